"""Everything that has a say in an item's verdict. The first page and the chapter both tell it from here."""

from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple, get_args

from ...models.errors import InputError
from ...project.document import Item, Project
from ...project.drafts import draft_warning
from ...project.records.plants import PlantEntry
from ..content import Heading, Table
from ..devices.setup import records_of
from ..devices.simulation import SIMULATED, warnings_of
from ..evaluation import Evaluation
from ..loop.tasks import FULL_JUDGEMENT, Judgement
from ..loop.verdict import State, Summary, as_facts, summary
from ..wording import with_names
from .hand_over import HandedOver, handed_over

Block = str | Heading | Table

Grade = Literal["pass", "stable", "open", "check", "fail"]
"""From the best to the worst. "stable" is the most that can be said without requirements."""

GRADES: dict[State, Grade] = {
    "good": "pass",
    "unknown": "open",
    "remark": "check",
    "doubtful": "check",
    "bad": "fail",
}


class Banner(NamedTuple):
    grade: Grade
    headline: str
    remarks: tuple[str, ...] = ()

    def lowered(self, grade: Grade, remark: str, headline: str = "") -> "Banner":
        """`headline` takes over if `grade` is the worse one."""
        is_worse = get_args(Grade).index(grade) > get_args(Grade).index(self.grade)
        remarks = (*self.remarks, remark)
        return (
            Banner(grade, headline or self.headline, remarks) if is_worse else self._replace(remarks=remarks)
        )


PLANT_ALONE = Banner("open", "The plant alone")


@dataclass(eq=False)
class Assessment:
    item: Item
    entries: tuple[PlantEntry, ...]
    banner: Banner
    evaluation: Evaluation | None = None
    """None if the item cannot be solved."""
    judged: Judgement | None = None
    summary: Summary | None = None
    hand_over: HandedOver | None = None
    facts: dict[str, object] = field(default_factory=dict)
    error: str | None = None


def assess(project: Project, item: Item) -> Assessment:
    is_plant, entries = isinstance(item, PlantEntry), project.plants_of(item)
    found = Assessment(item, entries, PLANT_ALONE if is_plant else Banner("open", "No controller"))
    try:
        _judge(found, Evaluation(project, item))
    except InputError as error:
        found.error = with_names(str(error), entries)
        found.banner = Banner("fail", "This could not be computed", (found.error,))
    if warning := draft_warning(entries):
        found.banner = found.banner.lowered("check", warning)
        found.facts["warning"] = warning
    return found


def _judge(found: Assessment, evaluation: Evaluation) -> None:
    scene = evaluation.scene
    found.evaluation = evaluation
    found.facts |= {**scene.outcome.facts, "notice": scene.notice}
    if judged := evaluation.value(FULL_JUDGEMENT):
        found.judged, found.summary = judged, summary(scene, judged)
        grade = GRADES[found.summary.state] if all(row.met for row in judged.requirements) else "fail"
        if grade == "pass" and not judged.requirements:
            grade = "stable"
        found.banner = Banner(grade, found.summary.headline)
        found.facts |= as_facts(scene, judged)
        if judged.report.verdict.delay_margin == 0:
            warning = (
                "The delay margin is zero: the least further dead time, or sampling, can make it unstable."
            )
            found.banner = found.banner.lowered("check", warning)
        _judge_on_the_device(found, evaluation)
    if scene.notice:
        found.banner = found.banner.lowered("pass", scene.notice)


def _judge_on_the_device(found: Assessment, evaluation: Evaluation) -> None:
    """A design that passes on paper must not pass if it fails as it will be run."""
    if handed := handed_over(evaluation.scene):
        found.hand_over, found.facts["hand_over"], offer = handed, handed.facts, handed.offer
        if offer.state != "good":
            is_missed = offer.state == "doubtful" and not all(row.met for row in offer.requirements)
            headline = "Misses a requirement on this target" if is_missed else offer.headline
            found.banner = found.banner.lowered(
                "fail" if is_missed else GRADES[offer.state], handed.verdict, headline
            )
    scene = evaluation.scene
    if warnings := warnings_of(scene, records_of(scene)[0], partial(evaluation.value, SIMULATED)):
        found.banner = found.banner.lowered("check", warnings)
