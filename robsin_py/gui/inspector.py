"""The column on the right: the controller, its verdict, and the settings of the selected item."""

from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..project.document import Design, Item, PlantEntry
from .editing import Editor
from .editors.controller import ControllerBox
from .editors.fields import Form, text_label
from .plots.theme import Theme
from .properties import configured
from .study import Study
from .views.base import Field, View
from .views.loop import LOOP
from .views.registry import view_of
from .views.verdict import Summary, summary

PATIENCE_SECONDS = 0.15
"""For so long a result may lag behind a drag before it is dimmed."""

_BANNERS = {
    "good": ("✓", "#00714f"),
    "doubtful": ("!", "#8a5a00"),
    "bad": ("✕", "#b3261e"),
    "unknown": ("", "#6b7280"),
}


class VerdictBox(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.state = ""
        self.banner = QLabel(alignment=Qt.AlignmentFlag.AlignCenter, textFormat=Qt.TextFormat.PlainText)
        # Plain labels, as laying out a rich-text table takes a third of a frame.
        self.details, self.reason = QWidget(), text_label()
        self.names, self.values = (QLabel(textFormat=Qt.TextFormat.PlainText) for _ in range(2))
        grid = QGridLayout(self.details)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(3)
        grid.addWidget(self.reason, 0, 0, 1, 2)
        grid.addWidget(self.names, 1, 0)
        grid.addWidget(self.values, 1, 1)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(2, 1)
        self.values.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.add_witness = configured(QPushButton("Add the failing member as a plant"), visible=False)
        # With a steady height and a scroll area, new figures during a drag lay out nothing else.
        self.setFixedHeight(self.fontMetrics().height() * 13 + 16)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.banner)
        layout.addWidget(_scrolled(self.details), 1)
        layout.addWidget(self.add_witness)

    def show_banner(self, state: str, text: str) -> None:
        sign, colour = _BANNERS[state]
        if state != self.state:
            self.banner.setStyleSheet(
                f"background: {colour}; color: white; font-weight: bold; padding: 4px; border-radius: 3px"
            )
            self.details.setEnabled(state != "unknown")
        self.state = state
        self.banner.setText(f"{sign}  {text}".strip())

    def show_summary(self, found: Summary | None) -> None:
        rows = found.rows if found else []
        self.reason.setText(found.reason if found else "")
        self.names.setText("\n".join(name for name, _ in rows))
        self.values.setText("\n".join(value for _, value in rows))


def _scrolled(widget: QWidget) -> QScrollArea:
    area = configured(QScrollArea(widgetResizable=True), frameShape=QFrame.Shape.NoFrame)
    area.setWidget(widget)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


