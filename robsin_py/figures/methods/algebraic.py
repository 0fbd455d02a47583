"""The algebraic design: its factors, S and T, and robustness over m."""

from collections.abc import Hashable
from functools import lru_cache

import numpy as np

from ...analysis.loop_report import LoopReport
from ...models.formatting import number
from ...project.edits import DesignEdit, with_settings
from ...project.methods import aims_of
from ...project.records.settings import (
    AlgebraicSettings,
)
from ...tuning.classical.algebraic import AlgebraicDesign
from ...tuning.classical.algebraic_scan import Scan, m_range, scan
from ..axes import FREQUENCY, line, value_range
from ..content import Band, Chart, Curve, Handle, Heading, Mark, Panel, Rule, Sheet, Table
from ..loop.charts import loop_figures
from ..loop.controller import controller_words
from ..loop.tasks import LOOP
from ..regions.sections import place_figure
from ..scene import Scene
from ..views import Field, Figure, drawn, task

_Scene = Scene[AlgebraicSettings, AlgebraicDesign]

_cached_scan = lru_cache(maxsize=4)(scan)


def _scan_key(scene: _Scene) -> Hashable:
    return scene.plants, scene.outcome.detail.aims


def _scan(scene: _Scene) -> Scan:
    return _cached_scan(scene.plants, aims_of(scene.settings))


def _range_words(ends: tuple[float, float], scanned: tuple[float, float]) -> str:
    low, high = (number(end, 6) if scanned[0] < end < scanned[1] else "" for end in ends)
    if low:
        return f"from {low} to {high or 'the end of the plot'}"
    return f"up to {high}" if high else "for every m in the plot"


def _scan_chart(scene: _Scene, found: Scan) -> Chart:
    span, handle = (
        (float(found.m[0]), float(found.m[-1])),
        Handle(scene.settings.m, None, f"m = {number(scene.settings.m)}"),
    )
    bands: list[Mark] = [Band("x", ends, "stable", 0.18, "Robustly stable") for ends in found.stable]
    limit = Rule(0, 1, scene.settings.max_sensitivity, dash="dashed")
    peaks = found.max_sensitivity[np.isfinite(found.max_sensitivity)]
    top = max(2.5 * peaks.min(), 1.3 * scene.settings.max_sensitivity) if len(peaks) else 4.0
    upper = [*bands, limit, Curve(found.m, found.max_sensitivity, scene.colour(0), label="Worst Ms"), handle]
    lower = [
        *bands,
        Rule(0, 1, 1, dash="dashed"),
        Curve(found.m, found.norm, "text", 1.4, "dash-dot", "Norm condition"),
        handle,
    ]
    ranges = " and ".join(_range_words(ends, span) for ends in found.stable)
    note = f"Robustly stable {ranges}." if ranges else "No m is robustly stable."
    norm_range = (0.0, max(2.5, 2 * float(found.norm.min())))
    return Chart(
        [
            Panel(upper, "m (rad/s)", "Ms", span, (0.9, top), log_x=True),
            Panel(lower, "m (rad/s)", "Norm", span, norm_range, log_x=True),
        ],
        note,
    )


def _sensitivities(scene: _Scene, report: LoopReport) -> Chart | None:
    curves = [(k, p.curve) for k, p in enumerate(report.plants) if p.curve]
    if not curves:
        return None
    focus, panels = (min(c.focus[0] for _, c in curves), max(c.focus[1] for _, c in curves)), []
    for label, power in (("|S| (dB)", 0), ("|T| (dB)", 1)):
        loops = [
            10 ** (c.decibels.clip(-600, 600) / 20) * np.exp(1j * np.radians(c.degrees)) for _, c in curves
        ]
        sizes = [20 * np.log10(np.abs(loop) ** power / np.abs(1 + loop).clip(1e-12)) for loop in loops]
        marks: list[Mark] = [
            line(scene, k, c.frequency, size) for (k, c), size in zip(curves, sizes, strict=True)
        ]
        panels.append(
            Panel(
                [Rule(0, 1, 0, dash="dashed"), *marks],
                FREQUENCY,
                label,
                focus,
                value_range([s.clip(-30, 40) for s in sizes], 3.0),
                log_x=True,
            )
        )
    return Chart(panels)


