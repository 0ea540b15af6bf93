"""The env on version 2 rigs, and on a planar arm that has outgrown the built-in ranges."""

import pickle
import subprocess
import sys
import warnings
from contextlib import closing
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from scipy.spatial.transform import Rotation

from hydralfd_gym import InputError, make_env
from hydralfd_gym.envs import ClippingWarning, GoalConditioned, Observation, impedance_action
from hydralfd_gym.envs.rendering import SideView
from hydralfd_gym.tasks import ENDINGS, Area, Press, Slide, Task, Touch, block, get_task
from hydralfd_gym.tasks.registry import BUILT_IN
from hydralfd_gym.teleop import record_demonstrations

LARGE = {  # The boom and stick of a 5-tonne machine.
    "pivot_x": 0.3,
    "pivot_y": 1.0,
    "lift.link": {"length": 2.9, "mass": 260.0, "centre": 1.4, "inertia": 190.0},
    "lift.linkage": {"a": 1.4, "b": 0.42, "phase": 1.3},
    "lift.cylinder": {"bore": 0.1, "rod": 0.055, "closed_length": 1.05, "stroke": 0.7},
    "tilt.link": {"length": 2.2, "mass": 130.0, "centre": 0.8, "inertia": 55.0},
    "tilt.linkage": {"a": 1.45, "b": 0.45, "phase": 0.05, "negative_lever": True},
    "tilt.cylinder": {"bore": 0.085, "rod": 0.05, "closed_length": 1.08, "stroke": 0.76},
    "oil": {"supply_pressure": 24.5e6, "relief_pressure": 28e6},
    "tool": {"mass": 150.0, "radius": 0.3},
}
FAR = Task(
    name="far",
    solids=[block(x=(1.5, 6.0), y=(-1.0, 0.0))],
    starts=[Area(x=(5.1, 5.1), y=(0.35, 0.35))],
    goal=(3.2, 0.3),
    zone=Area(x=(-0.1, 0.1), y=(-0.1, 0.1)),
    force_limit=4e4,
    workspace=Area(x=(1.5, 5.6), y=(-2, 4)),
)


def test_a_large_arm_is_seen_where_it_is_and_presses_as_it_is_told():
    env = make_env(FAR, rig=LARGE, backend="planar", action_mode="impedance")
    observation, info = env.reset(seed=0)
    assert Observation.from_array(observation).tip_position == pytest.approx((5.1, 0.35), abs=1e-3)
    for step in range(150):
        force = (0.0, -12e3 * min(step / 100, 1.0))
        action = impedance_action(
            observation, position=(5.1, 0.28), force=force, stiffness=2e4, damping=2e4
        )
        observation, _, _, _, info = env.step(action)
        assert observation in env.observation_space
    assert info["contact_force"][1] == pytest.approx(-12e3, rel=0.05)
    view = SideView(FAR, env.unwrapped.rig)
    assert 0 < view.to_pixel(5.1 + 0.3 + 0.35j)[0] < view.size[0]


def test_the_built_in_crane_warns_of_what_it_clips():
    observation, _ = make_env("reach", backend="planar").reset(seed=0)
    given = {"position": observation[:2], "stiffness": 1e4, "damping": 2e3}
    with pytest.warns(ClippingWarning, match="force was clipped to this machine's ±5000 N"):
        assert impedance_action(observation, force=(0, -12e3), **given)[5] == -1
    with pytest.warns(ClippingWarning, match="stiffness"):
        impedance_action(observation, **given | {"stiffness": (1e4, 10.0)})
    with warnings.catch_warnings(action="error"):
        impedance_action(observation, force=(0, -5e3), **given)
        impedance_action(observation, force=(0, -12e3), saturate=True, **given)


@pytest.mark.parametrize("mode", ["velocity", "impedance", "valve"])
def test_gymnasium_accepts_it(mode):
    check_env(gym.make("HydraLfD/Cone-v0", action_mode=mode).unwrapped, skip_render_check=True)


def test_the_ids_have_their_tasks_time_limits_and_load_no_mujoco():
    assert {name: get_task(name).time_limit for name in BUILT_IN} == {
        name: limit for name, (_, limit) in BUILT_IN.items()
    }
    code = "import sys, hydralfd_gym; sys.exit('mujoco' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_turned_stiffness_reaches_the_controller():
    env = make_env("reach3d", action_mode="impedance")
    observation, _ = env.reset(seed=0)
    axes = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()
    stiffness, damping = axes @ np.diag([2e3, 9e3, 3e4]) @ axes.T, np.array([4e4, 5e4, 6e4])
    tip = Observation.from_array(observation).tip_position
    env.step(impedance_action(observation, position=tip, stiffness=stiffness, damping=damping))
    gains = env.unwrapped._batch.worlds.simulator.commands["gains"][0]
    assert gains["position"] == pytest.approx(stiffness / damping[:, None], abs=1e-5)


