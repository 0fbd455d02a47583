"""The middle of the window: up to four panes of figures, and a line for what the user must know."""

from msgspec.structs import replace
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...figures.loop.tasks import LOOP
from ...figures.registry import view_of
from ...figures.views import View
from ...figures.wording import error_words, with_names
from ...models.errors import MixedTimeError
from ...project.document import Item
from ...project.records.plants import PlantEntry
from ..background.plot_loading import PlotLoading
from ..background.study import Study
from ..editors.fields import text_label
from ..editors.plant import PlantEditor
from ..properties import configured
from .pane import Pane

_HELD_TURNS_FOR_ONE = 2
# Lines of text and rows of parameters that leave room for the preview in one cell.
_MOST_LINES_IN_A_CELL = 5


def _places_beside(entry: PlantEntry) -> dict[int, list[int]]:
    """For each pane, whose figures it shows. A long text takes the left half.

    Beside a draft there are none, as they would be taken for those of the draft.
    """
    if entry.draft:
        return {}
    lines = max(entry.text.count("\n") + 1, 2) + len(entry.parameters)
    return {1: [2, 1], 3: [3]} if lines > _MOST_LINES_IN_A_CELL else {1: [1], 2: [2], 3: [3]}


class Workspace(QWidget):
    convert_asked = Signal()
    plant_edited = Signal(object)

    def __init__(self, study: Study) -> None:
        super().__init__()
        self.study = study
        self.enlarged: Pane | None = None
        self.plot_loading = PlotLoading(self)
        self.plot_loading.finished.connect(study.changed)
        self.panes = [Pane() for _ in range(4)]
        self._turns, self._held_turns = list(self.panes), 0
        self._plant_editor: PlantEditor | None = None
        self._shown: tuple[int | None, View | None] = None, None
        self._arrangement: list[QWidget | None] = []
        self.notice, self.remedy = text_label(), QPushButton()
        self.notice_bar = configured(QFrame(), objectName="notice", visible=False)
        self.notice_bar.setStyleSheet("#notice { background: rgba(230, 159, 0, 55); border-radius: 3px }")
        bar = QHBoxLayout(self.notice_bar)
        bar.setContentsMargins(8, 5, 8, 5)
        bar.addWidget(self.notice, 1)
        bar.addWidget(self.remedy)
        self.placeholder = text_label()
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.grid, layout = QGridLayout(), QVBoxLayout(self)
        self.grid.setSpacing(3)
        for k in range(2):
            self.grid.setRowStretch(k, 1)
            self.grid.setColumnStretch(k, 1)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.addWidget(self.notice_bar)
        layout.addLayout(self.grid, 1)
        for pane in self.panes:
            pane.setParent(self)
            pane.hide()
            pane.switched.connect(study.changed)
            pane.zoomed.connect(study.set_zoom)
        self.remedy.clicked.connect(self._apply_remedy)

    @property
    def plant_editor(self) -> PlantEditor:
        if self._plant_editor is None:
            self._plant_editor = PlantEditor(self.study.workers)
            self._plant_editor.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._plant_editor.edited.connect(self.plant_edited)
        return self._plant_editor

    def shows(self, item: Item) -> bool:
        return self._shown[0] == item.id

    def start_over(self) -> None:
        self._shown, self.enlarged = (None, None), None
        if self._plant_editor is not None:
            self._plant_editor.entry = None

    def _apply_remedy(self) -> None:
        study = self.study
        if study.is_paused:
            study.resume()
        elif study.item and study.draft_warning:
            for entry in study.project.plants_of(study.item):
                self.plant_edited.emit(replace(entry, draft=None))
        else:
            self.convert_asked.emit()

    def enlarge(self, pane: Pane | None) -> None:
        self.enlarged = pane
        self.study.changed.emit()

    @property
    def visible_panes(self) -> list[Pane]:
        return [pane for pane in self.panes if pane in self._arrangement]

    def refresh(self) -> bool:
        """Says whether panes are left for another turn."""
        study = self.study
        item, scene = study.item, study.scene
        view, item_id = (view_of(item), item.id) if item else (None, None)
        if (item_id, view) != self._shown:
            self._shown, self.enlarged = (item_id, view), None
            for pane in self.panes:
                pane.clear()
        places = _places_beside(item) if isinstance(item, PlantEntry) else {k: [k] for k in range(4)}
        for number, pane in enumerate(self.panes):
            figures = (
                [f for k in places.get(number, []) for f in view.figures if f.pane == k and f.applies(scene)]
                if view and scene
                else []
            )
            pane.set_figures(figures, [figure.title_in(scene) for figure in figures] if scene else [])
        cells: list[QWidget | None] = [pane if pane.figures else None for pane in self.panes]
        if isinstance(item, PlantEntry):
            cells[0] = self.plant_editor
            if 2 not in places:
                cells[1:] = cells[1] or self.placeholder, self.plant_editor, cells[3] or self.placeholder
            self.plant_editor.show_entry(item)
        self._arrange([self.enlarged] * 4 if self.enlarged and self.enlarged.figures else cells)
        shown = [pane.figure for pane in self.visible_panes if pane.figure]
        study.want([LOOP, *(task for figure in shown for task in (*figure.needs, *figure.extras))])
        self._show_notice()
        return not self.plot_loading.is_running and self._refresh_panes()

    def _refresh_panes(self) -> bool:
        """One a turn, so that the window stays alive. A pane that is being dragged goes first, every turn."""
        waiting = [pane for pane in self._turns if pane in self._arrangement]
        held = next((pane for pane in waiting if pane.canvas and pane.canvas.is_dragging), None)
        if held is not None:
            waiting.remove(held)
            if held.refresh(self.study):
                self._held_turns += 1
                if self._held_turns % _HELD_TURNS_FOR_ONE:
                    return True
        for pane in waiting:
            self._turns.append(self._turns.pop(self._turns.index(pane)))
            if pane.refresh(self.study):
                return True
        return False

    def _arrange(self, cells: list[QWidget | None]) -> None:
        """A pane takes the place of an empty neighbour too."""
        for k in range(4):
            cells[k] = cells[k] or cells[k ^ 1]
        cells = [cell or cells[k ^ 2] or self.placeholder for k, cell in enumerate(cells)]
        if cells == self._arrangement:
            return
        for old in dict.fromkeys(self._arrangement):
            if old is not None:
                self.grid.removeWidget(old)
                old.setVisible(old in cells)
        self._arrangement = cells
        for cell in dict.fromkeys(cells):
            first, last = cells.index(cell), 3 - cells[::-1].index(cell)
            assert cell is not None
            self.grid.addWidget(
                cell, first // 2, first % 2, last // 2 - first // 2 + 1, last % 2 - first % 2 + 1
            )
            cell.show()

    def _show_notice(self) -> None:
        study = self.study
        error, text, remedy = study.error, "", ""
        if study.is_paused:
            text, remedy = "Cancelled. Dimmed pictures are out of date.", "Compute"
        elif study.draft_warning and not isinstance(study.item, PlantEntry):
            text, remedy = study.draft_warning, "Drop what was typed"
        elif error is not None and study.item is not None:
            text = with_names(error_words(error), study.project.plants_of(study.item))
            if isinstance(error, MixedTimeError):
                text, remedy = text.partition(" Convert")[0], "Convert…"
        elif study.scene is not None and study.is_solved:
            text = study.scene.notice
        self.notice.setText(text)
        self.remedy.setText(remedy)
        self.remedy.setVisible(bool(remedy))
        self.notice_bar.setVisible(bool(text))
        self.placeholder.setText(
            "Add a plant with Plant > Add plant, or open one of File > Examples."
            if study.item is None
            else "The figures follow once the text gives a plant."
            if isinstance(study.item, PlantEntry) and study.item.draft
            else ""
            if text
            else "Computing…"
        )
