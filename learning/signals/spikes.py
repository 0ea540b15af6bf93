"""Finds single-sample glitches, which averaging would smear over their neighbours."""

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from learning.sphere import Array, Mask, length

WINDOW = 9
# A glitch is this many usual steps from the running median. Gaussian noise jumps that far less than
# once in 10,000 samples.
JUMP_RATIO = 4.0
# The usual step is this percentile of the steps, which holds even if a fifth are glitches.
CLEAN_PERCENTILE = 30
# A glitch under this share of the median force is kept, as it turns the force by 6° at most.
HARMLESS = 0.1


def spikes(time: Array, position: Array, force: Array) -> Mask:
    """The samples whose position or force jumps away from its neighbours' and back."""
    found = np.zeros(len(time), dtype=bool)
    floor = HARMLESS * float(np.median(length(force)))
    for _ in range(2):  # Glitches that come close together hide one another at first.
        rest = np.flatnonzero(~found)
        if len(rest) < 2 * WINDOW:
            break
        jerks = _jumps(np.diff(position[rest], axis=0) / np.diff(time[rest])[:, None])
        there_and_back = np.append(True, jerks) & np.append(jerks, True)
        found[rest] = there_and_back | _jumps(position[rest]) | _jumps(force[rest], floor)
        if not found.any():
            break
    return found


def _jumps(signal: Array, floor: float = 0.0) -> Mask:
    """Where an (n, d) signal is several usual steps, and `floor`, from its running median."""
    centred = signal - signal.mean(axis=0)
    # Along the signal's principal axes, the median turns with the data.
    principal = centred @ np.linalg.eigh(centred.T @ centred).eigenvectors
    for column in principal.T:
        column -= median_filter(column, WINDOW, mode="mirror")
    steps = length(np.diff(signal, axis=0, prepend=signal[1:2]))
    usual = percentile_filter(steps, CLEAN_PERCENTILE, 5 * WINDOW, mode="mirror")
    # A brief, quick stroke between pauses has many large steps in a row, and a glitch has two.
    usual = np.maximum(usual, percentile_filter(steps, CLEAN_PERCENTILE, WINDOW, mode="mirror"))
    least = max(
        JUMP_RATIO * np.percentile(steps, CLEAN_PERCENTILE), floor, 1e-6 * np.abs(centred).max()
    )
    return length(principal) > np.maximum(JUMP_RATIO * usual, least)
