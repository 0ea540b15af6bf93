"""What produced a result: the code, the libraries and the machine."""

import hashlib
import platform
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from joblib import cpu_count

import hydralfd_gym
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec
from hydralfd_gym.benchmark.planning.task_source import TaskSource
from hydralfd_gym.user_code.imports import modules_beside
from hydralfd_gym.user_code.loading import brought_by

LIBRARIES = ("hydralfd-gym", "gymnasium", "mujoco", "numba", "numpy", "scipy", "scikit-learn")
PACKAGE = Path(hydralfd_gym.__file__).parent


def library_versions() -> dict[str, str]:
    return {name: version(name) for name in LIBRARIES}


def machine() -> dict[str, Any]:
    return {
        "system": platform.system(),
        "machine": platform.machine(),
        "cores": cpu_count(),
        "python": platform.python_version(),
    }


def commit() -> str | None:
    """The checkout's commit, marked `-dirty` if it has changes. None for an installed wheel."""
    if not (PACKAGE.parent / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    try:
        found = subprocess.run(command, cwd=PACKAGE, capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return found.stdout.strip()


def code_digest(methods: Sequence[MethodSpec], tasks: Sequence[TaskSource] = ()) -> str:
    """Changes with the source of this package, a method or a task, so stale work is not reused."""
    files = set(PACKAGE.rglob("*.py"))
    own = [each.file for each in methods] + [each.file for each in tasks]
    for file in filter(None, own):
        # Not all that is loaded: a notebook's other imports must not keep a run from resuming.
        files.update(modules_beside(file.path, file.source, brought_by(file.path)))
    for spec in methods:
        if spec.learns and spec.file is None:
            package = sys.modules[spec.load().__module__.partition(".")[0]]
            folders = getattr(package, "__path__", [])
            files.update(file for folder in folders for file in Path(folder).rglob("*.py"))
            files.update([Path(package.__file__)] if package.__file__ else [])
    sources = [file.source.encode() for file in own if file]
    # Sorted by content and with one kind of line end, so that the checkout's place plays no part.
    return digest([*sources, *sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files)])


@cache
def installation() -> dict[str, str]:
    """What must be equal on every machine of a cluster."""
    return {"the source of hydralfd_gym": code_digest([]), **library_versions()}


def digest(pieces: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(p).digest() for p in pieces)).hexdigest()[:16]
