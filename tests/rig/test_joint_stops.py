"""No valve command takes a joint past the end of its cylinder's stroke."""

import itertools

import numpy as np
import pytest

from hydralfd_gym.control import Command
from hydralfd_gym.rig import load_rig
from hydralfd_gym.rig.linkage import angle_limits


@pytest.mark.parametrize("engine", ["planar", "mujoco"])
@pytest.mark.parametrize("rig", [{}, {"tool.mass": 20.0}, "patu"], ids=["paper", "light", "patu"])
def test_fully_open_valves_leave_each_joint_within_4_degrees_of_its_stroke(simulator, engine, rig):
    lift, tilt = (angle_limits(axis) for axis in (load_rig(rig).lift, load_rig(rig).tilt))
    overruns = []
    for first, second in itertools.product((1, -1), repeat=2):
        machine = simulator(2.2 + 1.2j, engine=engine, rig=rig)
        for way in np.repeat([1, -1], 150):
            seen = machine.advance(Command(lift_valve=way * first, tilt_valve=way * second), 10)
            for angle, (low, high) in (
                (seen.measured.lift.angle, lift),
                (seen.measured.tilt.angle, tilt),
            ):
                overruns.append(max(low - angle, angle - high))
    assert 0 < np.degrees(max(overruns)) < 4  # The nearest dead centre is 13 degrees away.
