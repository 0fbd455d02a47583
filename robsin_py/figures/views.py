"""What a view is made of. A view is declared once, and drives both the window and the report.

Each part names the settings and the detail that it reads, so that mypy refuses one that does not fit its
method, and a drawing that does not fit its tasks. Without them, a part serves every item.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, cast, overload

from msgspec.structs import replace
from typing_extensions import TypeVar

from ..project.document import Design, ItemT, KeptController
from ..project.edits import DesignEdit
from ..project.methods import Method, SettingsT
from .axes import in_units
from .content import Chart, Content
from .labels import labelled
from .quantities import Quantity, Units
from .scene import Scene

Result_co = TypeVar("Result_co", covariant=True, default=object)
Settings_contra = TypeVar("Settings_contra", contravariant=True, default=object)
Detail_contra = TypeVar("Detail_contra", contravariant=True, default=object)
S = TypeVar("S")
D = TypeVar("D")
A = TypeVar("A")
B = TypeVar("B")
C = TypeVar("C")


@dataclass(frozen=True)
class Cursor:
    """A move that changes what is looked at, and not the document."""

    value: float


Move = DesignEdit | Cursor


@dataclass(frozen=True, eq=False)
class Task(Generic[Result_co, Settings_contra, Detail_contra]):
    """A computation that follows the solution. Make one with `task` or `task_after`."""

    key: Callable[..., Hashable]
    """All else that the result depends on, or None if there is nothing to compute."""
    run: Callable[..., Result_co]
    needs: tuple[Task, ...] = ()
    is_quick: bool = False
    """Whether it follows a drag."""
    follows_solution: bool = True
    can_sketch: bool = False
    """Whether it is quick while a limit is dragged. Slow tasks wait for the end of that drag."""


def task(
    run: Callable[[Scene[S, D]], A],
    key: Callable[[Scene[S, D]], Hashable] = lambda scene: (),
    *,
    is_quick: bool = False,
    follows_solution: bool = True,
    can_sketch: bool = False,
) -> Task[A, S, D]:
    return Task(key, run, (), is_quick, follows_solution, can_sketch)


def task_after(
    first: Task[A, S, D],
    run: Callable[[Scene[S, D], A], B],
    key: Callable[[Scene[S, D], A], Hashable],
    *,
    is_quick: bool = False,
) -> Task[B, S, D]:
    return Task(key, run, (cast("Task", first),), is_quick)


@dataclass(frozen=True)
class Drawing(Generic[Settings_contra, Detail_contra]):
    """Make one with `drawn`. `build` gives None if there is nothing to show."""

    build: Callable[..., Content | None]
    needs: tuple[Task, ...]
    extras: tuple[Task, ...]
    """Passed on after `needs`, as None until they are ready."""


@overload
def drawn(build: Callable[[Scene[S, D]], Content | None], /) -> Drawing[S, D]: ...
@overload
def drawn(build: Callable[[Scene[S, D], A], Content | None], a: Task[A, S, D], /) -> Drawing[S, D]: ...
@overload
def drawn(
    build: Callable[[Scene[S, D], A, B], Content | None], a: Task[A, S, D], b: Task[B, S, D], /
) -> Drawing[S, D]: ...
@overload
def drawn(
    build: Callable[[Scene[S, D], A, B | None], Content | None],
    a: Task[A, S, D],
    /,
    *,
    extras: tuple[Task[B, S, D]],
) -> Drawing[S, D]: ...
@overload
def drawn(
    build: Callable[[Scene[S, D], A, B | None, C | None], Content | None],
    a: Task[A, S, D],
    /,
    *,
    extras: tuple[Task[B, S, D], Task[C, S, D]],
) -> Drawing[S, D]: ...
def drawn(
    build: Callable[..., Content | None],
    /,
    *needs: Task[object, S, D],
    extras: tuple[Task[object, S, D], ...] = (),
) -> Drawing[S, D]:
    """`build` gets the scene, then the results of the tasks."""
    return Drawing(build, cast("tuple[Task, ...]", needs), cast("tuple[Task, ...]", extras))


@dataclass(frozen=True, eq=False)
class Figure(Generic[Settings_contra, Detail_contra]):
    key: str
    title: str | Callable[[Scene[Settings_contra, Detail_contra]], str]
    pane: int
    drawing: Drawing[Settings_contra, Detail_contra]
    dragged: Callable[[Scene[Settings_contra, Detail_contra], float, float], Move] | None = None
    picked: Callable[[Scene[Settings_contra, Detail_contra], float], Move] | None = None
    applies: Callable[[Scene[Settings_contra, Detail_contra]], bool] = lambda scene: True

    @property
    def needs(self) -> tuple[Task, ...]:
        return self.drawing.needs

    @property
    def extras(self) -> tuple[Task, ...]:
        return self.drawing.extras

    def content(self, scene: Scene[Settings_contra, Detail_contra], *results: object) -> Content | None:
        return labelled(self.unlabelled(scene, *results), scene.project.labels_of(scene.item, self.key))

    def unlabelled(self, scene: Scene[Settings_contra, Detail_contra], *results: object) -> Content | None:
        """In the program's own words."""
        built = self.drawing.build(scene, *results)
        return in_units(built, Units.of(scene.project)) if isinstance(built, Chart) else built

    def title_in(self, scene: Scene[Settings_contra, Detail_contra]) -> str:
        return self.title if isinstance(self.title, str) else self.title(scene)


@dataclass(frozen=True)
class Field(Generic[Settings_contra, Detail_contra]):
    name: str
    """Of the setting, unless this is a button."""
    label: str
    kind: Literal["number", "optional", "count", "choice", "flag", "text", "slider", "button"]
    tab: str = "Settings"
    tip: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    hint: str = ""
    """What an empty field means."""
    action: Callable[[Scene[Settings_contra, Detail_contra]], DesignEdit] | None = None
    """A button's work, done in a worker."""
    span: Callable[[Scene[Settings_contra, Detail_contra]], tuple[float, float]] | None = None
    shown: Callable[[Settings_contra, bool], bool] = lambda settings, is_sampled: True
    hint_of: Callable[[Scene[Settings_contra, Detail_contra]], str] | None = None
    """In the place of `hint`, where that depends on the item."""
    quantity: Quantity = "plain"
    record: Literal["settings", "scenario"] = "settings"
    """The part of the design that has `name`."""

    def value_in(self, design: Design | KeptController) -> object:
        return None if self.kind == "button" else getattr(getattr(design, self.record), self.name)

    def edit(self, value: object) -> Callable[[ItemT], ItemT]:
        def edited(design: ItemT) -> ItemT:
            return replace(
                design, **{self.record: replace(getattr(design, self.record), **{self.name: value})}
            )

        return edited


@dataclass(frozen=True, eq=False)
class View:
    title: str
    help: str
    figures: tuple[Figure, ...]
    fields: tuple[Field, ...] = ()


def design_view(
    method: Method[SettingsT, D],
    figures: Sequence[Figure[SettingsT, D]],
    fields: Sequence[Field[SettingsT, D]],
) -> tuple[type, View]:
    """The one place where a method meets its view, under the type of its settings."""
    names = {f.name for f in fields if f.kind != "button" and f.record == "settings"}
    if unknown := names - set(method.kind.__struct_fields__):
        raise TypeError(f"{method.kind.__name__} has no {sorted(unknown)}")
    parts = cast("tuple[Figure, ...]", tuple(figures)), cast("tuple[Field, ...]", tuple(fields))
    return method.kind, View(method.title, method.help, *parts)
