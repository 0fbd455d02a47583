"""The Simulation figure: the loop as its device will run it, beside the kept controllers."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from msgspec import structs

from ...analysis.simulation.conditions import Conditions
from ...analysis.simulation.findings import Finding, findings
from ...analysis.simulation.laws import Law, own_law
from ...analysis.simulation.proposals import proposed_duration
from ...analysis.simulation.run import Run, run, simulated_members
from ...analysis.simulation.sampled_loop import judged
from ...analysis.time.worst_case import worst_steps
from ...devices.offer import Offer, Request, offer
from ...models.arrays import Floats
from ...models.controllers import Controller, Rule
from ...models.errors import InputError
from ...models.family import AnyPlant, UncertainPlant
from ...models.formatting import named_values, typed_number
from ...models.plant import Plant
from ...project.records.devices import Scenario
from .. import content
from ..axes import KICK_SAMPLES, TIME, kick_of, kick_words, line, signal_axes, stairs, value_range
from ..content import DASHES, Chart, Curve, Mark, Panel
from ..loop.comparison import kept_beside
from ..loop.tasks import controller_key, has_family, report_of
from ..quantities import Quantity, Units
from ..scene import Scene
from ..views import Field, Figure, View, drawn, task
from ..wording import with_names
from .setup import conditions_of, logged_conditions, records_of, request_of, resting_controller

_TAB = "Simulation"
_MOST_STAIRS = 1500


@dataclass(frozen=True, eq=False)
class Simulated:
    run: Run
    kept: tuple[tuple[str, Run], ...]
    device: str
    """The title of the device whose law ran. Empty for that of the source code."""
    warnings: tuple[Finding, ...]


def _key(scene: Scene) -> Hashable:
    if scene.controller is None:
        return None
    logged = tuple(logged_conditions(scene.entries).items())
    return controller_key(scene), scene.is_dragging, records_of(scene), logged, kept_beside(scene)


def _law(request: Request) -> tuple[Law, str]:
    """The target's law, or else that of the source code and the reason for it."""
    try:
        return request.law, ""
    except InputError as error:
        return own_law(
            request.controller, request.dt, request.actuator, request.rule, request.feedforward
        ), str(error)


@lru_cache(maxsize=8)
def _members(plants: tuple[AnyPlant, ...]) -> tuple[Plant, ...]:
    return simulated_members(plants)


@lru_cache(maxsize=8)
def _duration(
    plants: tuple[AnyPlant, ...],
    c: Controller,
    rule: Rule,
    conditions: Conditions,
    dt: float,
    forward: Controller | None,
) -> float:
    return proposed_duration(_members(plants), c, rule, conditions, dt, forward)


def _linear_worst(scene: Scene, known: tuple[Plant, ...]) -> tuple[Plant, ...]:
    """The members behind the design's worst step figures and Ms, which a grid may miss."""
    verdict = report_of(scene).verdict
    if not verdict.stable:
        return ()
    steps = worst_steps(scene.plants, verdict.controller, verdict.rule, scene.outcome.feedforward)
    found = [verdict.worst["max_sensitivity"].member, *(case.member for case in steps.values())]
    by_values = {tuple(member.parameters.items()): member for member in found}
    return tuple(m for m in by_values.values() if all(m.parameters != other.parameters for other in known))


def _simulate(scene: Scene) -> Simulated:
    scenario, hand_over = records_of(scene)
    return _run(scene, scenario, request_of(scene, scenario, hand_over))


