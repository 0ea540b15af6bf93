"""Four tasks whose scenes vary between episodes, so that replaying one motion cannot solve them.

Each function builds one variant. Its argument is what a policy can learn only from demonstrations.
"""

from dataclasses import replace

from hydralfd_gym.tasks.feel import DOWN, IN, OUT, RADIUS, with_variants
from hydralfd_gym.tasks.formula import STATE, Hidden, recall
from hydralfd_gym.tasks.intent import (
    Carry,
    Drag,
    Either,
    If,
    Move,
    Press,
    Remember,
    Repeat,
    Search,
    Stroke,
)
from hydralfd_gym.tasks.job import Job
from hydralfd_gym.tasks.requirements import Requirement
from hydralfd_gym.tasks.scene import Point, Solid, block
from hydralfd_gym.tasks.task import Area, Task


def _midway(share: float) -> Task:
    middle, height, usual = 1.85, 0.6, 0.95
    width = Hidden("width", (0.7, 1.2), beyond=(1.25, 1.45))  # m that the tool can travel

    def wall(side: int) -> Solid:
        face = middle + side * (usual / 2 + RADIUS)
        upright = block((face, face + side * 0.15), (-0.1, height + 0.13))
        return replace(upright, shift=(side * (width - usual) / 2, 0.0))

    def span(first: Point, second: Point, back: float) -> list[Stroke]:
        return [
            Search(first, leeway=0.12),
            Remember("first wall", STATE.x),
            Search(second, leeway=0.12),
            Move((back * (recall("first wall") - STATE.x), 0.0)),
        ]

    return Task(
        name="midway",
        solids=[wall(-1), wall(1)],
        starts=[Area((middle - 0.01, middle + 0.01), (height - 0.03, height))],
        goal=(middle + (share - 0.5) * usual, height),
        zone=Area((-0.03, 0.03), (-0.2, 0.2)),
        contact="clear",
        route=[(middle + usual / 2 + 0.02, height)],
        offset_axis=OUT,
        force_limit=3000.0,
        time_limit=50.0,
        intent=[Either(span(OUT, IN, share), span(IN, OUT, 1 - share))],
        job=Job(
            f"Feel for the outer wall and the inner wall. Rest {share:.0%} of the way from where "
            "you touched the inner one to where you touched the outer one.",
            landmark=(middle, height),
            hidden={"offset": (-0.18, 0.18)},
            lean_limit=2.4,
            goal=(middle + (share - 0.5) * width, height),
        ),
    )


def _probe(ending: str) -> Task:
    first, pitch, deck, depth, half, hop = 2.7, 0.26, 0.5, 0.15, 0.19, 0.12
    # The index of the probing spot with the hole, counted from 0.
    spot = Hidden("spot", [1, 2, 3, 4], beyond=[5, 6])
    hole, usual = first - pitch * spot, first - 2 * pitch
    on_deck, sunk = deck + RADIUS, deck - depth + RADIUS
    shift = (hole - usual, 0.0)
    rest = Press(DOWN, force=1200.0, duration=0.2)
    climb = Move((0.0, depth + hop), leeway=0.02)
    endings: dict[str, tuple[str, float, float, list[Stroke]]] = {
        "in": ("Rest in it, pressing.", 0.0, sunk, [rest]),
        "before": (
            "Come out, and rest on the spot before it, pressing.",
            pitch,
            on_deck,
            [climb, Move((pitch, 0.0), leeway=0.05), Search(DOWN), rest],
        ),
        "above": ("Rise 27 cm, and rest.", 0.0, sunk + depth + hop, [climb]),
    }
    words, aside, height, finish = endings[ending]
    return Task(
        name="probe",
        solids=[
            replace(block((usual + half, usual + 1.9), (-0.1, deck)), shift=shift),
            replace(block((usual - 0.8, usual - half), (-0.1, deck)), shift=shift),
            replace(block((usual - 0.25, usual + 0.25), (-0.1, deck - depth)), shift=shift),
        ],
        starts=[Area((2.45, 2.6), (0.95, 1.0))],
        goal=(usual + aside, height),
        zone=Area((-0.06, 0.06), (-0.06, 0.06)),
        contact="clear" if ending == "above" else "pressing",
        route=[(first, on_deck - 0.02)],
        force_limit=3500.0,
        time_limit=60.0,
        intent=[
            Carry((first, on_deck + hop + 0.03), speed=0.15),
            Search(DOWN),
            Repeat(
                [
                    Remember("deck", STATE.y),
                    Move((0.0, hop), leeway=0.05),
                    Move((-pitch, 0.0), leeway=0.05),
                    Search(DOWN),
                ],
                until=STATE.y < recall("deck") - depth / 2,
            ),
            *finish,
        ],
        job=Job(
            f"Touch the deck {first:g} m out, and then every {100 * pitch:.0f} cm inward, lifting "
            f"the tool in between, until it sinks into a hole. {words}",
            landmark=(first, on_deck),
            hidden={"offset": (-0.04, 0.04)},
            lean_limit=6.0,
            goal=(hole + aside, height),
            success=[
                Requirement.zone(
                    "sink into the hole", (hole - half, hole + half), (0.0, sunk + depth / 2)
                ),
                Requirement("drag the tool less than 30 cm in all", STATE.slid, high=0.3),
            ],
        ),
    )


