"""One step test on its way from a log to fits. Each step gives a new immutable trial."""

import html
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...measurements.files.columns import Table as Log
from ...measurements.files.reading import read_table
from ...measurements.step_tests.comparison import Comparison, compare_models
from ...measurements.step_tests.fit import Fit
from ...measurements.step_tests.process_models import MODEL_TITLES
from ...measurements.step_tests.ranges import Spread
from ...measurements.step_tests.signals.log import Choices, record_of
from ...measurements.step_tests.signals.record import Columns, Record
from ...models.arrays import Floats
from ...models.errors import InputError
from ...models.formatting import number
from ...project.fitted import signal_name
from ...project.records.step_tests import signal_label
from ..axes import TIME, stairs, value_range
from ..content import Band, Chart, Curve, Handle, Heading, Mark, Panel, Rule, Sheet, Table

_POINTS_DRAWN = 1500
# The lags go by words, as logs often have columns named T1 and T2.
_MEANINGS = {
    "K": "Gain K",
    "T": "Lag T (s)",
    "L": "Dead time L (s)",
    "A": "A (s²)",
    "B": "B (s)",
    "Tz": "Lead Tz (s)",
    "T1": "Slow lag (s)",
    "T2": "Fast lag (s)",
    "wn": "Rings at (rad/s)",
    "zeta": "Damping",
}


@dataclass(frozen=True)
class TypedInput:
    """For a log without an input column: a step, with `end` a pulse, and further moves as typed."""

    size: float | None = None
    time: float | None = None
    end: float | None = None
    further: str = ""

    @property
    def moves(self) -> list[tuple[float, float]]:
        if self.size is None or self.time is None:
            return []
        if self.end is not None and self.end <= self.time:
            raise InputError("The pulse must end after the step.")
        moves = [(self.time, self.size)] + ([] if self.end is None else [(self.end, 0.0)])
        for move in filter(str.strip, re.split(r";|,\s+", self.further)):
            try:
                time, level = (float(part.replace(",", ".").replace("−", "-")) for part in move.split(":"))
            except ValueError:
                raise InputError(
                    f"“{move.strip()[:40]}” is no move. Write time: level, as in 600: 50; 900: 0."
                ) from None
            moves.append((time, level))
        return moves


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    source: Path | str
    """A file, or pasted cells."""
    answers: Mapping[str, str] = field(default_factory=dict)
    choices: Choices = field(default_factory=lambda: Choices(asks_unit=True))
    typed: TypedInput = field(default_factory=TypedInput)
    stretch: tuple[float, float] | None = None
    log: Log | None = None
    record: Record | None = None
    comparison: Comparison | None = None
    problem: InputError | None = None

    @property
    def is_pending(self) -> bool:
        return self.problem is None and self.comparison is None

    @property
    def is_read(self) -> bool:
        return self.record is not None

    @property
    def ends(self) -> tuple[float, float]:
        return self.stretch or (0.0, float(self.record.time[-1]) if self.record else 1.0)

    @property
    def columns(self) -> Columns:
        own = self.choices
        return self.record.columns if self.record else Columns(own.time, own.input, own.output)

    def fit(self, model: str | None) -> Fit | None:
        if self.comparison is None:
            return None
        return self.comparison.best if model is None else self.comparison.fits.get(model)

    def answered(self, key: str, answer: str) -> "Trial":
        """A question that came up after the file was read does not need it read again."""
        answers = {**self.answers, key: answer}
        return replace(self, answers=answers, log=self.log and replace(self.log, answers=answers))

    def with_column(self, role: str, name: str | None) -> "Trial":
        """The other columns stay, unless one had this name: that one is worked out again."""
        shown = self.columns._asdict()
        time, input, output = (
            (name if own == role else None if shown[own] == name else shown[own]) for own in shown
        )
        choices = replace(self.choices, time=time, input=input, output=output)
        if role == "time":
            choices = replace(choices, sample_time=None, time_unit=None, untimed=name is None)
        elif role == "input":
            choices = replace(choices, moves=() if name is None else None, input_limits=None)
        return replace(self, choices=choices, record=None, stretch=None if role == "time" else self.stretch)

    def stopped(self, problem: InputError) -> "Trial":
        return replace(self, problem=problem.with_traceback(None))

    def advanced(self) -> "Trial":
        """With the next thing that is missing: the table, the record or the fits."""
        try:
            if self.log is None:
                pasted = isinstance(self.source, str)
                return replace(self, log=read_table(self.source, pasted=pasted, answers=self.answers))
            if self.record is None:
                record = record_of(self.log, self.choices)
                if record.input is None and self.choices.moves is None:
                    # A step will be typed, so a choice between outputs is worth its question.
                    record = record_of(self.log, replace(self.choices, moves=()))
                time = record.trigger if self.typed.time is None else self.typed.time
                return replace(self, record=record, typed=replace(self.typed, time=time))
            return replace(self, comparison=compare_models(self._chosen(self.record)))
        except InputError as error:
            return self.stopped(error)

    def _chosen(self, record: Record) -> Record:
        if record.input is None and (moves := self.typed.moves):
            record = record.with_moves(moves)
        return record.between(*self.stretch) if self.stretch else record


