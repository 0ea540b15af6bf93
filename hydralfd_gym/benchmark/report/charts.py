"""The report's charts of success and peak force, by method, task, condition and sweep."""

import math
from collections.abc import Collection, Sequence
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from hydralfd_gym.benchmark.planning.method_spec import REFERENCES
from hydralfd_gym.benchmark.planning.suite import FLAWS

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,  # A dollar sign in a name must not start mathematics.
    "svg.fonttype": "none",
    "svg.hashsalt": "hydralfd",
    "pdf.fonttype": 42,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
}
CELL_TEXT: dict[str, Any] = {"size": 7, "ha": "center", "va": "center"}
MARKERS = "osD^v<>PXh"
OWN_COLOURS = ("#e6007e", "#7a00cc", "#ff5a00")  # For a user's methods, and for no other.
HIGHLIGHT = {"facecolor": "#fff08a", "edgecolor": "none", "pad": 1.0}
# Broken lines lie over the solid one, so that lines that coincide all show.
STROKES = ((1.2, "-"), (1.8, (0, (4, 3))), (2.8, (0, (1, 1.6))), (1.8, (0, (2, 6))))
SWEEP_AXES = {
    "offset": "Unknown offset [m]",
    "tilt": "Unknown tilt [rad]",
    "demonstrations": "Number of demonstrations",
    "clumsiness": "Operator's clumsiness (1 is typical)",
}
Looks = dict[str, dict[str, Any]]


def looks_of(methods: Sequence[str], own: Sequence[str] = ()) -> Looks:
    """A colour and a marker for each method, the same in every figure.

    The user's `own` methods are large stars, drawn over the others.
    """
    colours = [*mpl.color_sequences["tab10"], (0.0, 0.0, 0.0), *mpl.color_sequences["Set2"]]
    looks: Looks = {
        method: {"color": colour, "marker": marker, "markersize": 5}
        for method, colour, marker in zip(methods, cycle(colours), cycle(MARKERS))
    }
    for method, colour in zip(own, cycle(OWN_COLOURS)):
        looks[method] = {"color": colour, "marker": "*", "markersize": 11, "zorder": 5}
        looks[method]["linewidth"] = 2.2
    return looks


def highlighted(figure: Figure, own: Collection[str]) -> Figure:
    """`figure`, with each label, title and legend entry that names one of `own` marked."""
    for text in figure.findobj(Text) if own else ():
        if text.get_text() in own:
            text.set(weight="bold", bbox=HIGHLIGHT)
    return figure


