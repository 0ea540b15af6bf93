"""`learn_graph` on takes that a clumsy simulated hand made through the mouse window.

    python results/scripts/graph/mouse_hand.py [--sets 3] [--takes FOLDER] [datum notch bay]

The window, the mouse console and the session are those of `hydralfd record --master mouse`, and
the hand works them by posted pygame events. Three things are replaced, so that a run is quick and
repeatable: the clock is simulated, SDL's dummy driver stands in for a display (with the pointer's
position supplied by the hand), and only one frame in `PAINTED` is painted. The hand is given the
numbers that each frame would print, rounded as they are printed.
"""

import argparse
import os
import tempfile
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pygame
from clumsy_hand import FRAME, ClumsyHand, Sight
from trials import outcomes, publish

from hardware.masters import window
from hardware.masters.mouse import open_mouse
from hardware.masters.panel import Panel, instructions, status
from hydralfd_gym import LearningError
from hydralfd_gym.backends import make_backend
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.demos import read_demonstration
from hydralfd_gym.envs.rendering import SideView
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import Task, get_task
from hydralfd_gym.teleop import Cue, Phase, Session, Take
from hydralfd_gym.teleop.recorder import Recorder
from hydralfd_gym.teleop.scaling import default_coupling
from learning import DoubtWarning, GraphPolicy, learn_graph

TAKES, EPISODES = 8, 20
PAINTED = 150
PATIENCE = 70.0  # s after which the hand discards a take
MOST_TAKES = 40


class EndOfFrameError(Exception):
    """Leaves the window's loop where it would wait for the next frame."""


class SimulatedSession(Session):
    """A session on one thread, which runs a frame of the window whenever one is due."""

    def __init__(self, task: Task, recorder: Recorder, seed: int) -> None:
        rig = load_rig()
        self.settings = default_coupling(task, rig)

        def keep(take: Take) -> None:
            recorder.keep(take.demonstration(operator="simulated hand on the mouse", seed=seed))

        crane = make_backend("planar", rig, task.geometry)
        super().__init__(
            task, crane, recorder, keep, count=TAKES, seed=seed, settings=self.settings
        )
        self.task, self.rig, self.view = task, rig, SideView(task, rig, window.SCENE.size)
        self.random = np.random.default_rng((seed, *task.name.encode()))
        self.now, self.frames, self.started = 0.0, 0, 0
        self.pixel, self.hand, self.job = (0, 0), None, iter(())

    def record(self) -> None:
        clock = SimpleNamespace(perf_counter=lambda: self.now, sleep=self._sleep)
        blank = pygame.Surface((1, 1))
        with ExitStack() as stack:
            for replaced in (
                patch.dict(os.environ, SDL_VIDEODRIVER="dummy"),
                patch.object(window, "_find_display", pygame.display.init),
                patch("hydralfd_gym.teleop.session.time", clock),
                patch("pygame.time.Clock", lambda: SimpleNamespace(tick=self._end_frame)),
                patch("pygame.mouse.get_pos", lambda: self.pixel),
                patch.object(SideView, "draw", self._seldom(SideView.draw, blank)),
                patch.object(Panel, "draw", self._seldom(Panel.draw, None)),
            ):
                stack.enter_context(replaced)
            self.console = stack.enter_context(
                closing(open_mouse(self.task, self.rig, self.settings))
            )
            self._record(self.console)

    def _seldom(self, draw: Callable, otherwise: object) -> Callable:
        return lambda *given: otherwise if self.frames % PAINTED else draw(*given)

    def _end_frame(self, rate: int) -> None:
        raise EndOfFrameError

    def _sleep(self, seconds: float) -> None:
        self.now += seconds
        if self.now >= self.frames * FRAME:
            self._frame()

    def _wait_for(self, *wanted: Cue) -> Cue:
        while self._cues.empty():
            self._sleep(FRAME)
        return super()._wait_for(*wanted)

    def _frame(self) -> None:
        self.frames += 1
        measured = self.take.reading.measured
        tool = complex(round(measured.position.real, 2), round(measured.position.imag, 2))
        self._act(Sight(tool, round(abs(measured.force), -2), status(self)[0]))
        self.show()

    def show(self) -> None:
        """One pass of the window's own loop."""
        with suppress(EndOfFrameError):
            self.console.attend(self)

    def _act(self, sight: Sight) -> None:
        """Click to start, do the job, and then keep the take if the window says that it is done."""
        if self.phase is Phase.READY:
            self.started += 1
            if self.started > MOST_TAKES:
                raise SystemExit(f"The hand cannot do {self.task.name}.")
            self.hand = ClumsyHand(self.random, sight)
            self.job = self.hand.job(self.task.name, instructions(self.task))
        self.hand.look(sight)
        self.pixel = tuple(map(round, self.view.to_pixel(self.hand.pointer)))
        mouse = {"button": pygame.BUTTON_LEFT, "pos": self.pixel}
        if self.phase is Phase.READY:
            pygame.event.post(pygame.Event(pygame.MOUSEBUTTONDOWN, mouse))
            return
        finished = next(self.job, True)
        if finished or self.phase is Phase.ENDED or self.take.reading.time > PATIENCE:
            done = sight.status.startswith("Done")
            print(f"  {self.take.reading.time:.0f} s: {sight.status}", flush=True)
            pygame.event.post(pygame.Event(pygame.MOUSEBUTTONUP, mouse))
            key = pygame.K_RETURN if done else pygame.K_d
            pygame.event.post(pygame.Event(pygame.KEYDOWN, key=key))


