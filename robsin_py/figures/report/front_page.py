"""The first page, which has to stand alone in a design review."""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.time.worst_case import poles_and_responses
from ...devices.offer import value_text
from ...models.errors import InputError
from ...models.formatting import listed
from ...project.document import Design
from ..content import Chart, Curve, Heading, Picture, Stack, Table
from ..evaluation import Evaluation
from ..loop.charts import signal, time_figures
from ..loop.tasks import Judgement, has_family
from ..loop.verdict import Summary, rows_table
from ..registry import view_of
from ..scene import Scene
from .assessment import Assessment, Banner, Block
from .descriptions import controller_blocks, plant_table, ranges_table
from .hand_over import HandedOver
from .topics import caption_of

# More would crowd the response off the page.
_MOST_PLANTS = 5
_MOST_RANGES = 8
_LONGEST_TEXT = 240
_MOST_LINES = 5


@dataclass(frozen=True, eq=False)
class FrontPage:
    subject: str
    banner: Banner
    plant: list[Block]
    requirements: list[Block]
    settings: list[Block]
    """Beside the requirements."""
    certainty: list[Block]
    caption: str
    picture: Picture | None
    is_abridged: bool
    """Whether only the chapter has the plants or the controller in full."""


def front_page(found: Assessment) -> FrontPage:
    item, judged, evaluation = found.item, found.judged, found.evaluation
    plant, is_abridged = _plant(found)
    kind = view_of(item).title.lower() if not isinstance(item, Design) else "design"
    requirements: list[Block] = []
    settings: list[Block] = []
    certainty: list[Block] = []
    if evaluation and judged and found.summary:
        requirements = _requirements(found.summary, judged)
        settings = controller_blocks(evaluation.scene, judged.report.verdict)
        settings += _device_settings(found.hand_over)
        certainty = [
            Heading("How sure this is"),
            " ".join(_certainty(evaluation.scene, found.summary, judged)),
        ]
        if (handed := found.hand_over) and handed.offer.loop:
            verdict = [handed.verdict] * (handed.verdict not in found.banner.remarks)
            if words := " ".join([*verdict, *handed.offer.notes]):
                certainty.append(f"On the target. {words}")
    caption, picture = _picture(evaluation, judged) if evaluation and not found.error else ("", None)
    subject = f"{kind.capitalize()}: {item.name}"
    return FrontPage(
        subject, found.banner, plant, requirements, settings, certainty, caption, picture, is_abridged
    )


def _excerpt(text: str) -> str:
    start = "\n".join(text.split("\n")[:_MOST_LINES])[:_LONGEST_TEXT]
    return text if start == text else f"{start} …"


def _plant(found: Assessment) -> tuple[list[Block], bool]:
    entries = found.entries
    if not entries:
        return [], False
    shown = entries[:_MOST_PLANTS]
    ranges = ranges_table(shown)
    blocks: list[Block] = [
        Heading("Plants" if len(entries) > 1 else "Plant"),
        plant_table(shown, _excerpt),
    ]
    blocks += [Table(ranges.header, ranges.rows[:_MOST_RANGES])] * bool(ranges.rows)
    is_abridged = (
        len(entries) > _MOST_PLANTS
        or len(ranges.rows) > _MOST_RANGES
        or any(_excerpt(entry.text) != entry.text for entry in shown)
    )
    if is_abridged:
        counts = f"{len(entries):,} plants" if len(entries) > 1 else "the plant"
        blocks.append(
            f"This is an excerpt. The verdict is for {counts} with all ranges, as the details list them."
        )
    return blocks, is_abridged


def _requirements(found: Summary, judged: Judgement) -> list[Block]:
    asked = [row for row in found.rows if row.limit]
    if not judged.report.verdict.stable:
        failed = [replace(row, worst="unstable", met=False) for row in asked]
        return [Heading("Requirements"), rows_table(failed) if failed else "An unstable loop has no margins."]
    rows = [*asked, *(row for row in found.rows if not row.limit)]
    return [
        Heading("Requirements and margins" if asked else "Margins (no requirements were set)"),
        rows_table(rows),
    ]


def _device_settings(handed: HandedOver | None) -> list[Block]:
    if handed is None:
        return ["No device was chosen, so these are the settings of the design."]
    rows = [[setting.name, value_text(setting.value)] for setting in handed.offer.settings]
    return [handed.heading, Table(["Setting", "Value"], rows) if rows else f"{handed.offer.headline}."]


def _certainty(scene: Scene, found: Summary, judged: Judgement) -> list[str]:
    verdict, words = judged.report.verdict, [found.reason, *[f"{found.measured}."] * bool(found.measured)]
    if not verdict.stable:
        return [*words, "One failing plant settles the matter."]
    if has_family(scene):
        words.append("The table has the worst values that a search of the ranges found, which are no bounds.")
        for is_proven, how in ((True, "Proven to be met"), (False, "Met as far as that search shows")):
            if names := [row.measure.label for row in found.rows if row.met and row.is_proven == is_proven]:
                words.append(f"{how}: {listed(names)}.")
    if any(entry.step_tests or entry.sweeps for entry in scene.entries):
        words.append("The model was fitted to measurements, and holds near their operating point.")
    return [*words, "The verdict is for the linear plant as stated, without the actuator's limits."]


def _picture(evaluation: Evaluation, judged: Judgement | None) -> tuple[str, Picture | None]:
    """The worst response or, without a controller, the item's first picture."""
    scene, step = evaluation.scene, time_figures()[0]
    for figure in (*[step] * bool(judged), *view_of(scene.item).figures):
        try:
            content = evaluation.content(figure)
        except InputError:  # The chapter gives the reason.
            continue
        if judged and figure is step and isinstance(content, Chart):
            is_one = len(scene.plants) == 1 and not has_family(scene)
            caption = f"{'Response' if is_one else 'Worst response'} to a step in the set point"
            return caption, _with_witness(content, scene, judged)
        if isinstance(content, Chart | Stack):
            return caption_of(figure, scene), content
    return "", None


def _with_witness(chart: Chart, scene: Scene, judged: Judgement) -> Chart:
    """The member that fails need not be one of the extreme ones that the chart has."""
    verdict, top = judged.report.verdict, chart.panels[0]
    if verdict.witness is None or not has_family(scene):
        return chart
    try:
        _, responses = poles_and_responses(
            verdict.witness, verdict.controller, verdict.rule, scene.outcome.feedforward
        )
    except (InputError, np.linalg.LinAlgError):  # A loop that is not well posed has no response.
        return chart
    time, output = signal(responses, "output", top.x_range[1] * chart.x_unit)
    failing = Curve(time / chart.x_unit, output, "danger", 1.8, label="A member that fails")
    return replace(chart, panels=[replace(top, marks=[*top.marks, failing]), *chart.panels[1:]])
