"""Value sets at a frequency that the user slides, and the Kharitonov rectangles around them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...analysis.family.value_sets import ValueSets, has_coefficient_bounds
from ...analysis.frequency.stability import is_hurwitz
from ...analysis.loop_report import LoopReport
from ...models.algebra.polynomials import polynomial
from ...models.arrays import Complexes, Floats
from ...models.formatting import polynomial_text
from ..axes import FREQUENCY, value_range
from ..content import Area, Chart, Curve, Handle, Mark, Panel, Points, Rule, Sheet, Table
from ..loop.tasks import after_loop, controller_of, families, has_family
from ..quantities import Units
from ..scene import Scene
from ..views import Cursor, Figure, drawn, task_after


@dataclass(frozen=True, eq=False)
class _Sets:
    plant: int
    sets: ValueSets
    frequency: Floats
    values: Complexes
    distance: Floats


def _value_sets(scene: Scene, report: LoopReport) -> _Sets:
    """Of the family that fails, or else of the first."""
    plant, family = min(families(scene), key=lambda pair: report.verdict.results[pair[0]].stable)
    sets = ValueSets(family, controller_of(scene), scene.outcome.rule)
    top = np.pi / family.dt if family.dt else np.inf
    frequency = np.geomspace(sets.closest / 100, min(sets.closest * 30, top), 241)
    values = sets.at(frequency)
    return _Sets(
        plant, sets, frequency, values, np.abs(values).min(axis=0) / np.abs(values).max(axis=0).clip(1e-300)
    )


SETS = after_loop(_value_sets)


def _cursor(scene: Scene, found: _Sets) -> float:
    return float(np.clip(scene.cursor or found.sets.closest, found.frequency[0], found.frequency[-1]))


def _place(scene: Scene, omega: float) -> str:
    units = Units.of(scene.project)
    return f"{'f' if units.frequency == 'Hz' else 'ω'} = {units.text(omega, 'frequency', 4)}"


def _has_rectangles(scene: Scene) -> bool:
    return any(has_coefficient_bounds(family) for _, family in families(scene))


def _set_marks(found: _Sets, values: Complexes, colour: str, label: str, opacity: float) -> list[Mark]:
    import shapely

    if not found.sets.is_convex:
        ends = values[found.sets.links]
        return [Curve(ends.real, ends.imag, colour, 1.0, label=label, opacity=min(2 * opacity, 1))]
    ring = shapely.get_coordinates(
        shapely.multipoints(np.column_stack([values.real, values.imag])).convex_hull
    )
    return [
        Area([ring], colour, opacity, label),
        Curve(ring[:, 0], ring[:, 1], colour, 1.0, opacity=min(3 * opacity, 1)),
    ]


def _origin_chart(marks: list[Mark], framed: Complexes, note: str) -> Chart:
    origin = Points(np.zeros(1), np.zeros(1), "danger", "plus", "Origin")
    ranges = value_range([framed.real], 0.0), value_range([framed.imag], 0.0)
    return Chart([Panel([Rule(0, 1, 0), Rule(1, 0, 0), *marks, origin], "Re p", "Im p", *ranges)], note)


def _trail(omega: float) -> Floats:
    return omega * np.linspace(0.0, 1.12, 29)[1:]


def _sets_chart(scene: Scene, found: _Sets) -> Chart:
    omega, colour = _cursor(scene, found), scene.colour(found.plant)
    trail, current = found.sets.at(_trail(omega)), found.sets.at(np.array([omega]))[:, 0]
    shown = trail.T if found.sets.is_convex else trail.T[::4]
    marks = [
        mark for values in shown for mark in _set_marks(found, values, colour, scene.name(found.plant), 0.1)
    ]
    marks += _set_marks(found, current, "handle", _place(scene, omega), 0.35)
    return _origin_chart(marks, trail.ravel(), "The closed-loop polynomial's values over all members.")


def _near_origin(scene: Scene, found: _Sets) -> Chart:
    omega = _cursor(scene, found)
    current = found.sets.at(np.array([omega]))[:, 0]
    beside = found.sets.at(omega * np.array([0.94, 0.97, 1.03, 1.06]))
    marks = [
        m
        for values in beside.T
        for m in _set_marks(found, values, scene.colour(found.plant), "Nearby frequencies", 0.08)
    ]
    marks += _set_marks(found, current, "handle", _place(scene, omega), 0.35)
    if (corners := found.sets.rectangles(np.array([omega]))) is not None:
        ring = corners[[0, 1, 2, 3, 0], 0]
        marks.append(Curve(ring.real, ring.imag, "text", 1.2, "dashed", "Kharitonov rectangle"))
    return _origin_chart(marks, np.append(current, -0.15 * current), "")


def _rectangles(scene: Scene, found: _Sets) -> Chart | None:
    omega = _cursor(scene, found)
    corners = found.sets.rectangles(np.append(_trail(omega), omega))
    if corners is None:
        return None
    rings = corners[[0, 1, 2, 3, 0]].T
    marks: list[Mark] = [
        Curve(
            rings[:-1].real,
            rings[:-1].imag,
            scene.colour(found.plant),
            1.0,
            label=scene.name(found.plant),
            opacity=0.6,
        )
    ]
    marks.append(Curve(rings[-1].real, rings[-1].imag, "handle", 2.0, label=_place(scene, omega)))
    return _origin_chart(marks, corners.ravel(), "The overbounding interval polynomial's values.")


def kharitonov_table(rows: Floats) -> Table:
    verdicts = ("stable" if row[0] and is_hurwitz(polynomial(row)) else "unstable" for row in rows)
    return Table(
        ["Kharitonov polynomial", "It is"],
        [[polynomial_text(row, digits=4, pretty=True), v] for row, v in zip(rows, verdicts, strict=True)],
    )


def _polynomials(scene: Scene, found: _Sets) -> Sheet:
    if found.sets.kharitonov is None:
        return Sheet(
            ["Kharitonov's polynomials need a continuous plant without dead time or powers of parameters."]
        )
    return Sheet(
        [
            "If all four are stable, so is the family. If not, the family may still be.",
            kharitonov_table(found.sets.kharitonov),
        ]
    )


def _slider(scene: Scene, found: _Sets) -> Chart:
    marks: list[Mark] = [
        Curve(found.frequency, found.distance, scene.colour(found.plant), label=scene.name(found.plant))
    ]
    marks.append(Handle(_cursor(scene, found), None, "Frequency of the value set"))
    return Chart(
        [
            Panel(
                marks,
                FREQUENCY,
                "min |p| / max |p|",
                (found.frequency[0], found.frequency[-1]),
                (0.0, 1.05),
                log_x=True,
            )
        ]
    )


def at_cursor(
    key: str,
    title: str,
    pane: int,
    build: Callable[[Scene, _Sets], Chart | None],
    applies: Callable[[Scene], bool] = has_family,
) -> Figure:
    """Built in a worker, as it takes some computing for each place of the slider."""
    drawing = task_after(
        SETS,
        build,
        lambda scene, found: (found, scene.cursor, scene.entries, scene.colour(found.plant)),
        is_quick=True,
    )
    return Figure(key, title, pane, drawn(lambda _, chart: chart, drawing), applies=applies)


VALUE_SET_FIGURES: tuple[Figure, ...] = (
    at_cursor("value-sets", "Value sets", 0, _sets_chart),
    at_cursor("origin", "Near the origin", 0, _near_origin),
    at_cursor("rectangles", "Rectangles", 1, _rectangles, _has_rectangles),
    Figure("kharitonov", "Polynomials", 1, drawn(_polynomials, SETS), applies=_has_rectangles),
    Figure(
        "frequency",
        "Frequency",
        2,
        drawn(_slider, SETS),
        lambda scene, omega, _: Cursor(omega),
        applies=has_family,
    ),
)
