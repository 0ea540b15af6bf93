"""Looks up the bodies, joints and kinematic chains of a compiled MuJoCo model at its zero pose."""

import math
from collections.abc import Collection

import mujoco
import numpy as np

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.machines.parameters import MAX_DOFS
from hydralfd_gym.machines.reading.tables import Array


class Tree:
    """Every joint is a hinge or a slide, so a joint's index is also its place in `qpos`."""

    def __init__(self, model: mujoco.MjModel) -> None:
        self.model, self.data = model, mujoco.MjData(model)
        self.joint_names = [model.joint(index).name for index in range(model.njnt)]
        for index in np.flatnonzero(model.jnt_type == mujoco.mjtJoint.mjJNT_BALL):
            name = self.joint_names[index]
            raise InputError(f"The joint {name!r} is a ball. Write it as two or three hinges.")
        if model.njnt > MAX_DOFS:
            raise InputError(f"The model has {model.njnt} joints. At most {MAX_DOFS} fit.")
        mujoco.mj_kinematics(model, self.data)

    def joint(self, name: str, key: str) -> int:
        """The index of the joint that the rig file names under `key`."""
        if not name or name not in self.joint_names:
            raise InputError(f"{key}: {unknown_name('moving joint', name, self.joint_names)}")
        return self.joint_names.index(name)

    def body(self, name: str, key: str) -> int:
        names = [self.model.body(index).name for index in range(self.model.nbody)]
        if not name or name not in names:
            raise InputError(f"{key}: {unknown_name('body', name, filter(None, names))}")
        return names.index(name)

    def is_hinge(self, joint: int) -> bool:
        return bool(self.model.jnt_type[joint] == mujoco.mjtJoint.mjJNT_HINGE)

    def limits(self, joint: int) -> tuple[float, float]:
        low, high = self.model.jnt_range[joint].tolist()
        return (low, high) if self.model.jnt_limited[joint] else (-math.inf, math.inf)

    def path(self, body: int) -> list[int]:
        """The joints from the base to a body."""
        joints: list[int] = []
        while body:
            first = self.model.body_jntadr[body]
            joints[:0] = range(first, first + self.model.body_jntnum[body])
            body = self.model.body_parentid[body]
        return joints

    def above(self, joint: int) -> list[int]:
        """The joints from the base to this one, without it."""
        path = self.path(self.model.jnt_bodyid[joint])
        return path[: path.index(joint)]

    def link(self, body: int, moving: Collection[int]) -> int:
        """The last of the `moving` joints that carries a body, or −1 if it stands still."""
        return next((joint for joint in reversed(self.path(body)) if joint in moving), -1)

    def to_base(self, body: int, point: Array) -> Array:
        return self.data.xpos[body] + self.data.xmat[body].reshape(3, 3) @ point

    def to_body(self, body: int, point: Array) -> Array:
        return (point - self.data.xpos[body]) @ self.data.xmat[body].reshape(3, 3)
