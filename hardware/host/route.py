"""Planning the tool's path to its start, on a grid, clear of the scene that the task describes."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from hardware.safety.limits import Limits
from hydralfd_gym.plane import Vec2, as_xy
from hydralfd_gym.rig.contact import Geometry
from hydralfd_gym.rig.kinematics import is_reachable
from hydralfd_gym.rig.parameters import Rig

CELL = 0.025  # m
CLEARANCE = 0.1  # m that the tool keeps from the scene, where there is room
CROWDING = 0.01  # m under that clearance at which a metre costs double
BARRED = 1e6  # the cost of a metre that is out of reach or out of the workspace
Points = NDArray[np.complexfloating]


def plan_route(rig: Rig, geometry: Geometry, limits: Limits, start: Vec2, end: Vec2) -> list[Vec2]:
    """The corners of the cheapest way, with both ends. It considers the tool, not the links."""
    scene = _outline(geometry)

    def cost(points: Points) -> NDArray[np.float64]:
        """Of a metre at each point. It is finite everywhere, so there is always a way out."""
        gap = shapely.distance(scene, shapely.points(as_xy(points))) - rig.tool.radius
        lack = np.fmax(CLEARANCE - gap, 0.0)  # An empty scene gives NaN.
        allowed = [limits.outside(p) < 0 and is_reachable(rig, p) for p in points.tolist()]
        return np.where(allowed, 1 + (lack / CROWDING) ** 2, BARRED)

    if cost(_line(start, end)).max() == 1:
        return [start, end]
    reach = abs(rig.lift.link.span) + abs(rig.tilt.link.span)
    xs = _ruler(
        start.real, max(limits.x_min, rig.pivot_x - reach), min(limits.x_max, rig.pivot_x + reach)
    )
    ys = _ruler(
        start.imag, max(limits.y_min, rig.pivot_y - reach), min(limits.y_max, rig.pivot_y + reach)
    )
    grid = xs[:, None] + 1j * ys
    return _straightened([start, *_cheapest(grid, cost(grid.ravel()), start, end)[1:-1], end], cost)


def way_up(rig: Rig, geometry: Geometry, limits: Limits, start: Vec2) -> Vec2:
    """`start`, unless the tool's centre is within the believed scene. Then a clear point above it.

    A solid is then absent or elsewhere, and the believed scene's nearest face says nothing.
    """
    scene = _outline(geometry)
    if not scene.intersects(shapely.Point(start.real, start.imag)):
        return start
    for point in _line(start, complex(start.real, limits.y_max - CELL)).tolist():
        if not is_reachable(rig, point):
            break
        if scene.distance(shapely.Point(point.real, point.imag)) > rig.tool.radius + CLEARANCE:
            return complex(point)
    return start


def _outline(geometry: Geometry) -> shapely.Geometry:
    rings = [geometry.corners[p.first : p.first + p.count] for p in geometry.pieces]
    return shapely.union_all([shapely.Polygon(as_xy(ring)) for ring in rings])


def _ruler(through: float, low: float, high: float) -> NDArray[np.float64]:
    """Grid lines with one through the tool, which may be in a slot narrower than a cell."""
    return through + CELL * np.arange((low - through) // CELL, (high - through) // CELL + 2)


def _line(start: Vec2, end: Vec2) -> Points:
    return np.linspace(start, end, int(abs(end - start) / CELL * 2) + 2)


def _cheapest(grid: Points, costs: NDArray[np.float64], start: Vec2, end: Vec2) -> list[Vec2]:
    number, points = np.arange(grid.size).reshape(grid.shape), grid.ravel()
    pairs = [
        (number[:-1], number[1:]),
        (number[:, :-1], number[:, 1:]),
        (number[:-1, :-1], number[1:, 1:]),
        (number[:-1, 1:], number[1:, :-1]),
    ]
    one, other = (
        np.concatenate([side.ravel() for side in sides]) for sides in zip(*pairs, strict=True)
    )
    weights = np.abs(points[one] - points[other]) * (costs[one] + costs[other])
    graph = coo_array((weights, (one, other)), shape=(grid.size, grid.size))
    first, last = (int(np.abs(points - point).argmin()) for point in (start, end))
    towards = dijkstra(graph, directed=False, indices=last, return_predecessors=True)[1]
    way = [first]
    while way[-1] != last:
        way.append(towards[way[-1]])
    return points[way].tolist()


def _straightened(way: list[Vec2], cost: Callable[[Points], NDArray[np.float64]]) -> list[Vec2]:
    """Leave out each corner whose short cut costs no more."""

    def price(start: Vec2, end: Vec2) -> float:
        return abs(end - start) * float(np.trapezoid(c := cost(_line(start, end)))) / (len(c) - 1)

    kept = [way[0]]
    for corner, after in pairwise(way[1:]):
        if price(kept[-1], after) > 1.02 * (price(kept[-1], corner) + price(corner, after)):
            kept.append(corner)
    return [*kept, way[-1]]
