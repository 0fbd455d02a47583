"""The fields for a figure's title, axis labels and legend."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QFormLayout, QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from ...figures.content import Picture
from ...figures.labels import axis_labels, legend_entries
from ...project.records.labels import FigureLabels, Renamings
from ..editors.fields import as_tip, text_label
from ..properties import configured

_LONGEST_LABEL = 200
_INDICES = "Write k_{P} for a subscript and s^{2} for a superscript."


class _LabelField(QLineEdit):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter goes on to the next label, where the dialog would save at once."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.focusNextChild()
        else:
            super().keyPressEvent(event)


class LabelFields(QWidget):
    """An empty field keeps the program's text, which it shows in grey."""

    edited = Signal()

    def __init__(self, picture: Picture, saved: FigureLabels) -> None:
        super().__init__()
        self.saved = saved
        self.axes: dict[str, QLineEdit] = {}
        self.legend: dict[str, QLineEdit] = {}
        self.shown: dict[str, QCheckBox] = {}
        rows = QFormLayout(self, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.setVerticalSpacing(4)
        self.title = self._field("Title", "optional", saved.title, "Written above the figure.")
        rows.addRow("&Title", self.title)
        for name, label in axis_labels(picture).items():
            if label and label not in self.axes:
                self.axes[label] = self._field(
                    name, label, dict(saved.axes).get(label, ""), f"In the place of “{label}”."
                )
                rows.addRow(name, self.axes[label])
        rows.addRow("", text_label("Indices: k_{P}, s^{2} or $K_p$"))
        if labels := list(legend_entries(picture)):
            entries = QVBoxLayout()
            rows.addRow("Legend", entries)
            for label in labels:
                entries.addLayout(self._entry(label))

    def _field(self, name: str, hint: str, text: str, tip: str) -> QLineEdit:
        field = _LabelField(text, placeholderText=hint, maxLength=max(_LONGEST_LABEL, 2 * len(text)))
        field.textChanged.connect(self.edited)
        field.setCursorPosition(0)
        return configured(field, accessibleName=name, toolTip=as_tip(f"{tip} {_INDICES}"))

    def _entry(self, label: str) -> QHBoxLayout:
        box = self.shown[label] = configured(
            QCheckBox(),
            checked=label not in self.saved.hidden,
            accessibleName=f"List {label}",
            toolTip="List this in the legend. It is drawn either way.",
        )
        field = self.legend[label] = self._field(
            f"Legend: {label}", label, dict(self.saved.legend).get(label, ""), f"In the place of “{label}”."
        )
        field.setEnabled(box.isChecked())
        box.toggled.connect(field.setEnabled)
        box.toggled.connect(self.edited)
        row = QHBoxLayout()
        row.addWidget(box)
        row.addWidget(field, 1)
        return row

    @property
    def labels(self) -> FigureLabels:
        """What was saved for an axis or entry that is not there now stays, for when it returns."""
        saved = self.saved
        hidden = dict.fromkeys(saved.hidden, True) | {k: not box.isChecked() for k, box in self.shown.items()}
        return FigureLabels(
            saved.item,
            saved.figure,
            self.title.text().strip(),
            _renamings(saved.axes, self.axes),
            _renamings(saved.legend, self.legend),
            tuple(label for label, is_hidden in hidden.items() if is_hidden),
        )


def _renamings(saved: Renamings, fields: dict[str, QLineEdit]) -> Renamings:
    texts = dict(saved) | {label: field.text().strip() for label, field in fields.items()}
    return tuple((label, text) for label, text in texts.items() if text)
