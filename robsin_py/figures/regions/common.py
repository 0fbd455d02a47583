"""What all pictures of a region share: its name, its edges, kept controllers and the colour map."""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ...models.arrays import Floats
from ...models.formatting import number
from ...project.methods import StartT
from ...project.records.settings import (
    RegionSettings,
)
from ...project.tuning import limits_in
from ...regions.framing import SectionView, SliceView
from ...regions.gain_set import GainSet
from ...regions.geometry.cells import CAUSE, OMEGA, PLANT, Cause
from ...regions.limits import CAUSE_NAMES
from ...tuning.maps import MEASURES, Map, performance_map
from ...tuning.overview import Start
from ..content import Area, Image, Mark, Points
from ..quantities import Units
from ..scene import Scene
from ..views import Task, task_after

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

RegionScene = Scene[RegionSettings, Start]


Cut = TypeVar("Cut", SliceView, SectionView)
RegionSettingsT = TypeVar("RegionSettingsT", bound=RegionSettings)
Ground = tuple["BaseGeometry", Callable[[Floats], Floats]]
"""A cut's geometry, and the map from its points to gains."""


COARSE_MAP, FINE_MAP = 12, 48
"""Points along each side. The coarse map stands in until the fine one is there."""


_with_limits = lru_cache(maxsize=2)(GainSet.with_limits)


def region_of(scene: RegionScene) -> GainSet:
    region = scene.outcome.detail.region
    return _with_limits(region, limits_in(scene.settings)) if scene.is_sketch else region


def sketched_limits(scene: RegionScene) -> Hashable:
    """For the key of a task that can sketch."""
    return limits_in(scene.settings) if scene.is_sketch else None


def region_label(region: GainSet) -> str:
    label = (
        ", ".join(map(str, region.limits))
        if region.limits
        else "Stable"
        if region.structure.region.is_stability
        else "Poles in region"
    )
    return label[0].upper() + label[1:] + " (not proven)" * (not region.proven)


def edge_words(scene: Scene, region: GainSet, edge: Floats) -> str:
    axis = region.structure.region
    frequency = float(axis.frequency(edge[OMEGA : OMEGA + 1])[0])
    cause = CAUSE_NAMES[Cause(int(edge[CAUSE]))]
    cause = "pole region" if cause == "stability" and not axis.is_stability else cause
    is_angle = axis.frequency_unit != "rad/s"
    place = (
        f"{number(frequency)} rad" if is_angle else Units.of(scene.project).text(frequency, "frequency", 4)
    )
    return f"{scene.name(int(edge[PLANT]))}: {cause} at {place}"


def kept_gains(scene: Scene, region: GainSet) -> tuple[list[str], Floats]:
    """The kept controllers that have this design's form."""
    twin = region.structure.pid_twin
    found = [
        (kept.name, np.linalg.solve(twin[1], kept.pid[:3]))
        for kept in scene.project.controllers
        if twin and kept.pid and set(kept.plants) & {entry.id for entry in scene.entries}
    ]
    return [name for name, _ in found], np.array([gains for _, gains in found]).reshape(-1, 3)


def kept_marks(names: Sequence[str], points: Floats, in_plane: Sequence[bool]) -> list[Mark]:
    """Those in another slice are faint, as the picture says nothing about them."""
    marks: list[Mark] = []
    for wanted, colour, label in ((True, "text", "Kept"), (False, "faint", "Kept, in another plane")):
        rows = [k for k, flag in enumerate(in_plane) if flag == wanted]
        if rows:
            marks.append(
                Points(
                    points[rows, 0],
                    points[rows, 1],
                    colour,
                    "square" if wanted else "plus",
                    label,
                    3.0,
                    [names[k] for k in rows],
                )
            )
    return marks


def map_task(
    cut: Task[Cut, RegionSettingsT, StartT],
    ground: Callable[[Scene[RegionSettingsT, StartT], Cut], Ground],
    points: int,
) -> Task[Map | None, RegionSettingsT, StartT]:
    def key(scene: RegionScene, view: Cut) -> Hashable:
        measure = scene.settings.colour_map
        return None if measure == "none" else (measure, view.value, view.window)

    def run(scene: Scene[RegionSettingsT, StartT], view: Cut) -> Map | None:
        return performance_map(region_of(scene), scene.settings.colour_map, *ground(scene, view), points)

    return task_after(cut, run, key)


def stable_marks(rings: Sequence[Floats]) -> list[Mark]:
    return [Area(rings, "faint", 0.14, "Stable only")] if rings else []


def fill_marks(region: GainSet, rings: Sequence[Floats], *maps: Map | None) -> list[Mark]:
    found = next((m for m in reversed(maps) if m is not None and np.isfinite(m.values).any()), None)
    if found is None:
        return [Area(rings, "stable", 0.3, region_label(region))] if rings else []
    values = found.values[np.isfinite(found.values)]
    if found.measure == "overshoot":
        low, high = (
            float(values.min().round()),
            float(np.clip(values.max(), values.min() + 5, 100 + values.min())),
        )
    else:
        low, high = float(values.min()), min(float(np.quantile(values, 0.85)), 4 * abs(float(values.min())))
    return [
        Image(
            found.values, found.window, rings, (low, max(high, low * 1.001 + 1e-12)), MEASURES[found.measure]
        )
    ]
