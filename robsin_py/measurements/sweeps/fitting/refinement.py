"""The nearest model of least cost, by Levenberg and Marquardt's method on all roots and the dead time.

The unknowns are the logarithms of the gain and of the corner frequencies, the dampings, and the dead time.
Bounds on them keep the poles stable and the dead time from being negative. The minimum is a local one.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....models.arrays import Complexes, Floats
from ....models.caching import cached_property
from ....models.progress import checkpoint
from .model import Model
from .problem import Problem

# A damping is this times sinh(unknown): relative steps for large ones, and a way through zero.
_DAMPING_UNIT = 0.02
_LEAST_DAMPING, _MOST_DAMPING = 1e-5, 30.0
# Real roots this close share a quadratic factor, so that they can become a pair.
_NEIGHBOURS = 4.0
# A step that lowers the cost by less than this share ends the search; an unknown's price is 20 times it.
_SETTLED = 1e-3
_LONGEST_STEP = 1.5


@dataclass(frozen=True, eq=False)
class _Shape:
    """What stays fixed. The unknowns are: log gain, dead time, log corners, log frequencies, dampings."""

    sign: float
    power: int
    single_exponents: Floats
    """+1 for a zero and -1 for a pole."""
    single_signs: Floats
    """+1 on the left of the axis."""
    pair_exponents: Floats
    top: float
    """The dead time's unknown is its phase at this frequency."""

    def parts(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        singles, pairs = 2 + len(self.single_signs), len(self.pair_exponents)
        return x[2:singles], x[singles : singles + pairs], x[singles + pairs :]

    def factors(self, x: Floats, omega: Floats) -> Complexes:
        """In rows: 1 + s/corner for each single root, then 1 + 2ζs/ω + (s/ω)² for each pair."""
        corners, frequencies, dampings = self.parts(x)
        factors = np.ones((len(corners) + len(frequencies), len(omega)), complex)
        ratios = np.exp(-frequencies)[:, None] * omega
        factors.imag[: len(corners)] = (self.single_signs * np.exp(-corners))[:, None] * omega
        factors.real[len(corners) :] -= ratios * ratios
        factors.imag[len(corners) :] = (2 * _DAMPING_UNIT * np.sinh(dampings) + 1e-30)[:, None] * ratios
        return factors

    def response(self, x: Floats, omega: Floats, factors: Complexes) -> Complexes:
        above = self.exponents > 0
        s = 1j * omega
        rest = self.sign * s**self.power * np.exp(x[0] - x[1] / self.top * s)
        return np.asarray(rest * factors[above].prod(axis=0) / factors[~above].prod(axis=0))

    def slopes(self, x: Floats, omega: Floats, factors: Complexes, weights: Floats) -> Complexes:
        """In rows, the weighted derivatives of the response's logarithm by each unknown."""
        corners, frequencies, dampings = self.parts(x)
        inverses = factors.conj() * (self.exponents[:, None] * weights / (factors.real**2 + factors.imag**2))
        singles, ratios = len(corners), np.exp(-frequencies)[:, None] * omega
        rows = np.empty((len(x), len(omega)), complex)
        rows[0], rows[1] = weights, -1j * omega / self.top * weights
        rows[2 : 2 + len(factors)] = inverses - self.exponents[:, None] * weights
        rows[2 + singles : 2 + len(factors)] += ratios * ratios * inverses[singles:]
        rows[2 + len(factors) :] = (
            2j * _DAMPING_UNIT * np.cosh(dampings)[:, None] * ratios * inverses[singles:]
        )
        return rows

    @cached_property
    def exponents(self) -> Floats:
        return np.concatenate([self.single_exponents, self.pair_exponents])

    def model(self, x: Floats) -> Model:
        corners, frequencies, dampings = self.parts(x)
        roots: dict[float, list[complex]] = {1: [], -1: []}
        for exponent, corner in zip(self.single_exponents, self.single_signs * np.exp(corners), strict=True):
            roots[exponent].append(complex(-corner))
        for exponent, size, zeta in zip(
            self.pair_exponents, np.exp(frequencies), _DAMPING_UNIT * np.sinh(dampings), strict=True
        ):
            if abs(zeta) < 1:
                roots[exponent].append(complex(-zeta * size, size * math.sqrt(1 - zeta**2)))
            else:
                far = -zeta - math.copysign(math.sqrt(zeta**2 - 1), zeta)
                roots[exponent] += [complex(size * far), complex(size / far)]
        zeros, poles = (tuple(sorted(roots[exponent], key=abs)) for exponent in (1, -1))
        return Model(self.sign * math.exp(x[0]), self.power, zeros, poles, float(x[1] / self.top))


def refined(problem: Problem, model: Model, steps: int, *, with_delay: bool = True) -> Model:
    """After at most `steps` steps. Whoever asks judges the result by its score, settled or not."""
    shape, x = _unknowns(problem, model)
    low, high = _bounds(problem, shape, x, with_delay)
    x = np.clip(x, low, high)
    omega = problem.omega
    factors = shape.factors(x, omega)
    residual = problem.residual(shape.response(x, omega, factors))
    cost, caution, negligible = problem.losses(residual).sum(), 1e-4, problem.negligible_cost
    for _ in range(steps):
        checkpoint()
        weights = problem.weights(residual)
        rows = shape.slopes(x, omega, factors, weights).view(float)
        normal, gradient = rows @ rows.T, rows @ (residual * weights).view(float)
        free = ~((x <= low) & (gradient >= 0) | (x >= high) & (gradient <= 0))
        normal, gradient = normal[np.ix_(free, free)], gradient[free]
        brake = np.diag(np.diag(normal) + 1e-4 * normal[0, 0])
        for _ in range(8):
            trial = x.copy()
            step = np.linalg.solve(normal + caution * brake, -gradient)
            trial[free] += step / max(1.0, np.abs(step).max() / _LONGEST_STEP)
            trial = np.clip(trial, low, high)
            factors = shape.factors(trial, omega)
            new_residual = problem.residual(shape.response(trial, omega, factors))
            if (new_cost := problem.losses(new_residual).sum()) < cost:
                break
            caution *= 8
        else:
            break
        settled = cost - new_cost < _SETTLED * (cost + 1e-4 * negligible)
        x, residual, cost, caution = trial, new_residual, new_cost, max(caution / 8, 1e-10)
        if settled:
            break
    return shape.model(x)


def _unknowns(problem: Problem, model: Model) -> tuple[_Shape, Floats]:
    singles, pairs = [], []
    for exponent, roots in ((1, model.zeros), (-1, model.poles)):
        pairs += [(exponent, abs(root), -root.real / abs(root)) for root in roots if root.imag]
        corners = sorted(-root.real for root in roots if not root.imag)
        while corners:
            corner = corners.pop()
            if corners and 1 / _NEIGHBOURS < corner / corners[-1] < _NEIGHBOURS:
                other = corners.pop()
                size = math.sqrt(corner * other)
                pairs.append((exponent, size, (corner + other) / (2 * size)))
            else:
                singles.append((exponent, corner))
    single_exponents, places = np.reshape(singles, (-1, 2)).T
    pair_exponents, sizes, zetas = np.reshape(pairs, (-1, 3)).T
    top = float(problem.omega[-1])
    shape = _Shape(
        math.copysign(1, model.gain), model.power, single_exponents, np.sign(places), pair_exponents, top
    )
    head = [math.log(abs(model.gain)), model.delay * top]
    return shape, np.concatenate(
        [head, np.log(np.abs(places)), np.log(sizes), np.arcsinh(zetas / _DAMPING_UNIT)]
    )


def _bounds(problem: Problem, shape: _Shape, x: Floats, with_delay: bool) -> tuple[Floats, Floats]:
    count = len(shape.single_signs) + len(shape.pair_exponents)
    _, frequencies, dampings = shape.parts(x)
    # Noise can draw a pole onto the axis, so none gets much sharper than both its start and the grid.
    sharpest = np.minimum(0.7 * _DAMPING_UNIT * np.sinh(dampings), problem.resolution(np.exp(frequencies)))
    least = np.arcsinh(np.maximum(sharpest, _LEAST_DAMPING) / _DAMPING_UNIT)
    most = math.asinh(_MOST_DAMPING / _DAMPING_UNIT)
    floors = np.where((shape.pair_exponents < 0) & problem.stable, least, -most)
    slowest, fastest = np.log(problem.reach)
    return (
        np.concatenate([[-np.inf, 0], np.full(count, slowest), floors]),
        np.concatenate(
            [[np.inf, np.inf if with_delay else 0], np.full(count, fastest), np.full(len(floors), most)]
        ),
    )
