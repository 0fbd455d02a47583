"""What follows a drag, and what waits for its end."""

import pytest
import shapely
from gui_support import LEFT, banner, pixel, settle, show, worst
from PySide6.QtTest import QTest

from robsin_py.figures.content import Area
from robsin_py.figures.evaluation import Evaluation
from robsin_py.figures.sheets import to_csv
from robsin_py.project.document import Design, Project
from robsin_py.project.edits import with_gains
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import LocusSettings, PolygonSettings, TuningSettings


def open_design(window, settings):
    design = Design(
        2, "Design", (1,), settings, (0.5, 0.2, 0.0 if isinstance(settings, LocusSettings) else 0.2)
    )
    window.editor.open(Project((PlantEntry(1, "Plant", "[1, 1.3]exp(-s)/(2s + 1)"),), (design,)))
    settle(window)


def within_limit(chart):
    (area,) = (m for m in chart.panels[0].marks if isinstance(m, Area) and m.label.startswith("Ms"))
    return area.label, shapely.MultiPolygon([shapely.Polygon(ring) for ring in area.rings])


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        (TuningSettings(max_sensitivity=2.0), "section"),
        (PolygonSettings(max_sensitivity=2.0, tf=0.1), "slice"),
        (LocusSettings(max_sensitivity=2.0, section="PI"), "section"),
    ],
)
def test_a_region_follows_the_limit_on_ms_from_the_safe_side(window, settings, key):
    open_design(window, settings)
    pane, canvas = show(window, key), show(window, "nyquist").canvas
    solution, start, end = window.study.scene.solution, pixel(canvas, -0.5, 0), pixel(canvas, -0.35, 0)
    QTest.mouseMove(canvas.viewport(), start)
    QTest.mousePress(canvas.viewport(), LEFT, pos=start)
    for step in range(1, 4):
        QTest.qWait(30)
        QTest.mouseMove(canvas.viewport(), start + (end - start) * step / 3)
    QTest.qWait(80)
    settle(window)
    limit = window.editor.item.settings.max_sensitivity
    assert 1.45 < limit < 1.65 and window.study.scene.solution is solution and not pane.is_dimmed
    label, sketch = within_limit(pane.content)
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=end)
    settle(window)
    final_label, final = within_limit(pane.content)
    assert label == final_label == f"Ms ≤ {limit}"
    assert (sketch - final).area < 1e-3 * final.area and sketch.area > 0.88 * final.area
    assert to_csv(pane.content) == to_csv(
        Evaluation(window.editor.project, window.editor.item).content(pane.figure)
    )


def test_a_drag_still_judges_every_margin_that_has_a_limit(window):
    open_design(window, TuningSettings(max_complementary_sensitivity=1.2))
    editor = window.editor
    editor.revise("", editor.item, with_gains((1.5, 0.9, 0.2)), drag=True, goes_on=True)
    settle(window)
    assert "misses the limit on Mt" in banner(window) and worst(window, "delay_margin") == "…"
    editor.revise("", editor.item, with_gains((1.5, 0.9, 0.2)), drag=True)
    settle(window)
    assert worst(window, "delay_margin").endswith("s")
