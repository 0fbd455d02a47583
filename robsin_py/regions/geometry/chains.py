"""Convex cells that are cut by hundreds of lines at once.

A cell is a left chain of lines x > c + u·y, a right chain x < c + u·y, and a range of y. Turned by 180°, a
right chain is a left one, so both are upper envelopes in (X, Y) = ±(x, y). Sorted by u, a line belongs to
its envelope if it meets the line before it lower than the line after it. As in `cells`, vertices are always
found from the two lines that meet there, so the only error is the rounding of one division.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.search import ragged_range
from ...models.arrays import Floats, Integers, Mask
from ...models.caching import cached_property
from .cells import FAR_Y, C, Cells, U
from .polygon import edge_sides

_KEY_BITS = 42
# A line whose c is this many times any x of its cell counts as level, as x would be lost in its rounding.
_LEVEL = 1e9


def sort_keys(group: Integers, u: Floats) -> Integers:
    """Integers in the order of (group, u), with u taken to nine digits and as at least zero."""
    return np.asarray((group << _KEY_BITS) | ((np.maximum(u, 0.0) + 0.0).view(np.int64) >> (63 - _KEY_BITS)))


@dataclass(frozen=True, eq=False)
class Reach:
    """The range of x - u·y over some cells, and the y at which each end is attained."""

    lowest: Floats
    highest: Floats
    y_lowest: Floats
    y_highest: Floats


@dataclass(frozen=True, eq=False)
class Chains:
    """Cells keep their numbers. One that has been cut away has no lines."""

    lines: Floats
    chain: Integers
    """Of each line: twice its cell's number, plus 1 on the right."""
    span: Floats
    """[cell, 2]: the range of y."""
    levels: Floats
    """[cell, 2, column]: the level lines below and above, which bound the cell where `span` reaches them."""
    slice: Integers

    @staticmethod
    def of(cells: Cells) -> Chains:
        cell, place = ragged_range(cells.count)
        lines, is_right = cells.edges[cell, place], (edge_sides(cells)[cell, place] < 0).astype(int)
        is_level = lines[:, U] == np.inf
        levels = Cells.whole_plane(cells.slice).edges[:, [0, 2]]
        levels[cell[is_level], is_right[is_level]] = lines[is_level]
        bare = Chains(lines[:0], cell[:0], levels[..., C], levels, cells.slice)
        return bare._with(lines[~is_level], (2 * cell + is_right)[~is_level])

    def __len__(self) -> int:
        return len(self.slice)

    @property
    def is_left(self) -> Mask:
        """Which cells are not empty."""
        return np.asarray(self.span[:, 0] < self.span[:, 1])

    def with_copies(self, cells: Integers) -> Chains:
        """With a copy of each of `cells`, which are sorted, at the end."""
        copied = np.isin(self.chain >> 1, cells)
        chain = self.chain[copied]
        chain = 2 * (len(self) + np.searchsorted(cells, chain >> 1)) + (chain & 1)
        every = np.append(np.arange(len(self)), cells)
        return Chains(
            np.concatenate([self.lines, self.lines[copied]]),
            np.append(self.chain, chain),
            self.span[every],
            self.levels[every],
            self.slice[every],
        )

    def x_range(self) -> tuple[Floats, Floats]:
        ends = self.reach(np.arange(len(self)), np.zeros(len(self)))
        return ends.lowest, ends.highest

    def without(self, cells: Mask) -> Chains:
        kept = ~cells[self.chain >> 1]
        return Chains(
            self.lines[kept], self.chain[kept], self.span * ~cells[:, None], self.levels, self.slice
        )

    def cut(self, lines: Floats, chain: Integers, steep: float) -> Chains:
        """With `lines` added, each to its `chain`. Those with a u beyond `steep` may count as level."""
        if not len(lines):
            return self
        is_level = lines[:, U] > steep
        if is_level.any():
            ends = np.abs(self.x_range())
            size = np.where(ends < FAR_Y / _LEVEL, ends, 0.0).max(axis=0)
            is_level &= np.abs(lines[:, C]) > _LEVEL * size[chain >> 1]
        if not is_level.any():
            return self._with(lines, chain)
        # A left line is a ceiling. Written in order, the tightest line of each chain is the one that stays.
        flat, own = lines[is_level], chain[is_level]
        sign, cell, is_ceiling = 1 - 2 * (own & 1), own >> 1, 1 - (own & 1)
        flat[:, C], flat[:, U] = -(flat[:, C] + sign * size[cell]) / flat[:, U], np.inf
        order = np.argsort(-sign * flat[:, C])
        order = order[(sign * (flat[:, C] - self.span[cell, is_ceiling]) < 0)[order]]
        span, levels = self.span.copy(), self.levels.copy()
        span[cell[order], is_ceiling[order]], levels[cell[order], is_ceiling[order]] = (
            flat[order, C],
            flat[order],
        )
        return replace(self, span=span, levels=levels)._with(lines[~is_level], chain[~is_level])

    def _with(self, lines: Floats, chain: Integers) -> Chains:
        lines, chain = np.concatenate([self.lines, lines]), np.concatenate([self.chain, chain])
        order = np.lexsort((lines[:, U], chain))
        order = order[self.is_left[chain[order] >> 1]]
        chain = chain[order]
        u, c = lines[order, U], lines[order, C] * (1 - 2 * (chain & 1))
        while True:
            start, end = self._stretches(u, c, chain)
            kept = np.flatnonzero(start < end)
            if len(kept) == len(order):
                break
            order, chain, u, c = order[kept], chain[kept], u[kept], c[kept]
        is_right, cell = (chain & 1).astype(bool), chain >> 1
        start, end = np.where(is_right, -end, start), np.where(is_right, -start, end)
        span = self._open_span(u, c, chain, start)
        inside = (start < span[cell, 1]) & (end > span[cell, 0])
        return Chains(lines[order[inside]], chain[inside], span, self.levels, self.slice)

    @cached_property
    def _turned_span(self) -> tuple[Floats, Floats]:
        """The range of Y for each chain."""
        return (self.span * (1, -1)).ravel(), (self.span[:, ::-1] * (1, -1)).ravel()

    def _stretches(self, u: Floats, c: Floats, chain: Integers) -> tuple[Floats, Floats]:
        """The range of Y in which each line lies above its neighbours. Of equal lines, the first counts."""
        start, end = (ends[chain] for ends in self._turned_span)
        with np.errstate(all="ignore"):
            meet = (c[:-1] - c[1:]) / (u[1:] - u[:-1])
        joined = chain[1:] == chain[:-1]
        np.maximum(start[1:], meet, out=start[1:], where=joined)
        np.fmin(end[:-1], meet, out=end[:-1], where=joined)
        return start, end

    def _open_span(self, u: Floats, c: Floats, chain: Integers, start: Floats) -> Floats:
        """The range of y in which each left chain stays left of its right chain."""
        order = np.lexsort((start, chain >> 1))
        u, c, chain, start = u[order], c[order], chain[order], start[order]
        cell, places = chain >> 1, np.arange(len(order))
        end = self.span[cell, 1]
        np.copyto(end[:-1], start[1:], where=cell[1:] == cell[:-1])
        left, right = (np.maximum.accumulate(places * (chain & 1 == side)) for side in (0, 1))
        widening, gap = u[right] - u[left], -c[right] - c[left]
        with np.errstate(all="ignore"):
            closing = -gap / widening
        low = np.where(widening > 0, np.maximum(start, closing), start)
        high = np.where(widening < 0, np.minimum(end, closing), end)
        is_open = (low < high) & ((widening != 0) | (gap > 0))
        span = np.tile([np.inf, -np.inf], (len(self), 1))
        np.minimum.at(span[:, 0], cell[is_open], low[is_open])
        np.maximum.at(span[:, 1], cell[is_open], high[is_open])
        return span

    @cached_property
    def _vertices(self) -> tuple[Integers, Floats, Floats, Floats]:
        """The lines' keys; and u, c and Y of a line through each vertex. A chain has one vertex to spare."""
        u, c = self.lines[:, U], self.lines[:, C] * (1 - 2 * (self.chain & 1))
        start, end = self._stretches(u, c, self.chain)
        place = np.arange(len(u)) + self.chain
        table = np.zeros((3, len(u) + 2 * len(self)))
        table[:, place] = u, c, start
        table[:, place + 1] = u, c, end
        return sort_keys(self.chain, u), table[0], table[1], table[2]

    def reach(self, cell: Integers, u: Floats) -> Reach:
        """For u of zero or more."""
        keys, own_u, own_c, heights = self._vertices
        chain = 2 * cell
        wanted = sort_keys(chain, u)
        left = keys.searchsorted(wanted, "right") + chain
        right = keys.searchsorted(wanted + (1 << _KEY_BITS), "right") + (chain + 1)
        y_left, y_right = heights[left], -heights[right]
        return Reach(
            own_c[left] + (own_u[left] - u) * y_left,
            (own_u[right] - u) * y_right - own_c[right],
            y_left,
            y_right,
        )

    def cells(self) -> Cells:
        """Counterclockwise: the floor, the right chain, the ceiling, the left chain, each by falling u."""
        cell = np.repeat(self.is_left.nonzero()[0], 2)
        is_ceiling = np.arange(len(cell)) & 1
        # The two lines at each end. Unless they meet there, a level line closes the cell.
        left = self.lines[self.chain.searchsorted(2 * cell + is_ceiling) - is_ceiling]
        right = self.lines[self.chain.searchsorted(2 * cell + 2 - is_ceiling) - (1 - is_ceiling)]
        y, levels = self.span[cell, is_ceiling], self.levels[cell, is_ceiling]
        with np.errstate(all="ignore"):
            miss = np.abs((right[:, C] - left[:, C]) / (left[:, U] - right[:, U]) - y)
        height = np.minimum(np.ptp(self.span[cell], axis=1), np.abs(y))
        is_open = ~(miss <= height / _LEVEL) | ((left[:, U] > right[:, U]) != is_ceiling)
        levels = np.where((y == levels[:, C])[:, None], levels, np.where(is_ceiling[:, None], left, right))
        levels[:, U], levels[:, C] = np.inf, y
        cell, is_ceiling = cell[is_open], is_ceiling[is_open]
        lines = np.concatenate([self.lines[::-1], levels[is_open]])
        chain = self.chain[::-1]
        part = np.append(4 * (chain >> 1) + 3 - 2 * (chain & 1), 4 * cell + 2 * is_ceiling)
        count = np.bincount(part >> 2, minlength=len(self))
        count, slices = count[count > 0], self.slice[count > 0]
        if not len(count):
            return Cells.joined([])
        index = (np.cumsum(count) - count)[:, None] + np.arange(count.max() + 1) % count[:, None]
        return Cells(lines[np.argsort(part, kind="stable")[index]], count, slices)
