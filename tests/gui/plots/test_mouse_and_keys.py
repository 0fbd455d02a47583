"""Hovering, dragging, clicking and zooming in plots."""

import numpy as np
from gui_support import LEFT, banner, drag, open_example, pixel, select, settle, show, type_plant
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from pytest import approx

from robsin_py.figures.content import Area, Curve


def test_hovering_names_the_plant_and_the_frequency(window):
    open_example(window, "Bajcinca 2")
    canvas = show(window, "slice").canvas
    QTest.mouseMove(canvas.viewport(), pixel(canvas, 4.0, 4.2))
    assert "Example 2: stability at 3.347 rad/s" in window.statusBar().currentMessage()


def test_the_keyboard_moves_the_controller_and_the_camera(window):
    open_example(window, "Bajcinca 2")
    QTest.keyClick(show(window, "slice").canvas, Qt.Key.Key_Right)
    assert window.editor.item.gains[1] > 2.05
    canvas = show(window, "region").canvas
    QTest.keyClick(canvas, Qt.Key.Key_Right)
    QTest.keyClick(canvas, Qt.Key.Key_Plus)
    assert (canvas.stack_view.camera.azimuth, canvas.stack_view.camera.zoom) == (-29, 1.25)


def test_peaks_and_cut_edges_are_marked(window):
    open_example(window, "Bajcinca 6")
    (peak,) = [spot for spot in show(window, "region").content.spots if spot.label == "Peak"]
    assert peak.place == approx([3.0195, 21.4958, -9.002376], abs=1e-3)
    select(window, "Example 6")
    type_plant(window, "1/(s + 1)^2")
    select(window, "Stable set")
    assert any(
        isinstance(m, Curve) and m.label == "Continues beyond the view"
        for m in show(window, "slice").content.panels[0].marks
    )


def test_zooming_refines_the_section(window):
    open_example(window, "aircraft")
    window.study.set_zoom("section", ((0.499, 0.501), (0.404, 0.406)))
    settle(window)
    (ring,) = next(m for m in show(window, "section").content.panels[0].marks if isinstance(m, Area)).rings
    upper = ring[ring[:, 1] > 0.4042]
    assert np.polyval(np.polyfit(*upper[upper[:, 1] < 0.4059].T, 1), 0.5) == approx(0.405329, abs=5e-6)


def test_the_m_slider_is_one_undo_step(window):
    open_example(window, "Algebraic design for")
    drag(show(window, "scan").canvas, (1.0, 2.0), (0.5, 2.0))
    settle(window)
    assert window.editor.item.settings.m == approx(0.5, rel=0.05) and "Unstable" in banner(window)
    assert window.editor.history.count() == 1


def test_a_click_in_the_stack_picks_a_slice(window):
    open_example(window, "three loads")
    canvas = show(window, "region").canvas
    canvas.grab()
    layer = canvas.picture.layers[-8]
    view, middle = canvas.stack_view, [*layer.rings[0].mean(axis=0), layer.height]
    place = view.mapToScene(QPointF(*view._screen((middle - view._middle) / view._size)))
    QTest.mouseClick(canvas.viewport(), LEFT, pos=canvas.mapFromScene(place))
    assert window.editor.item.gains[0] >= layer.height - 1e-4
