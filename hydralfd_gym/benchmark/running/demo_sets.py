"""Recording a set of demonstrations, and handing it to the methods."""

import base64
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hydralfd_gym.benchmark.planning.evaluations import DemoSet, Evaluation
from hydralfd_gym.benchmark.planning.suite import TYPICAL
from hydralfd_gym.benchmark.running.metrics import TRUE_FORCE
from hydralfd_gym.benchmark.running.operator_row import operator_of
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import STEP
from hydralfd_gym.errors import HydraLfDError
from hydralfd_gym.teleop import record_demonstrations

Packed = list[dict[str, Any]]
"""Demonstrations as JSON can hold them."""


def record_demo_set(demo_set: DemoSet, plant: Mapping[str, Any]) -> Iterator[Packed]:
    """Yields scripted takes in the nominal condition, or none if the operator gives up.

    `plant` holds the env's keywords `backend`, `rig` and `arm`.
    """
    takes = recorded(demo_set, plant)
    packed = pack([take.averaged(1 / STEP) for take in takes])
    for stored, take in zip(packed, takes, strict=True):
        stored["discarded"] = int(take.metadata.get("discarded_takes", 0))
    yield packed


def recorded(demo_set: DemoSet, plant: Mapping[str, Any]) -> list[Demonstration]:
    """The takes of `record_demo_set`, with all that they hold."""
    teaching, task = demo_set.teaching, demo_set.source.make(0)
    options: dict[str, Any] = {"operator": operator_of(teaching), "variant": demo_set.variant or 0}
    options["flaws"] = [teaching.flaw or None] * demo_set.count
    try:
        return record_demonstrations(task, demo_set.count, demo_set.demo_seed, **options, **plant)
    except HydraLfDError as error:
        gave_up = type(error) is HydraLfDError  # Faults of the input or the rig are subclasses.
        # A task that even the typical operator cannot do has a mistake in it.
        if not gave_up or (teaching.clumsiness <= 1 and teaching.operator == TYPICAL):
            raise
        return []


def takes_for(evaluation: Evaluation, demo_sets: Callable[[str], Packed], size: int) -> Packed:
    """The demonstrations that the method gets. Flawed ones replace the first of a flawless set of
    `size`, which is then rotated so that their place tells nothing."""
    own = demo_sets(evaluation.demo_set.key)[: evaluation.scenarios[0].takes]
    if not evaluation.demo_set.teaching.flaw:
        return own
    takes, cut = (
        own + demo_sets(evaluation.demo_set.clean_key)[len(own) : size],
        evaluation.demo_set.demo_seed % size,
    )
    return takes[cut:] + takes[:cut]


def pack(demonstrations: Sequence[Demonstration]) -> Packed:
    return [
        {
            "columns": [each.time.tolist(), each.position.tolist(), each.force.tolist()],
            "truth": {k: v.tolist() for k, v in each.extras.items() if k in TRUE_FORCE},
            "metadata": {} if each.goal is None else {"goal": each.metadata["goal"]},
            "steps": {
                name: [len(values), base64.b64encode(values.astype("<f4").tobytes()).decode()]
                for name in ("observations", "actions")
                if (values := getattr(each, name)) is not None
            },
        }
        for each in demonstrations
    ]


def unpack(packed: Packed, *, with_truth: bool) -> list[Demonstration]:
    """Fresh copies, with no seed and no variant.

    Without the truth, they hold only what was measured and commanded, and the believed goal.
    """
    demonstrations = []
    for each in packed:
        time, position, force = map(np.array, each["columns"])
        extras = each["truth"] if with_truth else {}
        steps: Any = {
            name: np.frombuffer(base64.b64decode(text), "<f4").reshape(rows, -1)
            for name, (rows, text) in each.get("steps", {}).items()
        }
        columns = time, position, force, extras
        demonstrations.append(Demonstration(*columns, each["metadata"], **steps))
    return demonstrations
