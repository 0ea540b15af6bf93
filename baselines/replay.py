"""`replay`: a reference row. It learns nothing, and plays back one demonstration's path."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from baselines.parts.adapter import Baseline, Command, Controller, State
from baselines.parts.motion import Motion
from baselines.parts.tracking import STIFF, Tracker, joined
from hydralfd_gym.benchmark import Policy
from hydralfd_gym.demos import Demonstration


@dataclass(frozen=True)
class Replay(Baseline):
    """Tracks the demonstration that starts nearest, stiffly and wherever the goal now is."""

    force_signal: str = field(default="estimate", init=False)

    def fit(self, demonstrations: Sequence[Demonstration]) -> Policy:
        # With the goal at the origin, the motions keep the positions that were recorded.
        origins = ({"goal": "0 " * each.position.shape[1]} for each in demonstrations)
        pairs = zip(demonstrations, origins, strict=True)
        return super().fit([replace(each, metadata=origin) for each, origin in pairs])

    def _controller(self, motions: list[Motion]) -> Controller:
        return _Playback(motions)


class _Playback:
    def __init__(self, recorded: list[Motion]) -> None:
        self.recorded = recorded

    def reset(self, state: State) -> None:
        path, force = min(
            self.recorded, key=lambda m: float(np.linalg.norm(m.position[0] - state.tip))
        )
        self.tracker = Tracker(lambda start: joined(Motion(path - state.goal, force), start), STIFF)
        self.tracker.reset(state)

    def step(self, state: State) -> Command:
        return self.tracker.step(state)
