"""Root and peak finding for many brackets at once.

SciPy's elementwise solvers do the same at ten times the cost per step, which the drag cannot afford.
"""

from collections.abc import Callable

import numpy as np

from ..models.arrays import Floats, Integers, Mask

Residual = Callable[[Floats, Integers], Floats]


def bracketed_roots(residual: Residual, a: Floats, b: Floats, fa: Floats, fb: Floats) -> Floats:
    """A root in each [a, b] by the Anderson-Björck method. `residual(x, which)` gets bracket numbers."""
    roots = np.where(np.abs(fa) < np.abs(fb), a, b)
    which = np.flatnonzero(np.sign(fa) * np.sign(fb) < 0)
    a, b, fa, fb = a[which], b[which], fa[which], fb[which]
    with np.errstate(all="ignore"):
        for step in range(120):
            if not len(which):
                break
            share = fb / (fb - fa)
            if step > 8 and step % 2:
                share = np.full(len(which), 0.5)
            x = b + (a - b) * np.where(np.isfinite(share), share, 0.5)
            fx = residual(x, which)
            roots[which] = x
            resolution = 2e-15 * np.abs(x)
            converged = np.abs(fx * (x - b)) <= resolution * np.abs(fx - fb)
            live = (
                (fx != 0) & (np.abs(a - b) > resolution) & ~(converged & (np.abs(x - b) < 1e8 * resolution))
            )
            crossed = (fx < 0) != (fb < 0)
            damping = 1 - fx / fb
            a, fa = np.where(crossed, b, a), np.where(crossed, fb, fa * np.where(damping > 0, damping, 0.5))
            which, a, b, fa, fb = which[live], a[live], x[live], fa[live], fx[live]
    return roots


def local_maxima(values: Floats) -> Integers:
    inner = values[1:-1]
    rises = (inner >= values[:-2]) & (inner >= values[2:])
    stands_out = inner - np.minimum(values[:-2], values[2:]) > 1e-13 * np.abs(inner)
    return np.flatnonzero(rises & stands_out) + 1


def climbed(function: Callable[[Floats], Floats], low: Floats, high: Floats, rounds: int = 5) -> Floats:
    """Where `function` peaks in each [low, high]; every round narrows the bracket twelve times."""
    steps, rows = np.linspace(0, 1, 25), np.arange(len(low))
    for _ in range(rounds):
        x = low[:, None] + (high - low)[:, None] * steps
        best = np.argmax(function(x.ravel()).reshape(x.shape), axis=1).clip(1, len(steps) - 2)
        low, high = x[rows, best - 1], x[rows, best + 1]
    return (low + high) / 2


def peak(function: Callable[[Floats], Floats], grid: Floats) -> tuple[float, float]:
    """The place and value of the maximum, for a grid that has a point on the flank of every peak."""
    values = function(grid)
    tops = local_maxima(values)
    tops = tops[np.argsort(values[tops])[-12:]]
    if len(tops):
        places = climbed(function, grid[tops - 1], grid[tops + 1])
        grid, values = np.append(grid, places), np.append(values, function(places))
    best = int(np.argmax(values))
    return float(grid[best]), float(values[best])


def subdivided(grid: Floats, parts: Integers) -> Floats:
    """`grid` with each step cut evenly into its number of `parts`."""
    step, place = ragged_range(np.maximum(parts, 1))
    return np.append(grid[step] + np.diff(grid)[step] * place / np.maximum(parts, 1)[step], grid[-1])


def ragged_range(counts: Integers) -> tuple[Integers, Integers]:
    """The pairs (k, j) for every k and every j below counts[k]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def true_runs(flags: Mask) -> list[tuple[int, int]]:
    """The first and last place of each run of True."""
    change = np.diff(np.concatenate([[0], flags, [0]]))
    return list(
        zip(np.flatnonzero(change > 0).tolist(), (np.flatnonzero(change < 0) - 1).tolist(), strict=True)
    )
