"""Converts a demonstration into `Steps`: the motion, force and contact state at each time step."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from hydralfd_gym.demos import Demonstration, Doubt
from hydralfd_gym.errors import InputError, LearningError
from learning.settings import Settings
from learning.signals.contact import detect_contact
from learning.signals.motion import actual_motion, smoothed_in_free_space
from learning.signals.press import final_press, overrules_slide
from learning.signals.spikes import spikes
from learning.signals.tare import sensor_offset, tared
from learning.sphere import Array, Mask, unit

MIN_SAMPLES = 6
MAX_STEPS = 1_000_000  # Eleven hours at 25 Hz.


@dataclass(frozen=True, eq=False)
class Steps:
    """One demonstration at the learning rate, with a row for each step between two samples.

    Attributes:
        name: what messages call it.
        time, position, force: at the middle of the step [s, m, N].
        motion: the unit direction of the step.
        weight: its length [m], capped at the usual one, and zero in a pause.
        contact: the tool touches something.
        sliding: it also moves, with the force at the usual friction angle.
        spikes: how many samples were dropped as glitches.
        goal: where the goal was believed to be [m], if that is known.
        take: the whole demonstration at the learning rate, with its force as it was read.
        press: the force [N] ahead with which it ends, if it slides on nothing.
    """

    name: str
    time: Array
    position: Array
    force: Array
    motion: Array
    weight: Array
    contact: Mask
    sliding: Mask
    spikes: int
    goal: Array | None
    take: Demonstration
    press: float = 0.0

    @property
    def touches(self) -> bool:
        """Whether it slides on anything."""
        return bool(self.sliding.any())

    @property
    def informative(self) -> Mask:
        """The steps that show the direction: the sliding ones, or else all that move freely."""
        if self.touches:
            return self.sliding
        return (self.weight > 0) & ~(self.contact & bool(self.press))

    @property
    def mean_motion(self) -> Array:
        """The mean actual direction of motion (Algorithm 1, row 1)."""
        if not self.touches:
            return unit(self.position[-1] - self.position[0])
        return unit(self.weight[self.sliding] @ self.motion[self.sliding])

    def part(self, start: int, stop: int) -> "Steps":
        """The steps from `start` up to `stop`."""
        rows = ("time", "position", "force", "motion", "weight", "contact", "sliding")
        ends = self.press and start <= np.flatnonzero(self.contact).max(initial=-1) < stop
        press = self.press if ends else 0.0
        return replace(
            self, press=press, **{name: getattr(self, name)[start:stop] for name in rows}
        )


def named(demonstrations: Iterable[Demonstration]) -> Iterator[tuple[str, Demonstration]]:
    """Each with its own name, or else its number."""
    for number, demo in enumerate(demonstrations, 1):
        if not isinstance(demo, Demonstration):
            raise InputError(
                f"Demonstration {number} is a {type(demo).__name__}. Give Demonstration objects, "
                "such as read_demonstration makes of a file."
            )
        yield demo.name or f"demonstration {number}", demo


def prepare(takes: Iterable[tuple[str, Demonstration]], settings: Settings) -> list[Steps]:
    """The steps of each demonstration. Only one recording at a time need be in memory."""
    prepared: list[Steps] = []
    total = 0.0
    for name, demo in takes:
        if prepared and demo.position.shape[1] != prepared[0].position.shape[1]:
            raise InputError(
                f"{name} is {demo.position.shape[1]}-D, unlike {prepared[0].name}. "
                "Give all the demonstrations the same columns."
            )
        total += min(len(demo.time), np.ptp(demo.time) * settings.rate)
        if total > MAX_STEPS:
            raise InputError(
                f"With {name} there are over {MAX_STEPS:,} samples at {settings.rate:g} Hz, "
                "which is the limit. Give fewer or shorter demonstrations."
            )
        try:
            prepared.append(_steps_of(demo, name, settings))
        except LearningError as error:  # The reader may well have seen the cause.
            error.doubts = (Doubt("refused", str(error)), *demo.doubts)
            raise
    if not prepared:
        raise InputError("There are no demonstrations. Give at least one.")
    return prepared


def _steps_of(demo: Demonstration, name: str, settings: Settings) -> Steps:
    """Drop glitches, average to the learning rate, and find the steps."""
    good = ~spikes(demo.time, demo.position, demo.force)
    averaged = replace(demo, extras={}).select(good).averaged(settings.rate)
    return replace(steps_at_rate(averaged, name, settings), spikes=int(np.sum(~good)))


def steps_at_rate(demo: Demonstration, name: str, settings: Settings) -> Steps:
    """Find the pauses and the contact of a demonstration that is averaged already."""
    if len(demo.time) < MIN_SAMPLES:
        raise LearningError(
            f"{name} lasts {np.ptp(demo.time):.3g} s, which leaves {len(demo.time)} samples at "
            f"{settings.rate:g} Hz. Record at least {MIN_SAMPLES}, or check the unit of time."
        )
    motion, weight = actual_motion(demo.position)
    if np.count_nonzero(weight) < MIN_SAMPLES / 2:
        raise LearningError(
            f"{name} is motionless: its position stays within its own noise. "
            "Record the tool moving, or check which columns hold the position."
        )
    time, position, force = ((v[1:] + v[:-1]) / 2 for v in (demo.time, demo.position, demo.force))
    if settings.tare and settings.contact_force is None:
        force = force - sensor_offset(motion, force, weight)
    contact, sliding = detect_contact(motion, force, weight, settings.contact_force)
    press = final_press(position, force, weight)
    pressed = press.force if press and abs(press.force) > (settings.contact_force or 0) else 0.0
    rival = motion, force, weight, sliding
    if press and pressed and (not sliding.any() or overrules_slide(press, *rival)):
        contact, sliding = press.contact, np.zeros_like(sliding)
    else:
        pressed = 0.0
    if settings.tare:
        force = tared(motion, force, weight, contact)
    motion = smoothed_in_free_space(time, position, motion, contact)
    rows = time, position, force, motion, weight, contact, sliding
    return Steps(name, *rows, 0, demo.goal, demo, pressed)
