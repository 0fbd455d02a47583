"""A fixed plant: an exact rational function, with a dead time or a sample time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from flint import fmpq

from .algebra.polynomials import Poly, coefficients, exact, log2, positive, zero_order
from .algebra.roots import all_roots
from .algebra.sampling import zero_order_hold
from .arrays import Complexes, Floats
from .caching import cached_property
from .errors import InputError
from .formatting import fraction_text, typed_number

MAX_ORDER = 40
MAX_DELAY_SAMPLES = 200
_LARGEST_EXPONENT = 1000
_WIDEST_ROOT_EXPONENT = 200


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    """G = num/den · e^(-delay·s), or num(z)/den(z) if there is a sample time `dt`.

    A sampled plant carries its delay as a power of z in `den`, and its `delay` is zero.
    A member of an uncertain plant remembers its `parameters`.
    """

    numerator: Poly
    denominator: Poly
    dead_time: fmpq = field(default_factory=fmpq)
    dt: float | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.denominator.is_zero():
            raise InputError("The denominator is zero, so the plant is not finite.")
        if self.numerator.is_zero():
            raise InputError("The plant is zero, so no controller can act on it.")
        if self.numerator.degree() > self.denominator.degree():
            effect = "differentiate its input" if self.dt is None else "answer before its input comes"
            raise InputError(
                f"The plant is improper: its numerator has degree {self.numerator.degree()} and its "
                f"denominator {self.denominator.degree()}, so it would {effect}. "
                "Check the brackets, or add the missing lag, as in (s + 2)/(0.1s + 1)."
            )
        if self.dead_time < 0:
            raise InputError("The dead time is negative, so the plant would answer before its input comes.")
        if self.order > MAX_ORDER:
            raise InputError(f"The plant has order {self.order}; the limit is {MAX_ORDER}.")
        if self.dead_time and abs(log2(self.dead_time)) > _WIDEST_ROOT_EXPONENT:
            raise InputError("The dead time lies outside 1e-60 to 1e60. Choose another unit of time.")
        for p in (self.numerator, self.denominator):
            require_representable(p)

    @property
    def num(self) -> Floats:
        return coefficients(self.numerator)

    @property
    def den(self) -> Floats:
        return coefficients(self.denominator)

    @property
    def delay(self) -> float:
        return float(self.dead_time)

    @property
    def delay_samples(self) -> int:
        """How many powers of z in `den` count as delay and not towards the order."""
        return 0 if self.dt is None else min(zero_order(self.denominator), MAX_DELAY_SAMPLES + 1)

    @property
    def order(self) -> int:
        return max(self.denominator.degree() - self.delay_samples, self.numerator.degree())

    @property
    def variable(self) -> str:
        return "s" if self.dt is None else "z"

    @cached_property
    def poles(self) -> Complexes:
        return all_roots(self.denominator)

    @cached_property
    def zeros(self) -> Complexes:
        return all_roots(self.numerator)

    @property
    def nominal(self) -> Plant:
        return self

    def sampled(self, dt: float) -> Plant:
        """The plant behind a zero-order hold. The dead time need not be a whole number of samples."""
        dt = positive(dt, "The sample time")
        if self.dt is not None:
            if self.dt == dt:
                return self
            raise InputError(f"The plant is already sampled, every {self.dt:g} s.")
        samples = self.dead_time / exact(dt)
        if samples > MAX_DELAY_SAMPLES + fmpq(1, 10**9):
            raise InputError(
                f"The dead time is {float(samples):.6g} samples long; the limit is {MAX_DELAY_SAMPLES}. "
                f"Use a sample time of {self.delay / MAX_DELAY_SAMPLES:.6g} s or more, "
                "or design in continuous time."
            )
        numerator, denominator = zero_order_hold(self.numerator, self.denominator, samples, exact(dt))
        return Plant(numerator, denominator, dt=dt, parameters=self.parameters)

    def text(self, digits: int | None = None) -> str:
        """Text that `rp.plant` reads back."""
        rational = fraction_text(self.num, self.den, self.variable, digits)
        if not self.dead_time:
            return rational
        return f"({rational})*exp(-{typed_number(self.delay, digits)}s)"

    def __repr__(self) -> str:
        return f"plant({self.text()!r}{'' if self.dt is None else f', dt={self.dt!r}'})"


def require_representable(p: Poly) -> None:
    sizes = [(k, log2(c)) for k, c in enumerate(p.coeffs()) if c != 0]
    if any(abs(size) > _LARGEST_EXPONENT for _, size in sizes):
        raise InputError(
            "A coefficient lies outside 1e-300 to 1e300, so it is not finite in floating point. "
            "Choose other units for time or for the signals."
        )
    for end, end_size in sizes[:1] + sizes[-1:]:
        if any(size - end_size > _WIDEST_ROOT_EXPONENT * abs(k - end) for k, size in sizes):
            raise InputError(
                "A pole or zero lies beyond 1e60 or within 1e-60 of zero. "
                "Remove the negligible term, or choose another unit of time."
            )
