"""Cells cut back to what all templates leave of them, within a budget and on the safe side.

Each round cuts a cell by the witnesses of its obstacles. What is left is an outer bound: it holds the true
piece. A patch whose cover misses that bound is dropped for good, and one whose cover cuts deeper than the
budget is split. Once no cover does, the covers are cut off as well. The result is then clear of every
obstacle, and no edge has moved from the outer bound by more than the budget: `tolerance` times the cell's
width across that edge. So work goes only where a template touches the answer, however small the view.

A cell that takes more than `_MOST_ROUNDS` rounds or `_MOST_CONTACTS` contacts is cut by the covers that it
has. It is as safe as the others, and the result says that it misses the budget.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.search import ragged_range
from ...models.arrays import Floats, Integers, Mask
from ...models.progress import checkpoint
from ..geometry.cells import Cells
from ..geometry.chains import Chains
from .contacts import Contacts, Marks
from .obstacles import obstacles
from .patches import Patches
from .sides import ABOVE, BELOW, Field

_MOST_ROUNDS = 40
_MOST_CONTACTS = 30_000
# Patches that hold a sharp zero multiply long before they are tame. By this round, so many are allowed.
_TAMED_BY, _MOST_WILD = 4, 1500
# Nodes of contacts that are worked on at once. More would leave the processor's cache and delay a cancel.
_NODES_AT_ONCE = 400_000
# By the number of axes. More parts save rounds, and fewer save patches that a round would have dropped.
_MOST_PARTS = {1: 8, 2: 4, 3: 3}
# A width counts as no more than this many times the terms of a line's equation, as a cell may have no end;
# and as no less than this share of them, below which rounding decides.
_WIDEST, _NARROWEST = 4.0, 1e-8
# Where a whole strip fans out from one point, as for a plant without damping, a cell shrinks towards that
# point for ever, at a rising cost. So one with so many contacts ends once it is a speck: narrower all round
# than this share of those terms, which is within the budget of any view that has the origin in it.
_COSTLY, _SPECK = 500, 1e-3
# Covers are cut off with this share of the budget to spare, so that an edge is not itself on the limit.
_SPARE = 0.03


@dataclass(frozen=True)
class Scales:
    x: float
    """A typical x. It gives a width to an endless cell's corner at the origin."""
    steep: float
    """A u far above every corner of the plants."""
    far_x: float
    far_y: float
    """A cell wholly beyond one of these lies behind the end of a strip that in truth goes on."""


@dataclass(frozen=True)
class Inquiry:
    """For asking only whether slices are empty. One finished cell then ends the work on its slice."""

    is_hasty: bool
    """Whether a patch through a sharp zero forbids all of its cover, which may leave less."""
    real: Callable[[Cells], Cells]
    """Those that are no artefacts."""


@dataclass(frozen=True, eq=False)
class Carving:
    cells: Cells
    short: Integers
    """The slices that miss the budget."""


