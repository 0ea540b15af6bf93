"""The ceiling and the floor of the tasks of feel. Unlike any method, these know their task."""

from typing import Any

from hydralfd_gym.benchmark.method import Policy
from hydralfd_gym.benchmark.references import blind, expert
from hydralfd_gym.benchmark.references.seating import SeatingExpert
from hydralfd_gym.tasks import TASKS
from hydralfd_gym.tasks.registry import CRANE_TASKS, DIGGING_TASKS, MACHINE_TASKS

__all__ = ["blind_policy", "expert_policy", "has_references"]


def has_references(task: Any) -> bool:
    """Whether this is a variant of a built-in task of feel, or of a version 2 rig."""
    if _is_digging(task):
        return True
    if task.name in CRANE_TASKS:
        return task in (MACHINE_TASKS[task.name], *MACHINE_TASKS[task.name].variants)
    first = TASKS.get(task.name)
    return first is not None and first.job is not None and task in (first, *first.variants)


def expert_policy(task: Any) -> Policy:
    """The policy that was written for this variant, and that works by feel."""
    if _is_digging(task):
        from hydralfd_gym.benchmark.references.digging import DiggingExpert

        return DiggingExpert(task)
    if task.name in ("cone", "valley"):
        return SeatingExpert()
    return expert.expert_policy(task)


def blind_policy(task: Any) -> Policy:
    """The best motion in time that a search found for this variant."""
    if _is_digging(task):
        from hydralfd_gym.benchmark.references.digging import blind_digger

        return blind_digger(task)
    return blind.blind_policy(task)


def _is_digging(task: Any) -> bool:
    first = MACHINE_TASKS[task.name] if task.name in DIGGING_TASKS else None
    return first is not None and task in (first, *first.variants)
