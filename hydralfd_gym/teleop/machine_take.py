"""Recording one demonstration on a version 2 rig: the counterpart of `Take`, with array vectors."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hydralfd_gym.backends.bank import FIRST_ROW
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.actions import STEP, TICKS_PER_STEP
from hydralfd_gym.envs.encoding import without_drift
from hydralfd_gym.envs.factory import open_batch
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.judging import STILL_TIME
from hydralfd_gym.tasks.machine_task import MachineTask
from hydralfd_gym.tasks.rules import ENDINGS, GOING, LEANED, MISPLACED, SUCCESS, UNDONE, WASTEFUL
from hydralfd_gym.teleop.coupling import CouplingSettings
from hydralfd_gym.teleop.scaling import default_coupling
from hydralfd_gym.teleop.spatial_coupling import SpatialCoupling, SpatialMaster
from hydralfd_gym.teleop.steps import (
    Commanded,
    fresh_entropy,
    outruns_actions,
    recorded_steps,
    world_metadata,
)

# Steps of rest added at the end, so that a replay stands still long enough to be judged.
REST_STEPS = round(1.5 * STILL_TIME / STEP)
AXIS_COLUMNS = "angle", "cap_pressure", "rod_pressure", "valve"
_FORGIVEN = {
    LEANED: "leaned for longer than a skill may",
    WASTEFUL: "took a longer stroke or more passes than a skill may",
    UNDONE: "stood still with the job not done, which ends a skill's episode",
    MISPLACED: "stood still with the job not done, which ends a skill's episode",
}


def open_station(task: MachineTask, rig: Any, backend: str = "mujoco") -> Any:
    """Open the station: a `MachineBatch` of one env, which takes the place of a `Backend`."""
    return open_batch(task, rig, 0, action_mode="impedance", backend=backend, condition="nominal")


class MachineTake:
    """One teleoperated demonstration. Making it resets the station; then call `tick` at 500 Hz.

    The reset draws what an env with the same generator would. A task of feel is judged by the final
    state. A `lenient` take is not held to the limit on leaning.
    """

    def __init__(
        self,
        task: MachineTask,
        station: Any,
        master: SpatialMaster,
        generator: np.random.Generator,
        *,
        condition: ConditionSource = "nominal",
        start_region: int | None = None,
        settings: CouplingSettings | None = None,
        branch: int | None = None,
        lenient: bool = False,
    ) -> None:
        self.task, self.worlds, self.rig = task, station.worlds, station.config.rig
        self.settings = settings or default_coupling(task, self.rig)
        self._station, self._master, self._lenient = station, master, lenient
        self._world = world_metadata(fresh_entropy(generator), start_region, 0, condition)
        station.set_conditions({0: condition})
        station.reset(FIRST_ROW, [generator], {"start_region": start_region})
        self._simulator, self._size = self.worlds.simulator, len(self.rig.coordinates)
        self._seed = int(self._simulator.setups["seed"][0])
        self.believed_goal = self.worlds.goals[0].copy()
        self.home = self._simulator.readings["measured"]["position"][0, : self._size].copy()
        self._coupling = SpatialCoupling(self.settings, master.model, self._simulator)
        self._readings, self._targets = [self._simulator.readings.tobytes()], list[bytes]()
        self._handle = [master.read().position.copy()]
        self._observations = [station.observations[0].copy()]
        self._first_state = station.get_state()
        self._target = self._simulator.commands["target"]
        self._broken, self._forgiven = GOING, dict[str, None]()
        self.success_time: float | None = None

    @property
    def reading(self) -> Any:
        """The latest reading, as a record whose fields are attributes."""
        return self._unpacked(self._readings[-1:]).view(np.recarray)[0]

    @property
    def failure(self) -> bool:
        return self._broken != GOING

    @property
    def success(self) -> bool:
        return self.success_time is not None and not self.failure

    @property
    def failure_cause(self) -> str:
        return ENDINGS[self._broken]

    @property
    def summary(self) -> str:
        """How a take that did not succeed ended, as a clause."""
        cause = self.failure_cause if self.failure else "the job not done"
        force = np.linalg.norm(self.reading.truth.force)
        return (
            f"ended after {self.reading.time:.1f} s with {cause}, "
            f"{self.worlds.outcomes['goal_distance'][0]:.2f} m from the goal and at {force:.0f} N"
        )

    @property
    def warnings(self) -> list[str]:
        """The rules that this take broke without failing, but that would fail a policy."""
        took, limit = self.success_time or self.reading.time, self.task.time_limit
        late = [f"took {took:.1f} s, and a skill has {limit:g} s"] * bool(took > limit + STEP)
        return [*self._forgiven, *late]

    def tick(self) -> None:
        """Read the master, run the machine for 2 ms, and reflect its force."""
        handle = self._master.read()
        self._master.write(self._coupling.step(handle))
        self._targets.append(self._target.tobytes())
        self.worlds.advance(FIRST_ROW, 1)
        self._readings.append(self._simulator.readings.tobytes())
        self._handle.append(handle.position.copy())
        if len(self._targets) % TICKS_PER_STEP == 0:
            self._station.assess(FIRST_ROW, STEP)
            self._observations.append(self._station.observations[0].copy())
            self._keep_score(int(self.worlds.outcomes["ending"][0]))

    def row(self, tick: int) -> list[float]:
        """One sample, in the order of the columns of `demonstration`'s file."""
        return self._table([self._readings[tick]], [self._handle[tick]])[0].tolist()

    def demonstration(self, **metadata: object) -> Demonstration:
        """The take so far, at 500 Hz, with the estimated force."""
        table, n = self._table(self._readings, self._handle), self._size
        names = [f"f{axis}_true" for axis in "xyz"[:n]] + [f"master_{axis}" for axis in "xyz"[:n]]
        names += [f"{axis}_{column}" for axis in self.rig.axis_names for column in AXIS_COLUMNS]
        goal = " ".join(f"{value:.6f}" for value in self.believed_goal)
        header = {"task": self.task.name, "goal": goal, "success": self.success, **metadata}
        header |= {"rig": self.rig.name, "coordinates": " ".join(self.rig.coordinates)}
        header |= {"force_frame": "world", "backend": "mujoco", **self._world}
        if self.warnings:
            header["warnings"] = "; ".join(self.warnings)
        return Demonstration(
            time=table[:, 0],
            position=table[:, 1 : 1 + n],
            force=table[:, 1 + n : 1 + 2 * n],
            extras=dict(zip(names, table[:, 1 + 2 * n :].T, strict=True)),
            metadata={key: str(value) for key, value in header.items()},
            **self._steps(),
        )

    def _keep_score(self, ending: int) -> None:
        if ending in _FORGIVEN and (self._lenient or ending != LEANED):
            self._forgiven[_FORGIVEN[ending]] = None
        elif ending > SUCCESS and not self.failure:
            self._broken = ending
        done = ending == SUCCESS if self.worlds.done is None else self.worlds.done[0]
        if done and self.success_time is None and not self.failure:
            self.success_time = float(self.reading.time)
        elif self.task.is_hidden and self.worlds.done is not None and not done:
            self.success_time = None

    def _unpacked(self, readings: list[bytes]) -> Any:
        return np.frombuffer(b"".join(readings), self._simulator.readings.dtype)

    def _table(self, readings: list[bytes], handle: list[Any]) -> Any:
        records, n, m = self._unpacked(readings), self._size, len(self.rig.axis_names)
        measured = records["measured"]
        vectors = (
            measured["position"],
            measured["force"],
            records["truth"]["force"],
            np.array(handle),
        )
        axes = np.stack([measured[column][:, :m] for column in AXIS_COLUMNS], axis=2)
        parts = [records["time"], *(vector[:, :n] for vector in vectors)]
        return np.column_stack([*parts, axes.reshape(len(records), -1)])

    def _steps(self) -> dict[str, Any]:
        """The env's observations and actions. There are none before the first whole step."""
        observations, targets = list(self._observations), list(self._targets)
        if len(observations) < 2:
            return {}
        still_simulated = self._simulator.setups["seed"][0] == self._seed
        if self.task.is_hidden and still_simulated:
            for observation, held in self._rest():
                observations.append(observation)
                targets += held
        records = np.frombuffer(b"".join(targets), self._target.dtype)
        vectors = (records[key][:, : self._size] for key in ("position", "velocity", "force"))
        damping = 1 / self.settings.force_gain
        gains = self.settings.position_gain * damping, damping
        steps = recorded_steps(np.array(observations), Commanded._make((*vectors, *gains)))
        return self._tracked(**steps) if outruns_actions(**steps) else steps

    def _tracked(self, observations: Any, actions: Any) -> dict[str, Any]:
        """Replay the set-points as env steps, and return those. The station is then restored.

        Where the hand moved faster than an action allows, the env's tool takes a slightly different
        path. An action's set-point is relative to the tip, so the actions must be recorded on that
        path, or a replay would drift. If the job then ends later, the last set-point is held.
        """
        station, before = self._station, self._station.get_state()
        station.set_state(self._first_state)
        seen, taken, done = [observations[0]], [], not self.success
        for step in range(len(actions) + REST_STEPS):
            if done and step >= len(actions):
                break
            last = min(step, len(actions) - 1)
            taken.append(without_drift(actions[last], observations[last], seen[-1]))
            station.step(FIRST_ROW, taken[-1], actions.shape[1:])
            seen.append(station.observations[0].copy())
            done |= bool(station.outcomes["is_success"][0])
        station.set_state(before)
        return {"observations": seen, "actions": taken}

    def _rest(self) -> Iterator[tuple[Any, list[bytes]]]:
        """Yield steps that hold the tool's position and force. The station is then restored."""
        before, measured = self._station.get_state(), self.reading.measured
        self._target[0] = measured.position, 0.0, 0.0, measured.force
        ticks = TICKS_PER_STEP - len(self._targets) % TICKS_PER_STEP
        for _ in range(REST_STEPS):
            self.worlds.advance(FIRST_ROW, ticks)
            self._station.assess(FIRST_ROW, STEP)
            yield self._station.observations[0].copy(), [self._target.tobytes()] * ticks
            ticks = TICKS_PER_STEP
        self._station.set_state(before)
