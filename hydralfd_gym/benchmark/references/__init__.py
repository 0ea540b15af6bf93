"""Task-specific reference policies: `expert` as an upper bound and `blind` as a lower one."""

from typing import Any

from hydralfd_gym.benchmark.method import Policy
from hydralfd_gym.benchmark.references import blind, expert
from hydralfd_gym.benchmark.references.seating import SeatingExpert
from hydralfd_gym.tasks.catalogue import built_in_task
from hydralfd_gym.tasks.registry import CRANE_TASKS, DIGGING_TASKS

__all__ = ["blind_policy", "expert_policy", "has_references"]


def has_references(task: Any) -> bool:
    """Whether this is a variant of a built-in task of feel, or of a version 2 rig."""
    has_job = getattr(task, "job", None) is not None
    return (has_job or task.name in (*CRANE_TASKS, *DIGGING_TASKS)) and _is_built_in(task)


def expert_policy(task: Any) -> Policy:
    """The policy that was written for this variant, which uses force feedback."""
    if _is_digging(task):
        from hydralfd_gym.benchmark.references.digging import DiggingExpert

        return DiggingExpert(task)
    if task.name in ("cone", "valley") and _is_built_in(task):
        return SeatingExpert()
    return expert.expert_policy(task)


def blind_policy(task: Any) -> Policy:
    """The best open-loop motion that a search found for this variant."""
    if _is_digging(task):
        from hydralfd_gym.benchmark.references.digging import blind_digger

        return blind_digger(task)
    return blind.blind_policy(task)


def _is_digging(task: Any) -> bool:
    return task.name in DIGGING_TASKS and _is_built_in(task)


def _is_built_in(task: Any) -> bool:
    first = built_in_task(task.name)
    return first is not None and task in (first, *first.variants)
