"""`dmp-impedance`: a DMP under the paper's soft impedance, to show what compliance gives."""

from dataclasses import dataclass
from typing import Any, ClassVar

from baselines.parts.adapter import Controller
from baselines.parts.alignment import mean_motion
from baselines.parts.motion import Motion
from baselines.parts.primitive import Primitive
from baselines.parts.tracking import SOFT, PerApproach, Tracker, stiffness_along, tangents


@dataclass(frozen=True)
class DmpImpedance(PerApproach):
    """Stiff along the path and, with the paper's `across` of 0.1, compliant across it.

    A soft spring on the measured path would press with no force. With `press`, its rest point is
    moved by K⁻¹ times the demonstrated force, which is the same as feeding that force forward.
    """

    across: float = 0.1
    press: bool = True
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {"across": 0.1, "press": True},
        {"across": 0.3, "press": True},
        {"across": 1.0, "press": True},
        {"across": 1.0, "press": False},
    ]

    def _learn(self, motions: list[Motion]) -> Controller:
        mean = mean_motion(motions)
        stiffness = stiffness_along(tangents(mean.position), SOFT, self.across * SOFT)
        return Tracker(Primitive.fit(mean, convergence=3.0).rollout, stiffness, self.press)
