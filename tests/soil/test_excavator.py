"""The preset `excavator`, against forces worked out here from the ZX200's pins."""

import numpy as np
import pytest

from hydralfd_gym.control import VALVES
from hydralfd_gym.machines import MachineSimulator, Solid, load_machine

ARM_PIN, BUCKET_PIN, EDGE = 5.55 + 1.0472j, 7.9448 - 0.5695j, 9.1901 - 1.4281j
ROW = np.array([0])


def arm_cylinder(angle):
    return abs(ARM_PIN + (5.0794 + 1.783j - ARM_PIN) * np.exp(1j * angle) - (3.1445 + 1.7611j))


def bucket_cylinder(angle):
    pivot, rocker, coupler = 7.6072 - 0.2884j, 0.5787, 0.561
    to_ear = BUCKET_PIN + (0.1833 + 0.4313j) * np.exp(1j * angle) - pivot
    turn = np.arccos((rocker**2 + abs(to_ear) ** 2 - coupler**2) / (2 * rocker * abs(to_ear)))
    return abs(pivot + rocker * np.exp(1j * (np.angle(to_ear) + turn)) - (6.2505 + 1.3816j))


def strongest(length, degrees, bore, radius):
    """The joint's angle of greatest lever, and the force at the edge there."""
    angles = np.radians(np.linspace(*degrees, 1000))
    levers = np.abs(np.gradient(length(angles), angles))
    return angles[levers.argmax()], 34.3e6 * np.pi * bore**2 / 4 * levers.max() / radius


def stall_force(axis):
    """(simulated, from the pins) [N], with one valve open and the edge against a wall.

    The boom is braced by a larger cylinder, or the arm's full force would open its relief valve.
    """
    rig = load_machine({"base": "excavator", "axes.boom.cylinder.bore": 0.25})
    if axis == "arm":
        radius = abs(EDGE - ARM_PIN)
        angle, expected = strongest(arm_cylinder, (-105, 12), 0.135, radius)
        angles, line = np.array([0.0, angle, 0.0]), EDGE - ARM_PIN
    else:
        angle, expected = strongest(bucket_cylinder, (-135, 25), 0.12, abs(EDGE - BUCKET_PIN))
        angles, line = np.array([0.0, -0.7, angle]), EDGE - BUCKET_PIN
    angles[0] = -np.pi / 2 - np.angle(line) - angles.sum()  # The edge hangs under the joint.
    x, z, _ = rig.tool_position(angles)
    wall = Solid("box", (0.5, 1.0, 0.5), (x - 0.53, 0.0, z), stiffness=5e6, friction=0.0)
    simulator = MachineSimulator(rig, [wall])
    simulator.setups["angles"][0, :3] = angles
    simulator.start(ROW)
    simulator.commands["mode"] = VALVES
    simulator.commands["valves"][0, rig.axis_names.index(axis)] = 0.3
    simulator.run(ROW, 3000)
    return -simulator.readings["truth"]["force"][0, 0], expected


@pytest.mark.parametrize("axis", ["arm", "bucket"])
def test_pressed_against_a_wall_it_gives_the_force_that_follows_from_its_pins(axis):
    simulated, expected = stall_force(axis)
    assert simulated == pytest.approx(expected, rel=0.03)
