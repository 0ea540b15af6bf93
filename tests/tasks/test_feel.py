"""The tasks of feel can be done by feel, and not without it or without the variant."""

from dataclasses import replace

import numpy as np
import pytest

from hydralfd_gym import InputError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.references import blind_policy, expert_policy
from hydralfd_gym.envs import HydraVectorEnv, Observation
from hydralfd_gym.tasks import ENDINGS, TASKS, Detent, Job, Loose, get_task
from hydralfd_gym.tasks.catalogue import FEEL

each_task = pytest.mark.parametrize("name", FEEL)


def episodes(name, policy, seeds, **options):
    env = make_env(name, action_mode="impedance", **{"backend": "planar", **options})
    return [run_episode(env, policy, seed) for seed in seeds]


def share(runs):
    return np.mean([run.success for run in runs])


@each_task
def test_the_expert_does_its_own_variant_and_not_the_next(name):
    for variant in range(3):
        expert = expert_policy(get_task(name, variant))
        assert share(episodes(name, expert, range(3), variant=variant, condition="field")) > 0.6
        other = episodes(name, expert, range(4), variant=variant + 1)
        assert not any(run.success for run in other if run.trace.position[-1, 1] > 0.5)


def test_the_blind_motions_fail_often():
    shares = [share(episodes(name, blind_policy(TASKS[name]), range(20))) for name in FEEL]
    assert 0.3 < np.mean(shares) < 0.7


@each_task
def test_the_engines_agree_within_two_percent(name, record_property):
    expert = expert_policy(TASKS[name])
    runs = [episodes(name, expert, [1], backend=engine)[0] for engine in ("mujoco", "planar")]
    assert share(runs) == 1
    shared = min(len(run.trace.time) for run in runs)
    paths = [run.trace.position[:shared] - run.trace.position[0] for run in runs]
    forces = [np.c_[run.trace.extras["fx_true"], run.trace.extras["fy_true"]] for run in runs]
    for label, (one, other) in (("path", paths), ("force", forces)):
        gap = np.linalg.norm(one[:shared] - other[:shared]) / np.linalg.norm(one)
        record_property(f"{label}_rms_share", gap)
        assert gap < 0.02, label


@each_task
@pytest.mark.parametrize("engine", ["mujoco", "planar"])
def test_an_env_of_a_vector_does_the_whole_job_as_a_single_one_bit_for_bit(name, engine):
    options = {"action_mode": "impedance", "backend": engine, "condition": "field", "variant": 1}
    env, envs = make_env(name, **options), HydraVectorEnv(3, name, threads=1, **options)
    observation, expert = env.reset(seed=7)[0], expert_policy(get_task(name, 1))
    assert envs.reset(seed=5)[0][2].tobytes() == observation.tobytes()
    expert.reset(observation)
    ended = False
    while not ended:
        action = expert.act(observation)
        observation, reward, ended, _, info = env.step(action)
        observations, rewards, *_ = envs.step(np.tile(action, (3, 1)))
        assert (observations[2].tobytes(), rewards[2]) == (observation.tobytes(), reward)
    assert info["is_success"]


@each_task
def test_nothing_that_a_policy_sees_tells_the_variant(name):
    seen = []
    for variant in range(3):
        env = make_env(name, backend="planar", variant=variant, render_mode="rgb_array")
        observations = [env.reset(seed=4)[0], *(env.step([0.2, -0.2])[0] for _ in range(40))]
        seen.append(
            (np.array(observations).tobytes(), env.render().tobytes(), env.spec.max_episode_steps)
        )
    assert seen[0] == seen[1] == seen[2]


