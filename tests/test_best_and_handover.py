"""The best controller within limits, and the forms in which it is handed over."""

import math
import re

import cases
import control
import numpy as np
import pytest
import reference
from pytest import approx
from scipy import signal

import robsin_py as rp
from robsin_py.analysis.family_curves import member_grid, member_steps, pole_cloud
from robsin_py.models.handover import matlab_text, python_control_text
from robsin_py.tuning.performance import Performance


@pytest.mark.parametrize(("text", "kp", "ki"), [("1/(s + 1)^3", 0.630, 0.3253), (cases.FOPDT, 0.626, 0.3948)])
@pytest.mark.parametrize("sign", [1, -1])
def test_largest_integral_gain(text, kp, ki, sign):
    best = rp.tune_best(f"{sign} * {text}", structure="PI", max_sensitivity=1.4)
    assert (best.controller.kp, best.controller.ki) == (
        approx(sign * kp, abs=5e-3),
        approx(sign * ki, abs=2e-4),
    )
    assert best.verdict.max_sensitivity <= 1.4


@pytest.mark.seeds(8)
def test_no_point_of_a_grid_is_better(seed):
    rng = np.random.default_rng([40, seed])
    den = np.poly(reference.random_roots(rng, 4, 1, 0)).real
    plant, objective, is_pid = (
        rp.plant(([den[-1]], den)),
        ["gain", "iae", "decay", "iae"][seed % 4],
        seed % 4 == 3 or seed > 4,
    )
    best = rp.tune_best(plant, "PID" if is_pid else "PI", 1.6, objective=objective)
    c = best.controller
    axes = [
        np.linspace(-1, 2, 24 if is_pid else 70) * max(abs(c.kp), 0.3),
        np.linspace(0.3, 2, 24 if is_pid else 70) * c.ki,
    ]
    axes.append(np.linspace(0.3, 2, 24) * c.kd if is_pid else [0.0])
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    s = 1j * np.geomspace(1e-3, 1e2, 1500)
    loops = (grid @ [np.ones_like(s), 1 / s, s]) * den[-1] / np.polyval(den, s)
    scores = []
    for kp, ki, kd in grid[np.abs(1 + loops).min(axis=1) >= 1 / 1.6]:
        closed = np.polyadd(np.append(den, 0), den[-1] * np.array([kd, kp, ki]))
        poles = np.roots(closed)
        if poles.real.max() < 0 and (objective != "iae" or 1 / ki < best.value):
            time = np.linspace(0, -12 / poles.real.max(), 4000)
            load = (np.exp(np.outer(time, poles)) @ (den[-1] / np.polyval(np.polyder(closed), poles))).real
            scores.append(
                {"gain": ki, "decay": -poles.real.max(), "iae": 1 / np.trapezoid(np.abs(load), time)}[
                    objective
                ]
            )
    assert best.verdict.max_sensitivity <= 1.6
    assert max(scores, default=0) <= 1.01 * (1 / best.value if objective == "iae" else best.value)


def test_proportional_and_central_controllers():
    assert rp.tune_best("1/(s + 1)^3", "P", gain_margin=2).controller.kp == approx(4, rel=1e-5)
    assert rp.tune_best("1/(s + 1)^3", "P", objective="centre").controller.kp == approx(3.5, rel=1e-3)
    assert rp.tune_best("1/(s + 1)^3", "PI", objective="centre").controller.kp == approx(3.5, abs=0.3)


def test_an_unbounded_optimum_asks_for_a_limit():
    with pytest.raises(rp.InputError, match=r"unbounded.*high-frequency gain"):
        rp.tune_best("1/(s + 1)", max_sensitivity=1.4)
    assert rp.tune_best("1/(s + 1)", max_sensitivity=1.4, max_high_frequency_gain=5).controller.kp == approx(
        5, rel=1e-3
    )


def test_drift_ends_where_the_limit_is_met():
    best = rp.tune_best(cases.FOPDT, "PI", 1.6, objective="centre")
    for kp in best.drift["kp"]:
        assert rp.check(cases.FOPDT, rp.PID(kp, best.controller.ki)).max_sensitivity == approx(1.6, abs=5e-3)


@pytest.mark.parametrize(
    ("plants", "options", "message"),
    [
        ([cases.EXAMPLE_4], {}, "for the plant: no value of kP gives it enough singular frequencies"),
        (["1/(s + 1)^3", "1/(s + 2)^3", "-1/(s + 1)^3"], {}, "plant 0 and plant 2 have none in common"),
        (["(s - 1)/((s - 1)(s + 2))"], {}, "share a root"),
        (["[-1, 2]/(s + 1)^3"], {}, "none for all its members"),
        (["1/(s + 1)^3"], {"decay": 2}, "none puts all poles left of −2"),
        (["(s + 2)/(s + 1) e^-s"], {}, "derivative filter"),
        (["e^-s/(s - 1)"], {"max_sensitivity": 1.4, "phase_margin": 5}, r"relax Ms to about \d"),
    ],
)
def test_an_empty_region_explains_itself(plants, options, message):
    assert re.search(message, rp.stabilizing_region(plants, **options).why_empty)


