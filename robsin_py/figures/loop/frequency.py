"""The open loop over frequency: its Nyquist and Bode plots, with the family, the margins and their limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.family.curves import Envelope, envelope
from ...analysis.frequency.curves import FrequencyCurve, member_curve, plant_curve
from ...analysis.verdict import Verdict, worst_cases
from ...models.arrays import Complexes, Floats
from ...models.controllers import Controller
from ...models.family import UncertainPlant
from ...models.formatting import number
from ...project.edits import with_settings
from ..axes import CIRCLE, FREQUENCY, line, value_range
from ..content import Area, Chart, Curve, Handle, Mark, Panel, Points, Rule
from ..plants.sweeps import bode_points, nyquist_points
from ..quantities import Units
from ..scene import Scene
from ..views import Figure, Move, drawn, task
from .tasks import controller_key, has_family, report_of
from .verdict import member_words

# Decibels below the highest gain in view, at which a plant's Bode plot ends.
_DEEPEST_FALL = 100


def nyquist_guides() -> list[Mark]:
    critical = Points(np.array([-1.0]), np.zeros(1), "danger", "plus")
    return [Rule(0, 1, 0), Rule(1, 0, 0), Curve(CIRCLE.real, CIRCLE.imag, "faint", 1.0, "dotted"), critical]


def nyquist_panel(marks: Sequence[Mark], curves: Sequence[Complexes]) -> Panel:
    near = np.concatenate([[-1.3 - 1.1j, 0.4 + 0.4j], *(c[np.abs(c) < 2.2] for c in curves)])
    return Panel(marks, "Re L", "Im L", value_range([near.real]), value_range([near.imag]), equal=True)


def bode_chart(
    curves: Sequence[FrequencyCurve], gain_marks: list[Mark], phase_marks: list[Mark], note: str = ""
) -> Chart:
    focus = min(c.focus[0] for c in curves), max(c.focus[1] for c in curves)

    def in_focus(marks: list[Mark]) -> Floats:
        lines = [np.column_stack([m.x, m.y]) for m in marks if isinstance(m, Curve)]
        x, y = np.vstack([*lines, *(ring for m in marks if isinstance(m, Area) for ring in m.rings)]).T
        return np.asarray(y[(x >= focus[0]) & (x <= focus[1])])

    decibels, degrees = in_focus(gain_marks), in_focus(phase_marks)
    top = decibels.max(initial=0.0)
    gain_range = value_range([decibels.clip(min(-70, top - _DEEPEST_FALL - 10), 90)], 0.0)
    # A dead time's phase falls without end, which matters only as long as the gain is high.
    telling = np.concatenate([c.degrees[c.decibels > min(c.decibels.max(), 0.0) - 3] for c in curves])
    lowest = np.clip(telling.min(initial=0.0) - 45, -900, min(degrees.max(initial=0.0), 0) - 300)
    phase_range = value_range([degrees.clip(lowest)], -180.0)
    odd_turns = [Rule(0, 1, 180 + 360 * k, dash="dashed") for k in range(-4, 3)]
    return Chart(
        [
            Panel(
                [Rule(0, 1, 0, dash="dashed"), *gain_marks],
                FREQUENCY,
                "Gain (dB)",
                focus,
                gain_range,
                log_x=True,
            ),
            Panel([*odd_turns, *phase_marks], FREQUENCY, "Phase (°)", focus, phase_range, log_x=True),
        ],
        note,
    )


Curves = list[tuple[int, FrequencyCurve, Envelope | None]]


def envelopes(scene: Scene, controller: Controller | None) -> Curves:
    found: Curves = []
    for k, plant in enumerate(scene.plants):
        curve = (
            plant_curve(plant.nominal)
            if controller is None
            else member_curve(plant.nominal, controller, scene.outcome.rule)
        )
        if curve is not None:
            family = (
                envelope(plant, curve.frequency, curve.degrees, controller, scene.outcome.rule)
                if isinstance(plant, UncertainPlant)
                else None
            )
            found.append((k, curve, family))
    return found


def envelope_marks(scene: Scene, curves: Curves, prefix: str = "") -> list[Mark]:
    marks: list[Mark] = []
    for k, curve, family in curves:
        if family is not None:
            values = np.where(np.isnan(curve.value), np.nan, family.curves)
            marks.append(
                Curve(
                    values.real,
                    values.imag,
                    scene.colour(k),
                    1.0,
                    label="Other members",
                    opacity=0.22,
                )
            )
        marks.append(
            replace(line(scene, k, curve.value.real, curve.value.imag, curve.frequency, prefix), width=2.0)
        )
    return marks


def decibels_of(values: Complexes) -> Floats:
    return np.asarray(20 * np.log10(np.abs(values).clip(1e-300)))


def _band(frequency: Floats, rows: Floats, colour: str) -> Area:
    edges = np.nan_to_num([rows.min(axis=0), rows.max(axis=0)]).clip(-1e5, 1e5)
    return Area(
        [np.column_stack([np.append(frequency, frequency[::-1]), np.append(edges[0], edges[1, ::-1])])],
        colour,
        0.3,
        "All members",
    )


def _bode_marks(scene: Scene, curves: Curves, controller: Controller | None) -> tuple[list[Mark], list[Mark]]:
    prefix = "" if controller is None else LOOP_WITH
    gains: list[Mark] = []
    phases: list[Mark] = []
    for k, curve, family in curves:
        if family is not None:
            gains.append(_band(curve.frequency, decibels_of(family.curves), scene.colour(k)))
            phases.append(_band(curve.frequency, family.degrees, scene.colour(k)))
        for marks, points in zip((gains, phases), bode_points(scene, k, controller, curve), strict=True):
            marks += points
        gains.append(line(scene, k, curve.frequency, curve.decibels, prefix=prefix))
        phases.append(line(scene, k, curve.frequency, curve.degrees, prefix=prefix))
    return gains, phases


def plant_bode(scene: Scene, curves: Curves) -> Chart:
    def framed(curve: FrequencyCurve) -> FrequencyCurve:
        return _framed(curve, curve.decibels[curve.frequency >= curve.focus[0]].max() - _DEEPEST_FALL)

    return bode_chart([framed(curve) for _, curve, _ in curves], *_bode_marks(scene, curves, None))


@dataclass(frozen=True, eq=False)
class LoopCurves:
    verdict: Verdict
    curves: Curves
    worst: Mapping[str, FrequencyCurve]
    """Of the member that sets each margin, by its name in the verdict."""


def _loop_curves(scene: Scene) -> LoopCurves:
    verdict = report_of(scene).verdict
    worst = {
        name: curve
        for name, case in (worst_cases(verdict, _MARKED) if verdict.stable else {}).items()
        if 0 < case.value < np.inf and (curve := member_curve(case.member, verdict.controller, verdict.rule))
    }
    return LoopCurves(verdict, envelopes(scene, verdict.controller), worst)


_MARKED = ("max_sensitivity", "phase_margin", "lower_gain_margin", "upper_gain_margin")
LOOP_WITH = "Loop with "
CURVES = task(_loop_curves, controller_key, is_quick=True)


def _crossings(curve: FrequencyCurve, values: Floats, largest_step: float = np.inf) -> Floats:
    """Rows of frequency, gain and phase where `values` pass through zero."""
    k = np.flatnonzero(
        (values[:-1] * values[1:] <= 0) & (np.diff(values) != 0) & (np.abs(np.diff(values)) < largest_step)
    )
    rows, share = (
        np.array([curve.frequency, curve.decibels, curve.degrees]),
        values[k] / (values[k] - values[k + 1]),
    )
    return np.asarray(rows[:, k] + share * (rows[:, k + 1] - rows[:, k])).T


def _margin_marks(scene: Scene, found: LoopCurves) -> tuple[list[Mark], list[Mark]]:
    """Each margin is a bar from the member that sets it to the line of instability."""
    gains: list[Mark] = []
    phases: list[Mark] = []
    units, whose = Units.of(scene.project), "Worst " * (has_family(scene) or len(scene.plants) > 1)
    if (curve := found.worst.get("phase_margin")) and len(rows := _crossings(curve, curve.decibels)):
        omega, _, phase = rows[np.abs(rows[:, 2] % 360 - 180).argmin()]
        words = f"{whose}phase margin {units.text(found.verdict.phase_margin or 0, 'degrees')} at "
        label = words.capitalize() + units.text(omega, "frequency")
        gains.append(Points(np.array([omega]), np.zeros(1), "text", "circle", size=3.0))
        phases.append(
            Curve(np.full(2, omega), np.array([phase, phase // 360 * 360 + 180]), "handle", 2.4, label=label)
        )
    margins = {
        name: 20 * np.log10(found.verdict.worst_case(name).value) for name in found.worst if "gain" in name
    }
    if margins:
        name = min(margins, key=lambda name: abs(margins[name]))
        curve, decibels = found.worst[name], margins[name]
        rows = _crossings(curve, curve.degrees % 360 - 180, 180)
        # An unstable plant can have its downward margin at rest, where the curve only tends to -180°.
        rows = (
            np.vstack([rows, [1.2 * found.curves[0][1].focus[0], -decibels, 0.0]]) if decibels < 0 else rows
        )
        for omega, gain, _ in rows[np.abs(rows[:, 1] + decibels) < 0.5][:1]:
            label = (
                f"{whose}gain margin ".capitalize() + f"{abs(decibels):.1f} dB" + " down" * int(decibels < 0)
            )
            gains.append(Curve(np.full(2, omega), np.array([gain, 0.0]), "stable", 2.4, label=label))
    return gains, phases


def _framed(curve: FrequencyCurve, floor: float) -> FrequencyCurve:
    """Up to the frequency from which its gain stays below `floor` decibels."""
    matters = curve.frequency[curve.decibels > floor]
    return replace(curve, focus=(curve.focus[0], min(curve.focus[1], max(matters[-1], 30 * curve.focus[0]))))


def _bode(scene: Scene, found: LoopCurves) -> Chart | None:
    if not found.curves:
        return None
    asked = scene.specification
    gains, phases = _bode_marks(scene, found.curves, found.verdict.controller)
    if asked.crossover is not None:
        gains.append(Rule(1, 0, asked.crossover, "danger", "dashed", label="Limits"))
    if asked.gain_margin is not None:
        gains.append(Rule(0, 1, -20 * np.log10(asked.gain_margin), "danger", "dashed", label="Limits"))
    if asked.phase_margin is not None:
        phases.append(Rule(0, 1, asked.phase_margin - 180, "danger", "dashed", label="Limits"))
    gain_margins, phase_margins = _margin_marks(scene, found)
    # Far below 0 dB, a loop's gain no longer matters.
    framed = [_framed(curve, min(curve.decibels.max(), 0.0) - 45) for _, curve, _ in found.curves]
    return bode_chart(framed, gains + gain_margins, phases + phase_margins)


def _nyquist_limits(scene: Scene) -> list[Mark]:
    asked, marks = scene.specification, list[Mark]()

    def add(values: Complexes) -> None:
        marks.append(Curve(values.real, values.imag, "danger", 1.3, "dashed", "Limits"))

    if peak := asked.max_complementary_sensitivity:
        add((peak * CIRCLE - peak**2) / (peak**2 - 1))
    if factor := asked.gain_margin:
        add(np.array([-factor, -1 / factor], dtype=complex))
    if angle := asked.phase_margin:
        add(-np.exp(1j * np.radians(angle) * np.linspace(-1, 1, 40)))
    if peak := asked.max_sensitivity:
        add(CIRCLE / peak - 1)
        marks.append(Handle(1 / peak - 1, 0.0, f"Limit on Ms, {number(peak, 4)}"))
    return marks


def _nyquist(scene: Scene, found: LoopCurves) -> Chart:
    marks, verdict = nyquist_guides(), found.verdict
    if peak := verdict.max_sensitivity:
        ring = CIRCLE / peak - 1
        marks.append(
            Area([np.column_stack([ring.real, ring.imag])], "danger", 0.13, f"Ms = {number(peak, 3)}")
        )
    marks += [mark for k, _, _ in found.curves for mark in nyquist_points(scene, k, verdict.controller)]
    marks += envelope_marks(scene, found.curves, LOOP_WITH)
    if has_family(scene) and (worst := found.worst.get("max_sensitivity")):
        case = verdict.worst_case("max_sensitivity")
        tip, values = member_words(scene, case.plant, case.member), worst.value
        marks.append(
            Curve(
                values.real, values.imag, "text", 1.3, "dash-dot", "Worst member", 1.0, tip, worst.frequency
            )
        )
    # The circle is framed by steps, so that the axes stand still during most of a drag.
    radius = math.ceil(4 / max(min(peak or 9, scene.specification.max_sensitivity or 9), 1)) / 4
    framed = [radius * CIRCLE - 1, *(c.value for _, c, _ in found.curves)]
    return Chart([nyquist_panel([*marks, *_nyquist_limits(scene)], framed)])


def _limit_dragged(scene: Scene, x: float, y: float) -> Move:
    return with_settings(max_sensitivity=round(1 / min(max(math.hypot(x + 1, y), 0.05), 0.98), 2))


def nyquist_figure(pane: int) -> Figure:
    return Figure("nyquist", "Nyquist", pane, drawn(_nyquist, CURVES), _limit_dragged)


def bode_figure(pane: int) -> Figure:
    return Figure("bode", "Bode", pane, drawn(_bode, CURVES))
