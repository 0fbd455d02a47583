"""The boundary locus design: one section, and a sweep of them. Tuning methods show their PID in one too."""

from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from ...models.arrays import Floats
from ...models.errors import InputError
from ...models.progress import stage
from ...project.edits import DesignEdit, with_gains
from ...project.methods import SECTIONS
from ...project.records.settings import (
    LocusSettings,
)
from ...regions.framing import (
    SectionView,
    including,
    inset,
    padded,
    section_view,
    section_window,
    window_around,
)
from ...regions.gain_set import Window
from ...regions.geometry.tolerance import SKETCH
from ...tuning.exploration import Explorer
from ...tuning.maps import Map
from ...tuning.overview import Start
from ..content import Chart, Handle, Layer, Spot, Stack
from ..loop.charts import loop_figures
from ..scene import Scene
from ..views import Field, Figure, drawn, task
from .common import (
    COARSE_MAP,
    FINE_MAP,
    Ground,
    kept_gains,
    kept_marks,
    map_task,
    region_of,
    sketched_limits,
)
from .drift import drift_figure
from .fields import FILTER, REGION_FIELDS, RULE
from .gain_axes import gain_stack
from .sections import NAMES, outline_of, rings_of, section_chart, section_marks

_Scene = Scene[LocusSettings, Start]

# On the safe side, and about a pixel of the 3-D view.
_STACK_TOLERANCE = 2e-3

_Sweep = tuple[Window, tuple[float, float], list[Layer]]


def _fixed(scene: _Scene) -> int:
    return SECTIONS[scene.settings.section]


def _gains(scene: _Scene) -> Floats:
    return np.array(scene.gains or (0.0, 0.0, 0.0))


@lru_cache(maxsize=32)
def _own_window(start: Start, fixed: int, value: float) -> Window:
    return section_window(start.region, fixed, value, start.typical)


def _section_key(scene: _Scene) -> Hashable:
    return _gains(scene)[_fixed(scene)], scene.zoom.get("section"), _outlier(scene), sketched_limits(scene)


def _outlier(scene: _Scene) -> Hashable:
    """The resting gains, if they are so far from the suggested ones that the frame may have to follow."""
    start = scene.outcome.detail
    resting = scene.resting_gains
    return resting if resting and np.any(np.abs(resting) > 30 * np.abs(start.typical)) else None


def _section(scene: _Scene) -> SectionView:
    fixed = _fixed(scene)
    value, window = float(_gains(scene)[fixed]), scene.zoom.get("section")
    if window is None:
        point = None if scene.gains is None else np.delete(scene.resting_gains or scene.gains, fixed)
        window = including(_own_window(scene.outcome.detail, fixed, value), point)
    return section_view(region_of(scene), fixed, value, window, SKETCH * scene.is_sketch)


SECTION = task(_section, _section_key, can_sketch=True)


def _ground(scene: _Scene, view: SectionView) -> Ground:
    return view.geometry, lambda points: np.insert(points, view.fixed, view.value, axis=1)


def _chart(scene: _Scene, view: SectionView, coarse: Map | None, fine: Map | None) -> Chart:
    marks = section_marks(scene, view, coarse, fine)
    names, kept = kept_gains(scene, view.region)
    marks += kept_marks(
        names,
        np.delete(kept, view.fixed, axis=1),
        np.isclose(kept[:, view.fixed], view.value, 1e-6, 0).tolist(),
    )
    x, y = np.delete(_gains(scene), view.fixed).tolist()
    return section_chart(scene, view, [*marks, Handle(x, y, "Controller")])


def _dragged(scene: _Scene, x: float, y: float) -> DesignEdit:
    return with_gains(np.insert([x, y], _fixed(scene), _gains(scene)[_fixed(scene)]))


def _picked(scene: _Scene, value: float) -> DesignEdit:
    return with_gains(np.where(np.arange(3) == _fixed(scene), value, _gains(scene)))


