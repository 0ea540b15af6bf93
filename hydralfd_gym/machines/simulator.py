"""`MachineSimulator`, which runs a batch of machines of one version 2 rig in one scene."""

import copy
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from hydralfd_gym.backends.bank import Bank
from hydralfd_gym.backends.machine import DIVERGED, EMBEDDED, OVERLOADED, RUNNING, UNREACHABLE
from hydralfd_gym.backends.protocol import Variation
from hydralfd_gym.backends.sharing import WorkerPool
from hydralfd_gym.errors import DivergenceError, InputError
from hydralfd_gym.lanes import ONE_LANE
from hydralfd_gym.machines.reading.tables import Array
from hydralfd_gym.machines.rig import MachineRig
from hydralfd_gym.machines.scene import Solid
from hydralfd_gym.machines.simulation.digging import DIGGING_COORDINATES
from hydralfd_gym.machines.simulation.loop import SEEDS, Engine, World, advance_machines
from hydralfd_gym.machines.simulation.start import start_machines
from hydralfd_gym.machines.state import Command, Machine, Reading, Setup
from hydralfd_gym.machines.workspace import Workspace, compile_model
from hydralfd_gym.records import Records, blank, pack
from hydralfd_gym.rig.parameters import TICK


class MachineSimulator(Bank):
    """Simulates `count` machines of one rig.

    Write `setups` and call `start`, or write `commands` and call `run`. Then read `readings`. These
    are record arrays with a row for each machine, laid out as in `machines/state.py`.

    Args:
        rig: the controller's model, and also the simulated machine unless `true_rig` is given.
        ground: a `soil.Ground` record for each machine, for the tool to dig in.
        substeps: physics steps in a control tick. By default, as few as are stable.
    """

    has_ground_truth = True

    def __init__(
        self,
        rig: MachineRig,
        solids: Sequence[Solid] = (),
        *,
        count: int = 1,
        threads: int = 1,
        true_rig: MachineRig | None = None,
        ground: Records | None = None,
        substeps: int | None = None,
    ) -> None:
        true = true_rig or rig
        if _layout(true) != _layout(rig):
            raise InputError("true_rig needs the same axes, passive joints and coordinates as rig.")
        if ground is not None and (rig.coordinates != DIGGING_COORDINATES or len(ground) != count):
            raise InputError(
                f"Digging needs tool.coordinates = {list(DIGGING_COORDINATES)}, and one ground for "
                "each machine."
            )
        self.rig, self.true_rig, self.solids, self.ground = rig, true, tuple(solids), ground
        self.setups, self.commands = blank(Setup, count), blank(Command, count)
        self.readings, self.machines = blank(Reading, count), blank(Machine, count)
        self.setups["start"][:, : len(rig.home)] = rig.home
        self.setups["angles"], self.setups["variation"] = np.nan, pack(Variation())
        self.setups["quaternion"][..., 0] = 1.0
        self.machines["status"] = DIVERGED  # Nothing runs before its reset.
        self._new_machine = blank(Machine)
        self._new_machine["parameters"] = pack(true.parameters)
        self.world = blank(World)
        self.world["parameters"] = pack(rig.parameters)
        self.world["substeps"] = substeps or true.survey.substeps
        self.world["seeds"]["angles"] = true.survey.models["angles"][:SEEDS]
        self.world["seeds"]["position"] = true.survey.models["dynamics"]["position"][:SEEDS]
        self._workspaces: list[Workspace] = []
        models = compile_model(true.skeleton, solids), compile_model(rig.skeleton, ())
        self._engines = [self._engine(*models) for _ in range(min(threads, count))]
        arrays = self.world, self.machines, self.commands, self.readings, ground
        self._pool = WorkerPool(advance_machines, ONE_LANE, self._engines, count, *arrays)

    def __reduce__(self) -> NoReturn:
        raise TypeError("A simulator holds addresses and cannot be copied. Copy its env instead.")

    def _engine(self, true_model: object, believed_model: object) -> Records:
        plant = Workspace(self.true_rig.skeleton, copy.copy(true_model), self.solids)
        believed = Workspace(self.rig.skeleton, copy.copy(believed_model))
        self._workspaces += [plant, believed]
        engine = blank(Engine)
        engine["plant"], engine["believed"] = pack(plant.mechanism), pack(believed.mechanism)
        engine["collisions"] = pack(plant.collisions)
        return engine

    def state(self) -> dict[str, Records]:
        ground = {} if self.ground is None else {"ground": self.ground}
        return {**super().state(), "commands": self.commands, "machines": self.machines, **ground}

    def try_start(self, rows: Records) -> Records:
        """Start the machines at `rows`. Returns their statuses, which are 0 where all is well."""
        rows = np.asarray(rows, np.int64)
        _bytes(self.machines)[rows], _bytes(self.readings)[rows] = _bytes(self._new_machine), 0
        self.machines["setup"][rows] = self.setups[rows]
        start_machines(self._engines[0], self.world, self.machines, self.readings, rows)
        return self.machines["status"][rows]

    def start(self, rows: Records) -> None:
        for index in np.flatnonzero(self.try_start(rows) != RUNNING):
            self.fail(int(rows[index]))

    def run(self, rows: Records, ticks: int) -> None:
        stopped = self._pool.run(rows, ticks)
        if stopped >= 0:
            self.fail(stopped)

    def qpos(self, row: int) -> Array:
        """One machine's posture, for a model compiled from `rig.spec()`."""
        return self.true_rig.qpos(self.machines["angles"][row])

    def close(self) -> None:
        self._pool.close()

    def fail(self, row: int) -> NoReturn:
        """Raise the error that explains why the machine at `row` has stopped."""
        machine, rig = self.machines[row], self.rig
        if machine["status"] in (UNREACHABLE, EMBEDDED, OVERLOADED):
            angles, start = machine["setup"]["angles"][: len(rig.axes)], machine["setup"]["start"]
            where = _point(start[: len(rig.home)] if np.isnan(angles[0]) else angles)
            raise InputError(f"The start {where} {self._bad_start(row)}.")
        which = f" of env {row}" if len(self.machines) > 1 else ""
        raise DivergenceError(
            f"The simulation{which} diverged after {machine['ticks'] * TICK:.2f} s, or was never "
            "reset. Reset it. If it recurs, look for a command that is not finite, or a link far "
            "too light for its actuator."
        )

    def _bad_start(self, row: int) -> str:
        machine, rig = self.machines[row], self.rig
        if machine["status"] == UNREACHABLE:
            return f"is out of the machine's reach. Choose one nearer to {_point(rig.home)}"
        if machine["status"] == OVERLOADED:
            return (
                f"loads the axis {rig.axis_names[machine['overloaded']]} with more than the supply "
                "can hold. Move it nearer, or lessen the payload"
            )
        placement = machine["setup"]["origin"], machine["setup"]["quaternion"]
        part, solid = self._workspaces[0].deepest_overlap(self.qpos(row), *placement)
        return (
            f"puts {part} inside the scene, in its solid {solid}. Move the start or that solid "
            "away, or lessen the scene's offset"
        )


def _layout(rig: MachineRig) -> tuple[object, ...]:
    return rig.coordinates, rig.parameters.axes, rig.parameters.joint_count


def _bytes(records: Records) -> Records:
    """The records as rows of bytes, which NumPy copies far faster than it does nested fields."""
    return records.view(np.uint8).reshape(len(records), -1)


def _point(values: Array) -> str:
    return f"({', '.join(f'{value:.3f}' for value in values)})"
