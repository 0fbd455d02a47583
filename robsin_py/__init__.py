"""Robust PID design. This top level is the whole public interface; importing it loads no Qt.

Each name is loaded when it is first used, as the window and the commands need few of them to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "closed_loop_poles": ".analysis.scripting",
    "step_responses": ".analysis.scripting",
    "simulate": ".analysis.simulation.scripting",
    "Verdict": ".analysis.verdict",
    "check": ".analysis.verdict",
    "difference_equation": ".devices.formulas",
    "device_settings": ".devices.scripting",
    "source_code": ".devices.scripting",
    "DEVICES": ".devices.targets",
    "fit_step_test": ".measurements.step_tests.scripting",
    "fit_frequency_response": ".measurements.sweeps.scripting",
    "PID": ".models.controllers",
    "Controller": ".models.controllers",
    "InputError": ".models.errors",
    "UncertainPlant": ".models.family",
    "from_form": ".models.forms",
    "to_form": ".models.forms",
    "Plant": ".models.plant",
    "controller": ".notation.controllers",
    "plant": ".notation.plants",
    "Polygon": ".regions.geometry.polygon",
    "Region": ".regions.scripting",
    "stabilizing_region": ".regions.scripting",
    "three_term_region": ".regions.scripting",
    "tune_best": ".tuning.best",
    "tune_algebraic": ".tuning.classical.algebraic",
    "tune_phase_margin": ".tuning.classical.astrom_hagglund",
    "tsypkin_polyak_radius": ".tuning.classical.tsypkin_polyak",
    "tune_tsypkin_polyak": ".tuning.classical.tsypkin_polyak",
    "tune": ".tuning.tuner",
}
__all__ = [
    "DEVICES",
    "PID",
    "Controller",
    "InputError",
    "Plant",
    "Polygon",
    "Region",
    "UncertainPlant",
    "Verdict",
    "check",
    "closed_loop_poles",
    "controller",
    "device_settings",
    "difference_equation",
    "fit_frequency_response",
    "fit_step_test",
    "from_form",
    "plant",
    "simulate",
    "source_code",
    "stabilizing_region",
    "step_responses",
    "three_term_region",
    "to_form",
    "tsypkin_polyak_radius",
    "tune",
    "tune_algebraic",
    "tune_best",
    "tune_phase_margin",
    "tune_tsypkin_polyak",
]

if TYPE_CHECKING:
    from .analysis.scripting import closed_loop_poles, step_responses
    from .analysis.simulation.scripting import simulate
    from .analysis.verdict import Verdict, check
    from .devices.formulas import difference_equation
    from .devices.scripting import device_settings, source_code
    from .devices.targets import DEVICES
    from .measurements.step_tests.scripting import fit_step_test
    from .measurements.sweeps.scripting import fit_frequency_response
    from .models.controllers import PID, Controller
    from .models.errors import InputError
    from .models.family import UncertainPlant
    from .models.forms import from_form, to_form
    from .models.plant import Plant
    from .notation.controllers import controller
    from .notation.plants import plant
    from .regions.geometry.polygon import Polygon
    from .regions.scripting import Region, stabilizing_region, three_term_region
    from .tuning.best import tune_best
    from .tuning.classical.algebraic import tune_algebraic
    from .tuning.classical.astrom_hagglund import tune_phase_margin
    from .tuning.classical.tsypkin_polyak import tsypkin_polyak_radius, tune_tsypkin_polyak
    from .tuning.tuner import tune
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
