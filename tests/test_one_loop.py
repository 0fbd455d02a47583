"""Margins, poles and responses of one loop."""

import logging
import math

import cases
import control
import numpy as np
import pytest
import reference
from pytest import approx
from scipy import signal

import robsin_py as rp


def stable_loop(rng, delay=0.0, dt=None, most_order=6, decades=2):
    """A random plant with a random controller from its region."""
    while True:
        text = rp.plant(reference.random_plant(rng, most_order, decades)).text()
        plant = rp.plant(f"({text}) exp(-{delay}s)", dt=dt)
        region = rp.stabilizing_region(plant, tf=0.05)
        for v in reference.values_inside(rng, region.intervals, 2):
            for polygon in region.slice(v):
                corners = polygon.vertices[np.argsort(np.abs(polygon.vertices).sum(axis=1))]
                weights = rng.uniform(0.5, 1, len(corners)) * (
                    1 if polygon.bounded else 1 / (1 + abs(corners).sum(1))
                )
                c = region.controller(v, *(weights / weights.sum() @ corners))
                if rp.check(plant, c).max_sensitivity < 12:
                    return plant, c


def test_dead_time_margins():
    verdict = rp.check(cases.FOPDT, rp.PID(1.5, 0.7, 0.4))
    assert verdict.stable and verdict.proven and verdict.witness is None
    assert verdict.gain_margin == approx((0, 2.76263), abs=1e-5)
    assert verdict.phase_margin == approx(60.6965, abs=1e-4)
    assert verdict.max_sensitivity == approx(1.63869, abs=1e-5)


@pytest.mark.parametrize(("dt", "gain_margin", "phase_margin"), [(0.05, 2.7928, 31.54), (1e-5, 3, 32.61)])
def test_sampled_margins(dt, gain_margin, phase_margin):
    verdict = rp.check(rp.plant("2/(s^3 + 3s^2 + 2s)").sampled(dt), rp.PID(1, 0, 0))
    assert verdict.gain_margin[1] == approx(gain_margin, abs=1e-4)
    assert verdict.phase_margin == approx(phase_margin, abs=5e-3)


def test_an_unstable_loop_has_a_witness_and_no_margins():
    verdict = rp.check(["1/(s + 1)", "1/(s + 1)^3"], rp.PID(8, 0, 0))
    assert not verdict.stable and verdict.proven
    assert verdict.witness.den.tolist() == [1, 3, 3, 1]
    assert verdict.gain_margin is verdict.phase_margin is verdict.max_sensitivity is None


def test_lower_gain_margin_at_zero_frequency():
    assert rp.check("1/(s - 1)", rp.PID(4, 0, 0)).gain_margin == (0.25, math.inf)


def test_a_crossover_in_a_very_narrow_resonance():
    plant = "1/(s + 1) + 1e-5/(s^2 + 2e-8s + 1)"
    omega = np.union1d(np.geomspace(1e-3, 1e3, 10**5), 1 + np.linspace(-1e-4, 1e-4, 10**6))
    swept = reference.swept_margins(reference.open_loop(rp.plant(plant), [-0.2, 0.0], [1.0, -0.0], omega))
    verdict = rp.check(plant, rp.PID(-0.2, 0, 0))
    assert verdict.stable
    assert (verdict.phase_margin, verdict.max_sensitivity) == approx((swept[2], swept[3]), rel=1e-3)


def test_pade_would_call_this_stable():
    kp = 4.5
    assert reference.routh(reference.closed_loop([-1, 2], np.polymul([2, 1], [1, 2]), [kp], [1]))
    assert reference.delayed_root_count([kp], [2, 1], 1.0) == 2
    assert not rp.check(cases.FOPDT, rp.PID(kp, 0, 0)).stable


def test_the_delay_margin_is_exact():
    c = rp.PID(2, 1, 0.5)
    margin = rp.check("1/((s + 1)(s^2 + 0.9s + 4))", c).delay_margin
    for factor, stable in ((0.9999, True), (1.0001, False)):
        plant = rp.plant(f"exp(-{margin * factor}s)/((s + 1)(s^2 + 0.9s + 4))")
        assert reference.is_stable(plant, *reference.pid(2, 1, 0.5)) == stable


@pytest.mark.seeds(45)
def test_margins_agree_with_a_dense_sweep(seed):
    rng = np.random.default_rng([10, seed])
    dt = 0.05 if seed % 3 == 2 else None
    plant, c = stable_loop(rng, [0, 0.4, rng.choice([0, 0.33, 3.0])][seed % 3], dt, 3 if dt else 6)
    parts = (
        reference.sampled_pid(c.kp, c.ki, c.kd, dt, tf=c.tf) if dt else reference.pid(c.kp, c.ki, c.kd, c.tf)
    )
    omega = np.geomspace(1e-3, math.pi / dt, 10**5) if dt else np.geomspace(1e-7, 1e8, 4 * 10**5)
    if plant.delay:
        omega = np.union1d(omega[omega < 3e3], np.arange(1, 3e3, 5e-3))
    swept = reference.swept_margins(reference.open_loop(plant, *parts, omega))
    verdict = rp.check(plant, c)
    assert 1 / verdict.gain_margin[1] == approx(1 / swept[1], rel=2e-3, abs=1e-5)
    assert verdict.max_sensitivity == approx(swept[3], rel=5e-3)
    assert verdict.max_complementary_sensitivity == approx(swept[4], rel=5e-3)
    if not dt:
        assert (verdict.gain_margin[0], verdict.phase_margin) == approx(
            (swept[0], swept[2]), rel=2e-3, abs=1e-7
        )


@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")  # Raised inside qpmr.
@pytest.mark.seeds(8)
def test_rightmost_roots_agree_with_qpmr(seed):
    import qpmr

    logging.getLogger("qpmr").setLevel(logging.ERROR)
    plant, c = stable_loop(np.random.default_rng([11, seed]), delay=1.0, most_order=3, decades=1)
    rows = [np.polymul(plant.den, c.den), np.polymul(plant.num, c.num)]
    table = np.array([np.pad(row[::-1], (0, len(rows[0]) - len(row))) for row in rows])
    with np.errstate(all="ignore"):
        expected, _ = qpmr.qpmr(table, np.array([0.0, 1.0]), region=(-3, 1, -0.1, 20), ds=0.01)
    found = rp.closed_loop_poles(plant, c)
    assert found.real.max() < 0 and len(expected)
    for root in expected:
        assert np.abs(found - root).min() < 1e-4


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
