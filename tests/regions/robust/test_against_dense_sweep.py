"""Regions of families and with limits agree with brute force, both ways."""

from functools import partial

import numpy as np
import pytest
import reference
import shapely
from dense_sweep import KINDS, Family, dense_family, meets, member_meets

import robsin_py as rp

LIMITS = [
    {"max_sensitivity": 1.8},
    {},
    {"gain_margin": 2},
    {"phase_margin": 35},
    {"max_noise_gain": 4},
    {"max_complementary_sensitivity": 1.5},
    {"max_sensitivity": 2.4, "gain_margin": 2.2, "phase_margin": 25, "max_noise_gain": 20},
]
RING = 1e-3 * np.exp(0.75j * np.pi * np.arange(8))


def case(seed, salt):
    rng = np.random.default_rng([salt, seed])
    family, limits = dense_family(rng, KINDS[seed % len(KINDS)]), LIMITS[(seed + salt) % len(LIMITS)]
    tf = 0.1 if "max_noise_gain" in limits or rng.random() < 0.6 else 0.0
    return rng, family, limits, rp.stabilizing_region(family.plant, tf=tf, **limits)


def passes(family, limits, c, *, harshly=False):
    """The sweep can miss a narrow peak by a little, so it may also be shown the verdict's worst members."""
    if not meets(family, c, limits):
        return False
    verdict = rp.check(family.plant, c) if harshly else None
    suspects = (
        [] if verdict is None else [case.member for case in verdict.worst.values()] or [verdict.witness]
    )
    return all(member_meets(family, member, c, limits) for member in suspects)


def agrees_along_the_edge(rng, shape, controller_at, judge, count):
    """`shape` lies in the unit square. Its edge passes, and within 0.1% of the edge something fails."""
    for share in rng.random(count):
        point = shapely.line_interpolate_point(shape.boundary, share, normalized=True)
        point = complex(point.x, point.y)
        if 0.003 < point.real < 0.997 and 0.003 < point.imag < 0.997:
            ring = sorted(point + RING, key=lambda p: -shape.distance(shapely.Point(p.real, p.imag)))
            inner = point + 1e-4 * (ring[-1] - point)
            assert judge(controller_at(inner)), controller_at(inner)
            assert not all(judge(controller_at(p), harshly=True) for p in ring), controller_at(point)


@pytest.mark.seeds(2, campaign=22)
def test_slices_and_intervals(seed):
    agrees_in_slices(*case(seed, 0))


@pytest.mark.seeds(1, campaign=8)
def test_sharp_zeros_of_uncertain_frequency(seed):
    rng, limits = np.random.default_rng([9, seed]), LIMITS[(1, 0, 2, 5)[seed % 4]]
    damping, centre = (0, 0, 0.004)[seed % 3], round(rng.uniform(0.5, 3), 2)
    family = Family(
        f"s**2 + {damping}*p*s + p**2",
        "(T*s + 1)*(s + 1)**2*(0.2*s + 1)",
        {"p": (centre, 1.3 * centre), "T": (1, 1.5)},
        "0.1",
        band=(1e-2, 200),
    )
    agrees_in_slices(rng, family, limits, rp.stabilizing_region(family.plant, tf=0.1, **limits))


def test_an_undamped_zero_leaves_endless_polygons_whole():
    """By Routh, s·(s + 1)³ + (kd·s² + kp·s + ki)·(s² + a²) is stable for large kd at every large kp."""
    plant = rp.plant("(s^2 + a^2)/(s + 1)^3", parameters={"a": (2, 3)})
    region = rp.stabilizing_region(plant)
    assert region.intervals[-1] == (pytest.approx(-1 / 9, rel=1e-3), np.inf)
    for kp in (0.1, 10, 1e4):
        (polygon,) = region.slice(kp)
        # At ki = 0 the cubic's condition is (1 + kd)·(1 + kp·a²) < (3 + kp)·(3 + kd·a²).
        least = max((1 + kp * u - 9 - 3 * kp) / (3 * u - 1) for u in (4, 9))
        assert not polygon.bounded
        # An endless polygon has no width, so its budget is a share of the terms of its edge's equation.
        assert 0 <= polygon.vertices[:, 1].min() - least < 2e-3 * (1 + abs(least) + kp)


