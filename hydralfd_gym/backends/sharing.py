"""A pool of threads that share out blocks of rows by work stealing.

The caller posts a job on the queue, does its own part and waits for the rest, all in one compiled
call, so an interrupt cannot leave a job half done. Each thread first takes its own range of rows,
which stay in its core's cache, and then steals from the others. The caller therefore never waits
for a sleeping thread to wake.
"""

import os
import platform
import threading
import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from hydralfd_gym.backends.machine import RUNNING
from hydralfd_gym.compiled import kernel
from hydralfd_gym.lanes import Lanes
from hydralfd_gym.records import Records

WorkQueue = NDArray[np.int64]
"""The shared array that describes a job.

In order, it holds a header, one cache line for each thread with its count of remaining blocks, the
row indices, and a block of padding that `look_ahead` may read.
"""
THREADS, COUNT, TICKS, STOPPED, UNFINISHED, LEFT, LINE = 0, 1, 2, 3, 8, 16, 8
_X86 = platform.machine().lower() in ("x86_64", "amd64")
SPIN_COUNT = 4_000 if _X86 else 100_000  # polls, about 0.1 ms, before a thread sleeps


class WorkerPool:
    """Calls `work(lanes, engine, queue, thread, rows, ticks, *arrays)` on a thread for each engine.

    The caller is thread 0. The others are started when first needed, and again after a fork.
    """

    def __init__(
        self,
        work: Callable[..., int],
        lanes: Lanes,
        engines: Sequence[Any],
        count: int,
        *arrays: Any,
    ) -> None:
        self._work, self._lanes, self._engines, self._arrays = work, lanes, engines, arrays
        self._board = np.zeros(LEFT + LINE * len(engines) + count + len(lanes), np.int64)
        self._board[THREADS] = len(engines)
        self._gates: list[threading.Lock] = []
        self._threads: list[threading.Thread] = []
        self._process = 0
        weakref.finalize(self, _stop_threads, self._gates)

    def run(self, rows: Records, ticks: int) -> int:
        """Do the work at `rows`. Returns the first whose machine has stopped, or −1."""
        if self._process:
            if self._process != os.getpid():
                self._start_threads(rows)
            _open(self._gates)
        stopped = self._work(
            self._lanes, self._engines[0], self._board, 0, rows, ticks, *self._arrays
        )
        if len(self._engines) > 1 and not self._process:  # By now the work is compiled.
            self._start_threads(rows)
        return stopped

    def close(self) -> None:
        _stop_threads(self._gates)
        self._process = 0

    def _start_threads(self, rows: Records) -> None:
        _stop_threads(self._gates)
        for old in filter(threading.Thread.is_alive, self._threads):
            old.join()  # Otherwise it would share its engine with its replacement.
        self._threads = []
        for thread, engine in list(enumerate(self._engines))[1:]:
            gate = threading.Lock()
            self._gates.append(gate)
            job = self._lanes, engine, self._board, thread, rows[:0].copy(), 0, *self._arrays
            arguments = self._gates, gate, self._work, job
            self._threads.append(threading.Thread(None, _serve, "hydralfd", arguments, daemon=True))
            self._threads[-1].start()
        self._process = os.getpid()


def _serve(gates: list[Any], gate: Any, work: Callable[..., int], job: tuple[Any, ...]) -> None:
    while gate.acquire() and gate in gates:
        work(*job)


def _open(gates: list[Any]) -> None:
    for gate in gates:
        if gate.locked():
            gate.release()


def _stop_threads(gates: list[Any]) -> None:
    old, gates[:] = gates[:], []
    _open(old)


def _queue_access(write: Callable[..., Any]) -> Any:
    def access(_: Any, queue: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            data = context.make_array(queue)(context, builder, arguments[0]).data
            return write(builder, builder.gep(data, [arguments[1]]), arguments[2])

        return types.int64(queue, types.int64, types.int64), generate

    return intrinsic(access)


def _atomic(name: str) -> Any:
    return _queue_access(lambda builder, at, value: builder.atomic_rmw(name, at, value, "seq_cst"))


def _look(builder: Any, at: Any, _: Any) -> Any:
    if _X86:  # This lets the core's other thread run.
        kind = ir.FunctionType(ir.VoidType(), [])
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse2.pause"), []
        )
    return builder.load_atomic(at, "seq_cst", 8)


fetch_add, exchange, keep_least = _atomic("add"), _atomic("xchg"), _atomic("umin")
look = _queue_access(_look)


@kernel
def post(queue: WorkQueue, rows: Records, ticks: int, width: int) -> None:
    threads, blocks = queue[THREADS], (len(rows) + width - 1) // width
    for index in range(len(rows)):
        queue[LEFT + LINE * threads + index] = rows[index]
    queue[COUNT], queue[TICKS], queue[STOPPED], queue[UNFINISHED] = len(rows), ticks, -1, blocks
    for owner in range(threads):
        share = (owner + 1) * blocks // threads - owner * blocks // threads
        exchange(queue, LEFT + LINE * owner, share)


@kernel
def claim(queue: WorkQueue, thread: int, width: int) -> tuple[int, int]:
    """Claim a block of rows. Returns its start and end in the queue, or (0, 0) if none is left.

    If none is left, thread 0 waits for the job to end, and the others poll briefly for a new job.
    """
    threads = queue[THREADS]
    for _ in range(SPIN_COUNT if thread else 1):
        for turn in range(threads):
            owner = (thread + turn) % threads
            if look(queue, LEFT + LINE * owner, 0) > 0:
                left = fetch_add(queue, LEFT + LINE * owner, -1)
                if left > 0:  # The job cannot change until this block is finished.
                    count, rows = queue[COUNT], LEFT + LINE * threads
                    first = ((owner + 1) * ((count + width - 1) // width) // threads - left) * width
                    return rows + first, rows + min(first + width, count)
    while thread == 0 and look(queue, UNFINISHED, 0) > 0:
        pass
    return 0, 0


@kernel
def finish(queue: WorkQueue, rows: Records, machines: Records) -> None:
    for row in rows:
        if machines[row].status != RUNNING:
            keep_least(queue, STOPPED, row)
    fetch_add(queue, UNFINISHED, -1)
