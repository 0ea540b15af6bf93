"""Spillage from the bucket, and slopes that slide until they reach the angle of repose."""

import math

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import clip
from hydralfd_gym.soil.ground import Ground, column_at, layer_at, loose_mass, lower_bank, unsettle

# In the air, a bucket holds a full load up to the first of these rake angles, and nothing beyond
# the second [assumed].
HOLDING_RAKE, EMPTYING_RAKE = 0.0, math.radians(55.0)
SUPPORTING_DEPTH = 0.05  # A cut this deep [m] keeps the load in at any rake angle [assumed].
POURING_TIME = 0.8  # s in which a full load runs out [assumed]
STREAM = 0.3  # m, the length of ground that falling soil lands on
SWEEP_TIME = 4.0  # s/m². Sliding is a diffusion, so its step goes with the spacing squared.
AT_REST = 2e-5  # m: a smaller slide does not disturb the neighbours


@kernel
def drop_soil(ground: Ground, mass: float, x: float) -> None:
    """Move `mass` [kg] from the bucket to the ground around `x`."""
    first, last = column_at(ground, x - 0.5 * STREAM), column_at(ground, x + 0.5 * STREAM)
    thickness = mass / loose_mass(ground, last - first + 1.0)
    for column in range(first, last + 1):
        ground.loose[column] += thickness
    ground.load -= mass
    unsettle(ground, first, last)


@kernel
def spill(ground: Ground, dt: float) -> None:
    """A full bucket overflows behind its back, and a tipped one pours over its edge."""
    if ground.load > ground.capacity:
        back = 0.0
        for number in range(ground.plate_count):
            plate = ground.plates[number]
            back = max(back, (ground.floor * (plate.start + plate.length * plate.along)).real)
        drop_soil(ground, ground.load - ground.capacity, ground.edge.real + back + STREAM)
    if ground.load > 0 and ground.cut.depth < SUPPORTING_DEPTH:
        rake = math.atan2(ground.floor.imag, ground.floor.real)
        share = clip((EMPTYING_RAKE - rake) / (EMPTYING_RAKE - HOLDING_RAKE), 0.0, 1.0)
        excess = ground.load - max(share, ground.cut.depth / SUPPORTING_DEPTH) * ground.capacity
        if excess > 0:
            poured = min(excess, ground.capacity * dt / POURING_TIME)
            drop_soil(ground, poured, ground.edge.real - 0.5 * STREAM - ground.spacing)


@kernel
def slide(ground: Ground, left: int, resting_step: float) -> None:
    """Move soil between column `left` and the next, down to the angle of repose.

    Undisturbed soil slides only where it stands higher than its cohesion can hold.
    """
    high, low = left, left + 1
    step = ground.bank[high] + ground.loose[high] - ground.bank[low] - ground.loose[low]
    if step < 0:
        high, low, step = low, high, -step
    excess = step - resting_step
    if excess <= 0:
        return
    soil = ground.layers[layer_at(ground, ground.bank[high])].soil
    failing = 0.5 * (excess - soil.critical_height) - ground.loose[high]
    if failing > 0:
        ground.loose[high] += lower_bank(ground, high, failing) / loose_mass(ground, 1.0)
    moved = min(0.5 * excess, ground.loose[high])
    ground.loose[high] -= moved
    ground.loose[low] += moved
    if moved > AT_REST:
        unsettle(ground, left, left + 1)


@kernel
def settle(ground: Ground, dt: float) -> None:
    """Let the changed columns slide, in a forward and a backward pass.

    The face that is being cut is skipped, since the bucket supports it.
    """
    if ground.first_unsettled > ground.last_unsettled:
        return
    interval = SWEEP_TIME * ground.spacing * ground.spacing
    resting_step = ground.spacing * ground.spoil.friction.imag / ground.spoil.friction.real
    ground.settling_clock += dt
    while ground.settling_clock >= interval:
        ground.settling_clock -= interval
        first = max(ground.first_unsettled - 1, 0)
        last = min(ground.last_unsettled, ground.columns - 2)
        ground.first_unsettled, ground.last_unsettled = ground.columns, -1
        face = ground.cut.column if ground.cut.depth > 0 else -2
        for count in range(2 * (last - first + 1)):
            left = min(first + count, 2 * last + 1 - first - count)
            if face - 1 <= left <= face:
                unsettle(ground, face, face)
            else:
                slide(ground, left, resting_step)
