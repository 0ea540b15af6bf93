"""A user's program for release 0.2, which uses what that release added.

It writes its files into the current folder, and what it found into `found.json`. Do not bring it
up to date: it must run as it is on every release.
"""

import importlib
import inspect
import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import gymnasium as gym

import baselines
from hydralfd_gym import make_env, register_task
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import ReadingOptions, read_takes, write_demonstration
from hydralfd_gym.envs import GoalConditioned
from hydralfd_gym.rig import load_rig, save_rig
from hydralfd_gym.tasks import ENDINGS, Area, Job, Loose, Move, Search, Task, block
from hydralfd_gym.teleop import record_demonstrations
from learning import (
    Graph,
    GraphPolicy,
    SectorGraphMethod,
    learn_graph,
    learn_skill,
    read_skill,
    write_skill,
)

IDS = "Datum Notch Bay Polish Crate Snap"
JOBS = "datum notch bay polish crate snap"
SUITE = """format_version = 1
tasks = ["datum"]
conditions = ["nominal", "field"]
methods = ["sector-graph", "dmp"]
references = ["expert", "soft-replay"]
sets = 1
demonstrations = 6
episodes = 2
backend = "planar"
"""
COMMANDS = """record datum --count 6 --variant 1 --backend planar --out takes
inspect takes/demo_1.csv --keep-idle
learn {takes} --graph --force-limit 2800 --out cli.json
play cli.json datum --variant 1 --backend planar --seed 1 --trace trace.csv
rig header --rig rig.toml --limits limits.toml
tune --suite suite.toml --methods dmp --jobs 1 --out tune
bench --suite suite.toml --tuning tune/tuned.toml --jobs 1 --out bench"""


def origin():
    return baselines.__file__


def defaults():
    """The plain default of each parameter of each public name."""
    found = {}
    for line in Path(sys.argv[1]).read_text().splitlines():
        module, name, *parameters = line.split()
        if parameters and not re.match(r"command|.*\.(sb3|offline|bc|flow)", module):
            known = inspect.signature(getattr(importlib.import_module(module), name)).parameters
            for each in (known[parameter.lstrip("*")] for parameter in parameters):
                if isinstance(each.default, str | float | int | None):
                    found[f"{module}.{name}.{each.name}"] = each.default
    return found


def envs():
    found = {"endings": dict(enumerate(ENDINGS))}
    for name in IDS.split():
        env = gym.make(f"HydraLfD/{name}-v0", backend="planar", condition="field", variant=1)
        env.reset(seed=5)
        for _ in range(150):
            observation, reward, ended, _, info = env.step([0.25, -0.12])
            if ended:
                break
        found[name] = [*observation.tolist(), reward, int(info["ending"]), info["contact_time"]]
        found[f"{name} limit"] = env.spec.max_episode_steps
    goals = GoalConditioned(make_env("reach", backend="planar")).reset(seed=0)[0]
    found["goals"] = {key: value.tolist() for key, value in goals.items()}
    return found


def own_task():
    box = replace(block((1.4, 1.8), (0.3, 0.9)), mount=Loose((200, 300), 0.4, axis=(-1, 0)))
    job = Job("Push it.", (2.0, 0.7), {"offset": (-0.3, 0.3)}, lean_limit=2.0, push=(0.16, 0.24))
    task = Task(
        name="box",
        solids=[block((0.8, 2.4), (0.0, 0.3)), box],
        starts=[Area((2.65, 2.7), (0.68, 0.72))],
        goal=(1.9, 0.7),
        zone=Area((-0.1, 0.5), (-0.2, 0.2)),
        contact="clear",
        offset_axis=(1, 0),
        time_limit=28.0,
        intent=[Search((-1, 0)), Move((-0.2, 0), speed=0.1), Move((0.15, 0))],
        job=job,
    )
    start = gym.make(register_task(task), backend="planar").reset(seed=0)[0]
    (take,) = record_demonstrations(task, 1, 0, backend="planar")
    return [*start.tolist(), take.time[-1], *take.position[-1], *task.job.push]


def machine():
    save_rig(
        load_rig({"tool": {"mass": 400.0}, "lift.valve.cap_outlet.gain_ratio": 0.8}), "rig.toml"
    )
    save_rig(load_rig("patu"), "patu.toml")
    with make_env("reach", backend="planar", rig="patu.toml") as env:
        env.reset(seed=0)
        return [env.step([-0.2, 0.1])[0] for _ in range(30)][-1].tolist()


def teaching():
    found = {}
    for task in JOBS.split():
        takes = record_demonstrations(task, 8, 0, backend="planar")
        write_skill(learn_graph(takes), f"{task}.json")
        graph = read_skill(f"{task}.json")
        policy = GraphPolicy(graph)
        with make_env(task, backend="planar", action_mode=policy.action_mode) as env:
            episode = run_episode(env, policy, 0)
        found[task] = [episode.outcome, episode.ending, isinstance(graph, Graph)]
        found[f"{task} says"] = [bool(graph.nodes), bool(policy.passages), policy.missed]
    write_demonstration(takes[0], "take.csv")
    (again,) = read_takes(["take.csv"], ReadingOptions(keep_idle=True))
    found["take"] = again.position[::1000].ravel().tolist()
    slides = record_demonstrations("slide", 2, 0, backend="planar")
    write_skill(learn_skill(slides), "skill.json")
    for method in (baselines.SoftReplay(), baselines.TpGmm(), SectorGraphMethod(["branches"])):
        policy = method.fit([take.averaged() for take in slides])
        with make_env("slide", backend="planar", action_mode=policy.action_mode) as env:
            found[type(method).__name__] = run_episode(env, policy, 0).outcome
    return found


def commands():
    Path("suite.toml").write_text(SUITE)
    Path("limits.toml").write_text("speed = 0.5\ntolerance = 1.5\n")
    codes, takes = {}, " ".join(f"takes/demo_{number}.csv" for number in range(1, 7))
    for line in COMMANDS.splitlines():
        try:
            main(line.format(takes=takes).split())
        except SystemExit as end:
            codes[line] = end.code or 0
    write_skill(read_skill("skill.json"), Path("reopened", "skill.json"))
    return codes


if __name__ == "__main__":
    parts = (origin, defaults, envs, own_task, machine, teaching, commands)
    Path("found.json").write_text(json.dumps({part.__name__: part() for part in parts}))
