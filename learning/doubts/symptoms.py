"""Tests one take for symptoms that its force is not the contact force in the position's frame."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from learning.doubts.bumps import bump_force
from learning.doubts.coulomb import (
    LEVEL,
    MAX_FRICTION_ANGLE,
    CoulombFit,
    LoadedPath,
    fit_coulomb,
    tilt_of,
)
from learning.doubts.curvature import check_curvature
from learning.settings import Settings
from learning.signals.contact import (
    CONTACT_RATIO,
    LONG_CONTACT_STEPS,
    MIN_SLIDING_ANGLE,
    ONSET_STEPS,
)
from learning.signals.friction import MISALIGNMENT, leans_back
from learning.signals.steps import Steps
from learning.sphere import Array, angle_between, length

# "backward": friction would do positive work. "ignored": no slide explains a large force.
# "inconsistent": the friction angle is not steady. "misaligned" and "sideways": the force is far
# off, or somewhat off, the surface's normal. "slope": the surface is oddly tilted. "rough": the
# friction is implausibly high.
Kind = Literal["backward", "ignored", "inconsistent", "misaligned", "sideways", "slope", "rough"]

# A wrist sensor's offset drifts by about this much [N] as it warms up.
SENSOR_DRIFT = 2.0
# A sensor that was not zeroed, or a force from joint torques, errs by about this much [N].
SENSOR_OFFSET = 5.0
# The limit on the friction angle's scatter. People's slides in the right frame stay under 3°.
MAX_SCATTER = np.radians(5)
# The limit on the share of the contact that is not sliding.
UNEXPLAINED = 0.35
# The tool has set off once it has covered this share of the path. A hand may tremble before.
UNDER_WAY = 0.02
# The limit on the share of the sliding path on which friction does positive work.
BACKWARD = 0.15
# The limits on the angle between the force's normal and the approach: for an approach along an
# axis, for another approach, and for a force that implies a level surface.
ROLL_LEVEL, ROLL, ROLL_ANY = np.radians([14, 25, 70])
# The limits on the two angles of `CurvatureCheck`.
BANK, SWING = np.radians([11, 1.5])


class Symptom(NamedTuple):
    """A failed test. `evidence` is a clause for a message."""

    kind: Kind
    evidence: str


def symptoms(steps: Steps, settings: Settings) -> list[Symptom]:
    """The take's symptoms, the most serious first."""
    if steps.press < 0:
        return [Symptom("backward", f"what stops the tool would pull it with {-steps.press:.2g} N")]
    if not steps.touches:
        size = 0.0 if steps.press or bump_force(steps) else _ignored(steps)
        if size <= max(SENSOR_DRIFT, settings.contact_force or 0):
            return []
        return [Symptom("ignored", f"about {newtons(size)} was ignored, as no slide explains it")]
    loaded_path, found = LoadedPath.of(steps, steps.sliding), []
    coulomb = loaded_path and fit_coulomb(loaded_path, steps.force[loaded_path.rows])
    if leans_back(steps) or (coulomb and coulomb.backward > BACKWARD):
        where = (
            "" if leans_back(steps) or not coulomb else f" on {coulomb.backward:.0%} of the path"
        )
        found.append(Symptom("backward", f"friction would do positive work{where}"))
    across = steps.contact & (angle_between(steps.motion, steps.force) > MIN_SLIDING_ANGLE)
    share = steps.weight[across & ~steps.sliding].sum() / steps.weight[steps.contact].sum()
    if share > UNEXPLAINED:
        found.append(
            Symptom("inconsistent", f"the force was ignored on {share:.0%} of the contact")
        )
    return found + (
        _coulomb_violations(loaded_path, coulomb, steps) if loaded_path and coulomb else []
    )


