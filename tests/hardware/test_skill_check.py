"""A skill is checked before a rig is armed. The emulator's true force is the judge."""

import json
from contextlib import suppress
from functools import reduce
from operator import getitem

import numpy as np
import pytest

from hardware import RigError
from hardware.link.codes import Fault
from hydralfd_gym import InputError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.cli.main import main
from hydralfd_gym.envs import Observation, impedance_action
from learning import SkillPolicy, read_skill, write_skill

LIMIT = 8000.0  # N, a rig's default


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


@pytest.mark.parametrize("velocity", [(0.63, -0.1), (0.59, -0.16)])
def test_no_sound_sensor_is_blamed_in_the_reset_after_a_hit(wired, velocity):
    wire = wired(lockstep=True)
    with on_rig(wire, "datum") as env:
        assert run_episode(env, Ram(velocity), 0).outcome == "damage"
    with on_rig(wire, "datum") as env, suppress(RigError):
        env.reset(seed=0)
    assert wire.rig.supervisor.fault == Fault.NONE
