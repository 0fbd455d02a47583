"""The application, through its widgets."""

import csv
import io
from pathlib import Path

import cases
import numpy as np
import pytest
from gui_support import LEFT, drag, open_example, pixel, select, setting, settle, show, type_into
from PySide6.QtCore import QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog
from pytest import approx

import robsin_py as rp
from robsin_py.gui.dialogs.handover import HandoverDialog
from robsin_py.gui.dialogs.step_test import StepTestDialog
from robsin_py.gui.plots.content import Area, Curve, Image
from robsin_py.gui.plots.sheets import to_csv
from robsin_py.gui.recovery import Recovery
from robsin_py.project import storage
from robsin_py.project.resources import examples


def banner(window):
    return window.inspector.verdict.banner.text()


def type_plant(window, text):
    type_into(window.workspace.plant_editor.text, text)
    settle(window)


def answer_file_dialogs(monkeypatch, path):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))


def test_the_whole_job(window, tmp_path, monkeypatch):
    act = window.menus.actions
    act["New"].trigger()
    type_plant(window, cases.EXAMPLE_2)
    select(window, "PID polygons")
    assert "Stable, proven" in banner(window)
    act["Add plant"].trigger()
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
    QTest.mouseClick(window.inspector.keep, LEFT)
    assert window.editor.project.controllers[0].pid[:3] == window.editor.item.gains

    assert window.isWindowModified()
    answer_file_dialogs(monkeypatch, tmp_path / "job")
    act["Save"].trigger()
    saved = window.editor.project
    assert not window.isWindowModified() and window.files.recent() == [tmp_path / "job.robsin"]
    act["New"].trigger()
    answer_file_dialogs(monkeypatch, tmp_path / "job.robsin")
    act["Open"].trigger()
    settle(window)
    assert window.editor.project == saved and "Stable" in banner(window)

    show(window, "slice").canvas.setFocus()
    answer_file_dialogs(monkeypatch, tmp_path / "slice.png")
    QTimer.singleShot(0, lambda: QApplication.activeModalWidget().save())
    act["Export figure"].trigger()
    assert QImage(str(tmp_path / "slice.png")).width() == approx(140 / 25.4 * 300, abs=3)
    act["Copy figure"].trigger()
    assert not QGuiApplication.clipboard().image().isNull()


def test_a_typing_error_keeps_the_last_good_plant(window):
    window.menus.actions["New"].trigger()
    editor = window.workspace.plant_editor
    type_plant(window, "1/2s")
    assert window.editor.item.text == "1/(s + 1)^3" and "two ways" in editor.preview.toPlainText()
    select(window, "PID polygons")
    select(window, "Plant")
    assert editor.text.text() == "1/2s"
    editor.preview.anchorClicked.emit(QUrl("0"))
    assert window.editor.item.text == "1/(2s)"


def test_names_become_rows_of_parameters(window):
    window.menus.actions["New"].trigger()
    type_plant(window, cases.PROCESS)
    table = window.workspace.plant_editor.table
    assert [table.verticalHeaderItem(k).text() for k in range(3)] == ["K", "L", "T"]
    table.item(0, 2).setText("1,5")
    settle(window)
    assert (window.editor.item.parameters[0].low, window.editor.item.parameters[0].high) == (1, 1.5)
    assert "Interval plant" in window.workspace.plant_editor.preview.toPlainText()


def test_tab_goes_from_one_number_to_the_next(window, qtbot):
    window.menus.actions["New"].trigger()
    type_plant(window, "K/(s + 1)")
    table = window.workspace.plant_editor.table
    table.setFocus()
    table.setCurrentCell(0, 0)
    table.editItem(table.item(0, 0))
    for text, key in (("2", Qt.Key.Key_Tab), ("1.6", Qt.Key.Key_Tab), ("2.4", Qt.Key.Key_Return)):
        qtbot.keyClicks(window.focusWidget(), text)
        qtbot.keyClick(window.focusWidget(), key)
        settle(window)
    (typed,) = window.editor.item.parameters
    assert (typed.low, typed.nominal, typed.high) == (1.6, 2, 2.4)


def test_tree_edits_undo_and_redo(window, qtmodeltester):
    open_example(window, "three loads", "Half load")
    first, act = window.editor.project, window.menus.actions
    qtmodeltester.check(window.model)
    window.model.setData(window.tree.currentIndex(), "<b>Mid</b>")
    act["Duplicate"].trigger()
    select(window, "Light load")
    act["Delete"].trigger()
    select(window, "Stable set")
    window.inspector.plants.item(2).setCheckState(Qt.CheckState.Checked)
    last = window.editor.project
    assert [p.name for p in last.plants_of(window.editor.item)] == ["<b>Mid</b>", "Full load", "<b>Mid</b> 2"]
    for name, expected in (("Undo", first), ("Redo", last)):
        for _ in range(4):
            act[name].trigger()
        assert window.editor.project == expected


