"""Four held-out jobs on fixed ground, in which what is felt first decides what is done later.

No built-in method may be changed or tuned on them. Each maker takes the part that only the
demonstrations tell.
"""

from dataclasses import replace

from hydralfd_gym.tasks.feel import DOWN, OUT, RADIUS, with_variants
from hydralfd_gym.tasks.formula import STATE, Formula, Hidden, recall
from hydralfd_gym.tasks.intent import Carry, If, Move, Press, Remember, Repeat, Search, Stroke
from hydralfd_gym.tasks.job import Job
from hydralfd_gym.tasks.requirements import Requirement
from hydralfd_gym.tasks.scene import block
from hydralfd_gym.tasks.task import Area, Task


def _touch(words: str, where: Formula) -> Requirement:
    return Requirement(words, (STATE.touching & where).peak())


def _tamp(extra: int) -> Task:
    road, on_road, on_fill, edge, layer, usual, rise = 0.4, 1.62, 2.27, 2.0, 0.06, 3, 0.52
    layers = Hidden("layers", [1, 2, 3, 4, 5], beyond=[6, 7])
    struck = ((-STATE.fy > 2100) & (STATE.x > edge)).lasting(0.2)
    blow = Press(DOWN, force=2900.0, duration=0.3)
    fill = block((edge, edge + 0.7), (-0.1, road + usual * layer))
    return Task(
        name="tamp",
        solids=[
            block((1.0, 3.0), (-0.1, road)),
            replace(fill, shift=(0, (layers - usual) * layer)),
        ],
        starts=[Area((on_road - 0.02, on_road + 0.02), (0.82, 0.85))],
        goal=(on_fill, road + RADIUS + rise),
        zone=Area((-0.25, 0.25), (-0.03, 0.03)),
        contact="clear",
        route=[(on_road, road + RADIUS - 0.02)],
        time_limit=52.0,
        intent=[
            Search(DOWN, leeway=0.05),
            Remember("road", STATE.y),
            Move((0.0, rise), speed=0.2, leeway=0.05),
            Move((on_fill - on_road, 0.0), speed=0.2),
            Search(DOWN),
            Remember("blows", (STATE.y - recall("road")) / layer + extra),
            blow,
            Repeat([Move((0.0, 0.09), leeway=0.03), Search(DOWN), blow], recall("blows") - 1),
            Move((0.0, recall("road") + rise - STATE.y)),
        ],
        job=Job(
            "Touch the road, and then the fill 65 cm further out. Tamp the fill with 2.9 kN, once "
            f"for each {100 * layer:.0f} cm that it stands above the road"
            f"{', and once more' if extra else ''}. "
            f"Rest over it, {100 * rise:.0f} cm above the road.",
            landmark=(2.0, road + RADIUS),
            hidden={"offset": (-0.12, 0.12)},
            lean_limit=16.0,
            success=[
                _touch("touch the road", STATE.x < edge - RADIUS),
                Requirement.count(
                    "give the right number of blows", struck, layers + extra, ~STATE.touching
                ),
            ],
        ),
    )


def _cribbing(sign: int) -> Task:
    first, pitch, top, count, hop = 1.35, 0.3, 0.5, 5, 0.21
    high = Hidden("high", [0, 1, 2, 3, 4])  # counted outward
    after = high + Hidden("apart", [1, 2, 3, 4])
    low = after - count * (after > count - 0.5)
    step = Hidden("step", (0.045, 0.06), beyond=(0.065, 0.08))  # m above or below the rest
    places = [first + index * pitch for index in range(count)]
    heights = [
        step * ((abs(high - index) < 0.5) - (abs(low - index) < 0.5))
        + Hidden(f"uneven{index}", (-0.008, 0.008))
        for index in range(count)
    ]
    note = [Remember("best x", STATE.x), Remember("best y", STATE.y)]
    lift = Move((0.0, recall("first y") + hop - STATE.y), speed=0.2, leeway=0.02)
    return Task(
        name="cribbing",
        solids=[
            replace(block((x - 0.09, x + 0.09), (-0.1, top)), shift=(0.0, height))
            for x, height in zip(places, heights, strict=True)
        ],
        starts=[Area((first - 0.01, first + 0.01), (0.95, 0.97))],
        goal=(places[2], top + RADIUS + sign * 0.05),
        zone=Area((-0.09, 0.09), (-0.04, 0.04)),
        route=[(first, top + RADIUS - 0.02)],
        time_limit=60.0,
        intent=[
            Carry((first, 0.9)),
            Search(DOWN, leeway=0.02),
            Remember("first y", STATE.y),
            *note,
            Repeat(
                [
                    lift,
                    Move((pitch, 0.0), speed=0.2, leeway=0.04),
                    Search(DOWN),
                    If(sign * (STATE.y - recall("best y")) > 0.0, note),
                ],
                times=count - 1,
            ),
            If(
                STATE.x > recall("best x") + pitch / 2,
                [lift, Move((recall("best x") - STATE.x, 0.0), 0.25, leeway=0.04), Search(DOWN)],
            ),
            Press(DOWN, force=1500.0, duration=0.2),
        ],
        job=Job(
            f"Touch each of {count} blocks, which stand {100 * pitch:.0f} cm apart. Go back to the "
            f"{'highest' if sign > 0 else 'lowest'}, and rest on it, pressing.",
            landmark=(places[2], top + RADIUS),
            hidden={"offset": (-0.08, 0.08)},
            lean_limit=6.0,
            goal=(first + pitch * (high if sign > 0 else low), top + RADIUS + sign * step),
            success=[
                _touch(f"touch block {number}", abs(STATE.x - x) < 0.1)
                for number, x in enumerate(places, 1)
            ],
        ),
    )


