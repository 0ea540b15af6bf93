"""What the benchmark asks of a method, and of the policy that it learns."""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

from numpy.typing import NDArray

from hydralfd_gym.demos.demonstration import Demonstration

METHOD_TIMEOUT = 3600.0  # s that one call into a method may take, unless the user says otherwise.


@runtime_checkable
class Policy(Protocol):
    """Acts through the env like any agent. It sees the observation and nothing else."""

    @property
    def action_mode(self) -> str:
        """The env's action mode: "velocity", "impedance" or "valve". A plain attribute will do."""

    def reset(self, observation: NDArray[Any], /) -> None:
        """Begin an episode at its first observation, forgetting any earlier episode."""

    def act(self, observation: NDArray[Any], /) -> NDArray[Any]:
        """The action for the coming step."""


@runtime_checkable
class Method(Protocol):
    """Learns a policy from demonstrations. It must be constructible with no arguments.

    An optional class attribute `tuning_grid`, a short list of keyword dicts for the constructor,
    names the settings that `hydralfd tune` tries. A constructor with the keyword `rig` is given
    the machine, unless that is the built-in crane. One with the keyword `force_signal` is given
    "contact" in a suite whose baselines use the contact-force estimator.
    """

    def fit(self, demonstrations: Sequence[Demonstration], /) -> Policy:
        """Learn a policy, or raise `LearningError` to refuse these demonstrations."""
