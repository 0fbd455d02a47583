"""One plant under one controller, in unit negative feedback."""

from ..models.algebra.polynomials import Poly
from ..models.caching import cached_property
from ..models.controllers import Controller, Rule
from ..models.plant import Plant
from .factored import Factored
from .pole_region import PoleRegion


class Loop:
    """L = top/bottom · e^(-delay·s), in s or in z. Nothing is cancelled."""

    def __init__(self, plant: Plant, controller: Controller, rule: Rule = "backward") -> None:
        self.plant = plant
        self.dt = plant.dt
        self.delay = plant.delay
        self.controller_top, self.controller_bottom = controller.polynomials(plant.dt, rule)
        self.top = plant.numerator * self.controller_top
        self.bottom = plant.denominator * self.controller_bottom
        self.degree = max(self.top.degree(), self.bottom.degree())
        self.axis = PoleRegion.of(plant.dt)

    @property
    def is_open(self) -> bool:
        return self.top.is_zero()

    @property
    def characteristic(self) -> Poly:
        """The closed loop's polynomial, if there is no dead time."""
        return self.top + self.bottom

    @cached_property
    def _factors(self) -> tuple[list[Poly], list[Poly]]:
        plant, to_axis = self.plant, self.axis.to_axis
        order = plant.denominator.degree()
        rest = self.controller_bottom.degree()
        return (
            [to_axis(plant.numerator, order), to_axis(self.controller_top, rest)],
            [to_axis(plant.denominator, order), to_axis(self.controller_bottom, rest)],
        )

    @cached_property
    def on_axis(self) -> tuple[Poly, Poly]:
        """top and bottom in the variable whose imaginary axis is the stability boundary."""
        tops, bottoms = self._factors
        return tops[0] * tops[1], bottoms[0] * bottoms[1]

    @cached_property
    def response(self) -> Factored:
        return Factored(*self._factors, -self.delay)

    @cached_property
    def noise_on_axis(self) -> Poly:
        """The numerator of C·S, whose denominator is the characteristic function."""
        tops, bottoms = self._factors
        return tops[1] * bottoms[0]

    @cached_property
    def controller_response(self) -> Factored:
        tops, bottoms = self._factors
        return Factored(tops[1:], bottoms[1:])


def plant_response(plant: Plant) -> Factored:
    """G along the stability boundary; `PoleRegion.of(plant.dt)` converts the frequency."""
    axis, order = PoleRegion.of(plant.dt), plant.denominator.degree()
    return Factored(
        [axis.to_axis(plant.numerator, order)], [axis.to_axis(plant.denominator, order)], -plant.delay
    )
