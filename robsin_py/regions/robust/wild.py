"""What a wild patch forbids. F turns too fast there to be followed from node to node.

Its size is still known from below, so a small enough Q is free. Where the turn comes from a sharp zero of the
plant alone, F also stays within a sector, and so does all that it forbids. Neither bound is tight, so such a
patch is split until it is tame or misses the cell. An undamped zero never gets tame, but there the sector is
one line, which gives cover and witnesses that differ by the patch's size.
"""

from __future__ import annotations

import numpy as np

from ...models.arrays import Complexes, Floats, Mask
from ..geometry.cells import Cause
from ..geometry.chains import Chains
from .contacts import HAIR, Contacts, Marks, Obstacles
from .patches import Patches, bend, outgrows, step

# A cone is steep if its edges lie this many steps between nodes from the real axis.
_STEEP = 2.0


def by_size(contacts: Contacts, _: Chains) -> Obstacles:
    """A gate between -room and room, which is wider on a side where the sector allows."""
    patches = contacts.patches
    u, width = contacts.of(patches.u), contacts.of(patches.width)
    room = np.sqrt(np.maximum(contacts.of(patches.least) ** 2 - u * contacts.v**2, 0.0))
    between = contacts.of(patches.sag) * np.abs(room[0] + room[2] - 2 * room[1])
    room = np.where(outgrows(room, u, width), room[0] / u[0] * u, room - between) * (room.min(axis=0) > 0)
    blame = np.maximum(patches.wildness, patches.dips).clip(0, 4) ** 2
    blame[1:, (patches.width > 0.1) & (blame[0] > 1)] = 0.0
    least, most = -room, room
    if patches.limit.cause != Cause.NOISE_GAIN and patches.holds_sharp_zero.any():
        start, end = _beside_the_sector(contacts)
        is_open = (start < end) & (((start < room) & (end > -room)).all(axis=0) | (room[1] <= 0))
        is_alone = is_open & (room[1] <= 0)
        least = np.where(is_alone | (is_open & (start < least[1])), start, least)
        most = np.where(is_alone | (is_open & (end > most[1])), end, most)
    cover = Marks.rows(contacts.number, u, most, least)
    is_settled = np.tile(contacts.of(patches.holds_sharp_zero) & contacts.is_hasty, len(u))
    return Obstacles(contacts.number, cover, contacts.of(blame), cover[is_settled], is_gate=True)


def _beside_the_sector(contacts: Contacts) -> tuple[Floats, Floats]:
    """A range of t at which Q points away from every disc, all over the band. It may be empty."""
    patches = contacts.patches
    middle, half = map(contacts.of, patches.sector)
    turn = np.pi if patches.responses.has_undamped_zeros else 2 * np.pi
    half = turn / 2 - half - np.arcsin(np.clip(patches.disc.r / patches.disc.b, 0, 1))
    # Mirrored, if need be, so that the slice has the angles from 0 to π.
    middle = ((middle + np.pi) * np.where(contacts.v < 0, -1, 1) - np.pi / 2) % turn + np.pi / 2 - turn / 2
    angles = np.array([middle + half, middle - half])
    with np.errstate(all="ignore"):
        t = np.abs(contacts.of(patches.band) * contacts.v)[:, None] / np.tan(angles)
    t = np.where(angles >= np.pi, -np.inf, np.where(angles <= 0, np.inf, t))
    return np.where(half > 0, t[:, 0].max(axis=0), np.inf), t[:, 1].min(axis=0)


def _cone_edges(bare: Patches) -> Complexes:
    """[edge, frequency, member, patch]: where the two tangents from Q = 0 touch each disc of `bare`."""
    disc = bare.disc
    sine = np.clip(disc.r / disc.b, 0, 1) * np.array([1.0, -1.0])[:, None, None, None]
    cosine = np.sqrt(1 - sine**2)
    return np.asarray(-bare.f * disc.b / disc.a * cosine * (cosine + 1j * sine))


def has_steep_cones(patches: Patches) -> Mask:
    """Whether all between the tangents stays well clear of the real axis."""
    heights = _cone_edges(patches.bare).imag.reshape(-1, len(patches))
    least = np.maximum(heights.min(axis=0), -heights.max(axis=0))
    return np.asarray(patches.bare.is_tame & (least > _STEEP * patches.bare.steps.sum(axis=0)))


def by_direction(contacts: Contacts, _: Chains) -> Obstacles:
    """Patches through an undamped zero. F passes through infinity there, but along one line through Q = 0.

    So its discs lie in a cone, which cuts a chord from the slice. An end of that chord is attained where
    the flip scales a point of contact onto the slice.
    """
    patches, bare = contacts.patches, contacts.patches.bare
    edges, level = contacts.of(_cone_edges(bare)), contacts.of(patches.omega) * contacts.v
    scaled, sag = level * contacts.of(patches.flip), contacts.of(patches.sag)

    def slack(values: Floats) -> Floats:
        return np.asarray(2 * sag * sum(bend(values, axis) for axis in patches.axes))

    height, radius = (
        scaled + contacts.of(bare.f.imag * bare.disc.b / bare.disc.a),
        contacts.of(bare.circles.radius),
    )
    is_met = np.all(
        [(gap := side * height - radius).min(axis=(0, 1)) <= slack(gap) for side in (1, -1)], axis=0
    )
    t = level * edges.real / edges.imag
    error = np.maximum(slack(t[0]), slack(t[1])) + HAIR * np.abs(t).max(axis=(0, 1, 2))
    # [edge, frequency, contact]
    least, most, miss = t.min(axis=2) - error, t.max(axis=2) + error, scaled - edges.imag
    is_attained = (miss.min(axis=2) < 0) & (miss.max(axis=2) > 0)
    is_there = ((miss.min(axis=(1, 2)) < 0) & (miss.max(axis=(1, 2)) > 0)).any(axis=0)
    u, low, high = contacts.of(patches.u), least.min(axis=0), most.max(axis=0)
    sure = np.where(is_attained, most, np.inf).min(axis=0), np.where(is_attained, least, -np.inf).max(axis=0)
    moves = [np.array([step(own, axis) for axis in patches.axes]) for own in (t[0], miss[0])]
    blame = sum(own / (own.max(axis=0) + 1e-300) for own in moves)
    return Obstacles(
        contacts.number,
        Marks.chosen(np.broadcast_to(is_met, u.shape), contacts.number, u, low, high),
        np.square(blame),
        Marks.chosen(is_attained.any(axis=0), contacts.number, u, *sure),
        # The cone moves steadily with frequency, so what lies in it within one band is of one strip.
        Marks.chosen(np.broadcast_to(is_there, u.shape), contacts.number, u, low, high),
        is_there,
    )
