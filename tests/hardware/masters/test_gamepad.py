"""The gamepad, through SDL's virtual joystick: pygame and SDL run as they do for a real pad."""

import ctypes
from ctypes import c_int, c_uint16, c_uint32, c_void_p
from pathlib import Path

import numpy as np
import pygame
import pytest
from pygame._sdl2 import controller

from hardware.masters.gamepad import ExcavatorGamepad, Gamepad
from hydralfd_gym.demos import read_demonstration
from hydralfd_gym.machines import load_machine
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop import CouplingSettings, Cue
from hydralfd_gym.teleop.machine_take import MachineTake, open_station
from hydralfd_gym.teleop.scaling import default_coupling

A, B, X, Y, BACK = range(5)
Rumble = ctypes.CFUNCTYPE(c_int, c_void_p, c_uint16, c_uint16)


class Description(ctypes.Structure):
    """SDL_VirtualJoystickDesc of SDL 2.24 and later."""

    _fields_ = (
        *((name, c_uint16) for name in ("version", "type", "axes", "buttons")),
        ("hats_and_ids", c_uint16 * 4),
        ("masks", c_uint32 * 2),
        ("name_data_and_two_hooks", c_void_p * 4),
        ("rumble", Rumble),
        ("other_hooks", c_void_p * 3),
    )


class VirtualPad:
    def __init__(self):
        loaded = (line.split()[-1] for line in Path("/proc/self/maps").read_text().splitlines())
        self._sdl = sdl = ctypes.CDLL(next(path for path in loaded if "/libSDL2-2" in path))
        sdl.SDL_JoystickOpen.restype = c_void_p
        self.rumbles = [0.0]
        self._hook = Rumble(lambda _, low, high: self.rumbles.append(low / 0xFFFF) or 0)
        self._index = sdl.SDL_JoystickAttachVirtualEx(
            ctypes.byref(Description(1, 1, 6, 15, rumble=self._hook))
        )
        self._stick = c_void_p(sdl.SDL_JoystickOpen(self._index))

    def hold(self, button=None):
        for each in (A, B, X, Y, BACK):
            self._sdl.SDL_JoystickSetVirtualButton(self._stick, each, each == button)

    def lean(self, right, up, stick=0):
        for axis, share in enumerate((right, -up), 2 * stick):
            self._sdl.SDL_JoystickSetVirtualAxis(self._stick, axis, round(32767 * share))

    def unplug(self):
        self._sdl.SDL_JoystickDetachVirtual(self._index)


@pytest.fixture
def no_pad(screen):
    pygame.display.init()
    controller.init()
    if controller.get_count():
        pytest.skip("a real joystick is connected")
    yield
    controller.quit()
    pygame.joystick.quit()


@pytest.fixture
def pad(no_pad):
    made = VirtualPad()
    yield made
    made.unplug()


def test_a_take_with_the_pad_alone_rumbles_with_the_force(
    tmp_path, pad, record, screen, shows, until
):
    def person():
        shows("Ready")
        for button, then in [(A, "Recording"), (X, "Ready"), (A, "Recording"), (B, "Ready")]:
            pad.hold(button)
            shows(then)
        pad.lean(0.1, -0.1)  # Within the dead zone.
        pad.hold(A)
        shows("Recording")
        screen("sleep", 0.5)
        assert max(pad.rumbles) == 0
        pad.lean(-0.6, -0.8)
        until(lambda: pad.rumbles[-1] > 0.25)
        pad.lean(0, 0)
        screen("sleep", 1.2)
        strengths.append(pad.rumbles[-1])
        pad.hold(Y)

    strengths = []
    assert record("gamepad", person) == 0
    demo = read_demonstration(tmp_path / "demo_1.csv")
    moved = demo.position - demo.position[0]
    assert np.abs(moved[:150]).max() < 0.002
    falling = moved[np.argmax(moved[:, 1] < -0.12)]
    assert falling[0] / falling[1] == pytest.approx(0.6 / 0.8, rel=0.15)
    assert demo.extras["fy_true"][-1] < -1000
    assert 400 + 4600 * strengths[0] == pytest.approx(np.linalg.norm(demo.force[-1]), rel=0.1)
    assert pad.rumbles[-1] == 0


@pytest.mark.slow
def test_two_sticks_seat_the_tool_in_the_cone(tmp_path, pad, record, shows):
    def person():
        shows("Ready")
        pad.hold(A)
        shows("Recording")
        pad.lean(-0.3, -0.3)
        pad.lean(0, -0.7, stick=1)
        shows("Done")
        pad.hold(Y)

    assert record("gamepad", person, "cone") == 0
    demo = read_demonstration(tmp_path / "demo_1.csv")
    assert demo.metadata["success"] == "True"
    assert demo.extras["fz_true"][-1] < -400


def test_a_pad_that_is_unplugged_ends_the_take_and_keeps_it(tmp_path, pad, record, shows, capsys):
    def person():
        shows("Ready")
        pad.hold(A)
        shows("Recording")
        pad.unplug()

    assert record("gamepad", person) == 1
    assert "gamepad was disconnected" in capsys.readouterr().err
    assert (tmp_path / "unfinished" / "take_1.csv").exists()


def test_with_no_pad_it_names_the_mouse(no_pad, record, capsys):
    assert record("gamepad", lambda: None) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "No gamepad was found" in line
    assert "--master mouse" in line


def test_the_stop_button_works_while_the_window_has_no_focus(pad):
    controls = Gamepad(get_task("slide"), load_rig(), CouplingSettings())
    pygame.display.set_mode((50, 50), pygame.HIDDEN)
    try:
        pygame.event.get()
        assert not pygame.key.get_focused()
        pad.hold(BACK)
        assert controls.cue(pygame.event.get()) is Cue.QUIT
    finally:
        controls.close()
        pygame.display.quit()


def test_an_excavators_sticks_work_its_joints_until_the_bumper_hands_them_the_edge(pad):
    task, rig = get_task("trench"), load_machine("excavator")
    controls, station = (
        ExcavatorGamepad(task, rig, default_coupling(task, rig)),
        open_station(task, rig),
    )

    def moved(left=(0, 0), right=(0, 0)):
        """The change in the joints and in the tool over a second with the sticks held so."""
        take = MachineTake(task, station, controls.grip(), np.random.default_rng(0))
        before = take.reading.measured
        pad.lean(*left)
        pad.lean(*right, stick=1)
        pygame.event.get()
        for tick in range(500):
            if tick % 10 == 0:
                controls.steer(take, None)
            take.tick()
        after = take.reading.measured
        return (after.angle - before.angle)[:3], after.position - before.position

    for sticks, joint in [({"right": (0, -1)}, (1, 0, 0)), ({"left": (0, 1)}, (0, 1, 0))]:
        turned, _ = moved(**sticks)
        assert turned @ joint > 0.95 * np.linalg.norm(turned) > 0.02
    turned, _ = moved(right=(-1, 0))
    assert -turned[2] > 0.95 * np.linalg.norm(turned) > 0.1
    bumper = {"button": pygame.CONTROLLER_BUTTON_RIGHTSHOULDER}
    controls.cue([pygame.Event(pygame.CONTROLLERBUTTONDOWN, bumper)])
    _, shifted = moved(left=(-1, 0))
    assert -shifted[0] > 0.95 * np.linalg.norm(shifted) > 0.25
    controls.close()
