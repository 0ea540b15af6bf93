"""`hsmm`: a hidden semi-Markov model over position and force, after Racca et al. (2016).

The forward variable weighs the states by the time spent in them and by what the tool feels, and
the set-point and the force are the weighted means of the states' own.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from baselines.parts.adapter import Command, Controller, State
from baselines.parts.alignment import aligned
from baselines.parts.motion import Motion
from baselines.parts.semi_markov import SemiMarkovModel
from baselines.parts.tracking import DAMPING, JOINING_TIME, SOFT, PerApproach, fading
from hydralfd_gym.envs import STEP

STATES = 16
NOISE = (0.03, 500.0)  # m and N: the scene's and the estimate's errors.
EVIDENCE = 0.1  # Successive samples are far from independent, so each counts for this much.


class HsmmController:
    def __init__(self, motions: list[Motion], stiffness: float) -> None:
        sequences = [np.hstack(motion) for motion in aligned(motions)]
        steps = len(sequences[0])
        even = np.linspace(0, steps, min(STATES, steps // 3) + 1).astype(np.intp)
        noise = np.repeat(NOISE, motions[0].position.shape[1])
        self.model = SemiMarkovModel.fit(sequences, [even] * len(sequences), noise)
        self.stiffness = stiffness
        # Within a state, the mean runs straight from where it is entered to where it is left.
        cuts = np.array([self.model.segment(each) for each in sequences]).clip(max=steps - 1)
        corners = np.mean([each[cut] for each, cut in zip(sequences, cuts, strict=True)], axis=0)
        elapsed = np.arange(self.model.log_durations.shape[1])
        done = (elapsed / np.diff(cuts).mean(axis=0).clip(1.0)[:, None]).clip(max=1.0)
        course = corners[:-1, None] + done[..., None] * np.diff(corners, axis=0)[:, None]
        self.course = np.asfortranarray(course.reshape(-1, len(noise)))

    def reset(self, state: State) -> None:
        self.belief, self.time = self.model.first_belief(), 0.0
        self.target = state.tip
        self.detour = state.tip - state.goal - self.course[0, : len(state.tip)]

    def step(self, state: State) -> Command:
        self.time += STEP
        origin = state.goal
        if self.time < JOINING_TIME:
            origin = origin + fading(self.time) * self.detour
        sample = np.concatenate([state.tip - origin, state.force])
        evidence = EVIDENCE * self.model.log_likelihood(sample)
        self.belief = self.model.advance(self.model.observe(self.belief, evidence))
        place, force = self.belief.ravel().dot(self.course).reshape(2, -1)
        previous, self.target = self.target, origin + place
        velocity = (self.target - previous) / STEP
        return Command(self.target, velocity, force, self.stiffness, DAMPING[len(force)])


@dataclass(frozen=True)
class Hsmm(PerApproach):
    """The forward variable sets the position and the force, under one `stiffness` [N/m]."""

    stiffness: float = SOFT
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {"stiffness": stiffness} for stiffness in (SOFT, 2e4, 1e4, 1.5e5)
    ]

    def _learn(self, motions: list[Motion]) -> Controller:
        return HsmmController(motions, self.stiffness)