def _run(scene: Scene, scenario: Scenario, request: Request) -> Simulated:
    conditions, (law, refusal) = conditions_of(scenario, scene.entries), _law(request)
    warnings, members = [Finding(refusal, True)] * bool(refusal), _members(scene.plants)
    verdict = judged(scene.plants, law).verdict
    if verdict.witness is not None:
        warnings.insert(0, Finding("The sampled loop is unstable.", True))
        plant = next(p for p, found in zip(scene.plants, verdict.results, strict=True) if not found.stable)
        members += (plant.member(verdict.witness.parameters),) if isinstance(plant, UncertainPlant) else ()
    if has_family(scene) and not scene.is_dragging:
        members += _linear_worst(scene, members)
    duration = conditions.duration or _duration(
        scene.plants, resting_controller(scene), request.rule, conditions, law.dt, request.feedforward
    )
    kept = []
    for other in kept_beside(scene):
        try:
            theirs = replace(
                request, controller=other.build(), feedforward=other.build_feedforward(), rule=other.rule
            )
            kept.append((other.name, run(members[:1], _law(theirs)[0], conditions, duration)))
        except InputError:  # It has another sample time.
            continue
    device = request.fit.device.title if not refusal and request.fit else ""
    return Simulated(run(members, law, conditions, duration), tuple(kept), device, tuple(warnings))


SIMULATED = task(_simulate, _key, is_quick=True)


def warnings_of(scene: Scene, scenario: Scenario, simulate: Callable[[], Simulated | None]) -> str:
    """None is run without conditions from the user or a log, as it would only repeat the verdict."""
    if structs.replace(scenario, dt=None) == Scenario() and not logged_conditions(scene.entries):
        return ""
    try:
        found = simulate()
    except InputError as error:
        words = [with_names(str(error), scene.entries)]
    else:
        words = [finding.text for finding in _findings(scene, found) if finding.is_warning] if found else []
    return " ".join(["In the simulation:", *words]) if words else ""


def simulated_offer(scene: Scene, scenario: Scenario, request: Request) -> Offer:
    """A loop that is stable on its target may still wear the actuator, or fail to reach the set point."""
    found = offer(request)
    if (
        found.loop
        and found.loop.stable
        and (words := warnings_of(scene, scenario, partial(_run, scene, scenario, request)))
    ):
        return found.doubted(words)
    return found


def _findings(scene: Scene, found: Simulated) -> list[Finding]:
    units = Units.of(scene.project)
    return [
        *found.warnings,
        *findings(found.run, lambda seconds: units.text(seconds, "time").replace(" ", "\u00a0")),
    ]


def caption(scene: Scene, found: Simulated) -> str:
    count, device = len(found.run.members), f" of {found.device}" * bool(found.device)
    members = f", {count} members" * (count > 1)
    what = (
        f"A simulation{device}, not a proof: sampled every {Units().text(found.run.dt, 'time', 4)}{members}."
    )
    sentences = ["⚠ " * f.is_warning + f.text for f in _findings(scene, found)]
    return " ".join([*sentences, what])


