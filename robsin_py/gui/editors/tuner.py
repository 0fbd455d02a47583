"""The tuner's controls: the terms, the Tune button and its two sliders."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QSlider, QWidget

from ...project.document import Design
from ...project.edits import retuned
from ...project.tuning import Tunable, fixed_terms, terms_in
from ..properties import configured
from .fields import as_tip, combo_box

_STEPS = 50
_SLIDERS = {
    "speed": ("slower", "faster", "How fast the loop responds. Your requirements still hold."),
    "tightness": (
        "robust",
        "tight",
        "Wide margins, or firm control with more ringing. Your requirements still hold.",
    ),
}


class TunerBox(QWidget):
    edited = Signal(str, object, bool, bool)
    """The step's name, its edit, whether it is dragged, and whether the drag goes on."""

    def __init__(self) -> None:
        super().__init__()
        self.terms = combo_box({name: name for name in ("PID", "PI", "PD", "P")})
        configured(self.terms, accessibleName="Terms", toolTip="The terms that the controller may use")
        self.terms.setMinimumContentsLength(3)
        self.tune = QPushButton("Tune")
        self.tune.setToolTip("Find settings that meet the requirements for every plant, in place of your own")
        self.sliders: dict[str, QSlider] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(5)
        grid.addWidget(self.terms, 0, 0)
        grid.addWidget(self.tune, 1, 0)
        for row, (name, (low, high, tip)) in enumerate(_SLIDERS.items()):
            slider = self.sliders[name] = QSlider(Qt.Orientation.Horizontal)
            configured(
                slider, minimum=-_STEPS, maximum=_STEPS, singleStep=5, pageStep=10, toolTip=as_tip(tip)
            )
            slider.setAccessibleName(f"{low} to {high}")
            slider.valueChanged.connect(partial(self._slid, name))
            slider.sliderReleased.connect(partial(self._slid, name))
            grid.addWidget(QLabel(low), row, 1, Qt.AlignmentFlag.AlignRight)
            grid.addWidget(slider, row, 2)
            grid.addWidget(QLabel(high), row, 3)
        grid.setColumnStretch(2, 1)
        self.terms.activated.connect(
            lambda: self.edited.emit(
                "Choose the terms", retuned(best_terms=self.terms.currentData()), False, False
            )
        )
        self.tune.clicked.connect(lambda: self.edited.emit("Tune", retuned(), False, False))

    def _slid(self, name: str, *_: object) -> None:
        slider = self.sliders[name]
        self.edited.emit(
            "Move a slider", retuned(**{name: slider.value() / _STEPS}), True, slider.isSliderDown()
        )

    def show_design(self, design: Design) -> None:
        settings = design.settings
        assert isinstance(settings, Tunable)
        self.terms.setCurrentIndex(self.terms.findData(terms_in(settings)))
        self.terms.setEnabled(fixed_terms(settings) is None or settings.best_terms == "P")
        # A crossover is the speed.
        self.sliders["speed"].setEnabled(
            settings.crossover is None or bool(settings.speed) or self.sliders["speed"].isSliderDown()
        )
        for name, slider in self.sliders.items():
            if not slider.isSliderDown():
                with QSignalBlocker(slider):
                    slider.setValue(round(getattr(settings, name) * _STEPS))
