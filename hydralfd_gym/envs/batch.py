"""A batch of episodes: the part of an env that is the same for every kind of machine.

Each env is one row of the batch's arrays. The single env is a batch of one, so it behaves exactly
as the vector env does.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Protocol

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.envs import state
from hydralfd_gym.envs.lenient import forgive_pauses, with_patience
from hydralfd_gym.envs.observation import DESCRIPTION_SIZE, with_extras
from hydralfd_gym.envs.seeds import RecordedWorld
from hydralfd_gym.envs.variants import RANDOM, draw_variant
from hydralfd_gym.errors import InputError
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tool_limits import ToolLimits

Options = Mapping[str, Any] | Sequence[Mapping[str, Any] | None] | None
"""A reset's options: for all rows, or a list with each row's."""


@dataclass(frozen=True)
class EnvConfig:
    """All that is needed to build a batch. `task` is variant 0, which holds the other variants."""

    task: Any
    action_mode: str
    backend: str
    condition: ConditionSource
    rig: Any
    variant: int | str | tuple[int | str, ...] = 0
    observe_variant: bool = False
    privileged: bool = False
    lenient: bool = False
    arm: bool = False
    count: int = 1
    threads: int = 1


class Sampler(Protocol):
    """Draws an episode's random scene and machine parameters, for one task and one condition."""

    def draw(self, generator: np.random.Generator, area: int | None = None) -> Any: ...


