"""A task that draws its own scene: find a lever, push it over, and press twice on the bench.

hydralfd record examples/drawn_task.py:LEVER --operator mixed --count 8 --out demos/lever
"""

from dataclasses import replace

from hydralfd_gym.tasks import (
    STATE,
    Area,
    Hidden,
    Hinged,
    Job,
    Move,
    Press,
    Repeat,
    Requirement,
    Search,
    Task,
    block,
)

OUT, DOWN = (1.0, 0.0), (0.0, -1.0)
place = Hidden("place", (-0.2, 0.2), beyond=(0.22, 0.3))  # m that the lever stands further out
hinge = Hinged((2.25, 0.2), mass=160.0, friction=(400.0, 600.0), stops=(-0.8, 0.0))
pressed = (-STATE.fy > 1800).lasting(0.2)  # A landing peaks higher, but for less time.

LEVER = Task(
    name="lever",
    solids=[
        block((1.0, 3.0), (-0.1, 0.4)),
        replace(block((2.2, 2.3), (0.2, 1.2)), mount=hinge, shift=(place, 0.0)),
    ],
    starts=[Area((1.55, 1.6), (0.78, 0.82))],
    goal=(1.85, 0.7),
    zone=Area((-0.06, 0.06), (-0.1, 0.1)),
    contact="clear",
    route=[(2.07, 0.8)],
    time_limit=40.0,
    intent=[
        Search(OUT, leeway=0.05),
        Move((0.2, 0.0), speed=0.1),
        Move((-0.4, 0.0)),
        Repeat([Search(DOWN), Press(DOWN, force=2500.0, duration=0.4), Move((0.0, 0.15))], times=2),
    ],
    job=Job(
        "Go outward to the lever, and push it 20 cm. Come back 40 cm, and press on the bench.",
        landmark=(2.0, 0.8),
        lean_limit=5.0,
        goal=(1.85 + place, 0.7),
        success=[
            Requirement.travel("turn the lever by 0.25 to 0.45 rad", -0.45, -0.25),
            Requirement.count("press twice with 1.8 kN", pressed, 2, rearm=~STATE.touching),
            Requirement("keep under 0.6 m/s", STATE.speed.peak(), high=0.6),
        ],
    ),
)
