"""The computations on a scene's controller that many figures share."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from ...analysis.loop_report import LoopReport, loop_report
from ...analysis.time.worst_case import WorstStep, worst_steps
from ...analysis.verdict import WorstCase, worst_cases
from ...models.controllers import PID, Controller
from ...models.family import UncertainPlant
from ...tuning.requirements import TIME_LIMITS, Requirement, requirements
from ..plants.sweeps import MeasuredVerdict, measured_verdict
from ..scene import Scene
from ..views import A, Task, task, task_after

_USUAL_MARGINS = ("max_sensitivity", "phase_margin", "lower_gain_margin", "upper_gain_margin")
_FURTHER_MARGINS = {
    "max_complementary_sensitivity": "max_complementary_sensitivity",
    "max_noise_gain": "noise_gain",
}


def controller_key(scene: Scene) -> Hashable:
    c = scene.controller
    return None if c is None else c if isinstance(c, PID) else (scene.gains,)


_remembered_report = lru_cache(maxsize=2)(loop_report)


def report_of(scene: Scene) -> LoopReport:
    """Several tasks follow one drag, and share this."""
    outcome = scene.outcome
    region = outcome.structure.region if outcome.structure else None
    return _remembered_report(
        scene.plants, controller_of(scene), outcome.rule, region, outcome.feedforward, with_margins=False
    )


LOOP = task(report_of, controller_key, is_quick=True)


@dataclass(frozen=True, eq=False)
class Judgement:
    report: LoopReport
    requirements: tuple[Requirement, ...]
    margins: Mapping[str, WorstCase]
    """Before the searches that a drag leaves out, only the usual ones and those with a limit."""
    steps: Mapping[str, WorstStep] | None
    """None before those searches, as are the requirements on times, and the range of crossovers."""
    measured: MeasuredVerdict | None
    sensitivity_bound: float | None = None
    """Once it is proven, which waits for the end of a drag."""


def _judge(scene: Scene, *, with_search: bool) -> Judgement:
    report, asked = report_of(scene), scene.specification
    verdict = report.verdict
    measured = measured_verdict(scene, verdict.controller) if verdict.stable else None
    if verdict.stable and not with_search:
        limited = [name for limit, name in _FURTHER_MARGINS.items() if limit in asked.limits]
        limited += ["delay_margin"] * any(entry.step_tests for entry in scene.entries)
        margins = worst_cases(verdict, [*_USUAL_MARGINS, *limited])
        rows = requirements(replace(asked, **dict.fromkeys(TIME_LIMITS)), verdict)
        return Judgement(report, rows, margins, None, measured)
    verdict.worst, verdict.crossover  # noqa: B018  (computed here, in the worker)
    forward = scene.outcome.feedforward
    steps = worst_steps(scene.plants, verdict.controller, verdict.rule, forward) if verdict.stable else {}
    return Judgement(report, requirements(asked, verdict), verdict.worst, steps, measured)


def _judgement_key(scene: Scene) -> Hashable:
    measured = tuple(
        (entry.id, entry.name, scene.project.frequency_unit) for entry in scene.entries if entry.sweeps
    )
    return None if scene.controller is None else (controller_key(scene), scene.specification, measured)


JUDGEMENT = task(
    lambda scene: _judge(scene, with_search=not has_family(scene)), _judgement_key, is_quick=True
)
"""Quick enough to follow a drag."""


def _completed(scene: Scene, quick: Judgement) -> Judgement:
    judged = _judge(scene, with_search=True) if quick.steps is None else quick
    return replace(judged, sensitivity_bound=judged.report.verdict.max_sensitivity_bound)


FULL_JUDGEMENT = task_after(
    JUDGEMENT,
    _completed,
    lambda scene, _: None if scene.is_dragging else _judgement_key(scene),
    is_quick=True,
)


def families(scene: Scene) -> list[tuple[int, UncertainPlant]]:
    return [(k, plant) for k, plant in enumerate(scene.plants) if isinstance(plant, UncertainPlant)]


def has_family(scene: Scene) -> bool:
    return bool(families(scene))


def controller_of(scene: Scene) -> Controller:
    assert scene.controller is not None
    return scene.controller


def after_loop(run: Callable[[Scene, LoopReport], A], *, is_quick: bool = True) -> Task[A]:
    return task_after(LOOP, run, lambda scene, report: controller_key(scene), is_quick=is_quick)


GROWTH = after_loop(lambda scene, report: report.verdict.growth_factor, is_quick=False)
