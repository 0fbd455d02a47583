"""The middle of the window: up to four panes of figures, and a line for what the user must know."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, cast

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QGraphicsView,
    QGridLayout,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..models.errors import InputError, MixedTimeError
from ..project.document import PlantEntry
from .editors.fields import text_label
from .editors.plant import PlantEditor
from .inspector import PATIENCE_SECONDS
from .plot_loading import PlotLoading
from .plots.content import Content, Sheet, Table, looks_alike
from .plots.sheets import cell_text, to_html
from .plots.theme import Theme
from .properties import configured
from .study import Study
from .views.base import Figure, View, with_names
from .views.loop import LOOP
from .views.registry import view_of

if TYPE_CHECKING:
    from .plots.canvas import Canvas

_HELD_TURNS_FOR_ONE = 2


def error_words(error: Exception) -> str:
    return (
        str(error)
        if isinstance(error, InputError)
        else f"This computation failed ({type(error).__name__}). The log has the details."
    )


class _Cell(QTableWidgetItem):
    def __init__(self, value: str | float | None) -> None:
        super().__init__(cell_text(float(f"{value:.4g}") if isinstance(value, float) else value))
        self.order = (
            (0, value, "") if isinstance(value, float | int) else (1, 0.0, (value or "\uffff").casefold())
        )

    def __lt__(self, other: QTableWidgetItem) -> bool:
        return isinstance(other, _Cell) and self.order < other.order


class Pane(QFrame):
    switched = Signal()
    dragged = Signal(object, float, float, bool)
    picked = Signal(object, float)
    zoomed = Signal(str, object)
    hovered = Signal(str)

    def __init__(self) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.figures: list[Figure] = []
        self.content: Content | None = None
        self.is_dimmed = False
        self.widgets: dict[str, Any] = {}
        self._inputs: tuple[Any, ...] | None = None
        self.tabs = QTabBar(expanding=False, drawBase=False)
        self.tabs.setStyleSheet("QTabBar::tab { padding: 3px 8px }")
        self.message = text_label()
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(20)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.message)
        self.menu = QMenu(self)
        self.more = configured(
            QToolButton(autoRaise=True),
            text="⋯",
            toolTip="Enlarge, export or copy",
            accessibleName="Figure menu",
        )
        self.more.clicked.connect(lambda: self._show_menu(self.more.geometry().bottomLeft()))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._show_menu)
        header, layout = QHBoxLayout(), QVBoxLayout(self)
        header.addWidget(self.tabs, 1)
        header.addWidget(self.more)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(header)
        layout.addWidget(self.pages, 1)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._chosen: str | None = None
        self.tabs.currentChanged.connect(self._tab_chosen)

    def _tab_chosen(self) -> None:
        """The choice outlasts a visit to an item that has no such figure."""
        self._chosen = self.figure.key if self.figure else None
        self.switched.emit()

    def _show_menu(self, at: QPoint) -> None:
        self.tabs.setFocus()
        self.menu.popup(self.mapToGlobal(at))

    @property
    def figure(self) -> Figure | None:
        return self.figures[max(self.tabs.currentIndex(), 0)] if self.figures else None

    @property
    def canvas(self) -> "Canvas | None":
        widget = self.pages.currentWidget()
        return cast("Canvas", widget) if isinstance(widget, QGraphicsView) else None

    def clear(self) -> None:
        for widget in self.widgets.values():
            self.pages.removeWidget(widget)
            widget.deleteLater()
        self.widgets = {}
        self.say("")

    def set_figures(self, figures: list[Figure], titles: list[str]) -> None:
        if figures != self.figures or titles != [self.tabs.tabText(k) for k in range(self.tabs.count())]:
            with QSignalBlocker(self.tabs):
                while self.tabs.count():
                    self.tabs.removeTab(0)
                for title in titles:
                    self.tabs.addTab(title)
                self.tabs.setCurrentIndex(
                    next((k for k, figure in enumerate(figures) if figure.key == self._chosen), 0)
                )
            self.figures = figures

    def say(self, text: str) -> None:
        self.content = self._inputs = None
        self.message.setText(text)
        self.pages.setCurrentWidget(self.message)

    def refresh(self, study: Study) -> bool:
        """Says whether there is something new to draw."""
        figure, before = self.figure, self.content
        if figure is None:
            return False
        if error := study.failure(figure.needs):
            self.say(error_words(error))
        elif study.has_nothing_for(figure.needs):
            self.say("There is no controller to show. You can type gains on the right.")
        elif (inputs := study.inputs_of(figure)) is not None:
            if self._inputs is None or any(
                a is not b for a, b in zip((figure, *inputs), self._inputs, strict=False)
            ):
                self._show(figure, figure.build(*inputs))
                self._inputs = figure, *inputs
        elif self.pages.currentWidget() is not self.widgets.get(figure.key):
            self.say("Cancelled." if study.is_paused else "Computing…")
        self.refresh_dimming(study)
        return self.content is not before

    def refresh_dimming(self, study: Study) -> None:
        lag = study.outdated_for(self.figure.needs) if self.figure and self.content else None
        self.is_dimmed = lag is not None and lag >= PATIENCE_SECONDS
        if self.canvas is not None:
            self.canvas.set_dimmed(self.is_dimmed)
        elif (page := self.pages.currentWidget()) is not None:
            page.setEnabled(not self.is_dimmed)

    def _show(self, figure: Figure, content: Content | None) -> None:
        if content is None:
            self.say("Nothing to show.")
            return
        if self._inputs and self._inputs[0] is figure and looks_alike(content, self.content):
            return
        self.content = content
        if figure.key not in self.widgets:
            self.widgets[figure.key] = self._widget_for(figure, content)
            self.pages.addWidget(self.widgets[figure.key])
        widget = self.widgets[figure.key]
        self.pages.setCurrentWidget(widget)
        if isinstance(content, Sheet):
            place = widget.verticalScrollBar().value()
            widget.setHtml(to_html(content, Theme.of_screen()))
            widget.verticalScrollBar().setValue(place)
        elif isinstance(content, Table):
            _fill(widget, content)
        else:
            widget.show_picture(content)

    def _widget_for(self, figure: Figure, content: Content) -> Any:
        if isinstance(content, Sheet):
            return configured(QTextBrowser(openLinks=False), frameShape=QFrame.Shape.NoFrame)
        if isinstance(content, Table):
            table = configured(
                QTableWidget(),
                frameShape=QFrame.Shape.NoFrame,
                editTriggers=QTableWidget.EditTrigger.NoEditTriggers,
                tabKeyNavigation=False,
            )
            table.verticalHeader().hide()
            table.verticalHeader().setDefaultSectionSize(24)
            table.horizontalHeader().setStyleSheet("QHeaderView::section { padding: 2px }")
            table.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
            return table
        # Late, as the window opens without pyqtgraph.
        from .plots.canvas import Canvas

        canvas = Canvas(Theme.of_screen())
        canvas.setAccessibleName(self.tabs.tabText(self.tabs.currentIndex()))
        canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        canvas.dragged.connect(lambda x, y, finished: self.dragged.emit(figure, x, y, finished))
        canvas.picked.connect(lambda value: self.picked.emit(figure, value))
        canvas.zoomed.connect(lambda window: self.zoomed.emit(figure.key, window))
        canvas.hovered.connect(self.hovered)
        return canvas


def _fill(widget: QTableWidget, table: Table) -> None:
    widget.setSortingEnabled(False)
    widget.setRowCount(len(table.rows))
    widget.setColumnCount(len(table.header))
    widget.setHorizontalHeaderLabels(list(table.header))
    for row, values in enumerate(table.rows):
        for column, value in enumerate(values):
            cell, font = _Cell(value), widget.font()
            font.setBold(row == table.marked)
            cell.setFont(font)
            widget.setItem(row, column, cell)
    widget.setSortingEnabled(True)
    widget.resizeColumnsToContents()


class Workspace(QWidget):
    convert_asked = Signal()
    plant_edited = Signal(int, object)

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
            self._plant_editor = PlantEditor(self.study.workers, self.study.drafts)
            self._plant_editor.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            self._plant_editor.edited.connect(self.plant_edited)
        return self._plant_editor

    def start_over(self) -> None:
        self._shown, self.enlarged = (None, None), None
        self._drop_drafts(list(self.study.drafts))

    def _drop_drafts(self, plant_ids: Iterable[int]) -> None:
        for plant_id in plant_ids:
            self.study.drafts.pop(plant_id, None)
        if self._plant_editor is not None:
            self._plant_editor.entry = None

    def _apply_remedy(self) -> None:
        study = self.study
        if study.is_paused:
            study.resume()
        elif study.item and study.draft_warning:
            self._drop_drafts(entry.id for entry in study.project.plants_of(study.item))
            study.changed.emit()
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
        for number, pane in enumerate(self.panes):
            figures = (
                [f for f in view.figures if f.pane == number and f.applies(scene)] if view and scene else []
            )
            pane.set_figures(figures, [figure.title_in(scene) for figure in figures] if scene else [])
        cells: list[QWidget | None] = [pane if pane.figures else None for pane in self.panes]
        if isinstance(item, PlantEntry):
            cells[0] = self.plant_editor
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
            held.refresh(self.study)
            waiting.remove(held)
            self._held_turns += 1
            if self._held_turns % _HELD_TURNS_FOR_ONE:
                return True
        for pane in waiting:
            self._turns.append(self._turns.pop(self._turns.index(pane)))
            if pane.refresh(self.study):
                return pane is not waiting[-1]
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
            else ""
            if text
            else "Computing…"
        )
