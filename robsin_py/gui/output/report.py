"""The report as one vector PDF, and as a folder that also has every figure and results.json.

Both are drawn on the GUI thread, and yield their progress often so that a window can stay alive.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QRect, Qt
from PySide6.QtGui import QPageSize, QPainter

from ... import __version__
from ...figures.content import Chart, Heading, Sheet, Stack, Table
from ...figures.labels import legend_entries
from ...figures.report.assessment import PLANT_ALONE, Block
from ...figures.report.chapters import Chapter
from ...figures.report.files import chapter_stem, results_json
from ...figures.report.gathering import Report
from ...figures.report.markup import banner_html, blocks_html, side_by_side_html, title_html
from ...figures.sheets import to_csv
from ...models.errors import InputError
from ...models.formatting import listed, shortened
from ...project.storage import write_atomically
from ..plots.pictures import FORMATS, Paper, pdf_writer, to_bytes
from ..plots.theme import PRINT
from .pages import Captioned, Pages, height_of, text_document

_SINGLE = Paper(120, 90, 200)
_FRONT_TEXT_SIZES = (12, 11, 10, 9)
_LEAST_FRONT_PICTURE, _MOST_FRONT_PICTURE = 290, 480
_LEAST_PICTURE, _MOST_SPARE = 235, 70
_LEGEND_LINE, _LETTERS_IN_A_LINE = 15, 100
_ROOM_FOR_A_CHAPTER = 280


def _set_front_page(pages: Pages, report: Report) -> None:
    front, byline = report.front, [report.author, report.date.isoformat()]
    if front is None:
        pages.text(title_html(report.title, 22, byline) + blocks_html(["The project is empty."]))
        return
    markup = (
        title_html(report.title, 22 if len(report.title) < 45 else 17, [front.subject, *byline])
        + banner_html(front.banner, 14)
        + blocks_html(front.plant)
        + side_by_side_html(front.requirements, front.settings) * bool(front.settings)
        + blocks_html(front.certainty)
    )
    room, width = pages.room - _LEAST_FRONT_PICTURE * bool(front.picture), pages.box.width()
    fitting = (size for size in _FRONT_TEXT_SIZES if height_of(text_document(markup, width, size)) <= room)
    size = next(fitting, _FRONT_TEXT_SIZES[-1])
    pages.text(markup, size)
    if front.picture is not None:
        pages.need(2 * _LEAST_FRONT_PICTURE // 3)
        row = [(blocks_html([Heading(front.caption)]), front.picture)]
        pages.pictures(row, min(pages.room, _MOST_FRONT_PICTURE), size)


def _set_blocks(pages: Pages, blocks: Sequence[Block]) -> None:
    """A heading stays on the page of what it heads, and of a table that comes right after that."""
    starts = [
        k
        for k, block in enumerate(blocks)
        if k == 0
        or not any(isinstance(b, Heading) for b in blocks[max(k - 1 - isinstance(block, Table), 0) : k])
        or isinstance(block, Heading)
    ]
    for start, end in pairwise([*starts, len(blocks)]):
        # Qt drops the margin above a document's first line.
        pages.y += 8 if isinstance(blocks[start], Heading) else 2
        pages.text(blocks_html(blocks[start:end]))


def _in_rows(pictures: list[Captioned]) -> list[list[Captioned]]:
    """In pairs. Of an odd number, the one with the longest note that can do so gets a row of its own."""
    if len(pictures) % 2:
        k = max(range(0, len(pictures), 2), key=lambda k: len(pictures[k][1].note))
        return [*_in_rows(pictures[:k]), [pictures[k]], *_in_rows(pictures[k + 1 :])]
    return [pictures[k : k + 2] for k in range(0, len(pictures), 2)]


def _least_height(row: list[Captioned]) -> int:
    """A legend and a note must not take the room of the plot."""
    letters = _LETTERS_IN_A_LINE // len(row)
    lines = max(
        math.ceil(sum(len(label) + 8 for label in legend_entries(picture)) / letters)
        + math.ceil(len(picture.note) / letters)
        for _, picture in row
    )
    return _LEAST_PICTURE + _LEGEND_LINE * min(lines, 20)


def _set_chapter(pages: Pages, chapter: Chapter) -> int:
    """Gives the number of the page that it starts on."""
    pages.y += 24 * bool(pages.y)
    pages.need(_ROOM_FOR_A_CHAPTER)
    first_page = len(pages.strokes)
    banner = banner_html(chapter.banner, 11) * (chapter.banner != PLANT_ALONE)
    pages.text(title_html(f"{chapter.number}. {chapter.item.name}", 17) + banner)
    _set_blocks(pages, chapter.blocks)
    pictures: list[Captioned] = []
    for _, caption, content, is_told in chapter.figures:
        if isinstance(content, Chart | Stack):
            heading = Heading(f"Figure {chapter.number}.{len(pictures) + 1}  {caption}")
            pictures.append((blocks_html([heading]), content))
        elif not is_told:
            _set_blocks(
                pages, [Heading(caption), *(content.blocks if isinstance(content, Sheet) else [content])]
            )
    rows = _in_rows(pictures)
    least = [_least_height(row) for row in rows]
    for k, row in enumerate(rows):
        pages.need(least[k])
        on_this_page = [total for total in accumulate(least[k:]) if total <= pages.room] or [pages.room]
        spare = (pages.room - on_this_page[-1]) // len(on_this_page)
        pages.pictures(row, least[k] + min(spare, _MOST_SPARE))
    return first_page


def _set_details(pages: Pages, report: Report, first_pages: Sequence[int]) -> list[int]:
    chapters = report.chapters
    pages.turn()
    if len(chapters) > 1:
        rows = [
            [f"{chapter.number}. {chapter.item.name}", chapter.banner.headline, str(page)]
            for chapter, page in zip(chapters, first_pages, strict=True)
        ]
        pages.text(title_html("Details", 17) + blocks_html([Table(["Chapter", "Verdict", "Page"], rows)]))
    if report.other_designs:
        names = shortened(listed(f"“{name}”" for name in report.other_designs), 300)
        pages.text(blocks_html([f"Designs that this report does not cover: {names}."]))
    return [_set_chapter(pages, chapter) for chapter in chapters]


def _set(report: Report, size: QPageSize) -> Pages:
    """Twice, as the table of contents needs the first setting's page numbers."""
    first_pages = [0] * len(report.chapters)
    for _ in range(1 + (len(report.chapters) > 1)):
        pages = Pages(size)
        _set_front_page(pages, report)
        if report.chapters:
            first_pages = _set_details(pages, report, first_pages)
    return pages


