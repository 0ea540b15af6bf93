"""Running statistics of one sensor's signal: its noise, its ripple, and how long it has been flat.

A stuck sensor keeps its electrical noise, so "flat" means that the filtered signal has stayed
within a band about its own mean.
"""

import math
from collections.abc import MutableSequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.records import part

SIGNAL_FILTER = 0.18  # share in each tick, of the low-pass filter on the signal
NOISE_FILTER = 0.002  # the same, for the estimate of its noise
NOISE_PRIOR = 8  # The rig file's noise level counts as this many samples.
RIPPLE_WINDOW = 32  # ticks. The ripple is a second difference over them, so no steady trend enters.
FLAT_BAND = 1.4  # standard deviations of a raw sample, which are 4.4 of a filtered one
MAX_COUNT = 1000  # The counters of ticks stop here.


@dataclass(slots=True)
class Signal:
    """One sensor. Values are in its own unit, rad or Pa."""

    last: float = 0.0
    change: float = 0.0  # in the latest tick
    noise: float = 0.0  # one standard deviation
    noise_samples: int = 0
    filtered: float = 0.0
    filtered_change: float = 0.0  # in the latest tick
    history: Annotated[MutableSequence[float], RIPPLE_WINDOW] = part(list)  # a ring of `filtered`
    oldest: int = 0  # the ring's index
    ripple: float = 0.0
    level: float = 0.0  # the mean since the signal became flat
    flat_ticks: int = 0
    # The detectors and the probe keep these for each sensor.
    drained_ticks: int = 0  # those of `flat_ticks` in which its chamber's outlet was open
    probe_timer: float = 0.0  # The sensor is probed once this reaches 1.
    flat_travel: float = 0.0  # m that the tool has moved while the signal was flat
    stuck_score: float = 0.0  # the score that it will get if it stays flat


@kernel
def restart_signal(signal: Signal, value: float) -> None:
    signal.last = signal.filtered = signal.level = value
    signal.change = signal.probe_timer = signal.flat_travel = 0.0
    signal.flat_ticks = signal.drained_ticks = 0


@kernel
def estimate_noise(signal: Signal, value: float, floor: float) -> None:
    """Estimate the noise from second differences, clipped so that an impact changes it little.

    The mean magnitude of white noise's second difference is √(12/π) standard deviations.
    """
    noise = max(signal.noise, floor)
    sample = min(abs(value - signal.last - signal.change) / math.sqrt(12 / math.pi), 3 * noise)
    signal.noise_samples = min(signal.noise_samples + 1, MAX_COUNT)
    share = max(1 / (signal.noise_samples + NOISE_PRIOR), NOISE_FILTER)
    signal.noise = max(noise + share * (sample - noise), floor)


@kernel
def update_signal(signal: Signal, value: float) -> None:
    signal.change, signal.last = value - signal.last, value
    signal.filtered_change = SIGNAL_FILTER * (value - signal.filtered)
    signal.filtered += signal.filtered_change
    history, oldest = signal.history, signal.oldest
    middle = history[(oldest + RIPPLE_WINDOW // 2) % RIPPLE_WINDOW]
    signal.ripple = signal.filtered - 2 * middle + history[oldest]
    history[oldest], signal.oldest = signal.filtered, (oldest + 1) % RIPPLE_WINDOW
    if abs(signal.filtered - signal.level) > FLAT_BAND * signal.noise:
        signal.flat_ticks = signal.drained_ticks = 0
        signal.probe_timer = signal.flat_travel = 0.0
    signal.flat_ticks = min(signal.flat_ticks + 1, MAX_COUNT)
    signal.level += (signal.filtered - signal.level) / signal.flat_ticks
