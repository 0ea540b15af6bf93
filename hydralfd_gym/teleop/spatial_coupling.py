"""The bilateral coupling and the simulated Phantom in three coordinates.

Eqs. 4 and 5 and the hand act on each axis independently, so the planar kernels run twice: on the
first two coordinates, and on the third. Only the limit on the motors' force couples the two.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.control.command import IMPEDANCE, Measurement
from hydralfd_gym.control.impedance import Setpoint
from hydralfd_gym.plane import Vec2, dot, scale
from hydralfd_gym.records import Records, as_row, blank, pack
from hydralfd_gym.tasks.machine_task import Array
from hydralfd_gym.teleop.coupling import Coupling, CouplingSettings, Exchange, Joined, couple
from hydralfd_gym.teleop.master import MasterModel, MasterState
from hydralfd_gym.teleop.phantom import Hand, hand_pull, moved_handle

# No workspace limit: the simulated hand is assumed to clutch as needed.
NO_STOPS = complex(math.inf, math.inf)


class SpatialState(NamedTuple):
    """A `MasterState` with arrays of three numbers, along the tool's coordinates."""

    position: Array
    velocity: Array
    engaged: bool = True
    force_limit: float = math.inf


class SpatialMaster(Protocol):
    """A `Master` whose vectors are arrays of three numbers. A planar tool uses the first two."""

    @property
    def model(self) -> MasterModel: ...

    def read(self) -> SpatialState: ...

    def write(self, force: Array) -> None: ...


@dataclass(slots=True)
class _Plane:
    joined: Joined
    crane: Measurement
    target: Setpoint


@kernel
def in_plane(vector: Any, plane: int) -> Vec2:
    return complex(vector[0], vector[1]) if plane == 0 else complex(vector[2], 0.0)


@kernel
def put_plane(vector: Any, plane: int, value: Vec2) -> None:
    vector[2 * plane] = value.real
    if plane == 0:
        vector[1] = value.imag


@entry
def couple_planes(
    planes: Records,
    links: Records,
    position: Array,
    velocity: Array,
    engaged: bool,
    force_limit: float,
    readings: Records,
    commands: Records,
    motor: Array,
) -> None:
    measured, target, squared = readings[0].measured, commands[0].target, 0.0
    for k in range(2):
        plane = planes[k]
        plane.crane.position = in_plane(measured.position, k)
        plane.crane.velocity = in_plane(measured.velocity, k)
        plane.crane.force = in_plane(measured.force, k)
        handle = MasterState(in_plane(position, k), in_plane(velocity, k), engaged, force_limit)
        force = couple(plane.joined, links[k], handle, plane.crane, plane.target)
        squared += dot(force, force)
        put_plane(target.position, k, plane.target.position)
        put_plane(target.velocity, k, plane.target.velocity)
        put_plane(target.acceleration, k, plane.target.acceleration)
        put_plane(target.force, k, plane.target.force)
    limit = min(planes[0].joined.model.max_force, force_limit)
    for k in range(2):
        joined = planes[k].joined
        if squared > limit * limit:
            joined.motor = scale(limit / math.sqrt(squared), joined.motor)
        put_plane(motor, k, joined.motor)


@entry
def move_planes(
    hands: Records, models: Records, handle: Array, rest: Array, pace: Array, force: Array
) -> None:
    for k in range(2):
        before = MasterState(in_plane(handle[0], k), in_plane(handle[1], k), True, math.inf)
        pull = hand_pull(hands[0], before, in_plane(rest, k), in_plane(pace, k))
        after = moved_handle(hands[0], models[0], before, pull + in_plane(force, k), NO_STOPS)
        put_plane(handle[0], k, after.position)
        put_plane(handle[1], k, after.velocity)


class SpatialCoupling:
    """Joins a master to the first machine of a `MachineSimulator`, whose tool is at `home`."""

    def __init__(self, settings: CouplingSettings, model: MasterModel, simulator: Any) -> None:
        self._records, command = (simulator.readings, simulator.commands), simulator.commands[0]
        home = simulator.readings[0]["measured"]["position"]
        couplings = [Coupling(settings, model, in_plane(home, k)) for k in range(2)]
        self._planes = blank(_Plane, 2)
        self._planes["joined"] = [as_row(coupling.joined) for coupling in couplings]
        self._links = blank(Exchange, 2 * len(couplings[0].link)).reshape(2, -1)
        command["mode"] = IMPEDANCE
        command["gains"] = settings.position_gain * np.eye(3), settings.force_gain * np.eye(3)

    def step(self, handle: SpatialState) -> Array:
        """One tick. Writes the machine's command, and returns the force [N] for the motors."""
        motor = np.zeros(3)
        couple_planes(self._planes, self._links, *handle, *self._records, motor)
        return motor


class SpatialPhantom:
    """`SimulatedPhantom` as a `SpatialMaster`. Call `move` once in each tick."""

    def __init__(self) -> None:
        self.model, self.hand, self.force = MasterModel(), Hand(), np.zeros(3)
        self._parts, self._handle = (pack(self.hand), pack(self.model)), np.zeros((2, 3))
        self.position, self.velocity = self._handle

    def read(self) -> SpatialState:
        return SpatialState(self.position, self.velocity)

    def write(self, force: Array) -> None:
        self.force = force

    def move(self, rest: Array, rest_velocity: Array, push: Array | float = 0.0) -> None:
        """One tick, with the hand pulling toward `rest` [m] and adding the force `push` [N]."""
        move_planes(*self._parts, self._handle, rest, rest_velocity, push + self.force)
