"""Detection of a stuck pressure transducer.

Residual: the ripple in the other chamber's pressure, while this one is flat. A quick change of
flow has no time to move the arm, so it compresses one chamber as much as it relieves the other,
whatever the rig file says. A slower change does move the arm, and a sound chamber stays flat if the
piston follows its flow. The other chamber's pressure then changes with the piston's motion, since
the two edges pass unequal flows. Any ripple that this explains is left out of the residual.

Fault: this transducer is stuck.

Threshold: 20 standard deviations of the noisier transducer, after scaling by the ratio of the two
chambers' stiffnesses. The test is off near the supply and the return pressure, where a sound
chamber can stay flat.
"""

from hardware.safety.detectors.flows import MIN_CAPACITY, Flows
from hardware.safety.detectors.signals import RIPPLE_WINDOW, Signal, update_signal
from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.parameters import Oil

RIPPLE_THRESHOLD = 20.0  # standard deviations of a raw sample
# A sound chamber is briefly flat when its flow matches its motion, but for fewer ticks than this.
CONFIRM_TICKS = 48
NEAR_RETURN = 1.5e6  # Pa. Below this, air may make a chamber too soft to show any ripple.
NEAR_SUPPLY = 1.5e6  # Pa. Within this, an open inlet may hold a chamber's pressure flat,
DRAIN_OPENING, DRAIN_TICKS = 0.01, 10  # until its outlet has been this far open for this long.


@kernel
def is_near_return(oil: Oil, pressure: Signal) -> bool:
    return pressure.level < oil.return_pressure + NEAR_RETURN


@kernel
def count_draining(pressure: Signal, outlet_opening: float) -> None:
    draining = outlet_opening > DRAIN_OPENING
    pressure.drained_ticks = min(pressure.drained_ticks + draining, DRAIN_TICKS)


@kernel
def may_be_saturated(oil: Oil, pressure: Signal) -> bool:
    """Whether the supply or the return could be what keeps this pressure flat."""
    below_supply = pressure.level < oil.supply_pressure - NEAR_SUPPLY
    drained = pressure.drained_ticks == DRAIN_TICKS
    return is_near_return(oil, pressure) or not (below_supply or drained)


@kernel
def predict_from_motion(flows: Flows, cap: Signal, rod: Signal) -> None:
    """Advance the pressure that each chamber would have if the other one were truly constant.

    The constant chamber's edge then passes just the swept volume, which gives the spool's opening.
    """
    at_cap = flows.cap.extending if flows.swept > 0 else flows.cap.retracting
    at_rod = flows.rod.extending if flows.swept > 0 else flows.rod.retracting
    ratio = max(at_cap.capacity, MIN_CAPACITY) / max(at_rod.capacity, MIN_CAPACITY)
    update_signal(cap, cap.last + flows.swept * (ratio - 1) / flows.cap.compliance)
    update_signal(rod, rod.last + flows.swept * (1 - 1 / ratio) / flows.rod.compliance)


@kernel
def missed_ripple_score(
    oil: Oil, pressure: Signal, other: Signal, predicted: Signal, ratio: float
) -> float:
    """The `other` chamber's ripple over its threshold. It should show `ratio` times in this one.

    `predicted` is the other's from `predict_from_motion`. It depends on the rig file, so it may
    lower the score and never raise it.
    """
    if may_be_saturated(oil, pressure):
        return 0.0
    residual = min(abs(other.ripple), abs(other.ripple - predicted.ripple))
    return residual / (RIPPLE_THRESHOLD * max(other.noise, pressure.noise / ratio))


@kernel
def flat_confidence(pressure: Signal) -> float:
    """The weight of that score: 0 until the signal has been flat for the ripple's whole window."""
    return clip((pressure.flat_ticks - RIPPLE_WINDOW) / (CONFIRM_TICKS - RIPPLE_WINDOW), 0.0, 1.0)
