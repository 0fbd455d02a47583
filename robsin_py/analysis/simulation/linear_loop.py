"""Loops in which no limit can act, many samples at a time.

Plant, delay line, controller, set point and load are then one linear system without inputs. The outputs of
a block of samples are a table of matrix powers times the state at its start. The only error is rounding.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...models.arrays import Floats
from ...models.progress import checkpoint
from .conditions import Conditions
from .laws import Law
from .state_law import StateLaw
from .stepping import HeldPlants, Signals

# Each sample of delay is a state, and the work grows with the cube of their number.
_MOST_STATES = 48
_BLOCK = 128
_RAMP, _TARGET, _LOAD = -3, -2, -1


def is_linear(plants: HeldPlants, law: Law, conditions: Conditions, samples: int) -> bool:
    """Whether `in_blocks` applies, and is worth it."""
    is_free = not law.actuator.is_bounded and law.actuator.rate == math.inf
    is_small = plants.advance.shape[1] + plants.lag.max() + law.latency <= _MOST_STATES
    return bool(
        is_free and is_small and samples > 4 * _BLOCK and not (conditions.noise or conditions.resolution)
    )


def _closed(plants: HeldPlants, law: Law) -> tuple[Floats, Floats]:
    """[member, :, :] that advances the state, and that gives output and control, all as changes from rest."""
    own = (
        law
        if isinstance(law, StateLaw)
        else StateLaw.of(replace(law, latency=0).controller, law.dt, law.actuator)
    )
    count, order = len(plants.lag), plants.advance.shape[1] - 1
    lag = plants.lag + law.latency
    line, first = order, order + int(lag.max())
    size = first + len(own.c) + 3
    unit = np.eye(size)
    output = unit[line + lag - 1]
    error, states = unit[_TARGET] - output, unit[first:_RAMP]
    control = own.c @ states + own.d[0] * error + own.d[1] * unit[_TARGET]
    advance = np.tile(unit, (count, 1, 1))
    seen = np.concatenate([advance[:, :order], (control + unit[_LOAD])[:, None]], axis=1)
    advance[:, : order + 1] = plants.advance @ seen
    advance[:, line + 1 : first] = unit[line : first - 1]
    advance[:, first:_RAMP] += (
        own.a @ states + own.b[0, :, None] * error[:, None] + np.outer(own.b[1], unit[_TARGET])
    )
    advance[:, _TARGET, _RAMP] = 1.0
    return advance, np.stack([output, control], axis=1)


def in_blocks(
    plants: HeldPlants, law: Law, conditions: Conditions, samples: int, load_sample: int
) -> Signals:
    """What `stepped` gives."""
    time = law.dt * np.arange(samples)
    change = conditions.change(time)
    loaded = max(load_sample - law.latency, 0) if conditions.load else samples
    ramp_end = int(np.searchsorted(time, conditions.ramp_time))
    starts = np.unique([*range(0, samples, _BLOCK), min(ramp_end, samples), min(loaded, samples), samples])
    with np.errstate(all="ignore"):
        advance, table = _closed(plants, law)
        powers = [advance]
        while table.shape[1] < 2 * _BLOCK:
            table = np.concatenate([table, table @ powers[-1]], axis=1)
            powers.append(powers[-1] @ powers[-1])
        state, found = np.zeros((*advance.shape[:2], 1)), np.empty((len(advance), samples, 2))
        for start, end in pairwise(starts.tolist()):
            checkpoint(start / samples)
            state[:, _RAMP] = conditions.step * law.dt / conditions.ramp_time if start < ramp_end else 0.0
            state[:, _TARGET], state[:, _LOAD] = change[start], conditions.load * (start >= loaded)
            found[:, start:end] = (table[:, : 2 * (end - start)] @ state).reshape(len(state), -1, 2)
            for bit, power in enumerate(powers):
                state = power @ state if (end - start) >> bit & 1 else state
    rest = conditions.rest_output
    return Signals(time, rest + change, rest + found[..., 0], conditions.rest_control + found[..., 1])