@pytest.mark.parametrize(
    ("name", "conditions"),
    [
        ("slide", [{}, {"friction": 0.2, "stiffness": 4e4, "offset": 0.05, "tilt": 0.05}]),
        ("crate", [{}, {"offset": 0.1}]),
    ],
)
def test_a_frame_shows_what_is_hidden_only_when_asked_to(name, conditions):
    for reveal in (False, True):
        frames = []
        for condition in conditions:
            env = make_env(name, condition=condition, render_mode="rgb_array", reveal=reveal)
            env.reset(seed=0)
            frames.append(env.render())
        assert np.array_equal(*frames) != reveal


@each_task
def test_constant_actions_succeed_only_by_rare_luck(name):
    grid = np.linspace(-0.5, 0.5, 5)
    actions = np.array([(x, y) for x in grid for y in grid]).repeat(8, axis=0)
    envs = HydraVectorEnv(len(actions), name, backend="planar")
    envs.reset(seed=0)
    going, won = np.ones(len(actions), bool), np.zeros(len(actions))
    for _ in range(envs.max_episode_steps):
        *_, terminated, _, info = envs.step(actions)
        won, going = won + going * info["is_success"], going & ~terminated
    assert won.reshape(-1, 8).mean(axis=1).max() < 0.3


@pytest.mark.parametrize("pause", [0, 25])
def test_a_tool_that_creeps_or_hops_through_the_zone_is_not_told_to_stop(pause):
    env = make_env(replace(TASKS["datum"], time_limit=60.0), backend="planar")
    info = env.reset(seed=2)[1]
    while info["peak_force"] == 0:
        info = env.step([0.2, 0])[4]
    nearest = 1.0
    for step in range(400):
        speed = 0.3 if step < 12 else 0.1 * (step // pause % 2 == 0) if pause else 0.05
        *_, terminated, _, info = env.step([-speed, 0])
        nearest = min(nearest, info["goal_distance"])
        assert not terminated, ENDINGS[info["ending"]]
    assert nearest < 0.03 < info["goal_distance"]


def test_standing_still_after_a_touch_is_the_answer_and_leaning_fails():
    for back, ending in ((-0.3, "wrong place"), (0.0, "leaned too long")):
        env = make_env("datum", backend="planar")
        info, terminated, steps = env.reset(seed=0)[1], False, 0
        while np.hypot(*info["contact_force"]) < 600:
            info = env.step([0.2, 0])[4]
        while not terminated:
            *_, terminated, _, info = env.step([back * (steps < 20), 0])
            steps += 1
        assert ENDINGS[info["ending"]] == ending


@pytest.mark.parametrize("name", ["slide", "contour"])
def test_flying_to_the_goal_and_rubbing_one_spot_is_no_slide(name):
    env = make_env(name, backend="planar")
    observation, goal = env.reset(seed=0)[0], np.array(TASKS[name].goal)
    for step in range(345):
        seen = Observation.from_array(observation)
        rub = 0.09 * np.sign(np.sin(step / 4)) * (110 < step < 310)
        aim = goal + ((0, 0.35) if step < 70 else (rub, -0.08))
        way = aim - seen.tip_position - seen.setpoint_offset
        observation, _, terminated, _, info = env.step(np.clip(12 * way, -0.8, 0.8) * (1, 0.5))
        assert not terminated
    assert env.unwrapped._batch.bank.readings["truth"]["slide_distance"][0] > TASKS[name].slide
    assert info["goal_distance"] < 0.07


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: get_task("datum", -1), "whole number"),
        (lambda: make_env("datum", variant=1.5), "whole number"),
        (lambda: Loose(mass=5, friction=0.4), "mass"),
        (lambda: Loose(100, 0.4, axis=(0, 0)), "not zero"),
        (lambda: Detent(force=5000, pitch=0.05), "more than its pitch"),
        (lambda: Job("", (2, 1), hidden={"payload": 400}), "hidden quantity"),
        (lambda: replace(TASKS["datum"], job=Job("", (2, 1), clicks=2)), "needs a Detent"),
        (lambda: replace(TASKS["datum"], variants=[TASKS["bay"]]), "of that name"),
    ],
)
def test_a_bad_part_is_refused_with_the_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()
