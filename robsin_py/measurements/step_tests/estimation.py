"""Least squares without a starting guess.

The unknowns that enter linearly (gain, offset, initial state) are solved for at each `point`, which is
a model's shape followed by its dead time. With a `corner`, data and model pass the same high-pass filter
first, which is the most likely fit if the output is disturbed by a random walk as well as by white noise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...models.arrays import Floats, Mask
from ...models.caching import cached_property
from ...models.progress import checkpoint
from .noise import high_passed, independent_count, normal_inverse, white_noise
from .process_models import ProcessModel, Steps

_STARTS = 3
_EVIDENCE = 12.0  # Twice the log-likelihood ratio that a start in motion must gain.
_POOR = 0.02  # Of the variance. A fit that leaves more may have missed an oscillation.
_FEWEST_AT_REST = 5


@dataclass(frozen=True)
class Problem:
    """`interval` is the usual time between samples.

    With `free_start` the plant need not start at rest; with `held_start` it starts at an output of zero.
    With `drifts`, the output has a steady slope of its own.
    """

    process_model: ProcessModel
    time: Floats
    steps: Steps
    output: Floats
    interval: float
    free_start: bool = False
    held_start: bool = False
    drifts: bool = False
    corner: float = 0.0
    longest_delay: float = 1.0

    @cached_property
    def target(self) -> Floats:
        return high_passed(self.time, self.output, self.corner)

    @property
    def has_few_moves(self) -> bool:
        """Then a disturbance can pass for the response."""
        sizes = np.abs(self.steps.sizes)
        return bool(0 < np.count_nonzero(sizes > 0.2 * np.ptp(self.steps.levels)) < 4)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        room = 0.95 * (self.time[-1] - self.steps.times[:2][-1])
        longest_delay = max(min(room, self.longest_delay), self.interval / 10)
        low, high = np.array([*self.process_model.bounds(self.interval), (0.0, longest_delay)]).T
        return low, high

    def background(self, shape: Floats, time: Floats) -> list[Floats]:
        """The parts of the output that the input does not cause."""
        checkpoint()
        if self.held_start:
            return []
        motions = self.process_model.free_motions(shape, time) if self.free_start else []
        return [np.ones(len(time)), *motions, *[time] * self.drifts]

    def unfiltered_basis(self, point: Floats) -> Floats:
        responses = self.process_model.responses(point[:-1], self.steps, self.time - point[-1])
        return np.array([*responses, *self.background(point[:-1], self.time)])

    def basis(self, point: Floats) -> Floats:
        return high_passed(self.time, self.unfiltered_basis(point), self.corner)

    def solve(self, point: Floats) -> "Solution":
        basis = self.basis(point)
        checkpoint()
        weights = normal_inverse(basis) @ (basis @ self.target)
        return Solution(self, point, basis, weights, self.target - weights @ basis)


@dataclass(frozen=True)
class Solution:
    """The first of `weights` are the model's gains, and the next is the output's offset."""

    problem: Problem
    point: Floats
    basis: Floats
    weights: Floats
    residual: Floats

    @cached_property
    def cost(self) -> float:
        return max(float(self.residual @ self.residual), 1e-18 * len(self.residual))

    @property
    def is_white(self) -> bool:
        """Whether the residual is noise alone, so that no other fit can be much better."""
        exact = self.cost < 1e-12 * len(self.residual)
        return exact or independent_count(self.residual) > 0.6 * len(self.residual) > 30

    @cached_property
    def jacobian(self) -> Floats:
        """Of the model's output: a row for each entry of the point, then one for each weight."""
        fitted = self.problem.target - self.residual
        nudges = np.diag([1e-5] * (len(self.point) - 1) + [1e-3 * self.problem.interval])
        slopes = [(self.weights @ self.problem.basis(self.point + n) - fitted) / n.sum() for n in nudges]
        return np.array([*slopes, *self.basis])


