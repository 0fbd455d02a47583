"""The robustness analysis: value sets, envelopes, pole clouds and the responses of many members."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...analysis.curves import FrequencyCurve, loop_curve, plant_curve
from ...analysis.family_curves import Envelope, MemberSteps, envelope, member_grid, member_steps, pole_cloud
from ...analysis.loop import Loop
from ...analysis.report import LoopReport
from ...analysis.responses import plant_span, plant_step
from ...analysis.stability import is_hurwitz
from ...analysis.value_sets import ValueSets, has_coefficient_bounds
from ...models.arrays import Complexes, Floats
from ...models.controllers import Controller
from ...models.family import UncertainPlant
from ...models.formatting import number, polynomial_text
from ...models.polynomials import polynomial
from ..plots.content import Area, Chart, Curve, Handle, Heading, Mark, Panel, Points, Rule, Sheet, Table
from .base import Field, Figure, Scene, Task
from .loci import place_figure
from .loop import (
    FREQUENCY,
    LOOP,
    TIME,
    bode_chart,
    common_span,
    controller_key,
    line,
    load,
    nyquist_guides,
    nyquist_panel,
    pole_panel,
    signal,
    stairs,
    value_range,
)
from .regions import FILTER_FIELDS
from .verdict import member_words, summary

_WORST = {
    "lower_gain_margin": "Lower gain margin",
    "upper_gain_margin": "Upper gain margin",
    "phase_margin": "Phase margin (°)",
    "delay_margin": "Delay margin (s)",
    "max_sensitivity": "Ms",
    "max_complementary_sensitivity": "Mt",
}


def families(scene: Scene) -> list[tuple[int, UncertainPlant]]:
    return [(k, plant) for k, plant in enumerate(scene.plants) if isinstance(plant, UncertainPlant)]


def has_family(scene: Scene) -> bool:
    return bool(families(scene))


def _controller(scene: Scene) -> Controller:
    assert scene.controller is not None
    return scene.controller


def _after_loop(name: str, run: Callable[[Scene, LoopReport], Any], *, is_quick: bool = True) -> Task:
    return Task(name, lambda scene, report: controller_key(scene), run, (LOOP,), is_quick)


GROWTH = _after_loop("growth", lambda scene, report: report.verdict.growth_factor, is_quick=False)


def _worst_sheet(scene: Scene, report: LoopReport, growth: float | None) -> Sheet:
    found = summary(scene, report)
    blocks: list[str | Heading | Table] = [Heading(found.headline), found.reason]
    if growth is not None:
        blocks.append(
            f"All ranges can be multiplied by {number(growth)} about the nominal "
            "values before stability is lost."
        )
    if worst := report.verdict.worst:
        rows: list[list[str | float | None]] = [
            [
                label,
                case.value,
                member_words(scene, case.plant, case.member) if 0 < case.value < np.inf else None,
            ]
            for name, label in _WORST.items()
            if (case := worst[name])
        ]
        blocks.append(Table(["Worst", "Value", "Attained by"], rows))
    return Sheet(blocks)


@dataclass(frozen=True, eq=False)
class _Sets:
    plant: int
    sets: ValueSets
    frequency: Floats
    values: Complexes
    distance: Floats


def _value_sets(scene: Scene, report: LoopReport) -> _Sets:
    """Of the family that fails, or else of the first."""
    plant, family = min(families(scene), key=lambda pair: report.verdict.results[pair[0]].stable)
    sets = ValueSets(family, _controller(scene), scene.outcome.rule)
    top = np.pi / family.dt if family.dt else np.inf
    frequency = np.geomspace(sets.closest / 100, min(sets.closest * 30, top), 241)
    values = sets.at(frequency)
    return _Sets(
        plant, sets, frequency, values, np.abs(values).min(axis=0) / np.abs(values).max(axis=0).clip(1e-300)
    )


SETS = _after_loop("value sets", _value_sets)


def _cursor(scene: Scene, found: _Sets) -> float:
    return float(np.clip(scene.cursor or found.sets.closest, found.frequency[0], found.frequency[-1]))


def _set_marks(found: _Sets, values: Complexes, colour: str, label: str, opacity: float) -> list[Mark]:
    import shapely

    if not found.sets.is_convex:
        ends = values[found.sets.links]
        return [Curve(ends.real, ends.imag, colour, 1.0, label=label, opacity=min(2 * opacity, 1))]
    ring = shapely.get_coordinates(
        shapely.multipoints(np.column_stack([values.real, values.imag])).convex_hull
    )
    return [
        Area([ring], colour, opacity, label),
        Curve(ring[:, 0], ring[:, 1], colour, 1.0, opacity=min(3 * opacity, 1)),
    ]


def _origin_chart(marks: list[Mark], framed: Complexes, note: str) -> Chart:
    origin = Points(np.zeros(1), np.zeros(1), "danger", "plus", "Origin")
    ranges = value_range([framed.real], 0.0), value_range([framed.imag], 0.0)
    return Chart([Panel([Rule(0, 1, 0), Rule(1, 0, 0), *marks, origin], "Re p", "Im p", *ranges)], note)


def _trail(omega: float) -> Floats:
    return omega * np.linspace(0.0, 1.12, 29)[1:]


def _sets_chart(scene: Scene, found: _Sets) -> Chart:
    omega, colour = _cursor(scene, found), scene.colour(found.plant)
    trail, current = found.sets.at(_trail(omega)), found.sets.at(np.array([omega]))[:, 0]
    shown = trail.T if found.sets.is_convex else trail.T[::4]
    marks = [
        mark for values in shown for mark in _set_marks(found, values, colour, scene.name(found.plant), 0.1)
    ]
    marks += _set_marks(found, current, "handle", f"ω = {number(omega)} rad/s", 0.35)
    return _origin_chart(marks, trail.ravel(), "The closed-loop polynomial's values over all members.")


def _near_origin(scene: Scene, found: _Sets) -> Chart:
    omega = _cursor(scene, found)
    current = found.sets.at(np.array([omega]))[:, 0]
    beside = found.sets.at(omega * np.array([0.94, 0.97, 1.03, 1.06]))
    marks = [
        m
        for values in beside.T
        for m in _set_marks(found, values, scene.colour(found.plant), "Nearby frequencies", 0.08)
    ]
    marks += _set_marks(found, current, "handle", f"ω = {number(omega)} rad/s", 0.35)
    if (corners := found.sets.rectangles(np.array([omega]))) is not None:
        ring = corners[[0, 1, 2, 3, 0], 0]
        marks.append(Curve(ring.real, ring.imag, "text", 1.2, "dashed", "Kharitonov rectangle"))
    return _origin_chart(marks, np.append(current, -0.15 * current), "")


def _rectangles(scene: Scene, found: _Sets) -> Chart | None:
    omega = _cursor(scene, found)
    corners = found.sets.rectangles(np.append(_trail(omega), omega))
    if corners is None:
        return None
    rings = corners[[0, 1, 2, 3, 0]].T
    marks: list[Mark] = [
        Curve(
            rings[:-1].real,
            rings[:-1].imag,
            scene.colour(found.plant),
            1.0,
            label=scene.name(found.plant),
            opacity=0.6,
        )
    ]
    marks.append(Curve(rings[-1].real, rings[-1].imag, "handle", 2.0, label=f"ω = {number(omega)} rad/s"))
    return _origin_chart(marks, corners.ravel(), "The overbounding interval polynomial's values.")


def kharitonov_table(rows: Floats) -> Table:
    verdicts = ("stable" if row[0] and is_hurwitz(polynomial(row)) else "unstable" for row in rows)
    return Table(
        ["Kharitonov polynomial", "It is"],
        [[polynomial_text(row, digits=4, pretty=True), v] for row, v in zip(rows, verdicts, strict=True)],
    )


def _polynomials(scene: Scene, found: _Sets) -> Sheet:
    if found.sets.kharitonov is None:
        return Sheet(
            ["Kharitonov's polynomials need a continuous plant without dead time or powers of parameters."]
        )
    return Sheet(
        [
            "If all four are stable, so is the family. If not, the family may still be.",
            kharitonov_table(found.sets.kharitonov),
        ]
    )


def _slider(scene: Scene, found: _Sets) -> Chart:
    marks: list[Mark] = [
        Curve(found.frequency, found.distance, scene.colour(found.plant), label=scene.name(found.plant))
    ]
    marks.append(Handle(_cursor(scene, found), None, "Frequency of the value set"))
    return Chart(
        [
            Panel(
                marks,
                FREQUENCY,
                "min |p| / max |p|",
                (found.frequency[0], found.frequency[-1]),
                (0.0, 1.05),
                log_x=True,
            )
        ]
    )


Curves = list[tuple[int, FrequencyCurve, Envelope | None]]


def envelopes(scene: Scene, controller: Controller | None) -> Curves:
    found: Curves = []
    for k, plant in enumerate(scene.plants):
        curve = (
            plant_curve(plant.nominal)
            if controller is None
            else loop_curve(Loop(plant.nominal, controller, scene.outcome.rule))
        )
        if curve is not None:
            family = (
                envelope(plant, curve.frequency, curve.degrees, controller, scene.outcome.rule)
                if isinstance(plant, UncertainPlant)
                else None
            )
            found.append((k, curve, family))
    return found


ENVELOPES = Task(
    "envelopes", controller_key, lambda scene: envelopes(scene, _controller(scene)), is_quick=True
)


def envelope_marks(scene: Scene, curves: Curves) -> list[Mark]:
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
                    label="Members on the family's edges",
                    opacity=0.22,
                )
            )
        marks.append(replace(line(scene, k, curve.value.real, curve.value.imag, curve.frequency), width=2.0))
    return marks


def _nyquist(scene: Scene, curves: Curves) -> Chart:
    return Chart(
        [nyquist_panel([*nyquist_guides(), *envelope_marks(scene, curves)], [c.value for _, c, _ in curves])]
    )


def _decibels(values: Complexes) -> Floats:
    return np.asarray(20 * np.log10(np.abs(values).clip(1e-300)))


def _nichols(scene: Scene, curves: Curves) -> Chart:
    marks: list[Mark] = [Rule(0, 1, 0), Points(np.arange(-900.0, 600, 360), np.zeros(5), "danger", "plus")]
    for k, curve, family in curves:
        if family is not None:
            marks.append(
                Curve(
                    family.degrees,
                    _decibels(family.curves),
                    scene.colour(k),
                    1.0,
                    label="Members on the family's edges",
                    opacity=0.22,
                )
            )
        marks.append(replace(line(scene, k, curve.degrees, curve.decibels, curve.frequency), width=2.0))
    degrees = [c.degrees[np.abs(c.decibels) < 35].clip(-450) for _, c, _ in curves]
    return Chart([Panel(marks, "Phase (°)", "Gain (dB)", value_range(degrees, -200.0, -90.0), (-40.0, 40.0))])


def _band(frequency: Floats, rows: Floats, colour: str) -> Area:
    edges = np.nan_to_num([rows.min(axis=0), rows.max(axis=0)]).clip(-1e5, 1e5)
    return Area(
        [np.column_stack([np.append(frequency, frequency[::-1]), np.append(edges[0], edges[1, ::-1])])],
        colour,
        0.3,
        "Envelope",
    )


def bode_envelopes(scene: Scene, curves: Curves) -> Chart | None:
    gains: list[Mark] = []
    phases: list[Mark] = []
    for k, curve, family in curves:
        if family is not None:
            gains.append(_band(curve.frequency, _decibels(family.curves), scene.colour(k)))
            phases.append(_band(curve.frequency, family.degrees, scene.colour(k)))
        gains.append(line(scene, k, curve.frequency, curve.decibels))
        phases.append(line(scene, k, curve.frequency, curve.degrees))
    return bode_chart([curve for _, curve, _ in curves], gains, phases) if curves else None


def _cloud(scene: Scene, report: LoopReport, clouds: list[tuple[int, Complexes, int]]) -> Chart:
    marks: list[Mark] = [
        Points(p.real, p.imag, scene.colour(k), "dot", f"{count} members of {scene.name(k)}", 1.0)
        for k, p, count in clouds
    ]
    nominal = np.concatenate([plant.poles for plant in report.plants])
    marks.append(Points(nominal.real, nominal.imag, "text", "cross", "Nominal"))
    everything = np.concatenate([nominal, *(p for _, p, _ in clouds)])
    panel, _ = pole_panel(marks, nominal, report.region)
    near = everything[np.abs(everything) < 2.5 * np.abs([*panel.x_range, *panel.y_range]).max()]
    return Chart(
        [
            replace(
                panel,
                x_range=value_range([near.real], *panel.x_range),
                y_range=value_range([near.imag], *panel.y_range),
            )
        ]
    )


CLOUDS = Task(
    "clouds",
    controller_key,
    lambda scene: [
        (k, *pole_cloud(f, member_grid(f)[0], _controller(scene), scene.outcome.rule))
        for k, f in families(scene)
    ],
    is_quick=True,
)

Crowd = list[tuple[int, MemberSteps, MemberSteps, str]]
Choice = Callable[[UncertainPlant], tuple[Floats, str]]


def crowd(scene: Scene, controller: Controller | None, span: float, choose: Choice = member_grid) -> Crowd:
    """Each family's nominal member and its chosen ones."""
    found: Crowd = []
    for k, family in families(scene):
        values, words = choose(family)
        nominal = np.array([[p.nominal for p in family.parameters]])
        steps = (
            member_steps(family, rows, span, controller, scene.outcome.rule) for rows in (nominal, values)
        )
        found.append((k, next(steps), next(steps), words))
    return found


