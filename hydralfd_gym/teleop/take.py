"""Recording and scoring one teleoperated demonstration (a take) on a planar crane."""

import math
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from hydralfd_gym.backends.bank import FIRST_ROW
from hydralfd_gym.backends.protocol import Backend, Reading, Setup
from hydralfd_gym.backends.simulator import Simulator
from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.command import IMPEDANCE, Command
from hydralfd_gym.control.impedance import Setpoint
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.actions import STEP, TICKS_PER_STEP
from hydralfd_gym.envs.scale import planar_scale
from hydralfd_gym.envs.stepping import observations_of
from hydralfd_gym.records import Records, as_row, dtype_of, unpack
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.judging import STILL_TIME, Verdict, judge
from hydralfd_gym.tasks.placement import (
    EpisodeSample,
    EpisodeSampler,
    draw_job,
    layout_of,
    place,
    shows_branch,
)
from hydralfd_gym.tasks.rules import ENDINGS, GOING, SUCCESS, UNDONE, Rules, rules_of
from hydralfd_gym.tasks.task import Task
from hydralfd_gym.teleop.coupling import Coupling, CouplingSettings
from hydralfd_gym.teleop.master import Master
from hydralfd_gym.teleop.steps import Commanded, fresh_entropy, recorded_steps, world_metadata

MOST_DRAWS = 200
REST_STEPS = round((STILL_TIME + 0.6) / STEP)
JOINT_COLUMNS = [
    f"{axis}_{quantity}"
    for axis in ("lift", "tilt")
    for quantity in ("angle", "cap_pressure", "rod_pressure", "valve")
]
joint_values = attrgetter(*[name.replace("_", ".", 1) for name in JOINT_COLUMNS])
"""The values of `JOINT_COLUMNS` in a `Measurement`."""


@dataclass(slots=True)
class Score:
    broken: int = GOING  # the first limit that was broken, as an index of `ENDINGS`
    done_at: float = -1.0  # s; negative until the task is done
    stood_at: float = -1.0  # s; when a standstill would first have ended an episode as a failure


@kernel
def keep_score(
    rules: Rules, setup: Setup, reading: Reading, verdict: Verdict, score: Score
) -> None:
    judge(rules, setup, reading, verdict, STEP)
    if score.broken == GOING and SUCCESS < verdict.ending < UNDONE:
        score.broken = verdict.ending
    if score.stood_at < 0 and verdict.ending >= UNDONE:
        score.stood_at = reading.time
    if verdict.done and score.done_at < 0 and score.broken == GOING:
        score.done_at = reading.time
    elif rules.job.given and not verdict.done:
        score.done_at = -1.0


def patient(task: Task) -> Task:
    """Copy the task with no limit on leaning, for a demonstrator who needs time to think."""
    return replace(task, job=replace(task.job, lean_limit=math.inf)) if task.job else task


