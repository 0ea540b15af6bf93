"""A parity relation between the two chambers.

Residual: the oil that entered one chamber less the oil that left the other, each divided by its
edge's capacity. One spool opens both edges, so its position cancels, and the test needs no valve
curve. The residual is a leaky sum, as in `flow_balance`.

Fault: a pressure transducer that drifts, sticks or has a wrong scale. The alarm names the axis.

Threshold: errors in the rig file also make a residual, which is linear in those errors. A Kalman
filter estimates eight of them, and its prediction is subtracted. What is left may be 3.5 standard
deviations of that prediction, plus the transducers' noise and tuned margins.
"""

import math
from collections.abc import MutableSequence
from dataclasses import dataclass
from typing import Annotated

from hardware.safety.detectors.flow_balance import FORGETTING
from hardware.safety.detectors.flows import MIN_CAPACITY, EdgeFlow, Flows, nominal_opening
from hardware.safety.detectors.valve_estimate import MIN_OPENING, ValveEstimate
from hydralfd_gym.compiled import kernel
from hydralfd_gym.records import part

# The places of the model's errors in the filter's state. Each is scaled to a prior deviation of 1.
BOTH_COMPLIANCES, UNEVEN_COMPLIANCE, SUPPLY_ERROR, RETURN_ERROR = 0, 1, 2, 3
EDGE_GAIN, EDGE_OVERLAP = 4, 6  # These two have one place for each direction.
MODEL_ERRORS = 8
# Their prior standard deviations.
COMPLIANCE_PRIOR = 0.4  # share of both chambers' compliance
UNEVEN_PRIOR = 0.1  # share by which one chamber's differs from the other's
PRESSURE_PRIOR = 1.5  # times the supply's or the return's uncertainty in `flows`
EDGE_GAIN_PRIOR = 0.05  # share by which one edge's gain differs from the other's
EDGE_OVERLAP_PRIOR = 0.003  # share of the spool's travel by which their overlaps differ
PARITY_CORRELATION = 100.0  # ticks. Errors are correlated, so this many samples count as one.
PARITY_PROCESS_NOISE = 2e-7  # the share of what the filter has learned that it forgets in a tick
LEARNING_CUTOFF = 0.4  # The filter stops learning at this score, or it would absorb a real drift.
# The terms of the threshold.
PARITY_DEVIATIONS = 3.5  # standard deviations of the filter's prediction
PARITY_NOISE = 4.0  # standard deviations of the transducers' noise
PARITY_MARGIN = 2.5e-4  # m
PARITY_FLOW_MARGIN = 0.02  # share of the flow
PARITY_COMPRESSION_MARGIN = 0.1  # share of the compression
SUPPLY_SAG_MARGIN = 0.5  # share of the supply's prior that varies with load, so is never learned
REVERSAL_LAG = 4.0  # ticks of a sudden flow that a late spool puts through the other pair of edges


@dataclass(slots=True)
class ChamberParity:
    residual: float = 0.0  # m
    flow: float = 0.0  # m, summed like the residual
    transient: float = 0.0  # m in a tick: the most sudden flow that is still in those sums
    regressors: Annotated[MutableSequence[float], MODEL_ERRORS] = part(list)  # m for a unit error
    errors: Annotated[MutableSequence[float], MODEL_ERRORS] = part(list)  # the filter's state
    # The identity less the state's covariance P, by rows, so that zeros are the prior.
    learned: Annotated[MutableSequence[float], MODEL_ERRORS * MODEL_ERRORS] = part(list)
    gains: Annotated[MutableSequence[float], MODEL_ERRORS] = part(list)  # P times the regressors


