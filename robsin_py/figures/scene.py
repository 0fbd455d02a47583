"""An item's solution, and the state of looking at it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Generic, cast

from typing_extensions import TypeVar

from ..models.caching import cached_property
from ..models.controllers import PID, Controller
from ..models.errors import InputError
from ..models.family import AnyPlant
from ..notation.plants import plant_list
from ..project.document import Design, Gains, Item, KeptController, Project
from ..project.methods import Detail_co, Outcome, method_of
from ..project.records.plants import PlantEntry
from ..project.records.settings import TuningSettings
from ..project.tuning import Tunable, Tuning, specification_in, tuned_for
from ..regions.gain_set import Window
from ..regions.limits import Limit
from ..tuning.requirements import Specification
from .content import DASHES, Dash
from .wording import stand_ins, with_names

Settings_co = TypeVar("Settings_co", covariant=True, default=object)


@dataclass(frozen=True, eq=False)
class Solution:
    plants: tuple[AnyPlant, ...]
    outcome: Outcome[object]


def solution_key(project: Project, item: Item) -> Hashable:
    """All that `solve` depends on."""
    definitions = tuple(entry.definition for entry in project.plants_of(item))
    if isinstance(item, Design):
        return definitions, method_of(item.settings).essential(item.settings)
    if isinstance(item, KeptController):
        return definitions, item.pid, item.weights, item.text, item.feedforward, item.sample_time, item.rule
    return definitions


def plants_of(project: Project, item: Item) -> tuple[AnyPlant, ...]:
    entries = project.plants_of(item)
    if not entries:
        raise InputError(
            "No plant is chosen. Tick one under Plants on the right, or add one with Plant > Add plant."
        )
    return plant_list([entry.build() for entry in entries])


def solve(project: Project, item: Item) -> Solution:
    plants = plants_of(project, item)
    if isinstance(item, Design):
        return Solution(plants, method_of(item.settings).solve(plants, stand_ins(len(plants)), item.settings))
    if isinstance(item, KeptController):
        return Solution(plants, Outcome(None, item.build(), item.build_feedforward(), rule=item.rule))
    return Solution(plants, Outcome(None))


def follows_tuner(item: Item) -> bool:
    return isinstance(item, Design) and item.gains is None and isinstance(item.settings, Tunable)


def tune(project: Project, design: Design, previous: Tuning | None = None) -> Tuning | None:
    """None where a region's own figures can say better why there is no controller."""
    assert isinstance(design.settings, Tunable)
    plants = plants_of(project, design)
    try:
        return tuned_for(plants, stand_ins(len(plants)), design.settings, previous)
    except InputError:
        if isinstance(design.settings, TuningSettings):
            raise
        return None


@dataclass(frozen=True, eq=False)
class Scene(Generic[Settings_co, Detail_co]):
    """One item with its solution, and the state of looking at it.

    The types of its settings and its detail are those of its method, which `design_view` vouches for.
    """

    project: Project
    item: Item
    solution: Solution
    resting_gains: Gains | None = None
    """The gains before the drag in progress; views frame these."""
    zoom: Mapping[str, Window] = field(default_factory=dict)
    cursor: float | None = None
    tuned: Tuning | None = None
    """The tuner's answer, if the design follows it."""
    is_dragging: bool = False
    solved_limits: tuple[Limit, ...] | None = None
    """While a limit is dragged: the limits before, for which the solution and the tuning still stand."""

    @property
    def is_sketch(self) -> bool:
        """Regions then follow the limit more coarsely, in the frames that they had."""
        return self.solved_limits is not None

    @property
    def plants(self) -> tuple[AnyPlant, ...]:
        return self.solution.plants

    @property
    def outcome(self) -> Outcome[Detail_co]:
        return cast("Outcome[Detail_co]", self.solution.outcome)

    @property
    def settings(self) -> Settings_co:
        return cast("Settings_co", self.item.settings if isinstance(self.item, Design) else None)

    @cached_property
    def entries(self) -> tuple[PlantEntry, ...]:
        return self.project.plants_of(self.item)

    @property
    def notice(self) -> str:
        return with_names(self.outcome.notice or (self.tuned.notice if self.tuned else ""), self.entries)

    def name(self, plant: int) -> str:
        return self.entries[plant].name

    def colour(self, plant: int) -> str:
        return f"plant{self.project.plants.index(self.entries[plant])}"

    def dash(self, plant: int) -> Dash:
        return DASHES[plant % len(DASHES)]

    @cached_property
    def specification(self) -> Specification:
        return specification_in(self.settings)

    @cached_property
    def gains(self) -> Gains | None:
        structure, c = self.outcome.structure, self.tuned and self.tuned.controller
        own = self.item.gains if isinstance(self.item, Design) else None
        gains = own or ((c.kp, c.ki, c.kd) if c else self.outcome.gains)
        if structure is None or gains is None:
            return gains if isinstance(self.settings, TuningSettings) else None
        kp, ki, kd = (gain if p else 0.0 for gain, p in zip(gains, structure.basis, strict=True))
        return kp, ki, kd

    @cached_property
    def controller(self) -> Controller | None:
        if self.gains is None or not isinstance(self.item, Design):
            return self.outcome.controller
        if self.outcome.structure is not None:
            return self.outcome.structure.controller(self.gains)
        return self.tuned.controller if self.tuned else PID(*self.gains, *self.item.filter_and_weights)