def _chart(scene: Scene, found: Simulated) -> Chart:
    own = found.run
    time, conditions, actuator = own.time, own.conditions, own.law.actuator
    worst = [k for k in own.worst_members if k >= len(scene.plants)]
    notes: list[str] = []

    def panel(name: str, label: str, guides: list[Mark], levels: list[float]) -> Panel:
        def points(values: Floats) -> tuple[Floats, Floats]:
            values = np.where(np.abs(values) < 1e100, values, np.nan)
            return stairs(time, values) if name == "controls" and len(time) < _MOST_STAIRS else (time, values)

        rows = getattr(own, name)
        curves = [
            *(
                Curve(
                    *points(rows[k]),
                    scene.colour(0),
                    1.0,
                    label="Worst members",
                    opacity=0.5,
                    tip=named_values(own.members[k].parameters),
                )
                for k in worst
            ),
            *(
                Curve(
                    *points(getattr(other, name)[0]),
                    f"plant{len(scene.project.plants) + 1 + k}",
                    1.3,
                    DASHES[1 + k],
                    title + " (nominal)" * has_family(scene),
                    tip=title,
                )
                for k, (title, other) in enumerate(found.kept)
            ),
            *(line(scene, k, *points(rows[k])) for k in range(len(scene.plants))),
        ]
        # A response that runs away leaves the picture, and does not flatten the others.
        early = np.abs(np.nan_to_num(rows[: len(scene.plants), : len(time) // 4 + 2]) - levels[0]).max()
        reach = 5 * max(min(early, 1e100), abs(levels[-1] - levels[0])) or np.inf
        framed = [c.y.clip(levels[0] - reach, levels[0] + reach) for c in curves]
        if name == "controls":
            # Nor does a derivative's kick, be it this controller's or a kept one's.
            kicks = [kick_of(c.x, c.y - levels[0], own.dt) for c in curves]
            framed = [
                y[c.x > KICK_SAMPLES * own.dt] if kick else y
                for c, y, kick in zip(curves, framed, kicks, strict=True)
            ]
            notes.extend(kick_words(levels[0] + kick) for kick in kicks[-1:] if kick)
        return Panel(
            [*guides, *curves], TIME, label, (-0.01 * time[-1], time[-1]), value_range(framed, *levels)
        )

    set_point = Curve(
        np.append(0.0, time),
        np.append(conditions.rest_output, own.set_point),
        "faint",
        1.0,
        "dashed",
        "Set point",
    )
    limits = [end for end in (actuator.low, actuator.high) if np.isfinite(end)]
    load: list[Mark] = []
    if own.load_sample < len(time):
        load.append(content.Rule(1, 0, time[own.load_sample], dash="dash-dot", label="Load step"))
    output, control = signal_axes(scene)
    bounds = [content.Rule(0, 1, end, "danger", "dotted", 1.3, "Actuator limits") for end in limits]
    panels = [
        panel("outputs", output, [set_point, *load], [conditions.rest_output, conditions.set_point]),
        panel("controls", control, [*bounds, *load], [conditions.rest_control]),
    ]
    return Chart(panels, " ".join([caption(scene, found), *notes]))


def _field(name: str, label: str, hint: str, tip: str = "", quantity: Quantity = "plain") -> Field:
    def hint_of(scene: Scene) -> str:
        logged = logged_conditions(scene.entries).get(name)
        origin = "proposed" if name == "step" else "as imported"
        return hint if logged is None else f"{typed_number(logged)}, {origin}"

    return Field(
        name, label, "optional", _TAB, tip, hint=hint, hint_of=hint_of, quantity=quantity, record="scenario"
    )


SCENARIO_FIELDS: tuple[Field, ...] = (
    _field(
        "step", "Set-point step", "1, or −1 if need be", "How far the set point moves, in the output's units."
    ),
    _field("low", "Actuator from", "none", "The least control signal that the actuator takes."),
    _field("high", "Actuator up to", "none", "The largest control signal that the actuator takes."),
    _field("rest_output", "Output at rest", "0", "The operating point, where the simulation starts."),
    _field("rest_control", "Control at rest", "0", "The control signal that holds the output at rest."),
    replace(
        _field("dt", "Sample time", "proposed", "The controller's. It is also handed over.", "time"),
        shown=lambda settings, is_sampled: not is_sampled,
    ),
    _field("duration", "Duration", "proposed", "How long the simulation runs.", quantity="time"),
    _field("ramp_time", "Ramp time", "a step", "The set point takes this long for its move.", "time"),
    _field("rate_limit", "Rate limit (per s)", "none", "The fastest change of the control signal."),
    Field(
        "anti_windup",
        "Anti-windup",
        "flag",
        _TAB,
        "For source code. A device's PID has its own.",
        record="scenario",
    ),
    _field("noise", "Sensor noise", "none", "The standard deviation, in the output's units."),
    _field("resolution", "Sensor resolution", "exact", "The sensor's smallest step, in the output's units."),
    _field("load", "Load step", "none", "It is added to the control signal at the plant's input."),
    _field("load_time", "Load at", "halfway", "When the load sets in.", quantity="time"),
)


def simulated(view: View) -> View:
    """With the figure beside the load step, and with its fields."""
    place, load = next((k, figure) for k, figure in enumerate(view.figures) if figure.key == "load")
    figure = Figure("simulation", _TAB, load.pane, drawn(_chart, SIMULATED))
    figures = (*view.figures[: place + 1], figure, *view.figures[place + 1 :])
    return replace(view, figures=figures, fields=(*view.fields, *SCENARIO_FIELDS))
