"""`bench --against`: run only new methods, and reuse an earlier run's episodes for the others."""

import json
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from hydralfd_gym.benchmark.joining import fingerprints
from hydralfd_gym.benchmark.joining.stored_run import StoredRun
from hydralfd_gym.benchmark.planning.suite import Suite
from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.rig import Rig

UNCHECKED = (
    "{} is from a release that kept no fingerprints. Its own demonstrations are used, and its "
    "tasks are taken to be unchanged."
)


def joined(run: Run, earlier: StoredRun) -> Run:
    """`run`, with the earlier run's methods listed before its own.

    Raises `InputError` if the two runs differ in their suite, rig, demonstrations or simulator.
    """
    own = {spec.name: spec for spec in run.methods}
    methods = {spec.name: spec for spec in earlier.methods} | own  # A replaced row keeps its place.
    whole = replace(run, methods=list(methods.values()), earlier=earlier)
    if reasons := list(_suite_differences(whole.suite, earlier.suite)):
        raise earlier.refusal(*reasons)
    if reasons := list(_teaching_differences(whole, earlier)):
        raise earlier.refusal(*reasons)
    earlier.check("world", fingerprints.world_differences, whole.world)
    for evaluation in whole.evaluations():
        if evaluation.spec.origin is None:
            deque(earlier.rows(evaluation), maxlen=0)  # Reads all, to fail early if one is absent.
    if earlier.fingerprints is None:
        print(UNCHECKED.format(earlier.name), file=sys.stderr)
    for name in (spec.name for spec in earlier.methods if spec.name in own):
        print(f"{name} is run again, in place of its episodes in {earlier.name}.", file=sys.stderr)
    return whole


def _suite_differences(own: Suite, old: Suite) -> Iterator[str]:
    if absent := [task for task in own.tasks if task not in old.tasks]:
        yield f"it has no {', '.join(absent)}, only {', '.join(old.tasks)}"
        return
    theirs = old.with_tasks(own.sources).described()
    for key, value in own.described().items():
        if key not in ("name", "groups") and value != theirs[key]:
            here, there = (json.dumps(each)[:100] for each in (value, theirs[key]))
            yield f"{key} is {here} here, and {there} there"


def _teaching_differences(run: Run, earlier: StoredRun) -> Iterator[str]:
    # A version 2 rig is compared in `joined`, by its fingerprint.
    if isinstance(earlier.rig, Rig) and run.rig != earlier.rig:
        yield "it ran on another rig"
    if run.demonstrations != earlier.demonstrations:
        yield "its demonstrations are not those of --demos"
    elif not run.recordings:
        repeatable = earlier.demonstrations == "scripted" and not run.suite.on_rig
        checkable = repeatable and earlier.fingerprints is not None
        if not checkable and any(earlier.demo_set(demo_set) is None for demo_set in run.demo_sets):
            yield "its demonstrations are gone from parts/"
