"""`flow`: a flow-matching policy over chunks of velocity and force. Needs the extra `torch`.

On the straight path x = (1 − t)·noise + t·chunk, the flow's velocity is (chunk − x)/(1 − t). The
network predicts the chunk, which a small one learns sooner than the velocity.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from baselines.cloning.chunks import Cloning, FixedMemoryModel, Floats, Predictor
from baselines.cloning.network import (
    BATCH,
    Layers,
    forward,
    new_layers,
    rectified,
    squared_loss,
    trained,
)

__all__ = ["Flow"]

WIDTH = 128
UPDATES = 2000
EULER_STEPS = 4
# Sampling starts from this share of the noise that was trained on. That steadies the motion, and
# all but removes a branch that only a minority of the demonstrations took.
TEMPERATURE = 0.5


def train(
    memories: Floats, chunks: Floats, effort: float, random: np.random.Generator
) -> Predictor:
    size = chunks.shape[1]

    def draw() -> tuple[Floats, Floats, Floats]:
        rows = random.integers(len(chunks), size=BATCH)
        time = random.random((BATCH, 1), np.float32) ** 2
        noise = random.standard_normal((BATCH, size), np.float32)
        return memories[rows], _state(noise + time * (chunks[rows] - noise), time), chunks[rows]

    def loss(encoder: Layers, entry: Layers, head: Layers, *batch: Any) -> Any:
        memory, state, chunk = batch
        return squared_loss(_end(entry, head, forward(encoder, memory), state), chunk)

    shapes = [memories.shape[1], WIDTH, WIDTH], [size + 1, WIDTH], [WIDTH, WIDTH, size]
    first = [new_layers(sizes, random) for sizes in shapes]
    encoder, entry, head = trained(first, loss, draw, round(effort * UPDATES))

    def sample(memory: Floats, random: np.random.Generator) -> Floats:
        context = forward(encoder, memory)
        chunk: Any = TEMPERATURE * random.standard_normal(size, np.float32)
        for step in range(EULER_STEPS):
            state = _state(chunk, np.full(1, step / EULER_STEPS, np.float32))
            chunk += (_end(entry, head, context, state) - chunk) / (EULER_STEPS - step)
        return chunk

    return sample


def _end(entry: Layers, head: Layers, context: Any, state: Any) -> Any:
    """The network's estimate of the chunk at which the flow through `state` ends."""
    return forward(head, rectified(context + forward(entry, state)))


def _state(chunk: Floats, time: Floats) -> Floats:
    """The network's input: the time, and the noisy chunk scaled by it, as it is noise at 0."""
    return np.concatenate([time * chunk, time], axis=-1)


@dataclass(frozen=True)
class Flow(Cloning):
    """Samples the next chunk from the episode's history, so demonstrations that branch are not
    averaged."""

    learner = staticmethod(partial(FixedMemoryModel.learn, train))