def agrees_in_slices(rng, family, limits, region):
    judge = partial(passes, family, limits)
    values = reference.values_inside(rng, region.intervals, 2)
    for v, polygons in zip(values, region.slices(values), strict=True):
        assert polygons, v
        polygon = polygons[rng.integers(len(polygons))]
        if polygon.bounded:
            low, size = polygon.vertices.min(axis=0), np.ptp(polygon.vertices, axis=0)
            low, size = low - 0.05 * size, 1.1 * size
            shape = shapely.Polygon((polygon.vertices - low) / size)
            agrees_along_the_edge(
                rng,
                shape,
                lambda p, a=(v, low, size): region.controller(a[0], *(a[1] + a[2] * (p.real, p.imag))),
                judge,
                2,
            )
            corner = polygon.vertices[rng.integers(len(polygon.vertices))]
            assert judge(region.controller(v, *(corner + 1e-6 * (polygon.vertices.mean(axis=0) - corner))))
    for low, high in region.intervals:
        if np.isfinite(high - low) and region._set.sweeps:
            inner, outer = (
                region.slices([low, high]),
                region.slices(np.array([low, high]) + 1e-3 * (high - low) * np.array([-1, 1])),
            )
            assert all(inner) and not any(outer)
    # No piece is missing: what passes among the nominal plant's stable controllers is in the region.
    nominal = rp.stabilizing_region(family.plant.nominal, tf=region.controller(1, 1, 1).tf)
    values = reference.values_inside(rng, nominal.intervals, 4)
    for v, polygons, found in zip(values, nominal.slices(values), region.slices(values), strict=True):
        for point in (
            p for polygon in polygons for p in reference.points_inside(rng, polygon, 2) * rng.random((2, 1))
        ):
            near = [
                p
                for p in found
                if shapely.Polygon(p.vertices).distance(shapely.Point(point))
                < 1e-3 * np.ptp(p.vertices, axis=0).max()
            ]
            assert near or not judge(region.controller(v, *point)), (v, point)
    assert region._set.budgets_missed == 0


@pytest.mark.seeds(1, campaign=11)
def test_sections(seed):
    rng, family, limits, region = case(seed + 5, 3)
    judge = partial(passes, family, limits)
    values = reference.values_inside(rng, region.intervals, 3)
    bounded = [
        (v, p)
        for v, polygons in zip(values, region.slices(values), strict=True)
        for p in polygons
        if p.bounded
    ]
    if not bounded:
        pytest.skip("No bounded polygon to aim a section at.")
    gains = np.array(
        [[c.kp, c.ki, c.kd] for v, p in bounded for c in (region.controller(v, *q) for q in p.vertices)]
    )
    v, polygon = bounded[rng.integers(len(bounded))]
    middle, fixed = region.controller(v, *polygon.vertices.mean(axis=0)), rng.integers(3)
    value = 0.0 if fixed and rng.random() < 0.4 else (middle.kp, middle.ki, middle.kd)[fixed]
    free = np.delete(gains, fixed, axis=1)
    size = 1.4 * np.ptp(free, axis=0)
    low = free.min(axis=0) - size / 7
    section = region.section(window=np.column_stack([low, low + size]), **{("kp", "ki", "kd")[fixed]: value})
    shape = shapely.transform(section, lambda points: (points - low) / size)

    def controller_at(p):
        return rp.PID(*np.insert(low + size * (p.real, p.imag), fixed, value), middle.tf)

    if not shape.is_empty:
        agrees_along_the_edge(rng, shape, controller_at, judge, 4)
    for x, y in rng.random((8, 2)):
        point = shapely.Point(x, y)
        if shape.is_empty or shape.boundary.distance(point) > 2e-3:
            assert shape.contains(point) == judge(controller_at(complex(x, y))), (x, y)