def search(problem: Problem) -> Solution:
    """The best fit to a short record. It starts at rest unless the data clearly say otherwise.

    A free start can soak up a model's error and even turn the sign of its gain. So it has to agree with the
    rows before the input takes effect, and after a single step those rows alone can speak for it.
    """
    at_rest = best_fit(problem)
    if at_rest.is_white and not problem.process_model.integrates:
        return at_rest
    moves = problem.steps.times[np.abs(problem.steps.sizes) > 0.2 * np.ptp(problem.steps.levels)]
    first = moves[0] if len(moves) else problem.steps.times[1]
    resting = problem.output[problem.time <= first]
    noise = max(white_noise(at_rest.residual), 1e-6)

    def error(found: Solution, rows: int) -> float:
        """Of the first rows, against what the output is fitted to do by itself."""
        gains = problem.process_model.gains
        return rows * float(
            np.var(problem.output[:rows] - found.weights[gains:] @ found.basis[gains:, :rows])
        )

    rows = len(resting)
    trend = np.vander(np.linspace(-1, 1, rows), 3)
    stirring = rows * np.var(trend @ np.linalg.lstsq(trend, resting)[0]) if rows >= _FEWEST_AT_REST else 0.0
    stirs = stirring > _EVIDENCE * noise**2
    if len(moves) == 1 and not stirs:
        return at_rest
    moving = best_fit(replace(problem, free_start=True))
    if stirs:
        drifting = [] if problem.process_model.integrates else [best_fit(replace(problem, drifts=True))]
        for found in sorted([moving, *drifting], key=lambda found: found.cost):
            if error(found, rows) < error(at_rest, rows) - stirring / 2 and found.cost < at_rest.cost:
                return found
    rows = int(np.searchsorted(problem.time, first + 0.5 * at_rest.point[-1], "right"))
    invents = rows >= _FEWEST_AT_REST and error(moving, rows) > 2 * max(error(at_rest, rows), rows * noise**2)
    gained = independent_count(moving.residual) * math.log(at_rest.cost / moving.cost)
    # Many moves fix the model whatever the start, so there a free start can do no harm.
    harmless = len(moves) >= 4 and moving.cost < 0.8 * at_rest.cost
    return moving if len(moves) != 1 and (gained > _EVIDENCE or harmless) and not invents else at_rest


def hold_at(found: Solution, start: float) -> Solution:
    """The nearest best fit whose output starts at `start`."""
    problem = found.problem
    held = replace(problem, output=problem.output - start, free_start=False, drifts=False, held_start=True)
    return _descend(held, found.point)


def best_fit(problem: Problem) -> Solution:
    found: list[Solution] = []
    for start in _starts(problem, problem.process_model.trial_shapes):
        found.append(_descend(problem, start))
        if found[-1].is_white or (
            len(found) == 2 and math.isclose(found[0].cost, found[1].cost, rel_tol=1e-4)
        ):
            break
    best = min(found, key=lambda solution: solution.cost)
    if not best.is_white and best.cost > _POOR * np.var(problem.target) * len(problem.target):
        found += [
            _descend(problem, start) for start in _starts(problem, problem.process_model.ringing_shapes)[:2]
        ]
        best = min(found, key=lambda solution: solution.cost)
    # With few samples to a lag, the cost has a valley of its own between each two samples of dead time.
    if len(best.point) > 1 and math.exp(best.point[0]) < 10 * problem.interval:
        for side in (-1, 1):
            middle = (math.floor(best.point[-1] / problem.interval) + side + 0.2) * problem.interval
            if middle > 0:
                found.append(_descend(problem, np.append(best.point[:-1], middle)))
    return min(found, key=lambda solution: solution.cost)


