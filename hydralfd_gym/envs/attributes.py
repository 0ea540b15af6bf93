"""The public attributes of the envs. Setting one either takes effect or raises an error."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from numbers import Integral, Real
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np
from gymnasium.utils import seeding

from hydralfd_gym.envs.actions import STEP
from hydralfd_gym.envs.batch import Batch
from hydralfd_gym.envs.display import Display
from hydralfd_gym.envs.seeds import RecordedWorld, recorded_world
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.task import Task

Value = TypeVar("Value")
Indices = int | Iterable[int] | None
NO_LIMIT = -1
_SETTABLE = "condition", "max_episode_steps", "render_mode", "view", "reveal", "width", "height"
_GENERATORS = "np_random", "np_random_seed"
_SPACES = "action_space", "observation_space"


class _Fixed(Generic[Value]):
    """A field of the env's `EnvConfig`, which cannot be set."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, env: Any, owner: type | None = None) -> Value:
        return self if env is None else self._value(env._batch)  # type: ignore[return-value]

    def _value(self, batch: Batch) -> Any:
        return getattr(batch.config, self._name)

    def __set__(self, env: Any, value: Any) -> NoReturn:
        raise InputError(
            f"An env's {self._name} is fixed when it is made. Make another, or change `condition`."
        )


class _Task(_Fixed[Task]):
    """The variant that the env is doing. In a vector, that of the first env."""

    def _value(self, batch: Batch) -> Any:
        return batch.task_of(0)


class _Variant(_Fixed[Any]):
    """The number of the current variant, or a tuple of them if a vector mixes variants."""

    def _value(self, batch: Batch) -> Any:
        if isinstance(batch.config.variant, int):
            return batch.config.variant
        return int(batch.variants[0]) if batch.config.count == 1 else tuple(batch.variants.tolist())


class _DisplaySetting:
    """A setting of the env's `Display`. A new value replaces the display."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, env: Any, owner: type | None = None) -> Any:
        return self if env is None else env._display.settings[self._name]

    def __set__(self, env: Any, value: Any) -> None:
        old, env._display = env._display, Display(**env._display.settings | {self._name: value})
        old.close()


class EnvAttributes:
    """The attributes that the env and the vector env both have."""

    _batch: Batch
    _display: Display
    render_mode: Any = _DisplaySetting()
    view, reveal = _DisplaySetting(), _DisplaySetting()
    width, height = _DisplaySetting(), _DisplaySetting()
    task, variant = _Task(), _Variant()
    observe_variant, privileged = _Fixed[bool](), _Fixed[bool]()
    lenient = _Fixed[bool]()
    rig = _Fixed[Rig]()
    action_mode = _Fixed[str]()
    backend = _Fixed[str]()
    arm = _Fixed[bool]()


class VectorAttributes(EnvAttributes):
    """The attributes of the envs in a vector."""

    num_envs: int
    _generators: list[Any]
    _seeds: list[Any]
    threads = _Fixed[int]()

    @property
    def condition(self) -> tuple[ConditionSource, ...]:
        """Each env's condition from its next reset. Set one for all, or a list of them."""
        return self.get_attr("condition")

    @condition.setter
    def condition(self, value: ConditionSource | Sequence[ConditionSource]) -> None:
        self.set_attr("condition", value)

    @property
    def max_episode_steps(self) -> int:
        return self._limit

    @max_episode_steps.setter
    def max_episode_steps(self, value: int | None) -> None:
        if not (value is None or (isinstance(value, Real) and (value >= 0 or value == NO_LIMIT))):
            raise InputError(f"max_episode_steps is {value!r}. Give a count, or −1 for no limit.")
        longest = max(task.time_limit for task in self._batch.tasks.values())
        self._limit = value or round(longest / STEP)

    @property
    def np_random(self) -> tuple[np.random.Generator, ...]:
        """Each env's generator, as in Gymnasium's own vectors."""
        self._seed(range(self.num_envs), [None] * self.num_envs)
        return tuple(self._generators)

    @np_random.setter
    def np_random(self, value: np.random.Generator | Sequence[np.random.Generator]) -> None:
        self._generators = one_each("np_random", value, self.num_envs)
        self._seeds = [-1] * self.num_envs

    @property
    def np_random_seed(self) -> tuple[int, ...]:
        self._seed(range(self.num_envs), [None] * self.num_envs)
        return tuple(self._seeds)

    def get_attr(self, name: str, indices: Indices = None) -> tuple[Any, ...]:
        """An attribute's value in each env, or in those of `indices`."""
        rows = rows_of(indices, self.num_envs)
        if name == "condition":
            return tuple(deepcopy(self._batch.conditions[row]) for row in rows)
        if name == "task":
            return tuple(self._batch.task_of(row) for row in rows)
        if name == "variant" and isinstance(variants := self.variant, tuple):
            return tuple(variants[row] for row in rows)
        value = getattr(self, f"single_{name}" if name in _SPACES else name)
        return tuple(value[row] if name in _GENERATORS else value for row in rows)

    def set_attr(self, name: str, values: Any, indices: Indices = None) -> None:
        """Set an attribute in all envs, or in those of `indices`. A list has one value each."""
        if name not in _SETTABLE:
            raise InputError(f"Setting {name!r} would change no env. Set {', '.join(_SETTABLE)}.")
        rows = rows_of(indices, self.num_envs)
        wanted = dict(zip(rows, one_each(name, values, len(rows)), strict=True))
        if name == "condition":
            self._batch.set_conditions(wanted)
            return
        first, *others = (wanted.get(row, getattr(self, name)) for row in range(self.num_envs))
        if any(other != first for other in others):
            raise InputError(f"All envs of a vector have one {name}. Set it for them all.")
        setattr(self, name, first)

    def _seed(self, rows: Sequence[int], seeds: Sequence[int | None]) -> dict[int, RecordedWorld]:
        """Seed the generators. Returns the `RecordedWorld` of each row with a packed seed."""
        worlds = {}
        for row in rows:
            if seeds[row] is not None and (world := recorded_world(seeds[row])):
                self._generators[row], self._seeds[row] = world.generator(), seeds[row]
                worlds[row] = world
            elif seeds[row] is not None or self._generators[row] is None:
                self._generators[row], self._seeds[row] = seeding.np_random(seeds[row])
        return worlds


def one_each(name: str, value: Any, count: int) -> list[Any]:
    """Return `count` values: the items of a list, or copies of a single value."""
    values = list(value) if isinstance(value, list | tuple) else [value] * count
    if len(values) != count:
        raise InputError(f"{name} has {len(values)} items. Give one, or {count}.")
    return values


def rows_of(indices: Indices, count: int) -> list[int]:
    """The envs that an index or several pick, as in a list. `None` picks all."""
    if indices is None:
        return list(range(count))
    wanted = list(indices) if isinstance(indices, Iterable) else [indices]
    for index in wanted:
        if isinstance(index, bool) or not (isinstance(index, Integral) and -count <= index < count):
            raise InputError(f"There is no env {index!r}. Give indices from 0 to {count - 1}.")
    return [int(index) % count for index in wanted]
