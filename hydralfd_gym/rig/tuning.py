"""Rules that tune the controller's gains for slow valves, delayed sensors and worn seals.

The rules come from simulated tracking and contact on wood, with a 15% error in the spool's model.
The boost is the factor by which the controller shortens a spool's lag by overdriving it.
"""

from dataclasses import replace

from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.parameters import Rig, Tuning, Valve

GAINS = ("spool_boost", "valve_lead", "force_bandwidth", "force_rate_filter", "body_bandwidth")
NOMINAL_LAG = 0.015  # s of spool lag and delay together up to which the default gains are kept
UNSTABLE_LAG = 0.023  # s of lag from which the default gains bounce the tool on wood
MAX_LAG = 0.04  # s, after the boost, past which these rules do not hold a contact steady
# The lag [s] that boosting aims for, and its lower limit, which is the default spool's lag.
BOOSTED_LAG, SHORTEST_BOOSTED_LAG = 0.01, 0.0075
MAX_BOOST = 20.0
BOOST_PER_DAMPING = 4.25  # 3 at ζ = 0.707. More would overdrive the valve on sensor noise.
# Above this boost, encoder quantisation saturates the command, and adaptation mistakes that for a
# low valve gain.
SATURATING_BOOST, BOOSTED_RATE_FILTER = 6.0, 150.0  # a boost, and a bandwidth in rad/s
LEAD_SHARE, MAX_LEAD = 0.6, 0.018  # the lead as a share of the lag, and its cap in s
NOTICEABLE_SEAL, WORN_SEAL = 1000.0, 2000.0  # N of Coulomb friction
FRICTION_SHARE = 0.75  # Cancelling more friction than a seal has would push the arm along.


def loop_lags(rig: Rig) -> list[float]:
    """Each axis's lag [s] from a command until its flow is sensed, the shorter one first."""
    return _lags(rig, rig.controller.spool_boost)


def with_lag_gains(rig: Rig, max_boost: float = MAX_BOOST) -> Rig:
    """`rig` with the `GAINS` that suit its spools and its delay."""
    default, slowest = Tuning(), max(_valves(rig), key=lambda valve: valve.lag)
    gains = {name: getattr(default, name) for name in GAINS}
    if slowest.lag + rig.sensors.delay > NOMINAL_LAG:
        limit = min(BOOST_PER_DAMPING * slowest.damping_ratio, max_boost)
        boost = max(min(slowest.lag / BOOSTED_LAG, limit), 1.0)
        quick, slow = _lags(rig, boost)
        slowdown = min(NOMINAL_LAG / slow, 1.0)
        gains = {
            "spool_boost": boost,
            "valve_lead": max(min(LEAD_SHARE * slow, quick, MAX_LEAD), default.valve_lead),
            "force_bandwidth": default.force_bandwidth * slowdown**0.75,
            "force_rate_filter": default.force_rate_filter * slowdown,
            "body_bandwidth": default.body_bandwidth * slowdown,
        }
        if boost > SATURATING_BOOST:
            gains["rate_filter"] = min(rig.controller.rate_filter, BOOSTED_RATE_FILTER)
            gains["adaptation"] = 0.0
    rounded = {name: float(f"{value:.3g}") for name, value in gains.items()}
    return replace(rig, controller=replace(rig.controller, **rounded))  # type: ignore[arg-type]


def with_seal_gains(rig: Rig) -> Rig:
    """`rig` with friction compensation if its seals need it.

    Worn seals also turn off payload weighing at reset, which their friction would bias.
    """
    tuning, friction = rig.controller, max(rig.lift.seal.coulomb, rig.tilt.seal.coulomb)
    if friction >= NOTICEABLE_SEAL and not tuning.friction_share:
        tuning = replace(tuning, friction_share=FRICTION_SHARE)
    if friction >= WORN_SEAL:
        tuning = replace(tuning, weigh_at_start=False)
    return replace(rig, controller=tuning)


def check_controllable(rig: Rig) -> None:
    """Refuse a rig whose valves and sensors are too slow for its gains, or for any."""
    tuning, default, lag = rig.controller, Tuning(), loop_lags(rig)[1]
    spool = max(valve.lag for valve in _valves(rig))
    slow = (
        f"The valves are too slow: their spools lag by {1e3 * spool:.0f} ms, and the sensors by "
        f"{1e3 * rig.sensors.delay:.0f} ms."
    )
    if min(lag, loop_lags(with_lag_gains(rig))[1]) > MAX_LAG:
        raise InputError(
            f"{slow} The controller cannot hold a contact steady with that. Check valve.frequency, "
            "valve.damping_ratio and sensors.delay, or fit faster valves."
        )
    uncompensated = lag - (tuning.valve_lead - default.valve_lead)
    if uncompensated * tuning.force_bandwidth > UNSTABLE_LAG * default.force_bandwidth:
        raise InputError(
            f"{slow} The rig file's gains would bounce the tool. Remove {', '.join(GAINS)} from "
            "its [controller] table, and they will be chosen to suit."
        )


def _lags(rig: Rig, boost: float) -> list[float]:
    lags = [max(v.lag / boost, min(v.lag, SHORTEST_BOOSTED_LAG)) for v in _valves(rig)]
    return sorted(lag + rig.sensors.delay for lag in lags)


def _valves(rig: Rig) -> tuple[Valve, Valve]:
    return rig.lift.valve, rig.tilt.valve
