"""On which side of each obstacle a cell passes.

Obstacles that touch form a strip, and a line passes all of a strip on one side. A side is ruled out if no
line of the cell clears one of the strip's witnesses there. A strip with both sides open runs through the
cell, which is then two. A link that is missed only costs work; none is made that is not there.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats, Integers, Mask
from ...models.progress import checkpoint
from ..geometry.cells import CAUSE, OMEGA, PLANT, C, U
from ..geometry.chains import Chains, Reach, sort_keys
from .contacts import Marks

ABOVE, BELOW = 1, 2
"""Bits: the side that is asked for. Both are, of a gate or of a strip that leaves nothing."""
# In one round. Strips may be broken where patches are still coarse, and the parts would multiply the cells.
_MOST_DIVISIONS = 2


@dataclass(eq=False)
class Field:
    """Cells with the obstacles of one round. An obstacle is copied when its cell is divided."""

    chains: Chains
    steep: float
    slant: int
    """0 with two terms, where y plays no part."""
    labels: Floats
    """[contact, (plant, cause)]"""
    contact: Integers
    """With `cell` and `side`, for each obstacle."""
    cell: Integers
    side: Integers
    cover: Marks

    def reach(self, marks: Marks) -> Reach:
        return self.chains.reach(self.cell[marks.owner], marks.u * self.slant)

    def lines(self, marks: Marks, above: Mask, below: Mask) -> tuple[Floats, Integers]:
        """The lines that keep a cell `above` some marks and `below` some, with their chains."""
        upper, lower = above.nonzero()[0], below.nonzero()[0]
        rows = np.concatenate([upper, lower])
        owner, u, lines = marks.owner[rows], marks.u[rows], np.empty((len(rows), 5))
        lines[:, U], lines[:, OMEGA] = u * self.slant, np.sqrt(u)
        lines[:, C] = np.concatenate([marks.high[upper], marks.low[lower]])
        lines[:, PLANT : CAUSE + 1] = self.labels.take(self.contact[owner], axis=0)
        chain = 2 * self.cell[owner]
        chain[len(upper) :] += 1
        return lines, chain

    def cut_by(self, witnesses: Marks, joints: Marks) -> Integers:
        """Gives sides to obstacles with witnesses, and cuts by them. The result is those that wait."""
        strip = None
        for _ in range(1 + _MOST_DIVISIONS):
            reach, owner = self.reach(witnesses), witnesses.owner
            is_new = self.side[owner] == 0
            self.side[owner[is_new & (reach.lowest >= witnesses.low)]] = ABOVE
            self.side[owner[is_new & (reach.highest <= witnesses.high)]] |= BELOW
            is_open = self.side[owner] == 0
            if is_open.any():
                if strip is None:
                    strip = self._strips(joints, owner[is_open])
                else:
                    strip, witnesses, reach = self._divide(strip, witnesses, reach, owner[is_open])
                shared = np.zeros(len(strip), dtype=int)
                shared[strip[self.side & ABOVE > 0]] = ABOVE
                shared[strip[self.side & BELOW > 0]] |= BELOW
                self.side = shared[strip]
            side = self.side[witnesses.owner]
            above = (side & ABOVE > 0) & (witnesses.high > reach.lowest)
            below = (side & BELOW > 0) & (witnesses.low < reach.highest)
            self.chains = self.chains.cut(*self.lines(witnesses, above, below), self.steep)
            is_open = (side == 0) & self.chains.is_left[self.cell[witnesses.owner]]
            witnesses = witnesses[is_open.nonzero()[0]]
            if strip is not None and len(witnesses.owner):
                witnesses = witnesses[self._runs_through(strip, witnesses.owner).nonzero()[0]]
            if not len(witnesses.owner):
                break
            checkpoint()
        return witnesses.owner

    def _runs_through(self, strip: Integers, undecided: Integers) -> Mask:
        """Whether each one's strip has a cover with room on each side. A sliver within the error waits."""
        is_undecided = np.bincount(undecided, minlength=len(strip)) > 0
        cover = self.cover[is_undecided[self.cover.owner].nonzero()[0]]
        reach = self.reach(cover)
        is_free = np.tile(is_undecided, (2, 1))
        is_free[0, cover.owner[reach.lowest >= cover.low]] = False
        is_free[1, cover.owner[reach.highest <= cover.high]] = False
        above, below = (np.bincount(strip[free], minlength=len(strip)) > 0 for free in is_free)
        return np.asarray((above & below)[strip[undecided]])

    def _strips(self, joints: Marks, undecided: Integers) -> Integers:
        """For each obstacle, the first of those that it is connected with."""
        joints = joints[self._in_cells(self.cell[undecided])[joints.owner].nonzero()[0]]
        keys = sort_keys(self.cell[joints.owner], joints.u)
        order = np.lexsort((joints.low, keys))
        joints, keys = joints[order], keys[order]
        touches = (keys[1:] == keys[:-1]) & (joints.low[1:] <= joints.high[:-1])
        return connected(len(self.cell), joints.owner[:-1][touches], joints.owner[1:][touches])

    def _in_cells(self, cells: Integers) -> Mask:
        return np.asarray((np.bincount(cells, minlength=len(self.chains)) > 0)[self.cell])

    def _divide(
        self, strip: Integers, witnesses: Marks, reach: Reach, undecided: Integers
    ) -> tuple[Integers, Marks, Reach]:
        """Each cell takes the upper side of its longest open strip, and a copy of it the lower one."""
        undecided = undecided[np.isin(strip[undecided], strip[self.side > 0], invert=True, kind="table")]
        if not len(undecided):
            return strip, witnesses, reach
        undecided = undecided[np.argsort(-np.bincount(strip[undecided])[strip[undecided]], kind="stable")]
        cells, first = np.unique(self.cell[undecided], return_index=True)
        is_copied = self._in_cells(cells)
        copied, twin = is_copied.nonzero()[0], len(strip) + np.cumsum(is_copied) - 1

        def doubled(marks: Marks) -> Marks:
            own = marks[is_copied[marks.owner].nonzero()[0]]
            return Marks.joined([marks, Marks(twin[own.owner], own.u, own.low, own.high)])

        self.cell = np.append(self.cell, len(self.chains) + np.searchsorted(cells, self.cell[copied]))
        self.contact, self.side = (
            np.append(self.contact, self.contact[copied]),
            np.append(self.side, self.side[copied]),
        )
        self.side[undecided[first]], self.side[twin[undecided[first]]] = ABOVE, BELOW
        self.chains, self.cover, witnesses = (
            self.chains.with_copies(cells),
            doubled(self.cover),
            doubled(witnesses),
        )
        return np.append(strip, twin[strip[copied]]), witnesses, self.reach(witnesses)


def connected(count: int, first: Integers, second: Integers) -> Integers:
    """The least node of each node's component. SciPy's version takes longer to import than a region takes."""
    root = np.arange(count)
    while len(first):
        root[np.maximum(first, second)] = np.minimum(first, second)
        while ((higher := root[root]) != root).any():
            root = higher
        first, second = root[first], root[second]
        first, second = first[first != second], second[first != second]
    return root
