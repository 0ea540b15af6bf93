"""Checking the `variant` argument, and drawing a random variant of the task for an env."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from hydralfd_gym.errors import InputError

RANDOM = "random"
VariantChoice = int | str | Sequence[int | str]
"""A variant's number, `"random"` for a new draw at each reset, or a list with one for each env."""


def checked_choice(choice: Any, count: int) -> int | str | tuple[int | str, ...]:
    """Check the `variant` argument for `count` envs. A list is returned as a tuple."""
    if not isinstance(choice, list | tuple | range | np.ndarray):
        return _checked(choice)
    if len(choice) != count:
        raise InputError(f"variant has {len(choice)} items. Give one for each of the {count} envs.")
    return tuple(map(_checked, choice))


def _checked(choice: Any) -> int | str:
    if isinstance(choice, str) and choice == RANDOM:
        return RANDOM
    if not isinstance(choice, Integral) or isinstance(choice, bool) or int(choice) < 0:
        raise InputError(f"The variant is {choice!r}. Give a whole number from 0 up, or 'random'.")
    return int(choice)


def draw_variant(generator: np.random.Generator, count: int) -> int:
    """One of `count` variants, without advancing the generator.

    The episode is therefore the same as that of an env made with this variant. The draw uses the
    low bits of the generator's next number, which have no measurable effect on the world.
    """
    state = generator.bit_generator.state
    number = generator.random()
    generator.bit_generator.state = state
    return int(number * 2.0**53) % count
