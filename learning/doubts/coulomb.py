"""How well a force obeys Coulomb's law along a path, for many readings of the force at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from learning.signals.contact import FRICTION_BAND, ONSET_STEPS, surface_normal
from learning.signals.friction import MISALIGNMENT
from learning.signals.steps import Steps
from learning.signals.strokes import MIN_STROKE_STEPS, Rows, split_at_corners
from learning.sphere import Array, Mask, angle_between, length, unit

MAX_ROWS = 300
WINDOW_STEPS = 25  # Steps of the approach: a second, at 25 Hz.
MIN_APPROACH = (
    0.35  # An approach with less of its length across the slide says nothing of the surface.
)
MAX_FRICTION_ANGLE = np.arctan(0.9)  # Few dry surfaces have more friction.
LEVEL = np.radians(7)


@dataclass(frozen=True, eq=False)
class LoadedPath:
    """A sample of the steps under load. It does not depend on how the force is read.

    Attributes:
        rows: of the take.
        motion, weight: of those steps. The weights sum to one.
        segments: positions in `rows`, between one sharp turn and the next.
        stopped: the way of the approach across the first slide, if the take shows one.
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
    """Each field has a value for each reading. Angles are in radians.

    Attributes:
        lean: of the force into the motion, which is atan μ.
        scatter: of the lean within a leg, where friction keeps it steady.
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
        """In degrees, how unlikely a reading is. Most work is level and pressed from above."""
        violation = 3 * self.scatter + np.minimum(self.roll, MAX_FRICTION_ANGLE) / 2 + self.backward
        friction = np.maximum(self.lean - MAX_FRICTION_ANGLE, 0) + MISALIGNMENT * (
            self.lean < MISALIGNMENT
        )
        return np.degrees(violation + friction + np.minimum(self.tilt, 2 * LEVEL)) + 8 * self.upward


def fit_coulomb(loaded_path: LoadedPath, force: Array) -> CoulombFit:
    """The law that `force`, shaped (..., rows, d), obeys along the `loaded_path`."""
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
    """Worn seals can pass for a weak slide during the approach. That is not the first touch."""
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
