"""The interface that an input device offers to the recording window."""

from collections.abc import Mapping
from typing import Protocol

import pygame

from hydralfd_gym.envs.rendering import SideView
from hydralfd_gym.plane import Vec2
from hydralfd_gym.teleop import Cue, Master, Take


class Controls(Protocol):
    """All but `grip` is called on the window's thread.

    Attributes:
        hint: how to move the tool, in a sentence or two.
        buttons: the name of the device's own button for a cue, shown beside the key.
    """

    hint: str
    buttons: Mapping[Cue, str]

    def grip(self) -> Master:
        """The master for a new take."""

    def cue(self, events: list[pygame.Event]) -> Cue | None:
        """What the person asked for on the device since the last frame."""

    def steer(self, take: Take | None, view: SideView) -> Vec2 | None:
        """Once a frame, with the take if it is being recorded. Returns a set-point to draw."""

    def close(self) -> None:
        """Release the device."""
