"""The polygon designs: the stack, one slice, and the kP-plot."""

from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from ...models.arrays import Floats
from ...project.edits import DesignEdit, with_gains
from ...project.records.settings import (
    PolygonSettings,
    RegionSettings,
    ThreeTermSettings,
)
from ...regions.drawing import Outline
from ...regions.framing import SliceView, padded, slice_view
from ...regions.geometry.cells import CAUSE, PLANT, Cause, Cells
from ...tuning.maps import Map
from ...tuning.overview import Overview, sketch_of
from ..axes import FREQUENCY, line, rescaled
from ..content import Band, Chart, Curve, Handle, Layer, Mark, Panel, Rule, Spot, Stack, Tips
from ..loop.charts import loop_figures
from ..quantities import Units
from ..scene import Scene
from ..views import Field, Figure, drawn, task
from .common import (
    COARSE_MAP,
    FINE_MAP,
    Ground,
    edge_words,
    fill_marks,
    kept_gains,
    kept_marks,
    map_task,
    region_label,
    region_of,
    sketched_limits,
    stable_marks,
)
from .drift import drift_figure
from .fields import FILTER, REGION_FIELDS, RULE
from .gain_axes import GainAxis, gain_chart, gain_stack

_Scene = Scene[RegionSettings, Overview]


def _point(scene: _Scene) -> Floats:
    """The controller as (v, a, b)."""
    overview = scene.outcome.detail
    return (
        np.array([sum(overview.span) / 2, 0, 0])
        if scene.gains is None
        else overview.axes.from_gains @ scene.gains
    )


def _moved_to(scene: _Scene, point: Floats) -> DesignEdit:
    return with_gains(float(f"{gain:.14g}") for gain in scene.outcome.detail.axes.to_gains @ point)


def _slice_key(scene: _Scene) -> Hashable:
    return (
        float(f"{_point(scene)[0]:.11g}"),
        scene.zoom.get("slice"),
        scene.resting_gains,
        sketched_limits(scene),
    )


_kept_sketch = lru_cache(maxsize=1)(sketch_of)


def _followed(scene: _Scene) -> tuple[Overview, Cells | None]:
    if not scene.is_sketch:
        return scene.outcome.detail, None
    return _kept_sketch(scene.outcome.detail, region_of(scene), float(_point(scene)[0]))


def _slice(scene: _Scene) -> SliceView:
    overview, cells = _followed(scene)
    resting = scene.resting_gains or scene.gains
    point = None if resting is None else (overview.axes.from_gains @ resting)[1:]
    typical = (overview.axes.from_gains @ overview.typical)[1:]
    value, zoom = float(_point(scene)[0]), scene.zoom.get("slice")
    return slice_view(overview.axes, value, zoom, overview.window, typical, point, cells)


def _ground(scene: _Scene, view: SliceView) -> Ground:
    import shapely

    to_gains = scene.outcome.detail.axes.to_gains
    geometry = shapely.MultiPolygon([shapely.Polygon(outline.vertices) for outline in view.outlines])
    return geometry, lambda points: np.column_stack([np.full(len(points), view.value), points]) @ to_gains.T


def _overview(scene: _Scene) -> Overview:
    return _followed(scene)[0]


SLICE = task(_slice, _slice_key, is_quick=True)
_OVERVIEW = task(_overview, lambda scene: (sketched_limits(scene),), is_quick=True)


def _layer(height: float, outlines: list[Outline]) -> Layer:
    return Layer(height, [outline.vertices for outline in outlines], [outline.is_cut for outline in outlines])


@lru_cache(maxsize=2)
def _layers(overview: Overview) -> list[Layer]:
    return [_layer(v, outlines) for v, outlines in zip(overview.values.tolist(), overview.stack, strict=True)]


@lru_cache(maxsize=2)
def _shell(overview: Overview) -> list[Layer]:
    return [_layer(v, outlines) for v, outlines in overview.shell]


