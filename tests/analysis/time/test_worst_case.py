"""The worst member's overshoot, settling time and rise time."""

import numpy as np
import pytest
import simulated
from pytest import approx

import robsin_py as rp
from robsin_py.analysis.family.curves import member_steps
from robsin_py.analysis.loop_report import loop_report
from robsin_py.analysis.time.worst_case import STEP_FIGURES, worst_steps

LOOPS = {
    "oven": (simulated.OVEN, None, rp.PID(1.3, 0.012, 12, 2, b=0.7, c=0)),
    "lags": (simulated.TWO_LAGS, None, rp.PID(2, 0.45, 2, 0.1)),
    "converter": (simulated.CONVERTER, None, rp.PID(0.1, 3000, 8e-6, 1e-6)),
    "motor": (simulated.MOTOR, 0.01, rp.PID(20, 0, 9, 0.01, c=0.5)),
}


@pytest.mark.parametrize("name", LOOPS)
def test_each_figure_is_attained_by_the_member_named(name):
    (text, ranges), dt, c = LOOPS[name]
    worst = worst_steps([rp.plant(text, dt, parameters=ranges)], c, "backward")
    for figure, case in worst.items():
        run = simulated.step(case.member, c, 2 * worst["settling_time"].value, 4000)
        assert case.value == approx(getattr(run, figure), rel=0.01)


@pytest.mark.seeds(2, campaign=24)
def test_no_random_member_is_worse(seed):
    rng = np.random.default_rng([41, seed])
    (text, ranges), dt, c = list(LOOPS.values())[(seed + 2) % 4]
    family = rp.plant(text, dt, parameters=ranges)
    c = rp.PID(*np.array([c.kp, c.ki, c.kd, c.tf]) * rng.uniform(0.7, 1.2, 4), 1 if dt else rng.random(), c.c)
    worst = worst_steps([family], c, "backward")
    for place in rng.beta(0.3, 0.3, (12, len(ranges))):
        figures = rp.step_responses(family.member(family.at(place)), c).figures
        for name in STEP_FIGURES:
            assert getattr(figures, name) <= worst[name].value * 1.002 + 1e-3 * (name == "overshoot")


def test_a_late_swing_of_an_inner_member_sets_the_settling_time():
    # The damping is least at a = 0.37, where the second swing is just above 2%.
    family = rp.plant("1/(s(s + 1.055 + (a - 0.37)^2))", parameters={"a": (0, 1)})
    worst = worst_steps([family], rp.PID(1), "backward")["settling_time"]
    assert worst.value == approx(rp.step_responses("1/(s(s + 1.055))", rp.PID(1)).figures.settling_time, 2e-3)
    assert worst.value > 7.3 and worst.member.parameters["a"] == approx(0.37, abs=0.01)


@pytest.mark.parametrize(
    ("name", "ranges", "c", "place"),
    [
        (
            "rise_time",
            [(0.8469, 1.0286), (1.966, 2.2691), (0.0644, 0.0831), (0.5446, 0.7178)],
            rp.PID(0.19135, 0.15692, 0.12943, 0.036864, 0.99, 0.7795),
            (0, 0.97, 0.43, 0.01),
        ),
        (
            "settling_time",
            [(0.6905, 0.9761), (3.6527, 4.8236), (0.093, 0.1149), (1.294, 1.6387)],
            rp.PID(0.43295, 0.48268, 0.18023, 0.056395, 0.4026, 0.7039),
            (0.91, 0.24, 0, 0.97),
        ),
    ],
)
def test_a_jump_in_a_small_part_of_the_box_is_found(name, ranges, c, place):
    text = "K*w^2*exp(-0.05s)/((s^2 + 2*d*w*s + w^2)(A*s + 1))"
    family = rp.plant(text, parameters=dict(zip("KwdA", ranges, strict=True)))
    inner, *corners = (
        getattr(rp.step_responses(family.member(values), c).figures, name)
        for values in (family.at(np.array(place)), *family.corners(16))
    )
    assert max(corners) < 0.995 * inner and inner <= 1.002 * worst_steps([family], c, "backward")[name].value


def test_a_response_that_only_just_fails_to_reach_ninety_percent_sets_the_rise_time():
    """It turns back at 89.95%, which is within the error of the quick responses."""
    text = "(0.05*s + k)*exp(-0.002*s)/(s^2*(0.01*J*s^2 + 0.05*(0.01 + J)*s + k*(0.01 + J)))"
    drive = rp.plant(text, parameters={"J": (0.01, 0.03), "k": (300, 500)})
    c = rp.PID(3.938, 11.87, 0.3443, 0.02425, 0.578, 0.457)
    slow = rp.step_responses(rp.plant(text, parameters={"J": 0.01, "k": 320}), c).figures.rise_time
    assert slow > 0.4 and rp.check(drive, c).rise_time == approx(slow, rel=0.01)


def test_the_plant_of_a_list_is_named():
    worst = worst_steps([rp.plant("1/(s(s + 4))"), rp.plant("1/(s(s + 1))")], rp.PID(1), "backward")
    assert (worst["overshoot"].plant, worst["rise_time"].plant) == (1, 0)


def test_a_response_that_ends_at_zero_has_no_figures():
    assert worst_steps([rp.plant("[1, 2]s/(s + 1)^2")], rp.PID(1), "backward") == {}


@pytest.mark.parametrize("dt", [None, 0.1])
def test_set_point_weights_act_in_every_response(dt):
    family = rp.plant("K*exp(-s)/((2s + 1)(s + 1))", dt, parameters={"K": (0.9, 1.1)})
    c = rp.PID(1.5, 0.7, 0.8, 0.1, b=0.6, c=0.2)
    ours, run = rp.step_responses(family, c), simulated.step(family.nominal, c, 30, 4000)
    assert (ours.figures.overshoot, ours.figures.rise_time) == approx((run.overshoot, run.rise_time), 5e-3)
    crowd = member_steps(family, np.array([[1.0]]), 20, c)
    assert crowd.output[0] == approx(np.interp(crowd.time, ours.time, ours.output), abs=2e-3)
    assert crowd.load_output[0] == approx(np.interp(crowd.time, ours.time, ours.load_output), abs=2e-3)
    report = loop_report([family], c, "backward")
    assert report.plants[0].responses.figures == ours.figures
    assert rp.step_responses(family.member([1.1]), c).figures.overshoot == approx(
        worst_steps([family], c, "backward")["overshoot"].value
    )
