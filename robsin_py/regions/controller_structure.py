"""Controllers that are linear in their gains, in the coordinates that the slices use."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from flint import fmpq, fmpq_mat

from ..analysis.pole_region import PoleRegion
from ..models.algebra.polynomials import ONE, Poly, X, exact, finite, polynomial, to_float
from ..models.arrays import Floats
from ..models.caching import cached_property
from ..models.controllers import PID, Controller, Rule, TransferFunction, discretized
from ..models.errors import InputError
from ..models.plant import MAX_ORDER
from ..notation.controllers import read_fraction

Terms = Literal["PID", "PI", "PD"]
_PID_GAINS = ("kp", "ki", "kd")


def _floats(matrix: fmpq_mat) -> Floats:
    return np.array([to_float(entry) for entry in matrix.entries()]).reshape(matrix.nrows(), matrix.ncols())


@dataclass(frozen=True, eq=False)
class ControllerStructure:
    """C = top · Σ gain·basis / bottom, in s or z, with a sum of degree 2, or 1 for two terms.

    On the axis of `region` the sum becomes x + v·w + y·w². Those three are the engine's coordinates.
    With two terms, the missing gain has a zero basis polynomial and stands in for y, which plays no part.
    """

    gain_names: tuple[str, str, str]
    basis: tuple[Poly, Poly, Poly]
    top: Poly
    bottom: Poly
    region: PoleRegion
    tf: float = 0.0
    rule: Rule = "backward"

    @staticmethod
    @lru_cache(maxsize=16)
    def pid(region: PoleRegion, tf: float, rule: Rule, terms: Terms = "PID") -> ControllerStructure:
        """The same object for the same arguments, so that work can be kept by it."""
        lag = ONE if terms == "PI" else 1 + exact(tf) * X
        integrator = ONE if terms == "PD" else X
        basis = [
            integrator * lag,
            Poly() if terms == "PD" else lag,
            Poly() if terms == "PI" else X * integrator,
        ]
        bottom = integrator * lag
        if region.dt is not None:
            pairs = [discretized(p, bottom, region.dt, rule, len(terms) - 1) for p in basis]
            basis, bottom = [pair[0] for pair in pairs], pairs[0][1]
        return ControllerStructure(_PID_GAINS, (basis[0], basis[1], basis[2]), ONE, bottom, region, tf, rule)

    @staticmethod
    def three_term(region: PoleRegion, n: Any, d: Any) -> ControllerStructure:
        top, bottom = _polynomial_in_z(n, "n"), _polynomial_in_z(d, "d")
        if top.degree() + 2 > bottom.degree():
            raise InputError(
                f"The controller is not causal: d(z) needs degree {top.degree() + 2} or more, two above "
                "that of n(z). Multiply d(z) by a power of z."
            )
        return ControllerStructure(("c1", "c2", "c3"), (ONE, X, X * X), top, bottom, region)

    @property
    def is_pid(self) -> bool:
        return self.gain_names == _PID_GAINS

    @property
    def terms(self) -> Terms:
        return "PD" if not self.basis[1] else "PID" if self.basis[2] else "PI"

    @cached_property
    def degree(self) -> int:
        return sum(not p.is_zero() for p in self.basis) - 1

    @property
    def formal_degree(self) -> int:
        return max(self.top.degree() + self.degree, self.bottom.degree())

    @cached_property
    def _to_engine(self) -> fmpq_mat:
        columns = [self.region.to_axis(p, self.degree) if p else X * X for p in self.basis]
        return fmpq_mat([[column[power] for column in columns] for power in (1, 0, 2)])

    @cached_property
    def _to_slice(self) -> fmpq_mat:
        if self.degree < 2:
            return self._to_engine
        if self.region.circle is None:
            row = [self._to_engine[0, k] for k in range(3)]
            # With both a filter and a decay rate, v may not depend on kp, and (ki, kd) would not fix it.
            return fmpq_mat([row, [0, 1, 0], [exact(self.tf) if self.region.decay else 0, 0, 1]])
        centre, radius = self.region.circle
        to_c = fmpq_mat([[p[power] for p in self.basis] for power in range(3)])
        from_r = fmpq_mat([[1, radius**2 - centre**2, -centre], [0, 0, 1], [0, 1, 0]])
        return from_r.inv() * to_c

    @cached_property
    def to_engine(self) -> Floats:
        """Gains to (v, x, y)."""
        return _floats(self._to_engine)

    @cached_property
    def from_engine(self) -> Floats:
        return _floats(self._to_engine.inv())

    @cached_property
    def to_slice(self) -> Floats:
        """Gains to the slice's value and its two coordinates: (kp, ki, kd), or (r3, r1, r2) on a circle."""
        return _floats(self._to_slice)

    @cached_property
    def from_slice(self) -> Floats:
        return _floats(self._to_slice.inv())

    @cached_property
    def engine_to_slice(self) -> Floats:
        return _floats(self._to_slice * self._to_engine.inv())

    @cached_property
    def slice_names(self) -> tuple[str, str, str]:
        if self.region.circle is not None:
            return "r3", "r1", "r2"
        return self._combination(self.to_slice[0]), "ki", self._combination(self.to_slice[2], (2, 1, 0))

    def _combination(self, row: Floats, order: tuple[int, int, int] = (0, 1, 2)) -> str:
        terms = [
            f"{'−' if row[k] < 0 else '+'} "
            f"{'' if abs(row[k]) == 1 else f'{abs(row[k]):.4g} '}{self.gain_names[k]}"
            for k in order
            if row[k]
        ]
        return " ".join(terms).removeprefix("+ ")

    def controller(self, gains: Any) -> Controller:
        values = [finite(gain, name) for gain, name in zip(gains, self.gain_names, strict=True)]
        if self.is_pid:
            kp, ki, kd = (value if p else 0.0 for value, p in zip(values, self.basis, strict=True))
            return PID(kp, ki, kd, self.tf)
        return TransferFunction(self.top * polynomial(values[::-1]), self.bottom, self.region.dt)

    def coefficients(self) -> Floats:
        """Gains to (c1, c2, c3), the coefficients of the sum from the constant term up."""
        return np.array([[to_float(p[power]) for p in self.basis] for power in range(3)])

    @cached_property
    def pid_twin(self) -> tuple[ControllerStructure, Floats] | None:
        """The PID that this structure is, if it is one, and the matrix from our gains to its gains."""
        dt = self.region.dt
        if self.is_pid:
            return self, np.eye(3)
        if dt is None or self.top.degree() or self.bottom.degree() != 2 or self.bottom(1) != 0:
            return None
        pole = to_float(self.bottom[0] / self.bottom[2])
        if not -1 <= pole < 1:
            return None
        rule: Rule = "backward" if pole >= 0 else "tustin"
        twin = ControllerStructure.pid(
            self.region, dt * (pole if pole >= 0 else (1 + pole) / 2) / (1 - pole), rule
        )
        return twin, np.linalg.inv(twin.coefficients()) * to_float(self.top[0] / self.bottom[2])

    def loop_polynomials(self, numerator: Poly, denominator: Poly, delay: float) -> tuple[Poly, Poly, int]:
        """A and B on the axis, with the closed loop A·(x + v·w + y·w²) + B·e^(delay·w), and its degree."""
        degree = max((numerator * self.top).degree() + self.degree, (denominator * self.bottom).degree())
        shrink: fmpq = exact(math.exp(-min(self.region.decay * delay, 300)))
        return (
            self.region.to_axis(numerator * self.top, degree - self.degree),
            self.region.to_axis(denominator * self.bottom, degree) * shrink,
            degree,
        )


def _polynomial_in_z(source: Any, name: str) -> Poly:
    if isinstance(source, str):
        top, bottom, variable, _ = read_fraction(source, f"{name}(z)")
        if variable == "s" or bottom.degree() > 0:
            raise InputError(f"{name}(z) must be a polynomial in z, such as z(z - 1).")
        p = top / bottom[0]
    else:
        p = polynomial(source, f"A coefficient of {name}(z)")
    if p.is_zero():
        raise InputError(f"{name}(z) is zero.")
    if p.degree() > MAX_ORDER:
        raise InputError(f"{name}(z) has degree {p.degree()}; the limit is {MAX_ORDER}.")
    return p
