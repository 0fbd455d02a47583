"""From a log to a plant of the project."""

import numpy as np
from gui_support import action, drag, type_into
from PySide6.QtTest import QTest
from pytest import approx
from step_logs import DRIVE, HEAT, TIME, answer, csv_text, lagged

from robsin_py.figures.content import plain
from robsin_py.figures.plants.step_tests import step_test_chart
from robsin_py.gui.dialogs.step_test import StepTestDialog
from robsin_py.project import storage
from robsin_py.project.fitted import signal_labels


def test_from_pasted_cells_to_a_plant(window, qtbot, tmp_path):
    action(window, "New").trigger()
    time = np.arange(0, 100, 0.5)
    output = 20 + 6 * (1 - np.exp(-(time - 14).clip(0) / 12)) + np.random.default_rng(0).normal(0, 0.02, 200)
    rows = "Time\tTemperature\n" + "".join(f"{t}\t{y:.3f}\n" for t, y in zip(time, output, strict=True))
    dialog = StepTestDialog(window, [rows])
    dialog.show()
    qtbot.waitUntil(lambda: "no input" in dialog.complaint.text(), timeout=60_000)
    type_into(dialog.step["size"], "3")
    type_into(dialog.step["time"], "10")
    qtbot.waitUntil(dialog.take.isEnabled, timeout=60_000)
    drag(dialog.canvas, (99.5, 23.0), (80.0, 23.0))
    dialog.take.click()
    qtbot.waitUntil(lambda: bool(dialog.entries), timeout=60_000)
    window.commands.add_plants(dialog.entries, "Add")
    (fitted,) = window.editor.project.plants
    assert window.editor.project.designs[0].plants == (fitted.id,)
    window.files.save_to(tmp_path / "fit.robsin")
    (entry,) = storage.load(tmp_path / "fit.robsin").plants
    assert {p.name: p.nominal for p in entry.parameters} == approx({"K": 2, "T": 12, "L": 4}, rel=0.02)
    assert entry.step_tests[0].time[-1] == approx(80, abs=1)


def settled(dialog, qtbot):
    qtbot.waitUntil(lambda: not dialog.trial.is_pending, timeout=60_000)
    return dialog


def opened(window, qtbot, columns):
    dialog = StepTestDialog(window, [csv_text(columns)])
    dialog.show()
    return settled(dialog, qtbot)


def choose(box, value):
    box.setCurrentIndex(box.findData(value))
    box.activated.emit(box.currentIndex())


def taken(dialog):
    dialog.take.click()
    (entry,) = dialog.entries
    return entry, {p.name: (p.low, p.nominal, p.high) for p in entry.parameters}


def test_milliseconds_are_asked_and_ranges_names_and_limits_kept(window, qtbot):
    log = {"Stamp time": (1000 * TIME).astype(int), "Valve (%)": 3 * DRIVE, "<b>T</b> (°C)": HEAT}
    dialog = opened(window, qtbot, log)
    assert "look like milliseconds" in dialog.complaint.text()
    choose(dialog.answer, "ms")
    settled(dialog, qtbot)
    type_into(dialog.limits[1], "50")
    settled(dialog, qtbot)
    type_into(dialog.percents[0], "150")
    assert "below 100%" in dialog.complaint.text()
    type_into(dialog.percents[0], "±20%")
    dialog.uncertain.setChecked(True)
    entry, ranges = taken(dialog)
    assert ranges["K"] == approx((0.56, 0.7, 0.84), rel=0.01)
    assert 118 < ranges["T"][0] < ranges["T"][2] < 122
    assert signal_labels(entry) == ("<b>T</b> (°C)", "Valve (%)")
    assert entry.step_tests[0].input_limits == (None, 50)
    assert plain(step_test_chart(entry.step_tests).panels[0].y_label) == "<b>T</b> (°C)"


def test_what_is_typed_during_a_fit_is_not_lost(window, qtbot):
    dialog = opened(window, qtbot, {"t": TIME, "u": DRIVE, "y": HEAT})
    dialog.activateWindow()
    qtbot.waitUntil(dialog.isActiveWindow)
    dialog.limits[0].setFocus()
    for keys in ("0", "\t", "100"):
        QTest.keyClicks(dialog.focusWidget(), keys)
    dialog.take.setFocus()
    dialog.take.click()
    qtbot.waitUntil(lambda: bool(dialog.entries), timeout=60_000)
    assert dialog.entries[0].step_tests[0].input_limits == (0, 100)


def test_a_limit_that_is_no_number_keeps_the_dialog_open(window, qtbot):
    dialog = opened(window, qtbot, {"t": TIME, "u": DRIVE, "y": HEAT})
    type_into(dialog.limits[1], "full")
    dialog.take.click()
    assert dialog.entries == [] and "full" in dialog.complaint.text()
    dialog.reject()


def test_a_log_without_time_or_input_takes_a_sample_time_a_pulse_and_moves(window, qtbot):
    drive = DRIVE * (TIME < 200) + 20 * (TIME >= 400)
    dialog = opened(window, qtbot, {"Level": answer([0.5], [40, 1], 4, drive, 2.0)})
    assert "no time column" in dialog.complaint.text()
    type_into(dialog.sample_time, "2")
    settled(dialog, qtbot)
    for part, text in {"further": "400 20", "end": "200", "time": "40", "size": "50"}.items():
        type_into(dialog.step[part], text)
        settled(dialog, qtbot)
    assert "is no move" in dialog.complaint.text()
    type_into(dialog.step["further"], "400: 20")
    _, ranges = taken(settled(dialog, qtbot))
    assert [own[1] for own in ranges.values()] == approx([0.5, 40, 8], rel=1e-3)


def test_close_columns_are_asked_and_can_be_changed(window, qtbot):
    dialog = opened(window, qtbot, {"t": TIME, "u": DRIVE, "Top": HEAT, "Side": lagged(0.6, 130, 18)})
    assert "Which column is the output" in dialog.complaint.text()
    choose(dialog.answer, "Side")
    assert settled(dialog, qtbot).columns[2].currentText() == "Side"
    choose(dialog.columns[2], "Top")
    assert taken(settled(dialog, qtbot))[1]["K"][1] == approx(0.7, rel=0.01)
