import json
import re
import shlex
from pathlib import Path

import pytest

from hydralfd_gym import InputError
from hydralfd_gym.benchmark.planning.method_spec import REFERENCES
from hydralfd_gym.benchmark.request import choose
from hydralfd_gym.benchmark.tuning import SHIPPED, grid_of, read_settings, tuned


def test_tuning_picks_what_succeeds_on_seeds_that_bench_never_uses(
    hydralfd, suite_file, samples, episodes, tmp_path
):
    """The method's default stands still, and its other setting goes to the goal."""
    own = ["--tasks", "reach", "--methods", f"{samples / 'methods.py'}:Tunable"]
    words = ["--jobs", 1, "--out"]
    printed = hydralfd("tune", "--suite", suite_file(), *own, *words, tmp_path / "tune")
    assert "* 100" in printed.out
    chosen = tmp_path / "tune" / "tuned.toml"
    assert read_settings(chosen) == {"Tunable": {"reach": {"speed": 1.0}}}
    advised = shlex.split(printed.out.partition("Use them with: hydralfd ")[2])
    hydralfd(*advised, *words, tmp_path / "bench")
    assert "speed=1.0" in (tmp_path / "bench" / "report.html").read_text(encoding="utf-8")
    assert episodes(tmp_path / "bench")["success"].all()
    tuning, test = (json.loads((tmp_path / n / "run.json").read_text()) for n in ("tune", "bench"))
    assert tuning["demo_seeds"]["reach"] != test["demo_seeds"]["reach"]
    assert test["settings"] == read_settings(chosen)


def test_an_untuned_method_is_shown_as_such_with_commands_that_even_it(
    hydralfd, bench, suite_file, samples, tmp_path, monkeypatch
):
    """On a task from a file, and with a tuning suite of one episode."""
    monkeypatch.chdir(tmp_path)
    (given := tmp_path / "given.toml").write_text("[dmp.low]\nstiffness = 1e5")
    suite = suite_file(["Tunable", "dmp"], tasks=[f"{samples / 'lab' / 'mine.py'}:LOW"])
    first = bench("--suite", suite, "--tuning", given)
    for text in (first.out, (first.folder / "report.html").read_text(encoding="utf-8")):
        assert "Tunable ran untuned against tuned methods" in text and "hydralfd tune" in text
    assert re.search(r"Tunable .* no *\n", first.out) and re.search(r"dmp .* yes *\n", first.out)
    tune, again = map(shlex.split, re.findall(r"  hydralfd (.*)", first.out))
    hydralfd(*tune, "--suite", suite, "--jobs", 1)
    assert read_settings(Path(again[-1])).keys() == {"Tunable", "dmp"}
    second = bench(*again[1:]).out
    assert "untuned" not in second and re.search(r"Tunable .* yes *\n", second)


@pytest.mark.parametrize(
    ("method", "message"), [("Greedy", "Every method may try 4"), ("Idle", "has a tuning_grid")]
)
def test_a_grid_over_the_budget_or_no_grid_is_refused(hydralfd, suite_file, method, message):
    assert message in hydralfd("tune", "--suite", suite_file([method]), fails=True).err


@pytest.mark.parametrize("name", ["feel", "full"])
def test_the_shipped_settings_cover_every_task_and_come_from_the_present_grids(name):
    """If this fails, a grid has changed: run `python results/scripts/suite_results.py tune`."""
    suite, methods = choose(name, None, None, None)
    shipped = read_settings(SHIPPED)
    for spec in methods:
        if spec.name not in REFERENCES and grid_of(spec):
            own, grid = shipped[spec.name], grid_of(spec)
            assert all(own[task] in grid for task in suite.tasks), spec.name


def test_settings_of_format_1_still_open_and_override_the_shipped_ones(samples):
    _, methods = choose("quick", None, "dmp", None)
    (dmp,) = tuned(methods, ["slide", "funnel"], samples / "tuned_v1.toml")
    assert dmp.settings["slide"] == {"stiffness": 2e5, "convergence": 1.5}
    assert dmp.settings["funnel"] == read_settings(SHIPPED)["dmp"]["funnel"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[dmp.slid]", "Unknown task 'slid'"),
        ("[dmp.slide]\nstiffness = '1e5'", "stiffness is the text '1e5'"),
        ("dmp = 3", "must be tables"),
        ("[dpm.slide]", "for none in this run"),
        ("[dmp.slide]\nstifness = 1e5", "dmp cannot take the settings for slide.*stifness"),
    ],
)
def test_a_mistake_in_the_settings_is_named(tmp_path, text, message):
    (path := tmp_path / "tuned.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        tuned(choose("quick", None, "dmp", None)[1], ["slide"], path)
