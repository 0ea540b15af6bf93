"""The state of one machine's ground: the height profile, the bucket's load and running totals.

A vector is x + iz, with z up. The profile is a row of columns as wide as the bucket. Each has rock
at the bottom, then undisturbed soil (the bank) in level layers, and then loosened soil.
"""

import math
from collections.abc import MutableSequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip
from hydralfd_gym.soil.bucket import MAX_PLATES
from hydralfd_gym.soil.materials import GRAVITY, Strength

MAX_COLUMNS, MAX_LAYERS, MAX_PIPES = 480, 3, 2
Profile = Annotated[MutableSequence[float], MAX_COLUMNS]


@dataclass(slots=True)
class Layer:
    top: float  # m, its height; infinite for the first layer
    bottom: float  # m; −∞ for the last
    soil: Strength


@dataclass(slots=True)
class Plate:
    """A flat part of the bucket's shell, in the bucket's frame, and the forces [N] it holds."""

    start: Vec2
    along: Vec2  # unit vector, away from the edge
    length: float
    pressing: float = 0.0
    rubbing: float = 0.0
    rock_rubbing: float = 0.0  # at its start


@dataclass(slots=True)
class BuriedPipe:
    centre: Vec2
    radius: float
    rubbing: float = 0.0  # N


@dataclass(slots=True)
class Cut:
    """The state of the face that the edge is cutting.

    A column stores only its mean height, so its heights from before the cut are kept here.
    """

    front: float  # m: the x that the cut has reached
    column: int
    bank: float  # m
    surface: float  # m
    depth: float  # m, of the edge under `surface`; 0 in the air
    wedge: float  # N held by the soil wedge
    edge: float  # N held against the edge's penetration


@dataclass(slots=True)
class Totals:
    """What has happened since the reset."""

    work: float  # J that the bucket has done on the ground and on its load
    volume: float  # m³ of bank that was cut
    stroke: float  # m that the edge has advanced through the bank
    drag: float  # N of horizontal force, smoothed
    obstruction: float  # N of horizontal force from rock and pipes, at the last step
    peak_drag: float
    peak_force: float
    peak_rock_force: float
    peak_pipe_force: float
    scraped: float  # m that the edge has slid on rock
    scraping: float  # N·m: the edge's force on the rock, summed over that distance


@dataclass(slots=True)
class Ground:
    # The bucket
    width: float
    capacity: float  # kg
    edge_thickness: float
    centre: Vec2
    rake: float
    plate_count: int
    plates: Annotated[MutableSequence[Plate], MAX_PLATES]
    load: float  # kg
    edge: Vec2  # where the edge last was
    floor: Vec2  # unit vector from the edge along the floor; its angle is the rake
    force: Vec2  # N on the bucket at the last step
    cut: Cut
    totals: Totals
    # The ground
    spoil: Strength
    layer_count: int
    layers: Annotated[MutableSequence[Layer], MAX_LAYERS]
    pipe_count: int
    pipes: Annotated[MutableSequence[BuriedPipe], MAX_PIPES]
    start: float  # m: the x at which the first column begins
    spacing: float
    columns: int
    highest_rock: float
    first_unsettled: int
    last_unsettled: int
    settling_clock: float
    bank: Profile  # m, the height of its top
    loose: Profile  # m, its thickness
    rock: Profile  # m, the height of its top


@kernel
def column_at(ground: Ground, x: float) -> int:
    """The column that holds `x`, or the nearer end."""
    place = (x - ground.start) / ground.spacing
    return int(min(place, ground.columns - 1.0)) if place > 0 else 0


@kernel
def between_columns(ground: Ground, x: float) -> tuple[int, float]:
    """The last column centred before `x`, and the interpolation weight of the next column."""
    index = min(column_at(ground, x - 0.5 * ground.spacing), ground.columns - 2)
    return index, clip((x - ground.start) / ground.spacing - 0.5 - index, 0.0, 1.0)


@kernel
def interpolate(profile: Profile, index: int, share: float) -> float:
    return profile[index] + share * (profile[index + 1] - profile[index])


@kernel
def surface_at(ground: Ground, x: float) -> float:
    """The height [m] of the surface at `x`, loose soil included."""
    index, share = between_columns(ground, x)
    return interpolate(ground.bank, index, share) + interpolate(ground.loose, index, share)


@kernel
def layer_at(ground: Ground, height: float) -> int:
    index = 0
    while index < ground.layer_count - 1 and height < ground.layers[index].bottom:
        index += 1
    return index


@kernel
def thickness_within(layer: Layer, low: float, high: float) -> float:
    """How much [m] of the span from `low` to `high` lies in this layer."""
    return max(min(high, layer.top) - max(low, layer.bottom), 0.0)


@kernel
def loose_mass(ground: Ground, thickness: float) -> float:
    """The mass [kg] of this thickness of loose soil in one column."""
    return thickness * ground.spacing * ground.width * ground.spoil.unit_weight / GRAVITY


@kernel
def lower_bank(ground: Ground, column: int, by: float) -> float:
    """Take up to `by` [m] off a column's bank, but no rock. Returns the mass [kg]."""
    high = ground.bank[column]
    low = max(high - by, ground.rock[column])
    weight = 0.0
    for index in range(ground.layer_count):
        layer = ground.layers[index]
        weight += layer.soil.unit_weight * thickness_within(layer, low, high)
    ground.bank[column] = low
    return weight * ground.spacing * ground.width / GRAVITY


@kernel
def unsettle(ground: Ground, first: int, last: int) -> None:
    """Note that the columns from `first` to `last` have changed."""
    ground.first_unsettled = min(ground.first_unsettled, first)
    ground.last_unsettled = max(ground.last_unsettled, last)


NO_ROCK = -1e3  # m, the height of the rock where there is none
NOWHERE = math.inf  # The front of the cut before the first step.
