"""The user's words on a picture."""

import pytest

from robsin_py.figures.content import Chart, Panel, Stack, plain
from robsin_py.figures.labels import as_rich, as_typed, axis_labels, labelled
from robsin_py.project.document import KeptController, Project
from robsin_py.project.records.labels import FigureLabels, ReportChoices


@pytest.mark.parametrize("text", ["<b>a</b> &amp; b", "T_out^2", "x_{", "<sub>1</sub>", "a_{}", "$5 or $6"])
def test_text_stays_text(text):
    assert plain(as_rich(text)) == text and "<" not in as_rich(text)


def test_braces_make_indices():
    assert as_rich("k_{<P>} (s^{2})") == "k<sub>&lt;P&gt;</sub> (s<sup>2</sup>)"
    assert as_rich("$K_p$ of T_out, $s^{-1}$") == "K<sub>p</sub> of T_out, s<sup>-1</sup>"
    assert as_typed("k<sub>&lt;P&gt;</sub> (s<sup>2</sup>)") == "k_{<P>} (s^{2})"


def test_a_label_lapses_with_the_unit_it_was_written_for():
    labels = FigureLabels(1, "step", axes=(("Time (s)", "t in s"), ("k_{P}", "Gain")))
    seconds, minutes = (
        labelled(Chart([Panel([], time, "k<sub>P</sub>", (0, 1), (0, 1))]), labels)
        for time in ("Time (s)", "Time (min)")
    )
    assert axis_labels(seconds) == {"x axis": "t in s", "y axis": "Gain"}
    assert axis_labels(minutes) == {"x axis": "Time (min)", "y axis": "Gain"}
    assert labelled(Stack(("a", "b", "k<sub>P</sub>"), ((0, 1),) * 3, []), labels).labels == (
        "a",
        "b",
        "Gain",
    )


def test_labels_and_choices_go_with_their_item():
    bare = Project(
        controllers=(KeptController(1, "C", (), (1, 0, 0, 0)),), report=ReportChoices("", "", 1, (1,))
    )
    project = bare.with_labels(FigureLabels(1, "step", "A")).with_labels(FigureLabels(1, "step", "B"))
    assert [own.title for own in project.labels] == ["B"]
    assert project.with_labels(FigureLabels(1, "step")) == bare
    assert project.without(1) == Project()
