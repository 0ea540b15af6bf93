"""Splitting a suite into independent units of work: demonstration sets and evaluations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from hydralfd_gym.benchmark.planning.method_spec import MethodSpec
from hydralfd_gym.benchmark.planning.suite import Scenario, Suite, Teaching
from hydralfd_gym.benchmark.planning.task_source import TaskSource


@dataclass(frozen=True)
class DemoSet:
    """One set of demonstrations. A scenario that wants fewer takes uses the first ones.

    Attributes:
        variant: None where the task has no variants and no hidden placement.
        clean_key: for flawed takes, the key of the flawless set that they are mixed into.
    """

    key: str
    source: TaskSource
    variant: int | None
    index: int
    demo_seed: int
    teaching: Teaching
    count: int
    clean_key: str

    @property
    def task(self) -> str:
        return self.source.name

    @property
    def label(self) -> str:
        """A name for the set that is the same in every run, which its `key` is not."""
        return f"{self.task} {self.index} {self.teaching.clumsiness:g} {self.teaching.flaw}".strip()


@dataclass(frozen=True)
class Evaluation:
    """Fit one method to one set of demonstrations, then run each seed in each scenario."""

    key: str
    demo_set: DemoSet
    spec: MethodSpec
    scenarios: tuple[Scenario, ...]
    seeds: tuple[int, ...]
    example: str | None  # The scenario whose first episode the report draws.
    force_signal: str
    keywords: Mapping[str, Any]  # For the method's constructor: the suite's, then the tuned ones.

    @property
    def episodes(self) -> int:
        return len(self.scenarios) * len(self.seeds)

    def episode(self, number: int) -> tuple[Scenario, int]:
        scenario, seed = divmod(number, len(self.seeds))
        return self.scenarios[scenario], self.seeds[seed]


def demo_sets_of(suite: Suite, sets: Mapping[str, int]) -> list[DemoSet]:
    """`sets` is the number of sets of each task."""
    demo_sets: list[DemoSet] = []
    for source in suite.sources:
        hidden, cycle = source.has_hidden_state, 1 + len(source.make(0).variants)
        for index in range(sets[source.name]):
            counts: dict[Teaching, int] = {}
            for each in suite.scenarios(source.name, index):
                counts[each.teaching] = max(each.takes, counts.get(each.teaching, 0))
            variant = (
                (index if suite.variant is None else suite.variant) % cycle if hidden else None
            )
            seed, clean = suite.demo_seed(source.name, index), f"lesson-{len(demo_sets)}"
            for teaching, count in counts.items():
                key = f"lesson-{len(demo_sets)}"
                demo_sets.append(DemoSet(key, source, variant, index, seed, teaching, count, clean))
    return demo_sets


def evaluations_of(
    suite: Suite, demo_sets: Sequence[DemoSet], methods: Sequence[MethodSpec]
) -> Iterator[Evaluation]:
    """Every evaluation, in the order of the rows of `episodes.csv`."""
    able = {(m.name, s.name) for m in methods for s in suite.sources if m.runs_on(s.make(0))}
    for demo_set in demo_sets:
        by_count: dict[int, list[Scenario]] = {}
        for scenario in suite.scenarios(demo_set.task, demo_set.index):
            if scenario.teaching == demo_set.teaching:
                by_count.setdefault(scenario.takes, []).append(scenario)
        numbers = range(suite.episodes)
        seeds = tuple(suite.episode_seed(demo_set.task, demo_set.demo_seed, i) for i in numbers)
        example = suite.shown_condition if demo_set.index == 0 else None
        for (number, spec), count in product(enumerate(methods), by_count):
            if (spec.name, demo_set.task) in able:
                key = f"{demo_set.key}-method-{number}-takes-{count}"
                keywords = suite.keywords(spec, demo_set.task)
                scenarios = tuple(by_count[count])
                yield Evaluation(
                    key, demo_set, spec, scenarios, seeds, example, suite.force_signal, keywords
                )
