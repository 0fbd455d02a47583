"""The least value in each of a few bands of a grid, on cubics through its points.

Each result is continuous in the values, also as a dip moves on to the next point or band. Its error is of
fourth order in the grid's step.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.arrays import Complexes, Floats, Integers, Mask

_NEIGHBOURS = np.arange(-2, 3)[:, None]
# A curve whose direction changes by more than this within a step is not resolved there.
_MOST_BEND = 0.7


def squared(values: Complexes) -> Floats:
    return np.asarray(values.real**2 + values.imag**2)


@lru_cache(maxsize=256)
def _bands(count: int, bands: int) -> tuple[Integers, Integers, Integers]:
    """The points of each band, its first, and [offset, point] the five points about each."""
    width = -(-count // bands)
    starts = np.arange(bands) * (count - width) // max(bands - 1, 1)
    return starts[:, None] + np.arange(width), starts, (np.arange(count) + _NEIGHBOURS).clip(0, count - 1)


class _Cubics:
    """Through `values` on either side of the point where `sizes` is least, [row, band], in t = x - x[k]."""

    def __init__(self, values: NDArray[Any], sizes: Floats, x: Floats, bands: int) -> None:
        count = len(x)
        runs, starts, neighbours = _bands(count, bands)
        self.k = sizes.reshape(-1, count).take(runs, axis=1).argmin(axis=-1) + starts
        near = neighbours.take(self.k, axis=1)
        y, t = values.take(near + np.arange(0, values.size, count)[:, None]), x.take(near)
        t = t - t[2]
        slopes = (y[1:] - y[:-1]) / (t[1:] - t[:-1])
        bends = (slopes[1:] - slopes[:-1]) / (t[2:] - t[:-2])
        self.twists = (bends[1:] - bends[:-1]) / (t[3:] - t[:-3])
        self.middle, self.slope, self.bend = y[2], slopes[1] - bends[1] * t[1], bends[1]
        self.before, self.after = t[1], t[3]

    def within(self, t: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(t, self.before / 2), self.after / 2))

    def at(self, t: Floats) -> NDArray[Any]:
        twist = np.where(t < 0, self.twists[0], self.twists[1]) * (t - self.before) * (t - self.after)
        return np.asarray(self.middle + t * (self.slope + t * self.bend + twist))


def band_minima(values: Floats, x: Floats, bands: int, dt: float | None = None) -> Floats:
    """[..., band] from [..., point]. With `dt` they are samples, and neighbours have nothing between them."""
    cubics = _Cubics(values, values, x, bands)
    least = cubics.at(cubics.within(-cubics.slope / np.maximum(2 * cubics.bend, 1e-300)))
    is_between = np.isfinite(least) & (cubics.after > 1.5 * (dt or 0.0))
    return np.asarray(np.where(is_between, least, cubics.middle).reshape(*values.shape[:-1], bands))


def band_distances(values: Complexes, x: Floats, bands: int, is_smooth: Mask) -> Floats:
    """How near curves [row, member, point] come to zero. Cubics are laid where `is_smooth` [member, point].

    The curve itself is interpolated. Its modulus has a dip that is the sharper the nearer it comes.
    """
    cubics = _Cubics(values, squared(values), x, bands)
    slope, bend, speed = cubics.slope.conj(), cubics.bend.conj(), squared(cubics.slope)
    curvature = np.maximum(speed + 2 * (cubics.middle * bend).real, 1e-300)
    t = cubics.within(-(cubics.middle * slope).real / curvature)
    t = cubics.within(t - (cubics.at(t) * (slope + 2 * t * bend)).real / curvature)
    is_resolved = np.abs(bend) * cubics.after < _MOST_BEND * np.sqrt(speed)
    is_resolved &= is_smooth[np.arange(len(t))[:, None] % len(is_smooth), cubics.k]
    at_point = np.abs(cubics.middle)
    least = np.where(is_resolved, np.fmin(np.abs(cubics.at(t)), at_point), at_point)
    return np.asarray(least.reshape(*values.shape[:-1], bands))
