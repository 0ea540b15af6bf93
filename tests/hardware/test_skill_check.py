"""A skill is checked before a rig is armed. The emulator's true force is the judge."""

import json
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

from hardware import RigError
from hardware.link.codes import Fault
from hydralfd_gym import InputError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.cli.main import main
from hydralfd_gym.envs import Observation, impedance_action
from hydralfd_gym.teleop import record_demonstrations
from learning import Skill, SkillPolicy, learn_graph, read_skill, write_skill
from learning.fitting.primitive import Primitive

SAMPLES = Path(__file__).parents[1] / "learning/samples"


@pytest.fixture
def edited(tmp_path):
    """Saves a skill with the number at `path` multiplied by `factor`, and returns the file."""

    def edit(skill, path, factor):
        write_skill(skill, file := tmp_path / "skill.json")
        document = json.loads(file.read_text())
        reduce(getitem, path[:-1], document)[path[-1]] *= factor
        file.write_text(json.dumps(document))
        return file

    return edit


def play(capsys, *words):
    with pytest.raises(SystemExit) as ended:
        main(["play", *map(str, words)])
    return ended.value.code, "".join(capsys.readouterr())


def on_rig(wire, task, options=""):
    return make_env(task, action_mode="impedance", backend=wire.address + options, arm=True)


@pytest.mark.parametrize(
    ("path", "factor", "named"),
    [
        (["push"], 1000, "push is"),
        (["duration"], 0.001, "duration of 0.00"),
        (["duration"], 0.2, "Meeting the scene at that speed"),
        (["past_goal", 0], 1000, "past_goal puts the tool at"),
        (["displacement", 0], 1000, "displacement is"),
    ],
)
def test_a_wrong_number_is_named_before_the_rig_is_armed(
    wired, edited, slide_skill, capsys, path, factor, named
):
    wire = wired(lockstep=True)
    file = edited(slide_skill, path, factor)
    code, said = play(capsys, file, "slide", "--backend", wire.address, "--arm")
    assert code == 1 and "refused" in said and "In step 1" in said and named in said
    assert wire.rig.supervisor.now == 0  # In lockstep, only an armed rig's clock runs.


def test_a_simulator_warns_and_runs(edited, slide_skill, capsys):
    code, said = play(capsys, edited(slide_skill, ["push"], 1000), "slide", "--backend", "planar")
    assert not code and "Warning: A rig would refuse" in said and "slide: damage" in said


def test_a_loop_of_the_user_s_own_is_refused_before_its_first_step(wired, edited, slide_skill):
    policy = SkillPolicy(read_skill(edited(slide_skill, ["duration"], 0.001)))
    wire = wired(lockstep=True)
    with on_rig(wire, "slide") as env:
        observation, _ = env.reset(seed=0)
        try:
            policy.reset(observation)
            said = ""
        except InputError as error:
            said = str(error)
        assert "step 1" in said and not wire.rig.armed


def test_the_host_s_own_limits_count(wired, slide_skill, tmp_path):
    (limits := tmp_path / "limits.toml").write_text("speed = 0.1")
    env = on_rig(wired(lockstep=True), "slide", f"?limits={limits}")
    with env, pytest.raises(InputError, match=r"the rig's speed limit, 0\.1 m/s"):
        run_episode(env, SkillPolicy(slide_skill), 0)


def test_a_sound_skill_plays_and_its_peak_is_called_an_estimate(wired, edited, slide_skill, capsys):
    file, wire = edited(slide_skill, ["push"], 1), wired(lockstep=True)
    code, said = play(capsys, file, "slide", "--backend", wire.address, "--arm")
    assert not code and "slide: success" in said and "misses impacts" in said


@pytest.fixture(scope="module")
def notch_graph():
    return learn_graph(record_demonstrations("notch", 6, 0, backend="planar"))


@pytest.mark.parametrize(
    ("path", "factor", "named"),
    [
        (["steps", 0, "speed"], 8, "Meeting the scene at that speed"),
        (["steps", 1, "hold", 0, 1], 1000, "step 2 (slide), hold is"),
        (["steps", 1, "anchors", 0, "offset"], 1000, "the offset of anchor 1"),
    ],
)
def test_a_wrong_number_in_a_graph_is_named(
    wired, edited, notch_graph, capsys, path, factor, named
):
    wire = wired(lockstep=True)
    file = edited(notch_graph, path, factor)
    code, said = play(capsys, file, "notch", "--backend", wire.address, "--arm")
    assert code == 1 and "refused" in said and named in said
    assert wire.rig.supervisor.now == 0


def test_a_graph_of_version_2_is_checked_too(wired, capsys, tmp_path):
    document = json.loads((SAMPLES / "graph_v2.json").read_text())
    document["steps"][0]["speed"] = 1.05
    (file := tmp_path / "skill.json").write_text(json.dumps(document))
    wire = wired(lockstep=True)
    code, said = play(capsys, file, "bay", "--backend", wire.address, "--arm")
    assert code == 1 and "In step 1 (move), speed is 1.05 m/s" in said
    assert wire.rig.supervisor.now == 0


def test_an_impact_that_no_single_number_shows_is_found_in_the_rehearsal(wired):
    down, stiff = np.array([0.0, -1.0]), 5e5 * np.eye(2)
    plunge = Primitive(down, np.empty((0, 2)), stiff, 0.6 * down, push=0.0, duration=1.5)
    wire = wired(lockstep=True)
    with on_rig(wire, "slide") as env, pytest.raises(InputError, match="rehearsal, step 1 exerted"):
        run_episode(env, SkillPolicy(Skill([plunge])), 0)
    assert wire.rig.supervisor.now == 0


@pytest.mark.slow
def test_a_graph_that_explains_few_demonstrations_needs_a_flag(
    wired, notch_graph, capsys, tmp_path
):
    write_skill(replace(notch_graph, explained=(2, 6)), file := tmp_path / "skill.json")
    wire = wired(lockstep=True)
    words = [file, "notch", "--backend", wire.address, "--arm"]
    code, said = play(capsys, *words)
    assert code == 1 and "only 2 of its 6" in said and wire.rig.supervisor.now == 0
    code, said = play(capsys, *words, "--allow-unexplained")
    assert not code and "notch: success" in said


class Ram:
    """Drives into the scene at a constant velocity."""

    action_mode = "impedance"

    def __init__(self, velocity):
        self._velocity = np.array(velocity)

    def reset(self, observation):
        pass

    def act(self, observation):
        ahead = Observation.from_array(observation).tip_position + 0.06 * self._velocity
        gains = {"stiffness": 2e4, "damping": 3e3}
        return impedance_action(observation, position=ahead, velocity=self._velocity, **gains)


@pytest.mark.parametrize(
    "velocity", [(0.63, -0.1), pytest.param((0.59, -0.16), marks=pytest.mark.slow)]
)
def test_no_sound_sensor_is_blamed_in_the_reset_after_a_hit(wired, velocity):
    wire = wired(lockstep=True)
    with on_rig(wire, "datum") as env:
        assert run_episode(env, Ram(velocity), 0).outcome == "damage"
    with on_rig(wire, "datum") as env, suppress(RigError):
        env.reset(seed=0)
    assert wire.rig.supervisor.fault == Fault.NONE
