"""Eight more practice tasks, with the strokes of the first release.

Each comes with the condition that moves its scene.
"""

import math

from practice import BOTH, DOWN, IN, OUT, UP, near, zone

from hydralfd_gym.tasks import Carry, Press, Slide, Solid, Task, Touch, block

FLOOR = block((0.8, 3.0), (0.0, 0.4))
ALONG = {"offset": (-0.15, 0.15)}
_SLOPE = math.radians(20)
_UNDER = [(x, 1.75 + (x - 2.1) * math.tan(_SLOPE) - 0.15 / math.cos(_SLOPE)) for x in (2.3, 2.65)]


def _jaw(side: int) -> Solid:
    """One half of a socket that opens toward the base, with chamfers at 30° to its axis."""
    bore, lip, back = (1.25 + side * gap for gap in (0.156, 0.29, 0.45))
    return Solid([(2.85, bore), (2.55, bore), (2.32, lip), (2.32, back), (2.85, back)])


FRESH = [
    (
        Task(
            "sloping_roof",
            [Solid([(2.1, 1.75), (3.0, 1.75 + 0.9 * math.tan(_SLOPE)), (3.0, 2.3), (2.1, 2.3)])],
            near(2.3, 1.3),
            _UNDER[1],
            zone(0.05, 0.05),
            [Touch(UP, speed=0.08), Slide(_UNDER[1], press=UP, force=800.0, speed=0.1)],
            slide=0.25,
            force_limit=2200.0,
            time_limit=18.0,
        ),
        ALONG,
    ),
    (
        Task(
            "side_socket",
            [_jaw(1), _jaw(-1), block((2.75, 2.9), (1.0, 1.5))],
            near(2.0, 1.31),
            (2.6, 1.25),
            zone(0.02, 0.03),
            [
                Touch(OUT),
                Slide((2.6, 1.25), press=OUT, via=[(2.5, 1.25)], speed=0.08),
                Press(OUT, force=1500.0),
            ],
            time_limit=20.0,
        ),
        {"offset": (-0.06, 0.06), "cross_offset": (-0.1, 0.1)},
    ),
    (
        Task(
            "roof_then_wall",
            [block((2.1, 2.95), (1.85, 2.0)), block((2.8, 2.95), (0.6, 2.0))],
            near(2.3, 1.35),
            (2.4, 1.2),
            zone(0.03, 0.03),
            [Touch(UP), Carry((2.35, 1.45)), Touch(OUT, speed=0.08), Carry((2.4, 1.2))],
            contact="any",
            force_limit=2600.0,
            time_limit=24.0,
        ),
        {"offset": (-0.12, 0.12), "cross_offset": (-0.1, 0.1)},
    ),
    (
        Task(
            "under_a_shelf",
            [FLOOR, block((2.3, 3.0), (1.05, 1.2)), block((2.75, 2.95), (0.0, 1.2))],
            near(1.8, 0.85),
            (2.45, 0.9),
            zone(0.03, 0.03),
            [
                Touch(DOWN),
                Slide((2.6, 0.55), press=DOWN, force=1100.0),
                Press((0.7, -0.7), force=1600.0),
                Carry((2.45, 0.7)),
                Touch(UP, speed=0.07),
                Press(UP, force=900.0),
            ],
            offset_axis=OUT,
            time_limit=28.0,
        ),
        {"offset": (-0.12, 0.12), "cross_offset": (-0.12, 0.12)},
    ),
    (
        Task(
            "inner_corner",
            [FLOOR, block((1.0, 1.2), (0.0, 0.9))],
            near(1.75, 0.85),
            (1.65, 0.55),
            zone(0.03, 0.03),
            [
                Touch(IN),
                Slide((1.35, 0.55), press=IN, force=900.0, speed=0.09),
                Press((-0.6, -0.8), force=1400.0),
                Slide((1.65, 0.55), press=DOWN, force=1400.0, speed=0.1),
            ],
            offset_axis=OUT,
            force_limit=3500.0,
            time_limit=24.0,
        ),
        {"offset": (-0.12, 0.12), "cross_offset": (-0.08, 0.08)},
    ),
    (
        Task(
            "two_steps",
            [block((2.15, 3.0), (0.0, 0.75)), block((0.8, 2.2), (0.0, 0.35))],
            near(2.55, 1.25),
            (1.65, 0.72),
            zone(0.05, 0.025),
            [
                Touch(DOWN),
                Carry((1.65, 1.0), via=[(2.4, 1.15), (1.9, 1.15)]),
                Touch(DOWN),
                Carry((1.65, 0.72)),
            ],
            contact="any",
            time_limit=26.0,
        ),
        ALONG,
    ),
    (
        Task(
            "gap_in_a_roof",
            [block((1.9, 2.44), (1.85, 2.0)), block((2.56, 3.0), (1.85, 2.0))],
            near(2.15, 1.4),
            (2.5, 1.712),
            zone(0.025, 0.03),
            [Touch(UP), Slide((2.5, 1.7), press=UP, force=1300.0, speed=0.1), Press(UP)],
            offset_axis=OUT,
            time_limit=18.0,
        ),
        {"offset": (-0.12, 0.12)},
    ),
    (
        Task(
            "slanted_dab",
            [FLOOR, block((2.55, 2.8), (0.0, 1.5))],
            near(1.9, 0.8),
            (1.85, 0.55),
            zone(0.04, 0.03),
            [
                Touch((0.9, 0.4)),
                Carry((1.85, 0.85)),
                Touch(DOWN, speed=0.06),
                Press(DOWN, force=600.0),
            ],
            offset_axis=OUT,
            force_limit=2500.0,
            time_limit=26.0,
        ),
        BOTH,
    ),
]
