import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from hydralfd_gym import InputError
from hydralfd_gym.envs import HydraVectorEnv

ID, COUNT = "HydraLfD/Funnel-v0", 5


def dives(steps):
    """Each env dives at its own speed, so that some break the force limit and some time out."""
    actions = np.random.default_rng(0).uniform(-0.2, 0.2, (steps, COUNT, 2))
    actions[..., 1] -= np.linspace(0.2, 1.0, COUNT)
    return actions.clip(-1, 1).astype(np.float32)


@pytest.mark.parametrize("mode", AutoresetMode)
def test_it_equals_gymnasiums_own_vector_of_single_envs(backend, mode):
    options = {"backend": backend, "condition": "hard", "max_episode_steps": 70}
    ours = gym.make_vec(ID, COUNT, autoreset_mode=mode, threads=2, **options)
    singles = gym.vector.SyncVectorEnv(
        [lambda: gym.make(ID, **options)] * COUNT, autoreset_mode=mode
    )
    assert isinstance(ours, HydraVectorEnv)
    assert ours.metadata["autoreset_mode"] is mode
    assert data_equivalence(ours.reset(seed=3), singles.reset(seed=3), exact=True)
    ends = np.zeros(2, int)
    for actions in dives(160):
        *got, info = ours.step(actions)
        *expected, their_info = singles.step(actions)
        assert data_equivalence(got, expected, exact=True)
        done = got[2] | got[3]
        if mode is AutoresetMode.SAME_STEP and done.any():
            final, their_final = info.pop("final_info"), their_info.pop("final_info")
            assert final.keys() == their_final.keys()
            assert all(np.array_equal(final[key][done], their_final[key][done]) for key in final)
        assert data_equivalence(info, their_info, exact=True)
        ends += got[2].sum(), got[3].sum()
        if mode is AutoresetMode.DISABLED and done.any():
            with pytest.raises(ResetNeeded):
                ours.step(actions)
            after = [envs.reset(options={"reset_mask": done.copy()})[0] for envs in (ours, singles)]
            assert np.array_equal(*after)
    assert ends.all()


def test_the_number_of_threads_changes_no_bit(backend):
    runs = []
    for threads in (1, 2, 5):
        envs = gym.make_vec(ID, COUNT, backend=backend, condition="hard", threads=threads)
        envs.reset(seed=0)
        runs.append([envs.step(actions)[0].tobytes() for actions in dives(80)])
        envs.close()
    assert runs[0] == runs[1] == runs[2]


def test_a_copy_and_a_saved_state_go_on_through_later_resets(backend):
    envs, actions = gym.make_vec(ID, COUNT, backend=backend, threads=2), dives(120)
    envs.reset(seed=0)
    for each in actions[:30]:
        envs.step(each)
    twin, saved = copy.deepcopy(envs), envs.get_state()
    ahead = [envs.step(each)[0].tobytes() for each in actions]
    envs.set_state(saved)
    assert [twin.step(each)[0].tobytes() for each in actions] == ahead
    assert [envs.step(each)[0].tobytes() for each in actions] == ahead


def test_gymnasiums_vector_wrappers_count_its_episodes():
    envs = gym.make_vec(ID, COUNT, backend="planar", max_episode_steps=4)
    envs = gym.wrappers.vector.RecordEpisodeStatistics(envs)
    envs.reset(seed=0)
    steps = [envs.step(np.zeros((COUNT, 2))) for _ in range(4)]
    assert steps[-1][4]["episode"]["l"].tolist() == [4] * COUNT
    assert steps[-1][4]["episode"]["r"] == pytest.approx(sum(step[1] for step in steps))


def test_a_bad_action_names_its_env():
    envs, actions = gym.make_vec(ID, COUNT, backend="planar"), dives(1)[0]
    envs.reset(seed=0)
    actions[3, 0] = np.nan
    with pytest.raises(InputError, match="of env 3"):
        envs.step(actions)


@pytest.mark.parametrize("count", [1, 2])
def test_a_real_rig_is_refused(count):
    with pytest.raises(InputError, match="mujoco, planar"):
        gym.make_vec(ID, count, backend="udp://127.0.0.1:9", arm=True)


def test_too_many_envs_are_refused():
    with pytest.raises(InputError, match="1 to 1000000"):
        gym.make_vec(ID, 10**9)
