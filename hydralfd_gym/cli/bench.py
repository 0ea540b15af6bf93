"""`hydralfd bench`. The benchmark is imported when it runs, so that `--help` is quick."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from hydralfd_gym.cli.running import (
    Backend,
    Jobs,
    Methods,
    RigFile,
    Scheduler,
    Tasks,
    execute,
    show,
)


def bench(
    suite: Annotated[str, typer.Option(help="quick, full or FILE.toml.")] = "quick",
    tasks: Tasks = None,
    methods: Methods = None,
    demos: Annotated[
        Path | None, typer.Option(help="A folder of recordings, in place of scripted ones.")
    ] = None,
    tuning: Annotated[Path | None, typer.Option(help="Settings from `hydralfd tune`.")] = None,
    backend: Backend = None,
    rig: RigFile = None,
    arm: Annotated[bool, typer.Option("--arm", help="Allow a real rig to move.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, typer.Option(help="The results' folder. Default: a new one in out/.")
    ] = None,
) -> None:
    """Compare methods on the same demonstrations. The same command resumes a stopped run."""
    from hydralfd_gym.benchmark.request import choose, with_recordings
    from hydralfd_gym.benchmark.runner import Run
    from hydralfd_gym.benchmark.tuning import tuned
    from hydralfd_gym.rig import load_rig

    chosen, entrants = choose(suite, tasks, methods, backend)
    recordings: dict[str, Any] = {}
    if demos is not None:
        chosen, recordings = with_recordings(chosen, demos, all_tasks=tasks is not None)
    run = Run(chosen, tuned(entrants, chosen.tasks, tuning), recordings, arm, load_rig(rig))
    store = execute(run, out, jobs, scheduler)

    print("Writing the report.", file=sys.stderr)
    from hydralfd_gym.benchmark.report import write_report

    findings = write_report(run, store)
    for name in ("conditions", "tasks", "ranking", "failures"):
        if name in findings.tables:
            show(findings.tables[name])
    if findings.results.estimated:
        print("This backend has no ground truth: forces are the estimate from cylinder pressures.")
    print(findings.verdict)
    print(f"Report: {store.folder / 'report.html'}")
    print(f"Tables: {store.folder / 'tables'}")
