import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import tomli_w

from hydralfd_gym.cli.main import main

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture(scope="session")
def samples():
    return SAMPLES


@pytest.fixture(scope="session")
def hydralfd():
    """Run a command line in this process. Figures would take most of a small run's time."""

    def run(*words, fails=False, figures=False):
        out, err = io.StringIO(), io.StringIO()
        with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
            if not figures:
                patch.setattr("hydralfd_gym.benchmark.report.page._save", lambda *_: "")
            with pytest.raises(SystemExit) as end:
                main([*map(str, words)])
        assert bool(end.value.code) == fails, err.getvalue()
        return SimpleNamespace(out=out.getvalue(), err=err.getvalue())

    return run


@pytest.fixture(scope="session")
def command():
    """The words that start `hydralfd` in another process."""
    return [sys.executable, "-c", "from hydralfd_gym.cli.main import main; main()"]


@pytest.fixture(scope="session")
def suite_file(tmp_path_factory):
    """Write the smallest suite, with changes. A capitalised method is from samples/methods.py."""

    def write(methods=("dmp",), **changes):
        names = [f"{SAMPLES / 'methods.py'}:{m}" if m.isalpha() and m < "a" else m for m in methods]
        table = {"tasks": ["slide"], "sets": 1, "demonstrations": 1, "episodes": 1}
        path = tmp_path_factory.mktemp("suite") / "small.toml"
        path.write_text(tomli_w.dumps(table | {"backend": "planar", "methods": names} | changes))
        return path

    return write


@pytest.fixture(scope="session")
def episodes():
    return lambda folder: pd.read_csv(folder / "episodes.csv")


@pytest.fixture
def rows(tmp_path_factory):
    """Run a suite in this process with no report, and return its episodes."""
    from hydralfd_gym.benchmark.analysis.results import write_episodes
    from hydralfd_gym.benchmark.request import choose
    from hydralfd_gym.benchmark.runner import Run
    from hydralfd_gym.cli.running import executed

    def run(suite, jobs=1, timeout=600):
        whole, out = Run(*choose(str(suite), None, None, None)), tmp_path_factory.mktemp("run")
        with executed(whole, out, jobs, None, timeout) as store:
            write_episodes(whole, store)
        return pd.read_csv(out / "episodes.csv")

    return run


@pytest.fixture(scope="session")
def bench(hydralfd, tmp_path_factory):
    """Run `hydralfd bench` on one job."""

    def run(*words, figures=False):
        out = tmp_path_factory.mktemp("bench")
        printed = hydralfd("bench", *words, "--jobs", 1, "--out", out, figures=figures)
        return SimpleNamespace(folder=out, out=printed.out, err=printed.err)

    return run


@pytest.fixture(scope="session")
def finished(hydralfd, tmp_path_factory):
    """The sample suite, run on MuJoCo."""
    out = tmp_path_factory.mktemp("finished")
    words = ["--suite", SAMPLES / "suite_v1.toml", "--backend", "mujoco", "--jobs", 1]
    printed = hydralfd("bench", *words, "--out", out, figures=True)
    return SimpleNamespace(folder=out, out=printed.out, err=printed.err)
