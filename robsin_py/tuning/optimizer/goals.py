"""What a search is after. Every goal has excesses, which must not pass zero, or which cost their weight.

An excess is about the share by which a limit is missed. A goal has several for each member, such as one
for each band of frequencies, so that each is smooth even where two peaks are equally high.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.pole_region import PoleRegion
from ...analysis.time.step_grid import RISE_LEVELS, SETTLING_BAND, rise_times
from ...models.arrays import Floats
from .bands import band_minima
from .figures import KD, KI, KP, TF, B, C, Figures, derivative_values, feedback_values

HOPELESS = 40.0
"""The excess of an unstable loop."""

_BANDS, _TIME_BANDS = 12, 32
# An overshoot limit below this, in percent, is within the error of the quick responses.
NO_OVERSHOOT = 0.1
_TAIL_ERROR = 2e-5
# Beyond this an excess of overshoot grows slowly, so that it keeps a slope and stays below HOPELESS.
_HUGE = 10.0
# Rise time jumps where a response only just gets to 90%. So one that is this much lower must get there too,
# and at most this share later. For a plain lag that is no stricter than the limit.
_RISE_ROOM, _RISE_DELAY = 0.005, 0.04
# A loop gain may stay this high above the pace limit, which Ms = 1.6 allows anyway.
_QUIET_GAIN = 0.4
# The cost of an output that moves away from its set point: it is for plants that nothing else stabilizes.
_BACKWARD = 10.0
# The least Td/Tf that the wish for little noise asks for.
_HEAVIEST_FILTER = 2.0


@dataclass(frozen=True)
class Goal:
    measure: str
    limit: float = 1.0
    weight: float = 1.0
    """The cost of an excess of 1. Among requirements, it says which gives way first."""
    is_required: bool = False
    is_aim: bool = False
    """Whether less is better below the limit too."""
    margin: float = 0.0
    """Added to the excesses, for the error of the quick figures and for rounding."""
    detail: float = 0.0
    """The tolerance of a crossover."""
    region: PoleRegion | None = None
    reserve: float = 0.0
    """Added to the excesses too, for the tolerance of the proof over a family."""

    @property
    def is_timed(self) -> bool:
        return self.measure in ("max_overshoot", "max_settling_time", "max_rise_time", "load_iae")

    def wished(self, scale: float = 1.0) -> "Goal":
        return replace(self, is_required=False, weight=self.weight * scale)

    def excesses(self, figures: Figures) -> Floats:
        """[row, member, part]. A goal for the controller alone, or for the nominal plant, has one member."""
        found = _MEASURES[self.measure](figures, self) + (self.margin + self.reserve)
        return np.where(found < HOPELESS, np.maximum(found, -1e3), HOPELESS)


def worst_excesses(goals: Sequence[Goal], figures: Figures) -> Floats:
    """[goal, row, member]."""
    worst = np.full((len(goals), *figures.is_stable.shape), -1e3)
    for k, goal in enumerate(goals):
        found = goal.excesses(figures).max(axis=2)
        worst[k, :, : found.shape[1]] = found
    return np.where(figures.is_stable, worst, 1e3)


def costs(goals: Sequence[Goal], excesses: Floats) -> tuple[Floats, Floats]:
    """From [goal, ...]: the weighted miss of the requirements, and the cost of the rest."""
    weights = np.array(
        [[goal.weight * (goal.is_required == side) for goal in goals] for side in (True, False)]
    )
    floors = np.array([-np.inf if goal.is_aim else 0.0 for goal in goals])
    miss, cost = (np.maximum(excesses.T, floors) @ weights.T).T
    return miss, cost


def derivative_times(settings: Floats) -> Floats:
    """Td, kept finite for a controller with next to no proportional gain."""
    kp, ki, kd = np.abs(settings[:, [KP, KI, KD]].T)
    return np.asarray(kd / np.maximum(np.maximum(kp, np.sqrt(ki * kd)), 1e-300))


def _overshoot(figures: Figures, goal: Goal) -> Floats:
    time, shares, dt = figures.time, figures.shares, figures.contour.bank.dt
    if goal.limit >= NO_OVERSHOOT:
        over = -band_minima(-shares, time, _TIME_BANDS, dt) - 1 - goal.limit / 100
        over /= goal.limit / 100 + 0.05
        return np.asarray(np.where(over > _HUGE, _HUGE + np.log((over - _HUGE).clip(0) + 1), over))
    # Never to cross is to creep up: the error must not vanish faster than it did a little earlier.
    earlier = (1 - shares[..., np.searchsorted(time, time / 1.3)]).clip(0, 0.05)
    above = shares - 1 + min(12 * goal.margin, 0.7) * earlier - _TAIL_ERROR
    return -band_minima(-above, time, _TIME_BANDS, dt) / 0.05 - goal.margin


def _whole_samples(limit: float, dt: float | None) -> float:
    return limit if dt is None else math.floor(limit / dt + 1e-9) * dt


def _settling(figures: Figures, goal: Goal) -> Floats:
    """By how far the response is out of the band from the limit on. That has no jumps, as the time has."""
    time, error, dt = figures.time, figures.shares - 1, figures.contour.bank.dt
    start = min(_whole_samples(goal.limit, dt), time[-3])
    k = int(np.searchsorted(time, start, side="right"))
    first = error[..., k - 1] + (error[..., k] - error[..., k - 1]) * (start - time[k - 1]) / (
        time[k] - time[k - 1]
    )
    later = -band_minima(-np.abs(error[..., k:]), time[k:], min(_TIME_BANDS, len(time) - k), dt)
    away = np.concatenate([first[..., None], -first[..., None], later], axis=-1) / SETTLING_BAND
    # Four time constants make a settling time.
    return np.asarray(np.where(away > 1, np.log(away.clip(1)), away - 1) / 4)


def _rise(figures: Figures, goal: Goal) -> Floats:
    time, shares, dt = figures.time, figures.shares, figures.contour.bank.dt
    if dt is None or goal.limit > 60 * dt or time[1] > dt:
        times = [rise_times(time, shares), rise_times(time, shares - _RISE_ROOM) / (1 + _RISE_DELAY)]
        return np.asarray(np.log((np.stack(times, axis=-1) + (dt or 0) + 1e-6 * goal.limit) / goal.limit))
    # In whole samples: some sample is still below the lower level, and one soon enough above the upper.
    count = round(_whole_samples(goal.limit, dt) / dt)
    highest = np.maximum.accumulate(
        np.concatenate([np.zeros_like(shares[..., :1]), shares], axis=-1), axis=-1
    )
    highest = highest[..., : np.searchsorted(np.diff(time) > 1.5 * dt, True) + 2]
    count = min(count, highest.shape[-1] - 2)
    low, high = highest[..., : -count - 1] - RISE_LEVELS[0], RISE_LEVELS[1] - highest[..., count + 1 :]
    pairs = np.stack([low, high], axis=-1)
    best = pairs.max(axis=-1).argmin(axis=-1)[..., None, None]
    return 2 * np.take_along_axis(pairs, best, axis=2)[:, :, 0]


def _gain_bound(figures: Figures, start: float, fall: float) -> Floats:
    """How far the first member's loop gain is above 1 at `start`, and from there on above a falling line."""
    frequency = figures.contour.frequency
    beyond = frequency > start
    bound = np.maximum(-fall * np.log(frequency[beyond] / start), math.log(_QUIET_GAIN))
    parts = [figures.log_size_at(np.array([min(start, frequency[-1])]))[:, :1]]
    if beyond.sum() > 3:
        parts.append(-band_minima(bound - figures.log_size[:, :1, beyond], frequency[beyond], 3))
    return np.concatenate(parts, axis=-1)


