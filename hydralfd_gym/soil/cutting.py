"""Cutting: the soil's resistance to the bucket's edge, and the soil moved into the bucket."""

import math

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip, dot, norm, scale
from hydralfd_gym.soil.friction import resist
from hydralfd_gym.soil.ground import (
    Ground,
    column_at,
    layer_at,
    loose_mass,
    lower_bank,
    thickness_within,
    unsettle,
)
from hydralfd_gym.soil.materials import GRAVITY, Strength
from hydralfd_gym.soil.wedge import wedge_force

# The earthmoving equation is singular at a rake of 0, and where ρ + δ + φ reaches 180°. The rake is
# therefore clamped at these two limits.
LEAST_RAKE = complex(math.cos(math.radians(10)), math.sin(math.radians(10)))
WIDEST_WEDGE = complex(math.cos(math.radians(160)), math.sin(math.radians(160)))
LEVEL = 1 + 0j
SURCHARGE = 0.5  # The share of a full load's weight that rests on the wedge [assumed]
EDGE_LENGTH = 0.05  # m of depth at which the edge meets its full resistance [assumed]
SKIM = 0.03  # m. A thinner cut does not count toward the length of the stroke.
PLAY = 0.03  # m that the edge may move from the cutting face while the soil does not fail


@kernel
def limited_rake(soil: Strength, floor: Vec2) -> Vec2:
    if floor.imag < LEAST_RAKE.imag and floor.real > 0:
        return LEAST_RAKE
    steepest = WIDEST_WEDGE * (soil.friction * soil.tool_friction).conjugate()
    return steepest if floor.real < steepest.real else floor


@kernel
def layer_resistance(ground: Ground, soil: Strength, thickness: float) -> Vec2:
    """One layer's part of the cutting force, per metre of width [N/m].

    It is the force for the whole cut in that soil, times the layer's share of the depth.
    """
    if thickness <= 0:
        return 0j
    depth, surcharge, lifting = ground.cut.depth, 0.0, 0.0
    if ground.capacity > 0:
        fill = min(ground.load / ground.capacity, 1.0)
        surcharge = SURCHARGE * fill * ground.load * GRAVITY / ground.width
        # Cut soil is added at the load's centre of mass, so include the force to lift it there.
        rise = (ground.floor * ground.centre).imag - 0.5 * depth
        lifting = soil.unit_weight * depth * max(rise, 0.0)
    surcharge *= min(depth / EDGE_LENGTH, 1.0)
    along, into = wedge_force(soil, depth, limited_rake(soil, ground.floor), LEVEL, surcharge)
    return scale(thickness / depth, complex(-along - lifting, into))


@kernel
def failure_force(ground: Ground) -> Vec2:
    """The force [N] that the bucket must exert for the face to fail."""
    cut = ground.cut
    low = cut.surface - cut.depth
    force = layer_resistance(ground, ground.spoil, cut.surface - max(cut.bank, low))
    for index in range(ground.layer_count):
        layer = ground.layers[index]
        force += layer_resistance(ground, layer.soil, thickness_within(layer, low, cut.bank))
    return scale(ground.width, force)


@kernel
def penetration_limit(ground: Ground) -> float:
    """The force [N] at which the edge sinks in along the floor: a thin footing's capacity."""
    cut = ground.cut
    low = cut.surface - cut.depth
    soil = ground.layers[layer_at(ground, low)].soil if low < cut.bank else ground.spoil
    pressure = soil.bearing + soil.bearing_gradient * cut.depth
    return pressure * ground.edge_thickness * ground.width * min(cut.depth / EDGE_LENGTH, 1.0)


@kernel
def enter_column(ground: Ground, column: int) -> None:
    cut = ground.cut
    cut.column, cut.bank = column, ground.bank[column]
    cut.surface = cut.bank + ground.loose[column]


@kernel
def face_depth(ground: Ground) -> float:
    cut = ground.cut
    if not ground.start <= cut.front <= ground.start + ground.columns * ground.spacing:
        return 0.0
    return max(cut.surface - max(ground.edge.imag, ground.rock[cut.column]), 0.0)


@kernel
def sweep(ground: Ground, to: float) -> None:
    """Advance the face to `to`, and load the area between the edge and the surface."""
    cut, totals = ground.cut, ground.totals
    while cut.front > to:
        column = cut.column
        boundary = ground.start + column * ground.spacing
        end = max(to, boundary) if column > 0 else to
        length, depth = max(cut.front - end, 0.0), face_depth(ground)
        if depth > 0:
            drop = depth * length / ground.spacing
            loose = min(drop, ground.loose[column])
            ground.loose[column] -= loose
            before = ground.bank[column]
            ground.load += loose_mass(ground, loose) + lower_bank(ground, column, drop - loose)
            totals.volume += (before - ground.bank[column]) * ground.spacing * ground.width
            if cut.surface - depth < cut.bank - SKIM:
                totals.stroke += length
            unsettle(ground, column, column)
        cut.front = end
        if end > to:
            enter_column(ground, column - 1)


@kernel
def cut_soil(ground: Ground, velocity: Vec2, dt: float) -> Vec2:
    """The force [N] on the edge. Soil is removed only while the wedge is at its failure force."""
    cut, x = ground.cut, ground.edge.real
    front = clip(cut.front, x - PLAY, x + PLAY)
    column = column_at(ground, front)
    if front > cut.front or column != cut.column or cut.depth == 0:
        enter_column(ground, column)
    cut.front = front
    cut.depth = face_depth(ground)
    if cut.depth == 0:
        cut.wedge = cut.edge = 0.0
        cut.front = x
        return 0j
    needed = failure_force(ground)
    limit = norm(needed)
    direction = scale(1.0 / max(limit, 1e-9), needed)
    cut.wedge, wedge = resist(cut.wedge, dot(velocity, direction), 0.0, limit, dt)
    piercing = -dot(velocity, ground.floor)
    cut.edge, edge = resist(cut.edge, piercing, 0.0, penetration_limit(ground), dt)
    if cut.wedge >= limit:
        sweep(ground, x)
    return scale(edge, ground.floor) - scale(wedge, direction)
