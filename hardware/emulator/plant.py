"""The simulated machine of an emulator, in the world that a host has asked for."""

import math
from dataclasses import asdict, replace

from hardware.controller import restart, sample_row
from hardware.link.bodies import scene_number
from hydralfd_gym.backends import Setup, Simulator
from hydralfd_gym.backends.bank import FIRST_ROW
from hydralfd_gym.control import Command, Measurement
from hydralfd_gym.errors import InputError
from hydralfd_gym.records import as_row, blank, pack, unpack
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.rig.sensors import Sample
from hydralfd_gym.tasks import TASKS
from hydralfd_gym.tasks.conditions import condition_ranges
from hydralfd_gym.tasks.scene import geometry_of

PARKED = 2.0 + 1.4j  # m: where the tool hangs when the emulator starts


class Plant:
    """Starts in free space. Its own controller believes `rig`, which is also the truth."""

    def __init__(self, rig: Rig, engine: str) -> None:
        self.rig, self._engine, self._packed_rig = rig, engine, pack(rig)
        geometries = [geometry_of(()), *(task.geometry for task in TASKS.values())]
        self._scenes = {scene_number(geometry): geometry for geometry in geometries}
        self._world = ""
        self.stage(next(iter(self._scenes)), Setup(PARKED), always=True)
        self.restart(weigh=True)  # These two compile before any host is waiting.
        self.tick()

    def stage(self, scene: int, setup: Setup, always: bool) -> bool:
        """Build this world with the tool at its start, unless the world is the present one."""
        world = repr((scene, replace(setup, start=0j, seed=0)))  # As text, NaN equals itself.
        if world == self._world and not always:
            return False
        if scene not in self._scenes:
            raise InputError("The scene is not that of a registered task.")
        condition_ranges({k: v for k, v in asdict(setup.variation).items() if not math.isnan(v)})
        if not math.isclose(abs(setup.turn), 1, rel_tol=1e-5):
            raise InputError("The scene's turn is not a unit vector.")
        simulator = Simulator(self.rig, self._scenes[scene], self._engine)
        self.measured = simulator.reset(setup).measured
        self.simulator, self._world = simulator, world
        return True

    def restart(self, weigh: bool) -> None:
        sample = blank(Sample)
        sample[0] = sample_row(self.measured)
        restart(self._packed_rig, self.simulator.machines["controller"], sample, weigh)
        self.obey(Command())
        self.tick(0)

    def obey(self, command: Command) -> None:
        """The command holds, and its set-point moves on, until the next."""
        self.simulator.commands[0] = as_row(command)

    def tick(self, ticks: int = 1) -> None:
        self.simulator.run(FIRST_ROW, ticks)
        self.measured = unpack(Measurement, self.simulator.readings["measured"].item(0))
