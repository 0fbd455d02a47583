"""What a section shows beside its area."""

import numpy as np
import pytest
from pytest import approx

from robsin_py.figures.evaluation import Evaluation
from robsin_py.figures.registry import view_of
from robsin_py.project.document import Design, Project
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.settings import LocusSettings, TuningSettings


def crossover_curve(plant, design, label):
    project = Project((PlantEntry(1, "G", plant),), (design,))
    figure = next(figure for figure in view_of(design).figures if figure.key == "section")
    marks = Evaluation(project, design).content(figure).panels[0].marks
    (curve,) = (mark for mark in marks if getattr(mark, "label", "") == label)
    return curve


@pytest.mark.parametrize(
    ("terms", "gains"), [("PID", (1, 0.5, 0.3)), ("PI", (1, 0.5, 0)), ("PD", (1, 0, 0.3))]
)
def test_the_required_crossover_is_a_curve_in_the_region(terms, gains):
    settings = TuningSettings(crossover=0.6, best_terms=terms)
    design = Design(2, "D", (1,), settings, gains, filter_and_weights=(0.1, 1, 1))
    curve = crossover_curve("[0.9, 1.1]exp(-s)/(2s + 1)", design, "Crossover at 0.6 rad/s")
    s, (ki, kd) = 0.6j, (0, curve.y) if terms == "PD" else (curve.y, gains[2])
    assert np.abs((curve.x + ki / s + kd * s / (1 + 0.1 * s)) / (2 * s + 1)) == approx(1)


@pytest.mark.parametrize(("section", "gains", "power"), [("PI", (1, 0.5, 0), -1), ("PD", (1, 0, 0.3), 1)])
def test_a_region_of_two_terms_shows_the_crossover_too(section, gains, power):
    design = Design(2, "D", (1,), LocusSettings(crossover=0.5, section=section), gains)
    curve = crossover_curve("1/(s + 1)^3", design, "Crossover at 0.5 rad/s")
    assert np.abs((curve.x + curve.y * 0.5j**power) / (0.5j + 1) ** 3) == approx(1)
