"""Bilateral teleoperation: the paper's eqs. 4 and 5, and the master's model-based control."""

import math
from collections import deque
from dataclasses import dataclass, fields
from typing import NamedTuple

from hydralfd_gym.control.command import IMPEDANCE, Command, Measurement
from hydralfd_gym.control.cylinder import smoothing
from hydralfd_gym.control.impedance import Gains, Setpoint
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Mat2, Vec2, shortened
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.teleop.master import MasterModel, MasterState

MAX_LINK_DELAY = 2.0  # s


@dataclass(frozen=True)
class CouplingSettings:
    """The scales and gains of eqs. 4 and 5. The paper gives no values."""

    motion_scale: float = 4.0  # κp
    force_scale: float = 500.0  # κf
    position_gain: float = 2.0  # Λ, 1/s
    force_gain: float = 2.5e-4  # A, m/s/N
    filter: float = 30.0  # rad/s
    master_gain: float = 10.0  # N·s/m, the master's feedback on its velocity error
    delay: float = 0.0  # s, each way

    def __post_init__(self) -> None:
        for name in (f.name for f in fields(self) if f.name != "delay"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} is {getattr(self, name)!r}. Give a positive number.")
        if not 0 <= self.delay <= MAX_LINK_DELAY:
            raise InputError(f"delay is {self.delay!r}. Give 0 to {MAX_LINK_DELAY} s.")


class Signals(NamedTuple):
    """What one side sends: its filtered motion, and the force that it exerts on its contact."""

    position: Vec2 = 0j
    velocity: Vec2 = 0j
    force: Vec2 = 0j
    acceleration: Vec2 = 0j


def slave_setpoint(settings: CouplingSettings, master: Signals, home: Vec2) -> Setpoint:
    """Eq. 4 as a set-point of eq. 3, whose gains are then Λχ = Λ and Λf = A."""
    scale = settings.motion_scale
    return Setpoint(
        position=home + scale * master.position,
        velocity=scale * master.velocity,
        acceleration=scale * master.acceleration,
        force=-settings.force_scale * master.force,
    )


def master_velocity(
    settings: CouplingSettings, slave: Signals, position: Vec2, hand_force: Vec2
) -> Vec2:
    """The master's required velocity [m/s] (eq. 5)."""
    scale = settings.motion_scale
    imbalance = slave.force + settings.force_scale * hand_force
    following = slave.velocity / scale + settings.position_gain * (
        slave.position / scale - position
    )
    return following - settings.force_gain / scale * imbalance


class Coupling:
    """Joins a master, wherever its handle is at first, to a crane whose tip is at `home`."""

    def __init__(self, settings: CouplingSettings, model: MasterModel, home: Vec2) -> None:
        self._settings, self._model, self._home = settings, model, home
        position, force = settings.position_gain, settings.force_gain
        self._gains = Gains(Mat2(position, 0, 0, position), Mat2(force, 0, 0, force))
        self._share = smoothing(settings.filter)
        self._master = self._slave = Signals()
        length = round(settings.delay / TICK) + 1
        self._link = deque([(self._master, self._slave)] * length, maxlen=length)
        self._before: MasterState | None = None
        self._travel = self._motor = 0j

    def step(self, handle: MasterState, measured: Measurement) -> tuple[Command, Vec2]:
        """One tick. Returns the crane's command and the force [N] for the master's motors."""
        model, before = self._model, self._before or handle
        self._before, velocity, hand_force = handle, 0j, 0j
        if handle.engaged and before.engaged:
            self._travel += handle.position - before.position
            velocity = handle.velocity
            # The Phantom has no force sensor: what its motors give and its own mass does not take.
            inertia = model.mass * (velocity - before.velocity) / TICK
            hand_force = self._motor - inertia - model.damping * velocity
        self._master = self._filtered(self._master, self._travel, velocity, hand_force)
        slave = self._filtered(self._slave, measured.position - self._home, measured.velocity, 0j)
        self._slave = slave._replace(force=measured.force)  # The estimate is filtered already.
        self._link.append((self._master, self._slave))
        from_master, from_slave = self._link[0]
        limit = min(model.max_force, handle.force_limit) if handle.engaged else 0.0
        self._motor = shortened(self._motor_force(from_slave, velocity), limit)
        target = slave_setpoint(self._settings, from_master, self._home)
        return Command(IMPEDANCE, target, self._gains), self._motor

    def _motor_force(self, slave: Signals, velocity: Vec2) -> Vec2:
        """VDC of the master, a single body: its required dynamics, feedback and the hand's load."""
        settings, model, hand_force = self._settings, self._model, self._master.force
        required = master_velocity(settings, slave, self._travel, hand_force)
        dynamics = (
            model.mass * slave.acceleration / settings.motion_scale + model.damping * required
        )
        feedback = settings.master_gain * (required - velocity)
        return dynamics + feedback + hand_force

    def _filtered(self, old: Signals, position: Vec2, velocity: Vec2, force: Vec2) -> Signals:
        share = self._share
        change = share * (velocity - old.velocity)
        return Signals(
            old.position + share * (position - old.position),
            old.velocity + change,
            old.force + share * (force - old.force),
            change / TICK,
        )
