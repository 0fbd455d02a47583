"""Tuning to a specification: the requirements come first, then what an engineer would wish for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ..analysis.pole_region import PoleRegion
from ..analysis.verdict import Verdict
from ..models.algebra.polynomials import finite, not_negative
from ..models.caching import cached_property
from ..models.controllers import PID, Rule
from ..models.errors import InputError
from ..models.family import AnyPlant, UncertainPlant
from ..models.formatting import listed, number
from ..models.progress import stage
from ..notation.plants import plant_list
from .nearest import advice, nearest, other_structure
from .optimizer.bank import Bank
from .optimizer.descent import Point, descended, rejudged, without_idle_derivative
from .optimizer.following import followed
from .optimizer.problem import Problem, require_structure
from .optimizer.search import Found, Unstabilizable, can_be_stable, optimum, search
from .requirements import KINDS, TIME_LIMITS, Requirement, Specification, requirements
from .wishes import Taste, goals_of, slower

# Ms may pass the wish by this share before the result says so.
_ABOUT = 1.03
# Tolerances of the cost. Its optimum is flat, and the gains should not depend on the way there.
_AT_REST, _WHILE_SLIDING = 1e-7, 1e-3
# A longer move of a slider takes two steps, and a jump a whole descent.
_SHORT_MOVE, _JUMP = 0.25, 0.55
_LEAST_REACH, _REACH_PER_MOVE = 0.05, 2.5
_DIGITS_WHILE_SLIDING = 4


@dataclass(frozen=True, eq=False)
class Brief:
    """All that a tuning depends on, but for the sliders."""

    plants: tuple[AnyPlant, ...]
    specification: Specification
    terms: str = "PID"
    tf: float | None = None
    weights: tuple[float, float] | None = None
    rule: Rule = "backward"
    poles: PoleRegion | None = None

    @cached_property
    def key(self) -> object:
        plants = [(repr(plant), plant.parameters) for plant in self.plants]
        return plants, self.specification, self.terms, self.tf, self.weights, self.rule, self.poles

    @cached_property
    def bank(self) -> Bank:
        return Bank.of(self.plants)

    @cached_property
    def rules_out_derivative(self) -> bool:
        """Without a filter its noise gain is endless, unless the loop's own gain holds it down."""
        nominals = [plant.nominal for plant in self.plants]
        falls = any(g.dt is None and g.numerator.degree() < g.denominator.degree() for g in nominals)
        return self.tf == 0 and self.specification.max_noise_gain is not None and falls

    def problem(self, terms: str, taste: Taste) -> Problem:
        terms = terms.replace("D", "") if self.rules_out_derivative else terms
        goals = goals_of(
            self.bank,
            self.specification,
            None if self.poles is None or self.poles.is_stability else self.poles,
            terms,
            taste,
            tunes_filter=self.tf is None,
            tunes_weights=self.weights is None,
            is_family=any(isinstance(plant, UncertainPlant) for plant in self.plants),
        )
        return Problem(self.plants, self.bank, terms, goals, self.rule, self.tf, self.weights, True, _AT_REST)


@dataclass(frozen=True, eq=False)
class Draft:
    """Where a tuning stands, for a slider to move it on. Only a verdict can say what its controller meets."""

    brief: Brief
    taste: Taste
    problem: Problem
    """With the members and margins that it took to meet the requirements."""
    point: Point
    unhurried: Point | None
    """The tuning that a slower one is measured against."""
    controller: PID
    notice: str
    has_choice: bool
    """False if the requirements are out of reach, and so leave the sliders nothing to choose."""


@dataclass(frozen=True, eq=False)
class Tuned:
    controller: PID
    verdict: Verdict
    met: bool
    """Whether all requirements hold. If not, the controller is the nearest."""
    requirements: tuple[Requirement, ...]
    notice: str
    """What the user should know, such as what would do instead. It is empty if all is as asked."""
    _draft: Draft = field(repr=False)


def draft_of(result: Tuned) -> Draft:
    return result._draft


