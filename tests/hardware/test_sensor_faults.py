"""Faults of sensors, on a rig that checks nothing itself unless a test says so."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from hardware import RigError
from hardware.emulator.faults import parse_fault
from hardware.emulator.unmodelled import TYPICAL, parse_effects
from hardware.host.backend import RigBackend
from hardware.host.brake import Brake
from hardware.link.codes import SENSORS, Status
from hardware.safety.guard import Guard
from hardware.safety.limits import Limits
from hydralfd_gym import InputError
from hydralfd_gym.backends import Setup, make_backend
from hydralfd_gym.cli.main import main
from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import get_task
from hydralfd_gym.tasks.scene import geometry_of
from hydralfd_gym.teleop.scripted import teleoperate

START, GAINS = 2.0 + 1.4j, impedance_gains(2e4, 4e3)


def both(changes):
    return {f"{axis}.{key}": value for axis in ("lift", "tilt") for key, value in changes.items()}


WORN = both({"seal.coulomb": 4000.0, "seal.static": 5200.0, "valve.dead_band": 0.15})
MISJUDGED = both({"valve.gain": 4.7e-7, "valve.frequency": 15.0, "valve.dead_band": 0.02})
MISJUDGED |= {"oil.bulk_modulus": 5e8, "oil.supply_pressure": 17.5e6, "sensors.pressure_noise": 2e4}


def glide(backend, velocity, seconds):
    start = backend.connection.measured.position
    for step in range(round(seconds / 0.02)):
        target = Setpoint(start + velocity * 0.02 * step, velocity)
        backend.advance(Command(IMPEDANCE, target, GAINS), 10)


def run_into(wire, fault, options="?control=host", velocity=0.1 + 0.1j, seconds=3.0, rig=None):
    """The error, and how far the tool truly went: from where the fault found it, and off course."""
    plant, moves = wire.rig.plant, []
    backend = RigBackend(wire.address + options, load_rig(rig), geometry_of(()), True)
    with closing(backend):
        backend.reset(Setup(START))
        glide(backend, velocity, 1.0)
        plant.inject(replace(parse_fault(fault), time=plant.driven))
        place = plant.tip
        wire.on_tick = lambda: moves.append(plant.tip - place)
        with pytest.raises(RigError) as error:
            glide(backend, velocity, seconds)
        course = velocity * 0.002 * np.arange(len(moves))
        wire.wait(0.4)
        assert wire.rig.supervisor.status == Status.STOPPED
        with pytest.raises(RigError, match="latched"):
            backend.reset(Setup(START))
    return str(error.value), max(map(abs, moves)), max(abs(moves[: len(course)] - course))


@pytest.mark.parametrize("velocity", [pytest.param(0j, marks=pytest.mark.slow), 0.15 + 0.1j])
@pytest.mark.parametrize("sensor", SENSORS)
def test_a_sensor_that_sticks_with_its_noise_is_named_within_6_cm(wired, sensor, velocity):
    said, distance, _ = run_into(wired(flaws={}), f"stuck:{sensor}", velocity=velocity)
    assert [name for name in SENSORS if name in said] == [sensor]
    assert f"the sensor {sensor} is frozen" in said
    assert distance < 0.06


@pytest.mark.slow
@pytest.mark.parametrize("sensor", ["lift_angle", "lift_cap_pressure", "tilt_cap_pressure"])
def test_the_tool_waits_for_the_proof_that_a_slow_spool_delays(wired, sensor):
    wire = wired("patu", flaws={})
    said, distance, _ = run_into(wire, f"stuck:{sensor}", velocity=0.22 + 0j, rig="patu")
    assert f"the sensor {sensor} is frozen" in said
    assert distance < 0.06


def test_a_transducer_that_sticks_near_the_supply_s_pressure_is_named(wired):
    heavy = {"tool.mass": 700.0, "oil.supply_pressure": 15e6}
    said, distance, _ = run_into(wired(heavy, flaws={}), "stuck:lift_cap_pressure", rig=heavy)
    assert float(said.split("stays at ")[1].split()[0]) > 13.5e6
    assert "the sensor lift_cap_pressure is frozen" in said
    assert distance < 0.06


def test_an_encoder_whose_scale_changes_a_little_is_found_in_the_sum(wired):
    said, _, astray = run_into(wired(flaws={}), "scale:tilt_angle=1.3", velocity=0.15 + 0.15j)
    assert "sensors tilt_angle" in said
    assert astray < 0.1


def test_a_reset_that_a_false_force_blocks_names_the_transducers(wired):
    wire = wired(places=False, flaws={"faults": [parse_fault("scale:tilt_cap_pressure=1.3")]})
    backend = RigBackend(wire.address + "?control=host", load_rig(), geometry_of(()), True)
    with closing(backend), pytest.raises(RigError, match="tilt_cap_pressure"):
        backend.reset(Setup(2.4 + 0.9j))


@pytest.mark.parametrize(
    "fault",
    [
        *("jump:lift_angle=0.005", "jump:tilt_rod_pressure=-1e6", "scale:lift_cap_pressure=1.2"),
        *("drift:tilt_angle=0.1", "drift:lift_rod_pressure=4e6", "scale:tilt_angle=2"),
        "reversed:tilt_angle",
    ],
)
def test_a_sensor_that_jumps_drifts_or_is_scaled_is_among_those_named(wired, fault):
    said, _, astray = run_into(wired(flaws={}), fault)
    named = [name for name in SENSORS if name in said]
    assert parse_fault(fault).target in named
    assert len(named) == (1 if "jumped" in said else 3)
    assert astray < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["drift:lift_cap_pressure=6e5", "drift:tilt_rod_pressure=-1.5e6"])
def test_a_slow_drift_is_caught_by_the_force_that_it_feigns(wired, fault):
    said, distance, _ = run_into(wired(flaws={}), fault, velocity=0j, seconds=8.0)
    assert parse_fault(fault).target in said
    assert distance < 0.12


def test_a_sensor_that_sticks_in_a_slide_adds_little_force(wired):
    wire, task, forces = wired(flaws={}), get_task("slide"), []
    plant = wire.rig.plant

    def stick_in_mid_slide():
        truth = plant.simulator.readings["truth"][0]
        if forces or truth["slide_distance"] > 0.15:
            if not forces:
                plant.inject(replace(parse_fault("stuck:tilt_angle"), time=plant.driven))
            forces.append(abs(truth["force"]))

    wire.on_tick, address = stick_in_mid_slide, wire.address + "?control=host"
    backend = make_backend(address, load_rig(), task.geometry, arm=True)
    with closing(backend), pytest.raises(RigError, match="sensor tilt_angle"):
        teleoperate(task, backend, 0)
    wire.wait(0.5)
    assert 1500 < forces[0] < max(forces) + 1 < forces[0] + 700  # Closing at once adds 2 kN.


def test_the_brake_keeps_a_suspect_valve_shut(wired, monkeypatch):
    sent, openings = [], Brake.openings
    monkeypatch.setattr(Brake, "openings", lambda b: (sent.append(o) or o for o in openings(b)))
    said, *_ = run_into(wired(flaws={}), "reversed:tilt_valve")
    assert "tilt_rod_pressure is wrong, or else that axis's valve" in said
    lift, tilt = np.abs(sent).max(axis=0)
    assert lift > 0.01 and tilt == 0


def test_a_limit_that_a_stuck_sensor_trips_first_does_not_hide_it(wired, monkeypatch):
    def excesses(guard, _):  # The force limit trips before the proof is there.
        return -1.0, -1.0, 1e4 * (guard.monitor.score - 0.4), -1e6

    monkeypatch.setattr(Guard, "_excesses", excesses)
    said, *_ = run_into(wired(flaws={}), "stuck:lift_cap_pressure")
    assert "sensor lift_cap_pressure" in said


@pytest.mark.parametrize("fault", ["stuck:tilt_angle", "jump:lift_cap_pressure=6e7"])
def test_the_rig_s_own_checks_tell_the_host_which_sensor(wired, fault):
    said, *_ = run_into(wired(limits=Limits(tolerance=0.9), flaws={}), fault, "")
    assert said.startswith("The rig closed")
    assert f"sensor {parse_fault(fault).target}" in said


def test_a_host_whose_stop_was_lost_will_not_arm_again(wired):
    wire = wired(flaws={})
    with closing(RigBackend(wire.address, load_rig(), geometry_of(()), True)) as backend:
        backend.reset(Setup(START))
        glide(backend, 0.1j, 0.1)
        wire.rig.plant.inject(parse_fault("jump:lift_angle=0.1"))
        wire.up = False
        with pytest.raises(RigError, match="did NOT confirm"):
            glide(backend, 0.1j, 1.0)
        wire.up = True
        assert wire.rig.supervisor.status == Status.DISARMED
        with pytest.raises(RigError, match="stays disarmed: the sensor lift_angle"):
            backend.reset(Setup(START))


@pytest.mark.parametrize("command", ["record", "bench"])
def test_no_command_arms_the_rig_again_after_a_sensor_s_fault(wired, tmp_path, capsys, command):
    wire = wired(flaws={"faults": [parse_fault("stuck:lift_cap_pressure@2")]})
    supervisor, latches = wire.rig.supervisor, []

    def release_at_once():  # Even a rig whose latch does not hold must be left alone.
        if supervisor.status == Status.STOPPED:
            latches.append(len(wire.valves))
            supervisor.release()

    wire.on_tick = release_at_once
    (suite := tmp_path / "suite.toml").write_text('tasks = ["slide"]\nmethods = ["replay"]')
    words = ["record", "slide"] if command == "record" else ["bench", f"--suite={suite}"]
    with pytest.raises(SystemExit, match="1"):
        main([*words, f"--backend={wire.address}?control=host", "--arm", f"--out={tmp_path}/out"])
    wire.wait(0.1)
    assert "sensor lift_cap_pressure" in capsys.readouterr().err
    assert len(latches) == 1
    assert not any(wire.valves[latches[0] :])


@pytest.mark.slow
@pytest.mark.parametrize(("true", "flaws"), [(MISJUDGED, {}), ({}, {"effects": TYPICAL})])
def test_a_machine_that_is_not_the_model_raises_no_alarm_over_a_poor_link(wired, true, flaws):
    wire, task = wired(true, flaws=flaws, loss=0.02, jitter=0.002), get_task("slide")
    address = wire.address + "?control=host"
    with closing(make_backend(address, load_rig(), task.geometry, arm=True)) as backend:
        assert teleoperate(task, backend, 0).reading.truth.contact_time > 1


@pytest.mark.slow
def test_checks_that_have_learned_a_sagging_pump_raise_no_alarm(wired):
    wire, task = wired(places=False, flaws={"effects": TYPICAL}), get_task("slide", 1)
    address = wire.address + "?control=host"
    with closing(make_backend(address, load_rig(), task.geometry, arm=True)) as backend:
        assert all(teleoperate(task, backend, seed).success for seed in (1, 2, 3))


@pytest.mark.slow
@pytest.mark.parametrize(("believed", "wear"), [(WORN, 0.0), ({}, 4000.0)])
def test_a_worn_machine_is_brought_to_its_start(wired, believed, wear):
    wire, start = wired(WORN, places=False, flaws={}), 2.4 + 1.0j
    address = wire.address + "?control=host"
    with closing(RigBackend(address, load_rig(believed), geometry_of(()), True, wear)) as backend:
        backend.reset(Setup(start))
    assert abs(wire.rig.plant.tip - start) < 0.02
    assert wire.now > 3  # It travelled there.


@pytest.mark.parametrize(
    "text", ["stuck", "stick:lift_angle", "stuck:pump", "jump:lift_angle", "off:pump@nan"]
)
def test_a_bad_fault_or_quirk_is_explained(text):
    with pytest.raises(InputError, match=r"fault"):
        parse_fault(text)
    with pytest.raises(InputError, match=r"quirk"):
        parse_effects([f"sag={text}"])
