"""Contact forces between the bucket's shell and the soil, the rock and buried pipes.

Each function gives a force [N] on the bucket, and its moment [N·m] about the edge.
"""

import math

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip, cross, dot, norm, scale
from hydralfd_gym.soil.friction import RELAXATION_TIME, resist
from hydralfd_gym.soil.ground import (
    BuriedPipe,
    Ground,
    between_columns,
    column_at,
    interpolate,
    layer_at,
)

SEATING_DEPTH = 0.1  # m that a plate's midpoint sinks before all of it carries load [assumed]
# The rock's contact stiffness [N/m], including the compliance of the pins and the arm, and its
# coefficient of friction [assumed].
ROCK_STIFFNESS, ROCK_FRICTION = 2e6, 0.4
PIPE_STIFFNESS, PIPE_FRICTION = 5e5, 0.3  # N/m of a pipe that bends in its bed [assumed]
SHELL = 0.02  # m: half the thickness of the bucket's shell, as a pipe meets it


@kernel
def point_velocity(velocity: Vec2, spin: float, arm: Vec2) -> Vec2:
    return complex(velocity.real - spin * arm.imag, velocity.imag + spin * arm.real)


@kernel
def bear_on_soil(ground: Ground, velocity: Vec2, spin: float, dt: float) -> tuple[Vec2, float]:
    """A buried plate meets normal pressure, up to the soil's bearing capacity, and friction."""
    force, moment = 0j, 0.0
    for number in range(ground.plate_count):
        plate = ground.plates[number]
        arm = ground.floor * (plate.start + scale(0.5 * plate.length, plate.along))
        point = ground.edge + arm
        index, share = between_columns(ground, point.real)
        bank = interpolate(ground.bank, index, share)
        depth = bank + interpolate(ground.loose, index, share) - point.imag
        if not depth > 0:
            plate.pressing = plate.rubbing = 0.0
            continue
        soil = ground.layers[layer_at(ground, point.imag)].soil
        in_bank = clip((bank - point.imag) / SEATING_DEPTH, 0.0, 1.0)
        in_spoil = min(depth / SEATING_DEPTH, 1.0) - in_bank
        pressure = in_bank * (soil.bearing + soil.bearing_gradient * depth)
        pressure += in_spoil * (ground.spoil.bearing + ground.spoil.bearing_gradient * depth)
        along, moving = ground.floor * plate.along, point_velocity(velocity, spin, arm)
        outward = complex(along.imag, -along.real)
        capacity = pressure * plate.length * ground.width
        plate.pressing, pressing = resist(plate.pressing, dot(moving, outward), 0.0, capacity, dt)
        grip = pressing * soil.tool_friction.imag / soil.tool_friction.real
        plate.rubbing, rubbing = resist(plate.rubbing, dot(moving, along), -grip, grip, dt)
        on_plate = -scale(pressing, outward) - scale(rubbing, along)
        force, moment = force + on_plate, moment + cross(arm, on_plate)
    return force, moment


@kernel
def rock_at(ground: Ground, x: float) -> tuple[float, float]:
    """The rock's height [m] and slope at `x`.

    The profile is a quadratic B-spline, since a sharp hollow would make the force jump and the edge
    chatter.
    """
    column = column_at(ground, x)
    share = clip((x - ground.start) / ground.spacing - column, 0.0, 1.0)
    middle = ground.rock[column]
    before = middle - ground.rock[max(column - 1, 0)]
    after = ground.rock[min(column + 1, ground.columns - 1)] - middle
    height = middle + 0.5 * (after * share**2 - before * (1 - share) ** 2)
    return height, (after * share + before * (1 - share)) / ground.spacing


@kernel
def bear_on_rock(ground: Ground, velocity: Vec2, spin: float, dt: float) -> tuple[Vec2, float]:
    """The corners of the shell, the edge first, meet the rock as springs with friction."""
    force, moment, totals = 0j, 0.0, ground.totals
    for number in range(ground.plate_count):
        plate = ground.plates[number]
        arm = ground.floor * plate.start
        point = ground.edge + arm
        height, slope = ground.highest_rock, 0.0
        if point.imag < height:
            height, slope = rock_at(ground, point.real)
        depth = height - point.imag
        if not depth > 0:
            plate.rock_rubbing = 0.0
            continue
        secant = math.sqrt(1.0 + slope * slope)
        along = complex(1.0 / secant, slope / secant)
        normal, moving = complex(-along.imag, along.real), point_velocity(velocity, spin, arm)
        # The gradient of ½·k·depth², so that no path over the rock's corners gains energy. A
        # steep face is therefore stiffer, which is why `Terrain` limits the slope.
        squeeze = secant * (depth - RELAXATION_TIME * secant * dot(moving, normal))
        pressing, slip = max(ROCK_STIFFNESS * squeeze, 0.0), dot(moving, along)
        grip = ROCK_FRICTION * pressing
        plate.rock_rubbing, rubbing = resist(plate.rock_rubbing, slip, -grip, grip, dt)
        on_corner = scale(pressing, normal) - scale(rubbing, along)
        force, moment = force + on_corner, moment + cross(arm, on_corner)
        if number == 0:
            totals.scraped += abs(slip) * dt
            totals.scraping += pressing * abs(slip) * dt
    totals.peak_rock_force = max(totals.peak_rock_force, norm(force))
    return force, moment


@kernel
def bear_on_pipe(
    ground: Ground, pipe: BuriedPipe, velocity: Vec2, spin: float, dt: float
) -> tuple[Vec2, float]:
    """The contact force of a pipe on the nearest point of the shell, inside or outside."""
    centre = (pipe.centre - ground.edge) * ground.floor.conjugate()
    least, nearest = math.inf, 0j
    for number in range(ground.plate_count):
        plate = ground.plates[number]
        reach = clip(dot(centre - plate.start, plate.along), 0.0, plate.length)
        point = plate.start + scale(reach, plate.along)
        if dot(point - centre, point - centre) < least:
            least, nearest = dot(point - centre, point - centre), point
    distance = max(math.sqrt(least), 1e-9)
    depth = pipe.radius + SHELL - distance
    if not depth > 0:
        pipe.rubbing = 0.0
        return 0j, 0.0
    arm, normal = ground.floor * nearest, scale(1.0 / distance, ground.floor * (nearest - centre))
    along, moving = complex(normal.imag, -normal.real), point_velocity(velocity, spin, arm)
    pressing = max(PIPE_STIFFNESS * (depth - RELAXATION_TIME * dot(moving, normal)), 0.0)
    grip = PIPE_FRICTION * pressing
    pipe.rubbing, rubbing = resist(pipe.rubbing, dot(moving, along), -grip, grip, dt)
    force = scale(pressing, normal) - scale(rubbing, along)
    ground.totals.peak_pipe_force = max(ground.totals.peak_pipe_force, norm(force))
    return force, cross(arm, force)
