"""F = Q/L on the axis for any members of one plant, fixed or uncertain.

Numerator and denominator are factored exactly. Factors without a parameter are evaluated from their
certified roots, as for a fixed plant, and the others by Horner's rule. So a product of twelve lags costs
twelve small polynomials, and the error is the rounding of the worst-conditioned uncertain factor.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from flint import fmpq_mpoly

from ...analysis.factored import Factored
from ...analysis.family.batch import Members
from ...analysis.family.skeleton import frequency_span
from ...analysis.pole_region import PoleRegion
from ...models.algebra.polynomials import Poly, exact, to_float
from ...models.arrays import Complexes, Floats
from ...models.family import AnyPlant, CoefficientMap, UncertainPlant, univariate
from ..controller_structure import ControllerStructure
from ..exact.boundary import Boundary

# F is kept below this, so that its fourth power is still a float.
_LARGEST = 1e70


@dataclass(frozen=True, eq=False)
class Values:
    """All broadcast to [frequency, member, column]."""

    rest: Complexes
    """F times `flip`."""
    spin: Floats
    """The part of F's phase that comes from dead time, with its whole turns."""
    top: Complexes
    """The uncertain part of the numerator but `flip`, up to a positive factor. Its zeros are poles of F."""
    bottom: Complexes
    flip: Floats | None = None
    """The numerator's uncertain undamped factors. They are real, and so leave F on one line through zero."""

    @property
    def f(self) -> Complexes:
        with np.errstate(all="ignore"):
            return self.rest if self.flip is None else _bounded(self.rest / self.flip)


