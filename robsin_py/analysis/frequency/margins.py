"""Margins and sensitivity peaks of one stable loop. Crossovers are roots, never points of a grid."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...models.algebra.polynomials import (
    Poly,
    X,
    coprime,
    exact,
    on_axis,
    slope_numerator,
    squared_modulus,
    to_float,
)
from ...models.algebra.roots import axis_frequencies
from ...models.arrays import Floats
from ...models.caching import cached_property
from ..factored import Factored
from ..loop import Loop
from ..search import bracketed_roots, local_maxima, peak

_POLYNOMIAL_UP_TO_DEGREE = 50
_OFFSETS = 3.0 ** -np.arange(1, 20)


@dataclass(frozen=True)
class Crossings:
    """Frequencies on the loop's own axis; see `PoleRegion.frequency`."""

    gain: Floats
    phase: Floats
    """Where L is negative real. Of an endless series, those that can be the nearest to -1."""
    turning: Floats
    """Where magnitude or phase turns back, if that was needed to find the phase crossovers."""


def _gain_crossovers(loop: Loop) -> Floats:
    top, bottom, _ = coprime(*loop.on_axis)
    return axis_frequencies(squared_modulus(top) - squared_modulus(bottom))


def crossings(loop: Loop) -> Crossings:
    top, bottom, _ = coprime(*loop.on_axis)
    response = loop.response
    gain = _gain_crossovers(loop)
    undamped = np.array([omega for side in (1, -1) for omega, _ in response.on_axis(side)])
    if not loop.delay and loop.degree <= _POLYNOMIAL_UP_TO_DEGREE:
        (top_even, top_odd), (bottom_even, bottom_odd) = on_axis(top), on_axis(bottom)
        real = axis_frequencies(top_odd * bottom_even - top_even * bottom_odd)
        real = real[np.all(np.abs(real[:, None] / undamped - 1) > 1e-13, axis=1)]
        return Crossings(gain, real[response(real).real < 0], np.empty(0))
    turning = np.concatenate(
        [
            axis_frequencies(slope_numerator(squared_modulus(top), squared_modulus(bottom))),
            axis_frequencies(_phase_slope(top, bottom, loop.delay)),
        ]
    )
    marks = np.concatenate([gain, turning, undamped * (1 - 1e-12), undamped * (1 + 1e-12)])
    low, high = response.span(*marks)
    end = high + (loop.degree + 3) * np.pi / loop.delay if loop.delay else high * 1e9
    return Crossings(
        gain, _outer_phase_crossovers(response, np.unique([*marks, low / 1e9, end]), undamped), turning
    )


def _phase_slope(top: Poly, bottom: Poly, delay: float) -> Poly:
    """A polynomial in ω² that vanishes where the phase is stationary."""
    rate, product, _ = coprime(top.derivative() * bottom - top * bottom.derivative(), top * bottom)
    (rate_even, rate_odd), (even, odd) = on_axis(rate), on_axis(product)
    return rate_even * even + X * rate_odd * odd - exact(delay) * squared_modulus(product)


def _outer_phase_crossovers(response: Factored, marks: Floats, undamped: Floats) -> Floats:
    """The first and last phase crossover between marks, where magnitude and phase are monotonic."""
    turns = response.phase(marks) / (2 * np.pi) + 0.5
    pieces, targets = [], []
    for k, (start, end) in enumerate(pairwise(turns)):
        slack = 1e-13 if k in (0, len(marks) - 2) else -1e-15
        first, last = math.ceil(min(start, end) + slack), math.floor(max(start, end) - slack)
        if first <= last and not np.any((undamped > marks[k]) & (undamped < marks[k + 1])):
            pieces += [k] * len({first, last})
            targets += list({first, last})
    piece, target = np.array(pieces, dtype=int), np.array(targets, dtype=float)
    found = bracketed_roots(
        lambda omega, which: response.phase(omega) / (2 * np.pi) + 0.5 - target[which],
        marks[piece],
        marks[piece + 1],
        turns[piece] - target,
        turns[piece + 1] - target,
    )
    return np.sort(found)


def end_values(loop: Loop) -> tuple[float, float]:
    """The rational part of L at the two ends of the axis, where it is real or infinite."""
    top, bottom, _ = coprime(*loop.on_axis)
    degree = max(top.degree(), bottom.degree())
    first, last = (to_float(top[k] / bottom[k]) if bottom[k] != 0 else math.inf for k in (0, degree))
    # A dead time turns the far end through every angle, so it comes as near to -1 as its size allows.
    return first, -abs(last) if loop.delay else last


