"""Cells of the nominal plant, trimmed to what every member and every limit leaves.

At a fixed v each member's stable set is a union of convex cells, so the family's is too. A convex cell
avoids a forbidden strip if its vertices do. So each vertex is asked for the line that cuts it deepest,
until none cuts by more than the tolerance; then the edges are drawn in by a margin.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..models.arrays import Floats, Integers, Mask
from ..models.progress import checkpoint
from .cells import CAUSE, FAR_Y, FORBIDDEN, OMEGA, C, Cause, Cells, Lines, U, line_table, offsets, restrict
from .limits import Limit
from .mesh import Crossings, Mesh
from .polygon import edge_sides
from .resolution import resolved_grid
from .source import Source
from .tail import Tail

TOLERANCE = 1e-4
_MARGIN = 3 * TOLERANCE
_MOST_ROUNDS = 30
_MOST_HALF_TURNS = 70
_NODES_PER_BATCH = 12_000_000
_RIVALS = 3
# A line of the mesh may turn out to cut if it is within this share of the cell's size from a vertex.
_MESH_ERROR = 0.02


@dataclass(frozen=True, eq=False)
class _Level:
    meshes: list[Mesh]
    tail: Tail | None
    is_last: bool
    is_complete: bool


@dataclass(eq=False)
class _Piece:
    """One cell, with the lines that can still matter to it and its side of each; 0 while undecided."""

    edges: Floats
    slice: int
    lines: Integers
    sides: Floats
    checked: set[tuple[float, float]] = field(default_factory=set)
    """The vertices that have been asked."""


class Sweep:
    def __init__(self, source: Source, limits: Sequence[Limit]) -> None:
        self.source = source
        self.limits = list(limits) or [Limit(Cause.STABILITY)]
        self.plant = source.nominal.plant
        self.degree = source.nominal.degree
        self._levels: dict[int, _Level] = {}

    def level(self, number: int) -> _Level:
        """With a dead time, each level triples the range of frequencies."""
        if number not in self._levels:
            self._levels[number] = self._built(number)
        return self._levels[number]

    def _built(self, number: int) -> _Level:
        source, (shortest, longest) = self.source, self.source.delays
        top, is_last = math.inf, True
        delay_points = int(np.clip(source.sampled_delay_turn / 0.5, 5, 41))
        if longest:
            reach = _MOST_HALF_TURNS * np.pi / longest
            top = min(max(3 * np.pi / longest, min(1.5 * source.ringing, reach)) * 3**number, reach)
            # Once the range of dead times spans a full turn, the tail's bound is exact.
            full_turn = 2 * np.pi / (longest - shortest) if longest > shortest else math.inf
            top = min(top, max(full_turn, min(1.5 * source.ringing, reach)))
            is_last = top >= min(reach, full_turn)
            delay_points = int(np.clip(top * (longest - shortest) / 0.4, 5, 17))
        members = 320 if self.limits[0].cause == Cause.STABILITY else 150
        skeleton, omega, resolved = resolved_grid(source, top, members, delay_points)
        meshes = [Mesh(source, skeleton, omega, limit) for limit in self.limits]
        tail = self._tail(skeleton.places, omega[-1]) if longest else None
        return _Level(meshes, tail, is_last, skeleton.complete and resolved)

    def _tail(self, places: Floats, top: float) -> Tail:
        source = self.source
        tightest = min(self.limits, key=lambda limit: limit.real_factors[0])
        factor = tightest.real_factors[0]
        omega = source.nominal.response.grid(top, 1e3 * max(source.span[1], top), 12)
        omega = np.union1d(omega, np.geomspace(top, 10 * top, 150)[1:])
        if source.ringing > top:
            omega = np.union1d(omega, np.geomspace(top, 1.5 * source.ringing, 200))
        _, _, a, b = source.end_terms(places)
        limit = factor / float(np.abs(a / b).max()) if source.excess == self.degree else math.inf
        cause = tightest.cause if factor < 1 else Cause.HIGH_FREQUENCY_BOUND
        return Tail(
            lambda w: factor * np.abs(source.values(places, w)).min(0),
            omega,
            limit,
            self.degree,
            self.plant,
            cause,
        )

    def trimmed(self, cells: Cells, v: Floats) -> Cells:
        if self.source.delays[1] and self.source.excess < self.degree:
            return cells[np.zeros(len(cells), dtype=bool)]
        cells = self._within_ends(cells, v)
        finished, number = [], 0
        while len(cells):
            level = self.level(number)
            slices = np.unique(cells.slice)
            slices = slices[np.argsort(v[slices])]
            batches = 1 + len(slices) * sum(mesh.g.size for mesh in level.meshes) // _NODES_PER_BATCH
            found = Cells.joined(
                [
                    _Trimmer(self, level.meshes, v, batch).run(cells[np.isin(cells.slice, batch)])
                    for batch in np.array_split(slices, min(batches, len(slices)))
                ]
            )
            found = _within_reach(found, np.min([mesh.reach for mesh in level.meshes], axis=0), self.degree)
            pending = np.zeros(len(v), dtype=bool)
            if level.tail is not None and len(found):
                found, pending = level.tail.settle(found, v, final=level.is_last, tolerance=TOLERANCE)
            finished.append(found)
            cells = cells[pending[cells.slice]]
            number += 1
        return Cells.joined(finished)

    @cached_property
    def _end_ranges(self) -> list[tuple[float, Cause, list[tuple[float, float]]]]:
        """Where the loop's lowest term (ω = 0) and its highest (ω = ∞) keep one sign for all members."""
        a0, b0, a_far, b_far = self.source.end_terms(self.level(0).meshes[0].skeleton.places)
        found = []
        for a, b, omega in ((a0, b0, 0.0), (a_far, b_far, math.inf)):
            for limit in self.limits if b.any() else self.limits[:1]:
                cause = limit.cause if b.any() and limit.real_factors != (1, 1) else Cause.STABILITY
                slopes, levels = np.tile(a, 2), np.outer(limit.real_factors, b).ravel()
                if omega and self.source.delays[1]:
                    # A dead time turns the delayed term every way.
                    slopes, levels = np.append(slopes, -slopes), np.tile(levels, 2)
                ranges = [_positive_range(sign * slopes, sign * levels) for sign in (1, -1)]
                if (-math.inf, math.inf) not in ranges:
                    found.append((omega, cause, [(low, high) for low, high in ranges if low < high]))
        return found

    def _within_ends(self, cells: Cells, v: Floats) -> Cells:
        """The ranges are of x at ω = 0; at infinity of y, or with two terms of v."""
        for omega, cause, ranges in self._end_ranges if len(cells) else ():
            parts = []
            for low, high in ranges:
                if omega and self.degree == 1:
                    parts.append(cells[(v[cells.slice] > low) & (v[cells.slice] < high)])
                    continue
                bounds, rows = np.array([low, high]), (len(v), 1)
                table = line_table(
                    np.full(2, omega),
                    np.where(np.isfinite(bounds), bounds + 0.0, 0.0),
                    np.full(2, omega),
                    self.plant,
                    cause,
                )
                weight = np.tile(FORBIDDEN * np.isfinite(bounds), rows)
                parts.append(
                    restrict(
                        cells,
                        Lines(
                            np.tile(table, (*rows, 1)),
                            np.tile([1.0, -1.0], rows),
                            weight,
                            np.zeros(len(v), dtype=int),
                        ),
                    )
                )
            cells = Cells.joined(parts)
        return cells