def closed_crowd(
    scene: Scene, report: LoopReport, choose: Choice = member_grid
) -> tuple[Crowd, list[Mark], float]:
    responses = [(k, p.responses) for k, p in enumerate(report.plants) if p.responses]
    span = 1.3 * common_span([r for _, r in responses]) if responses else 1.0
    fixed: list[Mark] = [
        line(scene, k, *signal(r, "output", span))
        for k, r in responses
        if scene.plants[k] is scene.plants[k].nominal
    ]
    return crowd(scene, _controller(scene), span, choose), [Rule(0, 1, 1, dash="dashed"), *fixed], span


def open_crowd(scene: Scene, choose: Choice = member_grid) -> tuple[Crowd, list[Mark], float]:
    span = max(plant_span(plant.nominal) for plant in scene.plants)
    fixed: list[Mark] = [
        line(scene, k, *plant_step(p.nominal, span)) for k, p in enumerate(scene.plants) if p is p.nominal
    ]
    return crowd(scene, None, span, choose), fixed, span


def crowd_chart(scene: Scene, found: tuple[Crowd, list[Mark], float]) -> Chart:
    groups, fixed, span = found
    marks, framed, notes = list(fixed), [m.y for m in fixed if isinstance(m, Curve)], []
    for k, nominal, members, words in groups:
        time, output = (
            stairs(members.time, members.output) if members.is_stairs else (members.time, members.output)
        )
        opacity = float(np.clip(4 / len(output) ** 0.5, 0.15, 0.8))
        marks.append(
            Curve(time, output, scene.colour(k), 1.0, label=f"{scene.name(k)}: {words}", opacity=opacity)
        )
        time, output = (
            stairs(nominal.time, nominal.output[0])
            if nominal.is_stairs
            else (nominal.time, nominal.output[0])
        )
        marks.append(Curve(time, output, "text", 2.0, label="Nominal"))
        # Members that run away leave the picture, and do not flatten the others.
        size = 3 * np.nanmedian(np.nanmax(np.abs(members.output), axis=1))
        framed.append(members.output[~members.grows | members.grows.all()].clip(-size, size))
        notes += ["Some members run off the scale."] * bool(
            members.grows.any() or np.nanmax(np.abs(members.output)) > size
        )
    return Chart(
        [Panel(marks, TIME, "Output y", (-0.01 * span, span), value_range(framed, 0.0))], " ".join(set(notes))
    )


