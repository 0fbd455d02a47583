"""Typing a plant: the text, what was understood, and the table of named parameters."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ...figures.plants.preview import Inks, Preview, preview, refusal
from ...models.errors import InputError
from ...models.formatting import typed_number
from ...project.drafts import Attempt, as_typed, retyped, with_value
from ...project.records.plants import Draft, PlantEntry
from ..background.workers import Job, Workers
from ..plots.theme import Theme
from ..properties import configured
from .plant_text import PlantText

_COLUMNS = {"nominal": "Value or range", "low": "Low", "high": "High"}
_UNITS = {"ms": "milliseconds", "s": "seconds", "min": "minutes", "h": "hours"}
_ROW_HEIGHT, _MOST_ROWS = 22, 5


def _inks() -> Inks:
    theme = Theme.of_screen()
    return Inks(theme.colour("text").name(), theme.colour("danger").name())


class _ValueDelegate(QStyledItemDelegate):
    """An empty cell's editor would not show that it waits, nor for what."""

    def createEditor(
        self, parent: QWidget, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QWidget:
        return QLineEdit(parent, placeholderText="" if index.column() else "2 ±20%, or 1 to 3")


class PlantEditor(QWidget):
    edited = Signal(object)
    """The plant's entry with its new definition, or with a draft."""

    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self.workers = workers
        self.entry: PlantEntry | None = None
        self._offers: tuple[str, ...] = ()
        self._job: Job | None = None
        self.text = PlantText()
        self.time_unit = configured(QComboBox(), accessibleName="Time unit")
        self.time_unit.setToolTip("The unit of the lags and dead times in the text")
        for unit, word in _UNITS.items():
            self.time_unit.addItem(word, unit)
        self.sample_time = configured(QLineEdit(placeholderText="continuous"), accessibleName="Sample time")
        self.sample_time.setToolTip(
            "How often the controller runs: in seconds, or as in 10 ms, 2 min or 1 kHz"
        )
        self.sample_time.setMaximumWidth(110)
        self.preview = configured(QTextBrowser(openLinks=False), accessibleName="What was understood")
        self.table = configured(QTableWidget(0, 3), tabKeyNavigation=False, accessibleName="Parameters")
        self.table.setToolTip(
            "A number such as 4.7u, or a range such as 2 ±20% or 1 to 3. Designs hold from Low to High."
        )
        self.table.setItemDelegate(_ValueDelegate(self.table))
        self.table.setHorizontalHeaderLabels(list(_COLUMNS.values()))
        self.table.setEditTriggers(self.table.editTriggers() | QTableWidget.EditTrigger.SelectedClicked)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.table.verticalHeader().setMaximumWidth(120)
        self._lay_out()
        self._timer = QTimer(self, singleShot=True, interval=150)
        self._timer.timeout.connect(self._check)
        self.text.textChanged.connect(self._timer.start)
        self.sample_time.textEdited.connect(lambda: self._timer.start())
        self.text.accepted.connect(self._accept)
        for finished in (self.text.left, self.sample_time.editingFinished, self.time_unit.activated):
            finished.connect(lambda *_: self.commit())
        self.table.itemChanged.connect(self._cell_typed)
        self.table.itemDelegate().closeEditor.connect(self._cell_closed)
        self.preview.anchorClicked.connect(lambda link: self._take_offer(int(link.toString())))

    def _lay_out(self) -> None:
        row, layout = QHBoxLayout(), QVBoxLayout(self)
        for label, field in (("Time in", self.time_unit), ("Sample time (s)", self.sample_time)):
            row.addWidget(QLabel(label))
            row.addWidget(field)
            row.addSpacing(8)
        row.addStretch()
        layout.setContentsMargins(2, 4, 2, 0)
        layout.setSpacing(4)
        layout.addWidget(self.text)
        layout.addLayout(row)
        layout.addWidget(self.table)
        layout.addWidget(self.preview, 1)

    def show_entry(self, entry: PlantEntry) -> None:
        shown, self.entry = self.entry, entry
        if shown and (shown.id, shown.definition, shown.draft) == (entry.id, entry.definition, entry.draft):
            return
        typed = as_typed(entry)
        self.text.setText(typed.text)
        self.sample_time.setText(typed.sample_time)
        self.time_unit.setCurrentIndex(self.time_unit.findData(typed.time_unit))
        self._fill_table(typed)
        self._check()

    def _fill_table(self, typed: Draft) -> None:
        rows, table = {row.name: row for row in typed.parameters}, self.table
        wanted = Theme.of_screen().colour("danger")
        wanted.setAlpha(35)
        table.blockSignals(True)
        table.setRowCount(len(typed.names))
        for k, name in enumerate(typed.names):
            # Made here and not by Qt: PySide misses the end of an item that Qt made, and would later
            # hand out its wrapper for another object at the same address.
            table.setVerticalHeaderItem(k, QTableWidgetItem(name))
            for column, key in enumerate(_COLUMNS):
                if (cell := table.item(k, column)) is None:
                    table.setItem(k, column, cell := QTableWidgetItem())
                cell.setText(typed_number(getattr(rows[name], key)) if name in rows else "")
                cell.setData(Qt.ItemDataRole.BackgroundRole, None if name in rows or column else wanted)
        table.blockSignals(False)
        header = table.horizontalHeader().sizeHint().height() + 2 * table.frameWidth()
        table.setFixedHeight(header + _ROW_HEIGHT * min(len(typed.names), _MOST_ROWS))
        table.setVisible(bool(typed.names))

    def _typed(self) -> Callable[[], Attempt]:
        """Holds no widget, so that a worker can call it."""
        assert self.entry is not None
        return partial(
            retyped, self.entry, self.text.text(), self.sample_time.text(), self.time_unit.currentData()
        )

    def _stop_checking(self) -> None:
        self._timer.stop()
        if self._job is not None:
            self._job.is_cancelled = True

    def _check(self) -> None:
        self._stop_checking()
        if self.entry is not None:
            typed, inks = self._typed(), _inks()
            self._job = self.workers.submit(
                lambda: (made := typed(), preview(made, inks)), self._checked, "quick"
            )

    def _checked(self, job: Job) -> None:
        self._show(refusal(job.error, _inks()) if job.error else job.result[1])
        if not job.error and self.table.state() != QTableWidget.State.EditingState:
            self._fill_table(as_typed(job.result[0].entry))

    def _show(self, shown: Preview) -> None:
        self._offers = shown.offers
        self.preview.setHtml(shown.html)
        self.text.mark(shown.place, Theme.of_screen().colour("danger"))

    def _adopt(self, attempt: Attempt) -> None:
        # Now, as a later change to the next cell would upset the editor that Tab opens there.
        self.entry = attempt.entry
        self._fill_table(as_typed(attempt.entry))
        self.edited.emit(attempt.entry)
        self._check()
        if attempt.error:
            self._show(preview(attempt, _inks()))
            self.text.show_mark()

    def commit(self) -> None:
        if self.entry is None:
            return
        shown = as_typed(self.entry)
        fields = self.text.text(), self.sample_time.text(), self.time_unit.currentData()
        if fields != (shown.text, shown.sample_time, shown.time_unit):
            self._adopt(self._typed()())

    def _accept(self) -> None:
        self.commit()
        self._ask_for_a_value()

    def _ask_for_a_value(self) -> None:
        draft = self.entry.draft if self.entry else None
        is_editing = self.table.state() == QTableWidget.State.EditingState
        if draft and draft.waits_for and self.isVisible() and not is_editing:
            self.table.setFocus()
            self.table.setCurrentCell(draft.names.index(draft.waits_for[0]), 0)
            self.table.edit(self.table.currentIndex())

    def take_text(self, text: str) -> None:
        """As if it were pasted over the whole editor and accepted."""
        self.text.setText(text)
        self._accept()

    def _take_offer(self, k: int) -> None:
        if k < len(self._offers):
            self.take_text(self._offers[k])

    def _cell_typed(self, cell: QTableWidgetItem) -> None:
        header = self.table.verticalHeaderItem(cell.row())
        if self.entry is None or header is None:
            return
        try:
            self._adopt(with_value(self.entry, header.text(), list(_COLUMNS)[cell.column()], cell.text()))
        except InputError as error:
            self._stop_checking()
            self._show(refusal(error, _inks()))
            self._fill_table(as_typed(self.entry))

    def _cell_closed(self, _: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter leads on to the next name without a value."""
        cell = self.table.currentItem()
        is_enter = hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache
        if is_enter and cell is not None and cell.text():
            QTimer.singleShot(0, self, self._ask_for_a_value)

    def finish_typing(self) -> None:
        if self.text.hasFocus() or self.sample_time.hasFocus():
            self.commit()
        elif self.table.state() == QTableWidget.State.EditingState:
            self.table.setFocus()

    def start_typing(self) -> None:
        self.text.setFocus(Qt.FocusReason.OtherFocusReason)
        self.text.selectAll()