@kernel
def update_parity(
    parity: ChamberParity,
    flows: Flows,
    valve: ValveEstimate,
    cap: EdgeFlow,
    rod: EdgeFlow,
    extending: bool,
) -> None:
    """Add one tick to the residual and to its regressors. `cap` and `rod` are the open edges."""
    sign, side = (1.0, 0) if extending else (-1.0, 1)
    cap_capacity, rod_capacity = max(cap.capacity, MIN_CAPACITY), max(rod.capacity, MIN_CAPACITY)
    cap_weight = 2 * rod_capacity / (cap_capacity + rod_capacity)
    rod_weight, spool = 2 - cap_weight, sign * flows.drive.spool
    in_cap, in_rod = cap_weight * flows.cap.compression, rod_weight * flows.rod.compression
    into, out = cap_weight * flows.swept + in_cap, rod_weight * flows.swept + in_rod
    opened = min(max(max(valve.cap.measured, valve.rod.measured) / MIN_OPENING, 0.0), 1.0)
    uneven = cap_weight * cap.capacity * max(nominal_opening(cap, spool), 0.0)
    uneven -= rod_weight * rod.capacity * max(nominal_opening(rod, spool), 0.0)
    flow, regressors = 0.5 * (into + out), parity.regressors
    parity.residual = FORGETTING * parity.residual + into - out - sign * uneven
    parity.flow = FORGETTING * parity.flow + flow
    for index in range(MODEL_ERRORS):
        regressors[index] *= FORGETTING
    regressors[BOTH_COMPLIANCES] += COMPLIANCE_PRIOR * (in_cap - in_rod)
    regressors[UNEVEN_COMPLIANCE] += UNEVEN_PRIOR * (in_cap + in_rod)
    regressors[SUPPLY_ERROR + side] += PRESSURE_PRIOR * flow * cap.uncertainty / cap_capacity
    regressors[RETURN_ERROR - side] -= PRESSURE_PRIOR * flow * rod.uncertainty / rod_capacity
    regressors[EDGE_GAIN + side] += EDGE_GAIN_PRIOR * flow
    regressors[EDGE_OVERLAP + side] += EDGE_OVERLAP_PRIOR * cap_weight * cap_capacity * opened


@kernel
def parity_score(parity: ChamberParity, noise: float, transient: float) -> float:
    """Score the residual, and then update the filter.

    `noise` [m] is the standard deviation that the transducers' noise gives the residual.
    """
    parity.transient = max(FORGETTING * parity.transient, transient)
    regressors, learned, gains = parity.regressors, parity.learned, parity.gains
    innovation, variance = parity.residual, 0.0
    for row in range(MODEL_ERRORS):
        gains[row] = regressors[row]
        for column in range(MODEL_ERRORS):
            learned[row * MODEL_ERRORS + column] *= 1 - PARITY_PROCESS_NOISE
            gains[row] -= learned[row * MODEL_ERRORS + column] * regressors[column]
        variance += gains[row] * regressors[row]
        innovation -= parity.errors[row] * regressors[row]
    compression = abs(regressors[BOTH_COMPLIANCES]) / COMPLIANCE_PRIOR
    compression += abs(regressors[UNEVEN_COMPLIANCE]) / UNEVEN_PRIOR
    margin = PARITY_MARGIN + PARITY_NOISE * noise + PARITY_FLOW_MARGIN * abs(parity.flow)
    margin += PARITY_COMPRESSION_MARGIN * compression
    unsteady = SUPPLY_SAG_MARGIN * abs(regressors[SUPPLY_ERROR]) + REVERSAL_LAG * parity.transient
    threshold = margin + unsteady + PARITY_DEVIATIONS * math.sqrt(max(variance, 0.0))
    score = abs(innovation) / threshold
    trust = max(1 - score / LEARNING_CUTOFF, 0.0)
    weight = trust / (variance + PARITY_CORRELATION * margin * margin)
    for row in range(MODEL_ERRORS):
        parity.errors[row] += weight * gains[row] * innovation
        for column in range(MODEL_ERRORS):
            learned[row * MODEL_ERRORS + column] += weight * gains[row] * gains[column]
    return score


@kernel
def clear_parity(parity: ChamberParity) -> None:
    """Set the sums to zero. The estimated errors are kept."""
    parity.residual = parity.flow = 0.0
    for index in range(MODEL_ERRORS):
        parity.regressors[index] = 0.0
