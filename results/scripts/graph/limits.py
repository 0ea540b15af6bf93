"""Each limit that a skill states, against where a sweep finds that success falls to half.

    python results/scripts/graph/limits.py

A sweep goes outward in steps of a fifth of the stated limit, and then halves the last step twice.
The start stays where it was taught, and one inside the scene is a failure. But `sector`
states its downhill tilt for the slide alone, so there the start turns with the scene. The time
limit is doubled, since a skill knows nothing of it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from fresh import FRESH
from harder import HARDER
from practice import PRACTICE
from scipy.spatial.transform import Rotation
from trials import publish, takes_of

from hydralfd_gym import InputError, make_env
from hydralfd_gym.benchmark import Policy, run_episode
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.tasks import TASKS, Task
from learning import GraphPolicy, SkillPolicy, learn_graph, learn_skill
from learning.fitting.tolerance import tolerances
from learning.graph.limits import limits_of

KNOWN = TASKS | {task.name: task for task, _ in (*PRACTICE, *HARDER, *FRESH)}
SWEPT = ("slide", "corner", "contour", "light_wall_wipe", "ceiling_wipe", "up_a_ramp")
SWEPT += ("hard_scrape", "diagonal_press_wall")
FARTHEST = 2.0  # Times the stated limit.


def claims(task: Task, policy: GraphPolicy | SkillPolicy) -> list[tuple[str, str, float]]:
    """Each limit's name, its quantity in a condition, and its signed value there."""
    found = []
    if isinstance(policy, SkillPolicy):
        primitive = policy.skill.primitives[0]
        limits, along = tolerances(policy.skill.fits[0]), primitive.displacement
        press = primitive.direction
    else:
        (search, step, *_), (first, limits, *_) = policy.graph.nodes, limits_of(policy.graph)
        along, press = step.path[-1], getattr(step, "normal", step.heading)
        away = float(search.heading @ task.offset_axis)
        if abs(away) > 0.5:
            nearer, farther = first["offset"]
            found += [("nearer", "offset", -nearer / away), ("farther", "offset", farther / away)]
    if "tilt_deg" in limits:
        up = -math.copysign(1, along[0] * press[1] - along[1] * press[0])
        uphill, downhill = np.radians(limits["tilt_deg"])
        found += [("uphill", "tilt", up * uphill), ("downhill", "tilt", -up * downhill)]
        found.append(("friction", "friction", limits["friction"][1]))
    return found


def mostly_succeeds(
    task: Task, policy: Policy, starts: list, quantity: str, limit: float, share: float
) -> bool:
    condition = {quantity.removeprefix("whole "): share * limit}
    if quantity == "whole tilt":
        turn = Rotation.from_euler("z", share * limit).as_matrix()[:2, :2]
        starts = [task.goal + turn @ (start - task.goal) for start in starts]
    try:
        with make_env(task, action_mode="impedance", backend="planar", condition=condition) as env:
            won = [run_episode(env, policy, 0, {"start": start}).success for start in starts[:2]]
            if won[0] == won[1]:
                return won[0]
            return run_episode(env, policy, 0, {"start": starts[2]}).success
    except InputError:
        return False


def edge(succeeds: Callable[[float], bool]) -> float | None:
    """The share of the stated limit at which it first fails."""
    shares = np.arange(0.4, FARTHEST + 0.1, 0.2).tolist()
    failing = next((share for share in shares if not succeeds(share)), None)
    if failing is None:
        return None
    share = failing - 0.1
    for step in (0.05, 0.025):
        share += step if succeeds(share) else -step
    return share


def rows_of(name: str, method: str) -> list[list[str]]:
    task, takes, rows = KNOWN[name], takes_of(KNOWN[name], 7), []
    policy: GraphPolicy | SkillPolicy
    if method == "sector":
        policy = SkillPolicy(learn_skill(takes, force_limit=task.force_limit))
    else:
        policy = GraphPolicy(learn_graph(takes, force_limit=task.force_limit))
    patient = replace(task, time_limit=2 * task.time_limit)
    starts = [take.position[0] for take in takes]
    for side, quantity, limit in claims(task, policy):
        varied = "whole tilt" if (method, side) == ("sector", "downhill") else quantity
        share = edge(partial(mostly_succeeds, patient, policy, starts, varied, limit))
        stated = abs(math.degrees(limit) if quantity == "tilt" else limit)
        swept = f"{share * stated:.3g}" if share else f"over {FARTHEST * stated:.2g}"
        error = f"{100 * (1 / (share or FARTHEST) - 1):+.0f}"
        rows.append([method, name, side, f"{stated:.3g}", swept, error])
    return rows


if __name__ == "__main__":
    rows = [row for name in SWEPT for row in rows_of(name, "sector-graph")]
    rows += rows_of("slide", "sector")
    within = sum(abs(float(row[-1])) <= 25 for row in rows)
    caption = (
        f"{within} of {len(rows)} stated limits are within 25% of the swept ones. Offsets are in "
        "metres, and tilts in degrees. The usable share of a push was fitted to sweeps like these."
    )
    header = ["Method", "Task", "Limit", "Stated", "Swept", "Error [%]"]
    publish("limits", Table(caption, header, rows, labels=3))
