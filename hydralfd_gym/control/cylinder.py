"""The cylinder subsystem of VDC: from a required rod force and speed to a valve opening."""

from dataclasses import dataclass

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.adaptation import adapted
from hydralfd_gym.control.spool import opening_for, spool_command
from hydralfd_gym.plane import clip
from hydralfd_gym.records import part
from hydralfd_gym.rig.hydraulics import (
    Drive,
    chamber_moduli,
    chamber_volumes,
    pressure_force,
    seal_friction,
)
from hydralfd_gym.rig.linkage import Piston
from hydralfd_gym.rig.parameters import TICK, Axis, Oil, Rig, Tuning
from hydralfd_gym.rig.sensors import AxisSample
from hydralfd_gym.rig.valve import edge_roots

FRICTION_SPEED = 0.005  # m/s over which the friction's sign is smoothed
MIN_ROOT = 500.0  # √Pa: keeps the valve law finite when an edge has no pressure drop left
VALVE_ADAPTATION = 4.0  # 1/(s·kN) at full opening
FRICTION_ADAPTATION = 100.0  # 1/m


@dataclass(slots=True)
class CylinderControl:
    """What the controller keeps for one axis."""

    angle: float = 0.0
    rate: float = 0.0
    acceleration: float = 0.0
    slow_demand: float = 0.0  # the required pressure force, low-passed to take its rate
    coulomb: float = 0.0  # N, adapted
    valve_gain: float = 0.0  # adapted
    opening: float = 0.0  # the valve law's latest output, before lead compensation
    valve: float = 0.0  # the latest command
    model: Drive = part(Drive)  # the modelled state of the spool and the seal
    friction: float = 0.0  # N, the part of the seal friction that is compensated


@kernel
def smoothing(bandwidth: float) -> float:
    """The gain per tick of a first-order low-pass filter with this `bandwidth` [rad/s]."""
    return bandwidth * TICK / (1 + 0.5 * bandwidth * TICK)


@kernel
def differentiate(tuning: Tuning, state: CylinderControl, angle: float) -> None:
    """Update the joint's rate and acceleration from its encoder."""
    change = smoothing(tuning.rate_filter) * ((angle - state.angle) / TICK - state.rate)
    state.angle = angle
    state.rate += change
    state.acceleration = change / TICK


@kernel
def friction_sign(speed: float) -> float:
    return clip(speed / FRICTION_SPEED, -1.0, 1.0)


@kernel
def modelled_friction(axis: Axis, state: CylinderControl, speed: float) -> float:
    """Seal friction [N] according to the controller's model."""
    return state.coulomb * friction_sign(speed) + axis.seal.viscous * speed


@kernel
def follow_seal(tuning: Tuning, axis: Axis, state: CylinderControl, piston: Piston) -> float:
    """Update the seal model from the joint's rate. Returns the friction torque [N·m] to cancel."""
    friction = seal_friction(axis.seal, state.model, piston.lever * state.rate, TICK)
    state.friction = tuning.friction_share * friction
    return state.friction * piston.lever


@kernel
def inverse_lengths(axis: Axis, oil: Oil, sample: AxisSample, travel: float) -> tuple[float, float]:
    """1/ℓ [1/m] of the cap side and of the rod side, with ℓ = volume ÷ area.

    Air lengthens a chamber's ℓ by as much as it lowers its β.
    """
    cylinder, cap, rod = axis.cylinder, sample.cap_pressure, sample.rod_pressure
    cap_volume, rod_volume = chamber_volumes(cylinder, travel)
    per_cap, per_rod = cylinder.cap_area / cap_volume, cylinder.rod_area / rod_volume
    if oil.air + cylinder.cap_air + cylinder.rod_air > 0.0:
        cap_modulus, rod_modulus = chamber_moduli(cylinder, oil, travel, cap, rod)
        per_cap *= cap_modulus / oil.bulk_modulus
        per_rod *= rod_modulus / oil.bulk_modulus
    return per_cap, per_rod


@kernel
def valve_law(
    axis: Axis,
    oil: Oil,
    sample: AxisSample,
    per_cap: float,
    per_rod: float,
    valve_gain: float,
    force_rate: float,
    speed: float,
) -> float:
    """The opening in [−1, 1] that feeds a piston at `speed` [m/s] and raises its force [N/s].

    u_f = ḟ/β + (A_a/ℓ_a + A_b/ℓ_b)·ẋ, with `per_cap` and `per_rod` for the two 1/ℓ. The opening
    is u_f divided by what the two open edges pass at their pressure drops.
    """
    cylinder, cap, rod = axis.cylinder, sample.cap_pressure, sample.rod_pressure
    sweep = cylinder.cap_area * per_cap + cylinder.rod_area * per_rod
    flow = force_rate / oil.bulk_modulus + sweep * speed

    cap_root, rod_root = edge_roots(axis.valve, oil, cap, rod, flow > 0)
    by_cap, by_rod = max(cap_root, MIN_ROOT) * per_cap, max(rod_root, MIN_ROOT) * per_rod
    return clip(opening_for(axis.valve, flow / valve_gain, by_cap, by_rod), -1.0, 1.0)


@kernel
def valve_opening(
    rig: Rig,
    axis: Axis,
    state: CylinderControl,
    sample: AxisSample,
    piston: Piston,
    torque: float,
    required_rate: float,
    free: bool,
) -> float:
    """The pressure law and the valve law. Returns the command in [−1, 1].

    u_f = ḟ_pr/β + (A_a/ℓ_a + A_b/ℓ_b)·ẋ + k_f·(f_pr − f_p) + k_x·(ẋ_r − ẋ).
    """
    tuning, cylinder = rig.controller, axis.cylinder
    cap, rod = sample.cap_pressure, sample.rod_pressure
    speed, required_speed = piston.lever * state.rate, piston.lever * required_rate
    demand = torque / piston.lever
    if free:
        demand += modelled_friction(axis, state, required_speed)
    else:  # `torque` includes the force estimate, and with it the uncompensated friction.
        demand += state.friction
    demand_change = smoothing(tuning.force_rate_filter) * (demand - state.slow_demand)
    state.slow_demand += demand_change
    error = demand - pressure_force(cylinder, cap, rod)

    force_rate = demand_change / TICK + tuning.force_bandwidth * error
    sweep_speed = speed + tuning.speed_gain * (required_speed - speed)
    per_cap, per_rod = inverse_lengths(axis, rig.oil, sample, piston.travel)
    opening = valve_law(
        axis, rig.oil, sample, per_cap, per_rod, state.valve_gain, force_rate, sweep_speed
    )
    if free and abs(opening) < 1.0:
        push = tuning.adaptation * -VALVE_ADAPTATION * 1e-3 * error * opening
        state.valve_gain = adapted(state.valve_gain, axis.valve.gain, push)
        push = FRICTION_ADAPTATION * (required_speed - speed) * friction_sign(required_speed)
        state.coulomb = adapted(state.coulomb, axis.seal.coulomb, tuning.adaptation * push)
    led = opening + tuning.valve_lead / TICK * (opening - state.opening)
    state.opening = opening
    return spool_command(tuning, axis.valve, state.model, led)
