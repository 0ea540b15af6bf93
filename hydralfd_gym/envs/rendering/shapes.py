"""The base-frame geometry and colours that the planar crane's side and 3-D views share."""

import math
from dataclasses import dataclass

import shapely

from hydralfd_gym.backends.protocol import Reading, Setup
from hydralfd_gym.plane import Vec2, clip, shortened
from hydralfd_gym.rig.kinematics import Joints, angles_for, is_reachable, pose_at
from hydralfd_gym.rig.parameters import Cylinder, Rig
from hydralfd_gym.rig.skeleton import Skeleton, skeleton_at
from hydralfd_gym.tasks.mounts import Detent
from hydralfd_gym.tasks.scene import FOAM, WOOD, Solid
from hydralfd_gym.tasks.task import Task

Colour = tuple[int, int, int]
BASE_ROOM = 0.18  # m that are kept clear on each side of the column and the lift cylinder
_DEEP = 1e3  # m
DEFAULT_BOX = -0.65 - 0.2j, 3.25 + 2.9j  # m, the corners of what the built-in crane's views show
ELBOW_ROOM, TOOL_ROOM = 0.2, 0.15  # m of margin shown around the elbow and the tool
LONGEST_ARROW = 1.2  # m. The task's force limit is drawn 1 m long.

SKY, GROUND, INK = (246, 247, 249), (214, 217, 222), (38, 43, 51)
PAINT, STEEL, CHROME, IRON = (240, 176, 32), (66, 74, 86), (176, 184, 194), (108, 118, 132)
FORCE, SETPOINT, GOAL = (214, 48, 49), (36, 107, 214), (30, 150, 90)
_WOOD, _FOAM, _MOVABLE = (196, 154, 108), (150, 205, 225), (168, 104, 78)


@dataclass(frozen=True)
class Snapshot:
    """One instant to draw. The `setpoint` and the `believed_goal` are left out when None.

    Without `reveal`, the picture shows only what a policy is told. The scene is drawn where it is
    believed to be, and is left out if the task hides it (`task.job` is set).
    """

    setup: Setup
    reading: Reading
    setpoint: Vec2 | None = None
    believed_goal: Vec2 | None = None
    reveal: bool = True


def skeleton(rig: Rig, reading: Reading) -> Skeleton:
    """Return the positions of the arm's pins at the measured joint angles."""
    return skeleton_at(rig, Joints(reading.measured.lift.angle, reading.measured.tilt.angle))


def base_box(rig: Rig) -> shapely.Polygon:
    """The space of the crane's column, foot and lift cylinder, in which no solid is drawn.

    A random scene offset can move the end of a long floor into this box, which the tool never
    nears.
    """
    xs = rig.pivot_x, skeleton_at(rig, Joints(0.0, 0.0)).lift[0].real
    return shapely.box(min(xs) - BASE_ROOM, -_DEEP, max(xs) + BASE_ROOM, rig.pivot_y)


def outside_base(base: shapely.Polygon, corners: list[Vec2]) -> list[list[Vec2]]:
    """The outlines of what is left of a solid, once the crane's base is cut out of it."""
    whole = shapely.Polygon([(corner.real, corner.imag) for corner in corners])
    if not whole.intersects(base):
        return [corners]
    parts = [part for part in shapely.get_parts(whole - base) if part.area > 0]
    return [[complex(x, y) for x, y in part.exterior.coords[:-1]] for part in parts]


def view_box(task: Task, rig: Rig) -> tuple[Vec2, Vec2]:
    """The bottom left and the top right of what a view shows: `DEFAULT_BOX`, or more if needed."""
    tips = [complex(*point) for point in (task.goal, *task.route)]
    tips += [corner for area in task.starts for corner in area.corners]
    poses = [pose_at(rig, angles_for(rig, tip)) for tip in tips if is_reachable(rig, tip)]
    elbow_room = (1 + 1j) * (ELBOW_ROOM + rig.tilt.four_bar.rocker)
    tool_room = (1 + 1j) * (rig.tool.radius + TOOL_ROOM)
    points = [*DEFAULT_BOX, complex(rig.pivot_x - ELBOW_ROOM, rig.pivot_y + ELBOW_ROOM)]
    points += [complex(0.0, ground_level(task, rig) + DEFAULT_BOX[0].imag)]
    points += [pose.tip - pose.jib + elbow_room for pose in poses]
    points += [tip + side * tool_room for tip in tips for side in (-1, 1)]
    xs, ys = [point.real for point in points], [point.imag for point in points]
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))


def ground_level(task: Task, rig: Rig) -> float:
    """The height [m] at which the ground is drawn: zero, unless that would bury the work."""
    heights = [[y for _, y in solid.corners] for solid in task.solids]
    buried = [min(ys) for ys in heights if max(ys) <= 0]
    return min(0.0, *buried, task.goal[1] - rig.tool.radius)


def shown_setup(task: Task, snapshot: Snapshot) -> Setup:
    """Return the scene placement to draw: the true one with `reveal`, else the believed one."""
    if snapshot.reveal:
        return snapshot.setup
    believed = snapshot.believed_goal
    return Setup(origin=0j if believed is None else believed - complex(*task.goal))


def shown_solids(task: Task, snapshot: Snapshot) -> dict[int, float]:
    """Map the index of each visible solid to how far it has moved on its mount [m]."""
    if task.job is not None and not snapshot.reveal:
        return {}
    truth, seed = snapshot.reading.truth, snapshot.setup.seed
    return {
        index: snapshot.reveal
        * (truth.detent_travel if isinstance(solid.mount, Detent) else truth.loose_travel)
        * (solid.mount is not None)
        for index, solid in enumerate(task.solids)
        if not snapshot.reveal or solid.is_there(index, seed)
    }


def placed(setup: Setup, solid: Solid, travel: float = 0.0) -> list[Vec2]:
    """A solid's corners where this episode has put it."""
    shift, turn = solid.drawn_pose(setup.seed, travel)
    return [setup.origin + setup.turn * (shift + turn * complex(*c)) for c in solid.corners]


def solid_colour(setup: Setup, solid: Solid) -> Colour:
    if solid.mount is not None or solid.chance < 1:
        return _MOVABLE
    return material_colour(material_of(setup, solid)[0])


def material_of(setup: Setup, solid: Solid) -> tuple[float, float]:
    """A solid's stiffness and friction in this episode."""
    stiffness, friction = setup.variation.stiffness, setup.variation.friction
    return (
        solid.material.stiffness if math.isnan(stiffness) else stiffness,
        solid.material.friction if math.isnan(friction) else friction,
    )


def material_colour(stiffness: float) -> Colour:
    """Brown for wood, through to blue for foam."""
    soft = math.log(WOOD.stiffness / stiffness) / math.log(WOOD.stiffness / FOAM.stiffness)
    red, green, blue = (
        round(hard + clip(soft, 0.0, 1.0) * (foam - hard))
        for hard, foam in zip(_WOOD, _FOAM, strict=True)
    )
    return red, green, blue


def barrel_end(cylinder: Cylinder, base: Vec2, eye: Vec2) -> Vec2:
    """Where the rod leaves the barrel."""
    return base + 0.5 * (cylinder.closed_length + cylinder.stroke) * (eye - base) / abs(eye - base)


def force_arrow(task: Task, reading: Reading) -> Vec2:
    """Return the arrow [m] that shows the estimated force."""
    return shortened(reading.measured.force / task.force_limit, LONGEST_ARROW)
