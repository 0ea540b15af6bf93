"""A teacher that gives an action for any state that a learner reaches, as DAgger needs.

The benchmark's `expert` carries out a plan, and loses its place when another policy moves the
tool. So it is run once in a private copy of the episode's world, and its trajectory becomes a
reference. A label is the action that rejoins that reference, and follows it on.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.backends.bank import FIRST_ROW
from hydralfd_gym.benchmark.references import expert_policy, has_references
from hydralfd_gym.envs import STEP, HydraEnv, Observation, impedance_action
from hydralfd_gym.envs.actions import FIXED_DAMPING, FIXED_STIFFNESS
from hydralfd_gym.envs.batch import Batch
from hydralfd_gym.envs.offline.reenactment import setpoint_velocity
from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks import Task

Array = NDArray[np.float64]
SPACING = 0.01  # m between the points at which the reference is searched
# The reference waits if the tool lags it by over NEAR [m], or is over FAR [m] from it in any
# direction.
NEAR, FAR = 0.012, 0.04
PATIENCE = 4  # While the tool lags by under FAR, the reference advances once in so many steps.
REJOIN_SPEED = 0.1  # m/s back to the reference, which is slow enough to hit the scene safely
# These are for the built-in crane, and scale with a machine's force range.
FORCE_STEP = 400.0  # N that a label may ask for above the present force
SEAL_FORCE = 300.0  # N of friction that the estimate reads as contact, which would stall a rejoin


class Expert:
    """A `Policy` for one simulated env, which may also watch another policy act in it.

    Call `reset` after the env's reset, and `act` once before each step, whoever takes that step.
    It reads the true world, so it is for teaching and never for a ranking. It cannot undo what is
    final, such as a crate pushed too far, and it plans no way around an obstacle.

    Attributes:
        action_mode: the env's. It is `"impedance"`, or on a planar crane also `"velocity"`.
        solved: whether its own run in this episode's world succeeded.
    """

    def __init__(self, env: gym.Env[Any, Any]) -> None:
        inner = env.unwrapped
        if not isinstance(inner, HydraEnv):
            raise InputError("An Expert takes a single HydraLfD env. Make one for each env.")
        modes = ["impedance"] + ["velocity"] * isinstance(inner.task, Task)
        if inner.action_mode not in modes:
            raise InputError(f"The expert has no {inner.action_mode} actions. Use {modes[0]}.")
        inner.get_state()  # A real rig is refused here.
        self.action_mode, self._batch = inner.action_mode, inner._batch
        config = replace(self._batch.config, action_mode="impedance", privileged=False)
        self._copy: Batch = type(self._batch)(config)
        self.solved = False

    def reset(self, observation: NDArray[Any], /) -> None:
        """Solve the episode that the env has just begun."""
        if not self._batch.begun or self._batch.outcomes["steps"][0] > 0:
            raise InputError("Reset the expert right after the env, before any step.")
        observations, self._actions, touched, self.solved = self._run_in_copy()
        seen = [Observation.from_array(each) for each in observations]
        self._tips = np.array([each.tip_position for each in seen])
        self._forces = np.array([each.force for each in seen])
        self._velocities = np.gradient(self._tips, STEP, axis=0)
        self._first_touch = touched.index(True) if True in touched else len(seen)
        self._knots, self._phase = _spaced(self._tips), 0
        size = seen[0].ranges.force_scale ** (1 / 3)  # A stronger machine is larger and coarser.
        self._near, self._far = size * NEAR, size * FAR

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        """The expert's action in the env's present state."""
        seen = Observation.from_array(observation)
        tip, scale = seen.tip_position, seen.ranges.force_scale
        self._advance(tip)
        now, ahead = self._phase, min(self._phase + 1, len(self._tips) - 1)
        error = self._tips[now] - tip
        distance, near, far = float(np.linalg.norm(error)), self._near, self._far
        following = float(np.clip((far - distance) / (far - near), 0.0, 1.0))
        stiffness, damping = self._gains(scale)
        velocity = following * self._velocities[ahead]
        position = tip + STEP * velocity + _limited(error, REJOIN_SPEED * damping / stiffness)
        against_seals = scale * SEAL_FORCE * np.clip(2 * distance / near - 1, 0.0, 1.0)
        wanted = following * self._forces[ahead] + against_seals * error / max(distance, near / 2)
        force = _limited(wanted, np.linalg.norm(seen.force) + scale * FORCE_STEP)
        if self.action_mode == "velocity":
            return setpoint_velocity(tip + seen.setpoint_offset, position, velocity, force)
        target = {"position": position, "velocity": velocity, "force": force}
        own = impedance_action(seen, **target, stiffness=stiffness, damping=damping, saturate=True)
        if distance < near / 4 and now < len(self._actions) and self._has_planned_force(seen):
            return self._actions[now].copy()
        return own

    def _has_planned_force(self, seen: Observation) -> bool:
        """Whether the force is near the reference's, so that the plan's own action applies."""
        gap = np.linalg.norm(seen.force - self._forces[self._phase])
        return bool(gap < 0.5 * SEAL_FORCE * seen.ranges.force_scale)

    def _gains(self, scale: float) -> tuple[float, float]:
        config = self._batch.config
        if not isinstance(config.task, Task):
            return config.rig.stiffness, config.rig.damping
        stiffness = FIXED_STIFFNESS if self.action_mode == "velocity" else 2 * FIXED_STIFFNESS
        return scale * stiffness, scale * FIXED_DAMPING

    def _run_in_copy(self) -> tuple[list[Any], list[Any], list[bool], bool]:
        """The plan's observations and actions, whether it had touched, and if it succeeded."""
        copy, task = self._copy, self._batch.task_of(0)
        copy.copy_state(self._batch)
        observations, actions, touched = [copy.observations[0].copy()], [], [False]
        has_plan = getattr(task, "intent", ()) or has_references(task)
        policy = expert_policy(task) if has_plan else _StraightToGoal(self._gains)
        policy.reset(observations[0])
        for _ in range(round(task.time_limit / STEP)):
            actions.append(policy.act(observations[-1]))
            copy.step(FIRST_ROW, actions[-1], copy.action_space.shape)
            observations.append(copy.observations[0].copy())
            touched.append(bool(copy.outcomes["contact_time"][0] > 0))
            if copy.outcomes["terminated"][0]:
                break
        return observations, actions, touched, bool(copy.outcomes["is_success"][0])

    def _advance(self, tip: Array) -> None:
        """Move the phase on by one step if the tool keeps up, or else to the point nearest to it.

        The phase is an index into the reference. The search stops at the first local minimum of the
        distance to the tool, so it cannot jump to a later pass over the same ground. Nor does it
        pass the reference's first touch before the tool has touched.
        """
        steps = int(self._batch.outcomes["steps"][0])
        touched = self._batch.outcomes["contact_time"][0] > 0
        last = len(self._tips) - 1 if touched else min(self._first_touch, len(self._tips) - 1)
        phase = min(self._phase + (steps > 0), last)
        error, motion = self._tips[phase] - tip, self._velocities[phase]
        # Advance now and then despite a lag, so that the pull on a stuck tool grows.
        lagging = error @ motion > self._near * np.linalg.norm(motion) and steps % PATIENCE
        if lagging or np.linalg.norm(error) > self._far:
            knots = self._knots[self._knots <= last]
            distances = np.linalg.norm(self._tips[knots] - tip, axis=1)
            start = index = int(np.searchsorted(knots, self._phase, "right")) - 1
            while index + 1 < len(knots) and distances[index + 1] < distances[index]:
                index += 1
            while 0 < index <= start and distances[index - 1] < distances[index]:
                index -= 1
            phase = self._phase if index == start else int(knots[index])
        self._phase = phase


class _StraightToGoal:
    """The plan of a task that has none of its own, such as a reach."""

    def __init__(self, gains: Callable[[float], tuple[float, float]]) -> None:
        self._gains = gains

    def reset(self, observation: NDArray[Any], /) -> None:
        self._setpoint = Observation.from_array(observation).tip_position

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        seen = Observation.from_array(observation)
        velocity = _limited(2.0 * (seen.goal - self._setpoint), 2 * REJOIN_SPEED)
        self._setpoint = self._setpoint + STEP * velocity
        stiffness, damping = self._gains(seen.ranges.force_scale)
        target = {"position": self._setpoint, "velocity": velocity}
        return impedance_action(seen, **target, stiffness=stiffness, damping=damping, saturate=True)


def _spaced(points: Array) -> NDArray[np.int64]:
    """The indices of points that are `SPACING` apart, so that a pause or a jitter is one point."""
    indices = [0]
    for index, point in enumerate(points):
        if np.linalg.norm(point - points[indices[-1]]) >= SPACING:
            indices.append(index)
    return np.array(indices)


def _limited(vector: Array, length: Any) -> Array:
    return vector * length / max(float(np.linalg.norm(vector)), length)
