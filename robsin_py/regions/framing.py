"""Windows that show the interesting part of a region, and what lies within them."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..models.arrays import Floats
from .drawing import Axes, Outline, loci
from .gain_set import GainSet, Window
from .geometry.cells import Cells
from .geometry.section import Section

# Edges that the window cuts are drawn this far inside it, so that they can be seen.
_INSET = 0.015
_ROUGH = 4e-3


def padded(low: float, high: float, share: float = 0.08) -> tuple[float, float]:
    room = (high - low) * share or abs(high) * 0.5 or 1.0
    return float(low - room), float(high + room)


def window_around(points: Floats, share: float = 0.08) -> Window:
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    return padded(left, right, share), padded(bottom, top, share)


def inset(window: Window) -> Window:
    return padded(*window[0], -_INSET), padded(*window[1], -_INSET)


def including(window: Window, point: Floats | None) -> Window:
    if point is None or all(low <= x <= high for x, (low, high) in zip(point, inset(window), strict=True)):
        return window
    return window_around(np.vstack([np.array(window).T, point]), 0.05)


def framed_points(axes: Axes, cells: Cells, values: Floats, typical: Floats) -> Floats:
    """The cells' true corners, and for unbounded cells a point some way along each endless edge."""
    points, is_corner = axes.corners(cells, values)
    found = [points[is_corner]]
    if not is_corner.all():
        size = np.maximum(np.ptp(np.vstack([*found, typical, 0 * typical]), axis=0), 1e-300)
        for row, corners in zip(points, is_corner, strict=True):
            start = row[corners].mean(axis=0) if corners.any() else 0 * typical
            ways = (row[~corners] / size).clip(-1e250, 1e250)
            found.append(start + 1.5 * size * ways / np.abs(ways).max(axis=1, keepdims=True, initial=1e-300))
    return np.vstack(found)


@dataclass(frozen=True, eq=False)
class SliceView:
    region: GainSet
    value: float
    window: Window
    outlines: list[Outline]
    stack_outlines: list[Outline]
    """The same polygons, cut to the window of the whole stack."""
    stable: list[Floats]
    """If there are limits, the polygons without them."""
    lines: Floats
    line_edges: Floats
    highest_frequency: float | None
    """With a dead time: above this, a bound shows that no line touches the polygons."""
    meets_budget: bool
    """If not, the polygons are safe but may be more than 0.1% too small."""


@lru_cache(maxsize=2)
def _stable_cells(region: GainSet, v: float) -> Cells:
    """Kept while a limit is dragged."""
    return region.solve(Cells.whole_plane(np.arange(1)), np.array([v]), _ROUGH / 4)


def slice_view(
    axes: Axes,
    value: float,
    zoom: Window | None,
    stack_window: Window,
    typical: Floats,
    point: Floats | None,
    sketched: Cells | None = None,
) -> SliceView:
    """`sketched` are the slice's cells, if coarse ones are at hand and will do."""
    values, region = np.array([value]), axes.region
    missed, whole = region.budgets_missed, axes.cells(values) if sketched is None else sketched
    shown = axes.cells_within(values, inset(zoom)) if zoom and region.sweeps else whole
    if zoom is None:
        points = framed_points(axes, whole, values, typical) if len(whole) else np.empty((0, 2))
        zoom = including(window_around(points, 0.12) if len(points) > 2 else stack_window, point)
    v = values / axes.from_engine[0, 0]
    delayed = [b for b in region.boundaries if b.delay and len(whole) and not region.sweeps]
    highest = max((b.plot(b.stable_parts(whole, v)[1]).top for b in delayed), default=None)
    outlines = (
        axes.outlines(cells, values, window)[0]
        for cells, window in ((shown, inset(zoom)), (whole, stack_window))
    )
    rings = []
    if region.limits:
        cells = _stable_cells(region.without_limits, float(v[0]))
        rings = [outline.vertices for outline in axes.outlines(cells, values, zoom)[0]]
    meets_budget = region.budgets_missed == missed
    region.proven  # noqa: B018  (computed here, in the worker)
    return SliceView(
        region, value, zoom, next(outlines), next(outlines), rings, *axes.lines(value), highest, meets_budget
    )


@dataclass(frozen=True, eq=False)
class SectionView:
    region: GainSet
    fixed: int
    value: float
    window: Window
    geometry: Any
    """In gains, cut at the inset of `window`."""
    stable: Any
    """If there are limits, the section without them; else None."""
    boundary: Floats
    edges: Floats
    loci: list[tuple[Floats, Floats, Floats]]
    meets_budget: bool


def _in_gains(points: Floats, window: Window) -> Floats:
    bounds = np.array(window)
    return np.asarray(bounds[:, 0] + points * np.ptp(bounds, axis=1))


def _geometry(found: Section, window: Window) -> Any:
    import shapely

    return shapely.transform(found.geometry, partial(_in_gains, window=window))


@lru_cache(maxsize=2)
def _stable_section(stable: GainSet, fixed: int, value: float, window: Window) -> Any:
    """Kept while a limit is dragged, as are the loci."""
    return _geometry(stable.section(fixed, value, window, _ROUGH / 8), window)


_kept_loci = lru_cache(maxsize=2)(loci)


def section_view(
    region: GainSet,
    fixed: int,
    value: float,
    window: Window,
    tolerance: float = 0.0,
    *,
    with_loci: bool = True,
    with_stable: bool = True,
) -> SectionView:
    found, stable = region.section(fixed, value, inset(window), tolerance), region.without_limits
    region.for_section(fixed, value).proven  # noqa: B018  (computed here, in the worker)
    return SectionView(
        region,
        fixed,
        value,
        window,
        _geometry(found, inset(window)),
        _stable_section(stable, fixed, value, window) if region.limits and with_stable else None,
        _in_gains(found.boundary, inset(window)),
        found.edges,
        _kept_loci(stable, fixed, value) if with_loci and not region.is_ruled_out else [],
        found.meets_budget,
    )


def section_window(region: GainSet, fixed: int, value: float, typical: Floats) -> Window:
    """Around the whole section if it ends within a thousand times the `typical` gains; else around those."""
    sizes = np.abs(typical)
    sizes = np.delete(np.where(sizes > 0, sizes, np.abs(region.structure.from_engine) @ region.scale), fixed)
    low, high, first = -6 * sizes, 6 * sizes, None
    for attempt in range(4):
        geometry = region.section(fixed, value, ((low[0], high[0]), (low[1], high[1])), _ROUGH / 4).geometry
        if geometry.is_empty:
            low, high = (low * 8, high * 8) if attempt < 2 else (low / 4096, high / 4096)
            continue
        shares = np.reshape(geometry.bounds, (2, 2))
        corners = low + shares * (high - low)
        first = corners if first is None else first
        at_low, at_high = shares[0] < _ROUGH, shares[1] > 1 - _ROUGH
        if not (at_low.any() or at_high.any()):
            return window_around(corners, 0.12)
        size = np.ptp(corners, axis=0)
        low, high = (
            corners[0] - size * np.where(at_low, 6, 0.5),
            corners[1] + size * np.where(at_high, 6, 0.5),
        )
    return window_around(np.array([-sizes, 3 * sizes]) if first is None else first)
