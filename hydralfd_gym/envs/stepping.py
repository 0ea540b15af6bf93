"""The compiled parts of the planar envs' reset and step.

A batch keeps its episodes in arrays of records, and `rows` are the indices of those to work on. A
*block* is a few rows that are stepped together by vector instructions, one row in each SIMD lane.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.backends.loop import World, advance_machine
from hydralfd_gym.backends.machine import RUNNING, Machine, is_shared
from hydralfd_gym.backends.mujoco_step import Engine
from hydralfd_gym.backends.protocol import Reading, Setup
from hydralfd_gym.backends.sharing import STOPPED, WorkQueue, claim, finish, post
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.control.command import Command
from hydralfd_gym.envs.actions import STEP, TICKS_PER_STEP, VALVE_MODE, Aim, decode
from hydralfd_gym.envs.observation import SIZE, description_of, write_observation
from hydralfd_gym.envs.scale import Scale
from hydralfd_gym.envs.specialisation import common_value
from hydralfd_gym.lanes import ONE_LANE, Lanes, in_lanes
from hydralfd_gym.plane import Vec2
from hydralfd_gym.records import Records, pack
from hydralfd_gym.tasks.judging import Verdict, judge
from hydralfd_gym.tasks.placement import Layout, draw_job, place
from hydralfd_gym.tasks.rules import Rules

NOT_FINITE = -2  # The status returned when an action is not finite. No env has moved.


@dataclass(frozen=True)
class TaskParameters:
    """What all episodes of one variant share."""

    mode: int
    layout: Layout
    rules: Rules
    scale: Scale


@dataclass(slots=True)
class EpisodeState:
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
    tasks: Records,
    variants: Records,
    samples: Records,
    episodes: Records,
    setups: Records,
    rows: Records,
) -> None:
    for row in rows:
        layout = tasks[variants[row]].layout
        episodes[row].believed_goal = place(layout, samples[row], setups[row])
        draw_job(layout, tasks[variants[row]].rules, setups[row], episodes[row].verdict)


@kernel
def evaluate(
    task: TaskParameters,
    episode: EpisodeState,
    setup: Setup,
    reading: Reading,
    observation: NDArray[np.float32],
    outcome: Outcome,
    dt: float,
) -> None:
    """Write the observation and the outcome after `dt` [s], which is zero after a reset."""
    outcome.steps = outcome.steps + 1 if dt > 0 else 0
    if dt == 0 or task.mode == VALVE_MODE:
        episode.aim.position, episode.aim.velocity = reading.measured.position, 0j
    judge(task.rules, setup, reading, episode.verdict, dt)
    write_outcome(outcome, episode.verdict, reading)
    write_observation(
        observation, task.scale, reading.measured, episode.believed_goal, episode.aim.position
    )


@kernel
def decode_action(
    task: TaskParameters,
    action: NDArray[np.float32],
    episode: EpisodeState,
    reading: Reading,
    command: Command,
) -> None:
    decode(task.mode, task.scale.force, action, reading.measured.position, episode.aim, command)


@kernel
def step_episode(
    engine: Engine | None,
    world: World,
    machine: Machine,
    command: Command,
    reading: Reading,
    task: TaskParameters,
    action: NDArray[np.float32],
    episode: EpisodeState,
    observation: NDArray[np.float32],
    outcome: Outcome,
) -> None:
    decode_action(task, action, episode, reading, command)
    advance_machine(engine, world, machine, command, reading, TICKS_PER_STEP)
    if machine.status == RUNNING:
        evaluate(task, episode, machine.setup, reading, observation, outcome, STEP)


evaluate_block, decode_block = in_lanes(evaluate), in_lanes(decode_action)
step_block = in_lanes(step_episode, machine=is_shared)
specialised_step_block = in_lanes(step_episode, common_value, machine=is_shared)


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
    queue: WorkQueue,
    thread: int,
    rows: Records,
    ticks: int,
    world: Records,
    machines: Records,
    commands: Records,
    readings: Records,
    tasks: Records,
    variants: Records,
    actions: NDArray[np.float32],
    episodes: Records,
    observations: NDArray[np.float32],
    outcomes: Records,
    specialised: bool | None,
) -> int:
    """Step the simulated episodes at `rows`. Each thread of a `WorkerPool` calls this.

    Returns `NOT_FINITE` for a bad action, or the first row whose simulation stopped, or else −1.

    `specialised` is True or `None`. Their types differ, so only the step that is used gets
    compiled. A variant's record is passed as a 0-D array, which all lanes of a block share.
    """
    if thread == 0:
        if not all_finite(actions, rows):
            return NOT_FINITE
        post(queue, rows, ticks, len(lanes))
    while True:
        first, end = claim(queue, thread, len(lanes))
        if first == end:
            return queue[STOPPED]
        start = first
        while start < end:  # A block whose rows differ in their variant runs in parts.
            variant, stop = variants[queue[start]], start + 1
            while stop < end and variants[queue[stop]] == variant:
                stop += 1
            part, task = queue[start:stop], tasks[variant : variant + 1].reshape(())
            if specialised is None:
                step_block(
                    lanes, part, engine, world, machines, commands, readings,
                    task, actions, episodes, observations, outcomes,
                )  # fmt: skip
            else:
                specialised_step_block(
                    lanes, part, engine, world, machines, commands, readings,
                    task, actions, episodes, observations, outcomes,
                )  # fmt: skip
            start = stop
        finish(queue, queue[first:end], machines)


@entry
def decode_rows(
    tasks: Records,
    variants: Records,
    actions: NDArray[np.float32],
    episodes: Records,
    readings: Records,
    commands: Records,
    rows: Records,
) -> int:
    """Turn actions into commands for a real rig. Returns −1, or `NOT_FINITE` for a bad action."""
    if not all_finite(actions, rows):
        return NOT_FINITE
    for row in range(len(rows)):
        one, variant = rows[row : row + 1], variants[rows[row]]
        task = tasks[variant : variant + 1].reshape(())
        decode_block(ONE_LANE, one, task, actions, episodes, readings, commands)
    return -1


@entry
def judge_rows(
    tasks: Records,
    variants: Records,
    episodes: Records,
    setups: Records,
    readings: Records,
    observations: NDArray[np.float32],
    outcomes: Records,
    rows: Records,
    dt: float,
) -> None:
    for row in range(len(rows)):
        one, variant = rows[row : row + 1], variants[rows[row]]
        task = tasks[variant : variant + 1].reshape(())
        evaluate_block(ONE_LANE, one, task, episodes, setups, readings, observations, outcomes, dt)


@entry
def observe_rows(
    observations: NDArray[np.float32], scale: Records, readings: Records, goal: Vec2
) -> None:
    for row in range(len(readings)):
        measured = readings[row].measured
        write_observation(observations[row], scale[0], measured, goal, measured.position)


def observations_of(readings: Records, goal: Vec2, scale: Scale) -> NDArray[np.float32]:
    """What an env would have observed at these readings, with the set-point at the tip."""
    description = description_of(scale)
    observations = np.empty((len(readings), SIZE + len(description)), np.float32)
    observations[:, SIZE:] = description
    observe_rows(observations, pack(scale), readings, complex(goal))
    return observations
