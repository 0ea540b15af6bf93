import numpy as np
import pytest

from hydralfd_gym.backends import make_backend
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop import CouplingSettings, Take
from hydralfd_gym.teleop.phantom import SimulatedPhantom


@pytest.fixture
def held():
    """Makes a take of the slide task, and the simulated Phantom that drives it."""

    def make(condition="nominal", **settings):
        task, device = get_task("slide"), SimulatedPhantom()
        backend = make_backend("planar", load_rig(), task.geometry)
        random, chosen = np.random.default_rng(0), CouplingSettings(**settings)
        return Take(task, backend, device, random, condition=condition, settings=chosen), device

    return make
