"""Quick figures of many PID controllers on a bank of plants. They guide a search; verdicts decide.

A controller is a row of settings (kp, ki, kd, tf, b, c), and results are [row, member, ...]. Peaks lie on
cubics through the grid and crossovers on its chords, which is good to about 0.01% and 0.1%. Stability is
the winding of 1 + L along a contour, whose arcs close it near zero and far out.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...analysis.family import batch
from ...analysis.time.step_grid import StepGrid, first_stride, fitted_grid
from ...models.arrays import Complexes, Floats, Mask
from ...models.caching import cached_property
from ...models.controllers import Rule
from ...models.progress import checkpoint
from .bands import band_distances, squared
from .bank import MOST_DELAY_PHASE, Bank, Member

KP, KI, KD, TF, B, C = range(6)

_ARC = np.exp(0.5j * np.pi * np.arange(8) / 8)
# A closest approach counts as a crossover, at this price for its distance. That keeps a margin
# continuous when a resonance comes to touch the unit circle or the axis.
_NEAR_MISS = 12.0
_PADE_ORDER = 6
_SHIFTED_UP_TO_DEGREE = 25


def derivative_values(s: Complexes, dt: float | None, rule: Rule) -> Complexes:
    """What stands for s in the controller."""
    if dt is None:
        return s
    return np.asarray(-np.expm1(-s * dt) / dt if rule == "backward" else 2 / dt * np.tanh(s * dt / 2))


def feedback_values(settings: Floats, q: Complexes) -> Complexes:
    kp, ki, kd, tf = settings.T[:4, :, None]
    slow = 1 / q
    return np.asarray(kp + ki * slow + (kd / (slow + tf) if kd.any() else 0.0))


def forward_values(settings: Floats, q: Complexes) -> Complexes:
    weighted = settings.copy()
    weighted[:, KP] *= settings[:, B]
    weighted[:, KD] *= settings[:, C]
    return feedback_values(weighted, q)


class Contour:
    """The bank's responses at `frequency`, and on the arcs that close the contour."""

    def __init__(self, bank: Bank, frequency: Floats, rule: Rule) -> None:
        self.bank, self.frequency, self.rule = bank, frequency, rule
        far = frequency[-1] * _ARC[::-1] if bank.dt is None else np.empty(0)
        s: Complexes = np.concatenate([frequency[0] * _ARC, 1j * frequency, far])
        self.axis = np.s_[..., len(_ARC) : len(_ARC) + len(frequency)]
        self.s, self.q = s, derivative_values(s, bank.dt, rule)
        self.spins = bank.delay[:, None] * np.abs(s) > MOST_DELAY_PHASE
        self.plants = bank.rational(s) * np.exp(-bank.delay[:, None] * s * ~self.spins)
        spins = self.spins[self.axis]
        self.is_smooth = np.abs(np.arange(len(frequency)) - (~spins).sum(axis=1)[:, None] + 0.5) > 2
        rates = bank.pole_rates
        inside = (np.abs(rates) > frequency[0]) & ((np.abs(rates) < frequency[-1]) | (bank.dt is not None))
        self.unstable_poles = ((rates.real > 0) & inside).sum(axis=1)

    @cached_property
    def inverse_gains(self) -> Floats:
        """1/G at rest."""
        rest = self.bank.rational(np.array([1e-6 * self.frequency[0]], dtype=complex))[:, 0].real
        return np.asarray(1 / np.where(rest == 0, 1e-150, rest))


class Timeline:
    """The bank's responses on a grid of times that suits the stable `settings`."""

    def __init__(self, contour: Contour, settings: Floats) -> None:
        self.contour = contour
        bank, figures = contour.bank, Figures(contour, settings)
        shares = np.abs(forward_values(settings, contour.q[contour.axis])[:, None] * figures.load_transfer)
        shares = np.maximum(
            shares / np.abs(figures.finals[..., None]), np.abs(figures.loop / (1 + figures.loop))
        )
        stride = first_stride(shares.max(axis=0), contour.frequency, float(bank.delay.max()), bank.dt)
        at_rest = 1 / (contour.inverse_gains + settings[:, KP, None]) * (settings[:, KI, None] == 0)

        known: dict[bytes, tuple[Complexes, Complexes]] = {}

        def values(s: Complexes) -> tuple[Complexes, Complexes]:
            if (key := s[[0, 1, -1]].tobytes()) not in known:
                known[key] = bank.at(s), derivative_values(s, bank.dt, contour.rule)
            return known[key]

        def transfers(s: Complexes) -> Complexes:
            plants, q = values(s)
            load = _from_load(settings, plants, q)
            return np.array([load * forward_values(settings, q)[:, None], load]).reshape(-1, len(s))

        self.grid: StepGrid = fitted_grid(transfers, np.append(figures.finals, at_rest), stride, bank.dt)
        plants, q = zip(*(values(piece.s) for piece in self.grid.pieces), strict=True)
        self.plants, self.q = np.hstack(plants), np.hstack(q)


