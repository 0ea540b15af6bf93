"""The base classes of tasks for general machines, which version 2 rig files describe."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.errors import InputError
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.conditions import ConditionSource

if TYPE_CHECKING:  # Importing the package must not load MuJoCo.
    from hydralfd_gym.machines import MachineRig, MachineSimulator

Array = NDArray[np.float64]
REWARD_TERMS = "reward_progress", "reward_time", "reward_force", "reward_end"


class Shape(NamedTuple):
    """A convex piece of scenery: its (k, 3) vertices in the base frame, and its colour (0–255)."""

    vertices: Array
    colour: tuple[int, int, int]


class Sampler(Protocol):
    def draw(self, generator: np.random.Generator, area: int | None = None) -> Any:
        """The random numbers of one episode. `area` fixes the start region."""


class Operator(Protocol):
    """A scripted operator's policy, in the machine's metres and newtons.

    The hand pulls the tool toward a target with a spring of `spring` [N/m], which the recorder
    sets, and adds a feedforward force.
    """

    spring: float

    def act(self, time: float, tip: Array, felt: Array) -> tuple[Array, ...] | None:
        """Return the target and the force for the next 20 ms, or None to end the recording.

        An operator whose target may jump returns the present target, its velocity and the force.
        """


@dataclass(frozen=True)
class MachineTask(ABC):
    """A task for a version 2 rig.

    Attributes:
        name: lower case, as on the command line.
        rig: the preset or the file that is used when the env is given no `rig`.
        words: what a person is told to do.
        variants: the same task with other goals. It is variant 0, and these are 1, 2 and so on.
        metrics: the heading of each extra key of `info` that the benchmark reports.
    """

    name: str
    _: KW_ONLY
    rig: Any = "slewing-crane"
    time_limit: float = 20.0  # s
    force_limit: float = 10e3  # N
    words: str = ""
    variants: Sequence["MachineTask"] = ()
    metrics: ClassVar[Mapping[str, str]] = {}
    # m/s. If set, it replaces the default speed of mouse and gamepad steering.
    steering_speed: ClassVar[float | None] = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"[a-z][a-z0-9_]*", self.name)):
            raise InputError(
                f"The task name {self.name!r} must be lower-case letters, digits or _."
            )
        if not (self.force_limit > 0 and 0 < self.time_limit < np.inf):
            raise InputError(f"The task {self.name!r} needs a positive force_limit and time_limit.")
        if not isinstance(self.variants, Sequence) or not all(
            type(other) is type(self) and other.name == self.name for other in self.variants
        ):
            raise InputError(f"The variants of {self.name!r} must be a list of tasks of that name.")

    @property
    def start_regions(self) -> int:
        """The number of start regions. Successive recordings use each in turn."""
        return 1

    @property
    def is_hidden(self) -> bool:
        """Whether the scene must be found by feel, so that a person is not shown it."""
        return False

    @property
    def shows_goal(self) -> bool:
        """Whether the views mark what the policy is told as the goal."""
        return not self.is_hidden

    def working_force(self, rig: "MachineRig") -> float:
        """Return the force [N] to which the action range and the force feedback are scaled."""
        return self.force_limit

    def free_zone(self, rig: "MachineRig") -> tuple[Array, Array] | None:
        """Return the goal zone's corners if any free-space point could be the goal, else None."""
        return None

    @abstractmethod
    def sampler(self, rig: "MachineRig", condition: ConditionSource) -> Sampler:
        """Draws episodes under a condition, which is checked here."""

    @abstractmethod
    def batch(self, rig: "MachineRig", count: int, threads: int) -> "TaskBatch":
        """`count` simulated worlds, for this task and its variants. A rig may be refused here."""


class TaskBatch(ABC):
    """The parallel simulations of a task. Each array has a row for each env.

    Attributes:
        goals: where the goal, or the landmark in its place, is believed to be.
        extras: what the task adds to the observation, within ±`extra_bounds`.
        outcomes: what `judge` writes: `ending`, an index of `ENDINGS`; `cost`; `goal_distance`;
            the `REWARD_TERMS`; and any metrics of the task's own. All go into `info`.
        done: whether the job would count as done if the teacher stopped now.
    """

    def __init__(
        self, rig: "MachineRig", simulator: "MachineSimulator", extra_bounds: Sequence[float] = ()
    ) -> None:
        count = len(simulator.readings)
        self.rig, self.simulator = rig, simulator
        self.goals = np.zeros((count, len(rig.coordinates)))
        self.extra_bounds = np.array(extra_bounds, float)
        self.extras = np.zeros((count, len(self.extra_bounds)))
        self.outcomes: dict[str, NDArray[Any]] = {"ending": np.zeros(count, np.int64)}
        self.outcomes |= {key: np.zeros(count) for key in ("cost", *REWARD_TERMS, "goal_distance")}
        # If None, only a successful ending counts as done.
        self.done: NDArray[np.bool_] | None = None

    @abstractmethod
    def reset(
        self,
        rows: Records,
        variants: Sequence[int],
        samples: Sequence[Any],
        starts: Sequence[Array | None],
    ) -> None:
        """Set the worlds up and start the simulator. The lists have an item for each of `rows`.

        A sample is from that variant's `sampler`. A start that is given replaces the drawn one.
        """

    def advance(self, rows: Records, ticks: int) -> None:
        """Run the simulator under the commands that have been written."""
        self.simulator.run(rows, ticks)

    @abstractmethod
    def judge(self, rows: Records, dt: float) -> None:
        """Write `outcomes` and `extras` after `dt` [s], which is zero after a reset."""

    @abstractmethod
    def shapes(self, row: int, reveal: bool) -> list[Shape]:
        """The scenery. Without `reveal`, it shows only what a policy is told."""

    @abstractmethod
    def work_area(self) -> tuple[Array, Array]:
        """The corners (x, y, z) of the box that the views are centred on."""

    def readout(self, row: int) -> list[str]:
        """Lines for the legend of a view."""
        return []

    def ground_level(self) -> float | None:
        """The height [m] at which the views draw a floor, or None if `shapes` has its own."""
        return 0.0

    def operator(self, skill: Any, generator: np.random.Generator, manner: Any) -> Operator | None:
        """Return the task's own scripted operator for row 0, or None to follow its `intent`.

        It is called after a reset. `skill` is an `OperatorSkill`, and `manner` has the habits that
        were drawn for this demonstration.
        """
        return None

    def intent(self, task: MachineTask) -> Sequence[Any]:
        """The strokes that the scripted operator follows in row 0, which is doing `task`."""
        return ()

    def placed(self, row: int, points: Any) -> Array:
        """Transform points from the scene's frame to the base frame, for this row's episode."""
        return np.array(points, float)

    def hidden(self) -> dict[str, NDArray[Any]]:
        """The task's part of `info["privileged"]`."""
        return {}

    def state(self) -> dict[str, NDArray[Any]]:
        """The live, contiguous arrays that a saved state copies."""
        return {**self.simulator.state(), "goals": self.goals, "extras": self.extras}
