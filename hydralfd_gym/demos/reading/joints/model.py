"""The kinematics and statics of a rig, in the one form that reading a joint log needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.plane import heading
from hydralfd_gym.rig import Rig, load_rig
from hydralfd_gym.rig.dynamics import holding_torques
from hydralfd_gym.rig.hydraulics import pressure_force
from hydralfd_gym.rig.kinematics import Joints, pose_at, tip_force
from hydralfd_gym.rig.linkage import angle_limits, piston_at
from hydralfd_gym.rig.parameters import Cylinder, Oil, Seal, Tuning

Array = NDArray[np.float64]
# A piston may be logged this far [m] past its end stops, which yield and are never zeroed exactly.
OVERTRAVEL = 0.005


@dataclass(frozen=True)
class LoggedAxis:
    """One axis. `low` and `high` bound its joint [rad], or in metres if the joint `slides`."""

    name: str
    low: float
    high: float
    cylinder: Cylinder
    seal: Seal
    oil: Oil
    slides: bool = False


class Model(Protocol):
    """A machine as its rig file describes it.

    Attributes:
        coordinates: the names of the tool's coordinates.
        up: the name of the vertical one.
        tuning: the controller's settings, which say how it estimates the force.
    """

    axes: Sequence[LoggedAxis]
    coordinates: Sequence[str]
    up: str
    tuning: Tuning

    def tool(self, joints: Sequence[float], cap: Sequence[float], rod: Sequence[float]) -> Any:
        """The tool's position [m] and the paper's static estimate of its force [N], in one row."""

    def joint_positions(self, axis: int, travel: Array) -> Array:
        """The joint's positions at which its piston has these travels [m]."""

    def piston_travel(self, axis: int, joint: Array) -> Array:
        """The piston's travels [m] at these positions of its joint."""


def load_model(source: Any) -> Model:
    """The model of a rig, a rig file or a preset."""
    return PlanarModel(load_rig(source))


class PlanarModel:
    """The two-joint arm of a version 1 rig file."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._axes = rig, (rig.lift, rig.tilt)
        self.coordinates: Sequence[str] = ("x", "y")
        self.up, self.tuning = "y", rig.controller
        self.axes: Sequence[LoggedAxis] = [
            LoggedAxis(name, *angle_limits(axis), axis.cylinder, axis.seal, rig.oil)
            for name, axis in zip(("lift", "tilt"), self._axes, strict=True)
        ]

    def tool(self, joints: Sequence[float], cap: Sequence[float], rod: Sequence[float]) -> Any:
        rig = self._rig
        pose = pose_at(rig, Joints(*joints))
        weight = holding_torques(rig, pose)
        lift = pressure_force(rig.lift.cylinder, cap[0], rod[0]) * pose.lift.lever - weight.lift
        tilt = pressure_force(rig.tilt.cylinder, cap[1], rod[1]) * pose.tilt.lever - weight.tilt
        force = tip_force(pose, Joints(lift, tilt))
        return pose.tip.real, pose.tip.imag, force.real, force.imag

    def joint_positions(self, axis: int, travel: Array) -> Array:
        angles = np.linspace(*angle_limits(self._axes[axis], OVERTRAVEL), 4000)
        travels = self.piston_travel(axis, angles)
        order = np.argsort(travels)
        return np.interp(travel, travels[order], angles[order])

    def piston_travel(self, axis: int, joint: Array) -> Array:
        return np.array([piston_at(self._axes[axis], heading(x)).travel for x in joint.tolist()])
