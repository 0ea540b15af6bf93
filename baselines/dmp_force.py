"""`dmp-force`: a DMP with a force profile, after Abu-Dakka et al. (2015).

The demonstrated force, a function of the phase, is the reference of an admittance loop that shifts
the path. A force error also slows the phase, so the tool is not driven on while it is out of place.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from baselines.parts.adapter import Controller, State
from baselines.parts.alignment import mean_motion
from baselines.parts.motion import Array, Motion
from baselines.parts.primitive import Primitive
from baselines.parts.tracking import STIFF, PerApproach, Tracker, stiffness_along, tangents
from hydralfd_gym.envs import STEP

FORCE_NOISE = 200.0  # N that the estimate reads in free space. Integrated, it would be a drift.
FIRM_CONTACT = 1000.0  # N. From this reference force up, no error is ignored.
TOLERATED_FORCE = 1200.0  # N. An error of this size halves the phase's rate.


class AdmittanceTracker(Tracker):
    """The env's impedance law is the proportional part of the admittance; this adds the integral.

    It integrates across the path only. Along it, a force error is a change of friction, and
    yielding to that would end the motion in the wrong place.
    """

    def __init__(self, primitive: Primitive, stiffness: Array, admittance: float) -> None:
        super().__init__(primitive.rollout, stiffness, press=True)
        self.admittance = admittance

    def reset(self, state: State) -> None:
        super().reset(state)
        self.shift = np.zeros(len(state.tip))

    def phase_rate(self, state: State) -> float:
        # Weight the error by the tangent's length, which is under 1 at a corner and 0 at rest.
        length = math.hypot(*self.tangent)
        along = self.tangent / max(length, 1e-12)
        forces = np.array([self.force, self.force - state.force])
        wanted, error = length * (forces - np.outer(forces @ along, along))
        ignored = FORCE_NOISE * max(0.0, 1.0 - math.hypot(*wanted) / FIRM_CONTACT)
        size = math.hypot(*error)
        excess = max(size - ignored, 0.0)
        self.error = error * (length * excess / max(size, 1e-12))
        return super().phase_rate(state) / (1.0 + (excess / TOLERATED_FORCE) ** 2)

    def next_target(self) -> Array:
        self.shift += STEP * self.admittance * self.error
        return self.position + self.shift


@dataclass(frozen=True)
class DmpForce(PerApproach):
    """Stiffness [N/m] is given `along` the path and `across` it.

    `admittance` [m/s per N] is the speed at which a force error shifts the path.
    """

    along: float = 4e4
    across: float = 2e4
    admittance: float = 5e-5
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {"along": 4e4, "across": 2e4, "admittance": 5e-5},
        {"along": 6e4, "across": 2e4, "admittance": 2.5e-5},
        {"along": 2e4, "across": 2e4, "admittance": 5e-5},
        {"along": 4e4, "across": 1e4, "admittance": 1e-4},
    ]

    def _learn(self, motions: list[Motion]) -> Controller:
        mean = mean_motion(motions)
        primitive = Primitive.fit(mean, convergence=3.0)
        if np.linalg.norm(mean.force, axis=1).max() < FIRM_CONTACT:
            # With no contact to follow, yielding to the estimate's errors could only do harm.
            return Tracker(primitive.rollout, STIFF)
        stiffness = stiffness_along(tangents(mean.position), self.along, self.across)
        return AdmittanceTracker(primitive, stiffness, self.admittance)
