"""`Simulator`, which runs a batch of planar machines in one scene on either physics engine."""

from collections.abc import Callable
from typing import Any, NoReturn

from hydralfd_gym.backends.bank import FIRST_ROW, Bank
from hydralfd_gym.backends.loop import World, advance_rows
from hydralfd_gym.backends.machine import DIVERGED, EMBEDDED, OVERLOADED, UNREACHABLE, Machine
from hydralfd_gym.backends.protocol import Reading, Setup
from hydralfd_gym.backends.sharing import WorkerPool
from hydralfd_gym.backends.start import start_rows
from hydralfd_gym.control.command import Command
from hydralfd_gym.errors import DivergenceError, InputError, unknown_name
from hydralfd_gym.lanes import ONE_LANE, all_lanes
from hydralfd_gym.records import Records, as_row, blank, pack, unpack
from hydralfd_gym.rig.contact import Geometry
from hydralfd_gym.rig.joint_stops import joint_stops_of
from hydralfd_gym.rig.parameters import TICK, Rig

ENGINES = ("mujoco", "planar")
_BAD_STARTS = {
    UNREACHABLE: "is out of the arm's reach. Choose one nearer to the middle of its range",
    EMBEDDED: "puts the tool inside the scene. Move the start away, or lessen the scene's offset",
    OVERLOADED: "needs more than the supply pressure. Move it nearer, or lessen the payload",
}


class Simulator(Bank):
    """A `Bank` of `count` machines. Its first machine is also a `Backend`.

    Args:
        rig: the controller's model, and also the simulated machine unless `true_rig` is given.
        substeps: physics steps in a control tick.
    """

    has_ground_truth = True

    def __init__(
        self,
        rig: Rig,
        geometry: Geometry,
        engine: str = "mujoco",
        *,
        count: int = 1,
        threads: int = 1,
        substeps: int = 1,
        true_rig: Rig | None = None,
    ) -> None:
        if engine not in ENGINES:
            raise unknown_name("engine", engine, ENGINES)
        super().__init__(count)
        self.rig, self.engine = rig, engine
        self.machines = blank(Machine, count)
        self.machines["status"] = DIVERGED  # Nothing runs before its reset.
        self.world = pack(World(rig, geometry, substeps, joint_stops_of(true_rig or rig)))
        self._new_machine, self._new_reading = blank(Machine), blank(Reading)
        self._new_machine["rig"] = pack(true_rig or rig)
        threads = min(threads, count)
        self._workspaces: list[Any] = []
        self._engines: list[Records | None] = [None] * threads
        if engine == "mujoco":
            from hydralfd_gym.backends.mujoco_model import MujocoWorkspace  # Slow to import.

            model = (true_rig or rig, geometry, TICK / substeps)
            self._workspaces = [MujocoWorkspace(*model) for _ in range(threads)]
            self._engines = [workspace.engine.reshape(()) for workspace in self._workspaces]
        self.lanes = all_lanes() if engine == "planar" and count > 2 else ONE_LANE
        self._pools: list[WorkerPool] = []
        self._pool = self.worker_pool(advance_rows)

    def __reduce__(self) -> NoReturn:
        raise TypeError("A Simulator holds addresses and cannot be copied. Copy its env instead.")

    def state(self) -> dict[str, Records]:
        return {**super().state(), "machines": self.machines}

    def start(self, rows: Records) -> None:
        new = self._new_machine, self._new_reading
        stopped = start_rows(self.world, self.machines, self.setups, self.readings, rows, *new)
        if stopped >= 0:
            self.fail(stopped)

    def run(self, rows: Records, ticks: int) -> None:
        stopped = self._pool.run(rows, ticks)
        if stopped >= 0:
            self.fail(stopped)

    def worker_pool(self, work: Callable[..., int], *arrays: Any) -> WorkerPool:
        """This simulator's threads, for a `work` that takes more arrays than `advance_rows`."""
        own = self.world.reshape(()), self.machines, self.commands, self.readings
        self._pools.append(
            WorkerPool(work, self.lanes, self._engines, len(self.machines), *own, *arrays)
        )
        return self._pools[-1]

    def drive(self, loop: Callable[..., int], *arguments: Any) -> None:
        """Run a compiled loop that advances the first machine itself, on this thread."""
        own = self.world.reshape(()), self.machines, self.commands, self.readings
        if loop(ONE_LANE, self._engines[0], *own, *arguments) >= 0:
            self.fail(0)

    def reset(self, setup: Setup) -> Reading:
        self.setups[0] = as_row(setup)
        self.start(FIRST_ROW)
        return unpack(Reading, self.readings.item(0))

    def advance(self, command: Command, ticks: int) -> Reading:
        self.commands[0] = as_row(command)
        self.run(FIRST_ROW, ticks)
        return unpack(Reading, self.readings.item(0))

    def close(self) -> None:
        for pool in self._pools:
            pool.close()

    def fail(self, row: int) -> NoReturn:
        """Raise the error that explains why the machine at `row` has stopped."""
        machine = self.machines[row]
        if machine["status"] in _BAD_STARTS:
            start = machine["setup"]["start"]
            reason = _BAD_STARTS[machine["status"]]
            raise InputError(f"The start ({start.real:.3f}, {start.imag:.3f}) m {reason}.")
        which = f" of env {row}" if len(self.machines) > 1 else ""
        raise DivergenceError(
            f"The simulation{which} diverged after {machine['ticks'] * TICK:.2f} s, or was never "
            "reset. Reset it. If it recurs, look for a command that is not finite, or a rig or "
            "material too stiff or too light for the 2 ms step."
        )
