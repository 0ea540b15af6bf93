"""Policies that follow a planned motion through the env's impedance action."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from baselines.parts.motion import Array, Motion, by_approach, motions_of
from hydralfd_gym.benchmark import Policy
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import STEP, Observation
from hydralfd_gym.envs.encoding import encode_impedance
from hydralfd_gym.envs.observation import FORCE, GOAL_OFFSET, TIP_POSITION
from hydralfd_gym.plane import Vec2, dot

STIFF = 1e6  # N/m, the most that the env allows.
SOFT = 4e4  # N/m, the paper's k_stiff.
DAMPING = (2.0e3, 2.4e3)  # N·s/m, the paper's. The env raises it to suit a higher stiffness.
JOINING_TIME = 1.0  # s, in which a new start is blended into a taught path.
TOLERATED_LAG = 0.05  # m. This far behind its set-point, the tool halves the phase's rate.


def sensed(observation: NDArray[Any]) -> tuple[Vec2, Vec2, Vec2]:
    """The tip [m], the force [N] and the believed goal [m], as numbers: quicker than arrays."""
    values = np.asarray(observation).tolist()
    tip = TIP_POSITION.unit * complex(values[TIP_POSITION.start], values[TIP_POSITION.start + 1])
    force = FORCE.unit * complex(values[FORCE.start], values[FORCE.start + 1])
    ahead = GOAL_OFFSET.unit * complex(values[GOAL_OFFSET.start], values[GOAL_OFFSET.start + 1])
    return tip, force, tip + ahead


class Waypoint(NamedTuple):
    """One step of a plan. The last three are the entries of its stiffness."""

    position: Vec2
    tangent: Vec2
    force: Vec2
    xx: float
    xy: float
    yy: float


class Tracker:
    """Follows the motion that `planner` gives for a start, and waits for a tool that lags.

    `stiffness` is a number [N/m], or an (n, 2, 2) matrix for each step of the plan.
    """

    action_mode = "impedance"

    def __init__(
        self, planner: Callable[[Array], Motion], stiffness: float | Array, press: bool = False
    ) -> None:
        self.planner = planner
        self.stiffness = stiffness if np.ndim(stiffness) else stiffness * np.eye(2)[None]
        self.press = press

    def reset(self, observation: NDArray[Any]) -> None:
        seen = Observation.from_array(observation)
        plan = self.planner(seen.tip_position - seen.goal)
        vectors = plan.position + seen.goal, tangents(plan.position), plan.force * self.press
        springs = np.take(self.stiffness, np.arange(plan.steps), axis=0, mode="clip")
        columns = *(each @ (1, 1j) for each in vectors), *springs[:, [0, 0, 1], [0, 1, 1]].T
        self.plan = list(zip(*(column.tolist() for column in columns), strict=True))
        self.phase, self.now = 0.0, Waypoint(*self.plan[0])
        self.target = self.now.position

    def act(self, observation: NDArray[Any]) -> NDArray[Any]:
        tip, force, _ = sensed(observation)
        self.phase += self.phase_rate(tip, force)
        self.now = now = self.waypoint(self.phase)
        previous, self.target = self.target, self.next_target()
        velocity = (self.target - previous) / STEP
        return encode_impedance(self.target - tip, velocity, now.force, now[3:], DAMPING)

    def phase_rate(self, tip: Vec2, force: Vec2) -> float:
        """Phase stopping. Slowing a DMP's two systems alike keeps its path, so it is exact."""
        lag = max(0.0, dot(self.target - tip, self.now.tangent))
        return 1.0 / (1.0 + (lag / TOLERATED_LAG) ** 2)

    def next_target(self) -> Vec2:
        return self.now.position

    def waypoint(self, phase: float) -> Waypoint:
        """The plan between two of its steps, or its last step."""
        step = int(phase)
        if step >= len(self.plan) - 1:
            return Waypoint._make(self.plan[-1])
        share, pairs = phase - step, zip(self.plan[step], self.plan[step + 1], strict=True)
        return Waypoint._make([here + share * (there - here) for here, there in pairs])


class Nearest:
    """Runs the policy that was taught nearest to the start. `starts` are from the goal."""

    action_mode = "impedance"

    def __init__(self, starts: Sequence[Array], policies: Sequence[Policy]) -> None:
        self.starts, self.policies = np.array(starts), policies

    def reset(self, observation: NDArray[Any]) -> None:
        seen = Observation.from_array(observation)
        distances = np.linalg.norm(self.starts - (seen.tip_position - seen.goal), axis=1)
        self.chosen = self.policies[distances.argmin()]
        self.chosen.reset(observation)

    def act(self, observation: NDArray[Any]) -> NDArray[Any]:
        return self.chosen.act(observation)


class NearestApproach(Nearest):
    """Learns a policy for each approach."""

    def __init__(
        self, demonstrations: Sequence[Demonstration], learn: Callable[[list[Motion]], Policy]
    ) -> None:
        groups = by_approach(motions_of(demonstrations))
        starts = [np.mean([motion.position[0] for motion in group], axis=0) for group in groups]
        super().__init__(starts, [learn(group) for group in groups])


def tangents(path: Array, reach: float = 0.02) -> Array:
    """Unit directions of the chords from `reach` [m] behind each point to as far ahead of it."""
    length = np.append(0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    ahead = np.searchsorted(length, length + reach).clip(max=len(path) - 1)
    chords = path[ahead] - path[np.searchsorted(length, length - reach)]
    return chords / np.linalg.norm(chords, axis=1, keepdims=True).clip(1e-12)


def stiffness_along(directions: Array, along: float, across: float) -> Array:
    """(n, 2, 2) matrices, with one stiffness [N/m] along each direction and another across it."""
    projection = directions[:, :, None] * directions[:, None, :]
    return along * projection + across * (np.eye(2) - projection)


def fading(time: Any) -> Any:
    """Smoothly from 1 at time 0 to 0 at `JOINING_TIME`."""
    return (1.0 + np.cos(np.pi * np.minimum(time / JOINING_TIME, 1.0))) / 2


def joined(motion: Motion, start: Array) -> Motion:
    """`motion`, bent so that it begins at `start`."""
    share = fading(STEP * np.arange(motion.steps))[:, None]
    return Motion(motion.position + share * (start - motion.position[0]), motion.force)


def ended(motion: Motion, end: Array) -> Motion:
    """`motion`, bent so that it finishes at `end`."""
    backwards = joined(Motion(motion.position[::-1], motion.force), end)
    return Motion(backwards.position[::-1], motion.force)
