"""A batch of episodes on a general machine, which a version 2 rig file describes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.envs import observation
from hydralfd_gym.envs.actions import ACTION_SIZES, STEP, TICKS_PER_STEP
from hydralfd_gym.envs.batch import Batch, EnvConfig, Sampler
from hydralfd_gym.envs.lenient import with_patience
from hydralfd_gym.envs.machine_commands import CommandWriter, Rows
from hydralfd_gym.envs.scale import action_ranges, machine_scale
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.machines import MachineRig
from hydralfd_gym.plane import clip
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.machine_task import REWARD_TERMS, Array, MachineTask
from hydralfd_gym.tasks.rules import GOING, SUCCESS

FARTHEST_JOINT = 1e3  # rad, the bound on the angle of a joint that a motor turns without end


class MachineBatch(Batch):
    """Runs the task's own `TaskBatch`, `worlds`, which holds the simulator and scores episodes."""

    def __init__(self, config: EnvConfig) -> None:
        if config.action_mode not in ACTION_SIZES:
            raise unknown_name("action mode", config.action_mode, ACTION_SIZES)
        check_backend(config.backend, config.rig)
        super().__init__(config)
        rig, scale = config.rig, machine_scale(config.rig, config.task.working_force(config.rig))
        task = config.task
        if config.lenient:
            task = replace(with_patience(task), variants=list(map(with_patience, task.variants)))
        self.worlds = worlds = task.batch(rig, config.count, config.threads)
        simulator, n, m = worlds.simulator, len(rig.coordinates), len(rig.axis_names)
        ranges = action_ranges(scale.force)
        self.writer = CommandWriter(config.action_mode, rig, ranges, simulator.commands)
        measured, truth = simulator.readings["measured"], simulator.readings["truth"]
        self._tips = measured["position"][:, :n]
        self._sources = {
            **worlds.outcomes,
            **{key: truth[key] for key in ("peak_force", "contact_time", "energy")},
            "tip_position": self._tips,
            "force_estimate": measured["force"][:, :n],
            "contact_force": truth["force"][:, :n],
            "piston_travel": measured["travel"][:, :m],
        }
        fields = [("steps", int), ("reward", float), ("terminated", bool), ("is_success", bool)]
        fields += [(key, v.dtype, v.shape[1:]) for key, v in self._sources.items()]  # type: ignore[misc]
        space = observation.observation_space(scale, n, _joint_bounds(rig), worlds.extra_bounds)
        self._allocate(
            self.writer.action_size, space, np.zeros(config.count, np.dtype(fields, True))
        )
        description = observation.description_of(scale, n, m, len(worlds.extra_bounds))
        size = len(space.high) - len(description)
        self.observations[:, size:] = description
        self._units, self._bounds = observation.observation_units(n, m, size), space.high[:size]
        self._observed: Any = simulator.readings, m, self._units, self._bounds, self.observations

    def view(self, kind: str, task: MachineTask, size: tuple[int, int]) -> Any:
        if kind == "3d":
            from hydralfd_gym.envs.rendering.machine_solid import MachineSolidView

            return MachineSolidView(task, self.worlds, size)
        from hydralfd_gym.envs.rendering.machine_flat import FlatView
        from hydralfd_gym.envs.rendering.machine_small import SMALL_SIDE, SmallView

        return (SmallView if min(size) < SMALL_SIDE else FlatView)(task, self.worlds, size)

    def snapshot(self, row: int, reveal: bool) -> Any:
        from hydralfd_gym.envs.rendering.machine_figure import snapshot_of

        setpoint = None if self.config.action_mode == "valve" else self.writer.setpoints[0, row]
        return snapshot_of(self.worlds, row, setpoint, reveal)

    def set_state(self, saved: Mapping[str, bytes]) -> None:
        super().set_state(saved)
        self.writer.forget_gains()

    def close(self) -> None:
        self.worlds.simulator.close()

    def _sampler(self, task: MachineTask, condition: ConditionSource) -> Sampler:
        return task.sampler(self.config.rig, condition)

    def _reset(
        self, rows: Records, generators: Sequence[np.random.Generator], options: Sequence[Any]
    ) -> None:
        wanted = [_start_options(own, self._tips.shape[1]) for own in options]
        variants = self.variants[rows].tolist()
        samples = [
            self.samplers[row][variant].draw(generators[row], area)
            for row, variant, (area, _) in zip(rows.tolist(), variants, wanted, strict=True)
        ]
        self.worlds.reset(rows, variants, samples, [start for _, start in wanted])
        self.outcomes["steps"][rows] = 0
        self.assess(rows, 0.0)

    def _step(self, rows: Records) -> None:
        some = self._selection(rows)
        if not np.isfinite(self.actions[some]).all():
            self._refuse_actions(rows)
        self.writer.write(rows, self.actions, self._tips)
        try:
            self.worlds.advance(rows, TICKS_PER_STEP)
        finally:  # If one machine diverges, the others have taken their step.
            self.outcomes["steps"][some] += 1
            self.assess(rows, STEP)

    def assess(self, rows: Records, dt: float) -> None:
        """Judge the episodes at `rows`, and write their outcomes and observations."""
        some, worlds, outcomes = self._selection(rows), self.worlds, self.outcomes
        worlds.judge(rows, dt)
        for key, source in self._sources.items():
            self._columns[key][some] = source[some]
        endings, tips = worlds.outcomes["ending"][some], self._tips[some]
        outcomes["terminated"][some] = endings != GOING
        outcomes["is_success"][some] = endings == SUCCESS
        outcomes["reward"][some] = sum(worlds.outcomes[term][some] for term in REWARD_TERMS)
        if dt == 0 or self.config.action_mode == "valve":
            self.writer.hold(some, tips)
        _observe(rows, worlds.goals, self.writer.setpoints, worlds.extras, *self._observed)

    def _selection(self, rows: Records) -> Rows:
        """Return `rows`, or a slice if they are all the rows: a slice indexes much faster."""
        return slice(None) if len(rows) == self.config.count else rows

    def _hidden(self) -> dict[str, NDArray[Any]]:
        simulator, n = self.worlds.simulator, self._tips.shape[1]
        truth = simulator.readings["truth"]
        tool = {"tip_position": truth["position"][:, :n], "tip_velocity": truth["velocity"][:, :n]}
        return tool | self.worlds.hidden() | drawn_machine(simulator.machines, self.config.rig)

    def _arrays(self) -> dict[str, Records]:
        return {**self.worlds.state(), "setpoints": self.writer.setpoints}

    def _task_signature(self, task: MachineTask) -> Any:
        return replace(task, rig="", words="", variants=())


