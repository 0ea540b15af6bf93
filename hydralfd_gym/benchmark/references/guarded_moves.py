"""Guarded moves for the scripted experts. Each is a generator that yields one action a step."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.plane import Vec2, dot, shortened

Actions = Generator[NDArray[np.float32], None, None]
SOFT, STIFF = 3e4, 1e5  # N/m, to search and to place
RESPONSE = 0.15  # s: damping ÷ stiffness
PRESS_DAMPING = 3e3  # N·s/m
ACCELERATION = 0.3  # m/s². More would read as a touch, since the estimate includes inertia.
TOUCH = 350.0  # N over the recent level


class ScriptedPolicy:
    """A policy that follows `plan(self)`, and then holds still.

    Attributes:
        tip, force: as last observed.
        press: the downward force [N] to hold, in place of a height. Zero in free motion.
        level: the force [N] against the motion just before the latest touch.
    """

    action_mode = "impedance"

    def __init__(self, plan: Callable[["ScriptedPolicy"], Actions]) -> None:
        self._plan = plan

    def reset(self, observation: NDArray[Any], /) -> None:
        self._look(observation)
        self._aim, self._velocity, self.press = self.tip, 0j, 0.0
        self._actions = self._plan(self)

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        self._look(observation)
        action = next(self._actions, None)
        return self.step(0j, SOFT if self.press else STIFF) if action is None else action

    def step(self, velocity: Vec2, stiffness: float, quick: float = 1.0) -> NDArray[np.float32]:
        """Move the set-point on, speeding up or slowing toward `velocity` [m/s]."""
        self._velocity += shortened(velocity - self._velocity, quick * ACCELERATION * STEP)
        self._aim += STEP * self._velocity
        if self.press:
            self._aim = complex(self._aim.real, self.tip.imag)
        damping = RESPONSE * stiffness
        dampings = damping, PRESS_DAMPING if self.press else damping
        return impedance_action(
            self._seen,
            position=(self._aim.real, self._aim.imag),
            velocity=(self._velocity.real, self._velocity.imag),
            force=(0.0, -self.press),
            stiffness=stiffness,
            damping=dampings,
            saturate=True,
        )

    def halt(self) -> None:
        self._aim, self._velocity = self.tip, 0j

    def touch(self, toward: Vec2, speed: float = 0.1, rise: float = TOUCH) -> Actions:
        """Move until the force against the motion rises by `rise` [N], and halt."""
        start, run_in = self.tip, 0.08 if self.press else 0.015
        while dot(self.tip - start, toward) < run_in:
            yield self.step(speed * toward, SOFT)
        self.level = dot(self.force, toward)
        while (against := dot(self.force, toward)) < self.level + rise:
            self.level = min(self.level + 1.5 * STEP * (against - self.level), against)
            yield self.step(speed * toward, SOFT)
        self.halt()

    def go(self, to: Vec2, speed: float = 0.15) -> Actions:
        """Bring the tool itself to a point, against whatever it pushes."""
        along = (to - self.tip) / abs(to - self.tip)
        while (left := dot(to - self.tip, along)) > 0.003:
            yield self.step(min(speed, 0.01 + 2 * left) * along, STIFF, quick=3.0)
        self.halt()

    def click(self, toward: Vec2, count: int, speed: float = 0.08) -> Actions:
        """Press on until the force has built up and fallen away `count` times."""
        for _ in range(count):
            low = high = dot(self.force, toward)
            while not (high > low + 600 and dot(self.force, toward) < high - 400):
                yield self.step(speed * toward, STIFF)
                high = max(high, against := dot(self.force, toward))
                if against < low:
                    low = high = against
        self.halt()

    def _look(self, observation: NDArray[Any]) -> None:
        self._seen = seen = Observation.from_array(observation)
        self.tip, self.force = complex(*seen.tip_position), complex(*seen.force)
