"""What a device's own PID can do, and a design fitted to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..analysis.simulation.actuator import Actuator
from ..analysis.simulation.pid_law import IntegralRule, PIDLaw, Windup
from ..models.controllers import PID, Controller, Rule
from ..models.errors import InputError
from ..models.formatting import listed, number
from ..models.forms import weighted_pid

Span = tuple[float, float]
Value = float | bool | str | tuple[float | None, float | None]

PERCENT: Span = (0.0, 100.0)
# Far beyond any signal, and still a number in single precision and in every language.
UNLIMITED = 1e30
_WAY_OUT = "Tune again for it, or use source code."
_RULE_NAMES = {"backward": "the backward rule", "forward": "the forward rule", "tustin": "Tustin's rule"}


@dataclass(frozen=True)
class Setting:
    name: str
    value: Value | None
    """None where the setting does not apply."""
    meaning: str = ""


@dataclass(frozen=True)
class Weight:
    """The values that a set-point weight can take."""

    low: float
    high: float
    is_switch: bool = False

    @property
    def is_range(self) -> bool:
        return self.low < self.high and not self.is_switch

    def nearest(self, value: float) -> float:
        if self.is_switch:
            return self.low if value < (self.low + self.high) / 2 else self.high
        return min(max(value, self.low), self.high)


ON_ERROR, ON_MEASUREMENT = Weight(1.0, 1.0), Weight(0.0, 0.0)
EITHER, SHARE, FREE = Weight(0.0, 1.0, True), Weight(0.0, 1.0), Weight(-math.inf, math.inf)


@dataclass(frozen=True)
class Device:
    title: str
    settings: Callable[["Fitted"], Sequence[Setting]]
    windup: Windup
    b: Weight = ON_ERROR
    c: Weight = ON_ERROR
    has_filter: bool = False
    integral_rule: IntegralRule = "backward"
    latency: int = 0
    is_assumed: bool = False
    """Whether the maker keeps the discrete law to itself."""
    weighs_within_limits: bool = True
    """False if b = 0 would keep a limited output from the set point."""
    usual_dt: float | None = None
    """The sample time that its platform runs at, if there is one."""
    output_span: Span | None = None
    """If the output is a share of a span: that span by default, in the plant's units."""
    least_share: float = 0.0
    """How far below its span that output can go: -1 for one that heats and cools."""
    scales_measurement: bool = False
    remark: str = ""
    assignment: str = " = "
    """Between a name and its value in copied text."""

    def weights(self, pid: PID, actuator: Actuator) -> tuple[float, float]:
        b = self.b if self.weighs_within_limits or not actuator.is_bounded else ON_ERROR
        return b.nearest(pid.b), self.c.nearest(pid.c)


