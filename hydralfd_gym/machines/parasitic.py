"""Predicts the errors that seal friction and inertia cause in a version 2 rig's force estimate."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from hydralfd_gym.machines.files import load_machine
from hydralfd_gym.machines.reading.tables import Array
from hydralfd_gym.machines.rig import MachineRig
from hydralfd_gym.rig.hydraulics import seal_friction


class MachineParasitics:
    """A `control.parasitic.ParasiticModel`, filtered as the force estimate is.

    The controller already compensates all viscous friction, and `friction_share` of dry friction.
    """

    def __init__(self, rig: MachineRig, position: Array, angles: Array) -> None:
        self._rig, self._position, self._velocity = rig, position.copy(), np.zeros(len(position))
        self._angles, self._forces = angles, np.zeros((3, len(position)))
        self._seals: list[Any] = [SimpleNamespace(seal_force=0.0) for _ in rig.actuators]
        self._tuning, count = rig.actuators[0].tuning, len(angles)
        self._uncancelled = max(1 - self._tuning.friction_share, 0.05)
        model = rig.kinematics.at(angles[None])[0][0]
        torques = model["lever"][:count] * [each.seal.coulomb for each in rig.actuators]
        at_tool = np.linalg.norm(model["inverse"][:, :count] * torques)
        self.typical_force = max(self._uncancelled * float(at_tool), 1.0)

    def update(self, position: Array, dt: float) -> Array:
        rig, size, count = self._rig, len(position), len(self._angles)
        models, results = rig.kinematics.at(self._angles[None], position[None])
        if results[0] < 0:
            return np.zeros((3, size))
        angles, levers = models["angles"][0, :count], models["lever"][0, :count]
        speeds = (levers * (angles - self._angles) / dt).tolist()
        for actuator, seal, speed in zip(rig.actuators, self._seals, speeds, strict=True):
            seal_friction(actuator.seal, seal, speed, dt)
        inverse, velocity = models["inverse"][0, :size, :count], (position - self._position) / dt
        dry = self._uncancelled * levers * [seal.seal_force for seal in self._seals]
        acceleration = (velocity - self._velocity) / dt @ inverse
        inertia = models["dynamics"]["mass"][0, :count, :count] @ acceleration
        self._angles, self._position, self._velocity = angles.copy(), position.copy(), velocity
        share = 1 - math.exp(-dt * self._tuning.estimate_filter)
        self._forces[0] += share * (inverse @ dry - self._forces[0])
        # The second difference lags the first by half a step, so it is filtered less.
        self._forces[2] += min(1.4 * share, 1.0) * (inverse @ inertia - self._forces[2])
        return self._forces.copy()


def machine_parasitics(source: Any, position: Array) -> MachineParasitics | None:
    """The model with the tool at `position`, or None if the tool cannot be there."""
    rig, position = load_machine(source), np.asarray(position, float)
    angles = rig.posture(position) if len(position) == len(rig.home) else None
    return None if angles is None else MachineParasitics(rig, position, angles)