def _outline(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest row of each short run, which looks the same as all rows."""
    run = len(time) // _POINTS_DRAWN
    if run < 3:
        return time, values
    runs = values[: len(values) // run * run].reshape(-1, run)
    rows = np.sort([runs.argmin(axis=1), runs.argmax(axis=1)], axis=0).T + run * np.arange(len(runs))[:, None]
    return time[rows.ravel()], values[rows.ravel()]


def _held_outline(time: Floats, input: Floats) -> tuple[Floats, Floats]:
    return stairs(time, input) if len(time) < 3 * _POINTS_DRAWN else _outline(time, input)


def trial_panels(trial: Trial, model: str | None) -> list[Panel]:
    """Of the output, the input and the residual."""
    record, fit = trial.record, trial.fit(model)
    assert record is not None
    outputs = [Curve(*_outline(record.time, record.output), "plant0", 1.0, label="Data")]
    inputs = [] if record.input is None else [Curve(*_held_outline(record.time, record.input), "plant1", 1.4)]
    residuals, framed = [], [outputs[0].y]
    if fit is not None:
        time = fit.record.time + record.time[np.searchsorted(record.time, trial.ends[0])]
        outputs.append(
            Curve(*_outline(time, fit.fitted), "text", 1.6, "dashed", MODEL_TITLES[fit.model].capitalize())
        )
        residuals.append(Curve(*_outline(time, fit.residual), "plant0", 1.0))
        if record.input is None and fit.record.input is not None:
            inputs.append(Curve(*_held_outline(time, fit.record.input), "plant1", 1.4))
        # An outlier would flatten all the rest.
        framed = [
            fit.record.output if "outlier" in fit.record.skipped and not trial.stretch else outputs[0].y
        ]
        framed.append(outputs[1].y)
    output = signal_label(signal_name(record.columns.output), record.output_unit, "Output")
    input = signal_label(signal_name(record.columns.input), record.input_unit, "Input")
    span = value_range([outputs[0].x])
    return [
        Panel(outputs, TIME, html.escape(output), span, value_range(framed)),
        Panel(inputs, TIME, html.escape(input), span, value_range([curve.y for curve in inputs])),
        Panel([Rule(0, 1, 0), *residuals], TIME, "Residual", span, value_range([c.y for c in residuals])),
    ]


def trial_chart(panels: list[Panel], ends: tuple[float, float]) -> Chart:
    span = panels[0].x_range
    outside = [Band("x", (span[0], ends[0]), "faint", 0.2), Band("x", (ends[1], span[1]), "faint", 0.2)]
    handles: list[Mark] = [Handle(end, None, "Stretch that is fitted") for end in ends]
    return Chart(
        [replace(p, marks=[*outside, *p.marks, *(handles if p is panels[0] else [])]) for p in panels]
    )


def trial_sheet(trial: Trial, model: str | None, spread: Spread) -> Sheet:
    blocks: list[str | Heading | Table] = []
    comparison, fit = trial.comparison, trial.fit(model)
    if fit is not None:
        blocks += [Heading(fit.text), _parameter_table(fit, spread), *fit.notes]
    elif comparison is not None and model is not None:
        blocks += [Heading("No fit with this model"), comparison.refused[model]]
    elif trial.record is not None:
        blocks += trial.record.notes
    if comparison is not None:
        errors: list[list[str | float | None]] = [
            [title.capitalize(), number(comparison.fits[key].rms, 3) if key in comparison.fits else None]
            for key, title in MODEL_TITLES.items()
        ]
        is_plain = comparison.best is comparison.fits.get(comparison.recommended)
        marked = list(MODEL_TITLES).index(comparison.recommended) if is_plain else None
        blocks += [Table(["Model", "RMS error"], errors, marked), comparison.reason]
    if trial.record is not None:
        skipped = "; ".join(f"{count:,} ({reason})" for reason, count in trial.record.skipped.items())
        blocks.append(
            f"{len(trial.record.time):,} rows read. "
            + (f"Skipped: {skipped}." if skipped else "None skipped.")
        )
    return Sheet(blocks)


def _parameter_table(fit: Fit, spread: Spread) -> Table:
    ranges = {name: spread.around(fit, name) for name in fit.parameters}
    rows: list[list[str | float | None]] = [
        [
            _MEANINGS.get(name, name),
            value,
            f"± {number(fit.uncertainty[name], 2)}",
            " to ".join(number(end, 3) for end in ranges[name]) if ranges[name][0] < ranges[name][1] else "",
        ]
        for name, value in fit.parameters.items()
    ]
    rows += [[_MEANINGS.get(name, name), value, "", ""] for name, value in fit.derived.items()]
    width = 4 if any(row[3] for row in rows) else 3
    return Table(["", "Value", "Std. error", "Range"][:width], [row[:width] for row in rows])
