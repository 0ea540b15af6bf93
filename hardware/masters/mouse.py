"""The mouse: while its button is held, a spring pulls the tool toward the pointer."""

from collections.abc import Mapping
from functools import partial

import pygame

from hardware.masters.handle import SprungHandle
from hardware.masters.window import SCENE, RecordingWindow
from hydralfd_gym.envs.rendering import SideView
from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop import Console, CouplingSettings, Cue, Master, Take


class Mouse:
    hint = "Hold the left button: the tool follows the pointer. Point into a surface to press."
    buttons: Mapping[Cue, str] = {Cue.START: "click"}

    def __init__(self, task: Task, rig: Rig, settings: CouplingSettings) -> None:
        self._new_handle = partial(SprungHandle, task, rig, settings)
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


def open_mouse(task: Task, rig: Rig, settings: CouplingSettings) -> Console:
    """The plug-in `mouse`."""
    return RecordingWindow(task, rig, lambda: Mouse(task, rig, settings))
