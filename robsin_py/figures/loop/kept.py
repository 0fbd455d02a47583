"""Kept controllers, side by side."""

from collections.abc import Hashable

from ...models.errors import InputError
from ...models.forms import FORMS, TIME_UNITS, WEIGHTS, to_form, weighted_pid
from ...models.progress import stage
from ...project.document import KeptController
from ...project.records.plants import PlantEntry
from ..axes import TIME, value_range
from ..content import DASHES, Chart, Curve, Mark, Panel, Rule, Table
from ..scene import Scene
from ..views import Figure, drawn, task
from .charts import common_span, loop_figures, signal
from .comparison import judged_on
from .controller import setting_unit
from .tasks import Judgement
from .verdict import headline

Reports = list[tuple[KeptController, Judgement | str]]


def _key(scene: Scene) -> Hashable:
    return tuple(
        (kept, tuple(e.definition for e in scene.project.plants_of(kept)))
        for kept in scene.project.controllers
    )


def _compare(scene: Scene) -> Reports:
    found, controllers = [], scene.project.controllers
    for k, kept in enumerate(controllers):
        with stage(k / len(controllers), (k + 1) / len(controllers)):
            found.append((kept, judged_on(kept, scene.project.plants_of(kept))))
    return found


COMPARISON = task(_compare, _key, follows_solution=False)


def _plant_names(entries: tuple[PlantEntry, ...]) -> str:
    names = [entry.name for entry in entries]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]}, {names[1]} and {len(names) - 2} more"


def _settings(kept: KeptController, form: str, unit: str) -> dict[str, float]:
    """Empty for a controller that has no such form."""
    try:
        pid = weighted_pid(kept.build(), kept.build_feedforward())
        return {} if pid is None else {"b": 1.0, "c": 1.0, **to_form(pid, form, unit)}
    except InputError:
        return {}


def _figures(found: Judgement | str, seconds: float) -> list[float | None]:
    if isinstance(found, str) or (nominal := found.report.figures) is None:
        return []
    verdict, worst = found.report.verdict, {name: case.value for name, case in (found.steps or {}).items()}
    times = [worst.get("rise_time"), worst.get("settling_time"), nominal.iae, nominal.load_iae]
    return [
        *(verdict.gain_margin or ()),
        verdict.phase_margin,
        verdict.max_sensitivity,
        verdict.max_complementary_sensitivity,
        worst.get("overshoot"),
        *(None if time is None else time / seconds for time in times),
    ]


def _table(scene: Scene, reports: Reports) -> Table:
    form, unit = scene.project.form, scene.project.time_unit
    settings = [_settings(kept, form, unit) for kept, _ in reports]
    is_weighted = any(own.get(name, 1) != 1 for own in settings for name in WEIGHTS)
    names = FORMS[form].settings + WEIGHTS * is_weighted
    header = [
        *("Name", "Verdict", "Judged on"),
        *(f"{name} ({its})" if (its := setting_unit(name, unit)) else name for name in names),
        *("Lower GM", "Upper GM", "PM (°)", "Ms", "Mt", "Overshoot (%)"),
        *(f"{name} ({unit})" for name in ("Rise", "Settling", "Nominal IAE", "Nominal load IAE")),
    ]
    rows = []
    for (kept, found), own in zip(reports, settings, strict=True):
        row: list[str | float | None] = [
            kept.name,
            found if isinstance(found, str) else headline(found.report),
            _plant_names(scene.project.plants_of(kept)),
            *(own.get(name) for name in names),
            *_figures(found, TIME_UNITS[unit]),
        ]
        rows.append(row + [None] * (len(header) - len(row)))
    return Table(
        header, rows, next((k for k, (kept, _) in enumerate(reports) if kept.id == scene.item.id), None)
    )


def _overlay(scene: Scene, reports: Reports) -> Chart | None:
    found = [
        (k, kept, r.report.plants[0].responses)
        for k, (kept, r) in enumerate(reports)
        if not isinstance(r, str)
    ]
    stable = [(k, kept, responses) for k, kept, responses in found if responses and responses.figures]
    if not stable:
        return None
    span, panels = common_span([responses for _, _, responses in stable]), []
    for name, label, level in (("output", "Set-point step", 1.0), ("load_output", "Load step", 0.0)):
        curves = [
            Curve(
                *signal(responses, name, span),
                f"plant{k}",
                2.4 if kept.id == scene.item.id else 1.4,
                DASHES[k % 4],
                kept.name,
                tip=kept.name,
            )
            for k, kept, responses in stable
        ]
        marks: list[Mark] = [Rule(0, 1, level, dash="dashed"), *curves]
        panels.append(
            Panel(marks, TIME, label, (-0.01 * span, span), value_range([c.y for c in curves], 0.0))
        )
    return Chart(
        panels,
        "Each on the nominal member of its first plant."
        + " Unstable ones are left out." * (len(stable) < len(reports)),
    )


COMPARING: tuple[Figure, ...] = (
    Figure("table", "Kept controllers", 0, drawn(_table, COMPARISON)),
    Figure("overlay", "Overlaid responses", 2, drawn(_overlay, COMPARISON)),
)
FIGURES = (*COMPARING, *loop_figures())
