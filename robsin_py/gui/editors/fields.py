"""Small input widgets, and a form made from a view's fields."""

import html
import math
from collections.abc import Sequence
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QEvent, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QFontMetricsF, QIcon, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QFormLayout,
    QFrame,
    QLabel,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QVBoxLayout,
    QWidget,
)

from ...figures.quantities import Quantity, Units
from ...figures.scene import Scene
from ...figures.views import Field
from ...models.errors import InputError
from ...models.formatting import typed_number
from ...project.document import Design, KeptController
from ..plots.theme import Theme
from ..properties import configured

AWidget = TypeVar("AWidget", bound=QWidget)
_SLIDER_STEPS = 400
_SMALLEST_TEXT = 0.7
"""As a share of the usual size."""
# Pixels of a field's frame, margins and cursor.
_FIELD_RIM = 8


def as_tip(text: str) -> str:
    """Qt would take a tip that looks like markup for markup."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def explained(widget: AWidget, name: str, tip: str) -> AWidget:
    """With its name for a screen reader, and what it says on hover."""
    return configured(widget, accessibleName=name, toolTip=as_tip(tip))


def text_label(text: str = "") -> QLabel:
    """It wraps, never widens its column, and shows markup as text."""
    label = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return label


def scrolled(widget: QWidget) -> QScrollArea:
    area = configured(QScrollArea(widgetResizable=True), frameShape=QFrame.Shape.NoFrame)
    area.setWidget(widget)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area


def _fit_text(widget: QLabel | QLineEdit, room: int) -> None:
    """Smaller type, as a number without its last digits or its exponent is another number."""
    font, usual = widget.font(), QApplication.font().pointSizeF()
    if usual <= 0:  # The desktop gives its font in pixels.
        return
    size = usual
    while True:
        font.setPointSizeF(size)
        if size <= _SMALLEST_TEXT * usual or QFontMetricsF(font).horizontalAdvance(widget.text()) <= room:
            break
        size -= 0.5
    if size != widget.font().pointSizeF():
        widget.setFont(font)


class FittedLabel(QLabel):
    """One line of plain text. It never moves its neighbours, so a drag lays nothing out."""

    def __init__(self, padding: int = 0) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._padding = padding
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            _fit_text(self, self.width() - 2 * self._padding)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        _fit_text(self, self.width() - 2 * self._padding)


class Complaint(QLabel):
    """Says what is wrong with an input, and takes no room otherwise."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.hide()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def say(self, text: str) -> None:
        if text:
            self.setStyleSheet(f"color: {Theme.of_screen().colour('danger').name()}")
        self.setText(text)
        self.setVisible(bool(text))


