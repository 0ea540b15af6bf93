"""`hydralfd play`: running a learned skill for one episode, in a simulator or on a rig."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from hydralfd_gym import make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.cli.options import AllowUnexplained
from hydralfd_gym.demos import write_demonstration
from hydralfd_gym.documents import parse_json
from hydralfd_gym.envs import STEP
from hydralfd_gym.envs.factory import rig_for
from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks import get_task
from learning.cli.commentary import Commentary
from learning.cli.outputs import check_suffix, check_writable, unwinding
from learning.execution.graph_policy import GraphPolicy
from learning.execution.policy import policy_for
from learning.execution.traced import BY_ESTIMATE, Traced, has_truth
from learning.preflight.check import check_explained
from learning.skill_file import read_skill

ESTIMATED_PEAK = (
    "That peak is an estimate from the pressures. It misses impacts, in which the true force can "
    "be several times as high."
)


def play(
    skill: Annotated[Path, typer.Argument(help="A skill from hydralfd learn --out.")],
    task: Annotated[str, typer.Argument(help="Such as slide, or yours as FILE.py:NAME.")],
    condition: Annotated[
        str, typer.Option(help='A name, or JSON such as {"offset": 0.08}.')
    ] = "nominal",
    backend: Annotated[str, typer.Option(help="mujoco, planar or udp://HOST:PORT.")] = "mujoco",
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A rig file or a preset.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Draws the start and the condition.")] = 0,
    variant: Annotated[
        int, typer.Option(min=0, help="Which of a task's jobs is judged: the one that was taught.")
    ] = 0,
    video: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save an animation: .gif, .webp or .png.")
    ] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save position and force as CSV.")
    ] = None,
    arm: Annotated[bool, typer.Option("--arm", help="Allow a real rig to move.")] = False,
    allow_unexplained: AllowUnexplained = False,
) -> None:
    """Run a learned skill for one episode, and say how it ended."""
    check_suffix("--video", video, (".gif", ".webp", ".png"))
    if trace is not None and trace.exists():
        raise InputError(f"{trace} exists, and a recording is never overwritten. Choose another.")
    for path in filter(None, (video, trace)):
        check_writable(path)
    learned = read_skill(skill)
    if arm and not allow_unexplained:
        check_explained(learned)
    policy = policy_for(learned, rig_for(get_task(task), rig))
    told = Commentary(policy) if isinstance(policy, GraphPolicy) else None
    options = {"condition": _condition(condition), "backend": backend, "rig": rig, "arm": arm}
    if video:
        options |= {"render_mode": "rgb_array", "reveal": True}
    env = Traced(make_env(task, action_mode=policy.action_mode, variant=variant, **options))
    task = get_task(task).name
    frames: list[Any] = []
    outcome = "cut short"

    def keep(frame: Any) -> None:
        frames.append(told.captioned(frame) if told else frame)

    try:
        with unwinding(), env:
            with warnings.catch_warnings(record=True, action="always") as caught:
                policy.preflight(env)
            for warning in caught:
                print(f"Warning: {warning.message}", file=sys.stderr)
            episode = run_episode(env, told or policy, seed, on_frame=keep if video else None)
            outcome = episode.outcome
    finally:
        if trace and (so_far := env.trace(task=task, operator=skill.name, outcome=outcome)):
            write_demonstration(so_far, trace)
            if outcome == "cut short":
                print(f"The first {so_far.time[-1]:.2f} s are in {trace}.", file=sys.stderr)
    if told:
        told.finish(episode.success)
    why = f" ({episode.ending})" if outcome == "missed" or (told and outcome == "damage") else ""
    print(
        f"{task}: {outcome}{why} after {episode.trace.time[-1]:.2f} s, "
        f"{1000 * episode.info['goal_distance']:.0f} mm from the goal, "
        f"with a peak force of {episode.info['peak_force']:.0f} N."
    )
    if not has_truth(episode.trace):
        print(f"Judged by {BY_ESTIMATE}. {ESTIMATED_PEAK}")
    if video:
        from learning.figures.saving import save_animation  # Matplotlib is slow to import.

        save_animation(frames, STEP, video)
        print(f"Saved {video}.")


def _condition(text: str) -> Any:
    try:
        return parse_json(text, "The condition") if text.lstrip().startswith("{") else text
    except InputError as error:
        raise InputError(f'{error} Write it as {{"offset": 0.08}}.') from error
