import runpy
from pathlib import Path

import numpy as np
import pytest

from hydralfd_gym import InputError, make_env
from hydralfd_gym.benchmark import Expert, run_episode
from hydralfd_gym.envs import Observation, impedance_action


def wander(mode, observation, velocity):
    if mode == "velocity":
        return velocity / 0.5
    tip = Observation.from_array(observation).tip_position
    return impedance_action(
        observation, position=tip, velocity=velocity, stiffness=1e4, damping=3e3
    )


@pytest.mark.parametrize("mode", ["velocity", "impedance"])
@pytest.mark.parametrize("task", ["corner", "datum", "bay"])
def test_the_expert_finishes_a_job_that_another_policy_has_led_astray(task, mode):
    env = make_env(task, action_mode=mode, backend="planar", variant="random")
    expert = Expert(env)
    for seed, (began, velocity) in enumerate([(20, (-0.1, 0.1)), (90, (-0.15, 0.05))]):
        observation, _ = env.reset(seed=seed)
        expert.reset(observation)
        for step in range(999):
            action = expert.act(observation)
            if began <= step < began + 40:
                action = wander(mode, observation, np.array(velocity))
            observation, _, terminated, truncated, info = env.step(action)
            if terminated or truncated:
                break
        assert step > began + 40
        assert info["is_success"]


def test_a_learner_that_turns_back_before_the_wall_is_sent_on_to_it():
    env = make_env("datum", backend="planar", privileged=True)
    expert, (observation, info) = Expert(env), env.reset(seed=0)
    expert.reset(observation)
    wall = info["privileged"]["goal"][0] + 0.3
    for speed, until in ((0.2, wall - 0.02), (-0.2, wall - 0.3)):
        while (until - observation[0]) * speed > 0:
            label = expert.act(observation)
            observation, *_, info = env.step([speed, 0.0])
    assert not info["contact_time"]
    assert label[0] > 0


def test_it_is_a_policy_and_refuses_what_it_cannot_label():
    env = make_env("notch", backend="planar")
    expert = Expert(env)
    episode = run_episode(env, expert, seed=1)
    assert episode.success
    with pytest.raises(InputError, match="before any step"):
        expert.reset(None)
    with pytest.raises(InputError, match="no valve actions"):
        Expert(make_env("notch", backend="planar", action_mode="valve"))


@pytest.mark.slow
def test_the_dagger_example_learns_to_do_the_task():
    dagger = runpy.run_path(str(Path(__file__).parents[2] / "examples/dagger.py"))["dagger"]
    assert dagger("corner", rounds=3, episodes=6)[-1] >= 0.5
