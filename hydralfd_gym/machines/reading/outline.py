"""Adds geoms to the model for the tool, and for links that have no collision shape."""

from collections.abc import Iterator

import mujoco
import numpy as np

from hydralfd_gym.machines.parameters import Tool
from hydralfd_gym.machines.reading.joints import Joints
from hydralfd_gym.machines.reading.model_file import ModelFile
from hydralfd_gym.machines.reading.tables import Array
from hydralfd_gym.machines.reading.tree import Tree

PAYLOAD = "hydralfd_payload"  # the body at the tool's point
LINK_RADIUS, TOOL_RADIUS = 0.016, 0.025  # as shares of the length of the chain to the tool
TAPER = 0.88  # from one link's radius to the next one's
LINK_COLOUR, TOOL_COLOUR = (0.93, 0.68, 0.10, 1.0), (0.25, 0.27, 0.30, 1.0)


def add_outline(file: ModelFile, tree: Tree, joints: Joints, tool: Tool) -> float:
    """Add the payload's body and the missing geoms to the model. Returns the tool's radius [m]."""
    model, bodies = tree.model, file.spec.bodies
    body = model.body(tool.body).id
    tip, tool_link = tree.to_base(body, np.array(tool.point)), tree.link(body, joints.moving)
    chain = [tree.data.xanchor[joint] for joint in tree.path(body)]
    length = float(np.linalg.norm(np.diff([*chain, tip], axis=0), axis=1).sum()) or 1.0
    shaped = _shaped_links(file, tree, joints)
    radius = (
        TOOL_RADIUS * length * (tool_link not in shaped) if tool.radius is None else tool.radius
    )
    for link in sorted(joints.moving - shaped):
        owner = model.jnt_bodyid[link]
        thickness = LINK_RADIUS * length * TAPER ** len(tree.above(link))
        for start, end in _spans(tree, joints, link, tip if link == tool_link else None):
            size, span = thickness, float(np.linalg.norm(end - start))
            if end is tip:  # The capsule's end stays inside the ball, or short of the point.
                size = min(size, 0.7 * radius) if radius else size
                end = end if radius or span < 2 * size else end + (start - end) * size / span
            if span > 3 * size and joints.moving.isdisjoint(tree.above(link)):
                # The first link's capsule starts higher, so that it does not touch the ground.
                start = start + (end - start) * 1.1 * size / span
            if span > size:
                fromto = [*tree.to_body(owner, start), *tree.to_body(owner, end)]
                capsule = _add_geom(bodies[owner], mujoco.mjtGeom.mjGEOM_CAPSULE, size)
                capsule.fromto = fromto
    payload = bodies[body].add_body(name=PAYLOAD, pos=tool.point)
    payload.fuse, payload.explicitinertial = False, True
    payload.mass, payload.ipos, payload.inertia = 1e-6, [0.0] * 3, [1e-9] * 3
    if radius:
        _add_geom(payload, mujoco.mjtGeom.mjGEOM_SPHERE, radius).rgba = TOOL_COLOUR
    return radius


def _add_geom(body: mujoco.MjsBody, kind: mujoco.mjtGeom, radius: float) -> mujoco.MjsGeom:
    size = [radius, 0.0, 0.0]
    return body.add_geom(type=kind, size=size, mass=0.0, contype=1, group=0, rgba=LINK_COLOUR)


def _shaped_links(file: ModelFile, tree: Tree, joints: Joints) -> set[int]:
    """The links that have their own geoms to collide with. Hides the model's own cylinders."""
    shaped, bare = set(), set()
    for index, body in enumerate(file.spec.bodies):
        link = tree.link(index, joints.moving)
        if not joints.cylinder_parts.isdisjoint(tree.path(index)):
            for geom in body.geoms:
                geom.contype, geom.conaffinity, geom.rgba = 0, 0, [0.0] * 4
        elif body.name in file.bare:
            bare.add(link)
        elif any(geom.contype or geom.conaffinity for geom in body.geoms):
            shaped.add(link)
    return shaped - bare


def _spans(
    tree: Tree, joints: Joints, link: int, tip: Array | None
) -> Iterator[tuple[Array, Array]]:
    """The centre lines of a link's capsules, as (start, end) points in the base frame.

    They run from the link's joint to each joint that it carries, and to the tool. A sliding joint
    gets one more along its travel, so that no gap opens when it extends, as in a telescope.
    """
    start = tree.data.xanchor[link]
    ends = [*_ends(tree, joints, link), *([] if tip is None else [tip])]
    for end in ends or [_mass_centre(tree, joints, link)]:
        yield start, end
    for joint in [link, *_children(tree, joints, link)]:
        low, high = tree.limits(joint)
        if tree.is_hinge(joint) or not np.isfinite(low):
            continue
        anchor, axis = tree.data.xanchor[joint], tree.data.xaxis[joint]
        travel = max(low, high, key=abs) - tree.model.qpos0[joint]
        ends = [*_ends(tree, joints, joint), *([] if tip is None or joint != link else [tip])]
        long_enough = any((end - anchor) @ axis / travel > 1 for end in ends)
        if joint == link and not long_enough:
            yield anchor - travel * axis, anchor  # Lengthen the inner section backward.
        elif joint != link and long_enough:
            yield anchor, anchor + travel * axis  # Lengthen the outer section forward.


def _mass_centre(tree: Tree, joints: Joints, link: int) -> Array:
    bodies = [body for body in range(tree.model.nbody) if tree.link(body, joints.moving) == link]
    return np.average(tree.data.xipos[bodies], axis=0, weights=tree.model.body_mass[bodies] + 1e-9)


def _children(tree: Tree, joints: Joints, link: int) -> list[int]:
    def parent(joint: int) -> int:
        return next((j for j in reversed(tree.above(joint)) if j in joints.moving), -1)

    return [joint for joint in sorted(joints.moving) if parent(joint) == link]


def _ends(tree: Tree, joints: Joints, link: int) -> list[Array]:
    return [tree.data.xanchor[joint] for joint in _children(tree, joints, link)]
