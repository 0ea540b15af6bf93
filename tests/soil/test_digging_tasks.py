"""The four digging tasks, through the env."""

import gymnasium as gym
import numpy as np
import pytest

from hydralfd_gym import InputError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.references import expert_policy
from hydralfd_gym.benchmark.references.digging import BlindDigger, FixedStroke
from hydralfd_gym.envs import Observation
from hydralfd_gym.soil import Soil
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop import record_demonstrations

NAMES = ["fill", "trench", "bedrock", "pipe"]
WITH_PIPE = 1  # a seed


def episode(name, policy, seed=WITH_PIPE, **settings):
    with make_env(name, action_mode="impedance", **settings) as env:
        return run_episode(env, policy, seed)


@pytest.mark.parametrize("name", NAMES)
def test_the_expert_does_its_own_variant_and_fails_the_other(name):
    expert = expert_policy(get_task(name, 0))
    assert episode(name, expert).success
    assert not episode(name, expert, variant=1).success


def test_a_harder_soil_takes_a_longer_stroke_and_more_energy_for_the_same_volume():
    expert = expert_policy(get_task("fill"))
    soft, hard = (
        episode("fill", expert, condition={"soil": soil}).info for soil in ("loam", "stiff-clay")
    )
    assert soft["volume"] == pytest.approx(0.7 * 0.8 / 1.2, rel=0.15)
    assert hard["volume"] == pytest.approx(soft["volume"], rel=0.15)
    assert hard["cycle_time"] > soft["cycle_time"] + 1
    assert hard["specific_energy"] > soft["specific_energy"]
    assert hard["specific_energy"] == pytest.approx(hard["energy"] / hard["volume"])


@pytest.mark.parametrize(
    ("name", "soil", "stroke", "ending"),
    [
        ("fill", "hardpan", FixedStroke(0.4, 1.4), "dragged the machine"),
        ("fill", "loam", FixedStroke(0.14, 3.3), "wasted strokes"),
        ("fill", "loam", FixedStroke(0.15, 1.0), "job not done"),
        ("bedrock", "sand", FixedStroke(0.45, 2.6, stiffness=5e6), "rammed the rock"),
        ("pipe", "loam", FixedStroke(0.21, 3.0), "harmed the pipe"),
        ("bedrock", "sand", FixedStroke(0.25, 2.7, 0.2, 6e4, press=2e4), "leaned too long"),
    ],
)
def test_each_way_of_digging_without_feeling_has_its_ending(name, soil, stroke, ending):
    assert episode(name, BlindDigger(stroke), condition={"soil": soil}).ending == ending


@pytest.mark.parametrize("name", ["fill", "bedrock", "pipe"])
def test_the_first_observation_shows_the_surface_and_nothing_under_it(name):
    def first(soil):
        with make_env(name, condition={"soil": soil}) as env:
            return env.reset(seed=3)[0]

    seen = Observation.from_array(first("sand"))
    assert seen.extras[5] == pytest.approx(seen.goal_offset[1], abs=0.03)
    assert (first("sand") == first(Soil(cohesion=9e4))).all()


def test_a_saved_state_holds_the_ground_and_a_vectors_row_is_the_single_env():
    down = np.float32([-0.8, -0.6, 0.0])
    env, envs = make_env("fill"), gym.make_vec("HydraLfD/Fill-v0", 3)
    env.reset(seed=1)
    envs.reset(seed=0)
    for _ in range(55):
        observation, *_, info = env.step(down)
        rows = envs.step(np.tile(down, (3, 1)))[0]
    assert info["volume"] > 0
    assert (rows[1] == observation).all()
    saved = env.unwrapped.get_state()
    ahead = [env.step(-down)[0] for _ in range(20)]
    env.unwrapped.set_state(saved)
    assert (np.array([env.step(-down)[0] for _ in range(20)]) == ahead).all()


@pytest.mark.parametrize("name", ["fill", "pipe"])
def test_the_mixed_operator_digs_through_the_coupling(name):
    (take,) = record_demonstrations(name, 1, operator="mixed")
    assert take.metadata["success"] == "True"
    assert take.position.shape[1] == 3
    assert -60e3 < take.force[:, 0].min() < -10e3


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"condition": "foam"}, "new-soil"),
        ({"condition": {"soil": "mud"}}, "stiff-clay"),
        ({"condition": {"friction_angle": 30}}, "radians"),
        ({"condition": {"cohesion": (5e4, 1e4)}}, "low, high"),
        ({"rig": "slewing-crane"}, "pitch"),
    ],
)
def test_what_cannot_be_dug_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        make_env("fill", **settings)
