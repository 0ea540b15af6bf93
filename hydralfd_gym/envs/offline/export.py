"""Writing demonstrations as a dataset, one episode at a time."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec

from hydralfd_gym.atomic import new_path
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.factory import rig_for
from hydralfd_gym.envs.offline import minari_format
from hydralfd_gym.envs.offline.card import Summary
from hydralfd_gym.envs.offline.conversion import Converter
from hydralfd_gym.envs.offline.episode import Episode
from hydralfd_gym.envs.task_data import as_data
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.tasks.catalogue import get_task, names_a_built_in_task

FORMATS = ("minari", "lerobot", "robomimic")


class Writer(Protocol):
    def add(self, episode: Episode) -> None: ...
    def finish(self, summary: Summary) -> None: ...
    def close(self) -> None: ...


def export_dataset(
    demonstrations: Iterable[Demonstration],
    path: str | os.PathLike[str],
    env_id: str | EnvSpec | None = None,
    *,
    format: str = "minari",
    name: str | None = None,
    images: int | None = None,
    keep_failures: bool = False,
    on_episode: Callable[[Demonstration, Episode], object] | None = None,
    **env_kwargs: Any,
) -> Summary:
    """Write the demonstrations as episodes of `gym.make(env_id, **env_kwargs)`.

    The dataset appears whole or not at all, and nothing is overwritten. Memory holds one
    demonstration at a time, so `demonstrations` may be a generator.

    Args:
        path: a new folder, or for robomimic a new HDF5 file.
        env_id: with None, the recorded observations and actions are written as they are.
        format: `"minari"`, `"lerobot"` or `"robomimic"`.
        name: for the card, and Minari's dataset id.
        images: adds square frames with this many pixels a side.
        keep_failures: also keeps the episodes that do not succeed.
        on_episode: is called with each demonstration and its episode, kept or not.
        env_kwargs: the action mode, engine, variant and condition default to the recorded ones.
    """
    open_writer, spec = _writer_class(format), _stored_spec(env_id, env_kwargs)
    summary = Summary(name or f"hydralfd/{spec.name.lower() if spec else 'demonstrations'}-v0")
    if format == "minari":
        minari_format.check_id(summary.name)
    settings = {key: spec.kwargs[key] for key in env_kwargs} if spec else {}
    with new_path(path) as draft, ExitStack() as stack:
        converter, writer = stack.enter_context(closing(Converter(spec, settings, images))), None
        for number, demo in enumerate(demonstrations, 1):
            episode = converter.convert(demo)
            if on_episode is not None:
                on_episode(demo, episode)
            if not (episode.success or keep_failures):
                summary.left_out.append(demo.name or f"demonstration {number}")
                continue
            if writer is None:
                writer = stack.enter_context(closing(open_writer(draft, converter.dataset_spec())))
            writer.add(episode)
            _count(summary, demo, episode)
        if writer is None:
            raise InputError(
                f"All {len(summary.left_out)} demonstrations fail in this env, so nothing was "
                "written. Check the task and the variant, or ask to keep the failures."
                if summary.left_out
                else "There are no demonstrations to export. Give at least one."
            )
        summary.spec = converter.dataset_spec()
        summary.evaluation_spec = converter.dataset_spec(for_evaluation=True)
        writer.finish(summary)
    return summary


def export_minari(
    demonstrations: Sequence[Demonstration], dataset_id: str, env_id: str, **env_kwargs: Any
) -> Any:
    """`export_dataset` into Minari's own store, with an episode for every demonstration.

    Returns:
        The `MinariDataset`. Its episodes replay bit for bit in `recover_environment()`. Its
        normalised score is 0 for random actions, and 1 for its own successful episodes.
    """
    options = {"keep_failures": True, **env_kwargs, "name": dataset_id}
    export_dataset(demonstrations, minari_format.stored_path(dataset_id), env_id, **options)
    return minari_format.minari_module().load_dataset(dataset_id)


def _writer_class(format: str) -> Callable[[Path, EnvSpec | None], Writer]:
    if format == "minari":
        minari_format.minari_module()
        return minari_format.MinariWriter
    if format == "lerobot":
        from hydralfd_gym.envs.offline.lerobot_format import LeRobotWriter

        return LeRobotWriter
    if format == "robomimic":
        from hydralfd_gym.envs.offline.robomimic_format import RobomimicWriter

        return RobomimicWriter
    raise unknown_name("format", format, FORMATS)


def _count(summary: Summary, demo: Demonstration, episode: Episode) -> None:
    summary.episodes += 1
    summary.steps += len(episode)
    summary.successes += episode.success
    summary.sources[episode.source] += 1
    summary.operators.add(demo.metadata.get("operator", "unknown"))


def _stored_spec(env_id: str | EnvSpec | None, settings: Mapping[str, Any]) -> EnvSpec | None:
    """Make a JSON-only env spec that, if possible, needs none of the user's code or files."""
    if env_id is None:
        return None
    spec = gym.spec(env_id) if isinstance(env_id, str) else env_id
    kwargs = spec.kwargs | dict(settings)
    task, rig = get_task(kwargs["task"]), kwargs.get("rig")
    if rig is not None:
        kwargs["rig"] = _stored_rig(rig_for(task, rig), rig)
    try:
        if not (isinstance(kwargs["task"], str) and names_a_built_in_task(kwargs["task"])):
            kwargs["task"] = as_data(task)
    except TypeError as error:
        warnings.warn(
            f"The dataset cannot hold its task, since {error}. Recovering the env needs the "
            "same files, and a task that was registered must be registered again.",
            stacklevel=3,
        )
    return replace(spec, kwargs=json.loads(json.dumps(kwargs, default=_as_json)))


def _stored_rig(rig: Any, given: Any) -> Any:
    """Return what a dataset stores of a rig: a preset's name, or a planar rig's values.

    A version 2 rig depends on model files, so only its source, such as its path, is stored.
    """
    given = getattr(rig, "source", given)
    is_path = isinstance(given, str | os.PathLike)
    if is_path and not Path(given).exists():
        return given
    if isinstance(rig, Rig):
        return as_data(rig)
    return Path(given).resolve() if is_path else given


def _as_json(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InputError(f"A dataset cannot store the env's argument {value!r}. Give plain values.")