def tune(
    plants: Any,
    structure: str = "PID",
    max_sensitivity: float | None = None,
    gain_margin: float | None = None,
    phase_margin: float | None = None,
    max_overshoot: float | None = None,
    max_settling_time: float | None = None,
    max_rise_time: float | None = None,
    crossover: float | None = None,
    max_noise_gain: float | None = None,
    tf: float | None = None,
    weights: tuple[float, float] | None = None,
) -> Tuned:
    """A P, PI, PD or PID controller that meets the requirements for every member of all `plants`.

    Among those it takes the one with the least load IAE at an Ms of about 1.6. The filter time `tf` and the
    set-point `weights` (b, c) are tuned unless given. If the requirements cannot all be met, the result is
    the nearest controller, and its `notice` says what would do.
    """
    specification = Specification(
        max_sensitivity,
        None,
        gain_margin,
        phase_margin,
        max_overshoot,
        max_settling_time,
        max_rise_time,
        crossover,
        max_noise_gain,
    )
    return tuned(plant_list(plants), specification, structure, tf=tf, weights=weights)


def tuned(
    plants: Sequence[AnyPlant],
    specification: Specification,
    terms: str = "PID",
    *,
    tf: float | None = None,
    weights: tuple[float, float] | None = None,
    rule: Rule = "backward",
    poles: PoleRegion | None = None,
    speed: float = 0.0,
    tightness: float = 0.0,
    names: Sequence[str] = (),
) -> Tuned:
    """`speed` (slower to faster) and `tightness` (robust to tight) run from -1 to 1.

    It raises `InputError` if no controller of the structure is stable.
    """
    tf, weights = None if tf is None else not_negative(tf, "tf"), _checked_weights(weights)
    brief = Brief(tuple(plants), specification, require_structure(terms), tf, weights, rule, poles)
    taste = Taste(speed, tightness)
    if (dt := plants[0].dt) and (specification.crossover or 0) * dt >= math.pi:
        raise InputError(f"The crossover must lie below the Nyquist frequency, {number(math.pi / dt)} rad/s.")
    problem_for = partial(brief.problem, taste=taste)
    try:
        with stage(0.0, 0.6):
            found, unhurried = _solved(problem_for(terms), taste, names)
    except Unstabilizable as error:
        found, unhurried = _without_integrator(problem_for, terms, error, names), None
    ways = ""
    if not found.meets:
        with stage(0.6, 1.0):
            failed, found = found, nearest(found)
            ways = "" if found.meets else advice(failed, found, specification, problem_for)
    verdict, c = found.verdict, found.verdict.controller
    assert isinstance(c, PID)
    notice = _notice(brief, taste, found.problem, c, verdict.max_sensitivity or math.inf, ways)
    draft = Draft(brief, taste, found.problem, found.point, unhurried, c, notice, found.meets)
    rows = requirements(specification, verdict)
    return Tuned(c, verdict, found.meets, rows, f"{notice} {_doubts(verdict, rows)}".strip(), draft)


def _doubts(verdict: Verdict, rows: Sequence[Requirement]) -> str:
    """The figures in time of a family never have a proof, so they need no word here."""
    unsure = ["stability"] * (not verdict.proven)
    unsure += [KINDS[row.name].label for row in rows if not row.proven and row.name not in TIME_LIMITS]
    if not unsure:
        return ""
    return f"Not proven for every member, though none was found that fails: {listed(unsure)}."


