"""Fingerprints of tasks, rigs and demonstrations, to check that two runs can be compared.

The source's hash would not do: it changes with a comment. So data is compared by the fields that
both runs have, and behaviour by a few numbers, within a tolerance.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import Any

import numpy as np

from hydralfd_gym import make_env
from hydralfd_gym.benchmark.planning.evaluations import DemoSet
from hydralfd_gym.benchmark.planning.suite import Suite
from hydralfd_gym.benchmark.running.demo_sets import Packed
from hydralfd_gym.benchmark.running.provenance import digest
from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import CONDITIONS

# `route` shapes only the reward. The takes, and each variant in use, have their own fingerprints.
UNSCORED = ("route", "intent", "variants")
PROBE_STEPS = 125
PROBE_TOLERANCE = {"rtol": 0.02, "atol": 0.01}
TIME_TOLERANCE, POSITION_TOLERANCE, FORCE_TOLERANCE = 0.1, 0.002, 0.03  # s, m, kN
MAX_DIFFERING = 0.2  # The share of a task's demonstrations that may differ through rounding.

Fingerprints = dict[str, Any]


def world_fingerprints(
    suite: Suite, demo_sets: Sequence[DemoSet], plant: Mapping[str, Any]
) -> Fingerprints:
    """The tasks, the conditions and the rig, and how the simulator answers a fixed motion."""
    found: Fingerprints = {"the rig": _rig_fingerprint(plant["rig"])}
    for name, condition in suite.conditions.items():
        ranges = CONDITIONS.get(condition) if isinstance(condition, str) else condition
        found[f"the condition {name}"] = {"its ranges": _digest(ranges)}
    for source in suite.sources:
        variants = dict.fromkeys(each.variant for each in demo_sets if each.task == source.name)
        tasks = [source.make(variant) for variant in variants]
        names = [f.name for f in fields(tasks[0]) if f.name not in UNSCORED]
        own: Fingerprints = {
            name: _digest([getattr(task, name) for task in tasks]) for name in names
        }
        if not suite.on_rig:
            condition = suite.conditions[suite.shown_condition]
            seed = suite.episode_seed(source.name, suite.demo_seed(source.name, 0), 0)
            own["how the simulator answers"] = _probe(tasks[0], condition, seed, plant)
        found[f"the task {source.name}"] = own
    return found


def world_differences(earlier: Fingerprints, present: Fingerprints) -> Iterator[str]:
    for subject, own in present.items():
        old = earlier.get(subject, {})
        if keys := [key for key in own if key in old and not _alike(old[key], own[key])]:
            yield f"{subject} differs in {', '.join(keys)}"


def demo_set_fingerprint(packed: Packed) -> list[list[float]]:
    """Each take's duration, mean position and mean force."""
    prints = []
    for take in packed:
        time, position, force = map(np.array, take["columns"])
        means = *position.mean(axis=0), np.linalg.norm(force, axis=1).mean() / 1e3
        prints.append([round(float(value), 4) for value in (np.ptp(time), *means)])
    return prints


def demo_set_differences(earlier: Fingerprints, present: Fingerprints) -> Iterator[str]:
    """Both are `demo_set_fingerprint`s by the demo_sets' labels."""
    unlike: Counter[str] = Counter()
    total: Counter[str] = Counter()
    for label, own in present.items():
        task, old = label.split()[0], earlier.get(label, [])
        total[task] += max(len(own), len(old))
        if np.shape(old) != np.shape(own):
            unlike[task] += max(len(own), len(old))
        elif own:
            tolerance = [TIME_TOLERANCE, *[POSITION_TOLERANCE] * (len(own[0]) - 2), FORCE_TOLERANCE]
            unlike[task] += int((np.abs(np.subtract(old, own)) > tolerance).any(axis=1).sum())
    for task, count in unlike.items():
        if count > MAX_DIFFERING * total[task]:
            yield f"{count} of the {total[task]} demonstrations of {task} differ"


def _probe(task: Any, condition: Any, seed: int, plant: Mapping[str, Any]) -> list[float]:
    """The duration and mean observation as a soft spring pulls the tool to the believed goal."""
    with make_env(task, action_mode="impedance", condition=condition, **plant) as env:
        seen = [env.reset(seed=seed)[0]]
        first = Observation.from_array(seen[0])
        scale = first.ranges.force_scale
        gains = {"stiffness": 1e4 * scale, "damping": 2e3 * scale}
        for position in np.linspace(first.tip_position, first.goal, PROBE_STEPS):
            action = impedance_action(seen[-1], position=position, **gains, saturate=True)
            observation, _, terminated, truncated, _ = env.step(action)
            seen.append(observation)
            if terminated or truncated:
                break
    return [round(float(value), 4) for value in (STEP * len(seen), *np.mean(seen, axis=0))]


def _alike(old: Any, new: Any) -> bool:
    if isinstance(new, list) and np.shape(old) == np.shape(new):
        return bool(np.allclose(old, new, **PROBE_TOLERANCE))  # type: ignore[arg-type]
    return bool(old == new)


def _rig_fingerprint(rig: Any) -> dict[str, Any]:
    if isinstance(rig, Rig):
        return dict(_paths(rig))
    # The model file is compared by behaviour: by its reach here, and by each task's `_probe`.
    tables = {key: _digest(value) for key, value in rig.table.items() if key != "model"}
    return tables | {"its reach": np.r_[rig.low, rig.high].round(4).tolist()}


def _paths(section: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name in (f.name for f in fields(section) if f.init):
        if is_dataclass(value := getattr(section, name)):
            yield from _paths(value, f"{prefix}{name}.")
        else:
            yield prefix + name, f"{value:.9g}" if isinstance(value, Real) else str(value)


def _digest(value: Any) -> str:
    return digest([repr(_plain(value)).encode()])[:8]


def _plain(value: Any) -> Any:
    """`value` as rounded numbers and single words, without prose or fields at their defaults."""
    if is_dataclass(value):
        pairs = ((f, _plain(getattr(value, f.name))) for f in fields(value) if f.init)
        return {f.name: own for f, own in pairs if own != _plain(f.default) and own != []}
    if isinstance(value, Mapping):
        return {key: _plain(value[key]) for key in sorted(value)}
    if isinstance(value, str):
        return None if " " in value else value
    if isinstance(value, Real):
        return str(round(float(value), 6) + 0.0)
    if isinstance(value, complex):
        return _plain([value.real, value.imag])
    return [_plain(each) for each in value] if isinstance(value, Sequence | np.ndarray) else None
