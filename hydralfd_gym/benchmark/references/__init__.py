"""The ceiling and the floor of the tasks of feel. Unlike any method, these know their task."""

from hydralfd_gym.benchmark.references.blind import blind_policy
from hydralfd_gym.benchmark.references.expert import expert_policy
from hydralfd_gym.tasks import TASKS, Task
from hydralfd_gym.tasks.catalogue import FEEL

__all__ = ["blind_policy", "expert_policy", "has_references"]


def has_references(task: Task) -> bool:
    """Whether this is a variant of a built-in task of feel."""
    return task.name in FEEL and task in (TASKS[task.name], *TASKS[task.name].variants)