class Margins:
    """Each figure is computed when it is first asked for."""

    def __init__(self, loop: Loop) -> None:
        self._loop = loop

    @cached_property
    def _crossings(self) -> Crossings:
        return crossings(self._loop)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        return (0.0, 0.0) if self._loop.is_open else end_values(self._loop)

    @cached_property
    def _grid(self) -> Floats:
        return resolving_grid(self._loop.response, self._crossings)

    @cached_property
    def _crossovers(self) -> tuple[Floats, Floats]:
        """Each gain crossover in rad/s, and the lag that would put it on -1."""
        if self._loop.is_open:
            return np.empty(0), np.empty(0)
        omega = _gain_crossovers(self._loop)
        return self._loop.axis.frequency(omega), np.mod(self._loop.response.phase(omega) + np.pi, 2 * np.pi)

    @cached_property
    def gain_margin(self) -> tuple[float, float]:
        """The loop gain may be multiplied by any factor between these two."""
        if self._loop.is_open:
            return 0.0, math.inf
        inner = np.abs(self._loop.response(self._crossings.phase))
        negative = np.append(inner, [-end for end in self._ends if -math.inf < end < 0])
        nearest = float(negative[negative < 1].max(initial=0.0))
        return 1 / float(negative[negative > 1].min(initial=math.inf)), 1 / nearest if nearest else math.inf

    @property
    def phase_margin(self) -> float:
        """Degrees of lag or lead, the least over all gain crossovers."""
        lag = self._crossovers[1]
        return math.degrees(
            np.minimum(lag, 2 * np.pi - lag).min(initial=math.pi if 1 in self._ends else math.inf)
        )

    @property
    def delay_margin(self) -> float:
        if self._loop.dt is None and abs(self._ends[1]) >= 1:
            return 0.0
        omega, lag = self._crossovers
        return float((lag / omega).min(initial=math.inf))

    @property
    def crossover(self) -> tuple[float, float] | None:
        """The lowest and the highest gain crossover in rad/s."""
        omega = self._crossovers[0]
        return (float(omega[0]), float(omega[-1])) if len(omega) else None

    @cached_property
    def max_sensitivity(self) -> float:
        if self._loop.is_open:
            return 1.0
        response = self._loop.response
        inner = peak(lambda omega: 1 / np.abs(1 + response(omega)).clip(1e-300), self._grid)[1]
        return max(inner, *(1 / max(abs(1 + end), 1e-300) for end in self._ends))

    @cached_property
    def max_complementary_sensitivity(self) -> float:
        if self._loop.is_open:
            return 0.0
        response = self._loop.response
        inner = peak(lambda omega: 1 / np.abs(1 + 1 / response(omega)).clip(1e-300), self._grid)[1]
        return max(inner, *(1 / max(abs(1 + 1 / end), 1e-300) for end in self._ends if end), 0.0)

    @cached_property
    def noise_gain(self) -> float:
        """The peak of |C·S|, from measurement noise to the control signal. It may be infinite."""
        loop = self._loop
        if loop.is_open:
            return 0.0
        (top, bottom), noise = loop.on_axis, loop.noise_on_axis
        degree = max(top.degree(), bottom.degree())
        far = abs(bottom[degree]) - abs(top[degree]) if loop.delay else abs(bottom[degree] + top[degree])
        if noise.degree() > degree or far <= 0 or top[0] + bottom[0] == 0:
            return math.inf
        controller, response = loop.controller_response, loop.response
        low, high = controller.span()
        grid = np.union1d(self._grid, controller.grid(low / 1e3, high * 1e3, 8, closest=1e-9))
        if loop.delay:
            grid = _with_ripples(grid, loop)
        inner = peak(
            lambda omega: np.abs(controller(omega)) / np.abs(1 + response(omega)).clip(1e-300), grid
        )[1]
        return max(inner, abs(to_float(noise[0] / (top[0] + bottom[0]))), abs(to_float(noise[degree] / far)))


def margins(loop: Loop) -> Margins:
    return Margins(loop)


def _with_ripples(grid: Floats, loop: Loop) -> Floats:
    """`grid`, with the turns of a dead time resolved about the peaks of their envelope |C|/|1 - |L||."""
    with np.errstate(all="ignore"):
        envelope = np.abs(loop.controller_response(grid)) / np.abs(1 - np.abs(loop.response(grid)))
    tops = local_maxima(envelope)
    ripples = (grid[tops, None] + np.linspace(-2, 2, 65) * 2 * np.pi / loop.delay).ravel()
    return np.union1d(grid, ripples[ripples > 0])


def resolving_grid(response: Factored, found: Crossings) -> Floats:
    """Frequencies with a point on the flank of every peak of S and T that can be the highest.

    While |L| moves away from 1, no point beyond a phase crossover is nearer to -1 than that crossover.
    So only the first turn of the phase beside each mark needs resolving.
    """
    marks = np.unique(np.concatenate([found.gain, found.phase, found.turning]))
    low, high = response.span(*marks)
    parts = [response.grid(low / 1e3, high * 1e3, 16), marks]
    parts += [np.outer(marks, 1 + side * _OFFSETS).ravel() for side in (1, -1)]
    if len(found.turning) or response.advance:
        edges = np.append(low / 1e3, marks)
        parts.append(np.linspace(edges[:-1], edges[1:], 24).ravel())
    grid = np.unique(np.concatenate(parts))
    return np.asarray(grid[np.append(True, np.diff(grid) > 1e-13 * grid[1:])])
