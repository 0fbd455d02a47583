"""A whole region at a glance: its stack of slices, a frame around it, and a controller to start from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..analysis.search import true_runs
from ..models.arrays import Floats, Integers
from ..models.family import AnyPlant
from ..models.progress import stage
from ..regions.controller_structure import ControllerStructure
from ..regions.drawing import Axes, AxisValues, Outline, axis_values
from ..regions.explanation import why_empty
from ..regions.framing import framed_points, window_around
from ..regions.gain_set import GainSet, Window
from ..regions.geometry.cells import FAR_Y, Cells
from ..regions.geometry.intervals import Interval
from ..regions.geometry.tolerance import EXISTENCE, ROUGH, SKETCH, TOLERANCE
from .suggestion import suggested_gains

_LAYERS, _SWEPT_LAYERS, _SHELL_LAYERS, _SKETCH_LAYERS = 56, 24, 16, 12
# The box reaches at most this many times the limited region's size beyond it, on each side.
_MOST_ROOM = 4.0


@dataclass(frozen=True, eq=False)
class Start:
    region: GainSet
    gains: Floats | None
    why_empty: str

    @property
    def typical(self) -> Floats:
        """Gains on the scale that matters, none of them zero."""
        scale = np.abs(self.region.structure.from_engine) @ self.region.scale
        if self.gains is None:
            return np.asarray(scale)
        strength = float(np.abs(self.gains / scale).max())
        return np.asarray(np.copysign(np.maximum(np.abs(self.gains), 0.1 * strength * scale), self.gains))


@dataclass(frozen=True, eq=False)
class Overview(Start):
    axes: Axes
    intervals: list[Interval]
    span: tuple[float, float]
    window: Window
    values: Floats
    stack: list[list[Outline]]
    peaks: Floats
    """Rows of (v, a, b) where the region closes in a point."""
    axis_values: list[AxisValues]
    shell: list[tuple[float, list[Outline]]]
    """If there are limits, some slices of the set without them, each with its value."""


def start_of(region: GainSet, names: Sequence[str]) -> Start:
    with stage(0.0, 0.7):
        if not region.intervals:
            return Start(region, None, why_empty(region, names))
    with stage(0.7, 1.0):
        gains = None
        if region.sweeps and region.structure.is_pid:
            values = _spread(np.array(region.intervals), 3)
            gains = _middle(Axes(region), Axes(region).cells(values, EXISTENCE), values)
        return Start(region, suggested_gains(region) if gains is None else gains, "")


def _middle(axes: Axes, cells: Cells, values: Floats) -> Floats | None:
    """The centre of the middle slice's largest polygon, if all are bounded. It gives the gains' scale."""
    is_flat = axes.region.structure.degree == 1
    x, y = cells.corners()
    y = y * (not is_flat)
    if not len(cells) or np.abs([x, y]).max() >= FAR_Y or not np.isfinite(axes.region.intervals).all():
        return None
    distance = np.abs(cells.slice - len(values) // 2)
    k = np.lexsort((-np.ptp(x, axis=1), distance))[0]
    # Vertices crowd along round edges, so the extreme ones get half the weight.
    corners = np.array([x[k], y[k]])[:, : cells.count[k]]
    centre = (corners[:, [*corners.argmin(axis=1), *corners.argmax(axis=1)]].mean(1) + corners.mean(1)) / 2
    point = [values[cells.slice[k]] / axes.from_engine[0, 0], *centre]
    return np.asarray(axes.region.structure.from_engine @ point)


def _spread(intervals: Floats, count: int, least: int = 1) -> Floats:
    """About `count` values, evenly over the bounded `intervals`."""
    intervals = intervals[np.isfinite(intervals).all(axis=1)]
    lengths = np.diff(intervals).ravel()
    parts = [
        np.linspace(a, b, 2 * max(int(count * n / lengths.sum()), least) + 1)[1::2]
        for (a, b), n in zip(intervals, lengths, strict=True)
    ]
    return np.concatenate([np.empty(0), *parts])


@dataclass(frozen=True, eq=False)
class _Stack:
    """Slices, with the box that shows them."""

    start: Start
    span: tuple[float, float]
    window: Window
    values: Floats
    cells: Cells


def _stack_of(axes: Axes, names: Sequence[str]) -> _Stack:
    region, start = axes.region, None
    with stage(0.0, 0.6):
        intervals = region.intervals
    shown = np.array(intervals).reshape(-1, 2)
    count, tolerance = (_SWEPT_LAYERS, 2 * ROUGH) if region.sweeps else (_LAYERS, TOLERANCE)
    if region.sweeps and region.structure.is_pid and len(shown) and np.isfinite(shown).all():
        cells = axes.cells(values := _spread(shown, count, 8), tolerance)
        if (gains := _middle(axes, cells, values)) is not None:
            start = Start(region, gains, "")
    is_cheap = start is not None
    with stage(0.6, 0.8):
        start = start or start_of(region, names)
    typical = axes.from_gains @ start.typical
    ends = [end for interval in intervals for end in interval if np.isfinite(end)]
    if not intervals:
        critical = [] if region.is_ruled_out else region.critical[0] * axes.from_engine[0, 0]
        ends = [*sorted(critical, key=abs)[:6], -typical[0], typical[0]]
    low, high = min(*ends, typical[0], np.inf), max(*ends, typical[0], -np.inf)
    reach = 1.5 * max(high - low, abs(typical[0]))
    if intervals:
        low, high = low - reach * (intervals[0][0] == -np.inf), high + reach * (intervals[-1][1] == np.inf)
    if not is_cheap:
        with stage(0.8, 1.0):
            cells = axes.cells(values := _spread(shown.clip(low, high), count, 8), tolerance)
    window = window_around(np.array([-typical[1:], typical[1:]]))
    if len(cells):
        points, is_corner = axes.corners(cells, values)
        boxes = np.array(
            [
                window_around(
                    points[own].reshape(-1, 2)
                    if is_corner[own].all()
                    else framed_points(axes, cells[own], values, typical[1:]),
                    0.02,
                )
                for own in (cells.slice == k for k in np.unique(cells.slice))
            ]
        )
        window = _most_of(boxes[:, 0]), _most_of(boxes[:, 1])
    return _Stack(start, (float(low), float(high)), window, values, cells)


@dataclass(frozen=True, eq=False)
class _Shell:
    """What does not depend on the limits, and is kept while one of them is dragged."""

    axes: Axes
    stack: _Stack
    curves: list[AxisValues]


@lru_cache(maxsize=2)
def _shell_of(plants: tuple[AnyPlant, ...], structure: ControllerStructure, *, in_r: bool) -> _Shell:
    region = GainSet(plants, structure)
    axes = Axes(region, in_r=in_r)
    return _Shell(axes, _stack_of(axes, ()), [] if region.is_ruled_out else axis_values(region))


def overview_of(region: GainSet, names: Sequence[str], *, in_r: bool) -> Overview:
    shell = None
    if region.limits:
        with stage(0.0, 0.4):
            shell = _shell_of(region.plants, region.structure, in_r=in_r)
        region = shell.axes.region.with_limits(region.limits)
    axes = Axes(region, in_r=in_r)
    with stage(0.4 if shell else 0.0, 1.0):
        own = _stack_of(axes, names)
    span, window, layers = own.span, own.window, []
    if shell and region.intervals:
        outer = shell.stack
        span, *sides = map(_widened, (span, *window), (outer.span, *outer.window))
        window = sides[0], sides[1]
        shown = np.flatnonzero((outer.values >= span[0]) & (outer.values <= span[1]))
        shown = shown[:: len(shown) // _SHELL_LAYERS + 1]
        outlines = shell.axes.outlines(outer.cells[np.isin(outer.cells.slice, shown)], outer.values, window)
        layers = [(float(outer.values[k]), outlines[k]) for k in shown]
    return Overview(
        region,
        own.start.gains,
        own.start.why_empty,
        axes,
        region.intervals,
        span,
        window,
        own.values,
        axes.outlines(own.cells, own.values, window),
        _peaks(axes, window, own.values),
        shell.curves if shell else [] if region.is_ruled_out else axis_values(region),
        layers,
    )


def sketch_of(overview: Overview, region: GainSet, value: float) -> tuple[Overview, Cells]:
    """The same box with a few slices of `region`, which has other limits, and the cells at `value`.

    Intervals end at those slices. One solution serves both, as most of its cost is not per slice.
    """
    axes = Axes(region, in_r=overview.axes.in_r)
    values = _spread(np.array([overview.span]), _SKETCH_LAYERS)
    cells = axes.cells(np.append(values, value), SKETCH)
    own, layers = cells[cells.slice == len(values)], cells[cells.slice < len(values)]
    runs = true_runs(np.bincount(layers.slice, minlength=len(values)) > 0)
    sketch = replace(
        overview,
        region=region,
        axes=axes,
        intervals=[(float(values[first]), float(values[last])) for first, last in runs],
        values=values,
        stack=axes.outlines(layers, values, overview.window),
    )
    return sketch, replace(own, slice=0 * own.slice)


def _widened(inner: tuple[float, float], outer: tuple[float, float]) -> tuple[float, float]:
    """Towards the shell, as long as what meets the limits stays large enough to be seen."""
    room = _MOST_ROOM * (inner[1] - inner[0])
    return min(inner[0], max(outer[0], inner[0] - room)), max(inner[1], min(outer[1], inner[1] + room))


def _most_of(ranges: Floats) -> tuple[float, float]:
    """The hull of the slices' ranges, less the few that shoot off towards infinity."""
    low, high = np.quantile(ranges[:, 0], 0.15), np.quantile(ranges[:, 1], 0.85)
    return float(max(ranges.min(), low - 2 * (high - low))), float(min(ranges.max(), high + 2 * (high - low)))


