"""95% intervals in which the set of demonstrations, not the episode, is the unit of evidence.

Episodes that share a fitted policy succeed and fail together. So each function takes one mean for
each set, grouped by task. Tasks are fixed strata: their differences add no uncertainty.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit

TAIL = 0.025


class Interval(NamedTuple):
    mean: float
    low: float
    high: float


def student_interval(strata: Sequence[ArrayLike]) -> Interval:
    """Student's t over the sets. The ends are NaN where no task has two sets."""
    mean, variance, count, freedom = _pooled(strata)
    margin = stdtrit(freedom, 1 - TAIL) * np.sqrt(variance / count) if freedom else np.nan
    return Interval(mean, mean - margin, mean + margin)


def bounded_interval(strata: Sequence[ArrayLike], least: float = 0.0) -> Interval:
    """For means between `least` and 1: success rates (0) and their paired differences (−1).

    Student's interval has no width when every set scores the same, as often happens. This one is
    the Bayesian bootstrap over the sets, with half a set added at each bound, matched to a beta
    law and widened by Student's factor. For many sets that score 0 or 1 it is Jeffreys's interval.
    """
    mean, variance, count, freedom = _pooled(strata)
    if not count:
        return Interval(np.nan, np.nan, np.nan)
    span = 1.0 - least
    share = (mean - least) / span
    centre = (count * share + 0.5) / (count + 1)
    squares = (count - 1) * variance / span**2 + count * (share - centre) ** 2
    spread = (squares + (centre**2 + (1 - centre) ** 2) / 2) / (count + 1)
    # No distribution on the range has more variance than one concentrated at its two ends.
    size = (count + 2) * max(centre * (1 - centre) / spread, 1.0) - 1
    size *= (ndtri(TAIL) / stdtrit(freedom + 1, TAIL)) ** 2
    low, high = least + span * betaincinv(size * centre, size * (1 - centre), [TAIL, 1 - TAIL])
    return Interval(mean, min(float(low), mean), max(float(high), mean))


def _pooled(strata: Sequence[ArrayLike]) -> tuple[float, float, int, int]:
    """Mean, variance within strata, count and degrees of freedom of the values that are not NaN."""
    arrays = [np.asarray(stratum, dtype=float) for stratum in strata]
    groups = [known for array in arrays if len(known := array[~np.isnan(array)])]
    if not groups:
        return np.nan, np.nan, 0, 0
    values = np.concatenate(groups)
    freedom = len(values) - len(groups)
    squares = sum(((group - group.mean()) ** 2).sum() for group in groups)
    # With one set a task, only the spread between tasks is left to go by.
    variance = squares / freedom if freedom else values.var()
    return float(values.mean()), float(variance), len(values), freedom
