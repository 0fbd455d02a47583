"""Tuning to a specification, confirmed by simulations that share no code with the tuner."""

import pickle
import re

import cases
import numpy as np
import pytest
import random_plants
import simulated
from msgspec.structs import replace
from pytest import approx

import robsin_py as rp
from robsin_py.analysis.pole_region import PoleRegion
from robsin_py.analysis.proof import worst_members
from robsin_py.project.records.settings import TuningSettings
from robsin_py.project.tuning import tuned_for
from robsin_py.tuning.requirements import KINDS, TIME_LIMITS, Specification
from robsin_py.tuning.tuner import tuned
from robsin_py.tuning.wishes import Taste

PLANT = rp.plant(cases.FOPDT)


def confirm(g, c, limits, pace):
    """That the fixed plant `g` meets the limits, to the accuracy of the simulation."""
    assert random_plants.is_stable(g, c)
    figures = simulated.frequency_figures(g, c, pace)
    errors = {}
    if limits.keys() & TIME_LIMITS:
        span = 1.5 * rp.step_responses(g, c).span
        run = simulated.step(g, c, span, 6000)
        figures |= {name: getattr(run, name.removeprefix("max_")) for name in TIME_LIMITS}
        errors = dict.fromkeys(TIME_LIMITS, 1e-9 * span if g.dt else span / 6000) | {"max_overshoot": 0.05}
    for name, limit in limits.items():
        if name == "crossover":
            assert figures[name] == approx(limit, rel=0.02)
        elif KINDS[name].relation == "≥":
            assert figures[name] >= limit, name
        else:
            assert figures[name] <= limit + errors.get(name, 0), name


def test_the_motor_meets_its_specification():
    motor = rp.plant(simulated.MOTOR[0], 1e-3, parameters=simulated.MOTOR[1])
    result = rp.tune(motor, max_overshoot=10, max_settling_time=2)
    assert result.met and not result.notice and result.verdict.max_sensitivity <= 1.61
    for inertia in np.linspace(0.01, 0.03, 5):
        run = simulated.step(motor.member([inertia]), result.controller, 4)
        assert run.overshoot <= 10 and run.settling_time <= 2


@pytest.mark.parametrize("ranges", [{"V": 12, "B": 2.5e-5, "A": 1e-9}, simulated.CONVERTER[1]])
def test_the_converter_crosses_over_at_20_khz(ranges, request):
    g, target = rp.plant(simulated.CONVERTER[0], parameters=ranges), 2 * np.pi * 20e3
    result = rp.tune(g, crossover=target, phase_margin=55)
    assert result.met and [row.name for row in result.requirements] == ["phase_margin", "crossover"]
    confirm(g.nominal, result.controller, {"crossover": target}, target)
    for member in (
        [g.member(values) for values in g.grid(3 if request.config.getoption("--campaign") else 2, 27)]
        if g.parameters
        else [g]
    ):
        assert simulated.frequency_figures(member, result.controller, target)["phase_margin"] >= 55


@pytest.mark.seeds(2, campaign=150)
def test_the_default_is_sensible_and_blind_to_a_fast_lag(seed):
    g, unit = random_plants.plant(seed)
    result = rp.tune(g)
    c, crossover = result.controller, result.verdict.crossover[1]
    figures = simulated.frequency_figures(g, c, crossover)
    assert result.met and random_plants.is_stable(g, c)
    assert (
        c.kp * c.ki > 0
        and c.kp * c.kd >= 0
        and (not c.kd or c.kd / c.kp / c.tf < 40 or c.kp**2 < c.ki * c.kd)
    )
    if figures["max_sensitivity"] > 1.65:
        assert random_plants.KINDS[seed % 8] == "unstable" and "most robust" in result.notice
    else:
        assert figures["phase_margin"] > 35 and not result.notice
        # No controller that turns up by trial is both as robust and clearly better at rejecting a load.
        rival = random_plants.known_controller(np.random.default_rng(seed), g, unit, "PID")
        if rival and (theirs := rp.check(g, rival)).max_sensitivity < 1.4 and theirs.crossover[1] < crossover:
            ours, other = (rp.step_responses(g, k).figures.load_iae for k in (c, rival))
            assert ours < 1.5 * other
    d = rp.tune(random_plants.plant(seed, 1e-4 / crossover)[0]).controller
    assert (d.kp, d.ki, d.kd, d.tf) == approx((c.kp, c.ki, c.kd, c.tf), rel=0.01, abs=0)
    assert (d.b, d.c) == approx((c.b, c.c), abs=0.01)


