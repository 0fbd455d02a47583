"""Handing the controller over. Nothing is offered for a target on which the loop is unstable."""

from dataclasses import replace
from functools import partial

from msgspec.structs import replace as revised
from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QStackedWidget,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from ...devices.code.languages import LANGUAGES
from ...devices.offer import Offer, Request, value_text
from ...devices.retuning import retuned
from ...devices.targets import DEVICE_TABLE, DEVICES, FORMULAS, SYSTEM_TEXTS, TARGETS
from ...figures.devices.setup import FIRST_TARGET, conditions_of, records_of, request_of
from ...figures.devices.simulation import simulated_offer
from ...figures.loop.controller import controller_words
from ...figures.loop.tasks import JUDGEMENT
from ...figures.quantities import Units, read_number
from ...figures.scene import Scene
from ...figures.wording import error_words
from ...models.controllers import PID, Rule
from ...models.errors import InputError
from ...models.formatting import typed_number
from ...project.document import Design
from ...project.edits import kept_entry, with_pid
from ...project.records.devices import HandOver, Scenario
from ...project.records.plants import PlantEntry
from ...project.records.settings import TuningSettings
from ...project.storage import write_atomically
from ...project.tuning import Tunable
from ..background.study import Study
from ..background.workers import Job, Workers
from ..document.editing import Editor
from ..document.files import path_to_save
from ..editors.fields import as_tip, button_box, combo_box, text_label
from ..panels.verdict_box import banner_look


def _time_text(seconds: float) -> str:
    return Units().text(seconds, "time", 15)


class _Pair(QWidget):
    """Two numbers, from and to."""

    def __init__(self, name: str, values: tuple[float | None, float | None] | None) -> None:
        super().__init__()
        self.name = name
        self.fields = [
            QLineEdit("" if value is None else typed_number(value)) for value in values or (None, None)
        ]
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.fields[0], QLabel("to"), self.fields[1]):
            layout.addWidget(widget)
        for field, end in zip(self.fields, ("from", "to"), strict=True):
            field.setAccessibleName(f"{name} {end}")
        self.setFocusProxy(self.fields[0])

    def suggest(self, low: float | None, high: float | None) -> None:
        for field, value in zip(self.fields, (low, high), strict=True):
            field.setPlaceholderText("none" if value is None else typed_number(value))

    def ends(self) -> tuple[float | None, float | None]:
        return read_number(self.fields[0].text()), read_number(self.fields[1].text())

    def span(self) -> tuple[float, float] | None:
        """An empty end is the one that its field suggests."""
        if self.ends() == (None, None):
            return None
        low, high = (read_number(field.text() or field.placeholderText()) for field in self.fields)
        if low is None or high is None:
            raise InputError(f"{self.name} needs both of its ends.")
        return low, high


