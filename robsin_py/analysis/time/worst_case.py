"""The worst member's overshoot, settling time and rise time.

The set-point responses of a sample of members are found at once, by inversion. From the worst of them a
pattern search climbs in the parameters. Settling time jumps when a later swing leaves the band, and rise
time when a response turns back just short of 90%, so the heights of those swings are climbed as well,
and a short differential evolution follows the edge of any jump that is reached.
The members found are then simulated exactly: each figure is attained by the member named, but is not
proven to be the worst.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from ...models.algebra.polynomials import ONE, Poly, coprime, to_float
from ...models.arrays import Complexes, Floats, Integers
from ...models.controllers import Controller, Rule
from ...models.errors import InputError
from ...models.family import AnyPlant, UncertainPlant
from ...models.plant import Plant
from ...models.progress import checkpoint
from ..family.batch import Members
from ..frequency.poles import closed_loop_poles
from ..loop import Loop
from .inversion import controller_values
from .responses import StepFigures, StepResponses, step_responses
from .step_grid import (
    RISE_LEVELS,
    SETTLING_BAND,
    first_stride,
    fitted_grid,
    rise_times,
    settling_times,
    with_tops,
)

STEP_FIGURES = ("overshoot", "settling_time", "rise_time")

# Values of each parameter in the first sample, by the number of parameters.
_GRID_POINTS = {1: 17, 2: 7, 3: 4, 4: 3}
_MOST_MEMBERS = 128
_MOST_ROUNDS = 24
_FINEST_MOVE = 2e-3
# A gain in a figure below this share is within the inversion's error.
_NOISE = 1e-5
# Inversion may put a swing that is this high on the wrong side of the band's edge.
_SWING_DOUBT = 0.99 * SETTLING_BAND
# The rise takes longest if a response turns back just short of the upper level.
_STALL = 0.995 * RISE_LEVELS[1]
_INVERSION_ERROR = 5e-4
_SWING_NEAR = 0.5 * SETTLING_BAND
_SCATTERED = 320
_NEAR_THE_END = 0.1
_STARTS = 3
_GENERATIONS, _BROOD, _ELITE = 10, 24, 12
_VALUES_PER_BATCH = 200_000


class _Measure(IntEnum):
    PEAK = 0
    RISE = 1
    SETTLING = 2
    LATE_SWING = 3
    """The highest swing after all members of the first sample have settled."""
    STALL = 4
    """How near to `_STALL` a response turns back."""
    SURE_RISE = 5
    """The rise time, as if each response were higher by the inversion's error."""


@dataclass(frozen=True)
class WorstStep:
    value: float
    member: Plant
    plant: int
    """The place, among the plants checked, of the one that `member` belongs to."""


def worst_steps(
    plants: Sequence[AnyPlant], controller: Controller, rule: Rule, feedforward: Controller | None = None
) -> Mapping[str, WorstStep]:
    """Each of `STEP_FIGURES`, for a stable loop. Empty if a response ends at zero, and so has none."""
    return _worst_steps(tuple(plants), controller, rule, feedforward)


@lru_cache(maxsize=8)
def _worst_steps(
    plants: tuple[AnyPlant, ...], controller: Controller, rule: Rule, feedforward: Controller | None
) -> Mapping[str, WorstStep]:
    """Kept, as the verdict, the simulation and the report all ask."""
    cases: list[tuple[StepFigures, Plant, int]] = []
    for number, plant in enumerate(plants):
        members = [plant.nominal]
        if isinstance(plant, UncertainPlant):
            members = [_member(plant, place) for place in _Search(plant, controller, rule, feedforward).run()]
        for member in members:
            checkpoint()
            figures = poles_and_responses(member, controller, rule, feedforward)[1].figures
            if figures is None or figures.overshoot is None:
                return {}
            cases.append((figures, member, number))
    return {
        name: max((WorstStep(getattr(f, name), g, k) for f, g, k in cases), key=lambda case: case.value)
        for name in STEP_FIGURES
    }


@lru_cache(maxsize=8)
def poles_and_responses(
    plant: Plant, controller: Controller, rule: Rule, feedforward: Controller | None
) -> tuple[Complexes, StepResponses]:
    """Kept, so that a loop that is both drawn and judged is simulated once."""
    poles = closed_loop_poles(Loop(plant, controller, rule))
    return poles, step_responses(plant, controller, rule, feedforward, poles)


def _member(family: UncertainPlant, place: Floats) -> Plant:
    try:
        return family.member(family.at(place))
    except InputError:  # A gain of zero.
        return family.member(family.at(place + 1e-9 * (0.5 - place)))