def _stack(scene: _Scene, overview: Overview, view: SliceView) -> Stack | None:
    if not scene.outcome.detail.intervals:
        return None
    v, a, b = overview.axes.names
    spots = [Spot(peak[[1, 2, 0]], "diamond", "Peak", "danger") for peak in overview.peaks]
    spots += [
        Spot((overview.axes.from_gains @ gains)[[1, 2, 0]], "square", "Kept")
        for gains in kept_gains(scene, overview.region)[1]
    ]
    spots.append(Spot(_point(scene)[[1, 2, 0]].tolist(), "circle", "Controller", "handle"))
    is_cut = any(outline.is_cut.any() for outlines in overview.stack for outline in outlines)
    notes = ["Not proven."] * (not overview.region.proven)
    notes += ["Grey: stable, but outside the limits."] * bool(overview.shell)
    notes += ["The region goes on beyond the box."] * bool(is_cut or np.isinf(overview.intervals).any())
    stack = Stack(
        (a, b, v),
        (*overview.window, overview.span),
        _layers(overview),
        _layer(view.value, view.stack_outlines),
        spots,
        " ".join(notes),
        shell=_shell(overview),
    )
    return gain_stack(scene.project, stack)


def _edge_marks(scene: _Scene, outlines: list[Outline]) -> list[Mark]:
    if not outlines:
        return []
    region = scene.outcome.detail.region
    ends = np.concatenate([np.stack([np.roll(o.vertices, 1, axis=0), o.vertices], axis=1) for o in outlines])
    edges = np.concatenate([o.edges for o in outlines])
    is_cut = edges[:, CAUSE] == Cause.OPEN
    true, steps = np.flatnonzero(~is_cut), np.linspace(0, 1, max(600 // len(edges), 3))[:, None]
    points = (ends[true, :1] + (ends[true, 1:] - ends[true, :1]) * steps).reshape(-1, 2)
    marks: list[Mark] = [
        Curve(ends[true, :, 0], ends[true, :, 1], "stable", 2.0),
        Tips(points[:, 0], points[:, 1], lambda k: edge_words(scene, region, edges[true[k // len(steps)]])),
    ]
    if is_cut.any():
        marks.append(
            Curve(
                ends[is_cut, :, 0], ends[is_cut, :, 1], "stable", 1.2, "dotted", "Continues beyond the view"
            )
        )
    return marks


def _slice_chart(scene: _Scene, view: SliceView, coarse: Map | None, fine: Map | None) -> Chart:
    axes, region = scene.outcome.detail.axes, view.region
    marks = stable_marks(view.stable) + fill_marks(
        region, [outline.vertices for outline in view.outlines], coarse, fine
    )
    for (p, q, r), edge in list(zip(view.lines.tolist(), view.line_edges, strict=True))[:150]:
        k = int(edge[PLANT])
        label = line(scene, k, edge, edge).label
        marks.append(
            Rule(p, q, r, scene.colour(k), scene.dash(k), 1.0, label, edge_words(scene, region, edge), 0.75)
        )
    marks += _edge_marks(scene, view.outlines)
    names, gains = kept_gains(scene, region)
    kept = gains @ axes.from_gains.T
    marks += kept_marks(names, kept[:, 1:], np.isclose(kept[:, 0], view.value, rtol=1e-6, atol=0).tolist())
    if scene.gains is not None:
        _, a, b = _point(scene).tolist()
        marks.append(Handle(a, b, "Controller"))
    note = f"At {GainAxis.of(axes.names[0], scene.project).equation(view.value)}."
    if not view.outlines:
        note += " No controller in view works."
    elif view.highest_frequency:
        highest = Units.of(scene.project).text(view.highest_frequency, "frequency")
        note += f" No line above {highest} can touch these polygons."
    if not view.meets_budget:
        note += " The edge is safe, but coarser than 0.1%: more controllers may work."
    return gain_chart(scene.project, axes.names[1:], view.window, marks, note)


def _kp_plot(scene: _Scene, overview: Overview) -> Chart | None:
    region, factor = overview.region, overview.axes.from_engine[0, 0]
    if not overview.axis_values:
        return None
    marks: list[Mark] = []
    if region.candidate_intervals != overview.intervals:
        marks += [Band("y", span, "faint", 0.13, "Candidates") for span in region.candidate_intervals]
    marks += [Band("y", span, "stable", 0.22, region_label(region)) for span in overview.intervals]
    value = float(_point(scene)[0])
    y_range = padded(*overview.span, 0.18)
    if scene.resting_gains is not None and not y_range[0] < value < y_range[1]:
        y_range = padded(min(y_range[0], value), max(y_range[1], value))
    lively = []
    for k, along in enumerate(overview.axis_values):
        g = -factor * along.values.imag / along.omega
        marks += [
            Curve(along.frequency, g[1:], scene.colour(k), 0.7, opacity=0.45),
            line(scene, k, along.frequency, g[0]),
        ]
        moves = np.abs(np.diff(np.nan_to_num(g[0]).clip(*y_range))).cumsum()
        if moves[-1] > 0:
            # From the first visible motion to a few sweeps across the view.
            height = min(moves[-1], y_range[1] - y_range[0])
            lively += along.frequency[
                np.searchsorted(moves, [0.01 * height, min(0.995 * moves[-1], 4 * height)])
            ].tolist()
    everything = overview.axis_values[0].frequency
    x_range = (
        (min(lively) / 2, min(max(lively) * 1.6, max(s.frequency[-1] for s in overview.axis_values)))
        if lively
        else (everything[0], everything[-1])
    )
    held = GainAxis.of(overview.axes.names[0], scene.project)
    marks.append(Handle(None, value, held.equation(value)))
    ranges = [f"{held.number(low, 6)} to {held.number(high, 6)}" for low, high in overview.intervals[:4]]
    spans = (", ".join(ranges) or "none") if overview is scene.outcome.detail else "…"
    axis = region.structure.region
    x_label = FREQUENCY if axis.frequency_unit == "rad/s" else "Angle on the circle (rad)"
    panel = Panel(marks, x_label, held.label, x_range, y_range, log_x=True)
    return rescaled(Chart([panel], f"Slices that are not empty: {spans}."), 1.0, held.size)


def _with_value(scene: _Scene, value: float) -> DesignEdit:
    return _moved_to(scene, np.append(value, _point(scene)[1:]))


FIGURES: tuple[Figure[RegionSettings, Overview], ...] = (
    Figure(
        "region",
        "3-D region",
        0,
        drawn(_stack, _OVERVIEW, SLICE),
        picked=lambda scene, v: _with_value(scene, float(f"{v:.5g}")),
    ),
    Figure(
        "slice",
        "Slice",
        1,
        drawn(
            _slice_chart,
            SLICE,
            extras=(map_task(SLICE, _ground, COARSE_MAP), map_task(SLICE, _ground, FINE_MAP)),
        ),
        lambda scene, a, b: _moved_to(scene, np.array([_point(scene)[0], a, b])),
    ),
    Figure(
        "kp-plot",
        lambda scene: "r3-plot" if scene.outcome.detail.axes.names[0] == "r3" else "kP-plot",
        2,
        drawn(_kp_plot, _OVERVIEW),
        lambda scene, _, v: _with_value(scene, v),
    ),
    *loop_figures(),
    drift_figure(region_of),
)
PID_FIELDS: tuple[Field[PolygonSettings, Overview], ...] = (
    FILTER,
    RULE,
    Field(
        "axes",
        "Axes of a slice",
        "choice",
        tip="Gains, or the coordinates r1 and r2 of Bajcinca's paper.",
        choices={"gains": "kI, kD", "r": "r1, r2"},
        shown=lambda s, is_sampled: is_sampled or s.radius is not None,
    ),
    *REGION_FIELDS,
)
THREE_TERM_FIELDS: tuple[Field[ThreeTermSettings, Overview], ...] = (
    Field("n", "n(z)", "text", tip="The fixed factor of the controller's numerator."),
    Field(
        "d", "d(z)", "text", tip="The controller's denominator, of degree at least two above that of n(z)."
    ),
    *REGION_FIELDS,
)
