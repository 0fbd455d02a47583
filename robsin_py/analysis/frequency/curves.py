"""Frequency curves for drawing, on a grid that the loop chooses itself."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...models.algebra.polynomials import squared_modulus
from ...models.algebra.roots import axis_frequencies
from ...models.arrays import Complexes, Floats
from ...models.controllers import Controller, Rule
from ...models.plant import Plant
from ..factored import Factored
from ..loop import Loop, plant_response
from ..pole_region import PoleRegion
from ..search import subdivided

_MOST_ADDED_POINTS = 2500


@dataclass(frozen=True, eq=False)
class FrequencyCurve:
    frequency: Floats
    """rad/s, up to the Nyquist frequency if sampled."""
    value: Complexes
    """NaN where the curve jumps through infinity, or spins faster than the grid can follow."""
    decibels: Floats
    degrees: Floats
    focus: tuple[float, float]
    """The frequencies that a view should frame."""


def loop_curve(loop: Loop) -> FrequencyCurve | None:
    if loop.is_open:
        return None
    top, bottom = loop.on_axis
    return _curve(loop.response, loop.axis, axis_frequencies(squared_modulus(top) - squared_modulus(bottom)))


@lru_cache(maxsize=4)
def member_curve(plant: Plant, controller: Controller, rule: Rule) -> FrequencyCurve | None:
    """Kept, as one member is often the nominal one and the worst for several margins."""
    return loop_curve(Loop(plant, controller, rule))


def plant_curve(plant: Plant) -> FrequencyCurve:
    return _curve(plant_response(plant), PoleRegion.of(plant.dt), np.empty(0))


def _curve(response: Factored, axis: PoleRegion, crossovers: Floats) -> FrequencyCurve:
    low, high = response.span(*crossovers)
    omega = response.grid(low / 300, high * 300 if axis.dt is None else max(high, 1) * 1e3, 32, closest=1e-7)
    omega = np.union1d(omega, crossovers)
    size = np.exp(response.log_magnitude(omega).clip(-50, 50))
    visible = size[:-1] > 0.003 * min(size.max(), 1.0)
    parts = np.where(visible, np.minimum(np.abs(np.diff(response.phase(omega))) / 0.08, 1e4), 0).astype(int)
    omega = subdivided(omega, 1 + np.where(np.cumsum(parts) < _MOST_ADDED_POINTS, parts, 0))
    phase = response.phase(omega)
    value = np.where(np.abs(np.diff(phase, prepend=phase[0])) > 1.0, np.nan, response(omega))
    if len(crossovers):
        # Start within one turn of where margins are read, and frame the corners that shape them.
        phase -= 2 * np.pi * np.ceil(response.phase(crossovers[:1])[0] / (2 * np.pi) - 0.25)
        low, high = max(low, crossovers[0] / 100), min(high, crossovers[-1] * 100)
    elif axis.dt is not None:
        high = min(high, 1e3 * low)
    focus = axis.frequency(np.array([low / 8, high * 8]))
    decibels = response.log_magnitude(omega) * 20 / np.log(10)
    return FrequencyCurve(axis.frequency(omega), value, decibels, np.degrees(phase), (focus[0], focus[1]))
