"""`hydralfd rig validate`: comparing the simulator with a rig, or with its log."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from hardware.cli.options import Arm, Backend, RigFile, check_new, plain_warnings
from hydralfd_gym import make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.backends.estimated import CONTACT_ESTIMATE
from hydralfd_gym.cli.options import AllowUnexplained
from hydralfd_gym.demos import Demonstration, read_demonstration, write_demonstration
from hydralfd_gym.errors import InputError, printable, unknown_name
from hydralfd_gym.rig import Rig, load_rig
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks import TASKS, get_task
from hydralfd_gym.tasks.scene import geometry_of

if TYPE_CHECKING:
    from hardware.identification.open_loop import CylinderGap

FORMAT_VERSION = 1
LARGE_ADVICE = "The model is not this machine. Check --rig, or fit it with `hydralfd rig identify`."
CONTACT_ADVICE = (
    "The scene or the machine differs. The simulator has the task's own material and place, so "
    "foam for wood is enough. To test the machine alone, validate a take of `reach`."
)
Runs = tuple[Demonstration, Demonstration, dict[str, Any]]


def validate(
    skill: Annotated[Path | None, typer.Argument(help="A skill from hydralfd learn.")] = None,
    task: Annotated[str | None, typer.Argument(help="The skill's task, such as slide.")] = None,
    backend: Backend = None,
    log: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A recorded run of the skill. With no skill: a valve log."
        ),
    ] = None,
    rig: RigFile = None,
    arm: Arm = False,
    seed: Annotated[int, typer.Option(min=0, help="Draws the start.")] = 0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder to fill.")] = Path(
        "out/validate"
    ),
    open_loop: Annotated[
        bool, typer.Option("--open-loop", help="Replay a valve log whole, with no restart.")
    ] = False,
    allow_unexplained: AllowUnexplained = False,
) -> None:
    """Report the gap in path and force between rig and simulator."""
    from hardware.gap import gap_between, gap_figure  # Matplotlib is slow to import.
    from learning import read_skill
    from learning.figures.saving import save_figure
    from learning.preflight.check import check_explained

    machine, cylinders = load_rig(rig), None
    if open_loop and (skill is not None or backend is not None or log is None):
        raise InputError("--open-loop replays a log's valve commands. Give it --log FILE alone.")
    if skill is not None and task is not None and (backend is None) != (log is None):
        if backend is not None:
            check_new(out / "rig.csv")
        if arm and not allow_unexplained:
            check_explained(read_skill(skill))
        real, simulated, facts = _skill_runs(skill, task, machine, backend, log, arm, seed, out)
    elif skill is None and backend is None and log is not None:
        real, simulated, facts, cylinders = _replay(log, machine, open_loop)
    else:
        raise InputError(
            "Give SKILL TASK --backend udp://HOST:PORT --arm to run a skill, SKILL TASK --log FILE "
            "for a recorded run of it, or --log FILE alone to replay a log's valve commands."
        )
    gap = gap_between(real, simulated)
    figures, large = gap.figures, cylinders.large() if cylinders else gap.large
    report = {"format_version": FORMAT_VERSION, **facts, **figures, "large": bool(large)}
    axes = ("lift", "tilt")
    if cylinders:
        report |= {axis: cylinders.figures(axis) for axis in axes}
    write_atomically(out / "gap.json", json.dumps(report, indent=2) + "\n")
    heading = [f"{facts['compared']}, over {figures['duration']:.1f} s."]
    if "method" in facts:
        heading.append(facts["method"])
    touched = np.hypot(*real.force.T).max() > CONTACT_ESTIMATE
    has_scene = facts["task"] is not None and bool(get_task(facts["task"]).solids)
    advice = CONTACT_ADVICE if touched and has_scene else LARGE_ADVICE
    title = "\n".join([*map(printable, heading), *["The gap is large."] * bool(large)])
    save_figure(cylinders.figure(title) if cylinders else gap_figure(gap, title), out / "gap.png")
    print(
        *heading,
        *(f"Outcome, {side}: {outcome}." for side, outcome in facts.get("outcomes", {}).items()),
        *(map(cylinders.summary, axes) if cylinders else ()),
        f"Path gap: {1000 * figures['path_rms']:.2f} mm RMS, "
        f"{1000 * figures['path_max']:.2f} mm at most.",
        f"Force gap: {figures['force_rms']:.0f} N RMS, {figures['force_max']:.0f} N at most. "
        "Both forces are estimates from the pressures.",
        *[f"The gap is large: {', '.join(large)}. {advice}"] * bool(large),
        f"Wrote gap.json and gap.png to {out}.",
        sep="\n",
    )


def _skill_runs(
    skill: Path,
    task: str,
    rig: Rig,
    backend: str | None,
    log: Path | None,
    arm: bool,
    seed: int,
    out: Path,
) -> Runs:
    from hydralfd_gym.benchmark import run_episode
    from learning import read_skill
    from learning.cli.outputs import unwinding
    from learning.execution.policy import policy_for
    from learning.execution.traced import Traced

    policy, outcomes = policy_for(read_skill(skill), rig), {}
    if log is not None:
        with plain_warnings():
            real = read_demonstration(log)
    else:
        traced = Traced(
            make_env(task, action_mode=policy.action_mode, backend=backend, rig=rig, arm=arm)
        )
        try:
            with unwinding(), traced:
                episode = run_episode(traced, policy, seed)
        finally:
            if so_far := traced.trace(task=get_task(task).name):
                write_demonstration(so_far, out / "rig.csv")
        real, outcomes["rig"] = episode.trace, episode.outcome
    with make_env(task, action_mode=policy.action_mode, rig=rig) as env:
        episode = run_episode(env, policy, seed, {"start": real.position[0, :2]})
    outcomes["simulator"] = episode.outcome
    compared = f"The skill {skill.name} on {task}, from the same start"
    return real, episode.trace, {"compared": compared, "task": task, "outcomes": outcomes}


def _replay(
    path: Path, rig: Rig, whole: bool
) -> tuple[Demonstration, Demonstration, dict[str, Any], "CylinderGap | None"]:
    from hardware.identification.log import read_log
    from hardware.identification.open_loop import cylinder_gap
    from hardware.identification.replay import HORIZON, replay, trace_of

    with plain_warnings():
        log = read_log(path, rig)
    task = log.metadata.get("task")
    if task is not None and task not in TASKS:  # `get_task` would run a file that a log names.
        raise unknown_name(f"task in {path.name}:", task, TASKS)
    if task is not None and getattr(TASKS[task], "job", None) is not None:
        raise InputError(
            f"{path.name} is a take of {task}, whose scene is drawn anew each time and is not in "
            "the log. Replay a log of free space, or of a task with a fixed scene."
        )
    scene = geometry_of(()) if task is None else TASKS[task].geometry
    compared = f"{path.name} ({task or 'free space'}) against a simulation of its valve commands"
    if whole:
        gap, method = cylinder_gap(rig, scene, log), "Open loop: no feedback and no restart."
        real, simulated = (trace_of(rig, run, len(log)) for run in (log, gap.model))
        return real, simulated, {"compared": compared, "task": task, "method": method}, gap
    method = "The simulator restarts from the logged state each second."
    if left := (len(log) - 1) % HORIZON:
        method += f" The last {left * TICK:.3g} s is under a second, and is left out."
    return *replay(rig, scene, log), {"compared": compared, "task": task, "method": method}, None
