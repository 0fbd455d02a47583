"""The simulation against python-control and an ODE solver."""

import math

import cases
import control
import numpy as np
import pytest
from loop_reference import ode_loop, textbook_pid
from pytest import approx

import robsin_py as rp
from robsin_py.analysis.simulation.findings import findings

HEATER = "0.7exp(-16.6s)/(146s + 1)"
HEATER_PID = rp.PID(8, 0.12, 40, 2, b=0.8, c=0)


def sampled(c, dt, rule):
    """By substitution, which also takes an ideal derivative."""
    z = np.poly1d([1, 0])
    below, order = dt * (z if rule == "backward" else (z + 1) / 2), max(len(c.num), len(c.den)) - 1
    top, bottom = (
        sum((z - 1) ** k * below ** (order - k) * x for k, x in enumerate(p[::-1])) for p in (c.num, c.den)
    )
    return control.ss(control.tf(top.coeffs, bottom.coeffs, dt))


@pytest.mark.parametrize(
    ("plant", "c", "rule"),
    [
        (cases.FOPDT, rp.PID(1.5, 0.7, 0.4), "backward"),
        (cases.FOPDT, rp.PID(1.5, 0.7, 0.4, 0.1, 0.6, 0.2), "tustin"),
        ("1/(s(s + 1))", rp.PID(2, 0, 1, 0.1, 0.5, 0), "backward"),
        ("1/(s - 1)", rp.PID(3, 1), "tustin"),
        ("(1 - s)/(s^2 + 0.6s + 1)", "0.1(s^2 + 0.6s + 1)/(s(s^2 + 2s + 2))", "tustin"),
        ("1/(s + 1)^2", "2(s + 1)/(s + 0.05)", "backward"),
    ],
)
def test_without_limits_it_agrees_with_python_control(plant, c, rule):
    g, c, dt = rp.plant(plant), rp.controller(c), 0.125
    run = rp.simulate(g, c, dt, 20, 3, rule=rule, load=0.5, load_time=10)
    held = control.c2d(control.ss(control.tf(g.num, g.den)), dt)
    held *= control.ss(control.tf(1, [1] + [0] * round(g.delay / dt), dt))
    back, forward = sampled(c, dt, rule), sampled(c.feedforward or c, dt, rule)
    load = 0.5 * (run.time >= 10)
    drive = control.forced_response(forward, run.time, 3).outputs + load
    assert run.time == approx(dt * np.arange(161))
    assert run.output == approx(
        control.forced_response(control.feedback(held, back), run.time, drive).outputs, abs=1e-8
    )
    applied = control.forced_response(control.feedback(1, back * held), run.time, drive).outputs
    assert run.control == approx(applied - load, abs=1e-8)


@pytest.mark.seeds(4, campaign=100)
def test_with_limits_it_agrees_with_an_ode_solver(seed):
    rng = np.random.default_rng([16, seed])
    den = np.polymul([1, rng.uniform(0.3, 3), rng.uniform(0.5, 2)], [rng.uniform(0.2, 2), seed % 3 > 0])
    num = np.atleast_1d(np.poly(-rng.uniform(3, 9, seed % 4))) / 6 ** (seed % 4)
    delay = float(rng.choice([0, rng.uniform(0, 1.3)], p=[0.3, 0.7]))
    dt, rate, anti_windup = 0.25, [np.inf, 0.6][seed % 2], seed % 5 != 2
    c = rp.PID(*rng.uniform([0.6, 0.1, 0, 0, 0.7, 0], [1.2, 0.3, 0.5, 0.3, 1, 1]))
    g = rp.plant(f"({rp.plant((num, den)).text()})*exp(-{delay!r}s)")
    run = rp.simulate(
        g, c, dt, 15, 2, (-0.3, 0.8), anti_windup, rate_limit=rate, ramp_time=seed % 3, load=0.2, load_time=9
    )
    set_points = 2 * np.minimum(run.time / (seed % 3), 1) if seed % 3 else np.full(61, 2.0)
    update = textbook_pid(c, dt, -0.3, 0.8, rate, anti_windup)
    output, controls = ode_loop(num, den, delay, update, dt, set_points, 0.2 * (run.time >= 9))
    assert run.saturated_time + run.rate_limited_time > 0
    assert run.output == approx(output, abs=1e-8)
    assert run.control == approx(controls, abs=1e-8)


