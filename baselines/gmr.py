"""`gmr`: mixture regression over time, stiff where the demonstrations agree.

After Calinon, Sardellitti and Caldwell (2010).
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar

import numpy as np

from baselines.parts.adapter import Controller
from baselines.parts.alignment import aligned
from baselines.parts.mixture import Mixture
from baselines.parts.motion import Array, Motion
from baselines.parts.tracking import SOFT, STIFF, PerApproach, Tracker, ended, joined

COMPONENTS = 12
STIFFNESS_RANGE = 4.0


def stiffness_from_variance(covariances: Array, stiffest: float) -> Array:
    """Stiffness matrices with the covariances' axes, from `stiffest` where the spread is least
    down to 1/`STIFFNESS_RANGE` of it where it is greatest, by the logarithm of the variance."""
    variances, axes = np.linalg.eigh(covariances)
    spread = np.log(variances)
    looseness = (spread - spread.min()) / max(np.ptp(spread), 1e-9)
    return (axes * (stiffest / STIFFNESS_RANGE**looseness)[:, None, :]) @ axes.mT


@dataclass(frozen=True)
class Gmr(PerApproach):
    """A mixture over time, position and force. With `press`, the force is fed forward."""

    stiffness: float = 2 * SOFT
    press: bool = True
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {"stiffness": 2 * SOFT, "press": True},
        {"stiffness": 2.5e4, "press": True},
        {"stiffness": 2.5e5, "press": True},
        {"stiffness": STIFF, "press": False},
    ]

    def _learn(self, motions: list[Motion]) -> Controller:
        motions = aligned(motions)
        progress = motions[0].progress[:, None]
        mixture = Mixture.fit(np.vstack([np.hstack([progress, *m]) for m in motions]), COMPONENTS)
        mean, covariance = mixture.regress(slice(0, 1), progress, slice(1, None))
        end = np.mean([motion.position[-1] for motion in motions], axis=0)
        plan = ended(Motion(*np.hsplit(mean, 2)), end)
        stiffness = stiffness_from_variance(covariance[:, : len(end), : len(end)], self.stiffness)
        return Tracker(partial(joined, plan), stiffness, self.press)
