"""Tuning in the window: requirements, the banner, the sliders and the region."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from gui_support import (
    LEFT,
    action,
    banner,
    choose,
    drag,
    limit,
    new_project,
    open_example,
    settle,
    show,
    type_into,
    type_plant,
    worst,
)
from msgspec import structs
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from pytest import approx

import robsin_py as rp
from robsin_py.figures.content import Area, Curve
from robsin_py.figures.evaluation import Evaluation
from robsin_py.project.edits import with_pid

PROCESS = "[0.9, 1.1]*exp(-s)/(2s + 1)"


@pytest.fixture
def tuning(window):
    new_project(window, PROCESS)
    action(window, "Tune").trigger()
    settle(window)
    return window


def require(window, **limits):
    for name, text in limits.items():
        type_into(limit(window, name), text)
    settle(window)


def state(window):
    return window.inspector.verdict.state


def test_a_new_design_opens_tuned_as_a_script_would(tuning):
    assert tuning.editor.item.name == "Tuning" and state(tuning) == "good"
    tuned = rp.tune(PROCESS)
    assert tuning.study.scene.controller == tuned.controller
    shown = float(tuning.inspector.verdict.reason.text().rpartition("≤")[2].split()[0])
    assert 0 <= shown - tuned.verdict.max_sensitivity_bound < 1e-3


def test_the_banner_is_green_only_while_the_worst_member_meets_every_requirement(tuning):
    require(tuning, max_overshoot="5%", max_settling_time="0.2 min")
    assert "all requirements met" in banner(tuning) and tuning.editor.item.settings.max_settling_time == 12
    limits = [m for m in show(tuning, "step").content.panels[0].marks if getattr(m, "label", "") == "Limits"]
    assert limits[0].y == approx(1.05) and np.nanmin(limits[1].x) == 12
    c, marks = tuning.study.scene.controller, show(tuning, "section").content.panels[0].marks
    (ring, *_) = next(m for m in marks if isinstance(m, Area) and "in time" in m.label).rings
    other = rp.check(PROCESS, replace(c, **dict(zip(("kp", "ki"), ring.mean(axis=0), strict=True))))
    assert other.overshoot <= 5 and other.settling_time <= 12
    for field, text in zip(tuning.inspector.controller.settings, ("0.8", "0.445", "0"), strict=False):
        type_into(field, text)
        settle(tuning)
    type_into(tuning.inspector.controller.weights[0], "1")
    settle(tuning)
    nominal, high = (rp.step_responses(f"{k}*exp(-s)/(2s + 1)", rp.PID(0.8, 0.445)).figures for k in (1, 1.1))
    assert nominal.overshoot < 5 < high.overshoot
    assert float(worst(tuning, "max_overshoot").rstrip("%")) == approx(high.overshoot, abs=0.02)
    assert state(tuning) == "doubtful" and "misses the overshoot" in banner(tuning)
    QTest.mouseClick(tuning.inspector.tuner.tune, LEFT)
    settle(tuning)
    assert state(tuning) == "good"


def test_a_time_that_is_not_searched_yet_is_not_green(tuning):
    require(tuning, max_settling_time="60")
    view = show(tuning, "section").canvas.views[0]
    handle = view.frame.x(tuning.study.scene.gains[0]), view.frame.y(tuning.study.scene.gains[1] * 0.9)
    view.move_handle(QPointF(*map(float, handle)), finished=False)
    settle(tuning)
    assert state(tuning) == "unknown" and worst(tuning, "max_settling_time") == "…"


def test_an_impossible_requirement_says_what_would_do(tuning):
    require(tuning, max_settling_time="0.5")
    assert state(tuning) == "doubtful" and "settling time" in tuning.workspace.notice.text()


def test_an_invalid_limit_is_refused_and_changes_nothing(tuning):
    before = tuning.editor.project
    require(tuning, max_sensitivity="0.5")
    assert "above 1" in tuning.inspector.verdict.table.complaint.text()
    assert tuning.editor.project == before and state(tuning) == "good"


def test_a_slider_retunes_as_it_moves_and_ends_where_a_report_would(tuning):
    slider, steps = tuning.inspector.tuner.sliders["speed"], tuning.editor.history.count()
    seen = [tuning.study.scene.controller.ki]
    slider.setSliderDown(True)
    for value in (-20, -40):
        slider.setValue(value)
        settle(tuning)
        seen.append(tuning.study.scene.controller.ki)
    slider.setSliderDown(False)
    settle(tuning)
    assert seen[0] > seen[1] > seen[2] and tuning.editor.history.count() == steps + 1
    assert (
        tuning.study.scene.controller
        == Evaluation(tuning.editor.project, tuning.editor.item).scene.controller
    )


def test_dragging_in_the_region_keeps_the_tuned_filter_and_weights(tuning):
    before = tuning.study.scene.controller
    drag(show(tuning, "section").canvas, (before.kp, before.ki), (0.7 * before.kp, 0.5 * before.ki))
    require(tuning, max_sensitivity="1.3")
    after = tuning.study.scene.controller
    assert (after.kp, after.ki) == approx((0.7 * before.kp, 0.5 * before.ki), rel=0.05)
    assert (after.kd, after.tf, after.b, after.c) == (before.kd, before.tf, before.b, before.c)
    action(tuning, "Keep").trigger()
    assert tuning.editor.project.controllers[0].build() == after


def test_a_frequency_in_hertz_turns_the_plots_to_hertz(tuning):
    require(tuning, crossover="50 mHz")
    assert tuning.editor.item.settings.crossover == approx(0.1 * np.pi)
    gain = show(tuning, "bode").content.panels[0]
    nominal = next(m for m in gain.marks if isinstance(m, Curve) and m.label.startswith("Loop with"))
    choose(tuning.inspector.controller.unit, "minutes")
    assert show(tuning, "step").content.panels[0].x_label == "Time (min)"
    assert worst(tuning, "crossover").endswith(" Hz nom.") and worst(tuning, "max_rise_time").endswith(" min")
    assert gain.x_label == "Frequency (Hz)" and np.interp(0.05, nominal.x, nominal.y) == approx(0, abs=0.3)


def test_a_papers_region_is_tuned_in_the_same_way(window):
    open_example(window, "Process with dead time")
    require(window, max_sensitivity="1.4")
    choose(window.inspector.tuner.terms, "PI")
    settle(window)
    found = window.study.scene.controller
    assert state(window) == "good" and found.kd == 0 and found.ki == approx(0.3948, rel=0.05)
    choose(window.inspector.controller.form, "Standard")
    settle(window)
    type_into(window.inspector.controller.settings[1], "4")
    settle(window)
    assert window.editor.item.gains == approx((found.kp, found.kp / 4, 0))


def test_the_region_follows_a_drag_of_the_limit_on_ms(window):
    open_example(window, "Process with dead time")
    require(window, max_sensitivity="2")

    def height():
        areas = [m for m in show(window, "slice").content.panels[0].marks if isinstance(m, Area)]
        return np.ptp(areas[-1].rings[0][:, 0])

    before, steps = height(), window.editor.history.count()
    drag(show(window, "nyquist").canvas, (-0.5, 0), (1 / 1.7 - 1, 0))
    assert window.editor.item.settings.max_sensitivity == approx(1.7, abs=0.05)
    assert height() < before and window.editor.history.count() == steps + 1


def test_a_drag_leaves_no_figure_behind(tuning):
    study, c = tuning.study, tuning.study.scene.controller
    (steps,) = show(tuning, "step").figure.needs
    before, gate = study.latest(steps)[1], threading.Event()
    tuning.workers.submit(gate.wait, lambda job: None, "quick")
    try:
        for share in (0.9, 0.8):
            edit = with_pid(replace(c, kp=share * c.kp))
            tuning.editor.revise("Drag", tuning.editor.item, edit, drag=True, goes_on=True)
        assert not any(job.is_cancelled for job in tuning.workers.jobs if job.lane == "quick")
    finally:
        gate.set()
    settle(tuning)
    after = study.latest(steps)[1]
    assert after is not before and after.report.verdict.controller.kp == 0.8 * c.kp


def test_undo_by_the_keys_takes_back_a_limit_that_was_just_typed(tuning):
    require(tuning, crossover="0.5")
    assert not tuning.inspector.tuner.sliders["speed"].isEnabled()
    QTest.keyClick(tuning.windowHandle(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    settle(tuning)
    assert tuning.editor.item.settings.crossover is None and limit(tuning, "crossover").text() == ""
    assert tuning.inspector.tuner.sliders["speed"].isEnabled()


def test_a_figure_for_export_is_not_chosen_by_what_was_used_in_another_design(tuning):
    show(tuning, "nyquist").canvas.setFocus()
    action(tuning, "PI region").trigger()
    settle(tuning)
    assert tuning.navigation.current_pane().figure.key == "section"


def test_a_new_design_takes_the_requirements_of_the_selected_one(window):
    open_example(window, "Motor")
    window.commands.add_design("PI region")
    settings = window.editor.item.settings
    assert (settings.max_overshoot, settings.max_settling_time, settings.best_terms) == (10, 2, "PI")


@pytest.mark.parametrize("text", ["1o", "-5"])
def test_a_complaint_goes_with_the_text_that_it_was_about(tuning, text):
    table = tuning.inspector.verdict.table
    require(tuning, max_overshoot=text)
    assert table.complaint.isVisible()
    type_into(tuning.inspector.controller.settings[0], "1")
    settle(tuning)
    assert limit(tuning, "max_overshoot").text() == "" and not table.complaint.isVisible()


def test_the_classical_rules_are_judged_beside_the_design(tuning):
    require(tuning, max_sensitivity="1.9")
    action(tuning, "Add Ziegler-Nichols, SIMC and AMIGO").trigger()
    settle(tuning)
    table = show(tuning, "compared").content.blocks[0]
    marks = {row[0]: row[table.header.index("Ms")][-1] for row in table.rows[1:]}
    assert marks == {"Tuning": "✓", "Ziegler-Nichols": "✕", "SIMC": "✓", "AMIGO": "✓"}


def test_a_further_plant_is_in_the_unit_of_the_one_before(tuning):
    tuning.commands.edit_plant(structs.replace(tuning.editor.project.plants[0], time_unit="min"))
    action(tuning, "Add plant").trigger()
    type_plant(tuning, "exp(-2s)/(s + 1)")
    assert tuning.editor.item.build().delay == 120
