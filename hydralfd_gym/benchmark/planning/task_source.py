"""A portable description of a task, from which a worker process can build any variant."""

from dataclasses import dataclass
from typing import Any

from hydralfd_gym.tasks import Task, get_task
from hydralfd_gym.tasks.catalogue import ALL_TASKS, REPLACEABLE
from hydralfd_gym.tasks.machine_task import MachineTask
from hydralfd_gym.tasks.own_task import task_in
from hydralfd_gym.user_code import UserFile, names_a_file


@dataclass(frozen=True)
class TaskSource:
    """`origin` is a user's file, or the task itself, which a worker may not have registered."""

    name: str
    origin: UserFile | Task | MachineTask

    @property
    def file(self) -> UserFile | None:
        return self.origin if isinstance(self.origin, UserFile) else None

    @property
    def is_planar(self) -> bool:
        """Whether it runs on the two-joint arm, and not on a version 2 rig."""
        return isinstance(self.make(0), Task)

    @property
    def has_hidden_state(self) -> bool:
        """Whether it has variants, or a placement that is hidden in every condition."""
        task = self.make(0)
        return bool(task.variants or (task.job if isinstance(task, Task) else task.is_hidden))

    @property
    def metrics(self) -> dict[str, str]:
        """The task's own metrics: keys of an episode's last `info`, with their headings."""
        return dict(getattr(self.make(0), "metrics", {}))

    def make(self, variant: int | None) -> Any:
        task: Any = task_in(self.file, ALL_TASKS, REPLACEABLE) if self.file else self.origin
        return get_task(task, variant or 0)


def find_task(text: str) -> TaskSource:
    """Resolve a name from the command line or a suite, and check that it loads."""
    task = get_task(text)
    return TaskSource(task.name, UserFile.read(text) if names_a_file(text) else task)
