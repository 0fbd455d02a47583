"""The values of a family's closed-loop polynomial along the stability boundary."""

import numpy as np

from ...models.algebra.polynomials import coefficients
from ...models.arrays import Complexes, Floats
from ...models.caching import cached_property
from ...models.controllers import Controller, Rule
from ...models.family import UncertainPlant
from ..loop import Loop, plant_response
from ..pole_region import PoleRegion
from ..time.inversion import rational_values
from .batch import Members, horner, plus, times
from .kharitonov import kharitonov_polynomials
from .skeleton import skeleton


class CoefficientBounds:
    """The range of each closed-loop coefficient, for an affine or multilinear family without dead time."""

    def __init__(self, family: UncertainPlant) -> None:
        count = len(family.parameters)
        self.is_affine = family.structure in ("interval", "affine")
        middle = np.full((1, count), 0.5)
        values = (
            family.at(np.vstack([middle, middle + np.eye(count) / 2]))
            if self.is_affine
            else family.corners(4096)
        )
        self.top, self.bottom = family.numerator_map(values), family.denominator_map(values)

    def rows(self, top: Floats, bottom: Floats) -> Floats:
        return plus(times(self.top, top), times(self.bottom, bottom))

    def centres_and_radii(self, rows: Floats) -> tuple[Floats, Floats]:
        """From [..., member, coefficient]."""
        if self.is_affine:
            return rows[..., 0, :], np.abs(rows[..., 1:, :] - rows[..., :1, :]).sum(axis=-2)
        return (rows.max(axis=-2) + rows.min(axis=-2)) / 2, np.ptp(rows, axis=-2) / 2


def has_coefficient_bounds(family: UncertainPlant) -> bool:
    return family.dt is None and not family.has_delay and family.structure != "general"


class ValueSets:
    def __init__(self, family: UncertainPlant, controller: Controller, rule: Rule) -> None:
        self.family = family
        self.controller = controller
        self.rule: Rule = rule
        self.axis = PoleRegion.of(family.dt)
        outline = skeleton(family, self.axis, 400, 9, 9)
        self.links = outline.links
        self.members = Members(family, family.at(outline.places))
        self.top, self.bottom = controller.polynomials(family.dt, rule)
        self.is_convex = family.structure in ("interval", "affine") and not family.delay_map.used

    def at(self, frequency: Floats) -> Complexes:
        """[member, frequency]."""
        top, bottom = self._parts(frequency)
        return top + bottom

    def _parts(self, frequency: Floats) -> tuple[Complexes, Complexes]:
        s, dt = 1j * frequency, self.family.dt
        n, d = self.members.parts(s if dt is None else np.exp(s * dt))
        return n * rational_values([self.top], [], s, dt), d * rational_values([self.bottom], [], s, dt)

    @cached_property
    def closest(self) -> float:
        """The frequency at which the loops come nearest to -1."""
        loop = Loop(self.family.nominal, self.controller, self.rule)
        response = plant_response(loop.plant) if loop.is_open else loop.response
        low, high = response.span()
        frequency = self.axis.frequency(response.grid(low / 10, high * 10, 40, closest=1e-3))
        top, bottom = self._parts(frequency)
        with np.errstate(all="ignore"):
            distance = np.nan_to_num(np.abs(1 + top / bottom), nan=np.inf)
        return float(frequency[distance.min(axis=0).argmin()])

    @cached_property
    def kharitonov(self) -> Floats | None:
        """The four polynomials of the interval polynomial that overbounds the closed loop, if there is
        one.
        """
        if not has_coefficient_bounds(self.family):
            return None
        bounds = CoefficientBounds(self.family)
        centres, radii = bounds.centres_and_radii(
            bounds.rows(coefficients(self.top), coefficients(self.bottom))
        )
        return kharitonov_polynomials(centres - radii, centres + radii)

    def rectangles(self, frequency: Floats) -> Complexes | None:
        """[corner, frequency]."""
        return None if self.kharitonov is None else horner(self.kharitonov, 1j * frequency)
