"""Controllers that follow a planned motion."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from baselines.parts.adapter import Baseline, Command, Controller, State
from baselines.parts.motion import Array, Motion, by_approach
from hydralfd_gym.envs import STEP

STIFF = 1e6  # N/m, the most that the env allows.
SOFT = 4e4  # N/m, the paper's k_stiff.
# N·s/m by the number of coordinates: the paper's. The env raises it to suit a higher stiffness.
DAMPING = {2: np.array([2.0e3, 2.4e3]), 3: np.full(3, 2.4e3)}
JOINING_TIME = 1.0  # s, in which a new start is blended into a taught path.
TOLERATED_LAG = 0.05  # m. This far behind its set-point, the tool halves the phase's rate.


class Tracker:
    """Follows the motion that `planner` gives for a start, and waits for a tool that lags.

    `stiffness` is a number [N/m], or a matrix for each step of the plan. With `press`, the
    motion's force is fed forward.

    Attributes:
        position, tangent, force: those of the plan at the present phase.
    """

    def __init__(
        self, planner: Callable[[Array], Motion], stiffness: float | Array, press: bool = False
    ) -> None:
        self.planner, self.stiffness, self.press = planner, stiffness, press

    def reset(self, state: State) -> None:
        plan = self.planner(state.tip - state.goal)
        vectors = plan.position + state.goal, tangents(plan.position), plan.force * self.press
        self.plan = np.stack(vectors, axis=1)
        self.position, self.tangent, self.force = self.plan[0]
        self.phase, self.target = 0.0, self.position

    def step(self, state: State) -> Command:
        self.phase += self.phase_rate(state)
        self.position, self.tangent, self.force = _between(self.plan, self.phase)
        previous, self.target = self.target, self.next_target()
        springs = self.stiffness
        if isinstance(springs, np.ndarray):
            springs = _between(springs, min(self.phase, len(self.plan) - 1))
        velocity = (self.target - previous) / STEP
        return Command(self.target, velocity, self.force, springs, DAMPING[len(velocity)])

    def phase_rate(self, state: State) -> float:
        """Slow the phase while the tool lags. This keeps a DMP's path exactly."""
        lag = max(0.0, float(self.tangent.dot(self.target - state.tip)))
        return 1.0 / (1.0 + (lag / TOLERATED_LAG) ** 2)

    def next_target(self) -> Array:
        return self.position


def _between(rows: Array, phase: float) -> Array:
    """The interpolation of two rows, or the last row."""
    step = int(phase)
    if step >= len(rows) - 1:
        return rows[-1]
    return rows[step] + (phase - step) * (rows[step + 1] - rows[step])


class Nearest:
    """Runs the controller that was taught nearest to the start. `starts` are from the goal."""

    def __init__(self, starts: Sequence[Array], controllers: Sequence[Controller]) -> None:
        self.starts, self.controllers = np.array(starts), controllers

    def reset(self, state: State) -> None:
        distances = np.linalg.norm(self.starts - (state.tip - state.goal), axis=1)
        self.chosen = self.controllers[distances.argmin()]
        self.chosen.reset(state)

    def step(self, state: State) -> Command:
        return self.chosen.step(state)


class PerApproach(Baseline):
    """A baseline that learns one model for each group of demonstrations that start together."""

    def _controller(self, motions: list[Motion]) -> Controller:
        groups = by_approach(motions)
        starts = [np.mean([motion.position[0] for motion in group], axis=0) for group in groups]
        return Nearest(starts, [self._learn(group) for group in groups])

    def _learn(self, motions: list[Motion]) -> Controller:
        raise NotImplementedError


def tangents(path: Array, reach: float = 0.02) -> Array:
    """Unit directions of the chords from `reach` [m] behind each point to as far ahead of it."""
    length = np.append(0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    ahead = np.searchsorted(length, length + reach).clip(max=len(path) - 1)
    chords = path[ahead] - path[np.searchsorted(length, length - reach)]
    return chords / np.linalg.norm(chords, axis=1, keepdims=True).clip(1e-12)


def stiffness_along(directions: Array, along: float, across: float) -> Array:
    """Matrices with one stiffness [N/m] along each direction and another across it."""
    projection = directions[:, :, None] * directions[:, None, :]
    return along * projection + across * (np.eye(directions.shape[1]) - projection)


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
