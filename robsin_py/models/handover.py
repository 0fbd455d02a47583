"""A controller as text for other programs."""

from collections.abc import Iterable

from .controllers import PID, Controller, Rule
from .errors import InputError
from .formatting import typed_number


def _numbers(values: Iterable[float], separator: str) -> str:
    return f"[{separator.join(typed_number(value) for value in values)}]"


def matlab_text(c: Controller) -> str:
    if isinstance(c, PID):
        return f"C = pid({', '.join(typed_number(value) for value in (c.kp, c.ki, c.kd, c.tf))});"
    sampling = "" if c.dt is None else f", {typed_number(c.dt)}"
    return f"C = tf({_numbers(c.num, ' ')}, {_numbers(c.den, ' ')}{sampling});"


def python_control_text(c: Controller) -> str:
    sampling = "" if c.dt is None else f", {c.dt!r}"
    return f"C = control.tf({_numbers(c.num, ', ')}, {_numbers(c.den, ', ')}{sampling})"


def difference_equation(c: Controller, dt: float, rule: Rule = "backward") -> str:
    """u[k] from the error e and from earlier values, with all digits."""
    sampled = c.sampled(dt, rule)
    lead = sampled.denominator.leading_coefficient()
    order = sampled.denominator.degree()
    if sampled.numerator.degree() > order:
        raise InputError("The controller is not causal, so it has no difference equation.")
    text = ""
    for signal, p, first in (("u", -sampled.denominator / lead, 1), ("e", sampled.numerator / lead, 0)):
        for age in range(first, order + 1):
            if value := float(p[order - age]):
                sign = (" - " if value < 0 else " + ") if text else "-" * (value < 0)
                text += f"{sign}{typed_number(abs(value))}*{signal}[k{f'-{age}' if age else ''}]"
    return f"u[k] = {text or 0}"
