"""Three held-out jobs that move a load by an amount that the operator must find out.

No built-in method may be changed or tuned on them. Each maker takes the part that only the
demonstrations tell.
"""

from dataclasses import replace

from hydralfd_gym.tasks.feel import DOWN, IN, OUT, RADIUS, with_variants
from hydralfd_gym.tasks.formula import STATE, Hidden, recall
from hydralfd_gym.tasks.intent import Carry, Move, Remember, Repeat, Search
from hydralfd_gym.tasks.job import Job
from hydralfd_gym.tasks.mounts import Hinged, Loose
from hydralfd_gym.tasks.requirements import Requirement
from hydralfd_gym.tasks.scene import block
from hydralfd_gym.tasks.task import Area, Task


def _jam(short: float) -> Task:
    end, height, usual, stroke, back, most = 1.95, 0.8, 0.35, 0.15, 0.09, 0.24
    proud = Hidden("proud", (0.2, 0.5), beyond=(0.52, 0.62))  # m that the log sticks out
    log = block((end, end + 0.7), (height - 0.25, height + 0.25))
    mouth = block((end + usual, end + usual + 0.2), (-0.1, height + 0.3))
    backed_off = STATE.x < end + STATE.travel - RADIUS - 0.01
    pushed = STATE.travel - STATE.travel.latest(backed_off)
    return Task(
        name="jam",
        solids=[
            replace(mouth, shift=(proud - usual, 0.0)),
            replace(log, mount=Loose((120.0, 150.0), friction=(0.6, 0.7), jam=(300.0, 600.0))),
        ],
        starts=[Area((1.25, 1.3), (height - 0.02, height + 0.02))],
        goal=(end - RADIUS - short, height),
        zone=Area((-0.035, 0.035), (-0.2, 0.2)),
        contact="clear",
        route=[(end - RADIUS + 0.02, height)],
        offset_axis=OUT,
        time_limit=44.0,
        intent=[
            Search(OUT, leeway=0.08),
            Remember("found", STATE.x),
            Repeat(
                [
                    Move((-back, 0.0), leeway=0.03),
                    Search(OUT, until=STATE.fx > 2400, limit=back + stroke),
                ],
                until=STATE.searched < back + stroke,
            ),
            Move((recall("found") - short - STATE.x, 0.0)),
        ],
        job=Job(
            "A log is stuck in the mouth of a chute. Find its end, and ram it in "
            f"{100 * stroke:.0f} cm at a time, backing off in between, until the tool meets the "
            f"mouth. Rest {f'{100 * short:.0f} cm short of ' if short else ''}where you found it.",
            landmark=(2.0, height),
            hidden={"offset": (-0.28, 0.28)},
            lean_limit=5.0,
            success=[
                Requirement.travel("ram the log home", proud - 0.02, proud + 0.06),
                Requirement.never(f"push at most {100 * most:.0f} cm at a time", pushed > most),
            ],
        ),
    )