def _setback(ratio: float) -> Task:
    floor, face, usual, rise = 0.3, 1.7, 0.42, 0.15
    depth = Hidden("depth", (0.25, 0.6), beyond=(0.62, 0.7))  # m
    bank = block((face, 3.3), (-0.4, floor + usual))
    back = RADIUS + ratio * (STATE.y - recall("floor"))
    return Task(
        name="setback",
        solids=[block((0.7, 2.0), (-0.1, floor)), replace(bank, shift=(0.0, depth - usual))],
        starts=[Area((1.14, 1.18), (0.65, 0.7))],
        goal=(face + ratio * usual, floor + usual + RADIUS + rise),
        zone=Area((-0.035, 0.035), (-0.08, 0.08)),
        contact="clear",
        route=[(1.16, floor + RADIUS - 0.02)],
        offset_axis=OUT,
        time_limit=44.0,
        intent=[
            Search(DOWN, leeway=0.04),
            Remember("floor", STATE.y),
            Move((0.0, 0.06), leeway=0.02),
            Search(OUT),
            Remember("face", STATE.x),
            Move((-0.08, 0.72), speed=0.2, leeway=0.04),
            Move((0.33, 0.0), speed=0.2, leeway=0.04),
            Search(DOWN),
            Remember("place", recall("face") + back),
            Move((0.0, rise), leeway=0.03),
            Move((recall("place") - STATE.x, 0.0)),
        ],
        job=Job(
            "Touch the floor of the pit, its outer face, and the ground above. Rest "
            f"{100 * rise:.0f} cm above the ground, back from the edge by {ratio:g} times the "
            "pit's depth, where a load may safely stand.",
            landmark=(face, floor + RADIUS),
            hidden={"offset": (-0.15, 0.15), "cross_offset": (-0.05, 0.05)},
            lean_limit=4.0,
            goal=(face + ratio * depth, floor + depth + RADIUS + rise),
        ),
    )


def _terrace(which: str) -> Task:
    floor, first, riser, usual, lift, reach = 0.3, 1.6, 0.18, 0.4, 0.26, 0.24
    steps = Hidden("steps", [2, 1], beyond=[3])
    tread = Hidden("tread", (0.32, 0.56), beyond=(0.28, 0.31))  # m
    benches = [
        replace(
            block((first + index * usual, 3.6), (-0.1, floor + (index + 1) * riser)),
            shift=(index * (tread - usual), 0.0),
            present=steps > index + 0.5,
        )
        for index in range(3)
    ]
    wall = block((first + 2 * usual, first + 2 * usual + 0.3), (-0.1, 1.4))
    scrape = [Search(DOWN, leeway=0.02), Search(OUT, press=DOWN, force=1000.0)]
    climb: list[Stroke] = [
        Remember("riser", STATE.x),
        Move((-0.04, lift), leeway=0.03),
        Search(OUT, limit=reach),
    ]
    before = 0.0 if which == "first" else (steps - 1) * tread
    return Task(
        name="terrace",
        solids=[
            block((0.8, 2.0), (-0.1, floor)),
            *benches,
            replace(wall, shift=(steps * tread - 2 * usual, 0.0)),
        ],
        starts=[Area((1.08, 1.12), (0.6, 0.64))],
        goal=(first - RADIUS + (which == "last") * usual, floor + 2 * riser + RADIUS + lift),
        zone=Area((-0.035, 0.035), (-0.12, 0.12)),
        contact="clear",
        route=[(1.1, floor + RADIUS - 0.02)],
        offset_axis=OUT,
        time_limit=60.0,
        intent=[
            *scrape,
            Remember("first", STATE.x),
            *climb,
            Repeat(
                [Remember("last", recall("riser")), *scrape, *climb],
                until=STATE.searched < reach / 2,
            ),
            Move((recall(which) - STATE.x, 0.0)),
        ],
        job=Job(
            f"Scrape outward along the ground. At each step, rise {100 * lift:.0f} cm, go over its "
            "edge, and scrape on. When a face is too high for that, go straight back, and rest "
            f"above the place where the {which} step stopped you.",
            landmark=(2.0, floor + RADIUS),
            hidden={"offset": (-0.18, 0.18)},
            lean_limit=30.0,
            goal=(first - RADIUS + before, floor + steps * riser + RADIUS + lift),
            success=[
                _touch("reach the high face", STATE.x > first + steps * tread - RADIUS - 0.02),
                Requirement("scrape 8 cm for each step", STATE.slid, low=0.08 * (steps + 1)),
            ],
        ),
    )


GROUND_TASKS = (
    with_variants(_tamp, (0, 1)),  # blows more than there are layers
    with_variants(_cribbing, (1, -1)),  # the highest block or the lowest
    with_variants(_setback, (1.0, 1.5)),  # times the depth
    with_variants(_terrace, ("first", "last")),  # the step to go back to
)
