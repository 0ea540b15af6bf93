"""An earlier run, read back from its folder."""

import csv
import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hydralfd_gym.benchmark.joining import archive
from hydralfd_gym.benchmark.planning.evaluations import DemoSet, Evaluation, demo_sets_of
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec
from hydralfd_gym.benchmark.planning.suite import PROTOCOL, Suite
from hydralfd_gym.benchmark.planning.suite_file import suite_in
from hydralfd_gym.benchmark.running.demo_sets import Packed, unpack
from hydralfd_gym.benchmark.running.provenance import digest
from hydralfd_gym.benchmark.running.rows import OUTCOMES, Row, row_of
from hydralfd_gym.benchmark.running.store import FORMAT
from hydralfd_gym.benchmark.spreadsheets import defused
from hydralfd_gym.errors import InputError, printable
from hydralfd_gym.rig import Rig, load_rig
from hydralfd_gym.rig.files import as_table
from hydralfd_gym.user_code import names_a_file


class StoredRun:
    """The suite, settings and episodes of a finished benchmark run, for `bench --against`.

    Args:
        name: the run's folder, or the name of a published run.
        moved: by a task's name, the `FILE.py:NAME` to load in place of the one that the run stored.
    """

    def __init__(self, name: str, moved: Mapping[str, str]) -> None:
        self.name, self.folder = name, archive.locate(name)
        with self.reading(archive.RECORD):
            self.record = record = archive.json_of(self.folder / archive.RECORD)
            self._check_kind()
            self.suite = self._suite(record["suite"], moved)
            self.rig = _stored_rig(record["rig"])
            self.demonstrations = str(record["demonstrations"])
            self.methods = [
                MethodSpec(printable(each), None, _settings(record["settings"].get(each, {})))
                for each in record["methods"]
            ]
            self.sets = {task: len(record["demo_seeds"][task]) for task in self.suite.tasks}
        self._keys = {each.label: each.key for each in demo_sets_of(self.suite, self.sets)}
        self.fingerprints = archive.json_of(self.folder / archive.FINGERPRINTS)
        with self.reading(archive.EPISODES):
            if (text := archive.text_of(self.folder / archive.EPISODES)) is None:
                raise self.refusal(f"it has no {archive.EPISODES}")
            metrics = list(self.suite.metrics)
            self.digest = digest([text.encode()])
            self._rows = dict(_entry(line, metrics) for line in archive.lines_of(text))

    def commits(self, methods: Sequence[MethodSpec]) -> dict[str, Any]:
        """The commit that made the rows of each of `methods` that is taken from this run."""
        with self.reading(archive.RECORD):
            older, own = self.record.get("row_commits") or {}, self.record.get("commit")
            return {spec.name: older.get(spec.name, own) for spec in methods if spec.origin is None}

    def refusal(self, *reasons: str) -> InputError:
        return InputError(
            f"This run cannot be compared with {self.name}: {'; '.join(reasons)}. "
            "Mend that, or leave --against out and run the methods together."
        )

    @contextmanager
    def reading(self, file: str) -> Iterator[None]:
        """Turn the errors of a damaged file into a message that names it."""
        try:
            yield
        except InputError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError, csv.Error) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(f"{self.folder / file} is damaged: {cause}.") from error

    def check(self, part: str, unlike: Callable[[Any, Any], Iterator[str]], own: Any) -> None:
        """Raise if `unlike` finds a difference between the stored fingerprints of `part` and `own`.

        A run from a release that stored no fingerprints passes.
        """
        with self.reading(archive.FINGERPRINTS):
            if self.fingerprints is not None and (
                reasons := list(unlike(self.fingerprints[part], own))
            ):
                raise self.refusal(*reasons)

    def demo_set(self, demo_set: DemoSet) -> Packed | None:
        """The demonstrations that the earlier methods had, if they were kept."""
        file = f"parts/{self._keys[demo_set.label]}.json"
        with self.reading(file):
            if (packed := archive.json_of(self.folder / file)) is not None:
                unpack(packed, with_truth=True)
        return packed

    def rows(self, evaluation: Evaluation) -> Iterator[Row]:
        demo_set, method = evaluation.demo_set, evaluation.spec.name
        for number in range(evaluation.episodes):
            scenario, seed = evaluation.episode(number)
            names = (demo_set.task, defused(scenario.name), defused(method))
            if (found := self._rows.get((*names, demo_set.demo_seed, seed))) is None:
                raise self.refusal(
                    f"it lacks the episode of {method} in {demo_set.task}, {scenario.name}, "
                    f"with the seed {seed}"
                )
            row = row_of(evaluation, number, **found)
            trace = self._traces.get((demo_set.task, scenario.name, method, seed))
            yield row if trace is None else row | {"trace": trace}

    @cached_property
    def _traces(self) -> dict[tuple[str, str, str, int], list[list[float]]]:
        with self.reading(archive.EXAMPLES):
            return {
                (row["task"], row["condition"], row["method"], row["seed"]): [
                    [float(x), float(y), *map(float, rest), float(force)]
                    for x, y, *rest, force in row["trace"]
                ]
                for row in archive.json_of(self.folder / archive.EXAMPLES) or []
            }

    def _check_kind(self) -> None:
        record = self.record
        if record["format"] != FORMAT:
            raise self.refusal(f"its format is {record['format']!r}, and this one's is {FORMAT}")
        if record["protocol"] != PROTOCOL:
            raise self.refusal(f"it followed protocol {record['protocol']!r}, not {PROTOCOL}")
        if record["suite"]["split"] != "test":
            raise self.refusal("it is a tuning run, on validation seeds")
        if record["complete"] is not True:
            raise self.refusal("it is not finished, and its own command resumes it")

    def _check_source(self, task: str, text: str) -> None:
        """Refuse a task file that is missing or came with the results, which may be untrusted."""
        if not names_a_file(text):
            return
        file = Path(text.rpartition(":")[0] or text)
        brought = not file.is_absolute() or file.resolve().is_relative_to(self.folder.resolve())
        if brought or not file.is_file():
            raise InputError(
                f"{self.name} ran the task {task!r} from {file}, which "
                f"{'came with it, and is not run unasked' if brought else 'is not there'}. "
                "List the run's tasks in --tasks, with that one as FILE.py:NAME."
            )

    def _suite(self, stored: dict[str, Any], moved: Mapping[str, str]) -> Suite:
        files = {**stored.get("files", {}), **moved}
        for task in stored["tasks"]:
            if task not in moved:
                self._check_source(task, files.get(task, task))
        table = {key: stored[key] for key in ("name", "sets", "demonstrations", "episodes")} | {
            "backend": stored["backend"],
            "tasks": [files.get(task, task) for task in stored["tasks"]],
            "conditions": list(stored["conditions"]),
            "custom_conditions": {k: v for k, v in stored["conditions"].items() if v != k},
            "sweeps": [{k: v for k, v in s.items() if v is not None} for s in stored["sweeps"]],
        }
        newer = ("operator", "groups", "force_signal", "settings")
        table |= {key: stored[key] for key in newer if key in stored}
        suite = suite_in(table, self.folder / archive.RECORD)
        variant = stored.get("variant")
        return replace(suite, variant=None if variant is None else int(variant))


