"""Any linear controller as a computer runs it, in a form that survives single precision.

    v  = c·x + d_error·e + d_set_point·r + bias,   u = limited(v)
    x += a·x + b_error·e + b_set_point·r + b_windup·(u - v)

This is the delta form of a chain of first- and second-order sections. Fast sampling crowds poles at z = 1,
where rounded coefficients in z lose them. Here `a` holds each pole's distance from 1, so rounding moves a
pole by a share of that distance, and an integrator not at all.

The anti-windup is an observer. For R·u = T·r - S·y, a limited controller follows
O·v = T·r - S·y + (O - R)·u, where O is R with its slow poles moved to the speeds of the controller's
zeros, in order. A pole is slow if it decays more slowly than the slowest zero. For a PI this is
back-calculation with the tracking time Ti.
"""

import cmath
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from flint import fmpq_mat

from ...models.algebra.polynomials import ONE, Poly, X, exact
from ...models.algebra.roots import distinct_roots
from ...models.arrays import Floats
from ...models.caching import cached_property
from ..realization import realize
from .actuator import Actuator, limited
from .pid_law import TwoInputController, Update

# Keeps a pole that equals the slowest zero, but for rounding, where it is.
_SLOWER = 0.999


@dataclass(frozen=True, eq=False)
class StateLaw:
    dt: float
    actuator: Actuator
    a: Floats
    b: Floats
    """Rows for the error, the set point and u - v."""
    c: Floats
    d: Floats
    """For the error and the set point."""
    exact_controller: TwoInputController | None
    """None once the coefficients are rounded."""
    latency: int = 0

    @staticmethod
    def of(controller: TwoInputController, dt: float, actuator: Actuator) -> "StateLaw":
        top, forward, bottom = (
            p(X + 1) / controller.denominator.leading_coefficient()
            for p in (controller.numerator, controller.forward, controller.denominator)
        )
        speeds = _speeds(top) or _speeds(bottom) or [math.inf]
        chain = realize(
            [top, forward - top, _observer(bottom, speeds) - bottom], [bottom], min(speeds[0], 1.0)
        )
        # One input and three outputs, transposed, are three inputs and one output.
        return StateLaw(dt, actuator, chain.a.T, chain.c, chain.b, chain.d[:2], controller)

    def in_single_precision(self) -> "StateLaw":
        a, b, c, d = (np.asarray(m, np.float32).astype(float) for m in (self.a, self.b, self.c, self.d))
        return replace(self, a=a, b=b, c=c, d=d, exact_controller=None)

    @cached_property
    def controller(self) -> TwoInputController:
        """The law in z while no limit acts."""
        if self.exact_controller is not None:
            return self.exact_controller
        a, c = _exact(self.a), _exact(self.c[None])
        bottom = a.charpoly()
        top, extra = (
            (a - _exact(b[:, None]) * c).charpoly() + (exact(d) - 1) * bottom
            for b, d in zip(self.b[:2], self.d.tolist(), strict=True)
        )
        return TwoInputController(top(X - 1), bottom(X - 1), self.dt, (top + extra)(X - 1))

    @cached_property
    def rest(self) -> Floats:
        """The state per unit of a steady error (row 0) and of a steady set point, while u is held."""
        held = self.a - np.outer(self.b[2], self.c)
        per_error = np.linalg.solve(held, self.b[2] * self.d[0] - self.b[0])
        return np.array([per_error, np.linalg.lstsq(self.a, -self.b[1])[0]])

    def started(self, measurement: Floats, output: float) -> Update:
        """Loops at rest, each with its measurement as its set point."""
        state = np.outer(self.rest[1], measurement)
        last = np.full_like(measurement, self.actuator.nearest(output))
        bias = last - self.c @ state - self.d[1] * measurement
        inputs = np.zeros((3, len(measurement)))

        def update(set_point: float, measurement: Floats) -> Floats:
            nonlocal state, last
            inputs[0], inputs[1] = set_point - measurement, set_point
            demand = self.c @ state + self.d @ inputs[:2] + bias
            last = limited(demand, *self.actuator.reach(last, self.dt))
            if self.actuator.anti_windup:
                inputs[2] = last - demand
            state += self.a @ state + self.b.T @ inputs
            return last

        return update


def _exact(matrix: Floats) -> fmpq_mat:
    return fmpq_mat(len(matrix), matrix.shape[1], [exact(value) for value in matrix.ravel().tolist()])


def _rate(root: complex) -> complex:
    """log z, per sample, of a root in z - 1."""
    return complex(-math.inf) if root == -1 else root if abs(root) < 1e-8 else cmath.log(1 + root)


def _speeds(p: Poly) -> list[float]:
    """Of the roots that are not at z = 1, slowest first."""
    return sorted(abs(_rate(root)) for root, count in distinct_roots(p) if root for _ in range(count))


def _observer(bottom: Poly, speeds: list[float]) -> Poly:
    observer, targets = ONE, itertools.chain(speeds, itertools.repeat(speeds[-1]))
    for root, multiplicity in sorted(distinct_roots(bottom), key=lambda found: abs(found[0])):
        rate, pole = _rate(root), X - exact(root.real)
        if -rate.real < _SLOWER * speeds[0]:
            for _ in range(multiplicity):
                observer *= X - exact(math.expm1(-max(next(targets), abs(rate))))
        elif root.imag >= 0:
            observer *= (pole**2 + exact(root.imag) ** 2 if root.imag else pole) ** multiplicity
    return observer
