"""A batch of episodes. The env is a batch of one, so it cannot differ from the vector env."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.backends.bank import Bank
from hydralfd_gym.backends.factory import as_bank, make_backend
from hydralfd_gym.backends.simulator import Simulator
from hydralfd_gym.envs import observation, saved
from hydralfd_gym.envs.actions import ACTION_SIZES, STEP, TICKS_PER_STEP
from hydralfd_gym.envs.scale import planar_scale
from hydralfd_gym.envs.stepping import (
    INFO_KEYS,
    NOT_FINITE,
    Episode,
    Game,
    Outcome,
    decode_rows,
    judge_rows,
    pairs_of,
    place_rows,
    step_rows,
)
from hydralfd_gym.envs.usual import is_usual
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.lanes import ONE_LANE
from hydralfd_gym.records import Records, blank, pack
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.placement import (
    EpisodeSample,
    EpisodeSampler,
    check_goal,
    check_payload,
    layout_of,
    start_options,
)
from hydralfd_gym.tasks.rules import rules_of
from hydralfd_gym.tasks.task import Task

Options = Mapping[str, Any] | Sequence[Mapping[str, Any] | None] | None
"""A reset's options: for all rows, or a list with each row's."""


@dataclass(frozen=True)
class Recipe:
    """All that is needed to build a batch."""

    task: Task
    action_mode: str
    backend: str
    condition: ConditionSource
    rig: Rig
    variant: int = 0
    arm: bool = False
    count: int = 1
    threads: int = 1


class Episodes:
    """After `reset` or `step`, read `observations` and `outcomes`, which the next call reuses."""

    def __init__(self, recipe: Recipe) -> None:
        task, mode, count = recipe.task, recipe.action_mode, recipe.count
        if mode not in ACTION_SIZES:
            raise unknown_name("action mode", mode, ACTION_SIZES)
        check_goal(task, recipe.rig)
        check_payload(recipe.condition, recipe.rig)
        self.recipe = recipe
        self.action_space = spaces.Box(-1.0, 1.0, (ACTION_SIZES[mode],), np.float32)
        self.episodes, self.outcomes = blank(Episode, count), blank(Outcome, count)
        self.pairs = pairs_of(self.outcomes)
        self._columns = {key: self.outcomes[key] for key in INFO_KEYS}
        self._mask_keys = [f"_{key}" for key in self._columns]
        scale = planar_scale(recipe.rig)
        self.observation_space = observation.observation_space(scale)
        self.observations = np.zeros((count, len(self.observation_space.high)), np.float32)
        self.observations[:, observation.SIZE :] = observation.description_of(scale)
        self._lotteries = [EpisodeSampler(task, recipe.condition)] * count
        self.conditions = [deepcopy(recipe.condition)] * count
        self.begun = False
        self._lots = blank(EpisodeSample, count)
        layout = layout_of(task, recipe.rig.tool.radius)
        self._game = pack(Game(list(ACTION_SIZES).index(mode), layout, rules_of(task), scale))
        self._shared_game = self._game.reshape(())
        self._actions = np.zeros((count, ACTION_SIZES[mode]), np.float32)
        self.bank = _open_bank(recipe)
        if isinstance(self.bank, Simulator):
            arrays = self._actions, self.episodes, self.observations, self.outcomes
            wide = self.bank.lanes != ONE_LANE  # One lane would gain too little for its compile.
            usual = wide and is_usual(self.bank.world) and is_usual(self._game)
            self._crew = self.bank.crew(step_rows, self._shared_game, *arrays, usual or None)

    def set_conditions(self, conditions: Mapping[int, ConditionSource]) -> None:
        """Change these rows' conditions from their next reset, unless any one is refused."""
        distinct = {id(condition): condition for condition in conditions.values()}
        made = {k: (EpisodeSampler(self.recipe.task, v), deepcopy(v)) for k, v in distinct.items()}
        for row, condition in conditions.items():
            self._lotteries[row], self.conditions[row] = made[id(condition)]

    def reset(
        self, rows: Records, generators: Sequence[np.random.Generator], options: Options = None
    ) -> None:
        """Begin new episodes at `rows`, each drawn from its own generator."""
        chosen, starts = rows.tolist(), {}
        if isinstance(options, list):
            wishes = [_wish(options[row]) for row in chosen]
        else:
            wishes = [_wish(options)] * len(chosen)
        numbers = self._lots.view(np.float64).reshape(self.recipe.count, -1)
        for row, (area, start) in zip(chosen, wishes, strict=True):
            numbers[row] = self._lotteries[row].draw(generators[row], area)
            if start is not None:
                starts[row] = start
        place_rows(self._game, self._lots, self.episodes, self.bank.setups, rows)
        if starts:
            self.bank.setups["start"][list(starts)] = list(starts.values())
        self.bank.start(rows)
        self._judge(rows, 0.0)
        self.begun = True

    def step(self, rows: Records, actions: ArrayLike, shape: tuple[int, ...]) -> None:
        """Advance the episodes at `rows`. `actions` must have `shape`."""
        bank = self.bank
        self._actions[:] = self._checked(actions, shape)
        if isinstance(bank, Simulator):
            fault = self._crew.run(rows, TICKS_PER_STEP)
            if fault >= 0:
                bank.fail(fault)
        else:
            arrays = self._actions, self.episodes, bank.readings, bank.commands
            fault = decode_rows(self._shared_game, *arrays, rows)
            if fault != NOT_FINITE:
                bank.run(rows, TICKS_PER_STEP)
                self._judge(rows, STEP)
        if fault == NOT_FINITE:
            bad = rows[np.isfinite(self._actions[rows]).all(axis=1).argmin()]
            where = f" of env {bad}" if self.recipe.count > 1 else ""
            raise InputError(
                f"The action {self._actions[bad].tolist()}{where} is not finite. Give numbers from "
                "−1 to 1. The env has not moved."
            )

    def infos(self, mask: NDArray[np.bool_] | None = None) -> dict[str, Any]:
        """A vector env's `info`, which holds for the rows of `mask`, or for all."""
        info = {key: values.copy() for key, values in self._columns.items()}
        for key in self.pairs:  # They copy several times as fast as complex numbers.
            info[key] = info[key].view(np.float64).reshape(-1, 2)
        masks = np.empty((len(info), self.recipe.count), bool)
        masks[:] = True if mask is None else mask
        info.update(zip(self._mask_keys, masks, strict=True))
        return info

    def get_state(self) -> dict[str, bytes]:
        return saved.save(self._marks, self._arrays())

    def set_state(self, state: Mapping[str, bytes]) -> None:
        saved.restore(state, self._marks, self._arrays())
        self.begun = bool(self.observations[:, : observation.SIZE].any())

    def __getstate__(self) -> tuple[Recipe, list[ConditionSource], dict[str, bytes]]:
        return self.recipe, self.conditions, self.get_state()

    def __setstate__(self, copy: tuple[Recipe, list[ConditionSource], dict[str, bytes]]) -> None:
        Episodes.__init__(self, copy[0])
        self.set_conditions(dict(enumerate(copy[1])))
        self.set_state(copy[2])

    @cached_property
    def _marks(self) -> dict[str, bytes]:
        recipe = self.recipe
        return saved.marks_of(
            task=(recipe.task.geometry, layout_of(recipe.task), rules_of(recipe.task)),
            rig=recipe.rig,
            action_mode=recipe.action_mode,
            backend=recipe.backend,
            size=recipe.count,
        )

    def _checked(self, actions: ArrayLike, shape: tuple[int, ...]) -> Records:
        try:
            values = np.asarray(actions, np.float32)
        except (TypeError, ValueError):
            raise InputError(f"The action {actions!r} is not an array of numbers.") from None
        if values.shape != shape:
            raise InputError(
                f"The action has shape {values.shape}, and the action mode "
                f"{self.recipe.action_mode!r} takes {shape}."
            )
        return values

    def _arrays(self) -> dict[str, Records]:
        if not isinstance(self.bank, Simulator):
            raise InputError(f"The state of the rig at {self.recipe.backend} cannot be copied.")
        own = {"episodes": self.episodes, "outcomes": self.outcomes, "seen": self.observations}
        return {**own, **self.bank.state()}

    def _judge(self, rows: Records, dt: float) -> None:
        bank, seen = self.bank, self.observations
        judge_rows(
            self._shared_game,
            self.episodes,
            bank.setups,
            bank.readings,
            seen,
            self.outcomes,
            rows,
            dt,
        )


def _wish(options: Any) -> tuple[int | None, complex | None]:
    if not (options is None or isinstance(options, Mapping)):
        raise InputError(f"options is {options!r}. Give a dict, such as {{'start_region': 0}}.")
    return start_options(options)


def _open_bank(recipe: Recipe) -> Bank:
    rig, geometry, name = recipe.rig, recipe.task.geometry, recipe.backend
    if recipe.count == 1:
        return as_bank(make_backend(name, rig, geometry, arm=recipe.arm))
    return Simulator(rig, geometry, name, count=recipe.count, threads=recipe.threads)
