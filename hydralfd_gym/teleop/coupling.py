"""Bilateral teleoperation: the paper's eqs. 4 and 5, and the master's model-based control."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.command import IMPEDANCE, Command, Measurement
from hydralfd_gym.control.cylinder import smoothing
from hydralfd_gym.control.impedance import Gains, Setpoint
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Mat2, Vec2, scale, shortened
from hydralfd_gym.records import part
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


@dataclass(slots=True)
class Signals:
    """What one side sends: its filtered motion, and the force it exerts on the hand or scene."""

    position: Vec2 = 0j
    velocity: Vec2 = 0j
    force: Vec2 = 0j
    acceleration: Vec2 = 0j


@dataclass(slots=True)
class Exchange:
    master: Signals = part(Signals)
    slave: Signals = part(Signals)


@dataclass(slots=True)
class Joined:
    """The state of the coupling. The handle's first position maps to the crane's tip at `home`."""

    settings: CouplingSettings
    model: MasterModel
    home: Vec2
    share: float  # the smoothing factor of the low-pass filters, per tick
    newest: int = 0  # index into the ring buffer that delays the link
    was_engaged: bool = False
    position: Vec2 = 0j  # of the handle, a tick ago
    velocity: Vec2 = 0j
    travel: Vec2 = 0j  # of the handle while engaged
    motor: Vec2 = 0j


@kernel
def slave_setpoint(settings: CouplingSettings, master: Signals, home: Vec2, out: Setpoint) -> None:
    """Eq. 4 as a set-point of eq. 3, whose gains are then Λχ = Λ and Λf = A."""
    out.position = home + scale(settings.motion_scale, master.position)
    out.velocity = scale(settings.motion_scale, master.velocity)
    out.acceleration = scale(settings.motion_scale, master.acceleration)
    out.force = scale(-settings.force_scale, master.force)


@kernel
def master_velocity(
    settings: CouplingSettings, slave: Signals, position: Vec2, hand_force: Vec2
) -> Vec2:
    """The master's required velocity [m/s] (eq. 5)."""
    shrink = 1 / settings.motion_scale
    imbalance = slave.force + scale(settings.force_scale, hand_force)
    gap = scale(shrink, slave.position) - position
    following = scale(shrink, slave.velocity) + scale(settings.position_gain, gap)
    return following - scale(settings.force_gain * shrink, imbalance)


@kernel
def motor_force(joined: Joined, slave: Signals, velocity: Vec2, hand_force: Vec2) -> Vec2:
    """Return the master's motor force [N], by virtual decomposition control of one body.

    It sums the required dynamics, velocity feedback and the hand's load.
    """
    settings, model = joined.settings, joined.model
    required = master_velocity(settings, slave, joined.travel, hand_force)
    inertia = scale(model.mass / settings.motion_scale, slave.acceleration)
    feedback = scale(settings.master_gain, required - velocity)
    return inertia + scale(model.damping, required) + feedback + hand_force


@kernel
def filter_motion(share: float, old: Signals, position: Vec2, velocity: Vec2, new: Signals) -> None:
    change = scale(share, velocity - old.velocity)
    new.position = old.position + scale(share, position - old.position)
    new.velocity, new.acceleration = old.velocity + change, scale(1 / TICK, change)


@kernel
def couple(
    joined: Joined, link: Sequence[Exchange], handle: MasterState, crane: Measurement, out: Setpoint
) -> Vec2:
    """One tick. Writes the crane's set-point, and returns the force [N] for the master's motors."""
    model, share, velocity, hand_force = joined.model, joined.share, 0j, 0j
    if handle.engaged and joined.was_engaged:
        joined.travel += handle.position - joined.position
        velocity = handle.velocity
        # The Phantom has no force sensor, so estimate the hand's force as the motor force less the
        # device's inertia and damping.
        inertia = scale(model.mass / TICK, velocity - joined.velocity)
        hand_force = joined.motor - inertia - scale(model.damping, velocity)
    joined.position, joined.velocity = handle.position, handle.velocity
    joined.was_engaged = handle.engaged
    old = link[joined.newest]
    joined.newest = (joined.newest + 1) % len(link)
    new, heard = link[joined.newest], link[(joined.newest + 1) % len(link)]
    filter_motion(share, old.master, joined.travel, velocity, new.master)
    filter_motion(share, old.slave, crane.position - joined.home, crane.velocity, new.slave)
    new.master.force = old.master.force + scale(share, hand_force - old.master.force)
    new.slave.force = crane.force  # The estimate is filtered already.
    limit = min(model.max_force, handle.force_limit) if handle.engaged else 0.0
    joined.motor = shortened(motor_force(joined, heard.slave, velocity, new.master.force), limit)
    slave_setpoint(joined.settings, heard.master, joined.home, out)
    return joined.motor


class Coupling:
    """The planar bilateral controller: the state for `couple`, and the crane's impedance gains."""

    def __init__(self, settings: CouplingSettings, model: MasterModel, home: Vec2) -> None:
        position, force = settings.position_gain, settings.force_gain
        self.gains = Gains(Mat2(position, 0, 0, position), Mat2(force, 0, 0, force))
        self.joined = Joined(settings, model, home, smoothing(settings.filter))
        self.link = [Exchange() for _ in range(round(settings.delay / TICK) + 1)]

    def step(self, handle: MasterState, measured: Measurement) -> tuple[Command, Vec2]:
        """One tick. Returns the crane's command and the force [N] for the master's motors."""
        command = Command(IMPEDANCE, Setpoint(), self.gains)
        return command, couple(self.joined, self.link, handle, measured, command.target)
