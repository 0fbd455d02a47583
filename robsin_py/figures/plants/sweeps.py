"""The measured points of a plant: beside its model, in the loop's plots, and in the verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.frequency.curves import FrequencyCurve
from ...analysis.loop import plant_response
from ...analysis.pole_region import PoleRegion
from ...measurements.sweeps.margins import PointMargins, loop_points, point_margins
from ...measurements.sweeps.points import Band as Frequencies
from ...measurements.sweeps.points import Sweep, points_text
from ...models.arrays import Complexes, Floats
from ...models.controllers import Controller
from ...models.formatting import listed, number
from ...models.plant import Plant
from ...tuning.requirements import Specification
from ..axes import FREQUENCY, value_range
from ..content import Band, Chart, Curve, Handle, Heading, Mark, Panel, Points, Rule, Table
from ..scene import Scene

_DOT = 1.9
_MODEL_POINTS = 1500
# The error panel shows at least the first of these percentages, and at most the second.
_ERROR_SCALE = (2.0, 100.0)


@dataclass(frozen=True)
class MeasuredVerdict:
    """Of all measured plants of a design, the worst. It is never proof."""

    rows: tuple[tuple[str, str], ...]
    warning: str
    """Empty if the points bear the model out."""
    margins: tuple[tuple[int, PointMargins], ...]
    """For each sweep, with the number of its plant."""
    remark: str = ""
    """Names the limits that the points miss by no more than their noise."""


def measured_verdict(scene: Scene, controller: Controller) -> MeasuredVerdict | None:
    """For a controller that is stable on the models. None if no plant has points."""
    found, warnings, grazed = [], [], []
    for k, entry in enumerate(scene.entries):
        for record in entry.sweeps:
            sweep = record.points.counted(in_hertz=scene.project.frequency_unit == "Hz")
            own = point_margins(sweep, record.band, scene.plants[k].nominal, controller, scene.outcome.rule)
            found.append((k, sweep, own))
            words = [*own.warnings, *["The fit does not follow the points."] * (not record.follows)]
            if missed := _missed_limits(own, scene.specification, own.scatter):
                words.append(f"The points miss the limit on {listed(missed)} by more than their noise.")
            grazed += [name for name in _missed_limits(own, scene.specification, 0.0) if name not in missed]
            if words:
                warnings.append(f"“{entry.name}”: " * (len(scene.entries) > 1) + " ".join(words))
    if not found:
        return None
    every = [own for _, _, own in found]
    _, sweep, peak = max(found, key=lambda case: case[2].max_sensitivity)
    phase = min(own.phase_margin for own in every)
    lower, upper = max(own.gain_margin[0] for own in every), min(own.gain_margin[1] for own in every)
    place = sweep.frequency_text(peak.max_sensitivity_frequency)
    rows: tuple[tuple[str, str], ...] = (
        ("Measured Ms", f"{number(peak.max_sensitivity, 3)} at {place}"),
        ("Measured phase margin", f"{number(phase, 3)}°" if math.isfinite(phase) else "no crossover"),
        ("Measured gain margin", f"{number(lower, 3)} to " * (lower > 0) + number(upper, 3)),
    )
    if any(own.circles_otherwise for own in every):
        # Distances from -1 are no margins on its wrong side.
        rows = (("Measured points", "look unstable"),)
    remark = (
        f"The points miss the limit on {listed(dict.fromkeys(grazed))}, but only within their noise."
        if grazed
        else ""
    )
    return MeasuredVerdict(rows, " ".join(warnings), tuple((k, own) for k, _, own in found), remark)


def _missed_limits(found: PointMargins, limits: Specification, slack: float) -> list[str]:
    """Those that the points miss even when moved towards safety by the relative error `slack`."""
    (lower, upper), distance = found.gain_margin, 1 / found.max_sensitivity
    # The point nearest to -1 is at least 1 - distance from the origin, and noise is relative to that.
    misses = {
        "Ms": 1 / (distance + slack * max(1 - distance, 0.5)) > (limits.max_sensitivity or math.inf),
        "the phase margin": found.phase_margin + math.degrees(slack) < (limits.phase_margin or 0),
        "the gain margin": min(upper, 1 / lower if lower else math.inf) * (1 + slack)
        < (limits.gain_margin or 0),
    }
    return [name for name, is_missed in misses.items() if is_missed]


def sweep_blocks(scene: Scene) -> list[str | Heading | Table]:
    """For the report's chapter on a plant: where its points came from, and what was said of the fit."""
    blocks: list[str | Heading | Table] = []
    for sweep in scene.entries[0].sweeps:
        band = sweep.points.band_text(sweep.band)
        blocks += [
            Heading(f"Frequency response “{sweep.source}”"),
            " ".join([f"{points_text(len(sweep.omega))}; the model was fitted from {band}.", *sweep.notes]),
        ]
    return blocks


def bode_points(
    scene: Scene, plant: int, controller: Controller | None, curve: FrequencyCurve
) -> tuple[list[Mark], list[Mark]]:
    """Marks for the gain and the phase. `curve` is the model's, whose turn of the phase the points take."""
    gains: list[Mark] = []
    phases: list[Mark] = []
    for omega, values in _loop_points(scene, plant, controller):
        gains.append(_dots(scene, plant, omega, _decibels(values)))
        phases.append(
            _dots(scene, plant, omega, _near(values, np.interp(omega, curve.frequency, curve.degrees)))
        )
    return gains, phases


