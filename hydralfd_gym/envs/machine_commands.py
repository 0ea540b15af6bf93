"""The three action modes on a version 2 rig, from a batch of actions to its commands."""

import math

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.control.command import IMPEDANCE, VALVES
from hydralfd_gym.envs.actions import LEASH, MAX_ACCELERATION, MAX_SPEED, STEP
from hydralfd_gym.envs.encoding import SYMMETRIC_ENTRIES, impedance_size
from hydralfd_gym.envs.scale import ActionRanges
from hydralfd_gym.machines import MachineRig
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.machine_task import Array

LEAST_DAMPING = 0.5  # of the rig's own. With less, the force loop rings in contact.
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
        self._target = {
            key: commands["target"][key][:, :n]
            for key in ("position", "velocity", "acceleration", "force")
        }
        self._gains = [commands["gains"][key][:, :n, :n] for key in ("position", "force")]
        self._gain_actions = np.full((len(commands), impedance_size(n) - 3 * n), np.nan)
        commands["mode"] = VALVES if mode == "valve" else IMPEDANCE
        self._gains[0][:] = np.eye(n) * rig.stiffness / rig.damping
        self._gains[1][:] = np.eye(n) / rig.damping

    def hold(self, rows: Rows, tips: Array) -> None:
        """Put the set-points at rest at the tips."""
        self.setpoints[0, rows], self.setpoints[1, rows] = tips, 0.0

    def forget_gains(self) -> None:
        """Decode the next gains anew, because the commands were written from elsewhere."""
        self._gain_actions[:] = np.nan

    def write(self, rows: Rows, given: NDArray[np.float32], tips: Array) -> None:
        """The actions `given` and the `tips` have an item for each of `rows`."""
        actions: Array = given.astype(float).clip(-1.0, 1.0)
        n = self._size
        if self._mode == "valve":
            self._commands["valves"][rows, : self.action_size] = actions
            return
        position, before = self.setpoints[0, rows], self.setpoints[1, rows]
        if self._mode == "velocity":
            change = shortened(MAX_SPEED * actions - before, MAX_ACCELERATION * STEP)
            ahead = position + STEP * (before + 0.5 * change)
            position, velocity = tips + shortened(ahead - tips, LEASH), before + change
        else:
            position = tips + self._ranges.offset * actions[:, :n]
            velocity = self._ranges.velocity * actions[:, n : 2 * n]
            change = shortened(velocity - before, MAX_ACCELERATION * STEP)
            self._target["force"][rows] = self._ranges.force * actions[:, 2 * n : 3 * n]
            self._write_gains(rows, actions[:, 3 * n :])
        # The set-point that arrives there after one step of constant acceleration.
        self._target["acceleration"][rows] = change / STEP
        self._target["velocity"][rows] = velocity - change
        self._target["position"][rows] = position - STEP * (velocity - 0.5 * change)
        self.setpoints[0, rows], self.setpoints[1, rows] = position, velocity

    def _write_gains(self, rows: Rows, actions: Array) -> None:
        """Condition 1, with the damping raised to what the machine can follow."""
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


def shortened(vectors: Array, longest: float) -> Array:
    """Each vector along the last axis, cut to a length of at most `longest`."""
    lengths = np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))
    return vectors * (longest / np.maximum(lengths, longest))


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
