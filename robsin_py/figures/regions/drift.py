"""How far each setting may drift, in the user's form and unit of time."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from ...models.arrays import Floats
from ...models.controllers import PID
from ...models.errors import InputError
from ...models.formatting import listed, number
from ...models.forms import FORMS, from_form, to_form
from ...regions.drift import steps_along
from ...regions.gain_set import GainSet
from ..content import Sheet, Table
from ..loop.controller import setting_unit
from ..loop.tasks import controller_key
from ..scene import Scene
from ..views import D, Figure, S, drawn, task

# The gains are linear in the reciprocal of these, and in each other setting itself.
_INVERSE = ("Ti", "PB")
# The ends are found to this share of the setting.
_RESOLUTION = 1e-3


@dataclass(frozen=True, eq=False)
class _Setting:
    name: str
    value: float
    direction: Floats
    """What doubling the setting, or halving one of `_INVERSE`, adds to the gains."""


def _settings(scene: Scene, region: GainSet) -> list[_Setting]:
    c, gains, unit = scene.controller, np.array(scene.gains), scene.project.time_unit
    if not isinstance(c, PID):
        names = region.structure.gain_names
        return [_Setting(names[k], gains[k], np.eye(3)[k] * gains[k]) for k in np.flatnonzero(gains)]
    try:
        form, values = scene.project.form, to_form(c, scene.project.form, unit)
    except InputError:
        form, values = "parallel", to_form(c, "parallel", unit)
    found = []
    for name in FORMS[form].settings[:3]:
        if 0 < abs(values[name]) < math.inf:
            moved = from_form(form, {**values, name: values[name] * (0.5 if name in _INVERSE else 2)}, unit)
            direction = np.array([moved.kp, moved.ki, moved.kd]) - gains
            found.append(
                _Setting(name, values[name], np.where(abs(direction) > 1e-12 * abs(gains), direction, 0))
            )
    return found


def _range_words(setting: _Setting, steps: tuple[float, float]) -> str:
    if steps[0] == steps[1]:
        return "outside"
    factors = [0.0 if abs(1 + step) < _RESOLUTION else 1 + step for step in steps]
    if setting.name in _INVERSE:
        factors = [1 / factor if factor > 0 else math.inf for factor in factors]
    return " to ".join(number(end) for end in sorted(setting.value * factor for factor in factors))


def _sheet(scene: Scene, region: GainSet) -> Sheet | None:
    if not (settings := _settings(scene, region)):
        return None
    directions = np.array([setting.direction for setting in settings])
    regions = [region.without_limits, region] if region.limits else [region]
    steps = [steps_along(each, scene.gains or (), directions) for each in regions]
    rows: list[list[str | float | None]] = []
    for k, setting in enumerate(settings):
        unit = setting_unit(setting.name, scene.project.time_unit)
        ranges = (_range_words(setting, own[k]) for own in steps)
        rows.append([setting.name + f" ({unit})" * bool(unit), setting.value, *ranges])
    stable = "Stable" if region.structure.region.is_stability else "Poles in region"
    header = ["Setting", "Now", stable, *[", ".join(map(str, region.limits))] * bool(region.limits)]
    has_filter = isinstance(scene.controller, PID) and scene.controller.tf > 0
    words = f"How far each setting may drift while the others{', and Tf,' * has_filter} are held."
    margins = [f"The margins are {listed(map(str, region.limits))}."] if region.limits else []
    return Sheet([" ".join([words, *margins]), Table(header, rows)])


def drift_figure(region_in: Callable[[Scene[S, D]], GainSet]) -> Figure[S, D]:
    def key(scene: Scene) -> Hashable:
        shown = scene.project.form, scene.project.time_unit, scene.specification
        return None if scene.controller is None else (controller_key(scene), shown)

    def run(scene: Scene[S, D]) -> Sheet | None:
        return _sheet(scene, region_in(scene))

    return Figure("drift", "Drift", 3, drawn(lambda _, sheet: sheet, task(run, key)))
