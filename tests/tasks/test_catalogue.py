"""The built-in tasks can be done, with the links clear of their scenes."""

import numpy as np
import pytest
import shapely

from hydralfd_gym.backends import Simulator
from hydralfd_gym.envs.rendering.shapes import (
    Snapshot,
    placed,
    shown_solids,
    skeleton,
)
from hydralfd_gym.plane import as_xy
from hydralfd_gym.rig import load_rig
from hydralfd_gym.rig.skeleton import BOOM_WIDTH, JIB_WIDTH
from hydralfd_gym.tasks import TASKS
from hydralfd_gym.teleop.scripted import teleoperate


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
@pytest.mark.parametrize("condition", ["nominal", "new-goal"])
def test_the_scripted_operator_succeeds_and_the_links_stay_clear(task, condition):
    rig = load_rig(None)
    simulator = Simulator(rig, task.geometry, "planar")
    for region in range(len(task.starts)):
        take = teleoperate(task, simulator, 0, start_region=region, condition=condition)
        assert take.success
        for reading in take.readings[::100]:
            shown = shown_solids(task, Snapshot(take.setup, reading)).items()
            outlines = [placed(take.setup, task.solids[index], moved) for index, moved in shown]
            solids = [shapely.Polygon(as_xy(corners)) for corners in outlines]
            pins = skeleton(rig, reading)
            boom, jib = as_xy([pins.pivot, pins.elbow]), as_xy([pins.elbow, pins.tip])
            for link, width in ((boom, BOOM_WIDTH), (jib, JIB_WIDTH)):
                assert np.all(shapely.distance(shapely.LineString(link), solids) > width / 2)
