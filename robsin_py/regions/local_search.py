"""Pattern searches that leave the mesh for the best place nearby.

A spot is a row: the mesh's step in log frequency, the log frequency with the least and greatest that it may
become, 1 if lines of either facing count, the place along the limit's curve, and the member's place in the
box.
"""

from functools import lru_cache

import numpy as np

from ..models.arrays import Complexes, Floats, Integers, Mask
from .limits import Limit
from .source import Source

STEP, LOG_OMEGA, LOWEST, HIGHEST, ANY_FACING, ALONG = range(6)
PLACE = slice(6, None)

_MOST_ROUNDS = 60
_FIRST_STEP = 0.7
# A long step can jump over a better member, so a search goes on until its steps are this short.
_SHORT_STEP = 0.02


class LocalSearch:
    def __init__(self, source: Source, limit: Limit, spacing: Floats) -> None:
        self.source = source
        self.limit = limit
        self.spacing = spacing
        self.moves = np.vstack([np.zeros((1, len(spacing))), np.diag(spacing), -np.diag(spacing)])
        # A disc's top, bottom and sides are known in closed form, so there is no need to search around it.
        self.shifts = (
            np.zeros(1) if limit.is_disc or len(limit.points) == 1 else limit.points[1] * np.arange(-1, 2)
        )

    def _around(self, spots: Floats, size: Floats) -> tuple[Floats, Floats, Floats]:
        """Members, frequencies and places along the limit."""
        members = (spots[:, None, PLACE] + size[:, None, None] * self.moves).clip(0, 1)
        logs = spots[:, LOG_OMEGA, None] + (size * spots[:, STEP])[:, None] * np.arange(-1, 2)
        return (
            members,
            np.exp(logs.clip(spots[:, LOWEST, None], spots[:, HIGHEST, None])),
            (spots[:, ALONG, None] + size[:, None] * self.shifts).clip(0, 1),
        )

    def _values(self, members: Floats, omega: Floats) -> Complexes:
        count, moves, parameters = members.shape
        flat = self.source.values(members.reshape(count * moves, parameters), np.repeat(omega, moves, axis=0))
        return flat.reshape(count, moves, omega.shape[1], 1)

    def summit(self, spots: Floats, sign: int) -> tuple[Floats, Floats, Floats]:
        """The spots where sign·g is highest, with g and c there."""
        spots, rows = spots.copy(), np.arange(len(spots))
        height: Floats = np.zeros(0)
        c = height
        for round_number in range(16 if len(spots) else 0):
            members, omega, along = self._around(spots, np.full(len(spots), 0.6**round_number))
            turned = self.limit.applied(self._values(members, omega), along[:, None, None])
            g = -turned.imag / omega[:, None, :, None]
            m, k, j = np.unravel_index((sign * g).reshape(len(spots), -1).argmax(axis=1), g.shape[1:])
            spots[:, LOG_OMEGA], spots[:, ALONG], spots[:, PLACE] = (
                np.log(omega[rows, k]),
                along[rows, j],
                members[rows, m],
            )
            height, c = g[rows, m, k, j], -turned[rows, m, k, j].real
        return spots, height, c

    def saddle_heights(self, spots: Floats, sign: int) -> Floats:
        """The least, over the members near each spot, of the crest that sign·g has in frequency."""
        spots, rows = spots.copy(), np.arange(len(spots))
        height = np.zeros(0)
        for round_number in range(12 if len(spots) else 0):
            members, _, along = self._around(spots, np.full(len(spots), 0.65**round_number))
            logs = (
                spots[:, LOG_OMEGA, None]
                + np.outer(spots[:, STEP], np.linspace(-6, 6, 25)) * 0.65**round_number
            )
            omega = np.exp(logs)
            values = self.limit.applied(self._values(members, omega), along[:, None, None])
            g = -sign * values.imag / omega[:, None, :, None]
            k = g.argmax(axis=2, keepdims=True).clip(1, 23)
            below, top, above = (np.take_along_axis(g, k + shift, axis=2)[:, :, 0] for shift in (-1, 0, 1))
            bend = 2 * top - below - above
            is_crest = (top >= below) & (top >= above) & (bend > 0)
            crests = np.where(
                is_crest, top + (above - below) ** 2 / (8 * np.where(is_crest, bend, 1.0)), np.inf
            )
            m, j = np.unravel_index(crests.reshape(len(spots), -1).argmin(axis=1), crests.shape[1:])
            spots[:, LOG_OMEGA], spots[:, ALONG], spots[:, PLACE] = (
                logs[rows, k[rows, m, 0, j]],
                along[rows, j],
                members[rows, m],
            )
            height = crests[rows, m, j]
        return height

    def deepest(
        self, spots: Floats, c: Floats, v: Floats, side: Floats, y: Floats, tolerance: Floats
    ) -> tuple[Floats, Floats]:
        """ω and c of the line in slice v for which side·(c + ω²·y) is greatest."""
        spots, c = spots.copy(), c.copy()
        live, size, calm = np.arange(len(c)), np.full(len(c), _FIRST_STEP), np.zeros(len(c), dtype=int)
        streak = np.zeros(len(c), dtype=int)
        step = self._step_on_discs if self.limit.is_disc else self._step_on_curves
        is_lost = np.ones(len(c), dtype=bool)
        for round_number in range(_MOST_ROUNDS):
            rows, better, level, doubt = step(spots[live], size[live], v[live], side[live], y[live])
            moved = live[rows]
            u, new_u = np.exp(2 * spots[moved, LOG_OMEGA]), np.exp(2 * better[:, LOG_OMEGA])
            gain = side[moved] * (level - c[moved] + (new_u - u) * y[moved])
            calm[live] += size[live] < 1e-4
            calm[moved] = (calm[moved] + 1) * (np.maximum(np.abs(gain), doubt) <= tolerance[moved])
            stride = np.abs(better - spots[moved])
            far = np.maximum(
                stride[:, LOG_OMEGA] / better[:, STEP].clip(1e-12),
                (stride[:, PLACE] / self.spacing).max(1, initial=0),
            )
            striding = moved[(gain > tolerance[moved]) & (far > 0.99 * size[moved])]
            spots[moved], c[moved] = better, level
            streak[live] = (streak[live] + 1) * np.isin(live, striding)
            # On a long slope the steps grow again, or the search would run out of rounds.
            size[striding] = np.minimum(size[striding] * np.where(streak[striding] > 2, 4, 2), 2 * _FIRST_STEP)
            is_lost[moved] = False
            # A seed that interpolation put beside every line looks farther at first.
            size[live[is_lost[live]]] *= 4 if round_number < 2 else 1
            size[live] /= 2
            live = live[(calm[live] < 2) | (size[live] * self.spacing.max(initial=0.0) > _SHORT_STEP)]
            if not len(live):
                break
        return np.exp(spots[:, LOG_OMEGA]), c

    def _step_on_discs(
        self, spots: Floats, size: Floats, v: Floats, side: Floats, y: Floats
    ) -> tuple[Integers, Floats, Floats, Floats]:
        """The rows that have a line nearby, with the best one's spot and c, and what finer steps might
        gain.
        """
        members, omega, _ = self._around(spots, size)
        values, (low, high) = self._values(members, omega)[..., 0], self.limit.real_factors
        centre, radius = values * (low + high) / 2, np.abs(values) * (high - low) / 2
        off_centre = np.abs(centre.imag + (v[:, None] * omega)[:, None])
        half_width = np.sqrt((radius - off_centre).clip(0)) * np.sqrt(radius + off_centre)
        c = side[:, None, None] * half_width - centre.real
        is_reachable = (off_centre <= radius) & ~_beyond_gap(off_centre - radius)
        depth = np.where(is_reachable, side[:, None, None] * (c + (omega**2 * y[:, None])[:, None]), -np.inf)
        depth = depth.reshape(len(spots), -1)
        rows = np.flatnonzero(depth.max(axis=1) > -np.inf)
        m, k = np.divmod(depth[rows].argmax(axis=1), 3)
        better = spots[rows]
        better[:, LOG_OMEGA], better[:, PLACE] = np.log(omega[rows, k]), members[rows, m]
        beside = depth.reshape(c.shape)[rows, m]
        return rows, better, c[rows, m, k], (beside.max(axis=1) - beside.min(axis=1)) / 16

    def _step_on_curves(
        self, spots: Floats, size: Floats, v: Floats, side: Floats, y: Floats
    ) -> tuple[Integers, Floats, Floats, Floats]:
        """The same, where lines lie between neighbours that have g on either side of v."""
        members, omega, along = self._around(spots, size)
        turned = self.limit.applied(self._values(members, omega), along[:, None, None])
        g = -turned.imag / omega[:, None, :, None]
        excess, levels = g.reshape(len(spots), -1) - v[:, None], -turned.real.reshape(len(spots), -1)
        first, second = _neighbours(turned.shape[1:])
        row, pair = np.nonzero((excess[:, first] < 0) != (excess[:, second] < 0))
        # A line that bounds a cell has its stable side inwards. The others may belong to the next strip.
        slopes = np.gradient(g, axis=2, edge_order=2).reshape(len(spots), -1)
        start, end = slopes[row, first[pair]], slopes[row, second[pair]]
        share = excess[row, first[pair]] / (excess[row, first[pair]] - excess[row, second[pair]])
        faces_inwards = side[row] * (start + share * (end - start)) <= 0.1 * np.abs(end - start)
        counts = faces_inwards | (spots[row, ANY_FACING] > 0)
        row, pair = row[counts], pair[counts]
        ends = first[pair], second[pair]
        share = excess[row, ends[0]] / (excess[row, ends[0]] - excess[row, ends[1]])
        (m0, k0, j0), (m1, k1, j1) = (np.unravel_index(end, turned.shape[1:]) for end in ends)
        u = (1 - share) * omega[row, k0] ** 2 + share * omega[row, k1] ** 2
        c = (1 - share) * levels[row, ends[0]] + share * levels[row, ends[1]]
        order = np.lexsort((side[row] * (c + u * y[row]), row))
        best = order[np.flatnonzero(np.diff(row[order], append=-1))]
        starts = np.flatnonzero(np.diff(row[order], prepend=-1))
        rows, share, better = row[best], share[best], spots[row[best]]
        better[:, LOG_OMEGA] = np.log(u[best]) / 2
        better[:, ALONG] = (1 - share) * along[rows, j0[best]] + share * along[rows, j1[best]]
        better[:, PLACE] = members[rows, m0[best]] + share[:, None] * (
            members[rows, m1[best]] - members[rows, m0[best]]
        )
        # Straight lines between neighbours miss by an eighth of g's second difference, times the slope.
        line = turned[rows, m0[best], :, j0[best]]
        g, depths = -line.imag / omega[rows], omega[rows] ** 2 * y[rows, None] - line.real
        doubt = np.abs(np.diff(g, 2)[:, 0]) * np.ptp(depths, axis=1) / (8 * np.ptp(g, axis=1) + 1e-300)
        if len(self.shifts) > 1 and len(rows):
            depth = (side[row] * (c + u * y[row]))[order]
            doubt = np.maximum(doubt, (np.maximum.reduceat(depth, starts) - depth[starts]) / 16)
        return rows, better, c[best], doubt


def _beyond_gap(miss: Floats) -> Mask:
    """Which neighbours lie across a band of frequencies where the disc misses the slice: in another strip."""
    slope, bend = (miss[..., 2:] - miss[..., :1]) / 2, miss[..., 2:] + miss[..., :1] - 2 * miss[..., 1:2]
    with np.errstate(all="ignore"):
        crest = -slope / bend
        has_gap = (bend < 0) & (np.abs(crest) < 2) & (miss[..., 1:2] + slope * crest / 2 > 0)
    return np.asarray(has_gap & ((slope + bend * np.arange(-1, 2)) * slope[:, :1] < 0))


@lru_cache
def _neighbours(shape: tuple[int, ...]) -> tuple[Integers, Integers]:
    """In frequency and along the limit, and each member with the middle one."""
    index = np.arange(np.prod(shape)).reshape(shape)
    pairs = [(index[:, :-1], index[:, 1:]), (index[..., :-1], index[..., 1:])]
    pairs.append((np.broadcast_to(index[:1], index[1:].shape), index[1:]))
    return np.concatenate([a.ravel() for a, _ in pairs]), np.concatenate([b.ravel() for _, b in pairs])
