"""`hydralfd rig show`."""

import io
from pathlib import Path
from typing import Annotated

import typer

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.errors import InputError, printable

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def show(
    rig: Annotated[
        str | None,
        typer.Argument(help="A rig file, or a preset such as slewing-crane. Default: the paper's."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The drawing, as PNG, SVG or PDF. Default: NAME-reach.png.")
    ] = None,
) -> None:
    """Print each axis's range, speed and force, and draw the machine with its reach."""
    from hydralfd_gym.envs.rendering.reach import reach_figure  # These are slow to import.
    from hydralfd_gym.machines import MachineRig, load_any_rig
    from hydralfd_gym.machines.datasheet import datasheet
    from hydralfd_gym.machines.planar import as_machine

    name = Path(rig).stem if rig else "crane"
    out = out or Path(f"{name}-reach.png")
    if out.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"--out is {out}. Give a name that ends in {', '.join(PICTURE_SUFFIXES)}.")
    loaded = load_any_rig(rig)
    machine = loaded if isinstance(loaded, MachineRig) else as_machine(loaded)
    print(*map(printable, datasheet(machine, machine is loaded).split("\n")), sep="\n")
    picture = io.BytesIO()
    reach_figure(machine, name).savefig(picture, format=out.suffix[1:].lower(), dpi=100)
    write_atomically(out, picture.getvalue())
    print(f"\nWrote {out}.")
