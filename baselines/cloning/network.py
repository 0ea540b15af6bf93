"""Perceptrons that torch trains and NumPy runs, which is quicker for one input."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.errors import missing_extra

try:
    import torch
except ImportError as error:
    raise missing_extra("PyTorch", "torch") from error

Layers = list[Any]
"""Weights and biases in turn, as arrays or as tensors."""

BATCH = 192
LEARNING_RATE = 5e-3
WEIGHT_DECAY = 0.05


def huber_loss(predicted: Any, wanted: Any) -> Any:
    """Nearly the absolute error, so that rare targets do not bias the prediction."""
    return torch.nn.functional.smooth_l1_loss(predicted, wanted, beta=0.2)


def squared_loss(predicted: Any, wanted: Any) -> Any:
    return torch.nn.functional.mse_loss(predicted, wanted)


def new_layers(sizes: Sequence[int], random: np.random.Generator) -> Layers:
    layers = []
    for inputs, outputs in pairwise(sizes):
        layers += [random.normal(0.0, inputs**-0.5, (inputs, outputs)), np.zeros(outputs)]
    return [each.astype(np.float32) for each in layers]


def forward(layers: Layers, values: Any) -> Any:
    """A perceptron with ReLUs between its layers, for an array or for a batch as a tensor."""
    for index in range(0, len(layers), 2):
        values = rectified(values) if index else values
        weights, bias = layers[index : index + 2]
        is_array = isinstance(values, np.ndarray)
        values = values @ weights + bias if is_array else torch.addmm(bias, values, weights)
    return values


def rectified(values: Any) -> Any:
    """ReLU. On a tensor it works in place, where its gradient costs half that of `clip`."""
    return np.maximum(values, 0.0) if isinstance(values, np.ndarray) else values.relu_()


def lstm(cell: Layers, inputs: Any) -> Any:
    """The hidden states of an LSTM from rest, for a tensor of (time, batch, features)."""
    rest = torch.zeros(1, inputs.shape[1], cell[1].shape[1])
    options = {"has_biases": True, "num_layers": 1, "dropout": 0.0, "train": True}
    return torch.lstm(
        inputs, (rest, rest), cell, **options, bidirectional=False, batch_first=False
    )[0]  # type: ignore[call-overload]


def trained(
    networks: Sequence[Layers],
    loss: Callable[..., Any],
    draw: Callable[[], Sequence[NDArray[np.float32]]],
    updates: int,
    learning_rate: float = LEARNING_RATE,
    largest_gradient: float | None = None,
) -> list[Layers]:
    """The `networks` after AdamW on `loss(*networks, *draw())`.

    It uses one thread and no randomness of its own, so the same batches give the same weights.
    """
    learners = [[torch.tensor(each, requires_grad=True) for each in layers] for layers in networks]
    weights = [each for layers in learners for each in layers]
    optimiser = torch.optim.AdamW(weights, betas=(0.9, 0.99), weight_decay=WEIGHT_DECAY, fused=True)
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        for done in np.arange(1, updates + 1) / (updates + 1):
            optimiser.param_groups[0]["lr"] = learning_rate * float(min(20 * done, 1 - done))
            optimiser.zero_grad()
            loss(*learners, *map(torch.from_numpy, draw())).backward()
            if largest_gradient is not None:
                torch.nn.utils.clip_grad_norm_(weights, largest_gradient, foreach=True)
            optimiser.step()
    finally:
        torch.set_num_threads(threads)
    return [[each.detach().numpy() for each in layers] for layers in learners]
