"""The responses to steps in the set point and the load, and the figures that every design shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.family.curves import MemberSteps, extreme_members, member_steps
from ...analysis.loop_report import LoopReport
from ...analysis.time.responses import StepResponses
from ...analysis.time.worst_case import poles_and_responses
from ...models.arrays import Floats
from ..axes import KICK_SAMPLES, TIME, kick_of, kick_words, line, signal_axes, stairs, value_range
from ..content import Chart, Curve, Dash, Mark, Panel, Rule
from ..scene import Scene
from ..views import Figure, drawn, task
from .comparison import OTHERS, Other, comparison_words
from .frequency import bode_figure, nyquist_figure
from .poles import poles_figure
from .tasks import (
    FULL_JUDGEMENT,
    Judgement,
    controller_key,
    controller_of,
    families,
    has_family,
    report_of,
)
from .verdict import member_words

Compared = list[Other]

_WORST_STEPS: tuple[tuple[str, str, Dash], ...] = (
    ("overshoot", "Most overshoot", "dash-dot"),
    ("settling_time", "Slowest to settle", "dotted"),
)


def signal(responses: StepResponses, name: str, span: float) -> tuple[Floats, Floats]:
    """From just before the step up to `span`."""
    count = int(np.searchsorted(responses.time, span)) + 1
    time, values = np.append(0.0, responses.time[:count]), np.append(0.0, getattr(responses, name)[:count])
    if responses.figures is not None and time[-1] < span:
        time, values = np.append(time, span), np.append(values, values[-1])
    return stairs(time, values) if responses.sampled and count < 3000 else (time, values)


def common_span(responses: Sequence[StepResponses]) -> float:
    return max(r.span for r in [r for r in responses if r.figures] or responses)


@dataclass(frozen=True, eq=False)
class Steps:
    report: LoopReport
    span: float
    extremes: Mapping[int, MemberSteps]
    """By plant. They may go on beyond `span`."""


def _quiet_from(time: Floats, outputs: Floats, *, is_load: bool) -> float:
    """When the last of the rows has come to rest: within 2% of a set-point step, or 5% of a load's peak."""
    away = np.abs(outputs - outputs[..., -1:])
    band = 0.05 * away.max(axis=-1, keepdims=True) if is_load else 0.02 * np.abs(outputs[..., -1:])
    return float(time[np.atleast_2d(away > band).any(axis=0)].max(initial=0.0))


def _tame(members: MemberSteps, report: LoopReport, *, is_load: bool) -> Floats:
    """The rows that do not run away. A slow member can look as if it did, but the verdict knows better."""
    rows = members.load_output if is_load else members.output
    return rows[np.isfinite(rows).all(axis=1) if report.verdict.stable else ~members.grows]


def _own_span(responses: StepResponses, *, is_load: bool) -> float:
    """A slow tail may go on for long within the band, and would squeeze the rest against the axis."""
    output = responses.load_output if is_load else responses.output
    quiet = _quiet_from(responses.time, output, is_load=is_load) if responses.figures else 0.0
    return max(1.4 * quiet, min(responses.span, 12 * responses.time[1]) * responses.sampled) or responses.span


def loop_steps(scene: Scene, *, is_load: bool) -> Steps:
    report, outcome = report_of(scene), scene.outcome
    nominal = [p.responses for p in report.plants if p.responses]
    shown = [r for r in nominal if r.figures] or nominal
    span, extremes = max((_own_span(r, is_load=is_load) for r in shown), default=1.0), {}
    for reach in (2 * span, 8 * span):
        extremes = {
            k: member_steps(
                f, extreme_members(f), reach, controller_of(scene), outcome.rule, outcome.feedforward
            )
            for k, f in families(scene)
            if report.plants[k].responses
        }
        rows = [(m.time, _tame(m, report, is_load=is_load)) for m in extremes.values()]
        quiet = max((_quiet_from(*row, is_load=is_load) for row in rows), default=0.0)
        if quiet < 0.7 * reach or not report.verdict.stable:
            break
    return Steps(report, max(span, min(1.25 * quiet, reach)) if report.verdict.stable else span, extremes)


def _limit_marks(scene: Scene, responses: StepResponses, span: float) -> list[Mark]:
    asked, final = scene.specification, responses.figures.final_value if responses.figures else 1.0
    marks: list[Mark] = []

    def add(x: Sequence[float], shares: Sequence[float]) -> None:
        marks.append(Curve(np.array(x), final * np.array(shares), "danger", 1.3, "dashed", "Limits"))

    if asked.max_overshoot is not None:
        add([0.0, span], [1 + asked.max_overshoot / 100] * 2)
    if (time := asked.max_settling_time) is not None:
        add([span, time, time, np.nan, time, time, span], [1.02, 1.02, 1.12, np.nan, 0.88, 0.98, 0.98])
    if asked.max_rise_time is not None and final:
        start = float(responses.time[np.argmax(responses.output / final >= 0.1)])
        add([start, start + asked.max_rise_time, start + asked.max_rise_time], [0.1, 0.1, 0.9])
    return marks


