"""Tsypkin-Polyak, Åström-Hägglund, the algebraic design and the classical rules."""

import itertools
import math

import cases
import numpy as np
import pytest
import reference
from pytest import approx

import robsin_py as rp
from robsin_py.analysis.value_sets import ValueSets
from robsin_py.tuning.algebraic import Aims
from robsin_py.tuning.algebraic_scan import norm_condition, scan
from robsin_py.tuning.rules import by_rule


@pytest.mark.parametrize(
    ("gains", "gamma"),
    [((0.8, 10, 0.4), 6.01895), ((0.8249, 0.351, 0.0278), 11.5), ((3.01, 9.34, 0.08), 11.47475)],
)
def test_radius(gains, gamma):
    assert rp.tsypkin_polyak_radius(cases.TSYPKIN_POLYAK, rp.PID(*gains)) == approx(gamma, abs=1e-5)


def kharitonov_is_stable(centres, radii):
    powers = np.arange(len(centres))[::-1]
    rows = [
        centres + radii * np.array(p)[powers % 4]
        for p in ([-1, -1, 1, 1], [1, 1, -1, -1], [1, -1, -1, 1], [-1, 1, 1, -1])
    ]
    return abs(centres[0]) > radii[0] and all(reference.routh(row) for row in rows)


@pytest.mark.seeds(40)
def test_radius_agrees_with_bisection_on_kharitonov(seed):
    rng = np.random.default_rng([30, seed])
    region = rp.stabilizing_region("0.5")
    while not (
        polygons := [
            p
            for v in reference.values_inside(rng, region.intervals, 1)[:1]
            for p in region.slice(v)
            if p.bounded
        ]
    ):
        num, den = reference.random_plant(rng, 8, decades=1)
        region = rp.stabilizing_region(rp.plant((num, den)))
        state = rng.bit_generator.state
    rng.bit_generator.state = state
    c = region.controller(
        reference.values_inside(rng, region.intervals, 1)[0], *polygons[0].vertices.mean(axis=0)
    )
    spreads = [np.abs(p) * rng.uniform(0, 0.05, len(p)) * (rng.random(len(p)) < 0.5) for p in (num, den)]
    spreads[0][-1] += 1e-3 * abs(num[-1])
    top, bottom = (
        " + ".join(f"[{x - r}, {x + r}]s^{k}" for k, (x, r) in enumerate(zip(p[::-1], s[::-1], strict=True)))
        for p, s in zip((num, den), spreads, strict=True)
    )
    centres = np.polyadd(np.convolve(num, c.num), np.convolve(den, c.den))
    radii = np.polyadd(np.convolve(spreads[0], np.abs(c.num)), np.convolve(spreads[1], c.den))
    low, high = 0.0, 1e4
    for _ in range(45):
        low, high = (
            (middle, high)
            if kharitonov_is_stable(centres, (middle := (low + high) / 2) * radii)
            else (low, middle)
        )
    assert rp.tsypkin_polyak_radius(f"({top})/({bottom})", c) == approx(low, rel=1e-6, abs=1e-8)


def test_the_search_beats_the_paper():
    design = rp.tune_tsypkin_polyak(cases.TSYPKIN_POLYAK)
    assert design.gamma >= 11.4955 and design.verdict.stable and design.stopped_by
    ours, theirs = (
        rp.step_responses(cases.TSYPKIN_POLYAK, c).figures.load_iae
        for c in (design.controller, rp.PID(0.8249, 0.351, 0.0278))
    )
    assert ours < theirs


def test_the_gradient_search_climbs_from_the_papers_start():
    path = rp.tune_tsypkin_polyak(cases.TSYPKIN_POLYAK, (0.8, 10, 0.4)).path
    assert path[0] == approx([0.8, 10, 0.4, 6.01895], abs=1e-5)
    assert np.all(np.diff(path[:, 3]) > 0) and path[-1, 3] == approx(11.5)


def test_a_lower_radius_buys_load_rejection_within_bounds():
    bounds = {"kp": (0, 2), "kd": (0, 0.1), "ki": (0.1, 100)}
    widest, bolder = (
        rp.tune_tsypkin_polyak(cases.TSYPKIN_POLYAK, bounds=bounds, least_radius=x) for x in (None, 8)
    )
    assert bolder.gamma >= 8 and bolder.controller.ki > widest.controller.ki and bolder.controller.kp <= 2


