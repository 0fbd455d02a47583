"""No axis is left with a single number."""

import numpy as np
import pytest

from robsin_py.gui.plots.panel import Axis
from robsin_py.gui.plots.theme import PRINT


@pytest.mark.parametrize("is_logarithmic", [False, True])
@pytest.mark.parametrize("side", ["left", "bottom"])
def test_every_range_gets_two_different_labels(qapp, side, is_logarithmic):
    axis, rng = Axis(side, PRINT), np.random.default_rng(0)
    axis.is_logarithmic = is_logarithmic
    for _ in range(500):
        low, length, pixels = rng.uniform(-6, 6), 10 ** rng.uniform(-2, 1), rng.uniform(40, 600)
        axis.range = [low, low + length]
        ((step, ticks),) = axis.tickValues(*axis.range, pixels)
        labels = axis.tickStrings(ticks, 1, step)
        assert len(set(labels)) == len(labels) >= 2, (axis.range, pixels)


def test_a_phase_is_counted_in_parts_of_a_turn(qapp):
    axis = Axis("left", PRINT)
    axis.is_angle = True
    for low, high, labels in (
        (-320, -70, ["−270", "−180", "−90"]),
        (-183, -176, ["−182", "−180", "−178", "−176"]),
    ):
        ((step, ticks),) = axis.tickValues(low, high, 115)
        assert axis.tickStrings(ticks, 1, step) == labels
