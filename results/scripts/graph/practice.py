"""Practice tasks: wipes, corners, seats and pushes outside the suites.

Each comes with the condition that moves its scene.
"""

import math

from hydralfd_gym.tasks import Area, Carry, Press, Slide, Solid, Task, Touch, block

UP, DOWN, OUT, IN = (0.0, 1.0), (0.0, -1.0), (1.0, 0.0), (-1.0, 0.0)
ALONG = {"offset": (-0.2, 0.2)}
BOTH = {"offset": (-0.15, 0.15), "cross_offset": (-0.15, 0.15)}


def near(x: float, y: float, width: float = 0.025) -> list[Area]:
    return [Area((x - width, x + width), (y - width, y + width))]


def zone(x: float, y: float) -> Area:
    return Area((-x, x), (-y, y))


def _groove(middle: float, side: int) -> Solid:
    """One lip of a groove that opens toward the base, with its walls at 40° to its axis."""
    lip, back = middle + side * 0.42, middle + side * 0.55
    return Solid([(2.85, middle - side * 0.042), (2.3, lip), (2.3, back), (2.85, back)])


PRACTICE = [
    (
        Task(
            name="under_a_beam",
            solids=[block((2.0, 3.0), (1.95, 2.1))],
            starts=near(2.4, 1.45),
            goal=(2.4, 1.55),
            zone=zone(0.15, 0.03),
            contact="any",
            intent=[Touch(UP), Carry((2.4, 1.55))],
        ),
        ALONG,
    ),
    (
        Task(
            name="two_datums",
            solids=[block((1.0, 3.0), (0.0, 0.45)), block((2.5, 2.8), (0.0, 1.4))],
            starts=near(1.9, 0.9),
            goal=(2.05, 1.0),
            zone=zone(0.03, 0.03),
            contact="any",
            offset_axis=OUT,
            time_limit=24.0,
            intent=[Touch(DOWN), Carry((1.95, 0.78)), Touch(OUT), Carry((2.05, 1.0))],
        ),
        BOTH,
    ),
    (
        Task(
            name="light_wall_wipe",
            solids=[block((2.55, 2.8), (0.0, 1.9))],
            starts=near(2.05, 0.7),
            goal=(2.4, 1.25),
            zone=zone(0.03, 0.05),
            slide=0.4,
            offset_axis=OUT,
            force_limit=1800.0,
            time_limit=20.0,
            intent=[Touch(OUT, speed=0.07), Slide((2.4, 1.25), press=OUT, force=700.0)],
        ),
        ALONG,
    ),
    (
        Task(
            name="out_of_a_corner",
            solids=[block((0.8, 3.0), (0.0, 0.45)), block((1.1, 1.3), (0.0, 0.8))],
            starts=near(2.1, 0.9),
            goal=(1.7, 0.85),
            zone=zone(0.03, 0.03),
            contact="any",
            slide=0.2,
            offset_axis=OUT,
            time_limit=20.0,
            intent=[Touch(DOWN), Slide((1.45, 0.6), press=DOWN), Carry((1.7, 0.85))],
        ),
        BOTH,
    ),
    (
        Task(
            name="one_gap",
            solids=[block((0.8, 1.75), (0.0, 0.45)), block((1.85, 3.0), (0.0, 0.45))],
            starts=near(2.4, 0.8),
            goal=(1.8, 0.591),
            zone=zone(0.02, 0.03),
            offset_axis=OUT,
            time_limit=18.0,
            intent=[Touch(DOWN), Slide((1.8, 0.6), press=DOWN), Press(DOWN)],
        ),
        ALONG,
    ),
    (
        Task(
            name="off_a_ledge",
            solids=[block((2.0, 3.0), (0.0, 0.7)), block((0.8, 2.1), (0.0, 0.3))],
            starts=near(2.45, 1.05),
            goal=(1.85, 0.45),
            zone=zone(0.06, 0.03),
            offset_axis=OUT,
            time_limit=20.0,
            intent=[
                Touch(DOWN),
                Slide((2.0, 0.85), press=DOWN, force=1200.0),
                Carry((1.82, 0.8)),
                Touch(DOWN),
                Press(DOWN, force=1200.0),
            ],
        ),
        ALONG,
    ),
    (
        Task(
            name="over_and_down",
            solids=[block((0.8, 3.0), (0.0, 0.35)), block((2.0, 2.15), (0.0, 0.6))],
            starts=near(2.55, 0.8),
            goal=(1.3, 0.5),
            zone=zone(0.05, 0.03),
            slide=0.15,
            time_limit=22.0,
            intent=[
                Carry((1.65, 0.85), via=[(2.3, 1.1), (1.9, 1.1)]),
                Touch(DOWN),
                Slide((1.3, 0.5), press=DOWN, force=2400.0),
            ],
        ),
        {"offset": (-0.15, 0.15)},
    ),
    (
        Task(
            name="up_a_ramp",
            solids=[Solid([(1.2, 0.0), (1.2, 0.2), (3.0, 0.2 + 1.8 * math.tan(0.35)), (3.0, 0.0)])],
            starts=near(1.7, 0.9),
            goal=(2.3, 0.761),
            zone=zone(0.05, 0.05),
            slide=0.3,
            time_limit=18.0,
            intent=[Touch(DOWN), Slide((2.3, 0.761), press=DOWN, force=1300.0)],
        ),
        ALONG,
    ),
    (
        Task(
            name="inner_wall",
            solids=[block((0.9, 1.15), (0.0, 0.75))],
            starts=near(1.75, 0.55),
            goal=(1.55, 0.85),
            zone=zone(0.03, 0.04),
            contact="any",
            offset_axis=OUT,
            force_limit=2500.0,
            intent=[Touch(IN, speed=0.09), Carry((1.55, 0.85))],
            time_limit=16.0,
        ),
        ALONG,
    ),
    (
        Task(
            name="ceiling_wipe",
            solids=[block((2.0, 3.1), (1.95, 2.1))],
            starts=near(2.2, 1.5),
            goal=(2.62, 1.8),
            zone=zone(0.04, 0.03),
            slide=0.3,
            force_limit=2800.0,
            intent=[Touch(UP), Slide((2.62, 1.8), press=UP, force=1100.0, speed=0.12)],
        ),
        {"offset": (-0.18, 0.18)},
    ),
    (
        Task(
            name="down_a_wall",
            solids=[block((2.55, 2.8), (0.0, 1.7)), block((1.5, 2.6), (0.0, 0.4))],
            starts=near(2.05, 1.1),
            goal=(2.15, 0.75),
            zone=zone(0.03, 0.03),
            contact="any",
            slide=0.25,
            offset_axis=OUT,
            time_limit=22.0,
            intent=[
                Touch(OUT),
                Slide((2.4, 0.55), press=OUT, force=1000.0),
                Press((0.5, -0.8), force=1500.0),
                Carry((2.15, 0.75)),
            ],
        ),
        BOTH,
    ),
    (
        Task(
            name="side_groove",
            solids=[_groove(1.2, 1), _groove(1.2, -1)],
            starts=near(2.05, 1.2, 0.04),
            goal=(2.567, 1.2),
            zone=zone(0.04, 0.03),
            intent=[Touch(OUT), Slide((2.567, 1.2), press=OUT, speed=0.09), Press(OUT)],
            time_limit=16.0,
        ),
        {"offset": (-0.15, 0.15)},
    ),
    (
        Task(
            name="between_walls",
            solids=[block((1.25, 1.4), (0.0, 0.65)), block((2.5, 2.7), (0.0, 0.9))],
            starts=near(1.95, 0.5),
            goal=(1.95, 0.5),
            zone=zone(0.03, 0.1),
            contact="any",
            offset_axis=OUT,
            time_limit=28.0,
            intent=[Touch(OUT), Carry((1.9, 0.5)), Touch(IN), Carry((1.95, 0.5))],
        ),
        ALONG,
    ),
    (
        Task(
            name="stamp_twice",
            solids=[block((1.0, 3.0), (0.0, 0.45))],
            starts=near(2.4, 0.95),
            goal=(1.8, 0.72),
            zone=zone(0.04, 0.025),
            contact="any",
            time_limit=26.0,
            intent=[
                Touch(DOWN),
                Press(DOWN, force=2500.0),
                Carry((1.8, 0.8), via=[(2.35, 0.8)]),
                Touch(DOWN),
                Press(DOWN, force=2500.0),
                Carry((1.8, 0.72)),
            ],
        ),
        ALONG,
    ),
    (
        Task(
            name="slot_in_a_wall",
            solids=[block((2.55, 2.8), (0.0, 1.13)), block((2.55, 2.8), (1.27, 2.0))],
            starts=near(2.2, 0.7),
            goal=(2.417, 1.2),
            zone=zone(0.03, 0.025),
            time_limit=18.0,
            intent=[Touch(OUT), Slide((2.41, 1.2), press=OUT, force=1400.0), Press(OUT)],
        ),
        ALONG,
    ),
    (
        Task(
            name="leaning_plate",
            solids=[Solid([(2.2, 0.0), (2.9, 1.5), (3.1, 1.5), (3.1, 0.0)])],
            starts=near(1.95, 1.0),
            goal=(2.2, 0.95),
            zone=zone(0.035, 0.035),
            contact="any",
            offset_axis=(0.906, -0.423),
            time_limit=16.0,
            intent=[Touch((0.906, -0.423)), Carry((2.2, 0.95))],
        ),
        ALONG,
    ),
    (
        Task(
            name="step_then_stop",
            solids=[block((1.0, 3.0), (0.0, 0.4)), block((2.45, 3.0), (0.0, 0.7))],
            starts=near(1.8, 0.8),
            goal=(2.65, 0.85),
            zone=zone(0.035, 0.03),
            offset_axis=OUT,
            time_limit=26.0,
            intent=[
                Touch(DOWN),
                Slide((2.1, 0.55), press=DOWN, force=1200.0),
                Touch(OUT),
                Carry((2.65, 1.0), via=[(2.25, 0.7), (2.27, 1.0)]),
                Touch(DOWN),
                Press(DOWN, force=900.0),
            ],
        ),
        {"offset": (-0.15, 0.15)},
    ),
]
