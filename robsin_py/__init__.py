"""Robust PID design. This top level is the whole public interface; importing it loads no Qt."""

from .analysis.scripting import closed_loop_poles, step_responses
from .analysis.verdict import Verdict, check
from .models.controllers import PID, Controller, controller
from .models.errors import InputError
from .models.family import UncertainPlant
from .models.forms import from_form, to_form
from .models.handover import difference_equation
from .models.plant import Plant
from .models.reading import plant
from .regions.polygon import Polygon
from .regions.region import Region, stabilizing_region, three_term_region
from .tuning.algebraic import tune_algebraic
from .tuning.astrom_hagglund import tune_phase_margin
from .tuning.best import tune_best
from .tuning.tsypkin_polyak import tsypkin_polyak_radius, tune_tsypkin_polyak

__version__ = "0.1.0"
