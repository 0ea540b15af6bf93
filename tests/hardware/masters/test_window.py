"""The real window on a real X server, worked with xdotool."""

import json
import math
import subprocess
import sys
from collections import deque

import numpy as np
import pygame
import pytest
from PIL import ImageGrab

from hardware.masters.window import PANEL, SCENE
from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import read_demonstration
from hydralfd_gym.envs.rendering import SideView
from hydralfd_gym.envs.rendering.machine_flat import FlatView
from hydralfd_gym.envs.rendering.shapes import GOAL
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import WOOD, get_task
from hydralfd_gym.teleop.machine_take import open_station

pytestmark = pytest.mark.slow

HYDRALFD = [sys.executable, "-c", "from hydralfd_gym.cli.main import main; main()"]
RETRY_BUTTON = (950, 530)


def hydralfd(*words):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, words)))
    return stop.value.code


def gauge_share(display):
    """How full the gauge is on the screen."""
    panel = np.array(ImageGrab.grab((*PANEL.topleft, *PANEL.bottomright), xdisplay=display))
    return (panel[..., :3] == GOAL).all(axis=2).sum(axis=1).max() / 264


def test_from_the_first_click_to_a_learned_skill(
    tmp_path, x_server, screen, shows, until, capsys, record_property
):
    view, folder = SideView(get_task("slide"), load_rig(), SCENE.size), tmp_path / "demos" / "slide"

    def point(where, *more):
        screen("mousemove", *map(round, view.to_pixel(where)), *more)

    def demonstrate(landing):
        point(landing + 0.5j, "mousedown", 1)
        until(lambda: gauge_share(x_server) > 0.25, lambda: screen("sleep", 0.1))
        point(1.66 + 0.5j)
        shows("Done")
        return gauge_share(x_server)

    command = [*HYDRALFD, "record", "slide", "--master", "mouse", "--count", "2"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as recorder:
        try:
            shows("0 kept. Ready")
            assert gauge_share(x_server) == 0
            point(2 + 2j, "click", 1)
            shows("Recording")
            screen("key", "d")
            shows("0 kept. Ready")
            screen("key", "space")
            shows("Recording")
            screen("mousemove", *RETRY_BUTTON, "click", 1)
            shows("0 kept. Ready")
            assert not list(folder.iterdir())
            shown = demonstrate(2.3)
            screen("mouseup", 1, "key", "Return")
            shows("1 kept. Ready")
            demonstrate(2.2)
            screen("mouseup", 1, "key", "Return")
            assert recorder.wait(60) == 0
            assert "demo_2.csv" in recorder.stdout.read()
        finally:
            recorder.kill()

    files = sorted(folder.iterdir())
    first = read_demonstration(files[0])
    assert [file.name for file in files] == ["demo_1.csv", "demo_2.csv"]
    assert (first.metadata["operator"], first.metadata["success"]) == ("mouse", "True")
    assert 5000 * shown == pytest.approx(np.linalg.norm(first.force[-1]), rel=0.1)
    assert hydralfd("learn", *files, "--json", "--out", tmp_path / "skill.json") == 0
    skill = json.loads(capsys.readouterr().out)
    angle = math.degrees(math.atan2(-skill["direction"][1], -skill["direction"][0]))
    record_property("learned_degrees", angle)
    assert angle == pytest.approx(math.degrees(math.atan(1 / WOOD.friction) / 2), abs=6)
    assert hydralfd("play", tmp_path / "skill.json", "slide", "--backend=planar") == 0
    assert "slide: success" in capsys.readouterr().out


def test_escape_leaves_the_take_on_disk(tmp_path, record, screen, shows, capsys):
    def person():
        shows("Ready")
        screen("key", "space")
        shows("Recording")
        screen("sleep", 0.1, "key", "Escape")

    assert record("mouse", person) == 0
    assert "unfinished take" in capsys.readouterr().err
    assert read_demonstration(tmp_path / "unfinished" / "take_1.csv").time[-1] > 0


def test_the_phantom_drives_the_crane_and_feels_the_pallet(
    tmp_path, device, record, shows, until, capsys
):
    def person():
        shows("Ready")
        device.buttons = 1
        shows("Recording")
        frames = device.frames
        until(
            lambda: device.hand_y <= -60,
            lambda: setattr(device, "hand_y", max(0.03 * (frames - device.frames), -60)),
        )
        until(lambda: device.frames > frames + 3500)
        recent = deque([0.0], maxlen=100)  # A busy machine makes the force drop and ramp up again.
        until(
            lambda: len(recent) == 100 and min(recent) > 0.9 * max(recent),
            lambda: recent.append(device.force_y),
        )
        felt.extend([device.force_y, device.y])
        device.error = 0x302

    felt = []
    assert record("phantom", person) == 1
    assert "does not answer" in capsys.readouterr().err
    assert not any([device.force_x, device.force_y, device.output, device.open])
    take = read_demonstration(tmp_path / "unfinished" / "take_1.csv")
    assert take.extras["fy_true"][-1] < -500
    assert -500 * felt[0] == pytest.approx(take.force[-1, 1], rel=0.2)
    assert take.position[-1, 1] - take.position[0, 1] == pytest.approx(4e-3 * felt[1], abs=0.02)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("master", "driver"), [("mouse", ""), ("gamepad", "x11"), ("phantom", "offscreen")]
)
def test_with_no_display_it_names_a_way_on(tmp_path, monkeypatch, capfd, master, driver):
    pygame.display.quit()
    monkeypatch.setenv("SDL_VIDEODRIVER", driver)
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert hydralfd("record", "slide", f"--master={master}", f"--out={tmp_path}") == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert "Cannot open the recording window" in line
    assert "--master scripted" in line


def test_two_views_take_the_tool_into_the_cone(tmp_path, record, screen, shows):
    task = get_task("cone")
    _, above, side = FlatView(task, open_station(task, None).worlds, SCENE.size).panes

    def person():
        shows("Ready")
        screen("mousemove", *map(round, above.to_pixel(task.told)), "mousedown", 1)
        shows("Recording")
        screen("sleep", 2, "mouseup", 1)
        screen("mousemove", *map(round, side.to_pixel(task.told - (0, 0, 0.12))), "mousedown", 1)
        shows("Done")
        screen("mouseup", 1, "key", "Return")

    assert record("mouse", person, "cone") == 0
    demo = read_demonstration(tmp_path / "demo_1.csv")
    assert demo.position[-1] == pytest.approx(task.goal, abs=0.03)
    assert demo.extras["fz_true"][-1] < -400
