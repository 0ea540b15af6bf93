"""The compiled parts of a reset and a step, for any rows of a batch of episodes."""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.backends.loop import World, advance_machine
from hydralfd_gym.backends.machine import RUNNING, Machine, is_alike
from hydralfd_gym.backends.mujoco_step import Engine
from hydralfd_gym.backends.protocol import Reading, Setup
from hydralfd_gym.backends.sharing import STOPPED, Board, claim, finish, post
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.control.command import Command
from hydralfd_gym.envs.actions import STEP, TICKS_PER_STEP, VALVE_MODE, Aim, decode
from hydralfd_gym.envs.observation import write_observation
from hydralfd_gym.envs.scale import Scale
from hydralfd_gym.envs.usual import usual_value
from hydralfd_gym.lanes import ONE_LANE, Lanes, in_lanes
from hydralfd_gym.plane import Vec2
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.judging import Verdict, judge
from hydralfd_gym.tasks.placement import Layout, place, true_goal
from hydralfd_gym.tasks.rules import Rules

NOT_FINITE = -2  # An action is not, and nothing has changed.


@dataclass(frozen=True)
class Game:
    """What all episodes of an env share."""

    mode: int
    layout: Layout
    rules: Rules
    scale: Scale


@dataclass(slots=True)
class Episode:
    believed_goal: Vec2
    aim: Aim
    verdict: Verdict


@dataclass(slots=True)
class Outcome:
    """What a step returns beside the observation. From `is_success` on, it is the `info`."""

    steps: int
    reward: float
    terminated: bool
    is_success: bool
    ending: int
    cost: float
    reward_progress: float
    reward_time: float
    reward_force: float
    reward_end: float
    goal_distance: float
    peak_force: float
    contact_time: float
    energy: float
    tip_position: Vec2
    force_estimate: Vec2
    contact_force: Vec2


INFO_KEYS = [f.name for f in fields(Outcome)][3:]


def pairs_of(outcomes: Records) -> dict[str, NDArray[np.float64]]:
    """The outcomes' vectors by name, as live (count, 2) views."""
    names = [f.name for f in fields(Outcome) if f.type is complex]
    return {name: outcomes[name][:, None].view(np.float64) for name in names}


@kernel
def write_outcome(out: Outcome, verdict: Verdict, reading: Reading) -> None:
    out.terminated = verdict.success or verdict.failure
    out.is_success, out.ending = verdict.success, verdict.ending
    out.cost, out.goal_distance = verdict.cost, verdict.goal_distance
    out.reward_progress, out.reward_time = verdict.reward_progress, verdict.reward_time
    out.reward_force, out.reward_end = verdict.reward_force, verdict.reward_end
    out.reward = out.reward_progress + out.reward_time + out.reward_force + out.reward_end
    truth = reading.truth
    out.peak_force, out.energy = truth.peak_force, truth.energy
    out.contact_time, out.contact_force = truth.contact_time, truth.force
    out.tip_position, out.force_estimate = reading.measured.position, reading.measured.force


@entry
def place_rows(
    game: Records, lots: Records, episodes: Records, setups: Records, rows: Records
) -> None:
    for row in rows:
        episodes[row].believed_goal = place(game[0].layout, lots[row], setups[row])
        episodes[row].verdict.goal = true_goal(game[0].layout, setups[row])


@kernel
def assess(
    game: Game,
    episode: Episode,
    setup: Setup,
    reading: Reading,
    observation: NDArray[np.float32],
    outcome: Outcome,
    dt: float,
) -> None:
    """Write the observation and the outcome after `dt` [s], which is zero after a reset."""
    outcome.steps = outcome.steps + 1 if dt > 0 else 0
    if dt == 0 or game.mode == VALVE_MODE:
        episode.aim.position, episode.aim.velocity = reading.measured.position, 0j
    judge(game.rules, setup, reading, episode.verdict, dt)
    write_outcome(outcome, episode.verdict, reading)
    write_observation(
        observation, game.scale, reading.measured, episode.believed_goal, episode.aim.position
    )


@kernel
def obey(
    game: Game, action: NDArray[np.float32], episode: Episode, reading: Reading, command: Command
) -> None:
    decode(game.mode, game.scale.force, action, reading.measured.position, episode.aim, command)


@kernel
def step_episode(
    engine: Engine | None,
    world: World,
    machine: Machine,
    command: Command,
    reading: Reading,
    game: Game,
    action: NDArray[np.float32],
    episode: Episode,
    observation: NDArray[np.float32],
    outcome: Outcome,
) -> None:
    obey(game, action, episode, reading, command)
    advance_machine(engine, world, machine, command, reading, TICKS_PER_STEP)
    if machine.status == RUNNING:
        assess(game, episode, machine.setup, reading, observation, outcome, STEP)


assess_block, obey_block = in_lanes(assess), in_lanes(obey)
step_block = in_lanes(step_episode, machine=is_alike)
step_usual_block = in_lanes(step_episode, usual_value, machine=is_alike)


@kernel
def all_finite(actions: NDArray[np.float32], rows: Records) -> bool:
    finite = True
    for row in rows:
        for index in range(actions.shape[1]):
            finite &= math.isfinite(actions[row, index])
    return finite


@entry
def step_rows(
    lanes: Lanes,
    engine: Records | None,
    board: Board,
    thread: int,
    rows: Records,
    ticks: int,
    world: Records,
    machines: Records,
    commands: Records,
    readings: Records,
    game: Records,
    actions: NDArray[np.float32],
    episodes: Records,
    observations: NDArray[np.float32],
    outcomes: Records,
    usual: bool | None,
) -> int:
    """A `Crew`'s work: a whole step of the simulated episodes at `rows`, or else `NOT_FINITE`.

    `usual` is True or `None`, whose types differ, so only one of the two blocks is compiled.
    """
    if thread == 0:
        if not all_finite(actions, rows):
            return NOT_FINITE
        post(board, rows, ticks, len(lanes))
    while True:
        first, end = claim(board, thread, len(lanes))
        if first == end:
            return board[STOPPED]
        block = board[first:end]
        if usual is None:
            step_block(
                lanes, block, engine, world, machines, commands, readings,
                game, actions, episodes, observations, outcomes,
            )  # fmt: skip
        else:
            step_usual_block(
                lanes, block, engine, world, machines, commands, readings,
                game, actions, episodes, observations, outcomes,
            )  # fmt: skip
        finish(board, block, machines)


@entry
def decode_rows(
    game: Records,
    actions: NDArray[np.float32],
    episodes: Records,
    readings: Records,
    commands: Records,
    rows: Records,
) -> int:
    """Write the commands for a machine that is not simulated here. Gives −1, or `NOT_FINITE`."""
    if not all_finite(actions, rows):
        return NOT_FINITE
    for row in range(len(rows)):
        obey_block(ONE_LANE, rows[row : row + 1], game, actions, episodes, readings, commands)
    return -1


@entry
def judge_rows(
    game: Records,
    episodes: Records,
    setups: Records,
    readings: Records,
    observations: NDArray[np.float32],
    outcomes: Records,
    rows: Records,
    dt: float,
) -> None:
    for row in range(len(rows)):
        one = rows[row : row + 1]
        assess_block(ONE_LANE, one, game, episodes, setups, readings, observations, outcomes, dt)
