"""Free motion to a goal within the rig's own reach, for any version 2 rig."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hydralfd_gym.control.path import quintic
from hydralfd_gym.errors import InputError
from hydralfd_gym.machines import MachineRig, MachineSimulator
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.machine_task import Array, MachineTask, Shape
from hydralfd_gym.tasks.spatial.conditions import ConditionSampler, Sample, write_variation
from hydralfd_gym.tasks.spatial.geometry import in_space
from hydralfd_gym.tasks.spatial.goal_batch import GoalBatch

LONGEST_SHARE = 0.3  # The greatest distance to a goal, as a fraction of the rig's reach.
SHORTEST_SHARE = 0.4  # The least distance to a goal, as a fraction of the greatest.
TRAVEL_TIME = 8.0  # s. No goal is farther than this much travel at `cruising_speed`.
# A start and a repeated goal vary on each axis by this fraction of the greatest distance.
SCATTER = 0.03
MAX_DRAWS = 100


def cruising_speed(rig: MachineRig) -> float:
    """Return a tool speed [m/s] that is well within the rig's limit."""
    return min(0.25, 0.5 * rig.max_speed)


@dataclass(frozen=True)
class ReachTask(MachineTask):
    """The tool starts near its home. The goal lies in any direction, along a free straight line.

    With `start_region=0`, as in a recording, the goal is always near the same point, so that the
    demonstrations repeat one motion.
    """

    def working_force(self, rig: MachineRig) -> float:
        return 1.5 * rig.max_force

    def free_zone(self, rig: MachineRig) -> tuple[Array, Array]:
        margin = np.full(len(rig.coordinates), np.clip(0.01 * rig.reach, 0.01, 0.05))
        return -margin, margin

    def sampler(self, rig: MachineRig, condition: ConditionSource) -> ConditionSampler:
        return ConditionSampler(rig, condition)

    def batch(self, rig: MachineRig, count: int, threads: int) -> "ReachBatch":
        return ReachBatch(self, rig, count, threads)


class ReachBatch(GoalBatch):
    def __init__(self, task: ReachTask, rig: MachineRig, count: int, threads: int) -> None:
        super().__init__(rig, MachineSimulator(rig, (), count=count, threads=threads))
        self._task, self._size = task, len(rig.coordinates)
        self._longest = min(LONGEST_SHARE * rig.reach, TRAVEL_TIME * cruising_speed(rig))
        self._tolerance = task.free_zone(rig)[1][0]

    def reset(
        self,
        rows: Records,
        variants: Sequence[int],
        samples: Sequence[Sample],
        starts: Sequence[Array | None],
    ) -> None:
        n, zone, endless = self._size, np.full(3, self._tolerance), np.full(3, math.inf)
        for row, sample, start in zip(rows, samples, starts, strict=True):
            setup, scatter = self.simulator.setups[row], (2 * sample.uniforms - 1) * SCATTER
            if start is None:
                start = self.rig.home + self._longest * scatter[:n] + sample.vector("start")[:n]
            if sample.area is None:
                goal = self._drawn_goal(np.random.default_rng((sample.seed, 1)), SHORTEST_SHARE)
            else:
                goal = self._repeated_goal + self._longest * scatter[3 : 3 + n]
            self.goals[row] = goal = goal + sample.vector("goal")[:n]
            setup["start"][:n] = start
            write_variation(setup, sample)
            self.rules[row] = (
                *(0.0, np.eye(3), np.pad(goal, (0, 3 - n)), -zone, zone, -endless, endless),
                *(False, False, False, False),
                *(self._task.force_limit, self._task.time_limit, math.inf),
            )
        self.simulator.start(rows)

    def shapes(self, row: int, reveal: bool) -> list[Shape]:
        return []

    def operator(self, skill: Any, generator: np.random.Generator, manner: Any) -> "ReachOperator":
        start = self.simulator.readings["measured"]["position"][0, : self._size].copy()
        end = self.goals[0] + skill.aim * generator.normal(size=self._size)
        speed = manner.about(0.7 * cruising_speed(self.rig), skill.spread)
        return ReachOperator(start, end, speed, manner)

    def work_area(self) -> tuple[Array, Array]:
        home = in_space(self.rig.coordinates, self.rig.home)
        return home - self._longest, home + self._longest

    @cached_property
    def _repeated_goal(self) -> Array:
        return self._drawn_goal(np.random.default_rng(0), 0.7)

    def _drawn_goal(self, generator: np.random.Generator, shortest: float) -> Array:
        """Draw a goal whose straight line from the home is reachable, also 30% past the goal."""
        rig, height = self.rig, in_space(self.rig.coordinates, self.rig.home)[2]
        for draw in range(MAX_DRAWS):
            way = generator.normal(size=self._size)
            way *= generator.uniform(shortest, 1.0) * self._longest / np.linalg.norm(way)
            way *= 1 - draw / MAX_DRAWS  # A cramped machine gets nearer goals.
            buried = height + in_space(rig.coordinates, way)[2] < min(
                rig.tool.radius or 0.0, height - 0.3
            )
            if not buried and all(
                rig.posture(rig.home + k * way) is not None for k in (1.3, 1, 0.5)
            ):
                return rig.home + way
        raise InputError(
            f"The rig {rig.name} can move its tool along no straight line from its home. Give each "
            "axis a `home` well inside its range, and see `hydralfd rig show`."
        )


class ReachOperator:
    """Moves the hand along a minimum-jerk path, with the habits of its `Manner`."""

    spring = 0.0

    def __init__(self, start: Array, end: Array, speed: float, manner: Any) -> None:
        self._start, self._way, self._manner = start, end - start, manner
        self._length = float(np.linalg.norm(self._way))
        self._duration, self._clock, self._time = self._length / speed, 0.0, 0.0
        up, direction = np.eye(len(start))[-1], self._way / self._length
        self._bow = manner.bow(direction, self._length, 0.1 * self._length, up)

    def act(self, time: float, tip: Array, felt: Array) -> tuple[Array, Array] | None:
        if self._clock > self._duration + 1.0:
            return None
        dt, self._time = time - self._time, time
        self._clock += dt * self._manner.pace(time, dt, False)
        share = float(quintic(0.0, 1.0, self._duration, self._clock)[0])
        return self._start + share * self._way + self._bow(share * self._length), 0 * tip
