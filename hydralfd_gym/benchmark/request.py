"""Turning the options of `bench` into a checked `Run`, before any work starts."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np

from hydralfd_gym import make_env
from hydralfd_gym.benchmark.joining.stored_run import StoredRun
from hydralfd_gym.benchmark.method import METHOD_TIMEOUT
from hydralfd_gym.benchmark.method_loading import load_methods
from hydralfd_gym.benchmark.planning.demo_folder import read_folder, split_into_sets
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec
from hydralfd_gym.benchmark.planning.on_rig import for_rig
from hydralfd_gym.benchmark.planning.suite import TEACHING_SWEEPS, Scenario, Suite
from hydralfd_gym.benchmark.planning.suite_file import read_suite
from hydralfd_gym.benchmark.planning.task_source import TaskSource, find_task
from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.benchmark.running.demo_sets import Packed, pack
from hydralfd_gym.demos import ReadingOptions
from hydralfd_gym.errors import HydraLfDError, InputError
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop import record_demonstrations
from hydralfd_gym.user_code import names_a_file

SCENES_CHECKED = 100  # for each scenario


def choose(
    suite: str | Suite,
    tasks: str | None,
    methods: str | None,
    backend: str | None,
    timeout: float = METHOD_TIMEOUT,
) -> tuple[Suite, list[MethodSpec]]:
    """The suite and its methods. `tasks` and `methods` are lists with commas between."""
    chosen = suite if isinstance(suite, Suite) else read_suite(suite)
    if tasks is not None:
        chosen = chosen.with_tasks(find_tasks(tasks, chosen.sources))
    specs = load_methods(chosen, chosen.methods if methods is None else _split(methods), timeout)
    chosen = replace(chosen, backend=backend or chosen.backend)
    return (for_rig(chosen) if chosen.on_rig else chosen), specs


def find_tasks(tasks: str | None, known: Sequence[TaskSource] = ()) -> list[TaskSource]:
    """A user's task among those `known` can be called by its bare name."""
    by_name = {source.name: source for source in known}
    return [by_name.get(text) or find_task(text) for text in _split(tasks or "")]


def read_earlier(name: str, tasks: str | None, methods: str | None) -> StoredRun:
    if methods is None:
        raise InputError("--against needs --methods: the ones to add to that run.")
    own = find_tasks(",".join(filter(names_a_file, _split(tasks or ""))))
    return StoredRun(name, {source.name: str(source.file) for source in own})


def with_recordings(
    suite: Suite, folder: Path, all_tasks: bool, variant: int | None, reading: ReadingOptions
) -> tuple[Suite, dict[str, list[Packed]]]:
    """The suite for the recordings in `folder`, and their sets. It says what is left out.

    With `all_tasks`, a task that has no recording is an error; otherwise it is skipped.
    """
    coordinates = 2 if suite.sources[0].is_planar else len(reading.rig.coordinates)
    found = read_folder(folder, suite.tasks, reading, coordinates)
    tasks = [task for task in suite.tasks if task in found]
    missing = [task for task in suite.tasks if task not in found]
    if not tasks or (missing and all_tasks):
        raise InputError(
            f"{folder} has no recording of {', '.join(missing)}. "
            f"It has: {', '.join(found)}. Name those with --tasks."
        )
    notes = [f"{task}: no recording, so it is left out." for task in missing]
    recordings = {}
    for task in tasks:
        sets = split_into_sets(found[task], suite.demonstrations, suite.sets)
        recordings[task] = [pack(each) for each in sets]
        used = f"{len(sets)} × {len(sets[0])} of {len(found[task])} recordings"
        notes.append(f"{task}: {used} are used (sets × demonstrations).")
    kept = tuple(sweep for sweep in suite.sweeps if sweep.over not in TEACHING_SWEEPS)
    if kept != suite.sweeps:
        notes.append("Sweeps over the demonstrations need the scripted operator, and are left out.")
    sources = [source for source in suite.sources if source.name in tasks]
    if any(source.make(0).variants for source in sources):
        variant = variant or 0
        notes.append(f"The recordings are judged as variant {variant}. --variant names another.")
    print(*notes, sep="\n", file=sys.stderr)
    return replace(suite, sweeps=kept, variant=variant).with_tasks(sources), recordings


def for_cluster(run: Run) -> Run:
    """The run, with the local modules that users' files import packed for remote workers."""
    methods = [replace(e, origin=e.file.packed()) if e.file else e for e in run.methods]
    sources = [replace(s, origin=s.file.packed()) if s.file else s for s in run.suite.sources]
    return replace(run, suite=run.suite.with_tasks(sources), methods=methods)


def check_plant(run: Run, jobs: int | None, scheduler: str | None) -> None:
    """Refuse a bad backend or an impossible scene now. This also compiles, once for all workers."""
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs and --scheduler exclude each other. Give one of them.")
    if run.suite.on_rig:
        if scheduler is not None or jobs not in (None, 1):
            raise InputError("A rig runs one episode at a time. Leave out --jobs and --scheduler.")
        make_env(run.suite.sources[0].make(0), **run.plant).close()
        return
    for source in run.suite.sources:
        task, own = source.name, [each for each in run.demo_sets if each.task == source.name]
        variants = dict.fromkeys(each.variant for each in own)
        unlike = {repr(each.condition): each for each in reversed(run.suite.scenarios(task))}
        for variant in variants:
            demo_seeds = dict.fromkeys(each.demo_seed for each in own if each.variant == variant)
            pairs = product(range(run.suite.episodes), demo_seeds)
            some = islice(pairs, max(SCENES_CHECKED // len(variants), 1))
            seeds = [run.suite.episode_seed(task, demo_seed, number) for number, demo_seed in some]
            for scenario in unlike.values():
                _check_scenes(source.make(variant), scenario, seeds, run.plant)
    if not run.recordings and run.suite.sources[0].is_planar:
        with suppress(HydraLfDError):  # Only to compile the operator. This rig may not suit Reach.
            record_demonstrations("reach", 1, **run.plant)


def _check_scenes(
    task: Task, scenario: Scenario, seeds: Sequence[int], plant: Mapping[str, Any]
) -> None:
    with make_env(task, condition=scenario.condition, disable_env_checker=True, **plant) as env:
        try:
            for seed in seeds:
                env.reset(seed=seed)
        except InputError as error:
            raise InputError(f"{scenario.task} cannot run in {scenario.name}: {error}") from error
        env.step(np.zeros(env.action_space.shape or ()))


def _split(names: str) -> Sequence[str]:
    return [name.strip() for name in names.split(",") if name.strip()]
