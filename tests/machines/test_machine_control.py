"""The controller of version 2 machines, with the gains that follow from their files."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from hydralfd_gym.control import ContactForceEstimator, quintic
from hydralfd_gym.machines import Solid, load_machine

ROOT = Path(__file__).parents[2]
CRANE_URDF = ROOT.parent / "shared/data/slewing_crane/crane.urdf"


def follow(machine, move, duration, watch=lambda: None):
    """The largest error [m] along a straight move and for 2 s after it."""
    start, worst = machine.truth["position"][0].copy(), 0.0
    for time in np.arange(0, duration + 2, 0.04):
        path = quintic(start, start + move, duration, time)
        for name, value in zip(("position", "velocity", "acceleration"), path, strict=True):
            machine.target[name] = value
        machine.wait(0.04)
        worst = max(worst, np.linalg.norm(machine.truth["position"] - machine.target["position"]))
        watch()
    return worst


@pytest.mark.parametrize("preset", ["slewing-crane", "excavator"])
def test_a_preset_tracks_a_move_at_0_3_metres_a_second(preset, driven):
    machine = driven(load_machine(preset)).begin()
    machine.comply()
    assert follow(machine, np.array([0.6, 0.64, 0.48]), 6.25) < 0.03


@pytest.mark.slow
def test_machines_drawn_at_random_track_within_3_cm():
    measure = runpy.run_path(str(ROOT / "results/scripts/random_machines.py"))["measure"]
    assert max(measure(seed)["error_mm"] for seed in range(8)) < 30


@pytest.mark.skipif(not CRANE_URDF.exists(), reason="the URDF is not in ../shared/data")
def test_the_published_urdf_runs_as_it_is(driven, samples, record_property):
    assert len((samples / "epsilon.toml").read_text().splitlines()) < 80
    rig = load_machine({"base": samples / "epsilon.toml", "model": CRANE_URDF})
    assert all(words in " ".join(rig.notes) for words in ("meshes", "left open", "theta6_tip"))
    machine = driven(rig).begin()
    machine.comply()
    record_property("error_mm", 1e3 * (error := follow(machine, np.array([0.6, 0.64, 0.48]), 6.25)))
    assert error < 0.03


def test_the_slew_rings_at_the_real_cranes_frequency(driven, record_property):
    rig = load_machine("slewing-crane")
    machine, angles = driven(rig), [0.0, 0.74, -0.8, 0.0]
    assert rig.inertia(angles)[0, 0] == pytest.approx(4251, rel=0.01)  # as it was recorded
    machine.setups["angles"][0, :4] = angles
    machine.begin().open(0.15)
    rates = []
    for _ in range(1100):
        machine.wait(0.002)
        rates.append(machine.machines["rates"][0, 0])
    peaks = np.flatnonzero(np.diff(np.sign(np.diff(rates[150:]))) < 0)
    record_property("hertz", hertz := 1 / (0.002 * np.diff(peaks).mean()))
    assert hertz == pytest.approx(1.38, rel=0.1)


@pytest.mark.parametrize("stiffness", [4e4, 2e6])
@pytest.mark.parametrize("softer", [1, 4])
@pytest.mark.parametrize("preset", ["slewing-crane", ROOT / "examples/knuckle_boom.toml"])
def test_the_tool_presses_with_the_force_of_its_impedance(preset, softer, stiffness, driven):
    """Eq. 2 at rest, F = K·(χ_d − χ), with a payload that the rig file does not know of."""
    rig = load_machine(preset)
    floor = Solid(
        "box", (1, 1, 0.1), rig.home - (0, 0, rig.tool.radius + 0.15), stiffness=stiffness
    )
    machine = driven(rig, [floor])
    machine.setups["variation"]["payload"] = rig.tool.mass + 60
    machine.begin().comply(rig.stiffness / softer, rig.damping / softer)
    machine.target["position"][0, 2] -= 0.05 + 1500 * softer / rig.stiffness
    machine.wait(8)
    wanted = rig.stiffness / softer * (machine.target["position"] - machine.truth["position"])[0, 2]
    for _ in range(25):
        machine.wait(0.04)
        assert machine.truth["force"][0, 2] == pytest.approx(wanted, abs=100)
        assert machine.measured["force"][0, 2] == pytest.approx(wanted, abs=100)
    assert wanted < -400


def test_a_target_out_of_reach_leaves_the_machine_at_rest_short_of_its_stops(driven):
    rig = load_machine("slewing-crane")
    machine = driven(rig).begin()
    machine.comply()
    machine.target["position"] = 14, 0, 3
    machine.wait(30)
    assert 10 < machine.truth["position"][0, 0] < 11
    assert np.linalg.norm(machine.truth["velocity"]) < 0.01
    assert all(
        a.low < q < a.high
        for a, q in zip(rig.actuators, machine.measured["angle"][0], strict=False)
    )


def test_a_small_pump_slows_the_tool_and_keeps_it_on_its_line(knuckle, driven):
    machine = driven(knuckle({"oil.pump_flow": 1.5e-4})).begin()
    machine.comply()
    way = np.array([0.0, 0.6, 0.8])
    machine.target["position"] += way
    machine.wait(2)
    moved = machine.truth["position"][0] - machine.rig.home
    assert 0.2 < moved @ way < 0.8
    assert np.linalg.norm(np.cross(moved, way)) < 0.02


def test_a_hanging_tool_is_brought_to_its_target_and_stops_swinging(knuckle, with_pendulum, driven):
    rig = knuckle({"tool.body": "hook", "tool.point": [0, 0, -1], "tool.mass": 0}, with_pendulum)
    machine = driven(rig).begin()
    machine.comply()
    assert follow(machine, np.array([0.5, 0.0, 0.5]), 4.4) < 0.06
    machine.wait(60)
    assert machine.truth["position"] == pytest.approx(machine.target["position"], abs=0.005)


def test_the_contact_estimator_takes_out_most_of_the_force_in_free_motion(driven):
    machine = driven(load_machine("slewing-crane")).begin()
    machine.comply()
    estimator, forces = ContactForceEstimator("slewing-crane", machine.rig.home), []

    def watch():
        position, force = machine.measured["position"][0], machine.measured["force"][0].copy()
        forces.append((force, estimator.update(position, force, 0.04)))

    follow(machine, np.array([0.3, 0.5, -0.3]), 3.0, watch)
    raw, corrected = np.sqrt((np.array(forces) ** 2).mean(axis=(0, 2)))
    assert corrected < 0.4 * raw
