"""A bad network: loss, delay and reordering."""

import heapq
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from hydralfd_gym.errors import InputError

HELD_BACK = 0.005  # s more for a reordered datagram: two later ones overtake it


@dataclass(frozen=True)
class Impairment:
    """What happens to each datagram, in each direction."""

    loss: float = 0.0  # chance
    delay: float = 0.0  # s
    jitter: float = 0.0  # s: up to this much more, evenly drawn
    reorder: float = 0.0  # chance

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value <= 1:
                unit = "seconds" if name in ("delay", "jitter") else "a share"
                raise InputError(f"The {name} is {value}. Give {unit} from 0 to 1.")


class OneWayNetwork:
    """One direction of the network."""

    def __init__(self, impairment: Impairment, random: random.Random) -> None:
        self._impairment, self._random, self._numbers = impairment, random, count()
        self._waiting: list[tuple[float, int, bytes, Any]] = []

    @property
    def next_due(self) -> float:
        return self._waiting[0][0] if self._waiting else math.inf

    def put(self, now: float, datagram: bytes, peer: Any) -> None:
        bad, draw = self._impairment, self._random.random
        if draw() >= bad.loss:
            due = now + bad.delay + bad.jitter * draw() + HELD_BACK * (draw() < bad.reorder)
            heapq.heappush(self._waiting, (due, next(self._numbers), datagram, peer))

    def arrivals(self, now: float) -> Iterator[tuple[bytes, Any]]:
        while self.next_due <= now:
            yield heapq.heappop(self._waiting)[2:]
