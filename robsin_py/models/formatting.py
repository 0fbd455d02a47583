"""Numbers and polynomials as text."""

import math
from collections.abc import Iterable, Mapping

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def superscript(power: int) -> str:
    return str(power).translate(_SUPERSCRIPTS)


def number(value: float, digits: int = 4) -> str:
    """For reading: few digits, a true minus sign, and ∞."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    text = f"{value + 0.0:.{digits}g}"
    mantissa, _, exponent = text.partition("e")
    if exponent:
        text = f"{float(text):.0f}" if 0 < int(exponent) < 6 else f"{mantissa}e{int(exponent)}"
    return text.replace("-", "−")


def complex_number(value: complex, digits: int = 4) -> str:
    """A real root, or a conjugate pair."""
    if value.imag == 0:
        return number(value.real, digits)
    real = f"{number(value.real, digits)} " if value.real else ""
    return f"{real}± {number(abs(value.imag), digits)}j"


def typed_number(value: float, digits: int | None = None) -> str:
    """For typing: ASCII, and by default the shortest text that reads back as the same float."""
    text = repr(float(value) + 0.0) if digits is None else f"{value + 0.0:.{digits}g}"
    return text.removesuffix(".0")


def polynomial_text(
    coefficients: Iterable[float], variable: str = "s", digits: int | None = None, *, pretty: bool = False
) -> str:
    """Highest power first. Both the plain and the `pretty` form can be typed back as a plant."""
    values = list(coefficients)
    text = ""
    for power, value in zip(range(len(values) - 1, -1, -1), values, strict=True):
        if value == 0:
            continue
        size = number(abs(value), digits or 6) if pretty else typed_number(abs(value), digits)
        exponent = "" if power < 2 else superscript(power) if pretty else f"^{power}"
        term = ("" if size == "1" and power else size) + (variable + exponent if power else "")
        minus = "−" if pretty else "-"
        text += (f" {minus} " if value < 0 else " + ") if text else (minus if value < 0 else "")
        text += term
    return text or "0"


def fraction_text(
    num: Iterable[float],
    den: Iterable[float],
    variable: str = "s",
    digits: int | None = None,
    *,
    pretty: bool = False,
) -> str:
    top, bottom = (polynomial_text(p, variable, digits, pretty=pretty) for p in (num, den))
    if bottom == "1":
        return top
    return f"({top})/({bottom})" if " " in top else f"{top}/({bottom})"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    """a, b and c."""
    *head, last = items
    return f"{', '.join(head)} {conjunction} {last}" if head else last


def shortened(text: str, most: int = 80) -> str:
    """On one line, and cut off after `most` characters."""
    line = " ".join(text.split())
    return line if len(line) <= most else line[:most] + "…"


def named_values(values: Mapping[str, float], digits: int = 4) -> str:
    """A range that stands in a plant's text has that text for its name."""
    return ", ".join(
        f"{name} = {number(value, digits)}" if name[:1].isalpha() else f"{number(value, digits)} from {name}"
        for name, value in values.items()
    )
