"""The best controller within limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..analysis.frequency.poles import closed_loop_poles
from ..analysis.loop import Loop
from ..analysis.pole_region import PoleRegion
from ..analysis.time.responses import step_responses
from ..analysis.verdict import Verdict
from ..models.algebra.polynomials import not_negative, positive
from ..models.caching import cached_property
from ..models.controllers import PID, Rule, require_rule
from ..models.errors import InputError
from ..models.family import AnyPlant
from ..models.plant import Plant
from ..notation.plants import plant_list
from ..regions.controller_structure import ControllerStructure
from ..regions.drift import gain_ranges
from ..regions.explanation import why_empty
from ..regions.gain_set import GainSet
from ..regions.geometry.cells import Cause
from ..regions.limits import Limit, limits_of
from .centre import central_controller
from .nearest import loosened, nearest
from .optimizer.bank import Bank
from .optimizer.descent import is_runaway
from .optimizer.goals import Goal
from .optimizer.problem import Problem, require_structure
from .optimizer.search import Depth, Found, on_the_limits, search
from .optimizer.starts import controller_structure
from .requirements import Specification

OBJECTIVES = {
    "gain": "Largest integral gain",
    "iae": "Least load IAE",
    "decay": "Fastest decay",
    "centre": "Farthest from the edge",
}
# Without limits, a search that gets this far is on its way to instability.
_EDGE_OF_STABILITY = Goal("max_sensitivity", 200.0, weight=10.0)
# The error of the quick figures. Peaks are known better than crossovers.
_PEAK_MARGIN, _MARGIN = 5e-5, 4e-4


@dataclass(frozen=True, eq=False)
class BestController:
    controller: PID
    objective: str
    value: float
    """The gain, the load IAE, the decay rate, or the distance as a share of the region's size."""
    verdict: Verdict
    _limits: tuple[Limit, ...] = field(repr=False)
    _poles: PoleRegion = field(repr=False)
    _tf: float = field(repr=False)

    @cached_property
    def drift(self) -> dict[str, tuple[float, float]]:
        """The range of each gain in which the loop stays stable and within the limits, the others held."""
        c, plants, poles = self.controller, self.verdict.plants, self._poles
        # One region cannot have both limits and a pole region.
        demands = [(PoleRegion.of(poles.dt), self._limits), *([] if poles.is_stability else [(poles, ())])]
        regions = (
            GainSet(plants, ControllerStructure.pid(region, self._tf, self.verdict.rule), limits)
            for region, limits in demands
        )
        ranges = np.array([gain_ranges(region, (c.kp, c.ki, c.kd)) for region in regions])
        ends = zip(ranges[..., 0].max(axis=0).tolist(), ranges[..., 1].min(axis=0).tolist(), strict=True)
        return dict(zip(("kp", "ki", "kd"), ends, strict=True))


def tune_best(
    plants: Any,
    structure: str = "PI",
    max_sensitivity: float | None = None,
    gain_margin: float | None = None,
    phase_margin: float | None = None,
    *,
    max_complementary_sensitivity: float | None = None,
    objective: str | None = None,
    tf: float = 0,
    rule: str = "backward",
    decay: float = 0,
    circle: tuple[float, float] | None = None,
    max_high_frequency_gain: float | None = None,
    max_noise_gain: float | None = None,
) -> BestController:
    """The P, PI, PD or PID controller that is best by `objective` and meets the limits for all plants.

    "gain" is the largest |ki|, or |kp| without an integrator; it is the default except for PID, where it
    can oscillate and "iae", the least load IAE, is. The others are "decay" and "centre".
    """
    found = plant_list(plants)
    limits = limits_of(
        max_sensitivity,
        gain_margin,
        phase_margin,
        max_complementary_sensitivity,
        max_noise_gain=max_noise_gain,
    )
    cap = (
        None
        if max_high_frequency_gain is None
        else positive(max_high_frequency_gain, "The high-frequency gain")
    )
    poles = PoleRegion.of(found[0].dt, decay, circle)
    return best_controller(
        found, (), structure, objective, limits, poles, not_negative(tf, "tf"), require_rule(rule), cap
    )