def test_astrom_hagglund():
    design = rp.tune_phase_margin(cases.ASTROM_HAGGLUND, 45, ratio=4)
    assert design.critical.member.den == approx([0.072, 0.405, 1.295, 1.965, 1.035])
    assert (design.critical.ultimate_gain, design.critical.frequency) == approx(
        (3.553235, 2.202692), abs=1e-6
    )
    assert rp.to_form(design.controller, "standard") == approx(
        {"Kc": 2.5125, "Ti": 2.1921, "Td": 0.5480, "N": math.inf}, abs=1e-4
    )
    assert design.meets_request


def test_a_missed_phase_margin_gets_the_nearest_that_meets_it():
    plants = ["1/(s + 1)^3", "12/((20s + 1)(6s + 1)(0.1s + 1))"]
    design = rp.tune_phase_margin(plants, 60)
    assert design.phase_margin < 59 and not design.meets_request
    assert 60 <= rp.check(plants, design.nearest).phase_margin < 60.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.tune_phase_margin("1/(s + 1)^2"), "no critical point.*best controller"),
        (lambda: rp.tune_phase_margin("1/((s - 1)(s + 5)^2)"), "does not suit"),
        (lambda: rp.tune_phase_margin("exp(-10s)/(s + 1)"), "does not suit"),
        (lambda: rp.tune_tsypkin_polyak("[1, 2]exp(-s)/(s + 1)"), "robustness analysis"),
        (lambda: rp.tune_tsypkin_polyak("1/(s + 1)"), "Nothing in the plant is uncertain"),
        (lambda: rp.tune_algebraic("(s - 1)/((s - 1)(s + 2))"), "unstable factor"),
        (lambda: rp.tune_algebraic("s/(s + 1)^2"), "blocks"),
        (lambda: rp.tune_algebraic("1/(s + 1)", free="1/(s - 1)"), "stable, proper"),
        (lambda: by_rule("SIMC", rp.plant("1/(s^2 + 0.1s + 1)")), "oscillate"),
    ],
)
def test_a_method_that_does_not_apply_says_why(call, message):
    with pytest.raises(rp.InputError, match=message):
        call()


def assert_fraction(c, num, den):
    assert (c.num / c.den[0], c.den / c.den[0]) == (approx(num), approx(den))


def test_first_order_algebraic_designs():
    plant, options = "2/(s + 3)", {"m": 5, "degrees_of_freedom": 2}
    plain = rp.tune_algebraic(plant, track="none", **options)
    assert_fraction(plain.controller, [1], [1])
    assert_fraction(plain.feedforward, [2.5], [1])
    integrating = rp.tune_algebraic(plant, **options)
    assert_fraction(integrating.controller, [3.5, 12.5], [1, 0])
    assert integrating.set_point_weights[0] == approx(5 / 7)
    assert rp.tune_algebraic(plant, smooth_set_point=True, **options).set_point_weights[0] == 0
    assert_fraction(
        rp.tune_algebraic("1/(s + 1)", 2, reject_sine=2).controller, [7, 20, 28, 16], [1, 0, 4, 0]
    )


def test_second_order_algebraic_designs():
    proper = rp.tune_algebraic("1/(s^2 + s + 1)", 1, degrees_of_freedom=2)
    assert_fraction(proper.controller, [2, 1, 1], [1, 3, 0])
    assert_fraction(proper.feedforward, [1, 2, 1], [1, 3, 0])
    assert_fraction(proper.pid, [2, 1, 1], [1, 3, 0])
    assert_fraction(proper.imc, np.polymul([2, 1, 1], [1, 1, 1]), np.poly([-1] * 4))
    strict = rp.tune_algebraic("1/(s^2 + s + 1)", 1, degrees_of_freedom=2, strictly_proper=True)
    assert_fraction(strict.controller, [1, 0, 1], [1, 4, 5, 0])
    assert_fraction(strict.feedforward, [1], [1, 4, 5, 0])


@pytest.mark.parametrize("m", [0.3, 0.8, 2.5])
def test_the_norm_condition_for_a_dead_time(m):
    design = rp.tune_algebraic("1/(s + 1)", m)
    taylor, exact = (
        norm_condition(design, [rp.plant(t)]) for t in ("(1 - 0.2s)/(s + 1)", "exp(-0.2s)/(s + 1)")
    )
    assert taylor == approx(0.2 * max(abs(2 * m - 1), m)) and exact < taylor