def _starts(problem: Problem, shapes: Callable[[float], list[list[float]]]) -> list[Floats]:
    """The best trial shapes, each with the best of all dead times, which one correlation gives at once."""
    from scipy import fft

    count = max(256, fft.next_fast_len(len(problem.time), real=True))
    grid = np.linspace(0, problem.time[-1], count)
    delays = grid[grid <= problem.bounds[1][-1]]
    output = high_passed(grid, np.interp(grid, problem.time, problem.output), problem.corner)
    trials = []
    for shape in map(np.array, shapes(max(problem.interval, grid[1]))):
        responses = np.array(problem.process_model.responses(shape, problem.steps, grid))
        responses = high_passed(grid, responses, problem.corner)
        background = high_passed(grid, np.array(problem.background(shape, grid)), problem.corner)
        background = np.linalg.qr(background.T)[0].T
        left = output - background @ output @ background
        spectra = fft.rfft(np.array([left, *background]), 2 * count)
        # Indexed by response, by what it is multiplied with, and by dead time.
        products = fft.irfft(spectra * fft.rfft(responses, 2 * count).conj()[:, None])[..., : len(delays)]
        energy = np.cumsum(responses * responses[:, None], axis=-1)[..., ::-1][..., : len(delays)]
        own = energy - np.einsum("ibd,jbd->ijd", products[:, 1:], products[:, 1:])
        floors = 1e-9 * np.diag(energy[..., 0]) + 1e-200
        first = np.maximum(own[0, 0], floors[0])
        explained = products[0, 0] ** 2 / first
        if len(responses) == 2:
            overlap = own[0, 1] / first
            second = np.maximum(own[1, 1] - overlap * own[0, 1], floors[1])
            explained += (products[1, 0] - overlap * products[0, 0]) ** 2 / second
        best = int(np.argmax(explained))
        trials.append((float(left @ left - explained[best]), np.append(shape, delays[best])))
    return [point for _, point in sorted(trials, key=lambda trial: trial[0])[:_STARTS]]


def _descend(problem: Problem, start: Floats) -> Solution:
    from scipy.optimize import least_squares

    # A dead time on its bound, or on a sample, would start on a kink.
    start = np.append(start[:-1], start[-1] + problem.interval / 3)
    # In these units a change of one matters about as much in the dead time as in the shape.
    scale = np.append(
        np.ones(len(start) - 1), max(problem.interval, np.exp(start[0]) if len(start) > 1 else 0.1)
    )
    low, high = problem.bounds
    found = least_squares(
        lambda scaled: problem.solve(scaled * scale).residual,
        np.clip(start, low, high) / scale,
        bounds=(low / scale, high / scale),
        ftol=1e-5,  # polish() does the rest.
        max_nfev=30,
    )
    return problem.solve(found.x * scale)


def polish(problem: Problem, start: Floats) -> Solution:
    """Gauss-Newton steps on all rows, until one is small against the uncertainty."""
    low, high = problem.bounds
    best = problem.solve(np.clip(start, low, high))
    for _ in range(8):
        step = _step(best, np.zeros(len(start), bool))
        blocked = ((best.point <= low + 1e-12) & (step < 0)) | ((best.point >= high) & (step > 0))
        if blocked.any():
            step = _step(best, blocked)
        # With correlated residuals, which a wrong model always leaves, fewer samples count.
        negligible = 0.02 * best.cost / independent_count(best.residual)
        if step @ (best.jacobian[: len(step)] @ best.residual) < negligible:
            break
        trials = (problem.solve(np.clip(best.point + part * step, low, high)) for part in (1, 0.3, 0.05))
        better = next((trial for trial in trials if trial.cost < best.cost - negligible), None)
        if better is None:
            break
        # Along a flat valley the steps promise much and gain less than one standard error.
        crawling = best.cost - better.cost < 25 * negligible
        best = better
        if crawling:
            break
    return best


def _step(solution: Solution, blocked: Mask) -> Floats:
    rows = solution.jacobian
    if blocked.any():
        rows = np.delete(rows, np.flatnonzero(blocked), axis=0)
    checkpoint()
    step = np.zeros(len(blocked))
    step[~blocked] = (normal_inverse(rows) @ (rows @ solution.residual))[: np.sum(~blocked)]
    return step
