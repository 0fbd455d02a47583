"""Everything that is shown about one controller on a list of plants."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..models.arrays import Complexes
from ..models.controllers import Controller, Rule
from ..models.errors import InputError
from ..models.family import AnyPlant
from ..models.progress import checkpoint
from .family.robust_stability import stability
from .frequency.curves import FrequencyCurve, member_curve
from .frequency.margins import margins
from .frequency.poles import closed_loop_poles
from .loop import Loop
from .pole_region import PoleRegion
from .time.responses import StepFigures, StepResponses
from .time.worst_case import poles_and_responses
from .verdict import Verdict, check


@dataclass(frozen=True, eq=False)
class PlantReport:
    """Of a fixed plant, or of an uncertain one's nominal member."""

    poles: Complexes
    curve: FrequencyCurve | None
    responses: StepResponses | None


@dataclass(frozen=True, eq=False)
class LoopReport:
    verdict: Verdict
    plants: tuple[PlantReport, ...]
    region: PoleRegion
    inside_region: bool
    crossover: float | None
    """The highest of the first plant's nominal member, if the loop is stable."""

    @property
    def figures(self) -> StepFigures | None:
        """The worst of each over the nominal plants. The verdict has the worst member's."""
        found = [p.responses.figures for p in self.plants if p.responses and p.responses.figures]
        if not self.verdict.stable or not found:
            return None
        columns = {field.name: [getattr(f, field.name) for f in found] for field in fields(StepFigures)}
        worst = {name: None if None in values else max(values) for name, values in columns.items()}
        worst["final_value"] = max(columns["final_value"], key=lambda value: abs(value - 1))
        return StepFigures(**worst)  # type: ignore[arg-type]


def loop_report(
    plants: Sequence[AnyPlant],
    controller: Controller,
    rule: Rule,
    region: PoleRegion | None = None,
    feedforward: Controller | None = None,
    *,
    with_margins: bool = True,
) -> LoopReport:
    verdict = check(plants, controller, rule)
    if with_margins:
        verdict.worst  # noqa: B018  (computed here, in the worker)
    region = region or PoleRegion.of(plants[0].dt)
    inside = verdict.stable and (
        region.is_stability or all(stability(p, controller, rule, region).stable for p in plants)
    )
    reports = []
    for number, plant in enumerate(plants):
        checkpoint(number / len(plants))
        loop = Loop(plant.nominal, controller, rule)
        try:
            poles, responses = poles_and_responses(plant.nominal, controller, rule, feedforward)
        except (InputError, np.linalg.LinAlgError):  # The verdict already says that such a loop is unstable.
            poles, responses = closed_loop_poles(loop), None
        reports.append(PlantReport(poles, member_curve(plant.nominal, controller, rule), responses))
    ends = margins(Loop(plants[0].nominal, controller, rule)).crossover if verdict.stable else None
    return LoopReport(verdict, tuple(reports), region, inside, ends[1] if ends else None)
