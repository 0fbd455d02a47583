"""The axes of regions, in the user's unit of time and with what they are in the user's form.

Regions stay in kP, kI and kD. In those their edges are straight or gently curved, and a controller without
integral action has a place.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ...models.formatting import number
from ...models.forms import TIME_POWERS, TIME_UNITS
from ...project.document import Project
from ..axes import rescaled
from ..content import Chart, Layer, Mark, Panel, Range, Stack
from ..labels import glossed
from ..loop.controller import setting_unit
from ..wording import spoken, symbol

_GLOSSES = {
    "standard": {"kp": " = Kc", "ki": " = Kc/Ti", "kd": " = Kc·Td"},
    "band": {"kp": " = 100/PB", "ki": " = 100/(PB·Ti)", "kd": " = 100·Td/PB"},
    "series": {"kp": " of the parallel form", "ki": " = Kc/Ti", "kd": " of the parallel form"},
}
_TERM = re.compile(r"(?:(\d[\d.e+-]*) )?\b(k[pid])\b")


@dataclass(frozen=True)
class GainAxis:
    name: str
    """A gain, a sum of gains, or a paper's coordinate."""
    gloss: str
    unit: str
    size: float
    """Of the unit, in seconds."""

    @staticmethod
    def of(name: str, project: Project) -> "GainAxis":
        """A sum has the unit of its first gain, and the factors of the others follow their units."""

        def size_of(gain: str) -> float:
            return float(TIME_UNITS[project.time_unit] ** TIME_POWERS.get(spoken(gain), 0))

        def converted(term: re.Match[str]) -> str:
            ratio = size_of(term[2]) / size
            return term[0] if ratio == 1 else f"{float(term[1] or 1) * ratio:.4g} {term[2]}"

        if (first := _TERM.search(name)) is None:
            return GainAxis(name, "", "", 1.0)
        size, unit = size_of(first[2]), setting_unit(spoken(first[2]), project.time_unit)
        return GainAxis(_TERM.sub(converted, name), _GLOSSES.get(project.form, {}).get(name, ""), unit, size)

    @property
    def label(self) -> str:
        return glossed(symbol(self.name), self.gloss) + f" ({self.unit})" * bool(self.unit)

    def number(self, value: float, digits: int = 5) -> str:
        return number(value / self.size, digits)

    def equation(self, value: float) -> str:
        return f"{spoken(self.name)}{self.gloss} = {self.number(value)} {self.unit * bool(value)}".rstrip()


def gain_chart(
    project: Project, names: Sequence[str], window: Sequence[Range], marks: Sequence[Mark], note: str
) -> Chart:
    x, y = (GainAxis.of(name, project) for name in names)
    return rescaled(Chart([Panel(marks, x.label, y.label, window[0], window[1])], note), x.size, y.size)


@lru_cache(maxsize=512)
def _rescaled_layer(layer: Layer, sizes: tuple[float, float, float]) -> Layer:
    """Kept, as a view draws only those layers anew that are other objects."""
    return Layer(layer.height / sizes[2], [ring / sizes[:2] for ring in layer.rings], layer.cut)


def gain_stack(project: Project, stack: Stack) -> Stack:
    """From one in seconds, whose labels are the names of its gains."""
    x, y, z = (GainAxis.of(name, project) for name in stack.labels)
    sizes, stack = (x.size, y.size, z.size), replace(stack, labels=(x.label, y.label, z.label))
    if sizes == (1, 1, 1):
        return stack
    across, deep, high = ((low / k, high / k) for (low, high), k in zip(stack.ranges, sizes, strict=True))
    return replace(
        stack,
        ranges=(across, deep, high),
        layers=[_rescaled_layer(layer, sizes) for layer in stack.layers],
        shell=[_rescaled_layer(layer, sizes) for layer in stack.shell],
        current=stack.current and _rescaled_layer.__wrapped__(stack.current, sizes),
        spots=[replace(s, place=[p / k for p, k in zip(s.place, sizes, strict=True)]) for s in stack.spots],
        height_unit=z.size,
    )
