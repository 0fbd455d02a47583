"""Pieces of a template's outline over a band of frequencies, each known at three nodes along every axis.

Axis 0 is u = ω², in which a controller's x - u·y is linear; the others are the sides of a face of the box.
The second difference along an axis gives the sag of a quantity below or above its chords. A parabola sags
by 1/8 of it between nodes and by 1/2 between the ends. The allowances here are larger, and a term of third
order is added, so they hold for a patch that is *tame*: one in which F turns and bends little. Of a wild
patch only |F| is trusted, which stays smooth while a dead time spins F or a zero of the plant flips it.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...analysis.search import ragged_range
from ...models.arrays import Complexes, Floats, Integers, Mask
from ...models.caching import cached_property
from ..geometry.cells import Cause
from ..limits import Disc, Limit
from .responses import Responses, Values

# In a tame patch: the turn of F from node to node, in radians, and a second difference over |F|.
_MOST_TURN = 0.6
_MOST_BEND = 0.35
# A cubic strays from the parabola through three nodes by 0.064 of its third difference.
_CUBIC = 0.1
# A parabola stays below its control point, which lies 0.5 second differences above the middle node.
_CONTROL = 0.75
# A disc this much smaller than the steps between nodes is taken as a thick point.
_THIN = 0.25


def along(values: Floats | Complexes, axis: int) -> np.ndarray:
    """[node of `axis`, nodes before, nodes after, column], from [frequency, member, column]."""
    return values.reshape(3**axis, 3, -1, values.shape[-1]).swapaxes(0, 1)


def bend(values: Floats | Complexes, axis: int) -> Floats:
    """The largest second difference along `axis` in each column."""
    first, middle, last = along(values, axis)
    return np.asarray(np.abs(first + last - 2 * middle).max(axis=(0, 1)))


def step(values: Floats | Complexes, axis: int) -> Floats:
    nodes = along(values, axis)
    return np.asarray(np.abs(nodes[1:] - nodes[:-1]).max(axis=(0, 1, 2)))


def ceiling(values: Floats, doubt: Floats) -> tuple[Floats, list[Floats]]:
    """A bound over the members of [..., member, column], and how much of it each side adds to the nodes.

    Where the values rise all along a side, the bound is the node at its end. `doubt` is [side, column].
    `values` are used up.
    """
    values = np.ascontiguousarray(values)
    bound, added = values.max(axis=-2), []
    for side, allowance in enumerate(doubt):
        first, middle, last = values.reshape(-1, 3, 3 ** (len(doubt) - side - 1), values.shape[-1]).swapaxes(
            0, 1
        )
        middle += _CONTROL * np.maximum(2 * middle - first - last, 0.0) + 3 * allowance
        before, bound = bound, values.max(axis=-2)
        added.append(bound - before)
    return bound, added


def outgrows(values: Floats, u: Floats, width: Floats) -> Mask:
    """Whether a band lies above the plant's corners, where it is wide and the values grow as u or faster."""
    share = values / u
    return np.asarray((share[0] <= share[1]) & (share[1] <= share[2]) & (width > 0.5))


@cache
def _shares(dimension: int) -> Floats:
    return np.array(list(itertools.product((0.0, 0.5, 1.0), repeat=dimension)))


@dataclass(frozen=True, eq=False)
class Circles:
    """The forbidden discs of Q, by [frequency, member, patch]."""

    real: Floats
    imag: Floats
    radius: Floats
    doubt: Floats
    """As `Patches.doubt`, for their edges."""