def _sweep(scene: _Scene) -> _Sweep | None:
    start = scene.outcome.detail
    settings, fixed = scene.settings, _fixed(scene)
    if start.gains is None:
        return None
    low, high = settings.sweep_from, settings.sweep_to
    if low is None or high is None:
        reach = 12 * abs(start.typical[fixed])
        found = Explorer(start.region).spread(12, 4, corners=True)[:, fixed].clip(-reach, reach)
        ends = [float(f"{end:.2g}") for end in padded(found.min(), found.max(), -0.06)]
        low, high = ends[0] if low is None else low, ends[1] if high is None else high
    if not low < high:
        raise InputError("The sweep must go from a lower value to a higher one.")
    values = [float(f"{value:.6g}") for value in np.linspace(low, high, settings.sweep_count)]
    with stage(0.0, 0.3):
        windows = [
            _own_window(start, fixed, values[k]) for k in sorted({0, len(values) // 2, len(values) - 1})
        ]
    # With room for the sections between them, which may reach further. The box is then drawn in.
    window = window_around(np.hstack(windows).T, 0.35)
    layers = []
    for k, value in enumerate(values):
        with stage(0.3 + 0.7 * k / len(values), 0.3 + 0.7 * (k + 1) / len(values)):
            view = section_view(
                start.region, fixed, value, window, _STACK_TOLERANCE, with_loci=False, with_stable=False
            )
        layers.append(Layer(value, *rings_of(view.geometry, inset(window))))
    rings = [ring for layer in layers for ring in layer.rings]
    return window_around(np.vstack(rings), 0.08) if rings else window, (low, high), layers


SWEEP = task(
    _sweep,
    lambda scene: (
        scene.settings.sweep_from,
        scene.settings.sweep_to,
        scene.settings.sweep_count,
        sketched_limits(scene),
    ),
)


def _stack(scene: _Scene, sweep: _Sweep | None, view: SectionView) -> Stack | None:
    if sweep is None:
        return None
    window, span, layers = sweep
    order = [*(k for k in range(3) if k != view.fixed), view.fixed]
    spots = [Spot(gains[order], "square", "Kept") for gains in kept_gains(scene, view.region)[1]]
    spots.append(Spot(_gains(scene)[order].tolist(), "circle", "Controller", "handle"))
    rings = [ring.clip(*np.array(window).T) for ring in outline_of(view)[0]]
    first, second, height = (NAMES[k] for k in order)
    notes = ["Not proven."] * (not scene.outcome.detail.region.proven)
    notes += ["The region goes on beyond the box."] * any(cut.any() for layer in layers for cut in layer.cut)
    stack = Stack(
        (first, second, height),
        (*window, span),
        layers,
        Layer(view.value, rings, outline_of(view)[1]),
        spots,
        " ".join(notes),
    )
    return gain_stack(scene.project, stack)


def _sweeps(settings: LocusSettings, is_sampled: bool = False) -> bool:
    return settings.section not in ("PI", "PD")


FIGURES: tuple[Figure[LocusSettings, Start], ...] = (
    Figure(
        "section",
        "Region",
        0,
        drawn(
            _chart,
            SECTION,
            extras=(map_task(SECTION, _ground, COARSE_MAP), map_task(SECTION, _ground, FINE_MAP)),
        ),
        _dragged,
    ),
    Figure(
        "sweep",
        "3-D sweep",
        1,
        drawn(_stack, SWEEP, SECTION),
        picked=_picked,
        applies=lambda scene: _sweeps(scene.settings),
    ),
    *loop_figures()[:2],
    *loop_figures(2)[2:],
    drift_figure(region_of),
)
FIELDS: tuple[Field[LocusSettings, Start], ...] = (
    Field(
        "section",
        "Section",
        "choice",
        tip="The gain that is held while the other two vary.",
        choices={"PI": "PI", "PD": "PD", "kd": "At fixed kD", "ki": "At fixed kI", "kp": "At fixed kP"},
    ),
    Field(
        "sweep_from",
        "Sweep from",
        "optional",
        tip="The held gain in the lowest section of the 3-D sweep, with times in seconds.",
        hint="automatic",
        shown=_sweeps,
    ),
    Field(
        "sweep_to",
        "Sweep to",
        "optional",
        tip="The held gain in its highest section, with times in seconds.",
        hint="automatic",
        shown=_sweeps,
    ),
    Field("sweep_count", "Sections", "count", tip="How many sections the 3-D sweep has.", shown=_sweeps),
    FILTER,
    RULE,
    *REGION_FIELDS,
)
