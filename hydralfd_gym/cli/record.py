"""`hydralfd record`."""

from itertools import count as counting
from pathlib import Path
from typing import Annotated

import typer

from hydralfd_gym.demos import Demonstration, write_demonstration
from hydralfd_gym.teleop import CouplingSettings
from hydralfd_gym.teleop.scripted import scripted_demonstrations

_DEFAULTS = CouplingSettings()


def record(
    task: Annotated[str, typer.Argument(help="The task, such as slide.")],
    out: Annotated[Path, typer.Option(help="Folder for the CSV files. None is overwritten.")],
    count: Annotated[int, typer.Option(min=1, help="Demonstrations to keep.")] = 4,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    backend: Annotated[str, typer.Option(help="mujoco, planar or a rig's address.")] = "mujoco",
    condition: Annotated[str, typer.Option(help="The world to record in.")] = "nominal",
    operator: Annotated[str, typer.Option(help="expert, typical or novice.")] = "typical",
    rig: Annotated[Path | None, typer.Option(help="TOML file of rig parameters.")] = None,
    motion_scale: Annotated[float, typer.Option(help="κp.")] = _DEFAULTS.motion_scale,
    force_scale: Annotated[float, typer.Option(help="κf.")] = _DEFAULTS.force_scale,
    link_delay: Annotated[float, typer.Option(help="Seconds each way.")] = 0.0,
    arm: Annotated[bool, typer.Option("--arm", help="Allow a real rig to move.")] = False,
) -> None:
    """Record demonstrations by teleoperation, one CSV each."""
    demonstrations = scripted_demonstrations(
        task,
        count,
        seed,
        backend=backend,
        rig=rig,
        arm=arm,
        condition=condition,
        operator=operator,
        settings=CouplingSettings(motion_scale, force_scale, delay=link_delay),
    )
    for demonstration in demonstrations:
        _save(demonstration, out, "demo")


def _save(demonstration: Demonstration, folder: Path, stem: str) -> None:
    path = next(p for n in counting(1) if not (p := folder / f"{stem}_{n}.csv").exists())
    write_demonstration(demonstration, path)
    print(f"{path}  {demonstration.time[-1]:.1f} s")
