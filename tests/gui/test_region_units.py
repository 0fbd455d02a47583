"""Regions follow the user's unit of time, and say what their axes are in the user's form."""

import numpy as np
import pytest
from gui_support import drag, settle, show
from msgspec.structs import replace
from pytest import approx

from robsin_py.figures.content import Area, Handle, plain
from robsin_py.figures.regions.gain_axes import GainAxis
from robsin_py.project.document import Design, Project
from robsin_py.project.records.labels import FigureLabels
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import LocusSettings, PolygonSettings

TANK = PlantEntry(1, "Tank", "1/(60s + 1)^3")


def opened(window, settings, **choices):
    design = Design(2, "Region", (1,), settings, (2.0, 0.01, 30.0))
    window.editor.open(Project((TANK,), (design,), **{"form": "standard", "time_unit": "min", **choices}))
    settle(window)


def test_a_slice_in_minutes_is_the_one_that_routh_gives(window):
    opened(window, PolygonSettings())
    pane = show(window, "slice")
    (panel,) = pane.content.panels
    assert (plain(panel.x_label), plain(panel.y_label)) == ("kI = Kc/Ti (1/min)", "kD = Kc·Td (min)")
    # In minutes the loop is s⁴ + 3s³ + (3 + kD)s² + 3s + kI, on the edge where kI = 2 + kD.
    (ring,) = next(mark for mark in panel.marks if isinstance(mark, Area)).rings
    assert (ring[:, 0] - ring[:, 1]).max() == approx(2)
    assert [(m.x, m.y) for m in panel.marks if isinstance(m, Handle)] == [approx((0.6, 0.5))]
    assert show(window, "region").content.spots[-1].place == approx([0.6, 0.5, 2])

    drag(pane.canvas, (0.6, 0.5), (1.0, 0.25))
    settle(window)
    pixel = np.ptp(panel.x_range) / 100, np.ptp(panel.y_range) / 100
    _, ki, kd = window.editor.item.gains
    assert 60 * ki == approx(1.0, abs=pixel[0]) and kd / 60 == approx(0.25, abs=pixel[1])


def test_zooming_and_picking_follow_the_unit(window, qtbot):
    opened(window, LocusSettings(sweep_from=0.0, sweep_to=120.0, sweep_count=3))
    pane, sweep = show(window, "section"), show(window, "sweep")
    assert pane.content.note == "At kD = Kc·Td = 0.5 min."
    assert [layer.height for layer in sweep.content.layers] == approx([0, 1, 2])
    sweep.canvas.stack_view.picked.emit(1.0)
    assert window.editor.item.gains[2] == approx(60)

    qtbot.keyClick(pane.canvas, "+")
    qtbot.waitUntil(lambda: bool(window.study.scene.zoom))
    settle(window)
    assert pane.content.panels[0].y_range == approx(pane.canvas.views[0].viewRange()[1])
    window.editor.apply("Seconds", replace(window.editor.project, time_unit="s"))
    qtbot.waitUntil(lambda: not window.study.scene.zoom)
    assert not pane.canvas.is_zoomed


def test_the_users_label_outlasts_a_change_of_form(window):
    labels = FigureLabels(2, "section", axes=(("k_{I} (1/s)", "Reset"),))
    opened(window, LocusSettings(section="PI"), time_unit="s", labels=(labels,))
    assert show(window, "section").content.panels[0].y_label == "Reset"


@pytest.mark.parametrize(
    ("name", "shown", "size"),
    [
        ("0.94 kp + 3 ki − 0.6 kd", "0.94 kp + 0.05 ki − 36 kd", 1),
        ("kd + kp + 1.2e+04 ki", "kd + 0.01667 kp + 3.333 ki", 60),
        ("r3", "r3", 1),
    ],
)
def test_a_sum_of_gains_gets_the_factors_for_minutes(name, shown, size):
    axis = GainAxis.of(name, Project(time_unit="min"))
    assert (axis.name, axis.size) == (shown, size)
