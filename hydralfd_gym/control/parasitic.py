"""Predicts the errors that seal friction and inertia cause in the estimated tool force."""

import math
from importlib import import_module
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig.dynamics import accelerations
from hydralfd_gym.rig.files import is_machine, load_rig
from hydralfd_gym.rig.hydraulics import seal_friction
from hydralfd_gym.rig.kinematics import (
    Joints,
    Pose,
    angles_for,
    is_reachable,
    joint_torques,
    pose_at,
    tip_force,
    tip_velocity,
)
from hydralfd_gym.rig.parameters import Rig

Array = NDArray[np.float64]


class ParasiticModel(Protocol):
    """Predicts the friction and inertia forces at the tool from the tool's path.

    Attributes:
        typical_force: the size [N] of the seals' friction at the tool.
    """

    typical_force: float

    def update(self, position: Array, dt: float) -> Array:
        """Three forces [N] as rows: dry friction, viscous friction and inertia."""


def parasitic_model(rig: Any, position: Array) -> ParasiticModel | None:
    """The model of `rig` with its tool at `position`, or None if the tool cannot be there."""
    if is_machine(rig) or hasattr(rig, "coordinates"):  # Late import: `machines` is a higher layer.
        return import_module("hydralfd_gym.machines.parasitic").machine_parasitics(rig, position)
    rig = load_rig(rig)
    if len(position) == 2 and is_reachable(rig, complex(*position)):
        return PlanarParasitics(rig, complex(*position.tolist()))
    return None


class _SealState:
    seal_force = 0.0


class PlanarParasitics:
    """The two-joint arm's `ParasiticModel`, filtered as its force estimate is."""

    def __init__(self, rig: Rig, tip: Vec2) -> None:
        self._rig, self._tip, self._velocity = rig, tip, 0j
        self._pose = pose_at(rig, angles_for(rig, tip))
        self._mass = _tip_mass(rig, self._pose)
        self._seals: tuple[Any, Any] = _SealState(), _SealState()
        self._forces = [0j, 0j, 0j]
        friction = _at_tip(self._pose, rig.lift.seal.coulomb, rig.tilt.seal.coulomb)
        self.typical_force = max(abs(friction), 1.0)

    def update(self, position: Array, dt: float) -> Array:
        rig, before, tip = self._rig, self._pose, complex(*position.tolist())
        if not is_reachable(rig, tip):
            return np.zeros((3, 2))
        pose = self._pose = pose_at(rig, angles_for(rig, tip))
        lift, tilt = pose.lift.travel - before.lift.travel, pose.tilt.travel - before.tilt.travel
        friction = _at_tip(
            pose,
            seal_friction(rig.lift.seal, self._seals[0], lift / dt, dt),
            seal_friction(rig.tilt.seal, self._seals[1], tilt / dt, dt),
        )
        dry = _at_tip(pose, self._seals[0].seal_force, self._seals[1].seal_force)
        velocity = (tip - self._tip) / dt
        acceleration = (velocity - self._velocity) / dt
        inertia = self._mass[0] * acceleration.real + self._mass[1] * acceleration.imag
        self._tip, self._velocity = tip, velocity
        share = 1 - math.exp(-dt * rig.controller.estimate_filter)
        # The second difference lags the first by half a step, so it is filtered less.
        shares = share, share, min(1.4 * share, 1.0)
        parts = zip(self._forces, (dry, friction - dry, inertia), shares, strict=True)
        self._forces = [old + part * (new - old) for old, new, part in parts]
        return np.array(self._forces).view(float).reshape(3, 2)


def _at_tip(pose: Pose, lift: float, tilt: float) -> Vec2:
    return tip_force(pose, Joints(lift * pose.lift.lever, tilt * pose.tilt.lever))


def _tip_mass(rig: Rig, pose: Pose) -> tuple[Vec2, Vec2]:
    """The forces [N] that accelerate the tip by 1 m/s² along x and along y."""

    def response(force: Vec2) -> Vec2:
        joints = accelerations(rig, pose, Joints(0.0, 0.0), joint_torques(pose, force))
        return tip_velocity(pose, joints)

    x, y = response(1 + 0j) - response(0j), response(1j) - response(0j)
    determinant = x.real * y.imag - x.imag * y.real
    return complex(y.imag, -x.imag) / determinant, complex(-y.real, x.real) / determinant
