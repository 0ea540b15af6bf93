import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from hydralfd_gym import InputError, make_env
from hydralfd_gym.envs import impedance_action


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"action_mode": "torque"}, "torque.*velocity, impedance, valve"),
        ({"backend": "bullet"}, "bullet.*mujoco, planar"),
        ({"condition": "icy"}, "icy.*nominal, foam"),
        ({"condition": {"frictoin": 0.3}}, "frictoin.*friction"),
        ({"condition": {"friction": [0.5, 0.2]}}, r"\[0.5, 0.2\].*low, high"),
        ({"condition": {"payload": float("nan")}}, "payload is nan"),
        ({"view": "top"}, "top.*side, 3d"),
        ({"rig": "missing.toml"}, "missing.toml"),
    ],
)
def test_a_bad_argument_is_named_with_its_remedy(options, message):
    with pytest.raises(InputError, match=message):
        make_env("slide", **options)


@pytest.mark.parametrize("action", [[np.nan, 0], [0, np.inf], [0, 0, 0], "left", None])
def test_a_bad_action_is_refused_and_nothing_moves(action, transcript, scrape):
    env, twin = make_env("slide"), make_env("slide")
    for each in (env, twin):
        each.reset(seed=0)
        each.step([0.1, 0.1])
    with pytest.raises(InputError, match="The action"):
        env.step(action)
    assert transcript(env, scrape(5)) == transcript(twin, scrape(5))


@pytest.mark.parametrize(
    ("start", "message"),
    [((9, 0), r"9\.000.*reach"), ((2.0, 0.5), "inside the scene"), ("here", "here.*metres")],
)
def test_a_bad_start_is_refused_and_the_env_recovers(start, message):
    env = make_env("slide")
    with pytest.raises(InputError, match=message):
        env.reset(options={"start": start})
    _, info = env.reset(options={"start": (2.0, 1.0)})
    assert info["tip_position"] == pytest.approx((2.0, 1.0), abs=1e-3)


def test_a_step_after_the_end_asks_for_a_reset():
    env = make_env("slide")
    env.reset(seed=0)
    while not env.step([0, -1])[2]:
        pass
    with pytest.raises(ResetNeeded):
        env.step([0, 0])


def test_a_stiffness_that_is_not_positive_definite_is_refused():
    observation, _ = gym.make("HydraLfD/Slide-v0").reset(seed=0)
    with pytest.raises(InputError, match="stiffness"):
        impedance_action(observation, position=(2, 1), stiffness=[[1, 2], [2, 1]], damping=2e3)


def test_a_state_from_another_size_of_env_is_refused():
    two, three = (gym.make_vec("HydraLfD/Slide-v0", count) for count in (2, 3))
    with pytest.raises(InputError, match="another size"):
        two.set_state(three.get_state())
