"""A design beside the kept controllers."""

import control
import numpy as np
from pytest import approx

from robsin_py.figures.evaluation import Evaluation
from robsin_py.figures.loop.comparison import comparison_figure
from robsin_py.project.document import Design, KeptController, Project
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import TuningSettings

PLANT = PlantEntry(1, "G", "[0.8, 1.2]/(s + 1)^3")
DESIGN = Design(2, "New", (1,), TuningSettings(max_overshoot=10), (0.5, 0.2, 0.0))


def compared(*kept):
    sheet = Evaluation(Project((PLANT,), (DESIGN,), kept), DESIGN).content(comparison_figure(0))
    return sheet and {
        row[0]: dict(zip(sheet.blocks[0].header, row, strict=True)) for row in sheet.blocks[0].rows
    }


def test_each_controller_is_judged_by_the_designs_limits_on_its_worst_member():
    rows = compared(
        KeptController(3, "Old", (1,), (1, 0.6, 0, 0)), KeptController(4, "Wild", (1,), (9, 1, 0, 0))
    )
    s = control.tf("s")
    loop = control.feedback(1.2 / (s + 1) ** 3 * (1 + 0.6 / s))
    overshoot, mark = rows["Old"]["Overshoot"].split("% ")
    assert float(overshoot) == approx(
        control.step_info(loop, np.linspace(0, 80, 8001))["Overshoot"], abs=0.06
    )
    assert (rows["Limit"]["Overshoot"], rows["New"]["Overshoot"][-1], mark) == ("≤ 10%", "✓", "✕")
    assert (rows["Wild"]["Verdict"], rows["Wild"]["Overshoot"]) == ("Unstable", "✕")


def test_a_kept_controllers_own_feedforward_counts():
    smooth = KeptController(3, "Old", (1,), None, "(s + 0.6)/s", "0.6/(s*(3s + 1))")
    assert compared(smooth)["Old"]["Overshoot"].endswith("✓")


def test_there_is_no_comparison_without_a_kept_controller():
    assert compared() is None
