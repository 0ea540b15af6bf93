"""Detects a supposed contact force that may be, wholly or partly, the sensor's own offset."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from hydralfd_gym.demos import Doubt
from learning.doubts.coulomb import (
    LEVEL,
    MAX_FRICTION_ANGLE,
    MIN_APPROACH,
    WINDOW_STEPS,
    LoadedPath,
    fit_coulomb,
)
from learning.doubts.symptoms import (
    ROLL,
    SENSOR_DRIFT,
    SENSOR_OFFSET,
    as_read,
    free_threshold,
    newtons,
    sustained,
)
from learning.settings import Settings
from learning.signals.contact import CONTACT_RATIO, surface_normal
from learning.signals.friction import MISALIGNMENT
from learning.signals.steps import Steps
from learning.signals.strokes import MIN_STROKE_STEPS
from learning.sphere import Array, angle_between, length, unit

# A force that varies by less than this share is steady. A person's push varies several times more.
STEADY = 0.04
# The force turns with the path if their directions correlate by more than this.
MIN_CORRELATION = 0.7
# An offset is reported if the load explains this share of the variance of the force's direction.
# People's slides stay well under it.
MIN_EXPLAINED = 0.9
# An offset matters if it turns the force by this much. That turns the learned direction of the push
# about half as far.
MAX_FORCE_ERROR = np.radians(8)


def may_be_free(steps: Steps, settings: Settings) -> bool:
    """Whether all of the contact force may be the sensor's own."""
    if not steps.touches or settings.contact_force is not None:
        return False
    return is_small(steps, settings) or _is_steady(steps) or _wanders(steps)


def is_small(steps: Steps, settings: Settings) -> bool:
    """Whether the contact force is within a sensor's drift, and no approach confirms it."""
    if not steps.touches or settings.contact_force is not None or _level(steps) >= SENSOR_DRIFT:
        return False
    loaded_path = LoadedPath.of(steps, steps.sliding)
    if loaded_path is None or loaded_path.approach_normal is None:
        return True
    return bool(fit_coulomb(loaded_path, steps.force[loaded_path.rows]).roll > ROLL)


def offset_doubt(steps: Steps, settings: Settings) -> Doubt | None:
    """The doubt that all or part of the contact force is the sensor's own."""
    if not steps.touches:
        return None
    if may_be_free(steps, settings):
        above = free_threshold(steps)
        unit_given = steps.take.reading.force_unit is not None
        what, other = "never changes but for a drift", ", or be in another frame than the position"
        if _level(steps) < SENSOR_OFFSET:
            what, other = "is small", "" if unit_given else ", or need --force-unit"
        return Doubt(
            "offset",
            f"The force in {steps.name}, {newtons(_level(steps))}, {what}. It was taken for "
            f"contact, but may be only a sensor's offset or drift{other}. If nothing was touched, "
            f"pass --contact-force {above}.",
            ("--contact-force", above),
        )
    if (
        settings.tare
        and steps.take.reading.force_bias is None
        and (left := _remaining_offset(steps))
    ):
        return Doubt(
            "offset",
            f"{steps.name} shows {newtons(left)} before the tool touches anything, and that is "
            "still in its contact force. If it is the sensor's offset (bias) or the tool's weight, "
            "pass --force-bias start.",
            ("--force-bias", "start"),
        )
    if steps.contact[steps.weight > 0][0] and _turns_with_the_load(steps):
        given = steps.take.reading.force_bias is not None
        return Doubt(
            "offset",
            f"The force in {steps.name} turns as it grows, where friction would keep its angle. So "
            "it may hold a sensor's offset (bias) or the tool's weight. "
            + ("Check the bias that you gave" if given else "Give that with --force-bias X,Y,Z")
            + ", or record a take that begins in the air.",
        )
    return None


def _level(steps: Steps) -> float:
    return float(np.median(length(steps.force[steps.sliding])))


def _is_steady(steps: Steps) -> bool:
    """Whether the force is constant but for a drift, and nothing else suggests a surface."""
    rests = _detrended(steps.force), _detrended(steps.force, np.cumsum(steps.weight))
    rest = min(rests, key=np.var)
    spread, jitter = rest.var(axis=0).sum(), np.diff(rest, axis=0).var(axis=0).sum()
    loaded_path = LoadedPath.of(steps, steps.sliding)
    if loaded_path is None or spread > max(jitter, (STEADY * _level(steps)) ** 2):
        return False
    # A sliding force leans from the surface's normal into the motion. An offset seldom does so by
    # chance, so a clear lean is evidence of real contact.
    coulomb = fit_coulomb(loaded_path, steps.force[loaded_path.rows])
    if abs(coulomb.lean) < MISALIGNMENT:
        return True
    first, last = np.sort(length((steps.force - rest)[[0, -1]]))
    if _level(steps) < SENSOR_OFFSET or last > CONTACT_RATIO * first:
        return not _follows_the_path(steps)
    return bool(coulomb.tilt > LEVEL) and not (_on_a_ramp(steps) or _follows_the_path(steps))


