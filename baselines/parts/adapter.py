"""What connects every baseline to a machine: its coordinates, its strength and its force signal.

A baseline is a `Controller`, which maps a `State` to a `Command` in any number of coordinates. Its
constants are in the newtons of the built-in crane. On a machine with a larger force range, forces
are divided by that machine's force scale on the way in, and forces and gains multiplied by it on
the way out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from baselines.parts.motion import Array, Motion, motions_of, retimed
from hydralfd_gym.benchmark import Policy
from hydralfd_gym.control import ContactForceEstimator
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.envs.scale import machine_scale, planar_scale
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.rig import Rig

FORCE_SIGNALS = ("estimate", "contact")


class State(NamedTuple):
    """The tip [m], the force that it exerts [N] and the believed goal [m]."""

    tip: Array
    force: Array
    goal: Array


class Command(NamedTuple):
    """A set-point for the end of the coming step, with its stiffness [N/m] and damping [N·s/m]."""

    position: Array
    velocity: Array
    force: Array
    stiffness: float | Array
    damping: float | Array


class Controller(Protocol):
    def reset(self, state: State, /) -> None:
        """Begin an episode."""

    def step(self, state: State, /) -> Command:
        """The command for the coming step."""


@dataclass(frozen=True)
class Baseline:
    """A method whose `_controller` learns from the demonstrations as `Motion`s.

    Attributes:
        rig: the machine, as `make_env` takes it.
        force_signal: "estimate" is the paper's, from the pressures less gravity. "contact" also
            has the seals' friction and the inertia taken off, by `ContactForceEstimator`.
        retime: whether to even out the pace of the demonstrations, and cut their pauses short.
    """

    rig: Any = field(default=None, kw_only=True)
    force_signal: str = field(default="estimate", kw_only=True)
    retime: bool = field(default=False, kw_only=True)
    uses_force: ClassVar[bool] = True  # Whether its controller reads a force or commands one.

    def __post_init__(self) -> None:
        if self.force_signal not in FORCE_SIGNALS:
            raise unknown_name("force signal", self.force_signal, FORCE_SIGNALS)

    def fit(self, demonstrations: Sequence[Demonstration]) -> Policy:
        """Learn a policy. `LearningError` refuses demonstrations that cannot be used."""
        rig = _loaded(self.rig)
        model = rig if self.force_signal == "contact" else None
        motions = motions_of(demonstrations, model)
        learn = partial(self._scaled_controller, motions)
        coordinates = motions[0].position.shape[1]
        return Adapter(
            learn,
            _force_scale(demonstrations[0], rig),
            coordinates,
            model if self.uses_force else None,
        )

    def _scaled_controller(self, motions: list[Motion], scale: float) -> Controller:
        scaled = [Motion(each.position, each.force / scale) for each in motions]
        return self._controller(retimed(scaled) if self.retime else scaled)

    def _controller(self, motions: list[Motion]) -> Controller:
        raise NotImplementedError


def _loaded(rig: Any) -> Any:
    if rig is None or isinstance(rig, Rig):
        return rig or Rig()
    from hydralfd_gym.machines import load_any_rig  # It loads MuJoCo, which is slow.

    return load_any_rig(rig)


def _force_scale(demonstration: Demonstration, rig: Any) -> float:
    """That of the env in which the demonstration was recorded, or else the rig's."""
    if demonstration.observations is not None:
        return Observation.from_array(demonstration.observations[0]).ranges.force_scale
    return (planar_scale(rig) if isinstance(rig, Rig) else machine_scale(rig)).force


class Adapter:
    """The policy that runs a controller through the env's impedance action.

    Args:
        learn: gives the controller for a force scale. It is called again if the env's scale is
            not the expected `scale`, as when the method was not told of the rig.
        model: the rig for the contact-force estimator, or None for the paper's estimate.
    """

    action_mode = "impedance"

    def __init__(
        self, learn: Callable[[float], Controller], scale: float, coordinates: int, model: Any
    ) -> None:
        self.controller, self._learn, self._scale = learn(scale), learn, scale
        self._coordinates, self._model = coordinates, model

    def reset(self, observation: NDArray[Any]) -> None:
        seen = Observation.from_array(observation)
        if len(seen.tip_position) != self._coordinates:
            raise InputError(
                f"The demonstrations have {self._coordinates} coordinates and this machine has "
                f"{len(seen.tip_position)}. Record them on this machine."
            )
        if seen.ranges.force_scale != self._scale:
            self._scale = seen.ranges.force_scale
            self.controller = self._learn(self._scale)
        self._estimator = self._model and ContactForceEstimator(self._model, seen.tip_position)
        self.controller.reset(State(seen.tip_position, seen.force / self._scale, seen.goal))

    def act(self, observation: NDArray[Any]) -> NDArray[Any]:
        seen, scale = Observation.from_array(observation), self._scale
        force, friction = seen.force, np.zeros_like(seen.force)
        if self._estimator:
            force = self._estimator.update(seen.tip_position, force, STEP)
            friction = self._estimator.friction  # The impedance law regulates the paper's estimate.
        command = self.controller.step(State(seen.tip_position, force / scale, seen.goal))
        push = scale * command.force + friction
        return impedance_action(
            seen,
            position=command.position,
            velocity=command.velocity,
            force=push,
            stiffness=scale * command.stiffness,
            damping=scale * command.damping,
            saturate=max(map(abs, push.tolist())) <= seen.ranges.force,  # Warn of a clipped force.
        )
