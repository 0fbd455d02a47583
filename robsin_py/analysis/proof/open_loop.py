"""The open loop of every member of a plant, enclosed along the boundary of a region of poles."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import fmpq

from ...models.algebra.polynomials import ONE, X, exact
from ...models.arrays import Floats, Integers, Mask
from ...models.caching import cached_property
from ...models.family import AnyPlant
from ...models.plant import Plant
from ..loop import Loop, plant_response
from ..pole_region import PoleRegion
from .boxes import Boxes, Frontier, Variable
from .factors import Coordinates, DeadTime, OutOfReachError, Quotient, Ratio, Roots, factored
from .hold import HeldPlant, angle_of
from .taylor import LINEAR_DOUBT, ROUNDING, Logarithm, Taylor

# The first boxes are narrow this far beyond the nominal loop's corners; the rest is cut up when needed.
_BEYOND_CORNERS = 16
# What a box costs apart from the plant's factors, in numbers computed for each coordinate.
_COST_OF_TESTS = 6
# More coordinates have so many edges that it is quicker to search the whole box.
_EDGES_UP_TO = 4
# A controller of zero is enclosed as any of at most this size, as -inf would not add up.
_LOG_OF_ALMOST_ZERO = -600.0


@dataclass(eq=False)
class Enclosure:
    boxes: Boxes
    plant: Quotient
    controller: Logarithm
    log_loop: Logarithm
    frequency: Taylor
    """In rad/s, or the angle on a circle in the s-plane."""
    spin: Floats
    """[coordinate, box]: the doubt about the dead time's phase, which `Logarithm.doubt` leaves out."""
    is_at_infinity: Mask
    has_dead_time: bool
    is_delayed: Mask
    """Where the member at the centre has a dead time."""
    work: Integers
    """About how many numbers were computed for each box."""

    def take(self, part: slice) -> Enclosure:
        return Enclosure(
            self.boxes.take(part),
            self.plant.take(part),
            self.controller.take(part),
            self.log_loop.take(part),
            self.frequency.take(part),
            self.spin[:, part],
            self.is_at_infinity[part],
            self.has_dead_time,
            self.is_delayed[part],
            self.work[part],
        )

    @property
    def is_endless(self) -> Mask:
        """Where a dead time may meet infinite frequency."""
        return self.is_at_infinity & self.has_dead_time

    @cached_property
    def one(self) -> Logarithm:
        zero, flat = np.zeros(len(self.boxes)), np.zeros(self.spin.shape)
        return Logarithm(0j + zero, 0j + flat, zero, zero, zero, zero, flat)

    @cached_property
    def turns_fully(self) -> Mask:
        """Where each member's loop surely takes every phase."""
        loop = self.log_loop
        sweep = np.abs(loop.gradient[0].imag) - loop.phase_slack
        return np.asarray((self.is_at_infinity & self.is_delayed) | (sweep > np.pi))


class _Members:
    """The part of the work that does not depend on the controller.

    The plant is multiplied by `lead`^borrowed, and the controller must be divided by it. An improper
    controller thus lends its poles at infinity to the plant, where they cancel exactly.
    """

    def __init__(self, plant: AnyPlant, region: PoleRegion, borrowed: int) -> None:
        self.pivot = fmpq(1)
        if region.circle is None:
            low, high = plant_response(plant.nominal).span()
            self.pivot = fmpq(2) ** round((math.log2(low) + math.log2(high)) / 2)
        # Its root lies well clear of the boundary.
        self.lead = X + self.pivot + exact(region.decay)
        self.coordinates: Coordinates | None = None
        self.dead_time: DeadTime | None = None
        self.affine: Integers = np.empty(0, dtype=int)
        self.response: Roots | Ratio | HeldPlant
        if isinstance(plant, Plant):
            parts = [(plant.numerator, 1), (plant.denominator, -1), (self.lead, borrowed)]
            self.response = Roots(parts, region, self.pivot)
            return
        if region.disc is not None and (region.disc[0] != 0 if plant.held else plant.has_delay):
            raise OutOfReachError
        factors = factored(plant.fraction.top, plant.fraction.bottom)
        self.coordinates = Coordinates(plant, factors, merged=region == PoleRegion())
        if plant.structure in ("interval", "affine"):
            affine = self.coordinates.of(plant.numerator_map.used | plant.denominator_map.used)
            self.affine = affine if len(affine) <= _EDGES_UP_TO else self.affine
        if plant.has_delay:
            self.dead_time = DeadTime(plant.fraction.delay, self.coordinates)
        if plant.held and plant.dt and region.disc:
            self.response = HeldPlant(plant, factors, self.coordinates, plant.dt, math.log(region.disc[1]))
        else:
            lead = plant.fraction.top.context().gens()[0] + self.lead[0]
            self.response = Ratio([*factors, (lead, borrowed)], self.coordinates, region, self.pivot)


_members = lru_cache(maxsize=32)(_Members)


def _relative_degree(plant: AnyPlant) -> int:
    if isinstance(plant, Plant):
        return int(plant.denominator.degree() - plant.numerator.degree())
    return int(plant.fraction.bottom.degrees()[0] - plant.fraction.top.degrees()[0])


