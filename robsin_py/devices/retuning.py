"""Tuning again within what a target can do: its sample time, filter, weights and latency."""

from dataclasses import replace

from ..analysis.simulation.sampled_loop import as_measured, can_be_sampled, delayed
from ..analysis.verdict import check
from ..models.controllers import PID, Rule
from ..models.errors import InputError
from ..models.forms import weighted_pid
from ..tuning.requirements import Specification, requirements
from ..tuning.tuner import Tuned, tuned
from .device import Device
from .offer import Request
from .targets import DEVICE_TABLE

# Sampling moves a figure by a few percent, so one correction mostly does.
_MOST_ROUNDS, _OVERDONE = 3, 1.2


def retuned(request: Request, speed: float = 0.0, tightness: float = 0.0) -> tuple[PID, str]:
    """A PID with the design's terms for its requirements, and the tuner's notice.

    The design takes it over and is judged without the target, so where it can it meets them there too.
    """
    asked = stricter = request.specification
    found = _for_target(request, asked, speed, tightness)
    for _ in range(_MOST_ROUNDS):
        rows = requirements(asked, check(request.plants, found.controller, request.rule))
        limits = {
            row.name: stricter.limits[row.name] * (row.limit / row.worst) ** _OVERDONE
            for row in rows
            if not row.met and row.worst and row.limit
        }
        if not (found.met and limits):
            break
        try:
            stricter = replace(stricter, **limits)
        except InputError:  # The miss is too wide for a limit to make up for it.
            break
        again = _for_target(request, stricter, speed, tightness)
        if not (again.met and all(row.met for row in requirements(asked, again.verdict))):
            break
        found = again
    return found.controller, found.notice


def _for_target(request: Request, specification: Specification, speed: float, tightness: float) -> Tuned:
    """Its controller is in the design's terms, and its verdict is on the target."""
    device, dt = DEVICE_TABLE.get(request.target), request.dt
    design = weighted_pid(request.controller, request.feedforward) or PID(1, 1, 1)
    terms = "P" + "I" * bool(design.ki) + "D" * bool(design.kd)
    latency, has_filter = (device.latency, device.has_filter) if device else (0, True)
    plants = [delayed(plant, latency * dt) if latency else plant for plant in request.plants]
    is_sampled = can_be_sampled(plants, dt)
    plants = [as_measured(plant, dt) if is_sampled else delayed(plant, dt / 2) for plant in plants]
    # In continuous time, a backward difference is a derivative with a filter of half a sample.
    least_filter = 0.0 if is_sampled else dt / 2
    tf = None if has_filter else least_filter
    rule: Rule = "backward" if device else request.rule
    results: list[Tuned] = []
    for weights in _weights(device, design, request):
        results.append(
            tuned(
                plants,
                specification,
                terms,
                tf=tf,
                weights=weights,
                rule=rule,
                speed=speed,
                tightness=tightness,
            )
        )
        if results[-1].met:
            break
    best = max(results, key=lambda result: sum(row.met for row in result.requirements))
    c = best.controller
    if not is_sampled and rule == "backward":
        c = replace(c, kp=c.kp and c.kp - c.ki * dt / 2, tf=max(c.tf - least_filter, 0.0))
    if device and device.integral_rule == "forward":
        # The present error, which the forward rule leaves out of the integral, goes into kP.
        c = replace(c, kp=c.kp + c.ki * dt)
    return replace(best, controller=c)


def _weights(device: Device | None, design: PID, request: Request) -> list[tuple[float, float] | None]:
    """The choices in turn, the nearest to the design first. None leaves both to the tuner."""
    if device is None or (device.b.is_range and device.c.is_range):
        return [None]
    nearest = device.weights(design, request.actuator)
    others = [
        device.weights(replace(design, b=b, c=c), request.actuator) for b, c in ((1, 0), (0, 0), (1, 1))
    ]
    return list(dict.fromkeys([nearest, *others]))
