"""What `bench` and `tune` share: their options, the progress bar and the printed tables."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import rich.progress
import rich.table
import typer
from rich import box
from rich.console import Console
from rich.text import Text

from hydralfd_gym.benchmark.method import METHOD_TIMEOUT
from hydralfd_gym.errors import InputError

if TYPE_CHECKING:
    from hydralfd_gym.benchmark.analysis.tables import Table
    from hydralfd_gym.benchmark.runner import Run
    from hydralfd_gym.benchmark.running.store import Store

LOG_PAUSE = 10  # s between progress lines, where there is no terminal to draw a bar on.


def _positive(seconds: float) -> float:
    if not seconds > 0:
        raise InputError(f"--method-timeout is {seconds:g}. Give seconds above 0, or inf.")
    return seconds


Tasks = Annotated[
    str | None, typer.Option(help="A,B in place of the suite's tasks. Yours is FILE.py:NAME.")
]
Methods = Annotated[
    str | None, typer.Option(help="A,B in place of the suite's methods. Yours is FILE.py:Class.")
]
Backend = Annotated[str | None, typer.Option(help="In place of the suite's backend.")]
RigFile = Annotated[Path | None, typer.Option(help="A rig's TOML file, or a preset's name.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes. Default: one for each core.")]
Scheduler = Annotated[str | None, typer.Option(help="A Dask scheduler, as tcp://HOST:PORT.")]
MethodTimeout = Annotated[
    float,
    typer.Option(
        metavar="SECONDS",
        callback=_positive,
        help="A method that takes longer over one fit or one action is scored as crashed.",
    ),
]


@contextmanager
def executed(
    run: "Run",
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    timeout: float = METHOD_TIMEOUT,
) -> Iterator["Store"]:
    """Finish `run` under a progress bar, and yield its store with the folder still locked."""
    from joblib import cpu_count

    from hydralfd_gym.benchmark.request import check_plant, for_cluster
    from hydralfd_gym.benchmark.running.folder_lock import locked
    from hydralfd_gym.benchmark.running.process import prepare
    from hydralfd_gym.benchmark.running.workers import open_workers

    if scheduler is None and not run.suite.on_rig:
        prepare()
    check_plant(run, jobs, scheduler)
    run = run if scheduler is None else for_cluster(run)
    bar = rich.progress.Progress(
        "{task.description}",
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        refresh_per_second=2,
    )
    stages: dict[str, rich.progress.TaskID] = {}
    logged: dict[str, float] = {}

    def progress(stage: str, done: int, total: int) -> None:
        due = stage not in logged or time.monotonic() - logged[stage] >= LOG_PAUSE
        if due and not bar.console.is_interactive:
            print(f"{stage}: {done} of {total}", file=sys.stderr, flush=True)
            logged[stage] = time.monotonic()
        if stage not in stages:
            stages[stage] = bar.add_task(stage, total=total, completed=done)
        bar.update(stages[stage], completed=done)

    with ExitStack() as until_written:
        with open_workers(jobs or cpu_count(), scheduler, timeout, run.suite.on_rig) as workers:
            folder = until_written.enter_context(locked([out] if out else run.default_folders()))
            store = run.open(folder)
            if store.resumed:
                print(_resuming_note(run, store), file=sys.stderr)
            try:
                with bar:
                    run.complete(store, workers, progress)
            except KeyboardInterrupt:
                print(f"Stopped. The same command resumes from {folder}.", file=sys.stderr)
                raise typer.Exit(130) from None
        yield store


def _resuming_note(run: "Run", store: "Store") -> str:
    if all(evaluation.key in store for evaluation in run.own_evaluations()):
        return (
            f"No episode was run: {store.folder} already holds them all, and these are "
            "its results. To run them again, give --out a new folder."
        )
    return f"Resuming {store.folder}: its finished work is kept."


def show(table: "Table") -> None:
    """Print a table. Its cells are `Text`, so that brackets in a name are not read as markup."""
    shown = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for place, heading in enumerate(table.header):
        justify = "left" if place < table.labels else "right"
        shown.add_column(Text(heading), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in table.rows:
        shown.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 160)
    console.print(Text(table.caption, style="bold"), shown, "", sep="")
