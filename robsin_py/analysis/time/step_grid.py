"""Times at which to know the step responses of many loops, over any range of time scales.

One uniform grid cannot hold both a fast rise and a tail a thousand times as long. So the grid has pieces,
each an inversion with eight times the stride of the one before. A piece is lengthened until the next,
coarser one agrees with it to 0.1% of the response, which keeps a ringing mode resolved while it lasts.
Pieces are added until the responses have come to rest.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...models.arrays import Complexes, Floats
from ...models.caching import cached_property
from ...models.progress import checkpoint
from .inversion import Inversion

SETTLING_BAND = 0.02
RISE_LEVELS = 0.1, 0.9

Transfer = Callable[[Complexes], Complexes]
"""[loop, point] at points s. For a sampled loop, z = e^(s·dt)."""

_POINTS = 192
_MOST_POINTS = 32 * _POINTS
_MOST_PIECES = 10
_COARSER = 8
_MOST_SKIPPED = 4
_AGREEMENT = 1e-3
_AT_REST = 2e-3
# Over a third of a piece. A ringing that seems to decay less cannot be told from one that stays.
_LEAST_DECAY = 0.01
# Motion shows in a response up to the frequency where the transfer function falls to this share.
_VISIBLE = 0.1
_RADIANS_PER_STRIDE = 0.5
# Beyond this much phase of a dead time there are only the kinks that it repeats.
_MOST_DELAY_PHASE = 25.0


@dataclass(frozen=True, eq=False)
class StepGrid:
    pieces: tuple[Inversion, ...]
    is_complete: bool
    """False if the responses were still moving when the pieces ran out."""
    resolved: int
    """How many pieces hold all motion. After them there may be a ringing that the grid is too coarse for."""

    @cached_property
    def s(self) -> Complexes:
        """Where `steps` needs the transfer functions."""
        return np.concatenate([piece.s for piece in self.pieces])

    @cached_property
    def _firsts(self) -> list[int]:
        ends = [-1.0, *(piece.time[-1] * (1 + 1e-9) for piece in self.pieces[:-1])]
        return [int(np.searchsorted(piece.time, end)) for piece, end in zip(self.pieces, ends, strict=True)]

    @cached_property
    def time(self) -> Floats:
        return np.concatenate([p.time[k:] for p, k in zip(self.pieces, self._firsts, strict=True)])

    def steps(self, values: Complexes) -> Floats:
        """[..., time] from [..., s]."""
        found, start = [], 0
        for piece, first in zip(self.pieces, self._firsts, strict=True):
            found.append(piece.steps(values[..., start : start + len(piece.s)])[..., first:])
            start += len(piece.s)
        return np.concatenate(found, axis=-1)

    def areas_above_zero(self, steps: Floats) -> Floats:
        """Of responses [..., time] that end at zero. Ringing that outlasts its piece decays on as it did."""
        above = np.maximum(steps, 0.0)
        # Exact for chords, so that an area has no kink where a point passes zero.
        sizes, heights = np.abs(steps), above[..., 1:] + above[..., :-1]
        areas = heights**2 / (sizes[..., 1:] + sizes[..., :-1] + 1e-300) * (np.diff(self.time) / 2)
        if self.resolved == len(self.pieces):
            return np.asarray(areas.sum(axis=-1))
        last = self.pieces[self.resolved - 1]
        end, count = int(np.searchsorted(self.time, last.time[-1] * (1 + 1e-9))), len(last.time) // 3
        window = np.hanning(count) / np.hanning(count).sum()
        slopes = np.diff(steps[..., end - 2 * count - 2 : end])
        early, late = (np.abs(part) @ window + 1e-300 for part in np.split(slopes[..., 1:], 2, axis=-1))
        # For a sine, the means of |y|, |Δy| and |Δ²y| are a geometric series. Slow motion hardly enters.
        swing = late * (late / (np.abs(np.diff(slopes)[..., count:]) @ window + 1e-300))
        rate = np.minimum(swing / 2, above[..., end - count : end] @ window)
        decay = np.log(early / late).clip(_LEAST_DECAY)
        onward = rate * np.exp(-decay / 2) * count * last.time[1] / decay
        return np.asarray(
            areas[..., : end - 1].sum(axis=-1) + np.maximum(areas[..., end - 1 :].sum(axis=-1), onward)
        )


@lru_cache(maxsize=128)
def _piece(stride: float, points: int, dt: float | None) -> Inversion:
    return Inversion(stride * points, dt, points)


def first_stride(shares: Floats, frequency: Floats, delay: float, dt: float | None) -> float:
    """From the sizes of the set-point transfer functions, as shares of their final values, at `frequency`.

    It is a power of two, times `dt`, so that loops that are much alike get the same grid.
    """
    shows = (shares > _VISIBLE).any(axis=0) & (frequency * delay < _MOST_DELAY_PHASE)
    fastest = float(frequency[shows].max(initial=frequency[0]))
    stride = 2.0 ** math.floor(math.log2(_RADIANS_PER_STRIDE / fastest / (dt or 1.0)) + 0.5)
    return stride if dt is None else max(stride, 1.0) * dt


def fitted_grid(
    transfer: Transfer,
    final: Floats,
    stride: float,
    dt: float | None,
    delay: float = 0.0,
    *,
    is_rough: bool = False,
) -> StepGrid:
    """For stable loops whose responses end at `final`. They are not taken to be at rest within `delay`.

    A rough grid follows a ringing for a few dozen swings only. That bounds the work, and does for an area.
    """
    # A rise of a few dozen samples is counted in whole ones, so its start is known at every sample.
    pieces = [_piece(dt, _POINTS, dt)] if dt and dt < stride <= _MOST_SKIPPED * dt else []
    piece, points = _piece(stride, _POINTS, dt), _POINTS
    steps = piece.steps(transfer(piece.s))
    size, resolved = np.abs(final)[:, None], _MOST_PIECES + 1
    while len(pieces) < _MOST_PIECES:
        checkpoint()
        size = np.maximum(size, np.abs(steps).max(axis=1, keepdims=True))
        late = np.abs(steps[:, 2 * steps.shape[1] // 3 :] - final[:, None])
        if piece.time[-1] > 3 * delay and np.all(late <= _AT_REST * size):
            return StepGrid((*pieces, piece), True, min(resolved, len(pieces) + 1))
        coarse = _piece(stride * _COARSER, max(points // 2, _POINTS), dt)
        later = coarse.steps(transfer(coarse.s))
        ratio = round(coarse.time[1] / piece.time[1])
        shared = np.arange(len(piece.time) * 2 // 3 // ratio, (len(piece.time) - 1) // ratio + 1)
        agrees = np.all(np.abs(later[:, shared] - steps[:, shared * ratio]) <= _AGREEMENT * size)
        if agrees or points >= (2 * _POINTS if is_rough else _MOST_POINTS):
            pieces.append(piece)
            resolved = resolved if agrees else min(resolved, len(pieces))
            piece, steps, points, stride = coarse, later, max(points // 2, _POINTS), stride * _COARSER
        else:
            points *= 2
            piece = _piece(stride, points, dt)
            steps = piece.steps(transfer(piece.s))
    return StepGrid((*pieces, piece), False, resolved)


def _passing(time: Floats, values: Floats, after: Floats, level: float, dt: float | None) -> Floats:
    """When each row passes `level`, between its sample number `after` and the one before."""
    k = after.astype(int).clip(1, len(time) - 1)[..., None]
    early, late = (np.take_along_axis(values, k + shift, axis=-1)[..., 0] for shift in (-1, 0))
    share = ((level - early) / np.where(late == early, 1.0, late - early)).clip(0, 1)
    found = time[k[..., 0] - 1] + share * np.diff(time)[k[..., 0] - 1]
    return np.asarray(found if dt is None else np.ceil(found / dt) * dt)


def rise_times(time: Floats, shares: Floats, dt: float | None = None) -> Floats:
    """Of responses that are divided by their final values. With `dt`, in whole samples."""
    start, end = (
        _passing(
            time, shares, np.where((is_past := shares >= level).any(-1), is_past.argmax(-1), 1e9), level, dt
        )
        for level in RISE_LEVELS
    )
    return end - start


def with_tops(time: Floats, values: Floats, dt: float | None) -> Floats:
    """With each swing's highest point raised to the top of its parabola, unless every sample is known."""
    before, middle, after = values[..., :-2], values[..., 1:-1], values[..., 2:]
    early, late = np.diff(time)[:-1], np.diff(time)[1:]
    is_smooth = (np.abs(late / early - 1) < 1e-6) & (early > 1.5 * (dt or 0.0))
    tops = np.nonzero((middle > before) & (middle >= after) & is_smooth)
    raised = values.copy()
    rise, fall = middle[tops] - before[tops], middle[tops] - after[tops]
    raised[..., 1:-1][tops] += (rise - fall) ** 2 / (8 * (rise + fall))
    return raised


def settling_times(time: Floats, shares: Floats, dt: float | None = None) -> Floats:
    away = with_tops(time, np.abs(shares - 1), dt)
    is_out = away[..., ::-1] > SETTLING_BAND
    return _passing(time, away, np.where(is_out.any(-1), len(time) - is_out.argmax(-1), 0), SETTLING_BAND, dt)
