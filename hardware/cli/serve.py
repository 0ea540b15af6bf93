"""`hydralfd rig serve`: an emulated rig on a UDP port."""

import gc
import logging
import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from hardware.cli.options import RigFile
from hardware.emulator.faults import parse_fault
from hardware.emulator.network import Impairment
from hardware.emulator.unmodelled import parse_effects
from hardware.safety.limits import load_limits
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig import load_rig

WATCHDOGS = (0.02, 5.0)  # s


def _many(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} May be repeated.")


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 0,
    host: Annotated[str, typer.Option(help="The interface to listen on.")] = "127.0.0.1",
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="Run only when commanded, not in real time.")
    ] = False,
    rig: RigFile = None,
    limits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its limits' TOML file.")
    ] = None,
    engine: Annotated[str, typer.Option(help="mujoco or planar.")] = "mujoco",
    watchdog: Annotated[
        float, typer.Option(help="Seconds of silence that close the valves.")
    ] = 0.1,
    loss: Annotated[float, typer.Option(help="Share of frames lost, each way.")] = 0.0,
    delay: Annotated[float, typer.Option(help="Seconds, each way.")] = 0.0,
    jitter: Annotated[float, typer.Option(help="Up to this many seconds more, each way.")] = 0.0,
    reorder: Annotated[float, typer.Option(help="Share of frames held back for 5 ms.")] = 0.0,
    seed: Annotated[int, typer.Option(min=0, help="Of the network's faults.")] = 0,
    task: Annotated[list[str] | None, _many("FILE.py:NAME", "A task of your own.")] = None,
    place: Annotated[
        bool, typer.Option("--place", help="Put the tool at its start, which no real rig can.")
    ] = False,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="What its own controller believes. Default: --rig."),
    ] = None,
    quirk: Annotated[
        list[str] | None, _many("NAME[=SIZE]", "What no rig file describes, or all.")
    ] = None,
    fault: Annotated[
        list[str] | None, _many("KIND:WHAT[=SIZE][@TIME]", "Such as stuck:lift_angle@8.")
    ] = None,
    unchecked: Annotated[
        bool, typer.Option("--unchecked", help="Check no limit and no sensor on this side.")
    ] = False,
    reply_port: Annotated[
        int, typer.Option(min=0, max=65535, help="Answer to this port alone, as dSPACE does.")
    ] = 0,
) -> None:
    """Emulate a rig. The simulator runs behind the UDP protocol, until Ctrl-C."""
    from hardware.emulator.faulty_plant import (
        FaultyPlant,  # These would slow the start of `rig stop`.
    )
    from hardware.emulator.plant import Plant
    from hardware.emulator.rig import EmulatedRig
    from hardware.emulator.server import Server
    from hydralfd_gym.tasks import get_task

    if not WATCHDOGS[0] <= watchdog <= WATCHDOGS[1]:
        raise InputError(
            f"The watchdog is {watchdog}. Give {WATCHDOGS[0]} to {WATCHDOGS[1]} seconds."
        )
    if unchecked and limits:
        raise InputError("--unchecked would ignore --limits. Leave out one of them.")
    impairment, bounds = Impairment(loss, delay, jitter, reorder), load_limits(limits)
    faults, effects = [parse_fault(text) for text in fault or ()], parse_effects(quirk or ())
    machine, tasks = load_rig(rig), [get_task(name) for name in task or ()]
    if model or quirk or fault:
        believed = load_rig(model or machine)
        plant: Plant = FaultyPlant(
            machine,
            engine,
            model=believed,
            faults=faults,
            effects=effects,
            tasks=tasks,
            places=place,
        )
    else:
        plant = Plant(machine, engine, tasks=tasks, places=place)
    emulated = EmulatedRig(plant, None if unchecked else bounds, watchdog, lockstep)
    server = Server(emulated, host, port, impairment, seed, reply_port)
    logging.basicConfig(format="%(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.freeze()  # A collection that walked through the libraries would stall the clock.
    with suppress(KeyboardInterrupt):
        pace = "lockstep" if lockstep else "real time"
        print(f"Emulating a rig at {server.address} in {pace}. Ctrl-C ends it.", flush=True)
        server.run()
