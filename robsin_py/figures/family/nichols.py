"""The open loops of a family's members in the Nichols chart."""

from dataclasses import replace

import numpy as np

from ..axes import line, value_range
from ..content import Chart, Curve, Mark, Panel, Points, Rule
from ..loop.frequency import CURVES, LOOP_WITH, LoopCurves, decibels_of
from ..scene import Scene
from ..views import Figure, drawn


def _nichols(scene: Scene, found: LoopCurves) -> Chart:
    curves = found.curves
    marks: list[Mark] = [Rule(0, 1, 0), Points(np.arange(-900.0, 600, 360), np.zeros(5), "danger", "plus")]
    for k, curve, family in curves:
        if family is not None:
            marks.append(
                Curve(
                    family.degrees,
                    decibels_of(family.curves),
                    scene.colour(k),
                    1.0,
                    label="Other members",
                    opacity=0.22,
                )
            )
        marks.append(
            replace(line(scene, k, curve.degrees, curve.decibels, curve.frequency, LOOP_WITH), width=2.0)
        )
    degrees = [c.degrees[np.abs(c.decibels) < 35].clip(-450) for _, c, _ in curves]
    return Chart([Panel(marks, "Phase (°)", "Gain (dB)", value_range(degrees, -200.0, -90.0), (-40.0, 40.0))])


NICHOLS: Figure = Figure("nichols", "Nichols", 2, drawn(_nichols, CURVES))