class HandOverDialog(QDialog):
    """However it is closed, `scenario`, `hand_over` and `retuned` are what the design should take."""

    def __init__(self, parent: QWidget, workers: Workers, scene: Scene) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Hand over {scene.item.name}")
        self.workers, self.scene = workers, scene
        self.scenario, self.hand_over = records_of(scene)
        self.retuned: PID | None = None
        self.request: Request | None = None
        self.text = self._notice = ""
        self.outcome = ""
        """What left the dialog, in words."""
        self._job: Job | None = None
        self._make_inputs()
        self._make_outputs()
        self.finished.connect(self._stop)
        self.resize(860, 660)
        self.refresh()

    def _make_inputs(self) -> None:
        scene, scenario, hand_over = self.scene, self.scenario, self.hand_over
        self.target = combo_box(dict(TARGETS))
        for first in (next(iter(DEVICES)), next(iter(FORMULAS))):
            self.target.insertSeparator(self.target.findData(first))
        self.target.setMaxVisibleItems(self.target.count())
        self.target.setCurrentIndex(max(self.target.findData(hand_over.target or FIRST_TARGET), 0))
        self.rule = combo_box({"backward": "Backward", "tustin": "Tustin"})
        self.rule.setCurrentIndex(self.rule.findData(hand_over.rule or scene.outcome.rule))
        dt = scene.plants[0].dt or scenario.dt
        self.dt = QLineEdit(_time_text(dt) if dt else "", readOnly=scene.plants[0].dt is not None)
        self.limits = _Pair("The actuator's limits", (scenario.low, scenario.high))
        usual = conditions_of(Scenario(), scene.entries)
        self.limits.suggest(usual.low, usual.high)
        self.measurement_span = _Pair("The measurement span", hand_over.measurement_span)
        self.measurement_span.suggest(0, 100)
        self.output_span = _Pair("The output span", hand_over.output_span)
        self.rows = QFormLayout(self)
        span = "What the device's 0 and 100% are in the plant's units."
        for label, widget, tip in (
            ("&Target", self.target, "Source code, the settings of a device's own PID, or a formula."),
            (
                "Sample t&ime (s)",
                self.dt,
                "How often the device runs the controller: in seconds, or as in 10 ms.",
            ),
            (
                "Actuator &limits",
                self.limits,
                "The controller's output stays within them, without winding up.",
            ),
            ("Sampling &rule", self.rule, "How the code integrates and differentiates between samples."),
            ("&Output span", self.output_span, span),
            ("&Measurement span", self.measurement_span, span),
        ):
            self.rows.addRow(label, widget)
            for part in (widget, *widget.findChildren(QLineEdit)):
                part.setToolTip(as_tip(tip))
        for box in (self.target, self.rule):
            box.currentIndexChanged.connect(self.refresh)
        for field in (self.dt, *self.limits.fields, *self.output_span.fields, *self.measurement_span.fields):
            field.textChanged.connect(self.refresh)

    def _make_outputs(self) -> None:
        self.banner, self.status = text_label(), text_label()
        self.code = QPlainTextEdit(
            readOnly=True, tabChangesFocus=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap
        )
        self.code.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.table = QTableWidget(0, 3)
        self.table.setHorizontalHeaderLabels(["Setting", "Value", "Unit or meaning"])
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.code)
        self.pages.addWidget(self.table)
        buttons = button_box(QDialogButtonBox.StandardButton.Close)
        self.tune = buttons.addButton("Tune &again for this target", QDialogButtonBox.ButtonRole.ResetRole)
        self.save = buttons.addButton("&Save…", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy = buttons.addButton("Co&py", QDialogButtonBox.ButtonRole.ActionRole)
        self.tune.setToolTip("Find settings that meet the requirements with this target's law and sampling")
        self.save.setToolTip("Write what is shown to a file")
        self.copy.setToolTip("Put what is shown on the clipboard")
        # Enter after typing a number must neither copy nor close.
        for each in buttons.findChildren(QPushButton):
            each.setAutoDefault(False)
        for button, slot in ((self.tune, self._tune), (self.save, self._save), (self.copy, self._copy)):
            button.clicked.connect(slot)
        buttons.rejected.connect(self.reject)
        for whole in (self.banner, self.status, self.pages, buttons):
            self.rows.addRow(whole)

    def _stop(self) -> None:
        if self._job is not None:
            self._job.is_cancelled = True

    def _show(self, state: str, headline: str, status: str = "", found: Offer | None = None) -> None:
        sign, style = banner_look(state)
        self.banner.setStyleSheet(style)
        self.banner.setText(f"{sign}  {headline}".strip())
        self.status.setText(status)
        self.text, settings = (found.text, found.settings) if found else ("", ())
        self.copy.setEnabled(bool(self.text))
        self.save.setEnabled(bool(self.text))
        # Until there is a new result, the last one stays in view, greyed and out of reach.
        self.pages.setEnabled(found is not None)
        if found is None:
            return
        self.code.setPlainText(self.text)
        self.table.setRowCount(len(settings))
        for row, setting in enumerate(settings):
            for column, text in enumerate((setting.name, value_text(setting.value), setting.meaning)):
                self.table.setItem(row, column, QTableWidgetItem(text))
        for column in (0, 1):
            self.table.setColumnWidth(column, max(self.table.sizeHintForColumn(column) + 20, 150))

    def _show_rows(self, target: str) -> None:
        device, runs = DEVICE_TABLE.get(target), target not in SYSTEM_TEXTS
        c = self.scene.controller
        self.rows.setRowVisible(self.dt, runs)
        self.rows.setRowVisible(self.limits, target not in FORMULAS)
        self.rows.setRowVisible(self.rule, runs and device is None and c is not None and c.dt is None)
        self.rows.setRowVisible(self.output_span, bool(device and device.output_span))
        self.rows.setRowVisible(self.measurement_span, bool(device and device.scales_measurement))
        if device and device.output_span:
            self.output_span.suggest(*device.output_span)
        self.pages.setCurrentWidget(self.table if device else self.code)
        self.tune.setVisible(runs)

    def _read(self, target: str) -> tuple[Scenario, HandOver]:
        low, high = self.limits.ends()
        dt = self.scenario.dt if self.dt.isReadOnly() else Units().read(self.dt.text(), "time")
        scenario = revised(self.scenario, dt=dt, low=low, high=high)
        conditions_of(scenario, self.scene.entries)
        rule = None if self.rule.currentData() == self.scene.outcome.rule else self.rule.currentData()
        # A mere look at the first target chooses nothing, and so leaves the project as it is.
        chosen = None if target == FIRST_TARGET and self.hand_over.target is None else target
        return scenario, HandOver(chosen, rule, self.measurement_span.span(), self.output_span.span())

    def refresh(self) -> None:
        self._stop()
        target, self.request = self.target.currentData(), None
        self._show_rows(target)
        self.tune.setEnabled(False)
        try:
            self.scenario, self.hand_over = self._read(target)
        except InputError as error:
            self._show("unknown", "Nothing to hand over", str(error))
            return
        self._show("unknown", "Judging the loop on this target…")
        self._job = self.workers.submit(
            partial(request_of, self.scene, self.scenario, self.hand_over), self._requested, "quick"
        )

    def _requested(self, job: Job) -> None:
        if job.error is not None:
            self._offered(job)
            return
        request: Request = job.result
        self.dt.setPlaceholderText(f"{_time_text(request.dt)}, proposed" if self.scenario.dt is None else "")
        self.request = (
            request if self.retuned is None else replace(request, controller=self.retuned, feedforward=None)
        )
        work = partial(simulated_offer, self.scene, self.scenario, self.request)
        self._job = self.workers.submit(work, self._offered, "quick")

    def _offered(self, job: Job) -> None:
        self.tune.setEnabled(self.request is not None)
        if job.error is not None:
            self._show("unknown", "Nothing to hand over", error_words(job.error))
            return
        found: Offer = job.result
        lines = [found.verdict, *(f"• {note}" for note in found.notes)]
        if found.state == "bad":
            lines[0] += " Sample faster, or tune again for this target."
        elif self.retuned is None and not all(row.met for row in found.requirements):
            lines[0] += " If the design itself meets this, tune again for this target's law and sampling."
        if self.retuned is not None:
            words = controller_words(self.retuned, self.scene.project.form, self.scene.project.time_unit)
            lines.append(f"Tuned again, and the project takes it: {words}. {self._notice}".strip())
        self._show(found.state, found.headline, "\n".join(lines), found)

    def _tune(self) -> None:
        if self.request is not None:
            self._stop()
            self.tune.setEnabled(False)
            self._show("unknown", "Tuning within what this target can do…")
            settings = self.scene.settings
            taste = (settings.speed, settings.tightness) if isinstance(settings, Tunable) else ()
            self._job = self.workers.submit(
                partial(retuned, self.request, *taste), partial(self._tuned, self.request), "solve"
            )

    def _tuned(self, request: Request, job: Job) -> None:
        if job.error is not None:
            self._offered(job)
            return
        self.retuned, self._notice = job.result
        self._settle_on(request)
        self.refresh()

    def _settle_on(self, request: Request) -> None:
        """A proposal follows the gains, but a sample time that was tuned for or handed over must stay."""
        self.hand_over = revised(self.hand_over, target=request.target)
        if self.scenario.dt is None and not self.dt.isReadOnly() and request.target not in SYSTEM_TEXTS:
            self.scenario = revised(self.scenario, dt=request.dt)
            with QSignalBlocker(self.dt):
                self.dt.setText(_time_text(request.dt))

    def _hand_over(self, outcome: str) -> None:
        self.outcome = outcome
        if self.request is not None:
            self._settle_on(self.request)
        self.accept()

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.text)
        self._hand_over("Copied to the clipboard.")

    def _save(self) -> None:
        language = LANGUAGES.get(self.target.currentData())
        suffix = language.suffix if language else ".txt"
        if path := path_to_save(self, "Save", "pid", suffix, f"{self.target.currentText()} (*{suffix})"):
            write_atomically(path, (self.text.rstrip("\n") + "\n").encode(), durable=False)
            self._hand_over(f"Wrote {path.name}.")


