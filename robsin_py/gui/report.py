"""The report: a paginated vector PDF, every figure on its own, and results.json."""

import json
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from PySide6.QtCore import QBuffer, QIODevice, QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import QAbstractTextDocumentLayout, QPageSize, QPainter, QPalette, QTextDocument

from .. import __version__
from ..models.errors import InputError
from ..models.formatting import typed_number
from ..models.progress import stage
from ..project.document import Design, Item, KeptController, PlantEntry, Project
from ..project.storage import write_atomically
from .plots.content import Chart, Content, Heading, Picture, Sheet, Stack, Table
from .plots.export import FORMATS, Paper, paint_picture, pdf_writer, to_bytes
from .plots.sheets import to_csv, to_html
from .plots.theme import PRINT
from .study import Evaluation
from .views.base import with_names
from .views.kept import COMPARING
from .views.loop import LOOP
from .views.registry import view_of
from .views.verdict import as_facts, controller_words, summary

_PAGE = QRect(60, 56, 674, 1000)
_FIGURE_HEIGHT = 262
_SINGLE = Paper(120, 90, 200)

Block = str | Heading | Table


@dataclass(eq=False)
class Chapter:
    title: str
    stem: str
    blocks: list[Block]
    figures: list[tuple[str, str, Content]] = field(default_factory=list)
    """The key, the title and the content of each."""
    facts: dict[str, Any] = field(default_factory=dict)


