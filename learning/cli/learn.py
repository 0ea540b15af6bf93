"""`hydralfd learn`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from hydralfd_gym.cli.reading import reads_takes, warn
from hydralfd_gym.demos import Doubt, ReadingOptions, read_takes
from hydralfd_gym.errors import InputError, LearningError
from learning.cli.describe import describe
from learning.cli.outputs import check_suffix
from learning.fitting.primitive import ConsensusError, Fit
from learning.graph.model import Graph
from learning.graph.wording import in_words
from learning.settings import AxesRule, Settings
from learning.signals.steps import named, prepare
from learning.skill import Skill, skill_from_steps
from learning.skill_file import doubts_document, skill_document, write_skill
from learning.whole_job import graph_of


def _method(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Method")


@reads_takes
def learn(
    files: Annotated[list[Path], typer.Argument(help="Logs or folders: text, MATLAB, HDF5, bags.")],
    out: Annotated[Path | None, typer.Option(help="Save the skill as .json.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw it: .png, .svg, .pdf.")] = None,
    phases: Annotated[bool, _method("Split a whole task into phases.", "--phases")] = False,
    graph: Annotated[
        bool, _method("Learn a whole job: events, anchors, branches and forces.", "--graph")
    ] = False,
    rig: Annotated[
        Path | None, _method("The machine's file or preset, for --graph and for joint logs.")
    ] = None,
    force_limit: Annotated[
        float, _method("The force that the scene bears, N, for the limits that are stated.")
    ] = Settings.force_limit,
    axes: Annotated[
        AxesRule, _method("Compliant axes from motion between the takes, or within each.")
    ] = Settings.axes,
    alpha: Annotated[float, _method("Sideways width of a sector, degrees.")] = Settings.alpha,
    sigma: Annotated[float, _method("Scatter of a take's direction, degrees.")] = Settings.sigma,
    min_consensus: Annotated[
        float, _method("Refuse unless more than this share of the motion agrees.")
    ] = Settings.min_consensus,
    stiffness: Annotated[float, _method("Along the direction, N/m.")] = Settings.stiffness,
    contact_force: Annotated[
        float | None, _method("Contact is any force above this, N. Default: found from the data.")
    ] = None,
    tare: Annotated[bool, _method("Take off the force seen before contact.")] = Settings.tare,
    *,
    reading: ReadingOptions,
) -> None:
    """Learn a direction and compliant axes. Logs need position and force, or else --rig."""
    check_suffix("--out", out, (".json",))
    check_suffix("--plot", plot, (".png", ".svg", ".pdf"))
    if graph and phases:
        raise InputError("--graph and --phases are two methods. Give one of them.")
    settings = Settings(
        alpha=alpha,
        sigma=sigma,
        min_consensus=min_consensus,
        axes=axes,
        stiffness=stiffness,
        contact_force=contact_force,
        tare=tare,
        force_limit=force_limit,
    )
    skill: Skill | Graph
    try:
        takes = read_takes(files, reading, rig=rig)
        if rig and not graph and not any(take.extras for take in takes):  # A joint log has some.
            warn("--rig was not used: the files have a position and a force of their own.")
        if graph:
            skill = graph_of(takes, settings, rig)
        else:
            skill = skill_from_steps(prepare(named(takes), settings), settings, phases)
    except LearningError as refusal:
        _explain(refusal, as_json, plot)
        raise
    for doubt in skill.doubts:
        warn(doubt.message)
    if out:
        write_skill(skill, out)
    _draw(skill if isinstance(skill, Graph) else skill.fits, plot)
    document = skill_document(skill)
    if as_json:
        print(json.dumps(document, indent=2))
    else:
        print(in_words(skill) if isinstance(skill, Graph) else describe(document))
    if not as_json and (saved := [str(path) for path in (out, plot) if path]):
        print(f"Saved {' and '.join(saved)}.")


def _explain(refusal: LearningError, as_json: bool, plot: Path | None) -> None:
    """All that is known besides the refusal's own message."""
    doubts = refusal.doubts or [Doubt("refused", str(refusal))]
    for doubt in doubts[1:]:
        warn(doubt.message)
    if isinstance(refusal, ConsensusError):
        _draw([refusal.fit], plot)  # The picture shows why.
    if as_json:
        print(json.dumps({"refused": str(refusal), "doubts": doubts_document(doubts)}, indent=2))


def _draw(learned: Graph | Sequence[Fit], path: Path | None) -> None:
    if path:
        from learning.figures.graph import graph_figure  # Matplotlib is slow to import.
        from learning.figures.saving import save_figure
        from learning.figures.sectors import sectors_figure

        figure = graph_figure(learned) if isinstance(learned, Graph) else sectors_figure(learned)
        save_figure(figure, path)
