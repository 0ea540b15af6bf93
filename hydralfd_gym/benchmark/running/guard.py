"""Catching errors in a method's code, so that they count as its failures and the run goes on."""

import random
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.backends.simulator import ENGINES
from hydralfd_gym.envs.actions import ACTION_SIZES
from hydralfd_gym.errors import LearningError, printable

LONGEST_REASON = 300
CALLS = ("its file's import", "its constructor", "fit", "reset", "act")
IMPORT, BUILD, FIT, RESET, ACT = range(len(CALLS))

watch: Any = [0.0, 0.0]
"""The start time of the running call into a method (0 if none), and that call's index in `CALLS`.
A worker replaces this list with shared memory, so that its parent can detect a hang."""


class MethodFailure(Exception):
    """`outcome` is "refused", "crashed", "diverged" or "untaught"."""

    def __init__(self, outcome: str, reason: str) -> None:
        super().__init__(reason)
        line = " ".join(printable(reason).split())
        self.outcome = outcome
        self.reason = line if len(line) <= LONGEST_REASON else line[:LONGEST_REASON] + "…"


class GuardedPolicy:
    """Passes calls on to a policy. Any fault is a `MethodFailure`."""

    def __init__(self, policy: Any, fit_seconds: float | None = None) -> None:
        self._policy, self.fit_seconds = policy, fit_seconds
        self.action_mode = guarded(FIT, getattr, policy, "action_mode", None)
        if not isinstance(self.action_mode, str) or self.action_mode not in ACTION_SIZES:
            raise MethodFailure(
                "crashed",
                f"fit returned a {type(policy).__name__} with action_mode "
                f"{self.action_mode!r}. Return a policy with one of: {', '.join(ACTION_SIZES)}.",
            )
        self.acting = False

    def preflight(self, env: Any) -> None:
        """Let the policy inspect a real rig's env. A simulated env would leak the ground truth."""
        if env.unwrapped.backend not in ENGINES and hasattr(self._policy, "preflight"):
            guarded(RESET, self._policy.preflight, env)

    def reset(self, observation: NDArray[Any]) -> None:
        guarded(RESET, lambda: self._policy.reset(observation))

    def act(self, observation: NDArray[Any]) -> NDArray[Any]:
        self.acting = True
        return guarded(ACT, self._action, observation)

    def _action(self, observation: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(self._policy.act(observation), dtype=np.float32)


def fit_policy(build: Callable[[], Any], demonstrations: Any, seed: int) -> GuardedPolicy:
    seed_globals(seed)
    method = guarded(BUILD, build)
    began = time.perf_counter()
    policy = guarded(FIT, lambda: method.fit(demonstrations))
    return GuardedPolicy(policy, time.perf_counter() - began)


def seed_globals(seed: int) -> None:
    """Seed the global generators, so that a method which draws from them is repeatable."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if generator := getattr(sys.modules.get("torch"), "default_generator", None):
        generator.manual_seed(seed)


def guarded(which: int, call: Callable[..., Any], *arguments: Any) -> Any:
    watch[1], watch[0] = which, time.monotonic()
    try:
        return call(*arguments)
    except LearningError as error:
        raise MethodFailure("refused", _text(error)) from error
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}:{place.lineno}"
        reason = f"{type(error).__name__} at {where}: {_text(error)}"
        raise MethodFailure("crashed", reason) from error
    finally:
        watch[0] = 0.0


def _text(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:
        return "Its message cannot be shown."
