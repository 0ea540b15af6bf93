"""The kinematics and statics of a rig, in the one form that reading a joint log needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.plane import heading
from hydralfd_gym.rig import Rig, load_rig
from hydralfd_gym.rig.dynamics import holding_torques
from hydralfd_gym.rig.files import is_machine
from hydralfd_gym.rig.hydraulics import pressure_force
from hydralfd_gym.rig.kinematics import Joints, pose_at, tip_force
from hydralfd_gym.rig.linkage import angle_limits, piston_at
from hydralfd_gym.rig.parameters import Cylinder, Oil, Seal, Tuning

if TYPE_CHECKING:
    from hydralfd_gym.machines import MachineRig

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

    def tool(self, joints: Array, cap: Array, rod: Array) -> tuple[Array, Array]:
        """The tool's positions [m], and the paper's static estimates of its force [N].

        The joint positions and the pressures have a row for each sample and a column for each axis.
        """

    def joint_positions(self, axis: int, travel: Array) -> Array:
        """The joint's positions at which its piston has these travels [m]."""

    def piston_travel(self, joints: Array) -> Array:
        """The pistons' travels [m], shaped like `joints`."""


def load_model(source: Any) -> Model:
    """The model of a rig, a rig file or a preset."""
    if isinstance(source, Rig) or not (is_machine(source) or hasattr(source, "axis_names")):
        return PlanarModel(load_rig(source))
    from hydralfd_gym.machines import load_machine  # MuJoCo is slow to import.

    return MachineModel(load_machine(source))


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

    def tool(self, joints: Array, cap: Array, rod: Array) -> tuple[Array, Array]:
        rig, tool = self._rig, np.empty((len(joints), 2), complex)
        lift = pressure_force(rig.lift.cylinder, cap[:, 0], rod[:, 0])  # type: ignore[arg-type]
        tilt = pressure_force(rig.tilt.cylinder, cap[:, 1], rod[:, 1])  # type: ignore[arg-type]
        for at, row in enumerate(np.column_stack([joints, lift, tilt]).tolist()):
            pose = pose_at(rig, Joints(*row[:2]))
            weight = holding_torques(rig, pose)
            oil = Joints(row[2] * pose.lift.lever, row[3] * pose.tilt.lever)
            net = Joints(oil.lift - weight.lift, oil.tilt - weight.tilt)
            tool[at] = pose.tip, tip_force(pose, net)
        return tool.view(float)[:, :2], tool.view(float)[:, 2:]

    def joint_positions(self, axis: int, travel: Array) -> Array:
        angles = np.linspace(*angle_limits(self._axes[axis], OVERTRAVEL), 4000)
        travels = self._travel(axis, angles)
        order = np.argsort(travels)
        return np.interp(travel, travels[order], angles[order])

    def piston_travel(self, joints: Array) -> Array:
        return np.column_stack([self._travel(axis, angles) for axis, angles in enumerate(joints.T)])

    def _travel(self, axis: int, angles: Array) -> Array:
        return np.array([piston_at(self._axes[axis], heading(x)).travel for x in angles.tolist()])


class MachineModel:
    """The machine of a version 2 rig file. Its passive joints are taken to hang at rest."""

    def __init__(self, rig: "MachineRig") -> None:
        self._rig = rig
        self.coordinates: Sequence[str] = rig.coordinates
        self.up, self.tuning = "z", rig.actuators[0].tuning
        self.axes: Sequence[LoggedAxis] = [
            LoggedAxis(name, each.low, each.high, each.cylinder, each.seal, each.oil, slides)
            for name, each, slides in zip(rig.axis_names, rig.actuators, rig.slides, strict=True)
        ]

    def tool(self, joints: Array, cap: Array, rod: Array) -> tuple[Array, Array]:
        return self._rig.tool_position(joints), self._rig.static_force(joints, cap, rod)

    def joint_positions(self, axis: int, travel: Array) -> Array:
        return self._rig.angles_at(np.tile(travel[:, None], len(self.axes)))[:, axis]

    def piston_travel(self, joints: Array) -> Array:
        return self._rig.piston_travel(joints)