def _coulomb_violations(
    loaded_path: LoadedPath, coulomb: CoulombFit, steps: Steps
) -> list[Symptom]:
    found = []
    if coulomb.scatter > MAX_SCATTER:
        text = f"its angle to the motion wanders by {np.degrees(coulomb.scatter):.0f} degrees"
        found.append(Symptom("inconsistent", f"{text}, where friction would keep it steady"))
    if loaded_path.approach_normal is not None:
        limit = ROLL_LEVEL if tilt_of(loaded_path.approach_normal) < LEVEL else ROLL
        if coulomb.roll > (ROLL_ANY if coulomb.tilt < LEVEL else limit):
            text = f"it presses {np.degrees(coulomb.roll):.0f} degrees from the way the tool came"
            found.append(Symptom("misaligned" if coulomb.roll > ROLL_ANY else "sideways", text))
    elif (
        coulomb.tilt > ROLL_LEVEL
        and loaded_path.weight @ np.abs(loaded_path.motion[:, -1]) < LEVEL / 3
    ):
        text = (
            f"the path is level, yet it presses {np.degrees(coulomb.tilt):.0f} degrees to the side"
        )
        found.append(Symptom("slope", text))
    elif coulomb.upward and coulomb.tilt < ROLL_LEVEL and steps.take.reading.gravity is None:
        # This is how a floor feels to a sensor that points down, in its own axes.
        found.append(Symptom("slope", "it presses upward, as on a ceiling"))
    if not found and (coulomb.tilt > LEVEL or is_turned(steps)):
        found += _curvature_symptoms(steps, loaded_path)
    if coulomb.lean > MAX_FRICTION_ANGLE + (
        MISALIGNMENT / 3 if loaded_path.approach_normal is None else 2 * MISALIGNMENT
    ):
        found.append(Symptom("rough", f"its friction would be {np.tan(coulomb.lean):.1f}"))
    return found


def _curvature_symptoms(steps: Steps, loaded_path: LoadedPath) -> list[Symptom]:
    bank, swing = check_curvature(steps, loaded_path)
    if BANK < bank < np.pi / 2 - 2 * BANK:
        text = f"the path keeps to a plane, yet it presses {np.degrees(bank):.0f} degrees askew"
        return [Symptom("sideways", text)]
    if swing > SWING:
        return [Symptom("sideways", "it does not turn when the path does, as friction would")]
    return []


def is_along(steps: Steps) -> bool:
    """Whether the force keeps to the line of the motion, as drag and inertia do."""
    force = as_read(steps)
    along = np.abs(np.sum(force * steps.motion, axis=1))
    return bool(steps.weight @ along > np.cos(MIN_SLIDING_ANGLE) * (steps.weight @ length(force)))


def is_turned(steps: Steps) -> bool:
    """Whether a fixed turn was given. It may have been chosen to make the surface level."""
    return bool(steps.take.reading.sensor_turn or steps.take.reading.tool_turn)


def as_read(steps: Steps) -> Array:
    """The force of each step of a whole take, before any tare."""
    return (steps.take.force[1:] + steps.take.force[:-1]) / 2


def sustained(size: Array) -> float:
    """The highest level that `size` keeps up for half a second."""
    return float(median_filter(size, min(LONG_CONTACT_STEPS, len(size) // 2 + 1)).max())


def free_threshold(steps: Steps) -> str:
    """A `--contact-force` that the take's force does not reach."""
    return newtons(1.5 * sustained(length(as_read(steps)))).removesuffix(" N")


def newtons(size: float) -> str:
    """Format a force to two significant digits."""
    return f"{float(f'{size:.2g}'):g} N"


def _ignored(steps: Steps) -> float:
    """The force of a take that touches nothing, unless it is noise or comes with the motion."""
    force = as_read(steps)
    size = length(uniform_filter1d(force, 9, axis=0))
    most = sustained(size)
    start = int(np.argmax(np.cumsum(steps.weight) > UNDER_WAY * steps.weight.sum()))
    if most < np.median(length(np.diff(force, axis=0))):
        return 0.0
    if most < SENSOR_OFFSET and length(force.mean(axis=0)) < most / CONTACT_RATIO:
        return 0.0  # It wanders about zero.
    setting_off = size[: start + ONSET_STEPS].max()
    drag = length(force[0]) < most / CONTACT_RATIO < setting_off
    # A hydraulic arm's seals drag with any force. Otherwise, a press and go is likelier.
    from_pressures = force.shape[1] == 2 or "rig" in steps.take.metadata
    return 0.0 if drag and (from_pressures or most < SENSOR_OFFSET) else most
