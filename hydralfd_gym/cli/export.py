"""`hydralfd export`."""

import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import gymnasium as gym
import typer
from gymnasium.envs.registration import EnvSpec

from hydralfd_gym.cli.reading import reads_takes, warn
from hydralfd_gym.demos import Demonstration, ReadingOptions, read_takes
from hydralfd_gym.demos.metadata import FORMAT_NAME
from hydralfd_gym.demos.reading.sources import expand_sources
from hydralfd_gym.envs.offline import export_dataset
from hydralfd_gym.envs.offline.episode import Episode
from hydralfd_gym.envs.offline.minari_format import stored_path
from hydralfd_gym.errors import InputError, printable
from hydralfd_gym.registration import register_task
from hydralfd_gym.tasks import get_task
from hydralfd_gym.user_code import UserFile, names_a_file

Format = Annotated[str, typer.Option("--format", help="minari, lerobot or robomimic.")]
Images = Annotated[
    int | None, typer.Option(metavar="PIXELS", help="Add square frames of this size, such as 84.")
]


@reads_takes
def export(
    task: Annotated[str, typer.Argument(help="Such as slide, or yours as FILE.py:NAME.")],
    files: Annotated[list[Path], typer.Argument(help="Its demonstrations, or their folder.")],
    dataset: Annotated[
        str | None, typer.Option(help="Minari id, such as hydralfd/slide-v0.")
    ] = None,
    action_mode: Annotated[
        str | None, typer.Option(help="impedance, as recorded, or velocity.")
    ] = None,
    backend: Annotated[
        str | None, typer.Option(help="mujoco or planar. Default: as recorded.")
    ] = None,
    variant: Annotated[
        int | None, typer.Option(min=0, help="For recordings that do not name their variant.")
    ] = None,
    format: Format = "minari",
    out: Annotated[
        Path | None,
        typer.Option(help="A new folder, or robomimic's new file. Default: Minari's own store."),
    ] = None,
    images: Images = None,
    keep_failures: Annotated[
        bool, typer.Option("--keep-failures", help="Also keep episodes that do not succeed.")
    ] = False,
    rig: Annotated[
        Path | None, typer.Option(help="The rig file or preset that they were recorded on.")
    ] = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Export demonstrations as a dataset for Minari, LeRobot or robomimic."""
    if out is None and (format != "minari" or dataset is None):
        raise InputError("Say where to write: --out PATH, or for Minari's store --dataset ID.")
    path = out or stored_path(str(dataset))
    given = {"action_mode": action_mode, "backend": backend, "variant": variant, "rig": rig}
    settings: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    with exporting():
        summary = export_dataset(
            _demonstrations(files, reading, get_task(task).name),
            path,
            spec_of(task),
            format=format,
            name=dataset,
            images=images,
            keep_failures=keep_failures,
            on_episode=_report,
            **settings,
        )
    if summary.left_out:
        print(f"Left out {len(summary.left_out)} that failed. --keep-failures keeps them.")
    print(printable(f"Saved {summary.episodes} episode{'s' * (summary.episodes > 1)} in {path}."))
    if format == "minari":
        opening = f"MinariDataset({str(out / 'data')!r})" if out else f"load_dataset({dataset!r})"
        print(f"Open it with minari.{opening}.")


def spec_of(task: str) -> EnvSpec:
    """Return the env spec for a command-line task. A user's task is stored as its file name."""
    spec = gym.spec(register_task(get_task(task)))
    return replace(spec, kwargs={"task": str(UserFile.read(task))}) if names_a_file(task) else spec


@contextmanager
def exporting() -> Iterator[None]:
    """Print warnings plainly, and treat SIGTERM as Ctrl-C so that partial files are removed."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _demonstrations(
    files: list[Path], reading: ReadingOptions, task: str
) -> Iterator[Demonstration]:
    """Read HydraLfD's own files one by one, but other logs together, as they may be paired."""
    paths, optional = expand_sources(files)
    needed = [path for path in paths if path not in optional or _is_own(path)]
    groups = [[path] for path in needed] if needed and all(map(_is_own, needed)) else [files]
    for group in groups:
        for take in read_takes(group, reading):
            if (recorded := take.metadata.get("task", task)) != task:
                raise InputError(
                    f"{take.name} was recorded on {recorded!r}, not {task!r}. Leave it out."
                )
            yield take


def _is_own(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return FORMAT_NAME.encode() in file.readline(200)
    return False


def _report(demo: Demonstration, episode: Episode) -> None:
    verdict = "success" if episode.success else "no success"
    print(printable(f"{demo.name}: {len(episode)} steps, {verdict} ({episode.source})"))
