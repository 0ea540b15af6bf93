"""`hsmm`: a hidden semi-Markov model over position and force, after Racca et al. (2016).

The forward variable weighs the states by the time spent in them and by what the tool feels, and
the set-point and the force are the weighted means of the states' own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from baselines.parts.alignment import aligned
from baselines.parts.motion import Motion
from baselines.parts.semi_markov import SemiMarkovModel
from baselines.parts.tracking import DAMPING, JOINING_TIME, SOFT, NearestApproach, fading, sensed
from hydralfd_gym.benchmark import Policy
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import STEP
from hydralfd_gym.envs.encoding import encode_impedance

STATES = 16
NOISE = np.array([0.03, 0.03, 500.0, 500.0])  # m and N: the scene's and the estimate's errors.
EVIDENCE = 0.1  # Successive samples are far from independent, so each counts for this much.


class HsmmPolicy:
    action_mode = "impedance"

    def __init__(self, motions: list[Motion], stiffness: float) -> None:
        sequences = [np.hstack(motion) for motion in aligned(motions)]
        steps = len(sequences[0])
        even = np.linspace(0, steps, min(STATES, steps // 3) + 1).astype(np.intp)
        self.model = SemiMarkovModel.fit(sequences, [even] * len(sequences), NOISE)
        self.springs = stiffness, 0.0, stiffness
        # Within a state, the mean runs straight from where it is entered to where it is left.
        cuts = np.array([self.model.segment(each) for each in sequences]).clip(max=steps - 1)
        corners = np.mean([each[cut] for each, cut in zip(sequences, cuts, strict=True)], axis=0)
        elapsed = np.arange(self.model.log_durations.shape[1])
        done = (elapsed / np.diff(cuts).mean(axis=0).clip(1.0)[:, None]).clip(max=1.0)
        course = corners[:-1, None] + done[..., None] * np.diff(corners, axis=0)[:, None]
        self.course = np.asfortranarray(course.reshape(-1, 4))

    def reset(self, observation: NDArray[Any]) -> None:
        tip, _, goal = sensed(observation)
        self.belief, self.time = self.model.first_belief(), 0.0
        self.target = tip
        self.detour = tip - goal - complex(*self.course[0, :2])

    def act(self, observation: NDArray[Any]) -> NDArray[Any]:
        tip, force, origin = sensed(observation)
        self.time += STEP
        if self.time < JOINING_TIME:
            origin += float(fading(self.time)) * self.detour
        place = tip - origin
        sample = np.array([place.real, place.imag, force.real, force.imag])
        evidence = EVIDENCE * self.model.log_likelihood(sample)
        self.belief = self.model.advance(self.model.observe(self.belief, evidence))
        x, y, fx, fy = self.belief.ravel().dot(self.course).tolist()
        previous, self.target = self.target, origin + complex(x, y)
        velocity = (self.target - previous) / STEP
        return encode_impedance(self.target - tip, velocity, complex(fx, fy), self.springs, DAMPING)


@dataclass(frozen=True)
class Hsmm:
    stiffness: float = SOFT
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {"stiffness": stiffness} for stiffness in (SOFT, 2e4, 1e4, 1.5e5)
    ]

    def fit(self, demonstrations: Sequence[Demonstration]) -> Policy:
        return NearestApproach(demonstrations, lambda group: HsmmPolicy(group, self.stiffness))
