import numpy as np
import pytest

from baselines.parts.motion import Motion
from baselines.tp_gmm import FramedMotion, TpGmm
from hydralfd_gym import make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.teleop import record_demonstrations


@pytest.fixture(scope="module")
def model(curve):
    """Arches from scattered starts, which keep their start's offset until they near the goal."""
    arch = curve()
    kept = np.clip(2 - 3 * arch.progress, 0, 1)[:, None]
    shifts = np.random.default_rng(0).normal(0, 0.1, (8, 2))
    motions = [Motion(arch.position + kept * shift, arch.force) for shift in shifts]
    return FramedMotion(motions, np.array([[[0.0, 0.0], each.position[0]] for each in motions]))


def test_the_path_follows_the_frame_in_which_the_takes_agree(model, curve):
    arch, shift = curve().position, np.array([0.3, -0.25])
    path = model.product(arch[0] + shift).position
    assert path[:40] == pytest.approx(arch[:40] + shift, abs=0.01)
    assert path[-40:] == pytest.approx(arch[-40:], abs=0.01)


def test_the_product_is_the_weighted_least_squares_point(model):
    origins = np.array([[0.0, 0.0], [-0.8, 0.2]])
    roots = np.linalg.cholesky(model.precisions[:, 75]).mT
    wanted = roots @ (model.means[:, 75] + origins)[..., None]
    expected = np.linalg.lstsq(np.vstack(roots), wanted.ravel())[0]
    assert model.product(origins[1]).position[75] == pytest.approx(expected)


def test_the_touch_frame_measures_from_a_hidden_wall_and_the_others_cannot():
    takes = record_demonstrations("datum", 8, 0, backend="planar")
    with make_env("datum", action_mode="impedance", backend="planar") as env:
        felt, unfelt = (
            sum(run_episode(env, policy, seed).success for seed in range(8))
            for policy in (TpGmm().fit(takes), TpGmm(touch=False).fit(takes))
        )
    assert felt >= 7
    assert unfelt <= 3


def test_the_inertia_of_a_quick_start_is_not_taken_for_a_touch():
    takes = record_demonstrations("reach", 3, 0, backend="planar")
    assert all(np.linalg.norm(take.force, axis=1).max() > 500 for take in takes)
    with make_env("reach", action_mode="impedance", backend="planar") as env:
        assert run_episode(env, TpGmm().fit(takes), 0).success
