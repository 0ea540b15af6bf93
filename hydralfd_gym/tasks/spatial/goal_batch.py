"""The base class for simulating and scoring tasks that end with the tool at rest in a zone."""

from typing import Any

from numpy.typing import NDArray

from hydralfd_gym.machines import MachineRig, MachineSimulator
from hydralfd_gym.records import Records, blank
from hydralfd_gym.tasks.machine_task import TaskBatch
from hydralfd_gym.tasks.spatial.judging import Rules, Verdict, judge_goals


class GoalBatch(TaskBatch):
    """Scores episodes. A subclass's `reset` must write each row's `rules` and `goals`."""

    def __init__(self, rig: MachineRig, simulator: MachineSimulator) -> None:
        super().__init__(rig, simulator)
        count = len(self.goals)
        self.rules, self.verdicts = blank(Rules, count), blank(Verdict, count)
        self.outcomes = {key: self.verdicts[key] for key in self.outcomes}
        self.done = self.verdicts["done"]

    def judge(self, rows: Records, dt: float) -> None:
        judge_goals(self.rules, self.simulator.readings, self.verdicts, rows, dt)

    def hidden(self) -> dict[str, NDArray[Any]]:
        rules = self.rules
        goals = rules["origin"] + (rules["rotation"] * rules["goal"][:, None]).sum(axis=2)
        return {"goal": goals[:, : self.goals.shape[1]]}

    def state(self) -> dict[str, NDArray[Any]]:
        return {**super().state(), "rules": self.rules, "verdicts": self.verdicts}
