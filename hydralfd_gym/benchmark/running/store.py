"""The output folder. Each finished piece of work is one file, so a killed run can resume."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.documents import read_json
from hydralfd_gym.errors import InputError

FORMAT = 1
MAX_BYTES = 200_000_000


def is_complete(folder: Path) -> bool:
    try:
        return read_json(folder / "run.json", MAX_BYTES)["complete"] is True
    except (InputError, LookupError, TypeError):
        return False


def check_usable(folder: Path) -> None:
    """Refuse a path that holds anything but a run."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a new or empty folder.")
    names = [file.name for file in folder.iterdir()] if folder.is_dir() else []
    if "run.json" not in names and any(not name.startswith(".") for name in names):
        raise InputError(f"{folder} holds other files. Give --out a new or empty folder.")


class Store:
    """Starts the run that `identity` describes in `folder`, or resumes it there."""

    def __init__(self, folder: Path, identity: Mapping[str, Any], notes: Mapping[str, Any]) -> None:
        check_usable(folder)
        self.folder = folder
        self.record = {"format": FORMAT, **json.loads(json.dumps(identity)), **notes}
        self.resumed = (folder / "run.json").exists()
        if self.resumed:
            self._check_same_run(self._load(folder / "run.json"), ["format", *identity])
        self.describe(complete=False)

    def describe(self, **notes: Any) -> None:
        self.record.update(notes)
        write_atomically(self.folder / "run.json", json.dumps(self.record, indent=1) + "\n")

    def __contains__(self, key: str) -> bool:
        return self._path(key).exists()

    def __getitem__(self, key: str) -> Any:
        return self._load(self._path(key))

    def __setitem__(self, key: str, value: Any) -> None:
        write_atomically(self._path(key), json.dumps(value, separators=(",", ":")))

    def _path(self, key: str) -> Path:
        return self.folder / "parts" / f"{key}.json"

    def _load(self, path: Path) -> Any:
        try:
            return read_json(path, MAX_BYTES)
        except InputError as error:
            remedy = "Delete it and run again" if path.parent != self.folder else "Change --out"
            raise InputError(f"{error} {remedy}.") from error

    def _check_same_run(self, earlier: Any, keys: list[str]) -> None:
        earlier = earlier if isinstance(earlier, dict) else {}
        if changed := [key for key in keys if _given(earlier.get(key)) != _given(self.record[key])]:
            joinable = earlier.get("complete") is True and (self.folder / "episodes.csv").exists()
            raise InputError(
                f"{self.folder} holds another run, which differs in: {', '.join(changed)}. "
                "It cannot be resumed. Give --out a new folder, or delete that one."
                + f" To add methods to it, give --against {self.folder}."
                * joinable
            )


def _given(value: Any) -> Any:
    """`value` without the keys that hold nothing, which an earlier release may not have had."""
    if isinstance(value, dict):
        return {key: _given(each) for key, each in value.items() if each not in (None, {})}
    return [_given(each) for each in value] if isinstance(value, list) else value
