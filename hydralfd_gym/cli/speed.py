"""`hydralfd speed`."""

import platform
from pathlib import Path
from statistics import median
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import track

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.envs.throughput import ENV_ID, YARDSTICK, Runner, bytes_per_env, seconds_to_make


def speed(
    rounds: Annotated[int, typer.Option(min=1, help="Times that each path is measured.")] = 5,
    threads: Annotated[int, typer.Option(min=1, help="For the vector envs.")] = 2,
    out: Annotated[Path | None, typer.Option(help="Also write the table to this file.")] = None,
) -> None:
    """Measure throughput beside Gymnasium's own Reacher-v5."""
    runners = {
        f"One {YARDSTICK}": Runner(YARDSTICK),
        "One env, MuJoCo": Runner(ENV_ID),
        "One env, planar": Runner(ENV_ID, backend="planar"),
    }
    for count, name in ((256, "MuJoCo"), (256, "planar"), (4096, "planar")):
        runner = Runner(ENV_ID, count, backend=name.lower(), threads=threads)
        runners[f"{count:,} envs, {name}, threads={threads}"] = runner
    rates: dict[str, list[float]] = {name: [] for name in runners}
    # The paths take turns, so that a change in the machine's load reaches them all.
    for name in track([*runners] * rounds, "Measuring", console=Console(stderr=True)):
        rates[name].append(runners[name].rate(0.5))
    for runner in runners.values():
        runner.close()
    text = "\n".join([*_table(rates), "", *_notes(runners["One env, MuJoCo"], rounds), ""])
    print(text, end="")
    if out:
        write_atomically(out, text)


def _table(rates: dict[str, list[float]]) -> list[str]:
    yardstick = median(next(iter(rates.values())))
    rows = [("Path", "Steps/s", "Ratio"), (":---", "---:", "---:")]
    rows += [(k, f"{median(v):,.0f}", f"{median(v) / yardstick:.2f} x") for k, v in rates.items()]
    return [f"| {name:<32} | {rate:>9} | {ratio:>8} |" for name, rate, ratio in rows]


def _notes(runner: Runner, rounds: int) -> list[str]:
    ours = seconds_to_make(f"import gymnasium, hydralfd_gym; gymnasium.make({ENV_ID!r})")
    theirs = seconds_to_make(f"import gymnasium; gymnasium.make({YARDSTICK!r})")
    return [
        f"- Medians of {rounds} rounds of whole episodes, with resets, on {platform.system()} "
        f"{platform.machine()} with Python {platform.python_version()}.",
        f"- {ENV_ID} is in contact for {runner.contact_share:.0%} of the time. Its step is 20 "
        f"physics steps, and {YARDSTICK}'s is 2.",
        f"- Each planar env of a vector takes {bytes_per_env() / 1e3:.1f} kB.",
        f"- Import plus `gym.make` takes {ours:.2f} s, and {theirs:.2f} s for {YARDSTICK}.",
    ]