@dataclass(frozen=True)
class Fitted:
    """A design as a device runs it. `pid` and `actuator` are in the plant's units."""

    device: Device
    design: PID
    pid: PID
    dt: float | None
    actuator: Actuator
    measurement_span: Span
    output_span: Span

    @property
    def sample_time(self) -> float:
        if self.dt is None:
            raise InputError(f"{self.device.title} needs the sample time (dt).")
        return self.dt

    @property
    def law(self) -> PIDLaw:
        device = self.device
        windup = (
            "clamp with P"
            if device.windup == "clamp" and device.weighs_within_limits and not self.pid.b
            else device.windup
        )
        return PIDLaw(
            self.pid,
            self.sample_time,
            self.actuator,
            device.integral_rule,
            "backward",
            windup,
            device.latency,
        )

    @property
    def settings(self) -> list[Setting]:
        return [setting for setting in self.device.settings(self) if setting.value is not None]

    @property
    def is_negative(self) -> bool:
        """Whether the output has to fall when the measurement is too low, as a cooler's does."""
        return min(self.pid.kp, self.pid.ki, self.pid.kd) < 0

    @property
    def finite_limits(self) -> Span:
        return max(self.actuator.low, -UNLIMITED), min(self.actuator.high, UNLIMITED)

    @property
    def percent_limits(self) -> Span:
        start, end = self.output_span
        return 100 * (self.actuator.low - start) / (end - start), 100 * (self.actuator.high - start) / (
            end - start
        )

    def gains(self) -> tuple[float, float, float]:
        """kP, kI and kD without their common sign, from and to percent where the device works in spans."""
        pid, scale = self.pid, 1.0
        if self.is_negative and max(pid.kp, pid.ki, pid.kd) > 0:
            raise InputError(f"{self.device.title} cannot take gains of different signs. {_WAY_OUT}")
        if self.device.output_span:
            scale *= 100 / (self.output_span[1] - self.output_span[0])
        if self.device.scales_measurement:
            scale *= (self.measurement_span[1] - self.measurement_span[0]) / 100
        return abs(pid.kp) * scale, abs(pid.ki) * scale, abs(pid.kd) * scale

    def standard(self) -> tuple[float, float, float]:
        """The gain as in `gains`, Ti and Td. Ti is 0 without integral action."""
        gain, pid = self.gains()[0], self.pid
        if not gain:
            raise InputError(
                f"{self.device.title} multiplies every term by its gain, so kP cannot be 0. {_WAY_OUT}"
            )
        return gain, pid.kp / pid.ki if pid.ki else 0.0, abs(pid.kd / pid.kp)

    def differences(self, rule: Rule = "backward") -> list[str]:
        """Where the device's law departs from the design, which `rule` samples."""
        device, design, pid, found = self.device, self.design, self.pid, []
        if design.kd and design.tf != pid.tf:
            found.append(f"It has no derivative filter, so Tf = {number(design.tf)} s is dropped.")
        weights = (("b", design.b, pid.b, pid.kp), ("c", design.c, pid.c, pid.kd))
        if changed := [
            f"{name} = {number(new)} instead of {number(old)}"
            for name, old, new, gain in weights
            if gain and old != new
        ]:
            found.append(f"It weights the set point with {listed(changed)}.")
        if (pid.ki and device.integral_rule != rule) or (pid.kd and rule != "backward"):
            own = device.integral_rule if pid.ki else "backward"
            found.append(f"It uses {_RULE_NAMES[own]}, not {_RULE_NAMES[rule]}.")
        if device.latency:
            found.append("It applies each output one sample late.")
        return found

    def notes(self, rule: Rule = "backward") -> list[str]:
        device, found = self.device, self.differences(rule)
        if device.output_span:
            found.append(_span_words("output", self.output_span))
        if device.scales_measurement:
            found.append(_span_words("measurement", self.measurement_span))
        if device.is_assumed:
            found.append(
                "Its discrete law is assumed: the backward rule, and an integral that stops at the limits."
                if device.windup != "none"
                else "Its discrete law is assumed: the backward rule."
            )
        return found + [device.remark] * bool(device.remark)


def _span_words(signal: str, span: Span) -> str:
    return (
        f"0 to 100% of its {signal} are taken as {number(span[0])} to {number(span[1])} in the plant's units."
    )


def fitted(
    device: Device,
    c: Controller,
    dt: float | None,
    actuator: Actuator,
    measurement_span: Span | None = None,
    output_span: Span | None = None,
    feedforward: Controller | None = None,
) -> Fitted:
    design = weighted_pid(c, feedforward)
    if design is None:
        raise InputError(f"{device.title} takes a PID in s, and this controller is none. Use source code.")
    output_span = output_span or device.output_span or PERCENT
    if device.output_span:
        actuator = _within_span(device, actuator, output_span)
    b, weight = device.weights(design, actuator)
    pid = replace(design, tf=design.tf if device.has_filter and design.kd else 0.0, b=b, c=weight)
    actuator = replace(actuator, anti_windup=True)
    return Fitted(
        device, design, pid, dt or device.usual_dt, actuator, measurement_span or PERCENT, output_span
    )


def _within_span(device: Device, actuator: Actuator, span: Span) -> Actuator:
    start, end = span
    low = start if actuator.low == -math.inf else actuator.low
    high = end if actuator.high == math.inf else actuator.high
    if not start + device.least_share * (end - start) <= low < high <= end:
        raise InputError(
            f"The output limits, {low:g} to {high:g}, lie outside the output span of {start:g} to {end:g}. "
            f"Give as the output span what 0 and 100% of {device.title}'s output are in the plant's units."
        )
    return replace(actuator, low=low, high=high)