def _downhill(job: tuple[int, float]) -> Task:
    way, back = job  # The way is 1 for downhill and −1 for uphill.
    middle, top, usual, rise = 1.85, 0.6, 0.7, 0.25
    side = Hidden("side", [1, -1])  # 1 if the floor falls outward
    turn = -side * Hidden("slope", (0.12, 0.24), beyond=(0.26, 0.32))  # rad
    reach = Hidden("reach", (0.58, 0.82), beyond=(0.84, 0.92))  # m from the middle to each kerb
    cos, sin, end = turn.cos(), turn.sin(), way * side

    def sloping(solid: Solid, along: int = 0) -> Solid:
        extra = along * (reach - usual)
        shift = (extra * cos, extra * sin) if along else (0.0, 0.0)
        return replace(solid, shift=shift, turn=turn, pivot=(middle, top))

    def follow(toward: Point) -> list[Stroke]:
        return [Search(toward, press=DOWN, force=1000.0), Move((-toward[0] * back, rise))]

    to_kerb = end * (reach - RADIUS)
    outward, inward = follow(OUT), follow(IN)
    return Task(
        name="downhill",
        solids=[
            sloping(block((middle - 1.1, middle + 1.1), (top - 0.3, top))),
            sloping(block((middle + usual, middle + usual + 0.15), (top - 0.2, top + 0.25)), 1),
            sloping(block((middle - usual - 0.15, middle - usual), (top - 0.2, top + 0.25)), -1),
        ],
        starts=[Area((middle - 0.02, middle + 0.02), (1.05, 1.08))],
        goal=(middle, top + RADIUS + rise),
        zone=Area((-0.04, 0.04), (-0.1, 0.1)),
        contact="clear",
        slide=0.04,  # Small, so that sliding back over the trial stroke does not count as leaning.
        route=[(middle, top + RADIUS - 0.05)],
        offset_axis=OUT,
        force_limit=4000.0,
        time_limit=36.0,
        intent=[
            Search(DOWN, leeway=0.08),
            Press(DOWN, force=1000.0, duration=0.1),
            Remember("landing", STATE.y),
            Drag((0.15, 0.0), DOWN, force=1000.0),
            If(way * (recall("landing") - STATE.y) > 0.0, then=outward, otherwise=inward),
        ],
        job=Job(
            f"Come down, and slide a little to feel which way the floor falls. Slide "
            f"{'down' if way > 0 else 'up'}hill to the kerb. Rest {100 * back:.0f} cm back from "
            f"it and {100 * rise:.0f} cm up.",
            landmark=(middle, top + RADIUS),
            hidden={"offset": (-0.08, 0.08), "cross_offset": (-0.05, 0.05)},
            lean_limit=3.5,
            success=[Requirement("slide at least 20 cm", STATE.slid, low=0.2)],
            goal=(
                middle + to_kerb * cos - RADIUS * sin - end * back,
                top + to_kerb * sin + RADIUS * cos + rise,
            ),
        ),
    )


def _ramp(forces: tuple[float, ...]) -> Task:
    wall, top, height, back, length, rise = 2.45, 0.5, 0.9, 0.1, 0.7, 0.15
    start = wall - RADIUS - back
    levels = " to ".join(f"{force / 1e3:g}" for force in forces)
    return Task(
        name="ramp",
        solids=[block((0.6, wall + 0.1), (-0.1, top)), block((wall, wall + 0.2), (-0.1, 1.25))],
        starts=[Area((1.65, 1.7), (height - 0.02, height + 0.02))],
        goal=(start - length, top + RADIUS + rise),
        zone=Area((-0.05, 0.05), (-0.1, 0.1)),
        contact="clear",
        slide=0.8 * length,
        route=[(wall - RADIUS + 0.02, height)],
        offset_axis=OUT,
        time_limit=40.0,
        intent=[
            Search(OUT),
            Move((-back, 0.0), leeway=0.06),
            Search(DOWN),
            Drag((-length, 0.0), DOWN, force=forces),
            Move((0.0, rise)),
        ],
        job=Job(
            f"Go outward until you feel the wall, back off {100 * back:.0f} cm, and come down. "
            f"Slide {100 * length:.0f} cm inward, pressing with a force that goes evenly from "
            f"{levels} kN. Lift off, and rest.",
            landmark=(2.0, top + RADIUS),
            hidden={"offset": (-0.35, 0.35), "cross_offset": (-0.06, 0.06)},
            # With 3 s, a motion with no force feedback could always push on to the wall.
            lean_limit=1.5,
            success=[
                Requirement.force_profile(
                    "keep within 20% of that force over three quarters of the way",
                    forces,
                    (start, start - length),
                    share=0.75,
                )
            ],
        ),
    )


INFERENCE_TASKS = (
    with_variants(_midway, (0.5, 0.3, 0.7)),  # of the way from the inner wall
    with_variants(_probe, ("in", "before", "above")),  # where to rest, relative to the hole
    with_variants(_downhill, ((1, 0.15), (1, 0.3), (-1, 0.15))),
    with_variants(_ramp, ((1400.0, 3200.0), (3200.0, 1400.0), (1500.0, 3000.0, 1500.0))),  # N
)