@dataclass(frozen=True, eq=False)
class _Group:
    """The contacts of one set of patches."""

    patches: Patches
    patch: Integers
    cell: Integers
    side: Integers
    wanted: Integers
    """[axis, contact]: the parts into which each asks for its patch to be cut."""

    @staticmethod
    def new(patches: Patches, patch: Integers, cell: Integers, side: Integers) -> _Group:
        return _Group(patches, patch, cell, side, np.ones((1, len(cell)), dtype=int))

    def __getitem__(self, rows: Integers) -> _Group:
        return _Group(
            self.patches, self.patch[rows], self.cell[rows], self.side[rows], self.wanted.take(rows, 1)
        )

    @property
    def is_split(self) -> bool:
        return bool(self.wanted.max(initial=1) > 1)

    @property
    def nodes(self) -> int:
        return int(self.wanted.prod(axis=0).sum()) * int(3 ** len(self.patches.axes))

    def meeting(self, v: Floats) -> _Group:
        """Without the contacts whose patch misses the slice. `v` is of each cell."""
        (low, high), own = self.patches.v_range, v[self.cell]
        return self[((own >= low[self.patch]) & (own <= high[self.patch])).nonzero()[0]]

    def within_reach(self, chains: Chains, v: Floats) -> _Group:
        """Without the contacts whose F is too large for any controller of the cell."""
        u = self.patches.u[::2].take(self.patch, axis=1)
        reach = chains.reach(self.cell[None], u * (self.patches.responses.degree - 1))
        # A tangent at the start of the band lies above ω.
        imaginary = v[self.cell] * (u + u[0]) / (2 * np.sqrt(u[0]))
        size = np.hypot(np.maximum(reach.highest, -reach.lowest), imaginary)
        return self[(size >= self.patches.least_line.take(self.patch, axis=1)).any(axis=0).nonzero()[0]]

    def refined(self, v: Floats) -> _Group:
        """Each patch is cut into the most parts that one of its contacts wants."""
        if not self.is_split:
            return self
        parts = np.zeros((len(self.wanted), len(self.patches)), dtype=int)
        for own, asked in zip(parts, self.wanted, strict=True):
            np.maximum.at(own, self.patch, asked)
        counts = parts.prod(axis=0)
        contact, child = ragged_range(counts[self.patch])
        first = (np.cumsum(counts) - counts)[self.patch]
        children = self.patches.split(parts), first[contact] + child, self.cell[contact], self.side[contact]
        # Most discs meet the slice, and their chords tell which at little more cost.
        return (
            _Group.new(*children)
            if self.patches.limit.is_disc and len(parts) < 3
            else _Group.new(*children).meeting(v)
        )


