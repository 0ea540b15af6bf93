"""Turning actions into controller commands on a general machine (a version 2 rig)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.control.command import IMPEDANCE, VALVES
from hydralfd_gym.envs.actions import LEASH, MAX_ACCELERATION, MAX_SPEED, STEP, number
from hydralfd_gym.envs.encoding import SYMMETRIC_ENTRIES, impedance_size
from hydralfd_gym.envs.scale import ActionRanges
from hydralfd_gym.machines import MachineRig
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.machine_task import Array

# The least damping, as a fraction of the rig's. With less, the force loop rings in contact.
LEAST_DAMPING = 0.5
Rows = Records | slice


class CommandWriter:
    """Writes a simulator's `commands`.

    Attributes:
        setpoints: the position and the velocity of each set-point at the end of the latest step.
    """

    def __init__(self, mode: str, rig: MachineRig, ranges: ActionRanges, commands: Records) -> None:
        self._mode, self._rig, self._ranges, self._commands = mode, rig, ranges, commands
        self._size = n = len(rig.coordinates)
        axes = len(rig.axis_names)
        self.action_size = {"velocity": n, "impedance": impedance_size(n), "valve": axes}[mode]
        self.setpoints = np.zeros((2, len(commands), n))
        self._gains = [commands["gains"][key][:, :n, :n] for key in ("position", "force")]
        self._gain_actions = np.full((len(commands), impedance_size(n) - 3 * n), np.nan)
        commands["mode"] = VALVES if mode == "valve" else IMPEDANCE
        self._gains[0][:] = np.eye(n) * rig.stiffness / rig.damping
        self._gains[1][:] = np.eye(n) / rig.damping

    def hold(self, rows: Rows, tips: Array) -> None:
        """Put the set-points at rest at the tips."""
        self.setpoints[0, rows], self.setpoints[1, rows] = tips, 0.0

    def forget_gains(self) -> None:
        """Clear the cache of decoded gains, after something else has written the commands."""
        self._gain_actions[:] = np.nan

    def write(self, rows: Records, given: NDArray[np.float32], tips: Array) -> None:
        """Write the commands at `rows`. The actions `given` and `tips` are the whole batch's."""
        some: Rows = slice(None) if len(rows) == len(given) else rows
        if self._mode == "valve":
            self._commands["valves"][some, : self.action_size] = given[some].clip(-1.0, 1.0)
            return
        ranges, by_velocity = self._ranges, self._mode == "velocity"
        sizes = ranges.offset, ranges.velocity, ranges.force
        _move_setpoints(rows, by_velocity, sizes, given, tips, self.setpoints, self._commands)
        if not by_velocity:
            self._write_gains(some, given[some, 3 * self._size :].astype(float).clip(-1.0, 1.0))

    def _write_gains(self, rows: Rows, actions: Array) -> None:
        """Decode the gains (Condition 1), raising the damping to what the machine can follow."""
        if (actions == self._gain_actions[rows]).all():
            return
        self._gain_actions[rows], n, rig = actions, self._size, self._rig
        levels, axes = _principal_levels(actions[:, :-n])
        principal = _from_logarithmic(levels, self._ranges.stiffness)
        stiffness = (axes[:, :, None] * axes[:, None] * principal[:, None, None]).sum(axis=3)
        least = np.maximum(principal.max(axis=1) / rig.bandwidth, LEAST_DAMPING * rig.damping)
        asked = _from_logarithmic(actions[:, -n:], self._ranges.damping)
        admittance = 1 / np.maximum(asked, least[:, None])[:, :, None]
        self._gains[0][rows], self._gains[1][rows] = admittance * stiffness, admittance * np.eye(n)


@kernel
def _shortening(vector: Any, size: int, longest: float) -> float:
    """The factor that cuts a vector to a length of at most `longest`."""
    squared = 0.0
    for i in range(size):
        squared += vector[i] * vector[i]
    return longest / max(math.sqrt(squared), longest)


@entry
def _move_setpoints(
    rows: Records,
    by_velocity: bool,
    sizes: tuple[float, float, float],
    actions: NDArray[np.float32],
    tips: Array,
    setpoints: Array,
    commands: Records,
) -> None:
    """Move each set-point on by a step. `sizes` are the ranges of offset, velocity and force."""
    n, (offset, speed, force) = tips.shape[1], sizes
    for row in rows:
        action, tip, target = actions[row], tips[row], commands[row].target
        position, velocity = setpoints[0, row], setpoints[1, row]
        change, lead = target.acceleration, target.position  # Used as scratch until the end.
        for i in range(n):
            wanted = MAX_SPEED * number(action, i) if by_velocity else speed * number(action, n + i)
            change[i] = wanted - velocity[i]
        share = _shortening(change, n, MAX_ACCELERATION * STEP)
        for i in range(n):
            change[i] *= share
            if by_velocity:
                lead[i] = position[i] + STEP * (velocity[i] + 0.5 * change[i]) - tip[i]
                velocity[i] += change[i]
            else:
                lead[i], velocity[i] = offset * number(action, i), speed * number(action, n + i)
                target.force[i] = force * number(action, 2 * n + i)
        share = _shortening(lead, n, LEASH) if by_velocity else 1.0
        for i in range(n):
            position[i] = tip[i] + lead[i] * share
            # Start the target so that it reaches `position` after a step of constant acceleration.
            target.position[i] = position[i] - STEP * (velocity[i] - 0.5 * change[i])
            target.velocity[i] = velocity[i] - change[i]
            target.acceleration[i] = change[i] / STEP


def _principal_levels(actions: Array) -> tuple[Array, Array]:
    """The principal stiffnesses on the action's scale, and their axes as columns."""
    if actions.shape[1] == 3:
        cosine, sine = (f(0.5 * math.pi * actions[:, 2]) for f in (np.cos, np.sin))
        return actions[:, :2], np.stack([cosine, -sine, sine, cosine], axis=1).reshape(-1, 2, 2)
    logarithm = np.zeros((len(actions), 3, 3))
    logarithm[:, *SYMMETRIC_ENTRIES] = actions
    levels, axes = np.linalg.eigh(logarithm, UPLO="U")
    return levels.clip(-1.0, 1.0), axes


def _from_logarithmic(levels: Array, span: tuple[float, float]) -> Array:
    return span[0] * np.exp(math.log(span[1] / span[0]) * (0.5 * levels + 0.5))