def _from_load(settings: Floats, plants: Complexes, q: Complexes) -> Complexes:
    return np.asarray(plants / (1 + feedback_values(settings, q)[:, None] * plants))


class Loops:
    """Controllers of any kind, by their values [row, point] at `contour.s`, on all members.

    Call with NumPy's warnings off: a search tries controllers whose figures are not finite.
    """

    def __init__(self, contour: Contour, controllers: Complexes) -> None:
        checkpoint()
        self.contour = contour
        self._controllers = controllers[:, None]

    @cached_property
    def _whole_loop(self) -> Complexes:
        loop: Complexes = self._controllers * self.contour.plants
        spins = self.contour.spins
        if spins.any():
            loop[:, spins] = -np.abs(loop[:, spins])
        return loop

    @property
    def loop(self) -> Complexes:
        return self._whole_loop[self.contour.axis]

    @property
    def load_transfer(self) -> Complexes:
        return np.asarray(self.contour.plants[self.contour.axis] / (1 + self.loop))

    @cached_property
    def is_stable(self) -> Mask:
        real, imag = 1 + self._whole_loop.real, self._whole_loop.imag
        below = np.signbit(imag)
        row, member, k = np.nonzero(below[..., 1:] != below[..., :-1])
        early, late = (row, member, k), (row, member, k + 1)
        # Which way the chord goes round the origin, if it passes on its left.
        around = np.sign(real[early] * imag[late] - real[late] * imag[early])
        around *= around == np.where(below[late], 1, -1)
        turns = np.zeros(real.shape[:2])
        np.add.at(turns, (row, member), 2 * around)
        turns += (np.arctan2(imag[..., -1], real[..., -1]) - np.arctan2(imag[..., 0], real[..., 0])) / np.pi
        quiet = ~((real <= 0) & self.contour.spins).any(axis=-1)
        return np.asarray(quiet & (np.abs(turns - self.contour.unstable_poles) < 0.4))

    def _log_peaks(self, inverse: Complexes, bands: int) -> Floats:
        least = band_distances(inverse, self.contour.frequency, bands, self.contour.is_smooth)
        return np.asarray(-np.log(least.clip(1e-100, 1e100)))

    def log_sensitivity(self, bands: int) -> Floats:
        return self._log_peaks(1 + self.loop, bands)

    def log_complementary(self, bands: int) -> Floats:
        return self._log_peaks(1 + 1 / self.loop, bands)

    def log_noise_gain(self, bands: int) -> Floats:
        return self._log_peaks((1 + self.loop) * (1 / self._controllers[self.contour.axis]), bands)

    @cached_property
    def log_size(self) -> Floats:
        return np.asarray(0.5 * np.log(squared(self.loop).clip(1e-300, 1e300)))

    @cached_property
    def _angle(self) -> Floats:
        """From the negative real axis."""
        return np.arctan2(-self.loop.imag, -self.loop.real)

    def _at_crossings(self, crossing: Floats, other: Floats, parts: int) -> Floats:
        """The least |other| where `crossing` is zero: for each sign of `other`, in `parts` of the axis."""
        away = np.abs(crossing)
        near = np.abs(other) + _NEAR_MISS * away
        near[..., 1:][away[..., 1:] > away[..., :-1]] = np.inf
        near[..., :-1][away[..., :-1] > away[..., 1:]] = np.inf
        early = np.nonzero((crossing[..., 1:] > 0) != (crossing[..., :-1] > 0))
        late = (*early[:2], early[2] + 1)
        leaps = np.abs(self._angle[late] - self._angle[early]) > np.pi
        share = crossing[early] / (crossing[early] - crossing[late])
        between = np.abs(other[early] + share * (other[late] - other[early]))
        near[early] = np.minimum(
            near[early], np.where(leaps, np.pi if other is self._angle else np.inf, between)
        )
        starts = np.arange(parts) * near.shape[-1] // parts
        sides = [
            np.minimum.reduceat(np.where(side, near, 50.0), starts, -1) for side in (other > 0, other <= 0)
        ]
        return np.asarray(np.minimum(np.concatenate(sides, axis=-1), 50.0))

    def log_gain_margins(self, parts: int) -> Floats:
        return self._at_crossings(self._angle, self.log_size, parts)

    def phase_margins(self, parts: int) -> Floats:
        """In radians."""
        return self._at_crossings(self.log_size, self._angle, parts)


