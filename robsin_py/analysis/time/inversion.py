"""Many step responses at once, by numerical Laplace inversion: a damped FFT.

It takes any mix of dead time and sampling at one cost, and is good to about 0.1% away from jumps.
"""

from collections.abc import Sequence

import numpy as np

from ...models.algebra.polynomials import Poly, X, log2, sign
from ...models.algebra.roots import distinct_roots
from ...models.arrays import Complexes, Floats
from ...models.controllers import Controller, Rule

# A ringing wraps round from later periods with twice e^-_DAMPING, and errors grow by e^(_DAMPING/2).
_DAMPING = 8.3


def rational_values(top: Sequence[Poly], bottom: Sequence[Poly], s: Complexes, dt: float | None) -> Complexes:
    """Π top / Π bottom at s, or at z = e^(s·dt), from its roots."""
    x = s if dt is None else np.expm1(s * dt)
    log, signs = np.zeros(s.shape, dtype=complex), 1
    with np.errstate(all="ignore"):
        for side, factors in ((1, top), (-1, bottom)):
            for p in factors:
                if p.is_zero():
                    return np.zeros_like(log)
                log += side * log2(p.leading_coefficient()) * np.log(2)
                signs *= sign(p.leading_coefficient())
                for root, multiplicity in distinct_roots(p if dt is None else p(X + 1)):
                    log += side * multiplicity * np.log(x - root)
        return np.asarray(signs * np.exp(log.real.clip(-300, 300) + 1j * log.imag))


def controller_values(
    controller: Controller, feedforward: Controller | None, rule: Rule, s: Complexes, dt: float | None
) -> tuple[Complexes, Complexes]:
    """C and F of u = F·r - C·y. F is `feedforward`, or else follows the controller's set-point weights."""

    def values(part: Controller) -> Complexes:
        top, bottom = part.polynomials(dt, rule)
        return rational_values([top], [bottom], s, dt)

    feedback, forward = values(controller), feedforward or controller.feedforward
    return feedback, feedback if forward is None else values(forward)


class Inversion:
    """Evaluate transfer functions at `s`; `steps` turns them into step responses at `time`."""

    def __init__(self, span: float, dt: float | None, points: int, growth: float = 0.0) -> None:
        """`growth` must pass that of any unstable pole."""
        self.is_stairs = dt is not None and span <= 2 * points * dt
        step = dt if dt and self.is_stairs else span / points
        self.count = 2 * max(int(np.ceil(span / step - 1e-9)), 4)
        damping = _DAMPING / (self.count * step) + growth
        fraction = np.linspace(0, 1, self.count // 2 + 1)
        self.s: Complexes = damping + 1j * np.pi / step * fraction
        self.time: Floats = np.arange(self.count // 2 + 1) * step
        self._taper = 0.0 if self.is_stairs else np.sin(np.pi * fraction / 2) ** 2
        self._input = 1 / (self.s * step) if dt is None else -dt / step / np.expm1(-self.s * dt)
        self._undamping = np.exp(np.minimum(damping * self.time, 600))

    def damped(self, values: Complexes, *, rounded: bool = False) -> Floats:
        """Over twice the span. A pole right of `s` shows as motion at its far end.

        `rounded` keeps jumps from ringing, at the cost of some sharpness.
        """
        return np.fft.irfft(values * (self._input * (1 - self._taper ** (2 - rounded))), self.count)

    def undamped(self, damped: Floats) -> Floats:
        # The settled value wraps round from later periods, once damped.
        return np.asarray(
            damped[..., : len(self.time)] * self._undamping
            - np.exp(-_DAMPING) * (damped[..., len(self.time) - 1, None] * self._undamping[-1])
        )

    def steps(self, values: Complexes, *, rounded: bool = False) -> Floats:
        return self.undamped(self.damped(values, rounded=rounded))
