"""A figure of merit over a slice or a section."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..models.arrays import Floats
from ..regions.gain_set import GainSet, Window
from .performance import Performance, representative_members

MEASURES = {
    "max_sensitivity": "Ms",
    "load_iae": "Load IAE",
    "overshoot": "Overshoot (%)",
    "settling_time": "Settling time (s)",
}


@dataclass(frozen=True, eq=False)
class Map:
    measure: str
    window: Window
    values: Floats
    """[row from the bottom, column]. Points outside the region repeat the nearest one inside."""


def performance_map(
    region: GainSet, measure: str, geometry: Any, to_gains: Callable[[Floats], Floats], points: int
) -> Map | None:
    """Over the Shapely `geometry`, worst among each plant's nominal and extreme members."""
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
    performance = Performance(representative_members(region.plants), structure)
    values = (
        performance.peaks(gains)[0]
        if measure == "max_sensitivity"
        else getattr(performance.time_figures(gains), measure)
    )
    return Map(
        measure, ((left, right), (bottom, top)), values[KDTree(inside).query(grid)[1]].reshape(points, points)
    )
