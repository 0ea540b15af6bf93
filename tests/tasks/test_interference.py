"""A scene is checked against the whole crane, and is never drawn through its base."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from hydralfd_gym import make_env
from hydralfd_gym.tasks import TASKS, block, get_task


def warnings_of(task, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        make_env(task, backend="planar", **options).close()
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("task", ["crate", "bay", "latch"])
def test_a_scene_that_another_crane_s_jib_passes_through_is_warned_of(task):
    assert "jib passes through" in warnings_of(task, rig="patu")


@pytest.mark.parametrize(
    ("solid", "part"),
    [
        (block((0.1, 0.3), (0.0, 0.4)), "lift cylinder"),
        (block((-0.25, -0.15), (0.0, 0.3)), "column"),
        (block((0.6, 0.7), (1.1, 3.0)), "boom"),
    ],
)
def test_a_solid_in_the_way_of_any_part_is_warned_of(solid, part):
    task = replace(get_task("reach"), solids=[solid])
    assert f"{part} passes through solid 0" in warnings_of(task)


def test_the_built_in_scenes_clear_the_built_in_crane():
    assert not [name for name in TASKS if "passes through" in warnings_of(name)]


def test_a_floor_that_is_drawn_close_to_the_crane_stops_short_of_its_cylinder():
    options = {"backend": "planar", "render_mode": "rgb_array", "reveal": True}
    with make_env("bay", condition={"offset": -0.3}, **options) as env:
        env.reset(seed=0)
        wood = np.all(env.render() == (196, 154, 108), axis=-1)
    metres = 3.9 / wood.shape[1]  # The view spans at least x = −0.65 to 3.25 m.
    assert 0.45 < np.flatnonzero(wood.any(axis=0))[0] * metres - 0.65 < 0.7
