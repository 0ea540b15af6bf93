"""A person's recording session: takes that are started, kept or discarded by hand."""

import gc
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from enum import Enum, auto
from queue import SimpleQueue
from typing import Any, Protocol

import numpy as np

from hydralfd_gym.backends.protocol import Backend
from hydralfd_gym.control.command import VALVES, Command
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.task import Task
from hydralfd_gym.teleop.coupling import CouplingSettings
from hydralfd_gym.teleop.machine_take import MachineTake
from hydralfd_gym.teleop.master import Master
from hydralfd_gym.teleop.recorder import Recorder
from hydralfd_gym.teleop.take import Take

LONGEST_TAKE = 300.0  # s
SHORTEST_TAKE = 0.5  # s
MOST_BACKLOG = 0.1  # s, the most lost time that the loop catches up after a stall
# s, Python's thread switch interval, short so that drawing cannot stall the 500 Hz loop
THREAD_SLICE = 2e-4


class Phase(Enum):
    RESETTING = auto()
    READY = auto()
    RECORDING = auto()
    ENDED = auto()  # by a broken limit or by its length; waiting to be kept or discarded
    CLOSED = auto()


class Cue(Enum):
    START = auto()
    KEEP = auto()
    DISCARD = auto()  # and move on to a new start
    RETRY = auto()  # discard, and go again from the same start
    QUIT = auto()


class Console(Protocol):
    """The user interface of a recording session: a master device, a display and controls.

    A plug-in is an entry point of `hydralfd.masters`, called as `factory(task, rig, settings)`.
    """

    def grip(self) -> Master:
        """The master for a new take. The 500 Hz thread calls this, and uses the result."""

    def attend(self, session: "Session") -> None:
        """On the main thread, show the session and send its cues until it is `CLOSED`."""

    def close(self) -> None:
        """Release the device and the screen."""


class Session:
    """Records until `count` takes are kept. A console reads its attributes and calls `cue`.

    Attributes:
        notice: what became of the latest take, until the next one starts.
    """

    def __init__(
        self,
        task: Task,
        backend: Backend,
        recorder: Recorder,
        keep: Callable[[Take], None],
        *,
        count: int,
        seed: int = 0,
        condition: ConditionSource = "nominal",
        settings: CouplingSettings | None = None,
    ) -> None:
        self.count, self.kept, self.notice = count, 0, ""
        self.phase = Phase.RESETTING
        self.take: Take | None = None
        self._task, self._backend, self._recorder, self._keep = task, backend, recorder, keep
        self._seed, self._condition, self._settings = seed, condition, settings
        self._cues: SimpleQueue[Cue] = SimpleQueue()
        self._quitting = False

    def accepts(self, cue: Cue) -> bool:
        """Whether `cue` would do anything now. A take cannot be kept in its first half second."""
        phase, take = self.phase, self.take
        if cue is Cue.QUIT:
            return True
        if cue is Cue.START:
            return phase is Phase.READY
        if take is None or phase not in (Phase.RECORDING, Phase.ENDED):
            return False
        return cue is not Cue.KEEP or take.reading.time >= SHORTEST_TAKE

    def cue(self, cue: Cue) -> None:
        """Pass on what the person asked for. `QUIT` stops the crane at once, even in a reset."""
        if cue is Cue.QUIT:
            self._quitting = True
            self._backend.close()
        if self.accepts(cue):
            self._cues.put(cue)

    def run(self, console: Console) -> None:
        """Run the 500 Hz loop on a new thread, and the console on this one."""
        usual_slice = sys.getswitchinterval()
        sys.setswitchinterval(THREAD_SLICE)
        with ThreadPoolExecutor(1) as pool:
            takes = pool.submit(self._record, console)
            try:
                console.attend(self)
            finally:
                self.cue(Cue.QUIT)
                sys.setswitchinterval(usual_slice)
        takes.result()

    def _record(self, console: Console) -> None:
        draw = 0
        try:
            while self.kept < self.count and not self._quitting:
                verdict = self._one_take(console.grip(), draw)
                draw += verdict is not Cue.RETRY
        except Exception:
            if not self._quitting:  # While quitting, the error is only that the backend was closed.
                raise
        finally:
            self.phase = Phase.CLOSED

    def _one_take(self, master: Master, draw: int) -> Cue:
        self.phase = Phase.RESETTING
        planar = isinstance(self._task, Task)
        kind: Any = Take if planar else MachineTake
        self.take = take = kind(
            self._task,
            self._backend,
            master,
            np.random.default_rng((self._seed, draw)),
            condition=self._condition,
            start_region=self.kept % self._task.start_regions,
            settings=self._settings,
            branch=self.kept,
            lenient=True,
        )
        self.phase = Phase.READY
        if self._wait_for(Cue.START) is Cue.QUIT:
            return Cue.QUIT
        self.notice, collecting = "", gc.isenabled()
        gc.disable()  # A full collection would stop the loop long enough to drop the force.
        try:
            verdict = self._drive(take)
        finally:
            master.write(0j if planar else np.zeros(3))  # type: ignore[arg-type]
            if collecting:
                gc.enable()
        if planar and verdict is not Cue.QUIT:
            # Close the valves, or a real rig would follow its last set-point until its watchdog
            # trips.
            self._backend.advance(Command(VALVES), 1)
        if verdict is None:
            self.phase = Phase.ENDED
            verdict = self._wait_for(Cue.KEEP, Cue.DISCARD, Cue.RETRY)
        self.phase = Phase.RESETTING
        if verdict is Cue.KEEP:
            self._keep(take)
            self.kept += 1
            self.notice = f"Kept {take.reading.time:.1f} s{'' if take.success else ', not done'}."
            self.notice += "".join(f" It {warning}." for warning in take.warnings[:1])
        elif verdict is not Cue.QUIT:
            self._recorder.discard()
            self.notice = "The take was discarded."
        return verdict

    def _drive(self, take: Take) -> Cue | None:
        """Tick in real time until a cue ends the take, or it ends by itself."""
        self._recorder.follow(take)
        self.phase, due = Phase.RECORDING, time.perf_counter()
        while not take.failure and take.reading.time < LONGEST_TAKE:
            if not self._cues.empty() and (cue := self._cues.get()) is not Cue.START:
                return cue
            take.tick()
            self._recorder.follow(take)
            now = time.perf_counter()
            due = max(due + TICK, now - MOST_BACKLOG)
            time.sleep(max(due - now, 0.0))
        return None

    def _wait_for(self, *wanted: Cue) -> Cue:
        while (cue := self._cues.get()) not in (*wanted, Cue.QUIT):
            pass
        return cue
