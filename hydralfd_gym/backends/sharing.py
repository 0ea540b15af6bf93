"""Dealing rows out to threads.

Each thread has a stretch of its own, which stays in its core's cache, and then helps the others.
So the caller never waits for a thread to wake, which can take a fifth of a step.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from hydralfd_gym.compiled import kernel

Tally = NDArray[np.int64]
CLAIMED, FINISHED = 0, 1  # The columns of a tally, which has a row for each thread.
_CACHE_LINE = 8  # numbers


def new_tally(threads: int) -> Tally:
    """The counters of one call."""
    return np.zeros((threads, _CACHE_LINE), np.int64)


def _fetch_add(_: Any, numbers: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(numbers)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [arguments[1]]), arguments[2], "seq_cst")

    return types.int64(numbers, types.int64, types.int64), generate


fetch_add: Any = intrinsic(_fetch_add)


@kernel
def claim(tally: Tally, thread: int, count: int) -> int:
    """An index under `count` that no thread has had, or −1."""
    threads = len(tally)
    for turn in range(threads):
        owner = (thread + turn) % threads
        index = owner * count // threads + fetch_add(tally[owner], CLAIMED, 1)
        if index < (owner + 1) * count // threads:
            return index
    return -1


@kernel
def finish(tally: Tally, thread: int) -> None:
    fetch_add(tally[thread], FINISHED, 1)


@kernel
def await_all(tally: Tally, count: int) -> None:
    """Spin until `count` rows are finished. Once none is left to claim, that is one row's time."""
    finished = 0
    while finished < count:
        finished = 0
        for thread in range(len(tally)):
            finished += fetch_add(tally[thread], FINISHED, 0)
