"""The verdict in words, for the inspector, the report and results.json."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, Context
from typing import Literal

import numpy as np

from ...analysis.loop_report import LoopReport
from ...analysis.time.worst_case import STEP_FIGURES, WorstStep
from ...analysis.verdict import CROSSOVERS, WorstCase, worst_cases
from ...models.controllers import PID
from ...models.family import UncertainPlant
from ...models.formatting import listed, named_values, number
from ...models.plant import Plant
from ...project.document import Design
from ...project.fitted import timing_doubt
from ...project.records.settings import TuningSettings
from ...tuning.requirements import KINDS, TIME_LIMITS, is_fragile
from ..content import Heading, Sheet, Table
from ..quantities import Quantity, Units
from ..scene import Scene
from .tasks import Judgement, has_family

State = Literal["good", "remark", "doubtful", "bad", "unknown"]


@dataclass(frozen=True)
class Measure:
    """A figure of a loop. `name` is that of the requirement on it, if there can be one."""

    name: str
    label: str
    quantity: Quantity
    tip: str

    @property
    def relation(self) -> str:
        return KINDS[self.name].relation if self.name in KINDS else ""

    @property
    def is_usual(self) -> bool:
        """Whether it is shown where there is no room for all."""
        return self.name in (*TIME_LIMITS, "phase_margin", "max_sensitivity", "max_noise_gain")


MEASURES = (
    Measure("max_overshoot", "Overshoot", "percent", "How far a set-point step goes beyond its final value."),
    Measure("max_settling_time", "Settling time", "time", "Until a set-point step stays within 2%."),
    Measure("max_rise_time", "Rise time", "time", "From 10% to 90% of a set-point step."),
    Measure(
        "crossover",
        "Crossover",
        "frequency",
        "Where the loop's gain falls through 1. "
        "A target holds for the first plant, at its nominal values, within 2%.",
    ),
    Measure("crossover_range", "Crossovers", "frequency", "The lowest and highest crossover of all members."),
    Measure("phase_margin", "Phase margin", "degrees", "The lag that would make the loop unstable."),
    Measure("gain_margin", "Gain margin", "factor", "The factor, up or down, that would. You can type 6 dB."),
    Measure("max_sensitivity", "Ms", "factor", "The peak of |1/(1 + L)|. Lower is safer; 1.4 to 2 is usual."),
    Measure(
        "max_complementary_sensitivity", "Mt", "factor", "The peak of |L/(1 + L)|, the loop's resonance."
    ),
    Measure(
        "max_noise_gain", "Noise gain", "factor", "The most that sensor noise is amplified into the actuator."
    ),
    Measure(
        "delay_margin", "Delay margin", "time", "The further dead time that would make the loop unstable."
    ),
)


@dataclass(frozen=True)
class Row:
    measure: Measure
    limit: str
    worst: str
    met: bool | None
    """None without a limit, and until the figure is known."""
    member: str
    is_finished: bool
    """False if the search for the worst member ran out of work."""
    is_proven: bool = True
    """False if the limit is met by the worst member that a search found, with no proof for the others."""

    @property
    def demand(self) -> str:
        return self.limit and f"{self.measure.relation} {self.limit}"


@dataclass(frozen=True)
class Summary:
    state: State
    headline: str
    reason: str
    rows: list[Row]
    measured: str = ""
    """The margins on measured points, if there are any."""


def member_words(scene: Scene, plant: int, member: Plant) -> str:
    values = named_values(member.parameters, 5)
    return f"{scene.name(plant)} with {values}" if values else scene.name(plant)


def failing_plant(report: LoopReport) -> int:
    return next(k for k, result in enumerate(report.verdict.results) if not result.stable)


def headline(report: LoopReport) -> str:
    verdict = report.verdict
    return (
        "Unstable"
        if not verdict.stable
        else "Stable, proven"
        if verdict.proven
        else "Stable in spot checks, not proven"
    )


def _worst(measure: Measure, judged: Judgement, units: Units) -> tuple[str, WorstCase | WorstStep | None]:
    verdict, name = judged.report.verdict, measure.name
    is_varied = len(verdict.plants) > 1 or verdict.plants[0] is not verdict.plants[0].nominal
    if not verdict.stable:
        return "", None
    if name == "crossover":
        found = judged.report.crossover
        return "none" if found is None else units.text(found, "frequency") + " nom." * is_varied, None
    if judged.steps is None and name in (*TIME_LIMITS, "crossover_range"):
        return "…", None
    if name == "crossover_range":
        unfinished = next((end for end in worst_cases(verdict, CROSSOVERS).values() if not end.proven), None)
        return (
            (units.span(*verdict.crossover, "frequency"), unfinished) if verdict.crossover else ("none", None)
        )
    if name == "gain_margin":
        lower, upper = (judged.margins[f"{side}_gain_margin"] for side in ("lower", "upper"))
        if lower.value:
            return f"{number(lower.value, 3)} to {number(upper.value, 3)}", (
                lower if lower.value * upper.value > 1 else upper
            )
        decibels = f" ({20 * math.log10(upper.value):.1f} dB)" * math.isfinite(upper.value)
        return number(upper.value, 3) + decibels, upper
    case: WorstCase | WorstStep | None
    if name not in TIME_LIMITS:
        if (case := judged.margins.get("noise_gain" if name == "max_noise_gain" else name)) is None:
            return "…", None
    elif (case := (judged.steps or {}).get(name.removeprefix("max_"))) is None:
        return "none", None
    return units.text(
        round(case.value, 2) if measure.quantity == "percent" else case.value, measure.quantity
    ), case


def _row(scene: Scene, measure: Measure, judged: Judgement) -> Row:
    units, limit = Units.of(scene.project), scene.specification.limits.get(measure.name)
    worst, case = _worst(measure, judged, units)
    asked = next((row for row in judged.requirements if row.name == measure.name), None)
    shown = "" if limit is None else units.text(limit, measure.quantity, 6)
    missed = asked.worst if asked and not asked.met else None
    if missed is not None and limit is not None and abs(missed - limit) < 0.01 * limit:
        # A miss must not be rounded onto its limit.
        worst = units.text(missed, measure.quantity, 6)
    if shown.endswith("dB") and "dB" not in worst and asked and asked.worst and 0 < asked.worst < math.inf:
        worst += f" ({20 * math.log10(asked.worst):.1f} dB)"
    member = member_words(scene, case.plant, case.member) if case and math.isfinite(case.value) else ""
    is_finished = not isinstance(case, WorstCase) or case.proven
    member += " (the worst found; its search did not finish)" * (not is_finished)
    return Row(
        measure, shown, worst, asked.met if asked else None, member, is_finished, not asked or asked.proven
    )


def rows_of(scene: Scene, judged: Judgement) -> list[Row]:
    return [_row(scene, measure, judged) for measure in MEASURES]


def summary(scene: Scene, judged: Judgement) -> Summary:
    report, verdict, rows = judged.report, judged.report.verdict, rows_of(scene, judged)
    if verdict.witness is not None:
        member = member_words(scene, failing_plant(report), verdict.witness)
        return Summary("bad", headline(report), f"It fails for {member}. Test: {verdict.test}.", rows)
    measured, figures = judged.measured, report.figures
    doubts = [measured.warning] if measured and measured.warning else []
    if unseen := _unseen_delay(scene, judged):
        doubts.append(
            f"The log cannot show a dead time of {Units.of(scene.project).text(unseen, 'time', 2)} more, "
            "and less than that would make this loop unstable. Tune slower."
        )
    if not report.inside_region:
        doubts.append(f"Not all poles are {report.region}.")
    if not verdict.proven:
        doubts.append(
            "The proof did not finish, which mostly means that a member is near the edge of stability. "
            f"None of {verdict.members_tried:,} members fails."
        )
    if unsure := [row.measure.label for row in rows if row.limit and not row.is_finished]:
        doubts.append(f"{listed(unsure)}: the search did not finish, so a member may be worse.")
    notes = [measured.remark] if measured and measured.remark else []
    notes += [_proof_words(scene, judged)] * verdict.proven
    if figures and figures.final_value != 1:
        notes.append(f"The nominal step ends at {number(figures.final_value, 3)}.")
    points = "; ".join(f"{name} {value}" for name, value in measured.rows) if measured else ""
    state, words = _banner(scene, judged, is_in_doubt=bool(doubts))
    return Summary(state, words, " ".join([*doubts, *notes]), rows, points.replace("; Measured", ";"))


def _unseen_delay(scene: Scene, judged: Judgement) -> float | None:
    """What a step test leaves in doubt beyond its plant's range of dead time, if that is above the margin."""
    margin, doubts = judged.margins.get("delay_margin"), [0.0]
    for entry, plant in zip(scene.entries, scene.plants, strict=True):
        if entry.step_tests:
            covered = 0.0
            if isinstance(plant, UncertainPlant) and plant.has_delay:
                covered = float(np.ptp(plant.delay_map(plant.corners(64)))) / 2
            doubts.append(min(map(timing_doubt, entry.step_tests)) - covered)
    return max(doubts) if margin and margin.value < max(doubts) else None


