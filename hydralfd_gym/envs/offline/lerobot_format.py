"""LeRobot's dataset, format v3.0: Parquet tables of frames and of episodes, and JSON metadata."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from gymnasium.envs.registration import EnvSpec
from numpy.typing import NDArray
from PIL import Image

from hydralfd_gym.envs.actions import STEP
from hydralfd_gym.envs.offline.card import Summary
from hydralfd_gym.envs.offline.episode import Episode
from hydralfd_gym.envs.offline.lerobot_env import environment_state
from hydralfd_gym.errors import missing_extra

try:
    import pyarrow as pa
    import pyarrow.parquet as pq
except ImportError as error:
    raise missing_extra("pyarrow", "lerobot") from error

DATA_PATH = "data/chunk-{chunk_index:03d}/file-{file_index:03d}.parquet"
FILES_IN_CHUNK, FILE_MEGABYTES = 1000, 100
EPISODES_IN_GROUP = 50
IMAGE = "observation.image"
QUANTILES = (1, 10, 50, 90, 99)  # per cent
Statistics = dict[str, NDArray[Any]]


class LeRobotWriter:
    def __init__(self, path: Path, spec: EnvSpec | None) -> None:
        self._path, self._task = path, spec.name.lower() if spec else "task"
        (path / "meta/episodes/chunk-000").mkdir(parents=True)
        self._data_file: Any = None
        self._episode_file: Any = None
        self._episode_rows: list[dict[str, Any]] = []
        self._episodes = self._frames = self._files = self._bytes = 0
        self._features: dict[str, Any] = {}
        self._statistics: dict[str, Statistics] = {}

    def add(self, episode: Episode) -> None:
        columns, count = self._columns(episode), len(episode)
        table = pa.table({name: _arrow(values) for name, values in columns.items()})
        if self._data_file is None or self._bytes > FILE_MEGABYTES * 2**20:
            self._next_data_file(table.schema)
        self._data_file.write_table(table)
        self._bytes += table.nbytes
        chunk, file = divmod(self._files - 1, FILES_IN_CHUNK)
        row = {
            "episode_index": self._episodes,
            "tasks": [self._task],
            "length": count,
            "data/chunk_index": chunk,
            "data/file_index": file,
            "dataset_from_index": self._frames,
            "dataset_to_index": self._frames + count,
            "meta/episodes/chunk_index": 0,
            "meta/episodes/file_index": 0,
            "seed": "" if episode.seed is None else str(episode.seed),
            "variant": episode.options.get("variant", 0),
        }
        for name, values in columns.items():
            shape = list(values.shape[1:]) or [1]
            kind = "image" if name == IMAGE else values.dtype.name
            axes = ["height", "width", "channels"] if name == IMAGE else None
            self._features[name] = {"dtype": kind, "shape": shape, "names": axes}
            own = _statistics(values)
            row |= {f"stats/{name}/{key}": value.tolist() for key, value in own.items()}
            self._statistics[name] = _pooled(self._statistics.get(name), own)
        if len(self._episode_rows) == EPISODES_IN_GROUP:
            self._write_episode_rows()
        self._episode_rows.append(row)
        self._episodes, self._frames = self._episodes + 1, self._frames + count

    def finish(self, summary: Summary) -> None:
        self._write_episode_rows()
        meta = self._path / "meta"
        info = {
            "codebase_version": "v3.0",
            "robot_type": "hydralfd",
            "fps": round(1 / STEP),
            "total_episodes": self._episodes,
            "total_frames": self._frames,
            "total_tasks": 1,
            "chunks_size": FILES_IN_CHUNK,
            "data_files_size_in_mb": FILE_MEGABYTES,
            "splits": {"train": f"0:{self._episodes}"},
            "data_path": DATA_PATH,
            "video_path": None,
            "features": self._features,
        }
        for name, content in (("info", info), ("stats", self._statistics)):
            text = json.dumps(content, indent=2, default=np.ndarray.tolist)
            (meta / f"{name}.json").write_text(text, encoding="utf-8")
        tasks = pd.DataFrame({"task_index": [0]}, pd.Index([self._task], name="task"))
        tasks.to_parquet(meta / "tasks.parquet")
        (self._path / "README.md").write_text(summary.card(), encoding="utf-8")
        if summary.evaluation_spec is not None:
            (self._path / "env.py").write_text(_ENV_HOOK.format(summary.evaluation_spec.to_json()))

    def close(self) -> None:
        for file in (self._data_file, self._episode_file):
            if file is not None:
                file.close()

    def _columns(self, episode: Episode) -> dict[str, NDArray[Any]]:
        frames, seen = np.arange(len(episode)), episode.observations[:-1]
        return {
            "observation.state": seen,
            "observation.environment_state": environment_state(seen),
            **({} if episode.images is None else {IMAGE: episode.images[:-1]}),
            "action": episode.actions,
            "next.reward": episode.rewards.astype(np.float32),
            "next.done": episode.is_last,
            "next.success": episode.infos["is_success"][1:],
            "timestamp": (STEP * frames).astype(np.float32),
            "frame_index": frames,
            "episode_index": np.full(len(frames), self._episodes),
            "index": self._frames + frames,
            "task_index": np.zeros(len(frames), np.int64),
        }

    def _next_data_file(self, schema: Any) -> None:
        if self._data_file is not None:
            self._data_file.close()
        chunk, file = divmod(self._files, FILES_IN_CHUNK)
        path = self._path / DATA_PATH.format(chunk_index=chunk, file_index=file)
        path.parent.mkdir(parents=True, exist_ok=True)
        self._data_file, self._bytes = pq.ParquetWriter(path, schema), 0
        self._files += 1

    def _write_episode_rows(self) -> None:
        """Write episode metadata in bulk, since Parquet holds a footer in memory per row group."""
        rows, self._episode_rows = pa.Table.from_pylist(self._episode_rows), []
        if self._episode_file is None:
            path = self._path / "meta/episodes/chunk-000/file-000.parquet"
            self._episode_file = pq.ParquetWriter(path, rows.schema)
        self._episode_file.write_table(rows)


def _arrow(values: NDArray[Any]) -> Any:
    if values.ndim == 4:
        kind = pa.struct({"bytes": pa.binary(), "path": pa.string()})
        return pa.array([{"bytes": _png(frame), "path": None} for frame in values], kind)
    if values.ndim == 2:
        return pa.FixedSizeListArray.from_arrays(values.ravel(), values.shape[1])
    return pa.array(values)


def _png(frame: NDArray[np.uint8]) -> bytes:
    file = io.BytesIO()
    Image.fromarray(frame).save(file, "PNG", compress_level=1)
    return file.getvalue()


def _statistics(values: NDArray[Any]) -> Statistics:
    """Compute statistics per component. Images use every tenth frame, per channel, from 0 to 1."""
    images = values.ndim == 4
    rows = values[::10].reshape(-1, 3) / 255 if images else values.reshape(len(values), -1)
    rows = rows.astype(float)
    found = {"min": rows.min(0), "max": rows.max(0), "mean": rows.mean(0), "std": rows.std(0)}
    found |= zip([f"q{q:02d}" for q in QUANTILES], np.percentile(rows, QUANTILES, 0), strict=True)
    shaped = {key: value.reshape(-1, 1, 1) if images else value for key, value in found.items()}
    return shaped | {"count": np.array([len(values)])}


def _pooled(old: Statistics | None, new: Statistics) -> Statistics:
    """Merge two sets of statistics. Quantiles are averaged, which is only an approximation."""
    if old is None:
        return new
    count = old["count"] + new["count"]
    share = float(new["count"][0] / count[0])
    pooled = {key: old[key] + share * (new[key] - old[key]) for key in new}
    variance = (1 - share) * old["std"] ** 2 + share * new["std"] ** 2
    pooled["std"] = np.sqrt(variance + share * (1 - share) * (new["mean"] - old["mean"]) ** 2)
    pooled |= {"min": np.minimum(old["min"], new["min"]), "max": np.maximum(old["max"], new["max"])}
    return pooled | {"count": count}


_ENV_HOOK = '''"""The env of this dataset, for LeRobot. It needs the package hydralfd-gym."""

from gymnasium.envs.registration import EnvSpec

from hydralfd_gym.envs.offline import make_lerobot_env

SPEC = {!r}


def make_env(n_envs=1, use_async_envs=False, cfg=None):
    return make_lerobot_env(EnvSpec.from_json(SPEC), n_envs, use_async_envs)


def sim_settings(task=None):
    return {{"fps": 25, "robot_type": "hydralfd"}}
'''
