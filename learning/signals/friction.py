"""Estimates the friction coefficient, and checks the force's sign, from the force's angle."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from hydralfd_gym.errors import LearningError
from learning.signals.steps import Steps
from learning.sphere import angle_between, weighted_median

ForceSign = Literal["confirmed", "assumed", "unused"]

# The mounting error that is allowed for. It looks like a friction of ±0.05.
MISALIGNMENT = np.radians(3)


class ForceSignError(LearningError):
    """The force cannot be what the tool exerts on the environment, in the position's frame."""


def friction_angle(steps: Steps) -> tuple[float, float]:
    """How far [rad] the force leans into the motion, which is atan μ, and the standard error."""
    use = steps.sliding
    lean = np.pi / 2 - angle_between(steps.motion[use], steps.force[use])
    return weighted_median(lean, steps.weight[use]), 1.25 * float(lean.std() / np.sqrt(use.sum()))


def friction_coefficient(demonstrations: Sequence[Steps]) -> float | None:
    """Coulomb's μ (eq. 6), or None if nothing slides."""
    angles = [friction_angle(steps)[0] for steps in demonstrations if steps.touches]
    return float(np.tan(np.median(angles))) if angles else None


def leans_back(steps: Steps) -> bool:
    """Whether friction would do positive work on the tool, as it never can."""
    lean, error = friction_angle(steps)
    return lean + 2 * error < -MISALIGNMENT


def force_sign(demonstrations: Sequence[Steps]) -> ForceSign:
    """Whether the sign is `confirmed` in every take that touches, only `assumed`, or `unused`.

    Friction that leans into the motion confirms it, and so does a press that stops the tool.
    """
    angles = [friction_angle(steps) for steps in demonstrations if steps.touches]
    if not angles:
        return "confirmed" if any(steps.press > 0 for steps in demonstrations) else "unused"
    clear = all(lean - 2 * error > MISALIGNMENT for lean, error in angles)
    return "confirmed" if clear else "assumed"


def check_force_sign(demonstrations: Sequence[Steps]) -> ForceSign:
    """Return `force_sign`, or refuse a log in which friction would do positive work."""
    if flipped := [s.name for s in demonstrations if s.touches and leans_back(s)]:
        raise ForceSignError(
            f"Friction would do positive work in {', '.join(flipped)}, so the force has the "
            "opposite sign or another frame than the position. hydralfd inspect tells which."
        )
    return force_sign(demonstrations)