def _positive_range(slopes: Floats, levels: Floats) -> tuple[float, float]:
    """The t for which slope·t + level > 0 in every pair."""
    if np.any(levels[slopes == 0] <= 0):
        return 0.0, 0.0
    with np.errstate(all="ignore"):
        roots = -levels / slopes
    return float(roots[slopes > 0].max(initial=-np.inf)), float(roots[slopes < 0].min(initial=np.inf))


class _Trimmer:
    """The trimming of one batch of slices."""

    def __init__(self, sweep: Sweep, meshes: list[Mesh], v: Floats, slices: Integers) -> None:
        self.sweep = sweep
        self.meshes = meshes
        self.v = v
        self.found: list[Crossings] = [mesh.crossings(v[slices]) for mesh in meshes]
        sizes = [len(found.c) for found in self.found]
        self.starts = np.cumsum([0, *sizes])
        self.mesh = np.repeat(np.arange(len(meshes)), sizes)
        self.omega = np.concatenate([found.omega for found in self.found])
        self.u = self.omega**2 * (sweep.degree - 1)
        self.c = np.concatenate([found.c for found in self.found])
        self.strip = np.concatenate([found.strip for found in self.found]) * len(meshes) + self.mesh
        steps = [mesh.step_at(found) for mesh, found in zip(meshes, self.found, strict=True)]
        self.coarseness = 0.002 + 0.5 * np.concatenate(steps) ** 2
        starts = np.flatnonzero(np.diff(self.strip, prepend=-1))
        bands = [extreme.reduceat(self.omega, starts) for extreme in (np.minimum, np.maximum)]
        self.strip_band = np.repeat(np.column_stack(bands), np.diff(starts, append=len(self.strip)), axis=0)
        # Lines far apart in frequency may each be the deepest, however the mesh ranks them.
        self.band = np.log(self.omega + 1e-100) + 1e3 * self.mesh
        owner = slices[np.concatenate([found.slice for found in self.found])]
        order = np.argsort(owner, kind="stable")
        bounds = np.searchsorted(owner[order], np.arange(len(v) + 1))
        self.lines_of = [order[bounds[k] : bounds[k + 1]] for k in range(len(v))]

    def run(self, cells: Cells) -> Cells:
        pieces = [
            _Piece(cells.edges[k, : cells.count[k]], s, self.lines_of[s], np.zeros(len(self.lines_of[s])))
            for k, s in enumerate(cells.slice.tolist())
        ]
        finished: list[_Piece] = []
        for _ in range(_MOST_ROUNDS):
            if not pieces:
                break
            checkpoint()
            x, y = _corners(_packed(pieces))
            asked: list[tuple[_Piece, Floats]] = []
            for k, piece in enumerate(pieces):
                count = len(piece.edges)
                asked += [
                    (p, self._questions(p, x[k, :count], y[k, :count]))
                    for p in self._sided(piece, x[k], y[k])
                ]
            pieces, settled = self._cut(asked)
            finished += settled
        return _drawn_in(_packed(finished), np.array([piece.slice for piece in finished], dtype=int))

    def _sided(self, piece: _Piece, x: Floats, y: Floats) -> list[_Piece]:
        """`piece` with the sides that the strips force on it; two pieces if one strip runs through it."""
        undecided = np.flatnonzero(piece.sides == 0)
        if not len(undecided):
            return [piece]
        lines = piece.lines[undecided]
        residual = x[:, None] - y[:, None] * self.u[lines] - self.c[lines]
        starts = np.flatnonzero(np.diff(self.strip[lines], prepend=-1))
        lengths = np.diff(starts, append=len(lines))
        can_be_right = np.minimum.reduceat(residual.max(axis=0), starts) > 0
        can_be_left = np.maximum.reduceat(residual.min(axis=0), starts) < 0
        if not np.all(can_be_right | can_be_left):
            return []
        choices = [can_be_right.astype(float) - can_be_left]
        if (either := np.flatnonzero(can_be_right & can_be_left)).size:
            longest = either[lengths[either].argmax()]
            choices = [np.where(np.arange(len(starts)) == longest, side, choices[0]) for side in (1, -1)]
        pieces = []
        for choice in choices:
            sides = piece.sides.copy()
            sides[undecided] = np.repeat(choice, lengths)
            pieces.append(_Piece(piece.edges, piece.slice, piece.lines, sides))
        return pieces

    def _questions(self, piece: _Piece, x: Floats, y: Floats) -> Floats:
        """Rows of (line, side, x, y, scale): the lines that may cut each vertex deepest."""
        u, c = self.u[piece.lines], self.c[piece.lines]
        residual = x[:, None] - y[:, None] * u - c
        scale = _scale(np.ptp(residual, axis=0), x[:, None], y[:, None], u, c)
        doubt = _MESH_ERROR * scale + self.coarseness[piece.lines] * (np.abs(c) + np.abs(y)[:, None] * u)
        near = piece.sides * residual < doubt
        keep = near.any(axis=0)
        piece.lines, piece.sides = piece.lines[keep], piece.sides[keep]
        fresh = np.array([corner not in piece.checked for corner in zip(x.tolist(), y.tolist(), strict=True)])
        piece.checked = piece.checked | set(zip(x.tolist(), y.tolist(), strict=True))
        if not keep.any():
            return np.empty((0, 5))
        scale, near = scale[:, keep], near[:, keep] & (piece.sides != 0) & fresh[:, None]
        depth = np.where(near, -piece.sides * residual[:, keep] / scale, -np.inf)
        band, rows = self.band[piece.lines] + 1e5 * piece.sides, np.arange(len(x))
        questions = []
        for _ in range(_RIVALS):
            best = depth.argmax(axis=1)
            deepest = depth[rows, best]
            if not (asks := deepest > -np.inf).any():
                break
            questions.append(
                np.array([piece.lines[best], piece.sides[best], x, y, scale[rows, best]]).T[asks]
            )
            # Rivals only matter once the deepest line has nearly reached the vertex.
            depth[(np.abs(band - band[best, None]) < 0.25) | (deepest > 5 * _MESH_ERROR)[:, None]] = -np.inf
        return np.concatenate(questions) if questions else np.empty((0, 5))

    def _cut(self, asked: list[tuple[_Piece, Floats]]) -> tuple[list[_Piece], list[_Piece]]:
        """The pieces that go on, and those that are done."""
        if not asked:
            return [], []
        pieces, counts = [piece for piece, _ in asked], np.array([len(rows) for _, rows in asked])
        line, side, x, y, scale = np.concatenate([rows for _, rows in asked]).T
        line, owner = line.astype(int), np.repeat(np.arange(len(pieces)), counts)
        v = self.v[[piece.slice for piece in pieces]][owner]
        table = np.zeros((len(line), 5))
        slanted = self.sweep.degree - 1
        for number, (mesh, found) in enumerate(zip(self.meshes, self.found, strict=True)):
            if (own := self.mesh[line] == number).any():
                seeds = found[line[own] - self.starts[number]]
                omega, c = mesh.deepest(
                    seeds,
                    self.strip_band[line[own]],
                    v[own],
                    side[own],
                    y[own] * slanted,
                    scale[own] * TOLERANCE / 8,
                )
                table[own] = line_table(omega**2 * slanted, c, omega, self.sweep.plant, mesh.limit.cause)
        depth = -side * (x - table[:, U] * y - table[:, C]) / scale
        going_on = np.array([not piece.sides.all() for piece in pieces])
        going_on[owner[depth > TOLERANCE]] = True
        cuts = depth > np.where(going_on[owner], TOLERANCE, 0.0)
        cells = restrict(_packed(pieces), _padded(table[cuts], side[cuts], owner[cuts], len(pieces)))
        results: tuple[list[_Piece], list[_Piece]] = [], []
        for k, number in enumerate(cells.slice.tolist()):
            pieces[number].edges = cells.edges[k, : cells.count[k]]
            results[not going_on[number]].append(pieces[number])
        return results


