"""Builds one thread's MuJoCo model and data, and the address records that compiled code uses."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import mujoco
import numpy as np

from hydralfd_gym.backends.mujoco_library import function_address
from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.mechanics.mechanism import Library, Mechanism, Point
from hydralfd_gym.machines.parameters import COORDINATES, Tool
from hydralfd_gym.machines.reading.joints import Joints
from hydralfd_gym.machines.reading.outline import PAYLOAD
from hydralfd_gym.machines.reading.tables import Array
from hydralfd_gym.machines.reading.tree import Tree
from hydralfd_gym.machines.scene import Solid, add_solids
from hydralfd_gym.machines.simulation.contact import MAX_GEOMS, Collider, Collisions, Obstacle


@dataclass(frozen=True)
class Skeleton:
    """A machine's rigid parts. `spec` is never changed: copies of it are."""

    spec: mujoco.MjSpec
    joints: Joints
    tool: Tool


def compile_model(skeleton: Skeleton, solids: Sequence[Solid]) -> mujoco.MjModel:
    """The model with fixed bodies merged, and without geoms that nothing can touch."""
    spec = skeleton.spec.copy()
    spec.memory = 1 << 20
    spec.compiler.fusestatic = spec.compiler.discardvisual = True
    if not solids:
        for geom in spec.geoms:
            geom.contype = geom.conaffinity = 0
    add_solids(spec, solids)
    return spec.compile()


class Workspace:
    """Owns the MuJoCo memory that its `mechanism` and `collisions` records point into."""

    def __init__(
        self, skeleton: Skeleton, model: mujoco.MjModel, solids: Sequence[Solid] = ()
    ) -> None:
        self._tree, self._skeleton = Tree(model), skeleton
        self._buffer, self._witness = np.zeros(model.nv * max(model.nv, 3)), np.zeros(6)
        self.mechanism, self.collisions = self._mechanism(), self._collisions(solids)

    def deepest_overlap(self, qpos: Array, origins: Array, quaternions: Array) -> tuple[str, int]:
        """The link and the index of the solid that overlap most, for these poses of the groups."""
        model, data, pairs = self._tree.model, mujoco.MjData(self._tree.model), self.collisions
        groups = slice(pairs.first_group, pairs.first_group + pairs.groups)
        data.qpos[:] = qpos
        data.mocap_pos[groups] = origins[: pairs.groups]
        data.mocap_quat[groups] = quaternions[: pairs.groups]
        mujoco.mj_kinematics(model, data)
        _, body, solid = min(
            (mujoco.mj_geomDistance(model, data, own.geom, other.geom, 1.0, None), own.body, index)
            for own in pairs.colliders
            for index, other in enumerate(pairs.obstacles)
        )
        name = model.body(body).name
        return "the tool" if name == PAYLOAD else f"the link {name!r}", solid

    def _mechanism(self) -> Mechanism:
        tree, joints, tool = self._tree, self._skeleton.joints, self._skeleton.tool
        model, data, payload = tree.model, tree.data, tree.model.body(PAYLOAD)
        point = pivot = Point(data.xpos[payload.id].ctypes.data, payload.id)
        if joints.pivot >= 0:
            pivot = Point(data.xanchor[joints.pivot].ctypes.data, model.jnt_bodyid[joints.pivot])
        offset, ratios = 0.0, [0.0] * len(joints.own)
        for joint in filter(tree.is_hinge, tree.path(payload.id)):
            coupling, upward = joints.couplings[joint], -data.xaxis[joint, 1]
            ratios[coupling.source] += upward * coupling.ratio
            offset += upward * (coupling.offset - model.qpos0[joint])
        return Mechanism(
            library=Library(*(function_address(f.name) for f in fields(Library))),
            model=model._address,
            data=data._address,
            qpos=data.qpos.ctypes.data,
            qvel=data.qvel.ctypes.data,
            mocap_pos=data.mocap_pos.ctypes.data,
            mocap_quat=data.mocap_quat.ctypes.data,
            payload_mass=payload.mass.ctypes.data,
            payload_inertia=payload.inertia.ctypes.data,
            buffer=self._buffer.ctypes.data,
            dofs=model.nv,
            joint_count=len(joints.own),
            couplings=joints.couplings,
            tool=point,
            pivot=pivot,
            tool_radius=tool.radius or 0.0,
            coordinates=len(tool.coordinates),
            picks=[COORDINATES.index(name) for name in tool.coordinates],
            arc_radius=tool.arc_radius,
            pitch_offset=offset,
            pitch_ratios=ratios,
        )

    def _collisions(self, solids: Sequence[Solid]) -> Collisions:
        tree, moving = self._tree, self._skeleton.joints.moving
        model, tool_link = tree.model, tree.link(tree.model.body(PAYLOAD).id, moving)
        colliders = [
            Collider(geom, body, link == tool_link)
            for geom, body in enumerate(model.geom_bodyid.tolist())
            if (link := tree.link(body, moving)) >= 0
            and (model.geom_contype[geom] or model.geom_conaffinity[geom])
        ]
        if len(colliders) > MAX_GEOMS:
            raise InputError(
                f"The machine has {len(colliders)} geoms that collide. At most {MAX_GEOMS} fit."
            )
        return Collisions(
            groups=1 + max((solid.group for solid in solids), default=-1),
            first_group=int(model.body("group0").mocapid[0]) if solids else 0,
            collider_count=len(colliders),
            obstacle_count=len(solids),
            colliders=colliders,
            obstacles=[
                Obstacle(model.geom(f"solid{index}").id, solid.stiffness, solid.friction)
                for index, solid in enumerate(solids)
            ],
            geom_xpos=tree.data.geom_xpos.ctypes.data,
            geom_rbound=model.geom_rbound.ctypes.data,
            witness=self._witness.ctypes.data,
        )
