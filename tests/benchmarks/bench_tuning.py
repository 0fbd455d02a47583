"""Tuning, beside an earlier release and beside SciPy's differential evolution on python-control.

    bench_tuning.py [--release CHECKOUT] [--evolution]

Times are CPU seconds. Each run has a new plant, so that nothing is cached.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [os.environ.get("BENCH_CHECKOUT", str(ROOT)), str(ROOT / "tests")]

import control  # noqa: E402
import numpy as np  # noqa: E402
import simulated  # noqa: E402
from scipy.optimize import differential_evolution  # noqa: E402

import robsin_py as rp  # noqa: E402

MS = 1.6
FAMILIES = {
    "Oven": (simulated.OVEN, None, 2),
    "Two lags": (simulated.TWO_LAGS, None, 0.1),
    "Converter": (simulated.CONVERTER, None, 1e-6),
    "Motor": (simulated.MOTOR, 1e-3, 0.01),
}


def family(name):
    (text, ranges), dt, _ = FAMILIES[name]
    return rp.plant(text, dt, parameters=ranges)


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def best(name, structure):
    """The seconds, with the worst Ms known, and the gains."""
    g = family(name)
    seconds, found = timed(lambda: rp.tune_best(g, structure, MS, tf=FAMILIES[name][2]))
    c = found.controller
    return seconds, [c.kp, c.ki, c.kd, c.tf]


def merit(name, gains):
    """Larger is better: ki for a PI, and for a PID one over the worst load IAE of the corners."""
    g, c = family(name), rp.PID(*gains)
    if not c.kd:
        return c.ki
    return 1 / max(rp.step_responses(g.member(values), c).figures.load_iae for values in g.corners(16))


def beside_release(checkout):
    for name in FAMILIES:
        for structure, goal in (("PI", 30), ("PID", 15)):
            runs = [best(name, structure) for _ in range(7)]
            seconds, gains = median(run[0] for run in runs), runs[0][1]
            line = f"Best {structure}, {name}: {seconds:.3f} s"
            if checkout:
                command = [sys.executable, __file__, "--only", name, structure]
                answer = subprocess.check_output(command, env=os.environ | {"BENCH_CHECKOUT": checkout})
                theirs, their_gains = json.loads(answer)
                better = 100 * (merit(name, gains) / merit(name, their_gains) - 1)
                line += f"; release {theirs:.1f} s; {theirs / seconds:.0f} times (goal {goal})"
                line += f"; better by {better:+.2f}%"
            print(line, flush=True)


def evolved_pi(g, omega, bounds):
    """The largest ki on the corners, as one would write it with python-control. The bounds are given."""
    pade = [
        control.tf(*control.pade(m.delay, 5)) * control.tf(m.num, m.den) for m in map(g.member, g.corners(16))
    ]
    responses = np.array([member(1j * omega) for member in pade])

    def cost(gains):
        c = control.tf(gains, [1, 0])
        peak = np.abs(1 / (1 + c(1j * omega) * responses)).max()
        if peak > MS:
            return peak
        return (
            9.0
            if any(control.feedback(c * member).poles().real.max() >= 0 for member in pade)
            else -gains[1] / bounds[1][1]
        )

    return differential_evolution(cost, bounds, seed=0, tol=1e-3, polish=False).x


def beside_evolution():
    for name, pace, bounds in (("Oven", 0.01, [(0, 5), (0, 0.05)]), ("Two lags", 0.2, [(0, 5), (0, 1)])):
        ours, gains = best(name, "PI")
        omega = pace * np.geomspace(0.01, 100, 1000)
        theirs, found = timed(
            lambda name=name, omega=omega, bounds=bounds: evolved_pi(family(name), omega, bounds)
        )
        print(
            f"Best PI, {name}: {ours:.3f} s, ki {gains[1]:.5g}; differential evolution {theirs:.1f} s, "
            f"ki {found[1]:.5g}; {theirs / ours:.0f} times",
            flush=True,
        )


def sliders():
    from robsin_py.project.records.settings import TuningSettings
    from robsin_py.project.tuning import tuned_for

    sweep = np.concatenate([np.linspace(0, 1, 11)[1:], np.linspace(1, -1, 21)[1:]]).tolist()
    for name, g, goal in (("one plant", rp.plant("exp(-s)/(2s + 1)"), 10), ("the oven", family("Oven"), 3)):
        cold, first = timed(lambda g=g: tuned_for([g], [], TuningSettings()))
        print(f"Default tuning, {name}: {cold:.2f} s")
        for slider in ("speed", "tightness"):
            result, start = first, time.process_time()
            for place in sweep:
                result = tuned_for([g], [], TuningSettings(**{slider: place}), result)
            print(
                f"  {slider}: {len(sweep) / (time.process_time() - start):.1f} a second (goal {goal})",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", help="a checkout of the release to compare with")
    parser.add_argument("--evolution", action="store_true", help="compare with differential evolution too")
    parser.add_argument("--only", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    rp.tune_best("exp(-s)/(s + 1)", "PI", MS, objective="iae")  # Loads what is imported late.
    if options.only:
        print(json.dumps(best(*options.only)))
    else:
        sliders()
        beside_release(options.release)
        if options.evolution:
            beside_evolution()
