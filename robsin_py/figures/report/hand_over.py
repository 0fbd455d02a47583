"""What the report says about the scenario and the chosen target."""

from dataclasses import dataclass

from ...devices.offer import Offer, offer, value_text
from ...devices.targets import TARGETS
from ...models.errors import InputError
from ..content import Heading, Table
from ..devices.setup import conditions_of, records_of, request_of
from ..devices.simulation import SCENARIO_FIELDS
from ..quantities import Units
from ..scene import Scene


def scenario_words(scene: Scene) -> str:
    """The conditions of the Simulation figure, whose own note has its sample time and its findings."""
    conditions, words = conditions_of(records_of(scene)[0], scene.entries), []
    for own in SCENARIO_FIELDS:
        value = getattr(conditions, own.name)
        if isinstance(value, bool):
            words.append(f"{own.label}: {'on' if value else 'off'}")
        elif value or (value is not None and own.name in ("low", "high", "load_time")):
            words.append(f"{own.label}: {Units.of(scene.project).text(value, own.quantity, 6)}")
    return "; ".join(words)


@dataclass(frozen=True, eq=False)
class HandedOver:
    heading: Heading
    offer: Offer
    verdict: str
    """With the sample time."""
    facts: dict[str, object]

    def blocks(self) -> list[str | Heading | Table]:
        rows = [[s.name, value_text(s.value), s.meaning] for s in self.offer.settings]
        table = [Table(["Setting", "Value", "Meaning"], rows)] * bool(rows)
        return [
            self.heading,
            " ".join([self.verdict, *self.offer.notes]).strip() or self.offer.headline,
            *table,
        ]


def handed_over(scene: Scene) -> HandedOver | None:
    """None until a target is chosen."""
    scenario, hand_over = records_of(scene)
    if hand_over.target is None or scene.controller is None:
        return None
    heading = Heading(f"Hand-over: {TARGETS.get(hand_over.target, hand_over.target)}")
    try:
        request = request_of(scene, scenario, hand_over)
        found = offer(request)
    except InputError as error:
        refusal = Offer("doubtful", "No settings for this target", str(error), "")
        return HandedOver(heading, refusal, str(error), {"target": hand_over.target, "error": str(error)})
    sampling = f"Sample time: {Units().text(request.dt, 'time', 8)}. " * (found.loop is not None)
    facts = {
        "target": hand_over.target,
        "dt": request.dt,
        "stable": found.loop and found.loop.stable,
        "verdict": found.verdict,
        "notes": found.notes,
        "settings": {s.name: s.value for s in found.settings},
        "text": found.text,
    }
    return HandedOver(heading, found, sampling + found.verdict, facts)
