"""One model fitted to one record."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...models.arrays import Complexes, Floats
from ...models.caching import cached_property
from ...models.errors import InputError
from ...models.family import AnyPlant
from ...models.progress import checkpoint
from ...notation.plants import plant_from_text
from .estimation import Problem, Solution, best_fit, hold_at, polish, search
from .noise import responds, standard_errors, white_noise
from .process_models import ProcessModel, Steps
from .signals.record import Columns, Record

_FEWEST_ROWS = 10
_SEARCH_ROWS = 1500
_HOLD_COST = 2.0
NOISE_ONLY = (
    "The output does not move beyond its noise when the input changes. Record longer or use a larger step."
)


@dataclass(frozen=True, eq=False)
class Fit:
    """`uncertainty` holds standard errors. `fitted` is the model's output at `record.time`."""

    model: str
    text: str
    parameters: dict[str, float]
    uncertainty: dict[str, float]
    rms: float
    plant: AnyPlant = field(repr=False)
    fitted: Floats = field(repr=False)
    record: Record = field(repr=False)
    notes: tuple[str, ...] = ()
    columns: Columns = field(default_factory=Columns)

    @property
    def residual(self) -> Floats:
        return self.record.output - self.fitted

    @property
    def derived(self) -> dict[str, float]:
        """Of a second-order fit: its lags T1 and T2, or if it oscillates wn (rad/s) and zeta."""
        if "A" not in self.parameters:
            return {}
        a, b = self.parameters["A"], self.parameters["B"]
        if b * b < 4 * a:
            return {"wn": 1 / math.sqrt(a), "zeta": b / (2 * math.sqrt(a))}
        slow = (b + math.sqrt(b * b - 4 * a)) / 2
        return {"T1": slow, "T2": a / slow}


@dataclass(frozen=True, eq=False)
class Attempt:
    """A fit before it is judged. `rough` is the same fit on the short record, and `responds` whether it
    shows that the input has an effect at all.
    """

    fit: Fit
    rough: Solution
    responds: bool

    @property
    def process_model(self) -> ProcessModel:
        return self.rough.problem.process_model

    @property
    def slowest_lag(self) -> float:
        found = self.fit.parameters
        return max(found.get("T", 0.0), found.get("B", 0.0), math.sqrt(found.get("A", 0.0)))

    def response_at(self, omega: Floats) -> Complexes:
        """Without the dead time."""
        found, s = self.fit.parameters, 1j * omega
        lags = found.get("A", 0.0) * s**2 + found.get("B", found.get("T", 0.0)) * s + 1
        return np.asarray(
            found["K"] * (found.get("Tz", 0.0) * s + 1) / lags / s**self.process_model.integrates
        )


class Fitter:
    """Fits models to one record.

    `hold_start` fixes the output's start value at its mean before the input moves, instead of fitting it.
    By default it is held only if the log begins with the step and its first rows contradict a fitted value.
    """

    def __init__(self, record: Record, hold_start: bool | None) -> None:
        _require_information(record)
        self.record = record.without_outliers()
        _require_information(self.record)
        self.length = float(self.record.time[-1])
        self._hold_start = hold_start

    @cached_property
    def _short(self) -> Record:
        return _search_record(self.record)

    def least_squares(self, process_model: ProcessModel) -> Attempt:
        checkpoint(0.0)
        rough = search(_problem(self._short, self.record, process_model))
        checkpoint(0.4)
        problem = self._whole(rough)
        checkpoint()
        resting = problem.output[problem.time <= problem.steps.times[1]]
        start, hold = float(resting.mean()), self._hold_start
        if hold is None:
            # With hardly any rows at rest, nothing stops a fitted start value from soaking up the model's
            # error. It is not believed if those rows contradict it.
            few = len(resting) < 5 and not (problem.free_start or problem.drifts)
            hold = few and abs(rough.weights[process_model.gains] - start) > 4 * white_noise(problem.output)
        if hold and self._hold_start is None:
            # If it spoils the whole fit, the plant was not at rest either.
            hold = hold_at(rough, start).cost < _HOLD_COST * rough.cost
        if hold:
            rough = hold_at(rough, start)
            problem = replace(
                problem, output=problem.output - start, free_start=False, drifts=False, held_start=True
            )
        return self._attempt(rough, polish(problem, rough.point))

    def above(self, corner: float, like: Attempt, longest_delay: float) -> Attempt:
        """The same model, fitted with less weight on what is slower than `corner`, in rad/s."""
        model, free_start = like.process_model, like.rough.problem.free_start
        problem = replace(
            _problem(self._short, self.record, model),
            corner=corner * self.length,
            longest_delay=longest_delay / self.length,
        )
        rough = best_fit(replace(problem, free_start=free_start, drifts=not model.integrates))
        return self._attempt(rough, polish(self._whole(rough), rough.point))

    def _whole(self, rough: Solution) -> Problem:
        own = rough.problem
        whole = _problem(self.record, self.record, own.process_model)
        return replace(
            whole,
            free_start=own.free_start,
            drifts=own.drifts,
            corner=own.corner,
            longest_delay=own.longest_delay,
        )

    def _attempt(self, rough: Solution, solution: Solution) -> Attempt:
        checkpoint(0.8)
        record, problem, gains = self.record, solution.problem, solution.problem.process_model.gains
        assert record.input is not None
        height = float(np.ptp(record.output))
        parameters, uncertainty = _parameters(solution, height / float(np.ptp(record.input)), self.length)
        residual, basis = solution.residual, solution.basis
        if problem.corner:  # What was weighed down is no part of the model, and is shown in the residual.
            basis = replace(problem, corner=0.0).unfiltered_basis(solution.point)
            kept = len(basis) - problem.drifts
            residual = problem.output - solution.weights[:kept] @ basis[:kept]
            residual -= residual[problem.time <= problem.steps.times[1]].mean()
        motions = basis[gains:] if len(basis) > gains else np.ones((1, len(residual)))
        text = problem.process_model.text
        fit = Fit(
            problem.process_model.name,
            text,
            parameters,
            uncertainty,
            math.sqrt(np.mean(residual**2)) * height,
            plant_from_text(text, None, parameters),
            record.output - residual * height,
            record,
            columns=record.columns,
        )
        caused = (solution.weights[:gains] @ basis[:gains])[None]
        attempt = Attempt(fit, rough, responds(problem.output, caused, motions, residual))
        checkpoint(1.0)
        return attempt


