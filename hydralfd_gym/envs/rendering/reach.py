"""A scale drawing of a machine, with its cylinders and the workspace of its tool."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from hydralfd_gym.envs.rendering.machine_figure import MachineFigure
from hydralfd_gym.envs.rendering.machine_flat import camera as view_axes
from hydralfd_gym.machines import MachineRig
from hydralfd_gym.machines.reading.outline import PAYLOAD
from hydralfd_gym.machines.reading.tables import Array
from hydralfd_gym.machines.survey import sampled_range
from hydralfd_gym.tasks import get_task

POSTURES, RINGS = 3200, 16
REACH_COLOUR, REACH_EDGE = "#d5e6f5", "#7fa9d0"


def reach_figure(rig: MachineRig, title: str) -> Figure:
    """The home posture from the side, and from above if the machine slews."""
    task = get_task("reach3d")
    machine = MachineFigure(task, task.batch(rig, 1, 1), rig.spec())
    home = np.array([actuator.home for actuator in rig.actuators])
    machine.pose(rig.qpos(home))
    upward = machine.data.xaxis[[axis.joint for axis in rig.axes]] @ machine.upright[2]
    slews = (abs(upward) > 0.99) & ~np.array(rig.slides)
    x, y, _ = machine.upright @ machine.data.body(PAYLOAD).xpos
    azimuth = np.degrees(np.arctan2(y, x)) if slews.any() or abs(y) > abs(x) else 0.0
    angles = np.where(slews, home, _random_postures(rig))
    points = _tool_points(machine, angles)
    views = [("from the side", view_axes(azimuth, 0), points)]
    if slews.any():
        views.append(("from above", np.eye(3), _swept(machine, angles, points, slews)))
    figure = Figure((6.5 * len(views), 6.5), layout="constrained")
    plots = figure.subplots(1, len(views), squeeze=False)[0]
    for plot, (name, camera, reached) in zip(plots, views, strict=True):
        camera = camera @ machine.upright
        _draw_reach(plot, reached @ camera[:2].T)
        machine.pose(rig.qpos(home))
        _draw_solids(plot, machine, camera)
        plot.plot(*camera[:2] @ machine.data.body(PAYLOAD).xpos, "+", color="crimson", ms=10)
        plot.set(xlabel="m", ylabel="m", aspect="equal")
        plot.set_title(f"{title}, {name}", parse_math=False)
        plot.grid(alpha=0.3)
        plot.set_axisbelow(True)
    return figure


def _random_postures(rig: MachineRig) -> Array:
    """Sample joint angles, many at a joint limit, where the workspace has its boundary."""
    low, high = np.transpose([sampled_range(actuator) for actuator in rig.actuators])
    shares = np.random.default_rng(0).uniform(-0.3, 1.3, (POSTURES, len(low))).clip(0, 1)
    return low + shares * (high - low)


def _swept(machine: MachineFigure, angles: Array, points: Array, slews: Array) -> Array:
    """Return the tool positions over the slewing range, at radii from the least to the greatest."""
    slew = int(slews.argmax())
    centre = machine.data.xanchor[machine.rig.axes[slew].joint]
    radii = np.linalg.norm((points - centre) @ machine.upright[:2].T, axis=1)
    rings = [
        abs(radii - radius).argmin() for radius in np.linspace(radii.min(), radii.max(), RINGS)
    ]
    swept = np.repeat(angles[rings][:, None], POSTURES // RINGS, axis=1)
    swept[..., slew] = np.linspace(*sampled_range(machine.rig.actuators[slew]), POSTURES // RINGS)
    return _tool_points(machine, swept.reshape(-1, len(slews)))


def _tool_points(machine: MachineFigure, angles: Array) -> Array:
    points = []
    for joints in machine.rig.kinematics.field(angles, "angles"):
        machine.pose(machine.rig.qpos(joints))
        points.append(machine.data.body(PAYLOAD).xpos.copy())
    return np.array(points)


def _draw_reach(plot: Axes, points: Array) -> None:
    """The region that the points fill, with the gaps between neighbours closed."""
    gap = 0.05 * np.ptp(points, axis=0).max()
    region = shapely.union_all(shapely.buffer(shapely.points(points), gap, quad_segs=4))
    for part in shapely.get_parts(region.buffer(-0.97 * gap)):
        plot.fill(*part.exterior.xy, facecolor=REACH_COLOUR, edgecolor=REACH_EDGE, zorder=0)
        for hole in part.interiors:
            plot.fill(*hole.xy, facecolor="white", edgecolor=REACH_EDGE, zorder=0)


def _draw_solids(plot: Axes, machine: MachineFigure, camera: Array) -> None:
    """Each solid's outline, with the cylinders in front so that the links hide none."""
    outlines, colours = [], []
    for solid in machine.solids():
        hull = shapely.convex_hull(shapely.multipoints(solid.vertices @ camera[:2].T))
        outlines.append(shapely.get_coordinates(hull))
        colours.append(np.divide(solid.colour, 255))
    plot.add_collection(PolyCollection(outlines, facecolors=colours, edgecolors="#222", lw=0.4))
    plot.autoscale_view()
