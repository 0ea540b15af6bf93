"""From takes to a policy that plays a network's chunks through the impedance action."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from baselines.cloning.examples import KNOTS, STRIDE, Examples, Scaling
from baselines.cloning.memory import Memory
from baselines.parts.motion import Motion, motions_of
from baselines.parts.tracking import sensed
from hydralfd_gym.benchmark import Policy
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import STEP
from hydralfd_gym.envs.encoding import encode_impedance
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import dot

Floats = NDArray[np.float32]
Predictor = Callable[[Floats, np.random.Generator], Floats]
"""A chunk for one memory, both at unit size."""

DAMPING = 4e3  # N·s/m
YIELDING_TIME = 0.5  # s, in which the set-point falls back to a tool that does not follow it.
MOVING = 0.02  # m/s, below which a velocity's direction counts less and less.


class Trainer(Hashable, Protocol):
    def __call__(
        self, memories: Floats, chunks: Floats, effort: float, random: np.random.Generator, /
    ) -> Predictor:
        """Learn from examples at unit size, for `effort` times the usual number of updates."""


@dataclass(frozen=True, eq=False)
class Clone:
    """A trained network with its units."""

    predict: Predictor
    memories: Scaling
    chunks: Scaling
    touch: float


class ChunkPolicy:
    """The set-point moves at the predicted velocity, and the predicted force is fed forward.

    Along the motion it keeps its lead, so that more friction than was taught does not stall the
    tool. Across the motion and at rest it yields, so that the force there is the predicted one.
    """

    action_mode = "impedance"

    def __init__(self, clone: Clone, settings: "Cloning") -> None:
        self.clone, self.settings = clone, settings

    def reset(self, observation: NDArray[Any]) -> None:
        self.target = sensed(observation)[0]
        place, force = _place_and_force(observation)
        self.memory = Memory(place, force, self.clone.touch)
        self.steps, self.random = 0, np.random.default_rng(self.settings.seed)

    def act(self, observation: NDArray[Any]) -> NDArray[Any]:
        self.memory.add(*_place_and_force(observation))
        played = self.steps % (self.settings.knots * STRIDE)
        if played == 0:
            memory = self.clone.memories.to_unit(self.memory.features())[0]
            chunk = self.clone.chunks.from_unit(self.clone.predict(memory, self.random))
            self.chunk = (chunk @ (1, 1j)).tolist()
        self.steps += 1
        knot = played // STRIDE
        velocity, force = self.chunk[knot], self.settings.press * self.chunk[KNOTS + knot]
        tip = sensed(observation)[0]
        along, lead = velocity / math.hypot(abs(velocity), MOVING), self.target - tip
        self.target += STEP * (velocity - (lead - max(dot(lead, along), 0) * along) / YIELDING_TIME)
        half, x, y = self.settings.stiffness / 2, along.real, along.imag
        springs = half * (1 + x * x), half * x * y, half * (1 + y * y)
        return encode_impedance(self.target - tip, velocity, force, springs, (DAMPING,) * 2)


@dataclass(frozen=True)
class Cloning:
    """The settings of a neural method.

    Attributes:
        stiffness: [N/m] of the spring to the set-point, along the motion. Across, it is half.
        training: multiplies the number of updates, which grows as the root of that of the takes.
        seed: of the varied takes, the first weights, the batches and a sampler's noise.
        knots: of a chunk's six, how many are played before the next chunk is asked for.
        press: multiplies the force, of which worn seals take a part.
    """

    stiffness: float = 4e4
    training: float = 1.0
    seed: int = 0
    knots: int = 5
    press: float = 1.0
    trainer: ClassVar[Trainer]
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {},
        {"press": 1.1},
        {"knots": 3},
        {"stiffness": 2e4},
    ]

    def __post_init__(self) -> None:
        for name in ("stiffness", "training", "press"):
            if not 0 < getattr(self, name) < np.inf:
                raise InputError(f"The {name} is {getattr(self, name)}. Give a positive number.")
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise InputError(f"The seed is {self.seed!r}. Give a whole number from 0.")
        if not isinstance(self.knots, int | np.integer) or not 1 <= self.knots <= KNOTS:
            raise InputError(f"The knots are {self.knots!r}. Give a whole number, 1 to {KNOTS}.")

    def fit(self, demonstrations: Sequence[Demonstration]) -> Policy:
        takes = tuple(np.array(motion).tobytes() for motion in motions_of(demonstrations))
        clone = _clone(type(self).trainer, takes, self.training, self.seed)
        return ChunkPolicy(clone, self)


@lru_cache(maxsize=1)  # Tuning tries each setting on the same takes in turn.
def _clone(trainer: Trainer, takes: tuple[bytes, ...], training: float, seed: int) -> Clone:
    random = np.random.default_rng(seed)
    examples = Examples.of([Motion(*np.frombuffer(t).reshape(2, -1, 2)) for t in takes], random)
    memories, chunks = Scaling.of(examples.memories, 1e-3), Scaling.of(examples.chunks, 1e-3)
    inputs, outputs = memories.to_unit(examples.memories), chunks.to_unit(examples.chunks)
    predict = trainer(inputs, outputs, training * np.sqrt(max(len(takes), 4) / 8), random)
    return Clone(predict, memories, chunks, examples.touch)


def _place_and_force(observation: NDArray[Any]) -> Any:
    tip, force, goal = sensed(observation)
    return np.array([tip - goal, force]).view(np.float64).reshape(2, 1, 2)
