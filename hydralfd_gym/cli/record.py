"""`hydralfd record`."""

import re
import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from hydralfd_gym.backends.simulator import ENGINES
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.factory import rig_for
from hydralfd_gym.errors import unknown_name
from hydralfd_gym.plugins import load_plugin, plugin_names
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop import Session, Take
from hydralfd_gym.teleop.recorder import Recorder
from hydralfd_gym.teleop.scaling import default_coupling
from hydralfd_gym.teleop.scripted import open_machine, scripted_demonstrations


def record(
    task: Annotated[str, typer.Argument(help="Such as slide, or yours as FILE.py:NAME.")],
    out: Annotated[
        Path | None,
        typer.Option(help="Folder for the CSV files. None is overwritten. Default: demos/TASK."),
    ] = None,
    master: Annotated[str, typer.Option(help="scripted, mouse, gamepad or phantom.")] = "scripted",
    count: Annotated[int, typer.Option(min=1, help="Demonstrations to keep.")] = 4,
    seed: Annotated[int, typer.Option(min=0, help="Draws the starts and the worlds.")] = 0,
    backend: Annotated[str, typer.Option(help="mujoco, planar or udp://HOST:PORT.")] = "mujoco",
    condition: Annotated[str, typer.Option(help="The world to record in.")] = "nominal",
    operator: Annotated[
        str, typer.Option(help="The scripted one: expert, typical, novice or mixed.")
    ] = "typical",
    rig: Annotated[Path | None, typer.Option(help="A rig's TOML file, or a preset.")] = None,
    motion_scale: Annotated[
        float | None,
        typer.Option(help="Machine metres for each of the handle's. 4 on the built-in crane."),
    ] = None,
    force_scale: Annotated[
        float | None,
        typer.Option(help="Machine newtons for each on the handle. 500 on the built-in crane."),
    ] = None,
    link_delay: Annotated[float, typer.Option(help="Added seconds each way.")] = 0.0,
    arm: Annotated[bool, typer.Option("--arm", help="Allow a real rig to move.")] = False,
    variant: Annotated[int, typer.Option(min=0, help="Which job of a task of feel.")] = 0,
) -> None:
    """Record demonstrations by teleoperation, one CSV each."""
    chosen = get_task(task, variant)
    machine = rig_for(chosen, rig)
    given = {"motion_scale": motion_scale, "force_scale": force_scale, "delay": link_delay}
    changes = {name: value for name, value in given.items() if value is not None}
    settings = replace(default_coupling(chosen, machine), **changes)
    if master not in (masters := ["scripted", *plugin_names("master")]):
        raise unknown_name("master", master, masters)
    place = f"on the rig at {backend}"
    if backend in ENGINES:
        place = f"in the simulator ({backend}), not on a rig"
    # Printed only after the master and the backend have opened, so that an error stands alone.
    announce = cache(lambda: print(f"Recording {place}.", file=sys.stderr, flush=True))
    folder = out or Path("demos", chosen.name)
    with _recording(folder, operator=master, seed=seed, variant=variant) as recorder:

        def keep(demonstration: Demonstration) -> None:
            path, seconds = recorder.keep(demonstration), demonstration.time[-1]
            done = demonstration.metadata["success"] == "True"
            print(f"{path}  {seconds:.1f} s{'' if done else '  (task not done)'}", flush=True)
            if warnings := demonstration.metadata.get("warnings"):
                print(
                    f"  A skill that copies this take would fail: it {warnings}.", file=sys.stderr
                )

        def follow(take: Take) -> None:
            announce()
            recorder.follow(take)

        if master == "scripted":
            for demonstration in scripted_demonstrations(
                task,
                count,
                seed,
                variant=variant,
                backend=backend,
                rig=machine,
                arm=arm,
                first=_last_take(folder),
                condition=condition,
                operator=operator,
                settings=settings,
                on_tick=follow,
            ):
                keep(demonstration)
            return
        with (
            closing(load_plugin("master", master)(chosen, machine, settings)) as console,
            closing(open_machine(chosen, machine, backend, arm)) as crane,
        ):
            announce()
            Session(
                chosen,
                crane,
                recorder,
                lambda take: keep(take.demonstration(operator=master, seed=seed, variant=variant)),
                count=count,
                seed=seed,
                condition=condition,
                settings=settings,
            ).run(console)


def _last_take(folder: Path) -> int:
    """The highest take number in the files' headers. A file's name may reuse a deleted number."""
    numbers = ["0"]
    for path in folder.glob("demo_*.csv"):
        with suppress(OSError), path.open(encoding="utf-8", errors="replace") as file:
            numbers += re.findall(r"^# take: (\d{1,9})$", file.read(2000), re.MULTILINE)
    return max(map(int, numbers))


@contextmanager
def _recording(folder: Path, **metadata: object) -> Iterator[Recorder]:
    """A recorder that names an unfinished take on exit. SIGTERM is handled like Ctrl-C."""
    recorder = Recorder(folder, **metadata)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with recorder:
            yield recorder
    finally:
        signal.signal(signal.SIGTERM, previous)
        if recorder.unfinished is not None:
            print(f"The unfinished take is in {recorder.unfinished}.", file=sys.stderr)
