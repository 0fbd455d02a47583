"""Following an optimum while its goals move, at a fixed small cost for each step.

The excesses are linearized once, and a step goes to the least cost of that model within a box. The true
excesses there correct the step for the curvature. A step that does not pay is tried again in a smaller
box. What one step leaves undone, the next takes up.
"""

import numpy as np

from ...models.arrays import Floats
from .descent import PRICE_OF_MISS, Neighbourhood, Point, judged
from .problem import Problem

_SHRINKS = 1.0, 0.25
_MOST_CORRECTIONS = 2
# The curvature that the model is given, so that a flat cost does not send a step to the edge of its box.
_STIFFNESS = 4.0
# A correction is about the shortest move that mends the excesses.
_STIFFNESS_OF_CORRECTION = 200.0
# A step needs no correction if it brings this share of what the model has promised.
_GOOD_SHARE = 0.6
_NO_GAIN = 1e-4
# Steps keep this far inside the requirements, for what the correction leaves of the curvature.
_ROOM = 5e-4
_MEMBERS_PER_GOAL = 2


def followed(problem: Problem, point: Point, reach: float) -> Point:
    """From `point`, which was judged by slightly other goals, with no scaled setting moved beyond `reach`."""
    with np.errstate(all="ignore"):
        near = Neighbourhood(problem, problem.goals, point, _critical_members(point), reach)
        excesses, slopes = near.linearized(near.start)
        box, before = near.variables.bounds - near.start, near.merit(excesses)
        required = [goal.is_required for goal in near.goals]
        best: tuple[float, Floats] = before, np.zeros(len(near.start))
        for shrink in _SHRINKS:
            step = _least_cost(near, excesses, slopes, box * shrink, _STIFFNESS / shrink)
            promised = before - near.merit(excesses + slopes @ step)
            if promised < _NO_GAIN:
                break
            for corrections_left in range(_MOST_CORRECTIONS, -1, -1):
                actual = near.excesses((near.start + step)[None])[0]
                merit = near.merit(actual)
                best = (merit, step) if merit < best[0] else best
                is_inside = near.worst(actual)[required].max(initial=0.0) <= 0
                is_as_promised = is_inside and before - merit > _GOOD_SHARE * promised
                if is_as_promised or not corrections_left or not np.isfinite(merit):
                    break
                step = step + _least_cost(near, actual, slopes, box - step, _STIFFNESS_OF_CORRECTION)
            if best[0] < before:
                break
    return judged(problem, near.variables.settings((near.start + best[1])[None])[0], point.pace)


def _critical_members(point: Point) -> list[int]:
    rows = point.excesses[point.excesses.max(axis=1) > -0.3]
    worst = np.argsort(-rows, axis=1, kind="stable")[:, :_MEMBERS_PER_GOAL]
    is_near = np.take_along_axis(rows, worst, 1) > rows.max(axis=1, keepdims=True) - 0.03
    return sorted({0, *worst[is_near].tolist()})


def _least_cost(
    near: Neighbourhood, excesses: Floats, slopes: Floats, box: Floats, stiffness: float
) -> Floats:
    """The step. Every goal has a slack that carries its cost, so the model always has a solution."""
    from scipy.optimize import minimize

    goals, count = near.goals, slopes.shape[1]
    owner = np.repeat(np.arange(len(goals)), np.diff(near.firsts))
    excesses = excesses + np.array([_ROOM * goal.is_required for goal in goals])[owner]
    floors = np.array([-np.inf if goal.is_aim else 0.0 for goal in goals])
    sway = np.abs(slopes) @ np.abs(box).max(axis=0)
    matters = excesses + sway >= np.maximum(near.worst(excesses - sway), floors)[owner]
    active = np.unique(owner[matters])
    weights = np.array([goals[k].weight * (PRICE_OF_MISS if goals[k].is_required else 1.0) for k in active])
    # Both kinds of variable are scaled so that SLSQP's first guess at the curvature is about right.
    unit = stiffness**-0.5
    rows = np.hstack([-unit * slopes[matters], (owner[matters, None] == active) / np.sqrt(weights)])
    excesses, prices = excesses[matters], np.sqrt(weights)
    slacks = np.maximum([excesses[owner[matters] == k].max() for k in active], floors[active]) * prices
    result = minimize(
        lambda z: prices @ z[count:] + z[:count] @ z[:count] / 2,
        np.append(np.zeros(count), slacks),
        jac=lambda z: np.append(z[:count], prices),
        bounds=[*box.T / unit, *((floor, np.inf) for floor in floors[active])],
        constraints={"type": "ineq", "fun": lambda z: rows @ z - excesses, "jac": lambda _: rows},
        method="SLSQP",
        options={"maxiter": 12, "ftol": _NO_GAIN},
    )
    return np.asarray(np.nan_to_num(unit * result.x[:count]).clip(*box))