def slid(draft: Draft, taste: Taste) -> Draft:
    """A few steps towards the tuning for `taste`, by the quick figures alone: enough to follow a slider."""
    if not draft.has_choice:
        return draft
    brief, learnt, unhurried = draft.brief, draft.problem, draft.unhurried
    goals = [g for g in learnt.goals if g.is_required or g.measure == "ringing_tail"]
    goals += [g for g in brief.problem(learnt.terms, taste).goals if not g.is_required]
    problem = replace(learnt, goals=tuple(goals), tolerance=_WHILE_SLIDING)
    move = abs(taste.speed - draft.taste.speed) + abs(taste.tightness - draft.taste.tightness)

    def go_on(problem: Problem, point: Point) -> Point:
        if move > _JUMP or not point.is_stable:
            return descended(problem, rejudged(problem, point))
        steps = 1 + (move > _SHORT_MOVE)
        for _ in range(steps):
            point = followed(problem, point, _LEAST_REACH + _REACH_PER_MOVE * move / steps)
            if not point.is_stable:
                break
        return point

    if taste.speed >= 0:
        unhurried = None
    elif unhurried is None:
        unhurried = descended(problem, rejudged(problem, draft.point))
    elif taste.tightness != draft.taste.tightness:
        unhurried = go_on(problem, unhurried)
    if unhurried is not None and unhurried.is_feasible:
        problem = slower(problem, unhurried, taste)
    point = go_on(problem, draft.point)
    if not point.is_feasible:
        # The next step starts from here, and knows the member that this one has overlooked.
        return replace(draft, taste=taste, point=point, unhurried=unhurried) if point.is_stable else draft
    c = problem.controller(without_idle_derivative(problem, point), _DIGITS_WHILE_SLIDING)
    peaks = [
        goal.limit * math.exp(row.max() - goal.margin - goal.reserve)
        for goal, row in zip(problem.goals, point.excesses, strict=True)
        if goal.measure == "max_sensitivity"
    ]
    notice = _notice(brief, taste, problem, c, peaks[0], "")
    return Draft(brief, taste, problem, point, unhurried, c, notice, True)


def _checked_weights(weights: Any) -> tuple[float, float] | None:
    if weights is None:
        return None
    try:
        b, c = weights
    except (TypeError, ValueError):
        raise InputError(f"The weights are a pair (b, c), such as (1, 0), not {weights!r}.") from None
    return finite(b, "The weight b"), finite(c, "The weight c")


def _solved(problem: Problem, taste: Taste, names: Sequence[str]) -> tuple[Found, Point | None]:
    start = unhurried = None
    if taste.speed < 0 and (solved := optimum(problem)):
        problem, unhurried = solved
        if unhurried.is_feasible:
            problem = slower(problem, unhurried, taste)
            start = descended(problem, rejudged(problem, unhurried))
    return search(problem, names, start=start if start and start.is_feasible else None), unhurried


def _without_integrator(
    problem_for: Callable[[str], Problem], terms: str, error: Unstabilizable, names: Sequence[str]
) -> Found:
    """A zero at the origin cancels an integrator, and so may a gain that changes sign."""
    if "I" in terms:
        try:
            return search(problem_for(terms.replace("I", "")), names)
        except Unstabilizable:
            pass
    other = other_structure(terms, lambda richer: can_be_stable(problem_for(richer)))
    raise InputError(f"{error} A {other} controller can stabilize it." if other else str(error)) from None


def _notice(brief: Brief, taste: Taste, problem: Problem, c: PID, worst: float, ways: str) -> str:
    """`worst` is the controller's Ms, and `ways` the advice if it misses a requirement."""
    specification, wished, remarks = brief.specification, taste.sensitivity(None), []
    if "D" in brief.terms and brief.rules_out_derivative:
        remarks.append(
            "A derivative without a filter has an endless noise gain, so this controller has none."
        )
    if "I" in brief.terms and "I" not in problem.terms:
        remarks.append("No controller with integral action is stable for this plant, so this one has none.")
    if ways:
        remarks.append(ways)
    elif specification.max_sensitivity is None and worst > _ABOUT * wished:
        cause = "stabilizes these plants" if len(problem.bank) > 1 else "stabilizes this plant"
        cause = "meets the requirements" if any(goal.is_required for goal in problem.goals) else cause
        remarks.append(
            f"No {problem.terms} controller was found that {cause} with Ms ≤ {number(wished, 3)}. "
            f"This is about the most robust one, with Ms = {number(worst, 3)}."
        )
    if c.kd and not c.tf and brief.tf is None:
        remarks.append(
            "No filter on the derivative was found that keeps the loop stable, and real ones have one."
        )
    signs = np.sign([c.kp, c.ki, c.kd])
    if signs.min() < 0 < signs.max():
        remarks.append(
            "The gains have mixed signs, as gains of one sign did not do. Not every device takes them."
        )
    if not len(problem.bank.corners) and problem.bank.dt is None and not specification.limits:
        remarks.append("The plant has no time scale of its own. Give a crossover or a settling time.")
    return " ".join(remarks)
