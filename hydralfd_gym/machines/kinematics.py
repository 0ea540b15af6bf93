"""The compiled kinematics and statics, for Python to call on any number of postures."""

import threading

import numpy as np
from numpy.typing import ArrayLike

from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.mechanics.posture import Scratch, pose_rows
from hydralfd_gym.machines.parameters import Parameters
from hydralfd_gym.machines.reading.tables import Array
from hydralfd_gym.machines.state import LocalModel
from hydralfd_gym.machines.workspace import Skeleton, Workspace, compile_model
from hydralfd_gym.records import Records, blank, pack

BLOCK = 2048  # postures evaluated at once, which bounds the memory for a long log


class Kinematics:
    def __init__(self, skeleton: Skeleton, parameters: Parameters) -> None:
        self._model = compile_model(skeleton, ())
        self._workspace = Workspace(skeleton, self._model)
        self._mechanism, self._scratch = pack(self._workspace.mechanism), blank(Scratch)
        self._lock = threading.Lock()
        passive = skeleton.joints.own[parameters.axes :]
        limits = np.reshape(
            [(j.low, j.high) for j in parameters.joints[parameters.axes :]], (-1, 2)
        )
        self._passive_start = np.clip(self._model.qpos0[passive], *limits.T)
        self.use(parameters)

    def use(self, parameters: Parameters) -> None:
        self.parameters, self._parameters = parameters, pack(parameters)

    def at(self, angles: Array, targets: Array | None = None) -> tuple[Records, Array]:
        """A `LocalModel` for each row of angles, and its det(J·W·Jᵀ), which is 0 if singular.

        With tool `targets`, the angles are initial guesses for inverse kinematics, and the
        determinant is replaced by −1 where a target is not reached.
        """
        parameters, count = self.parameters, len(angles)
        models, results = blank(LocalModel, count), np.zeros(count)
        models["angles"][:, : parameters.axes] = angles
        models["angles"][:, parameters.axes : parameters.joint_count] = self._passive_start
        goals = np.full((count, 3), np.nan)
        if targets is not None:
            goals[:, : parameters.coordinates] = targets
        with self._lock:
            pose_rows(self._mechanism, self._parameters, self._scratch, models, goals, results)
        return models, results

    def field(self, angles: ArrayLike, *path: str) -> Array:
        """One field of the `LocalModel`, for angles of shape (..., axes)."""
        rows, axes = np.asarray(angles, float), self.parameters.axes
        if rows.shape[-1:] != (axes,):
            raise InputError(
                f"The angles have shape {rows.shape}. Give one for each of {axes} axes."
            )
        flat, parts = rows.reshape(-1, axes), []
        for first in range(0, max(len(flat), 1), BLOCK):
            values = self.at(flat[first : first + BLOCK])[0]
            for name in path:
                values = values[name]
            parts.append(values.copy())
        return np.concatenate(parts).reshape(*rows.shape[:-1], *parts[0].shape[1:])
