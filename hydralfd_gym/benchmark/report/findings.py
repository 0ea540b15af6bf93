"""The statistics of a run, and the tables that show them."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from hydralfd_gym.benchmark.analysis.results import CELL, Results
from hydralfd_gym.benchmark.analysis.statistics import paired_differences, summarise
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.benchmark.planning.method_spec import REFERENCES
from hydralfd_gym.benchmark.planning.suite import ALL, FLAWS
from hydralfd_gym.benchmark.report import references, teaching
from hydralfd_gym.benchmark.report.verdict import standing_of, verdict_of


@dataclass(frozen=True, eq=False)
class Findings:
    """The statistics of `results`, with what is needed to read them.

    Attributes:
        tuned, developed: the tasks on which each ranked method was tuned, and developed.
        added: the methods that joined an earlier run. The report is then about them.
        groups: the tasks of each group that is scored apart.
    """

    results: Results
    tuned: Mapping[str, Collection[str]]
    developed: Mapping[str, Collection[str] | None]
    added: Sequence[str] = ()
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    recording: teaching.Recording = field(default_factory=dict)

    @cached_property
    def by_group(self) -> pd.DataFrame:
        """The summary of each method in each group, whose name is in the column `group`."""
        sets = self.results.ranked
        parts = [sets[sets["task"].isin(own)].assign(group=g) for g, own in self.groups.items()]
        return summarise(pd.concat(parts), ["group", "method"]) if parts else pd.DataFrame()

    @property
    def dropped(self) -> str:
        return teaching.dropped_note(self.recording)

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summarise(self.results.sets, CELL)

    @cached_property
    def by_task(self) -> pd.DataFrame:
        return summarise(self.results.ranked, ["task", "method"])

    @cached_property
    def differences(self) -> pd.DataFrame:
        return paired_differences(self.results.ranked)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """By success over all tasks and conditions, with the reference rows last."""
        table = summarise(self.results.ranked, ["method"])
        table["reference"] = table["method"].isin(REFERENCES)
        return table.sort_values(["reference", "success"], ascending=[True, False], kind="stable")

    @property
    def methods(self) -> list[str]:
        return list(self.ranking["method"])

    @property
    def verdict(self) -> str:
        """Names a winner only if its paired interval against every other method is above zero."""
        ranked = [m for m in self.methods if m not in REFERENCES] or self.methods
        return verdict_of(ranked, self.crashed, self._beats, int(self.ranking["sets"].min()))

    @property
    def standings(self) -> list[str]:
        """For each added method, the rows that it is ahead of and behind."""
        ran = [method for method in self.methods if method not in self.crashed]
        return [standing_of(m, ran, self._beats) for m in self.added if m in ran and len(ran) > 1]

    def _beats(self, method: str, other: str) -> bool:
        return self._pair(ALL, method, other)[3] == method

    @cached_property
    def crashed(self) -> list[str]:
        """The methods that crashed in every episode."""
        measured = self.results.sets.groupby("method")["peak_force"].count()
        faults = [(method, outcome) for method, _, outcome, _ in self.results.failures]
        return [
            method
            for method in self.methods
            if not measured[method] and {how for who, how in faults if who == method} == {"crashed"}
        ]

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The report's tables, keyed by file name."""
        ranked = self.results.ranked
        tables = {
            "ranking": self._ranking_table(),
            "groups": self._groups_table(),
            "development": self._development_table(),
            "recording": teaching.recording_table(self.recording),
            "tasks": self._success_by("task", ranked, "by task"),
            "conditions": self._success_by("condition", ranked, "by condition"),
            "places": references.places_table(self.by_task, self.methods),
            "endings": references.endings_table(self.results.endings, self.methods),
            "teaching": self._teaching_table(),
            "paired": self._paired_table(),
            "metrics": self._metrics_table(),
            "failures": self._failures_table(),
        }
        return {name: table for name, table in tables.items() if table.rows}

    def _ranking_table(self) -> Table:
        rows = [
            [
                self._label(row["method"]),
                _with_interval(row, "success", 100),
                _with_interval(row, "damage", 100),
                _with_interval(row, "peak_force", 1),
                *self._exposure(row["method"], set(self.results.ranked["task"])),
            ]
            for row in self.ranking.to_dict("records")
        ]
        header = ["Method", "Success [%]", "Damage [%]", "Peak force [N]", "Developed on", "Tuned"]
        return Table("All tasks and conditions, with 95% intervals", header, rows)

    def _exposure(self, method: str, tasks: Collection[str]) -> tuple[str, str]:
        """On how many of `tasks` the method was developed, and whether it was tuned on them."""
        if method not in self.tuned:
            return "", ""
        total, known = len(tasks), self.developed[method]
        developed, tuned = (len({*tasks} & {*own}) for own in (known or (), self.tuned[method]))
        labels = {0: "by hand" if developed else "no", total: "yes"}
        return (
            "not known" if known is None else f"{developed} of {total} tasks",
            labels.get(tuned, f"{tuned} of {total} tasks"),
        )

    def _groups_table(self) -> Table:
        cells = {(row["method"], row["group"]): row for row in self.by_group.to_dict("records")}
        rows = [
            [
                self._label(row["method"]),
                *(
                    _with_interval(cells[key], "success", 100) if key in cells else "n/a"
                    for key in ((row["method"], group) for group in self.groups)
                ),
                _with_interval(row, "success", 100),
            ]
            for row in self.ranking.to_dict("records")
            if self.groups
        ]
        header = ["Method", *(f"{name} ({len(own)})" for name, own in self.groups.items()), ALL]
        return Table("Success [%] by group of tasks, with 95% intervals", header, rows)

    def _development_table(self) -> Table:
        tasks = list(self.results.ranked["task"].unique())

        def among(own: Collection[str] | None) -> str:
            return "not known" if own is None else ", ".join(t for t in tasks if t in own) or "none"

        alike: dict[tuple[str, str], list[str]] = {}
        for method, tuned in self.tuned.items():
            alike.setdefault((among(self.developed[method]), among(tuned)), []).append(method)
        rows = [[", ".join(methods), *seen] for seen, methods in alike.items()]
        header = ["Methods", "Developed on", "Tuned on"]
        return Table("The tasks that each method has seen", header, rows, labels=3)

    def _label(self, method: str) -> str:
        notes = ["reference"] * (method in REFERENCES) + ["crashed"] * (method in self.crashed)
        tasks = self.by_task["task"]
        if (own := (self.by_task["method"] == method).sum()) < tasks.nunique():
            notes.append(f"{own} of {tasks.nunique()} tasks")
        return f"{method} ({', '.join(notes)})" if notes else method

    def _success_by(self, key: str, sets: pd.DataFrame, caption: str) -> Table:
        means, names = sets.groupby(["method", key])["success"].mean(), list(sets[key].unique())
        cells = ([_number(100 * means.get((m, n), math.nan)) for n in names] for m in self.methods)
        rows = [[m, *own] for m, own in zip(self.methods, cells, strict=True) if names]
        return Table(f"Success [%] {caption}", ["Method", *names], rows)

    def _teaching_table(self) -> Table:
        """Success with flawed demonstrations, beside that of the same sets in `nominal`."""
        sets = self.results.sets
        flawed = sets[sets["sweep"].isin(FLAWS)]
        same = sets["demo_seed"].isin(flawed["demo_seed"]) & (sets["condition"] == "nominal")
        both = pd.concat([sets[same].assign(condition="none"), flawed])
        return self._success_by("condition", both, "by the number of flawed takes in a set")

    def _paired_table(self) -> Table:
        added = [method for method in self.added if method not in REFERENCES]
        first = [*added, *self.results.ranked["method"]][0]
        tasks = [ALL, *self.results.ranked["task"].unique()]
        rows = []
        for other in (method for method in self.methods if method != first):
            pairs = [self._pair(task, first, other) for task in tasks]
            cells = [_span(*pair[:3], 100) + (" *" if pair[3] else "") for pair in pairs]
            rows.append([other, *cells])
        caption = f"Success of {first} minus the other's, in points (* the interval excludes zero)"
        return Table(caption, ["Other", *tasks], rows)

    def _pair(self, task: str, method: str, other: str) -> tuple[float, float, float, str]:
        """Difference in success, its two ends and the winner."""
        if (task, other, method) in self._pairs:
            mean, low, high, winner = self._pairs[task, other, method]
            return -mean, -high, -low, winner
        return self._pairs[task, method, other]

    @cached_property
    def _pairs(self) -> dict[tuple[str, str, str], tuple[float, float, float, str]]:
        return {
            (row.task, row.method, row.other): (row.difference, row.low, row.high, row.winner)
            for row in self.differences.itertuples()
            if row.condition == ALL and row.measure == "success"
        }

    def _metrics_table(self) -> Table:
        names = [name for name in self.results.metrics if name != "peak_force"]
        rows = [
            [row["method"], *(_number(row[name], significant=True) for name in names)]
            for row in self.ranking.to_dict("records")
        ]
        header = ["Method", *(self.results.metrics[name] for name in names)]
        return Table("Means over all episodes that ran, failed ones included", header, rows)

    def _failures_table(self) -> Table:
        counts = self.results.failures
        rows = [[*key, str(counts[key])] for key in sorted(counts)]
        header = ["Method", "Task", "Outcome", "First reason", "Episodes"]
        return Table("Refusals and faults, scored as failures", header, rows, labels=4)


def _number(value: float, significant: bool = False) -> str:
    if math.isnan(value):
        return "n/a"
    text = f"{value:.3g}" if significant and value < 100 else str(round(value))
    return text.replace("-", "−")


def _span(mean: float, low: float, high: float, scale: float) -> str:
    ends = "" if math.isnan(low) else f" [{_number(scale * low)}, {_number(scale * high)}]"
    return _number(scale * mean) + ends


def _with_interval(row: Any, name: str, scale: float) -> str:
    return _span(row[name], row[f"{name}_low"], row[f"{name}_high"], scale)
