"""The Simulation figure and the report's section, without a window."""

from dataclasses import replace

import cases
import pytest
from pytest import approx

import robsin_py as rp
from robsin_py.figures.devices.setup import conditions_of
from robsin_py.figures.devices.simulation import SIMULATED
from robsin_py.figures.evaluation import Evaluation
from robsin_py.figures.registry import view_of
from robsin_py.figures.report.hand_over import handed_over, scenario_words
from robsin_py.project.document import Design, KeptController, Project
from robsin_py.project.edits import with_gains
from robsin_py.project.records.devices import HandOver, Scenario
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import TuningSettings
from robsin_py.project.records.step_tests import StepTest

LOG = StepTest("log", "", (0, 1), (30, 60), (45, 46), (45, 46), "Heater", "Oven", "%", "°C")
OVEN = PlantEntry(1, "Oven", "[0.56, 0.84]exp(-16s)/(146s + 1)", step_tests=(LOG,))
IN_USE = KeptController(3, "In use", (1,), (3, 0.02, 0, 0))


def evaluated(scenario, target=None):
    design = Design(
        2, "Tuning", (1,), TuningSettings(), (8, 0.12, 40), scenario=scenario, hand_over=HandOver(target)
    )
    evaluation = Evaluation(Project((OVEN,), (design,), (IN_USE,)), design)
    return evaluation, evaluation.content(next(f for f in view_of(design).figures if f.key == "simulation"))


def test_it_runs_around_the_logs_operating_point_beside_the_kept_controllers():
    evaluation, chart = evaluated(Scenario(step=20, dt=2, duration=600))
    curves = {mark.label: mark for mark in chart.panels[0].marks}
    for label, c in (("Oven (nominal)", rp.PID(8, 0.12, 40)), ("In use (nominal)", IN_USE.build())):
        assert curves[label].y == approx(
            rp.simulate(OVEN.build(), c, 2, 600, 65, (0, 100), operating_point=(45, 30)).output
        )
    assert "Worst members" in curves and [panel.y_label for panel in chart.panels] == [
        "Oven (°C)",
        "Heater (%)",
    ]
    assert scenario_words(evaluation.scene).startswith(
        "Set-point step: 20; Actuator from: 0; Actuator up to: 100"
    )


def test_it_follows_a_drag_on_axes_that_stand_still():
    evaluation, _ = evaluated(Scenario())
    scene, rest = evaluation.scene, evaluation.value(SIMULATED).run
    dragged = replace(
        scene, item=with_gains((2, 0.01, 0))(scene.item), resting_gains=scene.gains, is_dragging=True
    )
    moved = SIMULATED.run(dragged).run
    assert SIMULATED.key(dragged) != SIMULATED.key(scene)
    # The step is half of the log's move of 1.
    assert moved.time == approx(rest.time) and moved.control[0] == approx(30 + 2 * 0.5, abs=0.1)


@pytest.mark.parametrize(
    ("scenario", "target", "words"),
    [
        (Scenario(dt=100), None, "⚠ The sampled loop is unstable."),
        (Scenario(step=45), None, "⚠ The actuator cannot reach the set point"),
        (Scenario(step=5, noise=0.5), None, "A noise gain up to "),
        (Scenario(dt=2), "klipper", "⚠ The output limits, 0 to 100, lie outside the output span"),
    ],
)
def test_trouble_is_said(scenario, target, words):
    assert words in evaluated(scenario, target)[1].note


def test_the_report_has_the_chosen_devices_settings():
    assert handed_over(evaluated(Scenario())[0].scene) is None
    handed = handed_over(evaluated(Scenario(dt=2), "codesys")[0].scene)
    heading, words, table = handed.blocks()
    assert heading.text == "Hand-over: CODESYS PID" and "assumed" in words
    assert table.rows[1][:2] == ["TN", "66.6667"] and handed.facts["stable"]


@pytest.mark.campaign
def test_it_includes_the_member_with_the_verdicts_overshoot():
    kept = KeptController(2, "PI", (1,), (0.4, 0.1, 0, 0), scenario=Scenario(dt=0.005, duration=6))
    evaluation = Evaluation(Project((PlantEntry(1, "Aircraft", cases.AIRCRAFT),), (), (kept,)), kept)
    worst = rp.check(cases.AIRCRAFT, kept.build()).overshoot
    assert evaluation.value(SIMULATED).run.overshoots.max() == approx(worst, abs=0.5)


@pytest.mark.parametrize(
    ("text", "dt", "ends", "step"),
    [
        ("-2/(120s + 1)", None, (0, 100), -1),
        ("-2/(120s + 1)", 1, (0, 100), -1),
        ("(1 - s)/(s(s + 1))", 1, (0, 100), 1),
        ("2/(120s + 1)", None, (-100, 0), -1),
        ("-2/(120s + 1)", None, (-100, 100), 1),
    ],
)
def test_the_proposed_step_goes_where_the_actuator_can(text, dt, ends, step):
    entries = [PlantEntry(1, "Cooler", text, dt)]
    assert conditions_of(Scenario(low=ends[0], high=ends[1]), entries).step == step