class Responses:
    """A member is named by its place in the box of parameters, from 0 to 1."""

    def __init__(self, plant: AnyPlant, structure: ControllerStructure, nominal: Boundary) -> None:
        self.family = plant if isinstance(plant, UncertainPlant) else None
        self.nominal = nominal
        self.region = region = structure.region
        self.degree = structure.degree
        self._formal_degree = formal = structure.formal_degree
        self._top = region.to_axis(structure.top, formal - structure.degree)
        self._bottom = region.to_axis(structure.bottom, formal)
        self.controller = Factored([self._bottom], [self._top])
        """Q/C."""
        self.controller_excess = self._bottom.degree() - self._top.degree()
        self.controller_lead = to_float(self._bottom.leading_coefficient() / self._top.leading_coefficient())
        self.span = self.controller.span(*nominal.response.span())
        self.excess = nominal.excess
        """The least degree of F among the members."""
        self.longest_delay = nominal.delay
        self.delay_samples = plant.nominal.delay_samples
        self._certain = nominal.response
        self._factors: list[tuple[CoefficientMap, int]] = []
        self._undamped: list[tuple[CoefficientMap, int]] = []
        if family := self.family:
            self.span = self.controller.span(*frequency_span(family, region), *self.span)
            self._certain = self.controller if family.held else self._factored(family)
            if region.circle is None:
                self.longest_delay = float(family.delay_map(family.corners(256)).max())
                sizes = family.denominator_map.table.shape[1], family.numerator_map.table.shape[1]
                self.excess = self.controller_excess + sizes[0] - sizes[1]

    @property
    def has_undamped_zeros(self) -> bool:
        return bool(self._undamped)

    @property
    def parameter_count(self) -> int:
        return len(self.family.parameters) if self.family else 0

    def _factored(self, family: UncertainPlant) -> Factored:
        """Collects the uncertain factors, and gives what is left of F."""
        rest = [
            self._certain_part(p, side, family)
            for p, side in ((family.fraction.bottom, 1), (family.fraction.top, -1))
        ]
        bottom, top = (self.region.to_axis(p, max(p.degree() for p in rest)) for p in rest)
        return Factored([self._bottom, bottom], [self._top, top])

    def _certain_part(self, p: fmpq_mpoly, side: int, family: UncertainPlant) -> Poly:
        content, factors = p.factor()
        rest = Poly([content])
        variable, *parameters = p.context().gens()
        for factor, power in factors:
            if not any(factor.degrees()[1:]):
                rest *= univariate(factor, [exact(0)] * len(parameters)) ** power
                continue
            # Powers of z - 1 keep fast sampling well conditioned.
            shifted = factor.compose(variable + 1, *parameters) if family.dt else factor
            powers_of_s = [int(term[0]) for term in factor.monoms()]
            is_undamped = any(powers_of_s) and not any(k % 2 for k in powers_of_s)
            if side < 0 and is_undamped and self.region == PoleRegion():
                self._undamped.append((CoefficientMap(factor), power))
            else:
                self._factors.append((CoefficientMap(shifted), side * power))
        return rest

    def at(self, places: Floats, omega: Floats) -> Values:
        """`places` is [member, column, parameter] and `omega` [frequency, column]; a column may be shared."""
        certain = self._certain(omega.ravel()).reshape(omega.shape)[:, None]
        omega, one = omega[:, None], np.ones((1, 1, 1), dtype=complex)
        spin = self.nominal_spin(omega)
        if not (family := self.family):
            return Values(_bounded(certain), spin, one, one)
        values = family.at(places[..., : self.parameter_count]).reshape(-1, self.parameter_count)
        points, shape = self.region.point(omega), (1, *places.shape[:2])
        delay = family.delay_map(values).reshape(shape) if family.has_delay else np.zeros((1, 1, 1))
        with np.errstate(all="ignore"):
            if family.held:
                return self._held(family, values, shape, omega, certain, delay)
            offset = points - bool(family.dt)
            shrink = (
                np.minimum(1.0, math.sqrt(math.prod(self.span)) / np.abs(offset)) if not family.dt else 1.0
            )
            parts, excess = [one, one], 0
            for coefficients, power in self._factors:
                rows = coefficients(values)
                value = _horner(rows, shape, offset, shrink)
                parts[power > 0] = parts[power > 0] * (value if abs(power) == 1 else value ** abs(power))
                excess += power * (rows.shape[1] - 1)
            f = certain / np.power(shrink, excess) * parts[1] / parts[0]
            if family.has_delay:
                f, spin = f * np.exp(delay * points), delay * omega
            flips = [
                _horner(rows(values), shape, points, 1.0).real ** power for rows, power in self._undamped
            ]
        return Values(_bounded(f), spin, parts[0], parts[1], reduce(np.multiply, flips) if flips else None)

    def nominal_spin(self, omega: Floats) -> Floats:
        return 2 * self.delay_samples * np.arctan(omega) if self.delay_samples else self.nominal.delay * omega

    def _held(
        self,
        family: UncertainPlant,
        values: Floats,
        shape: tuple[int, ...],
        omega: Floats,
        certain: Complexes,
        delay: Floats,
    ) -> Values:
        # Each member costs a matrix exponential, and most are asked for many times.
        mix = np.sqrt(np.arange(2.0, 2 + values.shape[1])) / np.ptp(family.bounds, axis=0)
        _, first, index = np.unique(values @ mix, return_index=True, return_inverse=True)
        members, points = Members(family, values[first]), self.region.point(omega)
        top, bottom = (_horner(rows[index], shape, points - 1, 1.0) for rows in (members.top, members.bottom))
        top = top * points ** -members.lag[index].reshape(shape)
        spin = 2 * np.arctan(omega) * delay / (family.dt or 1.0)
        return Values(_bounded(certain * bottom / top), spin, top * np.exp(1j * spin), bottom)

    def end_terms(self, places: Floats) -> Floats:
        """[end, (a, b), member]: the loop's lowest term is a·x + b, and its highest a·y + b or a·v + b."""
        if not (family := self.family):
            a, b = self.nominal.a, self.nominal.b
            top = max(a.degree() + self.degree, b.degree())
            return np.reshape(
                [to_float(term) for term in (a[0], b[0], a[top - self.degree], b[top])], (2, 2, 1)
            )
        members, disc = Members(family, family.at(places)), self.region.disc
        ends = [-self.region.decay] if disc is None else [disc[0] + disc[1], disc[0] - disc[1]]
        n, d = (part.real for part in members.parts(np.array(ends, dtype=complex)))
        lowest = [to_float(self._top[0]) * n[:, 0], to_float(self._bottom[0]) * d[:, 0]]
        if disc is None:
            lead = to_float(self._bottom.leading_coefficient())
            highest = [
                members.top[:, 0] * (self.excess <= self.degree),
                lead * members.bottom[:, 0] * (self.excess >= self.degree),
            ]
        else:
            highest = [
                to_float(self._top[self._formal_degree - self.degree]) * n[:, 1],
                to_float(self._bottom[self._formal_degree]) * d[:, 1],
            ]
        return np.array([lowest, highest])


def _horner(rows: Floats, shape: tuple[int, ...], points: Complexes, shrink: Floats | float) -> Complexes:
    """Each row's polynomial times `shrink` to its degree, which keeps high orders from overflowing."""
    value: Complexes = rows[:, 0].reshape(shape) + 0j
    points, weight = points * shrink, shrink
    for column in rows.T[1:]:
        value = value * points + column.reshape(shape) * weight
        weight = weight * shrink
    return value


def _bounded(f: Complexes) -> Complexes:
    is_bounded = np.abs(f) < _LARGEST
    return f if is_bounded.all() else np.where(is_bounded, f, _LARGEST)
