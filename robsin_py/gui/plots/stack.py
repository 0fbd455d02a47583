"""The 3-D view, drawn with QPainter: it needs no OpenGL and exports as vectors."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QTextDocument

from ...figures.content import Layer, Stack
from ...models.arrays import Floats
from .panel import nice_ticks, tick_text
from .pens import colour_scale, draw_segments, draw_symbol, filled_path, pen, polygon
from .still import StillPart
from .theme import Theme

_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))


@dataclass(frozen=True)
class Camera:
    azimuth: float = -35.0
    elevation: float = 24.0
    zoom: float = 1.0

    def turned(self, right: float, down: float) -> "Camera":
        return replace(
            self, azimuth=self.azimuth + right, elevation=min(max(self.elevation + down, -89.0), 89.0)
        )

    def zoomed(self, factor: float) -> "Camera":
        return replace(self, zoom=min(max(self.zoom * factor, 0.4), 30.0))

    @property
    def axes(self) -> Floats:
        """Rows: right on the screen, down on the screen, and towards the viewer."""
        a, e = math.radians(self.azimuth), math.radians(self.elevation)
        away = np.array([math.sin(a), math.cos(a), 0.0])
        up = np.array([0.0, 0.0, 1.0])
        return np.array(
            [
                [math.cos(a), -math.sin(a), 0.0],
                -away * math.sin(e) - up * math.cos(e),
                up * math.sin(e) - away * math.cos(e),
            ]
        )


class StackView(pg.GraphicsWidget):  # type: ignore[misc]
    picked = Signal(float)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme = theme
        self.stack: Stack | None = None
        self.camera = Camera()
        self._still = StillPart(theme)
        self.setFlag(self.GraphicsItemFlag.ItemClipsToShape)

    def show_stack(self, stack: Stack) -> None:
        self.stack = stack
        self.update()

    def look(self, camera: Camera) -> None:
        self.camera = camera
        self.update()

    def _prepare(self, stack: Stack) -> None:
        room = self.rect().adjusted(58, 8, -34, -38)
        flat = self.camera.axes[:2]
        extent = np.maximum(np.ptp(_CORNERS @ flat.T, axis=0), 1.35)
        scale = np.array([room.width(), room.height()]) / extent
        self._projection = flat.T * np.minimum(scale, 1.35 * scale.min()) * self.camera.zoom
        self._centre = np.array([room.center().x(), room.center().y()])
        ranges = np.array(stack.ranges)
        self._middle, self._size = ranges.mean(axis=1), np.ptp(ranges, axis=1).clip(1e-300)

    def _screen(self, unit: Floats) -> Floats:
        return np.asarray((self._centre + unit @ self._projection).clip(-2e4, 2e4))

    def _rings(self, layer: Layer) -> list[Floats]:
        return [
            self._screen((np.column_stack([r, np.full(len(r), layer.height)]) - self._middle) / self._size)
            for r in layer.rings
        ]

    def paint(self, painter: QPainter, *_: Any) -> None:
        stack = self.stack
        if stack is None or self.width() < 110 or self.height() < 70:
            return
        self._prepare(stack)
        subject = self.camera, stack.ranges, stack.labels, stack.layers, stack.shell
        self._still.paint(painter, self.rect(), subject, lambda inner: self._paint_still_part(inner, stack))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if stack.current is not None and stack.ranges[2][0] <= stack.current.height <= stack.ranges[2][1]:
            height = (stack.current.height - self._middle[2]) / self._size[2]
            painter.setPen(pen(self.theme.colour("handle", 0.6), 1.0, "dashed"))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawPolygon(
                polygon(self._screen(np.column_stack([_CORNERS[[0, 2, 6, 4], :2], np.full(4, height)])))
            )
            self._paint_layer(
                painter, stack.current, self.theme.colour("handle", 0.4), self.theme.colour("handle"), 1.8
            )
        for spot in stack.spots:
            unit = (np.array(spot.place) - self._middle) / self._size
            if np.abs(unit).max() < 0.55:
                at = QPointF(*self._screen(unit))
                draw_symbol(
                    painter,
                    at,
                    spot.symbol,
                    4.5,
                    self.theme.colour(spot.colour),
                    self.theme.colour("background"),
                )

    def _paint_still_part(self, painter: QPainter, stack: Stack) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.theme.font)
        self._paint_box(painter, stack)
        opacity = 0.3 if len(stack.layers) > 20 else 0.5
        layers = [(layer, False) for layer in stack.layers] + [(layer, True) for layer in stack.shell]
        for layer, is_shell in sorted(
            layers, key=lambda pair: pair[0].height, reverse=self.camera.elevation < 0
        ):
            if is_shell:
                self._paint_layer(
                    painter, layer, self.theme.colour("faint", 0.03), self.theme.colour("faint", 0.55), 1.0
                )
                continue
            share = min(max((layer.height - self._middle[2]) / self._size[2] + 0.5, 0.0), 1.0)
            colour = QColor(*colour_scale()[int(50 + 185 * share)].tolist())
            edge = colour.lighter(125) if self.theme.is_dark else colour.darker(135)
            colour.setAlphaF(opacity)
            self._paint_layer(painter, layer, colour, edge, 1.0)

    def _paint_layer(self, painter: QPainter, layer: Layer, fill: QColor, edge: QColor, width: float) -> None:
        if not layer.rings:
            return
        rings = self._rings(layer)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, self.theme.for_print)
        painter.fillPath(filled_path(rings), fill)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        segments, cut = (
            np.vstack([np.hstack([np.roll(r, 1, axis=0), r]) for r in rings]),
            np.concatenate(layer.cut),
        )
        draw_segments(painter, segments[~cut], pen(edge, width), joined=self.theme.for_print)
        if width > 1:
            draw_segments(painter, segments[cut], pen(edge, 1.0, "dotted"), joined=True)

    def _paint_box(self, painter: QPainter, stack: Stack) -> None:
        back = np.where(self.camera.axes[2] > 0, -0.5, 0.5)
        lengths = np.hypot(*self._projection.T)
        ticks = [
            nice_ticks(*span, min(length / 28, 7)) for span, length in zip(stack.ranges, lengths, strict=True)
        ]
        for axis, (values, step) in enumerate(ticks):
            places = (np.array(values) - self._middle[axis]) / self._size[axis]
            first, second = (k for k in range(3) if k != axis)
            for place in [*places, -0.5, 0.5]:
                start = back.copy()
                start[axis] = place
                painter.setPen(
                    pen(self.theme.colour("faint", 0.5) if abs(place) == 0.5 else self.theme.colour("grid"))
                )
                for other in (first, second):
                    end = start * np.where(np.arange(3) == other, -1, 1)
                    painter.drawLine(QLineF(*self._screen(start), *self._screen(end)))
            # Numbers go along the leftmost upright edge, and along the two lowest level ones.
            edges = _CORNERS[_CORNERS[:, axis] < 0] * (np.arange(3) != axis)
            edge = edges[
                self._screen(edges)[:, 0].argmin() if axis == 2 else self._screen(edges)[:, 1].argmax()
            ]
            along = self._projection[axis] / max(lengths[axis], 1e-9)
            outward = np.array([-along[1], along[0]])
            outward *= np.sign(outward @ (self._screen(edge) - self._centre)) or 1.0
            if lengths[axis] > 25:
                self._paint_scale(
                    painter,
                    edge,
                    axis,
                    outward,
                    dict(zip(places.tolist(), (tick_text(v, step) for v in values), strict=True)),
                    stack.labels[axis],
                )

    def _paint_scale(
        self, painter: QPainter, edge: Floats, axis: int, outward: Floats, ticks: dict[float, str], label: str
    ) -> None:
        direction, widest = np.eye(3)[axis], 0.0
        painter.setPen(pen(self.theme.colour("faint")))
        painter.drawLine(QLineF(*self._screen(edge - direction / 2), *self._screen(edge + direction / 2)))
        for place, text in ticks.items():
            if axis < 2 and abs(place) > 0.485:
                continue
            at, size = (
                self._screen(edge + place * direction),
                np.array([painter.fontMetrics().horizontalAdvance(text), 12.0]),
            )
            painter.setPen(pen(self.theme.colour("faint")))
            painter.drawLine(QLineF(*at, *(at + 3 * outward)))
            depth = float(np.abs(outward) @ size)
            widest, centre = max(widest, depth), at + outward * (5 + depth / 2)
            painter.setPen(self.theme.colour("text"))
            painter.drawText(
                QRectF(centre[0] - 60, centre[1] - 8, 120, 16), Qt.AlignmentFlag.AlignCenter, text
            )
        document = QTextDocument()
        document.setDefaultFont(self.theme.font)
        document.setDocumentMargin(0)
        document.setHtml(f"<span style='color:{self.theme.colour('text').name()}'>{label}</span>")
        size = np.array([document.size().width(), document.size().height()])
        depth = size[1] if axis == 2 else float(np.abs(outward) @ size)
        painter.save()
        painter.translate(*(self._screen(edge) + outward * (8 + 4 * (axis == 2) + widest + depth / 2)))
        painter.rotate(-90 * (axis == 2))
        painter.translate(*(-size / 2))
        document.drawContents(painter)
        painter.restore()

    def mouseDragEvent(self, event: Any) -> None:
        event.accept()
        step = event.pos() - event.lastPos()
        self.look(self.camera.turned(0.5 * step.x(), 0.5 * step.y()))

    def wheelEvent(self, event: Any) -> None:
        event.accept()
        self.look(self.camera.zoomed(1.001 ** event.delta()))

    def mouseClickEvent(self, event: Any) -> None:
        if self.stack is None or event.button() != Qt.MouseButton.LeftButton:
            return
        self._prepare(self.stack)
        for layer in self.stack.layers[:: -1 if self.camera.elevation >= 0 else 1]:
            if filled_path(self._rings(layer)).contains(QPointF(event.pos())):
                event.accept()
                self.picked.emit(layer.height)
                return
