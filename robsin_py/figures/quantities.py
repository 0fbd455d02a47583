"""Numbers with units, as users type and read them. Values are in seconds, rad/s and plain factors."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from ..models.errors import InputError
from ..models.formatting import number
from ..notation.fields import number_from_text
from ..project.document import Project

Quantity = Literal["plain", "factor", "time", "frequency", "degrees", "percent"]

_PREFIXES = {"n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_SHOWN_PREFIXES = ("n", "µ", "m", "", "k", "M", "G")
_UNITS: dict[Quantity, dict[str, float]] = {
    "plain": {},
    "factor": {"x": 1.0, "×": 1.0},
    "time": {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0},
    "frequency": {"rad/s": 1.0, "hz": 2 * math.pi},
    "degrees": {"°": 1.0, "deg": 1.0},
    "percent": {"%": 1.0},
}
_WITH_UNIT = re.compile(r"(.*[\d.,)])\s*([^\W\d][^\d]*|[°%×])")


def read_number(text: str) -> float | None:
    """None for an empty field."""
    return None if text.strip().lower() in ("", "∞", "inf") else number_from_text(text.strip())


def is_in_decibels(factor: float) -> bool:
    """Whether it was typed so: then it is a round number of decibels, and no round factor."""

    def is_round(value: float) -> bool:
        return math.isclose(value, float(f"{value:.4g}"), rel_tol=1e-12)

    return 0 < factor < math.inf and is_round(20 * math.log10(factor)) and not is_round(factor)


@dataclass(frozen=True)
class Units:
    """Those that the user chose. A number without a unit is in these."""

    time: str = "s"
    frequency: str = "rad/s"

    @staticmethod
    def of(project: Project) -> "Units":
        return Units(project.time_unit, project.frequency_unit)

    def unit(self, quantity: Quantity) -> str:
        return {"time": self.time, "frequency": self.frequency, "degrees": "°", "percent": "%"}.get(
            quantity, ""
        )

    def size(self, quantity: Quantity) -> float:
        return _UNITS[quantity].get(self.unit(quantity).lower(), 1.0)

    def read(self, text: str, quantity: Quantity) -> float | None:
        """Such as 20 kHz, 250 ms, 6 dB or 4.7k. None for an empty field."""
        found = _WITH_UNIT.fullmatch(text.strip())
        digits, unit = (found[1], found[2].strip()) if found else (text, "")
        if (value := read_number(digits)) is None:
            return None
        if quantity == "factor" and unit.lower() == "db":
            return float(10 ** (min(value, 2000) / 20))
        known = {**_UNITS[quantity], "": self.size(quantity)}
        for prefix, rest in (("", unit), (unit[:1], unit[1:])):
            # After a time, a lone m could be minutes as well as milli.
            if prefix in _PREFIXES and rest.lower() in known and (quantity, unit) != ("time", "m"):
                return float(f"{value * _PREFIXES[prefix] * known[rest.lower()]:.15g}")
        offered = {"time": "ms, s, min or h", "frequency": "Hz, kHz or rad/s", "factor": "dB or none"}
        raise InputError(
            f"“{unit[:20]}” is no unit here. Use {offered.get(quantity) or self.unit(quantity) or 'none'}."
        )

    def scaled(self, value: float, quantity: Quantity) -> tuple[float, str]:
        """The size, and the name, of the unit in which `value` reads best."""
        size, unit = self.size(quantity), self.unit(quantity)
        if quantity not in ("time", "frequency") or unit == "min" or not 0 < abs(value) < math.inf:
            return size, unit
        steps = math.floor(math.log10(abs(value) / size * 1.0005) / 3)
        # Nobody speaks of kiloseconds, and a tenth of a second or a hundredth of a hertz needs no prefix.
        plain_from, plain_to = (0.1, math.inf) if quantity == "time" else (0.01, 1.0)
        steps *= not plain_from <= abs(value) / size < plain_to
        prefix = _SHOWN_PREFIXES[3 + min(max(steps, -3), 3)]
        return size * _PREFIXES[prefix], prefix + unit

    def text(self, value: float, quantity: Quantity, digits: int = 3) -> str:
        if math.isinf(value):
            return number(value)
        if quantity == "factor" and is_in_decibels(value):
            return f"{number(20 * math.log10(value))} dB"
        size, unit = self.scaled(value, quantity)
        return number(value / size, digits) + " " * unit[:1].isalpha() + unit

    def span(self, low: float, high: float, quantity: Quantity) -> str:
        if number(low, 3) == number(high, 3) or math.isinf(high):
            return f"{self.text(low, quantity)}–" * (low < high == math.inf) + self.text(high, quantity)
        size, unit = self.scaled(max(low, high / 100), quantity)
        return f"{number(low / size, 3)}–{number(high / size, 3)} {unit}"


def frequency_unit_in(text: str) -> Literal["rad/s", "Hz"] | None:
    ending = text.strip().lower()
    return "Hz" if ending.endswith("hz") else "rad/s" if ending.endswith("rad/s") else None
