"""How far each gain may move on its own before the controller leaves a region."""

from collections.abc import Sequence

import numpy as np

from ..models.arrays import Floats
from .region import Region

_ENLARGEMENTS = 3


def gain_ranges(region: Region, gains: Sequence[float]) -> list[tuple[float, float]]:
    """For each gain, the interval around its value that stays inside while the others are held."""
    sizes = np.abs(region._structure.from_engine) @ region._scale
    return [_range(region, np.array(gains, dtype=float), k, float(sizes[k])) for k in range(3)]


def _range(region: Region, gains: Floats, moving: int, typical: float) -> tuple[float, float]:
    import shapely

    structure, value = region._structure, float(gains[moving])
    others = [k for k in (2, 1, 0) if k != moving]
    # A gain of zero is the one to hold, as it changes the controller's form.
    fixed = next((k for k in others if gains[k] == 0 and k and structure.is_pid), others[0])
    (beside,) = set(others) - {fixed}
    along = int(moving > beside)
    ends: list[float | None] = [None, None]
    reach = 3 * (abs(value) or typical)
    for _ in range(_ENLARGEMENTS):
        width = abs(gains[beside]) * 0.01 or 1e-9
        start = gains[beside] - width * bool(gains[beside])
        ranges = [(value - reach, value + reach), (start, start + 2 * width)][:: 1 - 2 * along]
        geometry = region._section(fixed, float(gains[fixed]), (ranges[0], ranges[1])).geometry
        line = shapely.LineString(np.array([[0, 0.5], [1, 0.5]])[:, :: 1 - 2 * along])
        spans = [part.bounds[along::2] for part in shapely.get_parts(shapely.line_merge(geometry.intersection(line))) if part.length]
        low, high = next((span for span in spans if span[0] - 2e-3 < 0.5 < span[1] + 2e-3), (0.5, 0.5))
        for k, place in enumerate((min(low, 0.5), max(high, 0.5))):
            if ends[k] is None and 1e-6 < place < 1 - 1e-6:
                ends[k] = value + (2 * place - 1) * reach
        if None not in ends:
            break
        reach *= 20
    return -np.inf if ends[0] is None else ends[0], np.inf if ends[1] is None else ends[1]