def _require_information(record: Record) -> None:
    if record.input is None:
        raise InputError("There is no input. Choose its column, or give the step's size and time.")
    if record.time[-1] < 1e-12:
        raise InputError("The time does not advance. Choose another time column.")
    if np.ptp(record.input) < 1e-100:
        raise InputError(
            "The input does not change. Include some rows from before the step, or give its size and time."
        )
    checkpoint()
    start = record.time[np.argmax(record.input != record.input[0])]
    if (count := len(np.unique(record.time[record.time >= start]))) < _FEWEST_ROWS:
        raise InputError(
            f"The record is far too short: it has {count} time stamps from the input's first change on, "
            f"and a fit needs at least {_FEWEST_ROWS}."
        )
    if np.ptp(record.output) <= max(1e-13 * np.abs(record.output).max(), 1e-100):
        raise InputError(NOISE_ONLY)


def _search_record(record: Record) -> Record:
    """Few enough rows for a global search. Of a record too busy to thin, the first part with action."""
    checkpoint()
    short = record.thinned(_SEARCH_ROWS)
    assert short.input is not None
    moved = int(np.argmax(np.abs(short.input - short.input[0]) > 0.2 * np.ptp(short.input)))
    rows = slice(max(0, moved - _SEARCH_ROWS // 3), moved + 3 * _SEARCH_ROWS)
    if len(short.time) <= 4 * _SEARCH_ROWS or np.ptp(short.time[rows]) == 0:
        return short
    return Record(short.time[rows], short.input[rows], short.output[rows])


def _problem(part: Record, whole: Record, process_model: ProcessModel) -> Problem:
    """In units of the whole record's length and ranges."""
    assert part.input is not None and whole.input is not None
    checkpoint()
    time = part.time / whole.time[-1]
    output = (part.output - whole.output.mean()) / np.ptp(whole.output)
    gaps = np.diff(time)
    interval = float(np.clip(np.median(gaps[gaps > 0]), 1e-9, 0.2))
    return Problem(process_model, time, Steps.of(time, part.input / np.ptp(whole.input)), output, interval)


def _parameters(
    solution: Solution, gain_unit: float, length: float
) -> tuple[dict[str, float], dict[str, float]]:
    """The named parameters and their standard errors, in the record's units."""
    size = len(solution.point)

    def named(unknowns: Floats) -> dict[str, float]:
        shape, delay, gains = unknowns[: size - 1], unknowns[size - 1], unknowns[size:]
        found = solution.problem.process_model.parameters(gains * gain_unit, shape, length)
        return found | {"L": delay * length}

    unknowns, jacobian = np.concatenate([solution.point, solution.weights]), solution.jacobian
    if solution.problem.held_start:  # The held value is a measurement, so it is uncertain too.
        unknowns, jacobian = np.append(unknowns, 0), np.vstack([jacobian, np.ones(len(solution.residual))])
    values = named(unknowns)
    nudged = np.array([list(named(unknowns + 1e-6 * unit).values()) for unit in np.eye(len(unknowns))])
    slopes = (nudged - list(values.values())).T / 1e-6
    sizes = np.maximum(np.abs(slopes).max(axis=1), 1e-300)
    errors = sizes * standard_errors(jacobian, solution.residual, slopes / sizes[:, None])
    if values["L"] < 1e-3 * solution.problem.interval * length:
        values["L"] = 0.0
    return {name: rounded(value) for name, value in values.items()}, dict(
        zip(values, errors.tolist(), strict=True)
    )


def rounded(value: float) -> float:
    """More digits than any test supports would only clutter the plant."""
    return float(f"{value:.6g}")