def hand_over(editor: Editor, study: Study, window: QWidget) -> str:
    """Says what was saved or copied, if anything."""
    latest = study.latest(JUDGEMENT)
    if study.scene is None or latest is None or study.outdated_for([JUDGEMENT]) is not None:
        raise InputError("There is no checked controller to hand over. Select a design, and let it finish.")
    if warning := study.draft_warning:
        raise InputError(f"{warning} Mend the plant, or drop what was typed.")
    if not latest[1].report.verdict.stable:
        raise InputError("This controller is unstable, so it is not offered for use.")
    dialog = HandOverDialog(window, study.workers, study.scene)
    dialog.exec()
    dialog.deleteLater()
    _take_over(editor, dialog)
    return dialog.outcome


def _take_over(editor: Editor, dialog: HandOverDialog) -> None:
    item, c = editor.item, dialog.retuned
    if item is None or isinstance(item, PlantEntry):
        return
    records = {"scenario": dialog.scenario, "hand_over": dialog.hand_over}
    if c is None:
        editor.revise("Hand over", item, lambda own: revised(own, **records))
    elif isinstance(item, Design) and isinstance(item.settings, TuningSettings):
        editor.revise("Tune for the target", item, lambda own: revised(with_pid(c)(own), **records))
    else:
        # Only a tuning design can hold any filter and weights.
        rule: Rule = "backward" if dialog.hand_over.target in DEVICE_TABLE else dialog.rule.currentData()
        kept = kept_entry(f"{item.name}, tuned again", item.plants, c, None, rule)
        editor.add("Tune for the target", revised(kept, **records))
