"""`dmp`: a dynamic movement primitive of the position, tracked stiffly."""

from dataclasses import dataclass
from typing import Any, ClassVar

from baselines.parts.adapter import Controller
from baselines.parts.alignment import mean_motion
from baselines.parts.motion import Motion
from baselines.parts.primitive import Primitive
from baselines.parts.tracking import STIFF, PerApproach, Tracker


@dataclass(frozen=True)
class Dmp(PerApproach):
    """Fits the mean of the aligned demonstrations. Force plays no part in the reproduction."""

    stiffness: float = STIFF
    convergence: float = 3.0
    uses_force: ClassVar[bool] = False
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {"stiffness": stiffness, "convergence": convergence}
        for stiffness in (STIFF, 2e5)
        for convergence in (3.0, 1.5)
    ]

    def _learn(self, motions: list[Motion]) -> Controller:
        primitive = Primitive.fit(mean_motion(motions), self.convergence)
        return Tracker(primitive.rollout, self.stiffness)
