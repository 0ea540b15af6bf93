"""`MachineRig`: a machine built from a version 2 rig file, with its kinematics and limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.control.tuning import POSITION_BANDWIDTH, with_gains
from hydralfd_gym.machines.drawing import Bar, linkage_bars
from hydralfd_gym.machines.kinematics import Kinematics
from hydralfd_gym.machines.parameters import COORDINATES, MAX_AXES, Parameters, Tool
from hydralfd_gym.machines.reading.axes import AXIS_KEYS, read_axis
from hydralfd_gym.machines.reading.joints import sort_joints
from hydralfd_gym.machines.reading.model_file import open_model
from hydralfd_gym.machines.reading.outline import add_outline
from hydralfd_gym.machines.reading.tables import Array, Table
from hydralfd_gym.machines.reading.tree import Tree
from hydralfd_gym.machines.scene import Solid, add_solids
from hydralfd_gym.machines.survey import survey
from hydralfd_gym.machines.transmission import piston_of
from hydralfd_gym.machines.workspace import Skeleton
from hydralfd_gym.rig.checks import check_shared
from hydralfd_gym.rig.files import with_changes
from hydralfd_gym.rig.parameters import Oil, Sensors, Tuning
from hydralfd_gym.rig.tuning import FRICTION_SHARE

RIG_KEYS = ("model", "tool", "oil", "axes", "locked", "sensors", "controller")
OIL_KEYS = ("pump_flow", *(f.name for f in fields(Oil)))
CONTROLLER_KEYS = ("compensated_estimate", "friction_share", "weigh_at_start", "estimate_filter")
RELIEF_RATIO = Oil().relief_pressure / Oil().supply_pressure


class MachineRig:
    """A validated model with hydraulics. `load_machine` makes one; treat it as read-only.

    Angles are in rad, or m for a slide, with a last axis in the order of `axis_names`. Positions
    and forces have a last axis in the order of `coordinates`.

    Attributes:
        notes: what was assumed or left out in loading it.
        slides: for each axis, whether its joint slides. If not, it turns.
        home: where the tool is in the home posture.
        low, high: the corners of a box round all that the tool reaches.
        reach: the tool's greatest distance [m] from the base frame's origin.
        workspace: (256, n) positions away from the strokes' ends, singular postures and overloads.
        max_speed, max_force: the tool's speed [m/s] and force [N] in its worst direction, in the
            median posture of the workspace.
        stiffness, damping: an impedance [N/m, N·s/m] that suits the machine.
        bandwidth: the highest stiffness ÷ damping [1/s] that it follows well.
        lag: the time [s] from a valve command until its flow is sensed.
    """

    def __init__(self, values: Mapping[str, Any], name: str, source: Any, fingerprint: str) -> None:
        self.name, self.source, self.fingerprint, self.table = name, source, fingerprint, values
        table = Table(values, keys=RIG_KEYS)
        file = open_model(Path(table.text("model")))
        self._tree = tree = Tree(file.spec.compile())
        tool = _read_tool(table.table("tool", (f.name for f in fields(Tool))))
        tool_body = tree.body(tool.body, "tool.body")
        oil, pump_flow = _read_oil(table.table("oil", OIL_KEYS))
        sensors = with_changes(Sensors(), table.table("sensors").values, "sensors.")
        settings = table.table("controller", CONTROLLER_KEYS).values
        tuning = with_changes(Tuning(friction_share=FRICTION_SHARE), settings, "controller.")
        check_shared(oil, sensors, tuning)
        axes = table.table("axes")
        if not 1 <= len(axes.values) <= MAX_AXES:
            raise InputError(f"The rig has {len(axes.values)} [axes.NAME]. Give 1 to {MAX_AXES}.")
        self.axes = [read_axis(key, axes.table(key, AXIS_KEYS), tree, oil) for key in axes.values]
        joints = sort_joints(file, tree, self.axes, table.table("locked"), tool_body)
        self.tool = replace(tool, radius=add_outline(file, tree, joints, tool))
        self.skeleton = Skeleton(file.spec, joints, self.tool)
        parameters = Parameters(
            axes=len(self.axes),
            joint_count=len(joints.own),
            coordinates=len(tool.coordinates),
            actuators=[axis.actuator for axis in self.axes],
            joints=joints.parameters,
            sensors=sensors,
            payload=tool.mass,
            pump_flow=pump_flow,
            compensated_estimate=tuning.compensated_estimate,
            weigh_at_start=tuning.weigh_at_start,
        )
        self.kinematics = Kinematics(self.skeleton, with_gains(parameters, tuning))
        self.survey = found = survey(self.kinematics, self.axes, tool.coordinates)
        self.parameters = parameters = self.kinematics.parameters
        self.actuators, self.lag = parameters.actuators, parameters.lag
        self.coordinates, self.axis_names = tool.coordinates, tuple(axes.values)
        self.slides = tuple(not tree.is_hinge(axis.joint) for axis in self.axes)
        self.notes = (*file.notes, *joints.notes, *found.notes)
        positions = found.models["dynamics"]["position"][:, : len(tool.coordinates)].copy()
        positions.flags.writeable = found.low.flags.writeable = found.high.flags.writeable = False
        self.home, self.workspace = positions[0], positions[1:]
        self.low, self.high, self.reach = found.low, found.high, found.reach
        self.max_speed, self.max_force = found.max_speed, found.max_force
        self.bandwidth = POSITION_BANDWIDTH * parameters.force_bandwidth
        self.stiffness, self.damping = self.bandwidth * found.damping, found.damping

    def __repr__(self) -> str:
        return f"<MachineRig {self.name}: {', '.join(self.axis_names)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MachineRig) and other.fingerprint == self.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __reduce__(self) -> tuple[Any, ...]:
        return MachineRig, (self.table, self.name, self.source, self.fingerprint)

    def __deepcopy__(self, memo: Any) -> "MachineRig":
        return self

    def tool_position(self, angles: ArrayLike) -> Array:
        """Where the tool is, with the passive joints at rest."""
        return self.kinematics.field(angles, "dynamics", "position")[..., : len(self.coordinates)]

    def jacobian(self, angles: ArrayLike) -> Array:
        """The tool's velocity for each axis's rate, of shape (..., coordinates, axes)."""
        jacobian = self.kinematics.field(angles, "jacobian")
        return jacobian[..., : len(self.coordinates), : len(self.axes)]

    def inertia(self, angles: ArrayLike) -> Array:
        """The axes' mass matrix, with the passive joints held."""
        count = len(self.axes)
        return self.kinematics.field(angles, "dynamics", "mass")[..., :count, :count]

    def piston_travel(self, angles: ArrayLike) -> Array:
        """Each piston's travel [m] from closed. A motor's is its joint's angle."""
        return self.kinematics.field(angles, "travel")[..., : len(self.axes)]

    def levers(self, angles: ArrayLike) -> Array:
        """The derivative of each piston's travel by its joint's angle."""
        return self.kinematics.field(angles, "lever")[..., : len(self.axes)]

    def angles_at(self, travel: ArrayLike) -> Array:
        """The inverse of `piston_travel`, extrapolated linearly beyond a joint's range."""
        columns = np.moveaxis(np.asarray(travel, float), -1, 0)
        angles = []
        for actuator, column in zip(self.actuators, columns, strict=True):
            ends = (actuator.low, actuator.high) if math.isfinite(actuator.low) else (-1.0, 1.0)
            grid = np.linspace(*ends, 2001)
            travels, levers = np.transpose([piston_of(actuator, angle) for angle in grid.tolist()])
            order = np.argsort(travels)
            within = np.clip(column, travels.min(), travels.max())
            angle = np.interp(within, travels[order], grid[order])
            angles.append(angle + (column - within) / np.interp(angle, grid, levers))
        return np.stack(angles, axis=-1)

    def static_force(self, angles: ArrayLike, cap: ArrayLike, rod: ArrayLike) -> Array:
        """The paper's estimate of what the tool exerts, from the chambers' pressures [Pa]."""
        count, joints = len(self.axes), self.parameters.joints[: len(self.axes)]
        cylinders, field = [each.cylinder for each in self.actuators], self.kinematics.field
        forces = np.multiply(cap, [each.cap_area for each in cylinders])
        forces = forces - np.multiply(rod, [each.rod_area for each in cylinders])
        torques = forces * self.levers(angles) - field(angles, "dynamics", "bias")[..., :count]
        torques -= np.subtract(angles, [j.rest for j in joints]) * [j.stiffness for j in joints]
        inverse = field(angles, "inverse")[..., : len(self.coordinates), :count]
        return (inverse @ torques[..., None])[..., 0]

    def posture(self, position: ArrayLike, near: ArrayLike | None = None) -> Array | None:
        """Inverse kinematics: the angles that put the tool at `position`, or `None`.

        The search starts from the angles `near`, or from the home posture.
        """
        target, count = np.asarray(position, float), len(self.axes)
        seeds = self.survey.models["angles"][:, :count]
        nearest = np.argsort(np.linalg.norm(self.workspace - target, axis=1))[:5]
        for guess in [seeds[0] if near is None else np.asarray(near, float), *seeds[1 + nearest]]:
            models, results = self.kinematics.at(guess[None], target[None])
            if results[0] >= 0 and np.isfinite(target).all():
                return models["angles"][0, :count].copy()
        return None

    def qpos(self, joints: ArrayLike) -> Array:
        """MuJoCo's `qpos` for the axes' angles, optionally followed by the passive joints'."""
        angles = np.asarray(joints, float)
        if len(angles) < self.parameters.joint_count:
            angles = self.kinematics.field(angles, "angles")
        couplings = self.skeleton.joints.couplings
        return np.array([each.offset + each.ratio * angles[each.source] for each in couplings])

    def spec(self, solids: Sequence[Solid] = ()) -> mujoco.MjSpec:
        """A copy of the model, for drawing, with these solids on the mocap bodies `group0`, ..."""
        spec = self.skeleton.spec.copy()
        add_solids(spec, solids)
        return spec

    def linkage_bars(self, model: mujoco.MjModel, data: mujoco.MjData) -> list[Bar]:
        """The cylinders and bars of a model compiled from `spec`, after `mj_kinematics`."""
        return [bar for axis in self.axes for bar in linkage_bars(axis, self._tree, data)]


def _read_tool(table: Table) -> Tool:
    names = table.get("coordinates", ["x", "y", "z"])
    valid = isinstance(names, list | tuple) and all(name in COORDINATES for name in names)
    if not (valid and 2 <= len(set(names)) == len(names) <= 3):
        raise table.refusal("coordinates", f"a list of two or three of {', '.join(COORDINATES)}")
    x, y, z = table.point("point", [0.0, 0.0, 0.0]).tolist()
    return Tool(
        table.text("body"),
        (x, y, z),
        tuple(names),
        table.positive("radius", or_zero=True) if "radius" in table else None,
        table.positive("mass", 0.0, or_zero=True),
        table.positive("arc_radius", math.hypot(x, y, z) or 1.0),
    )


def _read_oil(table: Table) -> tuple[Oil, float]:
    """The oil, and the pump's flow."""
    supply = table.positive("supply_pressure", Oil().supply_pressure)
    if supply <= table.number("return_pressure", Oil().return_pressure):
        raise table.refusal("supply_pressure", "a pressure in Pa above the return pressure")
    oil = Oil(relief_pressure=RELIEF_RATIO * supply)
    return with_changes(oil, table.without("pump_flow"), "oil."), table.positive(
        "pump_flow", math.inf
    )
