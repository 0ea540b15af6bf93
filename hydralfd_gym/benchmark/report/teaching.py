"""How often the scripted operator failed while it recorded the demonstrations."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.benchmark.running.store import Store

Recording = Mapping[str, Counter[str]]
"""For each task, its `sets`, the `dropped` ones, the `takes` kept and the attempts `discarded`."""


def recording_of(run: Run, store: Store) -> Recording:
    """Count the recorded sets and failed attempts of each task. Sweeps' sets are left out."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for demo_set in run.demo_sets:
        if demo_set.clean_key == demo_set.key:
            takes = store[demo_set.key]
            discarded = sum(take.get("discarded", 0) for take in takes)
            own = {"sets": 1, "dropped": not takes, "takes": len(takes), "discarded": discarded}
            counts[demo_set.task].update({key: int(value) for key, value in own.items()})
    return counts


def recording_table(recording: Recording) -> Table:
    """A row for each task in which the operator ever failed."""
    keys = ("sets", "dropped", "takes", "discarded")
    rows = [
        [task, *(str(own[key]) for key in keys)]
        for task, own in recording.items()
        if own["dropped"] or own["discarded"]
    ]
    header = ["Task", "Sets", "Sets dropped", "Takes kept", "Failed attempts discarded"]
    return Table("Where the scripted operator failed while recording", header, rows)


def dropped_note(recording: Recording) -> str:
    """A sentence for beside the ranking, or nothing if every set was recorded."""
    dropped = [
        f"{own['dropped']} of {own['sets']} sets of {task}"
        for task, own in recording.items()
        if own["dropped"]
    ]
    if not dropped:
        return ""
    return (
        f"The scripted operator could not record {', '.join(dropped)}. "
        "Their episodes count as failures of every method that learns."
    )
