"""The set of all controllers of one structure that work for a list of plants."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.pole_region import PoleRegion
from ..analysis.verdict import check
from ..models.arrays import Floats
from ..models.controllers import Controller, require_rule
from ..models.errors import InputError
from ..models.family import AnyPlant, UncertainPlant
from ..models.polynomials import finite, not_negative
from ..models.progress import checkpoint, stage
from ..models.reading import plant_list
from . import sweep
from .boundary import Boundary
from .cells import CAUSE, Cause, Cells, thickness
from .intervals import EXACT, SWEPT, Interval, intersection, occupied_intervals, runs
from .limits import Limit, limits_of
from .polygon import Polygon, polygons_of
from .section import Section, plane_section
from .source import FamilySource, FixedSource
from .structure import Structure, Terms

Window = tuple[tuple[float, float], tuple[float, float]]

_LINES_PER_BATCH = 60_000
_FIXED_TOLERANCE = 3e-5


class Region:
    """A stack of slices. Each has a value v, and holds convex polygons in two more coordinates.

    `slice_names` says what the three are: (kp, ki, kd) for the ideal continuous PID, and (r3, r1, r2)
    for sampled plants.
    """

    def __init__(
        self, plants: Sequence[AnyPlant], structure: Structure, limits: Sequence[Limit] = ()
    ) -> None:
        if limits and not structure.region.is_stability:
            raise InputError(
                "Limits on margins and a pole region slice the gains in different directions, so one "
                "region cannot have both. Compute a region for each, and intersect their sections."
            )
        self.plants = tuple(plants)
        self.limits = tuple(limits)
        self._structure = structure
        self._v_factor = float(structure.engine_to_slice[0, 0])
        self._boundaries: list[Boundary] = []
        self._sweeps: list[sweep.Sweep] = []
        self._reduced: dict[Terms, Region] = {}
        for number, plant in enumerate(plants):
            checkpoint()
            nominal = plant.nominal
            a, b, degree = structure.loop_polynomials(nominal.numerator, nominal.denominator, nominal.delay)
            formal = 0 if structure.region.circle is None else degree
            boundary = Boundary(
                a, b, nominal.delay * (structure.region.circle is None), structure.degree, formal, number
            )
            self._boundaries.append(boundary)
            if isinstance(plant, UncertainPlant):
                self._sweeps.append(sweep.Sweep(FamilySource(boundary, plant, structure), limits))
            elif limits:
                self._sweeps.append(sweep.Sweep(FixedSource(boundary), limits))

    @property
    def gain_names(self) -> tuple[str, str, str]:
        return self._structure.gain_names

    @property
    def slice_names(self) -> tuple[str, str, str]:
        return self._structure.slice_names

    @property
    def proven(self) -> bool:
        """False if an uncertain plant could only be sampled, so that the region may be too large."""
        return self._is_ruled_out or all(s.level(0).is_complete for s in self._sweeps)

    def controller(self, v: float, first: float, second: float) -> Controller:
        """The controller at a point of slice `v`."""
        point = [
            finite(value, name) for value, name in zip((v, first, second), self.slice_names, strict=True)
        ]
        return self._structure.controller(self._structure.from_slice @ point)

    def coordinates(self, *gains: float) -> tuple[float, float, float]:
        """The slice and the point in it, for gains in the order of `gain_names`."""
        v, first, second = self._structure.to_slice @ [finite(gain, "A gain") for gain in gains]
        return float(v), float(first), float(second)

    def singular_frequencies(self, v: float, plant: int | None = None) -> Floats:
        """The frequencies above zero at which a pole can cross the boundary in slice `v`, in rad/s.

        With a dead time there is no end to them; these are all that can matter to the slice.
        Of an uncertain plant, they are the nominal member's.
        """
        if plant is None and len(self.plants) > 1:
            raise InputError(f"Say which plant: plant=0 to {len(self.plants) - 1}.")
        if not isinstance(plant or 0, int | np.integer) or not 0 <= (plant or 0) < len(self.plants):
            raise InputError(f"plant must be from 0 to {len(self.plants) - 1}, not {plant!r}.")
        boundary, values = self._boundaries[plant or 0], self._engine_values([v])
        plot = boundary.plot(boundary.stable_parts(Cells.whole_plane(np.arange(1)), values)[1])
        meets = plot.meets(values := plot.snapped(values))
        return np.unique(self._structure.region.frequency(plot.singular_frequencies(values, meets)[meets]))

    def slice(self, v: float) -> list[Polygon]:
        return self.slices([v])[0]

    def slices(self, values: Iterable[float]) -> list[list[Polygon]]:
        v = self._engine_values(values)
        cells = self._solve(Cells.whole_plane(np.arange(len(v))), v)
        return polygons_of(cells, v, self._structure.engine_to_slice, self._scale)

    @cached_property
    def intervals(self) -> list[Interval]:
        """The open intervals of v in which the slices are not empty."""
        if not self._candidates:
            return []
        with stage(0.0, 0.3 if self._sweeps else 1.0):
            found = occupied_intervals(
                self._candidates, *self._critical, self._typical, self._nominal_clearance, EXACT
            )
        if self._sweeps:
            with stage(0.3, 1.0):
                critical = np.concatenate(
                    [mesh.critical_values for s in self._sweeps for mesh in s.level(0).meshes]
                )
                typical = np.concatenate(
                    [self._typical, critical[np.abs(critical) <= np.abs(self._typical).max()]]
                )
                found = occupied_intervals(
                    found, np.zeros(1), 1e3 * self._scale[:1], typical, self._clearance, SWEPT
                )
        return self._shown(found)

    @property
    def candidate_intervals(self) -> list[Interval]:
        """Where every plant has enough singular frequencies: necessary for a slice, but not sufficient."""
        return self._shown(self._candidates)

    def section(self, *, window: Any, **fixed: float) -> Any:
        """A Shapely geometry in the two gains that are not fixed, within `window`, their two ranges.

        It errs to the safe side, by less than 0.1% of the window. kd=0 is the PI and ki=0 the PD controller.
        """
        import shapely

        if len(fixed) != 1 or not set(fixed) <= set(self.gain_names):
            raise InputError(
                f"Fix exactly one of {', '.join(self.gain_names)}, as in {self.gain_names[2]}=1."
            )
        ((name, value),) = fixed.items()
        bounds = np.array(checked_window(window))
        found = self._section(self.gain_names.index(name), finite(value, name), checked_window(window))
        return shapely.transform(
            found.geometry, lambda points: bounds[:, 0] + points * np.ptp(bounds, axis=1)
        )

    def _section(self, fixed: int, value: float, window: Window, tolerance: float = 0.0) -> Section:
        region = self._for_section(fixed, value)
        free = [k for k in range(3) if k != fixed]
        gains = np.zeros((3, 3))
        gains[free, [0, 1]] = [high - low for low, high in window]
        gains[free, 2], gains[fixed, 2] = [low for low, _ in window], value
        tolerance = tolerance or (sweep.TOLERANCE if self._sweeps else _FIXED_TOLERANCE)
        critical = np.empty(0) if region._is_ruled_out else region._critical[0]
        return plane_section(region._solve, region._structure.to_engine @ gains, critical, tolerance)

    def _for_section(self, fixed: int, value: float) -> "Region":
        """At ki = 0 or kd = 0 the controller loses a pole, so the loop is another one."""
        structure = self._structure
        if not structure.is_pid or value != 0 or fixed == 0 or structure.degree < 2:
            return self
        terms: Terms = "PD" if fixed == 1 else "PI"
        if terms not in self._reduced:
            reduced = Structure.pid(structure.region, structure.tf, structure.rule, terms)
            self._reduced[terms] = Region(self.plants, reduced, self.limits)
        return self._reduced[terms]

    @cached_property
    def _without_limits(self) -> "Region":
        return Region(self.plants, self._structure) if self.limits else self

    def _engine_values(self, values: Iterable[float]) -> Floats:
        if not isinstance(values, Iterable):
            raise InputError(f"The values must be a list of numbers, not {values!r}.")
        if (
            isinstance(values, np.ndarray)
            and values.dtype.kind == "f"
            and values.ndim == 1
            and np.isfinite(values).all()
        ):
            return values.astype(float) / self._v_factor
        return np.array([finite(value, self.slice_names[0]) for value in values]) / self._v_factor

    def _shown(self, intervals: list[Interval]) -> list[Interval]:
        ends = [sorted((low * self._v_factor + 0.0, high * self._v_factor + 0.0)) for low, high in intervals]
        return sorted((float(low), float(high)) for low, high in ends)

    @cached_property
    def _is_ruled_out(self) -> bool:
        """Whether a plant's form alone leaves no controller."""
        endless = self._structure.region.circle is not None and any(has_delay(plant) for plant in self.plants)
        return endless or any(
            boundary.has_fixed_mode or boundary.is_advanced for boundary in self._boundaries
        )

    def _nominal_parts(self, cells: Cells, v: Floats, misses: Floats | None = None) -> Cells:
        if self._is_ruled_out:
            return cells[np.zeros(len(cells), dtype=bool)]
        lines = max(len(boundary.plot().branches) for boundary in self._boundaries)
        parts = []
        for batch in np.array_split(np.arange(len(cells)), 1 + len(cells) * lines // _LINES_PER_BATCH):
            part = cells[batch]
            for boundary in self._boundaries:
                part = boundary.stable_parts(part, v, misses)[0]
            parts.append(part)
        return Cells.joined(parts)

    def _solve(self, cells: Cells, v: Floats) -> Cells:
        cells = self._nominal_parts(cells, v)
        for trimming in self._sweeps:
            cells = trimming.trimmed(cells, v)
        if len(cells) and any(not limit.is_disc for limit in self.limits):
            cells = self._without_false_specks(cells, v)
        return cells

    def _without_false_specks(self, cells: Cells, v: Floats) -> Cells:
        """Where two crossovers merge, a margin jumps, and its strip can leave a speck beside that point."""
        u, c, y = cells.vertices()
        points = np.stack([np.broadcast_to(v[cells.slice, None], y.shape), c + u * y, y], axis=2)
        small = np.ptp(points, axis=1) <= 0.05 * np.abs(points).max(axis=1)
        kept = np.ones(len(cells), dtype=bool)
        nominals = [plant.nominal for plant in self.plants]
        is_needle = (thickness(cells) < 0.01) & (cells.edges[..., CAUSE] != Cause.OPEN).all(axis=1)
        for k in np.flatnonzero(small[:, 1 : 1 + self._structure.degree].all(axis=1) | is_needle):
            middle = points[k, : cells.count[k]].mean(axis=0) * (1, 1, self._structure.degree - 1)
            verdict = check(
                nominals,
                self._structure.controller(self._structure.from_engine @ middle),
                self._structure.rule,
            )
            kept[k] = all(limit.is_met(verdict) for limit in self.limits)
        return cells[kept]

    def _nominal_clearance(self, v: Floats) -> Floats:
        misses = np.ones(len(v))
        return _clearance(self._nominal_parts(Cells.whole_plane(np.arange(len(v))), v, misses), misses)

    def _clearance(self, v: Floats) -> Floats:
        return np.sign(_clearance(self._solve(Cells.whole_plane(np.arange(len(v))), v), np.ones(len(v))))

    def _own_candidates(self, boundary: Boundary) -> list[Interval]:
        level = boundary.candidate_level
        limit = boundary.neutral_limit
        edges = np.append(boundary.plot(level).critical_values, [-limit, limit] if limit < math.inf else [])
        return runs(edges, lambda v: boundary.budget(v, level), self._scale[0])

    @cached_property
    def _candidates(self) -> list[Interval]:
        found = [] if self._is_ruled_out else [(-math.inf, math.inf)]
        for boundary in self._boundaries:
            checkpoint()
            found = found and intersection(found, self._own_candidates(boundary))
        return found

    @cached_property
    def _critical(self) -> tuple[Floats, Floats]:
        """The critical values of all plants, and the size of F/ω at each."""
        plots = [boundary.plot(boundary.candidate_level) for boundary in self._boundaries]
        return np.concatenate([p.critical_values for p in plots]), np.concatenate(
            [p.critical_sizes for p in plots]
        )

    @cached_property
    def _typical(self) -> Floats:
        """Values of v on every scale that the plants have."""
        parts = [self._scale[0] * np.array([-1.0, 1.0])]
        for boundary in self._boundaries[:: len(self._boundaries) // 8 + 1]:
            low, high = boundary.response.span()
            omega = boundary.response.grid(low / 3, high * 3, 12, closest=1e-3)
            parts.append(boundary.plot()(omega).clip(-1e80, 1e80))
        return np.concatenate(parts)

    @cached_property
    def _scale(self) -> Floats:
        """Typical sizes of v, x and y."""
        response = self._boundaries[0].response
        omega = math.sqrt(math.prod(response.span()))
        size = math.exp(
            float(np.median(response.log_magnitude(omega * np.array([0.77, 1.13, 1.41])).clip(-200, 200)))
        )
        return size / omega ** np.array([1.0, 0.0, 2.0])


def has_delay(plant: AnyPlant) -> bool:
    return plant.dt is None and (plant.has_delay if isinstance(plant, UncertainPlant) else plant.delay > 0)


def checked_window(window: Any) -> Window:
    try:
        (a, b), (c, d) = window
    except (TypeError, ValueError):
        raise InputError("A window is ((low, high), (low, high)).") from None
    a, b, c, d = (finite(end, "A window's end") for end in (a, b, c, d))
    if not (a < b and c < d):
        raise InputError("Each range of a window needs its low end below its high end.")
    return (a, b), (c, d)


def _clearance(cells: Cells, misses: Floats) -> Floats:
    clearance = -misses
    if len(cells):
        np.maximum.at(clearance, cells.slice, thickness(cells))
    return clearance


def stabilizing_region(
    plants: Any,
    tf: float = 0,
    decay: float = 0,
    rule: str = "backward",
    max_sensitivity: float | None = None,
    gain_margin: float | None = None,
    phase_margin: float | None = None,
    *,
    max_complementary_sensitivity: float | None = None,
    circle: tuple[float, float] | None = None,
) -> Region:
    """All PID controllers with the filter time `tf` that stabilize all `plants` and meet the limits.

    With `decay`, all poles lie left of -decay, or inside the radius e^(-decay·dt); with `circle`,
    (centre, radius), inside that. A gain margin holds in both directions.
    """
    found = plant_list(plants)
    structure = Structure.pid(
        PoleRegion.of(found[0].dt, decay, circle), not_negative(tf, "tf"), require_rule(rule)
    )
    return Region(
        found, structure, limits_of(max_sensitivity, gain_margin, phase_margin, max_complementary_sensitivity)
    )


def three_term_region(plants: Any, n: Any, d: Any, circle: tuple[float, float] = (0, 1)) -> Region:
    """All n(z)(c1 + c2·z + c3·z²)/d(z) that put the poles of all sampled `plants` inside `circle`.

    `n` and `d` are coefficient lists or text.
    """
    found = plant_list(plants)
    if found[0].dt is None:
        raise InputError("The three-term controller needs sampled plants. Give the plants a sample time.")
    return Region(found, Structure.three_term(PoleRegion.of(found[0].dt, 0, circle), n, d))
