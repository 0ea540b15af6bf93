"""The flow balance of each chamber: oil from the valve either moves the piston or is compressed.

Residual: how far the measured volume (piston travel plus compression) lies outside the interval
that the valve can have passed. Both are leaky sums with a time constant of 0.4 s.

Fault: an encoder that drifts or has a wrong scale, a valve that is reversed or dead, or a pump
that is off. The residual cannot tell these apart, so the alarm names the whole axis.

Threshold: the interval is three standard deviations of the valve estimate plus tuned margins. The
residual may pass it by 0.5 mm, by the whole compression (the oil may be half as stiff as the rig
file says), and by the flow that a late spool delays. A slow drift never leaves so wide an
interval, so a cumulative sum (CUSUM) also adds up what lies outside one of half the width.
"""

from dataclasses import dataclass

from hardware.safety.detectors.flows import MIN_CAPACITY, Chamber, EdgeFlow, Flows
from hardware.safety.detectors.valve_estimate import (
    SPOOL_LAG,
    EdgeEstimate,
    ValveEstimate,
    estimated_opening,
    opening_uncertainty,
    update_valve,
)
from hydralfd_gym.compiled import kernel
from hydralfd_gym.records import part

FORGETTING = 1 - 1 / 200  # the share of each sum that is kept in a tick
TRANSIENT_FORGETTING = 0.98  # the same, for the recent peak of sudden changes in the flow
# Whatever has been estimated, no valve has more than this times the rig file's gain,
MAX_VALVE_GAIN = 1.8
MAX_UNDERLAP = 0.015  # or passes oil when its spool is further than this on the closed side.
GAIN_MARGIN = 0.1  # share of the opening that is added to the interval
OPENING_MARGIN = 0.002  # an opening that is added to it
OVERLAP_MARGIN = 0.2  # share of the overlap: a small error in the spool's travel is large past it
BALANCE_MARGIN = 5e-4  # m by which the measured volume may lie outside the interval
COMPRESSION_MARGIN = 1.0  # share of the compression that is allowed on top of that
NARROW_SHARE = 0.5  # of each margin, for the narrow interval
CONVERGED_OPENING = 0.06  # Once the valve's uncertainty is under this, it is narrowed too.
CUSUM_LIMIT = 1.5e-3  # m in all outside the narrow interval


@dataclass(slots=True)
class Interval:
    low: float = 0.0
    high: float = 0.0


@dataclass(slots=True)
class ChamberBalance:
    """The leaky sums of one chamber, in metres of piston travel."""

    measured: float = 0.0  # piston travel plus compression
    compression: float = 0.0
    predicted: float = 0.0  # by the valve estimate
    wide: Interval = part(Interval)
    narrow: Interval = part(Interval)
    transient: float = 0.0  # m in a tick: the recent peak of the valve's flow less its mean
    score: float = 0.0  # the residual against the wide interval, over its threshold
    cusum: float = 0.0  # the summed residual against the narrow one, over `CUSUM_LIMIT`


@dataclass(slots=True)
class FlowBalance:
    extending: ValveEstimate = part(ValveEstimate)
    retracting: ValveEstimate = part(ValveEstimate)
    cap: ChamberBalance = part(ChamberBalance)
    rod: ChamberBalance = part(ChamberBalance)


@kernel
def add_interval(
    total: Interval,
    edge: EdgeFlow,
    spool: float,
    sign: float,
    opening: float,
    margin: float,
    share: float,
) -> None:
    """Add the flow of an edge at `opening` ± `margin`, with a `share` of its own uncertainty."""
    high = max(min(opening + margin, MAX_VALVE_GAIN * (sign * spool + MAX_UNDERLAP)), 0.0)
    low = min(max(opening - margin, 0.0), high)
    middle = 0.5 * (high + low)
    spread = 0.5 * (high - low) * abs(edge.capacity) + share * middle * edge.uncertainty
    total.low += sign * middle * edge.capacity - spread
    total.high += sign * middle * edge.capacity + spread


