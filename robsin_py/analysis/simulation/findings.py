"""What a simulation shows, in sentences."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...models.formatting import named_values, number
from .run import Run, Shortfall

# Noise that fills this share of the actuator's range, as an RMS, wears it or drives it into its limits.
LOUD = 0.05
# The advice aims well below that, so that following it ends the warning.
CALM = 0.03


@dataclass(frozen=True)
class Finding:
    text: str
    is_warning: bool = False


def findings(
    run: Run, time: Callable[[float], str] = lambda seconds: f"{number(seconds, 3)} s"
) -> list[Finding]:
    """Warnings come first. `time` puts seconds into words."""
    actuator, conditions, found = run.law.actuator, run.conditions, []
    up_to = "up to " * (len(run.members) > 1)
    if not np.isfinite(run.outputs[:, -1]).all():
        return [Finding("The output runs away.", True)]
    if actuator.nearest(conditions.rest_control) != conditions.rest_control:
        rest = number(conditions.rest_control)
        found.append(Finding(f"The control signal at rest, {rest}, lies outside the output limits.", True))
    if run.shortfall is not None:
        found.append(Finding(_shortfall_words(run, run.shortfall), True))
    if conditions.step and run.shortfall is None:
        settling = float(run.settling_times.max())
        percent = round(float(run.overshoots.max()), 1)
        overshoot = f"Overshoot {up_to}{number(percent, 3)}%" if percent else "No overshoot"
        if math.isinf(settling):
            end = time(float(run.time[(run.load_sample or len(run.time)) - 1]))
            found.append(Finding(f"{overshoot}; not within 2% of the set point after {end}.", True))
        else:
            found.append(Finding(f"{overshoot}; within 2% after {time(settling)}."))
    if run.load_sample < len(run.time):
        found.append(Finding(f"Under the load the output is off by up to {number(run.load_peak, 3)}."))
    if actuator.is_bounded:
        held = run.saturated_time
        found.append(
            Finding(f"The actuator {f'saturates for {up_to}{time(held)}' if held else 'does not saturate'}.")
        )
    if slewing := run.rate_limited_time:
        found.append(Finding(f"The rate limit acts for {up_to}{time(slewing)}."))
    if conditions.noise or conditions.resolution:
        noise, span = run.control_noise, actuator.high - actuator.low
        share = f", {number(100 * noise / span, 2)}% of its range" if math.isfinite(span) else ""
        words = f"Sensor noise moves the actuator by {up_to}{number(noise, 2)} RMS{share}."
        if is_loud := noise > LOUD * span:
            # Rounding to a step q errs by q/√12 as an RMS.
            calm = CALM * span / math.hypot(conditions.noise, conditions.resolution / math.sqrt(12))
            words += f" A noise gain up to {number(calm, 2)} would calm it."
        found.append(Finding(words, is_loud))
    return sorted(found, key=lambda finding: not finding.is_warning)


def _shortfall_words(run: Run, short: Shortfall) -> str:
    if math.isinf(short.needed):
        return "No actuator can hold the set point: the plant has no steady gain."
    values = named_values(short.member.parameters)
    aim = "hold the set point under the load" if short.under_load else "reach the set point"
    words = (
        f"The actuator cannot {aim}{f' with {values}' * bool(values)}: that takes {number(short.needed)}, "
        f"and its limit is {number(run.law.actuator.nearest(short.needed))}."
    )
    return words if short.reached is None else f"{words} The output gets to {number(short.reached)}."
