"""What produced a result: the code, the libraries and the machine."""

import hashlib
import platform
import subprocess
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, entry_points, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from joblib import cpu_count

import hydralfd_gym
from hydralfd_gym.benchmark.planning.method_spec import MethodSpec
from hydralfd_gym.benchmark.planning.task_source import TaskSource
from hydralfd_gym.benchmark.references.blind import PLANS
from hydralfd_gym.user_code.imports import modules_beside
from hydralfd_gym.user_code.loading import brought_by

LIBRARIES = ("hydralfd-gym", "gymnasium", "mujoco", "numba", "numpy", "scipy", "scikit-learn")
OPTIONAL_LIBRARIES = ("torch", "stable-baselines3")
PACKAGE = Path(hydralfd_gym.__file__).parent
# These only read episodes, so a run can be resumed after a change in them.
REPORTING = [PACKAGE / "benchmark" / name for name in ("analysis", "report", "fairness.py")]


def library_versions() -> dict[str, str]:
    versions = {name: version(name) for name in LIBRARIES}
    for name in OPTIONAL_LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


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
    files = {f for f in _files_of(PACKAGE.name) if not any(map(f.is_relative_to, REPORTING))}
    own = [each.file for each in methods] + [each.file for each in tasks]
    for file in filter(None, own):
        # Only modules beside the file count, so a notebook's other imports do not stop a resume.
        files.update(modules_beside(file.path, file.source, brought_by(file.path)))
    for spec in methods:
        if spec.learns and spec.file is None:
            files.update(_files_of(spec.load().__module__.partition(".")[0]))
    sources = [file.source.encode() for file in own if file]
    return digest([*sources, *_contents(files)])


def installation() -> dict[str, str]:
    """What must be equal on every machine of a cluster: the libraries, and the source of this
    package and of each one that provides a method."""
    methods = entry_points(group="hydralfd.methods")
    packages = sorted({PACKAGE.name, *(each.module.partition(".")[0] for each in methods)})
    sources = {f"the source of {name}": digest(_contents(_files_of(name))) for name in packages}
    return sources | library_versions()


def _files_of(package: str) -> set[Path]:
    """The source files of a top-level package or module, which is not imported for this."""
    if (found := find_spec(package)) is None:
        return set()
    folders = [Path(folder) for folder in found.submodule_search_locations or ()]
    files = {file for folder in folders for file in folder.rglob("*.py")}
    if package == PACKAGE.name:
        files.add(PLANS)
    return files | ({Path(found.origin)} if found.has_location and found.origin else set())


def _contents(files: Iterable[Path]) -> list[bytes]:
    """The files' contents, sorted and with LF line ends, so that every checkout gives the same."""
    return sorted(file.read_bytes().replace(b"\r\n", b"\n") for file in files)


def digest(pieces: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(p).digest() for p in pieces)).hexdigest()[:16]
