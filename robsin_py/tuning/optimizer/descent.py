"""From one stable controller to the best nearby, by sequential quadratic programming (SciPy's SLSQP).

Each goal that is not required gets a slack variable, which carries its cost. A round works on the few
members that are worst for some goal, within a box of gains that is scaled at the loop's own crossover.
Rounds go on until the result is inside its box and the whole bank, on fresh grids, agrees with it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats
from .figures import KD, KI, KP, TF, B, C, Figures, Timeline, derivative_values, feedback_values
from .goals import HOPELESS, Goal, costs, derivative_times, worst_excesses
from .problem import FAR, Problem

FEASIBLE = 2e-4
"""A miss of the requirements below this is within their margins, or else the exact check will mend it."""

_MOST_ROUNDS = 14
_MOST_STEPS = 50
# A round ends when this many trials in a row are within the tolerance of the best.
_MOST_IDLE = 2
# It is lost when this many go astray without a gain, and a fresh round in a smaller box does better.
_MOST_ASTRAY = 16
_DIFFERENCE = 1e-7
# Slacks start off their constraints, of which many would else be active at once.
_FIRST_ROOM = 1e-3
_REACH = 1.2
_LEAST_REACH = 0.03
# A miss must cost more than any goal can gain by it.
PRICE_OF_MISS = 300.0
_SAME_COST = 1e-3
# A round that gains more than this many tolerances may have stalled short of the optimum.
_STALLED = 1000.0
_FILTER_RATIOS = 0.02, 1000.0
# A derivative that gives less than this share of the controller's gain at the crossover is left out.
_IDLE_DERIVATIVE = 1e-3
# While requirements are missed, the other goals count this much: enough to keep the loop sensible.
_ASIDE = 2e-3
_NEAR_MISS = 0.05
_RINGING = 10.0


@dataclass(frozen=True, eq=False)
class Point:
    """One controller, judged on the whole bank."""

    settings: Floats
    pace: float
    excesses: Floats
    """[goal, member]."""
    is_stable: bool
    miss: float
    cost: float

    @property
    def merit(self) -> float:
        return PRICE_OF_MISS * self.miss + self.cost if self.is_stable else math.inf

    @property
    def is_feasible(self) -> bool:
        return self.is_stable and self.miss <= FEASIBLE

    @property
    def rank(self) -> float:
        return self.cost if self.is_feasible else 1e6 + self.merit


def judged(problem: Problem, settings: Floats, pace: float | None = None) -> Point:
    """`pace` is a guess at the crossover, to centre the grid on."""
    with np.errstate(all="ignore"):
        if pace is None:
            low, high = problem.span
            wide = problem.contour(problem.bank.only([0]), low / FAR, high * FAR * 10, 6)
            pace = float(Figures(wide, settings[None]).pace[0])
        figures = Figures(problem.contour_about(problem.bank, pace), settings[None])
        is_stable = bool(figures.is_stable.all())
        excesses = np.where(figures.is_stable, 0.0, HOPELESS).repeat(len(problem.goals), axis=0)
        if is_stable:
            excesses = worst_excesses(problem.goals, figures)[:, 0]
        miss, cost = costs(problem.goals, excesses.max(axis=1))
        return Point(settings, float(figures.pace[0]), excesses, is_stable, float(miss), float(cost))


def rejudged(problem: Problem, point: Point) -> Point:
    return judged(problem, point.settings, point.pace)


def descended(problem: Problem, start: Point) -> Point:
    """First to where the requirements hold, and if there is such a place, on to the least cost."""
    point = start
    if point.is_stable and not point.is_feasible:
        point = rejudged(problem, _towards_requirements(problem, point))
    return _rounds(problem, point, None) if point.is_feasible else point


def _towards_requirements(problem: Problem, point: Point) -> Point:
    """Wishes that need a simulation wait, and the loop keeps clear of the edge of stability."""
    kept = [goal for goal in problem.goals if goal.is_required or not goal.is_timed]
    with np.errstate(all="ignore"):
        figures = Figures(problem.contour_about(problem.bank, point.pace), point.settings[None])
        limits = [g.limit for g in kept if g.measure == "max_sensitivity"]
        most = max(_RINGING, 2 * math.exp(figures.log_sensitivity(1).max()), *limits)
    if not any(goal.region for goal in kept):
        kept.append(Goal("max_sensitivity", most, weight=5.0 / _ASIDE))
    problem = problem.with_goals(kept)
    point = rejudged(problem, point)
    for aside in (_ASIDE, _ASIDE / 30):
        point = _rounds(problem, point, aside)
        if point.is_feasible or point.miss > _NEAR_MISS:
            break
    return point


def _rounds(problem: Problem, point: Point, aside: float | None) -> Point:
    """With `aside`, the requirements are the cost, and the other goals count only that much."""
    goals = (
        problem.goals if aside is None else [g.wished(1.0 if g.is_required else aside) for g in problem.goals]
    )

    def merit(candidate: Point) -> float:
        if aside is None or not candidate.is_stable:
            return candidate.merit
        return candidate.miss + aside * candidate.cost

    best, chosen, reach = point, {0, *_worst_members(goals, point)}, _REACH
    tolerance = _SAME_COST if aside is None else FEASIBLE
    for _ in range(_MOST_ROUNDS):
        with np.errstate(all="ignore"):
            step = _Round(problem, goals, point, sorted(chosen), reach, until_feasible=aside is not None)
            settings, expected, is_open = step.run()
        found = judged(problem, settings, point.pace)
        if aside is not None and found.is_feasible:
            return found
        newcomers = _worst_members(goals, found) - chosen
        chosen |= newcomers
        gain = merit(point) - merit(found)
        # A miss that is too small to matter is no reason to go on.
        actual = found.cost if aside is None and found.is_feasible else merit(found)
        is_confirmed = actual < expected + tolerance + 0.05 * found.miss * (aside is not None)
        if actual <= merit(best) + tolerance * is_confirmed and (aside is not None or found.is_feasible):
            best = found
        least = (
            min(tolerance, _STALLED * problem.tolerance)
            if aside is None
            else max(tolerance, 0.05 * found.miss)
        )
        is_worth_more = gain > max(least, problem.tolerance)
        is_done = is_confirmed and not (is_open and is_worth_more) and not step.is_lost
        if is_done or is_runaway(problem, best):
            break
        has_moved = found.is_stable and (gain > 0 or bool(newcomers))
        point = found if has_moved else point if newcomers else best
        if step.is_lost or not (has_moved or newcomers):
            reach /= 4
            if reach < _LEAST_REACH and not is_worth_more:
                break
            reach = max(reach, _LEAST_REACH)
        elif is_worth_more:
            reach = min(2 * reach, _REACH)
    return best


def is_runaway(problem: Problem, point: Point) -> bool:
    """Whether the loop gain is above 1 far beyond all that the plants and the goals speak of."""
    if problem.bank.dt is not None:
        return False
    far = np.array([1j * FAR * problem.span[1]])
    return bool(np.abs(feedback_values(point.settings[None], far) * problem.bank.rational(far)).min() > 1)


def _worst_members(goals: Sequence[Goal], point: Point) -> set[int]:
    matters = [goal.is_aim or row.max() > -0.3 for goal, row in zip(goals, point.excesses, strict=True)]
    return set(point.excesses[matters].argmax(axis=1).tolist())


class _Variables:
    """The free settings, each scaled to move by about 1: kp, log ki, kd, log(Td/tf), b and c."""

    def __init__(self, problem: Problem, point: Point, reach: float) -> None:
        self.origin = settings = point.settings
        terms, q = (
            problem.terms,
            derivative_values(np.array([1j * point.pace]), problem.bank.dt, problem.rule),
        )
        size = float(np.abs(feedback_values(settings[None], q)[0, 0]))
        self.scale = np.ones(6)
        sign = math.copysign(1, settings[KI] or settings[KP])
        self.scale[[KP, KD]] = sign * np.maximum(
            np.abs(settings[[KP, KD]]), [0.2 * size, 0.1 * size / point.pace]
        )
        # The weights move far for little gain, and SLSQP's first steps are as long as that gain.
        self.scale[[B, C]] = 2.0
        self.idle = _IDLE_DERIVATIVE * size / point.pace
        self.tunes_filter = "D" in terms and problem.tf is None
        start = settings / self.scale
        start[KI], start[TF] = 0.0, math.log(10.0)
        if settings[KD]:
            ratio = float(derivative_times(settings[None])[0]) / max(float(settings[TF]), 1e-300)
            start[TF] = math.log(np.clip(ratio, *_FILTER_RATIOS))
        self.box = np.array([start - reach, start + reach])
        self.box[:, [KI, TF]] += np.array([[-reach], [reach]]) / 2
        limits = np.array([np.full(6, -np.inf), np.full(6, np.inf)])
        limits[:, TF] = np.log(_FILTER_RATIOS)
        if problem.weights is None:
            limits[:, [B, C]] = [[0.0], [0.5]]
        if problem.one_sign or "I" not in terms:
            limits[0, KP] = 1e-3
        if problem.one_sign and "D" in terms:
            limits[0, KD] = 0.5 * self.idle / abs(self.scale[KD])
        tunes_weights = problem.weights is None
        self.free = np.flatnonzero(
            [
                True,
                "I" in terms,
                "D" in terms,
                self.tunes_filter,
                tunes_weights and "I" in terms,
                tunes_weights and "D" in terms,
            ]
        )
        self.start = start.clip(*limits)
        self.bounds = self.box.clip(*limits)[:, self.free]

    def settings(self, rows: Floats) -> Floats:
        values = np.tile(self.start, (len(rows), 1))
        values[:, self.free] = rows
        settings = values * self.scale
        settings[:, KI] = self.origin[KI] * np.exp(values[:, KI])
        settings[:, TF] = (
            derivative_times(settings) / np.exp(values[:, TF]) if self.tunes_filter else self.origin[TF]
        )
        return np.asarray(settings)

    def is_at_box(self, x: Floats) -> bool:
        return bool((np.abs(x - self.box[:, self.free]) < 1e-3).any())


class _Done(Exception):
    """SLSQP can be stopped early in no other way in SciPy 1.14."""


class Neighbourhood:
    """The excesses of a few members about `point`, on grids that stay fixed, so that they are smooth."""

    def __init__(
        self, problem: Problem, goals: Sequence[Goal], point: Point, members: list[int], reach: float
    ) -> None:
        self.goals = [goal for goal in goals if goal.weight]
        self.variables = _Variables(problem, point, reach)
        self.start: Floats = self.variables.start[self.variables.free]
        self.contour = problem.contour_about(problem.bank.only(members), point.pace)
        is_timed = any(goal.is_timed for goal in self.goals)
        self.timeline = Timeline(self.contour, point.settings[None]) if is_timed else None

    def excesses(self, rows: Floats) -> Floats:
        """[row, excess], goal after goal. `firsts` says where each begins."""
        figures = Figures(self.contour, self.variables.settings(rows), self.timeline)
        parts = [goal.excesses(figures).reshape(len(rows), -1) for goal in self.goals]
        self.firsts = np.cumsum([0, *(part.shape[1] for part in parts)])
        if len(rows) == 1 and not figures.is_stable.all():
            return np.full((1, self.firsts[-1]), HOPELESS)
        return np.hstack(parts)

    def linearized(self, x: Floats) -> tuple[Floats, Floats]:
        """The excesses, and their slopes [excess, variable]."""
        excesses = self.excesses(x + _DIFFERENCE * np.eye(len(x) + 1, len(x), -1))
        return excesses[0], ((excesses[1:] - excesses[0]).T / _DIFFERENCE).clip(-1e4, 1e4)

    def worst(self, excesses: Floats) -> Floats:
        return np.maximum.reduceat(excesses, self.firsts[:-1])

    def merit(self, excesses: Floats) -> float:
        miss, cost = costs(self.goals, worst := self.worst(excesses))
        return float(PRICE_OF_MISS * miss + cost) if worst.min() < HOPELESS else math.inf


class _Round(Neighbourhood):
    def __init__(
        self,
        problem: Problem,
        goals: Sequence[Goal],
        point: Point,
        members: list[int],
        reach: float,
        *,
        until_feasible: bool,
    ) -> None:
        super().__init__(problem, goals, point, members, reach)
        required = [
            asked.is_required for asked, goal in zip(problem.goals, goals, strict=True) if goal.weight
        ]
        self.ends_when_met = required if until_feasible else None
        self.best: tuple[float, Floats] = math.inf, self.start
        self.tolerance = max(problem.tolerance, 1e-4 * until_feasible)
        self._idle = self._astray = 0
        self._last: tuple[bytes, Floats] | None = None

    @property
    def is_lost(self) -> bool:
        return self._astray > _MOST_ASTRAY

    def _at(self, x: Floats) -> Floats:
        """SLSQP may end anywhere when it fails, so the best point that it has tried is kept here."""
        if self._last is None or self._last[0] != x.tobytes():
            excesses = self.excesses(x[None])[0]
            self._last = x.tobytes(), excesses
            merit = self.merit(excesses)
            is_met = self.ends_when_met is not None and self.worst(excesses)[self.ends_when_met].max() <= 0
            # While requirements are far off, small gains will not bring them within reach.
            tolerance = self.tolerance + (self.ends_when_met is not None) * 3e-3 * min(abs(merit), 1.0)
            self._idle = 0 if abs(merit - self.best[0]) > tolerance else self._idle + 1
            is_astray = not merit < self.best[0] + _SAME_COST
            self._astray = 0 if merit < self.best[0] - _SAME_COST else self._astray + is_astray
            if merit < self.best[0] or is_met:
                self.best = merit, x.copy()
            if is_met or self._idle > _MOST_IDLE or self.is_lost:
                raise _Done
        return self._last[1]

    def run(self) -> tuple[Floats, float, bool]:
        """The settings found, their merit, and whether there may be more to gain from another round."""
        from scipy.optimize import minimize

        # Among many variables, a run that has stalled may only have lost its sense of the curvature.
        is_unfinished = len(self.variables.free) > 3 and self.tolerance < _SAME_COST / 20
        with suppress(_Done):
            x, count = self.best[1], len(self.variables.free)
            worst = self.worst(self._at(x))
            wished = [k for k, goal in enumerate(self.goals) if not goal.is_required]
            weights = np.array([self.goals[k].weight for k in wished])
            is_aim = np.array([self.goals[k].is_aim for k in wished], dtype=bool)
            slacks = (np.repeat(np.arange(len(self.goals)), np.diff(self.firsts))[:, None] == wished) * 1.0
            # Aims may be of any size, so their slacks count from the start.
            offsets = np.where(is_aim, worst[wished], 0.0)
            gradient = np.append(np.zeros(count), weights)

            def jacobian(z: Floats) -> Floats:
                return np.hstack([-self.linearized(z[:count])[1], slacks])

            def room(z: Floats) -> Floats:
                return np.asarray(slacks @ (z[count:] + offsets) - self._at(z[:count]))

            result = minimize(
                lambda z: gradient @ z,
                np.append(x, np.maximum(worst[wished] - offsets, 0.0) + _FIRST_ROOM),
                jac=lambda _: gradient.copy(),
                bounds=[*self.variables.bounds.T, *((None if aim else 0.0, None) for aim in is_aim)],
                constraints={"type": "ineq", "fun": room, "jac": jacobian},
                method="SLSQP",
                options={"maxiter": _MOST_STEPS, "ftol": self.tolerance / 10},
            )
            is_unfinished = not result.success
            if result.nfev < result.nit:
                # It reports success too when its subproblem has failed and it has not moved.
                self.best = -math.inf, self.best[1]
        merit, x = self.best
        return self.variables.settings(x[None])[0], merit, is_unfinished or self.variables.is_at_box(x)


def without_idle_derivative(problem: Problem, point: Point) -> Floats:
    settings = point.settings.copy()
    if abs(settings[KD]) < _Variables(problem, point, 1.0).idle:
        settings[KD] = 0.0
    return settings
