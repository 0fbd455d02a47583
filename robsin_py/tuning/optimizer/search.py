"""The whole search: descend from the best starts, ask the verdict for the worst members, add them, repeat."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ...analysis.family.robust_stability import stability
from ...analysis.verdict import Verdict, check
from ...models.algebra.polynomials import to_float
from ...models.arrays import Floats
from ...models.errors import InputError
from ...models.family import UncertainPlant
from ...models.plant import Plant
from ...models.progress import checkpoint
from ...regions.explanation import why_empty
from ...regions.gain_set import GainSet
from ..requirements import KINDS, Requirement, Specification, requirements
from .descent import Point, descended, is_runaway, judged, rejudged, without_idle_derivative
from .goals import NO_OVERSHOOT, Goal
from .problem import Problem, settings_of
from .starts import best_starts, bred_starts, controller_structure, in_every_piece, scanned

_MOST_EXCHANGES = 8
# Gains of mixed signs must save this much cost, which is about a quarter of Ms.
_PRICE_OF_MIXED_SIGNS = 8.0
# A wish for Ms is pursued to a further member only if that is worse by this share.
_WORSE_MEMBER = 0.005
# For a loop so near to the edge of stability that the quick figures put it on the wrong side.
_RETREAT = Goal("max_sensitivity", 60.0, weight=100.0)
# For an overshoot too late and too small for the quick responses to show.
_CREEP = Goal("ringing_tail", 1.15, weight=60.0)
# When so many descents from different starts end with the same least miss, more would only end there too.
_AGREEING, _SAME_MISS = 3, 1.03
_DIGITS = (4, 5, 6, 8, 11, 17)
_LAST_MARGIN = 3e-6
_ROUNDING_COST = 0.03


class Depth(Enum):
    QUICK = "Only the best starts of the scan."
    USUAL = "More starts, and the exact stable set, if those miss a requirement or the wish for Ms."
    EVERYWHERE = "Every piece of the exact stable set as well."


@dataclass(frozen=True, eq=False)
class Found:
    problem: Problem
    """With the members and margins that the search has added."""
    point: Point
    verdict: Verdict
    """It is stable."""
    meets: bool
    """Whether all required goals hold, by exact tests."""


def _descents(problem: Problem, starts: Sequence[tuple[Floats, float]]) -> Iterator[Point]:
    for settings, pace in starts:
        if (start := judged(problem, settings, pace)).is_stable:
            yield descended(problem, start)


def _is_content(problem: Problem, point: Point) -> bool:
    """Whether the requirements hold, and so does any wish for Ms."""
    wishes = [
        k for k, goal in enumerate(problem.goals) if goal.measure == "max_sensitivity" and not goal.is_aim
    ]
    return point.is_feasible and point.excesses[wishes].max(initial=0.0) < 0.02


def optimum(
    problem: Problem, members: Sequence[Plant] = (), depth: Depth = Depth.USUAL
) -> tuple[Problem, Point] | None:
    """The best for the bank, or the nearest, and the problem that it solves: that may allow mixed signs.

    The exact stable set, where it is searched, is that of the nominal plants and `members`.
    """
    with np.errstate(all="ignore"):
        rows = scanned(problem)
    points = list(_descents(problem, best_starts(problem, rows, 3)))
    is_content = any(_is_content(problem, point) for point in points)
    if points and (depth == Depth.QUICK or (is_content and depth == Depth.USUAL)):
        return problem, min(points, key=lambda point: point.rank)
    exact = in_every_piece(problem, [*(plant.nominal for plant in problem.plants), *members])
    best = _deeper(problem, points, rows, exact)
    is_unmet = best is None or (best.is_feasible and not _is_content(problem, best))
    if (
        is_unmet
        and problem.terms == "PID"
        and problem.one_sign
        and not np.any(problem.bank.pole_rates.real >= 0)
    ):
        # Beside a sharp resonance even the least derivative of the starts may be too much.
        simpler = optimum(replace(problem, terms="PI"), members)
        if simpler and simpler[0].one_sign and (best is None or simpler[1].rank < best.rank):
            best = simpler[1]
    if problem.one_sign and problem.terms != "P" and not (best and _is_content(problem, best)):
        mixed = replace(problem, one_sign=False)
        with np.errstate(all="ignore"):
            rows = np.vstack([scanned(mixed), exact])
        rows = rows[(rows[:, :3] < 0).any(axis=1) & (rows[:, :3] > 0).any(axis=1)]
        starts = [*best_starts(mixed, rows, 1), *([(best.settings, best.pace)] if best else [])]
        other = min(_descents(mixed, starts), key=lambda point: point.rank, default=None)
        if other and (not best or (other.is_feasible and other.rank < best.rank - _PRICE_OF_MIXED_SIGNS)):
            return mixed, other
    if best is None and len(exact):
        # The set is too thin for the quick figures, or lies beyond them. Its points are stable all the same.
        best = judged(problem, exact[len(exact) // 2])
    return None if best is None else (problem, best)


def _deeper(problem: Problem, points: list[Point], rows: Floats, exact: Floats) -> Point | None:
    """The best of `points` and of descents from other places."""
    is_timed = any(goal.is_required and goal.is_timed for goal in problem.goals)
    if any(point.is_feasible for point in points):
        starts = [
            (s, pace)
            for s, pace in best_starts(problem, exact, 3, per_decade=32)
            if _is_elsewhere(s, pace, points)
        ]
        if is_timed and not any(_is_content(problem, point) for point in points):
            starts += _bred(problem, rows, points)[:1]
        return min([*points, *_descents(problem, starts)], key=lambda point: point.rank)
    rows = np.vstack([rows, exact])

    def rivals() -> Iterator[Point]:
        if is_timed:
            yield from _descents(problem, _bred(problem, rows, points))
        starts = best_starts(problem, rows, 4, math.inf)
        yield from _descents(problem, [(s, pace) for s, pace in starts if _is_elsewhere(s, pace, points)])

    for point in rivals():
        points = [*points, point]
        misses = np.array([other.miss for other in points if other.is_stable])
        if point.is_feasible or (misses < _SAME_MISS * misses.min(initial=math.inf)).sum() >= _AGREEING:
            break
    return min(points, key=lambda point: point.rank, default=None)


def _bred(problem: Problem, rows: Floats, points: Sequence[Point]) -> list[tuple[Floats, float]]:
    """On the members that the requirements have found worst so far."""
    required = [goal.is_required for goal in problem.goals]
    worst = {0, *(k for point in points for k in point.excesses[required].argmax(axis=1).tolist())}
    bank = problem.bank.only(sorted(worst)) if points else problem.bank
    return bred_starts(replace(problem, bank=bank), np.vstack([rows, *(p.settings for p in points)]))


def _is_elsewhere(settings: Floats, pace: float, points: Sequence[Point]) -> bool:
    return not any(
        abs(math.log(pace / point.pace)) < 1.2 and np.all(settings[:3] * point.settings[:3] >= 0)
        for point in points
    )


def search(
    problem: Problem,
    names: Sequence[str] = (),
    *,
    start: Point | None = None,
    rounds: bool = True,
    depth: Depth = Depth.USUAL,
) -> Found:
    """From `start`, or from scratch. `rounds` keeps few digits. It raises if nothing is stable."""
    members: list[Plant] = []
    point, fallback = start, None
    for attempt in range(2 * _MOST_EXCHANGES):
        checkpoint()
        if point is None or not point.is_stable:
            solved = optimum(problem, members, depth)
            if solved is None:
                break
            problem, point = solved
        verdict = check(problem.plants, problem.controller(*_final(problem, point, rounds)), problem.rule)
        worse, goals = [verdict.witness] if verdict.witness else [], problem.goals
        if verdict.stable:
            meets, worse, goals = _lessons(problem, point, verdict)
            found = Found(problem, point, verdict, meets)
            fallback = found if meets or not (fallback and fallback.meets) else fallback
            if (
                is_runaway(problem, point)
                or attempt >= _MOST_EXCHANGES
                or (not worse and goals == problem.goals)
            ):
                return fallback
        elif not any(isinstance(plant, UncertainPlant) for plant in problem.plants):
            if _RETREAT in goals:
                break
            worse, goals = [], (_RETREAT, *goals)
        members += worse
        problem = replace(problem, bank=problem.bank.plus(worse), goals=goals)
        point = rejudged(problem, point)
        point = descended(problem, point) if point.is_stable else None
    return fallback or _any_stable(problem, members, names)


def on_the_limits(found: Found) -> Found:
    """With the margins given back, for fixed plants: their verdicts are cheap enough to calibrate by."""
    problem, point, verdict = found.problem, found.point, found.verdict
    if any(isinstance(plant, UncertainPlant) for plant in problem.plants) or is_runaway(problem, point):
        return found
    goals = list(problem.goals)
    for k, goal in enumerate(goals):
        if goal.is_required and goal.measure in KINDS and point.excesses[k].max() > -0.01:
            (row,) = requirements(Specification(**{goal.measure: goal.limit}), verdict)
            error = _excess(row) - (point.excesses[k].max() - goal.margin)
            goals[k] = replace(goal, margin=float(error) + _LAST_MARGIN)
    problem = problem.with_goals(goals)
    point = descended(problem, rejudged(problem, point))
    verdict = check(problem.plants, problem.controller(_final(problem, point, False)[0]), problem.rule)
    is_better = verdict.stable and point.cost < found.point.cost and meets_all(problem, verdict)
    return Found(problem, point, verdict, True) if is_better else found


def _final(problem: Problem, point: Point, rounds: bool) -> tuple[Floats, int | None]:
    """The settings, and the fewest digits that leave them as good."""
    settings = without_idle_derivative(problem, point)
    if not rounds or not point.is_stable:
        return settings, None
    required = np.array([goal.is_required for goal in problem.goals])
    allowed = np.maximum(point.excesses.max(axis=1), [0.6 * goal.margin for goal in problem.goals]) + 1e-9
    for digits in _DIGITS:
        trial = judged(problem, settings_of(problem.controller(settings, digits)), point.pace)
        holds = np.all((trial.excesses.max(axis=1) <= allowed)[required]) or not point.is_feasible
        if trial.is_stable and holds and trial.cost < point.cost + _ROUNDING_COST:
            return settings, digits
    return point.settings, None


def _lessons(problem: Problem, point: Point, verdict: Verdict) -> tuple[bool, list[Plant], tuple[Goal, ...]]:
    """Whether the required goals hold; members worse than the bank's; and goals with wider margins."""
    meets, worse, goals = True, [], list(problem.goals)
    for k, goal in enumerate(problem.goals):
        known = float(point.excesses[k].max()) - goal.margin
        if goal.is_required:
            miss, member = _miss(goal, verdict)
            meets &= miss is None
            if miss is None and goal.reserve:
                miss, member = _miss_of_reserve(goal, verdict)
            if miss is None or not point.is_feasible:
                continue
            if member is not None and member.parameters:
                alone = replace(problem, bank=problem.bank.only([0]).plus([member]), goals=(goal,))
                if (own := float(rejudged(alone, point).excesses.max()) - goal.margin) > known + 1e-7:
                    worse.append(member)
                    known = own
            is_tail = goal.measure == "max_overshoot" and goal.limit < NO_OVERSHOOT
            if is_tail and _CREEP not in goals and problem.bank.has_few_poles:
                goals.append(_CREEP)
            elif known < 0.5 * miss:
                # The quick figures missed it, so they must keep farther from the limit.
                goals[k] = replace(
                    goal, margin=max(1.5 * goal.margin, min(1.2 * (miss - known), 3 * goal.margin + 0.01))
                )
        elif goal.measure == "max_sensitivity" and not goal.is_aim and point.is_stable:
            case = verdict.worst_case("max_sensitivity")
            if case.member.parameters and math.log(case.value / goal.limit) > max(known, 0.0) + _WORSE_MEMBER:
                worse.append(case.member)
    return meets, worse, tuple(goals)