def _packed(pieces: Sequence[_Piece]) -> Cells:
    """With each piece as a slice of its own."""
    counts = np.array([len(piece.edges) for piece in pieces], dtype=int)
    if not len(pieces):
        return Cells.whole_plane(counts)
    index = (np.cumsum(counts) - counts)[:, None] + np.arange(counts.max() + 1) % counts[:, None]
    return Cells(np.concatenate([piece.edges for piece in pieces])[index], counts, np.arange(len(pieces)))


def _corners(cells: Cells) -> tuple[Floats, Floats]:
    u, c, y = cells.vertices()
    return c + u * y, y


def _scale(extent: Floats, x: Floats, y: Floats, u: Floats, c: Floats) -> Floats:
    """What the tolerance is a share of: the cell's `extent` across the line, within bounds.

    The upper bound serves unbounded cells. The lower one removes the last speck of a cell that a strip
    only touches.
    """
    terms = np.abs(x) + np.abs(u * y) + np.abs(c) + 1e-300
    return np.asarray(np.clip(extent, 1e-3 * terms, terms))


def _within_reach(cells: Cells, reach: Floats, degree: int) -> Cells:
    """Without the cells that lie wholly past the end of the mesh's strips."""
    beyond = np.zeros(len(cells), dtype=bool)
    for values, size in list(zip(_corners(cells), reach, strict=True))[:degree]:
        beyond |= np.all(values > size, axis=1) | np.all(values < -size, axis=1)
    return cells[~beyond]


