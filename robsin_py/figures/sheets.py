"""Text and tables as HTML and CSV. Users' text stays text in both."""

import csv
import html
import io
import math

import numpy as np

from ..models.formatting import number
from .colours import LIGHT, Palette
from .content import Area, Content, Curve, Heading, Points, Sheet, Stack, Table, plain

Cell = str | float | None
_LONGEST_UNBROKEN = 26


def cell_text(cell: Cell) -> str:
    return "–" if cell is None else cell if isinstance(cell, str) else number(cell, 5)


def to_html(content: Sheet | Table, palette: Palette = LIGHT) -> str:
    parts = []
    for block in content.blocks if isinstance(content, Sheet) else [content]:
        if isinstance(block, Table):
            parts.append(_table_html(block, palette))
        elif isinstance(block, Heading):
            parts.append(f"<p style='margin-top:8px; margin-bottom:2px'><b>{html.escape(block.text)}</b></p>")
        else:
            words = html.escape(block).replace(" = ", "&nbsp;=&nbsp;")
            parts.append(f"<p style='margin-top:2px; margin-bottom:4px'>{words}</p>")
    return "".join(parts)


def _cell_html(text: str, style: str, *, is_last: bool) -> str:
    """In a narrow column Qt would break a number in two. So long cells and the last words give way."""
    is_whole = len(text) <= _LONGEST_UNBROKEN and not (is_last and text[:1].isalpha())
    words = html.escape(text).replace(" = ", "&nbsp;=&nbsp;")
    return f"<td style='{style}{'; white-space:nowrap' * is_whole}'>{words}</td>"


def _table_html(table: Table, palette: Palette) -> str:
    line = f"border-bottom:1px solid {palette['grid']}; padding:2px 10px 2px 0"
    head = "".join(f"<th align=left style='{line}'>{html.escape(name)}</th>" for name in table.header)
    rows = [f"<tr>{head}</tr>"] if any(table.header) else []
    for k, row in enumerate(table.rows):
        style = f"{line}; font-weight:bold; color:{palette['handle']}" if k == table.marked else line
        cells = "".join(_cell_html(cell_text(c), style, is_last=j == len(row) - 1) for j, c in enumerate(row))
        rows.append(f"<tr>{cells}</tr>")
    return f"<table cellspacing=0 style='border-collapse:collapse'>{''.join(rows)}</table>"


def _inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return "'" * (text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r")) + text


def _safe(cell: Cell) -> Cell:
    return _inert(cell) if isinstance(cell, str) else cell


def to_clipboard_html(content: Sheet | Table) -> str:
    """A spreadsheet prefers this to the plain text beside it, so it needs the same guard."""

    def guarded(block: str | Heading | Table) -> str | Heading | Table:
        if isinstance(block, Table):
            rows = [[_safe(cell) for cell in row] for row in block.rows]
            return Table([_inert(name) for name in block.header], rows, block.marked)
        return Heading(_inert(block.text)) if isinstance(block, Heading) else _inert(block)

    return to_html(Sheet([guarded(b) for b in (content.blocks if isinstance(content, Sheet) else [content])]))


def _rows(content: Content) -> list[list[Cell]]:
    if isinstance(content, Table):
        return [list(content.header), *map(list, content.rows)]
    if isinstance(content, Sheet):
        tables = (
            b if isinstance(b, Table) else Table([b.text if isinstance(b, Heading) else b], [])
            for b in content.blocks
        )
        return [row for table in tables for row in _rows(table)]
    if isinstance(content, Stack):
        first, second, height = map(plain, content.labels)
        rows: list[list[Cell]] = [[height, "polygon", first, second, "edge to here is cut by the view"]]
        for layer in content.layers:
            for k, (ring, cut) in enumerate(zip(layer.rings, layer.cut, strict=True), start=1):
                rows += [
                    [layer.height, k, x, y, int(flag)]
                    for (x, y), flag in zip(ring.tolist(), cut, strict=True)
                ]
        return rows
    rows = [["quantity", "series", "part", plain(content.panels[-1].x_label), "value"]]
    for panel in content.panels:
        for mark in panel.marks:
            if isinstance(mark, Area) and mark.label:
                name, parts = mark.label, [ring.T for ring in mark.rings]
            elif isinstance(mark, Curve | Points) and (name := mark.label or getattr(mark, "tip", "")):
                parts = list(np.stack(np.broadcast_arrays(*np.atleast_2d(mark.x, mark.y)), axis=1))
            else:
                continue
            for k, points in enumerate(parts, start=1):
                rows += [
                    [plain(panel.y_label), name, k, x, y]
                    for x, y in points.T.tolist()
                    if not math.isnan(x + y)
                ]
    return rows


def to_csv(content: Content) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_safe(cell) for cell in row] for row in _rows(content))
    # The mark tells Excel that the file is UTF-8.
    return text.getvalue().encode("utf-8-sig", errors="replace")
