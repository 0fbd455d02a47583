"""From a scene and its saved records to what the simulation and the hand-over take."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from msgspec.structs import asdict

from ...analysis.pole_region import PoleRegion
from ...analysis.simulation.conditions import Conditions
from ...analysis.simulation.proposals import proposed_sample_time
from ...devices.offer import Request
from ...devices.scripting import read_span
from ...devices.targets import DEVICE_TABLE, TARGETS
from ...models.controllers import Controller, Rule
from ...models.errors import InputError
from ...models.family import AnyPlant
from ...models.formatting import listed, typed_number
from ...models.plant import Plant
from ...project.document import Design
from ...project.edits import with_gains
from ...project.records.devices import HandOver, Scenario
from ...project.records.plants import PlantEntry
from ..loop.tasks import controller_of
from ..scene import Scene

FIRST_TARGET = next(iter(TARGETS))
_LONGEST_NAME = 200


def records_of(scene: Scene) -> tuple[Scenario, HandOver]:
    item = scene.item
    return (Scenario(), HandOver()) if isinstance(item, PlantEntry) else (item.scenario, item.hand_over)


def conditions_of(scenario: Scenario, entries: Sequence[PlantEntry]) -> Conditions:
    """What the scenario leaves open comes from the first plant's step test, if it has one."""
    given = {name: value for name, value in asdict(scenario).items() if value is not None}
    values = {**logged_conditions(entries), **given}
    found = Conditions(**values)
    way = (found.rest_control == found.low) - (found.rest_control == found.high)
    if "step" in values or not way:
        return found
    # From one of its limits, the actuator can move the output one way only.
    return replace(found, step=way * _sign_of_gain(entries[0].build().nominal))


def _sign_of_gain(plant: Plant) -> float:
    """At rest, apart from any integrators."""
    axis = PoleRegion.of(plant.dt)
    top, bottom = (
        next((own for own in axis.to_axis(part, plant.denominator.degree()).coeffs() if own), 0)
        for part in (plant.numerator, plant.denominator)
    )
    return -1.0 if top * bottom < 0 else 1.0


def logged_conditions(entries: Sequence[PlantEntry]) -> dict[str, float]:
    if not entries or not entries[0].step_tests:
        return {}
    test = entries[0].step_tests[0]
    control, output = test.operating_point
    found = {"rest_output": _short(output, 5), "rest_control": _short(control, 5)}
    # A step of 1 could drown in the noise. Half of the test's own move is one that the actuator can make.
    if move := max((value - output for value in test.fitted), key=abs):
        found["step"] = _short(move / 2, 1)
    if test.noise:
        found["noise"] = _short(test.noise, 2)
    if test.input_unit == "%" and 0 <= test.input_range[0] <= test.input_range[1] <= 100:
        found |= {"low": 0.0, "high": 100.0}
    return found | {
        name: end for name, end in zip(("low", "high"), test.input_limits, strict=True) if end is not None
    }


def _short(value: float, digits: int) -> float:
    return float(typed_number(value, digits))


def resting_controller(scene: Scene) -> Controller:
    """The controller before the drag in progress. Proposals are for it, so that the axes stand still."""
    if not (scene.is_dragging and scene.resting_gains and isinstance(scene.item, Design)):
        return controller_of(scene)
    return controller_of(replace(scene, item=with_gains(scene.resting_gains)(scene.item)))


@lru_cache(maxsize=8)
def _proposed_sample_time(plants: tuple[AnyPlant, ...], c: Controller, rule: Rule) -> float:
    return proposed_sample_time(plants, c, rule)


def request_of(scene: Scene, scenario: Scenario, hand_over: HandOver) -> Request:
    """It may have to propose a sample time, so call it in a worker."""
    target, outcome = hand_over.target or FIRST_TARGET, scene.outcome
    if target not in TARGETS:
        raise InputError(f"This release does not know the target “{target[:40]}”. Choose another.")
    conditions, device = conditions_of(scenario, scene.entries), DEVICE_TABLE.get(target)
    dt = scene.plants[0].dt or conditions.dt or (device and device.usual_dt)
    return Request(
        scene.plants,
        controller_of(scene),
        target,
        dt or _proposed_sample_time(scene.plants, resting_controller(scene), outcome.rule),
        conditions.actuator,
        outcome.rule if device else hand_over.rule or outcome.rule,
        outcome.feedforward,
        read_span(hand_over.measurement_span, "measurement span"),
        read_span(hand_over.output_span, "output span"),
        scene.specification,
        f"{scene.item.name}, for {listed(entry.name for entry in scene.entries)}"[:_LONGEST_NAME],
        conditions.rest_control,
    )
