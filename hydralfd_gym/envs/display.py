"""Rendering an env to an array or a window. Graphics are loaded only for the first frame."""

from numbers import Integral
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from hydralfd_gym.envs.actions import STEP
from hydralfd_gym.envs.batch import Batch
from hydralfd_gym.errors import InputError, unknown_name

RENDER_MODES, VIEWS = ("human", "rgb_array"), ("side", "3d")
METADATA = {"render_modes": list(RENDER_MODES), "render_fps": round(1 / STEP)}
WIDTH, HEIGHT = 640, 512  # pixels
MIN_SIDE, MAX_SIDE = 16, 4096


class Display:
    """Shows the episodes of a batch. A copy starts with no window of its own."""

    def __init__(
        self,
        render_mode: str | None,
        view: str,
        reveal: bool = False,
        width: int = WIDTH,
        height: int = HEIGHT,
    ) -> None:
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise unknown_name("render mode", render_mode, RENDER_MODES)
        if view not in VIEWS:
            raise unknown_name("view", view, VIEWS)
        self.settings: dict[str, Any] = {"render_mode": render_mode, "view": view, "reveal": reveal}
        self.settings |= {"width": _pixels("width", width), "height": _pixels("height", height)}
        self._views: dict[int, Any] = {}  # by variant
        self._window: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Display, tuple(self.settings.values())

    def render(self, batch: Batch, row: int) -> NDArray[np.uint8] | None:
        """The frame of one episode in `rgb_array` mode. In `human` mode it goes to the window."""
        if not batch.begun:
            raise ResetNeeded("Call reset() before render().")
        settings, variant = self.settings, int(batch.variants[row])
        size, in_window = (
            (settings["width"], settings["height"]),
            settings["render_mode"] == "human",
        )
        if variant not in self._views:
            self._views[variant] = batch.view(settings["view"], batch.tasks[variant], size)
        snapshot = batch.snapshot(row, settings["reveal"] or in_window)
        frame: NDArray[np.uint8] = self._views[variant].frame(snapshot)
        if not in_window:
            return frame
        from hydralfd_gym.envs.rendering.window import Window

        self._window = self._window or Window(batch.config.task.name, size)
        self._window.show(frame)
        return None

    def close(self) -> None:
        for part in (self._window, *self._views.values()):
            if hasattr(part, "close"):
                part.close()
        self._views, self._window = {}, None


def _pixels(name: str, value: Any) -> int:
    if not (isinstance(value, Integral) and MIN_SIDE <= int(value) <= MAX_SIDE):
        raise InputError(f"{name} is {value!r}. Give {MIN_SIDE} to {MAX_SIDE} pixels.")
    return int(value)
