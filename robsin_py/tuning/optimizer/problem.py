"""What a search is given: the plants, the freedom that the controller has, and the goals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...analysis.pole_region import PoleRegion
from ...models.arrays import Floats
from ...models.caching import cached_property
from ...models.controllers import PID, Rule
from ...models.errors import InputError
from ...models.family import AnyPlant
from .bank import Bank
from .figures import KD, TF, B, C, Contour
from .goals import Goal

STRUCTURES = ("P", "PI", "PD", "PID")

FAR = 1e3
"""This many times above every corner a plant has no scale left, so a loop that works there has no bound."""


def require_structure(terms: object) -> str:
    if not isinstance(terms, str) or terms not in STRUCTURES:
        raise InputError(f"The structure must be P, PI, PD or PID, not {terms!r}.")
    return terms


@dataclass(frozen=True, eq=False)
class Problem:
    plants: tuple[AnyPlant, ...]
    bank: Bank
    terms: str
    goals: tuple[Goal, ...]
    rule: Rule
    tf: float | None = 0.0
    """None leaves it to the search, as for `weights`."""
    weights: tuple[float, float] | None = (1.0, 1.0)
    one_sign: bool = False
    tolerance: float = 2e-6
    """Of the cost. The gains of a flat optimum are then good to about its square root."""

    def with_goals(self, goals: Sequence[Goal]) -> Problem:
        return replace(self, goals=tuple(goals))

    @property
    def poles(self) -> PoleRegion:
        return next((goal.region for goal in self.goals if goal.region), PoleRegion.of(self.bank.dt))

    @cached_property
    def span(self) -> tuple[float, float]:
        """The lowest and highest frequency that the plants or the goals speak of."""
        bank = self.bank
        marks = [*bank.corners[:1], *bank.corners[-1:], *([1 / bank.dt] if bank.dt else [])]
        for goal in self.goals:
            if goal.measure in ("crossover", "pace"):
                marks.append(goal.limit)
            elif goal.measure in ("max_settling_time", "max_rise_time"):
                marks.append(3 / goal.limit)
            elif goal.region and bank.dt is None:
                marks.append(goal.region.decay or abs((goal.region.disc or (1.0,))[0]))
        marks += [1 / self.tf] if self.tf and "D" in self.terms else []
        for goal in self.goals:
            if goal.measure in ("max_noise_gain", "high_frequency_gain") and bank.dt is None:
                omega = max(marks, default=1.0) * np.geomspace(1e-12, 1e12, 49)
                is_loud = np.abs(bank.only([0]).rational(1j * omega)[0]) * goal.limit > 1
                marks += omega[:-1][is_loud[:-1] & ~is_loud[1:]][-1:].tolist()
        return min(min(marks, default=1.0), bank.nyquist), min(max(marks, default=1.0), bank.nyquist)

    def contour(self, bank: Bank, low: float, high: float, per_decade: float) -> Contour:
        """With `per_decade` points from `low` to `high`, and few beyond."""
        first, last = min(self.span[0], low), max(self.span[1], high)
        first, last = 2.0 ** math.floor(math.log2(first)), 2.0 ** math.ceil(math.log2(last))
        return _contour(bank, (first, low, high, last), per_decade, self.rule)

    def contour_about(self, bank: Bank, pace: float) -> Contour:
        # On a lattice, so that a small change of the plant leaves the grid as it is.
        pace = 2.0 ** round(math.log2(pace))
        return self.contour(bank, pace / 20, pace * 30, 32)

    def controller(self, settings: Floats, digits: int | None = None) -> PID:
        values = settings.copy()
        if not values[KD]:
            values[TF], values[C] = 0.0, 1.0 if self.weights is None else values[C]
        if digits is not None:
            values[B:] = self.weights or values[B:].round(digits - 1)
            given = [TF] * (self.tf is not None) + [B, C] * (self.weights is not None)
            values = np.array([x if k in given else float(f"{x:.{digits}g}") for k, x in enumerate(values)])
        return PID(*(values + 0.0).tolist())


@lru_cache(maxsize=16)
def _contour(bank: Bank, marks: tuple[float, float, float, float], per_decade: float, rule: Rule) -> Contour:
    first, low, high, last = marks
    knots = np.array([first / 1e4, first / 10, low, high, last * 30, last * 1e7])
    density = np.array([2, 6, per_decade, 6, 1.5])
    return Contour(bank, bank.frequencies(knots, density, min(8 / per_decade, 0.6)), rule)


def settings_of(c: PID) -> Floats:
    return np.array([c.kp, c.ki, c.kd, c.tf, c.b, c.c])
