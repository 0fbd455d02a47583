"""From a design to its device, in the window."""

import random

import pytest
from gui_support import action, answer_file_dialogs, choose, setting, settle, show, type_into
from msgspec.structs import replace
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox
from pytest import approx

import robsin_py as rp
from robsin_py.devices.targets import SYSTEM_TEXTS, TARGETS
from robsin_py.figures.devices.simulation import SCENARIO_FIELDS
from robsin_py.figures.report.assessment import assess
from robsin_py.gui.dialogs.handover import HandOverDialog
from robsin_py.project import storage
from robsin_py.project.document import Design, KeptController, Project
from robsin_py.project.records.devices import Scenario
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import TuningSettings

PLANT = PlantEntry(1, "Oven", "exp(-0.2s)/(s + 1)")
# It is stable only with its filter.
FILTERED = Design(2, "Tuning", (1,), TuningSettings(), (1, 1, 1.2), filter_and_weights=(0.8, 1, 1))


@pytest.fixture
def hand_over(window, monkeypatch):
    def run(steps):
        def session(dialog):
            dialog.show()
            settle(window)
            steps(dialog)
            dialog.close()

        monkeypatch.setattr(HandOverDialog, "exec", session)
        action(window, "Hand over").trigger()
        settle(window)

    return run


def opened(window, project):
    window.editor.open(project)
    settle(window)
    return project


def test_the_saved_code_runs_as_the_figure_shows(window, hand_over, said, monkeypatch, tmp_path):
    opened(window, Project((PLANT,), (FILTERED,)))
    pane = show(window, "simulation")
    for name, text in (("step", "20"), ("low", "0"), ("high", "25")):
        type_into(setting(window, name), text)
    settle(window)
    assert "saturates" in pane.content.note and "not a proof" in pane.content.note
    answer_file_dialogs(monkeypatch, tmp_path / "oven")

    def save(dialog):
        assert "FUNCTION_BLOCK" in dialog.code.toPlainText() and "proven" in dialog.banner.text()
        choose(dialog.target, "Python code")
        settle(window)
        dialog.save.click()

    hand_over(save)
    exec((tmp_path / "oven.py").read_text(), names := {})
    pid, (output, control) = names["PID"](), (panel.marks[-1].y for panel in pane.content.panels)
    assert [pid.update(20, y) for y in output] == approx(control[::2]) and control.max() == 25
    window.files.save_to(tmp_path / "oven.robsin")
    (design,) = storage.load(tmp_path / "oven.robsin").designs
    assert (design.hand_over.target, design.scenario.high) == ("python", 25) and design.scenario.dt
    assert said == []


def test_an_unstable_target_gets_nothing_until_it_is_tuned_again(window, hand_over):
    project = opened(window, Project((PLANT,), (FILTERED,)))
    hand_over(lambda dialog: None)
    assert window.editor.project == project

    def tune(dialog):
        choose(dialog.target, "CMSIS-DSP arm_pid")
        for text, words in (("fast", "not a number"), ("-1", "greater than zero"), ("20 ms", "UNSTABLE")):
            dialog.dt.setText(text)
            settle(window)
            assert words in dialog.status.text() and not dialog.copy.isEnabled()
        dialog.tune.click()
        settle(window)
        dialog.copy.click()

    hand_over(tune)
    copied = dict(line.split(" = ") for line in QGuiApplication.clipboard().text().splitlines())
    c = window.study.scene.controller
    assert {name: float(value) for name, value in copied.items()} == approx(
        rp.device_settings(c, "cmsis-dsp", 0.02), rel=1e-5
    )
    assert c.tf == 0 and "of CMSIS-DSP" in show(window, "simulation").content.note
    window.editor.history.undo()
    assert window.editor.project == project


@pytest.mark.campaign
def test_a_kept_controller_is_tuned_again_as_a_new_one(window, hand_over):
    opened(
        window, Project((PLANT,), (), (KeptController(2, "In use", (1,), text="(s + 1)/(s(0.1s + 1)^2)"),))
    )
    window.editor.select(2)
    settle(window)

    def tune(dialog):
        choose(dialog.target, "Panel controller, band in percent")
        dialog.dt.setText("0.05")
        settle(window)
        assert "Use source code" in dialog.status.text()
        dialog.tune.click()
        settle(window)
        assert "Give the measurement span" in dialog.status.text()
        dialog.measurement_span.fields[1].setText("400")
        settle(window)
        assert float(dialog.table.item(0, 1).text()) == approx(25 / dialog.retuned.kp, rel=1e-5)

    hand_over(tune)
    old, new = window.editor.project.controllers
    assert (old.hand_over.target, new.hand_over.measurement_span) == (None, (0, 400))


@pytest.mark.campaign
@pytest.mark.seeds(6)
def test_random_actions_crash_nothing_and_offer_only_stable_loops(window, hand_over, said, seed):
    rng = random.Random(seed)
    text = ["exp(-0.2s)/(s + 1)", "[1, 2]/(s + 1)^2", "(s + 2)/(s + 1)^2", "1/(s(s + 1))"][seed % 4]
    plant = PlantEntry(1, "Oven", text, [None, None, 0.05][seed % 3])
    project = opened(window, Project((plant,), (replace(FILTERED, gains=(1, 0.3, 0.5)),)))
    show(window, "simulation")
    texts = ["", "0", "0.05", "0.3", "2", "100", "-3", "1e-300", "1e300", "x", "5 min"]

    def act(dialog):
        pairs = (dialog.limits, dialog.output_span, dialog.measurement_span)
        for _ in range(8):
            dialog.target.setCurrentIndex(dialog.target.findData(rng.choice(list(TARGETS))))
            field = rng.choice([dialog.dt, *(field for pair in pairs for field in pair.fields)])
            field.setText(rng.choice(texts))
            settle(window)
            if dialog.copy.isEnabled() and dialog.request.target not in SYSTEM_TEXTS:
                law = dialog.request.law
                assert law.dt < 1e-3 or rp.check(plant.build().sampled(law.dt), law.controller).stable
            else:
                assert dialog.status.text() or dialog.text
                field.clear()
        settle(window)
        rng.choice([dialog.copy, dialog.tune if seed else dialog.copy]).click()
        settle(window)

    hand_over(act)
    for _ in range(8):
        field = setting(window, rng.choice(SCENARIO_FIELDS).name)
        field.click() if isinstance(field, QCheckBox) else type_into(field, rng.choice(texts))
        settle(window)
    window.editor.history.setIndex(0)
    assert window.editor.project == project and said == []


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (Scenario(step=20, low=0, high=10), "cannot reach the set point"),
        (Scenario(step=1, low=-5, high=5, noise=0.5), "Sensor noise moves the actuator"),
    ],
)
def test_what_the_simulation_warns_of_is_said_at_the_hand_over_and_in_the_report(
    window, hand_over, scenario, words
):
    project = opened(window, Project((PLANT,), (replace(FILTERED, scenario=scenario),)))

    def look(dialog):
        assert "with a warning" in dialog.banner.text() and words in dialog.status.text()
        dialog.copy.click()

    hand_over(look)
    assert window.statusBar().currentMessage() == "Copied to the clipboard."
    banner = assess(project, project.designs[0]).banner
    assert banner.grade == "check" and words in " ".join(banner.remarks)
