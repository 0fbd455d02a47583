"""Plant > From frequency response: settle what the files leave open, drag the band, and take the plants."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QLabel, QPushButton, QWidget

from ...figures.content import Chart, Sheet
from ...figures.plants.sweep_trials import SweepTrial, sweep_entries, sweep_sheet
from ...figures.plants.sweeps import sweep_chart, with_band
from ...measurements.sweeps.fit import MOST_POLES, USUAL_POLES
from ...measurements.sweeps.reading.units import CHOICES
from ...project.records.plants import PlantEntry
from .. import messages
from ..editors.fields import LineField, combo_box, explained
from ..properties import configured
from .measurement import MeasurementDialog, side_by_side

_FLAGS = {
    "unstable": ("Unstable plant", "Allow poles in the right half plane"),
    "invert": ("Invert", "Remove the 180° of a feedback loop that the measurement includes"),
    "reverse_phase": ("Reverse phase", "For an instrument that counts a lag as positive"),
}


class SweepDialog(MeasurementDialog[SweepTrial]):
    def __init__(self, parent: QWidget, sources: Sequence[Path | str]) -> None:
        super().__init__(parent, "Plant from frequency responses", "sweep", SweepTrial)
        self._chart = Chart([])
        self._make_fields()
        self._fill_rows()
        for key, box in {"trace": self.trace, **self.units}.items():
            box.activated.connect(lambda _, key=key, box=box: self._answer(key, box.currentData()))
        for k, field in enumerate(self.ends):
            field.committed.connect(partial(self._end_typed, k))
        self.poles.committed.connect(self._poles_typed)
        for field in (*self.ends, self.poles):
            field.refused.connect(self.complaint.say)
        for name, flag in self.flags.items():
            flag.clicked.connect(lambda checked, name=name: self._revise(**{name: checked}))
        self.narrow.clicked.connect(self._narrow)
        self.add(sources)

    def _make_fields(self) -> None:
        self.trace = explained(combo_box({}), "Trace", "Which of the file's responses is that of the plant.")
        self.units = {
            key: explained(
                combo_box({unit: unit for unit in own}), key.capitalize(), f"The {key} of the file's numbers."
            )
            for key, own in CHOICES.items()
        }
        self.ends = [
            explained(
                LineField(hint=hint),
                f"{side} end of the band",
                "Only the points within the band are fitted. You can also drag its ends in the plot.",
            )
            for side, hint in (("Low", "lowest"), ("High", "highest"))
        ]
        self.band_unit = QLabel()
        self.poles = explained(
            LineField(hint=str(USUAL_POLES)), "Most poles", "The simplest model up to this order is taken."
        )
        self.flags = {
            name: configured(QCheckBox(label), toolTip=tip) for name, (label, tip) in _FLAGS.items()
        }
        self.narrow = QPushButton("Use the band where a model fits", autoDefault=False)
        self.narrow.setToolTip("The model then says nothing about the other frequencies")

    def _fill_rows(self) -> None:
        self.add_button("Again", "The same file once more, for another trace or other answers", self._again)
        self._choices = [
            self.trace,
            side_by_side(*self.units.values()),
            side_by_side(self.ends[0], "to", self.ends[1], self.band_unit),
            self.poles,
        ]
        for label, widget in zip(("Trace", "Units", "Band", "Most poles"), self._choices, strict=True):
            self.rows.addRow(label, widget)
        self._choices.append(side_by_side(*self.flags.values()))
        self.rows.addRow(self._choices[-1])
        self.remedies.addWidget(self.narrow)
        self.order_tabs()

    def _again(self) -> None:
        if self.trial is not None:
            self.append(SweepTrial(self.trial.name, self.trial.source))
            self._go_on()

    def _revise(self, **changes: Any) -> None:
        if self.trial is not None:
            self.put(replace(replace(self.trial, fit=None, problem=None), **changes))

    def _answer(self, key: str, answer: str) -> None:
        if self.trial is not None:
            # Another trace may have other units.
            stale = ("magnitude unit", "phase unit") if key == "trace" else ()
            answers = {own: given for own, given in self.trial.answers.items() if own not in stale}
            self.canvas.reset_view()
            self._revise(answers={**answers, key: answer}, reading=None, band=None)

    def _end_typed(self, k: int, value: float | None) -> None:
        if self.trial is not None and (sweep := self.trial.sweep) is not None:
            ends = list(self.trial.ends)
            ends[k] = float(sweep.omega[-k]) if value is None else value * sweep.unit
            if 0 < ends[0] < ends[1]:
                self._revise(band=(ends[0], ends[1]))
            else:
                self.complaint.say("The band's low end must be above zero and below its high end.")

    def _poles_typed(self, value: float | None) -> None:
        if value is None or value in range(1, MOST_POLES + 1):
            self._revise(most_poles=None if value is None else int(value))
        else:
            self.complaint.say(f"The most poles must be a whole number from 1 to {MOST_POLES}.")

    def _narrow(self) -> None:
        if self.trial is not None and self.trial.fit is not None and (narrower := self.trial.fit.narrower):
            self._revise(band=narrower.band, fit=narrower)

    def _dragged(self, x: float, y: float, finished: bool) -> None:
        if self.trial is None or (sweep := self.trial.sweep) is None:
            return
        ends, place = list(self.trial.ends), float(min(max(x * sweep.unit, sweep.omega[0]), sweep.omega[-1]))
        if self._held_end is None:
            self._held_end = int(place > math.sqrt(ends[0] * ends[1]))
        ends[self._held_end] = place
        self.canvas.show_picture(with_band(self._chart, sweep, (min(ends), max(ends)), handles=True))
        if finished:
            self._held_end = None
            self._revise(band=(min(ends), max(ends)))

    def _entries(self) -> list[PlantEntry]:
        for row, trial in enumerate(self.trials):
            if trial.fit is None:
                self.list.setCurrentRow(row)
                self.complaint.say(f"{self.complaint.text()} This sweep has no model yet: mend or remove it.")
                return []
            if not trial.fit.follows:
                self.list.setCurrentRow(row)
                text = f"The model of “{trial.name}” misses its points. Gains tuned on it may be unstable."
                if messages.choose(self, text, ["Add it anyway", "Go back"]) != "Add it anyway":
                    return []
        return sweep_entries(self.trials)

    def _findings(self, trial: SweepTrial) -> tuple[Sheet, str]:
        fit = trial.fit
        return sweep_sheet(trial), fit.remarks[0].text if fit is not None and not fit.fits else ""

    def _show_trial(self, trial: SweepTrial) -> None:
        sweep, fit = trial.sweep, trial.fit
        for row, own in enumerate(self.trials):
            needs_look = own.problem is not None or (own.fit is not None and not own.fit.fits)
            self.list.item(row).setText(own.name + "  (needs a look)" * (needs_look and len(self.trials) > 1))
        self._show_choices(trial)
        self.narrow.setVisible(fit is not None and fit.narrower is not None)
        if sweep is not None:
            self._chart = sweep_chart(sweep, fit.plant if fit else None, trial.ends)
            if not self.canvas.is_dragging:
                self.canvas.show_picture(with_band(self._chart, sweep, trial.ends, handles=True))

    def _show_choices(self, trial: SweepTrial) -> None:
        reading, sweep = trial.reading, trial.sweep
        for widget in self._choices:
            widget.setEnabled(reading is not None)
        self.trace.clear()
        for name in reading.traces if reading else ():
            self.trace.addItem(name, name)
        self.trace.setCurrentIndex(self.trace.findData(sweep.name) if sweep else -1)
        for key, box in self.units.items():
            unit = reading.units.get(key) if reading else None
            box.setCurrentIndex(box.findData(unit) if unit else -1)
            box.setVisible(unit is not None or reading is None)
        for k, field in enumerate(self.ends):
            field.show_value(trial.ends[k] / sweep.unit if sweep else None, 6)
        self.band_unit.setText("" if sweep is None else "Hz" if sweep.in_hertz else "rad/s")
        self.poles.show_value(trial.most_poles)
        for name, flag in self.flags.items():
            flag.setChecked(getattr(trial, name))
