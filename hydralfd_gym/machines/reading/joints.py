"""Sorting a model's joints into driven, passive, coupled and locked ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.mechanics.mechanism import Coupling
from hydralfd_gym.machines.parameters import MAX_JOINTS, PINNED, Joint
from hydralfd_gym.machines.reading.axes import Axis
from hydralfd_gym.machines.reading.model_file import ModelFile
from hydralfd_gym.machines.reading.tables import Table
from hydralfd_gym.machines.reading.tree import Tree

# Near dead centre a cylinder's end stop has no moment arm, so the joint gets its own stop this far
# beyond the end of the stroke.
OVERRUN = math.radians(1.0)
AT_A_PIN = 0.02  # m: a hinge whose axis passes this close to a pin is taken to be that pin


@dataclass(frozen=True)
class Joints:
    """The machine's own joints, and how MuJoCo's follow them.

    Attributes:
        own: MuJoCo's indices of the axes' joints, and then of the passive ones.
        moving: those, and the joints coupled to them.
        cylinder_parts: the joints of the model's own barrels, rods and bars, which are locked.
        pivot: the first passive hinge that the tool hangs from, or −1.
    """

    own: list[int]
    couplings: list[Coupling]
    parameters: list[Joint]
    moving: set[int]
    cylinder_parts: set[int]
    pivot: int
    notes: list[str]


def sort_joints(
    file: ModelFile, tree: Tree, axes: Sequence[Axis], locked_table: Table, tool: int
) -> Joints:
    names, driven = tree.joint_names, [axis.joint for axis in axes]
    locked = _locked(locked_table, tree)
    followers = {tree.joint(name, "A coupling"): rule for name, rule in file.couplings.items()}
    for axis in axes:
        _check_driven(axis, driven, locked, followers, names[axis.joint])
    parts = _cylinder_parts(file, tree, axes, tool)
    for joint in parts:
        locked.setdefault(joint, float(np.clip(tree.model.qpos0[joint], *tree.limits(joint))))
    passive = [j for j in range(len(names)) if j not in {*driven, *locked, *followers}]
    own = driven + passive
    if len(own) > MAX_JOINTS:
        raise InputError(
            f"{len(own)} joints are free to move, and at most {MAX_JOINTS} can be. Put some of "
            f"these under [locked]: {', '.join(names[joint] for joint in passive)}."
        )

    def coupling(joint: int, depth: int = 0) -> Coupling:
        if joint in own:
            return Coupling(own.index(joint))
        leader, ratio, offset = ("", 0.0, locked[joint]) if joint in locked else followers[joint]
        if not leader:
            return Coupling(0, 0.0, offset)
        if depth > len(names):
            raise InputError(f"The joint {names[joint]!r} is coupled in a circle.")
        base = coupling(tree.joint(leader, f"The joint that {names[joint]!r} follows"), depth + 1)
        return Coupling(base.source, ratio * base.ratio, offset + ratio * base.offset)

    couplings = [coupling(joint) for joint in range(len(names))]
    hanging = [j for j in tree.path(tool) if j in passive and tree.is_hinge(j)]
    return Joints(
        own,
        couplings,
        [_parameters(tree, couplings, index, own[index], axes) for index in range(len(own))],
        {joint for joint, each in enumerate(couplings) if each.ratio},
        parts,
        next((joint for joint in hanging if not tree.model.jnt_stiffness[joint]), -1),
        _notes(tree, driven, passive, parts),
    )


def _locked(table: Table, tree: Tree) -> dict[int, float]:
    locked = {}
    for name in table.values:
        joint = tree.joint(name, "locked")
        locked[joint], (low, high) = table.number(name), tree.limits(joint)
        if not low <= locked[joint] <= high:
            raise table.refusal(name, f"a position from {low:.3f} to {high:.3f}")
    return locked


def _check_driven(
    axis: Axis,
    driven: list[int],
    locked: dict[int, float],
    followers: dict[int, tuple[str, float, float]],
    name: str,
) -> None:
    start = f"axes.{axis.name} drives the joint {name!r}, which"
    if driven.count(axis.joint) > 1:
        raise InputError(f"{start} another axis drives too. For a pair, set cylinder.count = 2.")
    if axis.joint in locked:
        raise InputError(f"{start} is also under [locked].")
    if axis.joint in followers:
        leader = followers[axis.joint][0]
        remedy = f"couples to {leader!r}. Drive that one" if leader else "holds fixed"
        raise InputError(f"{start} the model {remedy}.")


def _cylinder_parts(file: ModelFile, tree: Tree, axes: Sequence[Axis], tool: int) -> set[int]:
    """The joints of the side branches that represent cylinders and linkage bars in the model.

    Such a branch begins at one of the rig file's pins, is a hinge that carries a slide, or ends
    in a constraint that closes a loop.
    """
    every, data = range(len(tree.joint_names)), tree.data
    driven = {axis.joint for axis in axes}
    trunk = {*tree.path(tool), *driven, *(j for joint in driven for j in tree.above(joint))}
    pins = [p for a in axes for p in (a.mounting.foot, a.mounting.pin, a.mounting.pivot)]
    roots = set()
    for joint in every:
        if joint in trunk or not trunk.issuperset(tree.above(joint)) or not tree.is_hinge(joint):
            continue
        offsets = [pin - data.xanchor[joint] for pin in pins if pin is not None]
        gaps = [np.linalg.norm(np.cross(offset, data.xaxis[joint])) for offset in offsets]
        carries_a_rod = any(tree.above(j)[-1:] == [joint] and not tree.is_hinge(j) for j in every)
        beside_an_axis = any(
            tree.above(joint) in (tree.above(j), [*tree.above(j), j]) for j in driven
        )
        if min(gaps, default=math.inf) < AT_A_PIN or (carries_a_rod and beside_an_axis):
            roots.add(joint)
    for ends in file.loops:
        paths = [tree.path(body) for body in ends]
        branches = [next(j for j in path if j not in trunk) for path in paths if set(path) - trunk]
        if not branches or (set(paths[0]) ^ set(paths[1])) & trunk - driven:
            first, second = (tree.model.body(body).name or body for body in ends)
            raise InputError(
                f"The model closes a loop between {first!r} and {second!r} that moves a joint "
                "with no axis. Only a cylinder's loop can be left open. Couple the joints instead."
            )
        roots.update(branches)
    return {joint for joint in every if not roots.isdisjoint([*tree.above(joint), joint])}


def _parameters(
    tree: Tree, couplings: list[Coupling], index: int, joint: int, axes: Sequence[Axis]
) -> Joint:
    model, size = tree.model, _size(tree)
    ratios = np.array([each.ratio * (each.source == index) for each in couplings])
    offsets = np.array([each.offset for each in couplings])
    stiffness = float(ratios**2 @ model.jnt_stiffness)
    preload = float(ratios * model.jnt_stiffness @ (model.qpos_spring - offsets))
    low, high = tree.limits(joint)
    if index < len(axes):
        actuator = axes[index].actuator
        beyond = OVERRUN if actuator.transmission.kind == PINNED else math.inf
        low = low if actuator.low == low else actuator.low - beyond
        high = high if actuator.high == high else actuator.high + beyond
    return Joint(
        low,
        high,
        damping=float(ratios**2 @ model.dof_damping),
        friction=0.0 if index < len(axes) else float(abs(ratios) @ model.dof_frictionloss),
        stiffness=stiffness,
        rest=preload / stiffness if stiffness else 0.0,
        swing=float(abs(ratios) @ [size if tree.is_hinge(j) else 1.0 for j in range(model.njnt)]),
    )


def _size(tree: Tree) -> float:
    """A bound [m] on the distance between any joint and any point that it carries."""
    model, depth = tree.model, np.zeros(tree.model.nbody)
    for body in range(1, model.nbody):
        depth[body] = depth[model.body_parentid[body]] + np.linalg.norm(model.body_pos[body])
    extents = depth[model.geom_bodyid] + np.linalg.norm(model.geom_pos, axis=1) + model.geom_rbound
    slides = [j for j in range(model.njnt) if not tree.is_hinge(j)]
    travel = sum(min(max(map(abs, tree.limits(joint))), 10.0) for joint in slides)
    anchors = 2 * np.linalg.norm(model.jnt_pos, axis=1).sum()
    return float(max(depth.max(), extents.max(initial=0.0)) + travel + anchors)


def _notes(tree: Tree, driven: list[int], passive: list[int], parts: set[int]) -> list[str]:
    def listed(joints: Sequence[int]) -> str:
        return ", ".join(tree.joint_names[joint] or f"joint {joint}" for joint in joints)

    notes = []
    if parts:
        notes.append(
            f"The model's own cylinder loops are left open, with {len(parts)} joints locked. Their "
            "masses ride on the links that carry them, and the rig file's pins set the levers."
        )
    if passive:
        notes.append(f"These joints have no axis and move freely: {listed(passive)}.")
    if rubbing := [joint for joint in driven if tree.model.dof_frictionloss[joint]]:
        notes.append(f"`seal` replaces the model's dry friction in {listed(rubbing)}.")
    return notes
