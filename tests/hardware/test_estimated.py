"""The stand-in for ground truth, against the truth of the simulator that it wraps."""

import pytest

from hydralfd_gym.backends import Simulator
from hydralfd_gym.backends.estimated import EstimatedTruth
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop.scripted import teleoperate


@pytest.mark.parametrize("name", ["reach", "arc", "slide"])
def test_a_touch_counts_and_the_inertia_of_a_heavy_tool_does_not(name):
    task, rig = get_task(name), load_rig({"tool.mass": 600.0})
    simulator = Simulator(rig, task.geometry, "planar")
    take = teleoperate(task, EstimatedTruth(simulator, rig), 0)
    assert take.success
    for total in ("contact_time", "slide_distance", "peak_force", "energy"):
        true = simulator.readings["truth"][total][0]
        assert getattr(take.reading.truth, total) == pytest.approx(true, rel=0.15), total
