"""The records that pass between patches, their obstacles and the carving."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ...models.arrays import Floats, Integers, Mask
from .patches import Patches

HAIR = 1e-12
"""A share of a value that stands for its rounding."""


@dataclass(frozen=True, eq=False)
class Marks:
    """Vertical segments in the (u, t) plane. A line passes above `high` or below `low`."""

    owner: Integers
    u: Floats
    low: Floats
    high: Floats

    @staticmethod
    def rows(owner: Integers, u: Floats, low: Floats, high: Floats) -> Marks:
        """From [row, owner]."""
        return Marks(np.tile(owner, len(u)), u.ravel(), low.ravel(), high.ravel())

    @staticmethod
    def chosen(which: Mask, owner: Integers, u: Floats, low: Floats, high: Floats) -> Marks:
        places = which.ravel().nonzero()[0]
        return Marks(owner[places % len(owner)], u.take(places), low.take(places), high.take(places))

    @staticmethod
    def joined(parts: Sequence[Marks]) -> Marks:
        if len(parts := [part for part in parts if len(part.u)] or [NO_MARKS]) == 1:
            return parts[0]
        return Marks(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Marks)))

    def __getitem__(self, which: Mask | Integers) -> Marks:
        return Marks(self.owner[which], self.u[which], self.low[which], self.high[which])


NO_MARKS = Marks(np.empty(0, dtype=int), *np.empty((3, 0)))


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Of some contacts of one kind."""

    contacts: Integers
    cover: Marks
    blame: Floats
    """[axis, contact]: each axis's part in the gap between cover and witnesses, up to a factor."""
    witnesses: Marks = NO_MARKS
    joints: Marks = NO_MARKS
    """Obstacles whose joints overlap are connected. Here `u` only names a line along which they may meet."""
    is_whole: Mask | bool = False
    """Whether all of the obstacle is connected with its witnesses, so that its parts share their side."""
    is_gate: bool = False
    """Whether the line must pass between two endless parts: above `high` and also below `low`."""


@dataclass(frozen=True, eq=False)
class Contacts:
    """Pairs of a patch and a cell that it may touch. `number` names them among those of all patches."""

    patches: Patches
    patch: Integers
    cell: Integers
    v: Floats
    number: Integers
    is_hasty: bool = False
    """Whether the covers of patches through a sharp zero are to stand for their witnesses."""

    def __getitem__(self, which: Mask | Integers) -> Contacts:
        return Contacts(
            self.patches,
            self.patch[which],
            self.cell[which],
            self.v[which],
            self.number[which],
            self.is_hasty,
        )

    def of(self, values: np.ndarray) -> np.ndarray:
        """The columns of the contacts' patches."""
        return values.take(self.patch, axis=-1)
