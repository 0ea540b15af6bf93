"""What each step of a skill commands, in one form for every kind of skill."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from learning.skill import Skill
from learning.sphere import Array, length

QUINTIC_PEAK = 1.875  # a quintic path's top speed over its mean speed
Origin = Literal["start", "goal"]


@dataclass(frozen=True, eq=False)
class StepCommand:
    """The numbers of one step. Each key names its number as the skill's file does.

    Attributes:
        name: such as "step 2 (slide)".
        speeds: of the set-point [m/s].
        arrivals: speeds [m/s] at which the step may meet the scene head-on.
        forces: that the step exerts [N].
        force_caps: that it may exert for a moment, or when it is blocked [N].
        stiffnesses: the largest in any direction [N/m].
        distances: travels and offsets [m].
        places: points that it goes to, each as an origin and a vector [m] from there.
        constraints: on places that are found only as it runs. Each is a row of weights for each
            place, and the offset [m] that the weighted sum of the places must equal.
    """

    name: str
    speeds: Mapping[str, float] = field(default_factory=dict)
    arrivals: Mapping[str, float] = field(default_factory=dict)
    forces: Mapping[str, float] = field(default_factory=dict)
    force_caps: Mapping[str, float] = field(default_factory=dict)
    stiffnesses: Mapping[str, float] = field(default_factory=dict)
    distances: Mapping[str, float] = field(default_factory=dict)
    places: Mapping[str, tuple[Origin, Array]] = field(default_factory=dict)
    constraints: Mapping[str, tuple[Array, float]] = field(default_factory=dict)


def skill_commands(skill: Skill, press: float = 1.0) -> list[StepCommand]:
    """The commands of a skill of primitives. `press` scales their pushes, as in `SkillPolicy`."""
    commands, travelled = [], np.zeros_like(skill.primitives[0].displacement)
    for number, primitive in enumerate(skill.primitives, 1):
        along = float(primitive.direction @ primitive.displacement)
        path = abs(along + press * primitive.stretch)
        pace = f"({path:.3g} m in its duration of {primitive.duration:.3g} s)"
        travelled = travelled + primitive.displacement
        places: dict[str, tuple[Origin, Array]] = {"displacement": ("start", travelled)}
        if number == len(skill.primitives) and skill.past_goal is not None:
            places = {"past_goal": ("goal", skill.past_goal)}
        # The tool is slower than the set-point, which must also build up the push.
        arrivals = {f"mean speed {pace}": abs(along) / primitive.duration}
        commands.append(
            StepCommand(
                f"step {number}",
                speeds={f"top speed {pace}": QUINTIC_PEAK * path / primitive.duration},
                arrivals=arrivals if primitive.push else {},
                forces={"push": primitive.push},
                force_caps={f"push times press={press:g}": press * primitive.push}
                if press != 1
                else {},
                stiffnesses={"stiffness": float(np.linalg.eigvalsh(primitive.stiffness)[-1])},
                distances={"displacement": float(length(primitive.displacement))},
                places=places,
            )
        )
    return commands
