"""A measured frequency response, as it is kept with its plant."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from ...measurements.sweeps.points import Sweep as Points
from ...measurements.sweeps.points import tidy_sweep
from ...models.arrays import Floats
from .base import Record

if TYPE_CHECKING:
    from ...measurements.sweeps.fit import SweepFit

# Of more points than this, those are kept that tell most.
POINTS_KEPT = 5000


class Sweep(Record, frozen=True):
    """The points that a plant was fitted to. Frequencies are in rad/s, whatever the user counts in."""

    source: str
    omega: tuple[float, ...]
    real: tuple[float, ...]
    imaginary: tuple[float, ...]
    band: tuple[float, float]
    in_hertz: bool = False
    notes: tuple[str, ...] = ()
    follows: bool = True
    """False if the user took a model that misses the points."""

    def __post_init__(self) -> None:
        if not len(self.omega) == len(self.real) == len(self.imaginary):
            raise ValueError(f"the sweep {self.source} has not one value for each frequency")
        if not 0 < self.band[0] < self.band[1] < np.inf:
            raise ValueError(f"the band of the sweep {self.source} does not rise")
        _points(self)

    @classmethod
    def of(cls, source: str, fit: SweepFit) -> Sweep:
        # Late, as the window opens without the code that fits.
        from ...measurements.sweeps.fitting.problem import telling_points

        kept = telling_points(fit.omega, fit.response, POINTS_KEPT)
        omega, response = fit.omega[kept], fit.response[kept]
        notes = tuple(remark.text for remark in (*fit.remarks, *fit.sweep.remarks))
        low, high = _short(np.array(fit.band))
        return cls(
            source,
            _short(omega),
            _short(response.real),
            _short(response.imag),
            (low, high),
            fit.sweep.in_hertz,
            notes,
            fit.follows,
        )

    @property
    def points(self) -> Points:
        return _points(self)


@lru_cache(maxsize=64)
def _points(sweep: Sweep) -> Points:
    response = np.array(sweep.real) + 1j * np.array(sweep.imaginary)
    return tidy_sweep(np.array(sweep.omega, float), response, sweep.source, in_hertz=sweep.in_hertz)


def _short(values: Floats) -> tuple[float, ...]:
    return tuple(float(f"{value:.10g}") for value in values.tolist())
