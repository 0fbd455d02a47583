"""Algebraic design over stable proper rational functions.

With G = B/A, A = a/(s + m)ⁿ and B = b/(s + m)ⁿ, the control law P·u = R·w - Q·y stabilizes if A·P + B·Q = 1.
In polynomials that is a·f·p + b·q = (s + m)ᵏ, where f is the denominator of the signals to follow or reject.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

from ...analysis.frequency.stability import is_hurwitz
from ...analysis.verdict import Verdict, check
from ...models.algebra.polynomials import ONE, Poly, X, coprime, exact, positive
from ...models.caching import cached_property
from ...models.controllers import PID, TransferFunction
from ...models.errors import InputError
from ...models.family import AnyPlant
from ...models.forms import as_pid
from ...models.plant import Plant
from ...notation.controllers import read_fraction
from ...notation.plants import plant_list

Tracking = Literal["none", "step", "ramp"]
DelayModel = Literal["drop", "taylor", "pade"]
_INTEGRATORS = {"none": 0, "step": 1, "ramp": 2}


@dataclass(frozen=True)
class Aims:
    track: str = "step"
    reject_step: bool = False
    reject_sine: float | None = None
    degrees_of_freedom: int = 1
    strictly_proper: bool = False
    smooth_set_point: bool = False
    order: int | None = None
    delay: str = "drop"
    free: str | None = None


@dataclass(frozen=True, eq=False)
class AlgebraicDesign:
    m: float
    aims: Aims
    model: Plant
    """What the design is made for: the first plant's nominal member, reduced as asked."""
    a: TransferFunction
    b: TransferFunction
    p: TransferFunction
    q: TransferFunction
    controller: TransferFunction
    """Q/P."""
    feedforward: TransferFunction | None
    """R/P, with two degrees of freedom."""
    plants: tuple[AnyPlant, ...]

    @cached_property
    def verdict(self) -> Verdict:
        """On the real plants."""
        return check(self.plants, self.controller)

    @property
    def bezout(self) -> tuple[TransferFunction, TransferFunction]:
        """P0 and Q0 of least degree. All stabilizing controllers are (Q0 - A·T)/(P0 + B·T)."""
        plain = algebraic_design((self.model,), self.m, Aims(track="none"))
        return plain.p, plain.q

    @property
    def pid(self) -> PID | None:
        return as_pid(self.controller)

    @property
    def set_point_weights(self) -> tuple[float, float] | None:
        """The shares of the set point that the P and the D term see, if R/P is a PID of the same kind."""
        own = self.pid
        if own is None or self.feedforward is None:
            return None if own is None else (1.0, 1.0)
        forward = as_pid(self.feedforward)
        if forward is None or not own.kp:
            return None
        return forward.kp / own.kp, forward.kd / own.kd if own.kd else 0.0

    @property
    def imc(self) -> TransferFunction | None:
        """M = A·Q, with Q/P = M/(1 - G·M), if the model is stable."""
        if not is_hurwitz(self.model.denominator):
            return None
        return _reduced(self.a.numerator * self.q.numerator, self.a.denominator * self.q.denominator)


def _reduced(top: Poly, bottom: Poly) -> TransferFunction:
    top, bottom, _ = coprime(top, bottom)
    lead = bottom.leading_coefficient()
    return TransferFunction(top / lead, bottom / lead)


def design_model(plant: Plant, aims: Aims) -> Plant:
    if plant.dt is not None:
        raise InputError(
            "The algebraic design is for continuous plants. Use a region design for a sampled one."
        )
    b, a, shared = coprime(plant.numerator, plant.denominator)
    if not is_hurwitz(shared):
        raise InputError(
            "The plant's numerator and denominator share an unstable factor, which no controller can move."
        )
    if aims.order is not None and aims.order < a.degree():
        b, a = b.truncate(aims.order + (b.degree() == a.degree())), a.truncate(aims.order + 1)
        if a.degree() < 1 or b.is_zero() or b.degree() > a.degree():
            raise InputError(f"Nothing of the plant is left at order {aims.order}. Choose a higher order.")
    half = plant.dead_time / 2 * X
    if aims.delay == "taylor":
        b *= 1 - 2 * half
        if b.degree() > a.degree():
            raise InputError("With 1 - Ls for the dead time the model is improper. Use the Padé model.")
    elif aims.delay == "pade":
        b, a = b * (1 - half), a * (1 + half)
    b, a, shared = coprime(b, a)
    if not is_hurwitz(shared):
        raise InputError("The reduced model cancels an unstable pole. Reduce it in another way.")
    return Plant(b / a.leading_coefficient(), a / a.leading_coefficient())


