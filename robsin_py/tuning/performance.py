"""Quick figures for many controllers of one structure, as for a colour map.

An uncertain plant counts with its nominal member and a spread of others. Peaks are good to 0.1%, and
responses to 0.1% of their size away from jumps. Nothing here decides stability.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..analysis.family.curves import extreme_members
from ..analysis.time.inversion import rational_values
from ..analysis.time.step_grid import first_stride, fitted_grid, rise_times, settling_times
from ..models.arrays import Complexes, Floats, Integers
from ..models.errors import InputError
from ..models.family import AnyPlant, UncertainPlant
from ..models.plant import Plant
from ..models.progress import checkpoint
from ..regions.controller_structure import ControllerStructure
from .optimizer.bands import band_minima
from .optimizer.bank import Bank
from .optimizer.figures import Contour, Loops

_MOST_MEMBERS = 24
_VALUES_PER_BATCH = 100_000
# Loops that are simulated together share a grid, which the least damped of them sets.
_LOOPS_PER_GRID = 96


@dataclass(frozen=True, eq=False)
class StepFigures:
    overshoot: Floats
    settling_time: Floats
    rise_time: Floats


def representative_members(plants: Sequence[AnyPlant]) -> list[Plant]:
    members = []
    for plant in plants:
        members.append(plant.nominal)
        if isinstance(plant, UncertainPlant):
            for values in extreme_members(plant):
                try:
                    members.append(plant.member(values))
                except InputError:  # A gain of zero.
                    continue
    return members[:: math.ceil(len(members) / _MOST_MEMBERS)]


def wide_contour(bank: Bank, per_decade: float) -> Contour:
    """Fine over all frequencies at which a controller for the bank may cross over."""
    corners = np.append(bank.corners, [1 / bank.dt] if bank.dt else [])
    low, high = (corners.min(), corners.max()) if len(corners) else (1e-3, 1e3)
    knots = np.array([low / 1e6, low / 300, high * 300, high * 1e6])
    return Contour(bank, bank.frequencies(knots, np.array([6, per_decade, 6]), 8 / per_decade), "backward")


def peaks(contour: Contour, controllers: Complexes) -> tuple[Floats, Floats]:
    """The worst Ms and Mt of each row, which is a controller's values at `contour.s`."""
    found = []
    for part in np.array_split(controllers, 1 + len(controllers) * contour.plants.size // _VALUES_PER_BATCH):
        checkpoint()
        loops = Loops(contour, part)
        with np.errstate(all="ignore"):
            found.append(
                [peak(6).max(axis=(1, 2)) for peak in (loops.log_sensitivity, loops.log_complementary)]
            )
    sensitivity, complementary = np.exp(np.concatenate(found, axis=1))
    return sensitivity, complementary


class Performance:
    """Every method takes a row of gains for each controller, and gives the worst over the members."""

    def __init__(self, plants: Sequence[AnyPlant], structure: ControllerStructure) -> None:
        self.bank = Bank.of(plants)
        self.structure = structure
        self.contour = wide_contour(self.bank, 64)
        self.basis = self._basis(self.contour.s)
        self._known: dict[bytes, tuple[Complexes, Complexes]] = {}

    def _basis(self, s: Complexes) -> Complexes:
        top, bottom = self.structure.top, self.structure.bottom
        return np.array([rational_values([top, p], [bottom], s, self.bank.dt) for p in self.structure.basis])

    def peaks(self, gains: Floats) -> tuple[Floats, Floats]:
        return peaks(self.contour, gains @ self.basis)

    def _first_loops(self, gains: Floats) -> Complexes:
        return np.asarray((gains @ self.basis * self.contour.plants[0])[self.contour.axis])

    def _transfers(self, gains: Floats, forward: Floats | None, s: Complexes) -> Complexes:
        """[loop, point] from the set point with the gains `forward`, or else from the load."""
        if (key := s[[0, 1, -1]].tobytes() if len(s) > 1 else s.tobytes()) not in self._known:
            self._known[key] = self._basis(s), self.bank.at(s)
        basis, plants = self._known[key]
        load = plants / (1 + (gains @ basis)[:, None] * plants)
        return np.asarray(load if forward is None else load * (forward @ basis)[:, None]).reshape(-1, len(s))

    def _groups(self, gains: Floats) -> Iterator[tuple[Integers, float]]:
        """Rows that are alike in speed and damping, and the stride that they need at first."""
        loops, delay = self._first_loops(gains), float(self.bank.delay.min())
        shares = np.abs(loops / (1 + loops))
        shares /= shares.max(axis=1, keepdims=True).clip(1e-100, 1.0)
        strides = np.array(
            [first_stride(row[None], self.contour.frequency, delay, self.bank.dt) for row in shares]
        )
        order = np.argsort(self.peaks(gains)[0])
        for stride in np.unique(strides).tolist():
            rows = order[strides[order] == stride]
            for part in np.array_split(
                rows, min(1 + len(rows) * len(self.bank) // _LOOPS_PER_GRID, len(rows))
            ):
                yield part, stride

    def _steps(self, gains: Floats, forward: Floats | None, stride: float) -> tuple[Floats, Floats, Floats]:
        """The times, the responses [row, member, time], and their final values."""

        def transfers(s: Complexes) -> Complexes:
            return self._transfers(gains, forward, s)

        final = transfers(self._rest)[:, 0].real
        grid = fitted_grid(transfers, final, stride, self.bank.dt, float(self.bank.delay.max()))
        steps = grid.steps(np.hstack([transfers(piece.s) for piece in grid.pieces]))
        return grid.time, steps.reshape(len(gains), len(self.bank), -1), final.reshape(len(gains), -1, 1)

    @property
    def _rest(self) -> Complexes:
        return np.array([1e-9 * self.contour.frequency[0]], dtype=complex)

    def step_figures(self, gains: Floats, weights: tuple[float, float] = (1.0, 1.0)) -> StepFigures:
        """For stable loops only. `weights` are a PID's b and c."""
        figures, dt = np.zeros((3, len(gains))), self.bank.dt
        forward = gains * (weights[0], 1.0, weights[1]) if self.structure.is_pid else gains
        with np.errstate(all="ignore"):
            for rows, stride in self._groups(gains):
                time, steps, final = self._steps(gains[rows], forward[rows], stride)
                shares = steps / final
                peak = -band_minima(-shares, time, 1)[..., 0]
                found = (
                    100 * (peak - 1).clip(0),
                    settling_times(time, shares, dt),
                    rise_times(time, shares, dt),
                )
                figures[:, rows] = np.max(found, axis=2)
        return StepFigures(*figures)

    def load_iae(self, gains: Floats) -> Floats:
        """For stable loops only. It is infinite without an integrator."""
        if self.structure.bottom(0 if self.bank.dt is None else 1) != 0:
            return np.full(len(gains), np.inf)
        with np.errstate(all="ignore"):
            # The signed area is known exactly, so only what lies on the other side needs adding up.
            areas = (1 / (self._rest * (gains @ self._basis(self._rest))))[:, 0].real
            found = np.abs(areas)
            for rows, stride in self._groups(gains):
                time, steps, _ = self._steps(gains[rows], None, stride)
                against = np.maximum(steps * -np.sign(areas[rows, None, None]), 0.0)
                found[rows] += ((against[..., 1:] + against[..., :-1]) @ np.diff(time)).max(axis=1)
        return np.asarray(found)
