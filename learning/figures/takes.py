"""Plots the position and the force of takes as they were read, for `hydralfd inspect --plot`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.errors import printable

MAX_TAKES = 6
MAX_POINTS = 2000
ARROWS = 25


def takes_figure(takes: Sequence[Demonstration]) -> Figure:
    """A row for each of the first takes: position and force in time, and the force on the path."""
    shown = takes[:MAX_TAKES]
    figure = Figure(figsize=(13, 0.3 + 3 * len(shown)), layout="constrained")
    for row, whole in zip(figure.subplots(len(shown), 3, squeeze=False), shown, strict=True):
        take = whole.select(slice(None, None, len(whole.time) // MAX_POINTS + 1))
        axes = "xyz"[: take.position.shape[1]]
        row[0].plot(take.time, take.position - take.position[0], label=list(axes))
        row[1].plot(take.time, take.force, label=[f"f{axis}" for axis in axes], linewidth=1)
        for panel, label in zip(row, ("From the start [m]", "Force of the tool [N]"), strict=False):
            panel.set(xlabel="Time [s]", ylabel=label)
            panel.legend(ncols=3, fontsize="small")
            panel.grid(alpha=0.3)
        name = take.name if len(take.name) < 50 else f"...{take.name[-46:]}"
        row[0].set_title(printable(name), loc="left", fontsize="medium", parse_math=False)
        _draw_path(row[2], take)
    return figure


def _draw_path(panel: Axes, take: Demonstration) -> None:
    """Draw the path with force arrows, in the plane that has most of the motion and the force."""
    shares = [np.ptp(take.position, axis=0), np.abs(take.force).mean(axis=0)]
    weight = sum(each / (np.linalg.norm(each) or 1) for each in shares)
    plane = np.sort(np.argsort(weight)[-2:])
    path, force = take.position[:, plane], take.force[:, plane]
    every = slice(None, None, len(path) // ARROWS + 1)
    scale = 0.3 * (np.ptp(path, axis=0).max() or 1) / (np.abs(force[every]).max() or 1)
    panel.plot(*path.T, color="black", linewidth=1)
    panel.plot(*path[0], "o", color="black", label="start")
    arrows: dict = {"angles": "xy", "scale_units": "xy", "scale": 1 / scale, "width": 0.004}
    panel.quiver(*path[every].T, *force[every].T, color="tab:red", label="force", **arrows)
    panel.update_datalim(path[every] + scale * force[every])
    panel.set(xlabel=f"{'xyz'[plane[0]]} [m]", ylabel=f"{'xyz'[plane[1]]} [m]")
    panel.set_aspect("equal", adjustable="datalim")
    panel.autoscale_view()
    panel.legend(fontsize="small")
