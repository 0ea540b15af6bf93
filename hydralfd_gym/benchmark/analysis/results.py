"""Reading a finished run back into a mean for each set of demonstrations."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.benchmark.running.rows import COLUMNS, Row
from hydralfd_gym.benchmark.running.scoring import UNTAUGHT
from hydralfd_gym.benchmark.running.store import Store
from hydralfd_gym.benchmark.spreadsheets import write_csv
from hydralfd_gym.errors import InputError

CELL = ("task", "condition", "sweep", "level", "method")
RATES = ("success", "damage")
SET_KEYS = (*CELL, "demo_seed")


@dataclass(frozen=True, eq=False)
class Results:
    """What the statistics and the report need. Its size does not depend on the episode count.

    Attributes:
        sets: `CELL`, `demo_seed`, `episodes` and the mean of each of `RATES` and `metrics`.
        metrics: the heading of each continuous metric, by its column.
        failures: episodes by (method, task, outcome, first reason), for refusals and faults.
        endings: the ranked episodes by (task, method, how they ended).
        examples: rows with a `trace` of the position and the force's magnitude.
        estimated: some forces are the estimate from pressures, for want of ground truth.
    """

    sets: pd.DataFrame
    metrics: dict[str, str]
    failures: Counter[tuple[str, str, str, str]]
    endings: Counter[tuple[str, str, str]]
    examples: list[Row]
    estimated: bool

    @property
    def ranked(self) -> pd.DataFrame:
        return self.sets[self.sets["sweep"] == ""]


def collect(run: Run, store: Store) -> Results:
    measures = (*RATES, *run.suite.metrics)
    totals: dict[tuple[object, ...], np.ndarray] = defaultdict(lambda: np.zeros((2, len(measures))))
    failures: Counter[tuple[str, str, str, str]] = Counter()
    reasons: dict[tuple[str, str, str], str] = {}
    endings: Counter[tuple[str, str, str]] = Counter()
    examples, estimated = [], False
    for row in run.rows(store):
        if "trace" in row:
            examples.append(row)
        if not row["sweep"]:
            endings[row["task"], row["method"], row["ending"]] += 1
        row["damage"] = row["outcome"] == "damage"
        values = np.array([row.get(name) for name in measures], dtype=float)
        totals[tuple(row[key] for key in SET_KEYS)] += (
            np.nan_to_num(values),
            ~np.isnan(values),
        )
        estimated |= row["force_source"] == "estimate"
        if row["outcome"] not in ("success", "damage", "missed", "timeout"):
            who = "every method" if row["outcome"] == UNTAUGHT.outcome else row["method"]
            kind = who, row["task"], row["outcome"]
            failures[*kind, reasons.setdefault(kind, row["reason"])] += 1
    with np.errstate(invalid="ignore"):
        means = [(*key, int(count[0]), *(total / count)) for key, (total, count) in totals.items()]
    sets = pd.DataFrame(means, columns=[*SET_KEYS, "episodes", *measures])
    sets = sets.astype({"level": float})
    return Results(sets, run.suite.metrics, failures, endings, examples, estimated)


def write_episodes(run: Run, store: Store) -> None:
    """Write `episodes.csv` row by row to a temporary file, and rename it when complete."""
    path, draft = store.folder / "episodes.csv", store.folder / ".episodes.tmp"
    columns = list(dict.fromkeys([*COLUMNS, *run.suite.metrics]))
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            write_csv(file, [columns])
            write_csv(file, ([row.get(column) for column in columns] for row in run.rows(store)))
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Mend that and resume.") from error
