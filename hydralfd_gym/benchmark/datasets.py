"""The sets of demonstrations that a suite teaches from, as datasets for other libraries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import gymnasium as gym

from hydralfd_gym.atomic import new_path
from hydralfd_gym.benchmark.planning.evaluations import DemoSet, demo_sets_of
from hydralfd_gym.benchmark.planning.suite import Suite, Teaching
from hydralfd_gym.benchmark.running.demo_sets import recorded
from hydralfd_gym.envs.offline import export_dataset
from hydralfd_gym.envs.offline.export import FORMATS
from hydralfd_gym.errors import InputError, printable, unknown_name
from hydralfd_gym.registration import register_task

_SUFFIXES = {"minari": "-v0", "lerobot": "", "robomimic": ".hdf5"}
_COLUMNS = "Dataset", "Variant", "Seed", "Episodes", "Successes", "Steps", "Lenient", "Discarded"


def write_datasets(
    suite: Suite,
    folder: Path,
    format: str,
    sets: int | None = None,
    images: int | None = None,
    say: Callable[[str], object] = lambda line: None,
) -> None:
    """Write a dataset `TASK/set-N` for each set of the ranking, and a card, whole or not at all."""
    if format not in FORMATS:
        raise unknown_name("format", format, FORMATS)
    if suite.on_rig:
        raise InputError(f"{suite.name} runs on a rig. Record there, and use `hydralfd export`.")
    plant = {"backend": suite.backend} | ({"rig": suite.rig} if suite.rig else {})
    with new_path(folder) as draft:
        draft.mkdir()
        rows = []
        for demo_set in _ranked_sets(suite, sets):
            name = f"{demo_set.task}/set-{demo_set.index}{_SUFFIXES[format]}"
            if not (demonstrations := recorded(demo_set, plant)):
                rows.append([f"{name} is missing, since the operator gave up"])
                say(rows[-1][0])
                continue
            spec = gym.spec(register_task(demo_set.source.make(0)))
            if file := demo_set.source.file:
                spec = replace(spec, kwargs={"task": str(file)})
            options = {"format": format, "name": name, "images": images, "keep_failures": True}
            made = export_dataset(demonstrations, draft / name, spec, **options, **plant)  # type: ignore[arg-type]
            lenient = sum(count for source, count in made.sources.items() if "lenient" in source)
            discarded = sum(int(d.metadata.get("discarded_takes", 0)) for d in demonstrations)
            counts = made.episodes, made.successes, made.steps, lenient, discarded
            rows.append([name, *map(str, (demo_set.variant or 0, demo_set.demo_seed, *counts))])
            say(f"{name}: {made.episodes} episodes, {made.steps} steps")
        card = "\n".join(_card(suite, format, rows))
        (draft / "README.md").write_text(card, encoding="utf-8")


def _ranked_sets(suite: Suite, sets: int | None) -> Iterator[DemoSet]:
    count = min(sets or suite.sets, suite.sets)
    for demo_set in demo_sets_of(suite, dict.fromkeys(suite.tasks, count)):
        if demo_set.teaching == Teaching(operator=suite.operator):
            yield replace(demo_set, count=suite.demonstrations)


def _card(suite: Suite, format: str, rows: Sequence[Sequence[str]]) -> Iterator[str]:
    yield f"# The demonstrations of the HydraLfD suite {printable(suite.name)}\n"
    yield (
        f"Each dataset is one of the sets of {suite.demonstrations} demonstrations that `hydralfd "
        f"bench` gives a method. They are in {format}'s format, and were written by hydralfd-gym "
        f"{version('hydralfd-gym')}. The altered sets of the suite's sweeps are not included.\n"
    )
    yield (
        f"They are scripted, and no person made them. The operator `{suite.operator}` worked the "
        f"simulated machine (`{suite.backend}`) through the bilateral coupling, in the nominal "
        "condition. It discarded each failed attempt and tried again in a new world. The column "
        "Seed is that of `record_demonstrations`.\n"
    )
    yield (
        "An episode is a demonstration's own impedance actions, run in the world of its seed until "
        "the env ends it. So its observations differ slightly from the recorded ones that `fit` "
        "gets. A lenient episode leans, pauses or lasts longer than an agent may. Each dataset's "
        "own card says more.\n"
    )
    yield (
        "The sets of one task may show different variants, which look alike. Train on one set at a "
        "time. Each episode names its seed and its variant, but a method that is to be ranked must "
        "not read them.\n"
    )
    for row in (_COLUMNS, ["---"] * len(_COLUMNS), *rows):
        yield f"| {' | '.join(row)} |"
    yield ""
