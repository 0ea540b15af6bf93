"""The tasks for version 2 rigs, by name. Each is loaded on first use, since it imports MuJoCo."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from hydralfd_gym.tasks.machine_task import MachineTask

_CRANE = "hydralfd_gym.tasks.spatial.catalogue"
_DIGGING = "hydralfd_gym.tasks.digging.catalogue"
BUILT_IN = {  # The module whose `TASKS` has the task, and its time limit [s] for `gym.make`.
    "reach3d": (_CRANE, 20.0),
    "cone": (_CRANE, 20.0),
    "valley": (_CRANE, 20.0),
    "socket": (_CRANE, 50.0),
    "fill": (_DIGGING, 16.0),
    "trench": (_DIGGING, 90.0),
    "bedrock": (_DIGGING, 26.0),
    "pipe": (_DIGGING, 24.0),
}
DIGGING_TASKS = tuple(name for name, (module, _) in BUILT_IN.items() if module == _DIGGING)

CRANE_TASKS = ("cone", "valley", "socket")


def built_in_machine_task(name: str) -> MachineTask:
    return next(task for task in import_module(BUILT_IN[name][0]).TASKS if task.name == name)


class _MachineTasks(Mapping[str, MachineTask]):
    def __init__(self) -> None:
        self.built_in = dict(BUILT_IN)  # less those whose name a user's task has taken
        self.registered: dict[str, MachineTask] = {}

    def __getitem__(self, name: str) -> MachineTask:
        return built_in_machine_task(name) if name in self.built_in else self.registered[name]

    def __contains__(self, name: object) -> bool:
        return name in self.built_in or name in self.registered

    def __iter__(self) -> Iterator[str]:
        return iter([*self.built_in, *self.registered])

    def __len__(self) -> int:
        return len(self.built_in) + len(self.registered)


MACHINE_TASKS = _MachineTasks()