def _crossover(figures: Figures, goal: Goal) -> Floats:
    near = np.minimum(goal.limit * np.array([1 - goal.detail, 0.99, 1.01]), figures.contour.frequency[-1])
    sizes = figures.log_size_at(near)[:, :1]
    # Where the loop gain is flat, a small error in it is a large one in the crossover.
    slope = (np.abs(sizes[..., 1:2] - sizes[..., 2:]) / 0.02).clip(1e-3, 1.0)
    above = _gain_bound(figures, goal.limit * (1 + goal.detail), 0.0)
    return np.asarray(np.arcsinh(np.concatenate([-sizes[..., :1], above], axis=-1) / slope))


def _one_crossover(figures: Figures, goal: Goal) -> Floats:
    """How far the first member's loop gain dips towards 1 well below the crossover."""
    frequency = figures.contour.frequency
    below = frequency < 0.7 * goal.limit
    return 0.02 - band_minima(figures.log_size[:, :1, below], frequency[below], 3)


def _rightmost(figures: Figures, measure: Callable[[Floats, Floats], Floats]) -> Floats:
    """The six highest values of a `measure` of the poles' real and imaginary parts."""
    found = [np.sort(measure(poles.real, poles.imag), axis=1)[:, ::-1] for poles in figures.poles]
    return np.stack([values[:, np.minimum(np.arange(6), values.shape[1] - 1)] for values in found], axis=1)