@pytest.mark.parametrize(
    "plant", [HEATER, "0.7/((146s + 1)(20s + 1))", "0.7exp(-0.4s)/(146s + 1)", "0.7(s + 1)/(146s + 1)"]
)
def test_a_plant_in_z_runs_as_the_plant_it_was_sampled_from(plant):
    g = rp.plant(plant)
    direct, held = (rp.simulate(p, HEATER_PID, 2, 300, 20, (0, 100)) for p in (g, g.sampled(2)))
    assert held.output == approx(direct.output, abs=1e-9)


def test_stiff_and_high_order_plants_stay_exact():
    run = rp.simulate("1/((1e-9s + 1)(s + 1)^30)", rp.PID(0), 0.5, 60, load=1, load_time=0)
    erlang = 1 - np.exp(-run.time) * sum(run.time**k / math.factorial(k) for k in range(30))
    assert run.output == approx(erlang, abs=1e-9)


@pytest.mark.parametrize(
    "c", [HEATER_PID, "(8s^2 + 0.12s + 0.0002)/(s^2(2s + 1))", "8(s + 0.02)/(s + 0.0002)"]
)
def test_anti_windup_cuts_the_overshoot_after_saturation(c):
    on, off = (rp.simulate(HEATER, c, 1, 1500, 50, (0, 100), flag) for flag in (True, False))
    assert on.control.max() == 100 and on.control.min() >= 0
    assert on.overshoots[0] < 0.4 * off.overshoots[0]
    assert on.saturated_time < off.saturated_time == np.isin(off.control[:-1], (0, 100)).sum()


@pytest.mark.parametrize(
    ("c", "forward"),
    [
        (HEATER_PID, None),
        (rp.PID(5, 0, 20, 2, 0.5, 0), None),
        ("(8s + 0.1)/(s(s + 1)^2)", "0.1/(s(3s + 1))"),
        ("8(s + 0.02)/(s + 0.001)", "0.16/(s + 0.001)"),
    ],
)
def test_an_operating_point_shifts_the_signals(c, forward):
    zero = rp.simulate(HEATER, c, 1, 400, 20, (-30, 40), feedforward=forward)
    moved = rp.simulate(HEATER, c, 1, 400, 65, (0, 70), operating_point=(45, 30), feedforward=forward)
    assert moved.output == approx(zero.output + 45, abs=1e-8)
    assert moved.control == approx(zero.control + 30, abs=1e-8)


def test_the_noise_at_the_actuator_is_that_of_the_linear_loop():
    c = rp.PID(1.5, 0.7, 0.4, 0.1)
    run = rp.simulate("1/(2s + 1)", c, 0.125, 1000, noise=0.02)
    loop = control.feedback(
        sampled(c, 0.125, "backward"), control.c2d(control.ss(control.tf(1, [2, 1])), 0.125)
    )
    pulse = control.forced_response(loop, run.time[:999], np.eye(1, 999)[0]).outputs
    assert run.control_noise == approx(0.02 * np.linalg.norm(pulse), rel=0.03)


def test_the_controller_sees_the_sensors_resolution():
    run = rp.simulate(HEATER, rp.PID(3), 1, 200, 20, resolution=0.5)
    assert run.control == approx(3 * (20 - np.round(2 * run.output) / 2))


def test_it_names_the_member_that_cannot_reach_the_set_point():
    family = rp.plant("K*exp(-16.6s)/(146s + 1)", parameters={"K": (0.56, 0.7, 0.84)})
    run = rp.simulate(family, HEATER_PID, set_point=81, output_limits=(0, 100), operating_point=(21, 0))
    assert findings(run)[0].text == (
        "The actuator cannot reach the set point with K = 0.56: that takes 107.1, and its limit is 100. "
        "The output gets to 77."
    )
    assert run.outputs[:, -1].min() == approx(77, abs=0.6)
    loaded = rp.simulate("1/(s(s + 1))", rp.PID(1, 0.1), output_limits=(-1, 1), load=2)
    assert "under the load: that takes −2" in findings(loaded)[0].text
    assert rp.simulate(family, HEATER_PID, set_point=50, output_limits=(0, 100)).shortfall is None


