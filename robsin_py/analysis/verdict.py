"""The verdict on one controller: the worst case over all plants and all their members."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..models.caching import cached_property
from ..models.controllers import Controller, Rule, require_rule
from ..models.family import AnyPlant, UncertainPlant
from ..models.plant import Plant
from ..notation.controllers import controller
from ..notation.plants import plant_list
from .family.robust_stability import Stability, stability
from .proof.worst_members import HIGHEST_CROSSOVER, LOWEST_CROSSOVER, MARGINS, Figure, WorstMembers
from .time.worst_case import WorstStep, worst_steps

MOST_GROWTH = 1000.0
CROSSOVERS = {"lowest_crossover": LOWEST_CROSSOVER, "highest_crossover": HIGHEST_CROSSOVER}
_FIGURES = {**MARGINS, **CROSSOVERS}


@dataclass(frozen=True)
class WorstCase:
    value: float
    member: Plant
    plant: int
    """The place, among the plants checked, of the one that `member` belongs to."""
    proven: bool = True
    """Whether the search came to its end, so that no member is worse by more than 0.4%."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """Margins are None if the loop is unstable, and are computed when first asked for."""

    plants: tuple[AnyPlant, ...] = field(repr=False)
    controller: Controller
    rule: Rule = field(repr=False)
    results: tuple[Stability, ...]
    """One for each plant."""

    @property
    def stable(self) -> bool:
        return all(result.stable for result in self.results)

    @property
    def proven(self) -> bool:
        """A failing member proves instability; stability is proven unless the budget of work ran out."""
        return not self.stable or all(result.proven for result in self.results)

    @property
    def witness(self) -> Plant | None:
        return next((result.witness for result in self.results if not result.stable), None)

    @property
    def test(self) -> str:
        """The names of the tests that decided."""
        return ", ".join(dict.fromkeys(r.test for r in self.results if r.stable == self.stable))

    @property
    def members_tried(self) -> int:
        return sum(result.members_tried for result in self.results)

    @cached_property
    def _searches(self) -> list[WorstMembers]:
        return [
            WorstMembers(plant, self.controller, self.rule, is_proven=result.proven)
            for plant, result in zip(self.plants, self.results, strict=True)
        ]

    @cached_property
    def _cases(self) -> dict[str, WorstCase]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """What was found travels; the means of finding it are made again."""
        return {name: value for name, value in vars(self).items() if name != "_searches"}

    def _worst(self, figures: Sequence[Figure]) -> list[WorstCase]:
        found = []
        for figure, *cases in zip(
            figures, *(search.worst(figures) for search in self._searches), strict=True
        ):
            number = int(np.argmin([figure.goodness(margins) for margins, _ in cases]))
            proven = self.proven and all(search.is_settled(figure) for search in self._searches)
            found.append(WorstCase(figure.read(cases[number][0]), cases[number][1], number, proven))
        return found

    def worst_case(self, name: str) -> WorstCase:
        """One entry of `worst`, without the search for the others. The loop must be stable."""
        return worst_cases(self, [name])[name]

    def _value(self, name: str) -> float | None:
        return self.worst_case(name).value if self.stable else None

    @cached_property
    def worst(self) -> Mapping[str, WorstCase]:
        """For each margin by name, its worst value and the member that attains it."""
        return worst_cases(self, MARGINS) if self.stable else {}

    @property
    def gain_margin(self) -> tuple[float, float] | None:
        """The loop gain may be multiplied by any factor between these two."""
        if not self.stable:
            return None
        lower, upper = worst_cases(self, ["lower_gain_margin", "upper_gain_margin"]).values()
        return lower.value, upper.value

    @property
    def phase_margin(self) -> float | None:
        """Degrees of lag or lead, the least over all crossovers; infinite if there is none."""
        return self._value("phase_margin")

    @property
    def delay_margin(self) -> float | None:
        return self._value("delay_margin")

    @property
    def max_sensitivity(self) -> float | None:
        return self._value("max_sensitivity")

    @property
    def max_complementary_sensitivity(self) -> float | None:
        return self._value("max_complementary_sensitivity")

    @property
    def noise_gain(self) -> float | None:
        """The peak of |C·S|, from measurement noise to the control signal. It may be infinite."""
        return self._value("noise_gain")

    @cached_property
    def max_sensitivity_bound(self) -> float | None:
        """No member's Ms is above this, which is within 0.5% of `max_sensitivity`. None without a proof."""
        if not (self.stable and self.proven):
            return None
        bounds = [search.sensitivity_bound() for search in self._searches]
        return None if None in bounds else max(bound for bound in bounds if bound is not None)

    @cached_property
    def crossover(self) -> tuple[float, float] | None:
        """The lowest and the highest gain crossover of all members in rad/s, if there is any."""
        if not self.stable:
            return None
        low, high = (case.value for case in worst_cases(self, CROSSOVERS).values())
        return (low, high) if low <= high else None

    @cached_property
    def worst_steps(self) -> Mapping[str, WorstStep]:
        """Overshoot, settling time and rise time by name, each with the member that has the worst."""
        return worst_steps(self.plants, self.controller, self.rule) if self.stable else {}

    def _step_figure(self, name: str) -> float | None:
        return self.worst_steps[name].value if name in self.worst_steps else None

    @property
    def overshoot(self) -> float | None:
        """Percent, after a step of the set point. None also for a response that ends at zero."""
        return self._step_figure("overshoot")

    @property
    def settling_time(self) -> float | None:
        """To within 2%."""
        return self._step_figure("settling_time")

    @property
    def rise_time(self) -> float | None:
        """From 10% to 90%."""
        return self._step_figure("rise_time")

    @cached_property
    def growth_factor(self) -> float | None:
        """How many times larger all ranges can be, about the nominal values, before stability is lost.

        Below 1 if the family fails, and infinite beyond 1000. None if no plant is uncertain.
        """
        if not any(isinstance(plant, UncertainPlant) for plant in self.plants):
            return None
        if not all(stability(plant.nominal, self.controller, self.rule).stable for plant in self.plants):
            return 0.0
        low, high = (1.0, 2.0) if self.stable else (0.0, 1.0)
        while self.stable and self._survives(high):
            if high >= MOST_GROWTH:
                return float("inf")
            low, high = high, 4 * high
        while high - low > 2e-4 * high and high > 1e-6:
            middle = (low + high) / 2
            low, high = (middle, high) if self._survives(middle) else (low, middle)
        return low

    def _survives(self, factor: float) -> bool:
        for family in (plant.grown(factor) for plant in self.plants if isinstance(plant, UncertainPlant)):
            if family.degree_drops() or not stability(family, self.controller, self.rule).stable:
                return False
        return True


def worst_cases(verdict: Verdict, names: Collection[str]) -> dict[str, WorstCase]:
    """Of a stable verdict: entries of `worst`, or `CROSSOVERS`. One search for several saves time."""
    if missing := [name for name in names if name not in verdict._cases]:
        verdict._cases.update(zip(missing, verdict._worst([_FIGURES[name] for name in missing]), strict=True))
    return {name: verdict._cases[name] for name in names}


def check(plants: Any, c: Any, rule: str = "backward") -> Verdict:
    """Stability and worst-case margins. `rule` samples a continuous controller for sampled plants."""
    found, sampling = plant_list(plants), require_rule(rule)
    chosen = controller(c, found[0].dt)
    return Verdict(found, chosen, sampling, tuple(stability(plant, chosen, sampling) for plant in found))
