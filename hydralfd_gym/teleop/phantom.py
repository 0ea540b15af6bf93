"""A simulated Phantom, held by a hand."""

from dataclasses import dataclass

from hydralfd_gym.plane import Vec2, clip, shortened
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.teleop.master import MasterModel, MasterState

HALF_WORKSPACE = (0.42, 0.29)  # m each way from the middle [assumed]


@dataclass(frozen=True)
class Hand:
    """The impedance of a hand and forearm on the handle [assumed]."""

    mass: float = 1.0  # kg
    stiffness: float = 150.0  # N/m
    damping: float = 25.0  # N·s/m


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
        hand, device = self.hand, self.model
        pull = hand.stiffness * (rest - self.position) + push
        pull += hand.damping * (rest_velocity - self.velocity)
        net = pull + self.force - device.damping * self.velocity
        free = self.position + TICK * (self.velocity + TICK * net / (hand.mass + device.mass))
        x, y = self._half_workspace
        stopped = complex(clip(free.real, -x, x), clip(free.imag, -y, y))
        self.position, self.velocity = stopped, (stopped - self.position) / TICK