def _miss(goal: Goal, verdict: Verdict) -> tuple[float | None, Plant | None]:
    """About how large an excess exact tests find, and in which member. None if the goal holds."""
    if goal.region:
        results = (
            stability(plant, verdict.controller, verdict.rule, goal.region) for plant in verdict.plants
        )
        return next(
            ((3 * goal.margin, result.witness) for result in results if not result.stable), (None, None)
        )
    if goal.measure == "high_frequency_gain":
        top, bottom = verdict.controller.polynomials(dt := verdict.plants[0].dt, verdict.rule)
        gain = abs(
            to_float(top[bottom.degree()] / bottom[bottom.degree()] if dt is None else top(-1) / bottom(-1))
        )
        return gain / goal.limit - 1 if gain > goal.limit else None, None
    (row,) = requirements(Specification(**{goal.measure: goal.limit}), verdict)
    if row.met:
        return None, None
    if row.worst is None or goal.measure == "crossover":
        return 3 * goal.margin, None
    return _excess(row) + goal.reserve, row.member


def _miss_of_reserve(goal: Goal, verdict: Verdict) -> tuple[float | None, Plant | None]:
    """For a limit that is met, but so narrowly that the proof's bound lies beyond it."""
    (row,) = requirements(Specification(**{goal.measure: goal.limit}), verdict)
    miss = _excess(row) + goal.reserve
    return (miss, row.member) if miss > 0 and not row.proven else (None, None)


