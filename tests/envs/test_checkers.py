"""The ecosystem's own checks."""

import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from hydralfd_gym.tasks import TASKS

IDS = [f"HydraLfD/{name.title()}-v0" for name in TASKS]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("mode", ["velocity", "impedance", "valve"])
@pytest.mark.parametrize("env_id", IDS)
def test_gymnasiums_checker_has_no_warning(env_id, mode):
    backend = ("mujoco", "planar")[(IDS.index(env_id) + (mode == "valve")) % 2]  # They take turns.
    env = gym.make(env_id, action_mode=mode, backend=backend).unwrapped
    check_env(env, skip_render_check=True)


def test_gymnasiums_checker_accepts_both_render_modes(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    check_env(gym.make(IDS[0], render_mode="rgb_array").unwrapped)


@pytest.mark.parametrize("env_id", IDS)
def test_stable_baselines_checker_has_no_warning(env_id):
    checker = pytest.importorskip("stable_baselines3.common.env_checker")
    checker.check_env(gym.make(env_id))


def test_an_env_is_rebuilt_from_its_spec_as_json():
    made = gym.make(IDS[1], condition={"offset": [0.02, 0.03]}, rig={"tool": {"mass": 400}})
    again = gym.make(gym.envs.registration.EnvSpec.from_json(made.spec.to_json()))
    assert again.reset(seed=np.int64(3))[0].tolist() == made.reset(seed=3)[0].tolist()


def test_making_an_env_loads_no_heavy_library():
    code = (
        "import sys, gymnasium, hydralfd_gym\n"
        "env = gymnasium.make('HydraLfD/Slide-v0'); env.reset(); env.step([0, 0])\n"
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "mujoco" in loaded
    assert not loaded & {"pandas", "sklearn", "matplotlib", "learning", "baselines", "hardware"}
