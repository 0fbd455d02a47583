"""Each step of the method against brute force: responses, outline, patches, obstacles, sides and ends."""

import numpy as np
import pytest
import shapely
from dense_sweep import Family, dense_family
from pytest import approx

import robsin_py as rp
from robsin_py.analysis.pole_region import PoleRegion
from robsin_py.regions.geometry.cells import Cells
from robsin_py.regions.geometry.chains import Chains
from robsin_py.regions.geometry.section import windows
from robsin_py.regions.robust import carving
from robsin_py.regions.robust.contacts import Contacts
from robsin_py.regions.robust.obstacles import obstacles
from robsin_py.regions.robust.outline import Box, outline
from robsin_py.regions.robust.sides import connected


def sweep_of(family, **options):
    return rp.stabilizing_region(family.plant, **options)._set.sweeps[0]


def true_f(family, places, omega, tf=0.0):
    top, bottom = family.parts(places, omega)
    return 1j * omega * (1 + 1j * omega * tf) * bottom / top


@pytest.mark.parametrize("kind", ["resonant", "unstable", "interval", "worst inside"])
def test_responses_agree_with_the_text(kind):
    rng = np.random.default_rng(0)
    family, omega = dense_family(rng, kind), np.geomspace(1e-5, 1e4, 40)
    places = rng.random((5, len(family.ranges)))
    order = [list(family.ranges).index(p.name) for p in family.plant.parameters]
    found = sweep_of(family, tf=0.1).responses.at(places[:, None, order], omega[:, None]).f[..., 0]
    assert approx(true_f(family, places, omega, 0.1), rel=1e-9) == found.T


def test_responses_of_order_40_stay_finite_and_accurate():
    family = Family("1", "(T*s + 1)**20*(s + 2)**20", {"T": (0.9, 1.1)})
    omega = np.array([1e-6, 1.0, 20.0, 1e12])
    found = sweep_of(family).responses.at(np.ones((1, 1, 1)), omega[:, None]).f.ravel()
    assert found[:3] == approx(true_f(family, np.ones((1, 1)), omega[:3])[0], rel=1e-11)
    assert np.isfinite(found).all()


def lag_outline(lows, highs):
    """Of a product of lags at ω = 1: the outline, and log F at some places."""

    def values(places, omega):
        return np.prod(1 + 1j * omega[:, None, None] * (lows + places * (highs - lows)), axis=2)

    found = outline(Box.of(None, PoleRegion(), len(lows)), values, np.ones((3, 1)))
    return found, lambda places: np.log(1 + 1j * (lows + places * (highs - lows))).sum(axis=1)


def test_twelve_distinct_parameters_give_24_edges():
    lows = 3.0 ** np.arange(-6, 6)
    (edges,) = lag_outline(lows, 1.2 * lows)[0].faces
    assert edges.sides.shape == (24, 1, 12)


@pytest.mark.parametrize(("count", "is_complete"), [(2, True), (3, True), (9, False)])
def test_the_outline_of_equal_lags_holds_their_fold(count, is_complete):
    found, log_f = lag_outline(np.full(count, 0.5), np.full(count, 2.0))
    rng = np.random.default_rng(0)
    shares = [np.linspace(0, 1, 60)[:, None] * np.ones(f.sides.shape[1]) for f in found.faces]
    places = np.vstack(
        [
            (f.origin[:, None] + s @ f.sides).reshape(-1, count)
            for f, s in zip(found.faces, shares, strict=True)
        ]
    )
    hull = shapely.MultiPoint(log_f(places)[:, None].view(float)).convex_hull
    inner = log_f(np.vstack([rng.random((50, count)), np.outer(rng.random(50), np.ones(count))]))
    assert shapely.distance(hull, shapely.points(inner.real, inner.imag)).max() < 5e-4
    assert found.is_complete == is_complete


@pytest.mark.parametrize("limits", [{}, {"max_sensitivity": 1.5}, {"max_noise_gain": 3}])
@pytest.mark.parametrize("kind", ["delayed", "moving mode"])
def test_covers_hold_what_is_forbidden(kind, limits):
    """A line that clears a cover on one side clears every member of the patch."""
    family, v = dense_family(np.random.default_rng(1), kind), 0.25
    order = [[p.name for p in family.plant.parameters].index(name) for name in family.ranges]
    patches = sweep_of(family, tf=0.1, **limits).patches[0]
    rows = np.flatnonzero(patches.is_tame & (patches.band[0] > 0.02) & (patches.band[1] < 5))[::2]
    cell = Chains.of(windows(np.array([[(1.0, 0, 3), (-1, 0, 3), (0, 1, 0.3), (0, -1, 0.3)]])))
    found = obstacles(Contacts(patches, rows, 0 * rows, np.full(len(rows), v), np.arange(len(rows))), cell)
    t, checked = np.linspace(-3, 3, 201)[:, None, None], 0
    for part in found:
        for k in part.contacts:
            places = patches.origin[rows[k]] + np.linspace(0, 1, 7)[:, None] * patches.sides[rows[k], 0]
            omega = np.linspace(*patches.band[:, rows[k]], 17)
            f, q = true_f(family, places[:, order], omega, 0.1), t + 1j * omega * v
            if limits:
                size = (
                    1 / 1.5 if "max_sensitivity" in limits else np.abs(q / (omega * (1 + 0.1j * omega))) / 3
                )
                place, _, node = np.nonzero(np.abs(q + f) < size * np.abs(f))
                points = np.column_stack([omega[node] ** 2, t.ravel()[place]])
            else:
                g = -f.imag / omega - v
                member, node = np.nonzero(g[:, 1:] * g[:, :-1] < 0)
                share = g[member, node] / (g[member, node] - g[member, node + 1])
                ends = [np.array([omega[n] ** 2, -f.real[member, n]]) for n in (node, node + 1)]
                points = (ends[0] + share * (ends[1] - ends[0])).T
            cover, checked = part.cover[part.cover.owner == k], checked + len(points)
            for slope in (-0.3, 0, 0.3) if len(points) else ():
                high, low = (cover.high + slope * cover.u).max(), (cover.low + slope * cover.u).min()
                x = points[:, 1] + slope * points[:, 0]
                assert np.all((x <= high) | (x >= low) if part.is_gate else (x <= high) & (x >= low))
    assert checked > 20


