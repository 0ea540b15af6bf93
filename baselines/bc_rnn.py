"""`bc-rnn`: behaviour cloning with a learned memory. Needs the extra `torch`.

An LSTM reads the position, the velocity and the force, and nothing made by hand such as the place
of a touch. It is trained on the same augmented demonstrations as `bc`, and gives the same chunks.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit

from baselines.cloning.chunks import Cloning, Model
from baselines.cloning.examples import PERIOD, Scaling, Sequences, recurrent_input
from baselines.cloning.network import Layers, forward, huber_loss, lstm, new_layers, trained
from baselines.parts.motion import Array, Motion

__all__ = ["BcRnn"]

HIDDEN, WIDTH = 48, 96  # Units of the LSTM, and of the layer after it.
UPDATES = 500
BATCH = 12  # Whole episodes.
LEARNING_RATE = 1.5e-2


@dataclass(frozen=True, eq=False)
class RecurrentModel:
    """The trained LSTM's weights, in torch's order and layout, and the layers after it."""

    cell: Layers
    head: Layers
    inputs: Scaling
    chunks: Scaling

    def start(self, position: Array, force: Array, random: np.random.Generator) -> "_Episode":
        return _Episode(self, position)


class _Episode:
    """Runs the LSTM in NumPy, once in every `PERIOD` steps."""

    def __init__(self, model: RecurrentModel, position: Array) -> None:
        self._model, self._before, self._steps = model, position, 0
        self._forces: list[Array] = []
        self._hidden = self._cell = np.zeros(HIDDEN, np.float32)

    def add(self, position: Array, force: Array) -> None:
        self._forces.append(force)
        if self._steps % PERIOD == 0:
            from_input, from_hidden, *biases = self._model.cell
            sensed = recurrent_input(self._before, position, np.array(self._forces))
            unit = self._model.inputs.to_unit(sensed[None])[0]
            gates = (from_input @ unit + from_hidden @ self._hidden + sum(biases)).reshape(4, -1)
            enter, keep, _, show = expit(gates)
            self._cell = keep * self._cell + enter * np.tanh(gates[2])
            self._hidden = show * np.tanh(self._cell)
            self._before, self._forces = position, []
        self._steps += 1

    def chunk(self) -> Array:
        return self._model.chunks.from_unit(forward(self._model.head, self._hidden))


def learn(
    motions: list[Motion], effort: float, augment: bool, random: np.random.Generator
) -> Model:
    data = Sequences.of(motions, random, augment)
    input_units, chunk_units = (Scaling.of(a[data.valid]) for a in (data.inputs, data.chunks))
    inputs, chunks = input_units.to_unit(data.inputs), chunk_units.to_unit(data.chunks)

    def draw() -> tuple[Any, ...]:
        rows = random.integers(inputs.shape[1], size=BATCH)
        longest = data.valid[:, rows].sum(axis=0).max()
        return tuple(each[:longest, rows] for each in (inputs, chunks, data.valid))

    def loss(cell: Layers, head: Layers, sensed: Any, chunk: Any, valid: Any) -> Any:
        return huber_loss(forward(head, lstm(cell, sensed)[valid]), chunk[valid])

    first = _new_cell(inputs.shape[2], len(inputs), random)
    head = new_layers([HIDDEN, WIDTH, chunks.shape[2]], random)
    cell, head = trained([first, head], loss, draw, round(effort * UPDATES), LEARNING_RATE, 1.0)
    return RecurrentModel(cell, head, input_units, chunk_units)


def _new_cell(inputs: int, longest: int, random: np.random.Generator) -> Layers:
    """Initial LSTM weights, with gate time constants from one period to the `longest` episode."""
    weights = [random.normal(0.0, size**-0.5, (4 * HIDDEN, size)) for size in (inputs, HIDDEN)]
    keep = random.uniform(0.0, np.log(longest), HIDDEN)
    bias = np.concatenate([-keep / 2, keep, np.zeros(2 * HIDDEN)])
    return [each.astype(np.float32) for each in (weights[0], weights[1] / 2, bias, 0 * bias)]


@dataclass(frozen=True)
class BcRnn(Cloning):
    """An LSTM from what was sensed so far to the next chunk of velocity and force."""

    knots: int = 4
    learner = staticmethod(learn)
    tuning_grid: ClassVar[list[dict[str, Any]]] = []
