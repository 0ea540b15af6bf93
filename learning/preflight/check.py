"""Refusing a dangerous skill on a rig, and warning of it in a simulator."""

import warnings
from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any
from weakref import WeakKeyDictionary

from numpy.typing import NDArray

from hydralfd_gym.backends.simulator import ENGINES
from hydralfd_gym.envs import HydraEnv
from hydralfd_gym.envs.resets import envs_that_gave
from hydralfd_gym.errors import InputError
from learning.graph.model import Graph
from learning.preflight.commands import StepCommand
from learning.preflight.envelope import Envelope, envelope_of
from learning.preflight.rehearsal import rehearse
from learning.preflight.violations import over, summary, violations
from learning.skill import Skill

MOST_LISTED = 5
REMEDY = "Mend the skill's file, or teach it again. Its numbers are in SI units."
_rehearsing = ContextVar("rehearsing", default=False)
# For each policy and env, the numbers that have passed, so that they are rehearsed only once.
_passed: WeakKeyDictionary[Any, WeakKeyDictionary[Any, str]] = WeakKeyDictionary()


def check_skill(policy: Any, steps: Sequence[StepCommand], env: Any) -> None:
    """On a rig, raise `InputError` if the skill is dangerous. In a simulator, warn."""
    env = getattr(env, "unwrapped", env)
    if _rehearsing.get() or not isinstance(env, HydraEnv):
        return
    passed, numbers = _passed.setdefault(policy, WeakKeyDictionary()), repr((steps, env.condition))
    if passed.get(env) == numbers:
        return
    envelope = envelope_of(env)
    problems = [problem for step in steps for problem in violations(step, envelope)]
    if env.backend in ENGINES:
        if problems:
            message = f"A rig would refuse this skill. {_listed(problems)}"
            warnings.warn(message, stacklevel=3)
    elif problems := problems or _rehearsed(policy, steps, env, envelope):
        raise InputError(f"The skill is refused, and has not run. {_listed(problems)} {REMEDY}")
    passed[env] = numbers


def check_explained(skill: Skill | Graph) -> None:
    """Refuse a graph that explains under half of the demonstrations that it was learned from."""
    if isinstance(skill, Graph) and skill.explained and not skill.trusted:
        explained, taught = skill.explained
        raise InputError(
            f"The skill is refused, and has not run. It explains only {explained} of its {taught} "
            "demonstrations, so it may not do the job that they show. Teach it again, or try it in "
            "the simulator and then pass --allow-unexplained."
        )


def check_at_reset(policy: Any, steps: Sequence[StepCommand], observation: NDArray[Any]) -> None:
    """Run `check_skill` from `reset`, for a user's loop that gives the policy no env.

    A rig is disarmed from the end of its reset until the first step.
    """
    for env in envs_that_gave(observation):
        check_skill(policy, steps, env)


def _rehearsed(
    policy: Any, steps: Sequence[StepCommand], env: Any, envelope: Envelope
) -> list[str]:
    token = _rehearsing.set(True)
    try:
        peak = rehearse(policy, env, envelope.force.value)
    finally:
        _rehearsing.reset(token)
    if peak.force <= envelope.peak_force.value:
        return []
    step = steps[peak.step]
    return [
        f"In a simulated rehearsal, {step.name} exerted {peak.force:.0f} N at {peak.time:.2f} s, "
        f"over {over(envelope.peak_force, 'N')}. That step has {summary(step, envelope)}."
    ]


def _listed(problems: Sequence[str]) -> str:
    more = len(problems) - MOST_LISTED
    return " ".join(problems[:MOST_LISTED]) + (f" There are {more} more." if more > 0 else "")
