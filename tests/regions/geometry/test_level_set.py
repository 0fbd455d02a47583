"""Areas from a figure's values, against shapes that are known."""

import numpy as np
import pytest
import shapely

from robsin_py.regions.geometry.level_set import area_at_most_one

GROUND = shapely.box(0, 0, 2, 1e-3)


def test_a_disc_is_found_from_the_inside():
    found = area_at_most_one(lambda p: np.hypot(p[:, 0] - 1, 2e3 * p[:, 1] - 1) / 0.6, GROUND, np.zeros(2))
    assert 0.97 < found.area / (np.pi * 0.6 * 0.3e-3) < 1


def test_a_wedge_is_followed_to_its_tip_though_the_figure_jumps():
    def figure(p):
        x, y = p[:, 0] - 0.8, 2e3 * p[:, 1] - 0.8
        return np.where(y > 0.5 * x, 1.6, 1 + 0.4 * x - y)

    found = area_at_most_one(figure, GROUND, np.array([0.81, 0.4022e-3]))
    assert found.bounds[0] < 0.95 and found.bounds[2] > 1.98
    assert 0.7 < found.area / (0.5 * 1.2 * 0.06e-3) < 1.001


@pytest.mark.parametrize(
    "ground", [GROUND, shapely.Polygon(), shapely.Polygon([(0, 0), (1, 1), (1, 1.0001)])]
)
def test_nothing_is_found_where_nothing_passes(ground):
    assert area_at_most_one(lambda p: np.full(len(p), np.nan), ground, np.zeros(2)).is_empty