@dataclass(frozen=True, eq=False)
class Patches:
    """For one plant and one limit. A margin's factor δ is the last parameter."""

    responses: Responses
    limit: Limit
    band: Floats
    """[2, patch]: the lowest and the highest ω."""
    origin: Floats
    sides: Floats
    """With `origin`, as for `Faces`."""
    is_bare: bool = False
    """Whether F is taken without `Values.flip`."""

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def axes(self) -> range:
        return range(self.sides.shape[1] + 1)

    def split(self, parts: Integers) -> Patches:
        """Each patch cut into its [axis, patch] `parts`; the children of one patch follow each other."""
        parent, number = ragged_range(parts.prod(axis=0))
        parts = parts[:, parent]
        place = number // (parts.cumprod(axis=0) // parts) % parts
        low, high = self.band[:, parent]
        shares = (place[0] + np.array([[0], [1]])) / parts[0]
        band = np.where(shares < 1, low * (high / low) ** shares, high)
        sides = self.sides[parent] / parts[1:].T[..., None]
        origin = self.origin[parent] + (place[1:].T[..., None] * sides).sum(axis=1)
        return Patches(self.responses, self.limit, band, origin, sides)

    @cached_property
    def u(self) -> Floats:
        """[3, patch]"""
        low, high = self.band**2
        return np.array([low, (low + high) / 2, high])

    @cached_property
    def omega(self) -> Floats:
        """[3, 1, patch]"""
        return np.sqrt(self.u)[:, None]

    @cached_property
    def width(self) -> Floats:
        """Near 0 in a narrow band. Near 1, a power of ω may sag by a whole second difference."""
        return np.asarray((1 - self.u[0] / self.u[2]) ** 4)

    @cached_property
    def sag(self) -> Floats:
        """Between two frequencies, per second difference. The square root at a disc's edge takes 0.22."""
        return 0.25 + 0.75 * self.width

    @cached_property
    def _places(self) -> Floats:
        """[member, patch, parameter]"""
        return np.asarray(self.origin + np.tensordot(_shares(self.sides.shape[1]), self.sides, (1, 1)))

    def edge_lines(self, first: Integers, last: Integers, patch: Integers) -> tuple[Floats, Floats, Floats]:
        """For edges between two nodes of [frequency, member]: a positive number that only edges on the same
        line share, where the edge starts on that line, and its length. Along frequency, these are in u.
        """
        (low, start), (high, end) = np.divmod(first, len(self._places)), np.divmod(last, len(self._places))
        place, u = self._places[start, patch], self.u[low, patch]
        side, is_in_frequency = self._places[end, patch] - place, start == end
        length = np.sqrt((side**2).sum(axis=1))
        way = side / (length + is_in_frequency)[:, None]
        along_line = (place * way).sum(axis=1)
        weights = np.log(np.arange(place.shape[1]) + np.e + 1)
        name = np.exp(np.sin((place - along_line[:, None] * way) @ weights + way @ np.sqrt(weights)))
        return (
            np.where(is_in_frequency, name, name * u),
            np.where(is_in_frequency, u, along_line),
            np.where(is_in_frequency, self.u[high, patch] - u, length),
        )

    @cached_property
    def _values(self) -> Values:
        places = self._places
        found = self.responses.at(places, self.omega[:, 0])
        if self.is_bare:
            found = replace(found, flip=None)
        if not self.limit.is_margin:
            return found
        shift = 2 * np.radians(self.limit.value) * (self.limit.cause == Cause.PHASE_MARGIN)
        along_margin = places[..., -1]
        return replace(
            found, rest=found.rest * self.limit.factor(along_margin), spin=found.spin + shift * along_margin
        )

    @cached_property
    def bare(self) -> Patches:
        return replace(self, is_bare=True)

    @cached_property
    def flip(self) -> Floats:
        """[frequency, member, patch]"""
        return self._everywhere(np.ones(1) if self._values.flip is None else self._values.flip)

    @cached_property
    def f(self) -> Complexes:
        """[frequency, member, patch]"""
        return self._everywhere(self._values.f)

    def _everywhere(self, values: np.ndarray) -> np.ndarray:
        shape = (3, 3 ** self.sides.shape[1], len(self))
        return values if values.shape == shape else np.broadcast_to(values, shape).copy()

    @cached_property
    def size(self) -> Floats:
        return np.abs(self.f) + 1e-150

    @cached_property
    def disc(self) -> Disc:
        if self.limit.cause != Cause.NOISE_GAIN:
            return self.limit.disc(self.size)
        controller = np.abs(self.responses.controller(self.omega.ravel())).reshape(self.omega.shape)
        return self.limit.disc((controller / self.size).clip(1e-60, 1e60))

    @cached_property
    def _level(self) -> tuple[Floats, Floats]:
        """Re F, and Im F/ω times the middle frequency. Both are smooth in u."""
        return self.f.real.copy(), self.f.imag * (self.omega[1] / self.omega)

    @cached_property
    def largest(self) -> Floats:
        return np.asarray(self.size.max(axis=(0, 1)))

    @cached_property
    def _part_bends(self) -> Floats:
        """[(real, imaginary), axis, patch]. One part of F can be far smaller than the other."""
        return np.array([[bend(part, axis) for axis in self.axes] for part in self._level])

    @cached_property
    def bends(self) -> Floats:
        """[axis, patch]"""
        return np.asarray(self._part_bends.sum(axis=0))

    @cached_property
    def steps(self) -> Floats:
        """[axis, patch]: how far F moves from node to node."""
        return np.array([np.hypot(*(step(part, axis) for part in self._level)) for axis in self.axes])

    @cached_property
    def doubt(self) -> Floats:
        """[axis, patch]: how far F may stray from the parabolas through the nodes."""
        return np.asarray(_CUBIC * self.bends * np.minimum(self.steps / self.largest, 1.0))

    def _turns(self, values: Complexes) -> Floats | float:
        if values.size == 1:
            return 0.0
        unit = self._everywhere(values / (np.abs(values) + 1e-300))
        return np.array([step(unit, axis) for axis in self.axes])

    @cached_property
    def _turn(self) -> Floats:
        spin = self._everywhere(self._values.spin)
        top = self._values.top if self._values.flip is None else self._values.top * self._values.flip
        return np.array([step(spin, axis) for axis in self.axes]) + self._turns(top)

    @cached_property
    def wildness(self) -> Floats:
        """[axis, patch]: into how many parts an axis must be cut for the patch to be tame."""
        bends = np.sqrt(self.bends / (_MOST_BEND * self.largest))
        return np.asarray(np.nan_to_num(np.maximum(self._turn / _MOST_TURN, bends), nan=2.0))

    @cached_property
    def is_tame(self) -> Mask:
        return np.asarray(self.wildness.max(axis=0) <= 1)

    @cached_property
    def least(self) -> Floats:
        """[frequency, patch]: no forbidden Q is smaller. It is zero if F may pass zero between the nodes."""
        inverse = 1 / (self.size * self.disc.least)
        bound = ceiling(inverse, np.zeros((self.sides.shape[1], 1)))[0]
        return np.asarray((self.dips.max(axis=0) <= 1) / bound)

    @cached_property
    def least_line(self) -> Floats:
        """[end, patch]: a straight line in u that stays below `least`."""
        least, u = self.least, self.u
        flat = least.min(axis=0) - self.sag * np.abs(least[0] + least[2] - 2 * least[1])
        return np.asarray(np.where(outgrows(least, u, self.width), least[0] / u[0] * u[::2], flat))

    @cached_property
    def sector(self) -> tuple[Floats, Floats]:
        """The middle and half the width of the angles of F, but for `flip`. It is endless if not known."""
        values = self._values
        if values.top.size == 1 and values.flip is None:
            return np.zeros(len(self)), np.full(len(self), np.inf)
        top, rest = self._everywhere(values.top), self._everywhere(values.rest * values.top)
        turns = np.array([step(self._everywhere(values.spin), axis) for axis in self.axes]) + self._turns(
            rest
        )
        angles = np.angle(rest * rest[1, 0].conj())
        least, most = self._hull(angles)
        # The numerator is smooth, so it stays in a box, whose corners give its angles.
        real, imag = self._hull(top.real), self._hull(top.imag)
        corners = (real[:, None] + 1j * imag).reshape(4, -1)
        own = np.angle(corners * corners.mean(axis=0).conj())
        least, most = least - own.max(axis=0), most - own.min(axis=0)
        is_known = (turns.max(axis=0) <= _MOST_TURN) & ((real.prod(axis=0) > 0) | (imag.prod(axis=0) > 0))
        middle = np.angle(rest[1, 0] * corners.mean(axis=0).conj()) + (least + most) / 2
        return middle, np.where(is_known, (most - least) / 2, np.inf)

    @cached_property
    def holds_sharp_zero(self) -> Mask:
        """Whether an uncertain zero of the plant is all that makes the patch wild."""
        return ~self.is_tame & (self.sector[1] < np.pi)

    def _hull(self, values: Floats) -> Floats:
        """[(least, most), patch], between the nodes too."""
        room = self.sag * sum(bend(values, axis) for axis in self.axes)
        return np.array([values.min(axis=(0, 1)) - room, values.max(axis=(0, 1)) + room])

    @cached_property
    def dips(self) -> Floats:
        """As `wildness`, for `least` to be known."""
        return np.asarray(self._turns(self._values.bottom) / _MOST_TURN + np.zeros_like(self._turn))

    @cached_property
    def may_fold(self) -> Mask:
        """Whether all sides may move F in one direction somewhere. If not, the outline is on the edges."""
        folds = np.ones(len(self), dtype=bool)
        if len(self.axes) < 3:
            return folds
        moves = []
        for axis in self.axes[1:]:
            first, middle, last = along(self.f, axis)
            slopes = np.stack([4 * middle - 3 * first - last, last - first, first + 3 * last - 4 * middle], 1)
            slopes = slopes.reshape(-1, len(self))
            moves.append(slopes / (np.abs(slopes) + 1e-300))
        for a, b in itertools.combinations(moves, 2):
            sines = a.real * b.imag - a.imag * b.real
            least, most = sines.min(axis=0), sines.max(axis=0)
            folds &= np.maximum(least, -most) <= (most - least) / 4 + 1e-9
        return np.asarray(folds | ~self.is_tame)

    @cached_property
    def radius(self) -> Floats:
        """[frequency, member, patch]: how far the limit reaches from -F, which may be without end."""
        disc = self.disc
        with np.errstate(divide="ignore"):
            return np.asarray(self.size * (np.abs(disc.b - disc.a) + disc.r) / np.maximum(disc.a, 0.0))

    @cached_property
    def is_thin(self) -> Mask:
        return np.asarray(self.radius.max(axis=(0, 1)) <= _THIN * self.steps.max(axis=0))

    @cached_property
    def is_closed(self) -> Mask:
        """Whether the discs stay well away from turning into half planes."""
        a = np.broadcast_to(self.disc.a, self.f.shape if np.ndim(self.disc.a) else (1, 1, len(self)))
        return np.asarray(1.5 * a.min(axis=(0, 1)) > np.abs(a).max(axis=(0, 1)))

    @cached_property
    def circles(self) -> Circles:
        disc = self.disc
        with np.errstate(all="ignore"):
            shift, share = -disc.b / disc.a, disc.r / disc.a
            reach = np.max(share - shift, axis=(0, 1)) if np.ndim(share) else share - shift
            return Circles(self.f.real * shift, self.f.imag * shift, self.size * share, self.doubt * reach)

    @cached_property
    def error(self) -> Floats:
        """[(real, imaginary), patch]: how far F may lie from the hull of its values at the corners."""
        bends, growth = self._part_bends, np.minimum(self.steps / self.largest, 1.0)
        # One part's bend passes into the other only as far as F turns.
        across = np.abs(self._level).max(axis=(1, 2)) / self.largest
        doubt = _CUBIC * growth * (bends + bends[::-1] * across[:, None])
        return np.asarray((0.6 * bends + doubt).sum(axis=1) + 0.6 * self.width * bends[:, 0])

    @cached_property
    def v_range(self) -> tuple[Floats, Floats]:
        """No slice outside of it meets the patch."""
        room, is_known = self.error[1] / self.omega[1, 0], self._turn.max(axis=0) <= _MOST_TURN
        top = bottom = self.f.imag / -self.omega
        with np.errstate(all="ignore"):
            if self.limit.is_disc:
                is_known &= self.is_closed
                g, radius = self.circles.imag / self.omega, self.circles.radius / self.omega
                room = room + self.sag * sum(bend(g, axis) + bend(radius, axis) for axis in self.axes)
                top, bottom = g + radius, g - radius
            room = np.where(self.is_tame, room, np.inf)
            low, high = (self._floor(values, room) for values in (bottom, -top))
        return np.where(self.may_fold, np.where(is_known, low, -np.inf), np.inf), np.where(
            is_known, -high, np.inf
        )

    def _floor(self, values: Floats, room: Floats) -> Floats:
        """A wide band lies beyond the plant's corners. What soars there stays near or above its start."""
        least, most = values.min(axis=1), values.max(axis=1)
        soars = (
            (self.width > 0.5) & (most[0] < 3 * least[0]) & (2 * least[0] < least[1]) & (least[1] < least[2])
        )
        return np.asarray(np.maximum(least.min(axis=0) - room, np.where(soars, least[0] / 2, -np.inf)))