def _wanders(steps: Steps) -> bool:
    """Whether a small force that lasts the whole take varies in direction, as a drift does.

    In a real slide the person varies the force's size, while friction keeps its direction.
    """
    force = uniform_filter1d(steps.force[steps.weight > 0], MIN_STROKE_STEPS, axis=0)
    size = length(force)
    if _level(steps) >= SENSOR_OFFSET or steps.contact[steps.weight > 0].mean() < 0.8:
        return False
    along = (force @ unit(force.mean(axis=0))).var()
    across = force.var(axis=0).sum() - along
    wide = across > max(along / 4, (STEADY * size.mean()) ** 2)
    return bool(wide and not _follows_the_path(steps))


def _on_a_ramp(steps: Steps) -> bool:
    """Whether the tool presses on a slope while it slides straight up or down that slope.

    Such a force is not vertical, so it cannot be the tool's weight.
    """
    force = unit(steps.force[steps.sliding].sum(axis=0))
    if len(force) == 2 or not -np.cos(LEVEL) < force[2] < 0:
        return False
    return bool(abs(force @ unit(np.cross(steps.mean_motion, [0, 0, 1]))) < np.sin(LEVEL))


def _follows_the_path(steps: Steps) -> bool:
    """Whether the force veers when the path does, as friction must and an offset cannot."""
    use = steps.sliding & (steps.weight > steps.weight.max() / CONTACT_RATIO)
    force, veer = unit(steps.force[use]), steps.motion[use]
    if use.sum() < WINDOW_STEPS:
        return False
    # A drift also turns the force slowly, so the linear trend is removed from both signals.
    force, veer = (
        _detrended(uniform_filter1d(each, MIN_STROKE_STEPS, axis=0)) for each in (force, veer)
    )
    return bool(
        np.vdot(force, veer) > MIN_CORRELATION * np.linalg.norm(force) * np.linalg.norm(veer)
    )


def _detrended(rows: Array, along: Array | None = None) -> Array:
    count = np.linspace(-1, 1, len(rows)) if along is None else along - along.mean()
    rows = rows - rows.mean(axis=0)
    return rows - np.outer(count, count @ rows / (count @ count or 1))


def _turns_with_the_load(steps: Steps) -> bool:
    """Whether the force changes direction as it grows, as one that includes an offset does."""
    use = steps.sliding & (steps.weight > steps.weight.max() / CONTACT_RATIO)
    if use.sum() < WINDOW_STEPS:
        return False
    force, motion = (uniform_filter1d(each[use], 3, axis=0) for each in (steps.force, steps.motion))
    path = np.column_stack([np.ones(len(motion)), motion])
    rest = np.column_stack([np.log(length(force)), unit(force)])
    rest -= path @ np.linalg.lstsq(path, rest, rcond=1e-3)[0]
    growth, turn = rest[:, 0], rest[:, 1:]
    if growth.std() < STEADY / 3:
        return False
    slope = length(growth @ turn) / (growth @ growth)
    explained = slope**2 * (growth @ growth) > MIN_EXPLAINED * np.sum(turn**2)
    return bool(explained and MAX_FORCE_ERROR < np.arctan(slope) < np.pi / 3)


def _remaining_offset(steps: Steps) -> float:
    """The size [N] of an offset that the take starts with and the tare has not removed."""
    force, moving = as_read(steps), steps.weight > 0
    first = np.median(force[:MIN_STROKE_STEPS], axis=0)
    change = length(force - first)
    loaded = change > sustained(change) / CONTACT_RATIO
    onset = int(np.argmax(loaded))
    approach, slide = np.flatnonzero(moving[:onset]), np.flatnonzero(loaded & moving)[:WINDOW_STEPS]
    if min(len(approach), len(slide)) < MIN_STROKE_STEPS:
        return 0.0
    added = np.median(force[slide], axis=0) - first
    motion = unit(steps.weight[slide] @ steps.motion[slide])
    came = unit(steps.weight[approach] @ steps.motion[approach])
    coulomb_like = -MISALIGNMENT < np.pi / 2 - angle_between(motion, added) < MAX_FRICTION_ANGLE
    if not coulomb_like or came @ surface_normal(motion, added) < MIN_APPROACH:
        return 0.0
    used = np.median(steps.force[slide], axis=0)
    kept = (used - added) @ first > first @ first / 2
    harmful = (
        angle_between(used, used - first) > MAX_FORCE_ERROR or steps.sliding[approach].mean() > 0.5
    )
    return float(length(first)) if kept and harmful else 0.0
