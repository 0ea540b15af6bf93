"""Builds the `learn` command that `inspect` suggests, by trying the remedy of each doubt."""

import shlex
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from hydralfd_gym.cli.reading import with_flags
from hydralfd_gym.demos import Demonstration, Doubt, ReadingOptions, ReadingWarning, read_takes
from hydralfd_gym.errors import HydraLfDError, InputError
from learning.examination import examine
from learning.settings import Settings
from learning.skill import Skill
from learning.whole_job import graph_of

MAX_REMEDIES = 4
# More phases than this are strokes to and fro, for which `--graph` is not suggested.
MAX_PHASES = 20


@dataclass(frozen=True)
class LearnCommand:
    """A `learn` command line and its result. `others` are the options of the method."""

    files: Sequence[Path]
    reading: ReadingOptions
    others: tuple[str, ...] = ()
    skill: Skill | None = None
    doubts: Sequence[Doubt] = ()
    takes: Sequence[Demonstration] = ()

    @property
    def command(self) -> str:
        words = [*map(str, self.files), *self.reading.flags(), *self.others]
        return shlex.join(["hydralfd", "learn", *words])

    def examined(self, takes: Sequence[Demonstration]) -> "LearnCommand":
        skill, doubts = examine(takes, phases="--phases" in self.others)
        return replace(self, skill=skill, doubts=doubts, takes=takes)


def with_remedies(attempt: LearnCommand) -> LearnCommand:
    """Add the options that the doubts suggest, as long as each one removes its doubt."""
    for _ in range(MAX_REMEDIES):
        remedies = {doubt.options: doubt for doubt in attempt.doubts if doubt.options}
        better = next(
            filter(None, (_tried(attempt, each) for each in list(remedies.values())[:3])), None
        )
        if better is None:
            break
        attempt = better
    return attempt


def alternatives(attempt: LearnCommand) -> Iterator[str]:
    """Further options to offer, each with a condition that only the user can judge."""
    if free := next((d for d in attempt.doubts if "--contact-force" in d.options), None):
        yield f"If nothing was touched, add {' '.join(free.options)}"
    if steps := _graph_steps(attempt):
        change = "replace --phases with" if "--phases" in attempt.others else "add"
        yield f"This job has {steps} steps. If it finds its way by touch, {change} --graph"


def _graph_steps(attempt: LearnCommand) -> int:
    """The size of the graph, if the takes show more than an approach and one stroke."""
    if any(doubt.cause in ("sign", "frame") for doubt in attempt.doubts):
        return 0
    if attempt.skill and len(attempt.skill.primitives) > MAX_PHASES:
        return 0
    settings = Settings()
    try:
        graph = graph_of(attempt.takes, settings)
    except HydraLfDError:
        return 0
    moves = sum(node.kind != "press" for node in graph.nodes)
    simple = moves <= 2 and attempt.skill and not (attempt.others or attempt.doubts)
    return 0 if simple or len(graph.nodes) < 2 else len(graph.nodes)


def _tried(attempt: LearnCommand, doubt: Doubt) -> LearnCommand | None:
    """The command with the doubt's options added, or None if they do not remove the doubt."""
    reading, others = with_flags(attempt.reading, doubt.options)
    changed = LearnCommand(attempt.files, reading, tuple(dict.fromkeys([*attempt.others, *others])))
    if set(others) - {"--phases"} or changed.command == attempt.command:
        return None  # A setting of the method is for the user to choose.
    try:
        with warnings.catch_warnings(action="ignore", category=ReadingWarning):
            changed = changed.examined(read_takes(attempt.files, reading))
    except InputError:
        return None
    return None if any(each.options == doubt.options for each in changed.doubts) else changed
