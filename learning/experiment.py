"""The paper's experiment: four slides on wood, learned, then repeated on wood and on foam."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from hydralfd_gym import make_env
from hydralfd_gym.benchmark import Episode, run_episode
from hydralfd_gym.control import impedance_gains
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.tasks import FOAM, WOOD
from hydralfd_gym.teleop import record_demonstrations
from learning.policy import DAMPING, SkillPolicy
from learning.skill import Skill, learn_skill
from learning.skill_file import skill_document
from learning.sphere import Array, length

PAPER_ANGLE = 31.8  # Degrees below horizontal, from the paper's printed K.
COUNT = 4


@dataclass(frozen=True, eq=False)
class Experiment:
    """Scripted demonstrations, the skill of all and of each pair (from 1), and its two runs."""

    seed: int
    friction: float
    demos: list[Demonstration]
    skill: Skill
    pairs: dict[tuple[int, int], Skill]
    runs: dict[str, Episode]


def run_experiment(seed: int = 0, friction: float = WOOD.friction) -> Experiment:
    """Record, learn and reproduce. Both runs start at the same point, as in the paper."""
    demos = record_demonstrations("slide", COUNT, seed, condition={"friction": friction})
    skill = learn_skill(demos)
    pairs = {
        (first + 1, second + 1): learn_skill([demos[first], demos[second]])
        for first, second in combinations(range(COUNT), 2)
    }
    runs = {}
    for name, material in (("wood", WOOD), ("foam", FOAM)):
        condition = {"friction": friction, "stiffness": material.stiffness}
        with make_env("slide", action_mode="impedance", condition=condition) as env:
            runs[name] = run_episode(env, SkillPolicy(skill), seed)
    return Experiment(seed, friction, demos, skill, pairs, runs)


def summarise(experiment: Experiment) -> dict[str, Any]:
    """The skill's document with the experiment's figures, so `play` can run it as it is."""
    primitive = experiment.skill.primitives[0]
    gains = impedance_gains(primitive.stiffness, DAMPING)
    demonstrated = [contact_figures(demo)["mean_force"] for demo in experiment.demos]
    return {
        **skill_document(experiment.skill),
        "seed": experiment.seed,
        "true_friction": experiment.friction,
        "angle_deg": depression(primitive.direction),
        "coulomb_angle_deg": coulomb_angle(experiment.friction),
        "paper_angle_deg": PAPER_ANGLE,
        "position_gain": gains.position.as_array().tolist(),
        "force_gain": gains.force.as_array().tolist(),
        "pairs": [_pair(numbers, skill) for numbers, skill in experiment.pairs.items()],
        "demonstrated_force": float(np.mean(demonstrated)),
        "runs": {
            name: {"outcome": episode.outcome, **contact_figures(episode.trace)}
            for name, episode in experiment.runs.items()
        },
    }


def depression(direction: Array) -> float:
    """Degrees below horizontal."""
    return float(np.degrees(np.arctan2(-direction[1], abs(direction[0]))))


def coulomb_angle(friction: float) -> float:
    """Degrees below a flat surface of the middle of the sector: ½·atan(1/μ)."""
    return float(np.degrees(np.arctan2(1, friction) / 2))


def contact_figures(trace: Demonstration) -> dict[str, float]:
    """From the first true touch on: the share in contact, the mean forces and the least height."""
    true = length(np.column_stack([trace.extras["fx_true"], trace.extras["fy_true"]]))
    after = np.cumsum(true) > 0
    columns = {
        "contact_share": true > 0,
        "mean_force": length(trace.force),
        "mean_true_force": true,
    }
    means = {name: float(v[after].mean()) if after.any() else 0.0 for name, v in columns.items()}
    return {**means, "least_height": float(trace.position[:, 1].min())}


def _pair(numbers: tuple[int, int], skill: Skill) -> dict[str, Any]:
    primitive = skill.primitives[0]
    return {
        "demonstrations": numbers,
        "direction": primitive.direction.tolist(),
        "compliant_axes": len(primitive.axes),
        "stiffness": primitive.stiffness.tolist(),
        "angle_deg": depression(primitive.direction),
        "bic": skill.fits[0].bic.tolist(),
    }
