import gymnasium as gym
import numpy as np
import pytest

vec_env = pytest.importorskip("stable_baselines3.common.vec_env")
ID = "HydraLfD/Funnel-v0"


def test_the_adapter_equals_stable_baselines_own_vector_of_single_envs():
    from hydralfd_gym.envs.sb3 import Sb3VecEnv

    options = {"backend": "planar", "condition": "offset", "max_episode_steps": 70}
    both = Sb3VecEnv(ID, 2, **options), vec_env.DummyVecEnv([lambda: gym.make(ID, **options)] * 2)
    for envs in both:
        envs.seed(4)
    assert np.array_equal(*[envs.reset() for envs in both])
    actions, timeouts = np.array([[0, -1], [0, 0]], np.float32), set()
    for _ in range(150):
        (*got, infos), (*expected, their_infos) = (envs.step(actions) for envs in both)
        assert all(map(np.array_equal, got, expected))
        for row in np.flatnonzero(got[2]):
            assert infos[row].keys() == their_infos[row].keys()
            assert all(np.array_equal(infos[row][k], v) for k, v in their_infos[row].items())
            timeouts.add(infos[row]["TimeLimit.truncated"])
    assert timeouts == {True, False}
