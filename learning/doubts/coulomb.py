"""Measures how well a force obeys Coulomb's law along a path, for many hypotheses at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from learning.signals.contact import FRICTION_BAND, ONSET_STEPS, surface_normal
from learning.signals.friction import MISALIGNMENT
from learning.signals.steps import Steps
from learning.signals.strokes import MIN_STROKE_STEPS, Rows, split_at_corners
from learning.sphere import Array, Mask, angle_between, length, unit

MAX_ROWS = 300
# The length of the approach that is examined: a second, at 25 Hz.
WINDOW_STEPS = 25
# An approach shows the surface's normal only if this share of it is across the slide.
MIN_APPROACH = 0.35
MAX_FRICTION_ANGLE = np.arctan(0.9)  # Few dry surfaces have more friction.
# A surface within this angle of a coordinate plane counts as level, or as a plumb wall.
LEVEL = np.radians(7)


@dataclass(frozen=True, eq=False)
class LoadedPath:
    """A sample of the steps in which the tool moves under load. It holds no forces.

    Attributes:
        rows: of the take.
        motion, weight: of those steps. The weights sum to one.
        segments: positions in `rows`, between one sharp turn and the next.
        approach_normal: the part of the approach's direction that is across the first slide. It
            estimates the surface's normal, and is None if the take shows no approach.
    """

    rows: Rows
    motion: Array
    weight: Array
    segments: list[Rows]
    approach_normal: Array | None

    @classmethod
    def of(cls, steps: Steps, loaded: Mask) -> "LoadedPath | None":
        """None if too few of the `loaded` steps move."""
        loaded = _from_the_first_firm_spell(steps, loaded)
        parts = [
            rows
            for rows in split_at_corners(steps.motion, steps.weight, loaded)
            if len(rows) >= MIN_STROKE_STEPS
        ]
        if not parts:
            return None
        sizes = [len(rows) for rows in parts]
        sample = slice(None, None, 1 + sum(sizes) // MAX_ROWS)
        rows, segment = (
            np.concatenate(parts)[sample],
            np.repeat(np.arange(len(parts)), sizes)[sample],
        )
        split = np.split(np.arange(len(rows)), np.flatnonzero(np.diff(segment)) + 1)
        weight = steps.weight[rows] / steps.weight[rows].sum()
        return cls(
            rows, steps.motion[rows], weight, split, _approach_normal(steps, loaded, parts[0])
        )


class CoulombFit(NamedTuple):
    """How a force relates to a path. Each field has a value for each hypothesis, angles in rad.

    Attributes:
        lean: of the force into the motion, which is atan μ.
        scatter: of the lean within a segment, where friction keeps it steady.
        backward: the share of the path on which friction would do positive work.
        tilt: of the surface that the force implies, from the nearest axis.
        roll: from that surface's normal to the approach that it stopped. 0 without an approach.
        upward: the tool presses toward the last axis, as it would on a ceiling.
    """

    lean: Array
    scatter: Array
    backward: Array
    tilt: Array
    roll: Array
    upward: Mask

    @property
    def cost(self) -> Array:
        """How implausible the force is, in degrees. Level work, pressed from above, costs least."""
        violation = 3 * self.scatter + np.minimum(self.roll, MAX_FRICTION_ANGLE) / 2 + self.backward
        friction = np.maximum(self.lean - MAX_FRICTION_ANGLE, 0) + MISALIGNMENT * (
            self.lean < MISALIGNMENT
        )
        return np.degrees(violation + friction + np.minimum(self.tilt, 2 * LEVEL)) + 8 * self.upward


def fit_coulomb(loaded_path: LoadedPath, force: Array) -> CoulombFit:
    """Measure `force`, shaped (..., rows, d), against Coulomb's law along `loaded_path`."""
    leans = np.pi / 2 - angle_between(loaded_path.motion, force)
    normals = surface_normal(loaded_path.motion, force)
    lean = scatter = backward = tilt = np.zeros(leans.shape[:-1])
    for segment in loaded_path.segments:
        weight, usual = loaded_path.weight[segment], np.median(leans[..., segment], axis=-1)
        off = np.minimum(np.abs(leans[..., segment] - usual[..., None]), FRICTION_BAND)
        error = 1.25 * leans[..., segment].std(axis=-1) / np.sqrt(len(segment))
        lean, scatter = lean + weight.sum() * usual, scatter + off @ weight
        backward = backward + weight.sum() * (usual + 2 * error < -MISALIGNMENT)
        tilt = tilt + weight.sum() * tilt_of(weight @ normals[..., segment, :])
    first = normals[..., loaded_path.segments[0][:ONSET_STEPS], :].sum(axis=-2)
    roll = (
        0 * lean
        if loaded_path.approach_normal is None
        else angle_between(first, loaded_path.approach_normal)
    )
    return CoulombFit(
        lean, scatter, backward, tilt, roll, (loaded_path.weight @ normals)[..., -1] > 0.7
    )


def tilt_of(normal: Array) -> Array:
    """The angle [rad] to the nearest coordinate axis. A plumb wall may face any way."""
    along = np.minimum(np.abs(unit(normal)), 1)
    wall = MISALIGNMENT + 4 * np.arcsin(along[..., -1])
    return np.minimum(np.arccos(along.max(axis=-1)), wall)


def _from_the_first_firm_spell(steps: Steps, loaded: Mask) -> Mask:
    """Drop the weak load before the first real touch, which worn seals can cause."""
    size = length(steps.force)
    if not loaded.any():
        return loaded
    firm = np.argmax(loaded & (size >= np.median(size[loaded]) / 2))
    free = np.flatnonzero(~(loaded | steps.contact)[:firm])
    return loaded & (np.arange(len(loaded)) > free.max(initial=-1))


def _approach_normal(steps: Steps, loaded: Mask, slide: Rows) -> Array | None:
    moving = steps.weight > 0
    approach = np.flatnonzero(moving[: np.argmax(loaded & moving)])[-WINDOW_STEPS:]
    if len(approach) < MIN_STROKE_STEPS:
        return None
    chord = steps.weight[approach] @ steps.motion[approach] / steps.weight[approach].sum()
    along = unit(steps.weight[slide[:ONSET_STEPS]] @ steps.motion[slide[:ONSET_STEPS]])
    across = chord - (chord @ along) * along
    return unit(across) if length(across) > MIN_APPROACH else None
