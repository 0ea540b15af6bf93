"""robomimic's dataset: one HDF5 file with a group `data/demo_N` for each episode."""

import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from gymnasium.envs.registration import EnvSpec

from hydralfd_gym.envs.offline.card import Summary
from hydralfd_gym.envs.offline.episode import Episode

GYM_TYPE = 2  # robomimic's number for a Gym env, whose observation it calls `flat`
VALIDATION_PERIOD = 10  # Every tenth episode is in the mask `valid`, and the rest in `train`.


class RobomimicWriter:
    def __init__(self, path: Path, spec: EnvSpec | None) -> None:
        self._file = h5py.File(path, "w-")
        self._data = self._file.create_group("data")
        self._count = 0

    def add(self, episode: Episode) -> None:
        demo = self._data.create_group(f"demo_{self._count}")
        self._count += 1
        demo.attrs.update(num_samples=len(episode), success=episode.success, **episode.options)
        if episode.seed is not None:
            demo.attrs["seed"] = episode.seed if abs(episode.seed) < 2**63 else str(episode.seed)
        demo["actions"], demo["rewards"] = episode.actions, episode.rewards
        demo["dones"] = episode.is_last.astype(np.int64)
        for group, part in (("obs", slice(None, -1)), ("next_obs", slice(1, None))):
            demo[f"{group}/flat"] = episode.observations[part]
            if (images := episode.images) is not None:
                packing = {"compression": "lzf", "chunks": (1, *images.shape[1:])}
                demo.create_dataset(f"{group}/image", data=images[part], **packing)

    def finish(self, summary: Summary) -> None:
        spec = summary.spec
        env: dict[str, Any] = {"env_name": spec and spec.id, "type": GYM_TYPE, "env_kwargs": {}}
        if spec is not None:
            env["env_kwargs"] = spec.kwargs | {"max_episode_steps": spec.max_episode_steps}
        self._data.attrs.update(total=summary.steps, env_args=json.dumps(env, indent=2))
        self._file.attrs["card"] = summary.card()
        names = np.array([f"demo_{index}" for index in range(self._count)], "S")
        valid = np.arange(self._count) % VALIDATION_PERIOD == VALIDATION_PERIOD - 1
        self._file["mask/train"], self._file["mask/valid"] = names[~valid], names[valid]

    def close(self) -> None:
        self._file.close()
