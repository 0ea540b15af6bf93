"""Plots the sectors, their intersection and the choice of compliant axes, for `learn --plot`."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge

from hydralfd_gym.errors import printable
from learning.fitting.intersection import Intersection
from learning.fitting.primitive import Fit
from learning.sphere import frame, project

OVERLAP: dict[str, Any] = {
    "facecolor": "gold",
    "edgecolor": "darkgoldenrod",
    "label": "intersection",
}


def sectors_figure(fits: Sequence[Fit]) -> Figure:
    """For each fit a row: its sectors, each demonstration's agreement, and the BIC."""
    figure = Figure(figsize=(12, 5.2 * len(fits)), layout="constrained")
    rows = figure.subplots(len(fits), 3, squeeze=False, width_ratios=(3, 2.2, 1.3))
    for phase, (fit, (left, middle, right)) in enumerate(zip(fits, rows, strict=True), 1):
        draw_sectors(left, fit)
        if len(fits) > 1:
            left.set_title(f"Phase {phase}: {left.get_title()}")
        _draw_agreement(middle, fit)
        right.bar_label(right.bar(range(len(fit.bic)), fit.bic, color="grey"), fmt="%.1f")
        right.set(title="BIC: least wins", xlabel="compliant axes", xticks=range(len(fit.bic)))
    return figure


def draw_sectors(axes: Axes, fit: Fit) -> None:
    """Planar sectors as rays, or spatial ones as polygons about the centre."""
    intersection = fit.intersection
    if len(intersection.centre) == 3:
        _draw_polygons(axes, intersection)
    else:
        _draw_rays(
            axes, intersection, ("one", "other") if fit.friction is None else ("motion", "force")
        )
    axes.set(title=f"consensus {fit.consensus:.0%}", aspect="equal")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, fontsize="small")


def _draw_rays(axes: Axes, intersection: Intersection, edges: tuple[str, str]) -> None:
    corners = intersection.sectors.corners[intersection.sample]
    for edge, colour, label in zip((0, 1), ("crimson", "royalblue"), edges, strict=True):
        rays = np.stack([0 * corners[:, edge], corners[:, edge]], axis=1)
        axes.add_collection(LineCollection(list(rays), colors=colour, alpha=0.15, linewidths=0.7))
        axes.plot([], [], color=colour, label=f"{label} edge")
    if intersection.inliers.any():
        sides = np.degrees(
            project(intersection.sectors.corners[intersection.inliers], frame(intersection.centre))[
                ..., 0
            ]
        )
        heading = np.degrees(np.arctan2(intersection.centre[1], intersection.centre[0]))
        low, high = heading + sides.min(axis=1).max(), heading + sides.max(axis=1).min()
        axes.add_patch(Wedge((0, 0), 0.9, low, high, zorder=0, **OVERLAP))
    axes.plot(*np.column_stack([(0, 0), intersection.centre]), "k", linewidth=2, label="centre")
    axes.add_patch(Circle((0, 0), 1, fill=False, color="lightgrey"))
    names = (
        "xy"
        if intersection.space.shape[1] == 2
        else [f"along {row.round(2) + 0}" for row in intersection.space]
    )
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xlabel=names[0], ylabel=names[1])
    axes.locator_params(nbins=5)


def _draw_polygons(axes: Axes, intersection: Intersection) -> None:
    outlines, overlap = intersection.polygons()
    inliers = intersection.inliers[intersection.sample]
    for chosen, colour, label in (
        (inliers, "royalblue", "kept"),
        (~inliers, "crimson", "rejected"),
    ):
        shapes = list(np.degrees(outlines[chosen]))
        opacity = float(np.clip(30 / len(outlines), 0.03, 0.5))
        axes.add_collection(PolyCollection(shapes, fc="none", ec=colour, lw=0.7, alpha=opacity))
        axes.plot([], [], color=colour, label=f"{label} sectors")
    if overlap is not None and not overlap.is_empty:
        axes.fill(*np.degrees(shapely.get_coordinates(overlap)).T, zorder=3, **OVERLAP)
    axes.add_patch(Circle((0, 0), np.degrees(intersection.margin), fill=False, zorder=4))
    axes.plot(0, 0, "k+", zorder=4, label="centre and margin")
    first, second = (f"toward {row.round(2) + 0} [deg]" for row in frame(intersection.centre)[1:])
    axes.set(xlabel=first, ylabel=second)
    axes.autoscale_view()


def _draw_agreement(axes: Axes, fit: Fit) -> None:
    worst = np.sort(np.argsort(fit.agreement, kind="stable")[:25])
    shares = fit.agreement[worst]
    colours = np.where(shares > fit.settings.min_consensus, "royalblue", "crimson").tolist()
    axes.barh(range(len(worst)), shares, color=colours, height=0.6)
    names = [printable(PurePath(fit.demonstrations[index].name).name)[-28:] for index in worst]
    axes.set_yticks(range(len(worst)), names, parse_math=False)
    axes.set(title="agreement", xlim=(0, 1), ylim=(max(len(worst), 4), -1))
