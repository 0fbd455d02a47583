"""The conditions under which a loop is simulated."""

from dataclasses import dataclass

import numpy as np

from ...models.algebra.polynomials import finite, not_negative, positive
from ...models.arrays import Floats
from .actuator import Actuator


@dataclass(frozen=True)
class Conditions:
    """Signals are in the plant's own units, and times in seconds. A time that is None is proposed."""

    dt: float | None = None
    duration: float | None = None
    step: float = 1.0
    """How far the set point moves, from time 0."""
    ramp_time: float = 0.0
    rest_output: float = 0.0
    rest_control: float = 0.0
    """The operating point: this control signal holds the output at `rest_output`."""
    low: float | None = None
    high: float | None = None
    rate_limit: float | None = None
    anti_windup: bool = True
    noise: float = 0.0
    """The standard deviation of the sensor's white noise."""
    resolution: float = 0.0
    load: float = 0.0
    """A step that is added to the plant's input at `load_time`."""
    load_time: float | None = None

    def __post_init__(self) -> None:
        for value, name, require in (
            (self.dt, "The sample time", positive),
            (self.duration, "The duration", positive),
            (self.load_time, "The time of the load step", not_negative),
        ):
            if value is not None:
                require(value, name)
        finite(self.step, "The set point")
        finite(self.rest_output, "The output at rest")
        finite(self.rest_control, "The control signal at rest")
        finite(self.load, "The load")
        not_negative(self.ramp_time, "The ramp time")
        not_negative(self.noise, "The noise")
        not_negative(self.resolution, "The resolution")
        self.actuator  # noqa: B018  (checks the limits)

    @property
    def actuator(self) -> Actuator:
        return Actuator.of((self.low, self.high), self.rate_limit, self.anti_windup)

    def change(self, time: Floats) -> Floats:
        """How far the set point has moved."""
        return self.step * (np.minimum(time / self.ramp_time, 1) if self.ramp_time else np.ones(len(time)))

    @property
    def set_point(self) -> float:
        return self.rest_output + self.step
