"""A plant's measured points in the plots and in the verdict."""

import numpy as np
import pytest
from msgspec.structs import replace
from random_sweeps import response_of

import robsin_py as rp
from robsin_py.analysis.frequency.curves import loop_curve
from robsin_py.analysis.loop import Loop
from robsin_py.figures.plants.sweeps import (
    bode_points,
    measured_verdict,
    measurement_chart,
    nyquist_points,
    sweep_blocks,
)
from robsin_py.figures.scene import Scene, solve
from robsin_py.project.document import Project
from robsin_py.project.records.plants import PlantEntry
from robsin_py.project.records.sweeps import POINTS_KEPT, Sweep
from robsin_py.tuning.requirements import Specification

W = np.geomspace(0.01, 20, 400)
MODEL, PID = "exp(-s)/(2s + 1)", rp.PID(1.5, 0.7, 0.4)


def scene_of(true=MODEL, **changes):
    values = response_of(rp.plant(true), W)
    sweep = Sweep("Rig", tuple(W), tuple(values.real), tuple(values.imag), (0.01, 20.0), notes=("A note.",))
    entry = replace(PlantEntry(id=1, name="Rig", text=MODEL, sweeps=(sweep,)), **changes)
    project = Project(plants=(entry,))
    return Scene(project, entry, solve(project, entry))


def test_points_of_the_model_lie_on_its_curves():
    scene = scene_of()
    (gain,), (phase,) = bode_points(scene, 0, PID, loop_curve(Loop(scene.plants[0], PID)))
    controller = 1.5 + 0.7 / (1j * W) + 0.4j * W
    loop = response_of(scene.plants[0], W) * controller
    assert gain.y == pytest.approx(20 * np.log10(abs(loop)))
    assert phase.y == pytest.approx(np.degrees(np.angle(controller) - np.arctan(2 * W) - W))
    (dots,) = nyquist_points(scene, 0, PID)
    assert dots.x + 1j * dots.y == pytest.approx(loop)


@pytest.mark.parametrize("sample_time", [None, 0.01])
def test_the_chart_shows_the_error(sample_time):
    errors = measurement_chart(scene_of("1.25exp(-s)/(2s + 1)", sample_time=sample_time)).panels[2].marks[-1]
    assert errors.y == pytest.approx(20, abs=0.5)


def test_the_verdict_gives_the_margins_on_the_points():
    found = measured_verdict(scene_of(), PID)
    assert [value.split(" at ")[0] for _, value in found.rows] == ["1.64", "60.7°", "2.76"]
    assert found.warning == "" and "prove" not in str(found.rows).lower()
    assert "differ from the model" in measured_verdict(scene_of("1.4exp(-s)/(2s + 1)"), PID).warning
    assert measured_verdict(scene_of("4exp(-s)/(2s + 1)"), PID).rows == (
        ("Measured points", "look unstable"),
    )
    assert measured_verdict(scene_of(sweeps=()), PID) is None


def test_a_limit_that_only_the_points_miss_is_warned_of():
    def verdict(true, **limits):
        scene = scene_of(true)
        scene.__dict__["specification"] = Specification(**limits)
        return measured_verdict(scene, PID)

    def warning(true, **limits):
        return verdict(true, **limits).warning

    limits = {"max_sensitivity": 1.64, "gain_margin": 2.76, "phase_margin": 60.6}
    assert warning("1.005exp(-s)/(2s + 1)", **limits) == warning("1.08exp(-s)/(2s + 1)") == ""
    assert "miss the limit on Ms, the phase margin and the gain" in warning("1.08exp(-s)/(2s + 1)", **limits)
    assert "only within their noise" in verdict("1.005exp(-s)/(2s + 1)", **limits).remark
    assert verdict("0.99exp(-s)/(2s + 1)", **limits).remark == ""


def test_a_fit_that_was_taken_anyway_stays_in_doubt():
    (sweep,) = scene_of().entries[0].sweeps
    assert (
        "does not follow" in measured_verdict(scene_of(sweeps=(replace(sweep, follows=False),)), PID).warning
    )


def test_the_report_keeps_the_notes():
    assert (
        sweep_blocks(scene_of())[1] == "400 points; the model was fitted from 0.01 rad/s to 20 rad/s. A note."
    )


def test_a_long_sweep_is_kept_thinner_with_its_peak():
    omega = np.linspace(1, 1000, 12_000)
    fit = rp.fit_frequency_response((omega, 1 / (1 - (omega / 700) ** 2 + 0.002j * omega / 700)), max_order=2)
    kept = Sweep.of("Rig", fit).points
    assert len(kept.omega) <= POINTS_KEPT and abs(kept.response).max() == pytest.approx(500, rel=0.01)


def test_a_damaged_record_is_refused():
    with pytest.raises(ValueError, match="one value for each"):
        Sweep("Rig", (1.0, 2.0), (1.0,), (1.0,), (1.0, 2.0))
