"""Controllers: the PID, and any other transfer function."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from .arrays import Floats
from .errors import InputError
from .evaluation import evaluate
from .family import univariate
from .formatting import fraction_text
from .parser import parse
from .plant import MAX_ORDER, Plant, require_representable
from .polynomials import (
    ONE,
    Poly,
    X,
    coefficients,
    exact,
    finite,
    moebius,
    not_negative,
    polynomial,
    positive,
)
from .reading import plant

Rule = Literal["backward", "tustin"]


def require_rule(rule: str) -> Rule:
    if rule == "backward":
        return "backward"
    if rule == "tustin":
        return "tustin"
    raise InputError(f"The rule must be 'backward' or 'tustin', not {rule!r}.")


def discretized(top: Poly, bottom: Poly, dt: float, rule: Rule, degree: int) -> tuple[Poly, Poly]:
    """Put s = (z - 1)/(Tz) or s = 2(z - 1)/(T(z + 1)), and make the denominator monic."""
    below = exact(dt) * (X if require_rule(rule) == "backward" else (X + 1) / 2)
    top, bottom = moebius(top, X - 1, below, degree), moebius(bottom, X - 1, below, degree)
    if bottom.degree() < degree:
        raise InputError(
            f"The {rule} rule maps a pole of the controller to infinity. Change the sample time."
        )
    lead = bottom.leading_coefficient()
    return top / lead, bottom / lead


class Controller:
    """What every controller has: a transfer function in s, or in z if it has a sample time."""

    numerator: Poly
    denominator: Poly
    dt: float | None

    @property
    def num(self) -> Floats:
        return coefficients(self.numerator)

    @property
    def den(self) -> Floats:
        return coefficients(self.denominator)

    def polynomials(self, dt: float | None, rule: Rule) -> tuple[Poly, Poly]:
        """Numerator and denominator for a loop with this sample time."""
        top, bottom = self.numerator, self.denominator
        if self.dt == dt:
            return top, bottom
        if self.dt is not None or dt is None:
            theirs = "continuous" if dt is None else f"sampled every {dt:g} s"
            raise InputError(f"The controller is sampled every {self.dt:g} s, but the plant is {theirs}.")
        return discretized(top, bottom, dt, rule, max(top.degree(), bottom.degree()))

    def sampled(self, dt: float, rule: Rule = "backward") -> TransferFunction:
        dt = positive(dt, "The sample time")
        return TransferFunction(*self.polynomials(dt, rule), dt)

    def text(self, digits: int | None = None, *, pretty: bool = False) -> str:
        return fraction_text(self.num, self.den, "s" if self.dt is None else "z", digits, pretty=pretty)


@dataclass(frozen=True)
class PID(Controller):
    """kp + ki/s + kd·s/(1 + tf·s). There is no integrator if ki is zero, and no filter if kd is."""

    kp: float
    ki: float = 0.0
    kd: float = 0.0
    tf: float = 0.0

    def __post_init__(self) -> None:
        for name in ("kp", "ki", "kd"):
            object.__setattr__(self, name, finite(getattr(self, name), name))
        object.__setattr__(self, "tf", not_negative(self.tf, "The filter time tf"))
        integrator = X if self.ki else ONE
        lag = 1 + exact(self.tf) * X if self.kd else ONE
        top = (exact(self.kp) * integrator + exact(self.ki)) * lag + exact(self.kd) * X * integrator
        object.__setattr__(self, "numerator", top)
        object.__setattr__(self, "denominator", integrator * lag)
        object.__setattr__(self, "dt", None)

    def __reduce__(self) -> tuple[type, tuple[float, ...]]:
        return PID, (self.kp, self.ki, self.kd, self.tf)


@dataclass(frozen=True, eq=False, repr=False)
class TransferFunction(Controller):
    numerator: Poly
    denominator: Poly
    dt: float | None = None

    def __post_init__(self) -> None:
        if self.denominator.is_zero():
            raise InputError("The controller's denominator is zero.")
        if self.dt is not None and self.numerator.degree() > self.denominator.degree():
            raise InputError("The controller is not causal: its numerator has the higher degree in z.")
        if max(self.numerator.degree(), self.denominator.degree()) > 2 * MAX_ORDER:
            raise InputError(f"The controller's order is above the limit of {2 * MAX_ORDER}.")

    def __repr__(self) -> str:
        return f"controller({self.text()!r}{'' if self.dt is None else f', dt={self.dt!r}'})"


def controller(source: Any, dt: float | None = None) -> Controller:
    """A controller from text, from a (num, den) pair, or from a python-control or SciPy system.

    `dt` is the sample time of text in z, or of a pair of coefficient lists.
    """
    if isinstance(source, Controller):
        return source
    if dt is not None:
        dt = positive(dt, "The sample time")
    if isinstance(source, str):
        top, bottom, variable, own_dt = read_fraction(source, "A controller")
        if variable == "z" and not (own_dt or dt):
            raise InputError("A controller in z needs a sample time (dt).")
        return TransferFunction(top, bottom, (own_dt or dt) if variable == "z" else None)
    if isinstance(source, tuple | list) and len(source) == 2:
        return TransferFunction(polynomial(source[0]), polynomial(source[1]), dt)
    if hasattr(source, "ninputs") and hasattr(source, "num") and not source.dt and source.issiso():
        # Unlike a plant, a continuous controller may be improper.
        return TransferFunction(polynomial(source.num[0][0]), polynomial(source.den[0][0]))
    if not hasattr(source, "dt"):
        raise InputError(f"A controller is a PID, text or a transfer function, not {type(source).__name__}.")
    system = plant(source)
    if not isinstance(system, Plant) or system.dead_time:
        raise InputError("A controller has neither ranges nor dead time.")
    return TransferFunction(system.numerator, system.denominator, system.dt)


def read_fraction(text: str, what: str) -> tuple[Poly, Poly, str | None, float | None]:
    """Numerator, denominator, variable and sample time of a text that need not be proper."""
    parsed = parse(text)
    if parsed.names:
        raise InputError(f"{what} cannot have parameters, and {parsed.names[0].name} is not s or z.")
    if parsed.ranges:
        raise InputError(f"{what} cannot have ranges.")
    fraction = evaluate(parsed, {}, [])
    if not fraction.delay.is_zero():
        raise InputError(f"{what} cannot have a dead time. Put it into the plant.")
    top, bottom = (univariate(p, []) for p in (fraction.top, fraction.bottom))
    for p in (top, bottom):
        require_representable(p)
    return top, bottom, parsed.variable, parsed.dt
