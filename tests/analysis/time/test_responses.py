"""Step responses of one loop, and their figures."""

import math

import cases
import control
import numpy as np
import pytest
import reference
from pytest import approx
from random_loops import stable_loop
from scipy import signal

import robsin_py as rp


@pytest.mark.seeds(12)
def test_responses_agree_with_python_control(seed):
    plant, c = stable_loop(np.random.default_rng([12, seed]), decades=1)
    ours = rp.step_responses(plant, c)
    g, k = control.tf(plant.num, plant.den), control.tf(c.num, c.den)
    picked = np.linspace(1, len(ours.time) - 1, 15).astype(int)
    for system, values in (
        (control.feedback(g * k), ours.output),
        (control.feedback(k, g), ours.control),
        (control.feedback(g, k), ours.load_output),
    ):
        expected = [control.step_response(system, [0, t]).outputs[1] for t in ours.time[picked]]
        assert values[picked] == approx(expected, abs=1e-6 * np.abs(values).max())


def test_figures_of_a_second_order_loop():
    figures = rp.step_responses("1/(s(s + 1))", rp.PID(1, 0, 0)).figures
    assert figures.overshoot == approx(100 * math.exp(-math.pi / math.sqrt(3)), rel=1e-3)
    assert (figures.rise_time, figures.settling_time) == approx((1.637573, 8.076349), rel=1e-3)
    assert figures.iae == approx(1.713137, rel=1e-3)
    assert figures.load_iae == math.inf


def test_a_negative_final_value():
    figures = rp.step_responses("-1/(s + 1)", rp.PID(0.5, 0, 0)).figures
    assert (figures.final_value, figures.overshoot, figures.iae) == (-1, 0, math.inf)
    assert (figures.rise_time, figures.settling_time) == approx((2 * math.log(9), 2 * math.log(50)), rel=1e-3)


def test_a_response_that_jumps_at_zero():
    responses = rp.step_responses("1/(s + 1)", rp.PID(1, 1, 3))
    assert responses.output[0] == approx(0.75)
    assert responses.impulse == approx(0.75)


def test_time_scales_a_million_apart():
    responses = rp.step_responses("0.5/(1e-3s + 1) + 0.5/(1e3s + 1)", rp.PID(1, 1e-3, 0))
    assert np.interp(2e-2, responses.time, responses.output) == approx(1 / 3, rel=1e-3)
    assert responses.figures.iae == approx(1000, rel=1e-3)
    assert len(responses.time) < 20_000


def by_small_steps(plant, c, end, steps_per_delay):
    """The trapezoidal rule with the delay as a buffer, for a strictly proper loop."""
    dt = plant.delay / steps_per_delay
    a, b, out, _ = signal.tf2ss(np.polymul(plant.num, c.num), np.polymul(plant.den, c.den))
    left = np.linalg.inv(np.eye(len(a)) - a * dt / 2)
    advance, drive = left @ (np.eye(len(a)) + a * dt / 2), left @ b[:, 0] * dt
    x, y = np.zeros(len(a)), np.zeros(int(end / dt) + 1)
    for k in range(steps_per_delay, len(y) - 1):
        x = advance @ x + drive * (1 - (y[k - steps_per_delay] + y[k + 1 - steps_per_delay]) / 2)
        y[k + 1] = out[0] @ x
    return np.arange(len(y)) * dt, y


@pytest.mark.parametrize(
    ("text", "c", "steps"),
    [
        (cases.FOPDT, rp.PID(1.5, 0.7, 0.4, 0.1), 1000),
        ("exp(-100s)/(s + 1)", rp.PID(0.3, 0.005), 4000),
        ("exp(-0.001s)/(s + 1)", rp.PID(2, 3), 2),
        ("exp(-0.2s)/(s - 1)", rp.PID(3, 1), 200),
        ("exp(-5s)/(s^2 + 0.4s + 9)", rp.PID(0.3, 0.3), 2000),
        ("exp(-s)/s", rp.PID(0.5, 0.06), 300),
    ],
)
def test_responses_use_the_true_delay(text, c, steps):
    ours = rp.step_responses(text, c)
    time, expected = by_small_steps(rp.plant(text), c, ours.span, steps)
    shown = ours.time <= time[-1]
    assert ours.output[shown] == approx(np.interp(ours.time[shown], time, expected), abs=3e-4)
    assert np.trapezoid(ours.load_output, ours.time) == approx(1 / c.ki, rel=2e-3)


def test_a_neutral_loop_jumps_after_every_delay():
    ours = rp.step_responses(cases.FOPDT, rp.PID(1, 0.5, 1))
    jumps = [np.diff(np.interp([t - 1e-7, t + 1e-7], ours.time, ours.output))[0] for t in (1, 2, 3)]
    assert jumps == approx([0.5, -0.25, 0.125], abs=1e-5)
    assert ours.control[0] == approx(1) and ours.impulse == approx(1)


@pytest.mark.parametrize(("text", "dt"), [("exp(-0.25s)/(s + 1)^2", 0.1), ("exp(-20s)/(5s + 1)", 0.1)])
def test_sampled_responses_follow_the_difference_equation(text, dt):
    plant, c = rp.plant(text, dt=dt), rp.PID(0.3, 0.03, 0.1)
    ours = rp.step_responses(plant, c)
    top, bottom = reference.sampled_pid(c.kp, c.ki, c.kd, dt)
    loop = np.array(reference.closed_loop(plant.num, plant.den, top, bottom), dtype=float)
    forward = np.polymul(plant.num, np.array(top, dtype=float))
    samples = np.round(ours.time / dt).astype(int)
    expected = signal.lfilter(np.pad(forward, (len(loop) - len(forward), 0)), loop, np.ones(samples[-1] + 1))
    assert ours.output == approx(expected[samples], abs=1e-7)


def test_fast_sampling_gives_the_continuous_figures():
    c = rp.PID(1, 0.4, 0.3, 0.1)
    exact, sampled = (rp.step_responses(rp.plant("1/(s + 1)^3", dt), c).figures for dt in (None, 1e-5))
    assert (sampled.overshoot, sampled.rise_time, sampled.iae) == approx(
        (exact.overshoot, exact.rise_time, exact.iae), rel=1e-3
    )


@pytest.mark.parametrize("plant", ["exp(-s)/(s - 1e6)", "exp(-s)/(s^2 - 1e5s + 1e11)"])
def test_a_loop_that_overflows_within_its_dead_time_has_no_figures(plant):
    responses = rp.step_responses(rp.plant(plant), rp.PID(0.1, 0.1))
    assert responses.figures is None and np.isfinite(responses.output).all()
