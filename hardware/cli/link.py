"""`hydralfd rig check` and `hydralfd rig stop`. Neither can arm a rig."""

import sys
from contextlib import closing
from dataclasses import replace
from typing import Annotated

import typer

from hardware.cli.options import RigFile
from hardware.errors import RigError
from hardware.link.address import Address, parse_address
from hardware.link.client import Client, PortTaken
from hardware.link.codes import Status
from hardware.link.frames import Kind
from hardware.safety.limits import load_limits
from hydralfd_gym.errors import HydraLfDError
from hydralfd_gym.rig import load_rig

RigAddress = Annotated[str, typer.Argument(help="udp://HOST:PORT.")]


def check(
    address: RigAddress,
    rig: RigFile = None,
    count: Annotated[int, typer.Option(min=10, max=100_000, help="Pings to send.")] = 500,
) -> None:
    """Test the link and the sensors without moving anything."""
    from hardware.link_check import diagnose  # It would slow the start of `rig stop`.

    place, machine = parse_address(address), load_rig(rig)
    limits = load_limits(place.limits)
    with closing(Client(place)) as client:
        facts, warnings, problems = diagnose(client, machine, limits, count)
    print(*facts, sep="\n", flush=True)
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if problems:
        raise RigError(f"The rig at {place} is not ready. {' '.join(problems)}")
    print(f"The link is ready{', but see the warning' if warnings else ''}. Nothing was moved.")


def stop(address: RigAddress) -> None:
    """Latch the emergency stop. It does not replace a hardware one."""
    try:
        with closing(_any_client(parse_address(address))) as client:
            if client.request(Kind.STOP).status != Status.STOPPED:
                raise RigError(f"The rig at {client.address} answered, but did not latch its stop.")
    except HydraLfDError as error:
        raise RigError(
            f"The stop was NOT confirmed. Use the hardware emergency stop. {error}"
        ) from None
    print("The valves are closed, and the stop is latched until it is released at the rig.")


def _any_client(address: Address) -> Client:
    """A running host may hold the fixed port. The stop then goes from another, and still counts."""
    try:
        return Client(address)
    except PortTaken:
        return Client(replace(address, local_port=0))
