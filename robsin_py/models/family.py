"""An uncertain plant: the family of fixed plants over a box of parameters."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from flint import fmpq, fmpq_mpoly

from .algebra.polynomials import Poly, exact, positive, to_float
from .arrays import Floats, Integers
from .caching import cached_property
from .errors import InputError
from .fraction import Fraction
from .plant import Plant

MAX_NAMED_PARAMETERS = 12

UncertaintyStructure = Literal["interval", "affine", "multilinear", "general"]


@dataclass(frozen=True)
class Parameter:
    name: str
    low: float
    high: float
    nominal: float


def univariate(p: fmpq_mpoly, values: Sequence[fmpq]) -> Poly:
    """The polynomial in s or z that is left when the parameters have `values`."""
    if values:
        p = p.subs(dict(enumerate(values, start=1)))
    terms = {int(powers[0]): c for powers, c in p.terms()}
    return Poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])


def fixed_plant(
    fraction: Fraction, values: Sequence[fmpq], dt: float | None, parameters: Mapping[str, float]
) -> Plant:
    top, bottom, delay = (univariate(p, values) for p in (fraction.top, fraction.bottom, fraction.delay))
    return Plant(top, bottom, delay[0], dt, parameters)


class CoefficientMap:
    """The coefficients of a polynomial as functions of the parameters, for many members at once."""

    def __init__(self, p: fmpq_mpoly) -> None:
        monomials = sorted({tuple(map(int, powers[1:])) for powers in p.monoms()})
        row = {monomial: k for k, monomial in enumerate(monomials)}
        degree = max(int(p.degrees()[0]), 0)
        self.powers = np.array(monomials, dtype=int).reshape(len(monomials), p.context().nvars() - 1)
        self.table = np.zeros((len(monomials), degree + 1))
        for powers, c in p.terms():
            self.table[row[tuple(map(int, powers[1:]))], degree - int(powers[0])] = to_float(c)

    def __call__(self, values: Floats) -> Floats:
        """One row of coefficients, highest power first, for each row of parameter values."""
        if self._affine is not None:
            return np.asarray(values @ self._affine[1] + self._affine[0])
        monomials = np.ones((len(self.powers), len(values)))
        for k, power, rows in self._factors:
            monomials[rows] *= values[:, k] if power == 1 else values[:, k] ** power
        return monomials.T @ self.table

    @cached_property
    def _affine(self) -> tuple[Floats, Floats] | None:
        """The constants and the slopes, if that is all there is."""
        degrees = self.powers.sum(axis=1)
        if np.any(degrees > 1):
            return None
        return self.table[degrees == 0].sum(axis=0), self.powers.T @ self.table

    @cached_property
    def _factors(self) -> list[tuple[int, int, Integers]]:
        """Each power of a parameter, with the monomials that have it."""
        return [
            (k, power, np.flatnonzero(powers == power))
            for k, powers in enumerate(self.powers.T)
            for power in np.unique(powers[powers > 0]).tolist()
        ]

    def size_bound(self, bounds: Floats) -> float:
        """No coefficient is larger in size while the parameters stay within `bounds`."""
        monomials = np.prod(np.abs(bounds).max(axis=0) ** self.powers, axis=1)
        return float(np.max(monomials @ np.abs(self.table)))

    @property
    def used(self) -> set[int]:
        return set(np.flatnonzero(self.powers.any(axis=0)).tolist())


@dataclass(frozen=True, eq=False, repr=False)
class UncertainPlant:
    """Every plant that `text` describes while each of the `parameters` stays within its bounds.

    `held` says that the text is in s and that each member sits behind a zero-order hold.
    """

    text: str
    fraction: Fraction
    parameters: tuple[Parameter, ...]
    dt: float | None = None
    held: bool = False

    @cached_property
    def nominal(self) -> Plant:
        return self.member([p.nominal for p in self.parameters])

    @property
    def variable(self) -> str:
        return self.nominal.variable

    @cached_property
    def bounds(self) -> Floats:
        """The lower bounds in row 0 and the upper ones in row 1."""
        return np.array([[p.low for p in self.parameters], [p.high for p in self.parameters]])

    @cached_property
    def numerator_map(self) -> CoefficientMap:
        return CoefficientMap(self.fraction.top)

    @cached_property
    def denominator_map(self) -> CoefficientMap:
        return CoefficientMap(self.fraction.bottom)

    @cached_property
    def delay_map(self) -> CoefficientMap:
        return CoefficientMap(self.fraction.delay)

    @property
    def has_delay(self) -> bool:
        return not self.fraction.delay.is_zero()

    @cached_property
    def structure(self) -> UncertaintyStructure:
        """How the parameters enter the coefficients. An uncertain dead time of its own changes nothing."""
        maps = (self.numerator_map, self.denominator_map)
        powers = np.vstack([m.powers for m in maps])
        if self.held or powers.max() > 1 or self.delay_map.used & (maps[0].used | maps[1].used):
            return "general"
        if powers.sum(axis=1).max() > 1:
            return "multilinear"
        coefficients_touched = sum(m.powers.T @ (m.table != 0).sum(axis=1) for m in maps)
        return "interval" if np.max(coefficients_touched) <= 1 else "affine"

    def member(self, values: Sequence[float] | Floats | Mapping[str, float]) -> Plant:
        """The fixed plant for these parameter values; names left out of a mapping stay nominal."""
        if isinstance(values, Mapping):
            if unknown := set(values) - {p.name for p in self.parameters}:
                raise InputError(f"The plant has no uncertain parameter {min(unknown)}.")
            values = [values.get(p.name, p.nominal) for p in self.parameters]
        if len(values) != len(self.parameters):
            raise InputError(f"The plant has {len(self.parameters)} uncertain parameters, not {len(values)}.")
        fractions = [exact(value, "A parameter") for value in values]
        named = {p.name: float(value) for p, value in zip(self.parameters, values, strict=True)}
        plant = fixed_plant(self.fraction, fractions, None if self.held else self.dt, named)
        return plant.sampled(self.dt) if self.held and self.dt else plant

    def sampled(self, dt: float) -> UncertainPlant:
        """The family of this one's members behind a zero-order hold."""
        dt = positive(dt, "The sample time")
        self.nominal.sampled(dt)
        if self.dt is not None:
            return self
        family = replace(self, dt=dt, held=True)
        corners = self.corners(64)
        family.member(corners[np.argmax(self.delay_map(corners)[:, 0])])
        return family

    def corners(self, most: int) -> Floats:
        """All corners of the box, or a fixed sample of `most` of them."""
        return self.grid(2, most)

    def grid(self, points: int, most: int) -> Floats:
        """`points` evenly spaced values of each parameter, or a fixed sample of `most` such members."""
        count = len(self.parameters)
        if points**count <= most:
            steps = np.array(list(itertools.product(range(points), repeat=count)))
        else:
            steps = np.random.default_rng(0).integers(points, size=(most, count))
            steps[: most // 2] = (2 * steps[: most // 2] >= points) * (points - 1)
            steps[0], steps[1] = 0, points - 1
        return self.at(steps / (points - 1))

    def at(self, fractions: Floats) -> Floats:
        """Parameter values from their places, 0 to 1, between the bounds. The ends are met exactly."""
        low, high = self.bounds
        return np.asarray(np.minimum(np.maximum((1 - fractions) * low + fractions * high, low), high))

    def grown(self, factor: float) -> UncertainPlant:
        """With every range stretched by `factor` about its nominal value. A dead time stops at zero."""
        stretched = []
        for k, p in enumerate(self.parameters):
            low, high = (p.nominal + factor * (bound - p.nominal) for bound in (p.low, p.high))
            if k in self.delay_map.used:
                low, high = max(low, 0.0) if p.low >= 0 else low, min(high, 0.0) if p.high <= 0 else high
            stretched.append(replace(p, low=low, high=high))
        return replace(self, parameters=tuple(stretched))

    def degree_drops(self) -> bool:
        """Whether the denominator's leading coefficient reaches zero at a corner or a grid point."""
        values = np.vstack([self.corners(4096), self.grid(9, 4096)])
        bottom = self.fraction.bottom
        lead = CoefficientMap(bottom // bottom.context().gen(0) ** bottom.degrees()[0])
        leading = lead(values)[:, 0]
        return bool(leading.min() <= 0 <= leading.max())

    def __repr__(self) -> str:
        return f"<{self.structure} plant {self.text!r}{'' if self.dt is None else f', dt={self.dt!r}'}>"


AnyPlant = Plant | UncertainPlant
