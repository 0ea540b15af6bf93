"""The rows of `episodes.csv`, and how those of a job are kept as they arrive."""

from collections.abc import Iterator
from typing import Any

from hydralfd_gym.benchmark.planning.evaluations import Evaluation
from hydralfd_gym.benchmark.planning.suite import METRICS
from hydralfd_gym.benchmark.running.guard import MethodFailure
from hydralfd_gym.benchmark.running.process import WorkerFailure
from hydralfd_gym.benchmark.running.store import Store

Row = dict[str, Any]
COLUMNS = (
    *("task", "condition", "method", "demo_seed", "seed", "success", "outcome"),
    *METRICS,
    *("force_source", "sweep", "level", "reason", "variant", "ending"),
)
OUTCOMES = ("success", "timeout", "damage", "missed", "refused", "crashed", "diverged", "untaught")
ROWS_PER_PART = 500


def row_of(evaluation: Evaluation, number: int, outcome: str, **columns: Any) -> Row:
    """The row of the evaluation's episode with this number."""
    scenario, seed = evaluation.episode(number)
    return dict.fromkeys(COLUMNS) | {
        "task": scenario.task,
        "condition": scenario.name,
        "method": evaluation.spec.name,
        "demo_seed": evaluation.demo_set.demo_seed,
        "seed": seed,
        "success": outcome == "success",
        "outcome": outcome,
        "force_source": "",
        "sweep": scenario.sweep,
        "level": scenario.level,
        "reason": "",
        "variant": evaluation.demo_set.variant,
        "ending": outcome,
        **columns,
    }


def failed(evaluation: Evaluation, number: int, failure: MethodFailure) -> Row:
    return row_of(evaluation, number, failure.outcome, reason=failure.reason)


def stored_rows(evaluation: Evaluation, store: Store) -> Iterator[Row]:
    last = store[evaluation.key]
    for part in range(last["parts"]):
        yield from store[f"{evaluation.key}-{part}"]
    yield from last["rows"]


class EvaluationProgress:
    """An evaluation's progress. Its key is in the store once all its rows are.

    An interrupted evaluation restarts, so that one fit gives all its episodes. On a rig that is too
    costly: with `keeps_each`, each episode is stored at once and survives an interruption.
    """

    def __init__(self, evaluation: Evaluation, store: Store, keeps_each: bool) -> None:
        self.evaluation, self._store = evaluation, store
        self._size, self._parts, self._deaths = 1 if keeps_each else ROWS_PER_PART, 0, 0
        self._rows: list[Row] = []
        while keeps_each and f"{evaluation.key}-{self._parts}" in store:
            self._parts += 1

    @property
    def done(self) -> int:
        return self._parts * self._size + len(self._rows)

    def add(self, result: Row | WorkerFailure) -> int:
        """Store a result, and return the number of episodes that it completes.

        A worker's first death may be the computer's fault, so the episode is tried again.
        The next, or a hang, fails the episode that it came in. One more, or one in `fit`, fails all
        that are left.
        """
        before = self.done
        if isinstance(result, WorkerFailure):
            self._deaths = max(self._deaths + 1, 2 * result.hung)
            last = (
                before + 1 if self._deaths == 2 and result.in_episode else self.evaluation.episodes
            )
            while self._deaths > 1 and self.done < min(last, self.evaluation.episodes):
                self._keep(
                    failed(self.evaluation, self.done, MethodFailure("crashed", result.reason))
                )
        else:
            self._deaths = 0
            self._keep(result)
        return self.done - before

    def _keep(self, row: Row) -> None:
        self._rows.append(row)
        if self.done == self.evaluation.episodes:
            self._store[self.evaluation.key] = {"parts": self._parts, "rows": self._rows}
        elif len(self._rows) == self._size:
            self._store[f"{self.evaluation.key}-{self._parts}"] = self._rows
            self._parts, self._rows = self._parts + 1, []
