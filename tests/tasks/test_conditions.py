"""Each quantity of a condition changes the world by what it says."""

import math

import numpy as np
import pytest

from hydralfd_gym import make_env
from hydralfd_gym.envs import Observation


def lean(condition, sideways=0.0):
    """Come down on the pallet at x = 2.4 m and lean on it. Returns the first and last info."""
    env = make_env("slide", backend="planar", condition=condition)
    first, _ = env.reset(seed=0, options={"start": (2.4, 0.8)})
    for action in [(0, -0.4)] * 50 + [(sideways, 0)] * 60:
        info = env.step(action)[4]
    return Observation.from_array(first), info


def surface(info, stiffness=5e5):
    return info["tip_position"][1] - 0.15 - info["contact_force"][1] / stiffness


def test_an_offset_moves_the_surface_and_not_the_believed_goal():
    seen, info = lean({"offset": -0.04})
    assert surface(info) == pytest.approx(0.41, abs=5e-4)
    assert seen.goal == pytest.approx((1.7, 0.6), abs=1e-5)


def test_a_change_of_goal_moves_both():
    seen, info = lean({"goal_x": 0.1, "goal_y": -0.04})
    assert surface(info) == pytest.approx(0.41, abs=5e-4)
    assert seen.goal == pytest.approx((1.8, 0.56), abs=1e-5)


def test_a_tilt_turns_the_surface_about_the_goal():
    _, info = lean({"tilt": 0.05})
    rise = (info["tip_position"][0] - 1.7) * math.tan(0.05)
    assert surface(info) == pytest.approx(0.45 + rise, abs=5e-4)


def test_stiffness_and_friction_are_the_materials():
    _, info = lean({"stiffness": 3e4, "friction": 0.25}, sideways=-0.3)
    along, down = info["contact_force"]
    assert surface(info, 3e4) == pytest.approx(0.45, abs=1e-3)
    assert along / down == pytest.approx(0.25, rel=0.03)


def test_a_range_is_drawn_evenly_and_leaves_the_start_alone():
    plain, moved = make_env("reach"), make_env("reach", condition={"goal_x": [-0.1, 0.3]})
    shifts = []
    for seed in range(200):
        usual, seen = (Observation.from_array(env.reset(seed=seed)[0]) for env in (plain, moved))
        assert np.array_equal(usual.tip_position, seen.tip_position)
        shifts.append(seen.goal[0] - usual.goal[0])
    assert np.quantile(shifts, [0, 0.5, 1]) == pytest.approx([-0.1, 0.1, 0.3], abs=0.03)


@pytest.mark.parametrize(
    "condition",
    [
        {"start_x": 0.1},
        {"start_y": 0.1},
        {"payload": 300},
        {"bulk_modulus": 4e8},
        {"seal_friction": 3000},
        {"dead_band": 0.1},
        {"sensor_noise": 1e5},
        {"sensor_delay": 0.004},
    ],
    ids=lambda condition: next(iter(condition)),
)
def test_the_machine_feels_each_quantity(condition):
    def run(env):
        env.reset(seed=0)
        return [env.step([0.2, 0.2])[0] for _ in range(5)][-1]

    plain, changed = (make_env("reach", action_mode="valve", condition=c) for c in ({}, condition))
    assert not np.array_equal(run(plain), run(changed))
