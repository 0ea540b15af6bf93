"""A window that shows frames at the pace of the simulation."""

import sys

import numpy as np
import pygame
from numpy.typing import NDArray

from hydralfd_gym.envs.actions import STEP


class Window:
    """Opens at the first frame. Once the user has closed it, frames are dropped."""

    def __init__(self, title: str, size: tuple[int, int]) -> None:
        pygame.display.init()
        if pygame.display.get_driver() in ("offscreen", "dummy"):
            print("There is no display to show the arm on. Use 'rgb_array'.", file=sys.stderr)
        self._window: pygame.Window | None = pygame.Window(f"HydraLfD: {title}", size)
        self._clock = pygame.time.Clock()

    def show(self, frame: NDArray[np.uint8]) -> None:
        if self._window is None:
            return
        pygame.surfarray.blit_array(self._window.get_surface(), frame.swapaxes(0, 1))
        self._window.flip()
        self._clock.tick(1 / STEP)
        if any(event.type in (pygame.QUIT, pygame.WINDOWCLOSE) for event in pygame.event.get()):
            self.close()

    def close(self) -> None:
        if self._window is not None:
            self._window.destroy()
            self._window = None
