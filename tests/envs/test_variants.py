"""Vectors whose envs differ, what they may be told, and the size of their frames."""

import copy
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from hydralfd_gym import InputError, make_env
from hydralfd_gym.envs import HydraEnv, HydraVectorEnv, Observation
from hydralfd_gym.tasks import TASKS

PLANAR = {"backend": "planar"}
OUTWARD = np.float32([0.3, 0.0])
MACHINE = {
    "link_mass": (0.8, 1.3),
    "valve_bandwidth": (20, 40),
    "valve_gain": (0.8, 1.2),
    "supply_pressure": (1.7e7, 2.1e7),
}


@pytest.mark.parametrize("variant", [[3, 0, 1, 1, 2, "random", 0, 3, 2], "random"])
def test_each_env_of_a_mixed_vector_equals_the_single_env_of_its_variant(variant, backend):
    options = {"task": "crate", "backend": backend, "condition": MACHINE}
    envs = HydraVectorEnv(9, variant=variant, threads=2, **options)
    envs.reset(seed=14)
    variants = envs.get_attr("variant")
    assert len(set(variants)) > 2
    steps = [envs.step(np.tile(OUTWARD, (9, 1))) for _ in range(200)]
    for row in (0, 3, 5, 8):
        env = HydraEnv(variant=variants[row], **options)
        env.reset(seed=14 + row)
        for observations, rewards, ended, *_ in steps:
            observation, reward, terminated, *_ = env.step(OUTWARD)
            assert (observation == observations[row]).all()
            assert (reward, terminated) == (rewards[row], ended[row])
            if terminated:
                break


def test_a_random_variant_is_drawn_evenly_at_each_reset_and_may_be_observed():
    envs = HydraVectorEnv(300, "notch", variant="random", observe_variant=True, **PLANAR)
    envs.reset(seed=0)
    first, (observations, _) = envs.variant, envs.reset()
    assert np.bincount(envs.variant) == pytest.approx([100] * 3, abs=30)
    assert np.mean(np.equal(first, envs.variant)) == pytest.approx(1 / 3, abs=0.1)
    assert observations in envs.observation_space
    for observation, variant in zip(observations, envs.variant, strict=True):
        assert Observation.from_array(observation).extras.tolist() == np.eye(3)[variant].tolist()


def test_copies_and_saved_states_keep_the_drawn_variant():
    env = HydraEnv("datum", variant="random", **PLANAR)
    env.reset(seed=0, options={"variant": 2})
    twin, state = copy.deepcopy(env), env.get_state()
    env.reset(options={"variant": 1})
    env.set_state(state)
    assert env.variant == twin.variant == 2
    assert env.step(OUTWARD)[4]["goal_distance"] == twin.step(OUTWARD)[4]["goal_distance"]


def test_variants_that_cannot_be_had_are_refused():
    for variant, cause in [([0, 1], "2 items"), ("any", "'random'"), ([0, -1, 2], "is -1")]:
        with pytest.raises(InputError, match=cause):
            HydraVectorEnv(3, "datum", variant=variant, **PLANAR)
    with pytest.raises(InputError, match="made for variant 0"):
        HydraEnv("datum", **PLANAR).reset(options={"variant": 1})


def test_the_time_limit_counts_from_the_reset_of_a_restored_state():
    env, lengths = gym.make("HydraLfD/Slide-v0", max_episode_steps=40, **PLANAR), []
    env.reset(seed=0)
    for _ in range(10):
        env.step([0, 0])
    state = env.unwrapped.get_state()
    for _ in range(3):
        env.unwrapped.set_state(state)
        lengths.append(next(count for count in range(1, 99) if env.step([0, 0])[3]))
    assert lengths == [30] * 3


def test_the_privileged_scene_says_where_the_tool_will_meet_the_wall():
    env = make_env("datum", variant=1, privileged=True, condition=MACHINE, **PLANAR)
    check_env(env.unwrapped, skip_render_check=True)
    hidden = env.reset(seed=3)[1]["privileged"]
    while not (info := env.step(OUTWARD / 2)[4])["contact_time"]:
        pass
    assert info["tip_position"][0] == pytest.approx(hidden["goal"][0] + 0.18, abs=0.01)
    assert hidden["goal"] == pytest.approx(TASKS["datum"].variants[0].goal + hidden["scene_offset"])
    assert all(low < hidden[name] < high for name, (low, high) in MACHINE.items())
    envs = HydraVectorEnv(3, "datum", variant=1, privileged=True, condition=MACHINE, **PLANAR)
    in_vector = envs.reset(seed=2)[1]["privileged"]
    assert all(np.array_equal(in_vector[name][1], value) for name, value in hidden.items())
    assert "privileged" not in make_env("datum", **PLANAR).reset()[1]


@pytest.mark.parametrize(
    ("quantity", "value", "keys"),
    [
        ("valve_bandwidth", 12.0, {"valve.frequency": 12.0}),
        ("valve_gain", 0.5, {"valve.gain": 3.15e-7}),
        ("supply_pressure", 1.6e7, {}),
        ("link_mass", 2.0, {}),
    ],
)
def test_a_drawn_machine_moves_as_a_rig_with_those_values_does(quantity, value, keys, backend):
    rig = {f"{axis}.{key}": new for axis in ("lift", "tilt") for key, new in keys.items()}
    if quantity == "supply_pressure":
        rig = {"oil.supply_pressure": value}
    elif quantity == "link_mass":
        rig = {"lift.link.mass": 160.2, "lift.link.inertia": 32.8}
        rig |= {"tilt.link.mass": 99.8, "tilt.link.inertia": 22.6}
    ends = []
    for change in ({"condition": {quantity: value}}, {"rig": rig}, {}):
        env = HydraEnv("reach", action_mode="valve", backend=backend, **change)
        env.reset(seed=0)
        ends.append([env.step([0.1, -0.1])[0][10:] for _ in range(8)][-1])
    assert ends[0] == pytest.approx(ends[1], abs=1e-5)
    assert ends[0] != pytest.approx(ends[2], abs=1e-3)


def test_a_delay_of_100_ms_shows_the_joints_as_they_were_then():
    angles = []
    for delay in (0.0, 0.08, 0.1):
        env = HydraEnv("reach", action_mode="valve", condition={"sensor_delay": delay}, **PLANAR)
        env.reset(seed=0)
        angles.append([env.step([0.1, 0.0])[0][10] for _ in range(12)])
    now, two_steps_late, later = angles
    assert two_steps_late[2:] == now[:-2]
    assert now[-4] < later[-1] < now[-3]


@pytest.mark.parametrize("task", ["funnel", replace(TASKS["crate"], variants=())])
def test_a_small_frame_shows_what_a_large_one_does_and_keeps_nothing_of_the_last(task):
    options = {"task": task, "render_mode": "rgb_array", "reveal": True, "condition": "hard"}
    envs = HydraVectorEnv(2, width=80, height=64, **options, **PLANAR)
    large = HydraEnv(**options, **PLANAR)
    envs.reset(seed=0), large.reset(seed=1), envs.render()
    for _ in range(20):
        envs.step([[0.3, -0.2]] * 2), large.step([0.3, -0.2])
    frame = envs.render()[1]
    assert np.array_equal(frame, copy.deepcopy(envs).render()[1])
    shrunk = large.render().reshape(64, 8, 80, 8, 3).mean(axis=(1, 3))
    assert np.abs(frame - shrunk)[16:].mean() < 5  # The legend is above that.
    with pytest.raises(InputError, match="width is 0"):
        HydraEnv(width=0)
