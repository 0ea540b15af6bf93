"""A 3-D graph, run on a stand-in for an arm: a mass under impedance control, among flat walls."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import STEP
from learning import learn_graph
from learning.execution.constants import DAMPING
from learning.execution.feedback import Feedback
from learning.execution.gains import Gains
from learning.execution.runner import Runner

X, Y, Z = np.eye(3)
STAY, BACK = np.zeros(3), np.array([-0.2, -0.15, 0.25])
MASS, WALL, MU, LOAD, TICKS = 400.0, 3e5, 0.4, 1500.0, 10
TURNS = {"level": np.eye(3), "askew": Rotation.from_euler("zyx", [50, 25, -20], True).as_matrix()}


def taught(make, turn):
    """Down to the floor, along it to one wall, along both to the other, and back from there."""
    takes = []
    for seed, (x, y, z) in enumerate(np.random.default_rng(0).uniform(0.3, 0.5, (6, 3))):
        legs = [(STAY, None, 0.3), (-z * Z, None, z / 0.1), (STAY, -Z, 0.5)]
        legs += [(x * X, -Z, x / 0.12), (STAY, X - 0.6 * Z, 0.5)]
        legs += [(y * Y, -Z, y / 0.12), (STAY, Y - 0.6 * Z, 0.5), (BACK, None, 2), (STAY, None, 1)]
        laid = [(turn @ way, push if push is None else turn @ push, t) for way, push, t in legs]
        table = make.run(*laid, seed=seed, load=LOAD, noise=0.5)
        takes.append(Demonstration(table[:, 0], table[:, 1:4], table[:, 4:]))
    return learn_graph(takes)


def run(graph, normals, distances):
    """The runner, the path from the origin, and the force. A wall is at normal·x = distance."""
    tip, velocity, force, rows = STAY, STAY, STAY, []
    runner = Runner(graph, Feedback(tip, graph.contact, Gains()), STAY)
    for _ in range(round(25 / STEP)):
        drive = runner.command(tip, force)
        spring = drive.across * np.eye(3) + (drive.along - drive.across) * np.outer(
            *[drive.axis] * 2
        )
        aim = tip + drive.lead - drive.velocity * STEP
        for _ in range(TICKS):
            aim = aim + drive.velocity * STEP / TICKS
            loads = WALL * np.maximum(normals @ tip - distances, 0)
            slips = velocity - (normals @ velocity)[:, None] * normals
            slips /= np.maximum(np.linalg.norm(slips, axis=1, keepdims=True), 0.01)
            force = loads @ (normals + MU * slips)
            pull = drive.force + spring @ (aim - tip) + DAMPING * (drive.velocity - velocity)
            velocity = velocity + (pull - force) / MASS * STEP / TICKS
            tip = tip + velocity * STEP / TICKS
        rows.append([tip, force])
    return runner, *np.transpose(rows, (1, 0, 2))


@pytest.mark.parametrize("turn", TURNS.values(), ids=TURNS)
def test_it_finds_a_corner_that_has_moved_three_ways_and_backs_off_from_it(make, turn):
    corner = np.array([0.55, 0.25, -0.52])
    runner, path, force = run(taught(make, turn), np.array([X, Y, -Z]) @ turn.T, np.abs(corner))
    assert [each.event for each in runner.passages] == ["touch", "block", "block", "distance"]
    assert path[-1] @ turn == pytest.approx(corner + BACK, abs=0.02)
    sliding = np.abs(path @ turn @ X - 0.35) < 0.1
    sliding &= path @ turn @ Z < corner[2]
    assert force[sliding] @ turn @ -Z == pytest.approx(LOAD, rel=0.1)
    assert np.linalg.norm(force, axis=1).max() < 3 * LOAD


def test_it_stops_and_names_the_block_if_a_wall_is_missing(make):
    runner, path, _ = run(taught(make, np.eye(3)), np.array([X, -Z]), np.array([0.4, 0.4]))
    assert (runner.missed, runner.passages[-1].step) == ("block", 2)
    assert np.ptp(path[-25:], axis=0).max() < 0.002
