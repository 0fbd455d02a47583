"""What a patch forbids in one slice, bounded from both sides.

In slice v a controller is the line t = x - u·y of the (u, t) plane, and a patch forbids the points with
t + jωv in its discs. Each such obstacle gets a *cover*, whose convex hull holds it, and if it is surely
there and connected, *witnesses*: a line that passes above the obstacle passes above them too, and the same
below. The two differ by the patch's sag, so by the square of its size.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from ...models.arrays import Floats, Integers, Mask
from ..geometry.cells import Cause
from ..geometry.chains import Chains
from .contacts import HAIR, Contacts, Marks, Obstacles
from .patches import bend, ceiling
from .wild import by_direction, by_size, has_steep_cones

# Chords are followed up to this many times the farthest t of the cell.
_BEYOND = 3.0
_SIDES = np.array([[1.0], [-1.0]])


def obstacles(contacts: Contacts, chains: Chains) -> list[Obstacles]:
    patches = contacts.patches
    kinds: list[tuple[Callable[[Contacts, Chains], Obstacles], Mask]] = [(by_size, ~patches.is_tame)]
    if patches.responses.has_undamped_zeros and patches.limit.cause != Cause.NOISE_GAIN:
        is_steep = ~patches.is_tame & has_steep_cones(patches)
        kinds = [(by_size, ~patches.is_tame & ~is_steep), (by_direction, is_steep)]
    is_thin = patches.is_tame & patches.is_thin
    if patches.limit.is_disc:
        is_round = patches.is_tame & ~is_thin
        kinds += [(_chords, is_round & patches.is_closed), (_gates, is_round & ~patches.is_closed)]
    kinds.append((_crossings, is_thin))
    chosen = ((kind, np.flatnonzero(holds[contacts.patch])) for kind, holds in kinds)
    return [kind(contacts[rows], chains) for kind, rows in chosen if len(rows)]


def _chords(contacts: Contacts, _: Chains) -> Obstacles:
    """Discs. The ends of their chords are smooth across a patch, unless some disc nearly misses the slice."""
    patches, circles = contacts.patches, contacts.patches.circles
    middle, radius, sag, doubt = map(contacts.of, (circles.real, circles.radius, patches.sag, circles.doubt))
    # From -1 at the bottom of a disc to 1 at its top.
    height = (contacts.of(patches.omega) * contacts.v - contacts.of(circles.imag)) / radius
    least, most = height.min(axis=(0, 1)), height.max(axis=(0, 1))
    slack = sag * sum(bend(height, axis) for axis in patches.axes) + doubt.sum(axis=0) / radius[1, 0]
    nearest = np.maximum(np.maximum(least, -most) - slack, 0.0)
    is_hit = np.abs(height) < 1 - slack
    half = radius * np.sqrt(np.maximum(1 - height**2, 0.0))
    # [side, frequency, member, contact], with the lower side turned over.
    ends = half + middle * _SIDES[:, None, None]
    sure = np.where(is_hit, ends, -np.inf)
    is_full = np.maximum(most, -least) + slack + (most - least) / 4 < 1
    grazing = np.flatnonzero(~is_full & (nearest < 1))
    if len(grazing):
        # There each disc gives way to its tangent at one height: that of the farthest chord, if there is one.
        best = sure[:, 1][..., grazing].argmax(axis=1)
        outermost = np.sign(least + most)[grazing] * (1 + nearest[grazing]) / 2
        touch = np.where(is_hit[1, best, grazing], height[1, best, grazing], outermost)[:, None, None]
        tangent = radius[..., grazing] * (1 - touch * height[..., grazing]) / np.sqrt(1 - touch**2)
        ends[..., grazing] += tangent - half[..., grazing]
    (high, low), blame = _above(ends, sag, doubt)
    # Where F passes close to zero, the discs shrink between the nodes, and a line may slip between them.
    is_joined = contacts.of(patches.dips.max(axis=0) <= 1)
    unsure = np.union1d(grazing, np.flatnonzero(~is_joined))
    blame[:, unsure] = patches.steps[:, contacts.patch[unsure]] ** 2
    u = contacts.of(patches.u)
    cover = Marks.chosen(np.broadcast_to(nearest < 1, u.shape), contacts.number, u, -low, high)
    # If the height turns back, the patch may hold the ends of two strips. Then only one frequency counts.
    is_whole = (is_full | _is_monotonic(height)) & is_joined
    high, low = sure.max(axis=2)
    counts = (high > -np.inf) & is_whole
    counts[1] |= is_hit[1].all(axis=0) & is_joined
    witnesses = Marks.chosen(counts, contacts.number, u, -low, high)
    return Obstacles(contacts.number, cover, blame, witnesses, witnesses, is_whole)


def _is_monotonic(values: Floats) -> Mask:
    """Whether the values rise with frequency for every member, or fall, and clearly so."""
    first, second = values[1] - values[0], values[2] - values[1]
    clear = np.abs(first - second) * 0.6
    return np.asarray(
        (np.minimum(first, second) > clear).all(axis=0) | (np.maximum(first, second) < -clear).all(axis=0)
    )


def _above(t: Floats, sag: Floats, doubt: Floats) -> tuple[Floats, Floats]:
    """[side, frequency, contact]: polygons above `t` all over the patch; and each axis's part in them."""
    between = (sag * np.abs(t[:, 0] + t[:, 2] - 2 * t[:, 1]) + doubt[0])[:, None]
    raised = t + between
    in_frequency = raised[:, 1].max(axis=1) - t[:, 1].max(axis=1)
    bound, added = ceiling(raised, doubt[1:])
    return bound, np.array([in_frequency, *(part.max(axis=1) for part in added)]).max(axis=1)