class Inspector(QWidget):
    pressed = Signal(object)

    def __init__(self, editor: Editor, study: Study) -> None:
        super().__init__()
        self.editor = editor
        self.study = study
        self.view: View | None = None
        self.forms: list[Form] = []
        self._listed: Any = None
        self.title = text_label()
        self.title.setStyleSheet("font-weight: bold")
        self.controller, self.verdict = ControllerBox(), VerdictBox()
        self.keep, self.suggest = QPushButton("Keep"), QPushButton("Suggest")
        self.keep.setToolTip("Keep this controller, to compare and export it")
        self.suggest.setToolTip("Go back to the design's own suggestion")
        self.loop_part = QWidget()
        buttons, loop_layout = QHBoxLayout(), QVBoxLayout(self.loop_part)
        buttons.addWidget(self.keep)
        buttons.addWidget(self.suggest)
        loop_layout.setContentsMargins(0, 0, 0, 0)
        loop_layout.addWidget(self.controller)
        loop_layout.addLayout(buttons)
        loop_layout.addWidget(self.verdict)
        self.plants = configured(
            QListWidget(),
            frameShape=QFrame.Shape.NoFrame,
            accessibleName="Plants of this design",
            iconSize=QSize(12, 12),
        )
        self.tabs = QTabWidget()
        self.tabs.setStyleSheet("QTabBar::tab { padding: 4px 7px }")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 6, 2)
        layout.addWidget(self.title)
        layout.addWidget(self.loop_part)
        layout.addWidget(self.tabs, 1)
        self.plants.itemChanged.connect(self._plants_ticked)
        self.controller.edited.connect(lambda changes: self._change("Type the controller", changes))
        self.suggest.clicked.connect(lambda: self._change("Suggest a controller", {"gains": None}))

    def _change(self, text: str, changes: Any, **drag: bool) -> None:
        if self.editor.selected is not None:
            self.editor.change(text, self.editor.selected, changes, **drag)

    def _field_edited(self, field: Field, value: Any, drag: bool, goes_on: bool) -> None:
        self._change(
            f"Change {field.label.partition(' (')[0]}", {field.name: value}, drag=drag, goes_on=goes_on
        )

    def _plants_ticked(self) -> None:
        rows = (self.plants.item(k) for k in range(self.plants.count()))
        ticked = tuple(
            row.data(Qt.ItemDataRole.UserRole) for row in rows if row.checkState() == Qt.CheckState.Checked
        )
        self._change("Choose plants", {"plants": ticked})

    def _build_tabs(self, view: View | None, item: Item | None) -> None:
        self.view, self.forms = view, []
        pages = [self.tabs.widget(k) for k in range(self.tabs.count())]
        self.tabs.clear()
        for page in pages:
            if page is not None and page is not self.plants:
                page.deleteLater()
        if view is None:
            return
        if not isinstance(item, PlantEntry):
            self.tabs.addTab(self.plants, "Plants")
        for name in dict.fromkeys(field.tab for field in view.fields):
            form = Form([field for field in view.fields if field.tab == name])
            form.edited.connect(self._field_edited)
            form.pressed.connect(self.pressed)
            self.forms.append(form)
            self.tabs.addTab(_scrolled(form), name)
        words = text_label(view.help)
        words.setAlignment(Qt.AlignmentFlag.AlignTop)
        words.setMargin(6)
        self.tabs.addTab(_scrolled(words), "Help")
        if view.fields and not any(field.tab == "Limits" for field in view.fields):
            self.tabs.setCurrentIndex(1)

    def _list_plants(self, item: Item) -> None:
        entries, chosen = self.editor.project.plants, () if isinstance(item, PlantEntry) else item.plants
        listed = [(entry.id, entry.name) for entry in entries]
        self.plants.blockSignals(True)
        if listed != self._listed:
            self._listed = listed
            self.plants.clear()
            for number, entry in enumerate(entries):
                row = QListWidgetItem(entry.name, self.plants)
                row.setData(Qt.ItemDataRole.UserRole, entry.id)
                row.setData(Qt.ItemDataRole.DecorationRole, Theme.of_screen().colour(f"plant{number}"))
        for k, entry in enumerate(entries):
            self.plants.item(k).setCheckState(
                Qt.CheckState.Checked if entry.id in chosen else Qt.CheckState.Unchecked
            )
        self.plants.blockSignals(False)

    def refresh(self) -> None:
        item, study = self.editor.item, self.study
        view, scene = view_of(item) if item else None, study.scene
        if view is not self.view:
            self._build_tabs(view, item)
        self.title.setText(view.title if view else "")
        self.loop_part.setVisible(scene is not None and not isinstance(item, PlantEntry))
        if item is None or isinstance(item, PlantEntry):
            return
        self._list_plants(item)
        is_sampled = bool(scene and scene.plants[0].dt)
        for form in self.forms if isinstance(item, Design) else ():
            form.show_settings(
                getattr(item, "settings", None),
                is_sampled,
                scene if study.is_solved or study.is_quick else None,
            )
        if scene is not None:
            self.controller.show_scene(scene)
            self.controller.setEnabled(study.is_solved or study.is_quick)
            self.keep.setVisible(isinstance(item, Design))
            self.keep.setEnabled(scene.controller is not None and study.is_solved)
            self.suggest.setVisible(scene.outcome.structure is not None)
            self.suggest.setEnabled(isinstance(item, Design) and item.gains is not None)
            self.refresh_verdict()

    def refresh_verdict(self) -> None:
        study, box = self.study, self.verdict
        latest, lag = study.latest(LOOP), study.outdated_for([LOOP])
        has_nothing, failure = study.has_nothing_for([LOOP]), study.failure([LOOP])
        found = summary(*latest) if latest and not (has_nothing or failure) else None
        box.show_summary(found)
        if found is not None and (lag is None or lag < PATIENCE_SECONDS):
            if study.draft_warning and found.state != "bad":
                box.show_banner("doubtful", "Stable for the earlier plant")
            else:
                box.show_banner(found.state, found.headline)
        else:
            box.show_banner(
                "unknown",
                "No controller"
                if has_nothing
                else "Not checked"
                if failure or study.is_paused
                else "Checking…",
            )
        witness = latest[1].verdict.witness if latest and found else None
        box.add_witness.setVisible(witness is not None and bool(witness.parameters))