class Take:
    """One teleoperated demonstration. Making it resets the backend; then call `tick` at 500 Hz.

    The reset draws what an env with the same generator would. With a `branch`, it draws again until
    that case of the task occurs (`shows_branch`), so that a set covers every case. A job is judged
    by the final state, so a pause is not a failure. A `lenient` take is not held to the limit on
    leaning either. `warnings` reports both.

    Attributes:
        reading: the latest one.
        home: where the tool was measured to be after the reset.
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
        branch: int | None = None,
        lenient: bool = False,
    ) -> None:
        self.task, self.settings = task, settings or CouplingSettings()
        self._backend, self._master = backend, master
        self._scale = planar_scale(getattr(backend, "rig", None) or Rig())
        self._rules = rules_of(patient(task) if lenient else task)
        sampler, layout = EpisodeSampler(task, condition), layout_of(task)
        self.setup, self.verdict = Setup(), Verdict()
        entropy = fresh_entropy(generator)
        for discarded in range(MOST_DRAWS):  # noqa: B007
            sample = unpack(
                EpisodeSample,
                sampler.draw(generator, start_region).view(dtype_of(EpisodeSample)).item(0),
            )
            self.believed_goal = place(layout, sample, self.setup)
            if branch is None or shows_branch(task, self.setup.seed, branch):
                break
        draw_job(layout, self._rules, self.setup, self.verdict)
        self._world = world_metadata(entropy, start_region, discarded, condition)
        self._setpoints: Any = []  # position, velocity and force in each tick
        self.readings: Any = [backend.reset(self.setup)]
        judge(self._rules, self.setup, self.reading, self.verdict, 0.0)
        self.home = self.reading.measured.position
        self._coupling = Coupling(self.settings, master.model, self.home)
        self._handle: Any = [master.read().position]
        self._score: Any = Score()

    @property
    def reading(self) -> Reading:
        return self.readings[-1]

    @property
    def success_time(self) -> float | None:
        return None if self._score.done_at < 0 else float(self._score.done_at)

    @property
    def failure(self) -> bool:
        return bool(self._score.broken != GOING)

    @property
    def success(self) -> bool:
        return self.success_time is not None and not self.failure

    @property
    def failure_cause(self) -> str:
        """Which limit a failed take broke, in a few words."""
        return ENDINGS[self._score.broken]

    @property
    def warnings(self) -> list[str]:
        """The rules that this take broke without failing, but that would fail a policy."""
        task, leaned, found = self.task, float(self.verdict.lean_time), []
        if task.job is not None and leaned > task.job.lean_limit:
            found.append(
                f"leaned for {leaned:.1f} s, and a skill may for {task.job.lean_limit:g} s"
            )
        if (stood_at := self._score.stood_at) >= 0:
            found.append(
                f"stood still at {stood_at:.0f} s with the job not done, and a skill is judged "
                f"once it stands for {STILL_TIME:g} s"
            )
        if (took := self.success_time or self.reading.time) > task.time_limit + STEP:
            found.append(f"took {took:.1f} s, and a skill has {task.time_limit:g} s")
        return found

    def tick(self) -> None:
        """Read the master, run the crane for 2 ms, and reflect its force."""
        handle = self._master.read()
        command, force = self._coupling.step(handle, self.reading.measured)
        self._master.write(force)
        target = command.target
        self._setpoints.append((target.position, target.velocity, target.force))
        self.readings.append(self._backend.advance(command, 1))
        self._handle.append(handle.position)
        if len(self.readings) % TICKS_PER_STEP == 1:
            keep_score(self._rules, self.setup, self.reading, self.verdict, self._score)

    def row(self, tick: int) -> list[float]:
        """One sample, in the order of the columns of `demonstration`'s file."""
        return self._columns(self.readings[tick], self._handle[tick])

    def _table(self) -> Any:
        return np.array([self.row(tick) for tick in range(len(self._handle))])

    def _columns(self, reading: Any, handle: Any) -> list[Any]:
        measured = reading.measured
        vectors = [measured.position, measured.force, reading.truth.force, handle]
        if not self._backend.has_ground_truth:
            del vectors[2]
        parts = [part for vector in vectors for part in (vector.real, vector.imag)]
        return [reading.time, *parts, *joint_values(measured)]

    def demonstration(self, **metadata: object) -> Demonstration:
        """The take so far, at 500 Hz, with the estimated force."""
        table = self._table()
        truth = ["fx_true", "fy_true"] if self._backend.has_ground_truth else []
        names = [*truth, "master_x", "master_y", *JOINT_COLUMNS]
        goal = f"{self.believed_goal.real:.6f} {self.believed_goal.imag:.6f}"
        header = {"task": self.task.name, "goal": goal, "success": self.success, **metadata}
        if self.warnings:
            header["warnings"] = "; ".join(self.warnings)
        if isinstance(self._backend, Simulator):
            header |= {"backend": self._backend.engine, **self._world}
        if not truth:
            header["judged_by"] = "the force estimate; this backend has no ground truth"
        return Demonstration(
            time=table[:, 0],
            position=table[:, 1:3],
            force=table[:, 3:5],
            extras=dict(zip(names, table[:, 5:].T, strict=True)),
            metadata={key: str(value) for key, value in header.items()},
            **self._steps(),
        )

    def _step_readings(self) -> Records:
        """The readings at the reset and at the end of each whole step."""
        return np.array(list(map(as_row, self.readings[::TICKS_PER_STEP])), dtype_of(Reading))

    def _steps(self) -> dict[str, Any]:
        """The env's observations and actions. There are none before the first whole step."""
        if len(self._setpoints) < TICKS_PER_STEP:
            return {}
        readings, setpoints = self._step_readings(), np.asarray(self._setpoints)
        if self.task.job is not None and self._still_simulated():
            readings, setpoints = self._with_rest(readings, setpoints)
        seen = observations_of(readings, self.believed_goal, self._scale)
        vectors = (np.column_stack([xy.real, xy.imag]) for xy in setpoints.T)
        damping = 1 / self.settings.force_gain
        gains = self.settings.position_gain * damping, damping
        return recorded_steps(seen, Commanded._make((*vectors, *gains)))

    def _still_simulated(self) -> bool:
        """Whether the backend is a simulator that has not been reset since this take."""
        backend = self._backend
        return isinstance(backend, Simulator) and backend.setups["seed"][0] == self.setup.seed

    def _with_rest(self, readings: Records, setpoints: Any) -> tuple[Records, Any]:
        """Append simulated steps that hold the tool still until an env would judge the job."""
        simulator: Any = self._backend
        before = {name: array.copy() for name, array in simulator.state().items()}
        hold = Setpoint(self.reading.measured.position, force=self.reading.measured.force)
        command, rest = Command(IMPEDANCE, hold, self._coupling.gains), []
        simulator.commands[0] = as_row(command)
        ticks = REST_STEPS * TICKS_PER_STEP - len(setpoints) % TICKS_PER_STEP
        for left in range(ticks, 0, -TICKS_PER_STEP)[::-1]:
            simulator.run(FIRST_ROW, min(left, TICKS_PER_STEP))
            rest.append(simulator.readings.copy())
        for name, array in simulator.state().items():
            array[...] = before[name]
        held = np.tile([hold.position, 0j, hold.force], (ticks, 1))
        return np.concatenate([readings, *rest]), np.vstack([setpoints, held])
