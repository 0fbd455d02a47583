"""The strip above a picture, with its title, its legend and its note. It never covers the data."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QTextCharFormat, QTextLayout, QTextOption

from ...figures.content import Area, Band, Curve, Handle, Image, Mark, Picture, Points, Rule, Spot
from ...figures.labels import Run, legend_entries, runs
from ...models.formatting import number
from .pens import colour_scale, draw_symbol, pen
from .theme import Theme

_LINE = 15.0
_SAMPLE = 20.0
_STYLES = ("colour", "dash", "symbol", "width")
_LEVELS = {
    "sub": QTextCharFormat.VerticalAlignment.AlignSubScript,
    "sup": QTextCharFormat.VerticalAlignment.AlignSuperScript,
}

Entry = Mark | Spot
Row = tuple[Entry | None, list[Run]]


def _laid_out(words: Sequence[Run], font: QFont, width: float, *, is_centred: bool = False) -> QTextLayout:
    """Wrapped at `width`."""
    layout, indices, start = QTextLayout("".join(run.text for run in words), font), [], 0
    for text, level in words:
        part = QTextLayout.FormatRange()
        # Qt counts in UTF-16.
        part.start, part.length = start, len(text.encode("utf-16-le", "replace")) // 2
        start += part.length
        if level:
            style = QTextCharFormat()
            style.setVerticalAlignment(_LEVELS[level])
            part.format = style
            indices.append(part)
    layout.setFormats(indices)
    option = QTextOption(Qt.AlignmentFlag.AlignHCenter if is_centred else Qt.AlignmentFlag.AlignLeft)
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout.setTextOption(option)
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width)
        line.setPosition(QPointF(0, _LINE * line.lineNumber() + _LINE - 3.5 - line.ascent()))
    layout.endLayout()
    return layout


class Legend(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme = theme
        self._arranged: object = None
        if not theme.for_print:
            self.setCacheMode(self.CacheMode.DeviceCoordinateCache)
        self.title = QTextLayout()
        self.placed: list[tuple[QPointF, Entry | None, QTextLayout]] = []
        self.note = ""
        self.note_box = QRectF()

    def _rows(self, picture: Picture, width: float) -> list[Row]:
        wording, metrics = picture.wording, QFontMetricsF(self.theme.font)
        own, hidden = (dict(wording.legend), wording.hidden) if wording else ({}, ())
        # Print has no tips to tell what a legend leaves out.
        most, widest = (24, 2 * width - 120) if self.theme.for_print else (10, min(width - 40, 320))
        entries = [(label, entry) for label, entry in legend_entries(picture).items() if label not in hidden]
        rows: list[Row] = []
        for label, entry in entries[:most]:
            # The end says whether a curve is the nominal one.
            name = metrics.elidedText(" ".join(label.split()), Qt.TextElideMode.ElideMiddle, widest)
            words = runs(own.get(label, "")) or [Run(name)]
            if isinstance(entry, Image):
                words.append(Run(f" from {number(entry.scale[0], 3)} to {number(entry.scale[1], 3)} or more"))
            rows.append((entry, words))
        if len(entries) > most:
            rows.append((None, [Run(f"and {len(entries) - most} more")]))
        return rows

    def arrange(self, picture: Picture, width: float) -> None:
        rows, title = self._rows(picture, width), picture.wording.title if picture.wording else ""
        looks = [
            (words, type(entry), [getattr(entry, name, None) for name in _STYLES]) for entry, words in rows
        ]
        if (title, looks, picture.note, width) == self._arranged:
            return
        self._arranged = title, looks, picture.note, width
        font, bold = self.theme.font, self.theme.font
        bold.setBold(True)
        self.title = _laid_out(runs(title), bold, width, is_centred=True)
        bottom = (_LINE * self.title.lineCount() + 3) * bool(self.title.text())
        self.placed, x, y = [], 4.0, bottom
        for entry, words in rows:
            sample = _SAMPLE * (3 if isinstance(entry, Image) else 1)
            text = _laid_out(words, font, width - sample - 8)
            needed = sample + 4 + max(text.lineAt(k).naturalTextWidth() for k in range(text.lineCount()))
            if x + needed > width:
                x, y = 4.0, bottom
            self.placed.append((QPointF(x, y), entry, text))
            x, bottom = x + needed + 10, max(bottom, y + _LINE * text.lineCount())
        self.note = picture.note
        needs = QFontMetricsF(font).boundingRect(
            QRectF(0, 0, width - 8, 1e3), Qt.TextFlag.TextWordWrap, self.note
        )
        self.note_box = QRectF(4, bottom, width - 8, needs.height() * bool(self.note))
        # The top number of an axis reaches above its panel.
        height = self.note_box.bottom() + 6
        if self.maximumHeight() != height:
            self.setFixedHeight(height)
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(self.theme.colour("text"))
        self.title.draw(painter, QPointF())
        for at, entry, text in self.placed:
            width = self._paint_sample(painter, at + QPointF(0, _LINE / 2), entry)
            painter.setPen(self.theme.colour("text"))
            text.draw(painter, at + QPointF(width + 4, 0))
        painter.setFont(self.theme.font)
        painter.setPen(self.theme.colour("text", 0.75))
        painter.drawText(self.note_box, Qt.TextFlag.TextWordWrap, self.note)

    def _paint_sample(self, painter: QPainter, at: QPointF, entry: Entry | None) -> float:
        theme, middle, end = self.theme, at + QPointF(_SAMPLE / 2, 0), at + QPointF(_SAMPLE, 0)
        match entry:
            case Curve() | Rule():
                painter.setPen(
                    pen(theme.colour(entry.colour, max(entry.opacity, 0.6)), entry.width, entry.dash)
                )
                painter.drawLine(at, end)
            case Area() | Band():
                painter.fillRect(
                    QRectF(at.x(), at.y() - 5, _SAMPLE, 10), theme.colour(entry.colour, entry.opacity)
                )
            case Points() | Spot():
                size = 1.5 if entry.symbol == "dot" else 3.5
                draw_symbol(
                    painter,
                    middle,
                    entry.symbol,
                    size,
                    theme.colour(entry.colour),
                    theme.colour("background"),
                )
            case Handle() if None in (entry.x, entry.y):
                painter.setPen(pen(theme.colour("handle"), 1.6))
                painter.drawLine(at, end)
            case Handle():
                draw_symbol(
                    painter, middle, "circle", 4.5, theme.colour("handle"), theme.colour("background")
                )
            case Image():
                for k, colour in enumerate(colour_scale()[::-17].tolist()):
                    painter.fillRect(QRectF(at.x() + 3.7 * k, at.y() - 5, 4.2, 10), QColor(*colour))
                return 3 * _SAMPLE
        return _SAMPLE
