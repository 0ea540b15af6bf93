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
from hydralfd_gym.benchmark.planning.method_spec import OPERATOR, reference_policy
from hydralfd_gym.benchmark.planning.suite import FORCE_SIGNALS, Scenario
from hydralfd_gym.benchmark.running.demo_sets import Packed, unpack
from hydralfd_gym.benchmark.running.guard import (
    GuardedPolicy,
    MethodFailure,
    fit_policy,
    seed_globals,
)
from hydralfd_gym.benchmark.running.isolation import can_fork, copied, in_fork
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

EpisodeRunner = Callable[[Any, int], Episode]
"""Runs a policy in the episode of a seed."""

_envs: OrderedDict[str, Any] = OrderedDict()  # A worker serves one run, so the plant is fixed.


def score(
    evaluation: Evaluation, packed: Packed, plant: Mapping[str, Any], first: int
) -> Iterator[Row]:
    """A row for each episode from number `first` on. The report's example has a `trace` too."""
    task = evaluation.demo_set.source.make(evaluation.demo_set.variant)
    numbers = range(first, evaluation.episodes)
    fit = partial(_policy, evaluation, task, packed, plant["rig"])
    try:
        policy = fit()
    except MethodFailure as failure:
        yield from (failed(evaluation, number, failure) for number in numbers)
        return
    seconds = None if policy is None else policy.fit_seconds
    timing = {} if seconds is None else {"fit_seconds": rounded(seconds)}
    demonstrated = contact_forces(unpack(packed, with_truth=True))
    forks, simulated = evaluation.spec.is_users and can_fork(), plant["backend"] in ENGINES

    def fresh_policy() -> GuardedPolicy | None:
        if policy is None or forks:
            return policy
        # Refitting would leave an armed rig waiting, so a rig reuses a policy it cannot copy.
        return copied(policy) or (fit() if simulated else policy)

    def episode_row(run: EpisodeRunner, number: int) -> Row:
        seed = evaluation.episode(number)[1]
        try:
            own = fresh_policy()
            use = 1 + number % len(evaluation.seeds)
            seed_globals(_methods_seed(evaluation, packed, seed, use))
            return _measured(evaluation, number, run(own, seed), demonstrated)
        except MethodFailure as failure:
            return failed(evaluation, number, failure)
        except DivergenceError as error:
            if not simulated:  # A real rig must not move again after a fault.
                raise
            return failed(evaluation, number, MethodFailure("diverged", str(error)))

    for scenario, own in groupby(numbers, lambda number: evaluation.episode(number)[0]):
        with _episodes(evaluation, task, scenario, policy, plant) as run:
            for number in own:
                call = partial(episode_row, run, number)
                yield (in_fork(call) if forks else call()) | timing


def _policy(evaluation: Evaluation, task: Task, packed: Packed, rig: Rig) -> GuardedPolicy | None:
    """Build or fit the policy. None for the operator, which drives the master, not the env."""
    spec = evaluation.spec
    if spec.origin == OPERATOR:
        return None
    if not spec.learns:
        return GuardedPolicy(reference_policy(spec.name, task))
    if not packed:
        raise UNTAUGHT.with_traceback(None)
    method, offered = spec.load(), dict[str, Any]()
    if rig != Rig():
        offered["rig"] = rig
    if evaluation.force_signal != FORCE_SIGNALS[0]:
        offered["force_signal"] = evaluation.force_signal
    keywords = {k: v for k, v in offered.items() if k in signature(method).parameters}
    build = partial(method, **{**keywords, **evaluation.keywords})
    seed = _methods_seed(evaluation, packed, evaluation.demo_set.demo_seed, 0)
    return fit_policy(build, unpack(packed, with_truth=False), seed)


def _methods_seed(evaluation: Evaluation, packed: Packed, seed: int, use: int) -> int:
    """A seed for the global random generators that reveals nothing if a method reads it back.

    The run's own seed would tell the variant and the hidden placement. So in a task that has those,
    it is computed from the lengths of the demonstrations, which the method has anyway.
    """
    if evaluation.demo_set.variant is None:
        return seed
    return zlib.crc32(repr([use, *(len(take["columns"][0]) for take in packed)]).encode())


def _measured(evaluation: Evaluation, number: int, episode: Episode, demonstrated: Any) -> Row:
    trace = episode.trace
    measures = measure(episode, demonstrated, evaluation.demo_set.source.metrics)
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
) -> Iterator[EpisodeRunner]:
    if policy is None:
        yield lambda _, seed: operator_episode(task, scenario, plant, seed)
        return
    options = {"action_mode": policy.action_mode, "condition": scenario.condition}
    if plant["backend"] not in ENGINES:
        with make_env(task, **options, **plant) as env:
            yield partial(_policy_episode, env)
        return
    key = repr((task.name, evaluation.demo_set.variant, options))
    if key not in _envs:
        _envs[key] = make_env(task, disable_env_checker=True, **options, **plant)
        # The first step loads the compiled code, which each forked episode would do again.
        _envs[key].reset(seed=evaluation.seeds[0])
        _envs[key].step(np.zeros(_envs[key].action_space.shape, np.float32))
    if len(_envs) > ENVS_KEPT:
        _envs.popitem(last=False)[1].close()
    yield partial(_policy_episode, _envs[key])


def _policy_episode(env: Any, policy: GuardedPolicy, seed: int) -> Episode:
    """A bad action is the method's failure. A bad scene or a lost rig stops the run."""
    policy.acting = False
    try:
        return run_episode(env, policy, seed)
    except InputError as error:
        if not policy.acting:
            raise
        raise MethodFailure("crashed", str(error)) from error
