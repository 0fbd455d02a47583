"""The fields for what goes into the report."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...figures.report.topics import TOPICS, has_chapter, is_usual, reported_items, subject_of
from ...project.document import Design, Item, Project
from ...project.records.labels import ReportChoices
from ..appearance import show_empty_boxes
from ..document.files import preferences
from ..editors.fields import as_tip, combo_box
from ..properties import configured

_LONGEST_TITLE = 200


class Checklist(QListWidget):
    def __init__(self, name: str, rows: Iterable[tuple[str, str, bool]]) -> None:
        """A row has its text, its tip, and whether it is ticked."""
        super().__init__()
        self.setAccessibleName(name)
        show_empty_boxes(self)
        self.setToolTip("What is ticked follows the first page")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for text, tip, is_ticked in rows:
            row = QListWidgetItem(" ".join(text.split()), self)
            row.setToolTip(as_tip(tip))
            self.tick(self.count() - 1, is_ticked)
        self.setFixedHeight(len(TOPICS) * max(self.sizeHintForRow(0), 18) + 8)

    def tick(self, row: int, is_ticked: bool) -> None:
        self.item(row).setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)

    def is_ticked(self, row: int) -> bool:
        return self.item(row).checkState() == Qt.CheckState.Checked


class ReportFields(QWidget):
    """The first page is on the saved subject or, without one, on the selected design."""

    def __init__(self, project: Project, selected: Item | None, name: str) -> None:
        super().__init__()
        saved, self.items = project.report, reported_items(project)
        is_new = saved == ReportChoices()
        author = str(preferences().value("author", "")) if is_new else saved.author
        self.title, self.author = (
            configured(
                QLineEdit(text, placeholderText=hint, maxLength=max(_LONGEST_TITLE, 2 * len(text))),
                toolTip=tip,
            )
            for text, hint, tip in (
                (saved.title, name, "At the top of the first page. It is saved with the project."),
                (author, "optional", "Under the title, beside today's date."),
            )
        )
        self.subject = configured(
            combo_box({str(item.id): item.name for item in self.items}),
            toolTip="Its plant, requirements, settings, verdict and worst response fill the first page.",
        )
        follows = saved.subject is None and isinstance(selected, Design) and selected in self.items
        first = selected if follows else subject_of(project)
        self.subject.setCurrentIndex(self.items.index(first) if first else -1)
        self._saved_subject, self._first = saved.subject, first
        self.chapters = Checklist(
            "Chapters",
            ((i.name, f"A chapter on “{i.name}”.", has_chapter(i, first, saved)) for i in self.items),
        )
        self.topics = Checklist(
            "Figures", ((*offer, topic not in saved.topics_left_out) for topic, offer in TOPICS.items())
        )
        self.paper = configured(
            combo_box({"A4": "A4", "Letter": "US Letter"}), toolTip="The size of the pages"
        )
        self.paper.setCurrentIndex(self.paper.findData(saved.paper))
        self._lay_out()
        self.subject.currentIndexChanged.connect(self._subject_chosen)

    def _subject_chosen(self, row: int) -> None:
        """The chapters follow, except those that the user has decided on."""
        before, self._first = self._first, self.items[row]
        for k, item in enumerate(self.items):
            if self.chapters.is_ticked(k) == is_usual(item, before):
                self.chapters.tick(k, is_usual(item, self._first))

    def _lay_out(self) -> None:
        self.rows = QFormLayout(self, fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.rows.setContentsMargins(0, 0, 0, 0)
        lists = QHBoxLayout()
        for name, checklist in (("Chapters on", self.chapters), ("With", self.topics)):
            column = QVBoxLayout()
            column.addWidget(QLabel(name))
            column.addWidget(checklist)
            lists.addLayout(column, 1)
        self.rows.addRow("&Title", self.title)
        self.rows.addRow("&Author", self.author)
        self.rows.addRow("&First page on", self.subject)
        self.rows.addRow("Details", lists)
        self.rows.addRow("&Paper", self.paper)

    @property
    def choices(self) -> ReportChoices:
        row = self.subject.currentIndex()
        ticks = [(item, self.chapters.is_ticked(k)) for k, item in enumerate(self.items)]
        return ReportChoices(
            self.title.text().strip(),
            self.author.text().strip(),
            None if row <= 0 and self._saved_subject is None else self.items[row].id,
            tuple(item.id for item, is_ticked in ticks if not is_ticked and is_usual(item, self._first)),
            tuple(item.id for item, is_ticked in ticks if is_ticked and not is_usual(item, self._first)),
            tuple(topic for k, topic in enumerate(TOPICS) if not self.topics.is_ticked(k)),
            self.paper.currentData(),
        )

    def remember(self) -> None:
        """The author, for the next project."""
        if self.author.isModified():
            preferences().setValue("author", self.author.text().strip())
