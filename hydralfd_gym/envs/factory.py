"""Choosing the rig and the batch class, planar or general, from an env's arguments."""

from collections.abc import Mapping
from typing import Any

from hydralfd_gym.envs.batch import Batch, EnvConfig
from hydralfd_gym.envs.planar_batch import PlanarBatch
from hydralfd_gym.envs.variants import VariantChoice, checked_choice
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.files import RigSource, is_machine, load_rig
from hydralfd_gym.tasks.catalogue import get_task
from hydralfd_gym.tasks.machine_task import MachineTask


def open_batch(
    task: Any, rig: RigSource, variant: VariantChoice, count: int = 1, **settings: Any
) -> Batch:
    """Build the batch that runs `task`. `settings` are the remaining fields of `EnvConfig`."""
    choice, task = checked_choice(variant, count), get_task(task)
    config = EnvConfig(task, rig=rig_for(task, rig), variant=choice, count=count, **settings)
    if not isinstance(task, MachineTask):
        return PlanarBatch(config)
    from hydralfd_gym.envs.machine_batch import MachineBatch  # It loads MuJoCo, which is slow.

    return MachineBatch(config)


def rig_for(task: Any, rig: Any = None) -> Any:
    """Load the `Rig` or `MachineRig` for a task. A dict overrides values of its default rig."""
    if not isinstance(task, MachineTask):
        if is_machine(rig):
            raise InputError(
                f"The task {task.name!r} is for a planar arm, and the rig is a version 2 file. "
                "Choose a task for such a rig, such as reach3d."
            )
        return load_rig(rig)
    from hydralfd_gym.machines import MachineRig, load_any_rig

    if rig is None:
        rig = task.rig
    elif isinstance(rig, Mapping) and rig.keys().isdisjoint({"base", "model"}):
        rig = {"base": task.rig, **rig}
    if not isinstance(loaded := load_any_rig(rig), MachineRig):
        raise InputError(
            f"The task {task.name!r} needs a version 2 rig, such as slewing-crane, and was given "
            "a planar arm of version 1."
        )
    return loaded