@pytest.mark.parametrize(
    ("plant", "c", "limits"),
    [
        (HEATER, HEATER_PID, (0, 100)),
        ("1/(s(s + 1))", rp.PID(2, 0, 1, 0.1), (-0.5, 0.5)),
        ("12(1+2e-6s)exp(-5e-6s)/(1+2.5e-5s+1e-9s^2)", rp.PID(0.1, 3000, 4e-6, 1e-6), None),
        ("1/(s - 1)", rp.PID(3, 1), None),
    ],
)
def test_the_proposals_keep_the_design_and_show_all_of_it(plant, c, limits):
    run, g = rp.simulate(plant, c, set_point=20, output_limits=limits), rp.plant(plant)
    assert rp.check(g.sampled(run.dt), c).max_sensitivity <= 1.05 * rp.check(g, c).max_sensitivity
    assert 0.3 * run.time[-1] < run.settling_times[0] < 0.9 * run.time[-1]


def test_a_loop_that_runs_away_says_so():
    for duration, words in ((None, "not within 2%"), (3000, "runs away")):
        first = findings(rp.simulate("1/(s - 1)", rp.PID(0.5), 0.5, duration))[0]
        assert first.is_warning and words in first.text


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"dt": 0}, "sample time must be greater"),
        ({"dt": 1e-6, "duration": 900}, "limit is 1,000,000"),
        ({"dt": 10, "duration": 1}, "shorter than the sample time"),
        ({"duration": math.inf}, "duration must be finite"),
        ({"set_point": math.nan}, "set point must be finite"),
        ({"output_limits": (100, 0)}, "from low to high"),
        ({"output_limits": 100}, "must be a pair"),
        ({"output_limits": (math.nan, 1)}, "must be finite"),
        ({"anti_windup": "off"}, "True or False"),
        ({"noise": -1}, "must not be negative"),
        ({"rate_limit": 0}, "rate limit"),
        ({"operating_point": 3}, "operating point"),
        ({"plants": rp.plant("1/(z - 0.5)", 1), "dt": 2}, "already sampled"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(rp.InputError, match=message):
        rp.simulate(**{"plants": HEATER, "c": HEATER_PID, **given})


@pytest.mark.parametrize(
    ("plant", "c"),
    [
        (rp.plant("[1, 2]exp(-[0.02, 0.1]s)/(s(s + 3))"), rp.PID(3, 1, 0.5, 0.05, b=0.6, c=0.3)),
        (rp.plant("(s + 2)/(s + 1)"), rp.PID(0.3, 2)),
        (rp.plant("1/(s + 1)^2"), rp.PID(2, 0, 0.5, b=0.5)),
        (rp.plant("exp(-0.05s)/(s - 1)", 0.01), "(3s^2 + 5s + 1)/(s(s + 0.5))"),
    ],
)
@pytest.mark.parametrize("ramp_time", [0, 1.234])
def test_a_loop_without_limits_runs_as_one_whose_limits_are_far_away(plant, c, ramp_time):
    conditions = {"dt": 0.01, "duration": 9, "load": 0.4, "load_time": 5.555, "operating_point": (20, 3)}
    free, stepped = (
        rp.simulate(plant, c, ramp_time=ramp_time, output_limits=limits, **conditions)
        for limits in (None, (-1e9, 1e9))
    )
    assert np.abs(free.outputs - stepped.outputs).max() < 1e-9
    assert np.abs(free.controls - stepped.controls).max() < 1e-8


def test_the_worst_corner_of_many_is_simulated():
    aircraft = "([54, 74]s + [90, 166])/(s^4 + [2.8, 4.6]s^3 + [50.4, 80.8]s^2 + [30.1, 33.9]s + [-0.1, 0.1])"
    run = rp.simulate(aircraft, c := rp.PID(0.7, 0.25), dt=1e-3, duration=10)
    assert run.overshoots.max() == approx(rp.check(aircraft, c).overshoot, abs=0.1)