@pytest.mark.seeds(10)
@pytest.mark.parametrize("form", ["parallel", "standard", "series", "band"])
@pytest.mark.parametrize("unit", ["s", "min"])
def test_forms_round_trip(form, unit, seed):
    rng = np.random.default_rng([41, seed])
    kp = rng.choice([-1, 1]) * rng.uniform(1, 5)
    c = rp.PID(kp, kp * rng.choice([0, 0.05]), kp * 0.7, rng.choice([0, 0.1]))
    settings = rp.to_form(c, form, unit)
    back = rp.from_form(form, settings, unit)
    assert (back.kp, back.ki, back.kd, back.tf) == approx((c.kp, c.ki, c.kd, c.tf))
    s = 0.3 + 0.7j
    gain, ti, td, last = settings.values()
    x = s * (60 if unit == "min" else 1)
    expected = {
        "parallel": lambda: gain + ti / x + td * x / (1 + last * x),
        "standard": lambda: gain * (1 + 1 / ti / x + td * x / (1 + td / last * x)),
        "band": lambda: 100 / gain * (1 + 1 / ti / x + td * x / (1 + td / last * x)),
        "series": lambda: gain * (1 + 1 / ti / x) * (1 + td * x) / (1 + last * x),
    }[form]()
    assert np.polyval(c.num, s) / np.polyval(c.den, s) == approx(expected)


@pytest.mark.parametrize(
    ("c", "form", "message"), [(rp.PID(1, 1, 1), "series", "complex"), (rp.PID(0, 1), "standard", "kP = 0")]
)
def test_a_form_that_does_not_exist_says_so(c, form, message):
    with pytest.raises(rp.InputError, match=message):
        rp.to_form(c, form)


def test_code_for_other_programs():
    c = rp.PID(1.5, 0.7, 0.4, 0.1)
    assert matlab_text(c) == "C = pid(1.5, 0.7, 0.4, 0.1);"
    names = {"control": control}
    exec(python_control_text(c), names)
    assert names["C"](2j) == approx(1.5 + 0.7 / 2j + 0.8j / (1 + 0.2j))


@pytest.mark.parametrize("rule", ["backward", "tustin"])
@pytest.mark.parametrize("feedforward", [None, rp.PID(0.5, 0.7)])
def test_the_difference_equation_reproduces_the_plotted_response(rule, feedforward):
    c, dt = rp.PID(1.5, 0.7, 0.4, 0.1), 0.05
    line = compile(rp.difference_equation(c, dt, rule, feedforward), "equation", "exec")
    signals = {name: np.zeros(700) for name in "uewy"}
    u, y = signals["u"], signals["y"]
    for k in range(50, 700):
        y[k] = math.exp(-dt / 2) * y[k - 1] + (1 - math.exp(-dt / 2)) * u[k - 21]
        signals["w"][k], signals["e"][k] = 1, 1 - y[k]
        exec(line, {**signals, "k": k})
    plotted = rp.step_responses(rp.plant(cases.FOPDT, dt), c, rule, feedforward)
    rows = 50 + np.round(plotted.time / dt).astype(int)
    assert plotted.output[rows < 700] == approx(y[rows[rows < 700]], abs=1e-9)
    assert plotted.control[rows < 700] == approx(u[rows[rows < 700]], abs=1e-9)


def test_many_step_responses_agree_with_scipy():
    family, c = (
        rp.plant(cases.SECOND_ORDER_FAMILY),
        rp.tune_algebraic(cases.SECOND_ORDER_FAMILY, 0.5).controller,
    )
    values, words = member_grid(family)
    steps = member_steps(family, values, 60.0, c)
    assert words == "a grid of 216 members"
    poles, _ = pole_cloud(family, values, c, "backward")
    assert np.count_nonzero(poles.reshape(216, -1).real.max(axis=1) > 0) == 43
    for (b, a1, a0), ours in zip(values[::5], steps.output[::5], strict=True):
        expected = signal.step(
            (b * c.num, np.polyadd(b * c.num, np.polymul([1, a1, a0], c.den))), T=steps.time
        )[1]
        # An unstable member's curve ends once it has swung far out of the picture.
        shown = np.maximum.accumulate(np.abs(expected)) < 10
        assert ours[shown] == approx(expected[shown], abs=0.02)


@pytest.mark.parametrize("dt", [None, 0.1, 0.005])
def test_quick_figures_agree_with_the_exact_ones(dt):
    plant, gains = rp.plant(cases.FOPDT, dt), np.array([[1.5, 0.7, 0.4], [0.3, 0.6, 0.0], [0.5, 0.02, 0.1]])
    quick = Performance([plant], rp.stabilizing_region(plant, tf=0.2)._set.structure)
    figures = quick.time_figures(gains)
    for k, c in enumerate(rp.PID(*row, 0.2) for row in gains):
        exact = rp.step_responses(plant, c).figures
        assert figures.load_iae[k] == approx(exact.load_iae, rel=5e-3)
        assert figures.overshoot[k] == approx(exact.overshoot, abs=1)
        assert quick.peaks(gains)[0][k] == approx(rp.check(plant, c).max_sensitivity, rel=0.02)
