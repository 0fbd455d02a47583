"""Quick figures for many controllers of one structure, as for a colour map.

An uncertain plant counts with its nominal member and a spread of others. Peaks are good to 0.1%, and
responses to 0.1% of their size away from jumps. Nothing here decides stability.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..analysis.family.batch import Members
from ..analysis.family.curves import extreme_members
from ..analysis.time.inversion import rational_values
from ..analysis.time.step_grid import (
    RISE_LEVELS,
    StepGrid,
    first_stride,
    fitted_grid,
    rise_times,
    settling_times,
)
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
# So many jumps of the rise time are looked into for each controller, each to this many halvings.
_STALLS, _HALVINGS = 3, 6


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

    def __init__(
        self, plants: Sequence[AnyPlant], structure: ControllerStructure, *, is_rough: bool = False
    ) -> None:
        """`is_rough` bounds the work on loops that ring for long, whose figures are then less exact."""
        self.is_rough = is_rough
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

    def _steps(self, gains: Floats, forward: Floats | None, stride: float) -> tuple[StepGrid, Floats, Floats]:
        """The grid, the responses [row, member, time], and their final values."""

        def transfers(s: Complexes) -> Complexes:
            return self._transfers(gains, forward, s)

        final = transfers(self._rest)[:, 0].real
        grid = fitted_grid(
            transfers, final, stride, self.bank.dt, float(self.bank.delay.max()), is_rough=self.is_rough
        )
        steps = grid.steps(np.hstack([transfers(piece.s) for piece in grid.pieces]))
        return grid, steps.reshape(len(gains), len(self.bank), -1), final.reshape(len(gains), -1, 1)

    @property
    def _rest(self) -> Complexes:
        return np.array([1e-9 * self.contour.frequency[0]], dtype=complex)

    def step_figures(
        self, gains: Floats, names: Sequence[str], weights: tuple[float, float] = (1.0, 1.0)
    ) -> Floats:
        """[name, row], for stable loops and some of `STEP_FIGURES`. `weights` are a PID's b and c."""
        figures, dt = np.zeros((len(names), len(gains))), self.bank.dt
        forward = gains * (weights[0], 1.0, weights[1]) if self.structure.is_pid else gains
        with np.errstate(all="ignore"):
            for rows, stride in self._groups(gains):
                grid, steps, final = self._steps(gains[rows], forward[rows], stride)
                shares = steps / final
                for k, name in enumerate(names):
                    if name == "overshoot":
                        found = 100 * (-band_minima(-shares, grid.time, 1, dt)[..., 0] - 1).clip(0)
                    elif name == "settling_time":
                        found = settling_times(grid.time, shares, dt)
                    else:
                        stalled = self._stalled_rises(gains[rows], forward[rows], grid, shares)
                        found = np.column_stack([rise_times(grid.time, shares, dt), stalled])
                    figures[k, rows] = found.max(axis=1)
        return figures

    def _stalled_rises(self, gains: Floats, forward: Floats, grid: StepGrid, shares: Floats) -> Floats:
        """For each row, the longest rise time at the top of a jump between two members, or zero.

        If a response passes 90% and falls back, and that of the slowest member is still short of 90% by then,
        some member between them turns back just below it. Halving finds that one.
        """
        level, members, found = RISE_LEVELS[1], self.bank.members, np.zeros(len(gains))
        highest = np.maximum.accumulate(shares, axis=-1)
        is_back = (highest >= level) & (shares < level)
        # When each is back at 90%, which is about where the rise of its stalling neighbour ends.
        returns = (np.logical_or.accumulate(is_back, axis=-1) & (shares >= level)).argmax(axis=-1)
        s = np.append(grid.s, self._rest)
        basis = self._basis(s)
        for family in {member.family for member in members if member.family}:
            is_own = np.array([member.family is family for member in members])
            latest = np.argsort(-returns * is_own, axis=1)[:, :_STALLS]
            row, rank = np.nonzero(np.take_along_axis(returns * is_own, latest, axis=1))
            own = latest[row, rank]
            back = is_back[row, own].argmax(axis=-1)
            is_short = (highest[row, :, back] < level) & is_own
            row, own, back, is_short = (part[is_short.any(axis=1)] for part in (row, own, back, is_short))
            if not len(row):
                continue
            other = np.where(is_short, rise_times(grid.time, shares)[row], -1.0).argmax(axis=1)
            passing, short = (np.array([members[k].values for k in side]) for side in (own, other))
            for _ in range(_HALVINGS):
                middle = (passing + short) / 2
                n, d = Members(family, middle).parts(s if family.dt is None else np.exp(s * family.dt))
                transfers = np.nan_to_num(n * (forward[row] @ basis) / (d + n * (gains[row] @ basis)))
                steps = grid.steps(transfers[:, :-1]) / transfers[:, -1:].real
                np.fmax.at(found, row, rise_times(grid.time, steps, family.dt))
                passes = ((steps >= level) & (grid.time < grid.time[back, None])).any(axis=1, keepdims=True)
                passing, short = np.where(passes, middle, passing), np.where(passes, short, middle)
        return found

    def load_iae(self, gains: Floats) -> Floats:
        """For stable loops only. It is infinite without an integrator."""
        if self.structure.bottom(0 if self.bank.dt is None else 1) != 0:
            return np.full(len(gains), np.inf)
        with np.errstate(all="ignore"):
            # The signed area is known exactly, so only what lies on the other side needs adding up.
            areas = (1 / (self._rest * (gains @ self._basis(self._rest))))[:, 0].real
            found = np.abs(areas)
            for rows, stride in self._groups(gains):
                grid, steps, _ = self._steps(gains[rows], None, stride)
                found[rows] += 2 * grid.areas_above_zero(steps * -np.sign(areas[rows, None, None])).max(
                    axis=1
                )
        return np.asarray(found)