class Batch(ABC):
    """`config.count` parallel episodes. A subclass adds the machine and calls `_allocate` once.

    Attributes:
        tasks: the variants that can occur, by their number.
        variants: the number of the variant that each row is doing.
        actions, observations: (count, size) arrays that each step reuses.
        outcomes: a record for each row. Its fields are `steps`, `reward`, `terminated`, and then
            the keys of `info`. A complex field is a vector in the plane.
    """

    has_ground_truth = True
    rig_limits: ToolLimits | None = None

    def __init__(self, config: EnvConfig) -> None:
        self.config, count = config, config.count
        every = config.task, *config.task.variants
        every = tuple(map(with_patience, every)) if config.lenient else every
        choices = config.variant if isinstance(config.variant, tuple) else (config.variant,)
        numbers = [-1 if choice == RANDOM else int(choice) % len(every) for choice in choices]
        self._choices = np.broadcast_to(np.array(numbers, np.int16), count)
        self._draws_variants = -1 in numbers
        used = range(len(every)) if self._draws_variants else sorted(set(numbers))
        self.tasks: dict[int, Any] = {number: every[number] for number in used}
        self.variants = self._choices.clip(0)
        self._one_hot = np.eye(len(every), dtype=np.float32)
        self.samplers: list[dict[int, Sampler]] = [self._samplers(config.condition)] * count
        self.conditions = [deepcopy(config.condition)] * count
        self.begun = False

    def _allocate(self, action_size: int, measured_space: spaces.Box, outcomes: Records) -> None:
        """Make the arrays. `measured_space` is the observation's space without the variant."""
        count = self.config.count
        self.action_space = spaces.Box(-1.0, 1.0, (action_size,), np.float32)
        self.observation_space = measured_space
        if self.config.observe_variant:
            size = len(self._one_hot)
            high = with_extras(measured_space.high, np.ones(size, np.float32))
            high[-DESCRIPTION_SIZE:] = np.maximum(high[-DESCRIPTION_SIZE:], 2)
            self.observation_space = spaces.Box(-high, high, dtype=np.float32)
        self.actions = np.zeros((count, action_size), np.float32)
        self.observations = np.zeros((count, len(measured_space.high)), np.float32)
        self.outcomes = outcomes
        self.info_keys = list(outcomes.dtype.names or ())[3:]
        self._columns = {key: outcomes[key] for key in self.info_keys}
        self._vectors = {
            key: column[:, None].view(np.float64) if column.dtype.kind == "c" else column
            for key, column in self._columns.items()
            if column.dtype.kind == "c" or column.ndim > 1
        }

    def task_of(self, row: int) -> Any:
        return self.tasks[int(self.variants[row])]

    def set_conditions(self, conditions: Mapping[int, ConditionSource]) -> None:
        """Change these rows' conditions from their next reset. If any is invalid, none changes."""
        distinct = {id(condition): condition for condition in conditions.values()}
        made = {key: (self._samplers(each), deepcopy(each)) for key, each in distinct.items()}
        for row, condition in conditions.items():
            self.samplers[row], self.conditions[row] = made[id(condition)]

    def reset(
        self,
        rows: Records,
        generators: Sequence[np.random.Generator],
        options: Options = None,
        worlds: Mapping[int, RecordedWorld] | None = None,
    ) -> None:
        """Begin new episodes at `rows`, each drawn from its own generator.

        `worlds` has the rows whose generator was just seeded with a recording's seed.
        """
        chosen = rows.tolist()
        each = [options[r] for r in chosen] if isinstance(options, list) else [options] * len(rows)
        if self._draws_variants or options is not None or worlds:
            each = [
                self._prepare(row, generators[row], own, (worlds or {}).get(row))
                for row, own in zip(chosen, each, strict=True)
            ]
        self._reset(rows, generators, each)
        self.begun = True

    def step(self, rows: Records, actions: ArrayLike, shape: tuple[int, ...]) -> None:
        """Advance the episodes at `rows`. `actions` must have `shape`."""
        try:
            values = np.asarray(actions, np.float32)
        except (TypeError, ValueError):
            raise InputError(f"The action {actions!r} is not an array of numbers.") from None
        if values.shape != shape:
            raise InputError(
                f"The action has shape {values.shape}, and the action mode "
                f"{self.config.action_mode!r} takes {shape}."
            )
        self.actions[:] = values
        self._step(rows)
        if self.config.lenient:
            forgive_pauses(self.outcomes)

    def observed(self, rows: int | slice = slice(None)) -> NDArray[np.float32]:
        """Copy the observations, adding the one-hot variant if `observe_variant` is set."""
        if not self.config.observe_variant:
            return self.observations[rows].copy()
        return with_extras(self.observations[rows], self._one_hot[self.variants[rows]])

    def first_result(self) -> tuple[float, bool, dict[str, Any]]:
        """The reward, the termination flag and the `info` of row 0, for a single env."""
        _, reward, terminated, *values = self.outcomes.item(0)
        info = dict(zip(self.info_keys, values, strict=True))
        for key, vectors in self._vectors.items():
            info[key] = vectors[0].copy()
        if not self.has_ground_truth:
            del info["contact_force"]
        if self.config.privileged:
            info["privileged"] = row_of(self.privileged(), 0)
        return reward, terminated, info

    def infos(self, mask: NDArray[np.bool_] | None = None) -> dict[str, Any]:
        """Build a vector env's `info`, marked as valid for the rows of `mask`, or for all rows."""
        info: dict[str, Any] = {key: values.copy() for key, values in self._columns.items()}
        # Copying as complex numbers and then viewing as pairs is several times faster.
        for key in self._vectors:
            info[key] = info[key].view(np.float64).reshape(self.config.count, -1)
        if self.config.privileged:
            info["privileged"] = self._with_masks(self.privileged(), mask)
        return self._with_masks(info, mask)

    def privileged(self) -> dict[str, NDArray[Any]]:
        """What is hidden from a policy, by name, as new arrays with a row for each env."""
        hidden = {name: np.array(values) for name, values in self._hidden().items()}
        return {"variant": self.variants.astype(np.int64), **hidden}

    def get_state(self) -> dict[str, bytes]:
        return state.save(self._digests, self._all_arrays())

    def set_state(self, saved: Mapping[str, bytes]) -> None:
        arrays = self._all_arrays()
        state.restore(saved, self._digests, arrays)
        self.begun = bool(arrays["begun"][0])

    def copy_state(self, other: "Batch") -> None:
        """Take the state of a batch that differs from this one only in its action mode."""
        self.set_state(other.get_state() | self._digests)

    def __getstate__(self) -> tuple[EnvConfig, list[ConditionSource], dict[str, bytes]]:
        return self.config, self.conditions, self.get_state()

    def __setstate__(self, copy: tuple[EnvConfig, list[ConditionSource], dict[str, bytes]]) -> None:
        type(self).__init__(self, copy[0])
        self.set_conditions(dict(enumerate(copy[1])))
        self.set_state(copy[2])

    @abstractmethod
    def view(self, kind: str, task: Any, size: tuple[int, int]) -> Any:
        """A renderer of (width, height) pixels, whose `frame(snapshot)` gives a picture."""

    @abstractmethod
    def snapshot(self, row: int, reveal: bool) -> Any:
        """What a view needs to draw this row now."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _sampler(self, task: Any, condition: ConditionSource) -> Sampler: ...

    @abstractmethod
    def _reset(
        self,
        rows: Records,
        generators: Sequence[np.random.Generator],
        options: Sequence[Any],
    ) -> None:
        """Draw row r from `samplers[r][variants[r]]`. `options` has a dict or None for each row."""

    @abstractmethod
    def _step(self, rows: Records) -> None:
        """Step with `actions`. If one is not finite, call `_refuse_actions` before any moves."""

    @abstractmethod
    def _hidden(self) -> dict[str, NDArray[Any]]:
        """Return the true scene and machine parameters by name. The arrays may be live views."""

    @abstractmethod
    def _arrays(self) -> dict[str, Records]:
        """The live arrays of the machines and the task, which a saved state copies."""

    @abstractmethod
    def _task_signature(self, task: Any) -> Any:
        """The data of a task that a saved state depends on, as dataclasses, tuples and numbers."""

    def _refuse_actions(self, rows: Records) -> None:
        bad = rows[np.isfinite(self.actions[rows]).all(axis=1).argmin()]
        where = f" of env {bad}" if self.config.count > 1 else ""
        raise InputError(
            f"The action {self.actions[bad].tolist()}{where} is not finite. Give numbers from "
            "−1 to 1. The env has not moved."
        )

    def _samplers(self, condition: ConditionSource) -> dict[int, Sampler]:
        return {number: self._sampler(task, condition) for number, task in self.tasks.items()}

    def _prepare(
        self, row: int, generator: np.random.Generator, options: Any, world: RecordedWorld | None
    ) -> dict[str, Any] | None:
        """Choose the row's variant, and return the options that are left for the subclass."""
        if not (options is None or isinstance(options, Mapping)):
            raise InputError(f"options is {options!r}. Give a dict, such as {{'start_region': 0}}.")
        left = dict(options or {})
        if "variant" in left:
            self.variants[row] = self._asked_variant(row, left.pop("variant"))
        elif self._choices[row] < 0:
            self.variants[row] = draw_variant(generator, len(self.tasks))
        if world is not None:
            area = left.setdefault("start_region", world.start_region)
            for _ in range(world.discarded_draws):
                self.samplers[row][int(self.variants[row])].draw(generator, area)
        return left or None

    def _asked_variant(self, row: int, variant: Any) -> int:
        if not isinstance(variant, Integral) or isinstance(variant, bool) or int(variant) < 0:
            raise InputError(f"The option variant is {variant!r}. Give a whole number from 0 up.")
        number = int(variant) % len(self._one_hot)
        if self._choices[row] not in (-1, number):
            raise InputError(
                f"The reset asks for variant {variant}, and the env was made for variant "
                f"{self._choices[row]}. Make it with variant='random'."
            )
        return number

    def _with_masks(self, info: dict[str, Any], mask: NDArray[np.bool_] | None) -> dict[str, Any]:
        masks = np.empty((len(info), self.config.count), bool)
        masks[:] = True if mask is None else mask
        info.update(zip([f"_{key}" for key in info], masks, strict=True))
        return info

    def _all_arrays(self) -> dict[str, Records]:
        own = {"outcomes": self.outcomes, "seen": self.observations, "variants": self.variants}
        return {**own, "begun": np.array([self.begun]), **self._arrays()}

    @cached_property
    def _digests(self) -> dict[str, bytes]:
        config = self.config
        return state.digests_of(
            task=[self._task_signature(task) for task in self.tasks.values()],
            variant=self._choices.tobytes() if len(self.tasks) > 1 else None,
            rig=getattr(config.rig, "fingerprint", config.rig),
            action_mode=config.action_mode,
            backend=config.backend,
            size=config.count,
        )


def row_of(columns: Mapping[str, Any], row: int) -> dict[str, Any]:
    """One env's part of a vector env's `info`, as a single env gives it."""
    picked = {
        key: row_of(values, row) if isinstance(values, Mapping) else values[row]
        for key, values in columns.items()
        if not key.startswith("_")
    }
    return {key: v.item() if isinstance(v, np.generic) else v for key, v in picked.items()}
