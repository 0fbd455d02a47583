"""Colour maps, against verdicts at random points."""

import cases
import numpy as np
import pytest
import shapely
import simulated
from pytest import approx

import robsin_py as rp
from robsin_py.tuning.maps import MEASURES, performance_map, time_limit_shares
from robsin_py.tuning.requirements import Specification

MOTOR = rp.plant(simulated.MOTOR[0], 1e-3, parameters=simulated.MOTOR[1])
# The plant, tf, the weights, and a box of gains (kp, ki, kd) that is mostly stable.
GROUNDS = [
    (MOTOR, 0, (1, 1), [(10, 30), (500, 3000), (2000, 4000)]),
    (rp.plant(cases.FOPDT), 0.1, (0.6, 0), [(0.2, 3), (0.05, 1.5), (0, 1)]),
    (rp.plant(cases.PROCESS, parameters=cases.PROCESS_RANGES), 0.2, (1, 1), [(0.2, 2), (0.05, 1), (0, 0.5)]),
    (rp.plant(cases.FOPDT, 0.25), 0, (1, 1), [(0.2, 2), (0.05, 1), (0, 0.5)]),
    (rp.plant("1/((s^2 + 0.05s + 9)(s + 1))"), 0.05, (1, 0.5), [(-3, 0.3), (0.01, 0.5), (0, 2)]),
    (rp.plant("1e6/(s(1e-5s + 1))"), 0, (1, 1), [(1e-3, 1), (1, 1e3), (0, 0)]),
    (rp.plant("1/(s + 1)^3"), 0.1, (1, 1), [(0.1, 8), (0, 0), (0, 3)]),
]


def at_point(make, gains):
    return make(shapely.box(0, 0, 1, 1), lambda points: np.tile(gains, (len(points), 1)), 1).values[0, 0]


@pytest.mark.seeds(len(GROUNDS), campaign=20 * len(GROUNDS))
def test_every_map_agrees_with_the_verdict(seed):
    plant, tf, weights, box = GROUNDS[seed % len(GROUNDS)]
    rng = np.random.default_rng([45, seed])
    while not (verdict := rp.check(plant, c := rp.PID(*rng.uniform(*np.array(box).T), tf, *weights))).stable:
        pass
    region, gains = rp.stabilizing_region(plant, tf)._set, [c.kp, c.ki, c.kd]
    members = [plant.member(v) for v in plant.corners(8)] if plant.parameters else [plant]
    expected = {
        "max_sensitivity": approx(verdict.max_sensitivity, rel=0.01),
        "load_iae": approx(max(rp.step_responses(g, c).figures.load_iae for g in members), rel=0.01),
        "overshoot": approx(verdict.overshoot, abs=0.3),
        # A swing that just touches the band may be seen on either side.
        "settling_time": approx(verdict.settling_time, rel=0.03 if verdict.max_sensitivity < 3 else 0.1),
    }
    found = {
        m: at_point(lambda *ground, m=m: performance_map(region, m, *ground, weights), gains)
        for m in MEASURES
    }
    assert found == expected
    limits = Specification(max_overshoot=1e4, max_rise_time=verdict.rise_time / 2)
    assert time_limit_shares(region, limits, np.array([gains]), weights)[0] == approx(2, rel=0.03)


@pytest.mark.parametrize("seed", [70, 128], ids=["a thousand swings", "a stall between members"])
def test_what_no_grid_holds_is_in_the_map_too(seed):
    test_every_map_agrees_with_the_verdict(seed)


def test_a_fast_ringing_beside_a_slow_tail_shows():
    region = rp.stabilizing_region(MOTOR)._set
    found = at_point(lambda *ground: performance_map(region, "overshoot", *ground), [20, 2000, 4000])
    assert found == approx(rp.check(MOTOR, rp.PID(20, 2000, 4000)).overshoot, abs=0.1) and found > 92


def test_each_cell_has_the_value_of_its_middle():
    region = rp.stabilizing_region(cases.FOPDT)._set
    found = performance_map(
        region, "overshoot", shapely.box(0.5, 0.1, 2.5, 0.9), lambda p: p @ np.eye(2, 3), 8
    )
    for row, column in (0, 0), (7, 1), (2, 6):
        c = rp.PID(0.625 + column / 4, 0.15 + row / 10)
        assert found.values[row, column] == approx(rp.check(cases.FOPDT, c).overshoot, abs=0.3)
