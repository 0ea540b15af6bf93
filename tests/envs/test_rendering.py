import ctypes.util
import os
import subprocess
import sys

import numpy as np
import pytest

from hydralfd_gym import make_env
from hydralfd_gym.backends import Setup, Simulator
from hydralfd_gym.envs.rendering import shapes
from hydralfd_gym.rig import load_rig
from hydralfd_gym.rig.kinematics import Joints, pose_at
from hydralfd_gym.tasks import get_task

SOLID = """
import numpy, hydralfd_gym
with hydralfd_gym.make_env("latch", render_mode="rgb_array", view="3d") as env:
    env.reset(seed=0)
    frame = env.render()
    print(frame.shape, len(numpy.unique(frame.reshape(-1, 3), axis=0)) > 100)
"""


def pixels(frame, colour):
    """The (row, column) of each pixel of that colour."""
    return np.argwhere((frame == colour).all(axis=2))


def solid_view(**variables):
    others = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "MUJOCO_GL"}
    command = [sys.executable, "-c", SOLID]
    return subprocess.run(command, env=others | variables, capture_output=True, text=True)


def test_the_side_view_shows_the_force_the_set_point_and_the_material():
    env = make_env("slide", render_mode="rgb_array", condition="foam", reveal=True)
    env.reset(seed=0)
    before = env.render()
    for _ in range(60):
        env.step([0, -0.4])
    after = env.render()
    assert len(pixels(after, shapes.FORCE)) > len(pixels(before, shapes.FORCE)) + 100
    assert pixels(after, shapes.SETPOINT)[:, 0].max() > pixels(before, shapes.SETPOINT)[:, 0].max()
    assert len(pixels(after, shapes.material_colour(4e4))) > 5000
    assert len(pixels(after, shapes.material_colour(5e5))) == 0


def test_the_human_mode_opens_a_window_and_closes_it(screen):
    sizes = "search", "--onlyvisible", "--class", ".*", "getwindowgeometry", "%@"
    with make_env("funnel", render_mode="human") as env:
        env.reset(seed=0)
        env.step([0, 0])
        assert "640x512" in screen(*sizes)
    assert "640x512" not in screen(*sizes)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have GL")
def test_the_3d_view_without_gl_says_what_to_install():
    assert "apt install libosmesa6" in solid_view().stderr


@pytest.mark.skipif(not ctypes.util.find_library("OSMesa"), reason="needs libosmesa6")
def test_the_3d_view_draws_with_osmesa():
    assert solid_view(MUJOCO_GL="osmesa").stdout.strip() == "(512, 640, 3) True"


@pytest.mark.parametrize("rig", [None, "patu"])
def test_the_cylinders_and_bars_are_drawn_at_their_lengths_and_in_view(rig):
    rig, task = load_rig(rig), get_task("funnel")
    reading = Simulator(rig, task.geometry, "planar").reset(Setup(task.starts[0].corners[0]))
    arm, corner = shapes.skeleton(rig, reading), shapes.view_box(task, rig)[1]
    pose = pose_at(rig, Joints(reading.measured.lift.angle, reading.measured.tilt.angle))
    for name in ("lift", "tilt"):
        (base, eye), closed = getattr(arm, name), getattr(rig, name).cylinder.closed_length
        assert abs(eye - base) == pytest.approx(closed + getattr(pose, name).travel)
    bar = rig.tilt.four_bar
    assert len(arm.four_bars) == bool(bar.rocker)
    for pivot, end, pin in arm.four_bars:
        assert (abs(end - pivot), abs(pin - end)) == pytest.approx((bar.rocker, bar.coupler))
        assert end.real < corner.real and end.imag < corner.imag
