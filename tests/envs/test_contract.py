"""What every task's env owes its user, on either engine."""

import copy
import pickle

import numpy as np
import pytest

from hydralfd_gym import make_env
from hydralfd_gym.tasks import CONDITIONS, TASKS

KEYS = {"is_success", "tip_position", "force_estimate", "cost", "contact_force"}


def in_turn(*options):
    """Each task with each option. The engines take turns, so every task meets both."""
    return [
        (task, ("mujoco", "planar")[(row + column) % 2], option)
        for row, task in enumerate(TASKS)
        for column, option in enumerate(options)
    ]


def unpickled(env):
    return pickle.loads(pickle.dumps(env))


def test_a_seed_gives_one_episode_in_a_used_env_as_in_a_fresh_one(
    task, backend, scrape, transcript
):
    fresh, used = (make_env(task, backend=backend, condition="hard") for _ in range(2))
    used.reset(seed=99)
    transcript(used, scrape(60, seed=5))
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    runs = []
    for env, seed in ((fresh, 7), (used, 7), (fresh, 8)):
        runs.append([env.reset(seed=seed)[0].tobytes(), *transcript(env, scrape(90))])
    assert runs[0] == runs[1]
    assert runs[0][0] != runs[2][0]
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002


@pytest.mark.parametrize(("task", "backend", "copier"), in_turn(copy.deepcopy, unpickled))
def test_a_copy_made_in_contact_goes_on_as_the_original(task, backend, copier, scrape, transcript):
    env = make_env(task, backend=backend, condition="hard")
    env.reset(seed=1)
    touches = task not in ("reach", "arc")
    outward = ("datum", "bay", "crate", "snap", "midway", "ramp", "jam")
    toward = [0.25, 0] if task in outward else [0, -0.4]
    for _ in range(200 if touches else 5):
        if np.hypot(*env.step(toward)[4]["contact_force"]) > 500:
            break
    else:
        assert not touches
    twin, saved, actions = copier(env), env.unwrapped.get_state(), scrape(60)[30:]
    ahead = transcript(env, actions), env.reset()[0].tolist()
    assert (transcript(twin, actions), twin.reset()[0].tolist()) == ahead
    twin.unwrapped.set_state(saved)
    assert (transcript(twin, actions), twin.reset()[0].tolist()) == ahead


def test_every_condition_starts_at_rest_with_no_force(task, backend):
    for condition in CONDITIONS:
        env = make_env(task, backend=backend, condition=condition)
        for seed in (0, 1) if backend == "planar" else (2, 3):
            _, first = env.reset(seed=seed)
            for _ in range(5):
                _, _, terminated, _, info = env.step([0, 0])
                assert np.hypot(*info["force_estimate"]) < 300, condition
            assert not terminated
            assert info["peak_force"] == 0
            assert np.hypot(*(info["tip_position"] - first["tip_position"])) < 0.005


@pytest.mark.parametrize(("task", "backend", "mode"), in_turn("velocity", "impedance", "valve"))
def test_saturated_actions_keep_observations_inside_their_space(task, backend, mode):
    env, random = make_env(task, backend=backend, action_mode=mode), np.random.default_rng(0)
    observation, first = env.reset(seed=0)
    for step in range(150):
        if step % 10 == 0:
            action = random.choice([-1.0, 1.0], env.action_space.shape)
        earlier = observation
        observation, reward, terminated, truncated, info = env.step(action)
        assert observation in env.observation_space
        clipped = np.flatnonzero(abs(observation) == env.observation_space.high)
        assert set(clipped) <= {4, 5}  # The force estimate has no bound as the arm straightens.
        assert not np.shares_memory(observation, earlier)
        assert info.keys() == first.keys() >= KEYS
        assert reward == pytest.approx(sum(v for k, v in info.items() if k.startswith("reward_")))
        if terminated or truncated:
            env.reset()


def test_rendering_needs_no_display_and_leaves_the_episode_alone(task, scrape, transcript):
    plain, drawn = make_env(task), make_env(task, render_mode="rgb_array")
    plain.reset(seed=0)
    drawn.reset(seed=0)
    first = drawn.render()
    assert transcript(drawn, scrape(20)) == transcript(plain, scrape(20))
    assert first.shape == (512, 640, 3)
    assert (drawn.render() != first).any()
