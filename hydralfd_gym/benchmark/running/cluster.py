"""Running calls on a Dask cluster. Each Dask worker uses a subprocess, which a method may kill."""

import sys
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import cache
from itertools import islice
from typing import Any

from hydralfd_gym.benchmark.running.process import Call, WorkerFailure, WorkerSlot
from hydralfd_gym.benchmark.running.provenance import installation
from hydralfd_gym.errors import InputError, missing_extra

CONNECT_TIMEOUT = 10  # s
LOST = WorkerFailure("It killed its worker on the cluster, each time that it was tried.")

_own = threading.local()
_first_installation = cache(installation)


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
    """Run the calls on the cluster. The scheduler reassigns those of a lost worker."""
    from distributed import KilledWorker

    if not client.nthreads():
        print("The scheduler has no worker yet. Waiting for one.", file=sys.stderr)
    submit, batch, waiting = client.get_executor(pure=False).submit, uuid.uuid4().hex, iter(calls)
    expected = installation()
    flying: dict[Future[Any], Any] = {}
    while True:
        # No more in flight than the workers can start on, so that memory does not grow.
        room = 2 * max(len(client.nthreads()), 1) - len(flying)
        for tag, call in islice(waiting, max(room, 0)):
            flying[submit(call_if_alike, expected, batch, timeout, call)] = tag
        if not flying:
            return
        for future in wait(flying, return_when=FIRST_COMPLETED).done:
            tag, lost = flying.pop(future), isinstance(future.exception(), KilledWorker)
            yield from ((tag, result) for result in ([LOST] if lost else future.result()))


def call_if_alike(expected: Mapping[str, str], batch: str, timeout: float, call: Call) -> list[Any]:
    """Run `call` on a Dask worker, unless that has other code or libraries than `expected`."""
    if getattr(_own, "batch", None) != batch:  # Restart, or a user's old modules would stay.
        if hasattr(_own, "slot"):
            _own.slot.close()
        # Modules that were loaded for an earlier run count, and so do the files as they are now.
        _own.installations = _first_installation(), installation()
        _own.batch, _own.slot = batch, WorkerSlot(timeout)
    # A package that the worker lacks is skipped here. If it is needed, its import fails later.
    found = _own.installations
    if unlike := [k for k, v in expected.items() if any(each.get(k, v) != v for each in found)]:
        raise InputError(
            f"A worker differs from this machine in: {', '.join(unlike)}. "
            "Install the same versions on it and restart it; the finished work is kept."
        )
    return _own.slot.worker_for(call).finish(call)
