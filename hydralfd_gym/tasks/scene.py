"""Scenes made of polygons and materials."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import shapely

from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.contact import (
    DETENT,
    FIXED,
    LOOSE,
    MAX_CORNERS,
    MAX_SOLIDS,
    DrawnPose,
    Geometry,
    Piece,
)
from hydralfd_gym.rig.movers import is_present
from hydralfd_gym.tasks.compiler import compile_tape, drawn_values, is_fixed
from hydralfd_gym.tasks.formula import Value
from hydralfd_gym.tasks.mounts import Detent, Hinged, Loose, span_of

Point = tuple[float, float]
STIFFNESS_RANGE = (1e3, 5e6)  # N/m; stiffer contacts need a shorter step than 2 ms
FRICTION_RANGE = (0.0, 2.0)


@dataclass(frozen=True)
class Material:
    """A surface with a contact stiffness [N/m] and a Coulomb friction coefficient."""

    stiffness: float
    friction: float

    def __post_init__(self) -> None:
        for name, (low, high) in (("stiffness", STIFFNESS_RANGE), ("friction", FRICTION_RANGE)):
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{self} needs a {name} from {low:g} to {high:g}.")


WOOD = Material(stiffness=5e5, friction=0.4)  # [assumed]
FOAM = Material(stiffness=4e4, friction=0.4)  # [assumed]


@dataclass(frozen=True)
class Solid:
    """A simple polygon [m] in the base frame, convex or not, in either winding.

    Attributes:
        mount: None if it is fixed. A scene has at most one `Detent`, and one solid that is
            `Loose` or `Hinged`. They meet the tool alone, and pass through other solids.
        chance: that the solid is there at all, drawn at each reset.
        shift, turn, pivot: the solid is turned anticlockwise by `turn` [rad] about `pivot`, and
            then moved by `shift` [m]. `shift` and `turn` may be formulas of `Hidden` quantities.
        present: a test on `Hidden` quantities. The solid is there only where it holds.
    """

    corners: Sequence[Point]
    material: Material = WOOD
    mount: Loose | Hinged | Detent | None = None
    chance: float = 1.0
    shift: tuple[Value, Value] = (0.0, 0.0)
    turn: Value = 0.0
    pivot: Point = (0.0, 0.0)
    present: Value = 1.0

    @property
    def formulas(self) -> tuple[Value, ...]:
        """Its shift, turn and presence, or nothing if it simply lies where its corners say."""
        own = (*self.shift, self.turn, self.present)
        return () if own == (0.0, 0.0, 0.0, 1.0) else own

    def drawn_pose(self, seed: int, travel: float = 0.0) -> tuple[complex, complex]:
        """Return (shift, turn), complex numbers that put a corner c at shift + turn * c.

        `seed` is the setup's, and `travel` is how far its mount has let it move.
        """
        x, y, angle = drawn_values((*self.shift, self.turn), seed)
        pivot, turn = complex(*self.pivot), cmath.exp(1j * angle)
        shift = complex(x, y) + pivot - turn * pivot
        if isinstance(self.mount, Hinged):
            hinge, swing = complex(*self.mount.hinge), cmath.exp(1j * travel)
            return shift + turn * (hinge - swing * hinge), turn * swing
        return shift + (travel * self.mount.ranges().axis if self.mount else 0), turn

    def is_there(self, index: int, seed: int) -> bool:
        """Whether this solid, number `index` in the scene, is present for a setup's seed."""
        return is_present(self.chance, index, seed) and drawn_values([self.present], seed)[0] > 0.5

    def __post_init__(self) -> None:
        pairs = all(isinstance(p, Sequence) and len(p) == 2 for p in (self.shift, self.pivot))
        if not (pairs and all(map(is_fixed, self.formulas))):
            raise InputError(
                "A solid's shift and pivot are (x, y). Its shift, turn and presence are numbers "
                "or formulas of Hidden quantities, and cannot depend on STATE."
            )
        span_of("solid's chance", self.chance, 0.0, 1.0)
        if not isinstance(self.mount, Loose | Hinged | Detent | None):
            raise InputError(
                f"A solid's mount is a Loose, a Hinged, a Detent or None, not {self.mount!r}."
            )
        try:
            corners = tuple((float(x), float(y)) for x, y in self.corners)
        except (TypeError, ValueError):
            raise InputError(f"A solid's corners are (x, y) pairs, not {self.corners!r}.") from None
        if not 3 <= len(corners) <= MAX_CORNERS:
            raise InputError(f"A solid has {len(corners)} corners. Give 3 to {MAX_CORNERS}.")
        if not all(math.isfinite(x + y) for x, y in corners):
            raise InputError(f"The solid {corners} has a corner that is not finite.")
        if (reason := shapely.is_valid_reason(shapely.Polygon(corners))) != "Valid Geometry":
            raise InputError(f"The solid {corners} is not a simple polygon: {reason}.")
        object.__setattr__(self, "corners", corners)
        if isinstance(self.mount, Hinged):
            self.mount.ranges(corners)


