"""A plane section of a region, put together from the lines in which the slices cut that plane."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ...models.arrays import Floats
from ...models.progress import checkpoint
from .cells import CAUSE, FORBIDDEN, Cause, Cells, Lines, line_table, restrict
from .polygon import edge_residuals, edge_sides
from .tolerance import SKETCH

Solver = Callable[[Cells, Floats], Cells]

_BORDER = 0.01
_STRIP_WIDTH = 1e-7
_FIRST_LINES = 64
_SKETCH_LINES, _SKETCH_INSET = 36, 2e-3
_MOST_PARTS = 11
_MOST_ROUNDS = 12
_BULGE_ALLOWANCE = 1.5


@dataclass(frozen=True, eq=False)
class Section:
    """In the unit square that stands for the window."""

    geometry: Any
    boundary: Floats
    """Points on the region's edge."""
    edges: Floats
    """For each of them, the engine's line that sets it."""
    meets_budget: bool = True
    """If not, the section may be smaller than the true one by more than the tolerance."""


def inside(halfplanes: Floats) -> Lines:
    """A window's edges, from [slice, k] rows (a, b, c) that ask for a·x + b·y + c > 0."""
    a, b, c = np.moveaxis(halfplanes, -1, 0)
    divisor = np.where(a == 0, b, a)
    table = line_table(np.where(a == 0, np.inf, -b / divisor), -c / divisor, np.zeros(a.shape), 0, Cause.OPEN)
    return Lines(table, np.sign(divisor), np.full(a.shape, FORBIDDEN), np.zeros(len(a), dtype=int))


def windows(halfplanes: Floats) -> Cells:
    return restrict(Cells.whole_plane(np.arange(len(halfplanes))), inside(halfplanes))


@lru_cache(maxsize=1)
def _kept_windows(halfplanes: bytes) -> Cells:
    """A dragged limit scans the same lines again and again."""
    return windows(np.frombuffer(halfplanes).reshape(-1, 4, 3))


def plane_section(solve: Solver, plane: Floats, critical: Floats, tolerance: float) -> Section:
    """`plane` maps (p, q, 1) of the unit square to the engine's (v, x, y).

    At a tolerance of `SKETCH` one set of lines is all, so a tip may be cut short by their distance.
    """
    if np.abs(plane[0, :2]).max() == 0:
        return _one_slice(solve, plane)
    scanner = _Scanner(solve, plane, min(tolerance, _SKETCH_INSET))
    return scanner.sketch() if tolerance >= SKETCH else scanner.section(critical)


def _one_slice(solve: Solver, plane: Floats) -> Section:
    import shapely

    to_square = np.linalg.inv(np.vstack([plane[1:], [0, 0, 1]]))
    v = plane[0, 2:]
    cells = solve(windows(np.vstack([to_square[:2], to_square[2] - to_square[:2]])[None]), v)
    u, c, y = cells.vertices()
    corners = np.stack([c + u * y, y, np.ones_like(y)], axis=2) @ to_square[:2].T
    rings = [corners[k, :count] for k, count in enumerate(cells.count)]
    steps = np.linspace(0.01, 0.99, 40)[:, None, None]
    points = [(ring + steps * (np.roll(ring, 1, axis=0) - ring)).reshape(-1, 2) for ring in rings]
    edges = [np.tile(cells.edges[k, :count], (len(steps), 1)) for k, count in enumerate(cells.count)]
    # Drawn in by a hair, as the boundary itself is not stable.
    parts = [shapely.Polygon(ring).buffer(-1e-9, join_style="mitre") for ring in rings]
    return _section(
        shapely.union_all(parts),
        np.vstack([np.empty((0, 2)), *points]),
        np.vstack([np.empty((0, 5)), *edges]),
    )


def _section(geometry: Any, points: Floats, edges: Floats, *, meets_budget: bool = True) -> Section:
    real = edges[:, CAUSE] != Cause.OPEN
    return Section(geometry, points[real], edges[real], meets_budget)


