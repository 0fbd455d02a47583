"""A region as curves and outlines, in the coordinates that users see."""

from dataclasses import dataclass

import numpy as np

from ..analysis.family.curves import extreme_members
from ..analysis.family.kharitonov import kharitonov_segments
from ..analysis.search import subdivided
from ..models.arrays import Complexes, Floats, Mask
from ..models.caching import cached_property
from ..models.errors import InputError
from ..models.family import UncertainPlant
from .gain_set import GainSet, Window
from .geometry.cells import CAUSE, FAR_X, FAR_Y, OMEGA, C, Cause, Cells, U, restrict
from .geometry.section import inside, windows
from .geometry.tolerance import TOLERANCE
from .robust.responses import Responses


@dataclass(frozen=True, eq=False)
class Outline:
    """A convex polygon within a window. Edge k ends at vertex k."""

    vertices: Floats
    edges: Floats

    @cached_property
    def is_cut(self) -> Mask:
        """Which edges are only the window's."""
        return np.asarray(self.edges[:, CAUSE] == Cause.OPEN)


class Axes:
    """(v, a, b): the slice's value with (ki, kd) for a PID, or else with (r1, r2)."""

    def __init__(self, region: GainSet, *, in_r: bool = False) -> None:
        structure = region.structure
        self.region = region
        self.in_r = in_r
        self.from_gains = structure.to_slice.copy()
        self.names = structure.slice_names
        # kp must be what moves from slice to slice.
        if structure.is_pid and not in_r and abs(self.from_gains[0, 0]) > 1e-6 and structure.degree == 2:
            self.from_gains[1:] = np.eye(3)[1:]
            self.names = (self.names[0], "ki", "kd")
        self.from_engine = self.from_gains @ structure.from_engine
        self.from_engine[0] = structure.engine_to_slice[0]
        try:
            self.to_gains, self.to_engine = np.linalg.inv(self.from_gains), np.linalg.inv(self.from_engine)
        except np.linalg.LinAlgError:
            raise InputError(
                "The filter time, the sample time and the pole region lie on scales so far apart that "
                "the gains cannot be told from each other in a slice. Check their units."
            ) from None

    def cells(self, values: Floats, tolerance: float = TOLERANCE) -> Cells:
        whole = Cells.whole_plane(np.arange(len(values)))
        return self.region.solve(whole, values / self.from_engine[0, 0], tolerance)

    def corners(self, cells: Cells, values: Floats) -> tuple[Floats, Mask]:
        """[cell, vertex, (a, b)], and which vertices are true corners and not at infinity."""
        u, c, y = cells.vertices()
        v = np.broadcast_to(values[cells.slice, None] / self.from_engine[0, 0], y.shape)
        points = np.stack([v, c + u * y, y], axis=2) @ self.from_engine[1:].T
        return points, (np.abs(y) < FAR_Y) & (np.abs(c) < FAR_X)

    def _halfplanes(self, values: Floats, window: Window) -> Floats:
        rows = np.repeat(self.from_engine[1:], 2, axis=0) * np.array([1, -1, 1, -1])[:, None]
        # What should be zero is rounding at most, and would tilt an edge of the window.
        terms = np.repeat(np.abs(self.from_gains[1:]) @ np.abs(self.region.structure.from_engine), 2, axis=0)
        rows[np.abs(rows) < 1e-15 * terms] = 0.0
        constants = np.outer(values / self.from_engine[0, 0], rows[:, 0]) - np.ravel(window) * (1, -1, 1, -1)
        return np.concatenate(
            [np.broadcast_to(rows[:, 1:], (len(values), 4, 2)), constants[..., None]], axis=2
        )

    def cells_within(self, values: Floats, window: Window) -> Cells:
        """Curved edges are then accurate on the scale of the window."""
        return self.region.solve(windows(self._halfplanes(values, window)), values / self.from_engine[0, 0])

    def outlines(self, cells: Cells, values: Floats, window: Window) -> list[list[Outline]]:
        found: list[list[Outline]] = [[] for _ in values]
        cells = restrict(cells, inside(self._halfplanes(values, window)))
        if len(cells):
            points, _ = self.corners(cells, values)
            for k, count in enumerate(cells.count.tolist()):
                found[cells.slice[k]].append(Outline(points[k, :count], cells.edges[k, :count]))
        return found

    def lines(self, value: float) -> tuple[Floats, Floats]:
        """The nominal plants' boundary lines as rows (p, q, r) of p·a + q·b = r, and in the engine's
        terms.
        """
        v = value / self.from_engine[0, 0]
        tables = [np.empty((0, 5))]
        for boundary in self.region.boundaries:
            if not self.region.is_ruled_out:
                lines = boundary.all_lines(v, 0)
                tables.append(lines.table[0, lines.weight[0] > 0][:40])
        table = np.concatenate(tables)
        level = table[:, U] == np.inf
        rows = (
            np.column_stack([np.zeros(len(table)), ~level, np.where(level, 1.0, -table[:, U])])
            @ self.to_engine
        )
        return np.column_stack([rows[:, 1:], table[:, C] - rows[:, 0] * value]), table

    def frequency(self, edge: Floats) -> float:
        return float(self.region.structure.region.frequency(edge[OMEGA : OMEGA + 1])[0])


