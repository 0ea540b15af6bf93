"""Maps a joint's angle to its piston's travel, through a triangle and an optional four-bar."""

import cmath
import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip, cross, dot, heading, scale
from hydralfd_gym.rig.parameters import Axis, FourBar

_CHECKS = 100  # the number of angles at which the stroke is checked for a dead centre


class Piston(NamedTuple):
    """A piston's `travel` [m] from closed, and its `lever` [m], d(travel)/d(angle)."""

    travel: float
    lever: float


@kernel
def meeting_point(span: Vec2, near: float, far: float, side: float) -> Vec2:
    """The point at distance `near` from the origin and `far` from `span`.

    Of the two solutions, `side` 1 picks the one to the left of `span`, and −1 the other.
    """
    square = dot(span, span)
    along = 0.5 * (near * near - far * far + square)
    across = math.sqrt(max(near * near * square - along * along, 0.0))
    return scale(1.0 / square, span * complex(along, side * across))


@kernel
def rocker_at(bar: FourBar, direction: Vec2) -> tuple[Vec2, float]:
    """The rocker's unit vector and d(its angle)/d(the joint's), for a joint at `direction`."""
    pin = bar.pin * direction
    span = pin - bar.pivot
    rocker = meeting_point(span, bar.rocker, bar.coupler, bar.side)
    coupler = rocker - span  # It is rigid, so both ends have the same velocity along it.
    return scale(1.0 / bar.rocker, rocker), cross(pin, coupler) / cross(rocker, coupler)


@kernel
def piston_at(axis: Axis, direction: Vec2) -> Piston:
    """The law of cosines and its derivative, for a joint at the unit vector `direction`."""
    a, b, ratio = axis.linkage.a, axis.linkage.b, 1.0
    if axis.four_bar.rocker > 0.0:
        direction, ratio = rocker_at(axis.four_bar, direction)
    corner = direction * axis.linkage.turn
    length = math.sqrt(a * a + b * b - 2 * a * b * corner.real)
    return Piston(length - axis.cylinder.closed_length, a * b * corner.imag / length * ratio)


@kernel
def within_stroke(axis: Axis, piston: Piston) -> bool:
    return piston.lever * axis.linkage.sense > 0.0 and 0.0 <= piston.travel <= axis.cylinder.stroke


@lru_cache(maxsize=64)
def angle_limits(axis: Axis, overtravel: float = 0.0) -> tuple[float, float]:
    """The joint's least and greatest angle [rad], with the piston `overtravel` [m] past each stop.

    NaN if the linkage cannot take the piston through its stroke without a dead centre.
    """
    stroke = axis.cylinder.stroke
    first, last = (0.0, stroke) if axis.linkage.sense > 0 else (stroke, 0.0)
    ranges = []
    for low, high in product(_angles_at(axis, first), _angles_at(axis, last)):
        width = (high - low) % math.tau
        middle = math.remainder(low + width / 2, math.tau)
        if all(_works(axis, low + width * k / _CHECKS) for k in range(1, _CHECKS)):
            ranges.append((abs(middle), middle - width / 2, middle + width / 2))
    if not ranges:
        return math.nan, math.nan
    _, low, high = min(ranges)
    beyond = overtravel * axis.linkage.sense
    return _nearest(axis, first - beyond, low), _nearest(axis, last + beyond, high)


def _angles_at(axis: Axis, travel: float) -> list[float]:
    """Every joint angle that gives this travel, or dead centre if the triangle cannot span it."""
    a, b, bar = axis.linkage.a, axis.linkage.b, axis.four_bar
    length = axis.cylinder.closed_length + travel
    corner = math.acos(clip((a * a + b * b - length**2) / (2 * a * b), -1.0, 1.0))
    turns = [side * corner - axis.linkage.phase for side in (1, -1)]
    if not bar.rocker:
        return turns
    angles = []
    for turn, side in product(turns, (1, -1)):
        end = bar.pivot + bar.rocker * heading(turn)
        angle = cmath.phase(meeting_point(end, abs(bar.pin), bar.coupler, side) / bar.pin)
        if closes(bar, angle) and abs(rocker_at(bar, heading(angle))[0] - heading(turn)) < 1e-6:
            angles.append(angle)
    return angles


def _nearest(axis: Axis, travel: float, angle: float) -> float:
    shifts = [math.remainder(other - angle, math.tau) for other in _angles_at(axis, travel)]
    return angle + min(shifts, key=abs, default=0.0)


def closes(bar: FourBar, angle: float) -> bool:
    """Whether the rocker and the coupler, if there are any, can meet at this joint angle."""
    span = abs(bar.pin * heading(angle) - bar.pivot)
    return not bar.rocker or abs(bar.rocker - bar.coupler) < span < bar.rocker + bar.coupler


def _works(axis: Axis, angle: float) -> bool:
    return closes(axis.four_bar, angle) and within_stroke(axis, piston_at(axis, heading(angle)))
