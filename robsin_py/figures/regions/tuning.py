"""The tuning design: the responses above, and below them the region of other acceptable controllers."""

from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ...analysis.pole_region import PoleRegion
from ...models.arrays import Floats
from ...models.controllers import PID, Rule
from ...project.edits import DesignEdit, with_pid
from ...project.methods import Plants
from ...project.records.settings import TuningSettings
from ...project.tuning import limits_in
from ...regions.controller_structure import ControllerStructure
from ...regions.framing import SectionView, including, section_view, section_window
from ...regions.gain_set import GainSet, Window
from ...regions.geometry.cells import Cause
from ...regions.geometry.level_set import area_at_most_one
from ...regions.geometry.tolerance import SKETCH
from ...regions.limits import Limit, limits_of
from ...tuning.maps import Map, performance_map, time_limit_shares
from ...tuning.requirements import TIME_LIMITS
from ..content import Area, Chart, Handle
from ..loop.charts import time_figures
from ..loop.comparison import comparison_figure
from ..loop.frequency import bode_figure, nyquist_figure
from ..loop.poles import poles_figure
from ..loop.tasks import FULL_JUDGEMENT
from ..loop.verdict import worst_cases_sheet
from ..scene import Scene
from ..views import Field, Figure, drawn, task, task_after
from .common import FINE_MAP, kept_gains, kept_marks
from .drift import drift_figure
from .fields import COLOUR_MAP, RULE
from .sections import rings_of, section_chart, section_marks

_Scene = Scene[TuningSettings, None]

# Without a limit on a margin, the region is drawn for the highest Ms that is usual.
_USUAL_LIMITS = limits_of(2.0)
# As a share of the view, about the size of the controller's mark.
_HARD_TO_SEE = 0.06


@lru_cache(maxsize=2)
def _stable_set(plants: Plants, tf: float, rule: Rule) -> GainSet:
    return GainSet(plants, ControllerStructure.pid(PoleRegion.of(plants[0].dt), tf, rule))


@lru_cache(maxsize=4)
def _within(stable: GainSet, limits: tuple[Limit, ...]) -> GainSet:
    has_margin = any(limit.cause != Cause.NOISE_GAIN for limit in limits)
    return stable.with_limits(limits if has_margin else (*_USUAL_LIMITS, *limits))


def _pid(scene: _Scene) -> PID:
    assert isinstance(scene.controller, PID)
    return scene.controller


def _region(scene: _Scene) -> GainSet:
    return _within(_stable_set(scene.plants, _pid(scene).tf, scene.settings.rule), limits_in(scene.settings))


def _fixed(scene: _Scene) -> int:
    """The gain that the section holds: kI for a PD, and else kD."""
    return 1 if scene.settings.best_terms == "PD" else 2


@lru_cache(maxsize=8)
def _window(
    stable: GainSet, limits: tuple[Limit, ...], fixed: int, value: float, typical: tuple[float, ...]
) -> Window:
    return section_window(_within(stable, limits), fixed, value, np.array(typical))


def _key(scene: _Scene) -> Hashable:
    if scene.gains is None:
        return None
    held = _fixed(scene), scene.gains[_fixed(scene)], _pid(scene).tf
    return held, limits_in(scene.settings), scene.zoom.get("section"), scene.resting_gains, scene.is_sketch


def _section(scene: _Scene) -> SectionView:
    region, fixed, gains = _region(scene), _fixed(scene), np.array(scene.gains)
    value, resting = float(gains[fixed]), np.array(scene.resting_gains or scene.gains)
    # Rounded, so that the frame stays where it is after a small move.
    typical = np.where(resting == 0, 0.0, 8.0 ** np.round(np.log2(np.abs(resting).clip(1e-300)) / 3))
    framed = limits_in(scene.settings) if scene.solved_limits is None else scene.solved_limits
    window = scene.zoom.get("section") or including(
        _window(region.without_limits, framed, fixed, value, tuple(typical.tolist())),
        np.delete(resting, fixed),
    )
    return section_view(region, fixed, value, window, SKETCH * scene.is_sketch, with_loci=False)


