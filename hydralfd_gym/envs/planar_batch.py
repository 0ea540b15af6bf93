"""A batch of episodes on a planar crane: a simulated one, or a real rig as a batch of one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.backends.bank import Bank
from hydralfd_gym.backends.factory import as_bank, make_backend
from hydralfd_gym.backends.protocol import Reading, Setup
from hydralfd_gym.backends.simulator import ENGINES, Simulator
from hydralfd_gym.envs import observation
from hydralfd_gym.envs.actions import ACTION_SIZES, STEP, TICKS_PER_STEP
from hydralfd_gym.envs.batch import Batch, EnvConfig
from hydralfd_gym.envs.privileged import drawn_machine, hidden_scene
from hydralfd_gym.envs.scale import planar_scale
from hydralfd_gym.envs.specialisation import can_specialise
from hydralfd_gym.envs.stepping import (
    NOT_FINITE,
    EpisodeState,
    Outcome,
    TaskParameters,
    decode_rows,
    judge_rows,
    place_rows,
    step_rows,
)
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.lanes import ONE_LANE
from hydralfd_gym.records import Records, as_row, blank, unpack
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.interference import warn_of_interference
from hydralfd_gym.tasks.placement import (
    EpisodeSample,
    EpisodeSampler,
    check_goal,
    check_payload,
    layout_of,
    start_options,
)
from hydralfd_gym.tasks.rules import rules_of
from hydralfd_gym.tasks.task import Task


class PlanarBatch(Batch):
    """`bank` holds the simulated or real cranes, and `episodes` holds each episode's progress."""

    def __init__(self, config: EnvConfig) -> None:
        mode, count, rig = config.action_mode, config.count, config.rig
        if mode not in ACTION_SIZES:
            raise unknown_name("action mode", mode, ACTION_SIZES)
        super().__init__(config)
        for task in self.tasks.values():
            check_goal(task, rig)
            warn_of_interference(task, rig)
        check_payload(config.condition, rig)
        scale = planar_scale(rig)
        space = observation.observation_space(scale)
        self._allocate(ACTION_SIZES[mode], space, blank(Outcome, count))
        self.observations[:, observation.SIZE :] = observation.description_of(scale)
        self.episodes, self._samples = blank(EpisodeState, count), blank(EpisodeSample, count)
        self._parameters = blank(TaskParameters, max(self.tasks) + 1)
        for number, task in self.tasks.items():
            own = layout_of(task, rig.tool.radius), rules_of(task), scale
            self._parameters[number] = as_row(TaskParameters(list(ACTION_SIZES).index(mode), *own))
        self.bank = self._open_bank()
        self.has_ground_truth, self.rig_limits = self.bank.has_ground_truth, self.bank.limits
        if isinstance(self.bank, Simulator):
            specialised = (
                # With one SIMD lane, the gain is not worth a second compile.
                self.bank.lanes != ONE_LANE
                and can_specialise(self.bank.world)
                and can_specialise(self._parameters[list(self.tasks)])
            )
            arrays = self.actions, self.episodes, self.observations, self.outcomes
            self._pool = self.bank.worker_pool(
                step_rows, self._parameters, self.variants, *arrays, specialised or None
            )

    def view(self, kind: str, task: Task, size: tuple[int, int]) -> Any:
        if kind == "3d":
            from hydralfd_gym.envs.rendering.solid import SolidView

            return SolidView(task, self.config.rig, size)
        from hydralfd_gym.envs.rendering import SideView

        return SideView(task, self.config.rig, size)

    def snapshot(self, row: int, reveal: bool) -> Any:
        from hydralfd_gym.envs.rendering import Snapshot

        episode = self.episodes[row]
        return Snapshot(
            unpack(Setup, self.bank.setups.item(row)),
            unpack(Reading, self.bank.readings.item(row)),
            None if self.config.action_mode == "valve" else complex(episode["aim"]["position"]),
            complex(episode["believed_goal"]),
            reveal=reveal,
        )

    def close(self) -> None:
        self.bank.close()

    def _sampler(self, task: Task, condition: ConditionSource) -> EpisodeSampler:
        return EpisodeSampler(task, condition)

    def _reset(
        self, rows: Records, generators: Sequence[np.random.Generator], options: Sequence[Any]
    ) -> None:
        wanted = [(None, None) if own is None else start_options(own) for own in options]
        numbers, starts = self._samples.view(np.float64).reshape(self.config.count, -1), {}
        variants = self.variants[rows].tolist()
        for row, variant, (area, start) in zip(rows.tolist(), variants, wanted, strict=True):
            numbers[row] = self.samplers[row][variant].draw(generators[row], area)
            if start is not None:
                starts[row] = start
        setups = self.bank.setups
        place_rows(self._parameters, self.variants, self._samples, self.episodes, setups, rows)
        if starts:
            setups["start"][list(starts)] = list(starts.values())
        self.bank.start(rows)
        self._judge(rows, 0.0)

    def _step(self, rows: Records) -> None:
        bank = self.bank
        if isinstance(bank, Simulator):
            # Sort by variant, since only rows of one variant can share SIMD instructions.
            if len(self.tasks) > 1:
                rows = rows[self.variants[rows].argsort(kind="stable")]
            fault = self._pool.run(rows, TICKS_PER_STEP)
            if fault >= 0:
                bank.fail(fault)
        else:
            arrays = self.actions, self.episodes, bank.readings, bank.commands
            fault = decode_rows(self._parameters, self.variants, *arrays, rows)
            if fault != NOT_FINITE:
                bank.run(rows, TICKS_PER_STEP)
                self._judge(rows, STEP)
        if fault == NOT_FINITE:
            self._refuse_actions(np.sort(rows))

    def _hidden(self) -> dict[str, NDArray[Any]]:
        assert isinstance(self.bank, Simulator)
        machines = self.bank.machines
        layouts = self._parameters["layout"]["landmark"][self.variants]
        scene = hidden_scene(self.task_of(0), machines, self.bank.readings, self.episodes, layouts)
        return scene | drawn_machine(machines, self.config.rig)

    def _arrays(self) -> dict[str, Records]:
        if not isinstance(self.bank, Simulator):
            raise InputError(f"The state of the rig at {self.config.backend} cannot be copied.")
        return {"episodes": self.episodes, **self.bank.state()}

    def _task_signature(self, task: Task) -> Any:
        return task.geometry, layout_of(task), rules_of(task)

    def _judge(self, rows: Records, dt: float) -> None:
        bank, results = self.bank, (self.observations, self.outcomes)
        own = self._parameters, self.variants, self.episodes
        judge_rows(*own, bank.setups, bank.readings, *results, rows, dt)

    def _open_bank(self) -> Bank:
        config, (first, *others) = self.config, self.tasks.values()
        if any(task.geometry != first.geometry for task in others):
            raise InputError(
                f"The variants of {first.name!r} have different solids, and one env holds one "
                "scene. Make an env for each variant, and join them with gym.vector.SyncVectorEnv."
            )
        if config.privileged and config.backend not in ENGINES:
            raise InputError(f"privileged=True needs a simulator, and {config.backend} is a rig.")
        rig, geometry, name = config.rig, first.geometry, config.backend
        if config.count == 1:
            return as_bank(make_backend(name, rig, geometry, arm=config.arm))
        return Simulator(rig, geometry, name, count=config.count, threads=config.threads)
