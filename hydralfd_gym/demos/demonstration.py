"""A recorded motion with its contact force."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.orientation import Orientation
from hydralfd_gym.errors import InputError

STEP_RATE = 25.0  # Hz, of an env's steps


@dataclass(frozen=True)
class Doubt:
    """A reason not to trust a result.

    Attributes:
        cause: a short name that programs can test, such as "frozen" or "unit".
        message: the evidence and the remedy.
        options: the words of a command line that would remove the doubt, if any would.
    """

    cause: str
    message: str
    options: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Demonstration:
    """Samples in SI units. `force` is what the tool exerts on the environment.

    The arrays are copied and checked on construction.

    Attributes:
        time: (n,) seconds, increasing.
        position: (n, 2) or (n, 3) metres.
        force: newtons, shaped like `position`.
        extras: further (n,) columns by name.
        metadata: the `# key: value` lines of the file.
        name: its file, and its place there if the file holds several.
        orientation: the tool's, if it was logged.
        reading: the options that it was read with.
        doubts: what looked wrong in the log.
        observations: (steps + 1, size) float32, as an env gives them: at the reset, and after each
            step of 40 ms. None for a log that HydraLfD did not record.
        actions: (steps, size) float32 actions of `action_mode="impedance"`, which say what the
            operator commanded. After a job they go on for as long as its verdict may take.
    """

    time: NDArray[np.float64]
    position: NDArray[np.float64]
    force: NDArray[np.float64]
    extras: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    metadata: Mapping[str, str] = field(default_factory=dict)
    name: str = field(default="", kw_only=True)
    orientation: Orientation | None = field(default=None, kw_only=True, repr=False)
    reading: ReadingOptions = field(default_factory=ReadingOptions, kw_only=True, repr=False)
    doubts: tuple[Doubt, ...] = field(default=(), kw_only=True)
    observations: NDArray[np.float32] | None = field(default=None, kw_only=True, repr=False)
    actions: NDArray[np.float32] | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        for name in ("time", "position", "force"):
            object.__setattr__(self, name, _numbers(name, getattr(self, name)))
        extras = {name: _numbers(name, column) for name, column in self.extras.items()}
        object.__setattr__(self, "extras", extras)
        object.__setattr__(self, "metadata", {str(k): str(v) for k, v in self.metadata.items()})
        self._check_shapes()
        self._check_values()
        self._check_steps()

    @property
    def goal(self) -> NDArray[np.float64] | None:
        """Where the goal was believed to be [m], from the metadata line `goal: x y`."""
        if "goal" not in self.metadata:
            return None
        text, dimension = self.metadata["goal"], self.position.shape[1]
        try:
            goal = np.array(text.split(), dtype=float)
        except ValueError:
            goal = np.empty(0)
        if len(goal) != dimension or not np.isfinite(goal).all():
            raise InputError(f"The goal {text!r} must be {dimension} numbers with spaces between.")
        return goal

    @property
    def env_seed(self) -> int | None:
        """The seed with which `env.reset` makes the simulated world of this recording again."""
        return self._whole_number("env_seed")

    @property
    def variant(self) -> int | None:
        """The variant of its task that it was recorded on."""
        return self._whole_number("variant")

    def averaged(self, rate: float = 25.0) -> "Demonstration":
        """The mean of each window of 1/`rate` seconds. A window with no sample is left out."""
        if not 0 < rate < np.inf:
            raise InputError(f"The rate {rate} must be a positive number of hertz.")
        # The nudge keeps a sample on a window's edge in one window whatever its rounding.
        window = np.floor((self.time - self.time[0]) * rate + 1e-3)
        starts = np.flatnonzero(np.diff(window, prepend=-1))
        counts = np.diff(starts, append=len(window))

        def mean(column: NDArray[np.float64]) -> NDArray[np.float64]:
            return (np.add.reduceat(column, starts).T / counts).T

        time = self.time[0] + mean(self.time - self.time[0])
        extras = {name: mean(column) for name, column in self.extras.items()}
        return replace(
            self,
            time=time,
            position=mean(self.position),
            force=mean(self.force),
            extras=extras,
            orientation=self.orientation and self.orientation[starts + counts // 2],
        )

    def select(self, samples: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Demonstration":
        """The same take with only `samples`. Its env steps run from the reset to the last one."""
        time, observations, actions = self.time[samples], self.observations, self.actions
        cut = time.size and time[-1] < self.time[-1]
        if cut and observations is not None and actions is not None:
            steps = int(time[-1] * STEP_RATE + 1e-3)
            observations, actions = observations[: steps + 1], actions[:steps]
            if steps < 1:
                observations = actions = None
        return replace(
            self,
            time=time,
            observations=observations,
            actions=actions,
            position=self.position[samples],
            force=self.force[samples],
            extras={name: column[samples] for name, column in self.extras.items()},
            orientation=self.orientation and self.orientation[samples],
        )

    def _whole_number(self, key: str) -> int | None:
        try:
            return int(self.metadata[key]) if key in self.metadata else None
        except ValueError:
            raise InputError(f"The {key} {self.metadata[key]!r} must be a whole number.") from None

    def _check_steps(self) -> None:
        if self.observations is None and self.actions is None:
            return
        for name in ("observations", "actions"):
            values = _numbers(name, getattr(self, name)).astype(np.float32)
            if values.ndim != 2 or not np.isfinite(values).all():
                raise InputError(f"{name} must be a table of finite numbers, with a row a step.")
            object.__setattr__(self, name, values)
        assert self.observations is not None and self.actions is not None
        seen, taken = len(self.observations), len(self.actions)
        if seen != taken + 1:
            raise InputError(f"There are {taken} actions, so give {taken + 1} observations.")

    def _check_shapes(self) -> None:
        count = self.time.size
        if count == 0:
            raise InputError("The demonstration is empty. Record at least one sample.")
        if self.time.ndim != 1:
            raise InputError(f"time has shape {self.time.shape}. Give one number a sample.")
        if self.position.shape not in ((count, 2), (count, 3)):
            raise InputError(
                f"position has shape {self.position.shape}. "
                f"Give ({count}, 2) or ({count}, 3): one row for each time."
            )
        if self.force.shape != self.position.shape:
            raise InputError(f"force has shape {self.force.shape}. Give {self.position.shape}.")
        for name, column in self.extras.items():
            if column.shape != (count,):
                raise InputError(f"{name} has shape {column.shape}. Give ({count},).")

    def _check_values(self) -> None:
        for name in ("time", "position", "force"):
            values = getattr(self, name)
            if not np.isfinite(values).all():
                sample = np.argwhere(~np.isfinite(values))[0, 0]
                raise InputError(
                    f"{name} is {values[sample]} at sample {sample}. Remove or mend that sample."
                )
        stalls = np.flatnonzero(np.diff(self.time) <= 0)
        if len(stalls):
            at = stalls[0] + 1
            raise InputError(
                f"time goes from {self.time[at - 1]} to {self.time[at]} s at sample {at}. "
                "It must increase: sort the samples and remove the repeated ones."
            )


def _numbers(name: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error
