"""The interface to a batch of backends, with one row of each record array for each machine."""

from abc import ABC, abstractmethod

import numpy as np

from hydralfd_gym.backends.protocol import Backend, Reading, Setup
from hydralfd_gym.control.command import Command
from hydralfd_gym.records import Records, as_row, blank, unpack
from hydralfd_gym.tool_limits import ToolLimits

FIRST_ROW = np.zeros(1, np.int64)


class Bank(ABC):
    """A batch of backends.

    Write `setups` and call `start`, or write `commands` and call `run`. Then read `readings`.
    """

    has_ground_truth: bool
    limits: ToolLimits | None = None  # the limits that a real rig enforces, if it reports them

    def __init__(self, count: int) -> None:
        self.setups = blank(Setup, count)
        self.commands = blank(Command, count)
        self.readings = blank(Reading, count)

    def state(self) -> dict[str, Records]:
        """The live arrays that make up the state."""
        return {"setups": self.setups, "readings": self.readings}

    @abstractmethod
    def start(self, rows: Records) -> None: ...

    @abstractmethod
    def run(self, rows: Records, ticks: int) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class SingleBank(Bank):
    """Wraps any `Backend` as a batch of one."""

    def __init__(self, backend: Backend) -> None:
        super().__init__(1)
        self.backend = backend
        self.has_ground_truth = backend.has_ground_truth
        limits = getattr(getattr(backend, "backend", backend), "limits", None)  # It may be wrapped.
        self.limits = limits if isinstance(limits, ToolLimits) else None

    def start(self, rows: Records) -> None:
        self.readings[0] = as_row(self.backend.reset(unpack(Setup, self.setups.item(0))))

    def run(self, rows: Records, ticks: int) -> None:
        command = unpack(Command, self.commands.item(0))
        self.readings[0] = as_row(self.backend.advance(command, ticks))

    def close(self) -> None:
        self.backend.close()
