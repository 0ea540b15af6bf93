"""`hydralfd paper`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.demos import read_demonstration, write_demonstration
from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks import WOOD
from learning.experiment import COUNT, run_experiment, summarise

MARK = {"command": "hydralfd paper"}
TRACES = [*(f"demo_{number}.csv" for number in range(1, COUNT + 1)), "wood.csv", "foam.csv"]


def paper(
    seed: Annotated[int, typer.Option(min=0, help="Of the demonstrations and the runs.")] = 0,
    friction: Annotated[
        float, typer.Option(metavar="MU", help="Of wood and foam. The paper gives none.")
    ] = WOOD.friction,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder to fill.")] = Path("out/paper"),
) -> None:
    """Repeat the paper's experiment: learn from four scripted slides, run on wood and foam."""
    from learning.figures.paper import paper_figures  # Matplotlib would slow --help.
    from learning.figures.saving import save_figure

    for path in (out / name for name in TRACES):
        _check_replaceable(path)
    experiment = run_experiment(seed, friction)
    summary = summarise(experiment)
    runs = [
        replace(run.trace, metadata={"task": "slide", "operator": "sector", **run.trace.metadata})
        for run in experiment.runs.values()
    ]
    for name, trace in zip(TRACES, [*experiment.demos, *runs], strict=True):
        marked = replace(trace, metadata={**trace.metadata, "friction": str(friction), **MARK})
        write_demonstration(marked, out / name, overwrite=True)
    write_atomically(out / "paper.json", json.dumps(summary, indent=2) + "\n")
    for name, figure in paper_figures(experiment).items():
        save_figure(figure, out / f"{name}.png")
    print(_report(summary), f"Wrote paper.json, the traces and the figures to {out}.", sep="\n")


def _check_replaceable(path: Path) -> None:
    """This command's own files can be made again. Anyone else's recording cannot."""
    if path.exists() and not MARK.items() <= read_demonstration(path).metadata.items():
        raise InputError(
            f"{path} is a recording, which is never overwritten. Choose another --out."
        )


def _report(summary: dict[str, Any]) -> str:
    pairs, runs = summary["pairs"], summary["runs"]
    angles = [pair["angle_deg"] for pair in pairs]
    lines = [
        f"Direction: {summary['angle_deg']:.1f} degrees below horizontal. The paper has "
        f"{summary['paper_angle_deg']}, and Coulomb's law {summary['coulomb_angle_deg']:.1f} "
        f"for the assumed friction of {summary['true_friction']:g}.",
        f"Compliant axes: {summary['compliant_axes']}. "
        f"{sum(pair['compliant_axes'] == 1 for pair in pairs)} of {len(pairs)} pairs choose one, "
        f"at {min(angles):.1f} to {max(angles):.1f} degrees.",
        f"Demonstrations: mean force {summary['demonstrated_force']:.0f} N.",
    ]
    lines += [
        f"On {name}: {run['outcome']}, mean force {run['mean_force']:.0f} N, "
        f"{run['contact_share']:.0%} in contact from the first touch on."
        for name, run in runs.items()
    ]
    deeper = 1000 * (runs["wood"]["least_height"] - runs["foam"]["least_height"])
    return "\n".join([*lines, f"The tool sinks {deeper:.0f} mm deeper into foam."])
