"""Åström and Hägglund's PID for a phase margin, applied to the member with the least gain margin.

With that member's ultimate gain Ku at ω, and Ti = α·Td:
Kp = Ku·cos φ and Td = (tan φ + √(4/α + tan² φ))/(2ω).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analysis.family.curves import extreme_members
from ...analysis.frequency.margins import crossings
from ...analysis.loop import Loop
from ...analysis.pole_region import PoleRegion
from ...analysis.verdict import Verdict, check
from ...models.algebra.polynomials import finite, positive, sign, zero_order
from ...models.arrays import Floats
from ...models.caching import cached_property
from ...models.controllers import PID
from ...models.errors import InputError
from ...models.family import AnyPlant, UncertainPlant
from ...models.plant import Plant
from ...models.progress import checkpoint
from ...notation.plants import plant_list
from ...regions.controller_structure import ControllerStructure
from ...regions.gain_set import GainSet
from ...regions.limits import limits_of
from ..exploration import Explorer, bred

_INSTEAD = "Use the best controller of a region design with a limit on the phase margin."
_MET_WITHIN_DEGREES = 1e-3


@dataclass(frozen=True)
class CriticalPoint:
    member: Plant
    plant: int
    ultimate_gain: float
    """Infinite if the Nyquist curve never crosses the negative real axis."""
    frequency: float | None


def low_frequency_sign(plant: Plant) -> int:
    top, bottom = plant.numerator, plant.denominator
    return sign(top[zero_order(top)] / bottom[zero_order(bottom)])


def critical_point(member: Plant, plant: int = 0) -> CriticalPoint:
    """The outermost crossing of the negative real axis, with the plant's gain taken as positive."""
    loop = Loop(member, PID(low_frequency_sign(member)))
    omega = crossings(loop).phase
    if not len(omega):
        return CriticalPoint(member, plant, math.inf, None)
    sizes = np.abs(loop.response(omega))
    return CriticalPoint(member, plant, float(1 / sizes.max()), float(omega[sizes.argmax()]))


@dataclass(frozen=True, eq=False)
class PhaseMarginDesign:
    controller: PID
    asked: float
    points: tuple[CriticalPoint, ...]
    critical: CriticalPoint
    verdict: Verdict

    @property
    def phase_margin(self) -> float:
        """The true worst over all plants and members."""
        return self.verdict.phase_margin or 0.0

    @property
    def meets_request(self) -> bool:
        return self.phase_margin >= self.asked - _MET_WITHIN_DEGREES

    @cached_property
    def nearest(self) -> PID | None:
        """The PID that meets the request with the least relative change of the gains, if one is found."""
        if self.meets_request:
            return self.controller
        plants, own = (
            self.verdict.plants,
            np.array([self.controller.kp, self.controller.ki, self.controller.kd]),
        )
        explorer = Explorer(
            GainSet(
                plants,
                ControllerStructure.pid(PoleRegion(), 0.0, "backward"),
                limits_of(phase_margin=self.asked),
            )
        )

        def change(gains: Floats) -> Floats:
            return np.asarray((np.log((gains / own).clip(1e-6)) ** 2).sum(axis=1))

        seeds = explorer.repair(own * np.outer(np.geomspace(0.02, 1.5, 60), np.ones(3)))
        seeds = np.vstack([seeds, explorer.repair(own * np.outer(np.linspace(0.6, 1.1, 30), np.ones(3)))])
        if not len(seeds):
            seeds = explorer.spread(24, 6, corners=True)
        if not len(seeds):
            return None
        found = PID(*bred(change, seeds, explorer.repair, 5, 60).tolist())
        return found if (check(plants, found).phase_margin or 0) >= self.asked - _MET_WITHIN_DEGREES else None


def _members(plants: Sequence[AnyPlant]) -> list[tuple[Plant, int]]:
    return [
        (member, number)
        for number, plant in enumerate(plants)
        for member in (
            map(plant.member, extreme_members(plant)) if isinstance(plant, UncertainPlant) else [plant]
        )
    ]


def tune_phase_margin(g: Any, phase_margin: float = 45, ratio: float = 4) -> PhaseMarginDesign:
    """The PID with Ti = ratio·Td that gives the critical member this phase margin, in degrees.

    Other members may have less: see `.meets_request` and `.nearest`.
    """
    plants, asked, ratio = plant_list(g), finite(phase_margin, "The phase margin"), positive(ratio, "Ti/Td")
    if not 0 < asked < 90:
        raise InputError(f"The phase margin must lie between 0 and 90 degrees, not {asked:g}.")
    if plants[0].dt is not None:
        raise InputError(f"The Åström-Hägglund method is for continuous plants. {_INSTEAD}")
    members = _members(plants)
    if any(np.any(member.poles.real > 0) for member, _ in members):
        raise InputError(
            "The plant is unstable, so its Nyquist curve must encircle -1 and does "
            f"not suit the method. {_INSTEAD}"
        )
    signs = {low_frequency_sign(member) for member, _ in members}
    if len(signs) > 1:
        raise InputError(
            "The plants' gains differ in sign, so no controller with an integrator suits them all."
        )
    points = []
    for member, number in members:
        checkpoint()
        points.append(critical_point(member, number))
    critical = min(points, key=lambda point: point.ultimate_gain)
    if critical.frequency is None:
        raise InputError(
            f"The Nyquist curve never crosses the negative real axis, so it has no critical point. {_INSTEAD}"
        )
    angle = math.radians(asked)
    gain = signs.pop() * critical.ultimate_gain * math.cos(angle)
    td = (math.tan(angle) + math.sqrt(4 / ratio + math.tan(angle) ** 2)) / (2 * critical.frequency)
    controller = PID(gain, gain / (ratio * td), gain * td)
    verdict = check(plants, controller)
    if not verdict.stable:
        raise InputError(
            "The Nyquist curve does not suit the method: moving its critical "
            "point carries another part of it "
            f"around -1, and the loop would be unstable. {_INSTEAD}"
        )
    return PhaseMarginDesign(controller, asked, tuple(points), critical, verdict)