def _gates(contacts: Contacts, chains: Chains) -> Obstacles:
    """Where a noise limit forbids the outside of a disc, or one so large that only its near edge counts."""
    patches, disc = contacts.patches, contacts.patches.disc
    u, a, f = contacts.of(patches.u), contacts.of(np.asarray(disc.a)), contacts.of(patches.f * disc.b)
    imaginary = contacts.of(patches.omega) * contacts.v
    reach = chains.reach(np.tile(contacts.cell, 3), u.ravel() * (patches.responses.degree - 1))
    far = _BEYOND * np.maximum(reach.highest, -reach.lowest).reshape(u.shape).max(axis=0)
    # The t with a·t² + 2·f.real·t + constant > 0 are free.
    constant = a * imaginary**2 + 2 * f.imag * imaginary + contacts.of(patches.size**2 * disc.b)
    square = contacts.of((patches.size * disc.r) ** 2) - (a * imaginary + f.imag) ** 2
    way = np.where(f.real < 0, 1.0, -1.0)
    scaled = np.abs(f.real) + np.sign(square) * np.sqrt(np.abs(square))
    with np.errstate(all="ignore"):
        near, other = constant / scaled, scaled / a
        near = np.where(square > 0, near, np.where(a < 0, (np.abs(f.real) + np.sqrt(-square)) / a, np.inf))
    is_sure = (a < 0) | (square < 0) | (other > far)
    other = np.where(a < 0, other, -np.inf)
    low, high = (np.clip(way * np.where(way == side, near, other), -far, far) for side in (1, -1))
    sag, doubt = contacts.of(patches.sag), contacts.of(patches.doubt / patches.largest)
    doubt = doubt * np.minimum(np.abs(near), far).max(axis=(0, 1))
    (top, bottom), blame = _above(np.array([high, -low]), sag, doubt)
    low, high = np.where(is_sure, low, far).min(axis=1), np.where(is_sure, high, -far).max(axis=1)
    return Obstacles(
        contacts.number,
        Marks.rows(contacts.number, u, -bottom, top),
        np.where(is_sure.all(axis=(0, 1)), blame, contacts.of(patches.steps) ** 2),
        Marks.rows(contacts.number, u, low, high),
        is_gate=True,
    )


