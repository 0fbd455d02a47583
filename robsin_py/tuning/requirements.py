"""What a loop must do, and whether a verdict says that it does."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from ..analysis.frequency.margins import margins
from ..analysis.loop import Loop
from ..analysis.proof.search import TOLERANCE
from ..analysis.time.worst_case import WorstStep
from ..analysis.verdict import Verdict
from ..models.algebra.polynomials import finite, not_negative, positive
from ..models.errors import InputError
from ..models.family import UncertainPlant
from ..models.formatting import number
from ..models.plant import Plant
from ..regions.limits import limits_of

CROSSOVER_TOLERANCE = 0.02
# Above this Ms a loop rings and forgives little, whatever else it does well.
_FRAGILE_MS = 2.5


@dataclass(frozen=True)
class Kind:
    """How a requirement reads."""

    label: str
    relation: str
    unit: str = ""

    def text(self, value: float, digits: int = 3) -> str:
        return number(value, digits) + self.unit


KINDS: Mapping[str, Kind] = {
    "max_sensitivity": Kind("Ms", "≤"),
    "max_complementary_sensitivity": Kind("Mt", "≤"),
    "gain_margin": Kind("gain margin", "≥"),
    "phase_margin": Kind("phase margin", "≥", "°"),
    "max_overshoot": Kind("overshoot", "≤", "%"),
    "max_settling_time": Kind("settling time", "≤", " s"),
    "max_rise_time": Kind("rise time", "≤", " s"),
    "crossover": Kind("crossover", "≈", " rad/s"),
    "max_noise_gain": Kind("noise gain", "≤"),
}
TIME_LIMITS = ("max_overshoot", "max_settling_time", "max_rise_time")


@dataclass(frozen=True)
class Specification:
    """Limits for the worst member, in percent, degrees, seconds and rad/s. None sets no limit."""

    max_sensitivity: float | None = None
    max_complementary_sensitivity: float | None = None
    gain_margin: float | None = None
    """It holds in both directions."""
    phase_margin: float | None = None
    max_overshoot: float | None = None
    max_settling_time: float | None = None
    max_rise_time: float | None = None
    crossover: float | None = None
    """A target for the highest gain crossover of the first plant's nominal member."""
    max_noise_gain: float | None = None

    def __post_init__(self) -> None:
        limits_of(
            self.max_sensitivity, self.gain_margin, self.phase_margin, self.max_complementary_sensitivity
        )
        for name, given in self.limits.items():
            what = "The crossover" if name == "crossover" else f"The limit on {KINDS[name].label}"
            may_be_zero = name in ("max_overshoot", "phase_margin")
            value = (not_negative if may_be_zero else positive)(finite(given, what), what)
            if value and not 1e-60 < value < 1e60:
                raise InputError(f"{what} lies outside 1e-60 to 1e60.")
            object.__setattr__(self, name, value)

    @property
    def limits(self) -> dict[str, float]:
        """Those that are set, by name."""
        return {f.name: value for f in fields(self) if (value := getattr(self, f.name)) is not None}


@dataclass(frozen=True)
class Requirement:
    name: str
    """The keyword of `tune`."""
    limit: float
    worst: float | None
    """None if there is no such figure, as in an unstable loop. For the crossover it is the nominal one."""
    met: bool
    member: Plant | None = None
    """The fixed plant that has the `worst` value."""
    plant: int = 0
    """The place, among the plants, of the one that `member` belongs to."""
    range: tuple[float, float] | None = None
    """For the crossover: the lowest and highest of all members."""
    proven: bool = True
    """False if it is `met` by the worst member that a search found, but no proof covers the others."""

    def __str__(self) -> str:
        kind = KINDS[self.name]
        worst = "none" if self.worst is None else kind.text(self.worst, 4)
        outcome = "not met" if not self.met else "met" if self.proven else "met by the worst member found"
        return f"{kind.label} {kind.relation} {kind.text(self.limit, 4)}: {worst}, {outcome}"


def requirements(
    specification: Specification, verdict: Verdict, steps: Mapping[str, WorstStep] | None = None
) -> tuple[Requirement, ...]:
    """A row for each limit that is set. An unstable loop meets none.

    `steps` replace the verdict's, which knows of no feedforward but a PID's own.
    """
    if not verdict.stable:
        return tuple(Requirement(name, limit, None, False) for name, limit in specification.limits.items())
    return tuple(_judged(name, limit, verdict, steps) for name, limit in specification.limits.items())


def is_fragile(specification: Specification, verdict: Verdict) -> bool:
    """Whether Ms is high, and no limit says that this is meant."""
    return specification.max_sensitivity is None and (verdict.max_sensitivity or 0) > _FRAGILE_MS


def _judged(name: str, limit: float, verdict: Verdict, steps: Mapping[str, WorstStep] | None) -> Requirement:
    is_family = any(isinstance(plant, UncertainPlant) for plant in verdict.plants)
    if name == "crossover":
        nominal = verdict.plants[0].nominal
        found = margins(Loop(nominal, verdict.controller, verdict.rule)).crossover
        met = found is not None and abs(found[1] / limit - 1) <= CROSSOVER_TOLERANCE
        return Requirement(name, limit, found and found[1], met, nominal, 0, verdict.crossover)
    if name in TIME_LIMITS:
        step = (verdict.worst_steps if steps is None else steps).get(name.removeprefix("max_"))
        if step is None:
            return Requirement(name, limit, None, False)
        met = step.value <= limit
        return Requirement(
            name, limit, step.value, met, step.member, step.plant, None, not (met and is_family)
        )
    if name == "gain_margin":
        lower, upper = (verdict.worst_case(f"{side}_gain_margin") for side in ("lower", "upper"))
        cases = [upper, replace(lower, value=1 / lower.value if lower.value else math.inf)]
    else:
        cases = [verdict.worst_case("noise_gain" if name == "max_noise_gain" else name)]
    side = -1 if KINDS[name].relation == "≥" else 1
    case = max(cases, key=lambda case: side * case.value)
    met = side * case.value <= side * limit
    bound = case.value * (1 + TOLERANCE * is_family) ** side
    is_bounded = side * bound <= side * limit and all(case.proven for case in cases)
    proven = not met or is_bounded or _follows_from_sensitivity(name, limit, verdict)
    return Requirement(name, limit, case.value, met, case.member, case.plant, None, proven)


def _follows_from_sensitivity(name: str, limit: float, verdict: Verdict) -> bool:
    """A loop that keeps 1/Ms away from -1 has these margins at least."""
    if name == "max_noise_gain" or (peak := verdict.max_sensitivity_bound) is None:
        return False
    return {
        "max_sensitivity": peak <= limit,
        "max_complementary_sensitivity": peak + 1 <= limit,
        "gain_margin": 1 + 1 / peak >= limit,
        "phase_margin": 2 * math.degrees(math.asin(min(0.5 / peak, 1))) >= limit,
    }[name]
