"""Calls on a Dask cluster. Each runs in a process of its own worker's, which a method may kill."""

import sys
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Any

from hydralfd_gym.benchmark.running.process import Call, Pair, WorkerFailure
from hydralfd_gym.benchmark.running.provenance import installation
from hydralfd_gym.errors import InputError, missing_extra

CONNECT_TIMEOUT = 10  # s
LOST = WorkerFailure("It killed its worker on the cluster, each time that it was tried.")

_own = threading.local()


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise missing_extra("Dask", "cluster") from error
    try:
        return Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r}: {error}. "
            "Start one with `dask scheduler`, and give its address as tcp://HOST:PORT."
        ) from error


def on_cluster(
    client: Any, timeout: float, calls: Iterable[tuple[Any, Call]]
) -> Iterator[tuple[Any, Any]]:
    """The scheduler itself gives a lost worker's calls to another."""
    from distributed import KilledWorker

    if not client.nthreads():
        print("The scheduler has no worker yet. Waiting for one.", file=sys.stderr)
    submit, batch, waiting = client.get_executor(pure=False).submit, uuid.uuid4().hex, iter(calls)
    flying: dict[Future[Any], Any] = {}
    while True:
        # No more in flight than the workers can start on, so that memory does not grow.
        room = 2 * max(len(client.nthreads()), 1) - len(flying)
        for tag, call in islice(waiting, max(room, 0)):
            flying[submit(call_if_alike, installation(), batch, timeout, call)] = tag
        if not flying:
            return
        for future in wait(flying, return_when=FIRST_COMPLETED).done:
            tag, lost = flying.pop(future), isinstance(future.exception(), KilledWorker)
            yield from ((tag, result) for result in ([LOST] if lost else future.result()))


def call_if_alike(expected: Mapping[str, str], batch: str, timeout: float, call: Call) -> list[Any]:
    """A worker with other code or libraries would give other results without a sign of it."""
    if unlike := [name for name, own in installation().items() if expected.get(name) != own]:
        raise InputError(
            f"A worker differs from this machine in: {', '.join(unlike)}. "
            "Install the same versions on it and restart it; the finished work is kept."
        )
    if getattr(_own, "batch", None) != batch:  # An old process holds a user's modules as they were.
        if hasattr(_own, "pair"):
            _own.pair.close()
        _own.batch, _own.pair = batch, Pair(timeout)
    return _own.pair.turn_to(call).finish(call)
