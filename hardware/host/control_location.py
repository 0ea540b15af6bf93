"""Where the controller runs: on the rig, or on the host if the link is quick enough."""

import time
from itertools import pairwise
from statistics import median

from hardware.errors import RigError
from hardware.link.address import Address
from hardware.link.bodies import State
from hardware.link.client import Client
from hardware.link.codes import HAS_CONTROLLER
from hardware.link.frames import Kind

SLOWEST_LOOP = 0.01  # s for a round trip. At twice this the host's controller is unstable.
TIMED_PINGS = 15
TOO_SLOW = (
    f"The host's controller needs round trips under {1000 * SLOWEST_LOOP:.0f} ms. Use a direct "
    "cable, or run the controller on the rig."
)


def controls_on_host(address: Address, state: State) -> bool:
    """By default the controller runs on the rig, if the rig has one."""
    if address.control == "rig" and not state.features & HAS_CONTROLLER:
        raise RigError(f"The rig at {address} has no controller. Use ?control=host.")
    return address.control == "host" or not state.features & HAS_CONTROLLER


def check_round_trip(client: Client) -> None:
    """Not by `time.monotonic`, which on Windows before Python 3.13 moves in steps of 15.6 ms."""
    times = [time.perf_counter()]
    for _ in range(TIMED_PINGS):
        client.request(Kind.PING)
        times.append(time.perf_counter())
    if (trip := median(end - start for start, end in pairwise(times))) > SLOWEST_LOOP:
        raise RigError(f"A round trip to the rig takes {1000 * trip:.0f} ms. {TOO_SLOW}")