@pytest.mark.parametrize("damping", [0, 0.002, -0.002])
@pytest.mark.parametrize("v", [-40.0, 0.25, 300.0])
def test_covers_of_wild_patches_hold_what_a_sharp_zero_forbids(damping, v):
    family = Family(f"s**2 + {damping}*p*s + p**2", "s*(s**2 + 0.1*s + 9)", {"p": (1, 2)}, "0.4")
    patches = sweep_of(family, tf=0.1, max_sensitivity=1.5).patches[0]
    rows = np.flatnonzero(patches.holds_sharp_zero)
    cell = Chains.of(windows(np.array([[(1.0, 0, 3), (-1, 0, 3), (0, 1, 0.3), (0, -1, 0.3)]])))
    found = obstacles(Contacts(patches, rows, 0 * rows, np.full(len(rows), v), np.arange(len(rows))), cell)
    t, checked = np.sinh(np.linspace(-10, 10, 201))[:, None, None], 0
    for part in found:
        for k in part.contacts:
            places = patches.origin[rows[k]] + np.linspace(0, 1, 41)[:, None] * patches.sides[rows[k], 0]
            omega = np.linspace(*patches.band[:, rows[k]], 23)
            f = true_f(family, places, omega, 0.1)
            place, _, node = np.nonzero(np.abs(t + 1j * omega * v + f) < np.abs(f) / 1.5)
            cover, x, checked = part.cover[part.cover.owner == k], t.ravel()[place], checked + len(place)
            if len(x):
                with np.errstate(invalid="ignore"):
                    high, low = (
                        np.interp(omega[node] ** 2, cover.u, ends) for ends in (cover.high, cover.low)
                    )
                assert np.all((x <= high) | (x >= low) if part.is_gate else (x <= high) & (x >= low))
    assert checked > 100


def test_splitting_tiles_a_patch():
    patches = sweep_of(dense_family(np.random.default_rng(0), "delayed")).patches[0]
    parts = np.zeros((2, len(patches)), dtype=int)
    parts[:, 7] = 3, 2
    children = patches.split(parts)
    assert np.unique(children.band) == approx(np.geomspace(*patches.band[:, 7], 4))
    assert np.unique(children.origin, axis=0) == approx(patches.origin[7] + [[0], [0.5]] * patches.sides[7])


def test_connected_parts():
    links = np.array([(5, 3), (3, 8), (1, 2), (8, 0), (6, 2)]).T
    assert connected(9, *links).tolist() == [0, 1, 1, 0, 4, 0, 1, 7, 0]


def test_an_end_finds_its_extreme_inside_the_box():
    """The static gain peaks at 2, so a P controller needs kP > -1/2."""
    family = Family("2 - (p - 0.37)**2 - (q - 0.6)**2", "(s + 1)**3", {"p": (0, 1), "q": (0, 1)})
    end = rp.stabilizing_region(family.plant)._set.for_section(1, 0.0).sweeps[0].ends[0]
    assert end.omega == 0 and end.ranges[0] == approx((-0.5, np.inf), abs=1e-7)


def test_a_result_that_misses_its_budget_is_safe_and_says_so(monkeypatch):
    region = rp.stabilizing_region("[1, 2]*exp(-s)/(2s + 1)", max_sensitivity=1.6)
    (fine,) = region.slice(0.3)
    monkeypatch.setattr(carving, "_MOST_ROUNDS", 1)
    with pytest.warns(RuntimeWarning, match="could not be resolved"):
        (coarse,) = region.slice(0.3)
    with pytest.warns(RuntimeWarning, match="could not be resolved"):
        region.section(kp=0.3, window=((0, 1), (-1, 1)))
    fine, coarse = shapely.Polygon(fine.vertices), shapely.Polygon(coarse.vertices)
    assert fine.buffer(1e-4).contains(coarse) and coarse.area < 0.995 * fine.area


def test_a_tighter_tolerance_only_adds_to_a_cell():
    region = rp.stabilizing_region("[1, 2]*exp(-[0.8, 1]s)/(2s + 1)", tf=0.1, max_sensitivity=1.6)._set
    areas = []
    for tolerance in (3e-2, 1e-3, 1e-5):
        cells = region.solve(Cells.whole_plane(np.arange(1)), np.array([0.3]), tolerance)
        areas.append(shapely.Polygon(np.stack(cells.corners(), axis=2)[0]).area)
    assert areas == sorted(areas) and areas[1] > (1 - 4e-3) * areas[2]
