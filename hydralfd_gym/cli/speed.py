"""`hydralfd speed`."""

import platform
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import track

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.envs.throughput import (
    ENV_ID,
    REFERENCE_ID,
    EnvPoolRunner,
    EnvRunner,
    bytes_per_env,
    seconds_to_make,
    slowest_task,
)
from hydralfd_gym.lanes import all_lanes, instruction_set


def speed(
    rounds: Annotated[int, typer.Option(min=1, help="Times that each path is measured.")] = 5,
    threads: Annotated[int, typer.Option(min=1, help="For the vector envs.")] = 2,
    out: Annotated[Path | None, typer.Option(help="Also write the table to this file.")] = None,
) -> None:
    """Measure throughput beside Gymnasium's own Reacher-v5, and EnvPool if it is installed."""
    runners: dict[str, EnvRunner | EnvPoolRunner] = {
        f"One {REFERENCE_ID}": EnvRunner(REFERENCE_ID),
        "One env, MuJoCo": (single := EnvRunner(ENV_ID)),
        "One env, planar": EnvRunner(ENV_ID, backend="planar"),
    }
    for count, name in ((256, "MuJoCo"), (256, "planar"), (4096, "planar"), (40960, "planar")):
        runner = EnvRunner(ENV_ID, count, backend=name.lower(), threads=threads)
        runners[f"{count:,} envs, {name}"] = runner
    slowest = slowest_task()
    runner = EnvRunner(slowest, 4096, backend="planar", threads=threads)
    runners[f"4,096 envs, planar, {slowest.partition('/')[2]} (slowest)"] = runner
    for name in ("Reacher-v5", "Pendulum-v1") if find_spec("envpool") else ():
        runners[f"256 envs, EnvPool's {name}"] = EnvPoolRunner(name, 256, threads)
    rates: dict[str, list[float]] = {name: [] for name in runners}
    # Interleave the measurements, so that a change in the computer's load affects them all.
    for name in track([*runners] * rounds, "Measuring", console=Console(stderr=True)):
        rates[name].append(runners[name].rate(0.5))
    for each in runners.values():
        each.close()
    text = "\n".join([*_table(rates), "", *_notes(single, rounds, threads), ""])
    print(text, end="")
    if out:
        write_atomically(out, text)


def _table(rates: dict[str, list[float]]) -> list[str]:
    baseline = median(next(iter(rates.values())))
    rows = [("Path", "Steps/s", "Ratio"), (":---", "---:", "---:")]
    rows += [(k, f"{median(v):,.0f}", f"{median(v) / baseline:.2f} x") for k, v in rates.items()]
    return [f"| {name:<42} | {rate:>9} | {ratio:>8} |" for name, rate, ratio in rows]


def _notes(runner: EnvRunner, rounds: int, threads: int) -> list[str]:
    ours = seconds_to_make(f"import gymnasium, hydralfd_gym; gymnasium.make({ENV_ID!r})")
    theirs = seconds_to_make(f"import gymnasium; gymnasium.make({REFERENCE_ID!r})")
    return [
        f"- Medians of {rounds} rounds of whole episodes, with resets, on {platform.system()} "
        f"{platform.machine()} with Python {platform.python_version()}.",
        f"- Vectors have {threads} threads. Planar ones step {len(all_lanes())} envs at once, "
        f"with {instruction_set()}.",
        f"- {ENV_ID} is in contact for {runner.contact_share:.0%} of the time. Its step is 20 "
        f"physics steps, and {REFERENCE_ID}'s is 2.",
        f"- Each planar env of a vector takes {bytes_per_env() / 1e3:.1f} kB.",
        f"- Import plus `gym.make` takes {ours:.2f} s, and {theirs:.2f} s for {REFERENCE_ID}.",
    ]
