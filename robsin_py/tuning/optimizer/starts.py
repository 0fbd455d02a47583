"""Where a descent can start: a scan over crossovers and shapes, and every piece of the exact stable set."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...models.arrays import Floats
from ...models.plant import Plant
from ...regions.controller_structure import ControllerStructure
from ...regions.gain_set import GainSet
from ..exploration import Explorer
from .figures import KD, KI, KP, TF, B, C, Contour, Figures, derivative_values, feedback_values
from .goals import Goal, costs, derivative_times, worst_excesses
from .problem import FAR, Problem

USUAL_FILTER_RATIO = 10.0

_PER_DECADE = 5
# The integral and the derivative term at the crossover, beside a proportional term of 1.
_INTEGRALS = (0.03, 0.15, 0.4, 1.0, 3.0, 30.0)
_DERIVATIVES = (0.05, 0.3, 0.8, 2.5, 8.0)
# A scan is coarse, so a near miss must not count for more than a descent could mend.
_MOST_WEIGHT = 4.0
# On its coarse grid a loop near the edge of stability may be on the wrong side.
_CLEAR_OF_THE_EDGE = Goal("max_sensitivity", 5.0, weight=3.0)
_VALUES_PER_BATCH = 60_000
_SIMULATED = 240
_GENERATIONS, _BROOD, _ELITE = 12, 40, 12
_RIVAL_COST = 0.7
# Far below the corners the grid is too coarse to show a peak, so a loop that slow is a last choice.
_UNSEEN = 30.0
_OTHER_PACE = 2.5


def _rows(problem: Problem, gains: Floats, ratio: float = USUAL_FILTER_RATIO) -> Floats:
    settings = np.zeros((len(gains), 6))
    settings[:, :3] = gains
    settings[:, B:] = problem.weights or (1.0, 0.0)
    if "D" in problem.terms:
        settings[:, TF] = derivative_times(settings) / ratio if problem.tf is None else problem.tf
    return settings


def scanned(problem: Problem) -> Floats:
    """Controllers of all usual shapes, each with the gain that puts the nominal crossover on a lattice."""
    bank, terms, (low, high) = problem.bank.only([0]), problem.terms, problem.span
    paces = [goal.limit for goal in problem.goals if goal.measure == "pace"]
    top = min(
        30 * max(paces) if paces else 10 * FAR * high, 0.9 * bank.nyquist, 6 / max(bank.delay[0], 1e-300)
    )
    omega = low * 10 ** np.arange(-2.6, math.log10(max(top / low, 0.01)), 1 / _PER_DECADE)
    targets = [
        goal.limit for goal in problem.goals if goal.measure == "crossover" and goal.limit < bank.nyquist
    ]
    signs = (1,) if problem.one_sign else (1, -1)
    shapes = np.array(
        list(
            itertools.product(
                signs if "I" in terms else (1,),
                _INTEGRALS if "I" in terms else (0,),
                [*_DERIVATIVES, *(-0.3, -2.5)[: 2 * (not problem.one_sign)]] if "D" in terms else (0,),
                (1,) if "I" in terms else (3, 1, 0.5, 0.25, 0.05, 0.004),
            )
        )
    )
    omega, shapes = (np.repeat(w := np.append(omega, targets[:1]), len(shapes)), np.tile(shapes, (len(w), 1)))
    gains = shapes[:, :3] * omega[:, None] ** np.array([0, 1, -1])
    noisy = problem.tf is None and any(goal.measure == "max_noise_gain" for goal in problem.goals)
    found = []
    for ratio in (USUAL_FILTER_RATIO, 1.5)[: 1 + (noisy and "D" in terms)]:
        settings = _rows(problem, gains, ratio)
        q = derivative_values(1j * omega, bank.dt, problem.rule)[:, None]
        loop = feedback_values(settings, q)[:, 0] * bank.at(1j * omega)[0]
        settings[:, :3] *= (shapes[:, 3] / np.abs(loop).clip(1e-150))[:, None]
        for sign in (1, -1):
            # Little phase margin at its own crossover rules a controller out.
            hopeful = (sign * loop.real > -0.99 * np.abs(loop)) | (shapes[:, 3] != 1)
            if "I" in terms and sign != _integral_sign(problem):
                continue
            found.append(settings[hopeful] * np.array([sign, sign, sign, 1, 1, 1]))
    return np.vstack(found)


def _integral_sign(problem: Problem) -> float:
    """The characteristic function must have one sign near zero and far out on the real axis."""
    bank, near = problem.bank.only([0]), problem.span[0] / 1e4
    rates = bank.pole_rates[0]
    count = ((rates.real > near) & (np.abs(rates.imag) < 0.999 * bank.nyquist)).sum()
    return float(np.sign(bank.rational(np.array([complex(near)]))[0, 0].real) * (-1) ** count)


def controller_structure(problem: Problem, tf: float) -> ControllerStructure:
    """That of the regions, where a P controller is a PD without its derivative."""
    terms = problem.terms
    return ControllerStructure.pid(
        problem.poles, tf, problem.rule, "PID" if terms == "PID" else "PI" if terms == "PI" else "PD"
    )


def in_every_piece(problem: Problem, plants: Sequence[Plant]) -> Floats:
    """Controllers that work for `plants`, from all pieces of their exact set. None means that there is none.

    If the filter is free, they are those of the first of a few filter times that has any.
    """
    if problem.terms == "P":
        return _between_critical_gains(problem)
    low, high = problem.span
    free = problem.tf is None and "D" in problem.terms
    for tf in (1e-3 / high, 0.0, 1 / high, 1 / low) if free else (problem.tf or 0.0,):
        gains = Explorer(GainSet(plants, controller_structure(problem, tf))).spread(16, 6, corners=False)
        if len(gains):
            return _rows(replace(problem, tf=tf), gains)
    return np.empty((0, 6))


def _between_critical_gains(problem: Problem) -> Floats:
    """The number of unstable poles changes only where -1/G is real."""
    low, high = problem.span
    contour = problem.contour(problem.bank, low / 10, high * 10, 64)
    with np.errstate(all="ignore"):  # Far out, a plant of high order is zero to rounding.
        inverse = -1 / contour.plants[contour.axis]
        member, k = np.nonzero((inverse.imag[:, 1:] > 0) != (inverse.imag[:, :-1] > 0))
        early, late = inverse[member, k], inverse[member, k + 1]
        critical = early.real + (late - early).real * early.imag / (early - late).imag
    ends = np.unique(np.concatenate([critical, inverse[:, [0, -1]].real.ravel(), [0.0]]))
    ends = ends[np.isfinite(ends)]
    ends = np.concatenate([[3 * ends[0] - 1e-100], ends, [3 * ends[-1] + 1e-100]])
    gains = np.linspace(ends[:-1], ends[1:], 14)[1:-1].ravel()
    # An interval may span many decades, so the gains that cross over near the corners join in.
    sizes = np.abs(inverse[0, (contour.frequency > low / 10) & (contour.frequency < high * 10)][::8])
    gains = np.concatenate([gains, sizes, -sizes])
    return _rows(problem, np.outer(gains, [1.0, 0.0, 0.0]))


def _scan_goals(problem: Problem) -> list[Goal]:
    """Those that need no simulation. The signed area 1/ki stands in for the load IAE."""
    goals = [replace(g, measure="load_area") if g.measure == "load_iae" else g for g in problem.goals]
    if not problem.bank.has_few_poles:
        area = "load_area" if "I" in problem.terms else "proportional_band"
        goals = [replace(g, measure=area) if g.measure == "slowness" else g for g in goals if not g.region]
    return [
        replace(
            g, is_required=False, weight=_MOST_WEIGHT * 2 if g.is_required else min(g.weight, _MOST_WEIGHT)
        )
        for g in [*goals, _CLEAR_OF_THE_EDGE]
        if not g.is_timed
    ]


def scores(goals: Sequence[Goal], contour: Contour, settings: Floats) -> tuple[Floats, Floats]:
    """The cost of each row, infinite if it is unstable, and its pace."""
    cost, pace = np.full(len(settings), np.inf), np.ones(len(settings))
    for rows in np.array_split(
        np.arange(len(settings)), 1 + len(settings) * contour.plants.size // _VALUES_PER_BATCH
    ):
        rows = rows[Figures(contour, settings[rows]).is_stable.all(axis=1)]
        if len(rows):
            figures = Figures(contour, settings[rows])
            cost[rows] = costs(goals, worst_excesses(goals, figures).max(axis=2))[1]
            pace[rows] = figures.pace
    return cost, pace


def best_starts(
    problem: Problem, settings: Floats, count: int, reach: float = _RIVAL_COST, per_decade: float = 8
) -> list[tuple[Floats, float]]:
    """Up to `count` rows of different kinds, with their paces: the best, and others within `reach`."""
    if problem.one_sign:
        settings = settings[(settings[:, :3] >= 0).all(axis=1) | (settings[:, :3] <= 0).all(axis=1)]
    if problem.bank.dt is None:
        # A loop that is still loud this far out lives on the rounding errors of the plant's coefficients.
        far = np.array([100j * FAR * problem.span[1]])
        sizes = np.abs(feedback_values(settings, far) * problem.bank.rational(far)[0])[:, 0]
        settings = settings[sizes < 1]
    if not len(settings):
        return []
    goals, (low, high) = _scan_goals(problem), problem.span
    with np.errstate(all="ignore"):
        cost, pace = scores(
            goals, problem.contour(problem.bank.only([0]), low / 100, high * 10, per_decade), settings
        )
        if len(problem.bank) > 1:
            # The nominal cost is a lower bound, so most rows never meet the other members.
            bounds, cost = cost, np.full(len(settings), np.inf)
            contour = problem.contour(problem.bank, low / 100, high * 10, per_decade)
            order = np.argsort(bounds)[: np.isfinite(bounds).sum()]
            for first in range(0, len(order), 24):
                rows = order[first : first + 24]
                if bounds[rows[0]] > cost.min() + min(reach, 3.0) - _RIVAL_COST:
                    break
                cost[rows] = scores(goals, contour, settings[rows])[0]
    cost = cost + _UNSEEN * (pace < low / 1000)
    found: list[tuple[Floats, float]] = []
    is_open = np.isfinite(cost) & (cost <= cost.min() + reach)
    while is_open.any() and len(found) < count:
        k = int(np.where(is_open, cost, np.inf).argmin())
        same_signs = (np.sign(settings[:, [KP, KI, KD]]) == np.sign(settings[k, [KP, KI, KD]])).all(axis=1)
        is_alike = same_signs & (np.abs(np.log(pace / pace[k])) < math.log(_OTHER_PACE))
        # A row with a better one beside it would only descend to the same place.
        if reach == math.inf or cost[is_alike].min() >= cost[k]:
            found.append((settings[k], float(pace[k])))
        is_open &= ~is_alike
    return found


def bred_starts(problem: Problem, settings: Floats) -> list[tuple[Floats, float]]:
    """Starts for requirements that a descent has missed, as figures in time jump and have local optima.

    The rows nearest to the requirements on margins are simulated, and the best of them evolve.
    """
    goals = [goal.wished() for goal in problem.goals if goal.is_required]
    goals.append(replace(_CLEAR_OF_THE_EDGE, limit=1.0, weight=0.05))
    low, high = problem.span
    contour = problem.contour(problem.bank, low / 100, high * 10, 12)
    rng = np.random.default_rng(0)
    settings = settings[
        (settings[:, :3] >= 0).all(axis=1) | (settings[:, :3] <= 0).all(axis=1) | ~np.bool_(problem.one_sign)
    ]
    with np.errstate(all="ignore"):
        cost, pace = scores(
            [*(g for g in goals[:-1] if not g.is_timed), _CLEAR_OF_THE_EDGE], contour, settings
        )
        # Among those that are near enough, none is preferred.
        order = np.argsort(np.maximum(cost, 0.15) + 0.05 * rng.random(len(cost)))[
            : min(np.isfinite(cost).sum(), _SIMULATED)
        ]
        if not len(order):
            return []
        rows = settings[order[np.argsort(pace[order])]]
        if problem.weights is None:
            rows[:, C] = rng.random(len(rows)).round() * ("D" in problem.terms)
        cost = np.concatenate(
            [scores(goals, contour, part)[0] for part in np.array_split(rows, 1 + len(rows) // 24)]
        )
        for generation in range(_GENERATIONS):
            best = np.argsort(cost)[:_ELITE]
            rows, cost = rows[best], cost[best]
            children = _children(problem, rows, rng, 0.5 * 0.85**generation)
            calm = scores([_CLEAR_OF_THE_EDGE], contour, children)[0] <= max(cost[0], 1.0)
            rows = np.vstack([rows, children[calm]])
            cost = np.append(cost, scores(goals, contour, children[calm])[0])
        rows = rows[np.argsort(cost)[:2]]
        return list(zip(rows, Figures(contour, rows).pace.tolist(), strict=True))


def _children(problem: Problem, parents: Floats, rng: np.random.Generator, spread: float) -> Floats:
    """By differential evolution in the logarithms of the gains, so each keeps its parent's signs."""
    own, first, second = (rng.random((3, _BROOD)) ** np.array([[2.5], [1], [1]]) * len(parents)).astype(int)
    genes = np.hstack([np.log(np.abs(parents[:, :B]).clip(1e-300)), parents[:, B:]])
    moves = (rng.uniform(0.2, 0.9, (_BROOD, 1)) * (genes[first] - genes[second])).clip(-1.5, 1.5)
    moves += spread * rng.random((_BROOD, 1)) * rng.normal(size=moves.shape)
    is_free = problem.weights is None
    moves *= [1, 1, 1, problem.tf is None, is_free and "I" in problem.terms, is_free and "D" in problem.terms]
    weights = parents[own, B:] + moves[:, B:]
    return np.hstack([parents[own, :B] * np.exp(moves[:, :B]), weights.clip(0, 1) if is_free else weights])
