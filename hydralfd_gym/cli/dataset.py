"""`hydralfd dataset`."""

from pathlib import Path
from typing import Annotated

import typer

from hydralfd_gym.cli.export import Format, Images, exporting
from hydralfd_gym.cli.running import Tasks


def dataset(
    suite: Annotated[str, typer.Argument(help="A built-in suite, such as feel, or FILE.toml.")],
    out: Annotated[Path, typer.Option(help="A new folder.")],
    format: Format = "minari",
    tasks: Tasks = None,
    sets: Annotated[
        int | None, typer.Option(min=1, help="Write only so many of each task's first sets.")
    ] = None,
    images: Images = None,
) -> None:
    """Write the sets of demonstrations that a suite teaches from, as datasets."""
    from hydralfd_gym.benchmark.datasets import write_datasets
    from hydralfd_gym.benchmark.planning.suite_file import read_suite
    from hydralfd_gym.benchmark.request import find_tasks

    chosen = read_suite(suite)
    if tasks is not None:
        chosen = chosen.with_tasks(find_tasks(tasks, chosen.sources))
    with exporting():
        write_datasets(chosen, out, format, sets, images, print)
    print(f"Saved in {out}. README.md there says how the sets were made.")