@kernel
def add_edge(
    sums: ChamberBalance,
    valve: ValveEstimate,
    estimate: EdgeEstimate,
    edge: EdgeFlow,
    spool: float,
    sign: float,
) -> float:
    """Add one edge's flow to both intervals, and return that flow. `sign` is 1 for extending."""
    opening = estimated_opening(estimate, edge, sign * spool)
    unsure = opening_uncertainty(valve, edge, sign * spool)
    margin = OPENING_MARGIN + GAIN_MARGIN * max(opening, 0.0)
    lap = OVERLAP_MARGIN * edge.overlap * (sign * spool > 0)
    add_interval(sums.wide, edge, spool, sign, opening, unsure + margin + lap, 1.0)
    unsure *= NARROW_SHARE if unsure < CONVERGED_OPENING else 1.0
    narrow = unsure + NARROW_SHARE * margin + lap
    add_interval(sums.narrow, edge, spool, sign, opening, narrow, NARROW_SHARE)
    return sign * max(opening, 0.0) * edge.capacity


@kernel
def outside(interval: Interval, value: float) -> float:
    """How far `value` lies outside the interval. It is negative inside."""
    return max(interval.low - value, value - interval.high)


@kernel
def update_chamber(
    balance: FlowBalance,
    sums: ChamberBalance,
    chamber: Chamber,
    extending: EdgeEstimate,
    retracting: EdgeEstimate,
    flows: Flows,
) -> None:
    spool = flows.drive.spool
    for interval in (sums.wide, sums.narrow):
        interval.low *= FORGETTING
        interval.high *= FORGETTING
    flow = add_edge(sums, balance.extending, extending, chamber.extending, spool, 1.0)
    flow += add_edge(sums, balance.retracting, retracting, chamber.retracting, spool, -1.0)
    sums.measured = FORGETTING * sums.measured + flows.swept + chamber.compression
    sums.compression = FORGETTING * sums.compression + chamber.compression
    sums.predicted = FORGETTING * sums.predicted + flow
    sudden = abs(flow - (1 - FORGETTING) * sums.predicted)
    sums.transient = max(TRANSIENT_FORGETTING * sums.transient, sudden)
    soft_oil = COMPRESSION_MARGIN * abs(sums.compression)
    threshold = BALANCE_MARGIN + soft_oil + SPOOL_LAG * sums.transient
    sums.score = outside(sums.wide, sums.measured) / threshold
    drift = (1 - FORGETTING) * (outside(sums.narrow, sums.measured) - NARROW_SHARE * soft_oil)
    sums.cusum = max(sums.cusum + drift / CUSUM_LIMIT, 0.0)


@kernel
def fit_valve(
    valve: ValveEstimate, cap: EdgeFlow, rod: EdgeFlow, flows: Flows, sign: float, trusted: bool
) -> None:
    """Turn the measured volumes into the openings that they imply, and update the estimate."""
    per_cap = sign / max(cap.capacity, MIN_CAPACITY)
    per_rod = sign / max(rod.capacity, MIN_CAPACITY)
    at_cap = per_cap * (flows.swept + flows.cap.compression)
    at_rod = per_rod * (flows.swept + flows.rod.compression)
    compressing = 0.5 * (per_cap * flows.cap.compression + per_rod * flows.rod.compression)
    update_valve(valve, cap, rod, sign * flows.drive.spool, at_cap, at_rod, compressing, trusted)


@kernel
def flow_balance_score(balance: FlowBalance, flows: Flows) -> float:
    """Advance one tick. While a drift is building up, the valve estimate does not learn from it."""
    out, back, cap, rod = balance.extending, balance.retracting, flows.cap, flows.rod
    update_chamber(balance, balance.cap, cap, out.cap, back.cap, flows)
    update_chamber(balance, balance.rod, rod, out.rod, back.rod, flows)
    cusum = min(balance.cap.cusum, balance.rod.cusum)
    fit_valve(out, cap.extending, rod.extending, flows, 1.0, cusum == 0)
    fit_valve(back, cap.retracting, rod.retracting, flows, -1.0, cusum == 0)
    return max(max(balance.cap.score, balance.rod.score), cusum)


@kernel
def clear_balance(balance: FlowBalance) -> None:
    """Set the sums to zero. The valve estimates are kept."""
    for sums in (balance.cap, balance.rod):
        sums.measured = sums.compression = sums.predicted = sums.cusum = 0.0
        sums.wide.low = sums.wide.high = sums.narrow.low = sums.narrow.high = 0.0
    balance.extending.flowing_ticks = balance.retracting.flowing_ticks = 0