def _plumb(past: float) -> Task:
    face, foot, low, high, back = 2.4, 0.05, 0.7, 1.2, 0.15  # `low` and `high` are above the foot
    lean = Hidden("lean", (0.04, 0.4), beyond=(0.41, 0.45))  # rad toward the crane
    hinge = Hinged((face, foot), mass=170.0, friction=(1300.0, 1500.0), stops=(-0.8, 0.0))
    post = block((face, face + 0.12), (foot, foot + 1.4))
    slope = (recall("low") - STATE.x) / (high - low)
    # The round tool stands further from a leaning face than from an upright one.
    stroke = high * (slope + past) + RADIUS * slope * slope / 2
    return Task(
        name="plumb",
        solids=[
            block((1.0, 3.0), (-0.1, foot + 0.2)),
            replace(post, mount=hinge, turn=lean, pivot=(face, foot)),
        ],
        starts=[Area((1.42, 1.46), (foot + low - 0.005, foot + low + 0.005))],
        goal=(face - RADIUS + high * past - back, foot + high),
        zone=Area((-0.12, 0.12), (-0.15, 0.15)),
        contact="clear",
        route=[(face - RADIUS - 0.1, foot + low)],
        offset_axis=OUT,
        time_limit=40.0,
        intent=[
            Search(OUT, leeway=0.02),
            Remember("low", STATE.x),
            Move((-0.35, high - low), speed=0.2, leeway=0.03),
            Search(OUT),
            Move((stroke, 0.0), speed=0.1),
            Move((-back, 0.0)),
        ],
        job=Job(
            "A post leans toward you. Touch it low down and high up to feel by how much. Lever it "
            f"over until it {f'leans {past:g} rad away' if past else 'stands upright'}. Back off, "
            "and rest.",
            landmark=(2.1, foot + high),
            hidden={"offset": (-0.2, 0.2)},
            lean_limit=2.5,
            success=[
                Requirement.travel(
                    "set the post within 0.022 rad", -lean - past - 0.022, -lean - past + 0.022
                )
            ],
        ),
    )


def _sleeper(wider: float) -> Task:
    bed, top, height, face, thick, usual, room, back = 0.35, 0.62, 0.57, 1.85, 0.1, 0.35, 0.14, 0.1
    gap = Hidden("gap", (0.22, 0.5), beyond=(0.52, 0.58))  # m that the tool can travel in it
    inner, loose = face - 2 * RADIUS - usual, face + thick + 2 * RADIUS + room
    across, hop = 2 * RADIUS + thick, 0.28
    push = gap + wider - room
    return Task(
        name="sleeper",
        solids=[
            block((0.6, 3.4), (-0.1, bed)),
            replace(block((inner - thick, inner), (bed, top)), shift=(usual - gap, 0.0)),
            block((face, face + thick), (bed, top)),
            replace(
                block((loose, loose + thick), (bed, top + 0.05)),
                mount=Loose(mass=(220.0, 260.0), friction=(0.45, 0.55)),
            ),
        ],
        starts=[Area((1.58, 1.6), (0.9, 0.92))],
        goal=(loose - RADIUS + usual + wider - room - back, height),
        zone=Area((-0.08, 0.08), (-0.1, 0.2)),
        contact="clear",
        route=[(face - RADIUS - usual - 0.02, height)],
        offset_axis=OUT,
        time_limit=48.0,
        intent=[
            Carry((1.59, height + hop)),
            Move((0.0, -hop), leeway=0.02),
            Search(IN, leeway=0.02),
            Remember("inner", STATE.x),
            Search(OUT),
            Remember("place", 2 * STATE.x - recall("inner") + across + wider),
            Move((-0.04, hop), leeway=0.02),
            Move((0.04 + across + room / 2, 0.0), leeway=0.02),
            Search(DOWN, limit=hop - 0.02),
            Search(OUT),
            Move((recall("place") - STATE.x, 0.0), speed=0.1),
            Move((-back, 0.0), leeway=0.03),
        ],
        job=Job(
            "Come down between two laid sleepers, and feel their gap. Go over the outer one, "
            "and push the loose sleeper behind it out until its gap is "
            f"{f'{100 * wider:.0f} cm wider' if wider else 'the same'}. Back off, and rest.",
            landmark=(2.0, height),
            hidden={"offset": (-0.06, 0.06)},
            lean_limit=3.0,
            goal=(loose - RADIUS + push - back, height),
            success=[Requirement.travel("set the gap within 3 cm", push - 0.03, push + 0.03)],
        ),
    )


LOAD_TASKS = (
    with_variants(_jam, (0.0, 0.2)),  # m short of where the log's end was
    with_variants(_plumb, (0.0, 0.12)),  # rad past upright
    with_variants(_sleeper, (0.0, 0.1)),  # m more than the gap that was felt
)