def _excess(row: Requirement) -> float:
    unit = {"phase_margin": math.degrees(1), "max_overshoot": row.limit + 5}.get(row.name, row.limit)
    return ((row.worst or 0.0) - row.limit) / unit * (-1 if KINDS[row.name].relation == "≥" else 1)


def _any_stable(problem: Problem, members: list[Plant], names: Sequence[str]) -> Found:
    """The last resort: points of the exact set, by exact tests alone. Each failing member shrinks the set."""
    nominals = [plant.nominal for plant in problem.plants]
    for _ in range(_MOST_EXCHANGES):
        rows, count = in_every_piece(problem, [*nominals, *members]), len(members)
        for settings in rows[np.argsort(np.abs(rows[:, 0]))][:: len(rows) // 12 + 1]:
            verdict = check(problem.plants, problem.controller(settings), problem.rule)
            if verdict.stable:
                point = judged(problem, settings)
                return Found(problem, point, verdict, _lessons(problem, point, verdict)[0])
            if verdict.witness and verdict.witness.parameters and len(members) < count + 3:
                members.append(verdict.witness)
        if len(members) == count:
            break
    if problem.terms == "P":
        raise Unstabilizable(
            "No P controller stabilizes " + ("all the plants." if len(problem.bank) > 1 else "the plant.")
        )
    if len(rows) and members:
        raise Unstabilizable(
            f"The search found no {problem.terms} controller that stabilizes every member. Narrow the ranges."
        )
    if len(rows):
        raise Unstabilizable(f"The search found no {problem.terms} controller that is stable.")
    raise Unstabilizable(
        why_empty(GainSet(problem.plants, controller_structure(problem, problem.tf or 0.0)), names)
    )


def can_be_stable(problem: Problem) -> bool:
    """Without any descent."""
    with np.errstate(all="ignore"):
        starts = best_starts(problem, scanned(problem), 3)
    if any(check(problem.plants, problem.controller(s), problem.rule).stable for s, _ in starts):
        return True
    try:
        _any_stable(problem, [], ())
    except Unstabilizable:
        return False
    return True


class Unstabilizable(InputError):
    """No controller of the structure is stable."""


def meets_all(problem: Problem, verdict: Verdict) -> bool:
    return all(_miss(goal, verdict)[0] is None for goal in problem.goals if goal.is_required)