def _worst_marks(scene: Scene, judged: Judgement, span: float) -> list[Mark]:
    """The members that overshoot most and settle last, which need not be extreme ones."""
    marks: list[Mark] = []
    verdict = judged.report.verdict
    for name, label, dash in _WORST_STEPS if has_family(scene) else ():
        if (case := (judged.steps or {}).get(name)) and case.value > 0.05 * (name == "overshoot"):
            _, responses = poles_and_responses(
                case.member, verdict.controller, verdict.rule, scene.outcome.feedforward
            )
            tip = member_words(scene, case.plant, case.member)
            marks.append(Curve(*signal(responses, "output", span), "text", 1.3, dash, label, tip=tip))
    return marks


def _chart(
    scene: Scene, found: Steps, span: float, more: Sequence[Mark], compared: Compared | None, *, is_load: bool
) -> Chart:
    responses = [(k, p.responses) for k, p in enumerate(found.report.plants) if p.responses is not None]
    output, control = ("load_output", "load_control") if is_load else ("output", "control")
    panels, notes = [], []
    for name, label in zip((output, control), signal_axes(scene, "Δ "), strict=True):
        level = float(name == "output")
        marks: list[Mark] = [Rule(0, 1, level, dash="dashed")]
        framed = [mark.y for mark in more if isinstance(mark, Curve) and name == output]
        for k, own in responses:
            if name == output and (members := found.extremes.get(k)):
                rows = members.load_output if is_load else members.output
                x, y = stairs(members.time, rows) if members.is_stairs else (members.time, rows)
                marks.append(Curve(x, y, scene.colour(k), 0.8, label="Extreme members", opacity=0.4))
                framed.append(_tame(members, found.report, is_load=is_load)[:, members.time <= span])
            time, values = signal(own, name, span)
            marks.append(line(scene, k, time, values))
            # An unstable response leaves the picture, and does not flatten the others.
            reach = np.inf if own.figures else 4 * (np.abs(values[time < span / 5]).max() or 1)
            if name == "control" and (dt := scene.plants[k].dt) and (kick := kick_of(time, values, dt)):
                notes, values = [kick_words(kick)], values[time > KICK_SAMPLES * dt]
            framed.append(values.clip(-reach, reach))
        if name == output:
            marks += [*_compared_marks(scene, compared, name, span), *more]
            framed += [signal(own.nominal, name, span)[1] for own in compared or () if own.nominal.figures]
        panels.append(Panel(marks, TIME, label, (-0.01 * span, span), value_range(framed, 0.0, level)))
    has_impulse = not is_load and any(own.impulse for _, own in responses)
    notes += ["The ideal derivative adds an impulse to u, which is not drawn."] * has_impulse
    return Chart(panels, " ".join(notes))


def _compared_marks(scene: Scene, compared: Compared | None, name: str, span: float) -> list[Mark]:
    marks: list[Mark] = []
    for k, other in enumerate(compared or ()):
        title, responses = other.name, other.nominal
        time, values = signal(responses, name, span)
        label = title + (" (nominal)" * has_family(scene) if responses.figures else " (unstable)")
        colour = f"plant{len(scene.project.plants) + 1 + k}"
        marks.append(Curve(time, values, colour, 1.6, "dashed", label, tip=title))
    return marks


def _set_point(
    scene: Scene, found: Steps, judged: Judgement | None, compared: Compared | None
) -> Chart | None:
    first = next((p.responses for p in found.report.plants if p.responses), None)
    if first is None:
        return None
    slowest = judged.steps.get("settling_time") if judged and judged.steps else None
    span = max(found.span, 1.1 * slowest.value if slowest else 0.0)
    span = max(span, min(1.15 * (scene.specification.max_settling_time or 0.0), 1.4 * span))
    worst = _worst_marks(scene, judged, span) if judged else []
    chart = _chart(scene, found, span, [*worst, *_limit_marks(scene, first, span)], compared, is_load=False)
    # There is room for the latest only.
    words = [
        comparison_words(scene, other.name, other.judged)
        for other in (compared or [])[-1:]
        if isinstance(other.judged, Judgement)
    ]
    return replace(chart, note=" ".join([*words, chart.note]).strip())


def _load(scene: Scene, found: Steps, compared: Compared | None) -> Chart | None:
    has_any = any(p.responses for p in found.report.plants)
    return _chart(scene, found, found.span, [], compared, is_load=True) if has_any else None


_STEPS = task(lambda scene: loop_steps(scene, is_load=False), controller_key, is_quick=True)
_LOADS = task(lambda scene: loop_steps(scene, is_load=True), controller_key, is_quick=True)


def time_figures(pane: int = 3) -> tuple[Figure, Figure]:
    return (
        Figure("step", "Step", pane, drawn(_set_point, _STEPS, extras=(FULL_JUDGEMENT, OTHERS))),
        Figure("load", "Load", pane, drawn(_load, _LOADS, extras=(OTHERS,))),
    )


def loop_figures(pane: int = 3) -> tuple[Figure, ...]:
    return (*time_figures(pane), nyquist_figure(pane), bode_figure(pane), poles_figure(pane))
