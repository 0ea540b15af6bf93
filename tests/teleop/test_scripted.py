from dataclasses import replace

import numpy as np
import pytest

from hydralfd_gym import HydraLfDError, InputError
from hydralfd_gym.backends import make_backend
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import Carry, Touch, get_task
from hydralfd_gym.teleop import record_demonstrations
from hydralfd_gym.teleop.scripted import teleoperate


@pytest.fixture(scope="module")
def demos():
    return record_demonstrations("slide", 2, seed=3, backend="planar")


def test_a_seed_repeats_its_demonstrations_and_takes_differ(demos):
    (again,) = record_demonstrations("slide", 1, seed=3, backend="planar")
    assert np.array_equal(again.force, demos[0].force)
    assert np.array_equal(again.position, demos[0].position)
    assert demos[0].time[-1] != demos[1].time[-1]


def test_a_demonstration_is_at_500_hz_and_says_that_it_is_scripted(demos):
    assert np.diff(demos[0].time) == pytest.approx(0.002)
    assert demos[0].metadata["operator"] == "scripted"


def test_the_crane_follows_the_scaled_master_through_the_impact(demos, record_property):
    demo = demos[0]
    master = np.column_stack([demo.extras["master_x"], demo.extras["master_y"]])
    gap = np.linalg.norm(demo.position - demo.position[0] - 4 * master, axis=1).max()
    record_property("largest_gap_mm", 1000 * gap)
    assert gap < 0.04


def test_the_operator_finds_the_surface_by_feel_alone(record_property):
    task = replace(get_task("slide"), intent=[Touch((0.0, -1.0))])
    backend = make_backend("planar", load_rig(), task.geometry)
    high, low = (teleoperate(task, backend, 1, condition={"offset": y}) for y in (0.05, -0.1))
    assert low.reading.time - high.reading.time == pytest.approx(0.15 / 0.1, rel=0.35)
    for take in (high, low):
        assert 300 < -take.reading.truth.force.imag < 2500
    record_property("later_s", low.reading.time - high.reading.time)


def test_a_task_that_the_operator_cannot_do_is_reported():
    task = replace(get_task("slide"), intent=[Carry((2.5, 0.9))], time_limit=0.4)
    with pytest.raises(HydraLfDError, match="failed 'slide' 8 times"):
        record_demonstrations(task, 1, backend="planar")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"count": 0}, "count"), ({"seed": -1}, "seed"), ({"operator": "robot"}, "novice")],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(InputError, match=message):
        record_demonstrations("slide", **{"count": 1, "backend": "planar", **options})