def panels(count: int, most_across: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    down = math.ceil(count / most_across)
    across = math.ceil(count / down)
    figure = Figure((max(across * size[0], 5.0), down * size[1] + 0.6), layout="constrained")
    return figure, [figure.add_subplot(down, across, i + 1) for i in range(count)]


def add_legend(figure: Figure, looks: Looks) -> None:
    handles = [Line2D([], [], **look) for look in looks.values()]
    across = max(1, min(len(looks), int(figure.get_figwidth() / 1.5)))
    figure.legend(handles, list(looks), loc="outside lower center", ncols=across)


def set_references_apart(axis: Axes, methods: Sequence[str]) -> None:
    """A rule between the ranked rows and the reference rows under them."""
    if 0 < (ranked := sum(method not in REFERENCES for method in methods)) < len(methods):
        axis.axhline(ranked - 0.5, color="grey", linewidth=0.7, linestyle="--")


def ranking_chart(ranking: pd.DataFrame, looks: Looks) -> Figure:
    figure, axes = panels(2, 2, (4.2, 0.25 * len(ranking) + 0.2))
    columns = (("success", 100, "Success [%]"), ("peak_force", 1e-3, "Peak force [kN]"))
    for axis, (name, scale, label) in zip(axes, columns, strict=True):
        for place, row in enumerate(ranking.to_dict("records")):
            look = looks[row["method"]]
            ends = scale * row[f"{name}_low"], scale * row[f"{name}_high"]
            axis.plot(ends, (place, place), color=look["color"])
            axis.plot(scale * row[name], place, clip_on=False, **look)
        axis.set_yticks(range(len(ranking)), ranking["method"] if name == "success" else [])
        axis.set(xlabel=label, ylim=(len(ranking) - 0.5, -0.5))
        axis.set_xlim(0, 100 if name == "success" else None)
        axis.grid(axis="x", alpha=0.3)
        set_references_apart(axis, list(ranking["method"]))
    return figure


def groups_chart(by_group: pd.DataFrame, methods: Sequence[str], looks: Looks) -> Figure:
    figure, axes = panels(by_group["group"].nunique(), 3, (3.6, 0.2 * len(methods) + 0.4))
    for axis, (group, own) in zip(axes, by_group.groupby("group", sort=False), strict=True):
        plot_success(axis, own, methods, looks)
        name_rows(axis, str(group), methods, "Success [%]")
    return figure


def plot_success(axis: Axes, summary: pd.DataFrame, methods: Sequence[str], looks: Looks) -> None:
    """A marker and an interval for each row of `summary`, on its method's line."""
    for row in summary.itertuples():
        place, look = methods.index(row.method), looks[row.method]
        ends = 100 * row.success_low, 100 * row.success_high
        axis.plot(ends, (place, place), color=look["color"], alpha=0.5, in_layout=False)
        axis.plot(100 * row.success, place, clip_on=False, in_layout=False, **look)


def name_rows(axis: Axes, title: str, methods: Sequence[str], label: str) -> None:
    """Lay out a panel with a line for each method, and a scale from 0 to 100."""
    first = axis.get_subplotspec().is_first_col()  # type: ignore[union-attr]
    axis.set_yticks(range(len(methods)) if first else [], methods if first else [], size=8)
    axis.set(xlim=(0, 100), ylim=(len(methods) - 0.5, -0.5), xlabel=label)
    axis.set_title(title, weight="bold")
    set_references_apart(axis, methods)


def success_map(summary: pd.DataFrame, methods: Sequence[str]) -> Figure:
    cells = summary[summary["sweep"] == ""]
    tasks, conditions = cells["task"].unique(), cells["condition"].unique()
    size = 0.26 * len(conditions) + 0.8, 0.22 * len(tasks) + 1.0
    figure, axes = panels(len(methods), max(1, int(11.5 / size[0])), size)
    for axis, method in zip(axes, methods, strict=True):
        own = cells[cells["method"] == method].set_index(["task", "condition"])["success"]
        _heat_map(axis, own.unstack().reindex(index=tasks, columns=conditions), method)
        for label in axis.get_xticklabels():
            label.set(rotation=40, ha="right", rotation_mode="anchor")
    return figure


def sweep_map(summary: pd.DataFrame, sweep: str, methods: Sequence[str]) -> Figure:
    """A sweep as a heat map, for when there are too many methods to draw as lines."""
    cells = summary[summary["sweep"] == sweep]
    figure, axes = panels(cells["task"].nunique(), 3, (3.9, 0.2 * len(methods) + 0.6))
    for axis, (task, own) in zip(axes, cells.groupby("task", sort=False), strict=True):
        rates = own.set_index(["method", "level"])["success"].unstack().reindex(list(methods))
        _heat_map(axis, rates.rename(columns="{:g}".format), str(task))
        axis.set_xlabel(SWEEP_AXES.get(sweep, sweep))
    return figure


def teaching_map(summary: pd.DataFrame, methods: Sequence[str]) -> Figure:
    """The sweeps over flawed takes, side by side."""
    cells = summary[summary["sweep"].isin(FLAWS)]
    figure, axes = panels(cells["task"].nunique(), 3, (3.4, 0.2 * len(methods) + 0.6))
    for axis, (task, own) in zip(axes, cells.groupby("task", sort=False), strict=True):
        rates = own.set_index(["method", "condition"])["success"].unstack()
        _heat_map(axis, rates.reindex(index=methods, columns=own["condition"].unique()), str(task))
    return figure


def _heat_map(axis: Axes, rates: pd.DataFrame, title: str) -> None:
    grid = 100 * rates.to_numpy()
    axis.pcolormesh(grid, cmap="Blues", vmin=0, vmax=120, edgecolors="white", linewidth=0.5)
    for (row, column), value in np.ma.ndenumerate(np.ma.masked_invalid(grid)):
        ink = "white" if value > 70 else "black"
        axis.text(column + 0.5, row + 0.55, f"{value:.0f}", color=ink, in_layout=False, **CELL_TEXT)
    axis.set_xticks(np.arange(rates.shape[1]) + 0.5, rates.columns)
    axis.set_yticks(np.arange(rates.shape[0]) + 0.5, rates.index)
    axis.set_title(title, weight="bold")
    axis.invert_yaxis()
    axis.tick_params(length=0, labelsize=8)
    axis.spines[:].set_visible(False)


def sweep_chart(summary: pd.DataFrame, sweep: str, looks: Looks) -> Figure:
    looks = {
        method: look | {"linewidth": width, "linestyle": dashes}
        for (method, look), (width, dashes) in zip(looks.items(), cycle(STROKES))
    }
    cells = summary[summary["sweep"] == sweep].sort_values("level", kind="stable")
    tasks = [task for task in summary["task"].unique() if task in set(cells["task"])]
    figure, axes = panels(len(tasks), 3, (4.4 if len(tasks) < 3 else 3.5, 2.8))
    for axis, task in zip(axes, tasks, strict=True):
        levels = cells.loc[cells["task"] == task, "level"].unique()
        doubling = sweep in ("demonstrations", "clumsiness")
        for place, (method, look) in enumerate(looks.items()):
            line = cells[(cells["task"] == task) & (cells["method"] == method)]
            at = np.log2(line["level"]) if doubling else line["level"]
            if line.empty:
                continue
            # Side by side, or the methods that always succeed would hide each other.
            at = at + 0.015 * np.ptp(at) * (place - (len(looks) - 1) / 2)
            ends = 100 * line["success_low"], 100 * line["success_high"]
            axis.vlines(at, *ends, color=look["color"], alpha=0.3, linewidth=0.8)
            axis.plot(at, 100 * line["success"], **look)
        if doubling:
            axis.set_xticks(np.log2(levels), [f"{level:g}" for level in levels])
        else:
            axis.locator_params(axis="x", nbins=6)
        axis.set(title=task, xlabel=SWEEP_AXES.get(sweep, sweep), ylim=(-4, 104))
    axes[0].set_ylabel("Success [%]")
    add_legend(figure, looks)
    return figure
