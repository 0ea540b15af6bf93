"""A digging job as an env task: its random sites, its simulation and its scripted operator."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.compiled import entry
from hydralfd_gym.errors import InputError
from hydralfd_gym.machines import MachineRig, MachineSimulator
from hydralfd_gym.plane import Vec2, clip
from hydralfd_gym.records import Records, as_row, blank
from hydralfd_gym.soil import Soil
from hydralfd_gym.soil.ground import Ground, surface_at
from hydralfd_gym.soil.terrain import BUCKET
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.digging.conditions import Condition, read_condition
from hydralfd_gym.tasks.digging.digger import Digger, style_of
from hydralfd_gym.tasks.digging.goal import DRAG_LIMIT, Goal, Score, judge
from hydralfd_gym.tasks.digging.jobs import DiggingJob, Site
from hydralfd_gym.tasks.digging.scenery import scenery
from hydralfd_gym.tasks.machine_task import Array, MachineTask, Shape, TaskBatch

# The surface is observed at these places, in metres beyond the edge, as heights above the edge.
SIGHT_LINES = (-2.0, -1.5, -1.0, -0.6, -0.3, -0.1, 0.15, 0.4, 0.8, 1.3, 2.0)
HIGHEST = 12.0  # m
ENTRY_SPREAD = 0.15, 0.1  # m either way, along x and z
START = (-0.05, 0.35, 40.0), (0.25, 0.6, 55.0)  # m from the entry, and degrees of rake
METRICS = {
    "volume": "Volume [m³]",
    "cycle_time": "Cycle time [s]",
    "specific_energy": "Energy [J/m³]",
    "peak_drag": "Peak drag [N]",
}


def slope_of(extras: Array) -> float:
    """Estimate the ground's slope between the edge and the machine from `Observation.extras`."""
    return float(np.polyfit(SIGHT_LINES[:7], extras[:7], 1)[0])


class Sample(NamedTuple):
    entry: Vec2
    soil: Soil
    site: Site
    start: Array
    machine: dict[str, float]
    seed: int


@dataclass(frozen=True)
class SiteSampler:
    job: DiggingJob
    condition: Condition

    def draw(self, generator: np.random.Generator, area: int | None = None) -> Sample:
        x, z = (generator.uniform(-spread, spread) for spread in ENTRY_SPREAD)
        entry = complex(self.job.entry + x, z)
        x, z, rake = generator.uniform(*START)
        start = np.array([entry.real + x, entry.imag + z, math.radians(rake) - BUCKET.rake])
        soils = self.condition.draw_soils(generator, self.job.cohesions)
        site = self.job.site(generator, soils, entry)
        machine = {name: generator.uniform(*span) for name, span in self.condition.machine.items()}
        return Sample(entry, soils[0], site, start, machine, int(generator.integers(2**62)))


@dataclass(frozen=True)
class DiggingTask(MachineTask):
    """A task for an excavator in soil.

    Attributes:
        work: what is to be dug.
        lean_limit: how long [s] the bucket may push on rock or a pipe that stops it.
        limits_strokes: whether too long a stroke or too many passes end the episode.
    """

    work: DiggingJob
    _: KW_ONLY
    lean_limit: float = 1.2
    limits_strokes: bool = True
    rig: Any = "excavator"
    force_limit: float = DRAG_LIMIT
    metrics: ClassVar[Mapping[str, str]] = METRICS
    steering_speed: ClassVar[float | None] = 0.6

    @property
    def is_hidden(self) -> bool:
        return True

    def sampler(self, rig: MachineRig, condition: ConditionSource) -> SiteSampler:
        return SiteSampler(self.work, read_condition(condition))

    def batch(self, rig: MachineRig, count: int, threads: int) -> "DiggingBatch":
        if tuple(rig.coordinates) != ("x", "z", "pitch") or rig.tool.arc_radius != 1.0:
            raise InputError(
                f"The task {self.name!r} needs a tool with the coordinates x, z and pitch, and an "
                f"arc_radius of 1 m, as the preset 'excavator' has. {rig.name!r} has "
                f"{', '.join(rig.coordinates)} and {rig.tool.arc_radius:g} m."
            )
        return DiggingBatch(self, rig, count, threads)


