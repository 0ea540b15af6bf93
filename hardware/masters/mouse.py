"""The mouse: while its button is held, a spring pulls the tool toward the pointer."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pygame

from hardware.masters.handle import handle_for
from hardware.masters.window import SCENE, RecordingWindow
from hydralfd_gym.envs.rendering import SideView
from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop import Console, CouplingSettings, Cue, Master, Take

NOTCH = 0.05  # m, or m of arc, for each notch of the wheel


class Mouse:
    hint = "Hold the left button: the tool follows the pointer. Point into a surface to press."
    buttons: Mapping[Cue, str] = {Cue.START: "click"}

    def __init__(self, task: Task, rig: Rig, settings: CouplingSettings) -> None:
        self._new_handle = partial(handle_for, task, rig, settings)
        self._handle = self._new_handle()
        self._dragging = False

    def grip(self) -> Master:
        self._handle = self._new_handle()
        return self._handle

    def cue(self, events: list[pygame.Event]) -> Cue | None:
        cue = None
        for event in events:
            left = getattr(event, "button", None) == pygame.BUTTON_LEFT
            if event.type == pygame.MOUSEBUTTONDOWN and left and SCENE.collidepoint(event.pos):
                self._dragging, cue = True, Cue.START
            elif event.type == pygame.WINDOWFOCUSLOST or (
                event.type == pygame.MOUSEBUTTONUP and left
            ):
                self._dragging = False
        return cue

    def steer(self, take: Take | None, view: SideView) -> Vec2 | None:
        handle = self._handle
        if take is None:
            handle.target = None
            return None
        aim = handle.aim(take.home)
        handle.target = view.to_world(pygame.mouse.get_pos()) if self._dragging else None
        return aim

    def close(self) -> None:
        """The mouse holds nothing."""


class SpatialMouse(Mouse):
    """A drag moves the tool in the plane of the view in which it began."""

    hint = (
        "Hold the left button in a view: the tool follows the pointer in its plane. Point into a "
        "surface to press."
    )

    def __init__(self, task: Any, rig: Any, settings: CouplingSettings) -> None:
        super().__init__(task, rig, settings)
        self._coordinates, self._pressed_at = rig.coordinates, SCENE.center
        self._anchor: Any = None  # the aim when the drag began
        self._turn = 0.0  # m of arc that the wheel has asked for since
        if "pitch" in rig.coordinates:
            self.hint = f"{Mouse.hint} The wheel turns the tool meanwhile."

    def cue(self, events: list[pygame.Event]) -> Cue | None:
        for event in events:
            if event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT:
                self._pressed_at, self._anchor, self._turn = event.pos, None, 0.0
            elif event.type == pygame.MOUSEWHEEL:
                self._turn += NOTCH * event.y
        return super().cue(events)

    def grip(self) -> Master:
        self._anchor = None
        return super().grip()

    def steer(self, take: Any, view: Any) -> Any:
        handle, pane = self._handle, view.steering_pane(self._pressed_at)
        aim = None if take is None else handle.aim(take.home)
        if aim is None or pane is None or not self._dragging:
            handle.target = None
            return aim
        self._anchor = aim if self._anchor is None else self._anchor
        near = view.figure.point(self._anchor[: len(self._coordinates)])
        under = dict(zip("xyz", pane.to_world(pygame.mouse.get_pos(), near), strict=True))
        target = self._anchor.copy()
        for index, name in enumerate(self._coordinates):
            target[index] = under.get(name, target[index] + self._turn)
        handle.target = target
        return aim


def open_mouse(task: Task, rig: Rig, settings: CouplingSettings) -> Console:
    """The plug-in `mouse`."""
    kind = Mouse if isinstance(task, Task) else SpatialMouse
    return RecordingWindow(task, rig, lambda: kind(task, rig, settings))
