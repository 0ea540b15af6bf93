"""`expert`: a plan written by hand for each task. It knows the variant and the scene's shape.

It does not know where the scene is, and reads nothing but the observation.
"""

from functools import partial
from typing import Any

from hydralfd_gym.benchmark.method import Policy
from hydralfd_gym.benchmark.references.guarded_moves import Actions, ScriptedPolicy
from hydralfd_gym.benchmark.references.intent_policy import IntentPolicy
from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks import Task

OUT, DOWN = 1 + 0j, -1j


def _datum(strokes: Any, arm: ScriptedPolicy) -> Actions:
    yield from arm.touch(OUT)
    yield from arm.go(arm.tip + complex(*strokes[1].by))


def _notch(strokes: Any, arm: ScriptedPolicy) -> Actions:
    yield from arm.touch(DOWN)
    arm.press = 1000.0
    for _ in range(strokes[1].count):
        yield from arm.touch(-OUT, rise=450.0)


def _bay(strokes: Any, arm: ScriptedPolicy) -> Actions:
    yield from arm.touch(OUT)
    yield from arm.go(arm.tip + complex(*strokes[1].by))
    above, taken = arm.tip, strokes[3]
    yield from arm.touch(DOWN)
    if abs(arm.tip - above) < taken.within:
        for move in taken.then[:2]:
            yield from arm.go(arm.tip + complex(*move.by))
        yield from arm.touch(DOWN)
    arm.press = 1000.0


def _polish(strokes: Any, arm: ScriptedPolicy) -> Actions:
    yield from arm.touch(DOWN)
    arm.press = strokes[1].force + arm.level  # Add the seal friction felt on the way down.
    yield from arm.touch(OUT, rise=max(500.0, 0.3 * arm.press))
    arm.press = 0.0
    yield from arm.go(arm.tip + complex(*strokes[2].by))


def _crate(strokes: Any, arm: ScriptedPolicy) -> Actions:
    yield from arm.touch(OUT)
    for move in strokes[1:]:
        yield from arm.go(arm.tip + complex(*move.by))


def _snap(strokes: Any, arm: ScriptedPolicy) -> Actions:
    yield from arm.click(OUT, strokes[0].count)
    yield from arm.go(arm.tip + complex(*strokes[1].by))


_PLANS = {plan.__name__[1:]: plan for plan in (_datum, _notch, _bay, _polish, _crate, _snap)}


def expert_policy(task: Task) -> Policy:
    """The expert for one variant, from the task's intent. Those of `feel` have their own plans."""
    if not getattr(task, "intent", ()):
        raise InputError(f"The task {task.name!r} has no intent for the expert to follow.")
    if task.name not in _PLANS:
        return IntentPolicy(task)
    return ScriptedPolicy(partial(_PLANS[task.name], task.intent))
