"""Mounts that let a solid slide, hinge or click. A (low, high) range is drawn at each reset."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

import numpy as np

from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import cross, dot
from hydralfd_gym.rig.movers import DetentRanges, LooseRanges, Span

Range = float | tuple[float, float]
# The least effective mass [kg] at the contact point. Less would need a shorter time step.
LIGHTEST = 50.0


def span_of(name: str, value: Range, least: float, most: float) -> Span:
    """A number or a range, refused outside `least` to `most`."""
    try:
        low, high = np.broadcast_to(np.asarray(value, dtype=float), 2).tolist()
    except (TypeError, ValueError):
        low = high = math.nan
    if not least <= low <= high <= most:
        raise InputError(
            f"The {name} is {value!r}. Give a number or (low, high), in SI units, from {least:g} "
            f"to {most:g}."
        )
    return Span(low, high)


def unit_of(name: str, direction: tuple[float, float]) -> complex:
    try:
        x, y = direction
        length = math.hypot(x, y)
    except (TypeError, ValueError):
        length = math.nan
    if not 0 < length < math.inf:
        raise InputError(f"The {name} is {direction!r}. Give a direction (x, y) that is not zero.")
    return complex(x, y) / length


@dataclass(frozen=True)
class Loose:
    """The solid slides either way along `axis`, against Coulomb friction. It does not tip.

    Attributes:
        mass: kg.
        friction: μ between the solid and what it stands on.
        jam: N that hold it, besides friction, until it first moves.
        stops: the least and the greatest travel [m]. One that its weight would move needs them.
    """

    mass: Range
    friction: Range
    axis: tuple[float, float] = (1.0, 0.0)
    jam: Range = 0.0
    stops: tuple[float, float] = (-math.inf, math.inf)

    def __post_init__(self) -> None:
        self.ranges()

    def ranges(self) -> LooseRanges:
        return LooseRanges(
            unit_of("loose solid's axis", self.axis),
            span_of("loose solid's mass", self.mass, LIGHTEST, 1e4),
            span_of("loose solid's friction", self.friction, 0.0, 2.0),
            span_of("loose solid's jam", self.jam, 0.0, 1e5),
            _stops("loose", self.stops),
        )


@dataclass(frozen=True)
class Hinged:
    """The solid turns about `hinge`, like a lever or a lid. Its travel is in rad, anticlockwise.

    Attributes:
        mass: kg, spread evenly over the solid.
        friction: N·m in the hinge.
        stops: the least and the greatest angle [rad].
        jam: N·m that hold it, besides friction, until it first moves.
    """

    hinge: tuple[float, float]
    mass: Range
    friction: Range
    stops: tuple[float, float] = (-math.pi, math.pi)
    jam: Range = 0.0

    def ranges(self, corners: Sequence[tuple[float, float]]) -> LooseRanges:
        """Check the hinge's parameters, and compute the inertia of a solid with these corners."""
        hinge = complex(*(span_of("hinge", value, -100.0, 100.0).low for value in self.hinge))
        points = [complex(*corner) - hinge for corner in corners]
        edges = [(a, b, cross(a, b)) for a, b in pairwise([*points, points[0]])]
        area = sum(twice for _, _, twice in edges) / 2
        centre = sum((a + b) * twice for a, b, twice in edges) / (6 * area)
        moment = sum((dot(a, a) + dot(a, b) + dot(b, b)) * twice for a, b, twice in edges) / 12
        gyration = moment / area
        lightest = LIGHTEST * max(dot(point, point) for point in points) / gyration
        return LooseRanges(
            1 + 0j,
            span_of("hinged solid's mass", self.mass, math.ceil(lightest), 1e4),
            span_of("hinged solid's friction", self.friction, 0.0, 1e5),
            span_of("hinged solid's jam", self.jam, 0.0, 1e5),
            _stops("hinged", self.stops),
            gyration,
            hinge,
            hinge + centre,
        )


def _stops(kind: str, stops: tuple[float, float]) -> Span:
    span = span_of(f"{kind} solid's range of travel", stops, -math.inf, math.inf)
    if not span.low <= 0 <= span.high:
        raise InputError(f"The {kind} solid's stops are {stops!r}. It starts at 0, between them.")
    return span


@dataclass(frozen=True)
class Detent:
    """The solid is a ratchet's plunger. Pressed along `axis`, it clicks over one tooth at a time.

    Attributes:
        force: N at which a tooth gives way.
        pitch: m from one tooth to the next.
        stiffness: N/m of a tooth until then.
        teeth: how many can give way. The next is an end stop.
    """

    force: Range
    pitch: Range
    axis: tuple[float, float] = (1.0, 0.0)
    stiffness: float = 4e4
    teeth: int = 6

    def __post_init__(self) -> None:
        ranges = self.ranges()
        if (bend := ranges.force.high / ranges.stiffness) >= ranges.pitch.low:
            raise InputError(
                f"The detent's tooth bends {bend:.3f} m before it gives way, which is more than "
                "its pitch. Raise the stiffness or the pitch."
            )

    def ranges(self) -> DetentRanges:
        if not (isinstance(self.teeth, Integral) and 1 <= self.teeth <= 1000):
            raise InputError(f"The detent has {self.teeth!r} teeth. Give 1 to 1000.")
        return DetentRanges(
            unit_of("detent's axis", self.axis),
            span_of("detent's force", self.force, 1.0, 1e5),
            span_of("detent's pitch", self.pitch, 1e-3, 1.0),
            span_of("detent's stiffness", self.stiffness, 1e3, 1e6).low,
            int(self.teeth),
        )
