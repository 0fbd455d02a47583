"""The 3-D view, drawn with QPainter: it needs no OpenGL and exports as vectors."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QTextDocument, QTransform

from ...analysis.search import true_runs
from ...figures.content import Layer, Stack, looks_alike
from ...models.arrays import Floats
from .panel import nice_ticks, tick_text
from .pens import colour_scale, draw_segments, draw_symbol, filled_path, pen, polygon
from .still import StillPart
from .theme import Theme

_SMOOTH = QPainter.RenderHint.Antialiasing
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


@dataclass(frozen=True)
class _Outlines:
    """A layer in the box from -0.5 to 0.5."""

    height: float
    area: QPainterPath
    edge: QPainterPath
    cut: QPainterPath
    """Where the box cuts it."""


class StackView(pg.GraphicsWidget):  # type: ignore[misc]
    picked = Signal(float)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme = theme
        self.stack: Stack | None = None
        self.camera = Camera()
        self._still = StillPart(theme)
        self._coloured: tuple[object, list[tuple[_Outlines, QColor, QPen]]] = None, []
        self._labels: dict[str, QTextDocument] = {}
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

    def _outlines(self, layer: Layer) -> _Outlines:
        rings = [(ring - self._middle[:2]) / self._size[:2] for ring in layer.rings]
        edge, cut = QPainterPath(), QPainterPath()
        for ring, is_cut in zip(rings, layer.cut, strict=True):
            closed = np.vstack([ring[-1:], ring])
            for path, which in ((edge, ~is_cut), (cut, is_cut)):
                for first, last in true_runs(which):
                    path.addPolygon(polygon(closed[first : last + 2]))
        return _Outlines(
            float((layer.height - self._middle[2]) / self._size[2]), filled_path(rings), edge, cut
        )

    def _onto_screen(self, height: float) -> QTransform:
        (xx, xy), (yx, yy), (zx, zy) = self._projection.tolist()
        x, y = self._centre.tolist()
        return QTransform(xx, xy, yx, yy, x + height * zx, y + height * zy)

    def _coloured_layers(self, stack: Stack) -> list[tuple[_Outlines, QColor, QPen]]:
        """From the bottom up. Kept, so that turning the view only maps them."""
        subject = stack.ranges, stack.layers, stack.shell
        if not looks_alike(subject, self._coloured[0]):
            fill, edge = self.theme.colour("faint", 0.03), pen(self.theme.colour("faint", 0.55))
            found = [(self._outlines(layer), fill, edge) for layer in stack.shell if layer.rings]
            for own in (self._outlines(layer) for layer in stack.layers if layer.rings):
                fill = QColor(*colour_scale()[int(50 + 185 * min(max(own.height + 0.5, 0.0), 1.0))].tolist())
                edge = pen(fill.lighter(125) if self.theme.is_dark else fill.darker(135))
                fill.setAlphaF(0.3 if len(stack.layers) > 20 else 0.5)
                found.append((own, fill, edge))
            self._coloured = subject, sorted(found, key=lambda layer: layer[0].height)
        return self._coloured[1]

    def paint(self, painter: QPainter, *_: Any) -> None:
        stack = self.stack
        if stack is None or self.width() < 110 or self.height() < 70:
            return
        self._prepare(stack)
        subject = self.camera, stack.ranges, stack.labels, stack.layers, stack.shell
        self._still.paint(painter, self.rect(), subject, lambda inner: self._paint_still_part(inner, stack))
        painter.setRenderHint(_SMOOTH)
        if stack.current is not None and stack.ranges[2][0] <= stack.current.height <= stack.ranges[2][1]:
            height = (stack.current.height - self._middle[2]) / self._size[2]
            painter.setPen(pen(self.theme.colour("handle", 0.6), 1.0, "dashed"))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawPolygon(
                polygon(self._screen(np.column_stack([_CORNERS[[0, 2, 6, 4], :2], np.full(4, height)])))
            )
            current, colour = self._outlines(stack.current), self.theme.colour("handle")
            self._paint_layer(painter, current, self.theme.colour("handle", 0.4), pen(colour, 1.8))
            painter.strokePath(self._onto_screen(height).map(current.cut), pen(colour, 1.0, "dotted"))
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
        painter.setRenderHint(_SMOOTH)
        painter.setFont(self.theme.font)
        self._paint_box(painter, stack)
        for layer in self._coloured_layers(stack)[:: 1 if self.camera.elevation >= 0 else -1]:
            self._paint_layer(painter, *layer)

    def _paint_layer(self, painter: QPainter, layer: _Outlines, fill: QColor, edge: QPen) -> None:
        onto_screen = self._onto_screen(layer.height)
        painter.setRenderHint(_SMOOTH, self.theme.for_print)
        painter.fillPath(onto_screen.map(layer.area), fill)
        painter.setRenderHint(_SMOOTH)
        painter.strokePath(onto_screen.map(layer.edge), edge)

    def _paint_box(self, painter: QPainter, stack: Stack) -> None:
        back = np.where(self.camera.axes[2] > 0, -0.5, 0.5)
        lengths = np.hypot(*self._projection.T)
        ticks = [
            nice_ticks(*span, min(length / 28, 7)) for span, length in zip(stack.ranges, lengths, strict=True)
        ]
        for axis, (values, step) in enumerate(ticks):
            places = (np.array(values) - self._middle[axis]) / self._size[axis]
            starts = np.where(np.arange(3) == axis, np.append(places, [-0.5, 0.5])[:, None], back)
            ends = self._screen(starts[:, None] * (1 - 2 * np.delete(np.eye(3), axis, axis=0)))
            lines = np.dstack([np.broadcast_to(self._screen(starts)[:, None], ends.shape), ends])
            for rows, colour in (
                (lines[:-2], self.theme.colour("grid")),
                (lines[-2:], self.theme.colour("faint", 0.5)),
            ):
                draw_segments(painter, rows.reshape(-1, 4), pen(colour), joined=False)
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
        ticks = {place: text for place, text in ticks.items() if axis == 2 or abs(place) <= 0.485}
        start, end, *feet = self._screen(edge + np.array([-0.5, 0.5, *ticks])[:, None] * direction).tolist()
        right, down = outward.tolist()
        painter.setPen(pen(self.theme.colour("faint")))
        painter.drawLines(
            [QLineF(*start, *end), *(QLineF(x, y, x + 3 * right, y + 3 * down) for x, y in feet)]
        )
        painter.setPen(self.theme.colour("text"))
        for (x, y), text in zip(feet, ticks.values(), strict=True):
            depth = abs(right) * painter.fontMetrics().horizontalAdvance(text) + abs(down) * 12
            widest, away = max(widest, depth), 5 + depth / 2
            box = QRectF(x + right * away - 60, y + down * away - 8, 120, 16)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        document = self._labels.get(label) or self._labels.setdefault(label, self._laid_out(label))
        size = np.array([document.size().width(), document.size().height()])
        depth = size[1] if axis == 2 else float(np.abs(outward) @ size)
        painter.save()
        painter.translate(*(self._screen(edge) + outward * (8 + 4 * (axis == 2) + widest + depth / 2)))
        painter.rotate(-90 * (axis == 2))
        painter.translate(*(-size / 2))
        document.drawContents(painter)
        painter.restore()

    def _laid_out(self, label: str) -> QTextDocument:
        document = QTextDocument()
        document.setDefaultFont(self.theme.font)
        document.setDocumentMargin(0)
        document.setHtml(f"<span style='color:{self.theme.colour('text').name()}'>{label}</span>")
        return document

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
            own = self._outlines(layer)
            if self._onto_screen(own.height).map(own.area).contains(QPointF(event.pos())):
                event.accept()
                self.picked.emit(layer.height)
                return
