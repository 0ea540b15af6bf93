"""Choosing each method's settings for each task, on validation seeds and with equal budgets."""

import inspect
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec
from hydralfd_gym.benchmark.planning.suite import TYPICAL
from hydralfd_gym.benchmark.planning.task_source import TaskSource
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.tasks.catalogue import ALL_TASKS
from hydralfd_gym.toml_files import read_toml

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 1
OWN_TASKS = "own-tasks"  # The key that tells users' tasks from mistyped names.
BUDGET = 4  # Settings that a method may try.
SHIPPED = Path(__file__).parent / "tuned.toml"

Settings = dict[str, dict[str, dict[str, Any]]]
"""Constructor keywords, by method and task."""


def suite_for(tasks: Sequence[TaskSource], operator: str = TYPICAL) -> str:
    """The tuning suite that teaches these tasks as their own suite does, in all their variants."""
    if operator != TYPICAL and all(task.is_planar for task in tasks):
        return "feel-hard-tuning"
    return "feel-tuning" if tasks and all(task.has_hidden_state for task in tasks) else "tuning"


def grid_of(spec: MethodSpec) -> list[dict[str, Any]]:
    grid = getattr(spec.load(), "tuning_grid", []) if spec.learns else []
    try:
        plain = json.loads(json.dumps([dict(each) for each in grid]))
        tomli_w.dumps({"grid": plain})
    except (TypeError, ValueError):
        raise InputError(
            f"The tuning_grid of {spec.name} must be a list of dicts of numbers, "
            f"text, booleans or lists of them, not {grid!r}."
        ) from None
    if len(plain) > BUDGET:
        raise InputError(
            f"The tuning_grid of {spec.name} has {len(plain)} settings. "
            f"Every method may try {BUDGET}: shorten it."
        )
    return plain


def candidates_of(spec: MethodSpec, tasks: Sequence[str]) -> list[MethodSpec]:
    """The method once for each setting in its grid, named `method#1` and so on."""
    return [
        replace(spec, name=f"{spec.name}#{number}", settings=dict.fromkeys(tasks, keywords))
        for number, keywords in enumerate(grid_of(spec), start=1)
    ]


def best_settings(sets: "DataFrame", candidates: Sequence[MethodSpec]) -> Settings:
    """For each task, the most successful candidate. Among equals, the one with the least force."""
    means = sets.groupby(["task", "method"], sort=False)[["success", "peak_force"]].mean().round(9)
    order = means.sort_values(["success", "peak_force"], ascending=[False, True], kind="stable")
    by_name = {candidate.name: candidate for candidate in candidates}
    best: Settings = {candidate.name.rpartition("#")[0]: {} for candidate in candidates}
    for task, name in order.index:
        best[name.rpartition("#")[0]].setdefault(task, dict(by_name[name].settings[task]))
    return {method: dict(sorted(tasks.items())) for method, tasks in best.items()}


def trials_table(sets: "DataFrame", candidates: Sequence[MethodSpec], best: Settings) -> Table:
    success = sets.groupby(["method", "task"])["success"].mean()
    tasks, rows = list(sets["task"].unique()), []
    for candidate in candidates:
        method, keywords = candidate.name.rpartition("#")[0], candidate.settings[tasks[0]]
        marks = ["* " if best[method][task] == keywords else "" for task in tasks]
        scores = [f"{100 * success[candidate.name, task]:.0f}" for task in tasks]
        setting = ", ".join(f"{key}={value}" for key, value in keywords.items())
        rows.append([method, setting, *map(str.__add__, marks, scores)])
    header = ["Method", "Setting", *tasks]
    return Table("Success [%] on validation seeds (* chosen)", header, rows, labels=2)


def settings_text(settings: Settings) -> str:
    head: dict[str, Any] = {"format_version": FORMAT}
    if own := {task for tasks in settings.values() for task in tasks} - {*ALL_TASKS}:
        head[OWN_TASKS] = sorted(own)
    return "# Written by `hydralfd tune`.\n" + tomli_w.dumps(head | settings)


def read_settings(path: Path, known: Sequence[str] = ()) -> Settings:
    """Read a file of tuned settings. Its tasks must be built in, listed in it, or `known`."""
    settings = read_toml(path, FORMAT)
    own = settings.pop(OWN_TASKS) if isinstance(settings.get(OWN_TASKS), list) else []
    names = dict.fromkeys([*ALL_TASKS, *known, *map(str, own)])
    for method, tasks in settings.items():
        if not isinstance(tasks, dict) or not all(isinstance(v, dict) for v in tasks.values()):
            raise InputError(
                f"{path}: {method} must be tables such as [{method}.slide]. "
                "Write the file with `hydralfd tune`."
            )
        for task in tasks.keys() - names.keys():
            raise InputError(f"{path}: {unknown_name('task', task, names)}")
    try:
        return json.loads(json.dumps(settings))
    except TypeError as error:
        raise InputError(f"{path} holds a date or a time. Put it in quotes.") from error


def tuned(
    methods: Sequence[MethodSpec], tasks: Sequence[str], path: Path | None
) -> list[MethodSpec]:
    """The methods with the shipped settings, and over those the ones in `path`."""
    shipped, own = read_settings(SHIPPED), {} if path is None else read_settings(path, tasks)
    if path is not None and not own.keys() & {spec.name for spec in methods}:
        raise InputError(
            f"{path} has settings for {', '.join(own) or 'no method'}, and for none in this run. "
            "Check --methods, or leave --tuning out."
        )
    result = []
    for spec in methods:
        settings = {} if spec.file else shipped.get(spec.name, {})
        settings = settings | own.get(spec.name, {})
        result.append(replace(spec, settings={t: settings[t] for t in tasks if t in settings}))
        if spec.learns:
            check_keywords(spec, result[-1].settings)
    return result


def check_keywords(spec: MethodSpec, settings: Mapping[str, Mapping[str, Any]]) -> None:
    """Refuse a mistyped setting, which would otherwise be scored as the method's crash."""
    for task, keywords in settings.items():
        try:
            signature = inspect.signature(spec.load())
            for name, value in signature.bind(**keywords).arguments.items():
                default = signature.parameters[name].default
                if isinstance(value, str) and isinstance(default, float | bool):
                    raise TypeError(f"{name} is the text {value!r}, and its default is {default}")
        except TypeError as error:
            raise InputError(
                f"{spec.name} cannot take the settings for {task}: {error}. "
                "Correct them, or run `hydralfd tune` again."
            ) from error
