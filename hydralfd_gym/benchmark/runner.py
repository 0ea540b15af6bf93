"""Running or resuming a suite: recording the demonstrations, then scoring each method."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from itertools import count
from pathlib import Path
from typing import Any

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.joining import archive, fingerprints, replay
from hydralfd_gym.benchmark.joining.stored_run import StoredRun, rig_record
from hydralfd_gym.benchmark.planning.evaluations import (
    DemoSet,
    Evaluation,
    demo_sets_of,
    evaluations_of,
)
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec
from hydralfd_gym.benchmark.planning.suite import PROTOCOL, Suite
from hydralfd_gym.benchmark.running import provenance
from hydralfd_gym.benchmark.running.demo_sets import Packed, record_demo_set, takes_for
from hydralfd_gym.benchmark.running.process import Call, UserCall, WorkerFailure
from hydralfd_gym.benchmark.running.rows import EvaluationProgress, Row, stored_rows
from hydralfd_gym.benchmark.running.scoring import score
from hydralfd_gym.benchmark.running.store import Store, is_complete
from hydralfd_gym.benchmark.running.workers import Runner
from hydralfd_gym.errors import HydraLfDError

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, how much of it is done, and its size."""


@dataclass(frozen=True, eq=False)
class Run:
    """A suite with its methods.

    Attributes:
        recordings: the sets of each task, in place of the scripted ones.
        rig: a rig, or its file or preset. By default it is the suite's.
        earlier: the stored run that has the episodes of the methods whose `origin` is None.
    """

    suite: Suite
    methods: Sequence[MethodSpec]
    recordings: Mapping[str, Sequence[Packed]] = field(default_factory=dict)
    arm: bool = False
    rig: Any = None
    earlier: StoredRun | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rig", self.suite.load_rig(self.rig))

    @property
    def plant(self) -> dict[str, Any]:
        """The keywords that choose the simulator or the rig."""
        return {"backend": self.suite.backend, "rig": self.rig, "arm": self.arm}

    @cached_property
    def demo_sets(self) -> list[DemoSet]:
        given = {task: len(sets) for task, sets in self.recordings.items()}
        sets = self.earlier.sets if self.earlier else given
        return demo_sets_of(self.suite, sets or dict.fromkeys(self.suite.tasks, self.suite.sets))

    @property
    def demonstrations(self) -> str:
        if self.recordings:
            samples = {  # As every release has hashed them: without the observations and actions.
                task: [
                    [{k: v for k, v in take.items() if k != "steps"} for take in own]
                    for own in sets
                ]
                for task, sets in self.recordings.items()
            }
            return f"recorded:{provenance.digest([json.dumps(samples).encode()])}"
        return self.earlier.demonstrations if self.earlier else "scripted"

    @cached_property
    def identity(self) -> dict[str, Any]:
        """All that the results depend on. A folder is resumed only if it has the same."""
        earlier = self.earlier
        return {
            "protocol": PROTOCOL,
            "suite": self.suite.described(),
            "methods": [spec.name for spec in self.methods],
            "settings": {spec.name: spec.settings for spec in self.methods},
            "demonstrations": self.demonstrations,
            "rig": rig_record(self.rig),
            "against": earlier and {"run": earlier.name, "episodes": earlier.digest},
            "code": provenance.code_digest(self.methods, self.suite.sources),
            "libraries": provenance.library_versions(),
        }

    @cached_property
    def world(self) -> fingerprints.Fingerprints:
        return fingerprints.world_fingerprints(self.suite, self.demo_sets, self.plant)

    def default_folders(self) -> Iterator[Path]:
        """Where the run may go: unfinished runs of the same identity, and new folders.

        A finished run is not reused: a method may read files, such as weights, that have changed.
        """
        stem = provenance.digest([json.dumps(self.identity).encode()])[:8]
        folders = (Path("out") / f"bench-{stem}-{number}" for number in count(1))
        return (folder for folder in folders if not is_complete(folder))

    def evaluations(self) -> Iterator[Evaluation]:
        return evaluations_of(self.suite, self.demo_sets, self.methods)

    def own_evaluations(self) -> Iterator[Evaluation]:
        return (
            evaluation for evaluation in self.evaluations() if evaluation.spec.origin is not None
        )

    def rows(self, store: Store) -> Iterator[Row]:
        """Every episode of a finished run, the earlier run's among them."""
        for evaluation in self.evaluations():
            earlier = self.earlier if evaluation.spec.origin is None else None
            yield from earlier.rows(evaluation) if earlier else stored_rows(evaluation, store)

    def open(self, folder: Path) -> Store:
        seeds: dict[str, dict[int, None]] = {}
        for demo_set in self.demo_sets:
            seeds.setdefault(demo_set.task, {})[demo_set.demo_seed] = None
        notes = {
            "commit": provenance.commit(),
            "platform": provenance.machine(),
            "row_commits": self.earlier.commits(self.methods) if self.earlier else {},
            "demo_seeds": {task: list(each) for task, each in seeds.items()},
        }
        return Store(folder, self.identity, notes)

    def complete(self, store: Store, workers: Runner, progress: Progress) -> None:
        """Do all the work that `store` lacks."""
        self._record(store, workers, progress)
        takes = {
            each.label: fingerprints.demo_set_fingerprint(store[each.key])
            for each in self.demo_sets
        }
        if self.earlier:
            self.earlier.check("takes", fingerprints.demo_set_differences, takes)
        record = {"format": 1, "world": self.world, "takes": takes}
        write_atomically(store.folder / archive.FINGERPRINTS, json.dumps(record) + "\n")
        if self.earlier and not self.suite.on_rig:
            store.describe(notes=self._changed_methods(self.earlier, store, workers))
        self._score(store, workers, progress)

    def _changed_methods(self, earlier: StoredRun, store: Store, workers: Runner) -> list[str]:
        """Run a sample of the earlier episodes again, and warn of methods that now differ."""
        sample = replay.sample(self.evaluations(), earlier)
        changed = replay.changed(replay.compare(sample, earlier, store, workers, self.plant))
        notes = [replay.CHANGED.format(", ".join(changed), earlier.name)] if changed else []
        for note in notes:
            print(note, file=sys.stderr)
        return notes

    def _record(self, store: Store, workers: Runner, progress: Progress) -> None:
        for demo_set in self.demo_sets:
            if self.recordings:
                store[demo_set.key] = self.recordings[demo_set.task][demo_set.index]
            elif self.earlier and (packed := self.earlier.demo_set(demo_set)) is not None:
                store[demo_set.key] = packed
        total = sum(demo_set.count for demo_set in self.demo_sets)
        for last_try in (False, True):
            if not (missing := [each for each in self.demo_sets if each.key not in store]):
                return
            progress("Demonstrations", done := total - sum(each.count for each in missing), total)
            calls = ((each, partial(record_demo_set, each, self.plant)) for each in missing)
            for demo_set, packed in workers(calls):
                if not isinstance(packed, WorkerFailure):
                    store[demo_set.key] = packed
                    progress("Demonstrations", done := done + demo_set.count, total)
                elif last_try:
                    raise HydraLfDError(
                        f"Recording {demo_set.task} failed twice. {packed.reason} "
                        "`hydralfd record` may show why; the finished work is kept."
                    )

    def _score(self, store: Store, workers: Runner, progress: Progress) -> None:
        total = sum(evaluation.episodes for evaluation in self.own_evaluations())
        done = sum(
            evaluation.episodes for evaluation in self.own_evaluations() if evaluation.key in store
        )
        progress("Episodes", done, total)
        demo_set = lru_cache(2)(store.__getitem__)

        def call(counter: EvaluationProgress) -> tuple[EvaluationProgress, Call]:
            evaluation, spec = counter.evaluation, counter.evaluation.spec
            takes = takes_for(evaluation, demo_set, self.suite.demonstrations)
            scoring = partial(score, evaluation, takes, self.plant, counter.done)
            return counter, UserCall(str(spec.origin), scoring) if spec.is_users else scoring

        # A worker restarts for each user's method, so all the work of one comes together.
        users = {spec.name: str(spec.origin) for spec in self.methods if spec.is_users}
        left = (
            evaluation
            for turn in (None, *dict.fromkeys(users.values()))
            for evaluation in self.own_evaluations()
            if users.get(evaluation.spec.name) == turn and evaluation.key not in store
        )
        waiting: Iterable[EvaluationProgress] = (
            EvaluationProgress(evaluation, store, self.suite.on_rig) for evaluation in left
        )
        while waiting:
            calls, again = map(call, waiting), []
            for counter, result in workers(calls):
                done += counter.add(result)
                progress("Episodes", done, total)
                if isinstance(result, WorkerFailure) and counter.evaluation.key not in store:
                    again.append(counter)
                if (
                    isinstance(result, WorkerFailure) and result.hung
                ):  # Report each hang, since it may have cost an hour.
                    print(f"{counter.evaluation.spec.name}: {result.reason}", file=sys.stderr)
            waiting = again
