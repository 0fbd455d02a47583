"""How the algebraic design's robustness depends on m."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...analysis.family.robust_stability import stability
from ...analysis.search import true_runs
from ...analysis.time.inversion import rational_values
from ...models.algebra.polynomials import X, exact
from ...models.arrays import Floats, Mask
from ...models.errors import InputError
from ...models.family import AnyPlant
from ...models.plant import Plant
from ...models.progress import checkpoint
from ..optimizer.bank import Bank
from ..performance import peaks, representative_members, wide_contour
from .algebraic import Aims, AlgebraicDesign, algebraic_design

_POINTS = 37
_FINE_POINTS = 12


def norm_condition(design: AlgebraicDesign, members: list[Plant]) -> float:
    """‖A - A'‖·‖P‖ + ‖B - B'‖·‖Q‖ in H∞ norms, at its worst over `members`. Below 1 is sufficient."""
    s = 1j * design.m * np.geomspace(1e-5, 1e5, 400)
    a, b, p, q = (
        rational_values([f.numerator], [f.denominator], s, None)
        for f in (design.a, design.b, design.p, design.q)
    )
    nominal, n, m = design.plants[0].nominal.denominator, design.model.order, exact(design.m)
    # A member's factors are scaled as the model's were, and its further poles are put at -m too.
    scale = (
        nominal[min(design.aims.order or nominal.degree(), nominal.degree())] or nominal.leading_coefficient()
    )
    worst = 0.0
    for member in members:
        order = member.denominator.degree()
        common = (X + m) ** order * (scale * m ** (min(n, nominal.degree()) - order))
        own_a, own_b = (
            rational_values([part], [common], s, None) for part in (member.denominator, member.numerator)
        )
        gaps = np.abs(a - own_a).max(), np.abs(b - own_b * np.exp(-member.delay * s)).max()
        worst = max(worst, float(gaps[0] * np.abs(p).max() + gaps[1] * np.abs(q).max()))
    return worst


@dataclass(frozen=True, eq=False)
class Scan:
    plants: tuple[AnyPlant, ...]
    aims: Aims
    m: Floats
    norm: Floats
    max_sensitivity: Floats
    """Over the nominal and extreme members; NaN where the family is unstable."""
    stable: list[tuple[float, float]]
    """The ranges of m that are robustly stable. One that reaches an end of the scan may go on."""

    def _sensitivity(self, m: float) -> float:
        checkpoint()
        return algebraic_design(self.plants, m, self.aims).verdict.max_sensitivity or math.inf

    def _best_place(self) -> int:
        if np.isnan(self.max_sensitivity).all():
            raise InputError("No m in the range is robustly stable. Try another model or other aims.")
        # Of a flat minimum, the fast end is the useful one.
        return int(np.flatnonzero(self.max_sensitivity <= np.nanmin(self.max_sensitivity) * (1 + 1e-3))[-1])

    def most_robust(self) -> float:
        """The m with the least worst Ms."""
        best = self._best_place()
        nearby = np.geomspace(self.m[max(best - 1, 0)], self.m[min(best + 1, len(self.m) - 1)], 15)
        return float(min(nearby[::-1], key=self._sensitivity))

    def fastest_within(self, limit: float) -> float:
        """The largest m whose worst Ms is at most `limit`."""
        within = self.m[self.max_sensitivity <= limit]
        good = next((float(m) for m in within[::-1] if self._sensitivity(m) <= limit), None)
        if good is None:
            good = self.most_robust()
            if (least := self._sensitivity(good)) > limit:
                raise InputError(
                    f"No m keeps Ms within {limit:g}; the least is {least:.3g}, at m = {good:.3g}."
                )
        above = self.m[self.m > good]
        return (
            _edge(lambda m: self._sensitivity(m) <= limit, good, float(above[0]), 1e-4)
            if len(above)
            else good
        )


def _edge(holds: Callable[[float], bool], good: float, bad: float, tolerance: float) -> float:
    while abs(good - bad) > tolerance * good:
        middle = math.sqrt(good * bad)
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def natural_m(plant: AnyPlant) -> float:
    """A start on the plant's own time scale: the geometric mean of its poles, at most 0.5/(dead time)."""
    nominal = plant.nominal
    sizes = np.abs(nominal.poles[nominal.poles != 0])
    speeds = [np.exp(np.log(sizes).mean())] if sizes.size else []
    speeds += [0.5 / nominal.delay] if nominal.delay else []
    return float(f"{min(speeds, default=1.0):.2g}")


def m_range(plants: tuple[AnyPlant, ...]) -> tuple[float, float]:
    nominal = plants[0].nominal
    sizes = np.abs(np.append(nominal.poles, [1 / nominal.delay] if nominal.delay else []))
    sizes = sizes[sizes > 0] if sizes.any() else np.ones(1)
    return float(sizes.min()) / 20, float(min(sizes.max(), 100 * sizes.min())) * 20


def scan(plants: tuple[AnyPlant, ...], aims: Aims) -> Scan:
    members = representative_members(plants)
    contour, values = wide_contour(Bank.of(plants), 48), np.geomspace(*m_range(plants), _POINTS)

    def is_stable(m: float) -> bool:
        checkpoint()
        controller = algebraic_design(plants, m, aims).controller
        return all(stability(plant, controller, "backward").stable for plant in plants)

    stable: Mask = np.array([is_stable(m) for m in values.tolist()])

    def end(inner: int, outer: int) -> float:
        return (
            _edge(is_stable, values[inner], values[outer], 1e-6)
            if 0 <= outer < len(values)
            else float(values[inner])
        )

    def peaks_at(places: Floats) -> Floats:
        controllers = [algebraic_design(plants, m, aims).controller for m in places.tolist()]
        responses = [rational_values([c.numerator], [c.denominator], contour.s, None) for c in controllers]
        return np.asarray(peaks(contour, np.array(responses))[0])

    ranges = [(end(first, first - 1), end(last, last + 1)) for first, last in true_runs(stable)]
    worst = np.where(stable, peaks_at(values), np.nan)
    # Ms turns sharply at its least value, and rises without bound towards an edge of stability.
    turns = [edge for pair in ranges for edge in pair if values[0] < edge < values[-1]]
    turns += [float(values[np.nanargmin(worst)])] if ranges else []
    near = np.outer(turns, (values[1] / values[0]) ** np.linspace(-1, 1, _FINE_POINTS)).ravel()
    near = np.array([m for m in near.tolist() if any(a < m < b for a, b in ranges) and is_stable(m)])
    if len(near):
        values, order = np.unique(np.append(values, near), return_index=True)
        worst = np.append(worst, peaks_at(near))[order]
    norms = [norm_condition(algebraic_design(plants, m, aims), members) for m in values.tolist()]
    return Scan(plants, aims, values, np.array(norms), worst, ranges)