def block(x: Point, y: Point, material: Material = WOOD) -> Solid:
    """The rectangle that spans the ranges `x` and `y`."""
    return Solid([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], material)


def geometry_of(solids: Sequence[Solid]) -> Geometry:
    """The scene as convex pieces. Each piece gives the tool one contact."""
    pieces: list[Piece] = []
    corners: list[complex] = []
    movers: dict[str, Any] = {}
    formulas = tuple(formula for solid in solids for formula in solid.formulas)
    tape, places = compile_tape(formulas)
    register = dict(zip(formulas, places, strict=True))
    for index, solid in sorted(enumerate(solids), key=lambda each: each[1].mount is not None):
        mount = FIXED
        if solid.mount is not None:
            kind, mount = (
                ("detent", DETENT) if isinstance(solid.mount, Detent) else ("loose", LOOSE)
            )
            if kind in movers:
                raise InputError(f"The scene has two solids with a {kind} mount. The limit is one.")
            own = solid.mount
            movers[kind] = own.ranges(solid.corners) if isinstance(own, Hinged) else own.ranges()
        for part in _convex_parts(shapely.Polygon(solid.corners)):
            ring = shapely.orient_polygons(part.convex_hull).exterior.coords[:-1]
            left, bottom, right, top = part.bounds
            bounds = complex(left, bottom), complex(right, top)
            material = solid.material.stiffness, solid.material.friction
            pieces.append(
                Piece(len(corners), len(ring), *bounds, *material, mount, index, solid.chance)
            )
            if solid.formulas:
                x, y, angle, present = (register[formula] for formula in solid.formulas)
                pose = DrawnPose(x, y, angle, present, complex(*solid.pivot))
                pieces[-1] = replace(pieces[-1], body=1 + max(p.body for p in pieces), pose=pose)
            corners += [complex(x, y) for x, y in ring]
    if len(pieces) > MAX_SOLIDS or len(corners) > MAX_CORNERS:
        raise InputError(
            f"The scene has {len(pieces)} convex pieces with {len(corners)} corners. The limits "
            f"are {MAX_SOLIDS} and {MAX_CORNERS}: use fewer corners on hollow curves."
        )
    moving = sum(piece.mount != FIXED for piece in pieces)
    return Geometry(len(pieces), tuple(pieces), tuple(corners), moving, tape=tape, **movers)


def _is_convex(shape: shapely.Geometry) -> bool:
    return shape.geom_type == "Polygon" and shape.convex_hull.area <= shape.area * (1 + 1e-9)


def _convex_parts(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    """Triangulate, then join neighbours while they stay convex (Hertel and Mehlhorn)."""
    if _is_convex(polygon):
        return [polygon]
    triangles = shapely.constrained_delaunay_triangles(polygon.simplify(0)).geoms
    parts: list[shapely.Polygon] = []
    for part in triangles:
        while (other := next((p for p in parts if _is_convex(part | p)), None)) is not None:
            parts.remove(other)
            part = part | other
        parts.append(part)
    return parts
