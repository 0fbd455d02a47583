"""No piece is lost: a controller that meets the limits with room is in the region.

The plants are physical models, whose resonances move through more than their own width.
"""

import numpy as np
import pytest

import robsin_py as rp

HYDRAULIC = "K*w^2/(s*(s^2 + 2*d*w*s + w^2))", {"K": (8, 12), "w": (60, 120), "d": (0.05, 0.2)}
LOAD_SIDE = (
    "(0.05*s + k)*exp(-0.002*s)/(s^2*(0.01*J*s^2 + 0.05*(0.01 + J)*s + k*(0.01 + J)))",
    {"J": (0.01, 0.03), "k": (300, 500)},
)
MODELS = (
    HYDRAULIC,
    LOAD_SIDE,
    (
        "(J*s^2 + 0.1*s + k)*exp(-0.001*s)/(s*(0.01*J*s^2 + 0.1*(0.01 + J)*s + k*(0.01 + J)))",
        {"J": (0.01, 0.03), "k": (300, 500)},
    ),
    ("48*(1 - 4e-5*s)*exp(-1e-5*s)/(1 + B*s + A*s^2)", {"B": (3e-5, 6e-5), "A": (6e-8, 12e-8)}),
    ("K*exp(-0.1*s)/((3*s + 1)*(s^2/w^2 + 0.06*s/w + 1))", {"K": (0.7, 1.4), "w": (4, 9)}),
    ("K*exp(-0.01*s)/((s^2 - a)*(0.02*s + 1))", {"K": (8, 12), "a": (4, 9)}),
    ("K*(s^2 + 0.2*s + a)/((s + 1)^2*(s^2 + 0.3*s + b))", {"K": (1, 2), "a": (20, 30), "b": (6, 14)}),
)


def holds(family, c, limits):
    region = rp.stabilizing_region(family, tf=c.tf, **limits)
    v, *point = region.coordinates(c.kp, c.ki, c.kd)
    return any(polygon.contains(*point) for polygon in region.slice(v))


@pytest.mark.parametrize(
    ("model", "c", "limits"),
    [
        (HYDRAULIC, rp.PID(0.1713, 0.101, 0.00073, 0.0004206), {"phase_margin": 50}),
        (LOAD_SIDE, rp.PID(2.29, 11.3, 0.4495, 0.01551), {"phase_margin": 38.6}),
        (LOAD_SIDE, rp.PID(2.29, 11.3, 0.4495, 0.01551), {"max_sensitivity": 1.84}),
    ],
)
def test_the_piece_between_the_two_sides_of_a_resonance(model, c, limits):
    assert holds(rp.plant(model[0], parameters=model[1]), c, limits)


@pytest.mark.seeds(2, campaign=42)
def test_a_controller_lies_in_the_region_of_its_own_figures(seed):
    rng = np.random.default_rng([25, seed])
    text, ranges = MODELS[seed % len(MODELS)]
    ranges = {name: tuple(np.array(ends) * rng.uniform(0.85, 1.15, 2)) for name, ends in ranges.items()}
    family = rp.plant(text, parameters=ranges)
    tuned = rp.tune(
        family,
    ).controller
    nearby = (
        rp.PID(*np.array([tuned.kp, tuned.ki, tuned.kd, tuned.tf]) * rng.uniform(0.6, 1.3, 4))
        for _ in range(9)
    )
    c, verdict = next((c, verdict) for c in (*nearby, tuned) if (verdict := rp.check(family, c)).stable)
    lower, upper = verdict.gain_margin
    figures = {
        "max_sensitivity": 1.05 * max(verdict.max_sensitivity, 1),
        "max_complementary_sensitivity": 1.05 * verdict.max_complementary_sensitivity,
        "phase_margin": 0.95 * min(verdict.phase_margin, 80),
        "gain_margin": min(upper, 1 / max(lower, 0.1)) ** 0.95,
        "max_noise_gain": 1.05 * verdict.noise_gain,
    }
    for limits in ({}, *({name: limit} for name, limit in figures.items()), figures):
        assert holds(family, c, limits), (c, limits)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("margin", [30, 45, 60])
def test_the_strip_of_a_phase_margin_is_followed_to_the_end_of_the_axis(margin, monkeypatch):
    """Else the endless cell behind it takes thousands of patches."""
    monkeypatch.setattr("robsin_py.regions.robust.carving._MOST_CONTACTS", 2000)
    region = rp.stabilizing_region(rp.plant(HYDRAULIC[0], parameters=HYDRAULIC[1]), phase_margin=margin)
    assert region.slice(10) == []


@pytest.mark.filterwarnings("error")
def test_a_drive_without_damping_has_one_polygon_and_no_speck():
    """All boundaries meet at the pure integrator, for which the loop is real at every frequency."""
    drive = rp.plant(
        "K*(s^2 + a^2)/(s*(s^2 + w^2))", parameters={"K": (80, 120), "a": (180, 220), "w": (280, 340)}
    )
    (polygon,) = rp.stabilizing_region(drive, tf=1e-3).slice(1)
    assert polygon.contains(500, 0.01)
