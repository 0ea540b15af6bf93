"""The contact-force estimator, against the simulator's true contact force."""

from dataclasses import replace

import numpy as np
import pytest

from hydralfd_gym.control import contact_force
from hydralfd_gym.rig import load_rig
from hydralfd_gym.teleop import record_demonstrations


def errors(rig=None, condition="nominal"):
    """The RMS error in free motion of the paper's estimate, and of the estimator."""
    (demo,) = record_demonstrations("arc", 1, backend="planar", rig=rig, condition=condition)
    demo = demo.averaged(25)
    force, _ = contact_force(demo.time, demo.position, demo.force, None)
    assert not demo.extras["fx_true"].any()
    return [np.sqrt(np.mean(each**2)) for each in (demo.force, force)]


@pytest.mark.parametrize("condition", ["nominal", {"seal_friction": 2000.0}])
def test_it_removes_most_of_the_force_of_free_motion_on_new_and_worn_seals(condition):
    paper, ours = errors(condition=condition)
    assert ours < 0.35 * paper


def test_it_does_not_compensate_an_estimate_that_is_compensated_already():
    rig = load_rig(None)
    paper, ours = errors(
        replace(rig, controller=replace(rig.controller, compensated_estimate=True))
    )
    assert ours <= 1.1 * paper


def test_a_recording_from_a_small_robot_comes_back_unchanged():
    time = np.arange(100) * 0.04
    position = np.column_stack([1.5 + 0.05 * time, np.ones(100)])
    force = np.random.default_rng(0).normal(0.0, 0.3, (100, 2)) + np.outer(time > 2, [0, -20])
    assert np.array_equal(contact_force(time, position, force, None)[0], force)
