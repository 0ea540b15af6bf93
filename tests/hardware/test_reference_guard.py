"""The C reference's limits and sensor checks against the Python ones, on the same frames."""

import ctypes
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hardware
from hardware.controller import HostController
from hardware.emulator.faults import parse_fault
from hardware.emulator.faulty_plant import FaultyPlant
from hardware.link.bodies import measurement_of, measurement_words, nudged
from hardware.link.codes import Fault
from hardware.safety.c_constants import FILE, constants_header
from hardware.safety.guard import Guard
from hardware.safety.header import header_of
from hardware.safety.limits import Limits
from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains
from hydralfd_gym.rig import load_rig

FOLDER = Path(hardware.__file__).parent / "reference/guard"
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
SHIM = """#include "machine.h"
hlfd_guard guard;
hlfd_machine machine;
void begin(const double *limits) {
    machine = HLFD_MACHINE;
    if (limits) {
        machine.limits.y_max = limits[0], machine.limits.speed = limits[1];
        machine.limits.force = limits[2], machine.limits.pressure = limits[3];
    }
    hlfd_guard_init(&guard, &machine);
}
double *scores(int tilt) { return guard.watches[tilt].scores; } /* and then the probe */
"""
WIDE = Limits(-9, 9, -9, 9)
GLIDE = 0.08 + 0.08j


@pytest.fixture(scope="module", params=[{"sensors.delay": 0.006}, "patu"], ids=["late", "patu"])
def built(request, tmp_path_factory, needs):
    needs("cc", "gcc")
    rig, folder = load_rig(request.param), tmp_path_factory.mktemp("guard")
    (folder / "machine.h").write_text(header_of(rig, WIDE))
    (folder / "shim.c").write_text(SHIM)
    options = [f"-I{FOLDER}", "-shared", "-fPIC", "-o", "guard.so", "shim.c"]
    subprocess.run(["cc", *STRICT, *options, *FOLDER.glob("*.c"), "-lm"], cwd=folder, check=True)
    c = ctypes.CDLL(str(folder / "guard.so"))
    c.scores.restype = ctypes.POINTER(ctypes.c_double)
    return rig, c, ctypes.byref(ctypes.c_char.in_dll(c, "guard"))


def test_the_c_constants_are_those_of_the_python():
    assert FILE.read_text() == constants_header(), "Run python -m hardware.safety.c_constants"


def frame_of(plant):
    return (ctypes.c_float * 16)(*measurement_words(plant.measured))


def glide(tick, start, velocity=GLIDE):
    target = Setpoint(start + velocity * 0.002 * tick, velocity)
    return Command(IMPEDANCE, target, impedance_gains(2e4, 4e3))


def first_fault(built, faults, limits_of=lambda _: WIDE, velocity=GLIDE, ticks=1000):
    """Both guards judge each frame of a run, and must agree on each score."""
    (rig, c, theirs), scores = built, []
    plant = FaultyPlant(rig, "planar", faults=map(parse_fault, faults))
    frame, start, limits = frame_of(plant), plant.tip, limits_of(plant.measured)
    changed = (ctypes.c_double * 4)(limits.y_max, limits.speed, limits.force, limits.pressure)
    c.begin(None if limits is WIDE else changed)
    ours = Guard(rig, limits, measurement_of(frame[:]))
    c.hlfd_resume(theirs, frame)
    ours.monitor.probing, state = True, ours.monitor.state
    for tick in range(ticks):
        plant.obey(nudged(glide(tick, start, velocity), ours.monitor.probe_velocity))
        plant.tick()
        frame = frame_of(plant)
        alarm = ours.check(measurement_of(frame[:]), 1)
        assert c.hlfd_check(theirs, frame, 1) == (alarm.fault if alarm else 0)
        if alarm:
            break
        for tilt, monitor in enumerate((state["lift"][0], state["tilt"][0])):
            scores.append([c.scores(tilt)[:9], [*monitor["scores"], monitor["probe"]["speed"]]])
    np.testing.assert_allclose(*np.array(scores).swapaxes(0, 1), rtol=1e-5, atol=1e-7)
    return alarm.fault if alarm else Fault.NONE


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ([], Fault.NONE),
        (["stuck:lift_angle@1"], Fault.FROZEN),
        (["jump:tilt_cap_pressure=2e6@1"], Fault.ABSURD + 4),
        (["jump:tilt_angle=0.01@1"], Fault.ABSURD + 3),
        (["jump:lift_rod_pressure=9e7@0.1"], Fault.ABSURD + 2),
        (["drift:tilt_angle=0.2@1"], Fault.DISAGREEMENT + 1),
    ],
)
def test_both_give_the_same_scores_and_the_same_fault_in_the_same_tick(built, faults, expected):
    found = first_fault(built, faults)
    assert found == expected or (found, expected) == (Fault.DISAGREEMENT, Fault.FROZEN)


@pytest.mark.slow
@pytest.mark.parametrize("built", [{}], indirect=True)
@pytest.mark.parametrize(("sensor", "axis"), [("lift_rod_pressure", 0), ("tilt_cap_pressure", 1)])
def test_both_see_a_slow_drift_in_the_force_that_it_feigns(built, sensor, axis):
    found = first_fault(built, [f"drift:{sensor}=7e5@0.2"], velocity=0j, ticks=4000)
    assert found == Fault.DISAGREEMENT + axis


def test_both_trip_each_limit_in_the_same_tick(built):
    def highest(m):
        return max(
            m.lift.cap_pressure, m.lift.rod_pressure, m.tilt.cap_pressure, m.tilt.rod_pressure
        )

    cases = {
        Fault.WORKSPACE: lambda m: replace(WIDE, y_max=m.position.imag + 0.02),
        Fault.SPEED: lambda m: replace(WIDE, speed=0.05),
        Fault.FORCE: lambda m: replace(WIDE, force=abs(m.force) + 60),
        Fault.PRESSURE: lambda m: replace(WIDE, pressure=highest(m) + 6e4),
    }
    assert [first_fault(built, [], limits_of) for limits_of in cases.values()] == list(cases)


def test_a_rig_with_no_controller_estimates_what_the_controller_would(built):
    rig, c, theirs = built
    plain = replace(rig.controller, friction_share=0.0, compensated_estimate=False)
    plant = FaultyPlant(rig, "planar")
    ours, start = HostController(replace(rig, controller=plain), plant.measured), plant.tip
    c.begin(None)
    for tick in range(500):
        plant.obey(glide(tick, start))
        plant.tick()
        frame = frame_of(plant)
        expected = ours.observe(measurement_of(frame[:]), 1)
        frame[:6] = [0.0] * 6
        c.hlfd_estimate(theirs, frame)
    assert frame[:] == pytest.approx(measurement_words(expected), rel=1e-3, abs=1e-5)
