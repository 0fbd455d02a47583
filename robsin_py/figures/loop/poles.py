"""Poles in the complex plane, with the boundary of stability."""

import numpy as np

from ...analysis.loop_report import LoopReport
from ...analysis.pole_region import PoleRegion
from ...models.arrays import Complexes, Mask
from ..axes import CIRCLE, line, value_range
from ..content import Area, Chart, Curve, Mark, Panel, Points, Rule, Symbol
from ..scene import Scene
from ..views import Figure, drawn
from .tasks import LOOP

_POLE_SYMBOLS: tuple[Symbol, ...] = ("cross", "plus", "triangle", "diamond", "square")


# Fast sampling crowds the slow poles this near to z = 1, where the whole circle would show one blot.
_CROWDED = 0.1


def _are_dominant(offsets: Complexes, marks: list[Mark], reach: float) -> Mask:
    """Poles far beyond the dominant ones would squeeze those onto the axis."""
    sizes = np.abs(offsets)
    if not len(sizes):
        return sizes > 0
    return np.asarray(sizes <= reach * np.sort(sizes)[min(len(sizes) // 2, 6 * max(len(marks), 1))])


def pole_panel(
    marks: list[Mark], roots: Complexes, region: PoleRegion, reach: float = 12.0
) -> tuple[Panel, str]:
    """With the boundary and the region drawn in, and a note on the roots left out of view."""
    guides: list[Mark] = [Rule(0, 1, 0)]
    if region.dt is None:
        guides.append(Rule(1, 0, 0, "text"))
        framed = np.append(roots[_are_dominant(roots, marks, reach) | (roots.real > 0)], 0.0)
    else:
        near = roots[_are_dominant(roots - 1, marks, reach) | (np.abs(roots) > 1)]
        width = float(np.abs(near - 1).max(initial=0.0))
        is_crowded = 0 < width < _CROWDED
        framed = np.append(near, 1.0) if is_crowded else np.append(roots[np.abs(roots) < 4], CIRCLE)
        circle = np.exp(
            1j * np.union1d(np.linspace(-np.pi, np.pi, 181), np.linspace(-3, 3, 61) * min(width, 1))
        )
        guides.append(Curve(circle.real, circle.imag, "text", 1.0))
    hidden = int((~np.isin(roots, framed)).sum())
    if not region.is_stability:
        size = 1e3 * (np.abs(framed).max() + region.decay)
        ring = (
            np.array([1j, 1j - 1, -1 - 1j, -1j]) * size - region.decay
            if region.disc is None
            else region.disc[0] + region.disc[1] * CIRCLE
        )
        guides += [
            Area([np.column_stack([ring.real, ring.imag])], "stable", 0.15, "Pole region"),
            Curve(ring.real, ring.imag, "stable", 1.0),
        ]
        framed = np.append(framed, -region.decay if region.disc is None else ring)
    x_range = value_range([framed.real])
    height = max(np.abs(framed.imag).max() * 1.12, (x_range[1] - x_range[0]) * 0.05)
    variable = "z" if region.dt else "s"
    unit = "" if region.dt else " (rad/s)"
    panel = Panel(
        [*guides, *marks],
        f"Re {variable}{unit}",
        f"Im {variable}{unit}",
        x_range,
        (-height, height),
        equal=region.disc is not None,
    )
    return panel, f"{hidden} more {'lie' if hidden > 1 else 'lies'} outside the view." if hidden else ""


def _poles(scene: Scene, report: LoopReport) -> Chart:
    marks: list[Mark] = [
        Points(
            p.poles.real,
            p.poles.imag,
            scene.colour(k),
            _POLE_SYMBOLS[k % 5],
            line(scene, k, p.poles.real, p.poles.imag).label,
            3.5,
        )
        for k, p in enumerate(report.plants)
    ]
    endless = any(plant.nominal.delay for plant in scene.plants)
    panel, note = pole_panel(
        marks, np.concatenate([p.poles for p in report.plants]), report.region, 3.0 if endless else 12.0
    )
    return Chart([panel], ("The rightmost of endlessly many roots. " * endless + note).strip())


def poles_figure(pane: int) -> Figure:
    return Figure("poles", "Poles", pane, drawn(_poles, LOOP))
