"""A task in three dimensions, for the small crane of knuckle_boom.toml."""

from pathlib import Path

from hydralfd_gym.machines import load_machine
from hydralfd_gym.tasks import Press, Slide, Touch
from hydralfd_gym.tasks.spatial import Region, SpatialTask, around, box

DOWN = (0.0, 0.0, -1.0)
RIG = Path(__file__).with_name("knuckle_boom.toml")
RADIUS = load_machine(RIG).tool.radius  # m, of the ball at the tool's point
TOP, WALL = 0.4, 3.2  # m: the pallet's top, and the stop's face
GOAL = (WALL - RADIUS, 0.0, TOP + RADIUS)

STOP = SpatialTask(
    "stop",
    rig=RIG,
    words="Come down on the pallet, and slide out until the stop holds the tool.",
    solids=[
        box((2.2, WALL + 0.2), (-0.6, 0.6), (0.0, TOP)),
        box((WALL, WALL + 0.2), (-0.6, 0.6), (TOP, TOP + 0.25)),
    ],
    starts=[around((2.5, 0.0, TOP + RADIUS + 0.15), 0.02)],
    goal=GOAL,
    zone=Region((-0.02, 0.1), (-0.15, 0.15), (-0.1, 0.02)),
    offset_axis=(1.0, 0.0, 0.0),
    force_limit=6000.0,
    intent=[
        Touch((0.7, 0.0, -0.7)),
        Slide(GOAL, press=DOWN, force=1200.0, speed=0.1),
        Press((0.7, 0.0, -0.7), force=2000.0),
    ],
)
