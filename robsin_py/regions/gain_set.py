"""The set of all gains of one controller structure that work for a list of plants."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..models.arrays import Floats, Mask
from ..models.caching import cached_property
from ..models.errors import InputError
from ..models.family import AnyPlant, UncertainPlant
from ..models.progress import checkpoint, stage
from .controller_structure import ControllerStructure, Terms
from .exact.boundary import Boundary
from .geometry.cells import Cells, thickness
from .geometry.intervals import Interval, intersection, occupied_intervals, runs, sampled_intervals
from .geometry.section import Section, plane_section
from .geometry.tolerance import EXISTENCE, TOLERANCE
from .limits import Limit
from .robust.carving import Carving
from .robust.sweep import Question, Sweep, Templates, swept

Window = tuple[tuple[float, float], tuple[float, float]]

_LINES_PER_BATCH = 60_000
_FIXED_TOLERANCE = 3e-5
# A section errs by this along its lines, by as much between them, and is drawn in by 1.2 times as much.
_SWEPT_TOLERANCE = 2e-4


class GainSet:
    """Its methods work in the engine's coordinates (v, x, y); only intervals are in the user's."""

    def __init__(
        self,
        plants: Sequence[AnyPlant],
        structure: ControllerStructure,
        limits: Sequence[Limit] = (),
        twin: "GainSet | None" = None,
    ) -> None:
        """`twin` is the same set with other limits, or none, if that is at hand. Its work is then shared."""
        if limits and not structure.region.is_stability:
            raise InputError(
                "Limits on margins and a pole region slice the gains in different directions, so one "
                "region cannot have both. Compute a region for each, and intersect their sections."
            )
        self.plants = tuple(plants)
        self.limits = tuple(limits)
        self.structure = structure
        self.v_factor = float(structure.engine_to_slice[0, 0])
        self.budgets_missed = 0
        """How many solutions so far have fallen short of their tolerance. They are safe, but too small."""
        self._last_parts: list[tuple[tuple[bytes, ...], Cells]] = []
        self._reduced: dict[Terms, GainSet] = {}
        self._stable = twin if twin and not twin.limits else None
        self.boundaries: list[Boundary] = (
            twin.boundaries if twin else list(map(self._boundary, range(len(plants))))
        )
        self._templates: list[Templates] = (
            twin._templates
            if twin
            else [Templates(p, structure, own) for p, own in zip(plants, self.boundaries, strict=True)]
        )
        self.sweeps = [
            Sweep(templates, limits)
            for plant, templates in zip(plants, self._templates, strict=True)
            if limits or isinstance(plant, UncertainPlant)
        ]

    def _boundary(self, number: int) -> Boundary:
        checkpoint()
        nominal, structure = self.plants[number].nominal, self.structure
        a, b, degree = structure.loop_polynomials(nominal.numerator, nominal.denominator, nominal.delay)
        formal = 0 if structure.region.circle is None else degree
        return Boundary(
            a, b, nominal.delay * (structure.region.circle is None), structure.degree, formal, number
        )

    @property
    def proven(self) -> bool:
        return self.is_ruled_out or all(s.is_complete for s in self.sweeps)

    @cached_property
    def intervals(self) -> list[Interval]:
        if not self._candidates:
            return []
        with stage(0.0, 1.0):
            if self.sweeps:
                return self._shown(sampled_intervals(self._candidates, self.typical, self._is_occupied))
            return self._shown(
                occupied_intervals(self._candidates, *self.critical, self.typical, self._nominal_clearance)
            )

    @property
    def candidate_intervals(self) -> list[Interval]:
        return self._shown(self._candidates)

    def section(self, fixed: int, value: float, window: Window, tolerance: float = 0.0) -> Section:
        region = self.for_section(fixed, value)
        free = [k for k in range(3) if k != fixed]
        gains = np.zeros((3, 3))
        gains[free, [0, 1]] = [high - low for low, high in window]
        gains[free, 2], gains[fixed, 2] = [low for low, _ in window], value
        tolerance = tolerance or (_SWEPT_TOLERANCE if self.sweeps else _FIXED_TOLERANCE)
        critical = np.empty(0) if region.is_ruled_out else region.critical[0]
        missed = region.budgets_missed
        solve = partial(region.solve, tolerance=tolerance)
        found = plane_section(solve, region.structure.to_engine @ gains, critical, tolerance)
        return replace(found, meets_budget=found.meets_budget and region.budgets_missed == missed)

    def for_section(self, fixed: int, value: float) -> "GainSet":
        """At ki = 0 or kd = 0 the controller loses a pole, so the loop is another one."""
        structure = self.structure
        if not structure.is_pid or value != 0 or fixed == 0 or structure.degree < 2:
            return self
        terms: Terms = "PD" if fixed == 1 else "PI"
        if terms not in self._reduced:
            reduced = ControllerStructure.pid(structure.region, structure.tf, structure.rule, terms)
            stable = self._stable and self._stable.for_section(fixed, value)
            self._reduced[terms] = GainSet(self.plants, reduced, self.limits, stable)
        return self._reduced[terms]

    @cached_property
    def without_limits(self) -> "GainSet":
        if not self.limits:
            return self
        return self._stable or GainSet(self.plants, self.structure, (), self)

    def with_limits(self, limits: Sequence[Limit]) -> "GainSet":
        """It shares all work that does not depend on them."""
        return GainSet(self.plants, self.structure, limits, self.without_limits)

    def has_any(self, values: Floats) -> bool:
        """Whether one of these slices, by the user's v, is not empty."""
        return bool(self._is_occupied(values / self.v_factor).any())

    def _shown(self, intervals: list[Interval]) -> list[Interval]:
        ends = [sorted((low * self.v_factor + 0.0, high * self.v_factor + 0.0)) for low, high in intervals]
        return sorted((float(low), float(high)) for low, high in ends)

    @cached_property
    def is_ruled_out(self) -> bool:
        """Whether a plant's form alone leaves no controller."""
        endless = self.structure.region.circle is not None and any(has_delay(plant) for plant in self.plants)
        return endless or any(boundary.has_fixed_mode or boundary.is_advanced for boundary in self.boundaries)

    def _nominal_parts(self, cells: Cells, v: Floats, misses: Floats | None = None) -> Cells:
        if self.is_ruled_out:
            return cells[np.zeros(len(cells), dtype=bool)]
        lines = max(len(boundary.plot().branches) for boundary in self.boundaries)
        parts = []
        for batch in np.array_split(np.arange(len(cells)), 1 + len(cells) * lines // _LINES_PER_BATCH):
            part = cells[batch]
            for boundary in self.boundaries:
                part = boundary.stable_parts(part, v, misses)[0]
            parts.append(part)
        return Cells.joined(parts)

    def solve(self, cells: Cells, v: Floats, tolerance: float = TOLERANCE) -> Cells:
        carving = self._carved(cells, v, tolerance)
        self.budgets_missed += bool(len(carving.short))
        return carving.cells

    def _carved(self, cells: Cells, v: Floats, tolerance: float, ask: Question = "cells") -> Carving:
        parts = (self._stable or self)._kept_parts(cells, v)
        return swept(self.sweeps, parts, v, tolerance, self.scale[1], ask=ask)

    def _kept_parts(self, cells: Cells, v: Floats) -> Cells:
        """A dragged limit asks for the same slices again and again."""
        key = cells.edges.tobytes(), cells.slice.tobytes(), v.tobytes()
        kept = dict(self._last_parts)
        parts = kept[key] if key in kept else self._nominal_parts(cells, v)
        self._last_parts = [*self._last_parts[-1:], (key, parts)]
        return parts

    def _nominal_clearance(self, v: Floats) -> Floats:
        misses = np.ones(len(v))
        return _clearance(self._nominal_parts(Cells.whole_plane(np.arange(len(v))), v, misses), misses)

    def _is_occupied(self, v: Floats) -> Mask:
        """What a hasty carving leaves is safe, so only the slices that it finds empty need patience."""
        is_occupied, left = np.zeros(len(v), dtype=bool), np.arange(len(v))
        has_sharp_zero = any(own.holds_sharp_zero.any() for sweep in self.sweeps for own in sweep.patches)
        questions: tuple[Question, ...] = ("any in haste", "any")
        for ask in questions[not has_sharp_zero :]:
            whole = Cells.whole_plane(np.arange(len(left)))
            carving = self._carved(whole, v[left], EXISTENCE, ask)
            is_occupied[left[carving.cells.slice]] = True
            if not len(left := np.flatnonzero(~is_occupied)):
                return is_occupied
        self.budgets_missed += bool(np.setdiff1d(carving.short, carving.cells.slice).size)
        return is_occupied

    def _own_candidates(self, boundary: Boundary) -> list[Interval]:
        level = boundary.candidate_level
        limit = boundary.neutral_limit
        edges = np.append(boundary.plot(level).critical_values, [-limit, limit] if limit < math.inf else [])
        return runs(edges, lambda v: boundary.budget(v, level), self.scale[0])

    @cached_property
    def _candidates(self) -> list[Interval]:
        if self._stable:
            return self._stable._candidates
        found = [] if self.is_ruled_out else [(-math.inf, math.inf)]
        for boundary in self.boundaries:
            checkpoint()
            found = found and intersection(found, self._own_candidates(boundary))
        return found

    @cached_property
    def critical(self) -> tuple[Floats, Floats]:
        """The critical values of all plants, and the size of F/ω at each."""
        plots = [boundary.plot(boundary.candidate_level) for boundary in self.boundaries]
        return np.concatenate([p.critical_values for p in plots]), np.concatenate(
            [p.critical_sizes for p in plots]
        )

    @cached_property
    def typical(self) -> Floats:
        """Values of v on every scale that the plants have."""
        parts = [self.scale[0] * np.array([-1.0, 1.0])]
        for boundary in self.boundaries[:: len(self.boundaries) // 8 + 1]:
            low, high = boundary.response.span()
            omega = boundary.response.grid(low / 3, high * 3, 12, closest=1e-3)
            parts.append(boundary.plot()(omega).clip(-1e80, 1e80))
        return np.concatenate(parts)

    @cached_property
    def scale(self) -> Floats:
        """Typical sizes of v, x and y."""
        response = self.boundaries[0].response
        omega = math.sqrt(math.prod(response.span()))
        size = math.exp(
            float(np.median(response.log_magnitude(omega * np.array([0.77, 1.13, 1.41])).clip(-200, 200)))
        )
        return np.asarray(size / omega ** np.array([1.0, 0.0, 2.0]))


def has_delay(plant: AnyPlant) -> bool:
    return plant.dt is None and (plant.has_delay if isinstance(plant, UncertainPlant) else plant.delay > 0)


def _clearance(cells: Cells, misses: Floats) -> Floats:
    clearance = -misses
    if len(cells):
        np.maximum.at(clearance, cells.slice, thickness(cells))
    return clearance