def carved(
    cells: Cells,
    v: Floats,
    patches: Sequence[Patches],
    tolerance: float,
    scales: Scales,
    inquiry: Inquiry | None = None,
) -> Carving:
    nodes = sum(len(own) * 3 ** len(own.axes) for own in patches)
    batches = min(1 + len(cells) * nodes // (2 * _NODES_AT_ONCE), len(cells))
    parts = [
        _Carver(Chains.of(cells[batch]), v, tolerance, scales, inquiry).run(patches)
        for batch in np.array_split(np.arange(len(cells)), batches or 1)
        if len(batch)
    ]
    return Carving(
        Cells.joined([part.cells for part in parts]), np.concatenate([part.short for part in parts])
    )


class _Carver:
    def __init__(
        self, chains: Chains, v: Floats, tolerance: float, scales: Scales, inquiry: Inquiry | None
    ) -> None:
        self.chains, self.v = chains, v
        self.tolerance, self.scales = tolerance, scales
        self.inquiry, self.is_hasty = inquiry, bool(inquiry and inquiry.is_hasty)
        self.given_up: list[int] = []
        self.last_cuts: list[tuple[Floats, Integers]] = []

    def run(self, patches: Sequence[Patches]) -> Carving:
        # Faces cost more than edges, and most miss what the edges leave. So they join in the second round.
        faces = [own for own in patches if len(own.axes) > 2]
        groups = [self._first(own) for own in patches if len(own.axes) <= 2]
        if faces and (groups := [group for group in groups if len(group.cell)]):
            groups = self._round(groups, 0)
        pending = [([*groups, *map(self._first, faces)], 1)]
        while pending:
            checkpoint()
            groups, number = pending.pop()
            if self.inquiry and _nodes(groups) > _NODES_AT_ONCE / 4:
                groups = self._unanswered(groups, [g for own, _ in pending for g in own], self.inquiry)
            if _nodes(groups) > _NODES_AT_ONCE and np.ptp(cells := _cells(groups)):
                halves = [
                    [group[np.flatnonzero((group.cell > cells.mean()) == is_upper)] for group in groups]
                    for is_upper in (True, False)
                ]
                pending += [(half, number) for half in sorted(halves, key=_nodes, reverse=True)]
                continue
            v = self.v[self.chains.slice]
            if number <= 2:
                groups = [group.within_reach(self.chains, v) if group.is_split else group for group in groups]
            if groups := [g for group in groups if len((g := group.refined(v)).cell)]:
                pending.append((self._round(groups, number), number + 1))
        return Carving(self._cut().cells(), self.chains.slice[np.array(self.given_up, dtype=int)])

    def _cut(self) -> Chains:
        """With the covers of the finished cells cut off."""
        if self.last_cuts:
            lines, chain = map(np.concatenate, zip(*self.last_cuts, strict=True))
            self.chains, self.last_cuts = self.chains.cut(lines, chain, self.scales.steep), []
        return self.chains

    def _unanswered(self, groups: list[_Group], waiting: list[_Group], inquiry: Inquiry) -> list[_Group]:
        """`groups` without the cells whose slice has a finished one. Those cells are dropped."""
        own, others = (np.bincount(_cells(g), minlength=len(self.chains)) > 0 for g in (groups, waiting))
        answered = inquiry.real(self._cut().without(own | others).cells()).slice
        is_needless = own & np.isin(self.chains.slice, answered)
        self.chains = self.chains.without(is_needless)
        return [group[np.flatnonzero(~is_needless[group.cell])] for group in groups]

    def _first(self, patches: Patches) -> _Group:
        (low, high), v = patches.v_range, np.where(self.chains.is_left, self.v[self.chains.slice], np.nan)
        cell, patch = np.nonzero((v[:, None] >= low) & (v[:, None] <= high))
        return _Group.new(patches, patch, cell, np.zeros(len(cell), dtype=int)).within_reach(self.chains, v)

    def _round(self, groups: list[_Group], number: int) -> list[_Group]:
        """The contacts that are left. No cell ends in round 0, which lacks the faces."""
        ends = np.cumsum([0, *(len(group.cell) for group in groups)]).tolist()
        v, found = self.v[self.chains.slice], []
        for g, start, end in zip(groups, ends, ends[1:], strict=False):
            checkpoint()
            contacts = Contacts(g.patches, g.patch, g.cell, v[g.cell], np.arange(start, end), self.is_hasty)
            found.append(obstacles(contacts, self.chains))
        parts = [part for own in found for part in own]
        is_whole, is_gate = np.zeros((2, ends[-1]), dtype=bool)
        for part in parts:
            is_whole[part.contacts], is_gate[part.contacts] = part.is_whole, part.is_gate
        labels = [(group.patches.responses.nominal.plant, group.patches.limit.cause) for group in groups]
        inherited = np.concatenate([group.side for group in groups])
        field = Field(
            self.chains,
            self.scales.steep,
            groups[0].patches.responses.degree - 1,
            np.repeat(np.array(labels, dtype=float), np.diff(ends), axis=0),
            np.arange(ends[-1]),
            np.concatenate([group.cell for group in groups]),
            np.where(is_gate, ABOVE | BELOW, inherited),
            Marks.joined([part.cover for part in parts]),
        )
        waiting = field.cut_by(
            Marks.joined([p.witnesses for p in parts]), Marks.joined([p.joints for p in parts])
        )
        self.chains = field.chains = self._within_range(field.chains)
        excess = self._weigh_covers(field, is_gate[field.contact], number)
        excess[waiting] = excess[waiting].clip(max=1)
        going = excess.nonzero()[0]
        contact = field.contact[going]
        side = np.where(is_whole[contact], field.side[going], inherited[contact])
        left = []
        for group, own, start, end in zip(groups, found, ends, ends[1:], strict=False):
            if len(rows := ((contact >= start) & (contact < end)).nonzero()[0]):
                blame = np.empty((len(group.patches.axes), end - start))
                for part in own:
                    blame[:, part.contacts - start] = part.blame
                local = contact[rows] - start
                wanted = _parts(blame.take(local, axis=1), excess[going[rows]])
                left.append(
                    _Group(group.patches, group.patch[local], field.cell[going[rows]], side[rows], wanted)
                )
        return left

    def _within_range(self, chains: Chains) -> Chains:
        is_far = np.maximum(chains.span[:, 0], -chains.span[:, 1]) > self.scales.far_y
        if self.scales.far_x < math.inf:
            low, high = chains.x_range()
            is_far |= np.maximum(low, -high) > self.scales.far_x
        is_far &= chains.is_left
        return chains.without(is_far) if is_far.any() else chains

    def _weigh_covers(self, field: Field, is_gate: Mask, number: int) -> Floats:
        """How deep each cover cuts, in budgets, on its better side. Zero in the cells that are done."""
        cover, is_left = field.cover, self.chains.is_left
        if not is_left.all():
            cover = cover[is_left[field.cell[cover.owner]].nonzero()[0]]
        reach = field.reach(cover)
        depths = np.array([cover.high - reach.lowest, reach.highest - cover.low])
        # Most covers are clear on one side, and need no more attention.
        cuts = np.zeros((2, len(is_gate)), dtype=bool)
        cuts[0, cover.owner[depths[0] > 0]] = cuts[1, cover.owner[depths[1] > 0]] = True
        rows = np.where(is_gate, cuts[0] | cuts[1], cuts[0] & cuts[1])[cover.owner].nonzero()[0]
        cover, depths = cover[rows], depths.take(rows, axis=1)
        t = np.array([reach.lowest[rows], reach.highest[rows]])
        y = np.array([reach.y_lowest[rows], reach.y_highest[rows]])
        width, v = t[1] - t[0], self.v[self.chains.slice][field.cell[cover.owner]]
        terms = np.abs(t) + cover.u * field.slant * np.abs(y)
        terms += np.sqrt(cover.u) * np.abs(v) + 1e-3 * np.minimum(width, self.scales.x) + 1e-300
        cell = field.cell[cover.owner]
        budgets = self.tolerance * np.maximum(np.minimum(width, _WIDEST * terms), _NARROWEST * terms)
        excess = np.zeros((2, len(is_gate)))
        for own, shares in zip(excess, depths / budgets, strict=True):
            np.maximum.at(own, cover.owner, shares)
        is_above = excess[0] <= excess[1]
        deepest = np.where(is_above != is_gate, excess[0], excess[1])
        is_over = np.bincount(field.cell[deepest > 1], minlength=len(is_left)) > 0
        contacts, extent = (
            np.bincount(field.cell[deepest > 0], minlength=len(is_left)),
            np.zeros(len(is_left)),
        )
        np.maximum.at(extent, cell, width / terms.min(axis=0))
        is_speck = (contacts > _COSTLY) & (extent < _SPECK)
        is_crowded = is_speck | (contacts > _MOST_CONTACTS)
        wild = np.bincount(field.cell[is_gate & (deepest > 1)], minlength=len(is_left))
        is_crowded |= wild > _MOST_WILD * 3 ** max(_TAMED_BY - number, 0)
        goes_on = is_over & ~is_crowded & (number < _MOST_ROUNDS)
        self.given_up += ((goes_on != is_over) & ~is_speck).nonzero()[0].tolist()
        if (goes_on != is_over).any():
            # Budgets grow with an endless cell's far end, and would let a coarse cover take all of that.
            plain = np.zeros_like(excess)
            for own, depth in zip(plain, depths, strict=True):
                np.maximum.at(own, cover.owner, depth)
            is_above = np.where(deepest > 1, plain[0] <= plain[1], is_above)
        is_done = ~goes_on[field.cell] & (number > 0)
        if is_done[cover.owner].any():
            sides = np.array([is_gate | is_above, is_gate | ~is_above]) & is_done
            size = np.abs([cover.high, cover.low]) + np.sqrt(cover.u) * np.abs(v)
            spare = _SPARE * np.minimum(budgets, self.tolerance * size)
            low, high = cover.low - spare[1], cover.high + spare[0]
            above, below = sides.take(cover.owner, axis=1) & (depths > 0)
            self.last_cuts.append(field.lines(Marks(cover.owner, cover.u, low, high), above, below))
        return np.asarray(deepest * ~is_done)


def _nodes(groups: Sequence[_Group]) -> int:
    return sum(group.nodes for group in groups)


def _cells(groups: Sequence[_Group]) -> Integers:
    return np.concatenate([np.empty(0, dtype=int), *(group.cell for group in groups)])


def _parts(blame: Floats, excess: Floats) -> Integers:
    """[axis, contact]. An error falls with the square of the parts, and the axes share the budget."""
    share = (blame + 1e-300) / (blame.max(axis=0) + 1e-300)
    most = _MOST_PARTS.get(len(blame), 2)
    parts = np.ceil(np.sqrt(share * np.minimum(excess * 1.5, most**2))).clip(1, most)
    return np.where(excess > 1, parts, 1).astype(int)
