"""Trims the still time at the start and the end of a take, while only the logger was running."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from hydralfd_gym.demos.demonstration import Demonstration

Array = NDArray[np.float64]
# Stillness is judged on the take averaged to this rate [Hz].
RATE = 25.0
# The tool is still while it stays within this share of the take's extent.
POSITION_BAND = 0.01
# The force is steady while it stays within this share of its range.
FORCE_BAND = 0.15
# The force's band is at least this wide [N], which is more than a wrist sensor drifts.
MIN_FORCE_BAND = 1.0
# Each band is also at least this many standard deviations of the signal's noise.
NOISE_SIGMAS = 6.0
# Each pair gives how long an end may be still before it is trimmed, and how much of it is then kept
# [s]. The kept times are the scripted operator's pauses, so a trimmed take resembles one of its
# takes.
AT_START = (1.0, 0.6)
AT_END = (2.0, 1.25)
AT_END_PRESSING = (3.0, 1.5)


def without_idle(take: Demonstration) -> Demonstration:
    """Return `take` without the ends in which neither position nor force changes.

    Pauses inside it stay, and so does a press that builds up after the tool has stopped.
    """
    coarse = take.averaged(RATE)
    if len(coarse.time) < 10:
        return take
    signals = [
        _smoothed(coarse.position, POSITION_BAND, 0.0),
        _smoothed(coarse.force, FORCE_BAND, MIN_FORCE_BAND),
    ]
    if np.linalg.norm(np.ptp(signals[0][0], axis=0)) <= signals[0][1]:
        return take  # The tool never moves. The learner reports that.
    start = coarse.time[min(_still_for(values, band) for values, band in signals)]
    stop = coarse.time[-1 - min(_still_for(values[::-1], band) for values, band in signals)]
    first = start - AT_START[1] if start - take.time[0] > AT_START[0] else -np.inf
    force, band = signals[1]
    longest, held = AT_END_PRESSING if np.linalg.norm(force[-1]) > 2 * band else AT_END
    last = stop + held if take.time[-1] - stop > longest else np.inf
    kept = (take.time >= first) & (take.time <= last)
    if kept.all() or start >= stop:
        return take
    # The env's steps stay whole, since an episode is judged after the tool has come to rest.
    return replace(take.select(kept), observations=take.observations, actions=take.actions)


def _smoothed(values: Array, share: float, least: float) -> tuple[Array, float]:
    """The signal without glitches, and the distance within which it counts as unchanged."""
    smooth = median_filter(values, size=(5, 1), mode="mirror")
    # Second differences leave steady motion out. Samples that only repeat show no noise.
    bends = np.linalg.norm(np.diff(values, 2, axis=0), axis=1)
    noise = np.median(bends[bends > 1e-9 * bends.max()]) / np.sqrt(6) if bends.any() else 0.0
    return smooth, max(
        share * float(np.linalg.norm(np.ptp(smooth, axis=0))), NOISE_SIGMAS * noise, least
    )


def _still_for(values: Array, band: float) -> int:
    """The index of the last sample before the signal leaves the band around its first value."""
    away = np.linalg.norm(values - np.median(values[:5], axis=0), axis=1)
    if not (away > band).any():
        return len(values) - 1
    return int(np.flatnonzero(away[: np.argmax(away > band)] <= band / 2).max(initial=0))
