"""Suites as TOML files. Everything in one is checked before any work starts."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from hydralfd_gym.benchmark.planning.method_spec import REFERENCES
from hydralfd_gym.benchmark.planning.suite import (
    ALL,
    FLAWS,
    FORCE_SIGNALS,
    MAX_CLUMSINESS,
    TEACHING_SWEEPS,
    TYPICAL,
    Suite,
    Sweep,
    check_distinct,
)
from hydralfd_gym.benchmark.planning.task_source import find_task
from hydralfd_gym.benchmark.spreadsheets import one_line
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.tasks import CONDITIONS
from hydralfd_gym.tasks.conditions import condition_ranges
from hydralfd_gym.teleop import OPERATORS
from hydralfd_gym.toml_files import read_toml
from hydralfd_gym.user_code import names_a_file

FORMAT = 1
BUILT_IN = Path(__file__).parents[1] / "suites"
LIMITS = {"sets": 100, "demonstrations": 64, "episodes": 10_000}
MAX_LIST_LENGTH = 1000
KEYS = (
    *("name", "tasks", "conditions", "methods", "references", *LIMITS, "backend"),
    *("custom_conditions", "sweeps", "operator", "rig", "groups", "force_signal", "settings"),
)
SWEEP_KEYS = ("over", "values", "tasks", "condition", "sets")


def read_suite(name: str | Path) -> Suite:
    """A built-in suite by name, or the suite in a TOML file."""
    path = _built_in().get(str(name), Path(name))
    if path.suffix.lower() != ".toml" and not path.is_file():
        raise unknown_name("suite", str(name), [*_built_in(), "or your own as FILE.toml"])
    return suite_in(_extended(path), path)


def _built_in() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in BUILT_IN.glob("*.toml")))


def _extended(path: Path) -> dict[str, Any]:
    """The file's keys, over those of the built-in suite that it `extends`."""
    table = read_toml(path, FORMAT)
    if (base := table.pop("extends", None)) is None:
        return table
    if not isinstance(base, str) or base not in _built_in():
        raise InputError(f"{path}: {unknown_name('suite to extend', str(base), _built_in())}")
    inherited = _extended(_built_in()[base])
    # Other tasks make the inherited groups and sweeps meaningless.
    stale = ("tasks", "groups", "sweeps") if table.keys() & {"tasks", "groups"} else ()
    return {k: v for k, v in inherited.items() if k not in ("name", *stale)} | table


