"""When the requirements cannot all be met: the nearest controller, and what would do.

Every piece of advice is that of a controller that was found and checked, so following it works.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..analysis.proof.search import TOLERANCE
from ..analysis.time.step_grid import settling_times
from ..models.formatting import listed
from .optimizer.descent import FEASIBLE, Point, descended, rejudged
from .optimizer.figures import Figures
from .optimizer.goals import Goal
from .optimizer.problem import Problem
from .optimizer.search import Depth, Found, Unstabilizable, meets_all, search
from .requirements import KINDS, TIME_LIMITS, Requirement, Specification, requirements
from .wishes import SAFETY_WEIGHT

# Beside a missed requirement the wishes count this much: Ms is then worth about as much as a time.
_WISHES_ASIDE = 0.04
_HALVINGS = 5
_TOLERANCE = 1e-3
# A limit that is advised leaves this much room, so that tuning to it succeeds.
_ROOM = 0.015
_RICHER = {"P": ("PI", "PD", "PID"), "PI": ("PID",), "PD": ("PID",), "PID": ()}


def nearest(failed: Found) -> Found:
    """The limits that keep the machine safe hold if they can, and the others give way."""
    required = [goal for goal in failed.problem.goals if goal.is_required]
    lesser = [goal for goal in required if goal.weight < SAFETY_WEIGHT]
    for yielding in [lesser] * (0 < len(lesser) < len(required)) + [required]:
        if found := _relaxed(failed, yielding):
            return replace(found, problem=failed.problem, meets=meets_all(failed.problem, found.verdict))
    return failed


def _relaxed(failed: Found, yielding: Sequence[Goal]) -> Found | None:
    """The controller that comes nearest to the `yielding` requirements while the others hold."""
    goals = [
        goal.wished() if goal in yielding else goal if goal.is_required else goal.wished(_WISHES_ASIDE)
        for goal in failed.problem.goals
        if not (
            goal.measure == "max_sensitivity"
            and any(other.measure == goal.measure and other != goal for other in yielding)
        )
    ]
    settling = next((g for g in goals if g.measure == "max_settling_time" and not g.is_required), None)
    problem = replace(
        failed.problem, goals=tuple(g for g in goals if g is not settling), tolerance=_TOLERANCE
    )
    point = descended(problem, rejudged(problem, failed.point))
    if not point.is_feasible:
        return None
    if settling is not None:
        # What holds by now is not traded for a settling time that is missed anyway.
        held = [goal.wished() for goal in yielding]
        goals = [
            replace(goal, is_required=True) if goal in held and excess <= FEASIBLE else goal
            for goal, excess in zip(problem.goals, point.excesses.max(axis=1), strict=True)
        ]
        problem = problem.with_goals(goals)
        problem, point = _settling_soonest(problem, point, settling, failed.point)
    found = search(problem, start=point)
    return found if found.meets else None


def _settling_soonest(problem: Problem, point: Point, settling: Goal, other: Point) -> tuple[Problem, Point]:
    """Settling time jumps, so it cannot be descended on. Its limit is halved in on instead."""
    with np.errstate(all="ignore"):
        figures = Figures(problem.contour_about(problem.bank, point.pace), point.settings[None])
        low, high = settling.limit, float(settling_times(figures.time, figures.shares).max())
    best, base = (problem, point), point
    low = max(low, high / 30)
    for attempt in range(_HALVINGS + 1):
        limit = math.sqrt(low * high) if attempt else settling.limit
        trial = problem.with_goals([*problem.goals, replace(settling, limit=limit, weight=3.0)])
        found = descended(trial, min((rejudged(trial, p) for p in (best[1], other)), key=lambda p: p.merit))
        # It must be worth its price: no more lost on the other goals than is won in time.
        is_worth = found.cost - base.cost < math.log(max(high / limit, 1.0)) + 0.1
        if found.is_feasible and found.excesses[-1].max() < 1e-3 and is_worth:
            best, base, high = (trial, found), found, limit
        elif attempt:
            low = limit
        if high <= 1.02 * low:
            break
    return best


def _looser(row: Requirement) -> str:
    kind = KINDS[row.name]
    if row.worst is None or not 0 < row.worst < math.inf:
        return f"no requirement on the {kind.label}"
    side = {"≤": 1, "≥": -1, "≈": 0}[kind.relation]
    offset = 1.0 if row.name in ("max_sensitivity", "max_complementary_sensitivity", "gain_margin") else 0.0
    reserve = 0.0 if row.name in TIME_LIMITS else TOLERANCE * row.worst
    value = row.worst + side * (_ROOM * abs(row.worst - offset) + reserve)
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    value = unit * (math.ceil if side > 0 else math.floor if side < 0 else round)(value / unit)
    return f"{kind.label} {kind.relation} {kind.text(value)}"


def loosened(found: Found, specification: Specification) -> str:
    return listed([_looser(row) for row in requirements(specification, found.verdict) if not row.met] or [""])


def advice(
    failed: Found, found: Found, specification: Specification, problem_for: Callable[[str], Problem]
) -> str:
    problem, terms = failed.problem, failed.problem.terms
    outside = not meets_all(
        problem.with_goals([goal for goal in problem.goals if goal.region]), found.verdict
    )
    ways = [" and ".join(filter(None, [loosened(found, specification), "a wider pole region" * outside]))]
    required = [goal for goal in problem.goals if goal.is_required]
    missed = {row.name for row in requirements(specification, found.verdict) if not row.met}
    held = [goal for goal in required if goal.measure not in missed and not goal.region]
    if held and not outside and (other := _relaxed(failed, held)):
        ways.append(loosened(other, specification))
    if richer := other_structure(terms, lambda richer: _can_meet(problem_for(richer))):
        ways.append(f"a {richer} controller")
    elif problem.weights is not None and any(goal.is_timed for goal in required) and terms != "P":
        free = replace(problem, weights=None)
        if search(free, start=descended(free, failed.point)).meets:
            ways.append("set-point weights that are tuned")
    return (
        f"No {terms} controller was found that meets all requirements; this is the nearest. "
        f"What would do: {', or '.join(filter(None, ways))}."
    )


def _can_meet(problem: Problem) -> bool:
    try:
        return search(replace(problem, tolerance=_TOLERANCE), depth=Depth.QUICK).meets
    except Unstabilizable:
        return False


def other_structure(terms: str, works: Callable[[str], bool]) -> str | None:
    """The simplest structure with more terms that `works`."""
    return next(filter(works, _RICHER[terms]), None)
