"""What the user can put into the report or leave out: items, and kinds of figures."""

from typing import NamedTuple

from ...project.document import Design, Item, Project
from ...project.records.labels import ReportChoices, Topic
from ...project.records.plants import PlantEntry
from ..scene import Scene
from ..views import Figure


class Offer(NamedTuple):
    title: str
    tip: str


TOPICS: dict[Topic, Offer] = {
    "method": Offer("Regions and the method's own figures", "Which controllers work, and why."),
    "time": Offer("Responses in time", "Steps in the set point and the load, and the simulation."),
    "frequency": Offer("Frequency responses", "The Bode, Nyquist and Nichols plots."),
    "poles": Offer("Poles", "Of the closed loop, and of a measured plant."),
    "tables": Offer(
        "The worst plant for each margin", "Every margin and time, and the member that attains it."
    ),
    "comparison": Offer("Kept controllers, side by side", "Their table and their overlaid responses."),
    "measurements": Offer("Measurements and their fits", "The step tests and sweeps that a plant came from."),
}

# A tab's title is short, and leans on the window around it.
_FIGURES: dict[str, tuple[Topic, str]] = {
    "step": ("time", "Step in the set point"),
    "open-step": ("time", "Step response of the plant alone"),
    "load": ("time", "Step in the load"),
    "simulation": ("time", "Simulation of the sampled loop"),
    "nyquist": ("frequency", "Nyquist plot of the loop"),
    "bode": ("frequency", "Bode plot of the loop"),
    "nichols": ("frequency", "Nichols plot of the loop"),
    "poles": ("poles", "Poles of the closed loop"),
    "roots": ("poles", ""),
    "worst": ("tables", ""),
    "table": ("comparison", ""),
    "overlay": ("comparison", ""),
    "compared": ("comparison", "The design beside the kept controllers"),
    "tests": ("measurements", ""),
    "section": ("method", "Region of the gains"),
    "place": ("method", "Region of the gains"),
    "origin": ("method", "Value sets near the origin"),
    "rectangles": ("method", "Kharitonov rectangles"),
    "frequency": ("method", "Distance of the value set from the origin"),
    "kharitonov": ("method", "Kharitonov polynomials"),
    "drift": ("method", "Drift of the settings"),
}
_OF_A_PLANT = {"step": "Step response of the plant", "bode": "Bode plot of the plant"}


def topic_of(figure: Figure, item: Item) -> Topic:
    if isinstance(item, PlantEntry) and figure.key == "sweep":
        return "measurements"
    return _FIGURES[figure.key][0] if figure.key in _FIGURES else "method"


def caption_of(figure: Figure, scene: Scene) -> str:
    if isinstance(scene.item, PlantEntry):
        return _OF_A_PLANT.get(figure.key) or figure.title_in(scene)
    return _FIGURES.get(figure.key, ("", ""))[1] or figure.title_in(scene)


def reported_items(project: Project) -> list[Item]:
    """A plant gets a chapter if it was measured, or if nothing has been designed."""
    items: list[Item] = [*project.designs, *project.controllers]
    return [*items, *(entry for entry in project.plants if entry.step_tests or entry.sweeps or not items)]


def is_usual(item: Item, subject: Item | None) -> bool:
    """A review is of one design. Another's settings in the same file could be taken for the right ones."""
    return item is subject or not isinstance(item, Design)


def has_chapter(item: Item, subject: Item | None, choices: ReportChoices) -> bool:
    return item.id not in choices.items_left_out and (
        is_usual(item, subject) or item.id in choices.designs_added
    )


def subject_of(project: Project) -> Item | None:
    items = reported_items(project)
    return next((item for item in items if item.id == project.report.subject), next(iter(items), None))
