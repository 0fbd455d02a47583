"""Pictures and tables as plain data. Colours are roles, which a theme resolves."""

import html
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, is_dataclass
from typing import Literal

import numpy as np

from ..models.arrays import Floats, Mask
from ..project.records.labels import FigureLabels

Range = tuple[float, float]
Dash = Literal["solid", "dashed", "dotted", "dash-dot"]
Symbol = Literal["circle", "cross", "plus", "diamond", "square", "triangle", "dot"]
DASHES: tuple[Dash, ...] = ("solid", "dashed", "dash-dot", "dotted")


@dataclass(frozen=True, eq=False)
class Curve:
    """One line, or a row for each of a family. NaN breaks a line."""

    x: Floats
    y: Floats
    colour: str = "text"
    width: float = 1.6
    dash: Dash = "solid"
    label: str = ""
    opacity: float = 1.0
    tip: str = ""
    frequency: Floats | None = None
    """Of each point, for the tip."""


@dataclass(frozen=True, eq=False)
class Area:
    """Closed rings, filled by the even-odd rule."""

    rings: Sequence[Floats]
    colour: str = "stable"
    opacity: float = 0.3
    label: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    x: Floats
    y: Floats
    colour: str = "text"
    symbol: Symbol = "circle"
    label: str = ""
    size: float = 4.0
    texts: Sequence[str] = ()
    """Written beside the points."""


@dataclass(frozen=True, eq=False)
class Rule:
    """The endless line p·x + q·y = r."""

    p: float
    q: float
    r: float
    colour: str = "faint"
    dash: Dash = "solid"
    width: float = 1.0
    label: str = ""
    tip: str = ""
    opacity: float = 1.0


@dataclass(frozen=True, eq=False)
class Band:
    axis: Literal["x", "y"]
    span: Range
    colour: str = "stable"
    opacity: float = 0.22
    label: str = ""


@dataclass(frozen=True, eq=False)
class Image:
    """Values by colour, shown within `rings`."""

    values: Floats
    window: tuple[Range, Range]
    rings: Sequence[Floats]
    scale: Range
    label: str


@dataclass(frozen=True, eq=False)
class Tips:
    """Unseen points that explain themselves under the mouse."""

    x: Floats
    y: Floats
    text: Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Handle:
    """A point that can be dragged, or a line if one coordinate is None."""

    x: float | None
    y: float | None
    label: str = ""


Mark = Curve | Area | Points | Rule | Band | Image | Tips | Handle


@dataclass(frozen=True, eq=False)
class Panel:
    """Axis labels are rich text, so the user's words must be escaped."""

    marks: Sequence[Mark]
    x_label: str
    y_label: str
    x_range: Range
    y_range: Range
    log_x: bool = False
    equal: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    """Panels above one another, with one x axis."""

    panels: Sequence[Panel]
    note: str = ""
    x_unit: float = 1.0
    y_unit: float = 1.0
    """The sizes of the axes' units, in seconds or rad/s."""
    frequency_unit: str = "rad/s"
    """For the frequencies that curves carry."""
    wording: FigureLabels | None = None
    """The user's title and legend."""


@dataclass(frozen=True, eq=False)
class Layer:
    height: float
    rings: Sequence[Floats]
    cut: Sequence[Mask]
    """For each ring, whether the edge that ends at each vertex is only the view's."""


@dataclass(frozen=True, eq=False)
class Spot:
    place: Sequence[float]
    symbol: Symbol
    label: str
    colour: str = "text"


@dataclass(frozen=True, eq=False)
class Stack:
    """Layers in three dimensions. Labels, ranges and places have the height last."""

    labels: tuple[str, str, str]
    ranges: tuple[Range, Range, Range]
    layers: Sequence[Layer]
    current: Layer | None = None
    spots: Sequence[Spot] = ()
    note: str = ""
    wording: FigureLabels | None = None
    shell: Sequence[Layer] = ()
    """Faint outlines of a larger set around the layers."""
    height_unit: float = 1.0


@dataclass(frozen=True, eq=False)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]
    marked: int | None = None


@dataclass(frozen=True, eq=False)
class Heading:
    text: str


@dataclass(frozen=True, eq=False)
class Sheet:
    """Plain text and tables."""

    blocks: Sequence[str | Heading | Table] = field(default_factory=tuple)


Picture = Chart | Stack
Content = Chart | Stack | Sheet | Table


def plain(label: str) -> str:
    return html.unescape(re.sub("<[^>]+>", "", label))


def looks_alike(a: object, b: object) -> bool:
    """Whether two pictures, or parts of them, would be drawn the same. It is far cheaper than drawing."""
    if a is b:
        return True
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return a.shape == b.shape and a.tobytes() == b.tobytes()
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(looks_alike, a, b))
    if is_dataclass(a) and type(a) is type(b):
        return all(
            callable(x) or looks_alike(x, y) for x, y in zip(vars(a).values(), vars(b).values(), strict=True)
        )
    return type(a) is type(b) and a == b
