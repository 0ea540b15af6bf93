"""Each method's success between the blind references and the expert, and how episodes ended."""

from collections import Counter
from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.benchmark.planning.method_spec import EXPERT, FLOORS
from hydralfd_gym.benchmark.report.charts import Looks, name_rows, panels, plot_success

Endings = Mapping[tuple[str, str, str], int]
"""Episodes by task, method and ending."""

SUCCESS = "success"
LEAST_SPAN = 0.1  # With a smaller gap in success between the references, the score is noise.


def bounds_of(by_task: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """For each task, the success of the better of `blind` and `soft-replay`, and of `expert`."""
    bounds = {}
    for task, own in by_task.groupby("task", sort=False):
        success = own.set_index("method")["success"]
        if EXPERT in success and len(floors := success[success.index.isin(FLOORS)]):
            bounds[str(task)] = floors.max(), success[EXPERT]
    return bounds


def places_table(by_task: pd.DataFrame, methods: Sequence[str]) -> Table:
    bounds, success = bounds_of(by_task), by_task.set_index(["method", "task"])["success"]

    def place(method: str, task: str) -> str:
        floor, ceiling = bounds[task]
        if ceiling - floor < LEAST_SPAN or (method, task) not in success:
            return "n/a"
        return str(round(100 * (success[method, task] - floor) / (ceiling - floor)))

    rows = [[m, *(place(m, task).replace("-", "−") for task in bounds)] for m in methods if bounds]
    caption = "Place between the floor (0: blind or soft-replay) and the ceiling (100: expert)"
    return Table(caption, ["Method", *bounds], rows)


def places_chart(by_task: pd.DataFrame, methods: Sequence[str], looks: Looks) -> Figure:
    bounds = bounds_of(by_task)
    figure, axes = panels(len(bounds), 3, (3.6, 0.17 * len(methods) + 0.6))
    for axis, (task, (floor, ceiling)) in zip(axes, bounds.items(), strict=True):
        axis.axvspan(100 * floor, 100 * ceiling, color="#e8eef5", linewidth=0)
        plot_success(axis, by_task[by_task["task"] == task], methods, looks)
        name_rows(axis, task, methods, "Success [%]")
    return figure


def endings_table(endings: Endings, methods: Sequence[str]) -> Table:
    rows, kinds = [], _kinds(endings)
    for task in dict.fromkeys(task for task, _, _ in endings):
        for method, shares in zip(methods, _shares(endings, task, methods, kinds), strict=True):
            if shares.any():
                rows.append([task, method, *(f"{share:.0f}" for share in shares)])
    return Table("How the episodes ended [%]", ["Task", "Method", *kinds], rows, labels=2)


def endings_chart(endings: Endings, methods: Sequence[str]) -> Figure:
    tasks, kinds = list(dict.fromkeys(task for task, _, _ in endings)), _kinds(endings)
    palette = [*mpl.color_sequences["Set2"][1:], *mpl.color_sequences["Dark2"][1:]]
    colours = ["#2f6fad", *(palette[i % len(palette)] for i in range(len(kinds) - 1))]
    figure, axes = panels(len(tasks), 3, (3.6, 0.17 * len(methods) + 0.75))
    for axis, task in zip(axes, tasks, strict=True):
        shares = _shares(endings, task, methods, kinds)
        rows, columns = np.nonzero(shares)
        starts = (shares.cumsum(axis=1) - shares)[rows, columns]
        inks = [colours[column] for column in columns]
        axis.barh(rows, shares[rows, columns], left=starts, color=inks, in_layout=False)
        name_rows(axis, task, methods, "Episodes [%]")
    across = min(len(kinds), int(figure.get_figwidth() / 1.6))
    handles = [Patch(color=colour) for colour in colours]
    figure.legend(handles, kinds, loc="outside lower center", ncols=across)
    return figure


def _kinds(endings: Endings) -> list[str]:
    """Success, then the failures from the most common down."""
    counts: Counter[str] = Counter()
    for (_, _, kind), count in endings.items():
        counts[kind] += count
    return [SUCCESS, *(kind for kind, _ in counts.most_common() if kind != SUCCESS)]


def _shares(endings: Endings, task: str, methods: Sequence[str], kinds: list[str]) -> np.ndarray:
    counts = np.array([[endings.get((task, m, kind), 0) for kind in kinds] for m in methods])
    return 100 * counts / counts.sum(axis=1, keepdims=True).clip(min=1)
