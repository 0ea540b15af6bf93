"""Variants, the floor and the ceiling, and imperfect teaching."""

import ast
from collections import Counter

import pandas as pd
import pytest

from hydralfd_gym.benchmark.planning.evaluations import demo_sets_of
from hydralfd_gym.benchmark.planning.method_spec import find_method
from hydralfd_gym.benchmark.planning.suite_file import read_suite
from hydralfd_gym.benchmark.report.charts import HIGHLIGHT
from hydralfd_gym.benchmark.report.references import endings_table, places_table
from hydralfd_gym.benchmark.report.teaching import dropped_note
from hydralfd_gym.tasks.catalogue import FEEL


@pytest.fixture(scope="module")
def feel(bench, suite_file, samples):
    sweeps = [{"over": "early", "values": [1], "sets": 1, "tasks": ["datum"]}]
    suite = suite_file(
        tasks=["datum", "reach"],
        sets=2,
        demonstrations=2,
        references=["expert", "blind", "soft-replay"],
        sweeps=sweeps,
        groups={"felt": ["datum"], "free": ["reach"]},
    )
    return bench("--suite", suite, "--methods", f"{samples / 'methods.py'}:Snoop", figures=True)


def test_each_set_has_its_variant_and_the_expert_knows_it(feel, episodes):
    table = episodes(feel.folder).query("method == 'expert' and condition == 'nominal'")
    assert list(table["variant"]) == [0, 1] and table["success"].all()


def test_a_method_is_told_neither_the_variant_nor_a_seed_of_the_run(feel, episodes):
    table = episodes(feel.folder).query("method == 'Snoop' and task == 'datum'")
    told = [ast.literal_eval(reason) for reason in table["reason"]]
    assert len({repr(each["labels"]) for each in told}) == 1
    assert not {each["seed"] for each in told} & {*table["seed"], *table["demo_seed"]}


def test_a_flawed_take_replaces_one_of_the_set(feel, episodes):
    table = episodes(feel.folder).query("method == 'Snoop' and task == 'datum'")
    assert list(table["condition"]) == ["nominal", "early=1", "nominal"]
    sound, flawed = (ast.literal_eval(reason)["lengths"] for reason in table["reason"][:2])
    assert len(flawed) == 2 and sound[1] in flawed and sum(flawed) < sum(sound)


def test_the_reference_rows_are_unranked_and_in_every_table_and_figure(feel):
    assert "Snoop is the only method that is ranked" in feel.out
    assert "expert (reference, 1 of 2 tasks)" in feel.out
    others = ("failures", "development", "recording")
    tables = [path for path in feel.folder.glob("tables/*.md") if path.stem not in others]
    figures = list(feel.folder.glob("figures/*.svg"))
    assert {"places", "endings", "teaching"} <= {f.stem for f in tables} & {f.stem for f in figures}
    for path in tables + figures:
        text = path.read_text(encoding="utf-8")
        assert all(name in text for name in ("expert", "blind", "soft-replay")), path.name


def test_groups_are_scored_apart(feel, episodes):
    table = pd.read_csv(feel.folder / "tables" / "groups.csv", index_col=0, keep_default_na=False)
    own = episodes(feel.folder).query("method == 'soft-replay' and condition == 'nominal'")
    rates = [f"{100 * rate:.0f}" for rate in own.groupby("task")["success"].mean()]
    assert list(table.columns) == ["felt (1)", "free (1)", "all"] and rates[0] != rates[1]
    assert [cell.split()[0] for cell in table.loc["soft-replay (reference)"][:2]] == rates


def test_the_users_method_is_marked_in_every_figure(feel):
    for path in feel.folder.glob("figures/*.svg"):
        assert HIGHLIGHT["facecolor"] in path.read_text(encoding="utf-8"), path.name
    assert '<tr class="own"><td>Snoop' in (feel.folder / "report.html").read_text(encoding="utf-8")


def test_a_set_that_the_operator_gave_up_is_named_beside_the_ranking():
    recording = {"a": Counter(sets=4, dropped=1, takes=24), "b": Counter(sets=4, takes=32)}
    assert "could not record 1 of 4 sets of a. " in dropped_note(recording)
    assert not dropped_note({"b": recording["b"]})


def test_a_place_is_measured_from_the_better_floor_to_the_expert():
    success = {"mine": 0.5, "poor": 0.1, "expert": 0.9, "blind": 0.2, "soft-replay": 0.4}
    by_task = pd.DataFrame({"task": "a", "method": success.keys(), "success": success.values()})
    assert [row[1] for row in places_table(by_task, list(success)).rows] == [
        *("20", "−60", "100", "−40", "0")
    ]


def test_endings_are_shares_of_each_methods_episodes():
    counts = {("a", "m", "wrong place"): 3, ("a", "m", "success"): 1, ("a", "n", "refused"): 2}
    table = endings_table(counts, ["m", "n"])
    assert table.header[2:] == ["success", "wrong place", "refused"]
    assert table.rows == [["a", "m", "25", "75", "0"], ["a", "n", "0", "0", "100"]]


@pytest.mark.parametrize("name", ["feel", "feel-quick", "feel-tuning"])
def test_a_suite_of_feel_has_every_variant(name):
    suite = read_suite(name)
    assert (suite.tasks, suite.demonstrations) == (FEEL, 8) and "field" in suite.conditions
    demo_sets = demo_sets_of(suite, dict.fromkeys(suite.tasks, suite.sets))
    for source in suite.sources:
        own = {demo_set.variant for demo_set in demo_sets if demo_set.task == source.name}
        assert own == set(range(1 + len(source.make(0).variants)))


def test_the_first_suites_keep_their_tasks_conditions_and_seeds():
    full, quick = read_suite("full"), read_suite("quick")
    assert (len(full.tasks), len(full.conditions), len(quick.conditions)) == (8, 11, 6)
    assert full.demo_seed("slide", 0) == 904927989
    assert full.episode_seed("slide", 904927989, 0) == 1189876171


def test_the_quick_and_tuning_suites_teach_as_feel_hard_does():
    hard, quick, tuning = (read_suite(f"feel-hard{end}") for end in ("", "-quick", "-tuning"))
    assert (quick.name, quick.groups, quick.tasks) == ("feel-hard-quick", hard.groups, hard.tasks)
    assert {each.operator for each in (hard, quick, tuning)} == {"mixed"}
    assert tuning.tasks == hard.groups["feel"] + hard.groups["inference"]
    assert "beyond" in hard.conditions and "beyond" not in tuning.conditions
    for source in hard.sources:
        assert hard.sets > len(source.make(0).variants), f"A variant of {source.name} has no set."
        assert all(find_method(name).runs_on(source.make(0)) for name in hard.references)