def test_goals_in_every_direction_are_reached_from_the_observation_alone():
    envs = gym.make_vec("HydraLfD/Reach3D-v0", 8, threads=1)
    observations, _ = envs.reset(seed=0)
    ways = np.array([Observation.from_array(each).goal_offset for each in observations])
    assert (ways.min(axis=0) < 0).all()
    assert (ways.max(axis=0) > 0).all()
    reached = np.zeros(8, bool)
    for _ in range(300):
        seen = list(map(Observation.from_array, observations))
        gaps = np.array([each.goal_offset - each.setpoint_offset for each in seen])
        observations, _, _, _, info = envs.step(np.clip(2 * gaps, -0.5, 0.5))
        reached |= info["is_success"]
    assert reached.all()
    assert info["piston_travel"].shape == (8, 4)


def test_an_env_of_a_vector_runs_as_a_single_one_and_a_state_repeats():
    made = {"action_mode": "impedance", "condition": "hard"}
    with closing(
        gym.make_vec("HydraLfD/Socket-v0", 3, variant=[0, 1, 2], threads=2, **made)
    ) as envs:
        env = gym.make("HydraLfD/Socket-v0", variant=2, **made).unwrapped
        assert np.array_equal(envs.reset(seed=5)[0][2], env.reset(seed=7)[0])
        actions = np.random.default_rng(0).uniform(-0.1, 0.1, (12, 3, 18))
        for step, action in enumerate(actions):
            if step == 4:
                state, copy = env.get_state(), pickle.loads(pickle.dumps(env))
            many, one = envs.step(action), env.step(action[2])
            assert np.array_equal(many[0][2], one[0])
            assert many[1][2] == one[1]
    env.set_state(state)
    for each in (env, copy):
        assert np.array_equal([each.step(action[2])[0] for action in actions[4:]][-1], one[0])
    with pytest.raises(InputError, match="another rig"):
        make_env("socket", variant=2, rig={"tool.mass": 250}, **made).unwrapped.set_state(state)


def test_a_moved_cone_holds_the_tool_where_it_really_is():
    env = make_env("cone", condition={"offset": 0.1}, privileged=True, action_mode="impedance")
    observation, info = env.reset(seed=1)
    believed, ended = Observation.from_array(observation).goal, False
    while not ended:
        tip, down = Observation.from_array(observation).tip_position, (0, 0, -0.12)
        action = impedance_action(
            observation, position=tip, velocity=down, stiffness=1e3, damping=(1e4, 1e4, 2e4)
        )
        observation, _, terminated, truncated, info = env.step(action)
        ended = terminated or truncated
    assert ENDINGS[info["ending"]] == "success"
    assert np.linalg.norm(info["tip_position"] - believed) == pytest.approx(0.1, abs=0.02)
    assert info["tip_position"] == pytest.approx(info["privileged"]["goal"], abs=0.02)


def test_a_hidden_block_is_in_neither_the_observation_nor_the_picture():
    env = make_env("socket", render_mode="rgb_array", width=160, height=128)
    shown = make_env("socket", render_mode="rgb_array", width=160, height=128, reveal=True)
    start, frames = {"start": (3.4, 0.0, 0.7)}, []
    for seed in (0, 1):
        observation, _ = env.reset(seed=seed, options=start)
        assert Observation.from_array(observation).goal == pytest.approx((3.4, 0, 0.3), abs=1e-5)
        shown.reset(seed=seed, options=start)
        frames.append((env.render(), shown.render()))
    hidden, revealed = ((a != b).any(axis=2).mean() for a, b in zip(*frames, strict=True))
    assert hidden < 0.005 < 0.015 < revealed


def test_hindsight_goals_have_three_coordinates():
    env = GoalConditioned(make_env("reach3d"))
    seen, _ = env.reset(seed=0)
    assert seen in env.observation_space
    goal = seen["desired_goal"]
    assert env.compute_reward([goal, seen["achieved_goal"]], goal).tolist() == [0, -1]


@pytest.mark.parametrize(
    ("task", "given", "words"),
    [
        ("cone", {"backend": "udp://127.0.0.1:9"}, "link drives two axes.*slew, boom, arm"),
        ("cone", {"backend": "planar"}, "runs on the backend 'mujoco'"),
        ("cone", {"rig": "patu"}, "needs a version 2 rig"),
        ("cone", {"rig": "excavator"}, "moves in x, y and z.*x, z, pitch"),
        ("slide", {"rig": "slewing-crane"}, "version 2"),
        ("cone", {"condition": {"goal_z": 3}}, "goal_z is 3"),
    ],
)
def test_a_machine_that_does_not_suit_is_refused_by_name(task, given, words):
    with pytest.raises(InputError, match=words):
        make_env(task, **given)


def test_the_operator_presses_a_large_arm_with_the_force_of_the_intent():
    down, start = (0, -1), Area(x=(4.5, 4.6), y=(0.8, 0.9))
    intent = [Touch(down), Slide(FAR.goal, press=down, force=12e3), Press(down, force=12e3)]
    task = replace(FAR, starts=[start], intent=intent, time_limit=30.0)
    (demo,) = record_demonstrations(task, 1, rig=LARGE, backend="planar")
    sliding = (demo.position[:, 0] > 3.5) & (demo.position[:, 0] < 4.2)
    assert np.median(demo.extras["fy_true"][sliding]) == pytest.approx(-12e3, rel=0.1)