class _Search:
    """Members are known by their places in the box of parameters, from 0 to 1."""

    def __init__(
        self, family: UncertainPlant, controller: Controller, rule: Rule, feedforward: Controller | None
    ) -> None:
        self.family = family
        self.law = controller, feedforward or controller.feedforward, rule
        self._known: dict[tuple[float, ...], Floats] = {}
        low, high = family.bounds
        self.points = _GRID_POINTS.get(len(low), 3)
        values = family.grid(self.points, _MOST_MEMBERS)
        if self.points ** len(low) > _MOST_MEMBERS:
            values = np.vstack([values, family.corners(_MOST_MEMBERS)])
        values = np.vstack([values, [p.nominal for p in family.parameters]])
        self.sample = np.unique((values - low) / np.where(high > low, high - low, 1.0), axis=0)

    def _transfer(self, members: Members, s: Complexes) -> Complexes:
        dt = self.family.dt
        feedback, forward = controller_values(*self.law, s, dt)
        n, d = members.parts(s if dt is None else np.exp(s * dt))
        with np.errstate(all="ignore"):
            return np.nan_to_num(n * forward / (d + n * feedback))

    def _finals(self, members: Members) -> Floats:
        controller, feedforward, rule = self.law
        dt = self.family.dt
        rest = 0 if dt is None else 1
        top, bottom = controller.polynomials(dt, rule)
        reference: Poly = top
        extra: Poly = ONE
        if feedforward is not None:
            forward, below = feedforward.polynomials(dt, rule)
            reference, extra, _ = coprime(forward * bottom, below)
        n, d = (part[:, 0].real for part in members.parts(np.array([complex(rest)])))
        with np.errstate(all="ignore"):
            at_rest = n * to_float(top(rest)) + d * to_float(bottom(rest))
            return np.asarray(np.nan_to_num(n * to_float(reference(rest) / extra(rest)) / at_rest))

    def _shares(self, places: Floats) -> Floats:
        """[member, time]: responses over their final values."""
        found = []
        for part in np.array_split(places, 1 + len(places) * len(self.grid.s) // _VALUES_PER_BATCH):
            members = Members(self.family, self.family.at(part))
            final = self._finals(members)[:, None]
            steps = self.grid.steps(self._transfer(members, self.grid.s))
            found.append(np.divide(steps, final, out=np.ones_like(steps), where=final != 0))
        return np.vstack(found)

    def _fit_grid(self) -> None:
        controller, _, rule = self.law
        family = self.family
        members = Members(family, np.vstack([family.corners(16), family.at(self.sample[::16])]))
        loop = Loop(family.nominal, controller, rule)
        low, high = (1.0, 1.0) if loop.is_open else loop.response.span()
        frequency = loop.axis.frequency(np.geomspace(low / 1e6, high * 1e4, 200))
        final = self._finals(members)
        shares = np.abs(self._transfer(members, 1j * frequency)) / np.abs(final).clip(1e-100)[:, None]
        stride = first_stride(shares, frequency, float(members.delay.max()) * (not family.held), family.dt)
        self.grid = fitted_grid(lambda s: self._transfer(members, s), final, stride, family.dt)

    def _scores(self, shares: Floats) -> Floats:
        """[measure, member], higher for worse, in the order of `_Measure`."""
        time = self.grid.time
        away = with_tops(time, np.abs(shares - 1), self.family.dt)
        settling = settling_times(time, shares)
        away, shares = (
            away[:, time >= min(self.quiet_from, time[-3])],
            with_tops(time, shares, self.family.dt),
        )
        is_swing = (away[:, 1:-1] > away[:, :-2]) & (away[:, 1:-1] >= away[:, 2:])
        highest = np.maximum.accumulate(shares, axis=1)
        is_dip = (shares < highest - _NOISE) & (highest > RISE_LEVELS[0])
        return np.array(
            [
                highest[:, -1],
                rise_times(time, shares),
                settling,
                (away[:, 1:-1] * is_swing).max(axis=1),
                np.where(is_dip & (shares < RISE_LEVELS[1]), 1 - np.abs(highest - _STALL), 0.0).max(axis=1),
                rise_times(time, shares + _INVERSION_ERROR),
            ]
        )

    def run(self) -> Floats:
        """The places of the members that may be the worst."""
        self._fit_grid()
        shares = self._shares(self.sample)
        self.quiet_from = float(settling_times(self.grid.time, shares).max())
        scores = self._scores(shares)
        self._known.update(zip(map(tuple, self.sample.round(12).tolist()), scores.T, strict=True))
        sample = self.sample
        if sample.shape[1] > 1 and (
            scores[_Measure.STALL].any() or scores[_Measure.LATE_SWING].max() > _SWING_NEAR
        ):
            # Jumps make many local maxima, most of them on the faces and edges of the box.
            scattered = np.random.default_rng(0).uniform(-0.6, 1.6, (_SCATTERED, sample.shape[1])).clip(0, 1)
            sample = np.unique(np.vstack([sample, scattered]), axis=0)
            scores = self._scores_at(sample)
        starts = np.argsort(-scores[: _Measure.SURE_RISE], axis=1)[:, :_STARTS]
        measures = np.repeat(np.arange(len(starts)), starts.shape[1])
        places, scores = self._climbed(sample[starts.ravel()], measures)
        # Where a jump was reached, the figure itself goes on from there.
        swings = places[(measures == _Measure.LATE_SWING) & (scores[_Measure.LATE_SWING] > _SWING_DOUBT)]
        stalls = places[(measures == _Measure.STALL) & (scores[_Measure.STALL] > 0)]
        if len(swings) + len(stalls):
            onward = np.repeat([_Measure.SETTLING, _Measure.RISE], [len(swings), len(stalls)])
            self._climbed(np.vstack([swings, stalls]), onward)
            for measure in dict.fromkeys(onward.tolist()):
                self._bred(measure)
        places, scores = np.array(list(self._known)), np.array(list(self._known.values())).T
        wanted = [_Measure.PEAK, _Measure.RISE, _Measure.SETTLING]
        # The longest time lies at the edge of its jump, where the exact response may be on the other side.
        wanted += [_Measure.LATE_SWING] * bool(len(swings))
        wanted += [_Measure.STALL, _Measure.SURE_RISE] * bool(len(stalls))
        worst = places[scores[wanted].argmax(axis=1)]
        # A kink in a response falls between the times of the grid, which may favour a member just inside.
        at_ends = np.where(np.abs(worst[0] - worst[0].round()) < _NEAR_THE_END, worst[0].round(), worst[0])
        return np.unique(np.vstack([worst, at_ends]), axis=0)

    def _bred(self, measure: int) -> None:
        """The worst time often lies along the edge of a jump, which moves along the axes cannot follow."""
        rng, count = np.random.default_rng(0), self.sample.shape[1]
        for generation in range(_GENERATIONS if count > 1 else 0):
            checkpoint()
            scores = np.array([found[measure] for found in self._known.values()])
            elite = np.array(list(self._known))[np.argsort(-scores)[:_ELITE]]
            own, first, second = elite[(rng.random((3, _BROOD)) ** [[3], [1], [1]] * len(elite)).astype(int)]
            moves = rng.uniform(0.3, 1.5, (_BROOD, 1)) * (first - second)
            moves += 0.5 * 0.75**generation * rng.normal(size=moves.shape) * (rng.random(moves.shape) < 0.6)
            self._scores_at((own + moves).clip(0, 1))

    def _climbed(self, places: Floats, measures: Integers) -> tuple[Floats, Floats]:
        """Each of `places` moved to where its measure is highest, and all scores there."""
        count, rows = places.shape[1], np.arange(len(places))
        moves = np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        sizes = np.full(len(places), 1 / (self.points - 1))
        for _ in range(_MOST_ROUNDS + 2 * count):
            checkpoint()
            trials = (places[:, None] + sizes[:, None, None] * moves).clip(0, 1)
            scores = self._scores_at(trials)[measures, rows]
            gains = scores.max(axis=1) > scores[:, 0] * (1 + _NOISE)
            places = np.where(gains[:, None], trials[rows, scores.argmax(axis=1)], places)
            # From a corner, one short look inwards is enough.
            shrink = np.where(((places == 0) | (places == 1)).all(axis=1), 0.06, 0.4)
            sizes = np.where(gains, sizes, sizes * shrink)
            sizes[sizes < _FINEST_MOVE] = 0.0
            if not sizes.any():
                break
        return places, self._scores_at(places)

    def _scores_at(self, places: Floats) -> Floats:
        """[measure, ...] for [..., parameter]. Climbers often meet, so each member is simulated once."""
        flat = places.reshape(-1, places.shape[-1]).round(12)
        new = list(dict.fromkeys(key for key in map(tuple, flat.tolist()) if key not in self._known))
        if new:
            self._known.update(zip(new, self._scores(self._shares(np.array(new))).T, strict=True))
        return np.array([self._known[tuple(key)] for key in flat.tolist()]).T.reshape(-1, *places.shape[:-1])
