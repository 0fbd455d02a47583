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
from .content import Area, Band, Chart, Curve, Handle, Image, Mark, Points, Range, Rule, Tips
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


def _within(span: Range, size: float) -> Range:
    return span[0] / size, span[1] / size


def _rescaled(mark: Mark, x: float, y: float) -> Mark:
    match mark:
        case Curve() | Points() | Tips():
            return replace(mark, x=mark.x / x, y=mark.y if y == 1 else mark.y / y)
        case Handle():
            return replace(mark, x=mark.x and mark.x / x, y=mark.y and mark.y / y)
        case Area():
            return replace(mark, rings=[ring / (x, y) for ring in mark.rings])
        case Image():
            window = _within(mark.window[0], x), _within(mark.window[1], y)
            return replace(mark, window=window, rings=[ring / (x, y) for ring in mark.rings])
        case Rule():
            return replace(mark, p=mark.p * x, q=mark.q * y)
        case Band():
            return replace(mark, span=_within(mark.span, x if mark.axis == "x" else y))


def rescaled(chart: Chart, x: float, y: float = 1.0) -> Chart:
    """With units of these sizes along its axes. The labels are left to the caller."""
    if x == y == 1:
        return chart
    panels = [
        replace(
            panel,
            marks=[_rescaled(mark, x, y) for mark in panel.marks],
            x_range=_within(panel.x_range, x),
            y_range=_within(panel.y_range, y),
        )
        for panel in chart.panels
    ]
    return replace(chart, panels=panels, x_unit=chart.x_unit * x, y_unit=chart.y_unit * y)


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
    return rescaled(
        replace(chart, panels=[replace(p, x_label=f"{name} ({unit})") for p in chart.panels]), size
    )
