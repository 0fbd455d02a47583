"""Kept controllers beside a design: judged on its plants, and by its requirements."""

import contextlib
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...analysis.loop_report import loop_report
from ...analysis.time.responses import StepResponses
from ...analysis.time.worst_case import poles_and_responses, worst_steps
from ...models.errors import InputError
from ...models.formatting import shortened
from ...notation.plants import plant_list
from ...project.document import Design, KeptController
from ...project.records.plants import PlantEntry
from ...tuning.requirements import requirements
from ..content import Sheet, Table
from ..quantities import Units
from ..scene import Scene
from ..views import Figure, drawn, task
from .controller import values_words
from .tasks import FULL_JUDGEMENT, Judgement
from .verdict import Row, failing_plant, headline, member_words, rows_of

# More curves would hide the design's own.
_MOST_COMPARED = 3
_LONGEST_NAME = 30


@lru_cache(maxsize=32)
def judged_on(kept: KeptController, entries: tuple[PlantEntry, ...]) -> Judgement | str:
    """Or the reason why it cannot run on them."""
    try:
        plants = plant_list([entry.build() for entry in entries])
        c, forward = kept.build(), kept.build_feedforward()
        report = loop_report(plants, c, kept.rule, None, forward)
        steps = worst_steps(plants, c, kept.rule, forward) if report.figures else {}
        return Judgement(report, (), report.verdict.worst, steps, None)
    except InputError as error:
        return str(error)


def kept_beside(scene: Scene) -> tuple[KeptController, ...]:
    """The latest kept controllers of the first plant, but for the item itself."""
    first, own = scene.entries[0].id, scene.item.id
    return tuple(k for k in scene.project.controllers if k.id != own and first in k.plants)[-_MOST_COMPARED:]


@dataclass(frozen=True, eq=False)
class Other:
    """A kept controller on a design's plants."""

    name: str
    nominal: StepResponses
    """On the first plant, at its nominal values."""
    judged: Judgement | str


def _has_others(scene: Scene) -> bool:
    return isinstance(scene.item, Design) and bool(kept_beside(scene))


def _others(scene: Scene) -> list[Other]:
    found = []
    for kept in kept_beside(scene):
        # One that cannot run on this plant says so on its own page.
        with contextlib.suppress(InputError, np.linalg.LinAlgError):
            law = kept.build(), kept.rule, kept.build_feedforward()
            nominal = poles_and_responses(scene.plants[0].nominal, *law)[1]
            judged = judged_on(kept, scene.entries)
            if isinstance(judged, Judgement):
                asked = requirements(scene.specification, judged.report.verdict, judged.steps)
                judged.report.verdict.crossover  # noqa: B018  (computed here, in the worker)
                judged = replace(judged, requirements=asked)
            found.append(Other(kept.name, nominal, judged))
    return found


OTHERS = task(
    _others, lambda scene: (kept_beside(scene), scene.specification) if _has_others(scene) else None
)


def comparison_words(scene: Scene, name: str, found: Judgement) -> str:
    """The worst figures, to set beside the design's own."""
    verdict, steps, name = found.report.verdict, found.steps, shortened(name, _LONGEST_NAME)
    if verdict.witness is not None:
        return f"{name}: unstable for {member_words(scene, failing_plant(found.report), verdict.witness)}."
    units = Units.of(scene.project)
    figures = [f"Ms\u00a0{units.text(verdict.max_sensitivity or 0.0, 'factor')}"]
    if steps:
        overshoot = units.text(round(steps["overshoot"].value, 2), "percent")
        figures[:0] = f"overshoot {overshoot}", f"settling {units.text(steps['settling_time'].value, 'time')}"
    is_varied = len(verdict.plants) > 1 or verdict.plants[0] is not verdict.plants[0].nominal
    return f"{name}{', at worst' * is_varied}: {', '.join(figures)}."


def _cell(row: Row) -> str:
    return f"{row.worst} { {True: '✓', False: '✕', None: ''}[row.met] }".strip()


def _settings(scene: Scene, found: Judgement | str) -> str:
    if isinstance(found, str):
        return found
    return values_words(found.report.verdict.controller, scene.project.form, scene.project.time_unit)


def _side_by_side(scene: Scene, own: Judgement, others: list[Other]) -> Sheet:
    """A row for each controller, with the figures that have a limit and the usual ones."""
    named = [(scene.item.name, own), *((shortened(o.name, _LONGEST_NAME), o.judged) for o in others)]
    asked = [row for row in rows_of(scene, own) if row.limit or row.measure.is_usual]
    measures = [row.measure for row in asked]
    rows = [["Limit", "", *(row.demand for row in asked)]] * bool(scene.specification.limits)
    marked = len(rows)
    for name, found in named:
        if isinstance(found, Judgement):
            cells = (_cell(row) for row in rows_of(scene, found) if row.measure in measures)
            rows.append([name, headline(found.report), *cells])
    table = Table(["At worst", "Verdict", *(measure.label for measure in measures)], rows, marked)
    return Sheet([table, *(f"{name}: {_settings(scene, found)}" for name, found in named)])


def comparison_figure(pane: int) -> Figure:
    drawing = drawn(_side_by_side, FULL_JUDGEMENT, OTHERS)
    return Figure("compared", "Comparison", pane, drawing, applies=_has_others)
