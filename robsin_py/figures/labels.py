"""The user's title, axis labels and legend on a picture.

Their text stays text. The one notation is that of TeX for indices, with its braces: k_{P} and s^{2}.
Between dollar signs, as in $K_p$, one character needs none.
"""

import html
import re
from dataclasses import replace
from typing import Literal, NamedTuple

from ..project.records.labels import FigureLabels
from .content import Chart, Content, Mark, Picture, Spot, Stack, Tips, plain

_INDEX = re.compile(r"([_^])\{([^{}]+)\}")
_FORMULA, _BARE_INDEX = re.compile(r"\$([^$]*[_^][^$]*)\$"), re.compile(r"([_^])([^\W_])")


class Run(NamedTuple):
    text: str
    level: Literal["", "sub", "sup"] = ""


def runs(typed: str) -> list[Run]:
    line, found, end = " ".join(typed.split()), [], 0
    line = _FORMULA.sub(lambda formula: _BARE_INDEX.sub(r"\1{\2}", formula[1]), line)
    for index in _INDEX.finditer(line):
        found += [Run(line[end : index.start()]), Run(index[2], "sub" if index[1] == "_" else "sup")]
        end = index.end()
    return [run for run in (*found, Run(line[end:])) if run.text]


def as_rich(typed: str) -> str:
    return "".join(
        f"<{level}>{html.escape(text)}</{level}>" if level else html.escape(text)
        for text, level in runs(typed)
    )


def glossed(label: str, gloss: str) -> str:
    """The gloss is shown, but is no part of the text that the user's own label is tied to."""
    return label + f"<span>{html.escape(gloss)}</span>" * bool(gloss)


def as_typed(rich: str) -> str:
    rich = re.sub("<span>.*?</span>", "", rich)
    marked = re.sub("<(sub|sup)>(.*?)</\\1>", lambda tag: f"{'^_'[tag[1] == 'sub']}{{{tag[2]}}}", rich)
    return plain(marked)


def axis_labels(picture: Picture) -> dict[str, str]:
    """As they would be typed, by the name of their axis."""
    if isinstance(picture, Stack):
        return dict(zip(("x axis", "y axis", "z axis"), map(as_typed, picture.labels), strict=True))
    count = len(picture.panels)
    names = {1: ["y axis"], 2: ["Upper y axis", "Lower y axis"]}.get(count) or [
        f"y axis {k + 1}" for k in range(count)
    ]
    upright = {name: as_typed(panel.y_label) for name, panel in zip(names, picture.panels, strict=True)}
    return {"x axis": as_typed(picture.panels[-1].x_label), **upright}


def legend_entries(picture: Picture) -> dict[str, Mark | Spot]:
    """The first mark with each label."""
    marks = [m for p in picture.panels for m in p.marks] if isinstance(picture, Chart) else picture.spots
    by_label: dict[str, Mark | Spot] = {}
    for mark in marks:
        if not isinstance(mark, Tips) and mark.label:
            by_label.setdefault(mark.label, mark)
    return by_label


def labelled(content: Content | None, labels: FigureLabels | None) -> Content | None:
    if labels is None or not isinstance(content, Chart | Stack):
        return content
    own = dict(labels.axes)

    def axis(label: str) -> str:
        return as_rich(own.get(as_typed(label), "")) or label

    if isinstance(content, Stack):
        first, second, height = map(axis, content.labels)
        return replace(content, labels=(first, second, height), wording=labels)
    panels = [replace(p, x_label=axis(p.x_label), y_label=axis(p.y_label)) for p in content.panels]
    return replace(content, panels=panels, wording=labels)
