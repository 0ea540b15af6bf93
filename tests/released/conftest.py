"""Each earlier release, taken from the repository's history."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

RELEASES = {"0.1": "903d706", "0.2": "7392718"}


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    """A release's tree. `python` with `environment` runs its code and its plug-ins."""
    version, commit = request.param, RELEASES[request.param]
    root, repository = tmp_path_factory.mktemp("release"), Path(__file__).parents[2]
    command = ["git", "-C", repository, "archive", commit]
    done = shutil.which("git") and subprocess.run(command, capture_output=True)
    if not done or done.returncode:
        pytest.skip(f"needs git, and a clone whose history has {commit}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(root, filter="data")
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    (info := root / f"hydralfd_gym-{version}.0.dist-info").mkdir()
    metadata = f"Metadata-Version: 2.1\nName: hydralfd-gym\nVersion: {version}.0\n"
    (info / "METADATA").write_text(metadata)
    with (info / "entry_points.txt").open("w") as file:
        for group, points in project["entry-points"].items():
            print(f"[{group}]", *map(" = ".join, points.items()), sep="\n", file=file)
    environment = os.environ | {"PYTHONPATH": str(root)}
    python = [sys.executable, "-P"]
    return SimpleNamespace(version=version, root=root, python=python, environment=environment)
