"""The current controller, shown and typed in any form."""

import dataclasses
from functools import partial

import numpy as np
from msgspec.structs import replace
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from ...figures.loop.controller import setting_unit
from ...figures.quantities import Units
from ...figures.scene import Scene
from ...models.arrays import Floats
from ...models.controllers import PID
from ...models.errors import InputError
from ...models.forms import FORMS, from_form, to_form
from ...project.document import KeptController, Project
from ...project.edits import with_gains, with_pid, with_settings
from ...project.records.settings import TuningSettings
from .fields import Complaint, LineField, combo_box, text_label

_DIGITS = 6
_TIPS = {
    "kP": "Proportional gain",
    "kI": "Integral gain",
    "kD": "Derivative gain",
    "Kc": "Controller gain, which multiplies all three terms",
    "PB": "Proportional band: 100 over the controller gain",
    "Ti": "Integral time; empty for no integral action",
    "Td": "Derivative time",
    "Tf": "Time constant of the derivative's filter",
    "N": "Td over the filter's time constant; empty for no filter",
}


def pid_of(scene: Scene) -> PID | None:
    structure = scene.outcome.structure
    if isinstance(scene.settings, TuningSettings) and scene.controller is None:
        return PID(0.0)
    if structure is None or structure.pid_twin is None:
        return scene.controller if isinstance(scene.controller, PID) else None
    twin, matrix = structure.pid_twin
    kp, ki, kd = (matrix @ (scene.gains or (0.0, 0.0, 0.0))).tolist()
    return PID(kp, ki, kd, twin.tf)


