"""Plant > From step test: preview logs, choose columns and a stretch, and take the fits as plants."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from ...figures.content import Panel, Sheet
from ...figures.plants.trials import Trial, trial_chart, trial_panels, trial_sheet
from ...figures.quantities import read_number
from ...measurements.step_tests.fit import Fit
from ...measurements.step_tests.process_models import MODEL_TITLES
from ...measurements.step_tests.ranges import Spread
from ...measurements.step_tests.signals.log import NoTimeError
from ...measurements.step_tests.signals.record import Columns
from ...measurements.step_tests.signals.timeline import UNIT_NAMES
from ...models.errors import InputError
from ...project.fitted import fitted_entries
from ...project.records.plants import PlantEntry
from ..editors.fields import LineField, combo_box, explained
from ..properties import configured
from .measurement import MeasurementDialog, side_by_side

_NO_COLUMN = {"time": "None: give the sample time", "input": "None: give the step"}
_STANDARD_ERRORS = 2.0


_COLUMN_TIPS = {
    "time": "The column with the time of each row.",
    "input": "The column of what was moved: the heater, valve or drive that the controller will set.",
    "output": "The column of what answered: the measurement that the controller will hold.",
}


def _field(name: str, hint: str, tip: str, kind: str = "number") -> LineField:
    return explained(LineField(kind, hint), name, tip)


class StepTestDialog(MeasurementDialog[Trial]):
    def __init__(self, parent: QWidget, sources: Sequence[Path | str]) -> None:
        super().__init__(parent, "Plant from step tests", "test", Trial)
        self._panels: list[Panel] = []
        self._make_fields()
        self._fill_rows()
        for role, box in zip(Columns._fields, self.columns, strict=True):
            box.activated.connect(partial(self._column_chosen, role, box))
        self.time_unit.activated.connect(lambda: self._choose(time_unit=self.time_unit.currentData() or None))
        self.sample_time.committed.connect(lambda value: self._choose(sample_time=value))
        for part, field in self.step.items():
            field.committed.connect(partial(self._step_typed, part))
        for side, field in enumerate(self.limits):
            field.committed.connect(partial(self._limit_typed, side))
        for field in self.percents:
            field.committed.connect(self.refresh)
        for field in (self.sample_time, *self.step.values(), *self.limits, *self.percents):
            field.refused.connect(self.complaint.say)
        self.uncertain.toggled.connect(self.refresh)
        self.model.currentIndexChanged.connect(self.refresh)
        self.add(sources)

    def _make_fields(self) -> None:
        self.columns = [
            explained(combo_box({}), role.capitalize(), tip) for role, tip in _COLUMN_TIPS.items()
        ]
        self.time_unit = explained(
            combo_box({"": "Unit: as read", **{u: name.capitalize() for u, name in UNIT_NAMES.items()}}),
            "Unit of the time",
            "Choose it if the log does not say, or says it wrongly.",
        )
        self.sample_time = _field("Sample time", "needed", "The seconds from one row to the next.")
        self.step = {
            "size": _field("Step size", "needed", "How far the input was moved, in the actuator's units."),
            "time": _field("Step time", "needed", "When it was moved, in seconds from the first row."),
            "end": _field("End of the pulse", "the end", "When it was moved back, if it was."),
            "further": _field(
                "Further moves", "time: level; time: level", "Later moves, as in 600: 50; 900: 0.", "text"
            ),
        }
        self.limits = [
            _field(
                f"{side} limit of the input",
                "none",
                f"The {word} that the actuator can do. The log is cut to it, and the simulation and the "
                "code keep within it.",
            )
            for side, word in (("Lower", "least"), ("Upper", "most"))
        ]
        self.percents = [
            _field(
                f"Range of {what} in percent",
                "0",
                f"By how many percent {what} may differ in service. The design holds for all of it.",
                "text",
            )
            for what in ("the gain", "the times")
        ]
        self.uncertain = configured(QCheckBox("At least the fit's uncertainty"), checked=True)
        self.uncertain.setToolTip("Two standard errors to each side. It does not cover changes of the plant.")
        self.model = explained(
            combo_box(
                {"": "Recommended", **{key: title.capitalize() for key, title in MODEL_TITLES.items()}}
            ),
            "Model",
            "The recommended one is the simplest that no other clearly beats.",
        )
        self.as_one = configured(
            QCheckBox("One plant whose ranges cover all tests"),
            checked=True,
            toolTip="Otherwise each test becomes a plant of its own.",
        )

    def _fill_rows(self) -> None:
        self._step_times = side_by_side(self.step["time"], "until", self.step["end"])
        self._limits_row = side_by_side(self.limits[0], "to", self.limits[1])
        for label, widget in (
            ("Time", side_by_side(self.columns[0], self.time_unit)),
            ("Sample time (s)", self.sample_time),
            ("Input", self.columns[1]),
            ("Actuator limits", self._limits_row),
            ("Step size", self.step["size"]),
            ("Step time (s)", self._step_times),
            ("Further moves", self.step["further"]),
            ("Output", self.columns[2]),
            ("Model", self.model),
            ("May vary (±%)", side_by_side("Gain", self.percents[0], "Times", self.percents[1])),
            ("", self.uncertain),
        ):
            self.rows.addRow(label, widget)
        self.foot.insertWidget(0, self.as_one)
        self.order_tabs()

    def _replace(self, trial: Trial) -> None:
        self.put(replace(trial, comparison=None, problem=None))

    def _choose(self, **changes: Any) -> None:
        if (trial := self.trial) is not None:
            stretch = trial.stretch if "input_limits" in changes else None
            self._replace(
                replace(trial, choices=replace(trial.choices, **changes), record=None, stretch=stretch)
            )

    def _column_chosen(self, role: str, box: QComboBox, index: int) -> None:
        if self.trial is not None:
            self._replace(self.trial.with_column(role, box.itemData(index)))

    def _step_typed(self, part: str, value: Any) -> None:
        if self.trial is not None:
            self._replace(replace(self.trial, typed=replace(self.trial.typed, **{part: value})))

    def _limit_typed(self, side: int, value: float | None) -> None:
        if self.trial is not None:
            unlimited = (-math.inf, math.inf)
            record = self.trial.record
            limits = list(record.input_limits if record else self.trial.choices.input_limits or unlimited)
            limits[side] = unlimited[side] if value is None else value
            self._choose(input_limits=tuple(limits))

    def _answer(self, key: str, answer: str) -> None:
        if self.trial is not None:
            self._replace(self.trial.answered(key, answer))

    def _dragged(self, x: float, y: float, finished: bool) -> None:
        if self.trial is None or self.trial.record is None:
            return
        ends = list(self.trial.ends)
        if self._held_end is None:
            self._held_end = int(abs(x - ends[1]) < abs(x - ends[0]))
        ends[self._held_end] = min(max(x, 0.0), float(self.trial.record.time[-1]))
        self.canvas.show_picture(trial_chart(self._panels, (min(ends), max(ends))))
        if finished:
            self._held_end = None
            self._replace(replace(self.trial, stretch=(min(ends), max(ends))))

    def _fits(self) -> list[tuple[str, Fit]]:
        """One plant needs one model: then the one that most tests recommend."""
        comparisons = [trial.comparison for trial in self.trials if trial.comparison]
        advice = [comparison.recommended for comparison in comparisons]
        shared = self.model.currentData() or (
            self.as_one.isChecked() and max(advice, key=advice.count, default="")
        )
        fits = []
        for trial in self.trials:
            if trial.comparison is None:
                raise InputError(f"{trial.name} has no fit. Mend or remove it. {trial.problem}")
            advised = not self.model.currentData() and shared in (False, trial.comparison.recommended)
            try:
                fits.append((trial.name, trial.comparison.chosen(None if advised else str(shared))))
            except InputError as error:
                raise InputError(f"{trial.name}: {error}") from None
        return fits

    def _spread(self) -> Spread:
        gain, times = (
            read_number(field.text().replace("%", "").lstrip("± ")) or 0.0 for field in self.percents
        )
        percent = {"K": gain} | dict.fromkeys(("T", "A", "B", "Tz", "L"), times)
        return Spread(_STANDARD_ERRORS * self.uncertain.isChecked(), percent)

    def _entries(self) -> list[PlantEntry]:
        try:
            return fitted_entries(self._fits(), as_one=self.as_one.isChecked(), spread=self._spread())
        except InputError as error:
            self.complaint.say(str(error))
            return []

    def _findings(self, trial: Trial) -> tuple[Sheet, str]:
        try:
            spread, complaint = self._spread(), ""
        except InputError as error:
            spread, complaint = Spread(), str(error)
        return trial_sheet(trial, self.model.currentData() or None, spread), complaint

    def _show_trial(self, trial: Trial) -> None:
        self._show_choices(trial)
        if trial.record is not None:
            self._panels = trial_panels(trial, self.model.currentData() or None)
            self.canvas.show_picture(trial_chart(self._panels, trial.ends))
        self.as_one.setVisible(len(self.trials) > 1)

    def _show_choices(self, trial: Trial) -> None:
        choices, record = trial.choices, trial.record
        untimed = isinstance(trial.problem, NoTimeError) or choices.sample_time is not None
        untimed = untimed or (record is not None and record.columns.time is None)
        typed = record is not None and record.input is None
        without = {"time": untimed, "input": typed, "output": False}
        for (role, name), box in zip(trial.columns._asdict().items(), self.columns, strict=True):
            box.clear()
            if trial.log is not None and role in _NO_COLUMN:
                box.addItem(_NO_COLUMN[role], None)
            for own in trial.log.names if trial.log else ():
                box.addItem(own, own)
            box.setCurrentIndex(box.findData(name) if name else 0 if without[role] else -1)
        time = trial.columns.time
        self.time_unit.setVisible(bool(trial.log and time and trial.log.columns[time].kind == "number"))
        unit = choices.time_unit or trial.answers.get("time unit", "")
        self.time_unit.setCurrentIndex(max(0, self.time_unit.findData(unit)))
        self.sample_time.show_value(choices.sample_time or (trial.log.interval if trial.log else None))
        for part, field in self.step.items():
            field.show_value(getattr(trial.typed, part), 9)
        limits = record.input_limits if record else choices.input_limits
        for field, limit in zip(self.limits, limits or (None, None), strict=True):
            field.show_value(limit)
        self.rows.setRowVisible(self.sample_time, untimed)
        self.rows.setRowVisible(self._limits_row, trial.columns.input is not None)
        for row in (self.step["size"], self._step_times, self.step["further"]):
            self.rows.setRowVisible(row, typed)