def file_stem(name: str) -> str:
    """Letters, digits and dashes only, so that a name cannot steer a path."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "-", letters).strip("-").lower()[:40] or "item"


def _plant_table(entries: tuple[PlantEntry, ...]) -> Table:
    def words(entry: PlantEntry) -> str:
        parts = [
            f"{p.name} = {p.nominal:g}" + f" in [{p.low:g}, {p.high:g}]" * (p.low < p.high)
            for p in entry.parameters
        ]
        return ", ".join(
            [entry.text, *parts, *([f"sampled every {entry.sample_time:g} s"] if entry.sample_time else [])]
        )

    return Table(["Plant", "Transfer function"], [[entry.name, words(entry)] for entry in entries])


def _settings_words(design: Design, is_sampled: bool) -> str:
    words = []
    for own in view_of(design).fields:
        value = getattr(design.settings, own.name, None)
        if (
            own.tab != "Best"
            and value not in (None, "", "none")
            and value is not False
            and own.shown(design.settings, is_sampled)
        ):
            shown = (
                own.choices.get(value, value)
                if isinstance(value, str)
                else "yes"
                if value is True
                else typed_number(value, 8)
            )
            words.append(f"{own.label.rstrip(' =')}: {shown}")
    return "; ".join(words)


def _chapter(project: Project, item: Item, number: int) -> Chapter:
    view, entries = view_of(item), project.plants_of(item)
    chapter = Chapter(
        f"{number}. {item.name}", f"{number:02d}-{file_stem(item.name)}", [_plant_table(entries)]
    )
    chapter.facts = {"name": item.name, "plants": [entry.name for entry in entries]}
    if isinstance(item, Design):
        chapter.facts |= {
            "method": item.settings.__struct_config__.tag,
            "settings": msgspec.structs.asdict(item.settings),
        }
        is_sampled = any(entry.sample_time for entry in entries)
        chapter.blocks += [Heading(f"Method: {view.title}"), _settings_words(item, is_sampled)]
    try:
        evaluation = Evaluation(project, item)
        scene = evaluation.scene
        chapter.facts |= {**scene.outcome.facts, "notice": scene.notice}
        chapter.blocks += [scene.notice] * bool(scene.notice)
        if report := evaluation.value(LOOP):
            found = summary(scene, report)
            words = controller_words(report.verdict.controller, project.form, project.time_unit)
            chapter.blocks += [
                Heading("Controller"),
                words,
                Heading(f"Verdict: {found.headline}"),
                found.reason,
            ]
            chapter.blocks += [
                Table([name for name, _ in found.rows], [[value for _, value in found.rows]])
            ] * bool(found.rows)
            chapter.facts |= as_facts(scene, report)
        is_repeat = isinstance(item, KeptController) and item is not project.controllers[0]
        for k, figure in enumerate(view.figures):
            with stage(k / len(view.figures), (k + 1) / len(view.figures)):
                if (
                    not (is_repeat and figure in COMPARING)
                    and (content := evaluation.content(figure)) is not None
                ):
                    chapter.figures.append((figure.key, figure.title_in(scene), content))
    except InputError as error:
        chapter.facts["error"] = with_names(str(error), entries)
        chapter.blocks += [Heading("This could not be computed"), chapter.facts["error"]]
    return chapter


def gather(project: Project) -> list[Chapter]:
    """All the computing. It draws nothing, so it can run in a worker."""
    items = [item for item in project.items if not isinstance(item, PlantEntry)]
    tested = [entry for entry in project.plants if entry.step_tests or not items]
    everything: list[Item] = [*items, *tested]
    chapters = []
    for k, item in enumerate(everything):
        with stage(k / len(everything), (k + 1) / len(everything)), np.errstate(all="ignore"):
            chapters.append(_chapter(project, item, k + 1))
        chapters[-1].facts["kind"] = (
            "designs"
            if isinstance(item, Design)
            else "controllers"
            if isinstance(item, KeptController)
            else "plants"
        )
    return chapters


def _plain_json(value: Any) -> Any:
    """JSON has no infinity, so it is written as text."""
    if isinstance(value, dict):
        return {key: _plain_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain_json(inner) for inner in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


class _Pages:
    def __init__(self, title: str) -> None:
        self.buffer = QBuffer()
        self.buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        self.writer = pdf_writer(self.buffer, QPageSize(QPageSize.PageSizeId.A4))
        self.writer.setTitle(title)
        self.painter = QPainter(self.writer)
        self.title, self.page, self.y, self.column = title, 0, 0, 0

    def new_page(self) -> None:
        if self.page:
            self.writer.newPage()
        self.page, self.y, self.column = self.page + 1, 0, 0
        self.painter.setFont(PRINT.font)
        self.painter.setPen(PRINT.colour("faint"))
        foot = QRect(_PAGE.left(), _PAGE.bottom() + 14, _PAGE.width(), 16)
        self.painter.drawText(
            foot, Qt.AlignmentFlag.AlignLeft, f"{self.title[:70]} · robsin-py {__version__}"
        )
        self.painter.drawText(foot, Qt.AlignmentFlag.AlignRight, str(self.page))

    def text(self, blocks: list[Block], size: int = 11) -> None:
        self.y, self.column = self.y + _FIGURE_HEIGHT * self.column, 0
        document, font = QTextDocument(), PRINT.font
        font.setPixelSize(size)
        document.setDefaultFont(font)
        document.setHtml(to_html(Sheet(blocks), PRINT))
        document.setTextWidth(_PAGE.width())
        height = math.ceil(document.size().height())
        if self.y > 40 and self.y + height > _PAGE.height():
            self.new_page()
        room = _PAGE.height() - self.y
        if height > room:
            document.setPageSize(QSizeF(_PAGE.width(), room))
        for part in range(document.pageCount()):
            if part:
                self.new_page()
            context = QAbstractTextDocumentLayout.PaintContext()
            context.palette.setColor(QPalette.ColorRole.Text, PRINT.colour("text"))
            context.clip = QRectF(0, part * room, _PAGE.width(), room)
            self.painter.save()
            self.painter.translate(_PAGE.left(), _PAGE.top() + self.y - part * room)
            self.painter.setClipRect(context.clip)
            document.documentLayout().draw(self.painter, context)
            self.painter.restore()
        self.y += min(height, room) + 4

    def picture(self, title: str, picture: Picture) -> None:
        if self.y + _FIGURE_HEIGHT > _PAGE.height():
            self.new_page()
        width = _PAGE.width() // 2
        box, font = (
            QRect(_PAGE.left() + self.column * width, _PAGE.top() + self.y, width, _FIGURE_HEIGHT),
            PRINT.font,
        )
        font.setBold(True)
        self.painter.setFont(font)
        self.painter.setPen(PRINT.colour("text"))
        self.painter.drawText(box.adjusted(6, 6, 0, 0), Qt.AlignmentFlag.AlignLeft, title)
        paint_picture(self.painter, picture, box.adjusted(0, 20, 0, 0))
        self.y, self.column = self.y + _FIGURE_HEIGHT * self.column, 1 - self.column


def _upright(table: Table) -> Iterator[Table]:
    """A table too wide for the page, in parts that repeat its first column."""
    for start in range(1, len(table.header), 8):
        yield Table(
            [table.header[0], *table.header[start : start + 8]],
            [[row[0], *row[start : start + 8]] for row in table.rows],
        )


def write(chapters: list[Chapter], title: str, folder: Path) -> Iterator[float]:
    """Draws on the GUI thread. It yields its progress often, so that a window can stay alive."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from None
    pages = _Pages(title)
    results: dict[str, Any] = {
        "program": "robsin-py",
        "version": __version__,
        "designs": [],
        "controllers": [],
        "plants": [],
    }
    total, done = sum(len(chapter.figures) for chapter in chapters), 0
    try:
        for chapter in chapters or [Chapter("The project is empty", "", [], facts={"kind": "plants"})]:
            pages.new_page()
            pages.text([Heading(chapter.title)], 17)
            pages.text(chapter.blocks)
            files = []
            for key, caption, content in sorted(
                chapter.figures, key=lambda figure: isinstance(figure[2], Chart | Stack)
            ):
                if isinstance(content, Chart | Stack):
                    pages.picture(caption, content)
                    outputs = {kind: to_bytes(content, kind, _SINGLE) for kind in FORMATS}
                else:
                    pages.text(
                        [
                            Heading(caption),
                            *(content.blocks if isinstance(content, Sheet) else _upright(content)),
                        ]
                    )
                    outputs = {"csv": to_csv(content)}
                for kind, data in outputs.items():
                    files.append(f"{chapter.stem}-{key}.{kind}")
                    write_atomically(folder / files[-1], data, durable=False)
                done += 1
                yield done / total
            facts = dict(chapter.facts)
            results[facts.pop("kind")] += [_plain_json({**facts, "files": files})] * bool(chapters)
    finally:
        pages.painter.end()
    write_atomically(folder / "report.pdf", bytes(pages.buffer.data().data()))
    write_atomically(
        folder / "results.json", json.dumps(results, indent=2, ensure_ascii=False).encode(errors="replace")
    )
