"""A design handed to one target: its text, and the verdict on the loop that the target will really run."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from ..analysis.simulation.actuator import Actuator
from ..analysis.simulation.laws import Law, own_law
from ..analysis.simulation.pid_law import PIDLaw
from ..analysis.simulation.sampled_loop import SampledLoop, feeds_through, judged
from ..analysis.time.worst_case import worst_steps
from ..models.caching import cached_property
from ..models.controllers import Controller, Rule
from ..models.family import AnyPlant
from ..models.formatting import named_values, typed_number
from ..tuning.requirements import Requirement, Specification, is_fragile, requirements
from .code.languages import LANGUAGES
from .code.source import coded_law, described, source
from .device import Fitted, Setting, Span, Value, fitted
from .formulas import difference_equation
from .targets import DEVICE_TABLE, SYSTEM_TEXTS

_DIGITS = 6
_STABLE = "Stable on this target"
_IN_DOUBT = f"{_STABLE}, with a warning"


@dataclass(frozen=True, eq=False)
class Request:
    plants: tuple[AnyPlant, ...]
    controller: Controller
    target: str
    dt: float
    actuator: Actuator = field(default_factory=Actuator)
    rule: Rule = "backward"
    feedforward: Controller | None = None
    measurement_span: Span | None = None
    output_span: Span | None = None
    specification: Specification = field(default_factory=Specification)
    name: str = ""
    rest_control: float = 0.0

    @cached_property
    def fit(self) -> Fitted | None:
        """None unless the target is a device with a PID of its own."""
        if self.target not in DEVICE_TABLE:
            return None
        spans = self.measurement_span, self.output_span
        return fitted(
            DEVICE_TABLE[self.target], self.controller, self.dt, self.actuator, *spans, self.feedforward
        )

    @cached_property
    def law(self) -> Law:
        if self.fit is not None:
            return self.fit.law
        design = self.controller, self.dt, self.actuator, self.rule, self.feedforward
        return coded_law(LANGUAGES[self.target], *design) if self.target in LANGUAGES else own_law(*design)


@dataclass(frozen=True, eq=False)
class Offer:
    state: Literal["good", "doubtful", "bad"]
    headline: str
    verdict: str
    text: str
    """Empty if the loop is unstable."""
    settings: tuple[Setting, ...] = ()
    notes: tuple[str, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    loop: SampledLoop | None = None
    """None for a target that runs nothing."""

    def doubted(self, words: str) -> "Offer":
        """Of a stable loop."""
        return replace(self, state="doubtful", headline=_IN_DOUBT, verdict=f"{self.verdict} {words}")


def offer(request: Request) -> Offer:
    if request.target in SYSTEM_TEXTS:
        return _system_offer(request)
    fit, law = request.fit, request.law
    settings, notes = (tuple(fit.settings), fit.notes(request.rule)) if fit else ((), [])
    if any(map(feeds_through, request.plants)):
        notes.append(
            "The plant's direct feedthrough is seen a sample late, as a computer measures before it acts."
        )
    loop = judged(request.plants, law)
    verdict, rows = verdict_words(loop), requirements(request.specification, loop.verdict)
    if not loop.stable:
        return Offer("bad", "Unstable on this target", verdict, "", (), tuple(notes), rows, loop)
    doubts = [f"It misses {str(row).removesuffix(', not met')}." for row in rows if not row.met]
    doubts += ["It is fragile: so high an Ms forgives little."] * is_fragile(
        request.specification, loop.verdict
    )
    if fit and fit.device.is_assumed and not _survives_other_rules(request, fit.law):
        doubts.append("It would be unstable under another integration rule, so sample faster.")
    if fit and fit.device.scales_measurement and request.measurement_span is None:
        doubts.append("Give the measurement span, as the gain depends on it.")
    verdict = " ".join([verdict, *doubts])
    if fit:
        text = "\n".join(f"{s.name}{fit.device.assignment}{value_text(s.value)}" for s in settings)
    elif request.target in LANGUAGES:
        if request.actuator.nearest(request.rest_control) != (first := request.actuator.nearest(0.0)):
            notes.append(
                f"The code starts from an output of {first:g}. "
                f"To start from {request.rest_control:g} as simulated, make one call in manual mode."
            )
        description = described(law, request.controller, request.rule, request.feedforward)
        text = source(LANGUAGES[request.target], law, description, request.name, verdict)
    else:
        text = difference_equation(request.controller, request.dt, request.rule, request.feedforward)
        signals = (
            "w is the set point and y the output" if "w[k" in text else "e is the set point minus the output"
        )
        notes.append(f"{signals}. It has no limits, and needs double precision.")
    headline = _IN_DOUBT if doubts else f"{_STABLE}, {'proven' if loop.proven else 'not proven'}"
    state: Literal["good", "doubtful"] = "good" if loop.proven and not doubts else "doubtful"
    return Offer(state, headline, verdict, text, settings, tuple(notes), rows, loop)


def _system_offer(request: Request) -> Offer:
    c, forward = request.controller, request.feedforward or request.controller.feedforward
    if dt := request.plants[0].dt:
        c, forward = c.sampled(dt, request.rule), forward and forward.sampled(dt, request.rule)
    return Offer("good", "As designed", "", SYSTEM_TEXTS[request.target](c, forward))


def _survives_other_rules(request: Request, law: PIDLaw) -> bool:
    # Tustin's rule makes an unfiltered derivative ring for ever, so no product uses it there.
    derivative: Rule = "tustin" if law.pid.tf else "backward"
    others = (
        replace(law, integral_rule="forward"),
        replace(law, integral_rule="tustin", derivative_rule=derivative),
    )
    return all(judged(request.plants, other).stable for other in others)


def value_text(value: Value | None) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(value_text, value))})"
    if isinstance(value, float):
        # With a decimal point, as ROS takes a whole number for another type.
        return "Inf" if math.isinf(value) else repr(float(typed_number(value, _DIGITS)))
    return str(value)


def verdict_words(loop: SampledLoop) -> str:
    verdict = loop.verdict
    if verdict.witness is not None:
        values = named_values(verdict.witness.parameters, 5)
        return f"The sampled loop is UNSTABLE{f' with {values}' * bool(values)}."
    if not loop.is_exact:
        how = "not proven; judged in continuous time, as the dead time is very many samples long"
    else:
        how = "proven" if verdict.proven else f"not proven; {verdict.members_tried:,} members were tried"
    figures = f"Ms {verdict.max_sensitivity:.3g}"
    if math.isfinite(verdict.phase_margin or 0):
        figures += f", phase margin {verdict.phase_margin:.3g}°"
    if overshoot := worst_steps(verdict.plants, verdict.controller, verdict.rule).get("overshoot"):
        figures += f", overshoot {round(overshoot.value, 1):g}%"
    figures += f" and noise gain {verdict.noise_gain:.4g}"
    several = len(verdict.plants) > 1 or verdict.plants[0] is not verdict.plants[0].nominal
    return f"The sampled loop is stable ({how}), with {figures}{' at worst' * several}."
