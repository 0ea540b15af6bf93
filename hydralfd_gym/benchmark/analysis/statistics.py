"""Summaries and paired differences, from a table with one mean for each set of demonstrations."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hydralfd_gym.benchmark.analysis.intervals import Interval, bounded_interval, student_interval
from hydralfd_gym.benchmark.analysis.results import RATES, SET_KEYS
from hydralfd_gym.benchmark.planning.suite import ALL


def summarise(sets: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Each measure with `_low` and `_high`, for each group. Conditions in a group weigh alike."""
    measures = [name for name in sets if name not in (*SET_KEYS, *by, "episodes")]
    keys = list(dict.fromkeys([*by, "task", "demo_seed"]))
    grouped = sets.groupby(keys, sort=False, dropna=False)
    clusters = grouped[measures].mean().assign(episodes=grouped["episodes"].sum())
    clusters = clusters.reset_index()
    means, counts = clusters[measures].to_numpy(), clusters["episodes"].to_numpy()
    tasks, labels = clusters["task"].to_numpy(), clusters[list(by)].to_numpy()
    groups = clusters.groupby(list(by), sort=False, dropna=False).ngroup().to_numpy()
    rows = []
    for members in (np.flatnonzero(groups == group) for group in np.unique(groups)):
        row = dict(zip(by, labels[members[0]], strict=True))
        row |= {"sets": len(members), "episodes": int(counts[members].sum())}
        strata = _by_task(means[members], tasks[members])
        for column, name in enumerate(measures):
            interval = bounded_interval if name in RATES else student_interval
            ends = interval([stratum[:, column] for stratum in strata])
            if ends.low < 0 and not (means[:, column] < 0).any():  # Such as a force or a time.
                ends = ends._replace(low=0.0)
            row |= dict(zip((name, f"{name}_low", f"{name}_high"), ends, strict=True))
        rows.append(row)
    return pd.DataFrame(rows)


def paired_differences(sets: pd.DataFrame) -> pd.DataFrame:
    """`method` minus `other` in success and peak force: overall, by task, by condition and by cell.

    `winner` is empty where the interval spans zero.
    """
    methods = list(sets["method"].unique())
    rows = []
    for task, condition, part in _scopes(sets):
        means = part.groupby(["task", "demo_seed", "method"])[["success", "peak_force"]].mean()
        for measure in means:
            table = means[measure].unstack().reindex(columns=methods)
            strata = _by_task(table.to_numpy(), table.index.get_level_values("task").to_numpy())
            for (i, method), (j, other) in combinations(enumerate(methods), 2):
                paired = [stratum[:, i] - stratum[:, j] for stratum in strata]
                if measure == "success":
                    interval = bounded_interval(paired, least=-1.0)
                    winner = _winner(interval, method, other)
                else:
                    interval = student_interval(paired)
                    winner = _winner(interval, other, method)
                rows.append((task, condition, measure, method, other, *interval, winner))
    names = ["task", "condition", "measure", "method", "other", "difference", "low", "high"]
    return pd.DataFrame(rows, columns=[*names, "winner"])


def _winner(interval: Interval, if_above: str, if_below: str) -> str:
    return if_above if interval.low > 0 else if_below if interval.high < 0 else ""


def _scopes(sets: pd.DataFrame) -> Iterator[tuple[Any, Any, pd.DataFrame]]:
    yield ALL, ALL, sets
    for task, part in sets.groupby("task", sort=False):
        yield task, ALL, part
    for condition, part in sets.groupby("condition", sort=False):
        yield ALL, condition, part
    for (task, condition), part in sets.groupby(["task", "condition"], sort=False):
        yield task, condition, part


def _by_task(values: np.ndarray, tasks: np.ndarray) -> list[np.ndarray]:
    return [values[tasks == task] for task in dict.fromkeys(tasks)]
