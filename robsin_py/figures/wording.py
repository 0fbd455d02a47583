"""Names and errors in words."""

import html
import re
from collections.abc import Sequence

from ..models.errors import InputError
from ..project.records.plants import PlantEntry


def stand_ins(count: int) -> list[str]:
    """Messages get these for the plants' names, so that renaming a plant computes nothing anew."""
    return [f"\ue000{k}\ue000" for k in range(count)]


def with_names(message: str, entries: Sequence[PlantEntry]) -> str:
    return re.sub(
        "\ue000(\\d+)\ue000", lambda found: f"“{entries[int(found.group(1))].name}”", spoken(message)
    )


def symbol(name: str) -> str:
    """Rich text for the name of a gain or a sum of gains: kp as k with a P below."""
    text = re.sub(r"\bk([pid])\b", lambda found: f"k<sub>{found.group(1).upper()}</sub>", html.escape(name))
    return re.sub(r"\b([rc])([123])\b", r"\1<sub>\2</sub>", text)


def spoken(name: str) -> str:
    return re.sub(r"\bk([pid])\b", lambda found: f"k{found.group(1).upper()}", name)


def error_words(error: Exception) -> str:
    return (
        str(error)
        if isinstance(error, InputError)
        else f"This computation failed ({type(error).__name__}). The log has the details."
    )
