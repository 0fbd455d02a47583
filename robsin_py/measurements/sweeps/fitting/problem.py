"""The points to be fitted, and what makes one model better than another.

The residual is log(model/point): the relative error of the magnitude, and the error of the phase. It is
measured against each point's noise, and large ones count by their size rather than their square.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....models.arrays import Complexes, Floats, Integers
from ....models.caching import cached_property
from .model import Model
from .noise import envelope, leakage, noise_level, running_median

# No point is trusted to better than this, so clean stretches do not silence the others.
_LEAST_NOISE = 0.02
# A relative error so small that no further pole is spent on it.
_NEGLIGIBLE = 0.002
# Residuals beyond this many times the noise count linearly.
_KNEE = 3.0
# Each unknown must lower the cost by this share, or by more than chance would if that is more.
_LEAST_PRICE = 0.025
# A zero below the first few points turns or removes the static gain, and with it the controller's sign,
# and a resonance there rests on one or two points. Each takes this much more evidence.
_SLOW_ROOT_PRICE, _FIRST_FEW = 0.3, 3
# So does a model that swells where no point holds it: this much for each factor of e.
_SWELLING_PRICE, _PLAUSIBLE_SWELLING = 0.15, 1.5
# A model follows the points while it is within this (1.3 dB or 9°) plus so many times their noise.
_TOLERANCE, _NOISES = 0.15, 2.0
# A mode that is missed may hold too few points to move the cost, so leaving the points has its own price.
_STRAYING_PRICE = 0.3
# Roots further outside the band than this factor cannot be told from a gain, an integrator or a dead time.
REACH = 100.0


@dataclass(frozen=True, eq=False)
class Problem:
    omega: Floats
    response: Complexes
    scale: Floats
    """The relative error to be expected at each point."""
    envelope: Floats
    """The magnitude with its notches filled in, as no loop feels their depth."""
    share: Floats
    """Each point's part in the cost; they add up to 1."""
    stable: bool

    @classmethod
    def of(cls, omega: Floats, response: Complexes, noise: Floats, *, stable: bool) -> "Problem":
        # Halfway between equal points and equal decades: on a linear grid the first decade has few points.
        room = np.sqrt(np.gradient(np.log(omega)))
        room = np.minimum(room, 5 * np.median(room))
        return cls(
            omega,
            response,
            np.hypot(noise + leakage(omega), _LEAST_NOISE),
            envelope(response),
            room / room.sum(),
            stable,
        )

    @property
    def reach(self) -> tuple[float, float]:
        return float(self.omega[0] / REACH), float(self.omega[-1] * REACH)

    @property
    def low_end(self) -> float:
        return float(min(self.omega[_FIRST_FEW - 1], _FIRST_FEW * self.omega[0]))

    def telling(self, count: int) -> Integers:
        """The places of at most `count` points, closer together where the response changes fast."""
        change = np.abs(np.log(self.response[1:] / self.response[:-1]))
        change = np.append(np.maximum(change - 2 * self.scale[1:], 0), 0)
        density = self.share + change / max(2 * change.sum(), 1.0)
        kept = np.searchsorted(np.cumsum(density), np.linspace(0, density.sum(), count - 1, endpoint=False))
        return np.unique([*kept, len(density) - 1])

    def thinned(self, count: int) -> "Problem":
        if len(self.omega) <= count:
            return self
        kept = self.telling(count)
        # Each point stands for those around it.
        share = np.add.reduceat(self.share, np.append(0, (kept[1:] + kept[:-1] + 1) // 2))
        return Problem(
            self.omega[kept], self.response[kept], self.scale[kept], self.envelope[kept], share, self.stable
        )

    def residual(self, values: Complexes) -> Complexes:
        ratio = values / self.response
        return np.asarray(np.log(np.abs(ratio) + 1e-300) + 1j * np.angle(ratio))

    def losses(self, residual: Complexes) -> Floats:
        return np.asarray(2 * _KNEE**2 * self.share * (self._softening(residual) - 1))

    def weights(self, residual: Complexes) -> Floats:
        """Those for which a step of least squares lowers the sum of the losses."""
        return np.asarray(np.sqrt(self.share / self._softening(residual)) / self.scale)

    def _softening(self, residual: Complexes) -> Floats:
        return np.asarray(np.sqrt(1 + (residual.real**2 + residual.imag**2) / (_KNEE * self.scale) ** 2))

    def cost(self, model: Model) -> float:
        return float(self.losses(self.residual(model(self.omega))).sum())

    @cached_property
    def negligible_cost(self) -> float:
        return float(self.share @ (_NEGLIGIBLE / self.scale) ** 2)

    @cached_property
    def unevenness(self) -> float:
        """How much more than the average the noisiest points add to the cost, and so offer to chance."""
        parts = 1 - (_LEAST_NOISE / self.scale) ** 2
        expected = float(self.share @ parts) + self.negligible_cost
        return min(max(float(np.quantile(parts, 0.95)) / expected, 1.2), 3.0)

    def score(self, model: Model) -> float:
        """An information criterion like Schwarz's, with a floor under the price of an unknown."""
        values = 2 / float(self.share @ self.share)
        price = max(_LEAST_PRICE, self.unevenness * math.log(values) / max(1.0, values - model.unknowns - 1))
        doubtful = max(0, model.power) + sum(abs(zero) < self.low_end for zero in model.zeros)
        doubtful += sum(abs(pole) < self.low_end for pole in model.poles if pole.imag > -2 * pole.real)
        charges = price * model.unknowns + _SLOW_ROOT_PRICE * doubtful
        charges += _SWELLING_PRICE * math.log(self.swelling(model))
        charges += _STRAYING_PRICE * min(1.0, max(0.0, 2 * float(self.straying(model).max()) - 1.5))
        return math.log(self.cost(model) + self.negligible_cost) + charges

    def errors(self, model: Model) -> Floats:
        return np.asarray(np.abs(model(self.omega) - self.response) / self.envelope)

    def straying(self, model: Model) -> Floats:
        """Above 1 where the model is outside the tolerance at most of the five points around."""
        return running_median(self.errors(model) / (_TOLERANCE + _NOISES * self.scale), 5)

    def swelling(self, model: Model) -> float:
        """How many times higher than the nearest points the model gets, above the band or between points."""
        top = self.omega[-1]
        places = np.array(
            [2 * top, 10 * top, 10 * REACH * top, *(pole.imag for pole in model.poles if pole.imag)]
        )
        after = np.searchsorted(self.omega, places)
        beside = self.omega[np.clip([after - 1, after], 0, len(self.omega) - 1)]
        sizes = np.abs(model(np.concatenate([places, *beside]))).reshape(3, -1)
        return max(1.0, float((sizes[0] / sizes[1:].max(axis=0)).max()) / _PLAUSIBLE_SWELLING)

    def resolution(self, places: Floats) -> Floats:
        """The least damping of a pair at each place that the points could show beyond doubt."""
        log = np.log(self.omega)
        outside = np.abs(np.log(places) - np.clip(np.log(places), log[0], log[-1]))
        return np.asarray(np.minimum(0.5, np.interp(places, self.omega, np.gradient(log)) / 8 + outside / 3))

    def levelled(self, model: Model) -> Model:
        """With the gain, and its sign, that suit the points."""
        residual = self.residual(model(self.omega))
        weights = self.share / self.scale**2
        size = math.exp(-float(weights @ residual.real / weights.sum()))
        return replace(model, gain=model.gain * math.copysign(size, weights @ np.cos(residual.imag)))


def telling_points(omega: Floats, response: Complexes, count: int) -> Integers:
    if len(omega) <= count:
        return np.arange(len(omega))
    return Problem.of(omega, response, noise_level(omega, response), stable=True).telling(count)