def _proof_words(scene: Scene, judged: Judgement) -> str:
    whose = " throughout the ranges" if has_family(scene) else " for every plant" * (len(scene.plants) > 1)
    bound = judged.sensitivity_bound
    peak = "" if bound is None else f", and so is Ms\u00a0≤\u00a0{number(_rounded_up(bound))}"
    subject = " for the model" if judged.measured else whose
    return f"Stability is proven{subject}{peak} (test: {judged.report.verdict.test.removesuffix(' test')})."


def _rounded_up(value: float) -> float:
    """To the four digits that are shown, so that a bound stays one."""
    return float(Context(prec=4, rounding=ROUND_CEILING).create_decimal(value))


def _banner(scene: Scene, judged: Judgement, *, is_in_doubt: bool) -> tuple[State, str]:
    """Of a stable loop."""
    limits, peak = scene.specification.limits, judged.report.verdict.max_sensitivity or 0
    if missed := [KINDS[row.name].label for row in judged.requirements if not row.met]:
        return "doubtful", "Stable, but misses " + (
            f"{len(missed)} requirements"
            if missed[1:]
            else f"the {'limit on ' * missed[0].startswith('M')}{missed[0]}"
        )
    if len(judged.requirements) < len(limits):
        return "unknown", "Stable; the times are not checked yet"
    if judged.measured and judged.measured.warning:
        return "doubtful", "Stable model; see the measurement"
    if _unseen_delay(scene, judged):
        return "doubtful", "Stable model, but too fast for its log"
    if is_fragile(scene.specification, judged.report.verdict):
        # The papers' designs ask for stability alone, and many of their plants allow no better.
        is_academic = isinstance(scene.item, Design) and not isinstance(scene.settings, TuningSettings)
        if is_academic and not limits and not is_in_doubt:
            return "remark", f"{headline(judged.report)}; fragile, with Ms {number(peak, 3)}"
        return "doubtful", f"Stable, but fragile: Ms is {number(peak, 3)}"
    if limits and not is_in_doubt:
        return "good", "Stable, all requirements met"
    is_for_a_model = judged.measured is not None and judged.report.verdict.proven
    return "doubtful" if is_in_doubt else "good", headline(judged.report) + " for the model" * is_for_a_model


