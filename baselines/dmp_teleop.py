"""`dmp-teleop`: a DMP for uneven teleoperated demonstrations, after Pervez et al. (2017).

One demonstration is the reference and gives the phase. The phase of the others' samples is
hidden, and is estimated in turn with a mixture over phase and position. So a take that starts
late, stops early or hesitates still adds what it has.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from baselines.dmp import Dmp
from baselines.parts.adapter import Controller
from baselines.parts.mixture import Mixture
from baselines.parts.motion import Motion
from baselines.parts.primitive import Primitive
from baselines.parts.tracking import Tracker, ended

COMPONENTS = 14
ROUNDS = 2
COMPLETE = 0.85  # A take is complete if it spans this share of the largest one.
PHASE, POSITION = slice(0, 1), slice(1, None)


def reference_of(motions: Sequence[Motion]) -> Motion:
    """The least jerky of the complete motions."""
    largest = max(motion.extent for motion in motions)
    complete = [motion for motion in motions if motion.extent >= COMPLETE * largest]
    return min(complete, key=lambda motion: np.sum(np.diff(motion.position, 3, axis=0) ** 2))


def synchronised(motions: Sequence[Motion]) -> Motion:
    """The path that all motions support, on the reference's clock."""
    reference = reference_of(motions)
    progress = reference.progress[:, None]
    others = np.vstack(
        [reference.position[:0], *(m.position for m in motions if m is not reference)]
    )
    phases = progress[KDTree(reference.position).query(others)[1]]
    for _ in range(ROUNDS):
        samples = np.block([[progress, reference.position], [phases, others]])
        mixture = Mixture.fit(samples, COMPONENTS)
        phases = mixture.regress(POSITION, others, PHASE)[0]
    path = mixture.regress(PHASE, progress, POSITION)[0]
    return ended(Motion(path, reference.force), reference.position[-1])


@dataclass(frozen=True)
class DmpTeleop(Dmp):
    """Differs from `Dmp` only in how the demonstrations are combined."""

    def _learn(self, motions: list[Motion]) -> Controller:
        primitive = Primitive.fit(synchronised(motions), self.convergence)
        return Tracker(primitive.rollout, self.stiffness)
