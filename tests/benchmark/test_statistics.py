import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from hydralfd_gym.benchmark.analysis.intervals import bounded_interval, student_interval
from hydralfd_gym.benchmark.analysis.statistics import paired_differences, summarise

TRIALS = 600


def covered(intervals, truth):
    return np.mean([each.low <= truth <= each.high for each in intervals])


def table_of(**success):
    """One task and condition. Peak force rises with success."""
    return pd.DataFrame(
        {"damage": 0.0}
        | {"task": "slide", "condition": "nominal", "method": method, "demo_seed": seed}
        | {"episodes": 10, "success": value, "peak_force": 1000 * value + seed % 2 * len(method)}
        for method, values in success.items()
        for seed, value in enumerate(values)
    )


def test_student_interval_is_scipys():
    values = np.random.default_rng(0).normal(size=7)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert student_interval([values])[1:] == pytest.approx(tuple(expected))


def test_student_interval_covers_the_mean_of_unlike_tasks(record_property):
    draws = np.random.default_rng(1).normal([[0], [50], [-20]], [[1], [2], [3]], (2000, 3, 10))
    record_property("coverage", coverage := covered(map(student_interval, draws), 10))
    assert 0.93 < coverage < 0.97


@pytest.mark.parametrize("rate", [0.5, 0.8, 0.97])
@pytest.mark.parametrize(("tasks", "sets"), [(1, 5), (1, 10), (8, 10)])
@pytest.mark.parametrize("likeness", [0.1, 0.9])
def test_success_intervals_cover_clustered_rates(rate, tasks, sets, likeness, record_property):
    """`likeness` is the correlation between two episodes of one set."""
    random, size = np.random.default_rng(2), 1 / likeness - 1
    own = random.beta(rate * size, (1 - rate) * size, (TRIALS, tasks, sets))
    coverage = covered(map(bounded_interval, random.binomial(10, own) / 10), rate)
    record_property("coverage", coverage)
    assert coverage > 0.93


def test_counting_episodes_as_independent_would_not_cover(record_property):
    random = np.random.default_rng(2)
    wins = random.binomial(10, random.beta(0.5, 0.5, (TRIALS, 5))).sum(axis=1)
    low, high = stats.beta.interval(0.95, wins + 0.5, 50 - wins + 0.5)
    record_property("coverage", coverage := np.mean((low <= 0.5) & (high >= 0.5)))
    assert coverage < 0.7


def test_many_sets_that_score_all_or_nothing_give_jeffreys_interval():
    interval = bounded_interval([np.arange(200) < 150])
    assert interval[1:] == pytest.approx(stats.beta.interval(0.95, 150.5, 50.5), abs=0.002)


@pytest.mark.parametrize("advantage", [0.0, 1.5])
@pytest.mark.parametrize(("tasks", "sets"), [(1, 5), (1, 10), (8, 10)])
def test_paired_intervals_cover_the_difference(advantage, tasks, sets, record_property):
    random, shape = np.random.default_rng(3), (TRIALS, tasks, sets)
    shared = random.normal(0, 1.5, shape)
    first, second = (expit(shared + random.normal(edge, 1, shape)) for edge in (advantage, 0))
    truth = stats.norm(advantage, np.hypot(1.5, 1)).expect(expit) - 0.5
    differences = (random.binomial(10, first) - random.binomial(10, second)) / 10
    coverage = covered((bounded_interval(each, -1.0) for each in differences), truth)
    record_property("coverage", coverage)
    assert coverage > 0.93


def test_pairing_finds_a_steady_lead_that_separate_intervals_hide():
    level = np.linspace(0.0, 0.85, 30)
    sets = table_of(ahead=level + 0.15, behind=level)
    summary = summarise(sets, ["method"]).set_index("method")
    assert summary.loc["ahead", "success_low"] < summary.loc["behind", "success_high"]
    overall = paired_differences(sets).query("task == condition == 'all'").set_index("measure")
    assert overall.loc["success", "difference"] == pytest.approx(0.15)
    assert overall["winner"].to_dict() == {"success": "ahead", "peak_force": "behind"}


@pytest.mark.parametrize(("first", "second"), [([1, 0.4, 0.9], [0.5, 0.6, 0.7]), ([1], [0])])
def test_no_winner_is_named_where_the_interval_spans_zero(first, second):
    differences = paired_differences(table_of(first=first, second=second))
    assert (differences["difference"] > 0).all()
    assert (differences["winner"] == "").all()


def test_more_conditions_of_the_same_sets_are_not_more_evidence():
    once = table_of(only=[1.0, 0.0, 1.0, 1.0])
    thrice = pd.concat(once.assign(condition=name) for name in "abc")
    narrow, wide = (summarise(each, ["method"]).iloc[0] for each in (thrice, once))
    assert (narrow["sets"], narrow["episodes"]) == (4, 120)
    assert narrow["success_low"] == wide["success_low"]


def test_the_interval_of_a_force_stops_at_zero_and_that_of_a_difference_does_not():
    sets = table_of(first=[0.2, 0.9], second=[0.5, 0.5])
    force = summarise(sets, ["method"]).iloc[0]
    assert force["peak_force_low"] == 0 and force["peak_force_high"] > 2 * force["peak_force"]
    assert (paired_differences(sets).query("measure == 'peak_force'")["low"] < 0).all()