def _to_gains(view: SectionView, points: Floats) -> Floats:
    return np.insert(points, view.fixed, view.value, axis=1)


def _weights(scene: _Scene) -> tuple[float, float]:
    return _pid(scene).b, _pid(scene).c


def _map_key(scene: _Scene, view: SectionView) -> Hashable:
    return None if scene.settings.colour_map == "none" else (view, scene.settings.colour_map, _weights(scene))


def _map(scene: _Scene, view: SectionView) -> Map | None:
    measure = scene.settings.colour_map
    return performance_map(
        view.region, measure, view.geometry, partial(_to_gains, view), FINE_MAP, _weights(scene)
    )


def _times_key(scene: _Scene, view: SectionView) -> Hashable:
    limits = tuple(getattr(scene.settings, name) for name in TIME_LIMITS)
    return (view, limits, _weights(scene)) if any(limit is not None for limit in limits) else None


def _within_the_times(scene: _Scene, view: SectionView) -> list[Floats]:
    def shares(points: Floats) -> Floats:
        return time_limit_shares(view.region, scene.specification, _to_gains(view, points), _weights(scene))

    hint = np.delete(scene.resting_gains or scene.gains or (0.0, 0.0, 0.0), view.fixed)
    return rings_of(area_at_most_one(shares, view.geometry, hint), view.window)[0]


def _chart(scene: _Scene, view: SectionView, colours: Map | None, timely: list[Floats] | None) -> Chart:
    marks = section_marks(scene, view, colours)
    if timely:
        marks.append(Area(timely, "stable", 0.6, "Meets limits in time too (estimate)"))
    names, kept = kept_gains(scene, view.region)
    in_plane = np.isclose(kept[:, view.fixed], view.value, 1e-6, 0).tolist()
    marks += kept_marks(names, np.delete(kept, view.fixed, axis=1), in_plane)
    x, y = np.delete(scene.gains or (0.0, 0.0, 0.0), view.fixed).tolist()
    chart = section_chart(scene, view, [*marks, Handle(x, y, "Controller")])
    size = max((np.ptp(ring, axis=0) / np.ptp(view.window, axis=1)).max() for ring in timely) if timely else 0
    if timely is not None and size < _HARD_TO_SEE and not view.geometry.is_empty:
        return replace(chart, note=f"{chart.note} Hardly any of it meets the limits in time.")
    if scene.specification.limits:
        return chart
    return replace(chart, note=f"{chart.note} {_USUAL_LIMITS[0]} stands in for your limits.")


def _dragged(scene: _Scene, x: float, y: float) -> DesignEdit:
    c = _pid(scene)
    return with_pid(replace(c, kp=x, kd=y) if _fixed(scene) == 1 else replace(c, kp=x, ki=y))


_SECTION = task(_section, _key, can_sketch=True)

FIGURES: tuple[Figure[TuningSettings, None], ...] = (
    *time_figures(0),
    comparison_figure(0),
    Figure(
        "section",
        "Region",
        2,
        drawn(
            _chart,
            _SECTION,
            extras=(
                task_after(_SECTION, _map, _map_key),
                task_after(_SECTION, _within_the_times, _times_key),
            ),
        ),
        _dragged,
    ),
    replace(drift_figure(_region), pane=2),
    bode_figure(3),
    nyquist_figure(3),
    poles_figure(3),
    Figure("worst", "Worst cases", 3, drawn(worst_cases_sheet, FULL_JUDGEMENT)),
)
FIELDS: tuple[Field[TuningSettings, None], ...] = (
    Field(
        "tf",
        "Derivative filter Tf",
        "optional",
        tip="Give it if your device has a fixed filter, or 0 if it has none.",
        hint="tuned",
        quantity="time",
    ),
    Field(
        "set_point_weights",
        "Tune the set-point weights",
        "flag",
        tip="b and c soften the response to the set point, and leave load rejection and margins as they are. "
        "Clear this if your device has none.",
    ),
    RULE,
    COLOUR_MAP,
)
