"""Envs that share a block, or a thread, change nothing in each other."""

import gc
import os
import signal
import threading
import time
import tracemalloc

import numpy as np
import pytest

from hydralfd_gym import DivergenceError
from hydralfd_gym.backends.machine import is_shared
from hydralfd_gym.envs import HydraEnv, HydraVectorEnv
from hydralfd_gym.envs.specialisation import can_specialise
from hydralfd_gym.tasks import CONDITIONS

COUNT = 11


def assert_equals_single_envs(steps, **options):
    options |= {"backend": "planar", "condition": "hard"}
    envs, env = HydraVectorEnv(COUNT, **options), HydraEnv(**options)
    random = np.random.default_rng(0)
    shape = (COUNT, *env.action_space.shape)
    actions = random.uniform(-0.5, 0.3, shape) + random.uniform(-0.3, 0.3, (steps, *shape))
    to_goal = envs.reset(seed=0)[0][:, 6:8]
    actions[..., :2] += 0.7 * to_goal / np.linalg.norm(to_goal, axis=1, keepdims=True)
    results = [envs.step(each) for each in actions]
    for row in (0, 5, COUNT - 1):
        env.reset(seed=row)
        ended = False
        for action, (observations, rewards, *_, infos) in zip(actions, results, strict=True):
            if ended:
                (observation, info), reward, ended = env.reset(), 0.0, False
            else:
                observation, reward, ended, _, info = env.step(action[row])
            assert observation.tobytes() == observations[row].tobytes()
            assert reward == rewards[row]
            assert np.array_equal(
                np.hstack([*info.values()]), np.hstack([infos[k][row] for k in info])
            )
    return max(result[4]["contact_time"].max() for result in results)


def test_a_lane_equals_a_single_env_in_every_task(task):
    assert assert_equals_single_envs(120, task=task) > 0 or task == "reach"


@pytest.mark.parametrize("mode", ["velocity", "impedance", "valve"])
@pytest.mark.parametrize(
    "rig",
    [None, {"controller.compensated_estimate": True, "oil.air": 0.002, "sensors.encoder_step": 0}],
)
def test_a_lane_equals_a_single_env_in_every_mode_and_on_other_rigs(mode, rig):
    assert_equals_single_envs(40, action_mode=mode, rig=rig)


@pytest.mark.parametrize(
    "rig",
    [
        {"oil.air": 0.002},
        {"lift.cylinder.cap_air": 1e-4},
        {"tilt.cylinder.rod_air": 1e-4},
        {"tilt.valve.cap_inlet.gain_ratio": 0.8},
        {"lift.valve.compensator_drop": 1e6},
        {"controller.spool_boost": 1.5},
        {"controller.friction_share": 0.5},
        {"controller.compensated_estimate": True},
    ],
)
def test_one_optional_part_is_enough_to_leave_the_specialised_code(rig):
    assert can_specialise(HydraEnv(backend="planar")._batch.bank.world)
    assert_equals_single_envs(5, rig=rig)


def test_a_block_shares_just_the_fields_of_the_rig_that_no_condition_varies():
    def leaves(values, path):
        if not values.dtype.names:
            yield path, values
        for name in values.dtype.names or ():
            yield from leaves(values[name], f"{path}.{name}")

    more = {"link_mass": (0.9, 1.1), "valve_gain": (0.9, 1.1), "valve_bandwidth": (20, 40)}
    condition = CONDITIONS["hard"] | more | {"supply_pressure": (1.8e7, 2e7)}
    envs = HydraVectorEnv(COUNT, backend="planar", condition=condition)
    envs.reset(seed=0)
    for path, values in leaves(envs._batch.bank.machines["rig"], ".rig"):
        assert is_shared(path) == (len(np.unique(values, axis=0)) == 1), path


def test_an_env_that_diverges_is_named_and_changes_no_neighbour(backend, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # MuJoCo logs its warnings to a file.
    sick, well = (HydraVectorEnv(COUNT, backend=backend, threads=2) for _ in range(2))
    actions, mask = np.full((COUNT, 2), -0.3), np.arange(COUNT) == 3
    for envs in (sick, well):
        envs.reset(seed=0)
    sick._batch.bank.machines["lift"]["rate"][3] = np.nan
    with pytest.raises(DivergenceError, match="of env 3"):
        sick.step(actions)
    well.step(actions)
    for envs in (sick, well):
        envs.reset(options={"reset_mask": mask})
    assert np.array_equal(sick.step(actions)[0], well.step(actions)[0])


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
def test_a_seeded_reset_after_any_interrupt_gives_the_usual_episode():
    envs = HydraVectorEnv(64, backend="planar", threads=2, max_episode_steps=3)
    actions, random = np.full((64, 2), -0.5), np.random.default_rng(0)
    seeds = [7] + [None] * 62 + [8]  # Seeding them all would take most of the test's time.

    def episode():
        envs.reset(seed=seeds)
        return envs.step(actions)[0][[0, -1]].tobytes()

    usual, handler = episode(), signal.signal(signal.SIGALRM, signal.default_int_handler)
    gc.disable()  # An interrupt within a finaliser would be lost.
    try:
        for delay in random.uniform(1e-5, 5e-4, 2000):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, delay)
                for _ in range(10_000):
                    envs.step(actions)
            assert episode() == usual
    finally:
        gc.enable()
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_steps_on_threads_of_its_own_in_flat_memory():
    envs, actions = HydraVectorEnv(16, backend="planar", threads=2), np.zeros((16, 2))
    envs.reset(seed=0)
    envs.step(actions)
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            first = envs.step(actions)[0].sum()
            tracemalloc.start()
            for _ in range(300):
                envs.step(actions)
            report = first, tracemalloc.get_traced_memory()[0], threading.active_count()
            os.write(writer, np.array(report, float).tobytes())
        finally:
            os._exit(0)
    os.close(writer)
    first, grown, threads = np.frombuffer(os.read(reader, 24))
    os.close(reader)
    os.waitpid(child, 0)
    assert first == envs.step(actions)[0].sum()
    assert grown < 30_000
    assert threads == 2


def test_a_closed_vector_that_steps_again_has_no_thread_of_before():
    envs, actions = HydraVectorEnv(4, threads=2), np.zeros((4, 2))
    before = set(threading.enumerate())
    envs.reset(seed=0)
    for _ in range(30):
        envs.step(actions)
        assert len(set(threading.enumerate()) - before) == 1  # Two would share MuJoCo's data.
        envs.step(actions)
        envs.close()


@pytest.mark.parametrize("closed", [True, False])
def test_the_threads_end_when_a_vector_is_closed_or_dropped(closed):
    before, envs = set(threading.enumerate()), HydraVectorEnv(32, backend="planar", threads=3)
    envs.reset(seed=0)
    envs.step(np.zeros((32, 2)))
    hired = set(threading.enumerate()) - before
    assert len(hired) == 2
    if closed:
        envs.close()
    else:
        del envs
        gc.collect()
    deadline = time.monotonic() + 30
    for thread in hired:
        thread.join(deadline - time.monotonic())
        assert not thread.is_alive()
