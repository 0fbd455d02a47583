"""What most charts share: axes, their ranges, and the line of a plant."""

import html
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..models.arrays import Floats
from ..models.family import UncertainPlant
from ..models.formatting import number
from ..project.fitted import signal_labels
from ..regions.framing import padded
from .content import Area, Band, Chart, Curve, Handle, Mark, Points, Range, Rule, Tips
from .quantities import Units
from .scene import Scene

TIME = "Time (s)"


FREQUENCY = "Frequency (rad/s)"


KICK_SAMPLES = 2.5
_KICK_FACTOR = 8
CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 181))


def line(
    scene: Scene, plant: int, x: Floats, y: Floats, frequency: Floats | None = None, prefix: str = ""
) -> Curve:
    name = prefix + scene.name(plant) + " (nominal)" * isinstance(scene.plants[plant], UncertainPlant)
    return Curve(x, y, scene.colour(plant), 1.6, scene.dash(plant), name, tip=name, frequency=frequency)


def signal_axes(scene: Scene, prefix: str = "") -> tuple[str, str]:
    """The labels of the output and the control signal: the log's after `prefix`, if all plants agree."""
    labels = {signal_labels(entry) for entry in scene.entries}
    if len(labels) > 1 or not (named := labels.pop()):
        return "Output y", "Control u"
    return prefix + html.escape(named[0]), prefix + html.escape(named[1])


def stairs(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    return np.repeat(time, 2)[1:], np.repeat(values, 2, axis=-1)[..., :-1]


def kick_of(time: Floats, control: Floats, dt: float) -> float | None:
    """The peak of an unfiltered derivative's first samples, if it would flatten all the rest."""
    is_early = time <= KICK_SAMPLES * dt
    if is_early.all() or not np.isfinite(control).all():
        return None
    peak = float(max(control[is_early].tolist(), key=abs))
    return peak if abs(peak) > _KICK_FACTOR * np.abs(control[~is_early]).max() > 0 else None


def kick_words(peak: float) -> str:
    return f"The derivative kicks the control signal to\u00a0{number(peak, 3)}, off the scale."


def value_range(parts: Sequence[Floats], *also: float) -> Range:
    values = np.concatenate([*(np.ravel(part) for part in parts), also])
    values = values[np.isfinite(values)]
    return padded(values.min(), values.max(), 0.07) if len(values) else (-1.0, 1.0)


def _rescaled(mark: Mark, size: float) -> Mark:
    match mark:
        case Curve() | Points() | Tips():
            return replace(mark, x=mark.x / size)
        case Handle(x=float(x)):
            return replace(mark, x=x / size)
        case Area():
            return replace(mark, rings=[ring / (size, 1.0) for ring in mark.rings])
        case Rule():
            return replace(mark, p=mark.p * size)
        case Band(axis="x"):
            return replace(mark, span=(mark.span[0] / size, mark.span[1] / size))
    return mark


def in_units(chart: Chart, units: Units) -> Chart:
    """Charts are built in seconds and rad/s. This converts their `TIME` or `FREQUENCY` axis."""
    last, chart = chart.panels[-1], replace(chart, frequency_unit=units.frequency)
    if last.x_label == TIME:
        name, (size, unit) = "Time", units.scaled(last.x_range[1], "time")
    elif last.x_label == FREQUENCY:
        name, size, unit = "Frequency", units.size("frequency"), units.frequency
    else:
        return chart
    if size == 1:
        return chart
    panels = [
        replace(
            panel,
            marks=[_rescaled(mark, size) for mark in panel.marks],
            x_label=f"{name} ({unit})",
            x_range=(panel.x_range[0] / size, panel.x_range[1] / size),
        )
        for panel in chart.panels
    ]
    return replace(chart, panels=panels, x_unit=size)