def _solved(modulus: Poly, b: Poly, target: Poly) -> tuple[Poly, Poly]:
    """p and q of modulus·p + b·q = target, with q of least degree."""
    _, _, inverse = modulus.xgcd(b)
    q = target * inverse % modulus
    return (target - b * q) // modulus, q


def algebraic_design(plants: tuple[AnyPlant, ...], m: float, aims: Aims) -> AlgebraicDesign:
    model = design_model(plants[0].nominal, aims)
    a, b, n, pole = model.denominator, model.numerator, model.order, X + exact(m)
    followed = X ** _INTEGRATORS[aims.track]
    f = X ** max(followed.degree(), aims.reject_step)
    if aims.reject_sine is not None:
        f *= X * X + exact(aims.reject_sine) ** 2
    if (blocked := b.gcd(f)).degree() > 0:
        signal = "steps and ramps" if blocked[0] == 0 else "that sine"
        raise InputError(
            f"The plant has a zero that blocks {signal}, so no controller can follow or reject them."
        )
    k = max(2 * n - 1 + aims.strictly_proper, n) + f.degree()
    p, q = _solved(a * f, b, pole**k)
    if (f * p).degree() < q.degree() + aims.strictly_proper or p.is_zero():
        k += 1
        p, q = _solved(a * f, b, pole**k)
    r = _set_point_numerator(b, followed, pole, k, k if aims.strictly_proper or aims.smooth_set_point else n)
    p, common = f * p, pole ** (k - n)
    if aims.free:
        top, bottom = _free_parameter(aims.free)
        # T is multiplied by f/(s + m)^deg f, so that P keeps its factor f.
        scale, change = bottom * pole ** (n + f.degree()), top * f * common
        p, q, r, common = p * scale + b * change, q * scale - a * change, r * scale, common * scale
        if p.is_zero():
            raise InputError("This T makes P zero, so there is no controller.")
    forward = _reduced(r, p) if aims.degrees_of_freedom == 2 else None
    factors = (
        TransferFunction(a, pole**n),
        TransferFunction(b, pole**n),
        _reduced(p, common),
        _reduced(q, common),
    )
    return AlgebraicDesign(m, aims, model, *factors, _reduced(q, p), forward, plants)


def _set_point_numerator(b: Poly, followed: Poly, pole: Poly, k: int, poles_seen: int) -> Poly:
    """r, such that the set point meets `poles_seen` poles at -m, or as many more as following it needs."""
    followed = followed if followed.degree() else X
    if b[0] == 0:
        return Poly()
    seen = min(poles_seen + followed.degree() - 1, k)
    return _solved(followed, b, pole**seen)[1] * pole ** (k - seen)


def _free_parameter(text: str) -> tuple[Poly, Poly]:
    top, bottom, variable, _ = read_fraction(text, "The free parameter T")
    top, bottom, _ = coprime(top, bottom) if top else (top, ONE, ONE)
    if variable == "z" or top.degree() > bottom.degree() or not is_hurwitz(bottom):
        raise InputError("The free parameter T must be a stable, proper function of s, such as 1/(s + 2).")
    return top, bottom


def checked(aims: Aims) -> Aims:
    if aims.track not in _INTEGRATORS:
        raise InputError(f"track must be 'none', 'step' or 'ramp', not {aims.track!r}.")
    if aims.delay not in ("drop", "taylor", "pade"):
        raise InputError(f"delay must be 'drop', 'taylor' or 'pade', not {aims.delay!r}.")
    if aims.degrees_of_freedom not in (1, 2):
        raise InputError("There are one or two degrees of freedom.")
    if aims.order is not None and (not isinstance(aims.order, int) or aims.order < 1):
        raise InputError(f"The model's order must be a whole number from 1 up, not {aims.order!r}.")
    sine = None if aims.reject_sine is None else positive(aims.reject_sine, "The sine's frequency")
    return replace(aims, reject_sine=sine, free=None if aims.free is None else str(aims.free).strip())


def tune_algebraic(
    g: Any,
    m: float = 1,
    *,
    track: Tracking = "step",
    reject_step: bool = False,
    reject_sine: float | None = None,
    degrees_of_freedom: int = 1,
    strictly_proper: bool = False,
    smooth_set_point: bool = False,
    order: int | None = None,
    delay: DelayModel = "drop",
    free: str | None = None,
) -> AlgebraicDesign:
    """The controller that puts all poles of the design model at -m. `.verdict` judges it on the real plants.

    `order` truncates the model and `delay` says what stands for its dead time. `smooth_set_point` makes R/P
    strictly proper on its own. `free` is the text of the free parameter T.
    """
    aims = Aims(
        track,
        reject_step,
        reject_sine,
        degrees_of_freedom,
        strictly_proper,
        smooth_set_point,
        order,
        delay,
        free,
    )
    return algebraic_design(plant_list(g), positive(m, "m"), checked(aims))