def test_hovering_names_the_plant_and_the_frequency(window):
    open_example(window, "Bajcinca 2")
    canvas = show(window, "slice").canvas
    QTest.mouseMove(canvas.viewport(), pixel(canvas, 4.0, 4.2))
    assert "Example 2: stability, ω = 3.347 rad/s" in window.statusBar().currentMessage()


def test_the_keyboard_moves_the_controller_and_the_camera(window):
    open_example(window, "Bajcinca 2")
    QTest.keyClick(show(window, "slice").canvas, Qt.Key.Key_Right)
    assert window.editor.item.gains[1] > 2.05
    canvas = show(window, "region").canvas
    QTest.keyClick(canvas, Qt.Key.Key_Right)
    QTest.keyClick(canvas, Qt.Key.Key_Plus)
    assert (canvas.stack_view.camera.azimuth, canvas.stack_view.camera.zoom) == (-29, 1.25)


def test_peaks_and_cut_edges_are_marked(window):
    open_example(window, "Bajcinca 6")
    (peak,) = [spot for spot in show(window, "region").content.spots if spot.label == "Peak"]
    assert peak.place == approx([3.0195, 21.4958, -9.002376], abs=1e-3)
    select(window, "Example 6")
    type_plant(window, "1/(s + 1)^2")
    select(window, "Stable set")
    assert any(
        isinstance(m, Curve) and m.label == "Goes on" for m in show(window, "slice").content.panels[0].marks
    )


def test_cancel_dims_and_compute_resumes(window):
    open_example(window, "three loads")
    type_into(setting(window, "tf"), "0.01")
    window.cancel()
    settle(window)
    assert show(window, "slice").is_dimmed and "Stable" not in banner(window)
    QTest.mouseClick(window.workspace.remedy, LEFT)
    settle(window)
    assert not show(window, "slice").is_dimmed and "Stable" in banner(window)


def test_an_error_stays_in_its_design(window):
    open_example(window, "three loads")
    type_into(setting(window, "max_sensitivity"), "0.5")
    settle(window)
    assert "above 1" in window.workspace.notice.text()
    select(window, "Ms within 1.8")
    assert any(isinstance(mark, Image) for mark in show(window, "slice").content.panels[0].marks)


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


def test_from_limits_to_settings_and_code(window, qtbot):
    open_example(window, "Process with dead time")
    type_into(setting(window, "max_sensitivity"), "1.4")
    setting(window, "best_terms").setCurrentIndex(1)
    setting(window, "best_terms").activated.emit(1)
    settle(window)
    setting(window, "best").click()
    settle(window)
    assert window.editor.item.gains == approx((0.626, 0.3948, 0), abs=3e-3)
    assert window.inspector.verdict.state == "good"
    box = window.inspector.controller
    box.form.setCurrentIndex(1)
    box.form.activated.emit(1)
    settle(window)
    type_into(box.settings[1], "4")
    settle(window)
    assert window.editor.item.gains[1] == approx(window.editor.item.gains[0] / 4)
    dialog = HandoverDialog(window, window.workers, window.study.scene, window.study.scene.controller, 0.1)
    dialog.language.setCurrentIndex(2)
    settle(window)
    assert dialog.code.toPlainText().startswith("u[k] = u[k-1]")
    dialog.dt.setText("100")
    settle(window)
    assert "unstable" in dialog.status.text() and not dialog.copy.isEnabled()


def test_comparing_controllers_and_csv(window):
    open_example(window, "Process with dead time")
    window.menus.actions["Add Ziegler-Nichols, SIMC and AMIGO"].trigger()
    window.model.setData(window.tree.currentIndex(), "=1+1")
    settle(window)
    pane = show(window, "table")
    table = pane.pages.currentWidget()
    table.sortByColumn(pane.content.header.index("Ms"), Qt.SortOrder.AscendingOrder)
    assert [table.item(k, 0).text() for k in range(3)] == ["AMIGO", "SIMC", "=1+1"]
    assert list(csv.reader(io.StringIO(to_csv(pane.content).decode("utf-8-sig"))))[1][0] == "'=1+1"


