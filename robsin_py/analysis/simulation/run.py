"""One simulation of all plants, and its figures. They hold for the members simulated, and prove nothing."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...models.algebra.polynomials import coprime, to_float
from ...models.arrays import Floats, Mask
from ...models.caching import cached_property
from ...models.controllers import Controller, Rule
from ...models.errors import InputError
from ...models.family import AnyPlant, UncertainPlant
from ...models.plant import Plant
from ..time.worst_case import worst_steps
from ..verdict import check
from .actuator import Actuator
from .conditions import Conditions
from .laws import Law
from .linear_loop import in_blocks, is_linear
from .stepping import Signals, held_plants, stepped

MAX_SAMPLES = 1_000_000
MAX_VALUES = 20_000_000
"""Samples times members: each signal then takes 160 MB."""
SETTLING_BAND = 0.02
_MEMBERS_PER_FAMILY = 32
# A duration this close to a whole number of samples ends on that sample.
_WHOLE_SAMPLE = 1e-6
_SAME_MEMBER = 1e-5
_AT_RATE_LIMIT = 1 - 1e-9


def simulated_members(plants: Sequence[AnyPlant]) -> tuple[Plant, ...]:
    """Each plant's nominal member, in order; then a grid or the corners of each family."""
    members = [plant.nominal for plant in plants]
    for family in (plant for plant in plants if isinstance(plant, UncertainPlant)):
        points = 3 if 3 ** len(family.parameters) <= _MEMBERS_PER_FAMILY else 2
        nominal = [p.nominal for p in family.parameters]
        for values in family.grid(points, _MEMBERS_PER_FAMILY):
            if not np.allclose(values, nominal, rtol=_SAME_MEMBER, atol=0):
                with contextlib.suppress(InputError):  # A gain of zero.
                    members.append(family.member(values))
    return tuple(members)


def with_linear_worst(
    members: tuple[Plant, ...],
    plants: Sequence[AnyPlant],
    c: Controller,
    rule: Rule,
    feedforward: Controller | None,
) -> tuple[Plant, ...]:
    """With those behind the verdict's figures in time, if a family has more corners than were taken."""
    is_sample = any(
        2 ** len(plant.parameters) > _MEMBERS_PER_FAMILY
        for plant in plants
        if isinstance(plant, UncertainPlant)
    )
    if not is_sample or c.dt not in (None, plants[0].dt) or not check(plants, c, rule).stable:
        return members
    worst = {case.member: None for case in worst_steps(plants, c, rule, feedforward).values()}
    return (*members, *(m for m in worst if all(m.parameters != other.parameters for other in members)))


@dataclass(frozen=True)
class Shortfall:
    """A set point that the actuator cannot hold on some member."""

    member: Plant
    needed: float
    """The steady control signal that it would take; infinite if the plant has no steady gain."""
    reached: float | None
    """Where the output rests with the actuator at its limit; None if the plant does not come to rest."""
    under_load: bool


