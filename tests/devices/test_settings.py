"""Settings fed to the real libraries, or read as the makers' manuals define them."""

import numpy as np
import pytest
from pytest import approx

import robsin_py as rp
from robsin_py.analysis.simulation.actuator import Actuator
from robsin_py.analysis.simulation.conditions import Conditions
from robsin_py.analysis.simulation.run import run
from robsin_py.devices.device import fitted
from robsin_py.devices.targets import DEVICE_TABLE

HEATER = rp.plant("0.7exp(-16.6s)/(146s + 1)")
DESIGN = rp.PID(8, 0.12, 40, 2, b=0.8, c=0.1)
COOLING = rp.PID(-8, -0.12, -40, 2)


def simple_pid(settings, limits):
    pid = pytest.importorskip("simple_pid").PID(**settings)

    def update(r, y):
        pid.setpoint = r
        return pid(y, dt=0.5)

    return update


def cmsis(settings, limits):
    dsp = pytest.importorskip("cmsisdsp")
    pid = dsp.arm_pid_instance_f32(**settings)
    dsp.arm_pid_init_f32(pid, 1)
    return lambda r, y: np.clip(dsp.arm_pid_f32(pid, r - y), *limits)


def wpilib(s, limits):
    pid = pytest.importorskip("wpimath.controller").PIDController(s["Kp"], s["Ki"], s["Kd"], s["period"])
    pid.setIntegratorRange(s["minimumIntegral"], s["maximumIntegral"])
    return lambda r, y: np.clip(pid.calculate(y, r) * (-1 if "negate the output" in s else 1), *limits)


@pytest.mark.parametrize("c", [DESIGN, COOLING, rp.PID(8, 0.12, b=0)])
@pytest.mark.parametrize("limits", [(-np.inf, np.inf), (0, 100)])
@pytest.mark.parametrize(
    ("key", "library"), [("simple-pid", simple_pid), ("cmsis-dsp", cmsis), ("wpilib", wpilib)]
)
def test_the_real_library_runs_the_law_that_is_judged(key, library, limits, c):
    sign, settings = np.sign(c.kp), rp.device_settings(c, key, 0.5, limits)
    plant = rp.plant(f"{sign}*0.7exp(-16.6s)/(146s + 1)")
    law = fitted(DEVICE_TABLE[key], c, 0.5, Actuator(*limits)).law
    simulated = run([plant], law, Conditions(step=40 * sign, load=70), 600)
    update = library(settings, limits)
    update(0, 0)
    found = [update(40 * sign, y) for y in simulated.output]
    # CMSIS-DSP sums rounding errors of single precision, from terms of up to 7,000.
    assert found == approx(simulated.control, abs=0.03 if key == "cmsis-dsp" else 1e-9)
    if limits[0] == 0:
        assert {0, 100} <= set(found)
    else:
        linear = rp.step_responses(plant.sampled(0.5), settings.controller)
        rows = np.round(linear.time[linear.time < 300] / 0.5).astype(int)
        assert simulated.control[rows] == approx(40 * sign * linear.control[: len(rows)], abs=1e-6)


def arduino(s, h):
    total = last = 0

    def update(r, y):
        nonlocal total, last
        on_error = s["POn"] == "P_ON_E"
        total = np.clip(
            total + s["Ki"] * h * (r - y) - (not on_error) * s["Kp"] * (y - last), s["outMin"], s["outMax"]
        )
        u, last = on_error * s["Kp"] * (r - y) + total - s["Kd"] / h * (y - last), y
        return np.clip(u, s["outMin"], s["outMax"])

    return update


def ros(s, h):
    total = last = 0

    def update(r, y):
        nonlocal total, last
        wanted, last = s["p"] * (r - y) + total + s["d"] * (r - y - last) / h, r - y
        u = np.clip(wanted, s["u_clamp_min"], s["u_clamp_max"])
        if u == wanted or last * wanted <= 0:
            total = np.clip(total + h * s["i"] * last, s["i_clamp_min"], s["i_clamp_max"])
        return u

    return update


def klipper(s, h):
    total = last = slope = 0
    kp, ki, kd = (s[f"pid_K{letter}"] / 255 for letter in "pid")

    def update(r, y):
        nonlocal total, last, slope
        slope, last = (slope * (s["smooth_time"] - h) + y - last) / s["smooth_time"], y
        grown = np.clip(total + (r - y) * h, 0, s["max_power"] / ki)
        duty = kp * (r - y) + ki * grown - kd * slope
        total = grown if 0 <= duty <= s["max_power"] else total
        return 100 * np.clip(duty, 0, s["max_power"])

    return update


