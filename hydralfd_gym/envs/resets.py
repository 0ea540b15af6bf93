"""A registry for finding the env whose latest reset returned a given observation.

A policy is given only observations. This lookup lets a learned skill check itself against the
limits of the rig that it is about to move, whatever loop runs it.
"""

import threading
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

_first_observations: WeakKeyDictionary[Any, bytes] = WeakKeyDictionary()
_lock = threading.Lock()


def note_reset(env: Any, observation: NDArray[np.float32]) -> None:
    with _lock:
        _first_observations[env] = observation.tobytes()


def forget_env(env: Any) -> None:
    with _lock:
        _first_observations.pop(env, None)


def envs_that_gave(observation: ArrayLike) -> list[Any]:
    """The open envs whose latest reset returned this observation."""
    wanted = np.asarray(observation, np.float32).tobytes()
    with _lock:
        return [env for env, first in _first_observations.items() if first == wanted]
