"""Predicts how far the scene may tilt, and how rough it may be, before a primitive fails."""

import math

import numpy as np

from learning.fitting.primitive import Fit
from learning.sphere import angle_between, length

STEEPEST = 0.8  # The quantile of the sliding that stands for its steepest stretch.
# A surface guides from one side only if the takes' mean sideways displacement is more than this
# share of its mean size.
ONE_SIDED = 0.9


def lean_of(fit: Fit) -> float | None:
    """The least angle [rad] between the direction and the normal of a surface that guides it."""
    motions = np.concatenate([steps.motion[steps.sliding] for steps in fit.demonstrations])
    if not len(motions):
        return None
    turn = np.quantile(angle_between(motions, fit.primitive.direction), STEEPEST)
    return max(math.pi / 2 - float(turn), 0.0)


def tolerances(fit: Fit) -> dict[str, list[float]]:
    """`tilt_deg`, uphill and downhill, and the least and the most `friction`. Empty in free space.

    The tool slides while the direction lies outside the friction cone. But the spring on the
    compliant axes pulls across the direction, and the contact force must overcome that by the
    sine of the angle that is left. So the force reaches its limit before the tool locks.

    Downhill, a surface that guides from one side is never met once the direction points past its
    end. That is when the takes' way, from their start to their end, has turned onto the direction.
    """
    lean, primitive = lean_of(fit), fit.primitive
    if lean is None or fit.friction is None:
        return {}
    displacements = np.array(
        [steps.position[-1] - steps.position[0] for steps in fit.demonstrations]
    )
    across = displacements - np.outer(displacements @ primitive.direction, primitive.direction)
    pull = float(np.median(length(across @ primitive.stiffness)))
    usable = max(lean - math.asin(min(pull / fit.settings.force_limit, 1.0)), 0.0)
    uphill = max(usable - math.atan(max(fit.friction, 0.0)), 0.0)
    downhill = fit.intersection.margin
    if length(across.mean(axis=0)) > ONE_SIDED * length(across).mean():
        downhill = min(
            downhill, float(np.median(angle_between(displacements, primitive.direction)))
        )
    tilt = [math.degrees(uphill), math.degrees(downhill)]
    return {"tilt_deg": tilt, "friction": [0.0, math.tan(usable)]}
