"""What the dialogs for step tests and sweeps share: a list of trials, each read and fitted in a worker."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Generic, Protocol, Self, TypeVar

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QGuiApplication, QKeyEvent
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QPushButton,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ...figures.content import Sheet
from ...figures.sheets import to_html
from ...figures.wording import error_words
from ...measurements.ambiguity import Ambiguity
from ...models.errors import InputError
from ...project.records.plants import PlantEntry
from ..background.progress import ProgressLine
from ..background.workers import Job, Workers
from ..document.files import measurements_to_open
from ..editors.fields import Complaint, LineField, button_box, combo_box, explained
from ..plots.canvas import Canvas
from ..plots.theme import Theme
from ..properties import configured


class AnyTrial(Protocol):
    """A measurement on its way to a fit."""

    @property
    def name(self) -> str: ...
    @property
    def problem(self) -> InputError | None: ...
    @property
    def is_read(self) -> bool: ...
    @property
    def is_pending(self) -> bool: ...
    def advanced(self) -> Self: ...
    def stopped(self, problem: InputError) -> Self: ...


TrialT = TypeVar("TrialT", bound=AnyTrial)


def side_by_side(*parts: QWidget | str) -> QWidget:
    row = QHBoxLayout(holder := QWidget())
    row.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        widget = QLabel(part) if isinstance(part, str) else part
        row.addWidget(widget, not isinstance(widget, QLabel))
    return holder


class MeasurementDialog(QDialog, Generic[TrialT]):
    """A subclass fills `rows` and then calls `add`. Once the dialog is accepted, `entries` has the plants."""

    def __init__(
        self, parent: QWidget, title: str, noun: str, new_trial: Callable[[str, Path | str], TrialT]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.workers = Workers(self)
        self.trials: list[TrialT] = []
        self.entries: list[PlantEntry] = []
        self._noun = noun
        self._new_trial = new_trial
        self._held_end: int | None = None
        self._shown_row: int | None = None
        self._is_wanted = False

        self.list = configured(QListWidget(), maximumHeight=60)
        explained(
            self.list, f"{noun.capitalize()}s", f"Each {noun} has its own choices. Select one to see them."
        )
        self.rows = QFormLayout()
        self.answer = configured(combo_box({}), placeholderText="Choose an answer")
        explained(self.answer, "Answer", "The file can be read in more than one way.")
        self.complaint, self.results, self.canvas = Complaint(), QTextBrowser(), Canvas(Theme.of_screen())
        self.progress = ProgressLine(self.workers)
        self.buttons = button_box(QDialogButtonBox.StandardButton.Cancel)
        self.take = self.buttons.addButton("Add to the project", QDialogButtonBox.ButtonRole.AcceptRole)
        configured(self.take, enabled=False, toolTip="The model becomes a plant, and keeps the measured data")
        self._lay_out()

        self.list.currentRowChanged.connect(self._row_chosen)
        self.answer.activated.connect(self._answered)
        self.canvas.dragged.connect(self._dragged)
        self.progress.cancelled.connect(self._cancel)
        self.buttons.accepted.connect(self._take_when_fitted)
        self.buttons.rejected.connect(self.reject)
        self.resize(1160, 690)

    def _lay_out(self) -> None:
        self._sources, self.foot, self.remedies = QHBoxLayout(), QHBoxLayout(), QVBoxLayout()
        self.add_button(
            "Add files…", "More measurements of the same loop", lambda: self.add(measurements_to_open(self))
        )
        self.add_button(
            "Paste", "Cells copied from a spreadsheet", lambda: self.add([QGuiApplication.clipboard().text()])
        )
        self.add_button("Remove", f"Leave the selected {self._noun} out", self._remove)
        self.rows.setVerticalSpacing(4)
        side, middle, layout = QWidget(), QHBoxLayout(), QVBoxLayout(self)
        side.setFixedWidth(410)
        left = QVBoxLayout(side)
        left.setContentsMargins(0, 0, 0, 0)
        left.addWidget(self.list)
        for part in (self._sources, self.rows, self.remedies):
            left.addLayout(part)
        left.addWidget(self.results, 1)
        self.remedies.addWidget(self.complaint)
        self.remedies.addWidget(self.answer)
        middle.addWidget(side)
        middle.addWidget(self.canvas, 1)
        self.foot.addStretch()
        self.foot.addWidget(self.progress)
        self.foot.addWidget(self.buttons)
        layout.addLayout(middle, 1)
        layout.addLayout(self.foot)
        policy = self.canvas.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.canvas.setSizePolicy(policy)

    def add_button(self, label: str, tip: str, act: Callable[[], None]) -> None:
        self._sources.addWidget(button := configured(QPushButton(label, autoDefault=False), toolTip=tip))
        button.clicked.connect(act)

    def order_tabs(self) -> None:
        """The subclass's fields were made last, and belong between the list and the buttons."""
        before: QWidget = self.list
        for layout in (self._sources, self.rows):
            for k in range(layout.count()):
                item = layout.itemAt(k)
                holder = item.widget() if item else None
                for widget in (holder, *holder.findChildren(QWidget)) if holder else ():
                    if widget.window() is self and widget.focusPolicy().value:
                        QWidget.setTabOrder(before, widget)
                        before = widget

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter commits a field, and must not close the dialog as well."""
        if not isinstance(self.focusWidget(), LineField) or event.text() not in ("\r", "\n"):
            super().keyPressEvent(event)

    @property
    def trial(self) -> TrialT | None:
        return self.trials[self.list.currentRow()] if 0 <= self.list.currentRow() < len(self.trials) else None

    def add(self, sources: Sequence[Path | str]) -> None:
        for source in sources:
            name = source.stem if isinstance(source, Path) else f"Pasted {self._noun} {len(self.trials) + 1}"
            self.append(self._new_trial(name, source))
        self._go_on()

    def append(self, trial: TrialT) -> None:
        self.trials.append(trial)
        self.list.addItem(trial.name)
        self.list.setCurrentRow(len(self.trials) - 1)

    def put(self, trial: TrialT) -> None:
        """In the place of the selected one."""
        self.trials[self.list.currentRow()] = trial
        self._is_wanted = False
        self._go_on()

    def _remove(self) -> None:
        if (row := self.list.currentRow()) >= 0:
            del self.trials[row]
            with QSignalBlocker(self.list):
                self.list.takeItem(row)
            self._row_chosen()
            self._go_on()

    def _row_chosen(self) -> None:
        self._shown_row, self._is_wanted = None, False
        self.canvas.reset_view()
        self.refresh()

    def _answered(self) -> None:
        if self.trial is not None and isinstance(question := self.trial.problem, Ambiguity):
            self._answer(question.key, self.answer.currentData())

    def done(self, result: int) -> None:
        self.workers.shut_down()
        super().done(result)

    def _go_on(self) -> None:
        self.workers.cancel_all()
        if pending := next((t for t in (self.trial, *self.trials) if t is not None and t.is_pending), None):
            self.workers.submit(pending.advanced, partial(self._advanced, pending), "solve")
        self.refresh()
        if self._is_wanted:
            self._take_when_fitted()

    def _advanced(self, before: TrialT, job: Job) -> None:
        if before in self.trials:
            failed = job.error and before.stopped(InputError(error_words(job.error)))
            self.trials[self.trials.index(before)] = failed or job.result
        self._go_on()

    def _cancel(self) -> None:
        stopped = InputError(f"Cancelled. Change a choice to go on, or remove the {self._noun}.")
        self.trials = [own.stopped(stopped) if own.is_pending else own for own in self.trials]
        self._is_wanted = False
        self._go_on()

    def _take_when_fitted(self) -> None:
        """The click also commits the field that was being typed, and the fit that this starts comes first."""
        self._is_wanted = any(trial.is_pending for trial in self.trials)
        unread = next((f for f in self.findChildren(LineField) if f.isModified() and f.isVisible()), None)
        if unread is not None:
            unread.setFocus()
            unread.commit()
        if not (self._is_wanted or unread) and (entries := self._entries()):
            self.entries = entries
            self.accept()

    def refresh(self) -> None:
        trial, row = self.trial or self._new_trial("", ""), self.list.currentRow()
        # While a file is read anew its fields stay, or the one that the user has gone on to would vanish.
        is_reading = trial.is_pending and not trial.is_read and row == self._shown_row
        if not is_reading:
            self._shown_row = row
            self.canvas.setVisible(trial.is_read)
            self._show_trial(trial)
            sheet, remark = self._findings(trial)
            self.results.setHtml(to_html(sheet, Theme.of_screen().palette))
        question = trial.problem if isinstance(trial.problem, Ambiguity) else None
        self.complaint.say(
            "" if is_reading else question.question if question else str(trial.problem or remark)
        )
        self.canvas.set_dimmed(is_reading)
        self.answer.clear()
        for key, label in question.choices.items() if question else ():
            self.answer.addItem(label, key)
        self.answer.setCurrentIndex(-1)
        self.answer.setVisible(question is not None)
        # A new fit must not disable the button between the press that started it and the release.
        if not any(own.is_pending for own in self.trials):
            self.take.setEnabled(any(own.problem is None for own in self.trials))

    def _show_trial(self, trial: TrialT) -> None:
        """Its choices, and its plot if it is read."""
        raise NotImplementedError

    def _findings(self, trial: TrialT) -> tuple[Sheet, str]:
        """The results, and what the user must look at."""
        raise NotImplementedError

    def _answer(self, key: str, answer: str) -> None:
        raise NotImplementedError

    def _dragged(self, x: float, y: float, finished: bool) -> None:
        raise NotImplementedError

    def _entries(self) -> list[PlantEntry]:
        """Empty, after saying why, if there is something to mend first."""
        raise NotImplementedError
