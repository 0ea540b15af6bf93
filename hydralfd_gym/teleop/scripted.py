"""Scripted demonstrations."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from hydralfd_gym.backends.factory import make_backend
from hydralfd_gym.backends.simulator import Simulator
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.factory import rig_for
from hydralfd_gym.errors import HydraLfDError, InputError, unknown_name
from hydralfd_gym.rig.files import RigSource
from hydralfd_gym.tasks.catalogue import get_task
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.machine_task import MachineTask
from hydralfd_gym.tasks.task import Task
from hydralfd_gym.teleop.coupling import CouplingSettings
from hydralfd_gym.teleop.flaws import Flaw, as_kept, as_performed, check_flaws
from hydralfd_gym.teleop.habits import STRATEGIES
from hydralfd_gym.teleop.machine_operator import ScriptedMachineTake
from hydralfd_gym.teleop.machine_take import open_station
from hydralfd_gym.teleop.operator import OPERATORS, OperatorSkill
from hydralfd_gym.teleop.scaling import default_coupling
from hydralfd_gym.teleop.scripted_take import CompiledTake, ScriptedTake
from hydralfd_gym.teleop.take import Take

MAX_ATTEMPTS = 8


def teleoperate(
    task: Any,
    backend: Any,
    seed: int | tuple[int, ...],
    *,
    condition: ConditionSource = "nominal",
    start_region: int | None = None,
    operator: OperatorSkill | str = "typical",
    settings: CouplingSettings | None = None,
    on_tick: Callable[[Take], None] | None = None,
    branch: int | None = None,
    strategy: str | None = None,
) -> Take:
    """One take by the scripted operator, in the world that `env.reset(seed=seed)` would draw.

    `on_tick` is given the take after its reset and after each tick. `strategy` is one of
    `STRATEGIES` for `mixed`, which otherwise draws one.
    """
    if isinstance(task, Task) and not task.intent:
        raise InputError(f"The task {task.name!r} has no intent for the scripted operator.")
    if isinstance(operator, str):
        if operator not in OPERATORS:
            raise unknown_name("operator", operator, OPERATORS)
        operator = OPERATORS[operator]
    if np.min(seed) < 0:
        raise InputError(f"The seed is {np.min(seed)}. Give a whole number from 0 up.")
    world = {"condition": condition, "start_region": start_region, "branch": branch}
    kind: Any = CompiledTake if type(backend) is Simulator and on_tick is None else ScriptedTake
    if isinstance(task, MachineTask):
        kind = ScriptedMachineTake
    random = np.random.default_rng(seed)
    take = kind(task, backend, operator, random, strategy, settings=settings, **world)
    going = True
    while going:
        if on_tick is not None:
            on_tick(take)
        going = take.perform(take.most_ticks if on_tick is None else 1)
    return take


def open_machine(task: Any, rig: Any, backend: str, arm: bool) -> Any:
    """Open the machine to record on: a `Backend`, or a `MachineBatch` for a version 2 rig."""
    if isinstance(task, MachineTask):
        return open_station(task, rig, backend)
    return make_backend(backend, rig, task.geometry, arm=arm)


def scripted_demonstrations(
    task: str | Task | MachineTask,
    count: int,
    seed: int = 0,
    *,
    backend: str = "mujoco",
    rig: RigSource = None,
    arm: bool = False,
    first: int = 0,
    variant: int = 0,
    flaws: Sequence[Flaw | None] = (),
    **options: Any,
) -> Iterator[Demonstration]:
    """Yield what `record_demonstrations` returns, one at a time, starting at take `first`."""
    right, other = get_task(task, variant), get_task(task, variant + 1)
    if count < 1:
        raise InputError(f"The count of demonstrations is {count}. Give 1 or more.")
    check_flaws(flaws, count)
    believed = rig_for(right, rig)
    options["settings"] = options.get("settings") or default_coupling(right, believed)
    for index in range(first, first + count):
        flaw = flaws[index - first] if flaws else None
        task = as_performed(right, other, flaw)
        area = index % task.start_regions
        # Closed after each take, so that a real rig is not left armed while the take is saved.
        with closing(open_machine(task, believed, backend, arm)) as machine:
            for attempt in range(MAX_ATTEMPTS):
                take = teleoperate(
                    task,
                    machine,
                    (seed, index, attempt),
                    start_region=area,
                    branch=index,
                    strategy=STRATEGIES[(seed + index) % len(STRATEGIES)],
                    **options,
                )
                if take.success:
                    break
            else:
                last = f"The last take {take.summary}. " if hasattr(take, "summary") else ""
                raise HydraLfDError(
                    f"The scripted operator failed {task.name!r} {MAX_ATTEMPTS} times running. "
                    f"{last}Choose a milder condition, or check the task's intent."
                )
        demonstration = take.demonstration(
            operator="scripted", seed=seed, variant=variant, take=index + 1, discarded_takes=attempt
        )
        yield as_kept(demonstration, flaw, np.random.default_rng((seed, index, MAX_ATTEMPTS)))


def record_demonstrations(
    task: str | Task | MachineTask, count: int, seed: int = 0, **options: Any
) -> list[Demonstration]:
    """Scripted demonstrations at 500 Hz, from each of the task's start areas in turn.

    As a person would, the operator discards a failed take and tries again. `options` are
    `backend`, `rig`, `arm`, `condition` and `variant` as for the env, `operator`, which is a name
    from `OPERATORS` or an `OperatorSkill`, `settings`, a `CouplingSettings`, and `flaws`: for
    each take, None, or `"early"`, `"retry"` or `"wrong"` for imperfect teaching.
    """
    return list(scripted_demonstrations(task, count, seed, **options))