def _at_cursor(
    key: str,
    title: str,
    pane: int,
    build: Callable[[Scene, _Sets], Chart | None],
    applies: Callable[[Scene], bool] = has_family,
) -> Figure:
    """Built in a worker, as it takes some computing for each place of the slider."""
    task = Task(
        key,
        lambda scene, found: (found, scene.cursor, scene.entries, scene.colour(found.plant)),
        build,
        (SETS,),
        is_quick=True,
    )
    return Figure(key, title, pane, (task,), lambda _, chart: chart, applies=applies)


FIGURES = (
    _at_cursor("value-sets", "Value sets", 0, _sets_chart),
    _at_cursor("origin", "Near the origin", 0, _near_origin),
    Figure("worst", "Worst cases", 0, (LOOP,), _worst_sheet, extras=(GROWTH,)),
    _at_cursor(
        "rectangles",
        "Rectangles",
        1,
        _rectangles,
        lambda s: any(has_coefficient_bounds(f) for _, f in families(s)),
    ),
    Figure("kharitonov", "Polynomials", 1, (SETS,), _polynomials, applies=has_family),
    place_figure(1),
    Figure(
        "frequency",
        "Frequency",
        2,
        (SETS,),
        _slider,
        lambda scene, omega, _: {"cursor": omega},
        applies=has_family,
    ),
    Figure("nyquist", "Nyquist", 2, (ENVELOPES,), _nyquist),
    Figure("nichols", "Nichols", 2, (ENVELOPES,), _nichols),
    Figure("bode", "Bode", 2, (ENVELOPES,), bode_envelopes),
    Figure("step", "Closed loop", 3, (_after_loop("closed crowd", closed_crowd),), crowd_chart),
    Figure("open-step", "Open loop", 3, (Task("open crowd", lambda scene: (), open_crowd),), crowd_chart),
    Figure("load", "Load", 3, (LOOP,), load),
    Figure("poles", "Poles", 3, (LOOP, CLOUDS), _cloud),
)
FIELDS = (
    Field(
        "text", "C =", "text", hint="the PID above", tip="Any transfer function, such as 2(s + 1)/(s + 10)."
    ),
    replace(FILTER_FIELDS[0], shown=lambda settings, _: not settings.text.strip()),
    FILTER_FIELDS[1],
)
