"""What a benchmark run covers, and the seeds that it uses."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, NamedTuple

from hydralfd_gym.backends.simulator import ENGINES
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec
from hydralfd_gym.benchmark.planning.task_source import TaskSource
from hydralfd_gym.envs.factory import rig_for
from hydralfd_gym.errors import InputError

PROTOCOL = 1  # The version of the rules in docs/benchmark.md.
ALL = "all"  # In the statistics, every task or every condition.
FLAWS = ("early", "retry", "wrong")
TEACHING_SWEEPS = ("demonstrations", "clumsiness", *FLAWS)
MAX_CLUMSINESS = 32.0
TYPICAL = "typical"
FORCE_SIGNALS = ("estimate", "contact")

METRICS = {
    "peak_force": "Peak force [N]",
    "mean_force": "Mean force [N]",
    "force_distance": "Force distance [N]",
    "contact_time": "In contact [s]",
    "final_error": "Final error [m]",
    "duration": "Duration [s]",
    "energy": "Energy [J]",
    "fit_seconds": "Fit [s]",
}

Split = Literal["test", "validation"]


class Teaching(NamedTuple):
    """How a set of demonstrations is recorded."""

    clumsiness: float = 1.0
    flaw: str = ""
    operator: str = TYPICAL


@dataclass(frozen=True)
class Sweep:
    """Varies `over`, a key of a condition or one of `TEACHING_SWEEPS`, on top of `condition`.

    With `sets`, it runs on only so many of the suite's first sets.
    """

    over: str
    values: tuple[float, ...]
    tasks: tuple[str, ...]
    condition: Mapping[str, Any] = field(default_factory=dict)
    sets: int | None = None


@dataclass(frozen=True)
class Scenario:
    """One cell of the results. Those with no `sweep` make up the ranking.

    `takes` is the number of demonstrations, or of flawed ones in a sweep over a flaw.
    """

    task: str
    name: str
    condition: str | Mapping[str, Any]
    takes: int
    teaching: Teaching = field(default_factory=Teaching)
    sweep: str = ""
    level: float | None = None


@dataclass(frozen=True)
class Suite:
    """Each method is fitted to `sets` independent sets of `demonstrations` takes of each task,
    and each fit runs `episodes` episodes in each condition.

    `references` are rows that stay when the methods are replaced. Set number n is of variant n,
    unless `variant` fixes one. `operator` names the scripted teacher, and `rig` the machine, as a
    preset or a file. The report gives a separate score for each of the `groups` of tasks.
    `force_signal` is passed to each method whose constructor has that keyword. `settings`
    are further keywords for the methods that they name, on every task.
    """

    name: str
    sources: tuple[TaskSource, ...]
    conditions: Mapping[str, str | Mapping[str, Any]]
    methods: tuple[str, ...]
    references: tuple[str, ...] = ()
    sets: int = 5
    demonstrations: int = 4
    episodes: int = 4
    backend: str = "mujoco"
    sweeps: tuple[Sweep, ...] = ()
    split: Split = "test"
    variant: int | None = None
    operator: str = TYPICAL
    rig: str | None = None
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    force_signal: str = FORCE_SIGNALS[0]
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if ALL in self.tasks:
            raise InputError(f"A task cannot be named {ALL!r} in a suite. Choose another name.")

    @property
    def tasks(self) -> tuple[str, ...]:
        return tuple(source.name for source in self.sources)

    @property
    def metrics(self) -> dict[str, str]:
        """The heading of each column of the results: those of every run, then the tasks' own."""
        own = [source.metrics for source in self.sources]
        return METRICS | {k: v for each in own for k, v in each.items() if k not in METRICS}

    @property
    def on_rig(self) -> bool:
        return self.backend not in ENGINES

    @property
    def shown_condition(self) -> str:
        """The condition of the episodes that the report draws."""
        return "offset" if "offset" in self.conditions else list(self.conditions)[-1]

    def described(self) -> dict[str, Any]:
        """The suite as `run.json` holds it."""
        plain = asdict(replace(self, sources=()))
        files = {source.name: str(source.file) for source in self.sources if source.file}
        omitted = ("sources", "methods", "references", "rig")  # Each has its own entry.
        kept = {k: v for k, v in plain.items() if k not in omitted}
        return {"name": self.name, "tasks": self.tasks, "files": files, **kept}

    def with_tasks(self, sources: Sequence[TaskSource]) -> "Suite":
        """The same suite on other tasks. Sweeps and groups keep the tasks that remain."""
        check_distinct("task", tasks := [source.name for source in sources])
        kept = [replace(s, tasks=tuple(t for t in s.tasks if t in tasks)) for s in self.sweeps]
        sweeps = tuple(sweep for sweep in kept if sweep.tasks)
        left = {name: tuple(t for t in own if t in tasks) for name, own in self.groups.items()}
        groups = {name: own for name, own in left.items() if own}
        return replace(self, sources=tuple(sources), sweeps=sweeps, groups=groups)

    def scenarios(self, task: str, index: int = 0) -> list[Scenario]:
        """The conditions and sweep levels in which a task's set of this index is evaluated."""
        taught = self.demonstrations, Teaching(operator=self.operator)
        found = [Scenario(task, *each, *taught) for each in self.conditions.items()]
        for sweep in self.sweeps:
            if task in sweep.tasks and index < (sweep.sets or self.sets):
                found += [self._swept(task, sweep, level) for level in sweep.values]
        return found

    def load_rig(self, given: Any = None) -> Any:
        """The rig that every task runs on: `given`, or else the suite's, or else the tasks' own."""
        rigs = [rig_for(source.make(0), given or self.rig) for source in self.sources]
        for source, rig in zip(self.sources, rigs, strict=True):
            if rig != rigs[0]:
                raise InputError(
                    f"{self.tasks[0]} and {source.name} run on different machines. "
                    "A run has one machine, so run them apart."
                )
        return rigs[0]

    def keywords(self, spec: MethodSpec, task: str) -> dict[str, Any]:
        """The suite's settings for a method, and over them those that were tuned for `task`."""
        name = spec.name.partition("#")[0]  # Tuning numbers its candidates.
        return {**self.settings.get(name, {}), **spec.settings.get(task, {})}

    def demo_seed(self, task: str, index: int) -> int:
        return self._seed(0, task, index)

    def episode_seed(self, task: str, demo_seed: int, episode: int) -> int:
        """An episode's seed. Every method and condition shares it, so comparisons are paired."""
        return self._seed(1, task, demo_seed, episode)

    def _seed(self, role: int, *key: object) -> int:
        """A seed from a range of a billion that is reserved for this split and role."""
        block = role + 2 * (self.split == "validation")
        digest = hashlib.sha256(repr((block, *key)).encode()).digest()
        return block * 10**9 + int.from_bytes(digest[:8]) % 10**9

    def _swept(self, task: str, sweep: Sweep, level: float) -> Scenario:
        name, over = f"{sweep.over}={level:g}", sweep.over
        teaching = Teaching(operator=self.operator)
        base = Scenario(task, name, sweep.condition, self.demonstrations, teaching, over, level)
        if over == "demonstrations":
            return replace(base, takes=int(level))
        if over == "clumsiness":
            return replace(base, teaching=teaching._replace(clumsiness=level))
        if over in FLAWS:
            return replace(base, takes=int(level), teaching=teaching._replace(flaw=over))
        return replace(base, condition={**sweep.condition, over: level})


def check_distinct(kind: str, names: Sequence[object]) -> None:
    if not names:
        raise InputError(f"No {kind} is given. Name at least one.")
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"The {kind} {name!r} is given twice. Give it once.")
        seen.add(name)