@lru_cache(maxsize=64)
def _polynomials(member: Member, dt: float | None) -> tuple[Floats, Floats, float]:
    """Top and bottom in s, or in z - 1 + shift, and that shift."""
    lag = round(member.delay / dt) if dt else 0
    # Fast sampling needs the variable z - 1, and a long delay needs z.
    shift = float(lag + len(member.poles) > _SHIFTED_UP_TO_DEGREE and dt is not None)
    top = member.gain * np.atleast_1d(np.poly(member.zeros + shift).real)
    bottom = np.atleast_1d(np.poly(np.append(member.poles, np.full(lag, -1.0)) + shift).real)
    if member.delay and not dt:
        n = _PADE_ORDER
        pade = np.array([math.comb(n, k) * math.factorial(2 * n - k) * member.delay**k for k in range(n + 1)])
        top = np.convolve(top, (pade * (-1.0) ** np.arange(n + 1))[::-1])
        bottom = np.convolve(bottom, pade[::-1])
    return top, bottom, shift


class Figures(Loops):
    """Of PID controllers. Without a `timeline`, the figures in time fit one to these `settings`."""

    def __init__(self, contour: Contour, settings: Floats, timeline: Timeline | None = None) -> None:
        super().__init__(contour, feedback_values(settings, contour.q))
        self.settings, self.timeline = settings, timeline

    def log_size_at(self, frequency: Floats) -> Floats:
        """Between the points of the grid, [row, member, frequency]."""
        bank, s = self.contour.bank, 1j * frequency
        controllers = feedback_values(self.settings, derivative_values(s, bank.dt, self.contour.rule))
        return np.asarray(np.log(np.abs(controllers[:, None] * bank.rational(s)).clip(1e-300)))

    @cached_property
    def pace(self) -> Floats:
        """For each row, where the first member's loop gain fades: near its crossover, if it has one."""
        size, frequency = self.log_size[:, 0], self.contour.frequency
        is_loud = size > np.minimum(size.max(axis=1, keepdims=True), 0.0) - 0.3
        fades = is_loud[:, :-1] & ~is_loud[:, 1:]
        last = frequency[len(frequency) - 2 - fades[:, ::-1].argmax(axis=1)]
        corners = self.contour.bank.corners
        return np.where(
            fades.any(axis=1), last, corners[-1] if len(corners) else 1 / (self.contour.bank.dt or 1)
        )

    @cached_property
    def finals(self) -> Floats:
        kp, ki, b = self.settings[:, [KP, KI, B]].T[..., None]
        finals = np.where(ki == 0, b * kp / (self.contour.inverse_gains + kp), 1.0)
        return np.where(finals == 0, 1e-100, finals)

    @cached_property
    def _timeline(self) -> Timeline:
        return self.timeline or Timeline(self.contour, self.settings)

    @cached_property
    def _from_load(self) -> Complexes:
        return _from_load(self.settings, self._timeline.plants, self._timeline.q)

    @property
    def time(self) -> Floats:
        return self._timeline.grid.time

    @cached_property
    def shares(self) -> Floats:
        """Set-point responses over their final values."""
        transfers = self._from_load * forward_values(self.settings, self._timeline.q)[:, None]
        return self._timeline.grid.steps(transfers) / self.finals[..., None]

    @cached_property
    def load_iae(self) -> Floats:
        """The signed area is 1/ki exactly, so only what lies on the other side needs adding up."""
        ki = self.settings[:, KI, None]
        grid = self._timeline.grid
        against = grid.areas_above_zero(grid.steps(self._from_load) * -np.sign(ki[..., None]))
        return np.asarray(1 / np.abs(ki) + 2 * against)

    @cached_property
    def poles(self) -> Sequence[Complexes]:
        """For each member [row, pole], as s or z. A continuous dead time is a Padé model here."""
        return [self._poles(number) for number in range(len(self.contour.bank))]

    def _poles(self, number: int) -> Complexes:
        checkpoint()
        dt = self.contour.bank.dt
        top, bottom, shift = _polynomials(self.contour.bank.members[number], dt)
        above, below = np.array([1.0, -shift]), np.array([0.0, 1.0])
        if dt:
            below = dt * (np.array([1, 1 - shift]) if self.contour.rule == "backward" else above / 2 + below)
        kp, ki, kd, tf = self.settings.T[:4, :, None]
        lagging = below + tf * above if kd.any() else np.ones_like(kp)
        law = batch.plus(kp * lagging, kd * above) if kd.any() else kp
        if ki.any():
            law, lagging = (
                batch.times(law, above) + ki * batch.times(lagging, below),
                batch.times(lagging, above),
            )
        closed = batch.plus(batch.times(law, top), batch.times(lagging, bottom))
        poles = batch.roots(np.nan_to_num(closed[:, np.argmax(closed.any(axis=0)) :]))
        return np.asarray(poles + (1 - shift if dt else 0))
