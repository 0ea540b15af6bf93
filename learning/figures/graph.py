"""The figure of a learned graph: the demonstrations coloured by step, and a flow chart."""

import textwrap

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from learning.graph.constants import POINTS
from learning.graph.model import Graph
from learning.graph.recordings import resampled
from learning.graph.wording import action, awaited

ARROW = {"arrowstyle": "-|>"}
MOST_TAKES = 30  # Drawn for each step.


def graph_figure(graph: Graph) -> Figure:
    """The takes in each step's colour, and beside them the steps joined by their events."""
    figure = Figure(figsize=(13, max(5.0, 0.9 * len(graph.nodes))), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(1.2, 1))
    colours = [colormaps["tab10"](index % 10) for index in range(len(graph.nodes))]
    _draw_takes(left, graph, colours)
    _draw_steps(right, graph, colours)
    return figure


def _draw_takes(axes: Axes, graph: Graph, colours: list) -> None:
    points = np.concatenate([trace for traces in graph.traces for trace in traces])
    shown = np.sort(np.argsort(np.ptp(points, axis=0))[-2:])  # In space, the two widest axes.
    for index, (traces, colour) in enumerate(zip(graph.traces, colours, strict=True)):
        for trace in traces[:MOST_TAKES]:
            axes.plot(*trace[:, shown].T, color=colour, linewidth=1, alpha=0.45)
            axes.plot(*trace[-1, shown], "o", color=colour, markersize=4)
        if not traces:
            continue
        first = traces[0][:, shown]
        if len(first) > 1:
            arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 2}
            middle, onward = (first[0] + resampled(first))[[POINTS // 2, POINTS // 2 + 2]]
            axes.annotate("", onward, middle, arrowprops=arrow)
        else:
            middle = first[0]
        box = {"boxstyle": "circle", "facecolor": "white", "edgecolor": colour}
        shift = (8, 10) if index % 2 else (-12, -16)
        axes.annotate(str(index + 1), middle, shift, textcoords="offset points", bbox=box)
    axes.set(xlabel=f"{'xyz'[shown[0]]} [m]", ylabel=f"{'xyz'[shown[1]]} [m]")
    axes.set_title("The demonstrations, with a dot where each step ends")
    axes.set_aspect("equal", adjustable="datalim")


def _draw_steps(axes: Axes, graph: Graph, colours: list) -> None:
    for index, (node, colour) in enumerate(zip(graph.nodes, colours, strict=True)):
        last = any(way.to is None for way in node.exits)
        text = textwrap.fill(f"{index + 1}. {action(node)}{' (end)' * last}", 52)
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour, "linewidth": 2}
        axes.text(0.2, -index, text, va="center", bbox=box)
        ways = {way.to: way for way in reversed(node.exits) if way.to is not None}
        for to, way in ways.items():
            label = awaited(node, way.event)
            label += f", {way.demonstrations} times" * (len({w.to for w in node.exits}) > 1)
            if to == index + 1:
                axes.annotate("", (0.25, 0.25 - to), (0.25, -0.25 - index), arrowprops=ARROW)
                axes.text(0.27, -index - 0.5, label, va="center")
                continue
            gap = 0.15 * (to == index)  # A step that repeats itself.
            bend = 1.5 if gap else 0.5 / (to - index)
            arc = {
                **ARROW,
                "connectionstyle": f"arc3,rad={-bend if gap else abs(bend) * np.sign(bend)}",
            }
            axes.annotate("", (0.18, gap - to), (0.18, -gap - index), arrowprops=arc)
            height = -index if gap else -index - 0.4 * np.sign(to - index)
            axes.text(0.1, height, textwrap.fill(label, 10), ha="right", va="center", size="small")
    axes.set(xlim=(0, 1), ylim=(0.4 - max(len(graph.nodes), 4), 0.6))
    axes.set_axis_off()
