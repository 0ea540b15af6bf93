"""Options that the commands of several packages share."""

from typing import Annotated

import typer

AllowUnexplained = Annotated[
    bool,
    typer.Option(
        "--allow-unexplained",
        help="With --arm, also run a graph that explains under half of its demonstrations.",
    ),
]