def suite_in(table: dict[str, Any], path: Path) -> Suite:
    """The suite that a table from the file at `path` describes."""
    try:
        return _suite(table, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _suite(table: dict[str, Any], path: Path) -> Suite:
    _check_keys("suite key", table, KEYS)
    listed = _one(dict, table, "groups", {})
    grouped = {name: _list_of(str, listed, name) for name in listed}
    texts = _list_of(str, table, "tasks", [t for own in grouped.values() for t in own] or None)
    sources = [find_task(_beside(path, text)) for text in texts]
    check_distinct("task", [source.name for source in sources])
    # A sweep or a group may call a task by its name, or as `tasks` does.
    tasks = {text: source.name for text, source in zip(texts, sources, strict=True)}
    groups = {one_line(k): tuple(tasks.get(t, t) for t in own) for k, own in grouped.items() if own}
    for name, own in groups.items():
        if name in (ALL, ""):
            raise InputError(f"A group cannot be named {name!r}. Choose another name.")
        _check_keys("task of this suite", own, tasks.values())
    operator = _one(str, table, "operator", TYPICAL)
    _check_keys("operator", [operator], OPERATORS)
    if operator != TYPICAL and any(
        each.get("over") == "clumsiness" for each in _list_of(dict, table, "sweeps", [])
    ):
        raise InputError(f"A sweep over clumsiness varies the {TYPICAL} operator, not {operator}.")
    force_signal = _one(str, table, "force_signal", FORCE_SIGNALS[0])
    _check_keys("force signal", [force_signal], FORCE_SIGNALS)
    # A task on a version 2 rig has conditions of its own, which it checks before a run starts.
    planar = all(source.is_planar for source in sources)
    custom = _one(dict, table, "custom_conditions", {})
    for name in custom:
        if name.strip() in (ALL, ""):
            raise InputError(f"A condition cannot be named {name!r}. Choose another name.")
        _condition(custom, name, planar)
    names = _list_of(str, table, "conditions", list(custom) or ["nominal"])
    _check_keys("condition", names if planar else (), [*CONDITIONS, *custom])
    sweeps = [_sweep(each, tasks, planar) for each in _list_of(dict, table, "sweeps", [])]
    check_distinct("condition", [one_line(name) for name in names])
    if sweeps:
        check_distinct("sweep", [(sweep.over, task) for sweep in sweeps for task in sweep.tasks])
    references = _list_of(str, table, "references", [])
    _check_keys("reference row", references, REFERENCES)
    suite = Suite(
        name=one_line(_one(str, table, "name", path.stem)),
        sources=tuple(sources),
        conditions={one_line(name): custom.get(name, name) for name in names},
        methods=tuple(_beside(path, text) for text in _list_of(str, table, "methods", [])),
        references=references,
        backend=_one(str, table, "backend", "mujoco"),
        sweeps=tuple(sweeps),
        operator=operator,
        rig=_rig(table, path),
        groups=groups,
        force_signal=force_signal,
        settings=_settings(_one(dict, table, "settings", {})),
        **{key: _count(key, table[key], LIMITS[key]) for key in LIMITS if key in table},  # type: ignore[arg-type]
    )
    for sweep in sweeps:
        for value in sweep.values if sweep.over in FLAWS else ():
            _count(f"The number of takes that are {sweep.over!r}", value, suite.demonstrations)
    for task in suite.tasks:
        check_distinct("condition", [scenario.name for scenario in suite.scenarios(task)])
    return suite


def _sweep(table: dict[str, Any], tasks: dict[str, str], planar: bool) -> Sweep:
    _check_keys("sweep key", table, SWEEP_KEYS)
    over, values = _one(str, table, "over", None), _list_of((int, float), table, "values")
    base = _condition(table, "condition", planar)
    swept = tuple(tasks.get(text, text) for text in _list_of(str, table, "tasks", list(tasks)))
    _check_keys("task of this suite", swept, tasks.values())
    check_distinct("value of a sweep", values)
    for value in values:
        if over == "demonstrations":
            _count(over, value, LIMITS[over])
        elif over == "clumsiness" and not 0 < value <= MAX_CLUMSINESS:
            raise InputError(f"The clumsiness {value} must be above 0, up to {MAX_CLUMSINESS:g}.")
        try:
            if planar:
                condition_ranges(base if over in TEACHING_SWEEPS else {**base, over: value})
        except InputError as error:
            others = ", ".join(TEACHING_SWEEPS)
            raise InputError(f"{error} A sweep can also be over {others}.") from error
    sets = _count("sets", table["sets"], LIMITS["sets"]) if "sets" in table else None
    return Sweep(over, tuple(map(float, values)), swept, base, sets)


def _settings(table: dict[str, Any]) -> dict[str, dict[str, Any]]:
    settings = {name: _one(dict, table, name, None) for name in table}
    try:
        return json.loads(json.dumps(settings))
    except TypeError as error:
        raise InputError("settings holds a date or a time. Put it in quotes.") from error


def _rig(table: dict[str, Any], path: Path) -> str | None:
    """A preset's name, or a file that is found from the suite's own folder."""
    if "rig" not in table:
        return None
    text = _one(str, table, "rig", None)
    return str(path.parent / Path(text).expanduser()) if Path(text).suffix else text


def _condition(table: dict[str, Any], key: str, planar: bool) -> dict[str, Any]:
    condition = _one(dict, table, key, {})
    if planar:
        condition_ranges(condition)
    return condition


def _beside(path: Path, text: str) -> str:
    """A task's or a method's file is found from the suite's own folder."""
    return str(path.parent / Path(text).expanduser()) if names_a_file(text) else text.strip()


def _check_keys(kind: str, names: Collection[str], valid: Collection[str]) -> None:
    for name in names:
        if name not in valid:
            raise unknown_name(kind, name, valid)


def _one(kind: Any, table: dict[str, Any], key: str, default: Any) -> Any:
    value = table.get(key, default)
    if value is None:
        raise InputError(f"The key {key!r} is missing. Add it.")
    if not isinstance(value, kind):
        form = {str: "text in quotes", dict: "a table", list: "a list in [brackets]"}[kind]
        raise InputError(f"{key} is {value!r}. Give {form}.")
    return value


def _list_of(kind: Any, table: dict[str, Any], key: str, default: Any = None) -> tuple[Any, ...]:
    values = _one(list, table, key, default)
    if len(values) > MAX_LIST_LENGTH:
        raise InputError(f"{key} has {len(values)} items. The limit is {MAX_LIST_LENGTH}.")
    for value in values:
        if not isinstance(value, kind) or isinstance(value, bool):
            form = {str: "names in quotes", dict: "tables"}.get(kind, "numbers")
            raise InputError(f"{key} holds {value!r}. Give only {form}.")
    return tuple(values)


def _count(key: str, value: Any, most: int) -> int:
    if isinstance(value, bool) or value not in range(1, most + 1):
        raise InputError(f"{key} is {value!r}. Give a whole number from 1 to {most}.")
    return int(value)