@pytest.mark.parametrize("seed", [4, 15, 19, 29, 45])
def test_flat_and_degenerate_optima_are_found_again(seed):
    test_the_default_is_sensible_and_blind_to_a_fast_lag(seed)


def test_specifications_of_known_controllers_are_met(request):
    outcomes = []
    for seed in range(2, 62 if request.config.getoption("--campaign") else 5):
        rng = np.random.default_rng([43, seed])
        (g, unit), structure = (
            random_plants.plant(seed),
            str(rng.choice(["PID"] * 3 + ["PI"] * 2 + ["PD", "P"])),
        )
        if known := random_plants.known_controller(rng, g, unit, structure):
            limits = random_plants.specification_of(rng, g, known)
            result = rp.tune(g, structure, **limits)
            outcomes.append(result.met)
            confirm(g, result.controller, {r.name: r.limit for r in result.requirements if r.met}, 1 / unit)
    assert np.mean(outcomes) >= 0.98


def test_a_family_meets_its_requirements_between_its_corners():
    family = rp.plant("exp(-0.3s)/((s + 1)(s^2 + (0.8 + 4(a - 0.37)^2)s + 4))", parameters={"a": (0, 1)})
    limits = {"max_sensitivity": 1.5, "max_overshoot": 4, "max_noise_gain": 9}
    result = rp.tune(family, **limits)
    assert result.met
    for a in (0, 0.3, 0.37, 0.44, 1):
        confirm(family.member([a]), result.controller, limits, 1.0)


def test_the_proven_bounds_of_a_family_are_within_its_limits():
    family = rp.plant(simulated.TWO_LAGS[0], parameters=simulated.TWO_LAGS[1])
    result = rp.tune(family, "PI", max_sensitivity=1.5, phase_margin=62)
    assert result.met and not result.notice and all(row.proven for row in result.requirements)
    assert result.verdict.max_sensitivity_bound <= 1.5 and result.verdict.phase_margin >= 62 * 1.004


def test_a_limit_without_a_proof_is_named(monkeypatch):
    monkeypatch.setattr(worst_members, "BUDGET_FOR_MS", 1)
    result = rp.tune("[0.8, 1.2]exp(-s)/([2, 3]s + 1)", "PI", max_sensitivity=1.5, phase_margin=30)
    assert result.met and [row.proven for row in result.requirements] == [False, True]
    assert re.fullmatch(r"Not proven for every member.*: Ms\.", result.notice)


def test_the_default_filters_harder_where_the_gain_is_high():
    moderate, lag_dominant = (rp.tune(f"0.7exp(-{delay}s)/(150s + 1)") for delay in (15, 4))
    assert 0.7 * moderate.verdict.noise_gain == approx(30, rel=0.05)
    c = lag_dominant.controller
    assert c.kd / c.kp / c.tf == approx(2, rel=0.01) and not lag_dominant.notice


def test_no_overshoot_means_none_even_in_the_tail():
    g = rp.plant("4/((s + 1)(s^2 + 0.4s + 4))")
    result = rp.tune(g, max_overshoot=0, max_rise_time=12)
    assert result.met and simulated.step(g, result.controller, 200).overshoot < 1e-6


def test_a_limit_in_time_costs_robustness_only_if_it_must():
    easy, hard = (rp.tune(PLANT, max_rise_time=limit) for limit in (1.5, 0.45))
    assert easy.met and easy.verdict.max_sensitivity <= 1.6 and not easy.notice
    assert hard.met and 1.65 < hard.verdict.max_sensitivity < 3 and "most robust" in hard.notice


