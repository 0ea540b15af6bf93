"""Running independent calls on local processes, on a Dask cluster, or here for a rig."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from multiprocessing.connection import wait
from typing import Any

from threadpoolctl import threadpool_limits

from hydralfd_gym.benchmark.method import METHOD_TIMEOUT
from hydralfd_gym.benchmark.running.cluster import connect, on_cluster
from hydralfd_gym.benchmark.running.process import POLL_PERIOD, Call, WorkerSlot

Runner = Callable[[Iterable[tuple[Any, Call]]], Iterator[tuple[Any, Any]]]
"""Takes (tag, call), and yields (tag, result) for all that each call yields. A call whose process
dies or hangs ends with a `WorkerFailure`."""


@contextmanager
def open_workers(
    jobs: int, scheduler: str | None, timeout: float = METHOD_TIMEOUT, on_rig: bool = False
) -> Iterator[Runner]:
    """Open a `Runner`. A rig runs in this process, so Ctrl-C or a fault closes its link cleanly."""
    with ExitStack() as stack:
        if scheduler is not None:
            yield partial(on_cluster, stack.enter_context(connect(scheduler)), timeout)
        elif on_rig:
            stack.enter_context(threadpool_limits(1))
            yield lambda calls: ((tag, result) for tag, call in calls for result in call())
        else:
            slots = [stack.enter_context(closing(WorkerSlot(timeout))) for _ in range(jobs)]
            yield partial(_on_processes, slots)


def _on_processes(
    slots: Sequence[WorkerSlot], calls: Iterable[tuple[Any, Call]]
) -> Iterator[tuple[Any, Any]]:
    """A call is drawn only when a worker is free, so that memory does not grow with the run."""
    waiting, tags = iter(calls), {}
    arrived: list[tuple[Any, Any]] = []
    while True:
        for slot in slots:
            if not slot.worker.busy and (drawn := next(waiting, None)):
                worker = slot.worker_for(drawn[1])
                tags[worker] = drawn[0]
                worker.begin(drawn[1])
        yield from arrived  # Yield after dispatch, so workers stay busy while results are stored.
        if not (busy := [slot.worker for slot in slots if slot.worker.busy]):
            return
        wait([worker.pipe for worker in busy], POLL_PERIOD)
        arrived = [(tags[worker], result) for worker in busy for result in worker.results()]
