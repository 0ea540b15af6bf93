"""The Phantom at the recording window."""

from collections.abc import Mapping, Sequence
from typing import Any

import pygame

from hardware.masters.haptic import Phantom, TurnedPhantom
from hardware.masters.window import RecordingWindow
from hydralfd_gym.envs.rendering import SideView
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop import Console, CouplingSettings, Cue, Take


class Stylus:
    hint = "Grip the stylus firmly and hold its button to drive. Let go to move the stylus alone."
    buttons: Mapping[Cue, str] = {Cue.START: "button"}

    def __init__(self, coordinates: Sequence[str] | None = None) -> None:
        """`coordinates` are those of a version 2 rig's tool."""
        self._device, self._coordinates = Phantom(), coordinates
        self._held = True  # A button that is down already starts nothing.

    def grip(self) -> Any:
        return TurnedPhantom(self._device, self._coordinates) if self._coordinates else self._device

    def cue(self, events: list[pygame.Event]) -> Cue | None:
        before, self._held = self._held, self._device.read().engaged
        return Cue.START if self._held and not before else None

    def steer(self, take: Take | None, view: SideView) -> None:
        """The 500 Hz loop reads the device itself."""

    def close(self) -> None:
        self._device.close()


def open_phantom(task: Task, rig: Rig, settings: CouplingSettings) -> Console:
    """The plug-in `phantom`."""
    return RecordingWindow(task, rig, lambda: Stylus(getattr(rig, "coordinates", None)))
