"""Turning the names that a user gives into methods, and checking that each one loads."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import chdir, closing, suppress
from functools import partial
from itertools import combinations

import numpy as np

from hydralfd_gym.benchmark.method import METHOD_TIMEOUT
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec, find_method
from hydralfd_gym.benchmark.planning.suite import Suite, check_distinct
from hydralfd_gym.benchmark.running.guard import IMPORT, MethodFailure, guarded
from hydralfd_gym.benchmark.running.process import Worker
from hydralfd_gym.errors import InputError, PluginError

LEAST_IMPORT_TIMEOUT = 60.0  # s. A large library can take most of this from a cold disk.


def load_methods(
    suite: Suite, names: Sequence[str], timeout: float = METHOD_TIMEOUT
) -> list[MethodSpec]:
    """The methods, then the suite's reference rows. Any that cannot run is left out with a note."""
    methods = [find_method(name) for name in names]
    _check_class_names(methods)
    check_distinct("method", [spec.name for spec in methods])
    taken = {spec.name for spec in methods}
    methods += [find_method(name) for name in suite.references if name not in taken]
    kept, notes = [], []
    for spec in methods:
        if lacking := [source.name for source in suite.sources if not spec.runs_on(source.make(0))]:
            notes.append(f"{spec.name} is not written for {', '.join(lacking)}.")
            if len(lacking) == len(suite.tasks):
                continue
        elif spec.learns and (missing := _load(spec, timeout)):
            notes.append(f"{spec.name} is left out. {missing}")
            continue
        kept.append(spec)
    if not taken & {spec.name for spec in kept}:
        raise InputError(f"No method is left to run. {' '.join(notes)}")
    for note in notes:
        print(note, file=sys.stderr)
    return kept


def _load(spec: MethodSpec, timeout: float) -> PluginError | None:
    """Returns the error of an installed method that lacks its extra."""
    if spec.file is not None:
        with closing(Worker(max(timeout, LEAST_IMPORT_TIMEOUT))) as worker:
            for death in worker.finish(partial(_try_import, spec)):
                raise PluginError(f"{spec.file.path} failed to load. {death.reason}")
    try:
        # What a file sets for itself as it loads must not move the results or stop the report.
        with chdir(os.curdir), np.errstate(), warnings.catch_warnings():
            spec.load()
    except PluginError as error:
        if spec.file is None and isinstance(error.__cause__, PluginError):
            return error.__cause__
        raise
    return None


def _try_import(spec: MethodSpec) -> Iterator[None]:
    """Find out whether the import kills its process. An error is raised later, by the parent."""
    with suppress(MethodFailure):
        guarded(IMPORT, spec.load)
    yield from ()


def _check_class_names(methods: Sequence[MethodSpec]) -> None:
    for one, other in combinations(methods, 2):
        if one.name == other.name and one.file and other.file and one.file != other.file:
            raise InputError(
                f"{one.file.path} and {other.file.path} both name their class {one.name}, "
                "which is its label in the results. Rename one of the classes."
            )