class ControllerBox(QWidget):
    edited = Signal(object, object)
    """The item that is shown, and an edit of it."""
    form_chosen = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.scene: Scene | None = None
        self.form = combo_box({key: form.title for key, form in FORMS.items()})
        self.unit = combo_box({"s": "seconds", "min": "minutes"})
        self.form.setToolTip("The form in which your device takes its settings")
        self.unit.setToolTip("The unit of time, here and in the plots")
        self.form.setAccessibleName("Form of the PID")
        self.unit.setAccessibleName("Unit of time")
        self.equation, self.complaint = text_label(), Complaint()
        self.settings, self.labels = [LineField(hint="off") for _ in range(4)], [QLabel() for _ in range(4)]
        self.coefficients = [LineField() for _ in range(3)]
        self.weights, self.weight_labels = [LineField(), LineField()], [QLabel("b"), QLabel("c")]
        self.pid_part, self.coefficient_part = QWidget(), QWidget()
        choices, grid, powers = QHBoxLayout(), QGridLayout(self.pid_part), QGridLayout(self.coefficient_part)
        for box, stretch in ((self.form, 3), (self.unit, 2)):
            choices.addWidget(box, stretch)
            box.activated.connect(
                lambda: self.form_chosen.emit(self.form.currentData(), self.unit.currentData())
            )
        grid.addLayout(choices, 0, 0, 1, 4)
        for k, (label, field) in enumerate(zip(self.labels, self.settings, strict=True)):
            grid.addWidget(label, 1 + k // 2, 2 * (k % 2), Qt.AlignmentFlag.AlignRight)
            grid.addWidget(field, 1 + k // 2, 2 * (k % 2) + 1)
            field.setToolTip(_TIPS[FORMS["parallel"].settings[k]])
            field.committed.connect(partial(self._setting_typed, k))
        for k, (label, field) in enumerate(zip(self.weight_labels, self.weights, strict=True)):
            grid.addWidget(label, 3, 2 * k, Qt.AlignmentFlag.AlignRight)
            grid.addWidget(field, 3, 2 * k + 1)
            field.setAccessibleName(label.text())
            field.setToolTip(
                f"The share of the set point in the {('proportional', 'derivative')[k]} term. "
                "1 is the plain PID, and less is gentler."
            )
            field.committed.connect(partial(self._weight_typed, k))
        for k, field in enumerate(self.coefficients):
            powers.addWidget(QLabel(f"c{k + 1}"), k // 2, 2 * (k % 2))
            powers.addWidget(field, k // 2, 2 * (k % 2) + 1)
            field.setAccessibleName(f"c{k + 1}")
            field.setToolTip("A coefficient of c1 + c2·z + c3·z²")
            field.committed.connect(partial(self._coefficient_typed, k))
        for field in (*self.settings, *self.weights, *self.coefficients):
            field.refused.connect(self.complaint.say)
        layout = QVBoxLayout(self)
        for part in (layout, grid, powers):
            part.setContentsMargins(0, 0, 0, 0)
            part.setSpacing(4)
        for widget in (self.pid_part, self.coefficient_part, self.equation, self.complaint):
            layout.addWidget(widget)

    def show_scene(self, scene: Scene | None, project: Project) -> None:
        self.scene = scene
        if scene is None:
            for field in (*self.settings, *self.weights, *self.coefficients):
                field.show_value(None)
            self.coefficient_part.hide()
            self._show_pid(PID(0.0), project, is_known=False)
            return
        structure, pid = scene.outcome.structure, pid_of(scene)
        has_coefficients = structure is not None and structure.region.dt is not None and structure.degree == 2
        self.pid_part.setVisible(pid is not None)
        self.coefficient_part.setVisible(has_coefficients)
        for field, value in zip(
            self.coefficients, self._coefficients().tolist() if has_coefficients else (), strict=False
        ):
            field.show_value(value, 11)
        if pid is None:
            self.equation.setText(
                f"C = {scene.controller.text(4, pretty=True)[:400]}" if scene.controller else ""
            )
            return
        is_whole = isinstance(scene.item, KeptController) or isinstance(scene.settings, TuningSettings)
        for label, field, value in zip(self.weight_labels, self.weights, (pid.b, pid.c), strict=True):
            label.setVisible(is_whole)
            field.setVisible(is_whole)
            field.show_value(value, _DIGITS)
        for field in self.settings:
            field.setReadOnly(structure is None and not is_whole)
        self._show_pid(pid, project, is_known=scene.controller is not None)

    def _show_pid(self, pid: PID, project: Project, *, is_known: bool) -> None:
        self.form.setCurrentIndex(self.form.findData(project.form))
        self.unit.setCurrentIndex(self.unit.findData(project.time_unit))
        form, equation = FORMS[project.form], FORMS[project.form].equation
        try:
            values: dict[str, float] = to_form(pid, project.form, project.time_unit)
        except InputError as error:
            values, equation = {}, str(error) if is_known else equation
        self.equation.setText(equation)
        for name, label, field in zip(form.settings, self.labels, self.settings, strict=True):
            unit = setting_unit(name, project.time_unit)
            label.setText(f"{name} ({unit})" if unit else name)
            field.setAccessibleName(name)
            field.units, field.takes_time = Units.of(project), name in ("Ti", "Td", "Tf")
            field.setPlaceholderText("off" if name in ("Ti", "N") else "0")
            field.setToolTip(_TIPS[name])
            field.show_value(values.get(name) if is_known else None, _DIGITS)

    def _coefficients(self) -> Floats:
        assert self.scene is not None and self.scene.outcome.structure is not None
        return self.scene.outcome.structure.coefficients() @ (self.scene.gains or (0.0, 0.0, 0.0))

    def _coefficient_typed(self, k: int, value: float) -> None:
        if self.scene is None or self.scene.outcome.structure is None:
            return
        typed = np.where(np.arange(3) == k, value, self._coefficients())
        self._move(self.scene, np.linalg.solve(self.scene.outcome.structure.coefficients(), typed))

    def _setting_typed(self, k: int, value: float | None) -> None:
        scene = self.scene
        if scene is None or (old := pid_of(scene)) is None:
            return
        form, unit, structure = scene.project.form, scene.project.time_unit, scene.outcome.structure
        try:
            settings = to_form(old, form, unit)
        except InputError:
            settings = {}
        settings.pop(name := FORMS[form].settings[k], None)
        try:
            new = from_form(form, settings if value is None else {**settings, name: value}, unit)
        except InputError as error:
            self.complaint.say(str(error))
            return
        # Rounding in a round trip, or a filter that a zero derivative hides, is no change of the filter.
        tf = old.tf if abs(new.tf - old.tf) <= 1e-9 * old.tf or not (new.kd or k == 3) else new.tf
        gains = np.array([new.kp, new.ki, new.kd])
        if structure is None or structure.pid_twin is None:
            self._take(scene, PID(new.kp, new.ki, new.kd, tf, old.b, old.c))
        elif tf != old.tf and not structure.is_pid:
            self.complaint.say("The filter is the second root of d(z). Change it there.")
        elif any(gain and not p for gain, p in zip(gains, structure.basis, strict=True)):
            self.complaint.say(
                f"This is a {structure.terms} design. Choose another section to use all three gains."
            )
        else:
            self._move(scene, np.linalg.solve(structure.pid_twin[1], gains), tf if structure.is_pid else None)

    def _weight_typed(self, k: int, value: float) -> None:
        if self.scene is not None and (old := pid_of(self.scene)) is not None:
            self._take(
                self.scene, dataclasses.replace(old, c=value) if k else dataclasses.replace(old, b=value)
            )

    def _take(self, scene: Scene, c: PID) -> None:
        if not self._are_in_range(np.array([c.kp, c.ki, c.kd, c.tf, c.b, c.c])):
            return
        if isinstance(scene.item, KeptController):
            self.edited.emit(
                scene.item, lambda kept: replace(kept, pid=(c.kp, c.ki, c.kd, c.tf), weights=(c.b, c.c))
            )
        elif isinstance(scene.settings, TuningSettings):
            self.edited.emit(scene.item, with_pid(c))

    def _are_in_range(self, values: Floats) -> bool:
        fit = bool(np.all((values == 0) | ((np.abs(values) < 1e100) & (np.abs(values) > 1e-100))))
        self.complaint.say("" if fit else "A setting must be zero, or between 1e-100 and 1e100 in size.")
        return fit

    def _move(self, scene: Scene, gains: Floats, tf: float | None = None) -> None:
        if self._are_in_range(gains):
            filtered = with_settings() if tf is None else with_settings(tf=tf)
            self.edited.emit(scene.item, lambda design: filtered(with_gains(gains)(design)))
