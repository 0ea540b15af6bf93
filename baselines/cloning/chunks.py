"""What the neural baselines share: their settings, their training and their controller.

A network predicts a *chunk*: the next `KNOTS` velocities and forces, each held for `STRIDE` steps.
The controller turns each chunk into impedance set-points.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from baselines.cloning.examples import KNOTS, STRIDE, Examples, Scaling
from baselines.cloning.memory import Memory
from baselines.parts.adapter import Baseline, Command, Controller, State
from baselines.parts.motion import Array, Motion
from hydralfd_gym.envs import STEP
from hydralfd_gym.errors import InputError

Floats = NDArray[np.float32]
Predictor = Callable[[Floats, np.random.Generator], Floats]
"""Predicts a chunk from the features of a `Memory`. Input and output are standardised."""
Trainer = Callable[[Floats, Floats, float, np.random.Generator], Predictor]
"""Fits a `Predictor` to standardised features and chunks. The float scales the training time."""

DAMPING = 4e3  # N·s/m
YIELDING_TIME = 0.5  # s: the time constant with which the set-point returns to a blocked tool
MOVING = 0.02  # m/s. Below this speed, the controller blends from moving to being at rest.


class Episode(Protocol):
    """A network's state within one episode. Positions are from the believed goal."""

    def add(self, position: Array, force: Array, /) -> None:
        """Take in one step."""

    def chunk(self) -> Array:
        """The coming velocities, and then the coming forces."""


class Model(Protocol):
    def start(self, position: Array, force: Array, random: np.random.Generator, /) -> Episode:
        """Begin an episode."""


class Learner(Hashable, Protocol):
    def __call__(
        self, motions: list[Motion], effort: float, augment: bool, random: np.random.Generator, /
    ) -> Model:
        """Train for `effort` times the usual number of updates."""


@dataclass(frozen=True, eq=False)
class FixedMemoryModel:
    """A network from the features of `Memory` to a chunk."""

    predict: Predictor
    memories: Scaling
    chunks: Scaling
    touch: float

    @classmethod
    def learn(
        cls,
        train: Trainer,
        motions: list[Motion],
        effort: float,
        augment: bool,
        random: np.random.Generator,
    ) -> "FixedMemoryModel":
        examples = Examples.of(motions, random, augment)
        memories, chunks = Scaling.of(examples.memories), Scaling.of(examples.chunks)
        inputs, outputs = memories.to_unit(examples.memories), chunks.to_unit(examples.chunks)
        return cls(train(inputs, outputs, effort, random), memories, chunks, examples.touch)

    def start(self, position: Array, force: Array, random: np.random.Generator) -> Episode:
        return _FixedMemoryEpisode(self, Memory(position[None], force[None], self.touch), random)


@dataclass(frozen=True, eq=False)
class _FixedMemoryEpisode:
    model: FixedMemoryModel
    memory: Memory
    random: np.random.Generator

    def add(self, position: Array, force: Array) -> None:
        self.memory.add(position[None], force[None])

    def chunk(self) -> Array:
        features = self.model.memories.to_unit(self.memory.features())[0]
        return self.model.chunks.from_unit(self.model.predict(features, self.random))


class ChunkController:
    """The set-point moves at the predicted velocity, and the predicted force is fed forward.

    Along the motion the set-point stays ahead of the tool, so that more friction than was taught
    does not stall it. Across the motion, and at rest, the set-point drifts back to the tool, so
    that the spring adds nothing to the predicted force.
    """

    def __init__(self, model: Model, settings: "Cloning") -> None:
        self.model, self.settings = model, settings

    def reset(self, state: State) -> None:
        random = np.random.default_rng(self.settings.seed)
        self.episode = self.model.start(state.tip - state.goal, state.force, random)
        self.target, self.steps = state.tip, 0

    def step(self, state: State) -> Command:
        self.episode.add(state.tip - state.goal, state.force)
        knot, within = divmod(self.steps % (self.settings.knots * STRIDE), STRIDE)
        self.steps += 1
        if knot == within == 0:
            self.chunk = self.episode.chunk()
        if within == 0:
            self.velocity = velocity = self.chunk[knot]
            self.force = self.settings.press * self.chunk[KNOTS + knot]
            self.along = along = velocity / math.hypot(*velocity, MOVING)
            shape = np.eye(len(along)) + np.outer(along, along)
            self.springs = self.settings.stiffness / 2 * shape
        lead = self.target - state.tip
        slack = lead - max(lead.dot(self.along), 0.0) * self.along
        self.target = self.target + STEP * (self.velocity - slack / YIELDING_TIME)
        return Command(self.target, self.velocity, self.force, self.springs, DAMPING)


@dataclass(frozen=True)
class Cloning(Baseline):
    """The settings of a neural method.

    Attributes:
        stiffness: [N/m] of the spring to the set-point, along the motion. Across, it is half.
        training: multiplies the number of gradient steps. That number also grows as the square
            root of the number of demonstrations.
        seed: of the augmentation, the first weights, the batches and a sampler's noise.
        knots: how many of a chunk's six set-points are played before the next prediction.
        press: multiplies the predicted force, to make up for what is lost to seal friction.
        augment: whether to train on varied copies of the demonstrations.
    """

    stiffness: float = 4e4
    training: float = 1.0
    seed: int = 0
    knots: int = 5
    press: float = 1.0
    augment: bool = field(default=True, kw_only=True)
    learner: ClassVar[Learner]
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {},
        {"press": 1.1},
        {"knots": 3},
        {"stiffness": 2e4},
    ]

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("stiffness", "training", "press"):
            if not 0 < getattr(self, name) < np.inf:
                raise InputError(f"The {name} is {getattr(self, name)}. Give a positive number.")
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise InputError(f"The seed is {self.seed!r}. Give a whole number from 0.")
        if not isinstance(self.knots, int | np.integer) or not 1 <= self.knots <= KNOTS:
            raise InputError(f"The knots are {self.knots!r}. Give a whole number, 1 to {KNOTS}.")

    def _controller(self, motions: list[Motion]) -> Controller:
        takes = tuple(np.array(motion).tobytes() for motion in motions)
        size, learner = motions[0].position.shape[1], type(self).learner
        model = _model(learner, takes, size, self.training, self.augment, self.seed)
        return ChunkController(model, self)


@lru_cache(maxsize=1)  # Tuning tries each setting on the same takes in turn.
def _model(
    learner: Learner, takes: tuple[bytes, ...], size: int, training: float, augment: bool, seed: int
) -> Model:
    motions = [Motion(*np.frombuffer(take).reshape(2, -1, size)) for take in takes]
    effort = training * np.sqrt(max(len(takes), 4) / 8)
    return learner(motions, effort, augment, np.random.default_rng(seed))
