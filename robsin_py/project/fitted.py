"""From fits to the plants of a project. The window opens without the code that fits."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.simulation.findings import CALM, LOUD
from ..measurements.files.units import split_unit
from ..models.arrays import Floats
from ..tuning.wishes import USUAL_NOISE_GAIN
from .records.plants import ParameterEntry, PlantEntry
from .records.step_tests import StepTest

if TYPE_CHECKING:
    from ..measurements.step_tests.fit import Fit
    from ..measurements.step_tests.ranges import Spread

_ROWS_KEPT = 3000
# Of the time that the output would take for its whole move, at its steepest.
_AVERAGED_SHARE = 0.1
_LEAST_ROOM = 5.0


def step_test_of(name: str, fit: Fit) -> StepTest:
    from ..measurements.step_tests.noise import white_noise

    kept = fit.record.thinned(_ROWS_KEPT)
    assert kept.input is not None

    def short(values: Floats) -> tuple[float, ...]:
        return tuple(float(f"{value:.10g}") for value in values.tolist())

    fitted = np.interp(kept.time, fit.record.time, fit.fitted)
    gaps = np.diff(fit.record.time)
    noise, interval = short(np.array([white_noise(fit.residual), np.median(gaps[gaps > 0])]))
    low, high = (limit if np.isfinite(limit) else None for limit in fit.record.input_limits)
    return StepTest(
        name,
        fit.model,
        short(kept.time),
        short(kept.input),
        short(kept.output),
        short(fitted),
        signal_name(fit.columns.input),
        signal_name(fit.columns.output),
        fit.record.input_unit,
        fit.record.output_unit,
        noise,
        interval,
        (low, high),
    )


def signal_name(column: str | None) -> str:
    """Without its unit. A column that the log left unnamed has none."""
    return "" if column is None or re.fullmatch(r"Column \d+", column) else split_unit(column)[0]


def signal_labels(entry: PlantEntry) -> tuple[str, str] | None:
    """Plain text for the output's and the input's axis, if the plant came from logs that agree on them."""
    labels = {(test.output_label, test.input_label) for test in entry.step_tests}
    return labels.pop() if len(labels) == 1 else None


def fitted_entries(
    fits: Sequence[tuple[str, Fit]], *, as_one: bool, spread: Spread | None = None
) -> list[PlantEntry]:
    """A plant for each named fit, or one whose ranges cover them all."""
    from ..measurements.step_tests.ranges import covering_ranges

    entries = []
    for group in [fits] if as_one else [[pair] for pair in fits]:
        text, ranges = covering_ranges((fit for _, fit in group), spread)
        name = group[0][0] if len(group) == 1 else f"Process from {len(group)} tests"
        parameters = tuple(ParameterEntry(key, *bounds) for key, bounds in ranges.items())
        entries.append(
            PlantEntry(0, name, text, None, parameters, tuple(step_test_of(*pair) for pair in group))
        )
    return entries


def timing_doubt(test: StepTest) -> float:
    """Seconds by which the model could be late without the log showing it.

    That is one row, plus the time in which the model at its steepest moves by twice its misfit. Noise that
    averages out while the output moves does not count as misfit.
    """
    time, fitted = np.array(test.time), np.array(test.fitted)
    rows = np.flatnonzero(np.diff(time) > 0)
    steepest = np.abs(np.diff(fitted)[rows] / np.diff(time)[rows]).max(initial=0.0)
    if not steepest:
        return 0.0
    interval = float(np.median(np.diff(time)[rows]))
    count = int(np.clip(_AVERAGED_SHARE * np.ptp(fitted) / steepest / interval, 1, len(time)))
    misfit = np.convolve(test.output - fitted, np.full(count, 1 / count), "valid")
    return float((test.sample_time or interval) + 2 * np.sqrt(np.mean(misfit**2)) / steepest)


def calm_noise_gain(entry: PlantEntry) -> float | None:
    """The noise gain at which the log's noise leaves the actuator calm, if the usual one would not."""
    test = entry.step_tests[0] if entry.step_tests else None
    if test is None or not test.noise or None in test.input_limits or not np.ptp(test.fitted):
        return None
    filling = np.ptp(np.array(test.input_limits, dtype=float)) / test.noise
    # No loop with an integrator has less than the inverse of the plant's gain.
    least = np.ptp(test.input) / np.ptp(test.fitted)
    is_needed = LOUD * filling < USUAL_NOISE_GAIN * least
    return float(f"{CALM * filling:.2g}") if is_needed and CALM * filling > _LEAST_ROOM * least else None
