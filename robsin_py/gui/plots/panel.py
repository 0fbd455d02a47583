"""One pair of axes: pyqtgraph's view box and axes around our own marks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QMarginsF, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter

from ...figures.content import Handle, Mark, Panel, Range, looks_alike
from ...models.formatting import number, superscript
from .marks import REACH, Frame, paint_mark
from .pens import pen
from .still import StillPart
from .theme import Theme

_FRAME_MS = 13
# From this many decades on, the powers of ten alone give two ticks.
_DECADES_FOR_POWERS = 2.0


def nice_ticks(low: float, high: float, most: float) -> tuple[list[float], float]:
    """Multiples of 1, 2 or 5 times a power of ten, and their spacing. There are two at least."""
    rough = (high - low) / max(most, 1.5)
    power = 10.0 ** math.floor(math.log10(rough))
    for step in [factor * power for factor in (10, 5, 2, 1, 0.5, 0.2, 0.1)]:
        finer = step / (2.5 if round(step / power, 3) in (5, 0.5) else 2)
        ticks = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
        if finer < rough * 0.999 and len(ticks) > 1:
            break
    return ticks, step


def _angle_ticks(low: float, high: float, most: float) -> tuple[list[float], float] | None:
    """Parts of a turn, so that −180° has its number. None if the range is too narrow or too wide for them."""
    for step in (15, 30, 45, 90, 180, 360):
        ticks = range(math.ceil(low / step), math.floor(high / step) + 1)
        if (high - low) / step <= min(most, 9):
            return ([float(k * step) for k in ticks], step / 10) if len(ticks) > 1 else None
    return None


def tick_text(value: float, step: float) -> str:
    return number(value, max(math.floor(math.log10(abs(value) / step)) + 2, 1) if value else 1)


class Axis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str, theme: Theme) -> None:
        super().__init__(side, maxTickLength=4)
        self.is_logarithmic = self.is_angle = False
        self.text = ""
        self.enableAutoSIPrefix(False)
        if not theme.for_print:
            self.setCacheMode(self.CacheMode.DeviceCoordinateCache)
        self.setStyle(tickFont=theme.font, tickAlpha=255, hideOverlappingLabels=False, tickTextHeight=13)
        self.label.setFont(theme.font)
        self.label.document().setDocumentMargin(1)
        self.setPen(pen(theme.colour("faint")))
        self.setTextPen(theme.colour("text"))

    def show_label(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self.setLabel(text)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not low < high:
            return []
        room = 32 if self.orientation == "left" else 62
        if not self.is_logarithmic:
            ticks, step = (self.is_angle and _angle_ticks(low, high, size / 24)) or nice_ticks(
                low, high, size / room
            )
            if self.orientation == "bottom" and max((len(tick_text(t, step)) for t in ticks), default=0) > 7:
                ticks, step = nice_ticks(low, high, size / 110)
        elif high - low > _DECADES_FOR_POWERS:
            step = min(math.ceil((high - low) * 42 / max(size, 1)), math.floor((high - low) / 2))
            ticks = [float(k) for k in range(math.ceil(low), math.floor(high) + 1) if k % step == 0]
        elif high - low > 0.8:
            powers, step = range(math.floor(low), math.ceil(high) + 1), 10.0 ** math.floor(low)
            factors = (1, 2, 5) if size / (high - low) > 130 or high - low < 1.1 else (1, 3)
            ticks = [t for k in powers for factor in factors if low <= (t := k + math.log10(factor)) <= high]
        else:
            values, step = nice_ticks(10**low, 10**high, size / 100)
            ticks = [math.log10(value) for value in values if value > 0]
        return [(step, ticks)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if not self.is_logarithmic:
            return [tick_text(value, spacing) for value in values]
        if self.range[1] - self.range[0] <= _DECADES_FOR_POWERS:
            return [tick_text(10**value, spacing) for value in values]
        return [
            number(10**value) if abs(value) < 3.5 else f"10{superscript(round(value))}" for value in values
        ]


class PanelView(pg.ViewBox):  # type: ignore[misc]
    dragged = Signal(float, float, bool)
    """The place, and whether the drag has ended."""

    def __init__(self, theme: Theme) -> None:
        super().__init__(enableMenu=False, defaultPadding=0.0)
        self.theme = theme
        self.panel: Panel | None = None
        self.left, self.bottom = Axis("left", theme), Axis("bottom", theme)
        for axis in (self.left, self.bottom):
            axis.linkToView(self)
        self.is_dragging = False
        self._grip, self._held_at, self._told_at = QPointF(), QPointF(), QPointF()
        self._drawn_at, self._beats = QPointF(), 0
        self._pace = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._pace.timeout.connect(self._follow_mouse)
        self._still = StillPart(theme)
        self._ground = StillPart(theme)
        self._marks: list[Mark] = []
        self._steady: list[Mark] = []
        self.disableAutoRange()

    def show_panel(self, panel: Panel, *, is_last: bool) -> None:
        self.panel = panel
        self._marks = [mark for mark in panel.marks if not isinstance(mark, Handle)]
        self.bottom.is_logarithmic, self.left.is_angle = panel.log_x, panel.y_label.endswith("(°)")
        self.bottom.show_label(panel.x_label if is_last else "")
        if self.bottom.style["showValues"] != is_last or self.bottom.fixedHeight is None:
            self.bottom.setStyle(showValues=is_last)
            self.bottom.setHeight(29 if is_last else 8)
        self.left.show_label(panel.y_label)
        self.update()

    def home_ranges(self) -> tuple[Range, Range]:
        assert self.panel is not None
        x = (
            (math.log10(self.panel.x_range[0]), math.log10(self.panel.x_range[1]))
            if self.panel.log_x
            else self.panel.x_range
        )
        ranges = np.nan_to_num(np.array([x, self.panel.y_range], dtype=float)).clip(-1e100, 1e100)
        sizes = np.maximum(np.ptp(ranges, axis=1), 1e-12 * np.abs(ranges).max(axis=1) + 1e-100)
        if self.panel.equal and self.width() > 0 and self.height() > 0:
            pixels = np.array([self.width(), self.height()])
            sizes = pixels * (sizes / pixels).max()
        (left, bottom), (right, top) = ranges.mean(axis=1) - sizes / 2, ranges.mean(axis=1) + sizes / 2
        return (float(left), float(right)), (float(bottom), float(top))

    def go_home(self) -> None:
        x, y = self.home_ranges()
        if [list(x), list(y)] != self.viewRange():
            self.setRange(xRange=x, yRange=y, padding=0)

    def label_width(self) -> float:
        """That the left axis needs."""
        low, high = self.viewRange()[1]
        ticks = self.left.tickValues(low, high, self.height())
        longest = max((len(tick_text(value, step)) for step, values in ticks for value in values), default=0)
        return 24 + 7.0 * max(longest, 3)

    @property
    def frame(self) -> Frame:
        return Frame(self.rect(), self.viewRange(), self.panel is not None and self.panel.log_x)

    def handle_near(self, at: QPointF) -> Handle | None:
        handles = [mark for mark in self.panel.marks if isinstance(mark, Handle)] if self.panel else []
        return min(handles, key=lambda handle: self.frame.handle_distance(handle, at), default=None)

    def is_on_handle(self, at: QPointF) -> bool:
        handle = self.handle_near(at)
        return handle is not None and self.frame.handle_distance(handle, at) <= REACH + 3

    def paint(self, painter: QPainter, *_: Any) -> None:
        if self.panel is None or self.width() < 5 or self.height() < 5:
            return
        frame = self.frame
        self._still.paint(
            painter, frame.box, (frame.ranges, self._marks), lambda inner: self._paint_marks(inner, frame)
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for mark in self.panel.marks:
            if isinstance(mark, Handle):
                paint_mark(painter, self._under_mouse(mark), frame, self.theme)

    def _paint_marks(self, painter: QPainter, frame: Frame) -> None:
        """In a drag, the marks before the first one that has changed are kept as pixels of their own."""
        if not self.is_dragging:
            self._steady = self._marks
            self._paint_still_part(painter, frame, self._marks)
            return
        same = [looks_alike(*pair) for pair in zip(self._marks, self._steady, strict=False)]
        steady = self._steady = self._marks[: [*same, False].index(False)]
        self._ground.paint(
            painter,
            frame.box,
            (frame.ranges, steady),
            lambda inner: self._paint_still_part(inner, frame, steady),
        )
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.theme.font)
        for mark in self._marks[len(steady) :]:
            paint_mark(painter, mark, frame, self.theme)

    def _under_mouse(self, handle: Handle) -> Handle:
        """A held handle does not wait for the computation that it sets off."""
        if not self.is_dragging or handle is not self.handle_near(self._held_at):
            return handle
        x, y = self.frame.data(self._drawn_at)
        return replace(handle, x=None if handle.x is None else x, y=None if handle.y is None else y)

    def _paint_still_part(self, painter: QPainter, frame: Frame, marks: Sequence[Mark]) -> None:
        box = frame.box
        painter.setFont(self.theme.font)
        painter.setPen(pen(self.theme.colour("grid")))
        (left, right), (bottom, top) = frame.ranges
        lines = [QLineF(box.topLeft(), box.topRight()), QLineF(box.topRight(), box.bottomRight())]
        for _step, values in self.bottom.tickValues(left, right, box.width()):
            lines += [
                QLineF(x, 0, x, box.bottom())
                for x in ((np.array(values) - left) / (right - left) * box.width()).tolist()
            ]
        for _step, values in self.left.tickValues(bottom, top, box.height()):
            lines += [QLineF(0, y, box.right(), y) for y in frame.y(np.array(values)).tolist()]
        painter.drawLines(lines)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for mark in marks:
            paint_mark(painter, mark, frame, self.theme)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart():
            start, frame = event.buttonDownPos(), self.frame
            handle = self.handle_near(start)
            self.is_dragging = (
                axis is None and event.button() == Qt.MouseButton.LeftButton and self.is_on_handle(start)
            )
            if handle is not None and self.is_dragging:
                x, y = (
                    (start.x() if handle.x is None else frame.x(handle.x)),
                    (start.y() if handle.y is None else frame.y(handle.y)),
                )
                self._grip = QPointF(float(x) - start.x(), float(y) - start.y())
        if not self.is_dragging:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self.is_dragging = not event.isFinish()
        self.hold_at(QPointF(event.pos()))
        if event.isFinish():
            self._pace.stop()
            self.update()
            self.move_handle(self._held_at, finished=True)
        elif event.isStart():
            self._told_at, self._beats = QPointF(), 0
            self._drawn_at = QPointF(start) + self._grip
            self._pace.start()
            self._follow_mouse()

    def hold_at(self, mouse: QPointF) -> None:
        at, box = mouse + self._grip, self.rect().adjusted(1, 1, -1, -1)
        self._held_at = QPointF(
            min(max(at.x(), box.left()), box.right()), min(max(at.y(), box.top()), box.bottom())
        )

    def _follow_mouse(self) -> None:
        """The handle moves at every beat and the document at every other, which leaves time to compute."""
        if not self.is_dragging or not self.scene().dragButtons:
            self._pace.stop()
        elif self._held_at != self._told_at:
            self._beats += 1
            if self._beats % 2:
                self._told_at = self._held_at
                self.move_handle(self._held_at, finished=False)
            # Later, so that one painting shows the document's change too.
            QTimer.singleShot(0, self, self._redraw_handle)

    def _redraw_handle(self) -> None:
        """A point needs only its surroundings painted, where it was and where it is."""
        handle, room = self.handle_near(self._held_at), QMarginsF(REACH, REACH, REACH, REACH) * 1.5
        area = QRectF(self._drawn_at, self._held_at).normalized() + room
        self._drawn_at = self._held_at
        self.update(area if handle and None not in (handle.x, handle.y) else self.rect())

    def mouseClickEvent(self, event: Any) -> None:
        if (
            event.button() == Qt.MouseButton.LeftButton
            and self.handle_near(event.pos())
            and not self.is_on_handle(event.pos())
        ):
            event.accept()
            self.move_handle(QPointF(event.pos()), finished=True)

    def move_handle(self, at: QPointF, *, finished: bool) -> None:
        """Values are rounded to what a pixel can tell, so that dragged gains are short numbers."""
        here, beside = self.frame.data(at), self.frame.data(at + QPointF(0.3, 0.3))
        x, y = (
            round(a, -math.floor(math.log10(abs(b - a) or 1e-300))) for a, b in zip(here, beside, strict=True)
        )
        self.dragged.emit(x, y, finished)

    def nudge_handle(self, step: QPointF) -> bool:
        handle, frame = self.handle_near(QPointF()), self.frame
        if handle is None:
            return False
        x, y = (
            (0.0 if handle.x is None else float(frame.x(handle.x))),
            (0.0 if handle.y is None else float(frame.y(handle.y))),
        )
        self.move_handle(QPointF(x, y) + step, finished=True)
        return True
