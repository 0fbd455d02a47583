"""A kept controller, judged on its plants."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from ...analysis.loop_report import LoopReport, loop_report
from ...analysis.time.worst_case import worst_steps
from ...models.errors import InputError
from ...notation.plants import plant_list
from ...project.document import KeptController
from ...project.records.plants import PlantEntry
from ..quantities import Units


@dataclass(frozen=True, eq=False)
class Judged:
    report: LoopReport
    worst_steps: Mapping[str, float]


@lru_cache(maxsize=32)
def judged_on(kept: KeptController, entries: tuple[PlantEntry, ...]) -> Judged | str:
    """Or the reason why it cannot run on them."""
    try:
        plants = plant_list([entry.build() for entry in entries])
        c, forward = kept.build(), kept.build_feedforward()
        report = loop_report(plants, c, kept.rule, None, forward)
        worst = worst_steps(plants, c, kept.rule, forward) if report.figures else {}
    except InputError as error:
        return str(error)
    return Judged(report, {name: case.value for name, case in worst.items()})


def comparison_words(name: str, found: Judged, units: Units) -> str:
    """The worst figures, to set beside the design's own."""
    verdict, worst = found.report.verdict, found.worst_steps
    if not verdict.stable:
        return f"{name}: unstable."
    figures = [f"Ms\u00a0{units.text(verdict.max_sensitivity or 0.0, 'factor')}"]
    if worst:
        overshoot = units.text(round(worst["overshoot"], 2), "percent")
        figures[:0] = f"overshoot {overshoot}", f"settling {units.text(worst['settling_time'], 'time')}"
    is_varied = len(verdict.plants) > 1 or verdict.plants[0] is not verdict.plants[0].nominal
    return f"{name}{', at worst' * is_varied}: {', '.join(figures)}."
