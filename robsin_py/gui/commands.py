"""What the menus do to the document."""

import contextlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Literal

from msgspec.structs import replace
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QInputDialog, QWidget

from ..figures.loop.controller import typed_controller
from ..figures.loop.tasks import JUDGEMENT
from ..figures.loop.verdict import failing_plant
from ..figures.registry import view_of
from ..figures.scene import Scene, solution_key
from ..figures.views import Field
from ..figures.wording import error_words
from ..models.errors import InputError
from ..models.forms import FORMS
from ..project.document import Design, Project
from ..project.edits import kept_entry, retuned, with_settings
from ..project.fitted import calm_noise_gain
from ..project.plant_edits import member_entry, with_one_sample_time
from ..project.records import settings as kinds
from ..project.records.plants import PlantEntry
from ..project.records.settings import Settings
from ..project.tuning import Tunable, with_requirements_of
from ..tuning.classical.algebraic_scan import natural_m
from ..tuning.classical.rules import RULES, by_rule
from . import messages
from .background.study import Study
from .background.workers import Job
from .document.editing import Editor
from .document.files import Files, measurements_to_open

DESIGN_MENU: dict[str, dict[str, tuple[Settings, str]]] = {
    "One controller": {
        "Tuning": (kinds.TuningSettings(), "Settings that meet your requirements for every plant"),
        "Robustness analysis": (
            kinds.RobustnessSettings(),
            "How a given controller fares over the plant's ranges",
        ),
    },
    "All controllers that work": {
        "PI region": (
            kinds.LocusSettings(section="PI", best_terms="PI"),
            "All PI controllers, in the plane of kP and kI",
        ),
        "PD region": (
            kinds.LocusSettings(section="PD", best_terms="PD"),
            "All PD controllers, in the plane of kP and kD",
        ),
        "PID polygons": (
            kinds.PolygonSettings(),
            "All PID controllers in three dimensions, slice by slice of kP",
        ),
        "PID loci": (
            kinds.LocusSettings(),
            "All PID controllers with one gain held, and a stack of such planes",
        ),
        "Three-term polygons": (
            kinds.ThreeTermSettings(),
            "For sampled plants: all controllers with three free coefficients",
        ),
    },
    "From the papers": {
        "Tsypkin-Polyak": (kinds.TsypkinPolyakSettings(), "The PID that lets the ranges grow most"),
        "Åström-Hägglund": (kinds.PhaseMarginSettings(), "A PID for a phase margin, from the critical point"),
        "Algebraic design": (kinds.AlgebraicSettings(), "A controller of any order, even where no PID works"),
    },
}
"""By section and title: the settings of a new design, and what it is for."""
NEW_DESIGNS = {title: own for section in DESIGN_MENU.values() for title, (own, _) in section.items()}
MeasurementKind = Literal["log", "sweep"]
_FIRST_PLANT = PlantEntry(1, "Plant", "1/(s + 1)^3")
NEW_PROJECT = Project((_FIRST_PLANT,), (Design(2, "Tuning", (1,), kinds.TuningSettings()),))


