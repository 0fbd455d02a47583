"""Where a costly figure is at most 1, from its values on a mesh that is refined along that edge.

The figure may jump, as a settling time does, so nothing is interpolated: the area is made of the triangles
whose corners all pass. It is an estimate, as a failure may hide between corners.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...models.arrays import Floats, Integers

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_FIRST_POINTS, _RIM_POINTS = 18, 48
_ROUNDS, _POINTS_PER_ROUND = 6, 170
# Edges shorter than this share of the bounds are not halved.
_FINEST = 4e-3


def area_at_most_one(
    figure: Callable[[Floats], Floats], within: "BaseGeometry", hint: Floats
) -> "BaseGeometry":
    """`hint` is a point that may pass where its neighbours do not, such as the tip of a wedge."""
    import shapely
    from scipy.spatial import Delaunay

    if within.is_empty:
        return within
    low, size = np.array(within.bounds[:2]), np.subtract(within.bounds[2:], within.bounds[:2])
    unit = shapely.transform(within, lambda points: (points - low) / size)
    steps = (np.arange(_FIRST_POINTS) + 0.5) / _FIRST_POINTS
    # Just inside, as the loop is not stable on a region's edge.
    core = unit.buffer(-_FINEST / 2)
    rim = (
        shapely.line_interpolate_point(core.boundary, np.arange(_RIM_POINTS) / _RIM_POINTS, normalized=True)
        if core.area
        else []
    )
    grid = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    new = np.vstack([grid, shapely.get_coordinates(rim), (hint - low) / size])
    points, values, triangles = np.empty((0, 2)), np.empty(0), np.empty((0, 3), dtype=int)
    for _ in range(_ROUNDS + 1):
        new = new[shapely.contains_xy(unit, *new.T)]
        if not len(new) or len(points) + len(new) < 4:
            break
        points = np.vstack([points, new])
        values = np.append(values, np.nan_to_num(figure(low + new * size), nan=np.inf))
        triangles = Delaunay(points, qhull_options="QJ").simplices
        new = _worth_trying(points, values, triangles)
    passing = shapely.polygons(points[triangles[(values[triangles] <= 1).all(axis=1)]])
    return shapely.transform(shapely.union_all(passing) & unit, lambda points: low + points * size)


def _worth_trying(points: Floats, values: Floats, triangles: Integers) -> Floats:
    """The middles of the longest edges that cross the level, and then of those that come nearest to it."""
    edges = np.unique(np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], 2).reshape(-1, 2)), axis=0)
    length, (least, most) = np.hypot(*(points[edges[:, 0]] - points[edges[:, 1]]).T), np.sort(values[edges]).T
    # A figure that changes by about its own size across the bounds could dip to the level along the edge.
    miss = np.maximum(least - 1, 0) / length.clip(_FINEST)
    chosen = np.flatnonzero((most > 1) & (miss < 1) & (length > _FINEST))
    chosen = chosen[np.argsort((miss[chosen] - 1) * length[chosen])[:_POINTS_PER_ROUND]]
    return np.unique(points[edges[chosen]].mean(axis=1), axis=0)
