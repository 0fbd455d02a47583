"""A sensible controller well inside a region, to start from."""

import numpy as np

from ..analysis.verdict import check
from ..models.arrays import Floats
from ..regions.drift import contains
from ..regions.region import Region
from .exploration import Explorer
from .performance import Performance, representative_members

_GOOD_PEAK = 1.4


def suggested_gains(region: Region) -> Floats | None:
    """The most integral action among well-damped controllers that are not much faster than the plant."""
    gains = Explorer(region).spread(24, 30, corners=False)
    if not len(gains):
        return None
    structure = region._structure
    members = representative_members(region.plants)
    performance = Performance(members[:: len(members) // 6 + 1], structure)
    sensitivity, complementary = performance.peaks(gains)
    slowest, fastest = performance.bandwidths(gains)
    peak = np.maximum(sensitivity, 1.25 * complementary)
    # Poles far above the rest are parasitic, so they do not set the pace.
    low, high = performance.bank.corners
    too_fast = np.maximum(fastest / (4 * min(high, 300 * low)), 1.0)
    flaws = peak * too_fast**0.25
    acceptable = flaws <= max(_GOOD_PEAK, 1.12 * flaws.min())
    strength = np.abs(gains @ performance.on_axis[:, 0]) * slowest**0.2
    if structure.is_pid and structure.degree == 2:
        # A derivative against the proportional gain is stable at times, but nobody would choose it.
        strength *= np.where(gains[:, 0] * gains[:, 2] < 0, 0.3, 1.0) * np.where(gains[:, 0] * gains[:, 1] < 0, 0.3, 1.0)
    ranking = np.lexsort((np.where(acceptable, -strength, flaws), ~acceptable))
    for row in [*ranking[:6], *np.argsort(flaws)[:6]]:
        # The grid can miss a sharp peak, and the members a worse one.
        verdict = check([plant.nominal for plant in region.plants[:8]], structure.controller(gains[row]), structure.rule)
        if verdict.stable and (verdict.max_sensitivity or 0) <= 1.3 * peak[row]:
            return rounded_inside(region, gains[row], (3, 5, 8), 20.0)
    return np.asarray(gains[ranking[0]])


def rounded_inside(region: Region, gains: Floats, digits: tuple[int, ...], room: float) -> Floats:
    """With the fewest of `digits` that leave it inside, even if the rounding were `room` times as large."""
    for count in digits:
        trial = np.array([float(f"{gain:.{count}g}") for gain in gains])
        if contains(region, (gains + room * (trial - gains))[None])[0]:
            return trial
    return gains