def _pole_region(figures: Figures, goal: Goal) -> Floats:
    region = goal.region or PoleRegion.of(figures.contour.bank.dt)
    if region.disc is None:
        return _rightmost(figures, lambda x, _: np.arcsinh(x / region.decay + 1))
    centre, radius = region.disc
    unit = radius if region.dt is None else min(radius, max(1 - radius, 1e-12))
    return _rightmost(figures, lambda x, y: np.arcsinh((np.hypot(x - centre, y) - radius) / unit))


def _slowness(figures: Figures, goal: Goal) -> Floats:
    dt = figures.contour.bank.dt
    growth = _rightmost(figures, lambda x, y: x if dt is None else np.log(np.hypot(x, y).clip(1e-30)) / dt)
    return np.asarray(-np.log((-growth / goal.limit).clip(1e-30)))


def _ringing_tail(figures: Figures, goal: Goal) -> Floats:
    """By what share the slowest oscillation outlasts the slowest creep, and so crosses the final value."""
    dt, found = figures.contour.bank.dt, []
    for poles in figures.poles:
        rates = poles if dt is None else np.log(poles + 1e-30) / dt
        is_real = np.abs(rates.imag) < 1e-6 * np.abs(rates.real)
        creep, ringing = (np.where(kind, -rates.real, 1e100).min(axis=1) for kind in (is_real, ~is_real))
        found.append(np.log((goal.limit * creep / ringing).clip(1e-2, 1e2)))
    return np.stack(found, axis=1)[..., None]


def _high_frequency_gain(figures: Figures, goal: Goal) -> Floats:
    contour = figures.contour
    far = derivative_values(1j * contour.frequency[-1:], contour.bank.dt, contour.rule)
    return _log(feedback_values(figures.settings, far)[:, 0].real, goal)


def _log(values: Floats, goal: Goal) -> Floats:
    return np.asarray(np.log((np.abs(values) / goal.limit).clip(1e-300))[:, None, None])


def _offset(figures: Figures, goal: Goal) -> Floats:
    """A load leaves the less, the larger kp is, unless a loop gain between -1 and 0 makes it leave more."""
    kp = figures.settings[:, KP, None]
    at_rest = kp / figures.contour.inverse_gains
    is_backward = (at_rest > -1) & (at_rest < -1e-100)
    return np.asarray(_BACKWARD * is_backward - np.log(np.abs(kp) * goal.limit))[..., None]