class DiggingBatch(TaskBatch):
    def __init__(self, task: DiggingTask, rig: MachineRig, count: int, threads: int) -> None:
        self.grounds, self.targets, self.scores = (blank(r, count) for r in (Ground, Goal, Score))
        simulator = MachineSimulator(rig, (), count=count, threads=threads, ground=self.grounds)
        super().__init__(rig, simulator, [HIGHEST] * len(SIGHT_LINES) + [1.0])
        self.outcomes = {key: self.scores[key] for key in (*self.outcomes, "fill", *METRICS)}
        self.done = self.scores["done"]
        self._tasks: list[Any] = [task, *task.variants]
        self._variants = np.zeros(count, np.int64)
        self._soils = np.zeros((count, 5))
        self._unvaried = simulator.setups["variation"][0].copy()
        truth = simulator.readings["truth"]
        self._truth = truth["position"], truth["velocity"], truth["energy"]

    def reset(
        self,
        rows: Records,
        variants: Sequence[int],
        samples: Sequence[Sample],
        starts: Sequence[Array | None],
    ) -> None:
        setups = self.simulator.setups
        for row, variant, sample, start in zip(rows, variants, samples, starts, strict=True):
            self.grounds[row] = sample.site.terrain.record[0]
            self.targets[row] = as_row(sample.site.goal)
            self.targets["lean_limit"][row] = self._tasks[variant].lean_limit
            self.goals[row] = sample.entry.real, sample.entry.imag, 0.0
            self._variants[row], self._soils[row] = variant, list(vars(sample.soil).values())
            setups["start"][row] = sample.start if start is None else start
            setups["seed"][row], setups["variation"][row] = sample.seed, self._unvaried
            for name, value in sample.machine.items():
                setups["variation"][name][row] = value
        self.scores[rows] = 0
        self.simulator.start(rows)

    def judge(self, rows: Records, dt: float) -> None:
        records = self.grounds, self.targets, self.scores
        _judge_rows(rows, float(dt), *records, *self._truth, self.extras)
        if dt == 0 and not self._tasks[0].limits_strokes:
            self.scores["longest_stroke"][rows], self.scores["most_passes"][rows] = np.inf, 0

    def shapes(self, row: int, reveal: bool) -> list[Shape]:
        return scenery(self.grounds[row : row + 1], self.targets[row], reveal)

    def readout(self, row: int) -> list[str]:
        ground, tool = self.grounds[row], self.simulator.readings["measured"]["position"][row]
        return [
            f"load {ground['load']:.0f} kg, {ground['load'] / ground['capacity']:.0%} full",
            f"drag {abs(ground['totals']['drag']) / 1e3:.0f} of {DRAG_LIMIT / 1e3:.0f} kN",
            f"depth {self.goals[row, 1] - tool[1]:.2f} m",
        ]

    def work_area(self) -> tuple[Array, Array]:
        return np.array([3.5, -0.6, -1.0]), np.array([9.8, 0.6, 2.0])

    def ground_level(self) -> None:
        return None

    def operator(self, skill: Any, generator: np.random.Generator, manner: Any) -> Digger:
        job = self._tasks[self._variants[0]].work
        style, slope = style_of(skill, generator, manner), slope_of(self.extras[0])
        return Digger(job.plan, complex(*self.goals[0, :2]), slope, style)

    def hidden(self) -> dict[str, NDArray[Any]]:
        pipes = self.grounds["pipes"]["centre"][:, 0]
        return {
            "soil": self._soils,
            "pipe": np.column_stack([self.grounds["pipe_count"], pipes.real, pipes.imag]),
            "rock": self.grounds["rock"][:, 80:160:5].clip(-HIGHEST),
            "longest_stroke": self.scores["longest_stroke"].clip(max=1e3),
            "most_passes": self.scores["most_passes"],
            "stroke": self.grounds["totals"]["stroke"],
        }

    def state(self) -> dict[str, NDArray[Any]]:
        own = {"targets": self.targets, "scores": self.scores, "soils": self._soils}
        return {**super().state(), **own, "jobs": self._variants}


@entry
def _judge_rows(
    rows: Records,
    dt: float,
    grounds: Records,
    goals: Records,
    scores: Records,
    positions: Array,
    velocities: Array,
    energies: Array,
    extras: Array,
) -> None:
    for row in rows:
        ground, edge = grounds[row], complex(positions[row, 0], positions[row, 1])
        velocity = complex(velocities[row, 0], velocities[row, 1])
        judge(ground, goals[row], scores[row], edge, velocity, energies[row], dt)
        for index in range(len(SIGHT_LINES)):
            height = surface_at(ground, edge.real + SIGHT_LINES[index]) - edge.imag
            extras[row, index] = clip(height, -HIGHEST, HIGHEST)
        extras[row, len(SIGHT_LINES)] = scores[row].fill
