"""The Tsypkin-Polyak radius γ of a closed loop, and the PID that makes it largest.

With U + jωV the centre polynomial at jω, S = α0 + α2·ω² + ... and T = α1 + α3·ω² + ..., γ is the half side
of the largest centred square that the locus U/S + jV/T avoids. The closed loop's coefficients are not
independent, so γ > 1 proves robust stability but γ < 1 does not disprove it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analysis.family.batch import padded
from ...analysis.family.kharitonov import PATTERNS, kharitonov_polynomials
from ...analysis.family.value_sets import CoefficientBounds, has_coefficient_bounds
from ...analysis.frequency.stability import is_hurwitz
from ...analysis.pole_region import PoleRegion
from ...analysis.verdict import Verdict, check
from ...models.algebra.polynomials import (
    Poly,
    coefficients,
    exact,
    finite,
    on_axis,
    polynomial,
    positive,
    to_float,
)
from ...models.algebra.roots import all_roots, axis_frequencies
from ...models.arrays import Complexes, Floats, Mask
from ...models.controllers import PID, Controller
from ...models.errors import InputError
from ...models.family import AnyPlant, UncertainPlant
from ...models.progress import checkpoint, stage
from ...notation.controllers import controller
from ...notation.plants import plant_list
from ...regions.controller_structure import ControllerStructure
from ...regions.explanation import why_empty
from ...regions.gain_set import GainSet
from ..exploration import Explorer, bred
from ..performance import Performance
from ..suggestion import suggested_gains

GAINS = ("kp", "ki", "kd")
_PLATEAU = 1 - 1e-4
_LARGEST_RADIUS = 1e6


@dataclass(frozen=True, eq=False)
class Radius:
    gamma: float
    centres: Floats
    """Of the closed loop's coefficients, highest power first."""
    radii: Floats
    contact: float | None
    """The frequency at which the locus touches the square; 0 and ∞ stand for the end conditions."""

    def locus(self, omega: Floats) -> Complexes:
        """Infinite along an axis whose radii are all zero."""
        powers = np.arange(len(self.centres))[::-1]
        terms = (omega[:, None] / np.maximum(omega, 1)[:, None]) ** (powers // 2 * 2) * np.maximum(omega, 1)[
            :, None
        ] ** (powers // 2 * 2.0 - powers[0])
        signed = self.centres * (-1.0) ** (powers // 2)
        with np.errstate(all="ignore"):
            x, y = (
                (terms[:, k] @ signed[k] / (terms[:, k] @ self.radii[k])).clip(-1e100, 1e100)
                for k in (powers % 2 == 0, powers % 2 == 1)
            )
        return np.asarray(x + 1j * y)

    @property
    def frequencies(self) -> Floats:
        sizes = np.abs(all_roots(polynomial(self.centres)))
        sizes = np.append(
            sizes[sizes > 0], self.contact if self.contact and math.isfinite(self.contact) else []
        )
        grid = np.geomspace(sizes.min(initial=1.0) / 300, sizes.max(initial=1.0) * 300, 1500)
        return np.union1d(grid, sizes)

    @property
    def kharitonov(self) -> list[tuple[Floats, bool]]:
        """The four polynomials of the unscaled bounds, each with whether it is stable."""
        rows = kharitonov_polynomials(self.centres - self.radii, self.centres + self.radii)
        return [(row, bool(row[0]) and is_hurwitz(polynomial(row))) for row in rows]


def _require_applicable(plants: Sequence[AnyPlant]) -> None:
    for plant in plants:
        if (
            plant.dt is not None
            or plant.nominal.delay
            or (isinstance(plant, UncertainPlant) and not has_coefficient_bounds(plant))
        ):
            raise InputError(
                "The Tsypkin-Polyak radius needs a continuous plant without dead "
                "time, in which no parameter is "
                "raised to a power. Use the robustness analysis, or the best controller of a region design."
            )


def radius_of(plant: AnyPlant, c: Controller) -> Radius:
    _require_applicable([plant])
    top, bottom = c.polynomials(None, "backward")
    if isinstance(plant, UncertainPlant):
        bounds = CoefficientBounds(plant)
        centres, radii = bounds.centres_and_radii(bounds.rows(coefficients(top), coefficients(bottom)))
    else:
        centres = coefficients(plant.numerator * top + plant.denominator * bottom)
        radii = np.zeros_like(centres)
    centre = polynomial(centres)
    if centres[0] == 0 or not is_hurwitz(centre):
        return Radius(0.0, centres, radii, None)
    (u, v), spread = on_axis(centre), polynomial(radii).coeffs()
    s, t = Poly(spread[0::2]), Poly(spread[1::2])
    touches = [(abs(centres[k]) / radii[k], omega) for k, omega in ((-1, 0.0), (0, math.inf)) if radii[k]]
    # The square is first touched at a corner, where |U|/S = |V|/T.
    for side in (1, -1):
        for omega in axis_frequencies(u * t + side * v * s).tolist():
            x = exact(omega) ** 2
            touches.append(
                (to_float((abs(u(x)) + exact(omega) * abs(v(x))) / (s(x) + exact(omega) * t(x))), omega)
            )
    if radii[1:-1].any() and len(centres) > 2:
        touches += [
            (abs(centres[k]) / radii[k], omega) for k, omega in ((-2, 0.0), (1, math.inf)) if radii[k]
        ]
    gamma, contact = min(touches, default=(math.inf, None))
    return Radius(float(gamma), centres, radii, contact)


def tsypkin_polyak_radius(g: Any, c: Any) -> float:
    """0 if the centre polynomial is unstable, and infinite if nothing varies. Of several plants, the
    least.
    """
    return min(radius_of(plant, controller(c)).gamma for plant in plant_list(g))


class _ManyRadii:
    """γ of many PIDs at once, by bisection on Kharitonov's polynomials."""

    def __init__(self, families: Sequence[UncertainPlant]) -> None:
        self.parts = []
        for family in families:
            bounds = CoefficientBounds(family)
            pairs = (([1.0, 0.0], [0.0]), ([1.0], [0.0]), ([1.0, 0.0, 0.0], [0.0]), ([0.0], [1.0, 0.0]))
            rows = [bounds.rows(np.array(top), np.array(bottom)) for top, bottom in pairs]
            table = np.array([padded(row, max(r.shape[1] for r in rows)) for row in rows])
            self.parts.append((bounds, table))

    def __call__(self, gains: Floats) -> Floats:
        found = []
        for bounds, table in self.parts:
            centres, radii = bounds.centres_and_radii(np.tensordot(gains, table[:3], 1) + table[3])
            signs = 2.0 * PATTERNS[:, np.arange(centres.shape[1])[::-1] % 4] - 1
            low, high = np.full(len(gains), 1e-4), np.full(len(gains), _LARGEST_RADIUS)
            for _ in range(26):
                middle = np.sqrt(low * high)
                holds = _all_hurwitz(centres[:, None] + middle[:, None, None] * signs * radii[:, None])
                low, high = np.where(holds, middle, low), np.where(holds, high, middle)
            found.append(np.where(low > 1e-4, low, 0.0))
        return np.asarray(np.min(found, axis=0))


def _all_hurwitz(rows: Floats) -> Mask:
    """For [controller, polynomial, coefficient], in floating point."""
    rows = rows * np.sign(rows[:, :1, -1:])
    holds = np.asarray(np.all(rows > 0, axis=2))
    with np.errstate(all="ignore"):
        for k in range(1, rows.shape[2] - 2):
            following = rows[..., k + 2 :: 2]
            rows[..., k + 1 :: 2][..., : following.shape[2]] -= (rows[..., k - 1] / rows[..., k])[
                ..., None
            ] * following
            holds &= rows[..., k + 1] > 0
    return np.asarray(holds.all(axis=1))


@dataclass(frozen=True, eq=False)
class TsypkinPolyakDesign:
    controller: PID
    radius: Radius
    path: Floats
    """Rows of kp, ki, kd and γ: the steps of the gradient search, if a start was given."""
    bounds: dict[str, tuple[float, float]]
    stopped_by: tuple[str, ...]
    """The gains that ended at a bound."""
    verdict: Verdict

    @property
    def gamma(self) -> float:
        return self.radius.gamma


def tune_tsypkin_polyak(
    g: Any,
    start: Any = None,
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    least_radius: float | None = None,
) -> TsypkinPolyakDesign:
    """The PID with the largest γ within `bounds` on kp, ki and kd; among equals, the least load IAE.

    With `least_radius`, the least load IAE for at least that γ. With a `start`, a PID or three gains,
    the paper's gradient search from there instead.
    """
    plants = plant_list(g)
    _require_applicable(plants)
    families = [plant for plant in plants if isinstance(plant, UncertainPlant)]
    if not families:
        raise InputError(
            "Nothing in the plant is uncertain, so γ is infinite for every stabilizing controller. "
            "Give coefficients a range, or use the best controller of a region design."
        )

    def radius(gains: Floats) -> Radius:
        return min((radius_of(plant, PID(*gains.tolist())) for plant in plants), key=lambda r: r.gamma)

    if start is not None:
        box = _box(bounds or {}, np.tile([-np.inf, np.inf], (3, 1)))
        given = (start.kp, start.ki, start.kd) if isinstance(start, PID) else start
        if np.shape(given) != (3,):
            raise InputError("The start is a PID or three gains.")
        path = _gradient_path(
            lambda gains: radius(gains).gamma, np.array([finite(x, "A gain") for x in given]), box
        )
        gains = path[-1, :3]
    else:
        gains, box = _search(plants, families, bounds or {}, least_radius)
        path = np.empty((0, 4))
    with np.errstate(invalid="ignore"):
        at_bound = (np.abs(box - gains[:, None]) <= 2e-3 * np.abs(box)) & np.isfinite(box)
    chosen = PID(*gains.tolist())
    limits = {name: (float(low), float(high)) for name, (low, high) in zip(GAINS, box, strict=True)}
    stopped = tuple(name for name, ends in zip(GAINS, at_bound, strict=True) if ends.any())
    return TsypkinPolyakDesign(chosen, radius(gains), path, limits, stopped, check(plants, chosen))


def _box(bounds: Mapping[str, tuple[float | None, float | None]], default: Floats) -> Floats:
    if unknown := set(bounds) - set(GAINS):
        raise InputError(f"Bounds are for kp, ki and kd, not for {min(unknown)}.")
    box = default.copy()
    for k, name in enumerate(GAINS):
        low, high = (
            None if end is None else finite(end, f"A bound on {name}")
            for end in bounds.get(name, (None, None))
        )
        if low is not None and high is not None and low > high:
            raise InputError(f"The bounds on {name} are reversed.")
        width = np.ptp(default[k])
        box[k] = (
            low if low is not None else box[k, 0] if high is None or box[k, 0] < high else high - width,
            high if high is not None else box[k, 1] if low is None or box[k, 1] > low else low + width,
        )
    return box


def _gradient_path(gamma: Any, gains: Floats, box: Floats) -> Floats:
    """Steps of length h along the numerical gradient; h is halved until γ grows."""
    gains = gains.clip(*box.T)
    path, step = [[*gains, gamma(gains)]], 0.1 * float(np.linalg.norm(gains))
    if path[0][3] == 0:
        raise InputError(
            "The start does not stabilize the centre plant. Choose another, or search without one."
        )
    while len(path) <= 200 and math.isfinite(path[-1][3]):
        checkpoint()
        nudges = np.diag(1e-6 * np.maximum(np.abs(gains), 1e-3 * np.linalg.norm(gains)))
        slope = np.array([(gamma(gains + nudge) - path[-1][3]) / nudge.sum() for nudge in nudges])
        size = float(np.linalg.norm(slope))
        while size and step > 1e-7 * np.linalg.norm(gains):
            trial = (gains + step * slope / size).clip(*box.T)
            if (value := gamma(trial)) > path[-1][3]:
                break
            step /= 2
        else:
            break
        gains = trial
        path.append([*gains, value])
        if value - path[-2][3] <= 1e-6 * value:
            break
    return np.array(path)


def _search(
    plants: Sequence[AnyPlant],
    families: Sequence[UncertainPlant],
    bounds: Mapping[str, tuple[float | None, float | None]],
    least_radius: float | None,
) -> tuple[Floats, Floats]:
    structure = ControllerStructure.pid(PoleRegion(), 0.0, "backward")
    nominals = [plant.nominal for plant in plants]
    region = GainSet(nominals, structure)
    with stage(0.0, 0.2):
        typical = suggested_gains(region)
    if typical is None:
        raise InputError(why_empty(region, ["the nominal plant"] * len(plants)))
    reach = 10 * np.maximum(np.abs(typical), np.abs(typical[0]) * region.scale / region.scale[0] / 3)
    # γ often grows as ki vanishes, which is no use to anyone; so ki keeps some size.
    default = np.array(
        [
            [-reach[0], reach[0]],
            sorted([typical[1] / 30, math.copysign(reach[1], typical[1])]),
            [-reach[2], reach[2]],
        ]
    )
    box = _box(bounds, default)
    rng = np.random.default_rng(0)
    scattered = box[np.arange(3), rng.integers(2, size=(600, 3))] * 10 ** rng.uniform(-3, 0, (600, 3))
    seeds = np.vstack([Explorer(region).spread(24, 16, corners=False), scattered, typical]).clip(*box.T)
    many, fixed = _ManyRadii(families), [plant for plant in plants if plant not in families]

    def radii(gains: Floats) -> Floats:
        stable = [all(radius_of(plant, PID(*row)).gamma for plant in fixed) for row in gains.tolist()]
        return many(gains) * stable

    with stage(0.2, 0.5):
        widest = bred(lambda gains: -radii(gains), seeds, lambda gains, _: gains.clip(*box.T), 25, 100)
    largest = float(radii(widest[None])[0])
    if not largest:
        raise InputError(
            "No controller within the bounds on the gains stabilizes the centre plant. Widen them."
        )
    target = (
        largest * _PLATEAU
        if least_radius is None
        else positive(least_radius, "The least radius") * (1 + 1e-5)
    )
    if target > largest:
        raise InputError(
            f"No controller within the bounds reaches γ = {least_radius:g}; the most is {largest:.5g}."
        )
    performance = Performance(nominals, structure, is_rough=True)

    def load_iae(gains: Floats) -> Floats:
        scores, enough = np.full(len(gains), np.inf), np.flatnonzero(radii(gains) >= target)
        enough = enough[np.argsort(-np.abs(gains[enough, 1]))[:80]]
        if len(enough):
            scores[enough] = performance.load_iae(gains[enough])
        return scores

    with stage(0.5, 1.0):
        best = bred(load_iae, np.vstack([seeds, widest]), lambda gains, _: gains.clip(*box.T), 22, 100)
    # A derivative gain that has dwindled to nothing is better left out.
    plain = (best * (1, 1, abs(best[2]) > 1e-4 * reach[2])).clip(*box.T)
    return plain if all(
        radius_of(plant, PID(*plain.tolist())).gamma >= target for plant in plants
    ) else best, box
