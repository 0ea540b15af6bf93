"""The part of a suite that a real rig can run. Software cannot change its scene or its oil."""

import sys
from dataclasses import replace

from hydralfd_gym.backends.simulator import ENGINES
from hydralfd_gym.benchmark.planning.suite import TEACHING_SWEEPS, Suite
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.plugins import plugin_names
from hydralfd_gym.tasks.conditions import CONDITIONS, ConditionSource

SETTABLE = ("start_x", "start_y")


def for_rig(suite: Suite) -> Suite:
    """The suite without the conditions and sweeps that a rig cannot set up, which are printed."""
    schemes = plugin_names("backend")
    if suite.backend.partition("://")[0] not in schemes:
        valid = [*ENGINES, *(f"{scheme}://ADDRESS" for scheme in schemes)]
        raise unknown_name("backend", suite.backend, valid)
    if len(suite.tasks) > 1:
        raise InputError(
            f"A rig holds one scene, and the suite has {', '.join(suite.tasks)}. "
            "Name the one that is built with --tasks."
        )
    conditions = {name: each for name, each in suite.conditions.items() if _settable(each)}
    if not conditions:
        raise InputError(
            f"A rig can vary only {' and '.join(SETTABLE)}, so it cannot set up "
            f"{', '.join(suite.conditions)}. Build the scene by hand and run it as nominal."
        )
    sweeps = tuple(
        sweep
        for sweep in suite.sweeps
        if sweep.over in (*SETTABLE, *TEACHING_SWEEPS) and _settable(sweep.condition)
    )
    dropped = [name for name in suite.conditions if name not in conditions]
    dropped += [f"the sweep over {sweep.over}" for sweep in suite.sweeps if sweep not in sweeps]
    if dropped:
        print(f"Left out, as a rig cannot set them up: {', '.join(dropped)}.", file=sys.stderr)
    return replace(suite, conditions=conditions, sweeps=sweeps)


def _settable(condition: ConditionSource) -> bool:
    quantities = CONDITIONS[condition] if isinstance(condition, str) else condition
    return all(name in SETTABLE for name in quantities)
