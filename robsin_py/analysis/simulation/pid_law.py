"""A PID as a computer runs it, sample by sample.

With h the sample time, e = r - y and d = c·r - y:

    integral   += ki·h·(α·e[k] + (1 - α)·e[k-1])
    derivative += (kd·(d[k] - d[k-1]) - h·derivative) / (tf + β·h)
    u           = limited(kp·(b·r - y) + integral + derivative)

α and β are 1 for the backward rule and 1/2 for Tustin's. The forward rule for the integral has α = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...models.algebra.polynomials import ONE, Poly, X, exact
from ...models.arrays import Floats
from ...models.caching import cached_property
from ...models.controllers import PID, Rule, TransferFunction
from .actuator import Actuator, limited

IntegralRule = Literal["backward", "tustin", "forward"]
Update = Callable[[float, Floats], Floats]
"""From the set point and each loop's measurement to each loop's control signal."""

Windup = Literal["stop", "clamp", "clamp with P", "clamp and hold", "clamp and skip", "velocity", "none"]
"""What keeps the integral from winding up.

stop            it grows only until the output meets its limit
clamp           it stays within the output limits
clamp with P    it and the proportional term together do (Arduino's P_ON_M)
clamp and hold  it is clamped, and a sample that saturates is not stored (Klipper)
clamp and skip  it is clamped, and skips an error with the sign of a saturated output (ROS)
velocity        each sample adds its change to the limited output
"""

_PRESENT_SHARE = {"backward": 1.0, "tustin": 0.5, "forward": 0.0}


@dataclass(frozen=True, eq=False, repr=False)
class TwoInputController(TransferFunction):
    """u = (forward·r - numerator·y)/denominator."""

    forward: Poly = field(default_factory=Poly)

    @property
    def feedforward(self) -> TransferFunction | None:
        same = self.forward == self.numerator
        return None if same else TransferFunction(self.forward, self.denominator, self.dt)


@dataclass(frozen=True)
class PIDLaw:
    pid: PID
    dt: float
    actuator: Actuator = field(default_factory=Actuator)
    integral_rule: IntegralRule = "backward"
    derivative_rule: Rule = "backward"
    windup: Windup = "stop"
    latency: int = 0
    """Samples that pass before an output is applied."""

    @property
    def integral_gains(self) -> tuple[float, float]:
        """Of the present error and of the last one."""
        share, gain = _PRESENT_SHARE[self.integral_rule], self.pid.ki * self.dt
        return share * gain, (1 - share) * gain

    @property
    def derivative_gains(self) -> tuple[float, float]:
        """Of the signal's change, and the share of the derivative term that decays in a sample."""
        lag = self.pid.tf + _PRESENT_SHARE[self.derivative_rule] * self.dt
        return self.pid.kd / lag, self.dt / lag

    @cached_property
    def controller(self) -> TwoInputController:
        """The law in z while no limit acts, with its latency."""
        pid, dt = self.pid, exact(self.dt)
        alpha, beta = (exact(_PRESENT_SHARE[rule]) for rule in (self.integral_rule, self.derivative_rule))
        integrator = X - 1 if pid.ki else ONE
        lag = (exact(pid.tf) + beta * dt) * (X - 1) + dt if pid.kd else ONE
        proportional = exact(pid.kp) * integrator * lag
        integral = exact(pid.ki) * dt * (alpha * X + 1 - alpha) * lag
        derivative = exact(pid.kd) * (X - 1) * integrator
        lead = lag.leading_coefficient()
        return TwoInputController(
            (proportional + integral + derivative) / lead,
            integrator * lag * X**self.latency / lead,
            self.dt,
            (exact(pid.b) * proportional + integral + exact(pid.c) * derivative) / lead,
        )

    def started(self, measurement: Floats, output: float) -> Update:
        """Loops at rest, each with its measurement as its set point."""
        return _RunningPID(self, measurement, output).update


class _RunningPID:
    def __init__(self, law: PIDLaw, measurement: Floats, output: float) -> None:
        self.law, pid = law, law.pid
        self.windup = law.windup if law.actuator.anti_windup and pid.ki else "none"
        self.present_gain, self.last_gain = law.integral_gains
        self.derivative_gain, decay = law.derivative_gains
        self.derivative_pole = 1 - decay
        self.output = self.demand = np.full_like(measurement, law.actuator.nearest(output))
        self.integral = self.output - pid.kp * (pid.b - 1) * measurement
        self.signal = (pid.c - 1) * measurement
        self.error = self.derivative = np.zeros_like(measurement)

    def update(self, set_point: float, measurement: Floats) -> Floats:
        pid, error = self.law.pid, set_point - measurement
        proportional = others = pid.kp * (error if pid.b == 1 else pid.b * set_point - measurement)
        if pid.kd:
            signal = error if pid.c == 1 else pid.c * set_point - measurement
            change = self.derivative_gain * (signal - self.signal)
            self.derivative = self.derivative_pole * self.derivative + change
            self.signal, others = signal, proportional + self.derivative
        increment = self.present_gain * error
        if self.last_gain:
            increment += self.last_gain * self.error
        low, high = self.law.actuator.reach(self.output, self.law.dt)
        if self.windup == "stop":
            held = others + self.integral
            demand = held + increment
            self.output = limited(demand, low, high)
            # Comparing bytes is the quickest way to see that no limit acts, as at most samples.
            if self.output.tobytes() != demand.tobytes():
                increment = limited(self.output - held, np.minimum(increment, 0), np.maximum(increment, 0))
            self.integral += increment
        else:
            self._update_as_device(proportional, others, increment, low, high)
        self.error = error
        return self.output

    def _update_as_device(
        self,
        proportional: Floats,
        others: Floats,
        increment: Floats,
        low: Floats | float,
        high: Floats | float,
    ) -> None:
        """A device knows its output limits, but not the rate limit of the actuator behind it."""
        least, most = self.law.actuator.low, self.law.actuator.high
        if self.windup == "clamp and skip":
            pushes = (self.demand != limited(self.demand, least, most)) & (self.error * self.demand > 0)
            integral = limited(self.integral + increment * ~pushes, min(least, 0), max(most, 0))
        elif self.windup in ("clamp", "clamp and hold"):
            integral = limited(self.integral + increment, least, most)
        elif self.windup == "clamp with P":
            integral = limited(self.integral + increment + proportional, least, most) - proportional
        elif self.windup == "velocity":
            integral = limited(self.integral + increment + others, least, most) - others
        else:
            integral = self.integral + increment
        self.demand = others + integral
        self.output = limited(self.demand, low, high)
        if self.windup == "clamp and hold":
            integral = np.where((self.demand < least) | (self.demand > most), self.integral, integral)
        self.integral = integral