def _sheet(scene: _Scene) -> Sheet:
    design = scene.outcome.detail
    results = {"Q/P": design.controller, "R/P": design.feedforward, "IMC form": design.imc}
    blocks: list[str | Heading | Table] = [
        Table(["", ""], [[name, f.text(4, pretty=True)] for name, f in results.items() if f])
    ]
    if design.pid is not None:
        blocks += [
            Heading("As a PID"),
            controller_words(design.pid, scene.project.form, scene.project.time_unit),
        ]
        if design.feedforward is not None and (weights := design.set_point_weights):
            blocks.append(
                f"Set-point weights: {number(weights[0])} on P"
                + f" and {number(weights[1])} on D" * bool(design.pid.kd)
                + "."
            )
    factors = {
        "A": design.a,
        "B": design.b,
        "P": design.p,
        "Q": design.q,
        **dict(zip(("P₀", "Q₀"), design.bezout, strict=True)),
    }
    return Sheet(
        [
            *blocks,
            Heading(f"Factors of the model {design.model.text(4)}"),
            Table(["", ""], [[name, f.text(4, pretty=True)] for name, f in factors.items()]),
            "A·P₀ + B·Q₀ = 1, and every stabilizing controller is (Q₀ − A·T)/(P₀ + "
            "B·T) for a stable, proper T. "
            "A T that you type moves P and Q in the same way, and keeps the aims.",
        ]
    )


def _chosen(m: float) -> DesignEdit:
    return with_settings(m=float(f"{m:.6g}"))


FIGURES: tuple[Figure[AlgebraicSettings, AlgebraicDesign], ...] = (
    Figure(
        "scan",
        "Robustness over m",
        0,
        drawn(_scan_chart, task(_scan, _scan_key, follows_solution=False)),
        lambda scene, m, _: with_settings(m=m),
    ),
    Figure("controller", "Controller", 1, drawn(_sheet)),
    place_figure(1),
    loop_figures(2)[2],
    Figure("sensitivities", "S and T", 2, drawn(_sensitivities, LOOP)),
    *(figure for figure in loop_figures() if figure.key != "nyquist"),
)
FIELDS: tuple[Field[AlgebraicSettings, AlgebraicDesign], ...] = (
    Field(
        "m",
        "m (rad/s)",
        "slider",
        tip="All poles of the model's loop lie at −m.",
        span=lambda scene: m_range(scene.plants),
    ),
    Field(
        "robust",
        "Pick the most robust m",
        "button",
        tip="The m with the lowest worst Ms.",
        action=lambda scene: _chosen(_scan(scene).most_robust()),
    ),
    Field("max_sensitivity", "Ms at most", "number", tip="The limit for the button below, and in the plot."),
    Field(
        "fastest",
        "Pick the fastest m within it",
        "button",
        tip="The largest m whose worst Ms is within the limit.",
        action=lambda scene: _chosen(
            _scan(scene).fastest_within(scene.settings.max_sensitivity) * (1 - 1e-5)
        ),
    ),
    Field(
        "track",
        "Follow",
        "choice",
        "Aims",
        "The set points that the output follows without an offset.",
        choices={"step": "Steps", "ramp": "Ramps", "none": "No integrator"},
    ),
    Field("reject_step", "Reject load steps", "flag", "Aims", "Following steps or ramps includes this."),
    Field(
        "reject_sine",
        "Reject a sine",
        "optional",
        "Aims",
        "The frequency of a disturbance that is to vanish.",
        hint="none",
        quantity="frequency",
    ),
    Field(
        "set_point",
        "Set point",
        "choice",
        "Aims",
        "With two degrees of freedom, R/P takes the set point.",
        {"error": "One degree", "weighted": "Two degrees", "smooth": "Two, no jump"},
    ),
    Field(
        "strictly_proper",
        "Strictly proper",
        "flag",
        "Aims",
        "The gain falls to zero at high frequencies, which calms noise.",
    ),
    Field("free", "Free T(s)", "text", "Aims", "Any stable, proper function.", hint="0"),
    Field(
        "order",
        "Reduce to order",
        "count",
        "Model",
        "Drops the higher terms of the denominator.",
        hint="full",
    ),
    Field(
        "delay",
        "Dead time",
        "choice",
        "Model",
        "What stands for it in the model. The verdict uses the true dead time.",
        choices={"drop": "Dropped", "taylor": "Taylor: 1 − Ls", "pade": "Padé"},
    ),
)