def test_zooming_refines_the_section(window):
    open_example(window, "aircraft")
    window.study.set_zoom("section", ((0.499, 0.501), (0.404, 0.406)))
    settle(window)
    (ring,) = next(m for m in show(window, "section").content.panels[0].marks if isinstance(m, Area)).rings
    upper = ring[ring[:, 1] > 0.4042]
    assert np.polyval(np.polyfit(*upper[upper[:, 1] < 0.4059].T, 1), 0.5) == approx(0.405329, abs=5e-6)


def test_the_m_slider_is_one_undo_step(window):
    open_example(window, "Algebraic design for")
    drag(show(window, "scan").canvas, (1.0, 2.0), (0.5, 2.0))
    settle(window)
    assert window.editor.item.settings.m == approx(0.5, rel=0.05) and "Unstable" in banner(window)
    assert window.editor.history.count() == 1


def test_from_pasted_cells_to_a_plant(window, qtbot, tmp_path):
    window.menus.actions["New"].trigger()
    time = np.arange(0, 100, 0.5)
    output = 20 + 6 * (1 - np.exp(-(time - 14).clip(0) / 12)) + np.random.default_rng(0).normal(0, 0.02, 200)
    rows = "Time\tTemperature\n" + "".join(f"{t}\t{y:.3f}\n" for t, y in zip(time, output, strict=True))
    dialog = StepTestDialog(window, [rows])
    dialog.show()
    qtbot.waitUntil(lambda: "no input" in dialog.complaint.text(), timeout=60_000)
    type_into(dialog.step[0], "3")
    type_into(dialog.step[1], "10")
    qtbot.waitUntil(dialog.take.isEnabled, timeout=60_000)
    drag(dialog.canvas, (99.5, 23.0), (80.0, 23.0))
    qtbot.waitUntil(dialog.take.isEnabled, timeout=60_000)
    dialog.take.click()
    window.commands.add_plants(dialog.entries)
    (fitted,) = window.editor.project.plants
    assert window.editor.project.designs[0].plants == (fitted.id,)
    window.files.save_to(tmp_path / "fit.robsin")
    (entry,) = storage.load(tmp_path / "fit.robsin").plants
    assert {p.name: p.nominal for p in entry.parameters} == approx({"K": 2, "T": 12, "L": 4}, rel=0.02)
    assert entry.step_tests[0].time[-1] == approx(80, abs=1)


def test_nothing_is_lost(window, said, tmp_path):
    open_example(window, "Bajcinca 2")
    path = tmp_path / "shared.robsin"
    window.files.save_to(path)
    window.commands.duplicate()
    edited = window.editor.project
    (tmp_path / "broken.robsin").write_text('{"format": ')
    assert not window.files.open(tmp_path / "broken.robsin") and "damaged" in said[-1]
    said.answers[:] = ["Cancel", "Cancel"]
    window.menus.actions["New"].trigger()
    assert not window.close() and window.editor.project == edited
    path.write_bytes(theirs := path.read_bytes() + b"\n")
    said.answers[:] = ["Cancel"]
    assert not window.files.save() and "someone else" in said[-1] and path.read_bytes() == theirs


def test_unsaved_work_comes_back_after_a_crash(window, said):
    lost = storage.load(next(iter(examples().values())))
    crashed = Recovery()
    crashed.keep(lost, Path("/somewhere/drive.robsin"))
    window.files.offer_recovery()
    assert said == []
    crashed.release()
    window.files.offer_recovery()
    assert window.editor.project == lost and window.isWindowModified() and not crashed.path.exists()


def test_a_click_in_the_stack_picks_a_slice(window):
    open_example(window, "three loads")
    canvas = show(window, "region").canvas
    canvas.grab()
    layer = canvas.picture.layers[-8]
    place = canvas.stack_view.mapToScene(QPointF(*canvas.stack_view._rings(layer)[0].mean(axis=0)))
    QTest.mouseClick(canvas.viewport(), LEFT, pos=canvas.mapFromScene(place))
    assert window.editor.item.gains[0] >= layer.height - 1e-4


@pytest.mark.parametrize("title", examples())
def test_every_figure_of_every_example(window, title):
    open_example(window, title)
    for item in window.editor.project.items:
        select(window, item.name)
        assert window.study.error is None
        for key in [figure.key for pane in window.workspace.visible_panes for figure in pane.figures]:
            pane = show(window, key)
            pane.grab()
            assert "no stabilizing" in title or (pane.content is not None and not pane.is_dimmed), (
                item.name,
                key,
            )
