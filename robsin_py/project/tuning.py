"""What the settings of a design ask of its controller, and the tuner's answer."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from typing import Literal

from msgspec.structs import replace

from ..analysis.pole_region import PoleRegion
from ..models.controllers import PID
from ..models.errors import InputError
from ..models.family import AnyPlant
from ..regions.limits import Limit, limits_of
from ..tuning.best import best_controller
from ..tuning.requirements import Specification
from ..tuning.tuner import Brief, Draft, draft_of, slid, tuned
from ..tuning.wishes import Taste
from .records.settings import (
    LocusSettings,
    PolygonSettings,
    RegionSettings,
    Settings,
    TunableSettings,
    TuningSettings,
)

Tunable = TuningSettings | PolygonSettings | LocusSettings
"""The designs whose controller is a PID that the tuner can find."""

Terms = Literal["P", "PI", "PD", "PID"]
REQUIREMENTS = tuple(field.name for field in fields(Specification))


@dataclass(frozen=True, eq=False)
class Tuning:
    controller: PID
    notice: str = ""
    start: Draft | None = None
    """Saves time in the next tuning, while a slider moves."""


def specification_in(settings: object) -> Specification:
    """Empty for a design that has no requirements."""
    if not isinstance(settings, TunableSettings):
        return Specification()
    return Specification(**{name: getattr(settings, name) for name in REQUIREMENTS})


def with_requirements_of(source: Settings, settings: Settings) -> Settings:
    """They describe the job, and not the method, so a new design for the same plants takes them along."""
    return replace(settings, **specification_in(source).limits) if isinstance(settings, Tunable) else settings


def limits_in(s: TunableSettings) -> tuple[Limit, ...]:
    """The requirements that a region can show."""
    return limits_of(
        s.max_sensitivity,
        s.gain_margin,
        s.phase_margin,
        s.max_complementary_sensitivity,
        max_noise_gain=s.max_noise_gain,
    )


def pole_region_of(settings: RegionSettings, dt: float | None) -> PoleRegion:
    if settings.radius is None and settings.centre is not None:
        raise InputError("The circle has a centre but no radius. Give one, or clear the centre.")
    circle = None if settings.radius is None else (settings.centre or 0.0, settings.radius)
    return PoleRegion.of(dt, settings.decay or 0.0, circle)


def fixed_terms(settings: Tunable) -> Terms | None:
    """A PI or PD region leaves no choice."""
    if isinstance(settings, LocusSettings) and (settings.section == "PI" or settings.section == "PD"):
        return settings.section
    return None


def terms_in(settings: Tunable) -> Terms:
    return "P" if settings.best_terms == "P" else fixed_terms(settings) or settings.best_terms


def tuning_key(settings: Tunable) -> Hashable:
    """All settings that `tuned_for` reads."""
    names = ["tf", "rule", "speed", "tightness", *REQUIREMENTS]
    if isinstance(settings, TuningSettings):
        names += ["set_point_weights"]
    else:
        names += ["decay", "centre", "radius", "objective", "max_high_frequency_gain"]
    return terms_in(settings), *(getattr(settings, name) for name in names)


def tuned_for(
    plants: Sequence[AnyPlant], names: Sequence[str], settings: Tunable, previous: Tuning | None = None
) -> Tuning:
    """If only the sliders have moved since `previous`, the answer is a draft that nothing has judged."""
    specification, terms = specification_in(settings), terms_in(settings)
    poles, has_weights = None, isinstance(settings, TuningSettings) and settings.set_point_weights
    if isinstance(settings, RegionSettings):
        poles, cap = pole_region_of(settings, plants[0].dt), settings.max_high_frequency_gain
        if settings.objective != "default" or cap is not None:
            aim = None if settings.objective == "default" else settings.objective
            limits = limits_in(settings)
            best = best_controller(plants, names, terms, aim, limits, poles, settings.tf, settings.rule, cap)
            return Tuning(best.controller)
    weights = None if has_weights else (1.0, 1.0)
    brief = Brief(tuple(plants), specification, terms, settings.tf, weights, settings.rule, poles)
    if previous and previous.start and previous.start.brief.key == brief.key:
        draft = slid(previous.start, Taste(settings.speed, settings.tightness))
        return Tuning(draft.controller, draft.notice, draft)
    found = tuned(
        plants,
        specification,
        terms,
        tf=settings.tf,
        weights=weights,
        rule=settings.rule,
        poles=poles,
        speed=settings.speed,
        tightness=settings.tightness,
        names=names,
    )
    return Tuning(found.controller, draft_of(found).notice, draft_of(found))
