"""`bc`: behaviour cloning from hand-designed history features. Needs the extra `torch`."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np

from baselines.cloning.chunks import Cloning, FixedMemoryModel, Floats, Predictor
from baselines.cloning.network import BATCH, Layers, forward, huber_loss, new_layers, trained

__all__ = ["Bc", "BcPlain"]

WIDTH = 128
UPDATES = 2000


def train(
    memories: Floats, chunks: Floats, effort: float, random: np.random.Generator
) -> Predictor:
    def draw() -> tuple[Floats, Floats]:
        rows = random.integers(len(chunks), size=BATCH)
        return memories[rows], chunks[rows]

    def loss(layers: Layers, memory: Any, chunk: Any) -> Any:
        return huber_loss(forward(layers, memory), chunk)

    first = new_layers([memories.shape[1], WIDTH, WIDTH, WIDTH, chunks.shape[1]], random)
    (layers,) = trained([first], loss, draw, round(effort * UPDATES))
    return lambda memory, _: forward(layers, memory)


@dataclass(frozen=True)
class Bc(Cloning):
    """A perceptron from the memory of the episode to the next chunk of velocity and force."""

    learner = staticmethod(partial(FixedMemoryModel.learn, train))


@dataclass(frozen=True)
class BcPlain(Bc):
    """`bc-plain`: the same network and memory, trained on the demonstrations as they are."""

    augment: bool = field(default=False, kw_only=True)
    tuning_grid: ClassVar[list[dict[str, Any]]] = []
