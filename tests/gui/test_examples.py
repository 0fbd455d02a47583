"""Every figure of every example, in the window. None warns; at the hand-over only a fragile one does."""

import pytest
from gui_support import banner, new_project, open_example, select, settle, show
from widget_checks import cut_off, unexplained

from robsin_py.figures.devices.setup import records_of, request_of
from robsin_py.figures.devices.simulation import simulated_offer
from robsin_py.figures.loop.tasks import JUDGEMENT
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.resources import examples

# Between them and the other tests of the window, each kind of design is drawn.
EVERY_DAY = ("Converter", "Uncertain process", "Bajcinca 1", "Bajcinca 4", "Astrom", "Algebraic")
# Its bare derivative leaves a loop gain of 0.82 at all high frequencies, so sampling raises Ms to 5.6.
FRAGILE_ONCE_SAMPLED = ("Tsypkin-Polyak radius", "The paper's start")


@pytest.mark.parametrize(
    "title",
    [pytest.param(t, marks=() if t.startswith(EVERY_DAY) else pytest.mark.campaign) for t in examples()],
)
def test_every_figure_of_every_example(window, title):
    open_example(window, title)
    is_fragile = window.study.latest(JUDGEMENT)[1].report.verdict.max_sensitivity > 2.5
    assert window.inspector.verdict.state == ("remark" if is_fragile else "good")
    for item in window.editor.project.items:
        select(window, item.name)
        assert window.study.error is None
        is_empty = item.name == "No PID works"
        assert is_empty or not window.workspace.notice.text(), item.name
        for key in [figure.key for pane in window.workspace.visible_panes for figure in pane.figures]:
            pane = show(window, key)
            pane.grab()
            assert is_empty or (pane.content is not None and not pane.is_dimmed), (item.name, key)
        assert unexplained(window) == [] and cut_off(window) == [], item.name
        if not (is_empty or isinstance(item, PlantEntry)):
            scene = window.study.scene
            scenario, hand_over = records_of(scene)
            offered = simulated_offer(scene, scenario, request_of(scene, scenario, hand_over))
            assert offered.state == "good" or offered.verdict.endswith("forgives little."), item.name
            if (title, item.name) == FRAGILE_ONCE_SAMPLED:
                assert offered.state == "doubtful"
            else:
                assert offered.state == "good" or window.inspector.verdict.state == "remark", item.name


@pytest.mark.parametrize("kind", ["PID polygons", "Tuning"])
def test_where_no_pid_works_one_click_gives_a_controller_that_does(window, kind):
    new_project(window, "1/(s^4 + s^3 - 3s^2 - s + 2)")
    window.commands.add_design(kind)
    settle(window)
    offered = window.inspector.verdict.higher_order
    assert offered.isVisible()
    offered.click()
    settle(window)
    assert "Stable, proven" in banner(window) and not offered.isVisible()