def test_an_unstable_plant_gets_about_the_least_ms_there_is():
    result = rp.tune(text := "exp(-0.5s)/(s - 1)", "PI")
    least = min(rp.check(text, rp.PID(kp)).max_sensitivity for kp in np.linspace(1.3, 1.5, 9))
    assert result.met and result.verdict.max_sensitivity < 1.05 * least and "Ms ≤ 1.6" in result.notice


def test_the_advice_on_a_conflict_works():
    limits = {"max_sensitivity": 1.4, "max_settling_time": 4.7}
    result = rp.tune(PLANT, "PI", **limits)
    assert not result.met and [row.met for row in result.requirements] == [True, False]
    looser = float(re.search(r"settling time ≤ ([\d.]+) s", result.notice)[1])
    assert 4.7 < looser < 1.03 * result.requirements[1].worst
    assert rp.tune(PLANT, "PI", 1.4, max_settling_time=looser).met
    assert "a PID controller" in result.notice and rp.tune(PLANT, "PID", **limits).met


def test_what_is_given_is_kept():
    c = rp.tune(PLANT, tf=0.123456, weights=(0.987654, 0.5), max_noise_gain=4).controller
    assert (c.tf, c.b, c.c) == (0.123456, 0.987654, 0.5) and c.kp + c.kd / c.tf <= 4


@pytest.mark.parametrize("structure", ["P", "PI", "PD"])
def test_only_the_terms_asked_for(structure):
    result = rp.tune("1/(s(s + 1)^2)", structure)
    c = result.controller
    assert (c.kp > 0, c.ki > 0, c.kd > 0) == (True, "I" in structure, "D" in structure)
    assert result.verdict.max_sensitivity == approx(1.6, abs=0.01) and (c.b == 1 or c.ki)


@pytest.mark.parametrize(
    "plant", ["1/((s^2 + 0.01s + 1)(s^2 + 0.02s + 9))", rp.plant("1/(s^2 + 0.1s + 100)", 0.25)], ids=str
)
def test_a_sharp_resonance_still_gets_a_useful_gain_of_the_right_sign(plant):
    result = rp.tune(plant, "P")
    assert result.controller.kp > 0 and result.verdict.max_sensitivity == approx(1.6, abs=0.01)


def test_a_pid_is_no_worse_than_a_pi():
    g = rp.plant("1/(z + 0.9)", 1)
    pi, pid = rp.tune(g, "PI"), rp.tune(g)
    assert pid.controller.ki > 0.99 * pi.controller.ki and not pid.notice


def test_a_barely_stable_loop_gets_a_weight_against_its_overshoot():
    assert rp.tune("exp(-0.9s)/(s - 1)", "PI").verdict.overshoot < 8.5


def test_a_derivative_that_bears_no_filter_is_named():
    assert "No filter on the derivative" in rp.tune("(s - 1)/((s - 2)(s + 3))", "PD").notice


