"""Many plants under one sampled law, a sample at a time.

A held input makes the plant exact between samples: the state moves by a matrix exponential. A dead time of
m - θ samples (m whole, 0 ≤ θ ≤ 1) is exact too. The output that the undelayed plant has θ samples after
sample k is what the sensor reads at sample k + m. As m is at least 1, a measurement never sees the control
signal that is computed from it. The only error is rounding.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...models.algebra.polynomials import X
from ...models.arrays import Floats, Integers
from ...models.plant import Plant
from ...models.progress import checkpoint
from ..family.batch import expm1
from ..realization import realize
from .conditions import Conditions
from .laws import Law
from .sampled_loop import as_measured

# As in `Plant.sampled`: a dead time this close to a whole number of samples is that number.
_WHOLE_SAMPLE = 1e-9
_SAMPLES_PER_CHECKPOINT = 128
_NOISE_SEED = 0


@dataclass(frozen=True, eq=False)
class HeldPlants:
    advance: Floats
    """[member, :, :] takes (state, input) to (next state, the output `lag` samples on)."""
    lag: Integers

    def repeated(self) -> "HeldPlants":
        return HeldPlants(np.tile(self.advance, (2, 1, 1)), np.tile(self.lag, 2))


def held_plants(members: Sequence[Plant], dt: float, samples: int) -> HeldPlants:
    members = [member if member.dt is None else as_measured(member, dt).nominal for member in members]
    size = max(member.order for member in members) + 1
    advance, lag = np.zeros((len(members), size, size)), np.zeros(len(members), dtype=int)
    for k, member in enumerate(members):
        checkpoint()
        with np.errstate(all="ignore"):
            matrix, delay = _held(member, dt, samples) if member.dt is None else _in_z(member, samples)
        advance[k, -len(matrix) :, -len(matrix) :], lag[k] = matrix, min(delay, samples)
    return HeldPlants(advance, lag)


def _held(plant: Plant, dt: float, samples: int) -> tuple[Floats, float]:
    chain = realize([plant.numerator], [plant.denominator], 1 / (samples * dt))
    dynamics = np.zeros((len(chain.b) + 1,) * 2)
    dynamics[:-1] = np.column_stack([chain.a, chain.b]) * dt
    lag = max(float(np.ceil(plant.delay / dt - _WHOLE_SAMPLE)), 1.0)
    early = min(max(lag - plant.delay / dt, 0.0), 1.0)
    whole, part = np.eye(len(dynamics)) + expm1(np.array([dynamics, dynamics * early]))
    whole[-1] = np.append(chain.c[0], chain.d[0]) @ part
    return whole, lag


def _in_z(plant: Plant, samples: int) -> tuple[Floats, float]:
    lag = plant.denominator.degree() - plant.numerator.degree()
    # Powers of z in the denominator go into the delay line, as far as the rest stays proper.
    shifted = min(lag, plant.delay_samples)
    top = plant.numerator if shifted else plant.numerator * X
    chain = realize([top(X + 1)], [plant.denominator.right_shift(shifted)(X + 1)], 1 / samples)
    matrix = np.block([[chain.a + np.eye(len(chain.b)), chain.b[:, None]], [chain.c, chain.d[:, None]]])
    return matrix, max(shifted, 1)


@dataclass(frozen=True, eq=False)
class Signals:
    time: Floats
    set_point: Floats
    outputs: Floats
    """[member, sample], as the plant gives them, without the sensor's errors."""
    controls: Floats


def stepped(
    plants: HeldPlants, law: Law, conditions: Conditions, samples: int, load_sample: int, sensed: int = 0
) -> Signals:
    """The first `sensed` loops see the sensor's noise and resolution. A loop that overflows ends in NaN."""
    count, size = plants.advance.shape[:2]
    time = law.dt * np.arange(samples)
    set_point = conditions.rest_output + conditions.change(time)
    noise = conditions.noise * np.random.default_rng(_NOISE_SEED).standard_normal(samples)

    # Row `longest + k` of the delay line is written at sample k, and each member reads it `lag` samples on.
    lag = plants.lag + law.latency
    longest = int(lag.max())
    line = np.zeros((longest + samples, count))
    flat, taps = line.ravel(), (longest - lag) * count + np.arange(count)
    outputs, controls = np.empty((2, samples, count))
    state, following = np.zeros((2, count, size, 1))
    last, following_last = state[:, -1, 0], following[:, -1, 0]
    offset, update = -conditions.rest_control, None
    with np.errstate(all="ignore"):
        for k, target in enumerate(set_point.tolist()):
            if k % _SAMPLES_PER_CHECKPOINT == 0:
                checkpoint(k / samples)
            measurement = flat[k * count :][taps]
            if conditions.rest_output:
                measurement += conditions.rest_output
            outputs[k] = measurement
            if sensed:
                measurement[:sensed] = _rounded(measurement[:sensed] + noise[k], conditions.resolution)
            update = update or law.started(measurement, conditions.rest_control)
            controls[k] = control = update(target, measurement)
            # The load does not wait for the controller's latency, which the delay line adds to both.
            if k == max(load_sample - law.latency, 0):
                offset += conditions.load
            last[:] = control + offset if offset else control
            np.matmul(plants.advance, state, out=following)
            line[longest + k] = following_last
            state, following, last, following_last = following, state, following_last, last
    return Signals(time, set_point, outputs.T, controls.T)


def _rounded(values: Floats, resolution: float) -> Floats:
    return resolution * np.rint(values / resolution) if resolution else values
