"""`hydralfd rig`."""

import typer

from hardware.cli.commission import commission, header
from hardware.cli.identify import identify
from hardware.cli.link import check, stop
from hardware.cli.serve import serve
from hardware.cli.validate import validate
from hydralfd_gym.cli.show import show

rig = typer.Typer(no_args_is_help=True, help="A rig file's machine, a real rig and its emulator.")
for _command in (show, serve, check, stop, commission, identify, validate, header):
    rig.command()(_command)

__all__ = ["rig"]
