"""A user's task, named as `FILE.py:NAME`."""

from collections.abc import Container, Mapping
from typing import Any

from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks.machine_task import MachineTask
from hydralfd_gym.tasks.task import Task
from hydralfd_gym.user_code import UserFile


def task_in(file: UserFile, known: Mapping[str, Any], replaceable: Container[str]) -> Any:
    """Load the task of `FILE.py:NAME`. NAME is the task's variable, or the task's own name.

    It may not share its name with a different task of `known`, since takes and results are filed
    by that name, unless the name is `replaceable`.
    """
    values = vars(file.module()).items()
    tasks = {name: task for name, task in values if isinstance(task, Task | MachineTask)}
    task = ({task.name: task for task in tasks.values()} | tasks).get(file.symbol)
    if task is None:
        choice = f"Choose from: {', '.join(tasks)}" if tasks else "Assign a Task to a name there"
        raise InputError(f"{file.symbol!r} is no task in {file.path}. {choice}.")
    if task.name not in replaceable and known.get(task.name, task) != task:
        raise InputError(
            f"{file} is named {task.name!r}, and so is another task. Give it a name of its own."
        )
    return task
