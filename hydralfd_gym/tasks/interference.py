"""Warning when a link or a cylinder of the planar crane would pass through the scene.

Only the tool collides in the simulator. So a scene that was laid out for one crane can be solved on
another with a link inside a solid, which no real machine could do.
"""

import warnings
from collections.abc import Iterator
from itertools import pairwise, product

import shapely

from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig.kinematics import angles_for, is_reachable
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.rig.skeleton import BAR_WIDTH, BOOM_WIDTH, COLUMN_WIDTH, JIB_WIDTH, skeleton_at
from hydralfd_gym.tasks.conditions import QUANTITIES, condition_ranges
from hydralfd_gym.tasks.task import Task

Part = tuple[str, Vec2, Vec2, float]  # its name, the two ends of its axis, and its width [m]
TOUCHING_DEPTH = 0.025  # m by which a point of a route may aim into a solid that it only touches
_BASE = "column", "lift cylinder"


def warn_of_interference(task: Task, rig: Rig) -> None:
    found = {
        part: f"its {part} passes through solid {solid} with the tool at "
        f"({tip.real:.2f}, {tip.imag:.2f}) m"
        for part, solid, tip in interferences(task, rig)
    }
    if found:
        warnings.warn(
            f"The scene of {task.name!r} does not fit this rig: {', and '.join(found.values())}. "
            "Only the tool collides in the simulator, so a real machine could not do what it "
            "shows. Move the scene or the rig.",
            stacklevel=2,
        )


def interferences(task: Task, rig: Rig) -> Iterator[tuple[str, int, Vec2]]:
    """Yield (part name, solid index, tool position) wherever a part intersects a solid.

    The tool is put at each start, each point of the route and each goal. The scene is put where it
    is believed to be and, for the moving parts, also at both ends of its hidden offset. A solid
    whose place is drawn by a formula is left out.
    """
    solids = {i: shapely.Polygon(s.corners) for i, s in enumerate(task.solids) if not s.formulas}
    movable = {index for index in solids if task.solids[index].mount is not None}
    starts = [sum(area.corners) / 2 for area in task.starts]
    route = [complex(*point) for point in task.route]
    goals = [task.goal, *filter(None, [task.job.otherwise if task.job else None])]
    for shift in _shifts(task) if solids else ():
        for point in (*starts, *route, *(complex(*goal) for goal in goals)):
            tip = point if point in starts else point + shift
            if not is_reachable(rig, tip):
                continue
            parts = [part for part in _parts(rig, tip) if not (shift and part[0] in _BASE)]
            ends = [[(p.real, p.imag) for p in (a - shift, b - shift)] for _, a, b, _ in parts]
            gaps = shapely.distance(shapely.linestrings(ends)[:, None], list(solids.values()))
            for (row, part), (column, index) in product(enumerate(parts), enumerate(solids)):
                if gaps[row, column] < part[3] / 2 and not (
                    index in movable and _is_pushed(solids[index], tip - shift, rig.tool.radius)
                ):
                    yield part[0], index, tip


def _is_pushed(solid: shapely.Polygon, tip: Vec2, radius: float) -> bool:
    """Whether the tool is so deep in a movable solid that it must have pushed it away."""
    return bool(solid.distance(shapely.Point(tip.real, tip.imag)) < radius - TOUCHING_DEPTH)


def _shifts(task: Task) -> list[Vec2]:
    hidden = condition_ranges(task.job.hidden if task.job else {})[:, QUANTITIES.index("offset")]
    axis = complex(*task.offset_axis)
    return [offset * axis / abs(axis) for offset in dict.fromkeys([0.0, *hidden.tolist()])]


def _parts(rig: Rig, tip: Vec2) -> list[Part]:
    """List the crane's parts. The jib ends at the tool's rim, since the tool may touch."""
    arm = skeleton_at(rig, angles_for(rig, tip))
    rim = tip - rig.tool.radius * (tip - arm.elbow) / abs(tip - arm.elbow)
    return [
        ("jib", arm.elbow, rim, JIB_WIDTH),
        ("boom", arm.pivot, arm.elbow, BOOM_WIDTH),
        ("tilt cylinder", *arm.tilt, rig.tilt.cylinder.bore),
        *(("four-bar", *ends, BAR_WIDTH) for bar in arm.four_bars for ends in pairwise(bar)),
        ("lift cylinder", *arm.lift, rig.lift.cylinder.bore),
        ("column", complex(arm.pivot.real, min(0.0, arm.pivot.imag)), arm.pivot, COLUMN_WIDTH),
    ]
