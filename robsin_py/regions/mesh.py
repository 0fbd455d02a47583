"""The boundary lines of a continuum of plants.

Members, frequencies and a limit's factors δ span a mesh, with a value of the kP-plot at each node. Where
that value passes v, the mesh gives a boundary line. Lines that are joined through the mesh sweep out a
forbidden strip, so a cell must lie on one and the same side of them all. The lines that matter are then
moved, off the mesh, to where they cut deepest.
"""

from dataclasses import dataclass, fields

import numpy as np

from ..analysis.search import ragged_range, subdivided
from ..analysis.skeleton import Skeleton
from ..models.arrays import Complexes, Floats, Integers, Mask
from ..models.progress import checkpoint
from .cells import Cause
from .limits import Limit
from .source import Source

_MOST_POLISHING_STEPS = 22
_SHRINK = 0.55


@dataclass(frozen=True, eq=False)
class Crossings:
    """Boundary lines x - ω²·y = c, sorted by slice and strip."""

    slice: Integers
    strip: Integers
    omega: Floats
    c: Floats
    first: Integers
    """With `second` and `share`: the two nodes that the line lies between."""
    second: Integers
    share: Floats

    def __getitem__(self, which: Mask | Integers) -> "Crossings":
        return Crossings(*(getattr(self, field.name)[which] for field in fields(self)))


