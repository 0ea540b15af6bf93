"""The oil flows of one cylinder in one tick, from the valve model and from the sensors.

Every volume is divided by its chamber's piston area, and so is given in metres of piston travel.
"""

from dataclasses import dataclass

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import clip, heading
from hydralfd_gym.records import part
from hydralfd_gym.rig.hydraulics import Drive, chamber_moduli, chamber_volumes
from hydralfd_gym.rig.linkage import piston_at
from hydralfd_gym.rig.parameters import TICK, Axis, Oil
from hydralfd_gym.rig.sensors import AxisSample
from hydralfd_gym.rig.valve import edge_roots, edge_shapes, move_spool

# The supply and return pressures are not measured, and may differ this much from the rig file's.
SUPPLY_UNCERTAINTY = 0.06  # share of the supply pressure
RETURN_UNCERTAINTY = 3e5  # Pa
# The flow model does not hold for a chamber that is past one of these pressures.
CAVITATION_ONSET = -5e4  # Pa
RELIEF_ONSET = 0.98  # share of the relief pressure
STALL_ONSET = 0.95  # share of the supply pressure, in the chamber that is being fed
MIN_CAPACITY = 2e-5  # m in a tick. This keeps divisions finite at an edge with no pressure drop.


@dataclass(slots=True)
class EdgeFlow:
    """One metering edge of the valve at the present pressures."""

    capacity: float = 0.0  # m in a tick that it would pass if fully open
    uncertainty: float = 0.0  # m in a tick by which the supply or return pressure could change that
    overlap: float = 0.0  # share of the spool's travel


@dataclass(slots=True)
class Chamber:
    """One side of the piston, and the edge that serves it in each direction."""

    compliance: float = 0.0  # m/Pa
    compression: float = 0.0  # m of flow that went into changing the pressure, positive outward
    extending: EdgeFlow = part(EdgeFlow)
    retracting: EdgeFlow = part(EdgeFlow)


@dataclass(slots=True)
class Flows:
    drive: Drive = part(Drive)  # the modelled spool, and the latest measured pressures
    travel: float = 0.0  # m, of the piston from closed
    lever: float = 0.0  # m/rad
    swept: float = 0.0  # m that the piston moved in this tick, plus the leak past it
    cap: Chamber = part(Chamber)
    rod: Chamber = part(Chamber)


@kernel
def nominal_opening(edge: EdgeFlow, spool: float) -> float:
    """The edge's opening by the rig file. It is negative while the spool is within the overlap.

    `spool` is positive in the direction that opens this edge.
    """
    return (spool - edge.overlap) / (1 - edge.overlap)


@kernel
def update_edges(
    axis: Axis, oil: Oil, drive: Drive, at_cap: EdgeFlow, at_rod: EdgeFlow, extending: bool
) -> None:
    """Evaluate the valve law for the two edges that open in one direction."""
    valve, cylinder, cap, rod = axis.valve, axis.cylinder, drive.cap_pressure, drive.rod_pressure
    feeding = SUPPLY_UNCERTAINTY * oil.supply_pressure
    cap_shift = feeding if extending else -RETURN_UNCERTAINTY
    rod_shift = -RETURN_UNCERTAINTY if extending else feeding
    cap_root, rod_root = edge_roots(valve, oil, cap, rod, extending)
    cap_less, rod_less = edge_roots(valve, oil, cap + cap_shift, rod + rod_shift, extending)
    at_cap.overlap, cap_ratio, at_rod.overlap, rod_ratio = edge_shapes(valve, extending)
    per_cap = cap_ratio * valve.gain * TICK / cylinder.cap_area
    per_rod = rod_ratio * valve.gain * TICK / cylinder.rod_area
    at_cap.capacity, at_cap.uncertainty = per_cap * cap_root, per_cap * (cap_root - cap_less)
    at_rod.capacity, at_rod.uncertainty = per_rod * rod_root, per_rod * (rod_root - rod_less)


@kernel
def update_flows(axis: Axis, oil: Oil, flows: Flows, sample: AxisSample, command: float) -> None:
    """Advance `flows` by one sample, given the valve command that led to it."""
    cylinder, drive = axis.cylinder, flows.drive
    cap, rod = sample.cap_pressure, sample.rod_pressure
    move_spool(axis.valve, drive, command, TICK)
    travel, flows.lever = piston_at(axis, heading(sample.angle))
    flows.swept, flows.travel = travel - flows.travel, travel
    flows.swept += cylinder.leakage * (cap - rod) * TICK / cylinder.cap_area
    travel = clip(travel, 0.0, cylinder.stroke)
    cap_volume, rod_volume = chamber_volumes(cylinder, travel)
    cap_mean, rod_mean = 0.5 * (cap + drive.cap_pressure), 0.5 * (rod + drive.rod_pressure)
    cap_modulus, rod_modulus = chamber_moduli(cylinder, oil, travel, cap_mean, rod_mean)
    flows.cap.compliance = cap_volume / (cylinder.cap_area * cap_modulus)
    flows.rod.compliance = rod_volume / (cylinder.rod_area * rod_modulus)
    flows.cap.compression = flows.cap.compliance * (cap - drive.cap_pressure)
    flows.rod.compression = flows.rod.compliance * (drive.rod_pressure - rod)
    drive.cap_pressure, drive.rod_pressure = cap, rod
    update_edges(axis, oil, drive, flows.cap.extending, flows.rod.extending, True)
    update_edges(axis, oil, drive, flows.cap.retracting, flows.rod.retracting, False)


@kernel
def is_outside_model(oil: Oil, flows: Flows) -> bool:
    """Whether a chamber cavitates, opens its relief valve, or may flow back into the supply."""
    cap, rod = flows.drive.cap_pressure, flows.drive.rod_pressure
    stalled = (cap if flows.drive.spool > 0 else rod) > STALL_ONSET * oil.supply_pressure
    relieving = max(cap, rod) > RELIEF_ONSET * oil.relief_pressure
    return stalled or min(cap, rod) < CAVITATION_ONSET or relieving
