"""An online estimate of the valve's flow curve in one direction.

The rig file may be far from the real valve. So a Kalman filter fits each edge's opening as a
straight line in the spool's position, while the arm moves. Its variance starts large and shrinks,
and the flow balance tightens its bounds accordingly. The two edges share one covariance.
"""

import math
from dataclasses import dataclass

from hardware.safety.detectors.flows import EdgeFlow, nominal_opening
from hydralfd_gym.compiled import kernel
from hydralfd_gym.records import part

# Standard deviations of the estimate before any motion. Three of them cover a gain that is wrong
# by half, and an overlap that is wrong by 18% of the spool's travel.
VALVE_GAIN_PRIOR = 0.17
VALVE_SHIFT_PRIOR = 0.06
VALVE_PROCESS_NOISE = 1e-11  # variance added to the shift in each tick, as the oil warms up
VALVE_FILTER = 0.1  # share in each tick, of the low-pass filter on the estimator's inputs
MIN_OPENING = 0.006  # A smaller measured opening counts as no flow.
STEADY_TICKS = 25  # for which the oil must have flowed before the estimate is updated
# The measured opening's standard deviation is the first plus the second times that opening.
OPENING_NOISE, OPENING_NOISE_SHARE = 0.002, 0.05
VALVE_CORRELATION = 40.0  # ticks. Errors are correlated, so this many samples count as one.
SPOOL_LAG = 10.0  # ticks by which the real spool may trail the modelled one


@dataclass(slots=True)
class EdgeEstimate:
    """The edge's opening is (1 + `gain`) times the rig file's opening, plus `shift`."""

    gain: float = 0.0
    shift: float = 0.0
    measured: float = 0.0  # the opening that the sensors imply, low-pass filtered


@dataclass(slots=True)
class ValveEstimate:
    cap: EdgeEstimate = part(EdgeEstimate)
    rod: EdgeEstimate = part(EdgeEstimate)
    gain_variance: float = VALVE_GAIN_PRIOR**2
    covariance: float = 0.0
    shift_variance: float = VALVE_SHIFT_PRIOR**2
    spool: float = 0.0  # low-pass filtered, and positive in this direction
    compressing: float = 0.0  # the part of the measured opening that compresses the oil, filtered
    flowing_ticks: int = 0


@kernel
def estimated_opening(estimate: EdgeEstimate, edge: EdgeFlow, spool: float) -> float:
    return (1 + estimate.gain) * nominal_opening(edge, spool) + estimate.shift


@kernel
def variance_at(valve: ValveEstimate, opening: float) -> float:
    return opening * (opening * valve.gain_variance + 2 * valve.covariance) + valve.shift_variance


@kernel
def opening_uncertainty(valve: ValveEstimate, edge: EdgeFlow, spool: float) -> float:
    """Three standard deviations of the estimated opening."""
    return 3 * math.sqrt(max(variance_at(valve, nominal_opening(edge, spool)), 0.0))


@kernel
def update_valve(
    valve: ValveEstimate,
    cap: EdgeFlow,
    rod: EdgeFlow,
    spool: float,
    at_cap: float,
    at_rod: float,
    compressing: float,
    trusted: bool,
) -> None:
    """One step of the filter. The sensors imply the openings `at_cap` and `at_rod`.

    Unless the sample is `trusted`, only the low-pass filters advance.
    """
    change = VALVE_FILTER * (spool - valve.spool)
    valve.spool += change
    valve.cap.measured += VALVE_FILTER * (at_cap - valve.cap.measured)
    valve.rod.measured += VALVE_FILTER * (at_rod - valve.rod.measured)
    valve.compressing += VALVE_FILTER * (compressing - valve.compressing)
    valve.shift_variance = min(valve.shift_variance + VALVE_PROCESS_NOISE, VALVE_SHIFT_PRIOR**2)
    flowing = spool > 0 and max(valve.cap.measured, valve.rod.measured) > MIN_OPENING
    valve.flowing_ticks = min(valve.flowing_ticks + 1, STEADY_TICKS) if flowing else 0
    if valve.flowing_ticks < STEADY_TICKS or not trusted:
        return
    opening = nominal_opening(cap, valve.spool)
    noise = OPENING_NOISE + OPENING_NOISE_SHARE * abs(valve.cap.measured)
    noise = noise + SPOOL_LAG * abs(change) + abs(valve.compressing)
    on_gain = valve.gain_variance * opening + valve.covariance
    on_shift = valve.covariance * opening + valve.shift_variance
    weight = 1 / (variance_at(valve, opening) + VALVE_CORRELATION * noise * noise)
    correct(valve.cap, cap, valve.spool, weight * on_gain, weight * on_shift)
    correct(valve.rod, rod, valve.spool, weight * on_gain, weight * on_shift)
    valve.gain_variance -= weight * on_gain * on_gain
    valve.covariance -= weight * on_gain * on_shift
    valve.shift_variance -= weight * on_shift * on_shift


@kernel
def correct(
    estimate: EdgeEstimate, edge: EdgeFlow, spool: float, to_gain: float, to_shift: float
) -> None:
    """Add the innovation, times the Kalman gains `to_gain` and `to_shift`."""
    innovation = estimate.measured - estimated_opening(estimate, edge, spool)
    estimate.gain += to_gain * innovation
    estimate.shift += to_shift * innovation
