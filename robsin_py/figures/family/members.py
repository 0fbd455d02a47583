"""The poles and step responses of a grid of members."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.family.curves import MemberSteps, member_grid, member_steps, pole_cloud
from ...analysis.loop_report import LoopReport
from ...analysis.time.responses import plant_span, plant_step
from ...models.arrays import Complexes, Floats
from ...models.controllers import Controller
from ...models.family import UncertainPlant
from ..axes import TIME, line, signal_axes, stairs, value_range
from ..content import Chart, Curve, Mark, Panel, Points, Rule
from ..loop.charts import loop_steps, signal, time_figures
from ..loop.poles import pole_panel
from ..loop.tasks import LOOP, after_loop, controller_key, controller_of, families
from ..scene import Scene
from ..views import Figure, drawn, task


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


CLOUDS = task(
    lambda scene: [
        (k, *pole_cloud(f, member_grid(f)[0], controller_of(scene), scene.outcome.rule))
        for k, f in families(scene)
    ],
    controller_key,
    is_quick=True,
)


@dataclass(frozen=True, eq=False)
class FamilySteps:
    plant: int
    nominal: MemberSteps
    members: MemberSteps
    words: str
    """Which members these are."""


@dataclass(frozen=True, eq=False)
class Steps:
    families: list[FamilySteps]
    fixed: list[Mark]
    span: float
    is_stable: bool = False


Choice = Callable[[UncertainPlant], tuple[Floats, str]]


def _family_steps(
    scene: Scene, controller: Controller | None, span: float, choose: Choice = member_grid
) -> list[FamilySteps]:
    """Each family's nominal member and its chosen ones."""
    found = []
    for k, family in families(scene):
        values, words = choose(family)
        nominal = np.array([[p.nominal for p in family.parameters]])
        steps = (
            member_steps(family, rows, span, controller, scene.outcome.rule) for rows in (nominal, values)
        )
        found.append(FamilySteps(k, next(steps), next(steps), words))
    return found


def closed_loop_steps(scene: Scene, report: LoopReport, choose: Choice = member_grid) -> Steps:
    responses = [(k, p.responses) for k, p in enumerate(report.plants) if p.responses]
    span = 1.3 * loop_steps(scene, is_load=False).span
    fixed: list[Mark] = [
        line(scene, k, *signal(r, "output", span))
        for k, r in responses
        if scene.plants[k] is scene.plants[k].nominal
    ]
    groups = _family_steps(scene, controller_of(scene), span, choose)
    return Steps(groups, [Rule(0, 1, 1, dash="dashed"), *fixed], span, report.verdict.stable)


def open_loop_steps(scene: Scene, choose: Choice = member_grid) -> Steps:
    span = max(plant_span(plant.nominal) for plant in scene.plants)
    fixed: list[Mark] = [
        line(scene, k, *plant_step(p.nominal, span)) for k, p in enumerate(scene.plants) if p is p.nominal
    ]
    return Steps(_family_steps(scene, None, span, choose), fixed, span)


def member_steps_chart(scene: Scene, found: Steps) -> Chart:
    groups, fixed, span = found.families, found.fixed, found.span
    marks, framed = list(fixed), [m.y for m in fixed if isinstance(m, Curve)]
    for group in groups:
        k, nominal, members = group.plant, group.nominal, group.members
        time, output = (
            stairs(members.time, members.output) if members.is_stairs else (members.time, members.output)
        )
        opacity = float(np.clip(4 / len(output) ** 0.5, 0.15, 0.8))
        marks.append(
            Curve(
                time, output, scene.colour(k), 1.0, label=f"{scene.name(k)}: {group.words}", opacity=opacity
            )
        )
        time, output = (
            stairs(nominal.time, nominal.output[0])
            if nominal.is_stairs
            else (nominal.time, nominal.output[0])
        )
        marks.append(Curve(time, output, "text", 2.0, label="Nominal"))
        # Members that run away leave the picture, and do not flatten the others.
        size = 3 * np.nanmedian(np.nanmax(np.abs(members.output), axis=1))
        tame = members.output[~members.grows | members.grows.all()].clip(-size, size)
        framed.append(members.output if found.is_stable else tame)
    low, high = value_range(framed, 0.0)
    all_fit = not any(np.any((g.members.output < low) | (g.members.output > high)) for g in groups)
    note = "" if all_fit else "Some members run off the scale."
    return Chart([Panel(marks, TIME, signal_axes(scene, "Δ ")[0], (-0.01 * span, span), (low, high))], note)


MEMBER_FIGURES: tuple[Figure, ...] = (
    Figure("step", "Step", 3, drawn(member_steps_chart, after_loop(closed_loop_steps))),
    Figure("open-step", "Open loop", 3, drawn(member_steps_chart, task(open_loop_steps))),
    time_figures()[1],
    Figure("poles", "Poles", 3, drawn(_cloud, LOOP, CLOUDS)),
)