class Commands(QObject):
    plant_begun = Signal()
    """A stand-in was added and selected, for the user to type over."""

    def __init__(self, editor: Editor, study: Study, files: Files, window: QWidget) -> None:
        super().__init__(window)
        self.editor = editor
        self.study = study
        self.files = files
        self.window = window

    @property
    def current_scene(self) -> Scene | None:
        return self.study.scene if self.study.is_solved else None

    def new_project(self) -> bool:
        if is_new := self.files.new(NEW_PROJECT):
            self.editor.select(_FIRST_PLANT.id)
            self.plant_begun.emit()
        return is_new

    def begin_with_measurements(self) -> None:
        if self.files.new(Project()):
            self.choose_measurements()

    def add_plant(self) -> None:
        self.add_plants([_FIRST_PLANT], "Add a plant")
        self.plant_begun.emit()

    def add_plants(self, entries: Sequence[PlantEntry], text: str) -> None:
        """They join the design that was selected, and designs that have no plant."""
        project, current = self.editor.project, self.editor.item
        if entries[0] is not _FIRST_PLANT and project.plants == NEW_PROJECT.plants:
            # A new project's stand-in must not go on getting the verdicts in place of the user's plant.
            project = project.without(_FIRST_PLANT.id)
        new = tuple(self.editor.new_id() for _ in entries)
        for entry, new_id in zip(entries, new, strict=True):
            if entry is _FIRST_PLANT and project.plants:
                # Or the same numbers would mean something 60 times faster than in the plant above.
                entry = replace(entry, time_unit=project.plants[-1].time_unit)
            project = project.added(entry, new_id)
        for design in project.designs:
            if not design.plants or (design.id == (current and current.id) and entries[0] is _FIRST_PLANT):
                project = project.with_item(replace(design, plants=design.plants + new))
        if not project.designs:
            project = project.added(replace(NEW_PROJECT.designs[0], plants=new), self.editor.new_id())
        # The dialog has shown a fitted plant already, so a project's first one goes straight to its tuning.
        is_tuned = len(project.items) == len(new) + 1 and bool(entries[0].step_tests or entries[0].sweeps)
        if is_tuned and entries[0].step_tests:
            # Who tunes from a step test mostly sets Kc, Ti and Td.
            project = replace(project, form="standard")
            calm = with_settings(max_noise_gain=calm_noise_gain(entries[0]))
            project = project.with_item(calm(project.designs[0]))
        if is_tuned and any(sweep.in_hertz for sweep in entries[0].sweeps):
            project = replace(project, frequency_unit="Hz")
        self.editor.apply(text, project, project.designs[0].id if is_tuned else new[0])

    def edit_plant(self, typed: PlantEntry) -> None:
        project = self.editor.project
        if isinstance(old := project.find(typed.id), PlantEntry):
            project = project.with_item(old.redefined(typed))
            if typed.time_unit != old.time_unit and len(project.plants) == 1:
                # Who writes the plant in minutes reads the settings in minutes.
                project = replace(project, time_unit="min" if typed.time_unit in ("min", "h") else "s")
            self.editor.apply("Edit the plant", project)

    def add_design(self, title: str) -> None:
        project, current, settings = self.editor.project, self.editor.item, NEW_DESIGNS[title]
        chosen = project.plants_of(current) if current else ()
        if isinstance(current, PlantEntry) and not project.designs:
            chosen = tuple(entry for entry in project.plants if entry.build().dt == current.build().dt)
        if isinstance(current, Design):
            settings = with_requirements_of(current.settings, settings)
        design, scene = Design(0, title, tuple(entry.id for entry in chosen), settings), self.current_scene
        if isinstance(settings, kinds.RobustnessSettings) and scene and scene.controller:
            kept = kept_entry("", (), scene.controller, None, scene.outcome.rule)
            settings = replace(settings, text=kept.text, tf=kept.pid[3] if kept.pid else 0.0, rule=kept.rule)
            design = replace(design, settings=settings, gains=kept.pid and kept.pid[:3])
        if isinstance(settings, kinds.AlgebraicSettings) and chosen:
            with contextlib.suppress(InputError):
                design = replace(design, settings=replace(settings, m=natural_m(chosen[0].build())))
        self.editor.add(f"Add {title}", design)

    def tune(self) -> None:
        """The selected design; or else the tuning design of what is selected, which is added if need be."""
        project, item = self.editor.project, self.editor.item
        if isinstance(item, Design) and isinstance(item.settings, Tunable):
            self.editor.revise("Tune", item, retuned())
            return
        chosen = {entry.id for entry in project.plants_of(item)} if item else set()
        for design in project.designs:
            if isinstance(design.settings, kinds.TuningSettings) and chosen <= set(design.plants):
                self.editor.select(design.id)
                return
        self.add_design("Tuning")

    def duplicate(self) -> None:
        if item := self.editor.item:
            self.editor.add(f"Duplicate {item.name}", item)

    def delete(self) -> None:
        if item := self.editor.item:
            project = self.editor.project
            kin = [other for other in project.items if type(other) is type(item)]
            place = kin.index(item)
            neighbour = kin[place + 1 : place + 2] or kin[max(place - 1, 0) : place]
            self.editor.apply(
                f"Delete {item.name}", project.without(item.id), neighbour[0].id if neighbour else None
            )

    def keep(self) -> None:
        scene = self.current_scene
        if scene and scene.controller and isinstance(scene.item, Design):
            outcome = scene.outcome
            entry = kept_entry(
                f"From {scene.item.name}",
                scene.item.plants,
                scene.controller,
                outcome.feedforward,
                outcome.rule,
            )
            entry = replace(entry, scenario=scene.item.scenario, hand_over=scene.item.hand_over)
            self.editor.add("Keep the controller", entry, select=False)

    def compare(self) -> None:
        """Asks for the settings that are in use, and keeps them beside the design."""
        project, item = self.editor.project, self.editor.item
        if item is None or not (entries := project.plants_of(item)):
            raise InputError("Select a plant or a design first.")
        form, dialog, c = FORMS[project.form], QInputDialog(self.window), None
        dialog.setWindowTitle("Compare with other settings")
        dialog.setLabelText(
            f"{', '.join(form.settings[:3])}, and {form.settings[3]} if there is a filter, with times in "
            f"{project.time_unit}:\n{form.equation}\nAny transfer function will do as well."
        )
        while c is None and dialog.exec() and (text := dialog.textValue().strip()):
            try:
                c = typed_controller(text, project.form, project.time_unit, entries[0].build().dt)
            except InputError as error:
                messages.tell(self.window, str(error))
        dialog.deleteLater()
        if c is None:
            return
        rule = self.study.scene.outcome.rule if self.study.scene else "backward"
        entry = kept_entry("In use", tuple(entry.id for entry in entries), c, None, rule)
        self.editor.add("Add settings to compare with", entry, select=False)

    def add_rules(self) -> None:
        """For the first plant of the selected item, and judged on all of its plants."""
        if (scene := self.current_scene) is None:
            return
        project, reasons = self.editor.project, []
        for name in RULES:
            try:
                c = by_rule(name, scene.plants[0].nominal)
                project = project.added(
                    kept_entry(name, tuple(entry.id for entry in scene.entries), c, None, "backward"),
                    self.editor.new_id(),
                )
            except InputError as error:
                reasons.append(str(error))
        added = project.controllers[len(self.editor.project.controllers) :]
        # A tuning design shows them beside its own controller, and judges them by its requirements.
        stays = isinstance(scene.settings, kinds.TuningSettings) or not added
        self.editor.apply("Add classical settings", project, None if stays else added[0].id)
        if reasons:
            messages.tell(self.window, "\n\n".join(reasons))

    def add_witness(self) -> None:
        if latest := self.study.latest(JUDGEMENT):
            report = latest[1].report
            if report.verdict.witness is not None:
                source = latest[0].entries[failing_plant(report)]
                self.add_plants(
                    [member_entry(source, report.verdict.witness, f"Failing {source.name}")],
                    "Add the failing member",
                )

    def convert(self) -> None:
        item, project = self.editor.item, self.editor.project
        if item is None or isinstance(item, PlantEntry):
            return
        times = {f"{dt:g} s": dt for entry in project.plants_of(item) if (dt := entry.build().dt)}
        if not times:  # The button may outlast the selection that it was for.
            return
        label, agreed = next(iter(times)), True
        if len(times) > 1:
            label, agreed = QInputDialog.getItem(
                self.window, "Convert", "Sample time for all plants:", list(times), editable=False
            )
        if agreed:
            self.editor.apply(
                "Convert the plants", with_one_sample_time(project, item, times[label], self.editor.new_id)
            )

    def choose_measurements(self, kind: MeasurementKind | None = None) -> None:
        if paths := measurements_to_open(self.window):
            self.from_measurements(paths, kind)

    def from_measurements(self, sources: Sequence[Path | str], kind: MeasurementKind | None = None) -> None:
        """Files, or pasted cells. Without `kind`, their content decides."""
        from ..measurements.sweeps.reading.read import looks_like_sweep
        from .dialogs.step_test import StepTestDialog
        from .dialogs.sweep import SweepDialog

        is_sweep = (
            kind == "sweep" if kind else looks_like_sweep(sources[0], pasted=isinstance(sources[0], str))
        )
        dialog = SweepDialog(self.window, sources) if is_sweep else StepTestDialog(self.window, sources)
        if dialog.exec():
            self.add_plants(dialog.entries, "Add a plant from measurements")
        dialog.deleteLater()

    def set_frequency_unit(self, unit: str) -> None:
        self.editor.apply("Change the unit of frequency", replace(self.editor.project, frequency_unit=unit))

    def run(self, field: Field) -> None:
        if field.action and (scene := self.current_scene) and field in view_of(scene.item).fields:
            self.study.workers.submit(partial(field.action, scene), partial(self._ran, field, scene), "solve")

    def _ran(self, field: Field, scene: Scene, job: Job) -> None:
        project = self.editor.project
        now = project.find(scene.item.id)
        # An answer for plants or settings that have changed since would mislead.
        if not isinstance(now, Design) or solution_key(project, now) != solution_key(
            scene.project, scene.item
        ):
            return
        if job.error is None:
            self.editor.revise(field.label, now, job.result)
        elif isinstance(job.error, InputError):
            messages.tell(self.window, error_words(job.error))