class OpenLoop:
    """Raises `OutOfReachError` for a family that cannot be enclosed."""

    def __init__(self, plant: AnyPlant, nominal: Loop, region: PoleRegion) -> None:
        self.plant, self.nominal, self.region = plant, nominal, region
        top, bottom = nominal.controller_top, nominal.controller_bottom
        borrowed = (
            min(top.degree() - bottom.degree(), _relative_degree(plant)) if region.circle is None else 0
        )
        with np.errstate(all="ignore"):
            self._members = _members(plant, region, max(borrowed, 0))
        parts = [(ONE if nominal.is_open else top, 1), (bottom, -1), (self._members.lead, -max(borrowed, 0))]
        self._controller = Roots(parts, region, self._members.pivot)
        self._pivot = float(self._members.pivot)
        count = self._members.coordinates.count if self._members.coordinates else 0
        self._cost = self._members.response.cost + self._controller.cost + _COST_OF_TESTS * (count + 1)
        low = high = self._pivot
        if region.is_stability and not nominal.is_open:
            low, high = nominal.response.span()
        self._first = Boxes.whole_axis(
            low / self._pivot / _BEYOND_CORNERS, high / self._pivot * _BEYOND_CORNERS, count
        )
        self.affine = self._members.affine
        """Coordinates in which the outline of the templates, and so each worst member, lies on an edge."""
        self.pieces = self._cut_at_jumps()
        """The place of one member of each piece, if the family is not connected."""

    def _cut_at_jumps(self) -> list[Floats]:
        """Behind a hold, a direct term waits for the next whole sample, which breaks the family in pieces."""
        response, dead_time = self._members.response, self._members.dead_time
        if not isinstance(response, HeldPlant) or dead_time is None or dead_time.linear is None:
            return []
        middle, slopes = dead_time.linear
        if np.count_nonzero(slopes) != 1:
            return []
        coordinate = int(np.abs(slopes).argmax())
        ranges = response.unbroken_ranges(middle, slopes[coordinate])
        if len(ranges) < 2:
            return []
        self._first = self._first.across(coordinate, ranges)
        return [self.place(np.eye(len(slopes))[coordinate] * t) for t in ranges.mean(axis=1)]

    def frontier(self, budget: float, *, newest_first: bool = False) -> Frontier:
        return Frontier(self._first, self._cost, budget, newest_first=newest_first)

    def place(self, point: Floats) -> Floats:
        """The place in the box of parameters, from 0 to 1, of the member at a point."""
        coordinates = self._members.coordinates
        return np.empty(0) if coordinates is None else coordinates.place(point[1:])

    def __call__(self, boxes: Boxes) -> Enclosure:
        """Call it with NumPy's floating-point warnings off."""
        members, x, coordinates = self._members, Variable.on_axis(boxes), len(boxes.centre)
        if self.region.circle is None:
            frequency = self._frequency(boxes)
        else:
            angle = angle_of(boxes)
            frequency = angle.affine(1 / (self.plant.dt or 1.0))
        bends: Floats = np.zeros(boxes.half.shape)
        delay, work = None, np.full(len(boxes), self._cost)
        if members.dead_time is not None:
            delay, bends = members.dead_time(boxes)
        elif self.nominal.delay:
            value = np.full(len(boxes), self.nominal.delay)
            delay = Taylor(value, np.zeros(boxes.centre.shape), ROUNDING * value)
        decay = self.region.decay
        if isinstance(members.response, Roots):
            fixed = members.response(x, coordinates)
            plant = Quotient(fixed, fixed)
        elif isinstance(members.response, Ratio):
            plant = members.response(x, boxes)
        else:
            plant, extra = members.response(boxes, angle, delay, bends)
            decay, work = members.response.decay, work + extra
        at_infinity = boxes.is_far & boxes.is_at_end & (self.region.circle is None)
        spin, is_delayed = np.zeros(boxes.centre.shape), np.zeros(len(boxes), dtype=bool)
        if delay is not None:
            phase = (frequency.affine(-1.0) * delay).or_disc(0.0, np.inf)
            is_delayed = delay.centre > 2 * delay.radius
            plant = plant.times(Logarithm.of_exponential(delay.affine(decay), phase))
            share = np.fmin(frequency.spread / frequency.centre + delay.spread / delay.centre, 1.0)
            spin = np.abs(phase.gradient) * (share + LINEAR_DOUBT) + frequency.centre * bends
            spin[0] += frequency.radius * delay.centre
            spin[0, at_infinity] = 1.0
            plant.whole.doubt += decay * bends
        controller = self._controller(x, coordinates)
        if self.nominal.is_open:
            controller.low[:], controller.high[:] = -np.inf, _LOG_OF_ALMOST_ZERO
            controller.size_slack[:] = controller.phase_slack[:] = np.inf
        log_loop = (plant.whole + controller).tightened()
        return Enclosure(
            boxes,
            plant,
            controller,
            log_loop,
            frequency,
            spin,
            at_infinity,
            delay is not None,
            is_delayed,
            work,
        )

    def _frequency(self, boxes: Boxes) -> Taylor:
        size, half, is_far = np.abs(boxes.centre[0]), boxes.half[0], boxes.is_far
        centre, share = self._pivot * np.where(is_far, 1 / size, size), half / size
        gradient = np.zeros(boxes.centre.shape)
        gradient[0] = centre * share
        return Taylor(centre, gradient, centre * (np.where(is_far, share**2 / (1 - share), 0.0) + ROUNDING))
