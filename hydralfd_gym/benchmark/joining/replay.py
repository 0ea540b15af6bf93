"""Running some stored episodes again, to see whether the built-in methods still behave as they did.

The test is of behaviour, so renaming or rewriting code does not trip it. A change in a method, or
in the way a task is judged, does.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import isclose
from typing import Any

from hydralfd_gym.benchmark.joining.stored_run import StoredRun
from hydralfd_gym.benchmark.planning.evaluations import Evaluation
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec, built_in_method
from hydralfd_gym.benchmark.running.process import WorkerFailure
from hydralfd_gym.benchmark.running.rows import Row
from hydralfd_gym.benchmark.running.scoring import score
from hydralfd_gym.benchmark.running.store import Store
from hydralfd_gym.benchmark.running.workers import Runner

TASKS_SAMPLED = 2  # For each method. The methods take turns, so that together they cover the tasks.
LONGEST_FIT = 1.0  # s. A method that took longer to fit is not sampled.
TOLERANCE = 0.02  # Relative, on an episode's duration and peak force.
MAX_DIFFERING = 1 / 3  # The share of episodes that may differ through another processor's rounding.
CHANGED = (
    "The rows of {} in {} were made by code that behaved differently: a sample of their episodes "
    "does not come out the same now. They are used as they are. Add those methods to --methods to "
    "run them again."
)

Agreement = Mapping[str, Counter[bool]]
"""For each method, how many episodes came out the same (True) and how many did not."""


def sample(
    evaluations: Iterable[Evaluation],
    earlier: StoredRun,
    tasks: int = TASKS_SAMPLED,
    longest_fit: float = LONGEST_FIT,
) -> list[Evaluation]:
    """For each stored built-in method, one episode in each condition of a few tasks' first sets."""
    firsts: dict[str, list[Evaluation]] = defaultdict(list)
    for each in evaluations:
        if each.spec.origin is None and each.demo_set.index == 0 and not each.scenarios[0].sweep:
            firsts[each.spec.name].append(replace(each, seeds=each.seeds[:1], example=None))
    chosen: list[Evaluation] = []
    for name, own in firsts.items():
        if (next(earlier.rows(own[0]))["fit_seconds"] or 0.0) > longest_fit:
            continue
        if (spec := built_in_method(name)) is not None:
            turn = len(chosen) % len(own)
            chosen += [replace(each, spec=spec) for each in (own[turn:] + own[:turn])[:tasks]]
    return chosen


def compare(
    evaluations: Sequence[Evaluation],
    earlier: StoredRun,
    store: Store,
    workers: Runner,
    plant: Mapping[str, Any],
) -> Agreement:
    """Run `evaluations` on the demonstrations in `store`, and compare them with `earlier`."""
    calls = (
        ((each.spec, earlier.rows(each)), partial(score, each, _takes(each, store), plant, 0))
        for each in evaluations
    )
    agreement: dict[str, Counter[bool]] = defaultdict(Counter)
    spec: MethodSpec
    for (spec, stored), row in workers(calls):
        same = not isinstance(row, WorkerFailure) and _same(next(stored), row)
        agreement[spec.name][same] += 1
    return agreement


def changed(agreement: Agreement) -> list[str]:
    return sorted(
        name for name, own in agreement.items() if own[False] > MAX_DIFFERING * own.total()
    )


def _takes(evaluation: Evaluation, store: Store) -> Any:
    return store[evaluation.demo_set.key][: evaluation.scenarios[0].takes]


def _same(old: Row, new: Row) -> bool:
    return old["outcome"] == new["outcome"] and all(
        isclose(old[key] or 0.0, new[key] or 0.0, rel_tol=TOLERANCE)
        for key in ("duration", "peak_force")
    )
