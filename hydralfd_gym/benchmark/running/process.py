"""Worker processes that are restarted when a method kills them or hangs."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from hydralfd_gym.benchmark.running import guard, isolation

Call = Callable[[], Iterable[Any]]

IDLE_TIMEOUT = 60  # s. A cluster's workers outlive the run, and their processes should not.
POLL_PERIOD = 0.2  # s between checks that a silent process is alive
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class WorkerFailure:
    """The last result of a call whose process died or hung."""

    reason: str
    hung: bool = False
    in_episode: bool = False


class Worker:
    """Runs one call at a time, in a process that is started afresh after each death.

    `timeout` [s] limits each call into a method's code.
    """

    def __init__(self, timeout: float) -> None:
        self.timeout, self.busy = timeout, False
        self.pipe: Any = None
        self._process: Any = None

    def begin(self, call: Call) -> None:
        if self._process is None or not self._process.is_alive():
            self._start()
        self.busy = True
        with suppress(OSError):  # It has just died, which `results` will find.
            self.pipe.send(call)

    def results(self) -> Iterator[Any]:
        """What the call has yielded since this was last asked. Its exception is raised here."""
        alive = self._process.is_alive()
        while self.busy and self.pipe.poll():
            try:
                kind, value = self.pipe.recv()
            except (EOFError, OSError):
                self._process.join(1)
                alive = False
                break
            self.busy = kind == "result"
            if kind == "error":
                raise value
            if self.busy:
                yield value
        began, which = self._watch
        hung = alive and began > 0 and time.monotonic() - began > self.timeout
        if self.busy and (hung or not alive):
            where = f" in {guard.CALLS[int(which)]}" if began else ""
            reason = f"It killed its worker process{where}: {_cause(self._process.exitcode)}."
            if hung:
                reason = f"It hung{where}: no answer within the timeout of {self.timeout:g} s."
            self.close()
            yield WorkerFailure(reason, hung, began > 0 and which >= guard.RESET)

    def finish(self, call: Call) -> list[Any]:
        self.begin(call)
        found: list[Any] = []
        while self.busy:
            self.pipe.poll(POLL_PERIOD)
            found += self.results()
        return found

    def close(self) -> None:
        if self._process is not None:
            if self.busy and hasattr(os, "killpg"):  # With any processes that a method started.
                with suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.join()
            self.pipe.close()
        self._process, self.busy = None, False

    def _start(self) -> None:
        self.close()
        context = _context()
        self._watch = context.RawArray("d", 2)
        self.pipe, far_end = context.Pipe()
        environment = {**os.environ, **ONE_THREAD}
        process = context.Process(target=_serve, args=(far_end, self._watch, environment))
        process.daemon = True
        _allow_children()
        process.start()
        self._process = process
        far_end.close()


@dataclass(frozen=True)
class UserCall:
    """A call into a user's method. Calls with different `method`s never share a process."""

    method: str
    call: Call

    def __call__(self) -> Iterable[Any]:
        return self.call()


class WorkerSlot:
    """Runs one call at a time, in a process for our own methods or in one for a user's method.

    A method's global settings, such as `np.seterr` or `torch.set_default_dtype`, would change the
    next method's score. So the second process is replaced whenever the user's method changes.
    """

    def __init__(self, timeout: float) -> None:
        self._ours, self._theirs = Worker(timeout), Worker(timeout)
        self.worker, self._method = self._ours, ""

    def worker_for(self, call: Call) -> Worker:
        self.worker = self._ours
        if isinstance(call, UserCall):
            if call.method != self._method:
                self._theirs.close()
            self.worker, self._method = self._theirs, call.method
        return self.worker

    def close(self) -> None:
        self._ours.close()
        self._theirs.close()


def prepare() -> None:
    """Start the fork server early, so that it does its imports while this process is busy."""
    if _context().get_start_method() == "forkserver":
        from multiprocessing import forkserver

        forkserver.ensure_running()


def _context() -> Any:
    """A fork of a clean server starts at once, and inherits no thread and no GPU."""
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["hydralfd_gym.benchmark.running.scoring"])
    return context


def _allow_children() -> None:
    """Let this process start others. Dask's workers and ours are daemons, which may not."""
    multiprocessing.current_process().daemon = False


def _cause(status: int | None) -> str:
    if status is not None and status < 0:
        return f"signal {-status} ({signal.strsignal(-status)})"
    return f"exit status {status}"


def _serve(pipe: Any, watch: Any, environment: dict[str, str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setsid"):
        os.setsid()
    os.environ.clear()
    os.environ.update(environment)
    threadpool_limits(1)
    _allow_children()
    guard.watch = watch
    threading.Thread(target=_die_with_parent, daemon=True).start()
    isolation.allow_forks()
    with suppress(EOFError, OSError):
        while pipe.poll(IDLE_TIMEOUT):
            call, last = pipe.recv(), ("end", None)
            try:
                for result in call():
                    pipe.send(("result", result))
            except Exception as error:
                error.add_note(traceback.format_exc())
                last = "error", error  # type: ignore[assignment]
            sys.stdout.flush()  # What a method printed would be lost when the process is killed.
            pipe.send(last)


def _die_with_parent() -> None:
    multiprocessing.parent_process().join()  # type: ignore[union-attr]
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
