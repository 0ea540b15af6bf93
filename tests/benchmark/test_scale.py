"""Parallel runs, clusters, and runs that are cut short."""

import os
import shutil
import subprocess
import time
from functools import partial
from itertools import count, islice

import pytest

from hydralfd_gym import InputError
from hydralfd_gym.benchmark.request import choose, for_cluster
from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.benchmark.running.cluster import call_if_alike
from hydralfd_gym.benchmark.running.folder_lock import locked
from hydralfd_gym.benchmark.running.provenance import installation
from hydralfd_gym.benchmark.running.workers import open_workers

FITS = 3


@pytest.fixture(scope="module")
def suite(suite_file):
    methods = ["Logged", "dmp-force", "sector"]
    return suite_file(methods, sets=FITS, conditions=["hard"], backend="mujoco")


@pytest.fixture(scope="module")
def same_as_one_job(hydralfd, suite, episodes, tmp_path_factory):
    alone = tmp_path_factory.mktemp("alone")
    hydralfd("bench", "--suite", suite, "--jobs", 1, "--out", alone)
    expected = episodes(alone).drop(columns="fit_seconds")
    assert expected["peak_force"].nunique() == 9

    def check(folder):
        assert episodes(folder).drop(columns="fit_seconds").equals(expected)
        for name in ("differences.csv", "tables/ranking.md", "examples.json"):
            assert (folder / name).read_bytes() == (alone / name).read_bytes()

    check.folder = alone
    return check


def wait_for(path):
    deadline = time.monotonic() + 120
    while not (path.exists() and path.read_text()):
        assert time.monotonic() < deadline, f"{path.name} never came"
        time.sleep(0.05)
    return path.read_text()


def test_two_jobs_give_the_results_of_one(hydralfd, suite, same_as_one_job, tmp_path):
    hydralfd("bench", "--suite", suite, "--jobs", 2, "--out", tmp_path)
    same_as_one_job(tmp_path)


@pytest.mark.slow
def test_a_killed_run_resumes_and_repeats_only_the_work_in_flight(
    hydralfd, command, suite, same_as_one_job, tmp_path, monkeypatch
):
    monkeypatch.setenv("FIT_LOG", str(log := tmp_path / "fits"))
    words = ["bench", "--suite", str(suite), "--jobs", "1", "--out", str(tmp_path / "out")]
    with subprocess.Popen([*command, *words], env=os.environ | {"FIT_STALLS": "2"}) as first:
        try:
            wait_for(tmp_path / "fits.stalled")
        finally:
            first.kill()
    (tmp_path / "out" / "parts" / ".half-written.tmp").write_text('{"rows": [')
    assert "Resuming" in hydralfd(*words).err
    same_as_one_job(tmp_path / "out")
    assert len(log.read_text().split()) == FITS + 1


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_results_of_one_job(
    command, suite, same_as_one_job, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    import psutil  # Dask needs it too.

    monkeypatch.setenv("FIT_LOG", str(log := tmp_path / "fits"))
    monkeypatch.setenv("FIT_STALLS", "1")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        words = ["--suite", suite, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([*command, "bench", *words, "--out", tmp_path / "out"]) as run:
            try:
                above = psutil.Process(int(wait_for(tmp_path / "fits.stalled"))).parents()
                (lost,) = {p.pid for p in above} & {nanny.pid for nanny in cluster.workers.values()}
                os.kill(lost, 9)
                assert run.wait(120) == 0
            finally:
                run.kill()
    same_as_one_job(tmp_path / "out")
    assert len(log.read_text().split()) > FITS


@pytest.mark.slow
def test_a_worker_with_other_code_or_libraries_is_refused(monkeypatch):
    monkeypatch.setattr("hydralfd_gym.benchmark.running.provenance.version", lambda name: "1")
    monkeypatch.setattr("hydralfd_gym.benchmark.running.cluster._first_installation", installation)
    here = installation()
    assert call_if_alike(here, "a", 60, partial(range, 2)) == [0, 1]
    for part in ("mujoco", "torch", "the source of baselines", "the source of learning"):
        with pytest.raises(InputError, match=f"differs from this machine in: {part}"):
            call_if_alike(here | {part: "0"}, "a", 60, partial(range, 2))


@pytest.mark.slow
def test_a_cluster_gets_a_users_modules_and_outlives_a_bad_method(suite_file, samples, tmp_path):
    """The user's folder is gone before any work starts, as it is on another machine."""
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    lab = shutil.copytree(samples / "lab", tmp_path / "lab")
    methods = ["KillsWorker", "Hangs", f"{lab}/mine.py:Mine"]
    run = Run(*choose(str(suite_file(methods, tasks=[f"{lab}/mine.py:LOW"])), None, None, None))
    store, run = run.open(tmp_path / "out"), for_cluster(run)
    shutil.rmtree(lab)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **loopback) as dask,
        open_workers(1, dask.scheduler_address, timeout=1) as workers,
    ):
        run.complete(store, workers, lambda *_: None)
    rows = list(run.rows(store))
    assert [(row["task"], row["outcome"]) for row in rows] == [
        *[("low", "crashed")] * 2,
        ("low", "refused"),
    ]
    assert rows[2]["reason"] == "from a late import"


def test_work_is_drawn_only_as_fast_as_it_is_done():
    """So that memory does not depend on the length of the run, which here has no end."""
    drawn = count()
    with open_workers(2, None) as workers:
        results = workers((number, partial(tuple, [number])) for number in drawn)
        assert all(tag == result for tag, result in islice(results, 20))
    assert next(drawn) <= 23


def test_a_folder_of_another_suite_or_of_other_files_is_left_alone(
    hydralfd, suite_file, same_as_one_job, tmp_path
):
    words, folder = ["bench", "--suite", suite_file(), "--jobs", 1], same_as_one_job.folder
    before = (folder / "run.json").read_bytes()
    assert "differs in: suite, methods" in hydralfd(*words, "--out", folder, fails=True).err
    assert (folder / "run.json").read_bytes() == before
    (tmp_path / "thesis.tex").touch()
    assert "holds other files" in hydralfd(*words, "--out", tmp_path, fails=True).err


def test_the_default_folder_is_reused_until_the_run_is_complete(suite_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = Run(*choose(str(suite_file()), None, None, None))
    store = run.open(next(run.default_folders()))
    assert next(run.default_folders()) == store.folder
    store.describe(complete=True)
    assert next(run.default_folders()) != store.folder


def test_an_edited_method_does_not_resume(suite_file, samples, tmp_path):
    path, source = tmp_path / "mine.py", (samples / "methods.py").read_text()
    runs = []
    for text in (source, source.replace("-1.0]", "-0.5]")):
        path.write_text(text)
        runs.append(Run(*choose(str(suite_file()), None, f"{path}:Ram", None)))
        runs[0].open(tmp_path / "out")
    with pytest.raises(InputError, match="differs in: code"):
        runs[1].open(tmp_path / "out")


def test_a_second_run_into_a_folder_names_the_first(hydralfd, suite_file, tmp_path):
    with locked([out := tmp_path / "out"]):
        error = hydralfd("bench", "--suite", suite_file(), "--out", out, fails=True).err
        assert f"in use by another run (process {os.getpid()} on" in error
        assert not (out / "run.json").exists()
        with locked([out, tmp_path / "next"]) as free:  # As the default folders are tried.
            assert free == tmp_path / "next"
    with locked([out]) as free:
        assert free == out
