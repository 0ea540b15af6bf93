"""Teaching and running a graph, on the planar engine, for the scripts beside this one."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hydralfd_gym import make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark import Policy, run_episode
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import STEP
from hydralfd_gym.tasks import Task
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.teleop import record_demonstrations

RESULTS = Path(__file__).parents[2] / "graph"


def takes_of(
    task: str | Task, seed: int, condition: ConditionSource = "nominal", **options: Any
) -> list[Demonstration]:
    """Eight scripted takes of the variant `seed`: time, position, force and the believed goal."""
    options |= {"backend": "planar", "variant": seed, "condition": condition}
    takes = (take.averaged(1 / STEP) for take in record_demonstrations(task, 8, seed, **options))
    return [
        Demonstration(take.time, take.position, take.force, {}, {"goal": take.metadata["goal"]})
        for take in takes
    ]


def outcomes(
    task: str | Task,
    policy: Policy,
    condition: ConditionSource,
    seeds: Iterable[int],
    variant: int = 0,
    rig: Any = None,
) -> list[bool]:
    options = {"backend": "planar", "variant": variant, "condition": condition, "rig": rig}
    with make_env(task, action_mode=policy.action_mode, **options) as env:
        return [run_episode(env, policy, seed).success for seed in seeds]


def publish(name: str, table: Table) -> None:
    text = f"{table.caption}\n\n{table.markdown()}"
    RESULTS.mkdir(exist_ok=True)
    write_atomically(RESULTS / f"{name}.md", text)
    print(text)
