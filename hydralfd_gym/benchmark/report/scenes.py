"""Example episodes, drawn over the scenes that they ran in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import NDArray

from hydralfd_gym.backends.protocol import Setup
from hydralfd_gym.benchmark.planning.suite import Suite
from hydralfd_gym.benchmark.report.charts import Looks, add_legend, panels
from hydralfd_gym.benchmark.running.rows import Row
from hydralfd_gym.envs import STEP
from hydralfd_gym.envs.rendering.shapes import placed
from hydralfd_gym.plane import as_xy
from hydralfd_gym.records import dtype_of, unpack
from hydralfd_gym.tasks import Task
from hydralfd_gym.tasks.placement import EpisodeSample, EpisodeSampler, layout_of, place

WOOD, MOVABLE = "#dcc9a6", "#f1e3dc"
MARGIN = 0.1  # m around the paths, where no tool is drawn.
FRAME_STEPS = 2  # Env steps in one frame of an animation.


@dataclass(frozen=True, eq=False)
class Example:
    """The same episode for each method: its outcome, and a trace of two coordinates and force.

    Only a task of the planar crane has `solids`, a `believed_goal` and a tool's `radius`.
    """

    task: Task
    condition: str
    solids: list[tuple[NDArray[np.float64], str]]  # Corners and colour, as at the start.
    believed_goal: complex | None
    radius: float
    runs: dict[str, tuple[str, NDArray[np.float64]]]
    axes: tuple[str, str] = ("x", "y")

    @property
    def title(self) -> str:
        return f"{self.task.name}, {self.condition}"

    @property
    def view(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The lower left and upper right corners of what is worth showing."""
        goal = [] if self.believed_goal is None else [as_xy([self.believed_goal])]
        points = np.vstack([*goal, *(trace[:, :2] for _, trace in self.runs.values())])
        margin = self.radius or MARGIN
        return points.min(axis=0) - 1.6 * margin, points.max(axis=0) + 1.3 * margin


def examples_of(suite: Suite, rig: Any, rows: Sequence[Row]) -> list[Example]:
    """Each task's first episode, in the condition `offset` or else in the suite's last one."""
    condition, examples = suite.shown_condition, []
    for task in (source.make(suite.variant) for source in suite.sources):
        own = [row for row in rows if (row["task"], row["condition"]) == (task.name, condition)]
        if not own:
            continue
        runs = {row["method"]: (row["outcome"], np.array(row["trace"])) for row in own}
        if not isinstance(task, Task):
            examples.append(_projected(task, condition, runs, rig.coordinates))
            continue
        sampler, setup = EpisodeSampler(task, suite.conditions[condition]), Setup()
        drawn = sampler.draw(np.random.default_rng(own[0]["seed"])).view(dtype_of(EpisodeSample))
        goal = place(layout_of(task), unpack(EpisodeSample, drawn.item(0)), setup)
        solids = [
            (as_xy(placed(setup, solid)), WOOD if solid.mount is None else MOVABLE)
            for index, solid in enumerate(task.solids)
            if solid.is_there(index, setup.seed)
        ]
        examples.append(Example(task, condition, solids, goal, rig.tool.radius, runs))
    return examples


def _projected(task: Any, condition: str, runs: dict[str, Any], names: Sequence[str]) -> Example:
    """Paths in any number of coordinates, seen in the two along which they go farthest."""
    travel = np.median([np.ptp(trace[:, :-1], axis=0) for _, trace in runs.values()], axis=0)
    across, up = sorted(np.argsort(travel)[-2:])
    runs = {name: (outcome, trace[:, [across, up, -1]]) for name, (outcome, trace) in runs.items()}
    return Example(task, condition, [], None, 0.0, runs, (names[across], names[up]))


def paths_chart(examples: Sequence[Example], looks: Looks) -> Figure:
    across = 4 if len(examples) > 2 else 2
    figure, axes = panels(2 * len(examples), across, (11 / 4 if across == 4 else 4.4, 2.4))
    for example, scene, forces in zip(examples, axes[::2], axes[1::2], strict=True):
        for solid, colour in example.solids:
            scene.fill(*solid.T, color=colour, linewidth=0)
        for method, (outcome, trace) in example.runs.items():
            style = {"linewidth": 1, "markevery": [-1], **looks[method]}
            style["markerfacecolor"] = style["color"] if outcome == "success" else "white"
            scene.plot(*trace[:, :2].T, **style)
            forces.plot(STEP * np.arange(len(trace)), trace[:, 2] / 1e3, **style)
        # Outline the tool once, to show why the path of its centre stays clear of the surface.
        shown = max(example.runs, key=lambda method: example.runs[method][0] == "success")
        x, y, _ = example.runs[shown][1][-1]
        scene.add_patch(
            Circle((x, y), example.radius, fill=False, color=looks[shown]["color"], linewidth=0.7)
        )
        if (goal := example.believed_goal) is not None:
            scene.plot(goal.real, goal.imag, "k+", markersize=9)
        low, high = example.view
        half = max((high - low) * (1, 1.3)) / 2 * np.array([1, 1 / 1.3])
        (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
        scene.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        scene.set(
            title=example.title, xlabel=f"{example.axes[0]} [m]", ylabel=f"{example.axes[1]} [m]"
        )
        forces.axhline(example.task.force_limit / 1e3, color="grey", linestyle=":")
        forces.set(xlabel="Time [s]", ylabel="Force [kN]")
    add_legend(figure, looks)
    return figure


def animation_of(example: Example, looks: Looks) -> dict[str, Any]:
    """What the page needs to play the episode as SVG, with a panel for each method."""
    low, high = example.view
    steps = max(len(trace) for _, trace in example.runs.values()) + round(1 / STEP)
    players = []
    for method, (outcome, trace) in example.runs.items():
        frames = trace[np.arange(0, steps, FRAME_STEPS).clip(max=len(trace) - 1)]
        player = {"method": method, "outcome": outcome, "colour": to_hex(looks[method]["color"])}
        player["path"], player["moves"] = _points(trace[::2, :2], " "), _points(frames[:, :2], ";")
        player["forces"] = ";".join(f"{f:.2f}" for f in frames[:, 2] / example.task.force_limit)
        players.append(player)
    return {
        "title": example.title,
        "box": f"{low[0]:.3f} {-high[1]:.3f} {high[0] - low[0]:.3f} {high[1] - low[1]:.3f}",
        "solids": [(_points(solid, " "), colour) for solid, colour in example.solids],
        "seconds": f"{STEP * steps:.2f}",
        "radius": example.radius,
        "players": players,
    }


def _points(points: NDArray[np.float64], between: str) -> str:
    """SVG's y points down."""
    return between.join(f"{x:.3f},{-y:.3f}" for x, y in points)
