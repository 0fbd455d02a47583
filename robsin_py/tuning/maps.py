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
    performance = _performance(region, gains)
    if measure == "max_sensitivity":
        values = performance.peaks(gains)[0]
    elif measure == "load_iae":
        values = performance.load_iae(gains)
    else:
        values = performance.step_figures(gains, [measure], weights)[0, :]
    found = values[KDTree(inside).query(grid)[1]]
    return Map(measure, ((left, right), (bottom, top)), found.reshape(points, points))


def time_limit_shares(
    region: GainSet, specification: Specification, gains: Floats, weights: tuple[float, float] = (1.0, 1.0)
) -> Floats:
    """For each row of `gains`, the largest ratio of a figure in time to its limit. One must be set."""
    limits = {
        name.removeprefix("max_"): limit
        for name, limit in specification.limits.items()
        if name in TIME_LIMITS
    }
    scales = [max(limit, _OVERSHOOT_ERROR * (name == "overshoot")) for name, limit in limits.items()]
    return np.asarray(
        (_performance(region, gains).step_figures(gains, list(limits), weights).T / scales).max(axis=1)
    )


def _performance(region: GainSet, gains: Floats) -> Performance:
    is_pd = region.structure.is_pid and not gains[:, 1].any()
    return Performance(region.plants, (region.for_section(1, 0.0) if is_pd else region).structure)
