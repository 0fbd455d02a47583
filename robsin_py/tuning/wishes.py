"""The goals of a tuning: the user's requirements, and wishes that give way to them.

The aim is the least IAE after a load step. The wishes keep that sensible, and each has a price, so that
when not all can hold, robustness is given up last.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.pole_region import PoleRegion
from ..analysis.proof.search import TOLERANCE
from ..models.algebra.polynomials import finite
from ..models.errors import InputError
from .optimizer.bank import Bank
from .optimizer.descent import Point
from .optimizer.figures import KD, KP, Figures
from .optimizer.goals import Goal
from .optimizer.problem import Problem
from .optimizer.starts import USUAL_FILTER_RATIO
from .requirements import CROSSOVER_TOLERANCE, TIME_LIMITS, Specification

DEFAULT_SENSITIVITY = 1.6
"""The Ms that a tuning aims at if no limit on Ms is given."""

_USUAL_OVERSHOOT = 8.0
# Noise of 1% of the output's range then moves the actuator by at most this percentage of its own.
USUAL_NOISE_GAIN = 30.0
# Td is then at most 25 Ti. Zeros that are damped less make a notch, which a real resonance soon leaves.
_LEAST_ZERO_DAMPING = 0.1
# Of Ti and Td, in the time that the loop takes to recover from a load.
_LEAST_SHARE = 0.01
# What 1% of each is worth, in percent of load IAE. Each is above what a loop usually gains by it.
_PRICES = {
    "max_sensitivity": 30.0,
    "max_complementary_sensitivity": 5.0,
    "pace": 6.0,
    "filter_ratio": 1.0,
    "derivative_time": 0.5,
    "least_derivative_time": 0.1,
    "least_integral_time": 0.1,
    "zero_damping": 0.3,
    "usual_noise_gain": 1.0,
}
# When requirements conflict, those on time and speed give way before those that keep the machine safe.
SAFETY_WEIGHT = 5.0
# Room for rounding, and for a simulation by other means. A settling margin narrows the band to 1.92%.
_MARGINS = {"max_overshoot": 4e-3, "max_settling_time": 1e-2, "max_rise_time": 4e-3}
_MARGIN = 1e-3

# A model with few lags allows any speed, but the real plant has more. So the crossover stays near the
# fastest corner. It may always be this many times the slowest corner, a resonance, an unstable pole.
_ABOVE_FASTEST = 1.2
_ABOVE_SLOWEST, _ABOVE_RESONANCE, _ABOVE_UNSTABLE = 3.0, 3.0, 8.0
_MOST_ABOVE_SLOWEST = 300.0
# A corner this far above the one before it is parasitic, and so are all beyond.
_PARASITIC_GAP = 5000.0


@dataclass(frozen=True)
class Taste:
    speed: float = 0.0
    tightness: float = 0.0

    def __post_init__(self) -> None:
        for name in ("speed", "tightness"):
            if abs(finite(getattr(self, name), f"The {name}")) > 1:
                raise InputError(f"The {name} runs from -1 to 1, not {getattr(self, name):g}.")

    @property
    def haste(self) -> float:
        return max(self.speed, 0.0)

    def sensitivity(self, limit: float | None) -> float:
        """The wish for Ms. A stated limit takes the place of the default, and is never passed."""
        wished = 1 + ((limit or DEFAULT_SENSITIVITY) - 1) * 2.0**self.tightness * 1.6**self.haste
        return float(min(wished, limit or math.inf))


def pace_limit(bank: Bank) -> float:
    """The highest crossover that the model gives grounds for."""
    corners = bank.corners[bank.corners < bank.nyquist / 3]
    if not len(corners):
        return 1.0 if bank.dt is None else bank.nyquist / 10
    corners = corners[: 1 + np.argmax(np.append(corners[1:] > _PARASITIC_GAP * corners[:-1], True))]
    poles = bank.pole_rates[np.abs(bank.pole_rates) <= corners[-1]]
    resonance = _ABOVE_RESONANCE * np.abs(poles[poles.imag > -poles.real]).max(initial=0.0)
    unstable = _ABOVE_UNSTABLE * np.abs(bank.pole_rates[bank.pole_rates.real > 0]).max(initial=0.0)
    fastest = min(max(_ABOVE_FASTEST * corners[-1], resonance), _MOST_ABOVE_SLOWEST * corners[0])
    return float(max(fastest, _ABOVE_SLOWEST * corners[0], unstable))


def _plant_gain(bank: Bank) -> float:
    """The first plant's gain at rest, or if it integrates, just below its slowest corner."""
    slowest = min(bank.corners[0], bank.nyquist / 3)
    first = bank.only([0])
    is_integrating = np.any(np.abs(first.pole_rates) < 1e-3 * slowest)
    return float(np.abs(first.rational(np.array([1j * slowest * (0.7 if is_integrating else 1e-3)]))[0, 0]))


