"""A few fixed plants, held by their roots in floating point so that all are evaluated at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...analysis.family.batch import Members
from ...analysis.family.curves import extreme_members
from ...models.algebra.polynomials import X, to_float
from ...models.algebra.roots import all_roots
from ...models.arrays import Complexes, Floats
from ...models.caching import cached_property
from ...models.family import AnyPlant, UncertainPlant
from ...models.plant import Plant

MOST_DELAY_PHASE = 25.0
"""Beyond this many radians a dead time is taken to turn the loop through every angle at once."""

# An undamped root is moved this far into the stable side, so that a grid can pass it.
_LEAST_DAMPING = 1e-6
_SHARP_DAMPING = 0.3
# Conversions between forms leave zeros and near-integrators this far from the plant's true roots.
_ROUNDING_GAP = 1e6
_SLOWEST_TRUE_CORNER = 1e-7
_MEMBERS_PER_FAMILY = 32
_FEW_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class Member:
    """gain · Π(x - zero)/Π(x - pole) · e^(-delay·s), where x is s, or z - 1 with z = e^(s·dt)."""

    gain: float
    zeros: Complexes
    poles: Complexes
    delay: float
    plant: Callable[[], Plant]
    """The exact one, which is slow to make."""
    family: UncertainPlant | None = None
    values: Floats | None = None
    """Of the family's parameters. Both are None but for a member of `_spread`."""

    @staticmethod
    def of(plant: Plant) -> Member:
        top, bottom, delay = plant.numerator, plant.denominator, plant.delay
        if plant.dt is not None:
            delay = plant.delay_samples * plant.dt
            top, bottom = top(X + 1), bottom.right_shift(plant.delay_samples)(X + 1)
        gain = to_float(top.leading_coefficient() / bottom.leading_coefficient())
        return Member(gain, all_roots(top), all_roots(bottom), delay, partial(getattr, plant, "nominal"))


def _spread(family: UncertainPlant) -> list[Member]:
    points = {1: 5, 2: 3}.get(len(family.parameters), 2)
    values = family.grid(points, _MEMBERS_PER_FAMILY)
    if points ** len(family.parameters) > _MEMBERS_PER_FAMILY:
        values = extreme_members(family, _MEMBERS_PER_FAMILY)
    members, found = Members(family, values), []
    for k in range(len(members.values)):
        top, bottom = np.trim_zeros(members.top[k], "f"), np.trim_zeros(members.bottom[k], "f")
        if not len(top) or not len(bottom):
            continue
        delay, shift = members.delay[k], 0
        if family.dt is not None:
            lag = members.lag[k] if family.held else len(bottom) - len(bottom := np.trim_zeros(bottom, "b"))
            delay, shift = lag * family.dt, not family.held
        zeros, poles = (np.roots(p).astype(complex) - shift for p in (top, bottom))
        found.append(
            Member(
                float(top[0] / bottom[0]),
                zeros,
                poles,
                float(delay),
                partial(family.member, members.values[k]),
                family,
                members.values[k],
            )
        )
    return found


def _table(rows: list[Complexes]) -> Complexes:
    table = np.full((len(rows), max(map(len, rows))), np.nan, dtype=complex)
    for k, row in enumerate(rows):
        table[k, : len(row)] = row
    return table


