"""The figures of a loop frame what matters, and say what they leave out."""

import numpy as np
import pytest
from pytest import approx

import robsin_py as rp
from robsin_py.figures.content import Area, Curve, Points
from robsin_py.figures.evaluation import Evaluation
from robsin_py.figures.registry import view_of
from robsin_py.project.document import Design, KeptController, Project
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import RobustnessSettings, TuningSettings

MOTOR = "0.01/(s((0.02s + 0.1)(0.5s + 1) + 0.0001))"


def chart(key, text, gains, dt=None, settings=TuningSettings(), kept=(), tf=0.0):  # noqa: B008
    design = Design(2, "Design", (1,), settings, gains, (tf, 1.0, 1.0))
    project = Project((PlantEntry(1, "Plant", text, dt),), (design,), kept)
    return Evaluation(project, design).content(next(f for f in view_of(design).figures if f.key == key))


@pytest.mark.parametrize(
    ("key", "text", "gains", "settings"),
    [
        ("load", "[0.56, 0.84]exp(-17s)/(145s + 1)", (6.3, 0.1, 35), TuningSettings()),
        (
            "step",
            "[0.5, 1.5]/([0.5, 1.5]s^2 + [0.5, 1.5]s + [0.5, 1.5])",
            None,
            RobustnessSettings(text="(2s^2 + s + 1)/(s^2 + 3s)"),
        ),
    ],
)
def test_no_member_of_a_stable_family_is_clipped(key, text, gains, settings):
    panel = chart(key, text, gains, settings=settings, tf=0.67).panels[0]
    assert max(np.nanmax(m.y) for m in panel.marks if isinstance(m, Curve)) < panel.y_range[1]


def test_the_ms_circle_is_whole():
    (panel,) = chart("nyquist", "1/(s + 1)^2", (0.5, 0.2, 0)).panels
    (ring,) = next(m for m in panel.marks if isinstance(m, Area)).rings
    assert ring[:, 1].max() < panel.y_range[1] and ring[:, 0].min() > panel.x_range[0]


def test_fast_sampling_shows_the_poles_near_one_but_never_hides_an_unstable_one():
    assert np.ptp(chart("poles", MOTOR, (20, 5, 4), 0.001).panels[0].x_range) < 0.1
    (panel,) = chart("poles", "1/(s + 1)^2", (20, 5, 3000), 0.001).panels
    poles = next(m for m in panel.marks if isinstance(m, Points))
    unstable = poles.x[np.hypot(poles.x, poles.y) > 1]
    assert len(unstable) and panel.x_range[0] < unstable.min()


@pytest.mark.parametrize("key", ["step", "simulation"])
def test_a_derivatives_kick_is_told_and_does_not_flatten_the_control_signal(key):
    found = chart(key, MOTOR, (20, 5, 4), 0.001)
    assert "4020" in found.note and found.panels[1].y_range[1] < 50


def test_the_settings_in_use_get_their_worst_figures():
    text = "[0.8, 1.2]/(s + 1)^3"
    note = chart("step", text, (1, 0.4, 0), kept=(KeptController(3, "In use", (1,), (2, 1, 0, 0)),)).note
    overshoot = float(note.partition("overshoot ")[2].partition("%")[0])
    assert note.startswith("In use, at worst")
    assert overshoot == approx(rp.check(rp.plant("1.2/(s + 1)^3"), rp.PID(2, 1)).overshoot, abs=0.1)


@pytest.mark.parametrize(
    ("text", "gains", "words"),
    [
        ("1/(s + 1)^3", (2, 0, 0), "12.0 dB"),
        ("1/((s - 1)(0.01s + 1)^2)", (2, 0, 0), "6.0 dB down"),
        ("1/(s^2(0.001s + 1)^2)", (1, 1, 4), "12.0 dB down"),
    ],
)
def test_bode_marks_the_smaller_of_the_two_gain_margins(text, gains, words):
    """By Routh's test, the loop's gain may grow 4 times; halve; and fall to kI/(kP·kD)."""
    labels = [getattr(mark, "label", "") for mark in chart("bode", text, gains).panels[0].marks]
    assert [label for label in labels if "margin" in label] == [f"Gain margin {words}"]
