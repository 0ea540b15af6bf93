"""From an env's arguments to the batch that runs its machine."""

from typing import Any

from hydralfd_gym.envs.batch import Batch, EnvConfig
from hydralfd_gym.envs.planar_batch import PlanarBatch
from hydralfd_gym.envs.variants import VariantChoice, checked_choice
from hydralfd_gym.rig.files import RigSource, load_rig
from hydralfd_gym.tasks.catalogue import get_task


def open_batch(
    task: Any, rig: RigSource, variant: VariantChoice, count: int = 1, **settings: Any
) -> Batch:
    """`settings` are the remaining fields of `EnvConfig`."""
    choice = checked_choice(variant, count)
    config = EnvConfig(get_task(task), rig=load_rig(rig), variant=choice, count=count, **settings)
    return PlanarBatch(config)
