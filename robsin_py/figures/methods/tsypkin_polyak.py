"""The Tsypkin-Polyak design: the locus with its square, the coefficient table and the search's path."""

import math

import numpy as np

from ...analysis.family.kharitonov import kharitonov_polynomials
from ...analysis.loop_report import LoopReport
from ...models.arrays import Floats
from ...models.formatting import number, superscript
from ...project.methods import RadiusFound
from ...project.records.settings import (
    TsypkinPolyakSettings,
)
from ..axes import value_range
from ..content import Area, Chart, Curve, Heading, Mark, Panel, Points, Rule, Sheet, Table
from ..family.value_sets import kharitonov_table
from ..loop.charts import loop_figures
from ..loop.tasks import GROWTH, LOOP
from ..regions.sections import place_figure
from ..scene import Scene
from ..views import Field, Figure, drawn, task
from ..wording import spoken

_Scene = Scene[TsypkinPolyakSettings, RadiusFound]
_UNITS = {"kp": "", "ki": " (1/s)", "kd": " (s)"}


def _locus(scene: _Scene, omega: Floats) -> Chart:
    radius = scene.outcome.detail.radius
    gamma = radius.gamma
    locus = radius.locus(omega)
    marks: list[Mark] = [Rule(0, 1, 0), Rule(1, 0, 0)]
    size = gamma if 0 < gamma < math.inf else 1.0
    if 0 < gamma < math.inf:
        square = gamma * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)], dtype=float)
        marks += [
            Area([square], "stable", 0.2, f"γ = {number(gamma, 6)}"),
            Curve(square[:, 0], square[:, 1], "stable", 1.4),
        ]
    marks.append(Curve(locus.real, locus.imag, scene.colour(0), label="Locus", tip="Locus", frequency=omega))
    note = "The centre polynomial is unstable." if gamma == 0 else ""
    if radius.contact is not None:
        point = radius.locus(np.array([radius.contact]).clip(omega[0], omega[-1]))
        x, y = point.real.clip(-2.8 * size, 2.8 * size), point.imag.clip(-2.8 * size, 2.8 * size)
        marks.append(Points(x, y, "handle", "diamond", f"Contact at ω = {number(radius.contact)}"))
        if not 0 < radius.contact < math.inf:
            note = "An end condition sets γ: the locus starts or ends level with a side of the square."
    return Chart(
        [Panel(marks, "X = U/S", "Y = V/T", (-3 * size, 3 * size), (-3 * size, 3 * size), equal=True)], note
    )


def _coefficients(scene: _Scene) -> Sheet:
    radius = scene.outcome.detail.radius
    powers = range(len(radius.centres) - 1, -1, -1)
    rows: list[list[str | float | None]] = [
        [f"s{superscript(k)}", q - a, q + a, q, a]
        for k, q, a in zip(powers, radius.centres.tolist(), radius.radii.tolist(), strict=True)
    ]
    check = kharitonov_table(
        kharitonov_polynomials(radius.centres - radius.radii, radius.centres + radius.radii)
    )
    return Sheet([Table(["Term", "Low", "High", "Centre q", "Radius α"], rows), Heading("Check"), check])


def _margins(scene: _Scene, report: LoopReport, growth: float | None) -> Sheet:
    gamma, design = scene.outcome.detail.radius.gamma, scene.outcome.detail.search
    meaning = "proves robust stability" if gamma > 1 else "neither proves nor disproves robust stability"
    blocks: list[str | Heading | Table] = [Heading(f"γ = {number(gamma, 6)}"), f"This {meaning}."]
    if growth is not None:
        blocks.append(
            f"The family's true margin is {number(growth)}: its own ranges can grow by that factor."
        )
    if design is not None and np.isfinite(list(design.bounds.values())).any():
        rows: list[list[str | float | None]] = [
            [spoken(name) + _UNITS[name], *ends, "reached" * (name in design.stopped_by)]
            for name, ends in design.bounds.items()
        ]
        blocks += [Heading("Bounds on the search"), Table(["Gain", "Low", "High", ""], rows)]
    return Sheet(blocks)


def _path(scene: _Scene) -> Chart:
    assert scene.outcome.detail.search is not None
    path = scene.outcome.detail.search.path
    steps = np.arange(len(path), dtype=float)
    span = (-0.2, max(len(path) - 0.8, 1.2))
    gains: list[Mark] = [
        Curve(steps, path[:, k], f"plant{k + 1}", 1.6, scene.dash(k), name)
        for k, name in enumerate(("kP", "kI", "kD"))
    ]
    gamma: list[Mark] = [
        Curve(steps, path[:, 3], "stable", label="γ"),
        Points(steps, path[:, 3], "stable", "dot", size=2.0),
    ]
    return Chart(
        [
            Panel(gamma, "Step", "γ", span, value_range([path[:, 3]])),
            Panel(gains, "Step", "Gain", span, value_range([path[:, :3]])),
        ]
    )


def _has_start(settings: TsypkinPolyakSettings, is_sampled: bool) -> bool:
    return settings.mode != "search"


FIGURES: tuple[Figure[TsypkinPolyakSettings, RadiusFound], ...] = (
    Figure("locus", "Locus", 0, drawn(_locus, task(lambda scene: scene.outcome.detail.radius.frequencies))),
    Figure("margins", "Margins", 1, drawn(_margins, LOOP, extras=(GROWTH,))),
    Figure("coefficients", "Coefficients", 1, drawn(_coefficients)),
    Figure("path", "Search path", 2, drawn(_path), applies=lambda scene: scene.settings.mode == "gradient"),
    place_figure(2),
    *loop_figures(),
)
FIELDS: tuple[Field[TsypkinPolyakSettings, RadiusFound], ...] = (
    Field(
        "mode",
        "Controller",
        "choice",
        tip="How the PID is found.",
        choices={"search": "Search everywhere", "gradient": "Climb from a start", "given": "As given"},
    ),
    Field(
        "least_radius",
        "γ at least",
        "optional",
        hint="the largest",
        tip="Then the best load rejection with that γ.",
        shown=lambda s, _: s.mode == "search",
    ),
    *(
        Field(
            f"start_{name}",
            spoken(name) + _UNITS[name],
            "number",
            tip="The start of the climb, or the controller as given.",
            shown=_has_start,
        )
        for name in ("kp", "ki", "kd")
    ),
    *(
        Field(
            f"{name}_{end}",
            f"{spoken(name)} at {word}{_UNITS[name]}",
            "optional",
            "Bounds",
            "A bound on the search.",
            hint="automatic",
        )
        for name in ("kp", "ki", "kd")
        for end, word in (("low", "least"), ("high", "most"))
    ),
)
