"""The widget that shows a chart or a stack. Exports use a hidden one with the print theme."""

import html

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QToolTip

from ...figures.content import Chart, Picture, Stack, plain
from ...figures.quantities import Units
from ...models.formatting import number
from .hovering import reading_at
from .legend import Legend
from .panel import PanelView
from .pens import pen
from .stack import Camera, StackView
from .theme import Theme

_ARROWS = {
    Qt.Key.Key_Left: QPointF(-1, 0),
    Qt.Key.Key_Right: QPointF(1, 0),
    Qt.Key.Key_Up: QPointF(0, -1),
    Qt.Key.Key_Down: QPointF(0, 1),
}
# The default of 100 a second would drop every other move of an ordinary 125 Hz mouse.
pg.setConfigOption("mouseRateLimit", 200)


def _named_value(label: str, value: float) -> str:
    name, _, unit = plain(label).partition(" (")
    return f"{name} = {number(value, 4)} {unit.removesuffix(')')}".rstrip()


class Canvas(pg.GraphicsView):  # type: ignore[misc]
    dragged = Signal(float, float, bool)
    picked = Signal(float)
    zoomed = Signal(object)
    """The first panel's ranges, or None once the view frames itself again."""
    hovered = Signal(str)

    def __init__(self, theme: Theme) -> None:
        self.picture: Picture | None = None
        super().__init__(background=theme.colour("background"))
        self.theme = theme
        self.is_dimmed = False
        self.is_zoomed = False
        self.views: list[PanelView] = []
        self.stack_view: StackView | None = None
        self.legend = Legend(theme)
        self.grid = pg.GraphicsLayout()
        self.grid.setContentsMargins(8, 3, 14, 7)
        self.grid.setSpacing(0)
        self.grid.addItem(self.legend, 0, 0, 1, 2)
        self.setCentralItem(self.grid)
        self.scene().setClickRadius(4)
        self._zoom_timer = QTimer(self, singleShot=True, interval=120)
        self._zoom_timer.timeout.connect(self._announce_zoom)

    def show_picture(self, picture: Picture) -> None:
        """A canvas keeps to one figure, so it always has the same panels."""
        units, self.picture = self.units, picture
        if self.is_zoomed and units != self.units:
            self.is_zoomed = False
            self._zoom_timer.start()
        self.legend.arrange(picture, self.width() - 22)
        if isinstance(picture, Stack):
            if self.stack_view is None:
                self.stack_view = StackView(self.theme)
                self.stack_view.picked.connect(self._picked)
                self.grid.addItem(self.stack_view, 1, 0, 1, 2)
            self.stack_view.show_stack(picture)
            return
        while len(self.views) < len(picture.panels):
            self.add_view()
        for view, panel in zip(self.views, picture.panels, strict=True):
            view.show_panel(panel, is_last=view is self.views[-1])
        self._frame()

    @property
    def units(self) -> tuple[float, float]:
        """Of a chart's axes. The signals give places without them, in seconds and rad/s."""
        return (self.picture.x_unit, self.picture.y_unit) if isinstance(self.picture, Chart) else (1.0, 1.0)

    def _dragged(self, x: float, y: float, finished: bool) -> None:
        self.dragged.emit(x * self.units[0], y * self.units[1], finished)

    def _picked(self, height: float) -> None:
        if isinstance(self.picture, Stack):
            self.picked.emit(height * self.picture.height_unit)

    @property
    def is_dragging(self) -> bool:
        return any(view.is_dragging for view in self.views)

    def add_view(self) -> None:
        view, row = PanelView(self.theme), 1 + 2 * len(self.views)
        self.grid.addItem(view.left, row, 0)
        self.grid.addItem(view, row, 1)
        self.grid.addItem(view.bottom, row + 1, 1)
        self.grid.layout.setRowStretchFactor(row, 2 if self.views else 3)
        view.dragged.connect(self._dragged)
        view.sigRangeChangedManually.connect(self._moved_by_hand)
        view.sigResized.connect(self._frame)
        self.views.append(view)

    def _frame(self) -> None:
        shown = [view for view in self.views if view.panel is not None]
        if not self.is_zoomed and not self.is_dragging:
            for view in shown:
                view.go_home()
        width = max((view.label_width() for view in shown), default=0)
        for view in shown:
            # Narrowing at every chance would make the plot twitch during a drag.
            if not width <= (view.left.fixedWidth or 0) <= width + 14:
                view.left.setWidth(width)

    def _moved_by_hand(self) -> None:
        self.is_zoomed = True
        source = self.sender() if self.sender() in self.views else self.views[0]
        for view in self.views:
            if view is not source:
                view.setXRange(*source.viewRange()[0], padding=0)
        self._frame()
        self._zoom_timer.start()

    def _announce_zoom(self) -> None:
        ranges = zip(self.views[0].viewRange(), self.units, strict=True)
        self.zoomed.emit(tuple((a * unit, b * unit) for (a, b), unit in ranges) if self.is_zoomed else None)

    def reset_view(self) -> None:
        self.is_zoomed = False
        if self.stack_view is not None:
            self.stack_view.look(Camera())
        self._frame()
        self.zoomed.emit(None)

    def take_view_of(self, other: "Canvas") -> None:
        if self.stack_view is not None and other.stack_view is not None:
            self.stack_view.look(other.stack_view.camera)
        self.is_zoomed = other.is_zoomed
        for mine, theirs in zip(self.views, other.views, strict=True) if other.is_zoomed else ():
            mine.setRange(xRange=theirs.viewRange()[0], yRange=theirs.viewRange()[1], padding=0)
        self._frame()

    def set_dimmed(self, dimmed: bool) -> None:
        if dimmed != self.is_dimmed:
            self.is_dimmed = dimmed
            self.viewport().update()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        if self.is_dimmed:
            painter.fillRect(rect, self.theme.colour("background", 0.72))
        if self.hasFocus():
            painter.setPen(pen(self.palette().highlight().color(), 1.0))
            painter.drawRect(self.sceneRect().adjusted(0.5, 0.5, -0.5, -0.5))

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.picture is not None:
            self.legend.arrange(self.picture, self.width() - 22)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = self.mapToScene(event.position().toPoint())
        held = next((view for view in self.views if view.is_dragging), None)
        if held is not None and event.buttons() & Qt.MouseButton.LeftButton:
            # Past the scene, whose search for hovered items would take a tenth of each frame.
            held.hold_at(held.mapFromScene(place))
            return
        super().mouseMoveEvent(event)
        if self.is_dragging:
            QToolTip.hideText()
            self.hovered.emit("")
            return
        view = next((view for view in self.views if view.sceneBoundingRect().contains(place)), None)
        if view is None or view.panel is None or not isinstance(self.picture, Chart):
            return
        at = view.mapFromScene(place)
        reading = None if event.buttons() else reading_at(view.panel.marks, view.frame, at)
        labels = self.picture.panels[-1].x_label, view.panel.y_label
        values = view.frame.data(reading.at if reading else at)
        tip = position = ", ".join(map(_named_value, labels, values))
        if reading is not None:
            frequency = (
                reading.frequency
                and not view.panel.log_x
                and Units(frequency=self.picture.frequency_unit).text(reading.frequency, "frequency")
            )
            tip = f"{reading.words}{f', at {frequency}' * bool(frequency)}: {position}"
        self.hovered.emit(tip)
        self.viewport().setCursor(
            Qt.CursorShape.SizeAllCursor if view.is_on_handle(at) else Qt.CursorShape.ArrowCursor
        )
        QToolTip.showText(
            event.globalPosition().toPoint(), f"<nobr>{html.escape(tip)}</nobr>" if reading else "", self
        )

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.hovered.emit("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, is_fine = Qt.Key(event.key()), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if key in _ARROWS:
            step = _ARROWS[key] * (1 if is_fine else 6)
            if self.stack_view is not None:
                self.stack_view.look(self.stack_view.camera.turned(step.x(), step.y()))
            elif self.views and not self.views[0].nudge_handle(step):
                (left, right), (bottom, top) = self.views[0].viewRange()
                self.views[0].translateBy(
                    x=step.x() * (right - left) / 100, y=-step.y() * (top - bottom) / 100
                )
                self._moved_by_hand()
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            factor = 1.25 if key == Qt.Key.Key_Minus else 0.8
            if self.stack_view is not None:
                self.stack_view.look(self.stack_view.camera.zoomed(1 / factor))
            elif self.views:
                self.views[0].scaleBy((factor, factor))
                self._moved_by_hand()
        elif key == Qt.Key.Key_Home:
            self.reset_view()
        else:
            event.ignore()
