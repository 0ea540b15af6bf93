"""`expert` and `blind` for the digging tasks. Both see where digging is to begin.

`expert` follows the job's plan with force feedback. `blind` plays the best fixed stroke that
results/scripts/digging/blind_search.py found for each variant.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.envs.scale import OFFSET_RANGE, VELOCITY_RANGE
from hydralfd_gym.soil.terrain import BUCKET
from hydralfd_gym.tasks.digging.catalogue import DIGGING
from hydralfd_gym.tasks.digging.digger import (
    CARRYING_RAKE,
    DUMPING_RAKE,
    Digger,
    Style,
    cutting_rake,
)
from hydralfd_gym.tasks.digging.task import DiggingTask, slope_of

STROKES = Path(__file__).with_name("blind_digging.json")
STIFFNESS, DAMPING = 6e5, 2e5  # N/m and N·s/m
PRESSING_STIFFNESS = 1e3  # N/m along z, while a force is held in place of a height


class DiggingExpert:
    action_mode = "impedance"

    def __init__(self, task: DiggingTask) -> None:
        self._job = task.work

    def reset(self, observation: NDArray[Any], /) -> None:
        seen = Observation.from_array(observation)
        entry, slope = complex(*seen.goal[:2]), slope_of(seen.extras)
        self._digger, self._time = Digger(self._job.plan, entry, slope, Style(), STIFFNESS), 0.0

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        seen, digger = Observation.from_array(observation), self._digger
        aim, push = digger.act(self._time, seen.tip_position, seen.force) or digger.rest()
        self._time += STEP
        return impedance_action(
            seen,
            position=aim,
            velocity=digger.velocity,
            force=push,
            stiffness=STIFFNESS,
            damping=DAMPING,
            saturate=True,
        )


@dataclass(frozen=True)
class FixedStroke:
    """An open-loop digging motion. Lengths [m] are from where the bucket enters the soil.

    Attributes:
        passes: if there are any, each ends with a dump.
        taper: under 1, the first passes are the thicker ones.
        press: a downward force [N] that replaces the depth along the bottom, unless it is 0.
        hop: how far along the bucket backs off and rises by `hop_height`, unless that is 0.
    """

    depth: float
    length: float
    speed: float = 0.5
    stiffness: float = 1e6
    passes: int = 0
    press: float = 0.0
    hop: float = 0.0
    hop_height: float = 0.0
    hop_length: float = 0.0
    taper: float = 1.0

    def corners(self, entry: complex) -> Iterator[tuple[complex, float, float, float]]:
        """Each corner's place, its rake [rad], the least time [s] to reach it, and the press."""

        def low(along: float, depth: float, press: float = 0.0) -> Any:
            return entry - along - 1j * depth, cutting_rake(entry.real - along), 0.3, press

        for number in range(count := max(self.passes, 1)):
            depth = self.depth * ((number + 1) / count) ** self.taper
            yield entry + 0.08 + 0.08j, cutting_rake(entry.real), 3.0 if number else 1.0, 0.0
            yield low(min(1.6 * depth, self.length), depth)
            if self.hop_height:
                yield low(self.hop, depth, self.press)
                yield low(self.hop - 0.1, depth - self.hop_height)
                yield low(self.hop + self.hop_length, depth - self.hop_height)
            yield low(self.length, depth, self.press)
            x = min(entry.real - self.length - 0.25, 6.6)
            yield complex(x, entry.imag - 0.5 * depth), 0.1, 0.9, 0.0
            yield complex(x, entry.imag + 0.6), CARRYING_RAKE, 1.3, 0.0
            if self.passes:
                yield complex(6.9, entry.imag + 1.3), CARRYING_RAKE, 3.0, 0.0
                yield complex(8.5, entry.imag + 1.25), DUMPING_RAKE, 2.5, 0.0

    def timetable(self, start: NDArray[np.float64], entry: complex) -> NDArray[np.float64]:
        """A row for each step: the tool's three coordinates, and the press."""
        rows, place = [np.array([[*start, 0.0]])], complex(*start[:2])
        for corner, rake, least, press in self.corners(entry):
            in_air = least >= 0.9
            seconds = max(least, 0.0 if in_air else abs(corner - place) / self.speed)
            end, place = [corner.real, corner.imag, rake - BUCKET.rake, press], corner
            rows.append(np.linspace(rows[-1][-1], end, round(seconds / STEP) + 1)[1:])
            rows[-1][:, 3] = press
        return np.concatenate(rows)


class Playback:
    """Plays strokes side by side, each in its own env, from these first observations."""

    def __init__(self, strokes: Sequence[FixedStroke], observations: NDArray[Any]) -> None:
        plans = list(map(self._plan, strokes, map(Observation.from_array, observations)))
        steps = np.arange(max(map(len, plans)))
        self._plans = np.stack([plan.take(steps, axis=0, mode="clip") for plan in plans], axis=1)
        self._step = -1

    def act(self, observations: NDArray[Any]) -> NDArray[np.float32]:
        self._step = min(self._step + 1, len(self._plans) - 1)
        actions = self._plans[self._step].copy()
        actions[:, :3] = ((actions[:, :3] - observations[:, :3]) / OFFSET_RANGE).clip(-1, 1)
        return actions

    @staticmethod
    def _plan(stroke: FixedStroke, seen: Observation) -> NDArray[np.float32]:
        """An action for each step, with the set-point itself in place of its offset."""
        rows, spring = (
            stroke.timetable(seen.tip_position, complex(*seen.goal[:2])),
            stroke.stiffness,
        )
        holding, pressing = (
            impedance_action(
                seen,
                position=seen.tip_position,
                force=(0.0, -press, 0.0),
                stiffness=(spring, PRESSING_STIFFNESS if press else spring, spring),
                damping=min(DAMPING, 0.3 * spring),
            )
            for press in (0.0, stroke.press)
        )
        plan = np.where(rows[:, 3:] > 0, pressing, holding)
        plan[:, :3] = rows[:, :3]
        plan[1:-1, 3:6] = (np.diff(rows[:-1, :3], axis=0) / (STEP * VELOCITY_RANGE)).clip(-1, 1)
        return plan


class BlindDigger:
    action_mode = "impedance"

    def __init__(self, stroke: FixedStroke) -> None:
        self.stroke = stroke

    def reset(self, observation: NDArray[Any], /) -> None:
        self._playback = Playback([self.stroke], observation[None])

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        return self._playback.act(observation[None])[0]


@cache
def _strokes() -> dict[str, list[dict[str, Any]]]:
    return json.loads(STROKES.read_text("utf-8"))


def blind_digger(task: DiggingTask) -> BlindDigger:
    """The stroke that was found for this variant."""
    first = DIGGING[task.name]
    return BlindDigger(FixedStroke(**_strokes()[task.name][(first, *first.variants).index(task)]))
