"""Specifications, and the rows that judge a verdict by them."""

import math

import cases
import pytest
import simulated
from pytest import approx

import robsin_py as rp
from robsin_py.tuning.requirements import KINDS, Specification, requirements

PLANT, CONTROLLER = rp.plant(cases.FOPDT), rp.PID(1.5, 0.9, 0.4, 0.1)


@pytest.mark.parametrize(("room", "met"), [(1.01, True), (0.97, False)])
def test_rows_agree_with_a_simulation(room, met):
    run = simulated.step(PLANT, CONTROLLER, 20)
    figures = simulated.frequency_figures(PLANT, CONTROLLER, 1.0)
    figures |= {f"max_{name}": getattr(run, name) for name in ("overshoot", "settling_time", "rise_time")}
    limits = {name: x / room if KINDS[name].relation == "≥" else x * room for name, x in figures.items()}
    rows = requirements(Specification(**limits), rp.check(PLANT, CONTROLLER))
    assert {row.name: row.worst for row in rows} == approx(figures, rel=5e-3)
    assert [row.met for row in rows] == [met] * 9


def test_the_gain_margin_holds_downwards_too():
    (row,) = requirements(Specification(gain_margin=3), rp.check("1/(s - 1)", rp.PID(2)))
    assert (row.worst, row.met, str(row)) == (approx(2), False, "gain margin ≥ 3: 2, not met")


def test_the_crossover_is_nominal_with_the_range_beside_it():
    (row,) = requirements(Specification(crossover=2), rp.check("[1, 3]/s", rp.PID(1)))
    assert (row.worst, row.met, row.range) == (approx(2), True, approx((1, 3), rel=4e-3))


@pytest.mark.parametrize(
    ("room", "met", "proven"), [(1.01, True, True), (1.001, True, False), (0.999, False, True)]
)
def test_a_limit_within_the_tolerance_of_the_proof_is_not_called_proven(room, met, proven):
    verdict = rp.check("[1, 2]/(s + 1)^3", rp.PID(1, 0.2))
    limits = Specification(verdict.max_sensitivity * room, phase_margin=verdict.phase_margin / room)
    assert [(row.met, row.proven) for row in requirements(limits, verdict)] == [(met, proven)] * 2


@pytest.mark.parametrize(
    ("plant", "words"), [("1/(s + 1)", "met"), ("[1, 2]/(s + 1)", "met by the worst member found")]
)
def test_the_times_of_a_family_are_found_and_not_proven(plant, words):
    (row,) = requirements(Specification(max_settling_time=9), rp.check(plant, rp.PID(1, 1)))
    assert row.met and str(row).endswith(words)


def test_an_unstable_loop_meets_nothing():
    rows = requirements(Specification(9, max_overshoot=900), rp.check(PLANT, rp.PID(9)))
    assert [(row.worst, row.met) for row in rows] == [(None, False)] * 2


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "fast"])
def test_a_bad_limit_is_refused_by_name(name, value):
    with pytest.raises(rp.InputError, match=KINDS[name].label):
        Specification(**{name: value})
