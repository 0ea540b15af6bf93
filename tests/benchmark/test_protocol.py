import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import wasserstein_distance

from hydralfd_gym import make_env
from hydralfd_gym.benchmark import Episode, run_episode
from hydralfd_gym.benchmark.planning.suite_file import read_suite
from hydralfd_gym.benchmark.running.metrics import force_distance, measure
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.plugins import load_plugin
from hydralfd_gym.teleop import record_demonstrations


def test_methods_get_the_same_demonstrations_and_seeds_and_no_ground_truth(rows, suite_file):
    table = rows(suite_file(["Spy", "OtherSpy"], sets=2, episodes=2, conditions=["foam", "tilt"]))
    assert table["reason"].str.startswith("['goal'] [").all()
    assert (table.groupby("demo_seed")["reason"].nunique() == 1).all()
    assert table["reason"].nunique() == 2
    assert table["seed"].value_counts().tolist() == [4] * 4  # Two methods in two conditions.


def test_a_row_can_be_rebuilt_from_its_seeds_with_the_public_interface(rows, suite_file):
    row = rows(suite_file(["dmp-force"], conditions=["offset"])).iloc[0]
    takes = record_demonstrations("slide", 1, int(row["demo_seed"]), backend="planar")
    policy = load_plugin("method", "dmp-force")().fit([take.averaged() for take in takes])
    with make_env("slide", action_mode="impedance", backend="planar", condition="offset") as env:
        episode = run_episode(env, policy, int(row["seed"]))
    assert row["peak_force"] == pytest.approx(episode.info["peak_force"], rel=1e-5)
    assert row["energy"] == pytest.approx(episode.info["energy"], rel=1e-5)


def test_faults_score_failures_with_their_reasons_and_the_run_goes_on(rows, suite_file):
    expected = {
        "Refuses": ("refused", "100% a|b"),
        "CrashesInFit": ("crashed", "SystemExit at methods.py"),
        "CrashesInAct": ("crashed", "ZeroDivisionError at methods.py"),
        "NotFinite": ("crashed", "is not finite"),
        "ReturnsNothing": ("crashed", "fit returned a NoneType"),
        "Idle": ("timeout", ""),
        "Ram": ("damage", ""),
        "operator": ("success", ""),
    }
    table = rows(suite_file(expected)).fillna({"reason": ""}).set_index("method")
    for method, (outcome, reason) in expected.items():
        assert table.loc[method, "outcome"] == outcome
        assert table.loc[method, "success"] == (outcome == "success")
        assert reason in table.loc[method, "reason"]


def test_sweeps_change_the_number_of_takes_and_the_operator(rows, suite_file):
    sweeps = [{"over": "demonstrations", "values": [2]}, {"over": "clumsiness", "values": [3]}]
    seen = rows(suite_file(["Spy"], sweeps=sweeps)).set_index("condition")["reason"]
    assert seen["demonstrations=2"].startswith(seen["nominal"].removesuffix("]") + ", ")
    assert seen["clumsiness=3"] != seen["nominal"] and "," not in seen["clumsiness=3"]


def test_test_seeds_are_never_validation_seeds_or_demonstration_seeds():
    test, seeds = read_suite("quick"), []
    for suite in (test, replace(test, split="validation")):
        for task in suite.tasks:
            for demo_seed in (suite.demo_seed(task, index) for index in range(20)):
                seeds += [demo_seed, *(suite.episode_seed(task, demo_seed, i) for i in range(5))]
    assert len(set(seeds)) == len(seeds)


def test_force_distance_is_the_earth_movers_distance():
    random = np.random.default_rng(0)
    first, second = random.normal(1500, 200, 300), random.uniform(500, 4000, 170)
    expected = wasserstein_distance(first, second)
    assert force_distance(first, second) == pytest.approx(expected, rel=0.02)


def test_metrics_use_the_true_force_in_contact_where_there_is_one():
    info = {"peak_force": 1.0, "contact_time": 2.0, "goal_distance": 3.0, "energy": 4.0}
    columns = np.arange(4.0), np.zeros((4, 2)), np.c_[[0, 300, 900, 1100], np.zeros(4)]
    truth = {"fx_true": [0, 0, 300, 900], "fy_true": [0, 0, -400, -1200]}
    true = measure(Episode("success", Demonstration(*columns, truth), info), np.array([2000.0]))
    assert (true["mean_force"], true["force_distance"], true["duration"]) == (1000, 1000, 3)
    estimated = measure(Episode("success", Demonstration(*columns), info), np.array([1000.0]))
    assert (estimated["mean_force"], estimated["force_distance"]) == (1000, 100)


@pytest.mark.skipif(sys.platform != "linux", reason="class attributes are copied only by a fork")
def test_every_episode_starts_from_the_policy_that_fit_returned(rows, suite_file):
    table = rows(suite_file(["Practises", "Threaded"], episodes=2, conditions=["nominal", "foam"]))
    assert list(table["reason"]) == ["1 1 0"] * 4 + ["episode 0"] * 4


def test_a_suite_gives_its_methods_their_settings_and_the_force_signal(rows, suite_file):
    shape = {"force_signal": "contact", "settings": {"Configured": {"gain": 3}}}
    table = rows(suite_file(["Configured", "Ram"], **shape))
    assert (table["reason"][0], table["outcome"][1]) == ("contact 3", "damage")


def test_one_users_method_does_not_change_anothers_score(rows, suite_file):
    assert list(rows(suite_file(["Strict", "Lax"], sets=2))["outcome"]) == ["damage"] * 4


def test_a_tasks_own_metrics_are_measured_in_three_coordinates():
    info = {"peak_force": 1.0, "contact_time": 2.0, "goal_distance": 3.0, "energy": 4.0}
    truth = {"fx_true": [200, 0], "fy_true": [300, 0], "fz_true": [600, 0]}
    trace = Demonstration([0, 1], np.zeros((2, 3)), np.zeros((2, 3)), truth)
    episode = Episode("success", trace, info | {"volume": 0.8, "cycle": np.nan})
    found = measure(episode, np.ones(1), ["volume", "cycle"])
    assert (found["mean_force"], found["volume"], "cycle" in found) == (700, 0.8, False)