@pytest.mark.parametrize(("m", "unstable"), [(0.5, 43), (1, 0), (4, 0)])
def test_the_second_order_family(m, unstable):
    family = rp.plant(cases.SECOND_ORDER_FAMILY)
    c = rp.tune_algebraic(family, m).controller
    grid = itertools.product(np.linspace(0.5, 1.5, 6), repeat=3)
    assert (
        sum(not reference.routh(reference.closed_loop([b], [1, a1, a0], c.num, c.den)) for b, a1, a0 in grid)
        == unstable
    )
    verdict = rp.check(family, c)
    assert verdict.proven and verdict.stable == (not unstable)
    assert not all(reference.routh(row) for row in ValueSets(family, c, "backward").kharitonov)


def test_choosing_m():
    assert scan((rp.plant(cases.SECOND_ORDER_FAMILY),), Aims()).stable[0][0] == approx(0.774388, abs=1e-6)
    found = scan((rp.plant("1/(s + 1)^4"),), Aims(order=1))

    def peak(m):
        return rp.tune_algebraic("1/(s + 1)^4", m, order=1).verdict.max_sensitivity

    assert peak(found.fastest_within(1.6)) == approx(1.6, abs=1e-3)
    assert peak(found.most_robust()) <= 1.002 * min(map(peak, np.linspace(0.06, 0.4, 30)))


@pytest.mark.seeds(40)
def test_all_poles_lie_at_minus_m(seed):
    rng = np.random.default_rng([31, seed])
    num, den = reference.random_plant(rng, 8, decades=1)
    m, track, strict = rng.uniform(0.5, 2), rng.choice(["none", "step", "ramp"]), bool(rng.integers(2))
    sine = rng.choice([None, 1.5])
    design = rp.tune_algebraic(
        rp.plant((num, den)), m, track=track, reject_sine=sine, strictly_proper=strict, degrees_of_freedom=2
    )
    c = design.controller
    parts = np.convolve(num, c.num), np.convolve(den, c.den)
    loop = np.polyadd(*parts)
    assert loop / loop[0] == approx(
        np.poly([-m] * (len(loop) - 1)), abs=1e-12 * np.abs(parts[0]).max() / abs(loop[0]), rel=1e-7
    )
    assert len(c.num) + strict <= len(c.den) and len(design.feedforward.num) <= len(design.feedforward.den)
    assert np.count_nonzero(c.den[-2:] == 0) == ["none", "step", "ramp"].index(track) or sine
    assert design.verdict.stable


def test_a_free_parameter_keeps_stability_and_tracking():
    design = rp.tune_algebraic("(s - 2)/(s^2 - 1)", 1, free="(s + 5)/(s + 3)", degrees_of_freedom=2)
    assert design.controller.num.tolist() != rp.tune_algebraic("(s - 2)/(s^2 - 1)", 1).controller.num.tolist()
    assert (
        rp.step_responses(
            "(s - 2)/(s^2 - 1)", design.controller, feedforward=design.feedforward
        ).figures.final_value
        == 1
    )


def test_a_reduced_model_is_checked_on_the_real_plant():
    assert rp.tune_algebraic("exp(-s)/(s + 1)", 1).verdict.stable
    assert not rp.tune_algebraic("exp(-s)/(s + 1)", 3).verdict.stable
    assert_fraction(rp.tune_algebraic("exp(-s)/(s + 1)", delay="pade").model, [-1, 2], [1, 3, 2])


@pytest.mark.parametrize(
    ("rule", "text", "expected"),
    [
        ("Ziegler-Nichols", "1/(s + 1)^3", (4.8, math.pi / math.sqrt(3), math.pi / math.sqrt(48))),
        ("SIMC", "2exp(-s)/((10s + 1)(2s + 1))", (11 / 8, 11, 0)),
        ("SIMC", "exp(-s)/s", (0.5, 8, 0)),
        ("AMIGO", "exp(-s)/(2s + 1)", (1.1, 2 / 1.2, 1 / 2.3)),
    ],
)
def test_classical_rules(rule, text, expected):
    assert tuple(rp.to_form(by_rule(rule, rp.plant(text)), "standard").values())[:3] == approx(expected)
