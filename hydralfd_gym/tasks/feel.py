"""The six tasks of feel, in which the scene is hidden and must be located by contact force.

Each function builds one variant. Its argument, such as a distance or a count, is what a policy can
learn only from demonstrations. Positions are for the middle of the hidden offset's range. A task's
variants share their scene, landmark and limits, so no observation tells them apart.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from hydralfd_gym.rig.parameters import Tool
from hydralfd_gym.tasks.intent import Choose, Move, Press, Search
from hydralfd_gym.tasks.job import Job
from hydralfd_gym.tasks.mounts import Detent, Loose
from hydralfd_gym.tasks.scene import Solid, block
from hydralfd_gym.tasks.task import Area, Task

RADIUS = Tool().radius
DOWN, OUT, IN = (0.0, -1.0), (1.0, 0.0), (-1.0, 0.0)
_ORDINALS = {2: "second", 3: "third", 4: "fourth"}


def _datum(distance: float) -> Task:
    wall, height = 2.4, 1.0
    return Task(
        name="datum",
        solids=[block((wall, wall + 0.2), (-0.1, 1.5))],
        starts=[Area((1.55, 1.6), (height - 0.03, height + 0.03))],
        goal=(wall - RADIUS - distance, height),
        zone=Area((-0.03, 0.03), (-0.2, 0.2)),
        contact="clear",
        route=[(wall - RADIUS + 0.02, height)],
        offset_axis=OUT,
        force_limit=2800.0,
        time_limit=24.0,
        intent=[Search(OUT), Move((-distance, 0.0))],
        job=Job(
            f"Go outward until you feel the wall. Back off {100 * distance:.0f} cm, and rest.",
            landmark=(2.1, height),
            hidden={"offset": (-0.4, 0.4)},
            lean_limit=1.2,
        ),
    )


def _notch(gap: int) -> Task:
    top, half = 0.5, 0.07
    middles = (2.2, 1.96, 1.68, 1.43)
    edges = [3.2, *(middle + side * half for middle in middles for side in (1, -1)), 0.7]
    lands = [block((b, a), (-0.1, top)) for a, b in zip(edges[::2], edges[1::2], strict=True)]
    return Task(
        name="notch",
        solids=lands,
        starts=[Area((2.72, 2.76), (0.85, 0.88))],
        goal=(middles[gap - 1], top + math.sqrt(RADIUS**2 - half**2)),
        zone=Area((-0.025, 0.025), (-0.1, 0.02)),
        slide=0.3,
        route=[(2.6, top + RADIUS - 0.02)],
        offset_axis=OUT,
        time_limit=28.0,
        intent=[
            Search(DOWN),
            Search(IN, count=gap, press=DOWN, force=1000.0),
            Press(DOWN, force=1200.0, duration=0.2),
        ],
        job=Job(
            f"Come down, and slide inward along the floor. Rest, pressing, in the "
            f"{_ORDINALS[gap]} gap that you feel.",
            landmark=(1.9, top + RADIUS),
            hidden={
                "offset": (-0.28, 0.28),
                "cross_offset": (-0.04, 0.04),
                "friction": (0.25, 0.5),
            },
            lean_limit=3.5,
        ),
    )


def _bay(distance: float) -> Task:
    wall, deck, floor, half, back = 2.4, 0.5, 0.25, 0.2, 0.12
    middle, height = wall - RADIUS - back, 0.85
    return Task(
        name="bay",
        solids=[
            block((0.5, middle - half), (-0.1, deck)),
            block((middle - half - 0.05, middle + half + 0.05), (-0.1, floor)),
            block((middle + half, wall + 0.1), (-0.1, deck)),
            block((wall, wall + 0.2), (-0.1, 1.25)),
            replace(block((middle - 0.18, middle + 0.18), (floor, deck - 0.04)), chance=0.75),
        ],
        starts=[Area((1.6, 1.65), (height - 0.01, height + 0.02))],
        goal=(middle, floor + RADIUS),
        zone=Area((-0.055, 0.055), (-0.1, 0.02)),
        route=[(wall - RADIUS + 0.02, height)],
        offset_axis=OUT,
        force_limit=3000.0,
        time_limit=34.0,
        intent=[
            Search(OUT),
            Move((-back, 0.0), leeway=0.06),
            Search(DOWN),
            Choose(
                within=0.36,
                then=[Move((0.0, 0.16)), Move((-distance, 0.0)), Search(DOWN)],
            ),
            Press(DOWN, force=1200.0, duration=0.2),
        ],
        job=Job(
            f"Go outward until you feel the wall, back off {100 * back:.0f} cm, and go down into "
            f"the bay. If you are stopped within 35 cm, it is taken: rise, go "
            f"{100 * distance:.0f} cm inward, and come down. Rest, pressing.",
            landmark=(2.0, deck + RADIUS),
            hidden={"offset": (-0.35, 0.35), "cross_offset": (-0.03, 0.03)},
            lean_limit=1.8,
            otherwise=(middle - distance, deck + RADIUS),
        ),
    )


def _polish(force: float) -> Task:
    top, kerb = 0.5, 2.5

    def swell(middle: float) -> Solid:
        """A rounded bump, 1.5 cm high, that is present in half of the episodes."""
        shares = [step / 4 for step in range(-4, 5)]
        face = [(middle + 0.25 * share, top + 0.015 * (1 - share**2)) for share in shares]
        return Solid(face, chance=0.5)

    return Task(
        name="polish",
        solids=[
            block((0.4, kerb + 0.1), (-0.2, top)),
            block((kerb, kerb + 0.15), (-0.2, top + 0.3)),
            swell(1.55),
            swell(2.05),
        ],
        starts=[Area((1.2, 1.24), (1.03, 1.06))],
        goal=(kerb - RADIUS - 0.08, top + RADIUS + 0.15),
        zone=Area((-0.05, 0.05), (-0.1, 0.1)),
        contact="clear",
        slide=0.5,
        route=[(1.22, top + RADIUS - 0.05)],
        offset_axis=OUT,
        time_limit=30.0,
        intent=[
            Search(DOWN),
            Search(OUT, press=DOWN, force=force, speed=0.11),
            Move((-0.08, 0.16)),
        ],
        job=Job(
            f"Come down, and slide outward, pressing with {force / 1e3:g} kN, until you feel the "
            "kerb. Rest 8 cm back from it and 15 cm up.",
            landmark=(1.9, top + RADIUS),
            hidden={
                "offset": (-0.35, 0.35),
                "cross_offset": (-0.15, 0.15),
                "tilt": (-0.05, 0.05),
                "stiffness": (8e4, 4e5),
            },
            lean_limit=1.9,
            band=(0.8 * force, 1.2 * force),
        ),
    )


def _crate(distance: float) -> Task:
    face, floor, height = 2.0, 0.3, 0.7
    crate = block((face, face + 0.5), (floor, 1.05))
    return Task(
        name="crate",
        solids=[
            block((0.8, 3.3), (-0.1, floor)),
            replace(crate, mount=Loose(mass=(220.0, 320.0), friction=(0.35, 0.5))),
        ],
        starts=[Area((1.12, 1.17), (height - 0.02, height + 0.02))],
        goal=(face - RADIUS + distance - 0.12, height),
        zone=Area((-0.6, 0.15), (-0.25, 0.35)),
        contact="clear",
        route=[(face - RADIUS + 0.02, height)],
        offset_axis=OUT,
        force_limit=2800.0,
        time_limit=28.0,
        intent=[Search(OUT), Move((distance, 0.0), speed=0.1), Move((-0.12, 0.0))],
        job=Job(
            f"Go outward until you feel the crate. Push it {100 * distance:.0f} cm, back off, "
            "and rest.",
            landmark=(2.0, height),
            hidden={"offset": (-0.45, 0.45)},
            lean_limit=1.6,
            push=(distance - 0.03, distance + 0.03),
        ),
    )


def _snap(clicks: int) -> Task:
    face, height = 1.95, 1.2
    head = block((face, face + 0.12), (height - 0.25, height + 0.25))
    return Task(
        name="snap",
        solids=[
            block((1.5, 3.2), (0.55, 0.75)),
            replace(head, mount=Detent(force=(1000.0, 1600.0), pitch=(0.1, 0.16), teeth=5)),
        ],
        starts=[Area((1.1, 1.15), (height - 0.02, height + 0.02))],
        goal=(face - RADIUS + 0.13 * (clicks - 1) - 0.08, height),
        zone=Area((-0.6, 0.3), (-0.25, 0.25)),
        contact="clear",
        route=[(face - RADIUS + 0.02, height)],
        offset_axis=OUT,
        force_limit=3000.0,
        time_limit=28.0,
        intent=[Search(OUT, until="give", count=clicks, speed=0.08), Move((-0.15, 0.0))],
        job=Job(
            f"Go outward, and press the plunger until it has clicked {clicks} times. Back off, "
            "and rest.",
            landmark=(2.0, height),
            hidden={"offset": (-0.42, 0.42)},
            lean_limit=1.2,
            clicks=clicks,
        ),
    )


def with_variants(make: Callable[[Any], Task], values: Sequence[Any]) -> Task:
    """The task that `make` gives for the first value, with those of the others as its variants."""
    first, *others = map(make, values)
    return replace(first, variants=others)


FEEL_TASKS = (
    with_variants(_datum, (0.3, 0.18, 0.42, 0.54)),  # m from the wall
    with_variants(_notch, (2, 3, 4)),  # which gap
    with_variants(_bay, (0.55, 0.4, 0.7)),  # m from the bay to the place on the deck
    with_variants(_polish, (2000.0, 3000.0, 1300.0)),  # N
    with_variants(_crate, (0.3, 0.18, 0.42, 0.54)),  # m pushed
    with_variants(_snap, (3, 2, 4)),  # clicks
)
