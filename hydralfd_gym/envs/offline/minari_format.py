"""Minari's dataset: a folder `data` with `metadata.json` and an HDF5 file of episodes."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec, WrapperSpec

from hydralfd_gym.envs.offline.card import Summary
from hydralfd_gym.envs.offline.episode import Episode
from hydralfd_gym.errors import InputError, missing_extra

RANDOM_EPISODES = 100
_WITH_PIXELS = WrapperSpec(
    "AddRenderObservation", "gymnasium.wrappers:AddRenderObservation", {"render_only": False}
)


def minari_module() -> Any:
    try:
        import minari
    except ImportError as error:
        raise missing_extra("Minari", "minari") from error
    return minari


def stored_path(dataset_id: str) -> Path:
    """Where `minari.load_dataset` looks for this id."""
    check_id(dataset_id)
    return Path(minari_module().storage.get_dataset_path(dataset_id))


def check_id(dataset_id: str) -> None:
    if not re.fullmatch(r"([-\w]+/)*[-\w]+-v\d+", dataset_id):
        raise InputError(
            f"The dataset id is {dataset_id!r}. Write NAME-vN, such as hydralfd/funnel-v0."
        )


class MinariWriter:
    """Writes a Minari dataset. With images, an observation is a dict of `state` and `pixels`."""

    def __init__(self, path: Path, spec: EnvSpec | None) -> None:
        self._minari, self._path = minari_module(), path
        if spec is None:
            raise InputError("A Minari dataset holds its env. Name the task.")
        path.mkdir()
        with gym.make(spec) as env:
            seen: spaces.Space[Any] = env.observation_space
            if size := env.render_mode and spec.kwargs["width"]:
                pixels = spaces.Box(0, 255, (size, size, 3), np.uint8)
                seen = spaces.Dict({"state": seen, "pixels": pixels})
            storage = self._minari.dataset.minari_storage.MinariStorage
            self._storage = storage.new(path / "data", seen, env.action_space)
        self._successful_returns: list[float] = []

    def add(self, episode: Episode) -> None:
        observations: Any = episode.observations
        if episode.images is not None:
            observations = {"state": observations, "pixels": episode.images}
        buffer = self._minari.data_collector.EpisodeBuffer(
            seed=episode.seed,
            options=episode.options,
            observations=observations,
            actions=episode.actions,
            rewards=episode.rewards,
            terminations=episode.is_last & episode.terminated,
            truncations=episode.is_last & (not episode.terminated),
            infos=episode.infos,
        )
        self._storage.update_episodes([buffer])
        if episode.success and episode.seed is not None:
            self._successful_returns.append(float(episode.rewards.sum()))

    def finish(self, summary: Summary) -> None:
        assert summary.spec is not None and summary.evaluation_spec is not None
        wrappers = (_WITH_PIXELS,) if summary.spec.kwargs.get("render_mode") else ()
        specs = {"env_spec": summary.spec, "eval_env_spec": summary.evaluation_spec}
        self._storage.update_metadata(
            {
                **{k: replace(v, additional_wrappers=wrappers).to_json() for k, v in specs.items()},
                **self._reference_scores(summary.evaluation_spec),
                "dataset_id": summary.name,
                "algorithm_name": f"teleoperation ({', '.join(sorted(summary.operators))})",
                "description": summary.description(),
                "requirements": ["hydralfd-gym"],
                "minari_version": self._minari.__version__,
            }
        )
        (self._path / "README.md").write_text(summary.card(), encoding="utf-8")

    def close(self) -> None:
        """Minari's storage keeps no file open."""

    def _reference_scores(self, spec: EnvSpec) -> dict[str, Any]:
        """The mean returns of uniformly random actions, and of the episodes that succeed."""
        returns = self._successful_returns
        floor = _random_return(spec) if returns else 0.0
        if not returns or np.mean(returns) <= floor:
            warnings.warn(
                "No replayed episode succeeds and beats random actions, so the dataset has no "
                "reference scores.",
                stacklevel=5,
            )
            return {}
        return {
            "ref_min_score": floor,
            "ref_max_score": float(np.mean(returns)),
            "num_episodes_average_score": RANDOM_EPISODES,
        }


def _random_return(spec: EnvSpec) -> float:
    envs = gym.make_vec(spec, RANDOM_EPISODES, render_mode=None)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    returns, going = np.zeros(RANDOM_EPISODES), np.ones(RANDOM_EPISODES, bool)
    while going.any():
        _, rewards, terminated, truncated, _ = envs.step(envs.action_space.sample())
        returns += going * rewards
        going &= ~(terminated | truncated)
    envs.close()
    return float(returns.mean())