def _paint_foot(painter: QPainter, report: Report, pages: Pages, number: int) -> None:
    box, font = QRect(pages.box.left(), pages.box.bottom() + 16, pages.box.width(), 16), PRINT.font
    font.setPixelSize(10)
    painter.setFont(font)
    painter.setPen(PRINT.colour("faint"))
    title = painter.fontMetrics().elidedText(" ".join(report.title.split()), Qt.TextElideMode.ElideRight, 380)
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft, f"{title} · {report.date} · robsin-py {__version__}")
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"Page {number} of {len(pages.strokes)}")


def require_place_for(path: Path) -> None:
    """So that a slip in the name is told before the computing, not after it."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Add a name for the file.")
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent}.")
    except OSError as error:
        raise InputError(f"{path.name} cannot be written there: {error.strerror}.") from None


def write_pdf(report: Report, path: Path) -> Iterator[float]:
    size = QPageSize(QPageSize.PageSizeId.Letter if report.paper == "Letter" else QPageSize.PageSizeId.A4)
    pages, buffer = _set(report, size), QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = pdf_writer(buffer, size)
    writer.setTitle(report.title)
    with QPainter(writer) as painter:
        for k, strokes in enumerate(pages.strokes):
            if k:
                writer.newPage()
            _paint_foot(painter, report, pages, k + 1)
            for done, stroke in enumerate(strokes, start=1):
                stroke(painter)
                yield (k + done / len(strokes)) / len(pages.strokes)
    write_atomically(path, bytes(buffer.data().data()))


def write_folder(report: Report, folder: Path) -> Iterator[float]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from None
    written = []
    total, done = sum(len(chapter.figures) for chapter in report.chapters), 0
    for chapter in report.chapters:
        files = []
        for exhibit in sorted(chapter.figures, key=lambda own: isinstance(own.content, Chart | Stack)):
            if isinstance(content := exhibit.content, Chart | Stack):
                outputs = {kind: to_bytes(content, kind, _SINGLE) for kind in FORMATS}
            else:
                outputs = {"csv": to_csv(content)}
            for kind, data in outputs.items():
                files.append(f"{chapter_stem(chapter)}-{exhibit.key}.{kind}")
                write_atomically(folder / files[-1], data, durable=False)
            done += 1
            yield 0.8 * done / total
        written.append((chapter, files))
    for share in write_pdf(report, folder / "report.pdf"):
        yield 0.8 + 0.2 * share
    write_atomically(folder / "results.json", results_json(written))
