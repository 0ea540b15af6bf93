"""`hydralfd tune`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.method import METHOD_TIMEOUT
from hydralfd_gym.cli.running import (
    Backend,
    Jobs,
    Methods,
    MethodTimeout,
    RigFile,
    Scheduler,
    Tasks,
    executed,
    show,
)
from hydralfd_gym.errors import InputError


def tune(
    suite: Annotated[
        str | None,
        typer.Option(help="A suite such as feel-tuning, or FILE.toml. Default: by --tasks."),
    ] = None,
    tasks: Tasks = None,
    methods: Methods = None,
    backend: Backend = None,
    rig: RigFile = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, typer.Option(help="The folder for tuned.toml. Default: a new one in out/.")
    ] = None,
    method_timeout: MethodTimeout = METHOD_TIMEOUT,
) -> None:
    """Tune on validation seeds. Each task keeps the best of each method's tuning_grid."""
    from hydralfd_gym.benchmark import fairness, tuning
    from hydralfd_gym.benchmark.analysis.results import collect
    from hydralfd_gym.benchmark.request import choose, find_tasks
    from hydralfd_gym.benchmark.runner import Run

    suite = suite or tuning.suite_for(find_tasks(tasks))
    chosen, specs = choose(suite, tasks, methods, backend, method_timeout)
    ranked = [spec for spec in specs if spec.name not in chosen.references]
    candidates = [each for one in ranked for each in tuning.candidates_of(one, chosen.tasks)]
    if not candidates:
        raise InputError(
            "None of these methods has a tuning_grid. Give the class one: a list of up to "
            f"{tuning.BUDGET} dicts of keywords for its constructor."
        )
    run = Run(replace(chosen, split="validation", sweeps=()), candidates, rig=rig)
    with executed(run, out, jobs, scheduler, method_timeout) as store:
        sets = collect(run, store).sets
        best = tuning.best_settings(sets, candidates)
        table = tuning.trials_table(sets, candidates, best)
        write_atomically(store.folder / "trials.csv", table.csv())
        write_atomically(store.folder / "tuned.toml", tuning.settings_text(best))
        store.describe(complete=True)
    show(table)
    given = {
        "--suite": None if suite == "tuning" else suite.removesuffix("-tuning"),
        "--tasks": tasks,
        "--methods": methods,
        "--rig": rig,
        "--tuning": store.folder / "tuned.toml",
    }
    print(f"Use them with: {fairness.command('bench', given)}")
