"""A figure of merit over a slice or a section, for the worst of each plant's nominal and extreme members."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..models.arrays import Floats
from ..regions.gain_set import GainSet, Window
from .performance import Performance
from .requirements import TIME_LIMITS, Specification

if TYPE_CHECKING:
    from shapely import Geometry

MEASURES = {
    "max_sensitivity": "Ms",
    "load_iae": "Load IAE",
    "overshoot": "Overshoot (%)",
    "settling_time": "Settling time (s)",
}
# The error of a quick overshoot, in percent. It keeps a limit of zero within reach.
_OVERSHOOT_ERROR = 0.01

ToGains = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Map:
    measure: str
    window: Window
    values: Floats
    """[row from the bottom, column]. Points outside the region repeat the nearest one inside."""


def performance_map(
    region: GainSet,
    measure: str,
    geometry: "Geometry",
    to_gains: ToGains,
    points: int,
    weights: tuple[float, float] = (1.0, 1.0),
) -> Map | None:
    """One of `MEASURES` over `geometry`, at the middles of `points` by `points` cells."""

    def values(performance: Performance, gains: Floats) -> Floats:
        if measure == "max_sensitivity":
            return performance.peaks(gains)[0]
        if measure == "load_iae":
            return performance.load_iae(gains)
        return performance.step_figures(gains, [measure], weights)[0, :]

    return _map(region, measure, geometry, to_gains, points, values)


def time_limits_map(
    region: GainSet,
    specification: Specification,
    geometry: "Geometry",
    to_gains: ToGains,
    points: int,
    weights: tuple[float, float] = (1.0, 1.0),
) -> Map | None:
    """The largest ratio of a figure in time to its limit: at most 1 where all hold. None if none is set."""
    limits = {
        name.removeprefix("max_"): limit
        for name, limit in specification.limits.items()
        if name in TIME_LIMITS
    }

    def values(performance: Performance, gains: Floats) -> Floats:
        scales = [max(limit, _OVERSHOOT_ERROR * (name == "overshoot")) for name, limit in limits.items()]
        return np.asarray((performance.step_figures(gains, list(limits), weights).T / scales).max(axis=1))

    return _map(region, "time_limits", geometry, to_gains, points, values) if limits else None


def _map(
    region: GainSet,
    measure: str,
    geometry: "Geometry",
    to_gains: ToGains,
    points: int,
    values: Callable[[Performance, Floats], Floats],
) -> Map | None:
    import shapely
    from scipy.spatial import KDTree

    if geometry.is_empty:
        return None
    (left, bottom, right, top) = geometry.bounds
    low, size = np.array([left, bottom]), np.array([right - left, top - bottom])
    steps = (np.arange(points) + 0.5) / points
    grid = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    middles = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(geometry)))
    inside = np.vstack([grid[shapely.contains_xy(geometry, *(low + grid * size).T)], (middles - low) / size])
    gains = to_gains(low + inside * size)
    structure = region.structure
    if structure.is_pid and not gains[:, 1].any():
        structure = region.for_section(1, 0.0).structure
    found = values(Performance(region.plants, structure), gains)[KDTree(inside).query(grid)[1]]
    return Map(measure, ((left, right), (bottom, top)), found.reshape(points, points))
