"""Four whole jobs from the start page, with mouse and keyboard alone, each within its number of steps."""

import math
import subprocess

import control
import numpy as np
import pytest
from cases import DATA
from gui_support import banner
from pytest import approx
from user import User

import robsin_py as rp
from robsin_py.figures.content import Curve


@pytest.fixture
def user(window):
    return User(window)


def drawn(window, key):
    return next(pane.content for pane in window.workspace.visible_panes if pane.figure.key == key)


@pytest.fixture(params=["simulated", pytest.param("real", marks=pytest.mark.campaign)])
def heater_log(request, tmp_path):
    if request.param == "real":
        return DATA / "heater_step_test.csv" if DATA.is_dir() else pytest.skip("the measurements are absent")
    time = np.arange(0.0, 800, 2)
    output = (
        21 - 35 * np.expm1(-(time - 37).clip(0) / 146) + np.random.default_rng(0).normal(0, 0.1, len(time))
    )
    columns = np.column_stack([time, 50 * (time >= 20), output])
    np.savetxt(tmp_path / "heater.csv", columns, delimiter=",", header="Time,Q1,T1", comments="")
    return tmp_path / "heater.csv"


def test_heater_from_a_log_to_plc_code_and_a_report(user, window, heater_log, tmp_path):
    def job():
        yield from user.click("Open a measurement")
        yield from user.name_file(heater_log)
        yield from user.type("Range of the gain in percent", "±20%")
        yield from user.click("Add to the project")
        yield from user.tab("Simulation")
        for name, text in (("Set-point step", "20"), ("Actuator from", "0"), ("Actuator up to", "100")):
            yield from user.type(name, text)
        yield from user.click("Hand over")
        yield from user.save("Save", tmp_path / "heater.st")
        yield from user.click("Report")
        yield from user.type(user.front.place, str(tmp_path / "heater.pdf"))
        yield from user.until(lambda: user.front is window)

    user.do(job())
    assert user.steps <= 12
    gain = window.editor.project.plants[0].parameters[0]
    assert (gain.low, gain.high) == approx((0.8 * 0.69, 1.2 * 0.69), rel=0.05)
    assert [field.accessibleName() for field in window.inspector.controller.settings[:3]] == [
        "Kc",
        "Ti",
        "Td",
    ]
    output, heat = (
        [m for m in p.marks if isinstance(m, Curve)][-1] for p in drawn(window, "simulation").panels
    )
    assert np.ptp(output.y) == approx(20, rel=0.2) and 0 <= heat.y.min() <= heat.y.max() <= 100
    assert "FUNCTION_BLOCK" in (tmp_path / "heater.st").read_text(encoding="utf-8")
    words = subprocess.run(
        ["pdftotext", "-l", "1", tmp_path / "heater.pdf", "-"], capture_output=True, text=True
    )
    assert "Kc" in words.stdout and "STABLE" in words.stdout
    # A single lag with dead time fits these logs nearly as well.
    assert rp.check("0.83exp(-16.6s)/(146s + 1)", window.study.scene.controller).stable


def test_motor_to_a_specification_beside_the_gains_in_use(user, window):
    def job():
        yield from user.type(window.start_page.text, "0.01/(s((J*s+0.1)(0.5s+1)+0.0001))")
        yield from user.type(window.focusWidget(), "0.01 to 0.03")
        yield from user.type("Sample time", "1 kHz")
        yield from user.click("Tune")
        yield from user.type("Limit on Overshoot", "10")
        yield from user.type("Limit on Settling time", "2")
        yield from user.click("Compare")
        yield from user.type(user.front.focusWidget(), "20, 5, 4")

    user.do(job())
    assert user.steps <= 12 and "all requirements met" in banner(window)
    assert "In use (nominal)" in [getattr(m, "label", "") for m in drawn(window, "step").panels[0].marks]
    c, z, s = window.study.scene.controller, control.tf("z"), control.tf("s")
    z.dt = 0.001
    rate = (z - 1) / (0.001 * z)
    feedback, forward = (
        control.ss(c.kp * b + c.ki / rate + c.kd * d * rate / (1 + c.tf * rate))
        for b, d in ((1, 1), (c.b, c.c))
    )
    for inertia in (0.01, 0.02, 0.03):
        motor = control.c2d(control.ss(0.01 / (s * ((inertia * s + 0.1) * (0.5 * s + 1) + 0.0001))), 0.001)
        time, output = control.step_response(control.feedback(motor, feedback) * forward, 6)
        assert output.max() <= 1.1 and np.abs(output[time > 2] - 1).max() <= 0.02


def test_converter_to_its_crossover(user, window):
    def job():
        yield from user.type(window.start_page.text, "12(1+2e-6s)exp(-5e-6s)/(1+2.5e-5s+1e-9s^2)")
        yield from user.click("Tune")
        yield from user.type("Limit on Crossover", "20 kHz")
        yield from user.type("Limit on Phase margin", "55")

    user.do(job())
    assert user.steps <= 8 and "all requirements met" in banner(window)
    c, s = window.study.scene.controller, 2j * math.pi * np.geomspace(1e4, 4e4, 10_000)
    loop = 12 * (1 + 2e-6 * s) * np.exp(-5e-6 * s) / (1 + 2.5e-5 * s + 1e-9 * s**2)
    loop *= c.kp + c.ki / s + c.kd * s / (1 + c.tf * s)
    k = np.abs(np.abs(loop) - 1).argmin()
    assert abs(s[k]) / (2 * math.pi) == approx(2e4, rel=0.02) and np.degrees(np.angle(-loop[k])) >= 54.99


def test_the_aircrafts_region_as_a_figure_with_its_own_labels(user, window, tmp_path):
    def job():
        shelf = window.start_page.shelves[1]
        (entry,) = (shelf.item(k) for k in range(shelf.count()) if "aircraft" in shelf.item(k).text())
        yield from user.click_on(shelf.viewport(), shelf.visualItemRect(entry).center())
        yield from user.click("Export figure")
        fields = yield from user.until(lambda: user.front.fields)
        for field, text in zip(
            (fields.title, *fields.axes.values()), ("Robust PI", "P gain", "I gain"), strict=True
        ):
            yield from user.type(field, text)
        yield from user.choose(user.front.paper_fields.preset, "column")
        yield from user.save("Save", tmp_path / "region.svg")

    user.do(job())
    drawing = (tmp_path / "region.svg").read_text(encoding="utf-8")
    assert user.steps <= 7 and all(text in drawing for text in ("Robust PI", "P gain", "I gain"))