def rig_record(rig: Any) -> Any:
    """A rig as `run.json` holds it. One of version 2 is named, since its model may be large."""
    if isinstance(rig, Rig):
        return "default" if rig == Rig() else as_table(rig)
    return {"machine": json.loads(json.dumps(rig.source, default=str)), "hash": rig.fingerprint}


def _stored_rig(record: Any) -> Any:
    """A `Rig`, or the preset or the file of a version 2 rig."""
    if record == "default":
        return Rig()
    return record["machine"] if "machine" in record else load_rig(dict(record))


def _settings(tasks: Any) -> dict[str, dict[str, Any]]:
    return {task: dict(keywords) for task, keywords in tasks.items()}


def _entry(line: dict[str, str], metrics: list[str]) -> tuple[tuple[Any, ...], Row]:
    if line["outcome"] not in OUTCOMES:
        raise ValueError(f"{line['outcome']!r} is no outcome")
    row: Row = {key: printable(line[key]) for key in ("outcome", "force_source", "reason")}
    row["ending"] = printable(line.get("ending") or line["outcome"])
    row |= {key: _number(line[key]) if line.get(key) else None for key in metrics}
    names = (defused(line[key]) for key in ("task", "condition", "method"))
    return (*names, int(line["demo_seed"]), int(line["seed"])), row


def _number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{text!r} is no measurement")
    return value
