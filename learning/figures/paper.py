"""The paper's plots, drawn from the simulated experiment."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from hydralfd_gym.demos import Demonstration
from learning.experiment import Experiment
from learning.figures.sectors import draw_sectors
from learning.sphere import frame, project


def paper_figures(experiment: Experiment) -> dict[str, Figure]:
    """The figures by name: learning data, sectors, compliant axes and reproduction."""
    demos = {f"scripted {i + 1}": demo.averaged() for i, demo in enumerate(experiment.demos)}
    runs = {name: episode.trace for name, episode in experiment.runs.items()}
    sectors = Figure(figsize=(5.5, 5.5), layout="constrained")
    draw_sectors(sectors.subplots(), experiment.pairs[1, 2].fits[0])
    sectors.suptitle("Sectors of demonstrations 1 and 2")
    return {
        "demonstrations": _traces("The learning data", demos, ["C0", "C1", "C2", "C3"]),
        "sectors": sectors,
        "compliant_axes": _compliance(experiment),
        "reproduction": _traces("The skill on wood and on foam", runs, ["black", "darkgrey"]),
    }


def _traces(title: str, traces: Mapping[str, Demonstration], colours: Sequence[str]) -> Figure:
    figure = Figure(figsize=(7, 7.5), layout="constrained")
    path, *forces = figure.subplots(3)
    for (name, trace), colour in zip(traces.items(), colours, strict=True):
        path.plot(*trace.position.T, color=colour, label=name)
        path.plot(*trace.position[0], "o", color=colour, fillstyle="none")
        for axes, force, axis in zip(forces, trace.force.T, "xy", strict=True):
            axes.plot(trace.time, force / 1000, color=colour)
            axes.set(xlabel="time [s]", ylabel=f"estimated force, {axis} [kN]")
    path.set(title=title, xlabel="x [m]", ylabel="y [m]")
    path.legend()
    for axes in figure.axes:
        axes.grid(linestyle=":")
    return figure


def _compliance(experiment: Experiment) -> Figure:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    fit = experiment.pairs[1, 2].fits[0]
    actual = np.array([steps.mean_motion for steps in fit.demonstrations])
    offsets = np.degrees(project(actual, frame(fit.primitive.direction)))[:, 0]
    left.axvspan(-fit.settings.sigma, fit.settings.sigma, color="0.92", label="±σ")
    left.axhline(0, color="royalblue", linewidth=1, label="one compliant axis")
    left.plot(0, 0, "ko", fillstyle="none", label="desired direction")
    left.plot(offsets, 0 * offsets, "gx", markersize=10, label="mean motion, 1 and 2")
    left.set(xlim=(-90, 90), yticks=[], xlabel="from the desired direction [deg]")
    names = [f"{first}+{second}" for first, second in experiment.pairs]
    scores = np.array([skill.fits[0].bic for skill in experiment.pairs.values()])
    right.plot(names, scores[:, 0], "bo", label="no compliant axis")
    right.plot(names, scores[:, 1], "rs", label="one compliant axis")
    right.set(xlabel="pair of demonstrations", ylabel="BIC (least wins)")
    left.legend(loc="upper right", fontsize="small")
    right.legend(loc="center right", fontsize="small")
    return figure