@pytest.mark.parametrize(
    ("key", "model", "c"),
    [
        ("arduino", arduino, DESIGN),
        ("arduino", arduino, rp.PID(8, 0.4, 40, b=0)),
        ("ros2", ros, DESIGN),
        ("klipper", klipper, DESIGN),
    ],
)
def test_libraries_that_cannot_be_installed_follow_their_equations(key, model, c):
    law = fitted(DEVICE_TABLE[key], c, 0.3, Actuator(0, 80), None, (0, 100)).law
    simulated = run([HEATER], law, Conditions(step=40, load=70), 600)
    update = model(rp.device_settings(c, key, 0.3, (0, 80), output_span=(0, 100)), 0.3)
    assert [update(40, y) for y in simulated.output] == approx(simulated.control, abs=1e-9)
    assert {0, 80} <= set(simulated.control)


@pytest.mark.parametrize("key", rp.DEVICES)
def test_the_judged_transfer_function_is_the_simulated_law(key):
    fit = fitted(DEVICE_TABLE[key], DESIGN, 2, Actuator(), None, (-1e4, 1e4))
    simulated = run([HEATER], fit.law, Conditions(), 200)
    linear = rp.step_responses(HEATER.sampled(2), fit.law.controller)
    rows = np.round(linear.time[linear.time < 200] / 2).astype(int)
    assert simulated.output[rows] == approx(linear.output[: len(rows)], abs=1e-9)
    assert rp.device_settings(DESIGN, key, 2)


# The gain is 8 V/K, and so 8·(200 K)/(10 V) = 160 in percent per percent. Ti is 66.7 s and Td 5 s.
@pytest.mark.parametrize(
    ("key", "expected"),
    [
        (
            "siemens-pid-compact",
            {
                "Gain": 80,
                "Ti": 200 / 3,
                "Td": 5,
                "TdFiltRatio": 0.4,
                "PWeighting": 0.8,
                "OutputUpperLimit": 90,
            },
        ),
        ("rockwell-pid", {"KP": 160, "KI": 2.4, "KD": 800, "PE": 0, "DOE": 0, "CA": 0}),
        ("rockwell-pid-dependent", {"KP": 160, "KI": 10 / 9, "KD": 1 / 12, "PE": 1}),
        ("rockwell-pide", {"PGain": 160, "IGain": 144, "DGain": 40 / 3, "PVEDerivative": True}),
        ("rockwell-pide-dependent", {"PGain": 160, "IGain": 10 / 9, "DGain": 1 / 12, "DependIndepend": True}),
        ("beckhoff", {"fKp": 8, "fTn": 200 / 3, "fTv": 5, "fTd": 2}),
        ("codesys", {"KP": 8, "TN": 200 / 3, "TV": 5, "Y_MAX": 9}),
        ("panel", {"PB": 1.25, "Ti": 200 / 3, "Action": "reverse"}),
        ("panel-percent", {"PB": 0.625}),
        ("simulink", {"P": 8, "I": 0.12, "D": 40, "N": 0.5, "c": 0.1}),
        ("matlab-pidstd", {"Kp": 8, "Ti": 200 / 3, "Td": 5, "N": 2.5}),
    ],
)
def test_products_get_their_own_names_and_units(key, expected):
    found = rp.device_settings(DESIGN, key, 1, (0, 9), measurement_span=(-50, 150), output_span=(0, 10))
    assert {name: found[name] for name in expected} == approx(expected)
    assert any("assumed" in note for note in found.notes) == (key != "matlab-pidstd")


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("arduino", {"Kp": 8, "Ki": 0.12, "ControllerDirection": "REVERSE"}),
        ("siemens-pid-compact", {"Gain": 8, "Td": 5, "InvertControl": True}),
        ("rockwell-pide", {"PGain": 8, "ControlAction": True}),
        ("codesys", {"KP": -8, "TV": 5}),
        ("panel", {"PB": 12.5, "Action": "direct"}),
    ],
)
def test_negative_gains_turn_the_direction(key, expected):
    found = rp.device_settings(COOLING, key, 1)
    assert {name: found[name] for name in expected} == approx(expected)


def test_what_a_device_cannot_do_is_said():
    assert rp.device_settings(DESIGN, "ros2", 1).notes[:3] == (
        "It has no derivative filter, so Tf = 2 s is dropped.",
        "It weights the set point with b = 1 instead of 0.8 and c = 1 instead of 0.1.",
        "It uses the forward rule, not the backward rule.",
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DESIGN, "toaster", 1), "must be one of arduino"),
        ((DESIGN, "cmsis-dsp"), "needs the sample time"),
        ((DESIGN, "arduino", 0.0015), "whole milliseconds"),
        ((rp.PID(1, 1, -1), "wpilib"), "different signs"),
        ((rp.PID(0, 1), "siemens-pid-compact"), "kP cannot be 0"),
        (("1/(s + 1)^2", "wpilib"), "Use source code"),
        ((COOLING, "klipper"), "positive gains"),
        ((DESIGN, "klipper", 0.3, (0, 100)), "output span"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(rp.InputError, match=message):
        rp.device_settings(*arguments)
