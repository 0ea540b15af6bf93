"""The basic scripted operator, which splits a task's strokes into short motions (`Act`s).

`operator_control.py` runs each of them at 500 Hz.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from hydralfd_gym.backends.protocol import Setup
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Vec2, clip, dot
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks.intent import (
    Carry,
    Choose,
    Move,
    Point,
    Press,
    Search,
    Slide,
    Stroke,
    Touch,
)
from hydralfd_gym.teleop import operator_control as control
from hydralfd_gym.teleop.habits import PEOPLE, Habits
from hydralfd_gym.teleop.operator_control import (
    FELT_CONTACT,
    SIGHT_GAIN,
    Act,
    OperatorState,
    Percept,
    Sinusoid,
)

RAMP_TIME = 0.8  # s to reach a stroke's speed
QUICK_RAMP_TIME = 0.4  # s, in a move that answers what was felt
SETTLE_TIME = 1.2  # s that the operator holds still at the end
Acts = Iterator[Act]


@dataclass(frozen=True)
class OperatorSkill:
    """How imperfect the operator is. All [assumed]."""

    reaction: float = 0.2  # s
    tremor: float = 0.05  # N at the hand, near 9 Hz
    wander: float = 0.08  # N at the hand, slow
    aim: float = 0.004  # m, the error in judging a point of the scene
    spread: float = 0.12  # relative variation of speed and force between strokes

    def __post_init__(self) -> None:
        if not all(0 <= getattr(self, field.name) <= 5 for field in fields(OperatorSkill)):
            raise InputError(f"{self} needs values from 0 to 5.")


@dataclass(frozen=True)
class PersonLikeSkill(OperatorSkill):
    """An operator who also has a person's habits, and is allowed a person's time."""

    habits: Habits = PEOPLE


OPERATORS = {
    "expert": OperatorSkill(reaction=0.15, tremor=0.03, wander=0.03, aim=0.002, spread=0.05),
    "typical": OperatorSkill(),
    "novice": OperatorSkill(reaction=0.3, tremor=0.15, wander=0.35, aim=0.01, spread=0.25),
    "mixed": PersonLikeSkill(reaction=0.25, tremor=0.08, wander=0.15, aim=0.005, spread=0.15),
}


class ScriptedOperator:
    """Plans by sight and force. `acts` yields each `Act` when the previous one has ended.

    Attributes:
        state, percepts, path: what the 500 Hz control works on. Records may be put in their place.
    """

    def __init__(
        self,
        intent: Sequence[Stroke],
        setup: Setup,
        spring: float,
        skill: OperatorSkill,
        generator: np.random.Generator,
    ) -> None:
        """`spring` [N/m] is the hand's stiffness, scaled to the crane."""
        self._setup, self._spring, self._skill, self._random = setup, spring, skill, generator
        self.state: Any = OperatorState(setup.start, setup.start, hand_noise(skill, generator))
        self.percepts: Any = [
            Percept(tool=setup.start) for _ in range(round(skill.reaction / TICK) + 1)
        ]
        self.path = np.zeros(_longest_via(intent) + 2, complex)
        # the last stroke's end; the last search's length
        self._mark, self._searched = setup.start, 0.0
        self.acts = self._perform(intent)

    def _perform(self, intent: Sequence[Stroke]) -> Acts:
        yield Act(duration=self._random.uniform(0.1, 0.4))
        yield from self._strokes(intent)
        settling = not intent or isinstance(intent[-1], Carry | Move)
        yield Act(duration=SETTLE_TIME, sight=settling * SIGHT_GAIN)

    def _strokes(self, intent: Sequence[Stroke]) -> Acts:
        for stroke in intent:
            match stroke:
                case Carry():
                    yield self._trace(stroke, 0j)
                case Touch():
                    yield from self._touch(stroke)
                case Slide():
                    yield self._trace(stroke, self._direction(stroke.press))
                case Press():
                    self.state.wanted = self._varied(stroke.force) * self._direction(stroke.toward)
                    yield Act(duration=stroke.duration)
                case Search():
                    yield from self._search(stroke)
                case Move():
                    yield from self._move(stroke)
                case Choose():
                    short = self._searched <= stroke.within
                    yield from self._strokes(stroke.then if short else stroke.otherwise)
            if not isinstance(stroke, Search | Choose):
                self._mark = self.state.aim

    def _touch(self, stroke: Touch) -> Acts:
        toward = self._direction(stroke.toward) * cmath.exp(0.25j * self._scatter())
        speed, before = self._varied(stroke.speed), max(dot(self.state.felt, toward), 0.0)
        yield Act(control.TOUCH, ramp_time=RAMP_TIME, speed=speed, toward=toward, low=before)
        self._retarget()

    def _search(self, stroke: Search) -> Acts:
        kind = control.FEEL_GIVE if stroke.until == "give" else control.FEEL_BLOCK
        act = Act(kind, toward=self._direction(stroke.toward), events=stroke.count)
        act.press = 0j if stroke.press is None else self._direction(stroke.press)
        act.force = stroke.force * math.exp(0.25 * self._scatter()) * abs(act.press)
        act.speed, act.point = self._varied(stroke.speed), self._sensed(0).tool
        act.ramp_time, act.settled_at = (
            (QUICK_RAMP_TIME, control.RUN_IN) if act.press else (RAMP_TIME, 0.04)
        )
        act.low = act.high = max(dot(self.state.felt, act.toward), 0.0)
        self._retarget()
        yield act
        self._mark = self._sensed(1).tool  # Where the tool was when the event happened.
        self._searched = abs(self._mark - act.point)
        self._retarget()

    def _move(self, stroke: Move) -> Acts:
        by: Any = stroke.by  # A basic intent has numbers here, and no formulas.
        self._retarget()
        state, end = self.state, self._mark + self._setup.turn * complex(*by) + self._error()
        along, speed = (
            (end - state.aim) / max(abs(end - state.aim), 1e-9),
            self._varied(stroke.speed),
        )
        # In contact, so keep pushing until the tool is seen to arrive.
        if (push := dot(state.effort, along)) > 0.5 * FELT_CONTACT:
            state.wanted = push * along
            yield Act(control.PUSH, speed=speed, toward=along, point=end)
            self._retarget()
        else:
            yield self._follow([end], speed, QUICK_RAMP_TIME)
            yield Act(duration=0.3, sight=SIGHT_GAIN)

    def _trace(self, stroke: Carry | Slide, press: Vec2) -> Act:
        end = self._judged(stroke.to)
        via = [p for p in map(self._judged, stroke.via) if abs(end - p) < abs(end - self.state.aim)]
        act = self._follow([*via, end], self._varied(stroke.speed), RAMP_TIME)
        act.press, act.force = press, self._varied(stroke.force) if isinstance(stroke, Slide) else 0
        return act

    def _follow(self, points: list[Vec2], speed: float, ramp_time: float) -> Act:
        path = [point for point, _ in groupby([self.state.aim, *points])]
        self.path[: len(path)] = path
        length = sum(abs(end - start) for start, end in pairwise(path))
        duration = max(length / speed, 0.8)
        return Act(control.FOLLOW, duration, ramp_time, corners=len(path), length=length)

    def _retarget(self) -> None:
        """Move the aim to the tool, and shift the spring's force into `effort` to avoid a jump."""
        state, now = self.state, self._sensed(0)
        lag, tool = complex(now.lag), complex(now.tool)
        state.effort = state.wanted = state.effort + self._spring * (lag + state.bias)
        state.aim = state.aim_before = state.aim - lag
        state.bias = 0j
        if isinstance(self.percepts, list):
            self.percepts[:] = [Percept(0j, state.felt, tool) for _ in self.percepts]
        else:
            self.percepts[:] = 0j, state.felt, tool

    def _sensed(self, place: int) -> Percept:
        """Return the current percept for `place` 0, or that of one reaction time ago for 1."""
        return self.percepts[(self.state.newest + place) % len(self.percepts)]

    def _judged(self, point: Point) -> Vec2:
        return self._setup.origin + self._setup.turn * complex(*point) + self._error()

    def _error(self) -> Vec2:
        return self._skill.aim * complex(*self._random.normal(size=2))

    def _direction(self, toward: Point) -> Vec2:
        return self._setup.turn * complex(*toward) / math.hypot(*toward)

    def _scatter(self) -> float:
        return self._skill.spread * clip(self._random.normal(), -2.0, 2.0)

    def _varied(self, value: float) -> float:
        return value * math.exp(self._scatter())


def _longest_via(intent: Sequence[Stroke]) -> int:
    lengths = [len(stroke.via) for stroke in intent if isinstance(stroke, Carry | Slide)]
    choices = [stroke for stroke in intent if isinstance(stroke, Choose)]
    return max([0, *lengths, *(_longest_via([*c.then, *c.otherwise]) for c in choices)])


def hand_noise(skill: OperatorSkill, random: np.random.Generator) -> list[Sinusoid]:
    """Tremor and slow wander, on both axes."""
    bands = [(skill.tremor, 8.0, 11.0), (skill.wander, 0.1, 0.3), (0.5 * skill.wander, 0.3, 0.8)]
    return [
        Sinusoid(size * axis, math.tau * random.uniform(low, high), random.uniform(0, math.tau))
        for size, low, high in bands
        for axis in (1 + 0j, 1j)
    ]
