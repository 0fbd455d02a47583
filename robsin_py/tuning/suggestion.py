"""A sensible controller well inside a region, to start from."""

import numpy as np

from ..analysis.verdict import check
from ..models.arrays import Floats
from ..regions.drift import contains
from ..regions.gain_set import GainSet
from .exploration import Explorer, bred
from .performance import Performance, representative_members

_GOOD_PEAK = 1.4


def suggested_gains(region: GainSet) -> Floats | None:
    """The most integral action among well-damped controllers that are not much faster than the plant."""
    explorer = Explorer(region)
    gains = explorer.spread(24, 30, corners=False)
    if not len(gains):
        return None
    structure = region.structure
    members = representative_members(region.plants)
    performance = Performance(members[:: len(members) // 6 + 1], structure)
    flaws = _flaws(performance, gains)
    acceptable = max(_GOOD_PEAK, 1.12 * flaws.min())

    def score(rows: Floats) -> Floats:
        own = _flaws(performance, rows)
        return np.where(own <= acceptable, -_strength(performance, rows), own)

    choices = [*gains[np.argsort(score(gains))[:3]], *gains[np.argsort(flaws)[:6]]]
    if not region.sweeps:
        aim = score if acceptable < 3 else lambda rows: _flaws(performance, rows)
        choices.insert(0, bred(aim, gains, explorer.repair, 4, 80))
    nominals = [plant.nominal for plant in region.plants[:8]]
    for row in choices:
        # The grid can miss a sharp peak.
        verdict = check(nominals, structure.controller(row), structure.rule)
        if verdict.stable and (verdict.max_sensitivity or 0) <= 1.3 * acceptable:
            return rounded_inside(region, row, (3, 5, 8), 20.0)
    return np.asarray(choices[-1])


def _flaws(performance: Performance, gains: Floats) -> Floats:
    """The sensitivity peaks, raised for a loop much faster than the plant."""
    sensitivity, complementary = performance.peaks(gains)
    # Poles far above the rest are parasitic, so they do not set the pace.
    low, high = performance.bank.corners
    too_fast = np.maximum(performance.bandwidths(gains)[1] / (3 * min(high, 300 * low)), 1.0)
    return np.asarray(np.maximum(sensitivity, 1.27 * complementary) * too_fast**0.5)


def _strength(performance: Performance, gains: Floats) -> Floats:
    strength = np.abs(gains @ performance.on_axis[:, 0]) * performance.bandwidths(gains)[0] ** 0.2
    if performance.structure.is_pid:
        # Gains of mixed signs are stable at times, but nobody would choose them.
        strength *= 0.3 ** (gains[:, :1] * gains[:, 1:] < 0).sum(axis=1)
    return np.asarray(strength)


def rounded_inside(region: GainSet, gains: Floats, digits: tuple[int, ...], room: float) -> Floats:
    """With the fewest of `digits` that leave it inside, even if the rounding were `room` times as large."""
    for count in digits:
        trial = np.array([float(f"{gain:.{count}g}") for gain in gains])
        if contains(region, (gains + room * (trial - gains))[None])[0]:
            return trial
    return gains
