"""Which tasks each method was developed and tuned on, and how to put methods on equal terms."""

import shlex
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from hydralfd_gym.benchmark.planning.method_spec import REFERENCES, MethodSpec
from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.benchmark.tuning import BUDGET, read_settings, suite_for
from hydralfd_gym.toml_files import read_toml

DEVELOPMENT = Path(__file__).with_name("development.toml")


def developed_on(run: Run) -> dict[str, set[str] | None]:
    """For each ranked method, the tasks that it was developed on. None if that is not known."""
    known: dict[str, set[str]] = {}
    for entry in read_toml(DEVELOPMENT, 1)["development"]:
        for name in entry["methods"]:
            known.setdefault(name, set()).update(entry["tasks"])
    ranked = [spec for spec in run.methods if spec.name not in REFERENCES]
    return {spec.name: None if spec.is_users else known.get(spec.name) for spec in ranked}


def tuned_on(run: Run) -> dict[str, set[str]]:
    """For each ranked method, the tasks for which `hydralfd tune` chose its settings."""
    return {spec.name: set(spec.settings) for spec in run.methods if spec.name not in REFERENCES}


def advice(run: Run, flags: Mapping[str, object], reading: Sequence[str]) -> list[str]:
    """A warning and the commands to fix it, if an untuned method runs against tuned ones.

    `flags` are this run's options, and `reading` is its arguments for reading --demos.
    """
    ranked = [spec for spec in run.methods if spec.name not in REFERENCES]
    tasks = {task for spec in ranked for task in spec.settings} & set(run.suite.tasks)
    if not (own := [each for each in ranked if tasks - each.settings.keys() and _may_gain(each)]):
        return []
    text = f"Not on equal terms: {_names(own)} ran untuned against tuned methods."
    if bare := [spec for spec in own if not getattr(spec.load(), "tuning_grid", None)]:
        text += f" Give {_names(bare)} a tuning_grid of up to {BUDGET} settings."
    file = flags.get("--tuning")
    given = read_settings(Path(str(file)), run.suite.tasks) if file else {}
    own += [each for each in ranked if each.learns and each.name in given and each not in own]
    folder = next(path for n in count(1) if not (path := Path("out", f"tune-{n}")).exists())
    sources = [source for source in run.suite.sources if source.name in tasks]
    tune = {
        "--suite": suite_for(sources, run.suite.operator)
        if sources[0].is_planar
        else run.suite.name,
        "--tasks": ",".join(str(source.file or source.name) for source in sources),
        "--methods": ",".join(str(spec.origin) for spec in own),
        "--rig": flags.get("--rig"),
        "--out": folder,
    }
    again = {**flags, "--tuning": folder / "tuned.toml"}
    return [f"{text} To tune it too:", command("tune", tune), command("bench", again, reading)]


def command(name: str, flags: Mapping[str, object], more: Sequence[str] = ()) -> str:
    """A command as it would be typed. A flag whose value is None is left out."""
    words = ["hydralfd", name]
    for flag, value in flags.items():
        words += [] if value is None else [flag, str(value)]
    return shlex.join([*words, *more])


def _may_gain(spec: MethodSpec) -> bool:
    """Whether tuning could help. A built-in method with no grid is meant to keep its defaults."""
    return spec.is_users or (spec.learns and bool(getattr(spec.load(), "tuning_grid", None)))


def _names(methods: list[MethodSpec]) -> str:
    return ", ".join(spec.name for spec in methods)
