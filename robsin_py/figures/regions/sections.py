"""A plane section of a region as a chart, and a PID as a point in one."""

from functools import lru_cache
from typing import Any

import numpy as np

from ...analysis.loop import Loop
from ...analysis.pole_region import PoleRegion
from ...models.arrays import Floats, Mask
from ...models.controllers import PID
from ...regions.controller_structure import ControllerStructure
from ...regions.framing import (
    SectionView,
    including,
    inset,
    section_view,
    section_window,
)
from ...regions.gain_set import GainSet, Window
from ...tuning.maps import Map
from ..axes import line
from ..content import Chart, Curve, Mark, Points, Tips
from ..loop.tasks import controller_key
from ..quantities import Units
from ..scene import Scene
from ..views import Figure, drawn, task
from .common import (
    edge_words,
    fill_marks,
    stable_marks,
)
from .gain_axes import GainAxis, gain_chart

NAMES = ("kp", "ki", "kd")
# A view may hold only a short arc of it.
_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 1500))


def rings_of(geometry: Any, window: Window) -> tuple[list[Floats], list[Mask]]:
    """The rings, and which of their edges run along the window."""
    import shapely

    parts = [
        part for part in shapely.get_parts(geometry) if part.geom_type == "Polygon" and not part.is_empty
    ]
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(parts)] if parts else []
    bounds = np.array(window)
    on_side = [np.abs(ring[..., None] - bounds) < 1e-6 * np.ptp(bounds, axis=1)[:, None] for ring in rings]
    return rings, [(side & np.roll(side, 1, axis=0)).any(axis=(1, 2)) for side in on_side]


@lru_cache(maxsize=4)
def outline_of(view: SectionView) -> tuple[list[Floats], list[Mask]]:
    return rings_of(view.geometry, inset(view.window))


def section_marks(scene: Scene, view: SectionView, *maps: Map | None) -> list[Mark]:
    region, (rings, cuts) = view.region, outline_of(view)
    marks = stable_marks([] if view.stable is None else rings_of(view.stable, view.window)[0])
    for k, (frequency, x, y) in enumerate(view.loci):
        if len(x) > 1:
            marks.append(Curve(x[1:], y[1:], scene.colour(k), 0.6, label="Members' loci", opacity=0.5))
        marks.append(line(scene, k, x[0], y[0], frequency))
    marks += fill_marks(region.for_section(view.fixed, view.value), rings, *maps)
    for ring, cut in zip(rings, cuts, strict=True):
        ends = np.stack([np.roll(ring, 1, axis=0), ring], axis=1)
        closed = np.vstack([ring[-1:], ring])
        broken = np.insert(closed, np.flatnonzero(cut) + 1, np.nan, axis=0)
        marks.append(Curve(broken[:, 0], broken[:, 1], "stable", 2.0))
        if cut.any():
            marks.append(
                Curve(ends[cut, :, 0], ends[cut, :, 1], "stable", 1.2, "dotted", "Continues beyond the view")
            )
    return [
        *marks,
        *_crossover_marks(scene, view),
        Tips(view.boundary[:, 0], view.boundary[:, 1], lambda k: edge_words(scene, region, view.edges[k])),
    ]


def _crossover_marks(scene: Scene, view: SectionView) -> list[Mark]:
    """The controllers whose nominal loop has a gain of 1 at the required crossover. They form an ellipse."""
    omega, plant, structure = scene.specification.crossover, scene.plants[0].nominal, view.region.structure
    if omega is None or omega * (plant.dt or 0) >= np.pi:
        return []

    def term(gains: Floats) -> complex:
        """A PI or PD lacks one."""
        loop = Loop(plant, structure.controller(gains), structure.rule)
        return 0j if loop.is_open else complex(loop.response(loop.axis.axis_frequency(np.array([omega])))[0])

    with np.errstate(all="ignore"):  # Where the two terms have one phase, there is no such curve.
        terms = np.array([term(gains) for gains in np.eye(3)])
        (a, b), rest = np.delete(terms, view.fixed), _CIRCLE - terms[view.fixed] * view.value
        x, y = (rest / b).imag / (a / b).imag, (rest / a).imag / (b / a).imag
    label = f"Crossover at {Units.of(scene.project).text(omega, 'frequency')}"
    return [Curve(x, y, "danger", 1.3, "dashed", label)] if np.isfinite(x + y).all() else []


def section_chart(scene: Scene, view: SectionView, marks: list[Mark]) -> Chart:
    held = GainAxis.of(NAMES[view.fixed], scene.project)
    is_plain = view.value == 0 and view.fixed != 0
    note = (
        f"{'PI' if view.fixed == 2 else 'PD'} controllers."
        if is_plain
        else f"At {held.equation(view.value)}."
    )
    note += " No controller in view works." * view.geometry.is_empty
    if not view.meets_budget:
        note += " The edge is safe, but coarser than 0.1%: more controllers may work."
    free = [name for k, name in enumerate(NAMES) if k != view.fixed]
    return gain_chart(scene.project, free, view.window, marks, note)


def _placed(scene: Scene) -> tuple[SectionView, PID]:
    c = scene.controller
    assert isinstance(c, PID)
    region = GainSet(
        scene.plants, ControllerStructure.pid(PoleRegion.of(scene.plants[0].dt), c.tf, scene.outcome.rule)
    )
    gains = np.array([c.kp, c.ki, c.kd])
    window = scene.zoom.get("place") or including(section_window(region, 2, c.kd, gains), gains[:2])
    return section_view(region, 2, c.kd, window), c


def _placed_chart(scene: Scene, found: tuple[SectionView, PID]) -> Chart:
    view, c = found
    point = Points(np.array([c.kp]), np.array([c.ki]), "handle", "circle", "Controller", 5.0)
    return section_chart(scene, view, [*section_marks(scene, view), point])


def place_figure(pane: int) -> Figure:
    """A PID as a point in its plants' stabilizing region."""
    placed = task(_placed, lambda scene: (controller_key(scene), scene.zoom.get("place")))
    return Figure(
        "place",
        "Region",
        pane,
        drawn(_placed_chart, placed),
        applies=lambda scene: isinstance(scene.controller, PID),
    )
