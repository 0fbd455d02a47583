"""The banner and the figures of the verdict."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...figures.loop.verdict import State, Summary
from ..editors.fields import FittedLabel, scrolled, text_label
from ..editors.requirements import RequirementTable
from ..properties import configured

_BANNERS = {
    "good": ("✓", "#00714f"),
    "remark": ("i", "#1f5f99"),
    "doubtful": ("!", "#8a5a00"),
    "bad": ("✕", "#b3261e"),
    "unknown": ("", "#6b7280"),
}


def banner_look(state: str) -> tuple[str, str]:
    """Its sign, and its style sheet."""
    sign, colour = _BANNERS[state]
    return sign, f"background: {colour}; color: white; font-weight: bold; padding: 4px; border-radius: 3px"


class VerdictBox(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.state = ""
        self.banner = configured(FittedLabel(padding=5), minimumHeight=self.fontMetrics().height() + 8)
        self.banner.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.banner.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.reason, self.table, self.measured = text_label(), RequirementTable(), text_label()
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.add_witness = configured(QPushButton("Add the failing member as a plant"), visible=False)
        self.add_witness.setToolTip("To look at it on its own, or to design for it")
        self.higher_order = configured(
            QPushButton("Try a controller of higher order"),
            toolTip="Adds an algebraic design for the same plants",
            visible=False,
        )
        # With a steady height, new words during a drag lay out nothing else.
        words = scrolled(self.reason)
        words.setFixedHeight(self.fontMetrics().lineSpacing() * 3 + 2)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        for part in (self.banner, self.higher_order, words, self.table, self.measured, self.add_witness):
            layout.addWidget(part)

    def show_banner(self, state: State, text: str) -> None:
        sign, style = banner_look(state)
        if state != self.state:
            self.banner.setStyleSheet(style)
            self.reason.setEnabled(state != "unknown")
        self.state = state
        self.banner.setText(f"{sign}  {text}".strip())

    def show_summary(self, found: Summary | None, *, is_current: bool) -> None:
        self.reason.setText(found.reason if found else "")
        self.measured.setText(found.measured if found else "")
        self.measured.setVisible(bool(self.measured.text()))
        self.measured.setEnabled(is_current)
        self.table.show_rows(found.rows if found else [], is_current=is_current)
