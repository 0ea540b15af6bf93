"""The scripted operator as a row of the results. It sees the true scene, which no method does."""

import math
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np

from hydralfd_gym.backends.factory import make_backend
from hydralfd_gym.benchmark.episode import Episode, outcome_of
from hydralfd_gym.benchmark.planning.suite import TYPICAL, Scenario, Teaching
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.actions import TICKS_PER_STEP
from hydralfd_gym.plane import as_xy
from hydralfd_gym.tasks import Task
from hydralfd_gym.tasks.rules import ENDINGS, GOING, SUCCESS
from hydralfd_gym.teleop import OperatorSkill
from hydralfd_gym.teleop.scripted import open_machine, teleoperate


def operator_of(teaching: Teaching) -> OperatorSkill | str:
    """A named operator, or the typical one with its errors multiplied by the clumsiness.

    Its delay and its spread of speed and force grow by the square root of the clumsiness.
    """
    if teaching.operator != TYPICAL:
        return teaching.operator
    clumsiness = teaching.clumsiness
    usual, root = OperatorSkill(), math.sqrt(clumsiness)
    return OperatorSkill(
        reaction=root * usual.reaction,
        tremor=clumsiness * usual.tremor,
        wander=clumsiness * usual.wander,
        aim=clumsiness * usual.aim,
        spread=root * usual.spread,
    )


def operator_episode(task: Any, scenario: Scenario, plant: Mapping[str, Any], seed: int) -> Episode:
    """One take in the world of `seed`, with no second try, cut where the env would end it."""
    operator = operator_of(scenario.teaching)
    if not isinstance(task, Task):
        with closing(open_machine(task, plant["rig"], plant["backend"], plant["arm"])) as station:
            condition = scenario.condition
            return _machine_episode(
                teleoperate(task, station, seed, condition=condition, operator=operator)
            )
    backend = make_backend(plant["backend"], plant["rig"], task.geometry, arm=plant["arm"])
    with closing(backend):
        take = teleoperate(task, backend, seed, condition=scenario.condition, operator=operator)
    done = take.success_time
    steps = [r for r in take.readings[::TICKS_PER_STEP] if done is None or r.time <= done]
    extras = {}
    if backend.has_ground_truth:
        extras["fx_true"], extras["fy_true"] = as_xy([r.truth.force for r in steps]).T
    trace = Demonstration(
        np.array([r.time for r in steps]),
        as_xy([r.truth.position for r in steps]),
        as_xy([r.measured.force for r in steps]),
        extras,
    )
    last, goal = steps[-1].truth, take.setup.origin + take.setup.turn * take.verdict.goal
    info = {key: getattr(last, key) for key in ("peak_force", "contact_time", "energy")}
    info["goal_distance"] = abs(last.position - goal)
    if done is not None:
        return Episode("success", trace, info)
    info["ending"] = ending = ENDINGS.index(take.failure_cause) or take.verdict.ending
    return Episode("timeout" if ending == GOING else outcome_of(ending), trace, info)


def _machine_episode(take: Any) -> Episode:
    """A take on a version 2 rig, whose metrics are those at its end."""
    trace = take.demonstration().select(slice(None, None, TICKS_PER_STEP))
    info = {key: column[0] for key, column in take.worlds.outcomes.items()}
    info |= {key: take.reading.truth[key] for key in ("peak_force", "contact_time", "energy")}
    if take.success:
        return Episode("success", trace, info | {"ending": GOING})
    info["ending"] = ending = ENDINGS.index(take.failure_cause) or int(info["ending"])
    if ending in (GOING, SUCCESS):
        return Episode("timeout", trace, info | {"ending": GOING})
    return Episode(outcome_of(ending), trace, info)