@dataclass(frozen=True, eq=False)
class Run:
    """`output` and `control` are those of the first plant's nominal member. Figures are the worst one's."""

    law: Law = field(repr=False)
    conditions: Conditions
    members: tuple[Plant, ...] = field(repr=False)
    load_sample: int = field(repr=False)
    seen: Signals = field(repr=False)
    quiet: Signals = field(repr=False)
    """The same run with a perfect sensor."""

    @property
    def dt(self) -> float:
        return self.law.dt

    @property
    def time(self) -> Floats:
        return self.seen.time

    @property
    def set_point(self) -> Floats:
        return self.seen.set_point

    @property
    def outputs(self) -> Floats:
        return self.seen.outputs

    @property
    def controls(self) -> Floats:
        return self.seen.controls

    @property
    def output(self) -> Floats:
        return self.outputs[0, :]

    @property
    def control(self) -> Floats:
        return self.controls[0, :]

    def _at_limit(self, controls: Floats) -> Mask:
        return (controls <= self.law.actuator.low) | (controls >= self.law.actuator.high)

    @property
    def saturated_time(self) -> float:
        return self.dt * int(self._at_limit(self.controls[:, :-1]).sum(axis=1).max())

    @property
    def rate_limited_time(self) -> float:
        actuator = self.law.actuator
        with np.errstate(all="ignore"):
            moves = np.diff(self.controls[:, :-1], prepend=actuator.nearest(self.conditions.rest_control))
        is_limited = np.isfinite(moves) & (np.abs(moves) >= _AT_RATE_LIMIT * actuator.rate * self.dt)
        return self.dt * int(is_limited.sum(axis=1).max())

    @property
    def control_noise(self) -> float:
        """The RMS that the sensor's errors add to the control signal, where it is not saturated anyway."""
        free = ~self._at_limit(self.quiet.controls)
        with np.errstate(all="ignore"):
            squares = np.where(free, self.controls - self.quiet.controls, 0) ** 2
            power = squares.sum(axis=1) / np.maximum(free.sum(axis=1), 1)
        return math.sqrt(np.nan_to_num(power, nan=math.inf, posinf=math.inf).max())

    @cached_property
    def _errors(self) -> Floats:
        """Output minus set point as a share of the step, before the load."""
        before_load = self.outputs[:, : self.load_sample or None]
        with np.errstate(all="ignore"):
            errors = (before_load - self.conditions.set_point) / (self.conditions.step or 1.0)
        return np.nan_to_num(errors, nan=math.inf, posinf=math.inf, neginf=-math.inf)

    @cached_property
    def overshoots(self) -> Floats:
        """Each member's, in percent of the step beyond the set point."""
        return np.asarray(100 * self._errors.max(axis=1).clip(0, 1e300))

    @cached_property
    def settling_times(self) -> Floats:
        """Each member's, into 2% of the step around the set point; infinite if it ends outside."""
        outside = np.abs(self._errors) > SETTLING_BAND
        after = np.where(outside.any(axis=1), outside.shape[1] - outside[:, ::-1].argmax(axis=1), 0)
        return np.where(outside[:, -1], math.inf, after * self.dt)

    @property
    def load_peak(self) -> float:
        """The largest distance from the set point under the load."""
        away = np.abs(self.outputs - self.set_point)[:, self.load_sample :]
        return float(np.nan_to_num(away, nan=math.inf, posinf=math.inf).max(initial=0.0))

    @cached_property
    def worst_members(self) -> tuple[int, ...]:
        """Of the largest overshoot, the largest summed error, and the largest answer to the load."""
        with np.errstate(all="ignore"):
            away = np.nan_to_num(np.abs(self.outputs - self.set_point), nan=1e300).clip(0, 1e300)
        scores = [self.overshoots, away.mean(axis=1), away[:, self.load_sample :].max(axis=1, initial=0)]
        return tuple(dict.fromkeys(int(score.argmax()) for score in scores if score.max() > 0))

    @cached_property
    def shortfall(self) -> Shortfall | None:
        """The member that is furthest from being held at the set point, if any is."""
        actuator = self.law.actuator
        for load in (0.0, self.conditions.load):
            found = [_steady_state(member, self.conditions, actuator, load) for member in self.members]
            excess = [
                math.inf if math.isinf(f.needed) else abs(f.needed - actuator.nearest(f.needed))
                for f in found
            ]
            if max(excess) > 0:
                return found[int(np.argmax(excess))]
        return None


def _steady_state(member: Plant, conditions: Conditions, actuator: Actuator, load: float) -> Shortfall:
    at_rest = 0 if member.dt is None else 1
    top, bottom = (p(at_rest) for p in coprime(member.numerator, member.denominator)[:2])
    if top == 0 and conditions.step:
        return Shortfall(member, math.inf, None, False)
    needed = conditions.rest_control - load + (conditions.step and conditions.step * to_float(bottom / top))
    reached = None
    if np.all(member.poles.real < 0 if member.dt is None else np.abs(member.poles) < 1):
        drive = actuator.nearest(needed) + load - conditions.rest_control
        reached = conditions.rest_output + drive * to_float(top / bottom)
    return Shortfall(member, needed, reached, bool(load))


def run(members: Sequence[Plant], law: Law, conditions: Conditions, duration: float) -> Run:
    """The sample time and the limits are the law's. A load without a time comes halfway."""
    count, has_errors = len(members), bool(conditions.noise or conditions.resolution)
    most = min(MAX_SAMPLES, MAX_VALUES // (count * (1 + has_errors)))
    if duration / law.dt > most:
        raise InputError(
            f"The simulation would take {duration / law.dt:,.0f} samples; the limit is {most:,}"
            f"{f' for {count} members' * (most < MAX_SAMPLES)}. Shorten it to {most * law.dt:.6g} s, "
            "or sample more slowly."
        )
    samples = int(duration / law.dt + _WHOLE_SAMPLE) + 1
    if samples < 2:
        raise InputError(f"The duration of {duration:g} s is shorter than the sample time of {law.dt:g} s.")
    load_time = duration / 2 if conditions.load_time is None else conditions.load_time
    load_sample = math.ceil(min(load_time / law.dt - _WHOLE_SAMPLE, samples)) if conditions.load else samples
    plants = held_plants(members, law.dt, samples)
    if not has_errors:
        method = in_blocks if is_linear(plants, law, conditions, samples) else stepped
        signals = method(plants, law, conditions, samples, load_sample)
        return Run(law, conditions, tuple(members), load_sample, signals, signals)
    both = stepped(plants.repeated(), law, conditions, samples, load_sample, sensed=count)
    seen, quiet = (
        Signals(both.time, both.set_point, both.outputs[rows], both.controls[rows])
        for rows in (slice(count), slice(count, None))
    )
    return Run(law, conditions, tuple(members), load_sample, seen, quiet)
