"""Checks the force against the curves of a 3-D path, for takes that have no approach.

A path that curves within a plane shows the surface, and friction must turn with the path.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from learning.doubts.coulomb import WINDOW_STEPS, LoadedPath
from learning.signals.contact import CONTACT_RATIO, surface_normal
from learning.signals.steps import Steps
from learning.sphere import angle_between, length, unit

SMOOTHING_STEPS = 7  # Steps.
# The path's direction must vary by this much [rad] to show a plane.
MIN_CURVE = 0.04
# A planar path leaves its plane by less than this [rad]. One along an edge in space does more.
MAX_OUT_OF_PLANE = 0.03
# A swing is reported if the path's turns explain this share of the friction angle's variance.
EXPLAINED = 0.9


class CurvatureCheck(NamedTuple):
    """Angles in radians. Each is 0 where the path does not tell.

    Attributes:
        bank: from the force's normal to the normal of the plane in which the path veers. It is 0
            on a flat surface, and a right angle over a hump.
        swing: how far the lean changes with the path's turns, where friction would keep it.
    """

    bank: float = 0.0
    swing: float = 0.0


def check_curvature(steps: Steps, loaded_path: LoadedPath) -> CurvatureCheck:
    """Check the longest segment of a 3-D slide."""
    rows = loaded_path.rows[max(loaded_path.segments, key=len)]
    rows = rows[steps.weight[rows] > steps.weight.max() / CONTACT_RATIO]
    if len(rows) < WINDOW_STEPS or steps.force.shape[1] < 3:
        return CurvatureCheck()
    motion, force = (
        unit(uniform_filter1d(unit(each[rows]), SMOOTHING_STEPS, axis=0))[
            SMOOTHING_STEPS // 2 : -(SMOOTHING_STEPS // 2)
        ]
        for each in (steps.motion, steps.force)
    )
    turns, spread, axes = np.linalg.svd(motion - motion.mean(axis=0), full_matrices=False)
    most, rest = spread[:2] / np.sqrt(len(motion))
    if most < MIN_CURVE:
        return CurvatureCheck()
    normal = surface_normal(unit(motion.mean(axis=0)), force.mean(axis=0))
    bank = (
        np.arcsin(min(abs(axes[0] @ normal), 1)) if rest < min(MAX_OUT_OF_PLANE, most / 4) else 0.0
    )
    lean = angle_between(motion, force)
    swing = length((lean - lean.mean()) @ turns[:, :2]) / np.sqrt(len(lean))
    return CurvatureCheck(float(bank), float(swing) if swing**2 > EXPLAINED * lean.var() else 0.0)
