"""The window in which a person records: the scene on the left, the panel on the right."""

import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import pygame

from hardware.masters.controls import Controls
from hardware.masters.panel import KEYS, Panel, status
from hydralfd_gym.envs.rendering import SideView, Snapshot
from hydralfd_gym.envs.rendering.shapes import SKY
from hydralfd_gym.errors import HydraLfDError
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop import Cue, Master, Phase, Session

SCENE = pygame.Rect(0, 0, 800, 640)
PANEL = pygame.Rect(SCENE.right, 0, 300, SCENE.height)
FRAME_RATE = 30
_CUES = {key: cue for cue, (key, _, _) in KEYS.items()} | {pygame.K_KP_ENTER: Cue.KEEP}


class RecordingWindow:
    """A `Console` for any `Controls`, which are opened once it is known that there is a display."""

    def __init__(self, task: Task, rig: Rig, open_controls: Callable[[], Controls]) -> None:
        with ExitStack() as opened:
            opened.callback(pygame.display.quit)
            _find_display()
            self._controls = open_controls()
            opened.callback(self._controls.close)
            # A version 2 rig's view needs the task's worlds, which come with the first take.
            self._view: Any = SideView(task, rig, SCENE.size) if isinstance(task, Task) else None
            self._panel = Panel(task, self._controls, PANEL)
            self._screen = pygame.display.set_mode(SCENE.union(PANEL).size)
            self._opened = opened.pop_all()
        self._name = task.name
        self._screen.fill(SKY)

    def grip(self) -> Master:
        return self._controls.grip()

    def attend(self, session: Session) -> None:
        clock = pygame.time.Clock()
        while session.phase is not Phase.CLOSED:
            events = pygame.event.get()
            for cue in (self._controls.cue(events), *map(self._cue_of, events)):
                if cue is not None:
                    session.cue(cue)
            self._show(session)
            clock.tick(FRAME_RATE)

    def close(self) -> None:
        self._opened.close()

    def _cue_of(self, event: pygame.Event) -> Cue | None:
        if event.type == pygame.KEYDOWN:
            return _CUES.get(event.key)
        if event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT:
            return self._panel.cue_at(event.pos)
        return Cue.QUIT if event.type == pygame.QUIT else None

    def _show(self, session: Session) -> None:
        phase, take = session.phase, session.take
        if take is not None:
            self._view = self._view or _machine_view(take)
            aim = self._controls.steer(take if phase is Phase.RECORDING else None, self._view)
            if phase is not Phase.RESETTING or isinstance(take.task, Task):
                self._screen.blit(self._view.draw(_snapshot(take, aim)), SCENE)
        self._panel.draw(self._screen, session)
        pygame.display.flip()
        title = f"HydraLfD: {self._name}, {session.kept} kept. {status(session)[0]}"
        if title != pygame.display.get_caption()[0]:
            pygame.display.set_caption(title)


def _machine_view(take: Any) -> Any:
    from hydralfd_gym.envs.rendering.machine_flat import FlatView  # It loads MuJoCo.

    return FlatView(take.task, take.worlds, SCENE.size)


def _snapshot(take: Any, aim: Any) -> Any:
    if isinstance(take.task, Task):
        return Snapshot(take.setup, take.reading, aim, take.believed_goal, take.task.job is None)
    from hydralfd_gym.envs.rendering.machine_figure import snapshot_of

    setpoint = None if aim is None else aim[: len(take.home)]
    return snapshot_of(take.worlds, 0, setpoint, not take.task.is_hidden)


def _find_display() -> None:
    # With none of these, SDL would try Wayland, whose library prints an error of its own.
    named = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")))
    cause = "there is no display"
    if named or sys.platform != "linux":
        try:
            pygame.display.init()
            if pygame.display.get_driver() not in ("offscreen", "dummy"):
                return
        except pygame.error as error:
            cause = str(error)
    raise HydraLfDError(
        f"Cannot open the recording window: {cause}. Run this on a desktop or through `ssh -X`, "
        "or use --master scripted, which needs no window."
    )
