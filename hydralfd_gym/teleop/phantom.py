"""A simulated Phantom haptic device, with a mass-spring-damper model of the hand on it."""

import math
from dataclasses import dataclass

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip, scale, shortened
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.teleop.master import MasterModel, MasterState

HALF_WORKSPACE = (0.42, 0.29)  # m each way from the middle [assumed]


@dataclass(frozen=True)
class Hand:
    """The impedance of a hand and forearm on the handle [assumed]."""

    mass: float = 1.0  # kg
    stiffness: float = 150.0  # N/m
    damping: float = 25.0  # N·s/m


@kernel
def hand_pull(hand: Hand, handle: MasterState, rest: Vec2, rest_velocity: Vec2) -> Vec2:
    spring = scale(hand.stiffness, rest - handle.position)
    return spring + scale(hand.damping, rest_velocity - handle.velocity)


@kernel
def moved_handle(
    hand: Hand, device: MasterModel, handle: MasterState, force: Vec2, room: Vec2
) -> MasterState:
    """The handle after a tick under `force` [N], within `room` [m] each way."""
    net = force - scale(device.damping, handle.velocity)
    velocity = handle.velocity + scale(TICK / (hand.mass + device.mass), net)
    free = handle.position + scale(TICK, velocity)
    x, y = clip(free.real, -room.real, room.real), clip(free.imag, -room.imag, room.imag)
    stopped = complex(x, y)
    return MasterState(stopped, scale(1 / TICK, stopped - handle.position), True, math.inf)


class SimulatedPhantom:
    """A `Master` with a mass, a workspace and a force limit. Call `move` once in each tick."""

    def __init__(
        self,
        model: MasterModel | None = None,
        hand: Hand | None = None,
        half_workspace: tuple[float, float] = HALF_WORKSPACE,
    ) -> None:
        self._half_workspace = half_workspace
        self.model, self.hand = model or MasterModel(), hand or Hand()
        self.position = self.velocity = self.force = 0j
        self.engaged = True

    def read(self) -> MasterState:
        return MasterState(self.position, self.velocity, self.engaged)

    def write(self, force: Vec2) -> None:
        self.force = shortened(force, self.model.max_force)

    def close(self) -> None:
        self.force = 0j

    def move(self, rest: Vec2, rest_velocity: Vec2 = 0j, push: Vec2 = 0j) -> None:
        """One tick, with the hand pulling toward `rest` [m] and adding the force `push` [N]."""
        handle = MasterState(self.position, self.velocity)
        pull = hand_pull(self.hand, handle, rest, rest_velocity) + push + self.force
        moved = moved_handle(self.hand, self.model, handle, pull, complex(*self._half_workspace))
        self.position, self.velocity = moved.position, moved.velocity