def nyquist_points(scene: Scene, plant: int, controller: Controller | None) -> list[Mark]:
    return [_dots(scene, plant, own.real, own.imag) for _, own in _loop_points(scene, plant, controller)]


def measurement_chart(scene: Scene) -> Chart:
    """Of a plant that has a sweep. A sampled plant is compared with the points behind its hold."""
    record, model = scene.entries[0].sweeps[0], scene.plants[0].nominal
    omega, values = loop_points(record.points, model, None, "backward")
    sweep = Sweep(omega, values) if len(omega) > 1 else record.points.counted(in_hertz=False)
    return with_band(sweep_chart(sweep, model, record.band, scene.colour(0)), sweep, record.band)


def sweep_chart(sweep: Sweep, model: Plant | None, band: Frequencies, colour: str = "plant0") -> Chart:
    """Gain, phase and error, in the user's unit of frequency. The error's scale suits `band`."""
    x, gain = sweep.omega / sweep.unit, _decibels(sweep.response)
    phase = np.degrees(np.unwrap(np.angle(sweep.response)))
    inside = (sweep.omega >= band[0]) & (sweep.omega <= band[1])
    lines: list[list[Mark]] = [[], [], []]
    most_error = _ERROR_SCALE[0]
    if model is not None:
        grid = np.union1d(
            np.geomspace(sweep.omega[0], sweep.omega[-1], _MODEL_POINTS), sweep.omega[:: len(x) // 500 + 1]
        )
        at_points, model_phase = _response(model, sweep.omega)
        on_grid, grid_phase = _response(model, grid)
        # Whole turns are taken off so that the band starts between -270° and 90°.
        turns = 360 * np.ceil(model_phase[np.argmax(inside)] / 360 - 0.3)
        phase = _near(sweep.response, model_phase - turns)
        error = 100 * np.abs(at_points / sweep.response - 1)
        lines = [
            [Curve(grid / sweep.unit, _decibels(on_grid), "text", 1.1, label="Model")],
            [Curve(grid / sweep.unit, grid_phase - turns, "text", 1.1)],
            [Points(x, error, colour, "dot", size=_DOT)],
        ]
        most_error = float(np.clip(1.2 * error[inside].max(initial=0.0), *_ERROR_SCALE))
    margin = (x[-1] / x[0]) ** 0.025
    span, label = (x[0] / margin, x[-1] * margin), "Frequency (Hz)" if sweep.in_hertz else FREQUENCY
    parts: Sequence[tuple[list[Mark], str, tuple[float, float]]] = (
        ([Points(x, gain, colour, "dot", "Measured", _DOT), *lines[0]], "Gain (dB)", value_range([gain])),
        (
            [Points(x, phase, colour, "dot", size=_DOT), *lines[1]],
            "Phase (°)",
            value_range([phase[inside] if inside.any() else phase]),
        ),
        ([Rule(0, 1, 0), *lines[2]], "Error (%)", (-0.05 * most_error, most_error)),
    )
    return Chart([Panel(marks, label, name, span, heights, log_x=True) for marks, name, heights in parts])


def with_band(chart: Chart, sweep: Sweep, band: Frequencies, *, handles: bool = False) -> Chart:
    """With what lies outside the band shaded."""
    low, high = (end / sweep.unit for end in band)
    label = "Not fitted" * bool(band[0] > sweep.omega[0] or band[1] < sweep.omega[-1] or handles)
    shades: list[Mark] = [
        Band("x", (low / 1e9, low), "faint", 0.2, label),
        Band("x", (high, high * 1e9), "faint", 0.2),
    ]
    ends: list[Mark] = [Handle(end, None, "Band that is fitted") for end in (low, high) if handles]
    return Chart(
        [
            replace(panel, marks=[*shades, *panel.marks, *ends * (k == 0)])
            for k, panel in enumerate(chart.panels)
        ]
    )


def _response(model: Plant, omega: Floats) -> tuple[Complexes, Floats]:
    """With the unwrapped phase in degrees."""
    response, places = plant_response(model), PoleRegion.of(model.dt).axis_frequency(omega)
    return response(places), np.degrees(response.phase(places))


def _loop_points(scene: Scene, plant: int, controller: Controller | None) -> list[tuple[Floats, Complexes]]:
    model = scene.plants[plant].nominal
    return [
        loop_points(own.points, model, controller, scene.outcome.rule) for own in scene.entries[plant].sweeps
    ]


def _dots(scene: Scene, plant: int, x: Floats, y: Floats) -> Points:
    label = f"{scene.name(plant)}, measured" if len(scene.entries) > 1 else "Measured"
    return Points(x, y, scene.colour(plant), "dot", label, _DOT)


def _decibels(values: Complexes) -> Floats:
    return np.asarray(20 * np.log10(np.abs(values).clip(1e-300)))


def _near(values: Complexes, degrees: Floats) -> Floats:
    """Their phase, within half a turn of `degrees`."""
    return np.asarray(degrees + (np.degrees(np.angle(values)) - degrees + 180) % 360 - 180)
