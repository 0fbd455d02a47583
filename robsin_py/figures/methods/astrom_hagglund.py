"""The Åström-Hägglund design: the critical member, and the Nyquist envelopes before and after."""

import math
import re

import numpy as np

from ...analysis.family.curves import extreme_members
from ...analysis.loop import Loop
from ...models.arrays import Floats
from ...models.family import UncertainPlant
from ...models.formatting import number, superscript
from ...models.forms import to_form
from ...models.plant import Plant
from ...project.records.settings import (
    PhaseMarginSettings,
)
from ...tuning.classical.astrom_hagglund import PhaseMarginDesign
from ..axes import value_range
from ..content import Chart, Panel, Points, Sheet, Table
from ..family.members import closed_loop_steps, member_steps_chart, open_loop_steps
from ..loop.charts import loop_figures
from ..loop.frequency import (
    CURVES,
    LOOP_WITH,
    Curves,
    LoopCurves,
    envelope_marks,
    envelopes,
    nyquist_guides,
    nyquist_panel,
)
from ..loop.tasks import after_loop
from ..quantities import Units
from ..regions.sections import place_figure
from ..scene import Scene
from ..views import Field, Figure, drawn, task

_Scene = Scene[PhaseMarginSettings, PhaseMarginDesign]


def _pretty(member: Plant) -> str:
    return re.sub(r"\^(\d+)", lambda power: superscript(int(power[1])), member.text(4))


def _table(scene: _Scene) -> Sheet:
    design, units = scene.outcome.detail, Units.of(scene.project)
    rows: list[list[str | float | None]] = [
        [
            _pretty(point.member),
            point.ultimate_gain,
            point.frequency and point.frequency / units.size("frequency"),
        ]
        for point in design.points
    ]
    settings = to_form(design.controller, "standard")
    ti, td = (units.text(settings[name], "time", 5) for name in ("Ti", "Td"))
    words = (
        f"The marked member is critical. For it the method gives Kc = {number(settings['Kc'], 5)}, "
        f"Ti = {ti} and Td = {td}. The true worst phase margin is {number(design.phase_margin, 5)}°."
    )
    header = ["Member", "Gain margin", "f (Hz)" if units.frequency == "Hz" else "ω (rad/s)"]
    return Sheet([words, Table(header, rows, design.points.index(design.critical))])


def _before(scene: _Scene, curves: Curves) -> Chart:
    design = scene.outcome.detail
    x = np.array([-math.copysign(1, design.controller.kp) / design.critical.ultimate_gain])
    marks = [
        *nyquist_guides()[:2],
        *envelope_marks(scene, curves),
        Points(x, np.zeros(1), "handle", "diamond", "Critical point"),
    ]
    near = np.concatenate([c.value[np.abs(c.value) < 8 * abs(x[0])] for _, c, _ in curves])
    return Chart(
        [
            Panel(
                marks,
                "Re G",
                "Im G",
                value_range([near.real, 1.5 * x]),
                value_range([near.imag], 0.0),
                equal=True,
            )
        ]
    )


def _after(scene: _Scene, found: LoopCurves) -> Chart:
    critical, curves = scene.outcome.detail.critical, found.curves
    assert scene.controller is not None
    moved = Loop(critical.member, scene.controller).response(np.array([critical.frequency]))
    point = Points(moved.real, moved.imag, "handle", "diamond", "The critical point, moved")
    return Chart(
        [
            nyquist_panel(
                [*nyquist_guides(), *envelope_marks(scene, curves, LOOP_WITH), point],
                [c.value for _, c, _ in curves],
            )
        ]
    )


def _extremes(family: UncertainPlant) -> tuple[Floats, str]:
    return extreme_members(family), "Kharitonov plants" if family.structure == "interval" else "corners"


FIGURES: tuple[Figure[PhaseMarginSettings, PhaseMarginDesign], ...] = (
    Figure("before", "Plant's Nyquist", 0, drawn(_before, task(lambda scene: envelopes(scene, None)))),
    Figure("after", "Loop's Nyquist", 1, drawn(_after, CURVES)),
    Figure("members", "Members", 2, drawn(_table)),
    place_figure(2),
    Figure(
        "step",
        "Step",
        3,
        drawn(
            member_steps_chart,
            after_loop(lambda scene, report: closed_loop_steps(scene, report, _extremes), is_quick=False),
        ),
    ),
    Figure(
        "open-step",
        "Open loop",
        3,
        drawn(member_steps_chart, task(lambda scene: open_loop_steps(scene, _extremes))),
    ),
    *(figure for figure in loop_figures() if figure.key in ("load", "bode", "poles")),
)
FIELDS: tuple[Field[PhaseMarginSettings, PhaseMarginDesign], ...] = (
    Field("phase_margin", "Phase margin (°)", "number", tip="For the member with the least gain margin."),
    Field("ratio", "Ti/Td", "number", tip="The integral time over the derivative time; 4 is usual."),
    Field(
        "use_nearest",
        "Use the nearest that meets it",
        "flag",
        tip="If the method's controller misses the phase margin on another member.",
    ),
)
