"""Detects a force sensor whose zero drifts, from the force while the tool is in the air."""

import numpy as np
from scipy.ndimage import median_filter

from hydralfd_gym.demos import Doubt
from learning.doubts.bumps import first_and_last_jump
from learning.doubts.coulomb import WINDOW_STEPS
from learning.doubts.symptoms import as_read, newtons
from learning.signals.contact import ONSET_STEPS
from learning.signals.steps import Steps
from learning.signals.strokes import MIN_STROKE_STEPS
from learning.sphere import Array, angle_between, length

# A drift is steady if a straight line explains this share of the force's variance in the air.
LINEAR_SHARE = 0.8
# A drift is reported if over the take it reaches this share of the contact force.
MAX_DRIFT = 0.2
# The tool lifts off if it moves at more than this angle to the force of the touch.
LIFTING = np.radians(135)


def drift_doubt(steps: Steps) -> Doubt | None:
    """A doubt if the force drifts. Only 3-D takes are checked.

    A planar arm's force estimate changes with its drag, which the tare removes.
    """
    force = median_filter(as_read(steps), (3, 1))
    if force.shape[1] < 3 or len(force) < 2 * WINDOW_STEPS:
        return None
    first, last = first_and_last_jump(force)
    before, after = first - ONSET_STEPS // 2, min(first + 3 * ONSET_STEPS // 2, len(force) - 1)
    touch = force[after] - force[before]
    if before < ONSET_STEPS or not _moves_toward(steps, slice(first), touch):
        return None
    if last > after and _moves_toward(steps, slice(last, None), -touch):
        ends = np.median([force[:MIN_STROKE_STEPS], force[-MIN_STROKE_STEPS:]], axis=1)
        change = float(length(ends[1] - ends[0]))
    else:
        change = _slope(force[:before]) * len(force)
    if change < MAX_DRIFT * length(touch):
        return None
    cause = "Let the sensor warm up and zero it just before a take"
    if steps.take.orientation is not None and steps.take.reading.tool_weight is None:
        cause = f"If the tool turns, give its weight with --tool-weight. Otherwise {cause.lower()}"
    return Doubt(
        "offset",
        f"The force in {steps.name} drifts while the tool is in the air, by about "
        f"{newtons(change)} over the take. That offset is in its contact force too. {cause}.",
    )


def _moves_toward(steps: Steps, rows: slice, way: Array) -> bool:
    """Whether the tool moves roughly that way, as it does toward a touch and away from one."""
    moves = steps.weight[rows] @ steps.motion[rows]
    return bool(moves.any() and angle_between(moves, -way) > LIFTING)


def _slope(force: Array) -> float:
    """The force's change per step [N] if it drifts steadily, and otherwise 0."""
    count, force = np.arange(len(force)) - (len(force) - 1) / 2, force - force.mean(axis=0)
    slope = length(count @ force) / (count @ count)
    return float(slope) if slope**2 * (count @ count) > LINEAR_SHARE * np.sum(force**2) else 0.0
