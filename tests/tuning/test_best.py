"""The best controller within limits."""

import cases
import control
import numpy as np
import pytest
import reference
from pytest import approx

import robsin_py as rp


@pytest.mark.parametrize(("text", "kp", "ki"), [("1/(s + 1)^3", 0.630, 0.3253), (cases.FOPDT, 0.626, 0.3948)])
@pytest.mark.parametrize("sign", [1, -1])
def test_largest_integral_gain(text, kp, ki, sign):
    best = rp.tune_best(f"{sign} * {text}", structure="PI", max_sensitivity=1.4)
    assert (best.controller.kp, best.controller.ki) == (
        approx(sign * kp, abs=5e-3),
        approx(sign * ki, abs=2e-4),
    )
    assert best.verdict.max_sensitivity <= 1.4


@pytest.mark.seeds(3, campaign=8)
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
    for x in (s[::50], s[::10], s):
        loops = (grid @ [np.ones_like(x), 1 / x, x]) * den[-1] / np.polyval(den, x)
        grid = grid[np.abs(1 + loops).min(axis=1) >= 1 / 1.6]
    scores = []
    for kp, ki, kd in grid:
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


@pytest.mark.parametrize(
    ("plant", "limits"),
    [
        ("1/(s^2 + 4)", {"gain_margin": 2.544}),
        ("[0.5, 2]/s^2", {"max_sensitivity": 1.838, "max_complementary_sensitivity": 1.668}),
    ],
)
def test_an_unbounded_optimum_is_not_called_impossible(plant, limits):
    with pytest.raises(rp.InputError, match="unbounded"):
        rp.tune_best(plant, "PID", objective="gain", **limits)


def test_a_limit_on_the_noise_gain_gives_the_top_of_its_region():
    limits = {"max_sensitivity": 1.6, "max_noise_gain": 0.4}
    best = rp.tune_best("3exp(-s)/(2s + 1)", "PI", **limits)
    region = rp.stabilizing_region("3exp(-s)/(2s + 1)", **limits)
    assert best.verdict.noise_gain == approx(0.4, rel=1e-3)
    assert best.controller.ki == approx(region.section(kd=0, window=((0, 0.5), (0, 0.2))).bounds[3], rel=5e-3)
    with pytest.raises(rp.InputError, match="derivative filter"):
        rp.tune_best("3exp(-s)/(2s + 1)", "PID", **limits)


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
    ("text", "ms", "kp", "ki"),
    [
        ("exp(-15s)/(s + 1)^3", 1.4, 0.164, 0.02662),
        ("exp(-15s)/(s + 1)^3", 2, 0.266, 0.04820),
        ("1/(s(s + 1)^2)", 1.4, 0.167, 0.01190),
        ("1/(s(s + 1)^2)", 2, 0.333, 0.04167),
        ("(1 - 2s)/(s + 1)^3", 1.4, 0.179, 0.10063),
        ("(1 - 2s)/(s + 1)^3", 2, 0.294, 0.18430),
        ("1/((s + 1)^3(1e-4s + 1))", 1.4, 0.630, 0.3252),
    ],
)
def test_the_plants_of_astrom_panagopoulos_and_hagglund(text, ms, kp, ki):
    c = rp.tune_best(text, "PI", ms).controller
    assert (c.kp, c.ki) == (approx(kp, rel=0.02), approx(ki, rel=2e-3))


@pytest.mark.seeds(2, campaign=80)
def test_a_negligible_lag_or_dead_time_changes_nothing(seed):
    rng = np.random.default_rng([44, seed])
    plain = "1/(" + "".join(f"({10 ** rng.uniform(-1, 0):.3f}s + 1)" for _ in range(3)) + ")"
    tiny = f"{10 ** rng.uniform(-8, -5):.2e}"
    other = f"({plain})/({tiny}s + 1)" if seed % 2 else f"({plain})*exp(-{tiny}s)"
    first, second = (rp.tune_best(text, "PI", 1.4).value for text in (plain, other))
    assert second == approx(first, rel=1e-3)


def test_a_sampled_double_integrator_has_a_pd():
    c = rp.tune_best(control.c2d(control.tf(1, [1, 0, 0]), 0.1), "PD", 1.4).controller
    assert (c.kp, c.kd) == approx((4.4, 2.747), rel=2e-3)


def test_rounding_errors_in_the_plant_are_not_exploited():
    with pytest.warns(UserWarning, match="rounding noise"):
        noisy = rp.plant(([1.3e-15, -2.2e-16, 1], [1, 2, 1, 0]))
    assert rp.tune_best(noisy, "PID", 1.4).value == approx(4.194, rel=1e-3)


def test_an_inverted_pendulum_gets_its_pid():
    best = rp.tune_best("1/(s^2 - 1)", "PID", 1.4, tf=0.01, max_high_frequency_gain=1000)
    c = best.controller
    assert best.verdict.max_sensitivity <= 1.4 and c.ki > 190 and c.kp + c.kd / c.tf == approx(1000, rel=1e-3)


def test_limits_out_of_reach_name_one_that_works():
    with pytest.raises(rp.InputError, match="What would do: Ms ≤ ") as error:
        rp.tune_best("exp(-0.5s)/(s - 1)", "PI", 1.4)
    limit = float(str(error.value).split("≤ ")[1].rstrip("."))
    assert limit < 3.8 and rp.tune_best("exp(-0.5s)/(s - 1)", "PI", limit).verdict.max_sensitivity <= limit


def test_without_limits_the_largest_gain_is_on_the_edge():
    with pytest.raises(rp.InputError, match="edge of stability"):
        rp.tune_best("1/(s + 1)^3", "PI")


def test_a_decay_out_of_reach_is_called_so():
    with pytest.raises(rp.InputError, match="none puts all poles left of"):
        rp.tune_best("1/(s + 1)^3", "PI", decay=0.6)


def test_a_pole_region_and_a_limit_together():
    best = rp.tune_best("1/(s + 1)^3", "PI", 1.7, decay=0.3)
    assert rp.closed_loop_poles("1/(s + 1)^3", best.controller)[0].real < -0.3
    assert best.verdict.max_sensitivity == approx(1.7, rel=1e-3)
    assert best.drift["ki"][1] == approx(best.controller.ki, rel=5e-3)
