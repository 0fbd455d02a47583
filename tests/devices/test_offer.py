"""The verdict on what a target will really run."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import robsin_py as rp
from robsin_py.analysis.simulation.actuator import Actuator
from robsin_py.analysis.simulation.laws import own_law
from robsin_py.analysis.simulation.sampled_loop import judged
from robsin_py.devices.offer import Request, offer
from robsin_py.devices.retuning import retuned
from robsin_py.tuning.requirements import Specification

# The design needs its filter: without it the loop gain stays above 1 up to the sampling frequency.
PROCESS, FILTERED = rp.plant("exp(-0.2s)/(s + 1)"), rp.PID(1, 1, 1.2, 0.8)


def test_a_device_without_the_filter_is_judged_without_it():
    assert rp.check(PROCESS, FILTERED).stable
    good, bad = (offer(Request((PROCESS,), FILTERED, key, 0.02)) for key in ("beckhoff", "arduino"))
    assert good.state == "good" and "fTd = 0.8" in good.text
    assert (bad.state, bad.text, bad.settings) == ("bad", "", ())
    assert np.abs(rp.simulate(PROCESS, rp.PID(1, 1, 1.2), 0.02, 40).output).max() > 1e3


def test_the_whole_family_is_judged():
    family = rp.plant("K*exp(-0.2s)/(s + 1)", parameters={"K": (0.4, 0.5, 1)})
    assert offer(Request((family.nominal,), FILTERED, "wpilib", 0.02)).text
    assert "UNSTABLE with K = " in offer(Request((family,), FILTERED, "wpilib", 0.02)).verdict


def test_lost_weights_show_as_a_missed_requirement():
    c, limits = rp.PID(2, 3, b=0.2), Specification(max_overshoot=10)
    met, missed = (
        offer(Request((PROCESS,), c, key, 0.02, specification=limits)) for key in ("c", "cmsis-dsp")
    )
    assert (met.state, missed.state) == ("good", "doubtful") and "misses overshoot" in missed.verdict
    assert missed.requirements[0].worst == approx(
        rp.simulate(PROCESS, rp.PID(2, 3), 0.02, 9).overshoots[0], abs=0.01
    )


def test_an_assumed_law_warns_if_the_verdict_rests_on_it():
    found = offer(Request((rp.plant("1/(s + 1)"),), rp.PID(0.1, 2), "codesys", 1))
    assert found.state == "doubtful" and "another integration rule" in found.verdict


def test_a_direct_feedthrough_comes_a_sample_late():
    assert rp.check("(s + 2)/(s + 1)", rp.PID(5)).stable
    assert offer(Request((rp.plant("(s + 2)/(s + 1)"),), rp.PID(5), "c", 0.01)).state == "bad"
    assert abs(rp.simulate("(s + 2)/(s + 1)", rp.PID(5), 0.01, 0.2).output[-1]) > 1e9


@pytest.mark.parametrize(
    ("text", "dt"),
    [
        ("(s + [2, 2.001])/(s + 1)", None),
        ("(s + [2, 2.001])/(s + 1)", 0.01),
        ("(z - 0.9801)/(z - 0.99005)", 0.01),
        ("(2z - [1.9602, 1.96021])/([2, 2.00001]z - 1.9801)", 0.01),
    ],
)
def test_so_it_does_in_families_and_in_z(text, dt):
    # The late feedthrough alone puts a pole near -kP.
    good, bad = (offer(Request((rp.plant(text, dt),), rp.PID(kp), "c", 0.01)) for kp in (0.95, 1.05))
    assert good.text and not bad.text and "a sample late" in bad.notes[0]


def test_code_says_how_to_start_at_the_operating_point():
    at_zero, running = (offer(Request((PROCESS,), rp.PID(1), "c", 0.1, rest_control=u)) for u in (0, 30))
    assert at_zero.notes == () and "To start from 30" in running.notes[0]


def test_tuning_again_follows_the_sliders():
    request = Request((PROCESS,), rp.PID(1, 1), "wpilib", 0.1)
    assert retuned(request, speed=-1)[0].ki < 0.5 * retuned(request)[0].ki


def test_a_very_long_dead_time_is_judged_as_the_sampled_loop_would_be(monkeypatch):
    law = own_law(rp.PID(2, 2, 0.2), 0.004, Actuator())
    exact = judged([PROCESS], law)
    monkeypatch.setattr("robsin_py.analysis.simulation.sampled_loop.MAX_DELAY_SAMPLES", 10)
    near = judged([PROCESS], law)
    assert exact.proven and near.stable and not near.proven
    for figure in ("max_sensitivity", "phase_margin", "gain_margin"):
        assert getattr(near.verdict, figure) == approx(getattr(exact.verdict, figure), rel=1e-3)


@pytest.mark.parametrize(
    ("target", "start"), [("matlab", "C = tf(["), ("equation", "u[k] = u[k-1]"), ("ros2", "p: 1.0\ni: 2.0")]
)
def test_text_for_a_sampled_plant(target, start):
    assert offer(Request((PROCESS.sampled(0.1),), rp.PID(1, 2), target, 0.1)).text.startswith(start)


@pytest.mark.parametrize(
    ("target", "dt", "plant"),
    [
        ("arduino", 0.05, PROCESS),
        ("ros2", 0.1, PROCESS),
        ("wpilib", 0.0005, PROCESS),
        pytest.param("klipper", 0.1, PROCESS, marks=pytest.mark.campaign),
        pytest.param("klipper", 0.1, rp.plant("[0.09, 0.1]/(z^2 - 0.9z)", 0.1), marks=pytest.mark.campaign),
        pytest.param("siemens-pid-compact", 0.1, PROCESS, marks=pytest.mark.campaign),
        pytest.param("c", 0.0005, PROCESS, marks=pytest.mark.campaign),
    ],
)
def test_tuning_again_meets_the_requirements_on_the_target(target, dt, plant):
    limits = Specification(max_sensitivity=1.5, max_overshoot=5, max_settling_time=4)
    request = Request((plant,), FILTERED, target, dt, specification=limits)
    assert not all(row.met for row in offer(request).requirements)
    again = replace(request, controller=retuned(request)[0])
    assert [row.met for row in offer(again).requirements] == [True] * 3
    assert again.fit is None or again.fit.pid == again.controller


@pytest.mark.parametrize(("target", "dt"), [("c", 1), ("c", 2), ("siemens-pid-compact", 1)])
def test_what_is_tuned_again_meets_the_requirements_as_a_design_too(target, dt):
    """Sampling lowers this loop's noise gain, so the target alone would allow too much."""
    heater = rp.plant("[0.56, 0.84]/(2784s^2 + 161s + 1)")
    request = Request(
        (heater,), rp.PID(17, 0.3, 200, 12), target, dt, specification=Specification(max_noise_gain=33)
    )
    c = retuned(request)[0]
    assert rp.check(heater, c).noise_gain <= 33 and offer(replace(request, controller=c)).state == "good"


def test_a_fragile_loop_is_not_green_on_its_target_either():
    request = Request((PROCESS,), rp.PID(6, 1), "c", 0.01)
    assert offer(request).state == "doubtful" and "fragile" in offer(request).verdict
    assert offer(replace(request, specification=Specification(max_sensitivity=9))).state == "good"


def test_sampling_can_make_a_robust_design_fragile():
    """A bare derivative on 5/(s + 1) leaves a loop gain of 5·kD, which a sample's lag turns by 180°."""
    plant, c = rp.plant("5/(s + 1)"), rp.PID(1, 1, 0.16)
    offered = offer(Request((plant,), c, "c", 1e-4))
    assert rp.check(plant, c).max_sensitivity < 1
    assert offered.loop.verdict.max_sensitivity == approx(1 / (1 - 5 * 0.16), rel=2e-3)
    assert offered.state == "doubtful" and "fragile" in offered.verdict
