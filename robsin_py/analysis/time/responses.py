"""Set-point and load step responses of one loop, with their figures."""

import math
from dataclasses import dataclass

import numpy as np

from ...models.algebra.polynomials import ONE, Poly, X, coprime, squared_modulus, to_float
from ...models.algebra.roots import all_roots, axis_frequencies
from ...models.arrays import Complexes, Floats
from ...models.controllers import Controller, Rule
from ...models.errors import InputError
from ...models.plant import Plant
from ..frequency.poles import closed_loop_poles, sampled_realization
from ..frequency.stability import is_stable
from ..loop import Loop
from ..realization import realize
from .propagation import Schedule, continuous_steps, delayed_steps, sampled_steps
from .step_grid import RISE_LEVELS, SETTLING_BAND


@dataclass(frozen=True)
class StepFigures:
    """Overshoot, rise and settling time are measured against the final value; None if that is zero."""

    final_value: float
    overshoot: float | None
    """Percent."""
    rise_time: float | None
    """From 10% to 90%."""
    settling_time: float | None
    """Into a band of 2%."""
    iae: float
    """∫|set point - output| dt; infinite if an offset remains."""
    load_iae: float
    load_peak: float


@dataclass(frozen=True, eq=False)
class StepResponses:
    """To a unit step in the set point, and to one in a load at the plant's input."""

    time: Floats
    output: Floats
    control: Floats
    load_output: Floats
    load_control: Floats
    impulse: float
    """The area of the impulse with which an ideal derivative starts `control`."""
    sampled: bool
    span: float
    """The time by which all of interest has happened."""
    figures: StepFigures | None
    """None if the loop is unstable."""


def step_responses(
    plant: Plant,
    controller: Controller,
    rule: Rule = "backward",
    feedforward: Controller | None = None,
    poles: Complexes | None = None,
) -> StepResponses:
    """`feedforward` takes the set point to the control signal, in place of the controller's own weights."""
    loop, feedforward = Loop(plant, controller, rule), feedforward or controller.feedforward
    poles = closed_loop_poles(loop) if poles is None else poles
    reference, extra = loop.controller_top, ONE
    if feedforward is not None:
        top, bottom = feedforward.polynomials(loop.dt, rule)
        reference, extra, _ = coprime(top * loop.controller_bottom, bottom)
        poles = np.append(poles, all_roots(extra))
    numerators = [
        loop.top * extra,
        plant.numerator * reference,
        plant.denominator * reference,
        plant.numerator * loop.controller_bottom * extra,
    ]
    time, (feedback, output, control, load), impulse = _simulate(loop, numerators, extra, poles)
    rest = 0 if loop.dt is None else 1
    figures, span = None, float(time[-1])
    if is_stable(loop):
        at_rest = loop.characteristic(rest) * extra(rest)
        final, load_final = (to_float(numerators[k](rest) / at_rest) for k in (1, 3))
        figures = _figures(time, output, load, final, load_final, loop.dt)
        settled = max(_quiet_after(time, output, final), _quiet_after(time, load, load_final))
        span = min(max(1.3 * settled, 3 * loop.delay, 12 * (loop.dt or 0.0)) or span, span)
    return StepResponses(time, output, control, load, -feedback, impulse, loop.dt is not None, span, figures)


def _simulate(
    loop: Loop, numerators: list[Poly], extra: Poly, poles: Complexes
) -> tuple[Floats, Floats, float]:
    if loop.delay and loop.top.degree() > loop.bottom.degree():
        raise InputError(
            "The loop gain grows without bound at high frequency, so the response is not finite."
        )
    if not loop.delay and loop.characteristic.degree() < loop.degree:
        raise InputError("The loop has no solution: 1 + L vanishes at infinite frequency.")
    if loop.dt is not None:
        schedule = Schedule(_as_rates(poles, loop.dt), (3 * loop.degree + 20) * loop.dt)
        return *sampled_steps(sampled_realization(loop, numerators, extra), loop.dt, schedule), 0.0
    if not loop.delay:
        time, values, impulses = continuous_steps(numerators, [loop.characteristic, extra], Schedule(poles))
        return time, values, float(impulses[2])
    schedule = Schedule(poles, 6 * loop.delay)
    factors = [loop.plant.denominator, loop.controller_bottom, extra]
    chain = realize(numerators, factors, 1 / schedule.horizon)
    crossovers = axis_frequencies(squared_modulus(loop.top) - squared_modulus(loop.bottom))
    pace = max(float(crossovers.max(initial=0.0)), abs(chain.d[0]) / loop.delay)
    open_poles = np.concatenate([all_roots(p) for p in factors])
    with np.errstate(all="ignore"):  # A fast unstable pole overflows within one dead time.
        time, values = delayed_steps(chain, loop.delay, open_poles, pace, schedule)
    return *_with_delay(time, values, loop.delay), float(chain.rate[2])