def row_of(name: str, seed: int, folder: Path) -> list:
    """Record one set unless the folder has it, learn from it, and run the skill."""
    variant = seed % (1 + len(get_task(name).variants))
    if not (folder / f"demo_{TAKES}.csv").exists():
        with Recorder(folder) as recorder:
            SimulatedSession(get_task(name, variant), recorder, seed).record()
    takes = [read_demonstration(path) for path in sorted(folder.glob("demo_*.csv"))]
    seconds = np.mean([take.time[-1] for take in takes])
    warned = sum("warnings" in take.metadata for take in takes)
    row = [name, str(seed), f"{seconds:.0f}", str(warned)]
    try:
        graph = learn_graph(takes)
    except LearningError as error:
        print(f"{name} {seed} is refused: {error}")
        return [*row, "refused", 0, 0]
    seeds = range(1000 * (1 + seed), 1000 * (1 + seed) + EPISODES)
    won = [
        sum(outcomes(name, GraphPolicy(graph), condition, seeds, variant))
        for condition in ("nominal", "field")
    ]
    print(f"{name} {seed}: {won} of {EPISODES}", flush=True)
    return [*row, str(len(graph.set_aside)), *won]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tasks", nargs="*", default=["datum", "notch", "bay"])
    parser.add_argument("--sets", type=int, default=3, help="Sets of eight takes for each task.")
    parser.add_argument("--takes", type=Path, help="Keep the takes here, and reuse those it has.")
    given = parser.parse_args()
    warnings.simplefilter("ignore", DoubtWarning)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        root = given.takes or Path(scratch)
        for name in given.tasks:
            sets = [row_of(name, seed, root / f"{name}_{seed}") for seed in range(given.sets)]
            shares = np.mean([each[-2:] for each in sets], axis=0) / EPISODES
            rows += [[*each[:-2], *(f"{won}/{EPISODES}" for won in each[-2:])] for each in sets]
            rows.append([name, "all", *[""] * 3, *(f"{s:.0%}" for s in shares)])
    caption = (
        f"Success of `learn_graph` when taught by {TAKES} takes that a slow and clumsy simulated "
        "hand made through the mouse window, in simulated time on the planar engine. No person "
        "made them. The hand discards a take that the window does not call done, and keeps one "
        "that it warns of. Each set teaches another variant of its task."
    )
    header = ["Task", "Set", "Mean take [s]", "Takes warned of", "Takes set aside"]
    publish("mouse", Table(caption, [*header, "Nominal", "Field"], rows))


if __name__ == "__main__":
    main()
