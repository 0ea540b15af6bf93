"""One take: a master coupled to a backend, recorded and judged tick by tick."""

import numpy as np

from hydralfd_gym.backends.protocol import Backend, Reading, Setup
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.actions import STEP, TICKS_PER_STEP
from hydralfd_gym.plane import as_xy
from hydralfd_gym.records import dtype_of, unpack
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.placement import Lot, Lottery, layout_of, place
from hydralfd_gym.tasks.rules import Verdict, judge, rules_of
from hydralfd_gym.tasks.task import Task
from hydralfd_gym.teleop.coupling import Coupling, CouplingSettings
from hydralfd_gym.teleop.master import Master

_AXIS_COLUMNS = ("angle", "cap_pressure", "rod_pressure", "valve")


class Take:
    """Resets the backend as an env with the same generator would. Then call `tick` at 500 Hz.

    Attributes:
        reading: the latest one.
        success: whether the task has been done, by the env's rules, and nothing has failed since.
        failure: whether a limit of the task has been broken.
        success_time: seconds until it was first done, or None.
    """

    def __init__(
        self,
        task: Task,
        backend: Backend,
        master: Master,
        generator: np.random.Generator,
        *,
        condition: ConditionSource = "nominal",
        start_region: int | None = None,
        settings: CouplingSettings | None = None,
    ) -> None:
        self.task, self.settings = task, settings or CouplingSettings()
        self._backend, self._master, self._rules = backend, master, rules_of(task)
        numbers = Lottery(task, condition).draw(generator, start_region)
        self.setup, self.verdict = Setup(), Verdict()
        lot = unpack(Lot, numbers.view(dtype_of(Lot)).item(0))
        self.believed_goal = place(layout_of(task), lot, self.setup)
        self.readings = [backend.reset(self.setup)]
        self._coupling = Coupling(self.settings, master.model, self.reading.measured.position)
        self._handle = [master.read().position]
        self.success_time: float | None = None
        self.failure = False

    @property
    def reading(self) -> Reading:
        return self.readings[-1]

    @property
    def success(self) -> bool:
        return self.success_time is not None and not self.failure

    def tick(self) -> None:
        """Read the master, run the crane for 2 ms, and reflect its force."""
        handle = self._master.read()
        command, force = self._coupling.step(handle, self.reading.measured)
        self._master.write(force)
        self.readings.append(self._backend.advance(command, 1))
        self._handle.append(handle.position)
        if len(self.readings) % TICKS_PER_STEP == 1:
            judge(self._rules, self.setup, self.reading, self.verdict, STEP)
            self.failure = self.failure or self.verdict.failure
            if self.verdict.success and self.success_time is None:
                self.success_time = self.reading.time

    def demonstration(self, **metadata: object) -> Demonstration:
        """The take so far, at 500 Hz, with the estimated force."""
        measured = [reading.measured for reading in self.readings]
        extras = {}
        if self._backend.has_ground_truth:
            extras["fx_true"], extras["fy_true"] = as_xy([r.truth.force for r in self.readings]).T
        extras["master_x"], extras["master_y"] = as_xy(self._handle).T
        for axis in ("lift", "tilt"):
            states = [getattr(m, axis) for m in measured]
            for column in _AXIS_COLUMNS:
                extras[f"{axis}_{column}"] = np.array([getattr(s, column) for s in states])
        goal = f"{self.believed_goal.real:.6f} {self.believed_goal.imag:.6f}"
        header = {"task": self.task.name, "goal": goal, "success": self.success, **metadata}
        return Demonstration(
            time=np.array([reading.time for reading in self.readings]),
            position=as_xy([m.position for m in measured]),
            force=as_xy([m.force for m in measured]),
            extras=extras,
            metadata={key: str(value) for key, value in header.items()},
        )