def _with_delay(time: Floats, early: Floats, delay: float) -> tuple[Floats, Floats]:
    """All rows but the control signal, row 2, come one delay later."""
    first = int(np.searchsorted(time, delay * (1 - 1e-12))) + 1
    late = np.concatenate([np.minimum(time[:first], delay), time + delay])
    values = np.hstack([np.zeros((len(early), first)), early])
    # Just inside its own delay, so that a sample at a jump takes the value on its side.
    nudge = np.where(np.diff(late, prepend=-delay) > 1e-12 * delay, -1e-9, 1e-9) * delay
    values[2] = np.interp(late + nudge, time, early[2])
    return late[:-first], values[:, :-first]


def _quiet_after(time: Floats, values: Floats, final: float) -> float:
    away = np.abs(values - final)
    return float(time[np.flatnonzero(away > SETTLING_BAND * away.max()).max(initial=0)])


def _figures(
    time: Floats, output: Floats, load: Floats, final: float, load_final: float, dt: float | None
) -> StepFigures:
    def area(error: Floats) -> float:
        size = np.abs(error)
        return float(np.trapezoid(size, time) + (size[0] * dt / 2 if dt else 0.0))

    def passes(values: Floats, k: int, level: float) -> float:
        """When `values` passes `level` between samples k - 1 and k."""
        if k == 0 or (dt and time[k] - time[k - 1] < 1.5 * dt):
            return float(time[k])
        return float(
            time[k - 1] + (time[k] - time[k - 1]) * (level - values[k - 1]) / (values[k] - values[k - 1])
        )

    iae = area(1 - output) if final == 1 else math.inf
    load_iae = area(load) if load_final == 0 else math.inf
    load_peak = max(float(np.abs(load).max()), abs(load_final))
    if final == 0:
        return StepFigures(final, None, None, None, iae, load_iae, load_peak)
    share = output / final
    start, end = (passes(share, int(np.argmax(share >= level)), level) for level in RISE_LEVELS)
    last = int(np.flatnonzero(np.abs(share - 1) > SETTLING_BAND).max(initial=-1))
    if last == len(time) - 1:
        settling = math.inf
    else:
        settling = passes(share, last + 1, 1 + math.copysign(SETTLING_BAND, share[last] - 1))
    overshoot = float(share.max()) - 1
    return StepFigures(
        final, 100 * overshoot if overshoot > 1e-9 else 0.0, end - start, settling, iae, load_iae, load_peak
    )


def _as_rates(poles: Complexes, dt: float | None) -> Complexes:
    """In rad/s."""
    return poles if dt is None else np.asarray(np.log(poles[np.abs(poles) > 1e-12]) / dt, dtype=complex)


def plant_span(plant: Plant) -> float:
    """The time in which the plant's own step response shows its character."""
    rates = _as_rates(plant.poles, plant.dt)
    rates = rates[np.abs(rates) > 1e-12 * np.abs(rates).max(initial=0.0)]
    lag = plant.delay + plant.delay_samples * (plant.dt or 0.0)
    if np.any(rates.real > 0):
        return lag + 3 / float(rates.real.max())
    times = 1 / np.maximum(-rates.real, 0.03 * np.abs(rates))
    return (
        1.3 * lag + 4 * float(times.max(initial=0.0)) + float(times.sum()) + 10 * (plant.dt or 0.0)
    ) or 1.0


def plant_step(plant: Plant, span: float) -> tuple[Floats, Floats]:
    """The open-loop step response, for drawing."""
    schedule = Schedule(_as_rates(plant.poles, plant.dt), span, span)
    if plant.dt is None:
        time, values, _ = continuous_steps([plant.numerator], [plant.denominator], schedule)
        return np.concatenate([[0.0, plant.delay], time + plant.delay]), np.append([0.0, 0.0], values[0])
    chain = realize([Poly(), plant.numerator(X + 1)], [plant.denominator(X + 1)], plant.dt / span)
    time, values = sampled_steps(chain, plant.dt, schedule)
    return np.repeat(time, 2)[1:], np.repeat(values[1], 2)[:-1]