class _Scanner:
    """Each line of constant v is r·across + t·along from the middle of the square."""

    def __init__(self, solve: Solver, plane: Floats, tolerance: float) -> None:
        self.solve = solve
        self.tolerance = tolerance
        self.slope = float(np.hypot(*plane[0, :2]))
        self.across = plane[0, :2] / self.slope
        self.along = np.array([-self.across[1], self.across[0]])
        self.reach = float(np.abs(self.across).sum()) / 2 + _BORDER
        self.middle = plane @ (0.5, 0.5, 1.0)
        self.step_across, self.step_along = plane[:, :2] @ self.across, plane[1:, :2] @ self.along
        self.found: dict[float, Floats] = {}
        self.marks: list[Floats] = []
        """Rows of r, t and the edge that lies there."""

    def scan(self, places: Floats) -> None:
        origins = self.middle + np.outer(places, self.step_across)
        v, (dx, dy) = origins[:, 0], self.step_along
        # A thin cell about each line: bounded in its main direction, and narrow in the other.
        if dx != 0:
            main, normal = np.array([1 / dx, 0.0]), np.array([-dy / dx, 1.0])
        else:
            main, normal = np.array([0.0, 1 / dy]), np.array([1.0, 0.0])
        width = _STRIP_WIDTH * (
            np.abs(origins[:, 1:]) @ np.abs(normal) + np.abs(normal) @ np.abs(self.step_along)
        )
        width = np.where(width > 0, width, 1e-30)
        halfplanes = np.empty((len(v), 4, 3))
        for k, (direction, room) in enumerate(
            [(main, self.reach), (-main, self.reach), (normal, width), (-normal, width)]
        ):
            halfplanes[:, k, :2], halfplanes[:, k, 2] = direction, room - origins[:, 1:] @ direction
        cells = self.solve(_kept_windows(halfplanes.tobytes()), v)
        # Where the middle line of each thin cell enters and leaves it, and by which edges.
        edges, sides, rows = cells.edges[:, :-1], edge_sides(cells), np.arange(len(cells))[:, None]
        start = sides * edge_residuals(edges, origins[cells.slice, 1:2], origins[cells.slice, 2:])
        rate = sides * edge_residuals(edges * (1, 0, 1, 1, 1), dx, dy)
        with np.errstate(all="ignore"):
            lows, highs = (
                np.where(rate > 0, -start / rate, -np.inf),
                np.where(rate < 0, -start / rate, np.inf),
            )
        ends = np.column_stack([lows.max(axis=1), highs.min(axis=1)])
        real = (ends[:, 0] < ends[:, 1]) & ~np.any((rate == 0) & (start <= 0), axis=1)
        causes = edges[rows, np.column_stack([lows.argmax(axis=1), highs.argmin(axis=1)])]
        self.marks.append(
            np.column_stack(
                [np.repeat(places[cells.slice[real]], 2), ends[real].ravel(), causes[real].reshape(-1, 5)]
            )
        )
        order = np.flatnonzero(real)[np.lexsort((ends[real, 0], cells.slice[real]))]
        spans = np.split(ends[order], np.searchsorted(cells.slice[order], np.arange(1, len(v))))
        self.found.update(zip(places.tolist(), spans, strict=True))

    def unsettled(self, is_first: bool) -> Floats:
        """New places, in the gaps across which straight edges would not do."""
        places = np.array(sorted(self.found))
        spans, gaps = [self.found[place] for place in places.tolist()], np.diff(places)
        slopes = [
            (b - a) / gap if a.shape == b.shape else None
            for a, b, gap in zip(spans, spans[1:], gaps, strict=False)
        ]
        error = np.array([np.inf if slope is None else 0.0 for slope in slopes])
        for k, (first, second) in enumerate(pairwise(slopes)):
            if first is not None and second is not None and first.size:
                # A straight edge across a bulge errs on the safe side, so it may err more.
                hollow = (np.arctan(second) - np.arctan(first)) * (-1, 1)
                bend = float(np.maximum(hollow, -hollow / _BULGE_ALLOWANCE).max())
                for gap, slope in ((k, first), (k + 1, second)):
                    error[gap] = max(
                        error[gap], bend * gaps[gap] * float(np.hypot(1, np.abs(slope).max())) / 4
                    )
        split = np.flatnonzero((error > self.tolerance) & (gaps > self.tolerance))
        # The error falls with the square of the gap along a curve. What then remains is at a corner.
        excess = np.minimum(_BULGE_ALLOWANCE * error[split], gaps[split] + 1e3 * is_first) / self.tolerance
        parts = np.ceil(excess ** (0.5 if is_first else 1.0)).clip(2, _MOST_PARTS).astype(int)
        return np.concatenate(
            [np.empty(0)]
            + [np.linspace(places[k], places[k + 1], n + 1)[1:-1] for k, n in zip(split, parts, strict=True)]
        )

    def sketch(self) -> Section:
        self.scan(np.linspace(-self.reach, self.reach, _SKETCH_LINES))
        return self._joined(meets_budget=True)

    def section(self, critical: Floats) -> Section:
        special = np.unique((critical - self.middle[0]) / self.slope)
        special = special[np.abs(special) < self.reach]
        special = special[:: len(special) // 40 + 1]
        beside = np.concatenate(
            [special - self.tolerance / 2, special + self.tolerance / 2, (special[1:] + special[:-1]) / 2]
        )
        self.scan(np.union1d(np.linspace(-self.reach, self.reach, _FIRST_LINES), beside))
        if not any(len(spans) for spans in self.found.values()):
            self.scan(np.linspace(-self.reach, self.reach, 500))
        for round_number in range(_MOST_ROUNDS):
            checkpoint(round_number / 7 if round_number < 7 else None)
            if not len(places := self.unsettled(round_number == 0)):
                break
            self.scan(places)
        return self._joined(meets_budget=not len(places))

    def _joined(self, *, meets_budget: bool) -> Section:
        import shapely

        order = sorted(self.found)
        quads = []
        for left, right in pairwise(order):
            a, b = self.found[left], self.found[right]
            if a.shape != b.shape or right - left <= self.tolerance:
                # Too near a change to follow it: keep what both lines share.
                shared = np.array([(max(p[0], q[0]), min(p[1], q[1])) for p in a for q in b]).reshape(-1, 2)
                a = b = shared[shared[:, 0] < shared[:, 1]]
            quads += [
                [(left, p[0]), (right, q[0]), (right, q[1]), (left, p[1])] for p, q in zip(a, b, strict=True)
            ]
        turn = np.array([self.across, self.along])
        whole = shapely.union_all(shapely.polygons(np.array(quads))) if quads else shapely.Polygon()
        whole = whole.simplify(self.tolerance / 10).buffer(
            -1.2 * self.tolerance, join_style="mitre", mitre_limit=2
        )
        geometry = shapely.transform(whole, lambda points: points @ turn + 0.5).intersection(
            shapely.box(0, 0, 1, 1)
        )
        marks = np.vstack(self.marks)
        return _section(geometry, marks[:, :2] @ turn + 0.5, marks[:, 2:], meets_budget=meets_budget)
