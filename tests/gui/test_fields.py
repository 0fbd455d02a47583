"""Every field explains itself, shows all its digits, and leaves the last result after a bad entry."""

import numpy as np
import pytest
from gui_support import action, banner, limit, new_project, settle, type_into, worst
from PySide6.QtWidgets import QDialog, QLineEdit
from step_logs import DRIVE, HEAT, TIME, csv_text
from widget_checks import cut_off, unexplained

from robsin_py.gui.commands import NEW_DESIGNS
from robsin_py.gui.dialogs.step_test import StepTestDialog
from robsin_py.gui.dialogs.sweep import SweepDialog
from robsin_py.gui.editors.fields import Complaint
from robsin_py.project.document import Design, KeptController, Project
from robsin_py.project.records.plants import ParameterEntry, PlantEntry
from robsin_py.project.records.settings import TuningSettings

EVERY_DAY = ("Tuning", "PID polygons", "Algebraic design")


def complaints(window):
    said = [own.text() for own in window.findChildren(Complaint) if not own.isHidden()]
    return " ".join([*said, window.workspace.notice.text()]).strip()


@pytest.mark.parametrize(
    "title", [pytest.param(t, marks=() if t in EVERY_DAY else pytest.mark.campaign) for t in NEW_DESIGNS]
)
def test_a_bad_entry_is_named_and_leaves_the_last_result(window, title):
    text = {"Three-term polygons": "0.5/(z - 0.5)", "Tsypkin-Polyak": "[1, 2]/(s + 1)^3"}
    dt = 1.0 if title.startswith("Three") else None
    plant = PlantEntry(1, "Plant", text.get(title, "1/(s + 1)^3"), dt)
    window.editor.open(project := Project((plant,), (Design(2, title, (1,), NEW_DESIGNS[title]),)))
    settle(window)
    assert unexplained(window) == []
    tabs, tried = window.inspector.tabs, set()
    for k in range(tabs.count()):
        tabs.setCurrentIndex(k)
        for field in window.inspector.findChildren(QLineEdit):
            if field in tried or not field.isVisible() or field.isReadOnly():
                continue
            tried.add(field)
            before = field.text()
            type_into(field, "1)x")
            settle(window)
            assert complaints(window), field.accessibleName()
            assert all(pane.content for pane in window.workspace.visible_panes), field.accessibleName()
            if window.editor.project == project:
                field.setText(before)
                for own in window.findChildren(Complaint):
                    own.say("")
            else:
                assert "✓" not in banner(window)
                window.editor.history.undo()
                settle(window)
    assert len(tried) > 10 and window.editor.project == project


def test_long_numbers_keep_all_their_digits(window):
    gain = ParameterEntry("K", -1.23456789012e-05, -1.11111111111e-05, -1.01234567891e-05)
    settings = TuningSettings(max_settling_time=123456.7, crossover=0.000123456, max_noise_gain=1.23456e11)
    gains = (-123456.7, -1.234567e-2, -1.234567e7)
    window.editor.open(
        Project(
            (PlantEntry(1, "Tank", "K/(12345.678s + 1)^2", None, (gain,)),),
            (Design(2, "Tuning", (1,), settings, gains, (123.4567, 0.123456, 0.123456)),),
            (KeptController(3, "In use", (1,), (*gains, 1.234567e-05)),),
            time_unit="min",
            frequency_unit="Hz",
        )
    )
    for item in window.editor.project.items:
        window.editor.select(item.id)
        settle(window)
        assert cut_off(window) == [], item.name


def test_the_dialogs_explain_themselves(window, qtbot, monkeypatch):
    found = {}

    def look(dialog):
        dialog.show()
        qtbot.waitUntil(lambda: not dialog_workers(dialog).jobs, timeout=60_000)
        found[type(dialog).__name__] = unexplained(dialog) + cut_off(dialog)
        dialog.reject()

    def dialog_workers(dialog):
        return getattr(dialog, "workers", window.workers)

    monkeypatch.setattr(QDialog, "exec", look)
    new_project(window, "1/(s + 1)^3")
    window.inspector.next_step.click()
    settle(window)
    for name in ("Hand over", "Export figure", "Export report"):
        action(window, name).trigger()
    look(StepTestDialog(window, [csv_text({"t": TIME, "u": DRIVE, "y": HEAT})]))
    hertz = np.geomspace(0.1, 10, 20)
    lag = 1 / (1 + 1j * hertz)
    sweep = {"f (Hz)": hertz, "Gain (dB)": 20 * np.log10(abs(lag)), "Phase (deg)": np.angle(lag, deg=True)}
    look(SweepDialog(window, [csv_text(sweep)]))
    assert len(found) == 5 and not any(found.values()), found


def test_fields_take_and_keep_the_users_units(window):
    design = Design(2, "Tuning", (1,), TuningSettings(), (1.0, 0.01, 0.0))
    plant = PlantEntry(1, "Tank", "1/(60s + 1)^3")
    window.editor.open(Project((plant,), (design,), form="standard", time_unit="min"))
    settle(window)
    ti = window.inspector.controller.settings[1]
    for field, text in ((ti, "150 s"), (limit(window, "max_sensitivity"), "6 dB")):
        type_into(field, text)
        settle(window)
    assert ti.text() == "2.5" and window.editor.item.gains[1] == pytest.approx(1 / 150)
    assert limit(window, "max_sensitivity").text() == "6 dB" and "dB" in worst(window, "max_sensitivity")
