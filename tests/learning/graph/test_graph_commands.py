"""`learn --graph`, the graph's file, and `play`."""

import json
import re
from pathlib import Path

import pytest
from PIL import Image

from hydralfd_gym import InputError
from hydralfd_gym.demos import write_demonstration
from hydralfd_gym.teleop import record_demonstrations
from learning import SkillPolicy, learn_graph, read_skill, write_skill
from learning.graph.wording import in_words

SAVED = Path(__file__).parents[1] / "samples" / "graph_v2.json"  # Datum, variant 1.
PLANAR = ["--backend", "planar"]


@pytest.fixture(scope="module")
def takes():
    return [t.averaged(50) for t in record_demonstrations("datum", 5, backend="planar", variant=2)]


@pytest.fixture
def logs(takes, tmp_path):
    paths = [tmp_path / f"take_{index}.csv" for index in range(len(takes))]
    for take, path in zip(takes, paths, strict=True):
        write_demonstration(take, path)
    return paths


def test_a_job_is_printed_drawn_saved_and_played(command, logs, tmp_path):
    skill, plot = tmp_path / "skill.json", tmp_path / "graph.png"
    status, out, error = command("learn", *logs, "--graph", "--out", skill, "--plot", plot)
    assert (status, error) == (0, "") and re.match(r" 1\. Move \+x .* until a touch", out)
    distance = re.search(r"End ([\d.]+) m -x from the touch of step 1", out)[1]
    assert float(distance) == pytest.approx(0.42, abs=0.02)
    assert Image.open(plot).width > 1000
    out = command("play", skill, "datum", "--variant", 2, *PLANAR)[1]
    assert "step 1 ended on a touch" in out and "step 2: Move -x" in out and "datum: success" in out
    assert "missed (wrong place)" in command("play", skill, "datum", *PLANAR)[1]


def test_a_graph_is_the_same_after_its_file(takes, tmp_path):
    graph, first, second = learn_graph(takes), tmp_path / "a.json", tmp_path / "b.json"
    write_skill(graph, first)
    write_skill(read_skill(first), second)
    assert first.read_text() == second.read_text()
    assert in_words(read_skill(second)) == in_words(graph)


def test_a_stored_graph_still_runs(command):
    assert "datum: success" in command("play", SAVED, "datum", "--variant", 1, *PLANAR)[1]
    with pytest.raises(InputError, match="GraphPolicy"):
        SkillPolicy(read_skill(SAVED))


def test_whole_numbers_may_be_written_with_a_point(tmp_path):
    (tmp_path / "skill.json").write_text(json.dumps(json.loads(SAVED.read_text(), parse_int=float)))
    assert in_words(read_skill(tmp_path / "skill.json")) == in_words(read_skill(SAVED))


def test_play_says_which_event_it_missed(command):
    far = '{"offset": 1.0}'
    out = command("play", SAVED, "datum", "--condition", far, *PLANAR)[1]
    assert "step 1 stopped: it missed a touch within" in out
    assert "Step 1 failed. To demonstrate next: Show the job with a touch this far away" in out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=4), "Upgrade"),
        (lambda d: d.update(steps=[]), "steps must be a list"),
        (lambda d: d.update(steps=[1]), "not a usable skill"),
        (lambda d: d.pop("contact"), "lacks 'contact'"),
        (lambda d: d["steps"][0].update(speed="fast"), "in step 1, speed is 'fast'"),
        (lambda d: d["steps"][0].update(heading=[2, 0]), "unit vector"),
        (lambda d: d["steps"][1]["exits"][0].update(to=1), "number of times"),
        (lambda d: d["steps"][0]["ties"][0].update(levers={"1": [1, 0]}), "does not come before"),
    ],
)
def test_a_damaged_graph_is_refused_with_its_fault(tmp_path, change, message):
    document = json.loads(SAVED.read_text())
    change(document)
    (tmp_path / "skill.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        read_skill(tmp_path / "skill.json")


@pytest.mark.parametrize("flags", [["--graph", "--phases"]])
def test_flags_that_do_not_go_together_are_refused(command, logs, flags):
    status, _, error = command("learn", *logs, *flags)
    assert status == 1 and "--graph" in error


def test_a_persons_whole_run_is_down_and_then_three_slides(command, real):
    out = command("learn", *real("table_sliding/whole_run.csv"), "--graph")[1]
    found = re.findall(r"^ ?\d+\. (\w+ \S+)", out, re.MULTILINE)
    assert found == ["Move down", "Slide +x", "Slide -x", "Slide +x", "Press down"]


def test_a_path_in_place_of_a_demonstration_is_named():
    with pytest.raises(InputError, match="is a str"):
        learn_graph(["demo_1.csv"])
