"""The observations and the actions that a demonstration holds."""

import numpy as np
import pytest

from hydralfd_gym import make_env
from hydralfd_gym.demos import ReadingWarning, read_demonstration, read_takes, write_demonstration
from hydralfd_gym.envs import HydraVectorEnv
from hydralfd_gym.teleop import CouplingSettings, record_demonstrations

REPLAY = {"action_mode": "impedance", "backend": "planar"}


def replay(env, demo, seed):
    observations = [env.reset(seed=seed)[0]]
    for action in demo.actions:
        observation, _, terminated, _, info = env.step(action)
        observations.append(observation)
        if terminated:
            break
    return np.array(observations), info["is_success"]


@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("funnel", {"condition": "hard"}),  # It has several start areas.
        ("bay", {}),  # Its recorder discards worlds, to show both branches.
        ("polish", {"settings": CouplingSettings(position_gain=3.0, delay=0.02)}),
        ("crate", {"operator": "mixed"}),
    ],
)
def test_the_actions_do_the_job_again_in_the_world_of_the_seed(task, options):
    demos = record_demonstrations(task, 4, seed=2**32 - 1, variant=1, backend="planar", **options)
    for demo in demos:
        world = {"variant": demo.variant, "condition": demo.metadata["condition"]}
        env = make_env(task, lenient="operator" in options, **world, **REPLAY)
        observations, success = replay(env, demo, np.int64(demo.env_seed))
        assert success
        assert np.array_equal(observations[0], demo.observations[0])
        error = np.abs(observations - demo.observations[: len(observations)])
        assert error[:, [0, 1, 6, 7, 8, 9]].max() < 0.015
        assert np.allclose(demo.observations[:50, :2], demo.position[:1000:20])
    envs = HydraVectorEnv(4, task, **world, **REPLAY)
    first = envs.reset(seed=[demo.env_seed for demo in demos])[0]
    assert np.array_equal(first, [demo.observations[0] for demo in demos])


def test_the_actions_fail_in_another_world():
    (demo,) = record_demonstrations("datum", 1, backend="planar")
    env = make_env("datum", **REPLAY)
    assert sum(replay(env, demo, seed)[1] for seed in range(5)) <= 1


def test_only_a_lenient_env_lets_the_tool_stand_with_the_job_undone():
    for lenient, ending in ((False, 8), (True, 0)):
        env = make_env("datum", backend="planar", lenient=lenient)
        env.reset(seed=0)
        while not env.step([0.2, 0])[4]["contact_time"]:
            pass
        for step in range(150):
            _, _, terminated, _, info = env.step([-0.2 * (step < 20), 0])
            if terminated:
                break
        assert info["ending"] == ending


def test_a_take_that_stops_early_holds_no_action_from_later():
    (demo,) = record_demonstrations("datum", 1, backend="planar", flaws=["early"])
    assert len(demo.actions) == len(demo.time[20::20])


@pytest.mark.parametrize("dialect", [{}, {",": ";", ".": ","}, {",": "\t"}])
def test_a_file_keeps_them_exactly_however_it_is_saved(tmp_path, dialect):
    (demo,), path = record_demonstrations("reach", 1, backend="planar"), tmp_path / "demo.csv"
    write_demonstration(demo, path)
    header, table = path.read_text().split("t,x,y")
    path.write_text(header + f"t,x,y{table}".translate(str.maketrans(dialect)))
    for read in (read_demonstration(path), *read_takes(path)):
        assert np.array_equal(read.observations, demo.observations)
        assert np.array_equal(read.actions, demo.actions)
        assert (read.env_seed, read.variant) == (demo.env_seed, 0)


def test_a_file_whose_steps_are_cut_off_keeps_its_samples(tmp_path):
    (demo,), path = record_demonstrations("reach", 1, backend="planar"), tmp_path / "demo.csv"
    write_demonstration(demo, path)
    path.write_text(path.read_text()[:-40])
    with pytest.warns(ReadingWarning, match="cut off"):
        read = read_demonstration(path)
    assert read.actions is None
    assert np.array_equal(read.force, demo.force)


@pytest.mark.slow
def test_a_take_that_outruns_the_actions_range_still_replays():
    (demo,) = record_demonstrations("trench", 1, seed=77, operator="mixed")
    env = make_env("trench", action_mode="impedance", lenient=True)
    observations, success = replay(env, demo, demo.env_seed)
    assert success
    assert np.abs(observations - demo.observations[: len(observations)])[:, :3].max() < 0.01