def _reserve(name: str, limit: float) -> float:
    if name in (*TIME_LIMITS, "crossover"):
        return 0.0
    return TOLERANCE * (math.radians(limit) if name == "phase_margin" else 1.0)


def goals_of(
    bank: Bank,
    specification: Specification,
    poles: PoleRegion | None,
    terms: str,
    taste: Taste,
    *,
    tunes_filter: bool,
    tunes_weights: bool,
    is_family: bool,
) -> tuple[Goal, ...]:
    goals = [
        Goal(
            name,
            limit,
            1.0 if name in (*TIME_LIMITS, "crossover") else SAFETY_WEIGHT,
            is_required=True,
            margin=_MARGINS.get(name, _MARGIN),
            detail=0.9 * CROSSOVER_TOLERANCE,
            reserve=_reserve(name, limit) * is_family,
        )
        for name, limit in specification.limits.items()
    ]
    if poles is not None:
        goals.append(Goal("pole_region", is_required=True, margin=3 * _MARGIN, region=poles))
    sensitivity = taste.sensitivity(specification.max_sensitivity)
    needs = [
        pace_limit(bank) * 5**taste.haste,
        8 / (specification.max_settling_time or math.inf),
        3 / (specification.max_rise_time or math.inf),
        4 * poles.decay if poles else 0.0,
    ]
    wishes = {"max_complementary_sensitivity": 1 + 0.75 * (sensitivity - 1)}
    if sensitivity != specification.max_sensitivity:
        wishes["max_sensitivity"] = sensitivity * (1 - _MARGIN)
    if specification.crossover is None:
        wishes["pace"] = max(needs)
    # Where a term neither helps nor harms, its gain would be left to chance.
    if "I" in terms:
        wishes["least_integral_time"] = _LEAST_SHARE
    if terms == "PID":
        wishes |= {"least_derivative_time": _LEAST_SHARE, "zero_damping": _LEAST_ZERO_DAMPING}
    if "D" in terms and tunes_filter:
        wishes["filter_ratio"] = USUAL_FILTER_RATIO * 2**taste.haste
        if specification.max_noise_gain is None and specification.crossover is None and len(bank.corners):
            wishes["usual_noise_gain"] = USUAL_NOISE_GAIN * 10**taste.haste / _plant_gain(bank)
    poles_at = bank.pole_rates[~np.isnan(bank.pole_rates)]
    if "D" in terms and len(bank.corners) and np.all(-poles_at.real > 1e-7 * bank.corners[0]):
        # A derivative much slower than a self-regulating plant would only be a second proportional term.
        wishes["derivative_time"] = 2 / bank.corners[0]
    goals += [Goal(name, limit, _PRICES[name]) for name, limit in wishes.items()]
    if specification.crossover is not None:
        goals.append(Goal("crossover", specification.crossover, 10.0))
        goals.append(Goal("one_crossover", specification.crossover, 10.0))
    goals.append(Goal("load_iae" if "I" in terms else "load_offset", is_aim=True))
    if terms == "PD":
        # Of two derivatives that allow the same gain, the one that damps better.
        goals.append(Goal("max_sensitivity", weight=0.1, is_aim=True))
    if tunes_weights and "I" in terms:
        if specification.max_overshoot is None:
            goals.append(
                Goal("max_overshoot", _USUAL_OVERSHOOT * 2.5**taste.tightness * 1.5**taste.haste, 0.5)
            )
        goals.append(Goal("set_point_lag", weight=0.03))
    if tunes_weights and "D" in terms:
        is_timed = specification.limits.keys() & TIME_LIMITS
        goals.append(Goal("derivative_kick", weight=0.1 if is_timed else 3.0))
    return tuple(goals)


def slower(problem: Problem, unhurried: Point, taste: Taste) -> Problem:
    """With the wish to be slower than `unhurried`, and no less damped."""
    share = 5.0**taste.speed
    kp, kd = np.abs(unhurried.settings[[KP, KD]])
    goals = [*problem.goals, *([Goal("derivative_gain", kd * share, 0.5)] if kd else [])]
    if "I" not in problem.terms:
        return problem.with_goals([*goals, Goal("proportional_gain", kp * share, 3.0)])
    with np.errstate(all="ignore"):
        figures = Figures(problem.contour_about(problem.bank, unhurried.pace), unhurried.settings[None])
        margin = math.degrees(min(float(figures.phase_margins(1).min()), math.pi / 2))
        size, frequency = figures.log_size[0, 0], figures.contour.frequency
    k = int(np.argmax(size < 0))
    crossover = (
        math.exp(np.interp(0, size[[k, k - 1]], np.log(frequency[[k, k - 1]]))) if k else unhurried.pace
    )
    goals = [replace(g, limit=min(g.limit, crossover * share)) if g.measure == "pace" else g for g in goals]
    return problem.with_goals(
        [*goals, Goal("phase_margin", margin - taste.speed * max(75 - margin, 0) / 2, 4.0)]
    )
