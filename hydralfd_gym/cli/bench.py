"""`hydralfd bench`. The benchmark is imported when it runs, so that `--help` is quick."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from hydralfd_gym.benchmark.method import METHOD_TIMEOUT
from hydralfd_gym.cli.reading import reads_takes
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
from hydralfd_gym.demos import ReadingOptions
from hydralfd_gym.errors import InputError, printable


@reads_takes
def bench(
    suite: Annotated[
        str | None,
        typer.Option(help="A built-in suite, such as feel-hard, or FILE.toml. Default: quick."),
    ] = None,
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
    against: Annotated[
        str | None,
        typer.Option(help="Run only --methods, and rank them with a published or stored run."),
    ] = None,
    variant: Annotated[
        int | None, typer.Option(min=0, help="The variant that the --demos show. Default: 0.")
    ] = None,
    method_timeout: MethodTimeout = METHOD_TIMEOUT,
    *,
    reading: ReadingOptions,
) -> None:
    """Compare methods on the same demonstrations. The same command resumes a stopped run."""
    from hydralfd_gym.benchmark import fairness
    from hydralfd_gym.benchmark.against import joined
    from hydralfd_gym.benchmark.request import choose, read_earlier, with_recordings
    from hydralfd_gym.benchmark.runner import Run
    from hydralfd_gym.benchmark.tuning import check_keywords, tuned

    if variant is not None and demos is None:
        raise InputError("--variant goes with --demos. Each scripted set has a variant of its own.")
    if reading.flags() and demos is None:
        raise InputError(f"{reading.flags()[0]} goes with --demos: it says how to read them.")
    earlier = None if against is None else read_earlier(against, tasks, methods)
    wanted = suite or (earlier.suite if earlier else "quick")
    chosen, specs = choose(wanted, tasks, methods, backend, method_timeout)
    for spec in specs:
        if spec.learns and spec.name in chosen.settings:
            check_keywords(spec, {"this suite": chosen.settings[spec.name]})
    recordings: dict[str, Any] = {}
    machine = chosen.load_rig(rig or (earlier.rig if earlier else None))
    if demos is not None:
        on_rig = replace(reading, rig=machine)  # For logs of joint angles and pressures.
        chosen, recordings = with_recordings(chosen, demos, tasks is not None, variant, on_rig)
    run = Run(chosen, tuned(specs, chosen.tasks, tuning), recordings, arm, machine)
    run = joined(run, earlier) if earlier else run
    flags: dict[str, object] = {"--suite": suite, "--against": against, "--tasks": tasks}
    flags |= {"--methods": methods, "--demos": demos, "--variant": variant, "--backend": backend}
    flags |= {"--rig": rig, "--tuning": tuning}
    advice = [printable(line) for line in fairness.advice(run, flags, reading.flags())]
    with executed(run, out, jobs, scheduler, method_timeout) as store:
        print("Writing the report.", file=sys.stderr)
        from hydralfd_gym.benchmark.report import write_report

        findings = write_report(run, store, advice)
    for name in ("conditions", "tasks", "groups", "ranking"):
        if name in findings.tables:
            show(findings.tables[name])
    if findings.dropped:
        print(findings.dropped)
    if faults := findings.tables.get("failures"):
        old = {spec.name for spec in run.methods if spec.origin is None}
        if rows := [row for row in faults.rows if row[0] not in old]:
            show(replace(faults, rows=rows))
    if findings.results.estimated:
        print("This backend has no ground truth: forces are the estimate from cylinder pressures.")
    print(findings.verdict, *findings.standings, sep="\n")
    if advice:
        print(*advice, sep="\n  ")
    print(f"Report: {store.folder / 'report.html'}")
    print(f"Tables: {store.folder / 'tables'}")