def _peaks(axes: Axes, window: Window, values: Floats) -> Floats:
    """Where a polygon shrinks to a point as three lines meet."""
    region = axes.region
    if region.sweeps or not len(values):
        return np.empty((0, 3))

    def counts(v: Floats) -> Integers:
        return np.bincount(axes.cells(v.ravel()).slice, minlength=v.size).reshape(v.shape)

    step = 1e-6 * np.ptp(values)
    ends = [
        end + side * step for pair in region.intervals for end in pair for side in (1, -1) if np.isfinite(end)
    ]
    values = np.union1d(values, ends)
    k = np.flatnonzero(np.diff(counts(values)))[:12]
    low, high, rows = values[k], values[k + 1], np.arange(len(k))
    for _ in range(5 if len(k) else 0):
        v = np.linspace(low, high, 17, axis=1)
        k = (np.diff(counts(v)) != 0).argmax(axis=1)
        low, high = v[rows, k], v[rows, k + 1]
    critical = region.critical[0] * axes.from_engine[0, 0]
    values = np.concatenate([low, high])
    values = values[np.abs(values[:, None] - critical).min(axis=1, initial=np.inf) > step]
    size = np.ptp(window, axis=1)
    return np.array(
        [
            [v, *outline.vertices.mean(axis=0)]
            for v, outlines in zip(values, axes.outlines(axes.cells(values), values, window), strict=True)
            for outline in outlines
            if np.all(np.ptp(outline.vertices, axis=0) < 1e-3 * size) and not outline.is_cut.any()
        ]
    ).reshape(-1, 3)
