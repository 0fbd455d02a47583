"""A simulation from whatever a script has at hand."""

from dataclasses import replace
from typing import Any

from ...models.algebra.polynomials import finite
from ...models.controllers import require_rule
from ...models.errors import InputError
from ...notation.controllers import controller
from ...notation.plants import plant_list
from .actuator import Ends, read_ends
from .conditions import Conditions
from .laws import own_law
from .proposals import proposed_duration, proposed_sample_time
from .run import Run, run, simulated_members, with_linear_worst


def simulate(
    plants: Any,
    c: Any,
    dt: float | None = None,
    duration: float | None = None,
    set_point: float | None = None,
    output_limits: Ends | None = None,
    anti_windup: bool = True,
    *,
    rate_limit: float | None = None,
    ramp_time: float = 0.0,
    load: float = 0.0,
    load_time: float | None = None,
    noise: float = 0.0,
    resolution: float = 0.0,
    operating_point: tuple[float, float] = (0.0, 0.0),
    rule: str = "backward",
    feedforward: Any = None,
) -> Run:
    """The sampled controller against the continuous plants, from rest at `operating_point` (output, control).

    At time 0 the set point moves to `set_point`, by default one unit up. `dt` and `duration` are proposed
    if they are left out.
    """
    try:
        rest_output, rest_control = operating_point
    except (TypeError, ValueError):
        raise InputError(f"The operating point must be (output, control), not {operating_point!r}.") from None
    low, high = read_ends(output_limits, "output limits")
    conditions = Conditions(
        dt=dt,
        duration=duration,
        ramp_time=ramp_time,
        rest_output=rest_output,
        rest_control=rest_control,
        low=low,
        high=high,
        rate_limit=rate_limit,
        anti_windup=anti_windup,
        noise=noise,
        resolution=resolution,
        load=load,
        load_time=load_time,
    )
    if set_point is not None:
        conditions = replace(conditions, step=finite(set_point, "The set point") - rest_output)
    found, sampling = plant_list(plants), require_rule(rule)
    chosen = controller(c, found[0].dt or dt)
    forward = None if feedforward is None else controller(feedforward, found[0].dt or dt)
    dt = dt or proposed_sample_time(found, chosen, sampling)
    law, members = own_law(chosen, dt, conditions.actuator, sampling, forward), simulated_members(found)
    members = with_linear_worst(members, found, chosen, sampling, forward)
    return run(
        members,
        law,
        conditions,
        duration or proposed_duration(members, chosen, sampling, conditions, dt, forward),
    )