class Bank:
    """Member 0 is the first plant's nominal one."""

    def __init__(self, members: Sequence[Member], dt: float | None) -> None:
        self.members = tuple(members)
        self.dt = dt
        self._parts: dict[tuple[int, ...], Bank] = {}
        self.delay: Floats = np.array([member.delay for member in members])
        self._gain = np.array([member.gain for member in members])
        # [member, root] in rad/s; NaN pads a row, and stands for a root at z = 0 too.
        self._zeros, self.zero_rates = self._damped(_table([member.zeros for member in members]))
        self._poles, self.pole_rates = self._damped(_table([member.poles for member in members]))

    @staticmethod
    def of(plants: Sequence[AnyPlant]) -> Bank:
        members = [Member.of(plant.nominal) for plant in plants]
        members += [m for plant in plants if isinstance(plant, UncertainPlant) for m in _spread(plant)]
        return Bank(members, plants[0].dt)

    def _damped(self, roots: Complexes) -> tuple[Complexes, Complexes]:
        with np.errstate(all="ignore"):
            rates: Complexes = roots
            if self.dt is not None:
                rates = np.where(np.abs(roots) < 1e-6, roots - roots**2 / 2, np.log(1 + roots))
                rates /= self.dt
                rates[np.abs(1 + roots) < 1e-9] = np.nan
            least = _LEAST_DAMPING * np.abs(rates.imag)
            undamped = np.abs(rates.real) < least
            rates = np.where(undamped, 1j * rates.imag - least, rates)
            return np.where(undamped, rates if self.dt is None else np.expm1(rates * self.dt), roots), rates

    def __len__(self) -> int:
        return len(self.members)

    def only(self, numbers: Iterable[int]) -> Bank:
        key = tuple(numbers)
        if key not in self._parts:
            self._parts[key] = Bank([self.members[k] for k in key], self.dt)
        return self._parts[key]

    def plus(self, plants: Iterable[Plant]) -> Bank:
        return Bank([*self.members, *map(Member.of, plants)], self.dt)

    def rational(self, s: Complexes) -> Complexes:
        """[member, point], without the dead time."""
        x = s if self.dt is None else np.expm1(s * self.dt)
        value: Complexes = np.repeat(self._gain[:, None], len(s), axis=1).astype(complex)
        with np.errstate(all="ignore"):
            for k in range(max(self._zeros.shape[1], self._poles.shape[1])):
                for roots, apply in ((self._zeros, np.multiply), (self._poles, np.divide)):
                    if k < roots.shape[1]:
                        root = roots[:, k, None]
                        apply(value, x - root, out=value, where=~np.isnan(root))
        return (
            value
            if np.isfinite(value).all()
            else np.nan_to_num(value, nan=1e150, posinf=1e150, neginf=-1e150)
        )

    def at(self, s: Complexes) -> Complexes:
        value = self.rational(s)
        return value * np.exp(-self.delay[:, None] * s) if self.delay.any() else value

    @cached_property
    def corners(self) -> Floats:
        """The rising frequencies at which a member's response bends. It is empty for a bare integrator."""
        poles, zeros = (np.abs(r[np.abs(r) > 0]) for r in (self.pole_rates, self.zero_rates))
        delays = self.delay
        if self.dt is not None:
            # The hold takes one sample, and a pole at z = 0 with a zero beside it takes none.
            excess = np.array([len(member.poles) - len(member.zeros) for member in self.members])
            delays = (np.round(delays / self.dt) + np.minimum(excess - 1, 0)) * self.dt
        poles = np.append(poles, 1 / delays[delays > 0])
        found = np.sort(np.append(poles, zeros[zeros < _ROUNDING_GAP * poles.max() if len(poles) else ...]))
        gaps = (found[1:] > _ROUNDING_GAP * found[:-1]) & (found[:-1] < _SLOWEST_TRUE_CORNER)
        return found[np.flatnonzero(gaps).max(initial=-1) + 1 :]

    @property
    def is_intricate(self) -> bool:
        """Whether good controllers may lie in several pieces: the plants have more than lags and one mode."""
        poles, zeros = self.pole_rates, self.zero_rates
        slow = np.abs(zeros) < self.nyquist / 3
        odd_zeros = (slow & ((zeros.real > 0) | (zeros.imag != 0))).sum(axis=1)
        modes = (poles.imag > -poles.real).sum(axis=1)
        return bool((odd_zeros + modes + (poles.real > 0).sum(axis=1)).max() > 1)

    @property
    def has_few_poles(self) -> bool:
        """Whether closed-loop poles are cheap to find. Each sample of a delay adds one."""
        return self.dt is None or bool(self.delay.max() <= _FEW_SAMPLES * self.dt)

    @property
    def nyquist(self) -> float:
        return math.inf if self.dt is None else math.pi / self.dt

    @cached_property
    def _sharp(self) -> Complexes:
        """[member, root]: the lightly damped ones."""
        rates = np.hstack([self.zero_rates, self.pole_rates])
        is_sharp = np.abs(rates.real) < _SHARP_DAMPING * rates.imag
        return np.where(is_sharp, rates, np.nan)[:, is_sharp.any(axis=0)]

    @cached_property
    def _turning(self) -> tuple[Floats, Floats]:
        """Log frequencies, and the radians by which resonances and dead times have turned the members."""
        sharp = np.unique(self._sharp[~np.isnan(self._sharp)])
        delays = self.delay[self.delay > 0]
        if not len(sharp) + len(delays):
            return np.zeros(1), np.zeros(1)
        reach = np.arcsinh(0.5 * sharp.imag / np.abs(sharp.real))
        near = sharp.imag + np.abs(sharp.real) * np.sinh(np.linspace(-reach, reach, 41))
        ends = (delays.max(), delays.min()) if len(delays) else ()
        lagging = [np.geomspace(0.05 / ends[0], MOST_DELAY_PHASE / ends[1], 60)] if ends else []
        omega = np.unique(np.concatenate([near.ravel(), *lagging]))
        roots = self._sharp[..., None]
        offsets = (omega - roots.imag).clip(-0.5 * roots.imag, 0.5 * roots.imag) / np.abs(roots.real)
        turns = np.nansum(np.arcsinh(offsets), axis=1) + np.minimum(
            self.delay[:, None] * omega, MOST_DELAY_PHASE
        )
        return np.log(omega), np.append(0.0, np.cumsum(np.diff(turns).max(axis=0)))

    def frequencies(self, knots: Floats, per_decade: Floats, radians: float) -> Floats:
        """From the first knot to the last: `per_decade` between each two, and more where a member turns."""
        logs = np.log(np.minimum(knots, self.nyquist * (1 - 1e-9)))
        places, turns = self._turning
        x = np.union1d(logs, places[(places > logs[0]) & (places < logs[-1])])
        count = np.interp(x, logs, np.append(0.0, np.cumsum(np.diff(logs) * per_decade / math.log(10))))
        count += np.interp(x, places, turns) / radians
        levels = np.append(np.arange(count[0], count[-1] - 0.3), count[-1])
        return np.asarray(np.exp(np.interp(levels, count, x)))
