"""Contact between the tool and the scene: a normal spring-damper and Coulomb friction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip, cross, dot, heading, nearest_on_segment, norm, scale
from hydralfd_gym.records import part
from hydralfd_gym.rig.movers import DetentRanges, LooseRanges, is_present
from hydralfd_gym.rig.tape import Registers, Tape, new_registers, run_fixed, value_at

MAX_SOLIDS = 24
MAX_CORNERS = 512
RELAXATION_TIME = 0.005  # s: a contact's damping ÷ its stiffness [assumed]
# The tangential stiffness [N/m] of a sticking contact. It is stiff enough that slip starts within a
# millimetre or two, and soft enough for the 2 ms step.
SHEAR_STIFFNESS = 1e6
FIXED, LOOSE, DETENT = range(3)


@dataclass(frozen=True)
class DrawnPose:
    """The indices of the registers (see `tape.py`) that hold a piece's randomly drawn pose.

    The piece is rotated about `pivot`, then shifted.
    """

    shift_x: int = 0
    shift_y: int = 0
    angle: int = 0
    present: int = 0
    pivot: Vec2 = 0j


@dataclass(frozen=True)
class Piece:
    """A convex solid: `count` corners from index `first`, anticlockwise, and their bounds."""

    first: int
    count: int
    low: Vec2
    high: Vec2
    stiffness: float
    friction: float
    mount: int = FIXED
    solid: int = 0  # the index of the solid that it is a part of
    chance: float = 1.0  # the probability that the solid is present in an episode
    body: int = 0  # 0 if the pose is not randomised. Randomised pieces are numbered from 1.
    pose: DrawnPose = part(DrawnPose)


@dataclass(frozen=True)
class Geometry:
    """A scene as the engines read it, in the scene's own frame."""

    count: int
    pieces: Annotated[Sequence[Piece], MAX_SOLIDS]
    corners: Annotated[Sequence[Vec2], MAX_CORNERS]
    moving: int = 0  # the number of movable pieces, which come last in `pieces`
    loose: LooseRanges = part(LooseRanges)
    detent: DetentRanges = part(DetentRanges)
    tape: Tape = part(Tape)


@dataclass(slots=True)
class Contact:
    """The tool's contact with one piece."""

    stiffness: float = 0.0  # N/m; zero if the piece is not there
    friction: float = 0.0  # μ
    normal: Vec2 = 0j  # out of the piece, in the base frame
    load: float = 0.0  # N along the normal; zero when apart
    shear: float = 0.0  # N held by the sticking spring
    shift: Vec2 = 0j  # In the scene's frame, a drawn piece's corner c lies at shift + turn * c.
    turn: Vec2 = 1 + 0j


@kernel
def draw_piece(piece: Piece, registers: Registers, seed: int, contact: Contact) -> bool:
    """Copy the piece's pose from the registers to its contact. Returns whether it is there."""
    contact.shift, contact.turn = 0j, 1 + 0j
    there = is_present(piece.chance, piece.solid, seed)
    if piece.body == 0:
        return there
    pose = piece.pose
    contact.turn = heading(value_at(registers, pose.angle))
    shift = complex(value_at(registers, pose.shift_x), value_at(registers, pose.shift_y))
    contact.shift = shift + pose.pivot - contact.turn * pose.pivot
    return there and value_at(registers, pose.present) > 0.5


def drawn_geometry(geometry: Geometry, seed: int) -> Geometry:
    """The scene sampled for `seed`, with corners at their final positions and `chance` 1 or 0."""
    registers, contact, pieces = new_registers(geometry.tape.count), Contact(), []
    run_fixed(geometry.tape, registers, seed)
    corners, loose = list(geometry.corners), geometry.loose
    for piece in geometry.pieces:
        there = draw_piece(piece, registers, seed, contact)
        own = slice(piece.first, piece.first + piece.count)
        corners[own] = [contact.shift + contact.turn * corner for corner in corners[own]]
        xs, ys = [c.real for c in corners[own]], [c.imag for c in corners[own]]
        low, high = complex(min(xs), min(ys)), complex(max(xs), max(ys))
        if piece.mount == LOOSE:
            hinge, centre = (
                contact.shift + contact.turn * p
                for p in (geometry.loose.hinge, geometry.loose.centre)
            )
            loose = replace(loose, hinge=hinge, centre=centre)
        pieces.append(replace(piece, low=low, high=high, chance=float(there), body=0))
    return replace(geometry, pieces=tuple(pieces), corners=tuple(corners), loose=loose, tape=Tape())


@kernel
def in_piece_frame(piece: Piece, contact: Contact, point: Vec2, turn: Vec2) -> tuple[Vec2, Vec2]:
    """A scene point in the piece's own frame, and that frame's rotation as a unit vector."""
    if piece.body == 0:
        return point, turn
    return (point - contact.shift) * contact.turn.conjugate(), turn * contact.turn


@kernel
def nearest_gap(geometry: Geometry, piece: Piece, point: Vec2, inside: bool) -> tuple[float, Vec2]:
    """The squared distance and the vector from the piece's nearest edge to `point`.

    Unless `inside` is set, only edges that face the point are tested, since no other can be nearest
    from outside a convex piece. The distance is infinite if no edge faces it.
    """
    nearest, offset = math.inf, 0j
    for index in range(piece.count):
        start = geometry.corners[piece.first + (index if index else piece.count) - 1]
        end = geometry.corners[piece.first + index]
        if inside or cross(end - start, point - start) <= 0:
            gap = point - nearest_on_segment(start, end, point)
            if dot(gap, gap) < nearest:
                nearest, offset = dot(gap, gap), gap
    return nearest, offset


@kernel
def clearance(geometry: Geometry, piece: Piece, point: Vec2) -> tuple[float, Vec2]:
    """Signed distance [m] from a piece to `point`, and the outward normal there."""
    nearest, offset = nearest_gap(geometry, piece, point, False)
    inside = nearest == math.inf
    if inside:
        nearest, offset = nearest_gap(geometry, piece, point, True)
    distance = max(norm(offset), 1e-12) * (-1.0 if inside else 1.0)
    return distance, scale(1.0 / distance, offset)


@kernel
def may_touch(piece: Piece, point: Vec2, radius: float) -> bool:
    return (
        piece.low.real - radius < point.real < piece.high.real + radius
        and piece.low.imag - radius < point.imag < piece.high.imag + radius
    )


@kernel
def normal_load(contact: Contact, depth: float, velocity: Vec2) -> float:
    """Force [N] of a spring and damper pressed in by `depth` [m]. It never pulls."""
    if depth <= 0:
        return 0.0
    return max(contact.stiffness * (depth - RELAXATION_TIME * dot(velocity, contact.normal)), 0.0)


@kernel
def coulomb_friction(contact: Contact, slip: float, dt: float) -> float:
    """Friction [N] on the tool along `1j * normal`: a spring that slips at μ·N.

    `slip` [m/s] is the speed of the tool's rim along that tangent.
    """
    limit = contact.friction * contact.load
    contact.shear = clip(contact.shear - SHEAR_STIFFNESS * slip * dt, -limit, limit)
    return clip(contact.shear - SHEAR_STIFFNESS * RELAXATION_TIME * slip, -limit, limit)
