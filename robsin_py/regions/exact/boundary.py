"""The boundary lines of one fixed plant, and the count of unstable roots that they bound.

H = x + v·w + y·w² + F(w) has the closed loop's roots as its zeros. By the argument principle their
number on the right follows from how H crosses the real axis, which it does at the singular frequencies
alone. Each crossing adds a half turn one way or the other, by the side of that frequency's line.
"""

import math

import numpy as np

from ...analysis.factored import Factored
from ...analysis.frequency.stability import is_hurwitz
from ...models.algebra.polynomials import Poly, coprime, sign, to_float, zero_order
from ...models.arrays import Floats, Integers, Mask
from ...models.caching import cached_property
from ..geometry.cells import FORBIDDEN, Cause, Cells, Lines, line_table, restrict
from .kp_plot import KpPlot
from .tail import Tail, regular_from

MOST_HALF_TURNS = 1500


class Boundary:
    """For A·(x + v·w + y·w²) + B·e^(delay·w); with `degree` 1 there is no y."""

    def __init__(self, a: Poly, b: Poly, delay: float, degree: int, formal_degree: int, plant: int) -> None:
        self.a, self.b, self.hidden = coprime(a, b)
        self.delay = delay
        self.degree = degree
        self.plant = plant
        self.excess = self.b.degree() - self.a.degree()
        self.response = Factored([self.b], [self.a], delay)
        self._loses_root = max(a.degree() + degree, b.degree()) < formal_degree
        self._plots: dict[int, KpPlot] = {}
        self._tails: dict[int, Tail] = {}

    @cached_property
    def has_fixed_mode(self) -> bool:
        """Whether a root outside the region stays where it is under every controller."""
        zeros = self.response.roots[self.response.powers > 0]
        nearly_shared = any(np.any(np.abs(zeros - 1j * w) < 1e-11 * w) for w, _ in self.response.on_axis(-1))
        return self._loses_root or nearly_shared or not is_hurwitz(self.hidden) or self._cancels_in_floats

    @property
    def _cancels_in_floats(self) -> bool:
        """A pole and a zero that differ only beyond double precision drop out of `response`."""
        seen = np.abs(self.response.powers * (1 + self.response.is_pair))[self.response.roots.real >= 0].sum()
        parts = (Factored([p], []) for p in (self.a, self.b))
        return bool(seen < sum((f.powers * (1 + f.is_pair))[f.roots.real >= 0].sum() for f in parts))

    @property
    def is_advanced(self) -> bool:
        """Whether the delayed term has the highest power, which puts endless roots on the right."""
        return bool(self.delay) and self.excess < self.degree

    @cached_property
    def neutral_limit(self) -> float:
        """With two terms and a delay, v may be the gain of the highest power, and must stay below this."""
        if not self.delay or not self.excess == self.degree == 1:
            return math.inf
        return abs(to_float(self.b.leading_coefficient() / self.a.leading_coefficient()))

    @cached_property
    def _first_top(self) -> float:
        return min(regular_from(self.response) + 4 * np.pi / self.delay, MOST_HALF_TURNS * np.pi / self.delay)

    def plot(self, level: int = 0) -> KpPlot:
        """With a delay, each level doubles the range of frequencies."""
        if level not in self._plots:
            top = self._quarter_turn_after(self._first_top * 2**level) if self.delay else math.inf
            self._plots[level] = KpPlot(self.a, self.b, self.delay, self.response, top)
        return self._plots[level]

    def tail(self, level: int) -> Tail:
        if level not in self._tails:
            omega = self.response.grid(self.plot(level).top, self.tail_end(level), 12)
            far = abs(to_float(self.b.leading_coefficient() / self.a.leading_coefficient()))
            limit = far if self.excess == self.degree else math.inf
            self._tails[level] = Tail(
                lambda w: np.abs(self.response(w)), omega, limit, self.degree, self.plant
            )
        return self._tails[level]

    def tail_end(self, level: int) -> float:
        return 1e3 * self.response.span(self.plot(level).top)[1]

    def is_last(self, level: int) -> bool:
        return not self.delay or self._first_top * 2 ** (level + 1) * self.delay > MOST_HALF_TURNS * np.pi

    def _quarter_turn_after(self, omega: float) -> float:
        """A frequency where F is nearly imaginary, so that no singular frequency is near."""
        candidates = omega + np.linspace(0, 2 * np.pi / self.delay, 65)
        return float(candidates[np.argmin(np.abs(np.cos(self.response.phase(candidates))))])

    def budget(self, v: Floats, level: int = 0) -> Floats:
        """Minus the least number of roots on the right that any (x, y) could give: Theorems 2 to 5."""
        plot = self.plot(level)
        v = plot.snapped(v)
        first, last = plot.side_at(v, 0, start=True), plot.side_at(v, -1, start=False)
        half_turns: Floats = plot.meets(v).sum(axis=1).astype(float)
        pole_order = zero_order(self.a)
        if pole_order == 0:
            half_turns += 0.5
        else:
            half_turns += -pole_order / 2 + (self.response.sign * _real_power(pole_order) * first / 2)
        for pole in plot.poles:
            before, after = (
                plot.side_at(v, pole.before, start=False),
                plot.side_at(v, pole.before + 1, start=True),
            )
            half_turns += pole.real_sign * ((-1) ** pole.order * after - before) / 2 - pole.order
        if self.delay:
            top = np.array([plot.top])
            phase = float(self.response.phase(top)[0])
            # F's own turn, up to the middle of the half plane that it ends in.
            turn = float(self.response.turn(top)[0] - phase) / np.pi + math.floor(phase / np.pi) + 0.5
            half_turns += last != np.sign(math.sin(phase))
            needed = self.response.right_half_plane_count(1) + turn
        else:
            needed = self.response.right_half_plane_count(-1) + max(self.excess, self.degree) / 2
            if self.excess <= 2 == self.degree:
                half_turns += 0.5
            elif self.excess > self.degree:
                lead = sign(self.b.leading_coefficient() / self.a.leading_coefficient())
                half_turns -= lead * _real_power(self.excess) * last / 2
        usable = (first != 0) & (np.abs(v) < min(plot.reach, self.neutral_limit)) & ~self._degree_drops(v)
        return np.where(usable, np.round(half_turns - needed), -1.0)

    def _degree_drops(self, v: Floats) -> Mask:
        """With two terms, v itself can cancel the highest power."""
        return np.asarray((self.degree == 1 >= self.excess and not self.delay) & (v == self.plot().ends[-1]))

    def lines(self, v: Floats, level: int = 0) -> Lines:
        plot = self.plot(level)
        budget = self.budget(v, level).astype(int)
        v = plot.snapped(v)
        meets = plot.meets(v) & (budget >= 0)[:, None]
        return self._lines(plot, v, meets, budget)

    def all_lines(self, v: float, level: int) -> Lines:
        """For drawing, also where they bound nothing."""
        plot = self.plot(level)
        values = plot.snapped(np.array([v]))
        return self._lines(plot, values, plot.meets(values), np.zeros(1, dtype=int))

    def _lines(self, plot: KpPlot, v: Floats, meets: Mask, budget: Integers) -> Lines:
        used = meets.any(axis=0)
        omega = plot.singular_frequencies(v, meets)[:, used]
        c = self._intercepts(omega.ravel(), np.repeat(v, omega.shape[1])).reshape(omega.shape)
        # Each is (u, c, ω, side, weight).
        ends: list[tuple[float, float, float, Floats | float, int]] = []
        if self.a[0] != 0:
            ends.append((0.0, -to_float(self.b[0] / self.a[0]), 0.0, plot.side_at(v, 0, start=True), 1))
        if self.excess <= 2 == self.degree:
            far = to_float(self.b.leading_coefficient() / self.a.leading_coefficient()) * (self.excess == 2)
            if self.delay:
                ends += [(math.inf, side * abs(far), math.inf, -side, FORBIDDEN) for side in (1, -1)]
            else:
                ends.append((math.inf, 0.0 - far, math.inf, plot.side_at(v, -1, start=False), 1))
        columns = np.empty((5, len(v), len(ends) + omega.shape[1]))
        singular = (omega**2 * (self.degree - 1), c, omega, -plot.direction[used], 2 * meets[:, used])
        for row in range(5):
            columns[row, :, len(ends) :] = singular[row]
            for k, end in enumerate(ends):
                columns[row, :, k] = end[row]
        table = line_table(columns[0], columns[1], columns[2], self.plant, Cause.STABILITY)
        return Lines(table, columns[3], columns[4].astype(int), budget)

    def _intercepts(self, omega: Floats, v: Floats) -> Floats:
        value = self.response(omega)
        if np.any(np.abs(self.response.roots.real) < 1e-3 * self.response.roots.imag):
            # At a sharp resonance F moves visibly from one float ω to the next; a Newton step lands between.
            with np.errstate(all="ignore"):
                slope = value * self.response.log_slope(omega)
                step = -(value.imag + v * omega) / (slope.imag + v)
                value = np.where(np.abs(step) < 1e-14 * omega, value + slope * step, value)
        return -value.real

    def stable_parts(self, cells: Cells, v: Floats, nearest_miss: Floats | None = None) -> tuple[Cells, int]:
        """The parts of `cells` that this plant leaves, and the level that was needed to show it."""
        if self.has_fixed_mode or self.is_advanced:
            return cells[np.zeros(len(cells), dtype=bool)], 0
        finished, level = [], 0
        while len(cells):
            slices, local = np.unique(cells.slice, return_inverse=True)
            misses = None if nearest_miss is None else np.ones(len(slices))
            found = restrict(Cells(cells.edges, cells.count, local), self.lines(v[slices], level), misses)
            if nearest_miss is not None and misses is not None:
                nearest_miss[slices] = np.minimum(nearest_miss[slices], misses)
            pending = np.zeros(len(slices), dtype=bool)
            if self.delay and len(found):
                found, pending = self.tail(level).settle(found, v[slices], final=self.is_last(level))
            finished.append(Cells(found.edges, found.count, slices[found.slice]))
            cells = cells[pending[local]]
            level += bool(len(cells))
        return Cells.joined(finished), level

    @cached_property
    def candidate_level(self) -> int:
        """The level whose budget is negative for all large |v|, and is final where it is not."""
        level = 0
        while not self.is_last(level):
            edges = self.plot(level).critical_values
            between = np.concatenate([[-1e300], (edges[1:] + edges[:-1]) / 2, [1e300]])
            possible = np.abs(between[self.budget(between, level) >= 0])
            if possible.max(initial=0.0) < self.tail(level).largest_v or self.neutral_limit < math.inf:
                break
            level += 1
            if level > 2 and possible.max() < 1e300:
                break
        return level


def _real_power(exponent: int) -> int:
    """The real part of j to this power."""
    return (1, 0, -1, 0)[exponent % 4]
