"""One plant with its limits: the first patches of its templates, and what the ends of the axis leave.

The first patches are coarse, as `carving` refines them where they matter. They only have to show every
feature: the bands follow the nominal plant's corners, resonances and phase. They run from 1e-12 times the
lowest corner to 1e7 times the highest. A piece that owes its existence to where they stop is dropped.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from ...analysis.search import subdivided
from ...models.arrays import Complexes, Floats
from ...models.caching import cached_property
from ...models.family import AnyPlant
from ..controller_structure import ControllerStructure
from ..exact.boundary import Boundary
from ..geometry.cells import Cause, Cells
from ..limits import Limit
from .carving import Carving, Inquiry, Scales, carved
from .ends import End, ends_of, within
from .outline import Box, Outline, outline
from .patches import Patches
from .responses import Responses

Question = Literal["cells", "any", "any in haste"]

_BELOW, _ABOVE = np.array([1e-12, 1e-3, 3e-2]), np.array([30, 1e3, 1e5, 1e7])
# The turn of F within one of the first bands, in radians, and how far a dead time's turn is followed.
_TURN, _SPIN = 0.7, 3 * np.pi
_MOST_NODES = 60_000
# Beyond this factor from the plant's corners, the parameters' directions no longer change their order.
_SETTLED = 100.0
# A piece is false if it ends within this factor of where the patches do.
_NEAR_THE_END = 1e3


class Templates:
    """What is known of one plant whatever the limits, and is kept while one of them is dragged."""

    def __init__(self, plant: AnyPlant, structure: ControllerStructure, nominal: Boundary) -> None:
        self._parts = plant, structure, nominal

    @cached_property
    def responses(self) -> Responses:
        return Responses(*self._parts)

    @cached_property
    def bands(self) -> Floats:
        """[2, band]"""
        responses = self.responses
        (low, high), response = responses.span, responses.nominal.response
        fineness = 1 if responses.family else 2
        omega = response.grid(low / 4, high * 4, 5 * fineness, closest=1e-6)
        spin = responses.nominal_spin(omega)
        turn = np.abs(np.diff(response.turn(omega) - spin))
        spin = np.maximum(spin, responses.longest_delay * omega)
        turn += np.diff(spin).clip(max=_SPIN) * (spin[:-1] < _SPIN)
        omega = subdivided(omega, np.ceil(turn * fineness / _TURN).astype(int))
        omega = np.concatenate([low * _BELOW, omega, high * _ABOVE])
        return np.array([omega[:-1], omega[1:]])

    @cached_property
    def outline(self) -> Outline:
        return self.outline_with(None)

    def outline_with(self, margin: Limit | None) -> Outline:
        """The factor that a gain or phase margin stands for is one more parameter."""
        responses, (low, high) = self.responses, self.responses.span
        omega = np.vstack([self.bands[0], np.sqrt(self.bands.prod(axis=0)), self.bands[1]])
        box = Box.of(responses.family, responses.region, margin is not None)
        return outline(box, partial(self._values, margin), omega.clip(low / _SETTLED, high * _SETTLED))

    def _values(self, margin: Limit | None, places: Floats, omega: Floats) -> Complexes:
        f = self.responses.at(places[:, None], omega[:, None]).f[..., 0]
        return f * margin.factor(places[:, -1]) if margin else f


class Sweep:
    def __init__(self, templates: Templates, limits: Sequence[Limit]) -> None:
        self._templates, self.responses = templates, templates.responses
        self.limits = list(limits) or [Limit(Cause.STABILITY)]

    @property
    def is_complete(self) -> bool:
        """Whether every face that can hold the outline is there, and no member can hide between nodes."""
        family = self.responses.family
        return not family or (family.structure != "general" and all(o.is_complete for o in self._outlines))

    @property
    def bands(self) -> Floats:
        return self._templates.bands

    @cached_property
    def _outlines(self) -> list[Outline]:
        own = self._templates
        return [own.outline_with(limit) if limit.is_margin else own.outline for limit in self.limits]

    @cached_property
    def patches(self) -> list[Patches]:
        return [
            self._tamed(Patches(self.responses, limit, self.bands[:, faces.band], faces.origin, faces.sides))
            for limit, own in zip(self.limits, self._outlines, strict=True)
            for faces in own.faces
            if len(faces.band)
        ]

    def _tamed(self, patches: Patches) -> Patches:
        """A wild patch meets every slice and hides how strips are linked, so it is split once for all.

        Not so where a dead time spins without end, nor far for discs, which meet most slices anyway.
        """
        for _ in range(1 if patches.limit.is_disc else 3):
            top = patches.band[1]
            wanted = np.maximum(self.responses.nominal_spin(top), self.responses.longest_delay * top) < _SPIN
            if patches.limit.is_disc:
                wanted &= top < _ABOVE[0] * self.responses.span[1]
            parts = np.ceil(patches.wildness**1.5 * wanted).clip(1, 4).astype(int)
            if patches.limit.cause == Cause.PHASE_MARGIN:
                # Far out, a strip runs along the middle of the margin's arc. On a seam it would be lost.
                parts[1:] |= patches.sides[..., -1].T != 0
            parts *= patches.may_fold
            if parts.max(initial=0) < 2 or parts.prod(axis=0).sum() * 3 ** len(parts) > _MOST_NODES:
                break
            patches = patches.split(parts)
        return patches

    @cached_property
    def ends(self) -> list[End]:
        return ends_of(self.responses, self.limits)

    def within_ends(self, cells: Cells, v: Floats) -> Cells:
        if self.responses.longest_delay and self.responses.excess < self.responses.degree:
            return Cells.joined([])
        for end in self.ends:
            cells = within(end, cells, v, self.responses) if len(cells) else cells
        return cells

    @cached_property
    def _marks(self) -> tuple[Floats, Floats]:
        """u and |F| at the first frequency, the lowest corner, the highest corner and the last frequency."""
        omega = np.array([self.bands[0, 0], *self.responses.span, self.bands[1, -1]])
        return omega**2, np.abs(self.responses.nominal.response(omega))

    def without_slivers(self, cells: Cells) -> Cells:
        """A strip that runs on towards an end's line stops just short of it, and leaves a false cell."""
        (x, y), (u, size) = cells.corners(), self._marks
        false, slant = np.zeros(len(cells), dtype=bool), self.responses.degree - 1
        for end in self.ends:
            for place in {bound for pair in end.ranges for bound in pair if np.isfinite(bound)}:
                if not end.omega:
                    room = u[0] * slant * np.abs(y) + size[1] * math.sqrt(u[0] / u[1])
                    false |= (np.abs(x - place) < _NEAR_THE_END * room).all(axis=1)
                elif slant:
                    room = _NEAR_THE_END * (np.abs(x) + size[2]) + 10 * size[3] * (self.responses.excess < 2)
                    false |= (np.abs(y - place) * u[3] < room).all(axis=1)
        return cells[~false]

    @cached_property
    def far(self) -> tuple[float, float]:
        """The x and y at which strips that grow without end are cut off, less a safe factor."""
        (u, size), responses = self._marks, self.responses
        x = [size[0]] * (responses.nominal.response.order_at_zero < 0) + [size[3]] * (responses.excess > 0)
        y = size[3] / u[3] if responses.excess > 2 == responses.degree else math.inf
        return min(x, default=math.inf) / _NEAR_THE_END, y / _NEAR_THE_END


def swept(
    sweeps: Sequence[Sweep],
    cells: Cells,
    v: Floats,
    tolerance: float,
    x_scale: float,
    *,
    ask: Question = "cells",
) -> Carving:
    """What all `sweeps` leave of the nominal plants' `cells`; or only some of it, as for an `Inquiry`."""

    def real(cells: Cells) -> Cells:
        for sweep in sweeps:
            cells = sweep.without_slivers(cells)
        return cells

    for sweep in sweeps:
        cells = sweep.within_ends(cells, v)
    if not sweeps or not len(cells):
        return Carving(cells, np.empty(0, dtype=int))
    steep = (_NEAR_THE_END * max(sweep.responses.span[1] for sweep in sweeps)) ** 2
    scales = Scales(x_scale, steep, *np.min([sweep.far for sweep in sweeps], axis=0))
    inquiry = None if ask == "cells" else Inquiry(ask == "any in haste", real)
    carving = carved(cells, v, [own for sweep in sweeps for own in sweep.patches], tolerance, scales, inquiry)
    return Carving(real(carving.cells), carving.short)