def best_controller(
    plants: Sequence[AnyPlant],
    names: Sequence[str],
    terms: str,
    objective: str | None,
    limits: Sequence[Limit],
    poles: PoleRegion,
    tf: float,
    rule: Rule,
    most_gain: float | None,
) -> BestController:
    objective = objective or ("iae" if require_structure(terms) == "PID" else "gain")
    if objective not in OBJECTIVES:
        raise InputError(f"The objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}.")
    if objective == "iae" and "I" not in require_structure(terms):
        raise InputError(
            "Without an integrator a load leaves an offset, so its IAE is infinite. Choose another aim."
        )
    is_unfiltered = "D" in terms and not tf and (poles.dt is None or rule == "tustin")
    specification = Specification(**{_keyword(limit): limit.value for limit in limits})
    if is_unfiltered and (most_gain or specification.max_noise_gain):
        raise InputError(
            "An unfiltered derivative has infinite gain at high frequency. Set a derivative filter."
        )
    goals = _goals(specification, poles, most_gain)
    problem = Problem(tuple(plants), Bank.of(plants), require_structure(terms), goals, rule, tf)
    if objective == "centre" and (central := central_controller(problem, limits, most_gain)):
        verdict, value = central
    else:
        guard = [_EDGE_OF_STABILITY] * (objective != "decay" and not limits and poles.is_stability)
        found = _optimum(problem.with_goals([*goals, *guard, _aim(objective, terms)]), specification, names)
        is_on_edge = bool(guard) and (found.verdict.max_sensitivity or 0) > _EDGE_OF_STABILITY.limit / 4
        is_fast = poles.dt is None and most_gain is None and found.point.pace > 10 * problem.span[1]
        if is_runaway(found.problem, found.point) or (is_on_edge and is_fast):
            raise InputError(_UNBOUNDED + _ask_for_cap(is_unfiltered, most_gain))
        if is_on_edge and objective == "gain":
            raise InputError("That optimum lies on the edge of stability. Set a limit, such as Ms ≤ 1.4.")
        verdict, value = found.verdict, _value(objective, found)
    assert isinstance(verdict.controller, PID)
    return BestController(verdict.controller, objective, value, verdict, tuple(limits), poles, tf)


def _keyword(limit: Limit) -> str:
    return "max_noise_gain" if limit.cause == Cause.NOISE_GAIN else limit.cause.name.lower()


def _goals(specification: Specification, poles: PoleRegion, most_gain: float | None) -> tuple[Goal, ...]:
    goals = [
        Goal(name, limit, is_required=True, margin=_PEAK_MARGIN if name.startswith("max") else _MARGIN)
        for name, limit in specification.limits.items()
    ]
    if not poles.is_stability:
        goals.append(Goal("pole_region", is_required=True, margin=_MARGIN, region=poles))
    if most_gain is not None:
        goals.append(Goal("high_frequency_gain", most_gain, is_required=True, margin=_PEAK_MARGIN))
    return tuple(goals)


def _aim(objective: str, terms: str) -> Goal:
    gain = "load_area" if "I" in terms else "proportional_band"
    return Goal({"iae": "load_iae", "decay": "slowness"}.get(objective, gain), is_aim=True)


def _optimum(problem: Problem, specification: Specification, names: Sequence[str]) -> Found:
    depth = Depth.EVERYWHERE if problem.bank.is_intricate else Depth.USUAL
    found = search(problem, names, rounds=False, depth=depth)
    if found.point.is_feasible and is_runaway(found.problem, found.point):
        return found  # So far out the quick figures are rough, and a near miss says nothing of the limits.
    if not found.meets:
        if not problem.poles.is_stability:
            region = GainSet(problem.plants, controller_structure(problem, problem.tf or 0.0))
            if not region.intervals:
                raise InputError(why_empty(region, names))
        found = nearest(found)
    if found.meets:
        return on_the_limits(found)
    ways = loosened(found, specification) or "a wider pole region or a higher limit on the gain"
    raise InputError(f"No {problem.terms} controller was found that meets the limits. What would do: {ways}.")


_UNBOUNDED = "The optimum is unbounded: ever higher gains are ever better for this model. "


def _ask_for_cap(is_unfiltered: bool, most_gain: float | None) -> str:
    if is_unfiltered:
        return "Set a derivative filter and a limit on the high-frequency gain."
    return "Set a limit on the high-frequency gain." if most_gain is None else "Add a limit on Ms as well."


def _value(objective: str, found: Found) -> float:
    """Of the member that is worst by the quick figures, but exactly."""
    c, rule = found.verdict.controller, found.verdict.rule
    assert isinstance(c, PID)
    if objective in ("gain", "centre"):
        return abs(c.ki or c.kp) if objective == "gain" else 0.0
    member: Plant = found.problem.bank.members[int(found.point.excesses[-1].argmax())].plant()
    if objective == "iae":
        figures = step_responses(member, c, rule).figures
        return figures.load_iae if figures else np.inf
    pole = closed_loop_poles(Loop(member, c, rule))[0]
    return float(-pole.real if member.dt is None else -np.log(max(abs(pole), 1e-300)) / member.dt)
