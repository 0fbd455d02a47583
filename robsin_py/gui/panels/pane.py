"""One pane: tabs of figures, of which one is shown."""

import textwrap
from typing import TYPE_CHECKING, Any, cast

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QGraphicsView,
    QHBoxLayout,
    QMenu,
    QSizePolicy,
    QStackedWidget,
    QTabBar,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
    QToolButton,
    QVBoxLayout,
)

from ...figures.content import Chart, Content, Sheet, Table, looks_alike
from ...figures.sheets import cell_text, to_html
from ...figures.views import Figure
from ...figures.wording import error_words
from ..appearance import FLAT_TABS
from ..background.study import PATIENCE_SECONDS, Study
from ..editors.fields import text_label
from ..plots.theme import Theme
from ..properties import configured

if TYPE_CHECKING:
    from ..plots.canvas import Canvas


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
    export_asked = Signal()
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
        self.tabs.setStyleSheet(FLAT_TABS.format(padding=7))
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
        self.export = configured(
            QToolButton(autoRaise=True), toolTip="Save or copy this figure", accessibleName="Export figure"
        )
        self.export.clicked.connect(self._ask_for_export)
        self.more.clicked.connect(lambda: self._show_menu(self.more.geometry().bottomLeft()))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._show_menu)
        header, layout = QHBoxLayout(), QVBoxLayout(self)
        header.addWidget(self.tabs, 1)
        header.addWidget(self.export)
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

    def _ask_for_export(self) -> None:
        self.tabs.setFocus()
        self.export_asked.emit()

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
        """Says whether it has used its turn: there is something new to draw, or it is not ready yet."""
        figure, before = self.figure, self.content
        if figure is None:
            return False
        if error := study.failure(figure.needs):
            self.say(error_words(error))
        elif study.has_nothing_for(figure.needs):
            self.say("There is no controller to show. You can type gains on the right.")
        elif (inputs := study.inputs_of(figure)) is not None:
            scene, results = inputs
            now = figure, scene, *results
            if not self._shows(now, may_lag=self._awaits_round(study, figure)):
                content = figure.content(scene, *results)
                if content is not None and not self._has_built_for(figure, content):
                    return True
                self._show(figure, content)
                self._inputs = now
        elif self.pages.currentWidget() is not self.widgets.get(figure.key):
            self.say("Cancelled." if study.is_paused else "Computing…")
        self.refresh_dimming(study)
        return self.content is not before

    def _awaits_round(self, study: Study, figure: Figure) -> bool:
        is_held = self.canvas is not None and self.canvas.is_dragging
        return study.is_dragging and not is_held and study.is_about_to_renew(figure.needs)

    def _shows(self, inputs: tuple[object, ...], *, may_lag: bool) -> bool:
        """If it `may_lag`, a new scene alone does not count, as new results are on their way."""
        same = [a is b for a, b in zip(inputs, self._inputs or (), strict=False)]
        return bool(same) and same[0] and (same[1] or may_lag) and all(same[2:])

    def refresh_dimming(self, study: Study) -> None:
        lag = study.outdated_for(self.figure.needs) if self.figure and self.content else None
        self.is_dimmed = lag is not None and lag >= PATIENCE_SECONDS
        if self.canvas is not None:
            self.canvas.set_dimmed(self.is_dimmed)
        elif (page := self.pages.currentWidget()) is not None:
            page.setEnabled(not self.is_dimmed)

    def _has_built_for(self, figure: Figure, content: Content) -> bool:
        """If not, it builds one more part. All at once they would stall the window."""
        widget = self.widgets.get(figure.key)
        if widget is None:
            self.widgets[figure.key] = self._widget_for(figure, content)
            self.pages.addWidget(self.widgets[figure.key])
        elif isinstance(content, Chart) and len(widget.views) < len(content.panels):
            widget.add_view()
        else:
            return True
        return False

    def _show(self, figure: Figure, content: Content | None) -> None:
        if content is None:
            self.say("This is empty for the present settings.")
            return
        if self._inputs and self._inputs[0] is figure and looks_alike(content, self.content):
            return
        self.content = content
        widget = self.widgets[figure.key]
        self.pages.setCurrentWidget(widget)
        if isinstance(content, Sheet):
            place = widget.verticalScrollBar().value()
            widget.setHtml(to_html(content, Theme.of_screen().palette))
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
        from ..plots.canvas import Canvas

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
    headings = ["\n".join(textwrap.wrap(name, 10, break_long_words=False)) for name in table.header]
    widget.setHorizontalHeaderLabels(headings)
    for row, values in enumerate(table.rows):
        for column, value in enumerate(values):
            cell, font = _Cell(value), widget.font()
            font.setBold(row == table.marked)
            cell.setFont(font)
            widget.setItem(row, column, cell)
    widget.setSortingEnabled(True)
    # Qt would keep room for a sort arrow in every heading, and push half of the figures out of view.
    for column, heading in enumerate(headings):
        needed = widget.horizontalHeader().fontMetrics().size(0, heading).width() + 8
        widget.setColumnWidth(column, max(widget.sizeHintForColumn(column) + 2, needed))
