"""Whatever a person does with a mouse or a stick, the crane moves gently."""

import numpy as np
import pytest

from hardware.masters.handle import SprungHandle
from hydralfd_gym.backends import make_backend
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop import CouplingSettings, Take


def point_at(target, seconds, task="slide", **scales):
    task, rig, settings = get_task(task), load_rig(), CouplingSettings(**scales)
    handle, crane = SprungHandle(task, rig, settings), make_backend("planar", rig, task.geometry)
    take = Take(task, crane, handle, np.random.default_rng(0), settings=settings)
    handle.aim(take.home)
    handle.target = target
    while take.reading.time < seconds and not take.failure:
        take.tick()
    return take


def top_speed(take):
    return max(abs(reading.truth.velocity) for reading in take.readings)


def test_the_tool_comes_to_the_pointer():
    assert point_at(2.2 + 1.1j, 4.5).reading.truth.position == pytest.approx(2.2 + 1.1j, abs=0.02)


@pytest.mark.parametrize(("motion", "force"), [(4, 500), (2, 1000), (8, 300)])
def test_a_pointer_flung_into_wood_presses_with_half_the_force_limit(motion, force):
    take = point_at(2.55 - 9j, 4.5, motion_scale=motion, force_scale=force)
    assert abs(take.reading.truth.force) == pytest.approx(2500, rel=0.1)
    assert take.reading.truth.peak_force < 3500
    assert top_speed(take) < 0.3


def test_a_pointer_out_of_reach_does_not_whip_the_arm_against_its_end_stop():
    take = point_at(3.25 + 0.8j, 4.0)
    assert take.reading.truth.position.real > 2.9
    assert top_speed(take) < 0.3


@pytest.mark.parametrize(
    ("task", "target", "cause"),
    [("reach", 0.3 - 0.3j, "out of bounds"), ("arc", 2 + 0.5j, "it touched")],
)
def test_a_failed_take_names_its_cause(task, target, cause):
    take = point_at(target, 12.0, task)
    assert take.failure
    assert take.failure_cause == cause
