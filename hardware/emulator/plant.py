"""The simulated machine of an emulator, in the world that a host has asked for."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict, replace

from hardware.controller import restart, sample_row
from hardware.link.bodies import scene_number
from hydralfd_gym.backends import Setup, Simulator
from hydralfd_gym.backends.bank import FIRST_ROW
from hydralfd_gym.control import Command, Measurement
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Vec2, heading
from hydralfd_gym.records import as_row, blank, pack, unpack
from hydralfd_gym.rig.contact import FIXED
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.rig.sensors import Sample
from hydralfd_gym.tasks import TASKS, Task
from hydralfd_gym.tasks.conditions import condition_ranges
from hydralfd_gym.tasks.scene import geometry_of

PARKED = 2.0 + 1.4j  # m: where the tool hangs when the emulator starts
ASIDE = (0.002, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1.2, 1.6)  # m


class Plant:
    """Starts in free space. Its own controller believes `rig`, which is also the truth.

    Args:
        tasks: those whose scenes it can build, besides the built-in ones.
        places: whether a new world has the tool at its start. If not, it stays where it is.
    """

    def __init__(
        self, rig: Rig, engine: str, *, tasks: Iterable[Task] = (), places: bool = False
    ) -> None:
        self.rig, self.places, self._engine, self._packed_rig = rig, places, engine, pack(rig)
        known = [each for task in (*TASKS.values(), *tasks) for each in (task, *task.variants)]
        geometries = [geometry_of(()), *(task.geometry for task in known)]
        self._scenes = {scene_number(geometry): geometry for geometry in geometries}
        self._world = ""
        self._build(next(iter(self._scenes)), Setup(), _round_about(PARKED))
        self.restart(weigh=True)  # These two compile before any host is waiting.
        self.tick()

    @property
    def model(self) -> Rig:
        """What the rig's own controller and checks believe."""
        return self.rig

    @property
    def tip(self) -> Vec2:
        """Where the tool truly is."""
        return complex(self.simulator.readings["truth"]["position"][0])

    def stage(self, scene: int, setup: Setup, restart: bool) -> bool:
        """Build this world, unless it stands already. `restart` asks for the tool's start."""
        if scene not in self._scenes:
            raise InputError("The scene is unknown. Name its task with --task FILE.py:NAME.")
        pieces = self._scenes[scene].pieces
        drawn = any(piece.mount != FIXED or piece.chance < 1 or piece.body for piece in pieces)
        world = repr((scene, replace(setup, start=0j, seed=0)))  # As text, NaN equals itself.
        if world == self._world and not (restart or drawn):
            return False
        condition_ranges({k: v for k, v in asdict(setup.variation).items() if not math.isnan(v)})
        if not math.isclose(abs(setup.turn), 1, rel_tol=1e-5):
            raise InputError("The scene's turn is not a unit vector.")
        self._build(scene, setup, [] if restart or self.places else _round_about(self.tip))
        self._world = world
        return True

    def restart(self, weigh: bool) -> None:
        sample = blank(Sample)
        sample[0] = sample_row(self.measured)
        restart(self._packed_rig, self.simulator.machines["controller"], sample, weigh)
        self.obey(Command())
        self._run(0)

    def obey(self, command: Command) -> None:
        """The command holds, and its set-point moves on, until the next."""
        self.simulator.commands[0] = as_row(command)

    def tick(self) -> None:
        self._run(1)

    def _run(self, ticks: int) -> None:
        self.simulator.run(FIRST_ROW, ticks)
        self.measured = unpack(Measurement, self.simulator.readings["measured"].item(0))

    def _build(self, scene: int, setup: Setup, places: Iterable[Vec2]) -> None:
        """With the tool at the first of `places` that has room for it, or else at its start."""
        simulator = Simulator(self.rig, self._scenes[scene], self._engine)
        for place in places:
            with suppress(InputError):
                simulator.reset(replace(setup, start=place))
                break
        else:
            simulator.reset(setup)
        self.simulator = simulator
        self._enter()

    def _enter(self) -> None:
        self.measured = unpack(Measurement, self.simulator.readings["measured"].item(0))


def _round_about(point: Vec2) -> Iterator[Vec2]:
    """The point, and then others further and further from it, upward first."""
    yield point
    for distance in ASIDE:
        for eighths in (2, 1, 3, 0, 4, 5, 7, 6):
            yield point + distance * heading(eighths * math.pi / 4)
