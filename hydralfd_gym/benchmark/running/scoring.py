"""Doing one evaluation: fit once, run the episodes, measure them."""

import zlib
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from inspect import signature
from itertools import groupby
from typing import Any

import numpy as np

from hydralfd_gym import make_env
from hydralfd_gym.backends.simulator import ENGINES
from hydralfd_gym.benchmark.episode import Episode, run_episode
from hydralfd_gym.benchmark.planning.evaluations import Evaluation
from hydralfd_gym.benchmark.planning.method_spec import EXPERT, OPERATOR
from hydralfd_gym.benchmark.planning.suite import Scenario
from hydralfd_gym.benchmark.references import blind_policy, expert_policy
from hydralfd_gym.benchmark.running.demo_sets import Packed, unpack
from hydralfd_gym.benchmark.running.guard import GuardedPolicy, MethodFailure, fitted, seed_globals
from hydralfd_gym.benchmark.running.metrics import (
    contact_forces,
    force_magnitude,
    force_source,
    measure,
    rounded,
)
from hydralfd_gym.benchmark.running.operator_row import operator_episode
from hydralfd_gym.benchmark.running.rows import Row, failed, row_of
from hydralfd_gym.errors import DivergenceError, InputError
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.tasks import Task

UNTAUGHT = MethodFailure("untaught", "The operator could not complete the demonstrations.")
ENVS_KEPT = 64  # Making one takes as long as several episodes, and every method needs the same.

_envs: OrderedDict[str, Any] = OrderedDict()  # A worker serves one run, so the plant is fixed.


def score(
    evaluation: Evaluation, packed: Packed, plant: Mapping[str, Any], first: int
) -> Iterator[Row]:
    """A row for each episode from number `first` on. The report's example has a `trace` too."""
    task, numbers = (
        evaluation.demo_set.source.make(evaluation.demo_set.variant),
        range(first, evaluation.episodes),
    )
    try:
        policy = _policy(evaluation, task, packed, plant["rig"])
    except MethodFailure as failure:
        yield from (failed(evaluation, number, failure) for number in numbers)
        return
    seconds = None if policy is None else policy.fit_seconds
    timing = {} if seconds is None else {"fit_seconds": rounded(seconds)}
    demonstrated = contact_forces(unpack(packed, with_truth=True))
    for scenario, own in groupby(numbers, lambda number: evaluation.episode(number)[0]):
        with _episodes(evaluation, task, scenario, policy, plant) as run:
            for number in own:
                seed = evaluation.episode(number)[1]
                seed_globals(
                    _methods_seed(evaluation, packed, seed, 1 + number % len(evaluation.seeds))
                )
                try:
                    yield _measured(evaluation, number, run(seed), demonstrated) | timing
                except MethodFailure as failure:
                    yield failed(evaluation, number, failure) | timing
                except DivergenceError as error:
                    if plant["backend"] not in ENGINES:  # No fault lets a rig move again.
                        raise
                    yield failed(evaluation, number, MethodFailure("diverged", str(error))) | timing


def _policy(evaluation: Evaluation, task: Task, packed: Packed, rig: Rig) -> GuardedPolicy | None:
    spec = evaluation.spec
    if spec.origin == OPERATOR:
        return None
    if not spec.learns:
        return GuardedPolicy((expert_policy if spec.origin == EXPERT else blind_policy)(task))
    if not packed:
        raise UNTAUGHT.with_traceback(None)
    method = spec.load()
    arm = {"rig": rig} if rig != Rig() and "rig" in signature(method).parameters else {}
    build = partial(method, **{**arm, **spec.settings.get(evaluation.demo_set.task, {})})
    seed = _methods_seed(evaluation, packed, evaluation.demo_set.demo_seed, 0)
    return fitted(build, unpack(packed, with_truth=False), seed)


def _methods_seed(evaluation: Evaluation, packed: Packed, seed: int, use: int) -> int:
    """For the global generators, from which a method can read it back.

    The run's own seed would tell the variant and what is hidden. So where there are such secrets it
    follows from the lengths of the takes, which the method has anyway.
    """
    if evaluation.demo_set.variant is None:
        return seed
    return zlib.crc32(repr([use, *(len(take["columns"][0]) for take in packed)]).encode())


def _measured(evaluation: Evaluation, number: int, episode: Episode, demonstrated: Any) -> Row:
    trace, measures = episode.trace, measure(episode, demonstrated)
    row = row_of(evaluation, number, episode.outcome, force_source=force_source(trace), **measures)
    row["ending"] = episode.ending
    if row["condition"] == evaluation.example and number % len(evaluation.seeds) == 0:
        row["trace"] = np.c_[trace.position.round(3), force_magnitude(trace).round()].tolist()
    return row


@contextmanager
def _episodes(
    evaluation: Evaluation,
    task: Task,
    scenario: Scenario,
    policy: GuardedPolicy | None,
    plant: Mapping[str, Any],
) -> Iterator[Callable[[int], Episode]]:
    if policy is None:
        yield partial(operator_episode, task, scenario, plant)
        return
    options = {"action_mode": policy.action_mode, "condition": scenario.condition}
    if plant["backend"] not in ENGINES:
        with make_env(task, **options, **plant) as env:
            yield partial(_policy_episode, env, policy)
        return
    key = repr((task.name, evaluation.demo_set.variant, options))
    if key not in _envs:
        _envs[key] = make_env(task, disable_env_checker=True, **options, **plant)
    if len(_envs) > ENVS_KEPT:
        _envs.popitem(last=False)[1].close()
    yield partial(_policy_episode, _envs[key], policy)


def _policy_episode(env: Any, policy: GuardedPolicy, seed: int) -> Episode:
    """A bad action is the method's failure. A bad scene or a lost rig stops the run."""
    policy.acting = False
    try:
        return run_episode(env, policy, seed)
    except InputError as error:
        if not policy.acting:
            raise
        raise MethodFailure("crashed", str(error)) from error