def frequency_grid(source: Source, top: float, per_decade: int, most: int) -> tuple[Floats, bool]:
    """Frequencies up to `top` that resolve every member's F, and whether `most` of them were enough."""
    low, high = source.span
    response = source.nominal.response
    core = response.grid(min(low / 8, top / 100), min(high * 8, top), per_decade, closest=1e-6)
    outer = np.cumprod(np.concatenate([np.full(24, 1.25), np.full(16, 2.2)]))
    omega = np.concatenate([core[0] / outer[::-1], core, core[-1] * outer[core[-1] * outer < top]])
    step = 4 / per_decade
    omega = subdivided(omega, np.ceil(source.delays[1] * np.diff(omega) / (2 * step)).astype(int))
    places = source.skeleton(100, 2).places
    places = places[:: len(places) // 100 + 1]
    for _ in range(6):
        ends = source.values(places, omega)
        middles = source.values(places, np.sqrt(omega[1:] * omega[:-1]))
        with np.errstate(all="ignore"):
            # Against both a straight and a spiral course, as F passes near zero and runs as a power.
            straight = np.abs(2 * middles - ends[:, 1:] - ends[:, :-1]) / (np.abs(ends[:, 1:]) + np.abs(ends[:, :-1]))
            spiral = np.abs(middles**2 / (ends[:, 1:] * ends[:, :-1]) - 1)
            turn = np.abs(np.angle(ends[:, 1:] / ends[:, :-1])) / (6 * step)
            bend = np.nan_to_num(np.minimum(straight, np.maximum(spiral, turn * step**2))).max(axis=0)
        coarse = (bend > 2 * step**2) & (np.diff(omega) > 3e-6 * omega[1:])
        if not coarse.any() or len(omega) + coarse.sum() > most:
            break
        omega = subdivided(omega, 1 + coarse)
    return omega, bool(bend[coarse].max(initial=0.0) < 0.2)


class Mesh:
    def __init__(self, source: Source, skeleton: Skeleton, omega: Floats, limit: Limit, points: int) -> None:
        self.source = source
        self.skeleton = skeleton
        self.omega = omega
        self.limit = limit
        self.along = np.linspace(0, 1, 1 if limit.cause == Cause.STABILITY else points)
        values = source.values(skeleton.places, omega)
        self.shape = (len(skeleton.places), len(omega), len(self.along))
        turned: Complexes = values[:, :, None] * limit.factors(self.along)
        self.g = -turned.imag / omega[:, None]
        self.c = -turned.real
        self._find_poles(source.divisors(skeleton.places, omega))
        steps = np.pad(np.diff(np.log(omega)), 1, "edge")
        self._steps = np.maximum(steps[1:], steps[:-1])
        self._tips = self._find_tips()

    def _find_poles(self, divisors: Complexes) -> None:
        """A strip that runs out to infinity and returns from the other side is two strips."""
        links = self.skeleton.links
        phase = np.angle(divisors)
        along, across = (np.cos(jump) for jump in (np.diff(phase, axis=1), phase[links[:, 0]] - phase[links[:, 1]]))
        self._open_steps, self._open_links = along > -0.5, across > -0.5
        self._near_pole = np.zeros(divisors.shape, dtype=bool)
        self._near_pole[:, 1:] |= along < 0.1
        self._near_pole[:, :-1] |= along < 0.1
        link, k = np.nonzero(across < 0.1)
        self._near_pole[links[link], k[:, None]] = True
        self.is_resolved = not len(link)

    def _locate(self, nodes: Integers) -> tuple[Floats, Floats, Floats, Floats]:
        """Places, log frequencies, places along the limit, and the mesh's step in log frequency."""
        member, k, j = np.unravel_index(nodes, self.shape)
        return self.skeleton.places[member], np.log(self.omega[k]), self.along[j], self._steps[k]

    def _stencil(
        self, places: Floats, log_omega: Floats, along: Floats, step: Floats, size: float
    ) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Around each point: members, log frequencies, places along the limit, and g and c on all of them."""
        count = places.shape[1]
        moves = np.vstack([np.zeros((1, count)), np.eye(count), -np.eye(count)])
        members = (places[:, None] + size * self.skeleton.spacing * moves).clip(0, 1)
        logs = log_omega[:, None] + size * step[:, None] * np.array([-1, 0, 1])
        shifts = np.array([-1, 0, 1]) * self.along[1] if len(self.along) > 1 else np.zeros(1)
        alongs = along[:, None] + size * shifts
        if not self.limit.is_disc:
            alongs = alongs.clip(0, 1)
        omega = np.exp(logs)
        flat = members.reshape(len(places) * len(moves), count)
        values = self.source.values(flat, np.repeat(omega, len(moves), axis=0)).reshape(len(places), len(moves), 3)
        turned = values[..., None] * self.limit.factors(alongs)[:, None, None]
        return members, logs, alongs, -turned.imag / omega[:, None, :, None], -turned.real

    def _find_tips(self) -> tuple[Integers, Floats, Floats, Floats, Floats, Floats]:
        """Extrema of g that rise above the nodes beside them: strips that begin between nodes."""
        found = []
        for sign in (1, -1):
            g = sign * self.g
            is_top = np.zeros(self.shape, dtype=bool)
            margin = 1e-9 * np.abs(g[:, 1:-1])
            is_top[:, 1:-1] = (g[:, 1:-1] - margin > g[:, :-2]) & (g[:, 1:-1] >= g[:, 2:])
            is_top[..., 1:] &= g[..., 1:] >= g[..., :-1]
            is_top[..., :-1] &= g[..., :-1] >= g[..., 1:]
            member, k, j = np.nonzero(is_top)
            beaten = np.zeros(len(member), dtype=bool)
            links = np.vstack([self.skeleton.links, self.skeleton.links[:, ::-1]])
            links = links[np.argsort(links[:, 0])]
            starts = np.searchsorted(links[:, 0], np.arange(self.shape[0] + 1))
            owner, place = ragged_range(np.diff(starts)[member])
            neighbour = links[starts[member[owner]] + place, 1]
            for shift in (-1, 0, 1):
                higher = g[neighbour, k[owner] + shift, j[owner]] > g[member, k, j][owner]
                beaten[owner[higher]] = True
            nodes = np.ravel_multi_index((member[~beaten], k[~beaten], j[~beaten]), self.shape)
            places, log_omega, along, step = self._locate(nodes)
            rows = np.arange(len(nodes))
            height, c = np.zeros(0), np.zeros(0)
            for round_number in range(14 if len(nodes) else 0):
                members, logs, alongs, heights, cs = self._stencil(places, log_omega, along, step, 0.6**round_number)
                a, b, d = np.unravel_index((sign * heights).reshape(len(nodes), -1).argmax(axis=1), heights.shape[1:])
                places, log_omega, along = members[rows, a], logs[rows, b], alongs[rows, d]
                height, c = heights[rows, a, b, d], cs[rows, a, b, d]
            found.append((nodes, height, c, places, log_omega, along))
        nodes, height, c, places, log_omega, along = (np.concatenate(part) for part in zip(*found, strict=True))
        return nodes, height, c, places, log_omega, along

    @property
    def reach(self) -> tuple[float, float]:
        """The sizes of x and y beyond which lines from off the mesh could matter."""
        response, top = self.source.nominal.response, self.omega[-1]
        sizes = 0.01 * np.hypot(self.c[:, [0, -1]], self.g[:, [0, -1]] * self.omega[[0, -1], None]).min(axis=(0, 2))
        x = sizes[0] if response.order_at_zero < 0 else np.inf
        if self.source.delays[1]:
            return x, np.inf
        excess = self.source.excess
        return min(x, sizes[1]) if excess > 0 else x, sizes[1] / top**2 if excess > 2 else np.inf

    @property
    def critical_values(self) -> Floats:
        return np.concatenate([self._tips[1], [self.g[:, 0].min(), self.g[:, 0].max()]])

    def crossings(self, v: Floats) -> Crossings:
        """For values in rising order."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        count, frequencies, points = self.shape
        rank = np.searchsorted(v, self.g).astype(np.int32)
        links, size = self.skeleton.links, self.g.size
        plane = frequencies * points
        link_nodes = len(links) * plane
        # Each crossing of a mesh edge names the faces beside that edge; crossings on one face are joined.
        edges = []
        member, k, j = np.nonzero((rank[:, 1:] != rank[:, :-1]) & self._open_steps[..., None])
        node = member * plane + k * points + j
        edges.append((node, node + points, "frequency"))
        member, k, j = np.nonzero(rank[..., 1:] != rank[..., :-1])
        node = member * plane + k * points + j
        edges.append((node, node + 1, "limit"))
        link, k, j = np.nonzero((rank[links[:, 0]] != rank[links[:, 1]]) & self._open_links[..., None])
        edges.append((links[link, 0] * plane + k * points + j, links[link, 1] * plane + k * points + j, "member"))
        by_member = np.argsort(links.ravel(), kind="stable")
        starts = np.searchsorted(links.ravel()[by_member], np.arange(count + 1))
        flat_rank = rank.ravel()
        parts, owners, faces, total = [], [], [], 0
        for first, second, kind in edges:
            edge, place = ragged_range(np.abs(flat_rank[second] - flat_rank[first]))
            slices = np.minimum(flat_rank[first], flat_rank[second])[edge] + place
            first, second, numbers = first[edge], second[edge], np.arange(len(edge))
            within = first % plane
            beside: list[tuple[Integers, Integers]] = []
            if kind == "member":
                own = link[edge] * plane + within
                k, j = np.divmod(within, points)
                beside += [(numbers, size + own), (numbers[k > 0], size + own[k > 0] - points)]
                if points > 1:
                    beside += [(numbers, size + link_nodes + own), (numbers[j > 0], size + link_nodes + own[j > 0] - 1)]
            else:
                owner, place = ragged_range(np.diff(starts)[first // plane])
                own = by_member[starts[first[owner] // plane] + place] // 2 * plane + within[owner]
                beside.append((owner, size + link_nodes * (kind == "limit") + own))
                if points > 1:
                    back = 1 if kind == "frequency" else points
                    inner = (within % points > 0) if kind == "frequency" else (within >= points)
                    beside += [(numbers, first), (numbers[inner], first[inner] - back)]
                if kind == "limit" and self.limit.is_disc:
                    beside.append((numbers, size + 2 * link_nodes + first // points))
            for owner, face in beside:
                owners.append(total + owner)
                faces.append(face * len(v) + slices[owner])
            parts.append((slices, first, second))
            total += len(slices)
        checkpoint()
        slices, first, second = (np.concatenate(part) for part in zip(*parts, strict=True))
        g, c = self.g.ravel(), self.c.ravel()
        share = (v[slices] - g[first]) / (g[second] - g[first])
        low, high = self.omega[first % plane // points] ** 2, self.omega[second % plane // points] ** 2
        omega, level = np.sqrt(low + share * (high - low)), c[first] + share * (c[second] - c[first])
        owner, face = np.concatenate(owners), np.concatenate(faces)
        order = np.argsort(face)
        owner, shared = owner[order], np.flatnonzero(np.diff(face[order]) == 0)
        a, b = owner[shared], owner[shared + 1]
        near_pole = self._near_pole.ravel()[first // points] | self._near_pole.ravel()[second // points]
        joined = ~((near_pole[a] | near_pole[b]) & ((level[a] < 0) != (level[b] < 0)))
        graph = coo_array((np.ones(joined.sum(), dtype=bool), (a[joined], b[joined])), (total, total))
        strips, strip = connected_components(graph, directed=False) if total else (0, np.zeros(0, dtype=int))
        # A strip that reaches the lowest frequency goes on to zero.
        if (order_at_zero := self.source.nominal.response.order_at_zero) >= 0:
            lowest = second % plane < points
            omega[lowest], level[lowest] = 0.0, level[lowest] * (order_at_zero == 0)
        nodes, height, tip_c, _, tip_log, _ = self._tips
        tip, tip_slice = np.nonzero((v - g[nodes, None]) * (height[:, None] - v) >= 0)
        found = Crossings(
            np.append(slices, tip_slice),
            np.append(strip, strips + np.arange(len(tip))),
            np.append(omega, np.exp(tip_log[tip])),
            np.append(level, tip_c[tip]),
            np.append(first, nodes[tip]),
            np.append(second, -1 - tip),
            np.append(share, np.zeros(len(tip))),
        )
        return found[np.lexsort((found.strip, found.slice))]

    def deepest(
        self, seeds: Crossings, v: Floats, side: Floats, y: Floats, tolerance: Floats
    ) -> tuple[Floats, Floats]:
        """ω and c of the true line near each seed for which side·(c + ω²·y) is greatest."""
        is_tip = seeds.second < 0
        start, end = self._locate(seeds.first), self._locate(np.where(is_tip, seeds.first, seeds.second))
        places = start[0] + seeds.share[:, None] * (end[0] - start[0])
        along = start[2] + seeds.share * (end[2] - start[2])
        places[is_tip], along[is_tip] = (self._tips[k][-1 - seeds.second[is_tip]] for k in (3, 5))
        omega, c, step = seeds.omega.clip(self.omega[0]), seeds.c.copy(), np.maximum(start[3], end[3])
        live, calm = np.arange(len(c)), np.zeros(len(c), dtype=int)
        for round_number in range(_MOST_POLISHING_STEPS):
            size = _SHRINK**round_number * 0.8
            members, logs, alongs, g, cs = self._stencil(places[live], np.log(omega[live]), along[live], step[live], size)
            first, second = _stencil_edges(g.shape[1:])
            g, cs = g.reshape(len(live), -1) - v[live, None], cs.reshape(len(live), -1)
            row, edge = np.nonzero((g[:, first] < 0) != (g[:, second] < 0))
            a, b = first[edge], second[edge]
            share = g[row, a] / (g[row, a] - g[row, b])
            (member_a, k_a, j_a), (member_b, k_b, j_b) = (
                np.unravel_index(n, (members.shape[1], 3, alongs.shape[1])) for n in (a, b)
            )
            u_a, u_b = np.exp(2 * logs[row, k_a]), np.exp(2 * logs[row, k_b])
            u, level = u_a + share * (u_b - u_a), cs[row, a] + share * (cs[row, b] - cs[row, a])
            order = np.lexsort((side[live][row] * (level + u * y[live][row]), row))
            best = order[np.flatnonzero(np.diff(row[order], append=-1))]
            row, share, moved = row[best], share[best], live[row[best]]
            change = np.abs(level[best] - c[moved] + (u[best] - omega[moved] ** 2) * y[moved])
            calm[live] += 1
            calm[moved[change > tolerance[moved]]] = 0
            omega[moved], c[moved] = np.sqrt(u[best]), level[best]
            place_a, along_a = members[row, member_a[best]], alongs[row, j_a[best]]
            places[moved] = place_a + share[:, None] * (members[row, member_b[best]] - place_a)
            along[moved] = along_a + share * (alongs[row, j_b[best]] - along_a)
            live = live[calm[live] < 2]
            if not len(live):
                break
        return omega, c


def _stencil_edges(shape: tuple[int, ...]) -> tuple[Integers, Integers]:
    """Neighbours in frequency and along the limit, and each member with the middle one."""
    index = np.arange(np.prod(shape)).reshape(shape)
    pairs = [(index[:, :-1], index[:, 1:]), (index[..., :-1], index[..., 1:])]
    pairs.append((np.broadcast_to(index[:1], index[1:].shape), index[1:]))
    return np.concatenate([a.ravel() for a, _ in pairs]), np.concatenate([b.ravel() for _, b in pairs])
