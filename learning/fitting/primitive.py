"""The primitive, one linear impedance motion, and the function that fits it to demonstrations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hydralfd_gym.demos import Doubt
from hydralfd_gym.errors import LearningError
from learning.fitting.compliance import actual_directions, compliant_axes, stiffness_matrix
from learning.fitting.direction import MIN_AGREEMENT
from learning.fitting.intersection import Intersection
from learning.settings import Settings
from learning.signals.friction import ForceSign, force_sign, friction_coefficient
from learning.signals.outliers import without_outliers
from learning.signals.steps import Steps
from learning.sphere import Array, unit


class ConsensusError(LearningError):
    """The demonstrations share no direction. `fit` is the best that was found."""

    def __init__(self, message: str, fit: Any = None) -> None:
        super().__init__(message)
        self.fit = fit


@dataclass(frozen=True, eq=False)
class Primitive:
    """A push along one direction, yielding along the compliant axes.

    Attributes:
        direction: the desired direction, a unit vector.
        axes: the compliant axes, as rows.
        stiffness: K [N/m].
        displacement: of the tool, from start to end [m].
        push: the force along the direction that the operator kept up at most [N].
        duration: of the motion [s].
    """

    direction: Array
    axes: Array
    stiffness: Array
    displacement: Array
    push: float
    duration: float

    @property
    def stretch(self) -> float:
        """How far [m] the set-point must lead the tool to give the push."""
        return self.push / float(self.direction @ self.stiffness @ self.direction)

    @property
    def length(self) -> float:
        """δ [m]: the set-point travels as far as the tool did, and on by the stretch."""
        return float(self.direction @ self.displacement) + self.stretch


@dataclass(frozen=True, eq=False)
class Fit:
    """A primitive with the evidence for it.

    Attributes:
        agreement: for each demonstration, the share of its sectors that hold the direction.
        bic: for 0, 1 and, in 3-D, 2 compliant axes.
        friction: Coulomb's μ, or None if nothing slides.
    """

    primitive: Primitive
    demonstrations: Sequence[Steps]
    settings: Settings
    intersection: Intersection
    agreement: Array
    bic: Array
    friction: float | None
    force_sign: ForceSign

    @property
    def consensus(self) -> float:
        """The mean agreement, from 0 to 1."""
        return float(self.agreement.mean())

    @property
    def agreed(self) -> bool:
        """Whether the consensus suffices."""
        return self.consensus > self.settings.min_consensus + 1e-9

    @cached_property
    def interval(self) -> float:
        """The half-angle [rad] of a 95% bootstrap cone about the direction."""
        return self.intersection.interval(self.settings.trim)

    def disagreeing(self, limit: float = MIN_AGREEMENT) -> list[str]:
        """The demonstrations whose agreement does not exceed `limit`."""
        shares = zip(self.demonstrations, self.agreement, strict=True)
        return [steps.name for steps, share in shares if share <= limit + 1e-9]

    def check_consensus(self, remedy: str, options: tuple[str, ...] = ()) -> None:
        """Refuse unless the demonstrations share the direction. `options` would help."""
        needed = self.settings.min_consensus
        if not self.agreed:
            error = ConsensusError(
                f"No single direction explains the motion: the consensus is {self.consensus:.0%}, "
                f"and more than {needed:.0%} is needed. In disagreement with the best direction: "
                f"{', '.join(self.disagreeing(needed))}. {remedy}",
                self,
            )
            error.doubts = (Doubt("consensus", str(error), options),)
            raise error


def fit_primitive(demonstrations: Sequence[Steps], settings: Settings) -> Fit:
    """The best single primitive, whether or not the consensus suffices."""
    sign = force_sign(demonstrations)
    demonstrations = without_outliers(demonstrations)
    intersection = Intersection.of(demonstrations, settings)
    direction = intersection.centre @ intersection.space
    agreement = intersection.sectors.agreement(intersection.centre)
    agreeing = [
        s for s, share in zip(demonstrations, agreement, strict=True) if share > MIN_AGREEMENT
    ]
    agreeing = agreeing or list(demonstrations)

    displacement = np.mean([s.position[-1] - s.position[0] for s in agreeing], axis=0)
    along = [s.force[s.contact] @ direction for s in agreeing if s.touches]
    pushes = [float(np.quantile(forces, 0.9)) for forces in along]
    if not pushes and displacement.any():  # Nothing guides the tool, so it must be aimed.
        direction = unit(displacement)
    pushes = pushes or [s.press for s in agreeing if s.press > 0]
    actual = actual_directions(agreeing, settings.axes)
    axes, bic = compliant_axes(direction, actual, np.radians(settings.sigma), len(agreeing))
    primitive = Primitive(
        direction,
        axes,
        stiffness_matrix(axes, settings.stiffness),
        displacement,
        push=float(np.mean(pushes)) if pushes else 0.0,
        duration=float(np.mean([np.ptp(s.time[s.weight > 0]) for s in agreeing])),
    )
    friction = friction_coefficient(agreeing)
    return Fit(primitive, demonstrations, settings, intersection, agreement, bic, friction, sign)
