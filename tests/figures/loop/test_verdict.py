"""The verdict in words."""

from dataclasses import replace

import pytest
from msgspec import structs
from step_logs import DRIVE, TIME, lagged

from robsin_py.figures.evaluation import Evaluation
from robsin_py.figures.loop.tasks import FULL_JUDGEMENT
from robsin_py.figures.loop.verdict import summary
from robsin_py.project.document import Design, Project
from robsin_py.project.fitted import calm_noise_gain
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import LocusSettings, TuningSettings
from robsin_py.project.records.step_tests import StepTest


def judge(gains, kind=TuningSettings, **limits):
    design = Design(2, "D", (1,), kind(**limits), gains)
    evaluation = Evaluation(Project((PlantEntry(1, "G", "[0.9, 1.1]/(s + 1)^3"),), (design,)), design)
    return evaluation.scene, evaluation.value(FULL_JUDGEMENT)


def test_a_requirement_whose_search_ran_out_is_not_green():
    scene, judged = judge((0.6, 0.3, 0.0), phase_margin=30)
    assert summary(scene, judged).state == "good"
    worst = judged.report.verdict.worst
    worst["phase_margin"] = replace(worst["phase_margin"], proven=False)
    assert summary(scene, judged).state == "doubtful" and "did not finish" in summary(scene, judged).reason


def test_a_range_of_crossovers_whose_search_ran_out_says_so():
    scene, judged = judge((0.6, 0.3, 0.0))

    def row():
        return next(row for row in summary(scene, judged).rows if row.measure.name == "crossover_range")

    cases = judged.report.verdict._cases
    assert row().is_finished
    cases["lowest_crossover"] = replace(cases["lowest_crossover"], proven=False)
    assert "did not finish" in row().member


def test_a_fragile_loop_is_not_green_without_a_limit_that_allows_it():
    assert "fragile" in summary(*judge((5.0, 0.3, 0.0))).headline
    assert summary(*judge((5.0, 0.3, 0.0), max_sensitivity=20)).state == "good"


def test_nor_is_it_in_a_region_design():
    assert summary(*judge((5.0, 0.3, 0.0), LocusSettings)).state == "remark"
    assert summary(*judge((5.0, 0.3, 0.0), LocusSettings, phase_margin=1)).state == "doubtful"
    assert summary(*judge((0.6, 0.3, 0.0), LocusSettings)).state == "good"


def test_a_miss_is_not_rounded_onto_its_limit():
    peak = judge((0.6, 0.3, 0.0))[1].report.verdict.max_sensitivity
    row = next(r for r in summary(*judge((0.6, 0.3, 0.0), max_sensitivity=peak - 1e-4)).rows if r.limit)
    assert row.met is False and float(row.worst) > float(row.limit)


def logged_heater(noise):
    """Its log has a row every 2 s and no dead time."""
    fitted, output = lagged(0.7, 120, 0, 0), lagged(0.7, 120, 0, noise)
    columns = (tuple(column.tolist()) for column in (TIME, DRIVE, output, fitted))
    return PlantEntry(
        1,
        "G",
        "0.7/(120s + 1)",
        step_tests=(
            StepTest(
                "Log",
                "fopdt",
                *columns,
            ),
        ),
    )


@pytest.mark.parametrize(("kp", "state"), [(20.0, "good"), (200.0, "doubtful")])
def test_a_loop_that_is_faster_than_its_log_can_vouch_for_is_not_green(kp, state):
    """The delay margin is about (π/2)·120/(0.7·kp): 13 s, and 1.3 s."""
    design = Design(2, "D", (1,), TuningSettings(), (kp, kp / 120, 0.0))
    evaluation = Evaluation(Project((logged_heater(0.05),), (design,)), design)
    found = summary(evaluation.scene, evaluation.value(FULL_JUDGEMENT))
    assert found.state == state and ("dead time" in found.reason) == (state == "doubtful")


def test_a_logs_noise_gives_a_limit_on_the_noise_gain_only_where_that_is_needed_and_leaves_room():
    entry = logged_heater(0.05)

    def limit(noise, limits):
        test = structs.replace(entry.step_tests[0], noise=noise, input_limits=limits)
        return calm_noise_gain(structs.replace(entry, step_tests=(test,)))

    assert limit(0.2, (0, 100)) == 15 and limit(0.05, (0, 100)) is None
    assert limit(0.1, (0, None)) is limit(None, (0, 100)) is limit(2.0, (0, 100)) is None
