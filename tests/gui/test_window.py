"""The application, through its widgets."""

import cases
import numpy as np
import pytest
from gui_support import (
    LEFT,
    action,
    answer_file_dialogs,
    banner,
    drag,
    new_project,
    open_example,
    select,
    setting,
    settle,
    show,
    type_into,
    type_plant,
)
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from pytest import approx

import robsin_py as rp
from robsin_py.figures.content import Area


def test_the_whole_job(window, tmp_path, monkeypatch):
    action(window, "New").trigger()
    type_plant(window, cases.EXAMPLE_2)
    action(window, "PID polygons").trigger()
    select(window, "Tuning")
    action(window, "Delete").trigger()
    select(window, "PID polygons")
    assert "Stable, proven" in banner(window)
    action(window, "Add plant").trigger()
    type_plant(window, f"1.1 * {cases.EXAMPLE_2}")
    select(window, "PID polygons")
    assert len(window.study.scene.plants) == 2 and len(show(window, "region").content.layers) > 40

    drag(show(window, "kp-plot").canvas, (1.0, window.study.scene.gains[0]), (1.0, -2.0))
    settle(window)
    assert window.editor.item.gains[0] == approx(-2, abs=0.3)
    type_into(window.inspector.controller.settings[0], "-2,0")
    settle(window)
    pane, steps = show(window, "slice"), window.editor.history.count()
    assert len(next(m for m in pane.content.panels[0].marks if isinstance(m, Area)).rings) == 2
    before = show(window, "step").content
    drag(pane.canvas, window.editor.item.gains[1:], (2.0, -25.0))
    settle(window)
    assert "Unstable" in banner(window) and show(window, "step").content is not before
    assert window.editor.history.count() == steps + 1
    drag(pane.canvas, window.editor.item.gains[1:], (2.0, -5.0))
    settle(window)
    assert "Stable" in banner(window) and window.editor.item.gains == approx((-2, 2, -5), abs=0.5)
    action(window, "Keep").trigger()
    assert window.editor.project.controllers[0].pid[:3] == window.editor.item.gains

    assert window.isWindowModified()
    answer_file_dialogs(monkeypatch, tmp_path / "job")
    action(window, "Save").trigger()
    saved = window.editor.project
    assert not window.isWindowModified() and window.files.recent() == [tmp_path / "job.robsin"]
    action(window, "New").trigger()
    answer_file_dialogs(monkeypatch, tmp_path / "job.robsin")
    action(window, "Open").trigger()
    settle(window)
    assert window.editor.project == saved and "Stable" in banner(window)

    show(window, "slice").canvas.setFocus()
    answer_file_dialogs(monkeypatch, tmp_path / "slice.png")
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().save())
    action(window, "Export figure").trigger()
    assert QImage(str(tmp_path / "slice.png")).width() == approx(140 / 25.4 * 300, abs=3)
    action(window, "Copy figure").trigger()
    assert not QGuiApplication.clipboard().image().isNull()


def test_tree_edits_undo_and_redo(window, qtmodeltester):
    open_example(window, "three loads", "Half load")
    first = window.editor.project
    qtmodeltester.check(window.model)
    window.model.setData(window.tree.currentIndex(), "<b>Mid</b>")
    action(window, "Duplicate").trigger()
    select(window, "Light load")
    action(window, "Delete").trigger()
    select(window, "Stable set")
    window.inspector.plants.item(2).setCheckState(Qt.CheckState.Checked)
    last = window.editor.project
    assert [p.name for p in last.plants_of(window.editor.item)] == ["<b>Mid</b>", "Full load", "<b>Mid</b> 2"]
    for name, expected in (("Undo", first), ("Redo", last)):
        for _ in range(4):
            action(window, name).trigger()
        assert window.editor.project == expected


def test_cancel_dims_and_compute_resumes(window):
    open_example(window, "three loads")
    type_into(setting(window, "tf"), "0.01")
    window.navigation.cancel()
    settle(window)
    assert show(window, "slice").is_dimmed and "Stable" not in banner(window)
    QTest.mouseClick(window.workspace.remedy, LEFT)
    settle(window)
    assert not show(window, "slice").is_dimmed and "Stable" in banner(window)


def test_mixed_sample_times_offer_conversion(window):
    open_example(window, "three loads", "Full load")
    type_into(window.workspace.plant_editor.sample_time, "0.01")
    select(window, "Stable set")
    assert "one sample time" in window.workspace.notice.text()
    QTest.mouseClick(window.workspace.remedy, LEFT)
    settle(window)
    assert [plant.dt for plant in window.study.scene.plants] == [0.01] * 3
    kp, ki, kd = window.study.scene.gains
    type_into(window.inspector.controller.coefficients[1], str(-2 * kp - 200 * kd))
    assert np.dot(window.editor.item.gains, (1, 0.01, 100)) == approx(kp + 0.01 * ki + 100 * kd)
    assert window.editor.item.gains[0] == approx(2 * kp)


def test_a_failing_member_becomes_a_plant(window):
    open_example(window, "aircraft", "Robustness")
    type_into(window.inspector.controller.settings[1], "0.9")
    settle(window)
    QTest.mouseClick(window.inspector.verdict.add_witness, LEFT)
    assert not rp.check(window.editor.project.plants[1].build(), rp.PID(0.7, 0.9)).stable


def test_a_look_at_a_plant_leaves_the_designs_tab(window):
    new_project(window, "1/(s + 1)^3")
    select(window, "Tuning")
    pane = show(window, "nyquist")
    select(window, "Plant")
    select(window, "Tuning")
    assert pane.figure.key == "nyquist"


@pytest.mark.parametrize("text", ["1.5exp(-5s)/((27s + 1)(4s + 1))", "1/(0.001s + 1)^2", "exp(-30s)/s"])
def test_an_algebraic_design_starts_on_the_plants_time_scale(window, text):
    new_project(window, text)
    window.commands.add_design("Algebraic design")
    settle(window)
    assert "Stable, proven" in banner(window)


def test_an_invalid_setting_leaves_the_last_good_result_dimmed(window):
    open_example(window, "Bajcinca 2")
    before = show(window, "slice").content
    type_into(setting(window, "tf"), "-1")
    pane = show(window, "slice")
    assert pane.content is before and pane.is_dimmed and "filter time" in window.workspace.notice.text()
    assert banner(window) == "Not checked" and window.commands.current_scene is None
    action(window, "Undo").trigger()
    assert not show(window, "slice").is_dimmed and "Stable" in banner(window)
