"""`promp`: a probabilistic movement primitive (Paraschos, Daniel, Peters and Neumann, 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from baselines.parts.adapter import Controller
from baselines.parts.alignment import aligned
from baselines.parts.motion import Array, Motion
from baselines.parts.primitive import basis_count, radial_basis
from baselines.parts.tracking import SOFT, STIFF, PerApproach, Tracker

# A few demonstrations span too little of the weight space to be conditioned. A smooth prior on
# the position fills the rest: its size [m], and its correlation time as a fraction of the whole.
PRIOR_DEVIATION = 0.05
PRIOR_TIME = 0.1
VIA_POINT_ERROR = 1e-4  # m


@dataclass(frozen=True, eq=False)
class WeightDistribution:
    """A Gaussian over the basis weights of the position's coordinates, and then the force's."""

    basis: Array
    mean: Array
    covariance: Array

    @classmethod
    def fit(cls, motions: Sequence[Motion], count: int) -> "WeightDistribution":
        """From motions of equal length, with `count` basis functions."""
        basis = radial_basis(motions[0].progress, count)
        inverse = np.linalg.pinv(basis)
        weights = np.array([(inverse @ np.hstack(motion)).T.ravel() for motion in motions])
        centres = np.linspace(0.0, 1.0, count)
        kernel = np.exp(-0.5 * ((centres[:, None] - centres) / PRIOR_TIME) ** 2)
        size = motions[0].position.shape[1]
        prior = np.kron(np.diag(np.repeat([1, 0], size)), PRIOR_DEVIATION**2 * kernel)
        return cls(basis, weights.mean(axis=0), np.cov(weights.T, bias=True) + prior)

    def through(self, positions: dict[int, Array]) -> Motion:
        """The mean motion, conditioned on the positions at some steps."""
        columns = len(self.mean) // self.basis.shape[1]
        of_position = np.eye(columns // 2, columns)
        rows = np.vstack([np.kron(of_position, self.basis[step]) for step in positions])
        spread = rows @ self.covariance @ rows.T + VIA_POINT_ERROR**2 * np.eye(len(rows))
        surprise = np.ravel(list(positions.values())) - rows @ self.mean
        weights = self.mean + self.covariance @ rows.T @ np.linalg.solve(spread, surprise)
        return Motion(*np.hsplit(self.basis @ weights.reshape(columns, -1).T, 2))


@dataclass(frozen=True)
class Promp(PerApproach):
    """Conditions on the start and the goal. With `press`, the force is fed forward."""

    stiffness: float = SOFT
    press: bool = True
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {"stiffness": SOFT, "press": True},
        {"stiffness": 1.5e4, "press": True},
        {"stiffness": 1.5e5, "press": True},
        {"stiffness": STIFF, "press": False},
    ]

    def _learn(self, motions: list[Motion]) -> Controller:
        motions = aligned(motions)
        model = WeightDistribution.fit(motions, basis_count(motions[0].steps))
        end = np.mean([motion.position[-1] for motion in motions], axis=0)
        return Tracker(lambda start: model.through({0: start, -1: end}), self.stiffness, self.press)