def _filter_ratio(figures: Figures, goal: Goal) -> Floats:
    settings = figures.settings
    return _log(np.where(settings[:, KD] == 0, 1.0, derivative_times(settings) / settings[:, TF]), goal)


def _usual_noise_gain(figures: Figures, goal: Goal) -> Floats:
    """Filtering on would leave no derivative, so what the proportional term lets through is accepted."""
    heaviest = _filter_ratio(figures, replace(goal, limit=_HEAVIEST_FILTER))
    return np.minimum(_high_frequency_gain(figures, goal), heaviest)


def _zero_damping(figures: Figures, goal: Goal) -> Floats:
    """By what share the zeros of an unfiltered PID are less damped than the limit."""
    kp, ki, kd = np.abs(figures.settings[:, [KP, KI, KD]].T)
    return -_log(np.minimum(kp / (2 * np.sqrt(ki * kd)), 10), goal)


def _recovery_times(figures: Figures) -> Floats:
    """The time scale on which the integral removes a load from the first member: (kp + 1/G(0))/ki."""
    kp, ki = np.abs(figures.settings[:, [KP, KI]].T)
    return np.asarray((kp + abs(figures.contour.inverse_gains[0])) / ki)


def _least_integral_time(figures: Figures, goal: Goal) -> Floats:
    return -_log(figures.settings[:, KP] / figures.settings[:, KI] / _recovery_times(figures), goal)


def _least_derivative_time(figures: Figures, goal: Goal) -> Floats:
    shares = derivative_times(figures.settings) / _recovery_times(figures)
    return np.asarray(1 - np.minimum(shares / goal.limit, 10))[:, None, None]


_MEASURES: Mapping[str, Callable[[Figures, Goal], Floats]] = {
    "max_sensitivity": lambda f, goal: f.log_sensitivity(_BANDS) - math.log(goal.limit),
    "max_complementary_sensitivity": lambda f, goal: f.log_complementary(_BANDS) - math.log(goal.limit),
    "max_noise_gain": lambda f, goal: f.log_noise_gain(_BANDS) - math.log(goal.limit),
    "gain_margin": lambda f, goal: math.log(goal.limit) - f.log_gain_margins(2),
    "phase_margin": lambda f, goal: math.radians(goal.limit) - f.phase_margins(2),
    "max_overshoot": _overshoot,
    "max_settling_time": _settling,
    "max_rise_time": _rise,
    "crossover": _crossover,
    "one_crossover": _one_crossover,
    "pace": lambda f, goal: _gain_bound(f, goal.limit, 0.4),
    "pole_region": _pole_region,
    "high_frequency_gain": _high_frequency_gain,
    "usual_noise_gain": _usual_noise_gain,
    "filter_ratio": _filter_ratio,
    "zero_damping": _zero_damping,
    "least_integral_time": _least_integral_time,
    "proportional_gain": lambda f, goal: _log(f.settings[:, KP], goal),
    "derivative_gain": lambda f, goal: np.abs(f.settings[:, KD, None, None]) / goal.limit - 1,
    "derivative_time": lambda f, goal: np.arcsinh(derivative_times(f.settings) / goal.limit - 1)[
        :, None, None
    ],
    "least_derivative_time": _least_derivative_time,
    "load_iae": lambda f, goal: np.log(f.load_iae / goal.limit)[..., None],
    "load_offset": _offset,
    "load_area": lambda f, goal: -_log(f.settings[:, KI], goal),
    "proportional_band": lambda f, goal: -_log(f.settings[:, KP], goal),
    "slowness": _slowness,
    "ringing_tail": _ringing_tail,
    # Curved, so that a trade between b and the integral gain has one best place.
    "set_point_lag": lambda f, _: (lag := 1 - f.settings[:, B, None, None]) + 1.5 * lag**2,
    "derivative_kick": lambda f, _: (f.settings[:, C] * (f.settings[:, KD] != 0))[:, None, None],
}
