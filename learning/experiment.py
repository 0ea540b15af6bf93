"""The paper's experiment: four slides on wood, learned, then repeated on wood and on foam."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from hydralfd_gym import make_env
from hydralfd_gym.backends.estimated import CONTACT_ESTIMATE
from hydralfd_gym.benchmark import Episode, run_episode
from hydralfd_gym.control import impedance_gains
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.tasks import FOAM, WOOD
from hydralfd_gym.teleop.scripted import scripted_demonstrations
from learning.execution.policy import DAMPING, SkillPolicy
from learning.execution.traced import BY_ESTIMATE, Traced, has_truth
from learning.skill import Skill, learn_skill
from learning.skill_file import skill_document
from learning.sphere import Array, length

PAPER_ANGLE = 31.8  # Degrees below horizontal, from the paper's printed K.
COUNT = 4


@dataclass(frozen=True, eq=False)
class Experiment:
    """The scripted demonstrations, skills from all and from each pair (from 1), and two runs."""

    seed: int
    friction: float
    demos: list[Demonstration]
    skill: Skill
    pairs: dict[tuple[int, int], Skill]
    runs: dict[str, Episode]


def run_experiment(
    seed: int = 0,
    friction: float = WOOD.friction,
    *,
    keep: Callable[[str, Demonstration], object] = lambda name, trace: None,
    set_up: Callable[[str], object] = lambda material: None,
    **plant: Any,
) -> Experiment:
    """Record, learn and reproduce. Both runs start at the same point, as in the paper.

    Args:
        keep: is called with each trace's name and data when it ends, even if a run is cut short.
        set_up: is called before each material is needed, while no backend is open.
        plant: `backend`, `rig` and `arm`, as for the env.
    """
    set_up("wood")
    demos = []
    for demo in scripted_demonstrations(
        "slide", COUNT, seed, condition={"friction": friction}, **plant
    ):
        demos.append(demo)
        keep(f"demo_{len(demos)}", demo)
    skill = learn_skill(demos)
    pairs = {
        (first + 1, second + 1): learn_skill([demos[first], demos[second]])
        for first, second in combinations(range(COUNT), 2)
    }
    runs: dict[str, Episode] = {}
    for name, material in (("wood", WOOD), ("foam", FOAM)):
        condition = {"friction": friction, "stiffness": material.stiffness}
        if runs:
            set_up(name)
        env = Traced(make_env("slide", action_mode="impedance", condition=condition, **plant))
        try:
            with env:
                runs[name] = run_episode(env, SkillPolicy(skill), seed)
        finally:
            outcome = runs[name].outcome if name in runs else "cut short"
            if trace := env.trace(task="slide", operator="sector", outcome=outcome):
                keep(name, trace)
    return Experiment(seed, friction, demos, skill, pairs, runs)


def summarise(experiment: Experiment) -> dict[str, Any]:
    """The skill's document with the experiment's figures, so `play` can run it as it is."""
    primitive = experiment.skill.primitives[0]
    gains = impedance_gains(primitive.stiffness, DAMPING)
    demonstrated = [contact_figures(demo)["mean_force"] for demo in experiment.demos]
    return {
        **skill_document(experiment.skill),
        "seed": experiment.seed,
        "judged_by": "ground truth" if has_truth(experiment.demos[0]) else BY_ESTIMATE,
        "assumed_friction": experiment.friction,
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
    """From the first touch on: the share in contact, the mean forces and the least height."""
    columns: dict[str, Any] = {"mean_force": length(trace.force)}
    touching = columns["mean_force"] > CONTACT_ESTIMATE
    if has_truth(trace):
        columns["mean_true_force"] = np.hypot(trace.extras["fx_true"], trace.extras["fy_true"])
        touching = columns["mean_true_force"] > 0
    columns["contact_share"], after = touching, np.cumsum(touching) > 0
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
