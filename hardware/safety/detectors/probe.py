"""Active fault detection: a small sine added to a piston's speed, to test a sensor that is flat.

A steady signal and a stuck one look alike until the fault has done harm. A sound sensor responds
to the probe within about 20 ms, which ends the probe while it is still tiny. If the sensor is
stuck, the probe grows until `stuck_pressure` or `stuck_encoder` trips. All constants are tuned.
"""

import math
from dataclasses import dataclass

from hardware.safety.detectors.signals import Signal
from hydralfd_gym.compiled import kernel
from hydralfd_gym.rig.parameters import TICK, Valve

# A flat sensor is probed once the shares of these three that have passed add up to 1.
PROBE_AFTER_TICKS = 150
PROBE_AFTER_TRAVEL = 6e-3  # m of the tool
PROBE_AFTER_FLOW = 5e-4  # m of commanded piston travel
PROBE_MIN_FLAT_TICKS = 12
PROBE_PERIOD = 32.0  # ticks: too short for the arm to follow
PROBE_OPENING = 0.05  # A slow spool gets a period in which it can open this far past its overlap.
PROBE_MAX_CYCLES = 12  # With no response at all, as with the pump off, it then starts again.
PROBE_MIN_SPEED, PROBE_MAX_SPEED = 2e-3, 0.08  # m/s of the piston: its amplitude
PROBE_MIN_RIPPLE = 3.0  # It starts strong enough for this many deviations of a transducer's noise.
# The amplitude doubles in this many ticks, or this many metres of the tool's travel.
DOUBLING_TICKS, DOUBLING_TRAVEL = 24, 4e-3
SLOW_GROWTH_SCORE = 0.3  # From this score on it grows more slowly, so as not to shake the arm.
SLOW_DOUBLING_TICKS, SLOW_DOUBLING_TRAVEL = 32, 0.01
NO_GROWTH_SCORE = 1.2
# At full amplitude, a longer period moves more oil. It gains this many ticks a tick, and in all.
PERIOD_GROWTH, MAX_EXTRA_PERIOD = 0.7, 120.0


@dataclass(slots=True)
class Probe:
    phase: float = 0.0  # cycles since it began
    inward_first: bool = False
    load: float = 0.0  # N with which the piston presses the tool on the scene, positive outward
    amplitude: float = 0.0  # m/s
    extra_period: float = 0.0  # ticks
    speed: float = 0.0  # m/s to add to the piston's required speed now


@kernel
def needs_probe(signal: Signal, moved: float, driven: float) -> bool:
    """Advance a sensor's timer by a tick in which the tool `moved` and the valve `driven` [m]."""
    signal.probe_timer += (
        1 / PROBE_AFTER_TICKS + moved / PROBE_AFTER_TRAVEL + driven / PROBE_AFTER_FLOW
    )
    return signal.probe_timer >= 1 and signal.flat_ticks >= PROBE_MIN_FLAT_TICKS


@kernel
def update_probe(
    valve: Valve, probe: Probe, wanted: bool, noise: float, moved: float, score: float
) -> None:
    """Set the probe's speed for the next tick.

    `noise` [m] is the probed transducer's noise as a compression, or 0 for an encoder, and `score`
    is the probed sensor's. In contact, the first half-cycle eases the press. In free space,
    successive probes start in opposite directions, so that the tool does not creep.
    """
    if not wanted or probe.phase > PROBE_MAX_CYCLES:
        probe.phase = probe.speed = 0.0
        return
    if not probe.phase:
        probe.inward_first = probe.load > 0 if probe.load else not probe.inward_first
        probe.amplitude, probe.extra_period = PROBE_MIN_SPEED, 0.0
    if probe.amplitude >= PROBE_MAX_SPEED and score < NO_GROWTH_SCORE:
        probe.extra_period = min(probe.extra_period + PERIOD_GROWTH, MAX_EXTRA_PERIOD)
    lag = valve.damping_ratio / (math.pi * valve.frequency)
    period = max(PROBE_PERIOD, 4 * lag * (valve.dead_band + PROBE_OPENING) / TICK)
    period += probe.extra_period
    probe.phase += 1 / period
    growth = 1 / DOUBLING_TICKS + moved / DOUBLING_TRAVEL
    if score > SLOW_GROWTH_SCORE:
        growth = 1 / SLOW_DOUBLING_TICKS + moved / SLOW_DOUBLING_TRAVEL
    least = PROBE_MIN_RIPPLE * noise * 2 * math.pi / (period * TICK)
    grown = probe.amplitude * 2.0 ** (growth * (score < NO_GROWTH_SCORE))
    probe.amplitude = min(max(grown, least), PROBE_MAX_SPEED)
    wave = math.sin(2 * math.pi * probe.phase)
    probe.speed = probe.amplitude * (-wave if probe.inward_first else wave)