def _padded(table: Floats, side: Floats, owner: Integers, count: int) -> Lines:
    """Forbidding lines for `count` slices, from a list in the order of their owners."""
    place = np.arange(len(owner)) - np.searchsorted(owner, owner)
    shape = (count, int(place.max(initial=0)) + 1)
    lines = Lines(
        np.zeros((*shape, 5)), np.ones(shape), np.zeros(shape, dtype=int), np.zeros(count, dtype=int)
    )
    lines.table[owner, place], lines.side[owner, place], lines.weight[owner, place] = table, side, FORBIDDEN
    return lines


def _drawn_in(cells: Cells, slices: Integers) -> Cells:
    """Each edge moved inwards by the margin, on the scale that each of its ends was judged on."""
    if not len(cells):
        return cells
    x, y = _corners(cells)
    rows, columns = np.arange(len(cells))[:, None], np.arange(x.shape[1])
    edges = cells.edges[:, :-1]
    moves: Mask = (edges[..., OMEGA] > 0) & (edges[..., OMEGA] < np.inf) & (edges[..., CAUSE] != Cause.OPEN)
    moves &= columns < cells.count[:, None]
    u, c = np.where(moves, edges[..., U], 0.0), edges[..., C]
    extent = np.ptp(x[:, :, None] - y[:, :, None] * u[:, None], axis=1)
    before = (columns - 1) % cells.count[:, None]
    ends = [(x[rows, before], y[rows, before]), (x, y)]
    start, end = (_MARGIN * _scale(extent, a, b, u, c) for a, b in ends)
    rise = y - ends[0][1]
    # Counterclockwise, the inside is to the left of a rising edge.
    side = np.where(rise > 0, -1.0, 1.0)
    tilt = np.divide(end - start, rise, out=np.zeros_like(rise), where=(rise != 0) & (u > 0))
    tilt = tilt.clip(-2 * _MARGIN * u, 2 * _MARGIN * u)
    from_start = np.abs(ends[0][1]) < np.abs(y)
    anchor_y, anchor_shift = np.where(from_start, ends[0][1], y), np.where(from_start, start, end)
    anchor_y = np.where(np.abs(anchor_y) < FAR_Y, anchor_y, 0.0)
    anchor_shift = np.where(anchor_y != 0, anchor_shift, np.minimum(anchor_shift, 2 * _MARGIN * np.abs(c)))
    table = edges.copy()
    table[..., U], table[..., C] = u + side * tilt, c + side * (anchor_shift - tilt * anchor_y)
    lines = Lines(table, side, FORBIDDEN * (moves & (rise != 0)), np.zeros(len(cells), dtype=int))
    found = restrict(_nearly_cut(cells, np.where(lines.weight[..., None] > 0, table, edges), rise), lines)
    return Cells(found.edges, found.count, slices[found.slice])


def _nearly_cut(cells: Cells, moved: Floats, rise: Floats) -> Cells:
    """A head start on cutting by many lines: every moved edge that keeps its direction is put in at once."""
    parts = []
    for k, count in enumerate(cells.count.tolist()):
        edges, directions = moved[k, :count], np.sign(rise[k, :count])
        while count > 8 and len(edges) > 3:
            y = Cells.single(edges, k).vertices()[2][0]
            turned = np.flatnonzero((y - np.roll(y, 1)) * directions < 0)
            if not len(turned):
                candidate = Cells.single(edges, k)
                original = cells.edges[k : k + 1, :count]
                if (
                    offsets(candidate, original) * edge_sides(cells[np.array([k])])[0, :count]
                ).min() >= -1e-13:
                    parts.append(candidate)
                    break
            if not len(turned) or len(turned) > len(edges) - 4:
                count = 0
            edges, directions = (np.delete(part, turned[::2], axis=0) for part in (edges, directions))
        else:
            parts.append(cells[np.array([k])])
    return Cells.joined(parts)
