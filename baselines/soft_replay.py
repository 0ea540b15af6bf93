"""`soft-replay`: a reference that replays a demonstration compliantly, and senses no event."""

from dataclasses import dataclass, field
from functools import partial

from baselines.parts.adapter import Baseline, Controller
from baselines.parts.motion import Motion
from baselines.parts.tracking import Nearest, Tracker, joined


@dataclass(frozen=True)
class SoftReplay(Baseline):
    """Follows the take that starts nearest, moved to the believed goal, on a spring of
    `stiffness` [N/m] and with its force fed forward."""

    stiffness: float = 2e4
    force_signal: str = field(default="estimate", init=False)  # A reference uses no rig model.

    def _controller(self, motions: list[Motion]) -> Controller:
        return Nearest(
            [motion.position[0] for motion in motions],
            [Tracker(partial(joined, motion), self.stiffness, press=True) for motion in motions],
        )
