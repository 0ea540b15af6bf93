"""A scripted demonstration on a planar crane, run in Python or as one compiled loop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np

from hydralfd_gym.backends.bank import FIRST_ROW
from hydralfd_gym.backends.loop import advance_block
from hydralfd_gym.backends.machine import RUNNING
from hydralfd_gym.backends.protocol import Reading, Setup
from hydralfd_gym.backends.simulator import Simulator
from hydralfd_gym.compiled import entry
from hydralfd_gym.control.command import IMPEDANCE, Command
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.actions import TICKS_PER_STEP
from hydralfd_gym.lanes import Lanes
from hydralfd_gym.plane import Vec2, scale
from hydralfd_gym.records import Records, as_row, blank, dtype_of, pack, unpack
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks.intent import is_basic
from hydralfd_gym.tasks.judging import Verdict
from hydralfd_gym.tasks.rules import GOING, Rules
from hydralfd_gym.tasks.task import Task
from hydralfd_gym.teleop.coupling import Exchange, Joined, couple
from hydralfd_gym.teleop.hand_control import TOUCH_SHARE, Feel
from hydralfd_gym.teleop.master import MasterState
from hydralfd_gym.teleop.operator import OperatorSkill, PersonLikeSkill, ScriptedOperator
from hydralfd_gym.teleop.operator_control import (
    OperatorState,
    Percept,
    Percepts,
    exert,
    perceive,
    react,
)
from hydralfd_gym.teleop.phantom import (
    HALF_WORKSPACE,
    Hand,
    SimulatedPhantom,
    hand_pull,
    moved_handle,
)
from hydralfd_gym.teleop.planning_operator import PlanningOperator
from hydralfd_gym.teleop.take import Score, Take, keep_score

LONGEST_TAKE = 3600.0  # s, for a task with no shorter time limit
EXTRA_TIME_FACTOR = 4  # A person-like operator has this many times the task's time limit.
ROOM = complex(*HALF_WORKSPACE)


class ScriptedTake(Take):
    """The scripted operator at a `SimulatedPhantom`. Call `perform` until it returns False."""

    def __init__(
        self,
        task: Task,
        backend: Any,
        skill: OperatorSkill,
        random: np.random.Generator,
        strategy: str | None = None,
        **world: Any,
    ) -> None:
        self._device = device = SimulatedPhantom()
        lenient = isinstance(skill, PersonLikeSkill)
        super().__init__(task, backend, device, random, lenient=lenient, **world)
        spring = device.hand.stiffness * self.settings.force_scale / self.settings.motion_scale
        self._operator: ScriptedOperator | PlanningOperator
        feel = Feel(spring, force_limit=task.force_limit)
        # The basic operator's force thresholds are too low for an arm larger than the built-in one.
        if large := self._scale.force > 1 and task.force_limit > Feel.force_limit:
            touch = max(Feel.touch, TOUCH_SHARE * task.force_limit)
            feel = replace(feel, inertia=backend.rig.tool.mass, touch=touch)
        if lenient or large or not is_basic(task.intent):
            self._operator = PlanningOperator(task, self.setup, feel, skill, random, strategy)
        else:
            self._operator = ScriptedOperator(task.intent, self.setup, spring, skill, random)
        allowed = task.time_limit * (EXTRA_TIME_FACTOR if lenient else 1)
        self.most_ticks = math.ceil(min(allowed, LONGEST_TAKE) / TICK - 1e-3)

    def demonstration(self, **metadata: object) -> Demonstration:
        """A take by `mixed` also names its strategy and its slips."""
        if isinstance(self._operator, PlanningOperator):
            metadata = self._operator.notes() | metadata
        return super().demonstration(**metadata)

    def perform(self, ticks: int) -> bool:
        """Go on for `ticks`. Returns False if the take ended before that."""
        operator, state, settings = self._operator, self._operator.state, self.settings
        for _ in range(ticks):
            if self.failure or self.reading.time > self.most_ticks * TICK - 1e-6:
                return False
            felt = scale(-settings.force_scale, self._device.force)
            perceive(state, operator.percepts, self.reading.measured.position, felt)
            while not react(state, operator.percepts, operator.path):  # type: ignore[arg-type]
                if (act := next(operator.acts, None)) is None:
                    return False
                state.act = act
            scales = settings.motion_scale, settings.force_scale
            self._device.move(*exert(state, self.setup.start, *scales))
            self.tick()
        return True


@dataclass(slots=True)
class TakeState:
    """The state of the operator, the master, the coupling and the judge in a compiled take."""

    state: OperatorState
    hand: Hand
    joined: Joined
    rules: Rules
    setup: Setup
    verdict: Verdict
    score: Score
    position: Vec2 = 0j  # of the handle
    velocity: Vec2 = 0j
    ticks: int = 0
    deciding: bool = False  # An act has ended, and `perceive` has already run for this tick.


@entry
def perform_until(
    lanes: Lanes,
    engine: Records | None,
    world: Records,
    machines: Records,
    commands: Records,
    readings: Records,
    takes: Records,
    percepts: Percepts,
    path: Sequence[Vec2],
    link: Sequence[Exchange],
    log: Records,
    handles: Records,
    setpoints: Records,
    rows: Records,
    last_tick: int,
) -> int:
    """Run `ScriptedTake.perform`, compiled, until an act ends. Returns 0 on divergence, or −1."""
    take = takes[0]
    state, joined, settings = take.state, take.joined, take.joined.settings
    while take.ticks < last_tick and take.score.broken == GOING:
        measured = readings[0].measured
        if not take.deciding:
            perceive(state, percepts, measured.position, scale(-settings.force_scale, joined.motor))
        take.deciding = not react(state, percepts, path)
        if take.deciding:
            break
        rest, pace, push = exert(
            state, take.setup.start, settings.motion_scale, settings.force_scale
        )
        handle = MasterState(take.position, take.velocity, True, math.inf)
        pull = hand_pull(take.hand, handle, rest, pace) + push + joined.motor
        handle = moved_handle(take.hand, joined.model, handle, pull, ROOM)
        take.position, take.velocity = handle.position, handle.velocity
        couple(joined, link, handle, measured, commands[0].target)
        target, sent = commands[0].target, setpoints[take.ticks]
        sent[0], sent[1], sent[2] = target.position, target.velocity, target.force
        advance_block(lanes, rows, engine, world, machines, commands, readings, 1)
        if machines[0].status != RUNNING:
            return 0
        take.ticks += 1
        log[take.ticks], handles[take.ticks] = readings[0], handle.position
        if take.ticks % TICKS_PER_STEP == 0:
            keep_score(take.rules, take.setup, readings[0], take.verdict, take.score)
    return -1


class Readings(Sequence[Reading]):
    """A sequence of `Reading`s, each unpacked from its record only when it is indexed."""

    def __init__(self, records: Records) -> None:
        self.records = records

    def __len__(self) -> int:
        return len(self.records)

    @overload
    def __getitem__(self, index: int) -> Reading: ...
    @overload
    def __getitem__(self, index: slice) -> "Readings": ...
    def __getitem__(self, index: int | slice) -> Any:
        chosen = self.records[index]
        return Readings(chosen) if isinstance(index, slice) else unpack(Reading, chosen.item())


class CompiledTake(ScriptedTake):
    """A `ScriptedTake` on a `Simulator`, run in compiled code with its state in records."""

    _backend: Simulator

    def __init__(self, *given: Any, **world: Any) -> None:
        super().__init__(*given, **world)
        operator, coupling, simulator = self._operator, self._coupling, self._backend
        parts = self._device.hand, coupling.joined, self._rules, self.setup, self.verdict
        takes = pack(TakeState(operator.state, *parts, self._score))
        percepts = np.array([as_row(percept) for percept in operator.percepts], dtype_of(Percept))
        self._state: Any = takes.view(np.recarray)[0]
        self.verdict, self._score = self._state.verdict, self._state.score
        operator.state, operator.percepts = self._state.state, percepts.view(np.recarray)
        self._log = blank(Reading, self.most_ticks + 1)
        self._handles = np.zeros(self.most_ticks + 1, complex)
        self._sent = np.zeros((self.most_ticks, 3), complex)
        self._log[0] = simulator.readings[0]
        simulator.commands[0] = as_row(Command(IMPEDANCE, gains=coupling.gains))
        link = blank(Exchange, len(coupling.link))
        self._arrays = takes, percepts, operator.path, link, self._log, self._handles, self._sent
        self._catch_up()

    def perform(self, ticks: int) -> bool:
        take, simulator = self._state, self._backend
        wanted = take.ticks + ticks
        while True:
            simulator.drive(perform_until, *self._arrays, FIRST_ROW, min(wanted, self.most_ticks))
            if not take.deciding or (act := next(self._operator.acts, None)) is None:
                break
            self._arrays[0]["state"]["act"][0] = as_row(act)
        self._catch_up()
        return bool(take.ticks == wanted)

    def _catch_up(self) -> None:
        count = self._state.ticks + 1
        self.readings, self._handle = Readings(self._log[:count]), self._handles[:count]
        self._setpoints = self._sent[: count - 1]

    def _step_readings(self) -> Records:
        return self.readings.records[::TICKS_PER_STEP].copy()

    def _table(self) -> Any:
        return np.column_stack(self._columns(self.readings.records.view(np.recarray), self._handle))