@cache
def _corner_pairs(axes: int) -> tuple[Integers, Integers, Integers, Mask]:
    """The corners among the nodes; all pairs of them; and which pairs are edges."""
    bits = np.array(list(itertools.product((0, 1), repeat=axes)))
    first, second = np.triu_indices(len(bits), 1)
    return (
        2 * bits @ 3 ** np.arange(axes)[::-1],
        first,
        second,
        (bits[first] != bits[second]).sum(axis=1) == 1,
    )


def _crossings(contacts: Contacts, chains: Chains) -> Obstacles:
    """Points. The hull of the corners, thickened by the error, is cut along the lines between corners."""
    patches = contacts.patches
    corners, first, second, is_edge = _corner_pairs(len(patches.axes))
    nodes = patches.f.imag / -patches.omega
    error = contacts.of(patches.error[0] + 1.2 * patches.radius.max(axis=(0, 1)))
    thickness = contacts.of(
        patches.error[1] / patches.omega[1, 0] + 1.2 * (patches.radius / patches.omega).max(axis=(0, 1))
    )
    height = contacts.of(nodes.reshape(-1, len(patches))[corners]) - contacts.v
    is_above, is_below = height > thickness, height < -thickness
    pair, k = np.nonzero(~((is_above[first] & is_above[second]) | (is_below[first] & is_below[second])))
    i, j, patch = first[pair], second[pair], contacts.patch[k]
    start, rise = height[i, k], height[i, k] - height[j, k]
    with np.errstate(all="ignore"):
        shares = (start + thickness[k] * _SIDES) / rise
    shares = np.where(rise == 0, [[0.0], [1.0]], np.where(rise > 0, shares[::-1], shares)).clip(0, 1)
    all_u, all_t = patches.u[corners // nodes.shape[1]], -patches.f.real.reshape(-1, len(patches))[corners]
    u, t = (ends[i, patch] + shares * (ends[j, patch] - ends[i, patch]) for ends in (all_u, all_t))
    error, owner = error[k], contacts.number[k]
    cover = Marks.rows(owner, u, t - error, t + error)
    blame = contacts.of(patches.bends + patches.steps**2 / (4 * patches.largest))

    # One sheet crosses the patch if g is monotonic in frequency; or if no corner is in doubt, and
    # parallel edges are all crossed in one sense.
    crosses = is_edge[pair] & ((start > 0) != (start > rise))
    is_sheet = (is_above | is_below).all(axis=0)
    senses = np.zeros((2, len(corners), len(is_sheet)), dtype=bool)
    senses[(rise > 0).astype(int)[crosses], (j - i)[crosses], k[crosses]] = True
    is_sheet &= ~(senses[0] & senses[1]).any(axis=0)
    is_sheet |= contacts.of(_is_monotonic(nodes))
    sure = np.flatnonzero(crosses & is_sheet[k])
    u, t, owner = u[:, sure], t[:, sure], owner[sure]
    # The true crossing lies between the cover's two. |y| is at most offset + slope·y in the cell.
    below, above = chains.span[contacts.cell[k[sure]]].T
    offset = 2 * np.maximum(above, 0) * np.maximum(-below, 0) / (above - below)
    slope = (np.abs(above) - np.abs(below)) / (above - below)
    spread = np.abs(u[1] - u[0]) / 2 * (patches.responses.degree - 1)
    centre, slack = (t[0] + t[1]) / 2, np.abs(t[1] - t[0]) / 2 + error[sure] + spread * offset
    endless = np.full(len(sure), np.inf)
    witnesses = Marks.rows(
        owner,
        (u[0] + u[1]) / 2 + slope * spread * np.array([[-1.0], [1.0]]),
        np.array([endless, centre + slack]),
        np.array([centre - slack, -endless]),
    )
    # Neighbours of any size meet on an edge that they share. Crossings of other edges may lie as close with
    # a piece between them, and so may the two beside a turning point, which have opposite senses.
    name, start, length = patches.edge_lines(corners[i[sure]], corners[j[sure]], patch[sure])
    low, high = start + length * shares[:, sure]
    room = HAIR * np.abs(high)
    joints = Marks(owner, name * np.where(rise[sure] > 0, 1.0, np.e), low - room, high + room)
    return Obstacles(contacts.number, cover, blame, witnesses, joints, is_sheet)
