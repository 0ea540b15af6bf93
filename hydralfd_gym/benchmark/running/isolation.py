"""Starting every episode from the policy as `fit` returned it.

A policy that kept its state between episodes could learn a task by trial and error, with no
demonstration. So each episode gets its own copy, made in the first of these ways that works:

1. A fork of the worker process. This also copies closures, class attributes and module globals,
   and needs no help from the policy. It is used for users' methods, on Linux.
2. `copy.deepcopy`. Our own methods keep no state outside the policy, so it is enough for them.
3. A new fit with the same seed, for a policy that can be neither forked nor copied.
"""

import copy
import os
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from hydralfd_gym.benchmark.running.guard import FIT, GuardedPolicy, MethodFailure, guarded

T = TypeVar("T")
THREADS = Path("/proc/self/task")

_own_threads: int | None = None  # Those of this worker process, before any method ran in it.


def allow_forks() -> None:
    """Called by a worker process as it starts. The command's own process is never forked."""
    global _own_threads
    _own_threads = _thread_count()


def can_fork() -> bool:
    """A fork has only the calling thread, so it would hang a method that has started others."""
    return _own_threads is not None and _thread_count() == _own_threads


def _thread_count() -> int | None:
    return len(list(THREADS.iterdir())) if sys.platform == "linux" and THREADS.is_dir() else None


def copied(policy: GuardedPolicy) -> GuardedPolicy | None:
    """None if the policy holds something that cannot be copied, such as a lock or a socket."""
    try:
        return guarded(FIT, copy.deepcopy, policy)
    except MethodFailure:
        return None


def in_fork(call: Callable[[], T]) -> T:
    """The result of `call` in a copy of this process, or its exception.

    If the copy dies, this process dies in the same way, so that its parent reports the cause.
    """
    _flush()
    reading, writing = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # Our one other thread holds no lock.
        child = os.fork()
    if child == 0:
        os.close(reading)
        _answer(call, writing)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        try:
            succeeded, value = pickle.load(pipe)
        except (EOFError, pickle.UnpicklingError):
            _die_like(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    os.waitpid(child, 0)
    if not succeeded:
        raise value
    return value


def _answer(call: Callable[[], Any], descriptor: int) -> NoReturn:
    status = 1
    try:
        try:
            answer = True, call()
        except Exception as error:
            error.add_note(traceback.format_exc())
            answer = False, error
        _flush()
        with os.fdopen(descriptor, "wb") as pipe:
            pickle.dump(answer, pipe)
        status = 0
    finally:
        os._exit(status)


def _die_like(status: int) -> NoReturn:
    if status < 0:
        if -status != signal.SIGKILL:
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    os._exit(status)


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
