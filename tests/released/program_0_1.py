"""A user's program for release 0.1, which uses what that release offered and nothing else.

It writes its files into the current folder, and what it found into `found.json`. Do not bring it
up to date: it must run as it is on every release.
"""

import importlib
import inspect
import json
import re
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np

import baselines
from hydralfd_gym import InputError, make_env, register_task
from hydralfd_gym.backends import Setup, Variation, make_backend
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.cli.main import main
from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains, quintic
from hydralfd_gym.demos import read_demonstration, write_demonstration
from hydralfd_gym.envs import Observation, impedance_action
from hydralfd_gym.rig import load_rig, save_rig
from hydralfd_gym.tasks import (
    FOAM,
    Area,
    Carry,
    Press,
    Slide,
    Task,
    Touch,
    block,
    get_task,
)
from hydralfd_gym.teleop import CouplingSettings, OperatorSkill, record_demonstrations
from learning import SectorLearner, SkillPolicy, learn_skill, read_skill, write_skill

IDS = "Reach Arc Slide Funnel Corner Insert Contour Latch"
SUITE = """format_version = 1
name = "Wet pallets"
tasks = ["slide"]
conditions = ["nominal", "wet"]
methods = ["sector", "dmp"]
sets = 1
episodes = 2
backend = "planar"
[custom_conditions]
wet = { friction = [0.1, 0.2], offset = 0.03 }
"""
COMMANDS = """record slide --count 2 --seed 3 --backend planar --operator expert --out takes
learn takes/demo_1.csv takes/demo_2.csv --alpha 20 --force-unit N --out cli.json
play cli.json slide --backend planar --condition foam --rig rig.toml --seed 1 --trace trace.csv
tune --suite suite.toml --methods dmp --jobs 1 --out tune
bench --suite suite.toml --tuning tune/tuned.toml --jobs 1 --out bench"""


def origin():
    return baselines.__file__


def defaults():
    """The plain default of each parameter of each public name."""
    found = {}
    for line in Path(sys.argv[1]).read_text().splitlines():
        module, name, *parameters = line.split()
        if parameters and not re.match(r"command|.*\.(sb3|offline)", module):
            known = inspect.signature(getattr(importlib.import_module(module), name)).parameters
            for each in (known[parameter.lstrip("*")] for parameter in parameters):
                if isinstance(each.default, str | float | int | None):
                    found[f"{module}.{name}.{each.name}"] = each.default
    return found


def envs():
    found = {}
    for name in IDS.split():
        env = gym.make(f"HydraLfD/{name}-v0", backend="planar", condition="hard")
        env.reset(seed=5)
        steps = [env.step([0.1, -0.5]) for _ in range(20)]
        found[name] = [*steps[-1][0].tolist(), sum(step[1] for step in steps)]
        found[f"{name} limit"] = env.spec.max_episode_steps
    found["info"] = {key: np.ravel(value).tolist() for key, value in steps[-1][4].items()}
    vector = gym.make_vec("HydraLfD/Slide-v0", 3, backend="planar", action_mode="valve", threads=1)
    vector.reset(seed=1)
    found["vector"] = vector.step(np.full((3, 2), 0.1))[0].ravel().tolist()
    with make_env("slide", backend="planar", action_mode="impedance") as env:
        observation = env.reset(seed=0)[0]
        goal = Observation.from_array(observation).goal
        action = impedance_action(observation, position=goal, stiffness=2e4, damping=2e3)
        found["impedance"] = env.step(action)[0].tolist()
    return found


def own_task():
    intent = [Carry((2.2, 0.7)), Touch((0, -1)), Slide((1.9, 0.63), (0, -1)), Press((0, -1))]
    starts, zone = [Area((2.3, 2.4), (0.8, 0.9))], Area((-0.1, 0.1), (-0.1, 0.1))
    task = Task("mat", [block((1, 3), (0, 0.5), FOAM)], starts, (1.9, 0.63), zone, intent)
    start = gym.make(register_task(task), backend="planar").reset(seed=0)[0]
    (take,) = record_demonstrations(task, 1, 0, backend="planar", operator=OperatorSkill(0.15))
    return [*start.tolist(), take.time[-1], *take.position[-1]]


def machine():
    rig = load_rig({"tool": {"mass": 400.0}})
    save_rig(rig, "rig.toml")
    backend = make_backend("planar", rig, get_task("slide").geometry)
    backend.reset(Setup(2 + 1j, variation=Variation()))
    for tick in range(200):
        target = Setpoint(*quintic(2 + 1j, 2.1 + 1j, 1.0, tick / 500))
        reading = backend.advance(Command(IMPEDANCE, target, impedance_gains(4e4, 2e3)), 1)
    return [reading.time, reading.measured.position.real, reading.truth.energy]


def teaching():
    options = {"backend": "planar", "settings": CouplingSettings(motion_scale=4.0)}
    takes = record_demonstrations("slide", 2, 0, **options)
    write_demonstration(takes[0], "take.csv")
    write_skill(learn_skill(takes), "skill.json")
    write_skill(learn_skill(takes, phases=True), "phases.json")
    t = np.arange(0, 3, 0.01)
    slide = np.column_stack([t, 0.1 * t, 0 * t, 0 * t + 4, 0 * t - 10])
    found = {"direction": SectorLearner().fit([slide]).direction_.tolist()}
    found["take"] = read_demonstration("take.csv").position[::500].ravel().tolist()
    policies = {name: SkillPolicy(read_skill(f"{name}.json")) for name in ("skill", "phases")}
    for name in ("Dmp", "DmpForce", "DmpImpedance", "DmpTeleop", "Promp", "Gmr", "Hsmm", "Replay"):
        policies[name] = getattr(baselines, name)().fit([take.averaged() for take in takes])
    for name, policy in policies.items():
        with make_env("slide", backend="planar", action_mode=policy.action_mode) as env:
            found[name] = run_episode(env, policy, 0).outcome
    try:
        make_env("no such task")
    except InputError:
        found["refused"] = True
    return found


def commands():
    Path("suite.toml").write_text(SUITE)
    codes = {}
    for line in COMMANDS.splitlines():
        try:
            main(line.split())
        except SystemExit as end:
            codes[line] = end.code or 0
    for name in ("skill.json", "phases.json", "cli.json"):
        write_skill(read_skill(name), Path("reopened", name))
    return codes


if __name__ == "__main__":
    parts = (origin, defaults, envs, own_task, machine, teaching, commands)
    Path("found.json").write_text(json.dumps({part.__name__: part() for part in parts}))