@dataclass(frozen=True, eq=False)
class AxisValues:
    """F of one plant along the axis: row 0 for the nominal member, then a row for each extreme one."""

    omega: Floats
    frequency: Floats
    values: Complexes


def axis_values(region: GainSet, *, segments: bool = False) -> list[AxisValues]:
    """With `segments`, an interval plant shows points along its 16 numerator segments too."""
    structure, found = region.structure, []
    for plant, boundary in zip(region.plants, region.boundaries, strict=True):
        response = boundary.response
        low, high = response.span()
        top = min(high * 100, 40 / boundary.delay) if boundary.delay else high * 100
        omega = response.grid(min(low, top) / 100, top, 60, closest=1e-5)
        parts = np.minimum(np.abs(np.diff(response.turn(omega))) / 0.06, 50).astype(int)
        omega = subdivided(omega, 1 + np.where(np.cumsum(parts) < 2500, parts, 0))
        values = response(omega)[None]
        if isinstance(plant, UncertainPlant):
            bounds = plant.bounds
            places = (extreme_members(plant) - bounds[0]) / (bounds[1] - bounds[0])
            if segments and plant.structure == "interval" and plant.dt is None and not plant.has_delay:
                ends = kharitonov_segments(plant, numerator=True, denominator=False)
                along = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * np.linspace(0, 1, 4)[:, None]
                places = np.unique(along.reshape(-1, ends.shape[2]), axis=0)
            members = Responses(plant, structure, boundary).at(places[:, None], omega[:, None])
            values = np.vstack([values, members.f[..., 0].T])
        # Break the curves where they pass through infinity.
        jumps = np.abs(np.angle(values[:, 1:] * values[:, :-1].conj())) > 2.5
        values[:, 1:][jumps & (np.abs(values[:, 1:]) > np.abs(values[:, :1]))] = np.nan
        found.append(AxisValues(omega, structure.region.frequency(omega), values))
    return found


def loci(region: GainSet, fixed: int, value: float) -> list[tuple[Floats, Floats, Floats]]:
    """For each plant, the frequencies and the two free gains, [member, frequency], of its boundary loci."""
    region = region.for_section(fixed, value)
    matrix, slanted = region.structure.to_engine, region.structure.degree - 1
    first, second = (k for k in range(3) if k != fixed)
    found = []
    for along in axis_values(region, segments=slanted == 1):
        # Two equations at each frequency: v = g and x - u·y = c.
        upper, lower = matrix[0, :, None], matrix[1, :, None] - slanted * along.omega**2 * matrix[2, :, None]
        g, c = (
            -along.values.imag / along.omega - upper[fixed] * value,
            -along.values.real - lower[fixed] * value,
        )
        determinant = upper[first] * lower[second] - upper[second] * lower[first]
        determinant[1:][determinant[1:] * determinant[:-1] <= 0] = np.nan
        with np.errstate(all="ignore"):
            gains = (
                (g * lower[second] - c * upper[second]) / determinant,
                (c * upper[first] - g * lower[first]) / determinant,
            )
        found.append((along.frequency, *gains))
    return found
