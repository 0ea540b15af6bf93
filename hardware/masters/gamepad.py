"""A gamepad: the left stick sets the tool's velocity, and the pad rumbles with the force."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pygame
from pygame._sdl2 import controller

from hardware.masters.handle import APPROACH_TIME, handle_for
from hardware.masters.window import RecordingWindow
from hydralfd_gym.envs.rendering import SideView
from hydralfd_gym.errors import HydraLfDError
from hydralfd_gym.plane import Vec2, clip
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop import Console, CouplingSettings, Cue, Master, Take

FULL_AXIS = 32767
DEAD_ZONE = 0.15  # of the stick's travel. A worn stick rests off centre.
QUIET_FORCE = 400.0  # N. Seal friction and inertia put about this much in the estimate.
RUMBLE_MS = 200  # Renewed in each frame, so that it ends by itself if the program hangs.
_BUTTONS = {
    pygame.CONTROLLER_BUTTON_A: (Cue.START, "A"),
    pygame.CONTROLLER_BUTTON_Y: (Cue.KEEP, "Y"),
    pygame.CONTROLLER_BUTTON_X: (Cue.RETRY, "X"),
    pygame.CONTROLLER_BUTTON_B: (Cue.DISCARD, "B"),
    pygame.CONTROLLER_BUTTON_BACK: (Cue.QUIT, "Back"),
}
PATTERN_BUTTON = pygame.CONTROLLER_BUTTON_RIGHTSHOULDER
LEVERS = {  # Each joint's stick, and the sign that raises the boom, or opens the arm or the bucket.
    "boom": (pygame.CONTROLLER_AXIS_RIGHTY, 1),
    "arm": (pygame.CONTROLLER_AXIS_LEFTY, -1),
    "bucket": (pygame.CONTROLLER_AXIS_RIGHTX, 1),
}


class Gamepad:
    hint = "The left stick moves the tool. Steer into a surface to press; the press then stays."
    buttons: Mapping[Cue, str] = dict(_BUTTONS.values())

    def __init__(self, task: Task, rig: Rig, settings: CouplingSettings) -> None:
        self._new_handle = partial(handle_for, task, rig, settings)
        self._handle = self._new_handle()
        self._pad = _first_pad()

    def grip(self) -> Master:
        self._handle = self._new_handle()
        return self._handle

    def cue(self, events: list[pygame.Event]) -> Cue | None:
        if not self._pad.attached():
            raise HydraLfDError("The gamepad was disconnected. Connect it and record again.")
        pressed = (event.button for event in events if event.type == pygame.CONTROLLERBUTTONDOWN)
        return next((_BUTTONS[button][0] for button in pressed if button in _BUTTONS), None)

    def steer(self, take: Take | None, view: SideView) -> Vec2 | None:
        handle = self._handle
        if take is None:
            handle.target = None
            self._pad.stop_rumble()
            return None
        aim = handle.aim(take.home)
        # A point a little ahead, not a velocity: if the window hangs, the tool stops there.
        handle.target = aim + APPROACH_TIME * handle.top_speed * self._stick()
        felt = float(np.linalg.norm(take.reading.measured.force)) - QUIET_FORCE
        strength = clip(felt / max(take.task.force_limit - QUIET_FORCE, 1.0), 0.0, 1.0)
        self._pad.rumble(strength, strength, RUMBLE_MS)
        return aim

    def close(self) -> None:
        if self._pad.attached():
            self._pad.stop_rumble()
        self._pad.quit()

    def _stick(self) -> Any:
        """Of length 0 to 1, with y up."""
        right = self._pad.get_axis(pygame.CONTROLLER_AXIS_LEFTX)
        down = self._pad.get_axis(pygame.CONTROLLER_AXIS_LEFTY)
        return _past_dead_zone(complex(right, -down) / FULL_AXIS)


class SpatialGamepad(Gamepad):
    """The left stick has the first two of the tool's coordinates, and the right one the third."""

    def __init__(self, task: Any, rig: Any, settings: CouplingSettings) -> None:
        super().__init__(task, rig, settings)
        first, second, *third = rig.coordinates
        right = f", and the right stick in {third[0]}" if third else ""
        self._has_third = bool(third)
        self.hint = (
            f"The left stick moves the tool in {first} and {second}{right}. Steer into a surface "
            "to press; the press then stays."
        )

    def _stick(self) -> Any:
        left, down = super()._stick(), self._pad.get_axis(pygame.CONTROLLER_AXIS_RIGHTY)
        third = _past_dead_zone(-down / FULL_AXIS).real * self._has_third
        sticks = np.array([left.real, left.imag, third])
        return sticks / max(np.linalg.norm(sticks), 1.0)


class ExcavatorGamepad(SpatialGamepad):
    """The sticks work the joints as an excavator's levers do (ISO pattern), or steer the edge."""

    def __init__(self, task: Any, rig: Any, settings: CouplingSettings) -> None:
        super().__init__(task, rig, settings)
        self._rig, self._by_joint, self._angles = rig, True, rig.posture(rig.home)
        self.hint = (
            "Left stick: arm out or in. Right stick: back raises the boom, left curls the bucket. "
            "The right bumper switches to steering the edge, and back."
        )

    def cue(self, events: list[pygame.Event]) -> Cue | None:
        for event in events:
            if event.type == pygame.CONTROLLERBUTTONDOWN and event.button == PATTERN_BUTTON:
                self._by_joint = not self._by_joint
        return super().cue(events)

    def steer(self, take: Any, view: Any) -> Any:
        if take is not None:
            self._angles = take.reading.measured.angle[: len(LEVERS)]
        return super().steer(take, view)

    def _stick(self) -> Any:
        if not self._by_joint:
            return super()._stick()
        levers = [
            _past_dead_zone(sign * self._pad.get_axis(axis) / FULL_AXIS).real
            for axis, sign in LEVERS.values()
        ]
        # A full lever moves the tool at the top speed, whichever joint it works.
        jacobian = self._rig.jacobian(self._angles)
        motion = (jacobian / np.linalg.norm(jacobian, axis=0)) @ levers
        return motion / max(np.linalg.norm(motion), 1.0)


def _past_dead_zone(stick: Vec2) -> Vec2:
    travel = min((abs(stick) - DEAD_ZONE) / (1 - DEAD_ZONE), 1.0)
    return travel * stick / abs(stick) if travel > 0 else 0j


def _first_pad() -> controller.Controller:
    controller.init()
    devices = range(controller.get_count())
    for index in filter(controller.is_controller, devices):
        try:
            return controller.Controller(index)
        except pygame.error as error:
            raise HydraLfDError(f"Cannot open the gamepad: {error}. Use --master mouse.") from None
    if devices:
        raise HydraLfDError(
            "A joystick is connected, but SDL does not know its buttons. Put its mapping in "
            "SDL_GAMECONTROLLERCONFIG, or use --master mouse."
        )
    raise HydraLfDError(
        "No gamepad was found. Connect one (on Linux you need read access to /dev/input), or use "
        "--master mouse."
    )


def open_gamepad(task: Task, rig: Rig, settings: CouplingSettings) -> Console:
    """The plug-in `gamepad`."""
    kind = Gamepad if isinstance(task, Task) else SpatialGamepad
    if tuple(getattr(rig, "axis_names", ())) == tuple(LEVERS) and kind is SpatialGamepad:
        kind = ExcavatorGamepad
    return RecordingWindow(task, rig, lambda: kind(task, rig, settings))