class LineField(QLineEdit):
    """Commits on Enter or on leaving. What the user is typing is never overwritten."""

    committed = Signal(object)
    refused = Signal(str)

    def __init__(self, kind: str = "number", hint: str = "", quantity: Quantity = "plain") -> None:
        super().__init__(placeholderText=hint)
        self.kind, self.quantity, self.units = kind, quantity, Units()
        self.takes_time = False
        """A plain number in the unit of time that its label names, which may be typed with another."""
        self.setMinimumWidth(50)
        self._size = super().sizeHint()
        self.editingFinished.connect(self.commit)
        self.textChanged.connect(self._fit)

    def sizeHint(self) -> QSize:
        return self._size

    def event(self, event: QEvent) -> bool:
        """With nothing half typed, Undo and Redo are the project's."""
        if event.type() == QEvent.Type.ShortcutOverride and not self.isModified():
            keys = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
            if isinstance(event, QKeyEvent) and any(map(event.matches, keys)):
                return False
        return super().event(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        if self.kind != "text":
            _fit_text(self, self.width() - _FIELD_RIM)

    def show_value(self, value: float | str | None, digits: int | None = None) -> None:
        if not (self.isModified() and self.hasFocus()):
            text = (
                value
                if isinstance(value, str)
                else ""
                if value is None or math.isinf(value)
                else typed_number(value, digits)
                if self.quantity == "plain"
                else self.units.text(value, self.quantity, digits or 6)
            )
            if text != self.text():
                if self.isModified():  # What was refused is gone, and so is the complaint.
                    self.refused.emit("")
                self.setText(text)
                self.setCursorPosition(0)

    def commit(self) -> None:
        if not self.isModified():
            return
        try:
            value = self._read()
        except InputError as error:
            self.refused.emit(str(error))
            return
        self.setModified(False)
        self.refused.emit("")
        self.committed.emit(value)

    def _read(self) -> float | str | None:
        if self.kind == "text":
            return self.text()
        value = self.units.read(self.text(), "time" if self.takes_time else self.quantity)
        if value and self.takes_time:
            value = float(f"{value / self.units.size('time'):.14g}")
        if value is None and not self.placeholderText():
            raise InputError("This needs a number.")
        if self.kind == "count" and value is not None:
            low, high = (1, 40) if self.placeholderText() else (2, 50)
            if not (value.is_integer() and low <= value <= high):
                raise InputError(f"This needs a whole number from {low} to {high}.")
            return int(value)
        return value


def button_box(standard: QDialogButtonBox.StandardButton) -> QDialogButtonBox:
    """Without the style's icons, which follow no theme."""
    box = QDialogButtonBox(standard)
    for button in box.buttons():
        button.setIcon(QIcon())
    return box


def combo_box(choices: dict[str, str]) -> QComboBox:
    box = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    for value, label in choices.items():
        box.addItem(label, value)
    return box


class Form(QWidget):
    edited = Signal(object, object, bool, bool)
    """The field, its value, whether it is dragged, and whether the drag goes on."""
    pressed = Signal(object)

    def __init__(self, fields: Sequence[Field]) -> None:
        super().__init__()
        self.complaint = Complaint()
        self.rows = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.rows.setVerticalSpacing(4)
        self.widgets: dict[str, Any] = {}
        self._fields = fields
        self._sliders: dict[str, tuple[QSlider, list[float]]] = {}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(self.rows)
        layout.addWidget(self.complaint)
        layout.addStretch()
        for field in fields:
            self._add(field)

    def _add(self, field: Field) -> None:
        widget: Any
        if field.kind == "button":
            widget = QPushButton(field.label)
            widget.clicked.connect(lambda: self.pressed.emit(field))
        elif field.kind == "flag":
            widget = QCheckBox(field.label)
            widget.clicked.connect(lambda: self._edited(field, widget.isChecked()))
        elif field.kind == "choice":
            widget = combo_box(dict(field.choices))
            widget.activated.connect(lambda: self._edited(field, widget.currentData()))
        else:
            widget = LineField(field.kind, field.hint, field.quantity)
            widget.committed.connect(partial(self._edited, field))
            widget.refused.connect(lambda text: self.complaint.say(text and f"{field.label}: {text}"))
        widget.setToolTip(as_tip(field.tip))
        widget.setAccessibleName(field.label)
        self.widgets[field.name] = widget
        self.rows.addRow(widget) if field.kind in ("button", "flag") else self.rows.addRow(
            field.label, widget
        )
        if field.kind == "slider":
            slider = configured(QSlider(Qt.Orientation.Horizontal), maximum=_SLIDER_STEPS, pageStep=20)
            slider.setAccessibleName(field.label)
            slider.setToolTip(as_tip(field.tip))
            slider.valueChanged.connect(lambda: self._slid(field))
            slider.sliderReleased.connect(lambda: self._slid(field))
            self._sliders[field.name] = slider, [0.1, 10.0]
            self.rows.addRow(slider)

    def _edited(self, field: Field, value: Any) -> None:
        self.edited.emit(field, value, False, False)

    def _slid(self, field: Field) -> None:
        slider, (low, high) = self._sliders[field.name]
        value = low * (high / low) ** (slider.value() / _SLIDER_STEPS)
        self.edited.emit(field, float(f"{value:.4g}"), True, slider.isSliderDown())

    def show_settings(
        self, design: Design | KeptController, units: Units, is_sampled: bool, scene: Scene | None
    ) -> None:
        for field in self._fields:
            widget, value = self.widgets[field.name], field.value_in(design)
            if self.rows.isRowVisible(widget) != (
                shown := field.shown(getattr(design, "settings", None), is_sampled)
            ):
                self.rows.setRowVisible(widget, shown)
            if field.kind == "button":
                widget.setEnabled(scene is not None)
            elif field.kind == "flag":
                widget.setChecked(value)
            elif field.kind == "choice":
                widget.setCurrentIndex(widget.findData(value))
            else:
                if field.hint_of is not None and scene is not None:
                    widget.setPlaceholderText(field.hint_of(scene) or field.hint)
                widget.units = units
                widget.show_value(value)
            if field.span is not None and scene is not None and isinstance(value, float) and value > 0:
                slider, span = self._sliders[field.name]
                if not slider.isSliderDown():
                    span[:] = field.span(scene)
                    with QSignalBlocker(slider):
                        slider.setValue(
                            round(
                                _SLIDER_STEPS
                                * min(max(math.log(value / span[0]) / math.log(span[1] / span[0]), 0), 1)
                            )
                        )