def drawn_machine(machines: Records, rig: MachineRig) -> dict[str, NDArray[Any]]:
    """Return each row's randomised machine parameters, named as in a `condition`.

    A parameter that belongs to an axis has one column for each axis.
    """
    parameters, count = machines["parameters"], len(rig.axis_names)
    axes, gains = parameters["actuators"][:, :count], [a.valve.gain for a in rig.actuators[:count]]
    return {
        "payload": parameters["payload"],
        "link_mass": parameters["link_scale"],
        "supply_pressure": axes["oil"]["supply_pressure"],
        "bulk_modulus": axes["oil"]["bulk_modulus"],
        "seal_friction": axes["seal"]["coulomb"],
        "valve_bandwidth": axes["valve"]["frequency"],
        "valve_gain": axes["valve"]["gain"] / gains,
        "dead_band": axes["valve"]["dead_band"],
        "sensor_noise": parameters["sensors"]["pressure_noise"],
        "sensor_delay": parameters["sensors"]["delay"],
    }


@entry
def _observe(
    rows: Records,
    goals: Array,
    setpoints: Array,
    extras: Array,
    readings: Records,
    m: int,
    units: Array,
    bounds: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    """Write the observations of a machine with `m` axes, in the order of `observation.py`."""
    n = goals.shape[1]
    for row in rows:
        seen, line = readings[row].measured, out[row]
        for i in range(n):
            tip = seen.position[i]
            ahead, lead = goals[row, i] - tip, setpoints[0, row, i] - tip
            for k, value in enumerate((tip, seen.velocity[i], seen.force[i], ahead, lead)):
                _put(line, k * n + i, value, units, bounds)
        for i in range(m):
            _put(line, 5 * n + i, seen.angle[i], units, bounds)
            _put(line, 5 * n + m + i, seen.rate[i], units, bounds)
            _put(line, 5 * n + 2 * (m + i), seen.cap_pressure[i], units, bounds)
            _put(line, 5 * n + 2 * (m + i) + 1, seen.rod_pressure[i], units, bounds)
        for i in range(extras.shape[1]):
            _put(line, 5 * n + 4 * m + i, extras[row, i], units, bounds)


@kernel
def _put(line: Any, index: int, value: float, units: Array, bounds: Any) -> None:
    line[index] = clip(value / units[index], -bounds[index], bounds[index])


def check_backend(backend: str, rig: MachineRig) -> None:
    """Refuse any backend but MuJoCo, and say why."""
    if backend == "mujoco":
        return
    if "://" in str(backend):
        raise InputError(
            f"The rig link drives two axes, from a version 1 rig file. The rig {rig.name} is a "
            f"version 2 file, with the axes {', '.join(rig.axis_names)}. Use the backend 'mujoco'."
        )
    raise InputError(
        f"The rig {rig.name} is a version 2 file, which runs on the backend 'mujoco' and not on "
        f"{backend!r}."
    )


def _joint_bounds(rig: MachineRig) -> list[float]:
    ends = [max(abs(actuator.low), abs(actuator.high)) for actuator in rig.actuators]
    return (
        np.ceil(1.1 * np.array(ends)).clip(observation.JOINT_ANGLES.bound, FARTHEST_JOINT).tolist()
    )


def _start_options(options: Mapping[str, Any] | None, size: int) -> tuple[int | None, Array | None]:
    """The `start_region` and the `start` that a reset's options ask for."""
    options = options or {}
    for key in options.keys() - {"start_region", "start"}:
        raise unknown_name("reset option", key, ["start", "start_region"])
    if "start" not in options:
        return options.get("start_region"), None
    try:
        start = np.array(options["start"], float)
    except (TypeError, ValueError):
        start = np.zeros(0)
    if start.shape != (size,) or not np.isfinite(start).all():
        raise InputError(f"start is {options['start']!r}. Give {size} coordinates in metres.")
    return options.get("start_region"), start