def rows_table(rows: Sequence[Row], *, with_members: bool = False) -> Table:
    has_limits = any(row.limit for row in rows)
    header = ["", *["Limit"] * has_limits, "Worst", *["Result"] * has_limits, *["Attained by"] * with_members]
    cells = [
        [
            row.measure.label,
            *[row.demand] * has_limits,
            row.worst,
            *[{True: "met", False: "NOT MET", None: ""}[row.met]] * has_limits,
            *[row.member] * with_members,
        ]
        for row in rows
    ]
    return Table(header, cells)


def worst_cases_sheet(scene: Scene, judged: Judgement, growth: float | None = None) -> Sheet:
    found, units = summary(scene, judged), Units.of(scene.project)
    blocks: list[str | Heading | Table] = [Heading(found.headline), found.reason]
    if growth is not None:
        blocks.append(
            f"All ranges can be multiplied by {number(growth)} about the nominal values "
            "before stability is lost."
        )
    if figures := judged.report.figures:
        blocks += [
            rows_table(found.rows, with_members=True),
            *[found.measured] * bool(found.measured),
            f"For the nominal plants, the integrated error (IAE) is {units.text(figures.iae, 'time')} "
            f"after a set-point step and {units.text(figures.load_iae, 'time')} after a load step.",
        ]
    return Sheet(blocks)


def _pid_facts(c: PID) -> dict[str, float]:
    weights = {} if c.feedforward is None else {"b": c.b, "c": c.c}
    return {"kp": c.kp, "ki": c.ki, "kd": c.kd, "tf": c.tf, **weights}


def as_facts(scene: Scene, judged: Judgement) -> dict[str, object]:
    report, steps = judged.report, judged.steps or {}
    verdict, c = report.verdict, report.verdict.controller
    witness = verdict.witness
    return {
        "controller": {
            "num": c.num.tolist(),
            "den": c.den.tolist(),
            "dt": c.dt,
            **(_pid_facts(c) if isinstance(c, PID) else {}),
        },
        "verdict": {
            "stable": verdict.stable,
            "proven": verdict.proven,
            "test": verdict.test,
            "members_tried": verdict.members_tried,
            "witness": witness
            and {
                "plant": scene.name(failing_plant(report)),
                "text": witness.text(),
                "parameters": witness.parameters,
            },
            "gain_margin": verdict.gain_margin,
            "phase_margin": verdict.phase_margin,
            "delay_margin": verdict.delay_margin,
            "max_sensitivity": verdict.max_sensitivity,
            "max_complementary_sensitivity": verdict.max_complementary_sensitivity,
            "max_sensitivity_bound": judged.sensitivity_bound,
            "noise_gain": verdict.noise_gain,
            "crossover": verdict.crossover,
            **{name: steps[name].value if steps else None for name in STEP_FIGURES},
        },
        "requirements": [
            {"name": row.name, "limit": row.limit, "worst": row.worst, "met": row.met}
            for row in judged.requirements
        ],
        **(
            {"measured": [{"plant": scene.name(k), **asdict(own)} for k, own in judged.measured.margins]}
            if judged.measured
            else {}
        ),
        "step": report.figures and asdict(report.figures),
    }