def test_where_nothing_is_stable_it_says_why():
    with pytest.raises(rp.InputError, match=r"No PI controller works.*A PID controller can stabilize it"):
        rp.tune("1/s^2", "PI")
    result = rp.tune("s/(s + 1)^2", "PI")
    assert result.controller.ki == 0 and "No controller with integral action" in result.notice


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"structure": "pid"}, "structure"),
        ({"tf": -1}, "tf"),
        ({"weights": 1}, "pair"),
        ({"weights": (1, "a")}, "weight c"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(rp.InputError, match=words):
        rp.tune(PLANT, **arguments)


def test_a_crossover_beyond_the_sampling_is_refused():
    with pytest.raises(rp.InputError, match="Nyquist"):
        rp.tune(PLANT.sampled(0.5), crossover=7)


def test_the_sliders_move_what_they_name_and_keep_the_requirements():
    limits = Specification(max_overshoot=12)
    middle = pickle.loads(pickle.dumps(tuned([PLANT], limits)))
    slow, fast = (tuned([PLANT], limits, speed=x) for x in (-0.6, 1))
    robust, tight = (tuned([PLANT], limits, tightness=x) for x in (-1, 1))
    assert slow.verdict.crossover[1] < 0.5 * middle.verdict.crossover[1] < 0.5 * fast.verdict.crossover[1]
    assert [r.verdict.max_sensitivity for r in (robust, middle, tight)] == approx([1.3, 1.6, 2.2], abs=0.01)
    assert all(r.met and r.verdict.overshoot <= 12 for r in (slow, fast, robust, tight))


@pytest.mark.parametrize(("slider", "end"), [("speed", -0.6), ("tightness", 0.6)])
@pytest.mark.parametrize("steps", [1, 12])
def test_a_moving_slider_keeps_the_requirements_and_ends_near_the_tuning_at_rest(slider, end, steps):
    settings = TuningSettings(max_overshoot=12)
    tuning = tuned_for([PLANT], [], settings)
    for place in np.linspace(0, end, steps + 1)[1:].tolist():
        tuning = tuned_for([PLANT], [], settings := replace(settings, **{slider: place}), tuning)
        assert rp.check(PLANT, tuning.controller).overshoot <= 12
    # The optimum is flat, so a draft may lag in its gains, but hardly in what they achieve.
    draft, at_rest = tuning.controller, tuned_for([PLANT], [], settings).controller
    assert steps > 1 or draft.ki == approx(at_rest.ki, rel=0.02)
    ours, best = (rp.step_responses(PLANT, c).figures.load_iae for c in (draft, at_rest))
    assert ours == approx(best, rel=0.04)
    wished = Taste(settings.speed, settings.tightness).sensitivity(None)
    assert rp.check(PLANT, draft).max_sensitivity < 1.01 * wished


def test_a_result_for_another_plant_is_no_warm_start():
    settings = TuningSettings(best_terms="PI")
    other = tuned_for([rp.plant("-1/(s + 1)^3")], [], settings)
    assert tuned_for([PLANT], [], settings, other).controller == rp.tune(PLANT, "PI").controller


@pytest.mark.parametrize(("dt", "rule"), [(None, "backward"), (0.25, "tustin")])
def test_poles_stay_in_their_region(dt, rule):
    g = rp.plant("1/(s + 1)^3", dt)
    result = tuned([g], Specification(), tf=0.1, weights=(1, 1), rule=rule, poles=PoleRegion.of(dt, 0.6))
    pole = rp.closed_loop_poles(g, result.controller, rule)[0]
    assert result.met and (pole.real if dt is None else np.log(abs(pole)) / dt) < -0.6


@pytest.mark.filterwarnings("error")
def test_a_plant_of_the_highest_order_takes_a_proportional_controller():
    assert rp.tune("1/(0.5s + 1)^40", "P").verdict.max_sensitivity == approx(1.6, rel=0.03)


def test_a_rise_time_is_not_met_by_a_response_that_only_grazes_ninety_percent():
    text = "(0.05*s + k)*exp(-0.002*s)/(s^2*(0.01*J*s^2 + 0.05*(0.01 + J)*s + k*(0.01 + J)))"
    limits = {"max_settling_time": 1.2542, "max_rise_time": 0.15396, "max_noise_gain": 21.163}
    drive = rp.plant(text, parameters={"J": (0.01, 0.03), "k": (300, 500)})
    tuned = rp.tune(drive, max_sensitivity=2.9112, crossover=15.044, **limits)
    assert tuned.met
    for k in range(300, 501, 10):
        step = rp.step_responses(rp.plant(text, parameters={"J": 0.01, "k": k}), tuned.controller)
        assert step.figures.rise_time <= 0.15396 and step.output[step.time < 0.25].max() > 0.902


def test_a_limit_on_noise_leaves_no_unfiltered_derivative():
    tuned, simpler = (rp.tune("exp(-s)/(2s + 1)", terms, tf=0, max_noise_gain=5) for terms in ("PID", "PI"))
    assert tuned.met and tuned.controller == simpler.controller and "without a filter" in tuned.notice
