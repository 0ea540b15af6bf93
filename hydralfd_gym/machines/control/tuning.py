"""The controller's gains, which follow from the valves' and the sensors' lag.

The factors come from the poles of one linearised axis, free and in contact, with its oil resonance
anywhere from 3 to 150 rad/s, spools of 5 to 30 Hz, and up to 60 ms of dead time.
"""

from dataclasses import replace

from hydralfd_gym.machines.parameters import Actuator, Parameters
from hydralfd_gym.rig.parameters import TICK, Tuning
from hydralfd_gym.rig.tuning import BOOST_PER_DAMPING, BOOSTED_LAG

RATE_FILTER = 300.0  # rad/s
PHASE = 0.6  # rad, the phase lag allowed in the pressure feedback at its bandwidth
HIGHEST_FORCE_BANDWIDTH = 20.0  # 1/s
POSITION_BANDWIDTH = 0.2  # the highest K/D, per unit of the force bandwidth


def with_gains(parameters: Parameters, tuning: Tuning) -> Parameters:
    actuators = [_tuned(each, tuning, parameters.sensors.delay) for each in parameters.actuators]
    lag = max(actuator.lag for actuator in actuators)
    bandwidth = min(PHASE / lag, HIGHEST_FORCE_BANDWIDTH)
    return replace(parameters, actuators=actuators, lag=lag, force_bandwidth=bandwidth)


def _tuned(actuator: Actuator, tuning: Tuning, delay: float) -> Actuator:
    """Set an axis's spool boost and total lag. Dead time limits how much boost is useful."""
    valve, dead_time = actuator.valve, actuator.dead_ticks * TICK + delay
    boost = valve.lag / max(BOOSTED_LAG, dead_time / 2)
    boost = max(min(boost, BOOST_PER_DAMPING * valve.damping_ratio), 1.0)
    tuning = replace(tuning, spool_boost=boost, rate_filter=RATE_FILTER)
    return replace(actuator, tuning=tuning, lag=valve.lag / boost + dead_time + 2 * TICK)
