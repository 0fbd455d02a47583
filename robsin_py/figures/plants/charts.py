"""A plant on its own: poles and zeros, and its responses."""

import numpy as np

from ...analysis.pole_region import PoleRegion
from ...models.arrays import Complexes
from ..content import Chart, Mark, Points
from ..family.members import member_steps_chart, open_loop_steps
from ..loop.frequency import envelopes, plant_bode
from ..loop.poles import pole_panel
from ..loop.tasks import has_family
from ..scene import Scene
from ..views import Figure, drawn, task
from .step_tests import step_test_chart
from .sweeps import measurement_chart


def _roots(scene: Scene, roots: tuple[Complexes, ...]) -> Chart:
    poles, zeros = roots
    whose = " (nominal)" * has_family(scene)
    marks: list[Mark] = [Points(poles.real, poles.imag, scene.colour(0), "cross", f"Poles{whose}")]
    if len(zeros):
        marks.append(Points(zeros.real, zeros.imag, scene.colour(0), "circle", f"Zeros{whose}"))
    panel, note = pole_panel(marks, np.append(poles, zeros), PoleRegion.of(scene.plants[0].dt))
    return Chart([panel], note)


FIGURES: tuple[Figure, ...] = (
    Figure(
        "roots",
        "Poles and zeros",
        1,
        drawn(_roots, task(lambda scene: (scene.plants[0].nominal.poles, scene.plants[0].nominal.zeros))),
    ),
    Figure(
        "tests",
        "Step tests",
        2,
        drawn(lambda scene: step_test_chart(scene.entries[0].step_tests)),
        applies=lambda scene: bool(scene.entries[0].step_tests),
    ),
    Figure(
        "sweep",
        "Measurement",
        2,
        drawn(measurement_chart),
        applies=lambda scene: bool(scene.entries[0].sweeps),
    ),
    Figure("step", "Step response", 2, drawn(member_steps_chart, task(open_loop_steps))),
    Figure("bode", "Bode", 3, drawn(plant_bode, task(lambda scene: envelopes(scene, None)))),
)
