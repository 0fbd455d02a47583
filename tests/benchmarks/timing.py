"""What the benchmarks share. Each script prints its figures beside their baselines, and tests nothing."""

import sys
import time
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT), str(ROOT / "tests")]


def seconds(work, repeats=5):
    """The median, after one run to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def in_turns(first, second, repeats=7):
    """Both medians. Taking turns keeps a change in the machine's speed from favouring one."""
    first(), second()
    times = []
    for work in (first, second) * repeats:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times[::2]), median(times[1::2])


def compare(title, work, name, sample, factor, goal):
    """The whole baseline takes `factor` times as long as its `sample`."""
    ours, baseline = in_turns(work, sample)
    baseline *= factor
    print(
        f"{title}: {1e3 * ours:,.1f} ms; {name}: {baseline:,.2f} s; "
        f"{baseline / ours:,.0f} times (goal {goal:,})"
    )
