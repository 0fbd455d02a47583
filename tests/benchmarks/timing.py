"""What the benchmarks share. Each script prints its figures beside their baselines, and tests nothing."""

import sys
import time
from pathlib import Path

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
    return sorted(times)[len(times) // 2]


def compare(title, ours, baseline, name, goal):
    print(
        f"{title}: {1e3 * ours:,.1f} ms; {name}: {baseline:,.2f} s; "
        f"{baseline / ours:,.0f} times (goal {goal:,})"
    )
