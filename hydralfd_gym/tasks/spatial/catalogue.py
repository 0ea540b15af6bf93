"""The slewing crane's tasks, and free motion for any rig. z is up."""

import math
from dataclasses import replace

import numpy as np

from hydralfd_gym.machines.scene import Solid
from hydralfd_gym.tasks.intent import Move, Press, Search, Slide, Touch
from hydralfd_gym.tasks.spatial.geometry import Point3, Region, around, box, hull, plate
from hydralfd_gym.tasks.spatial.reach import ReachTask
from hydralfd_gym.tasks.spatial.task import SpatialTask

RADIUS = 0.15  # m, of the ball that is the crane's tool
X, Y = 5.0, 0.0  # m, where the work stands
DOWN = (0.0, 0.0, -1.0)
SLOPE = math.radians(55)  # of the guides' walls
HALF_WIDTH, BOTTOM = 0.7, 0.2  # m: of a guide's mouth, and the height of its lowest point
RIM = BOTTOM + HALF_WIDTH * math.tan(SLOPE)
SEAT = (X, Y, BOTTOM + RADIUS / math.cos(SLOPE))
FACETS = 12  # of the cone
OFF_CENTRE, START_HEIGHT = 0.3, 1.15  # m, of a start above a guide
PRESS = 3000.0  # N
_SEATING = Touch(DOWN), Slide(SEAT, press=DOWN, force=PRESS, speed=0.1), Press(DOWN, force=PRESS)


def _at(heading: float, radius: float, z: float) -> Point3:
    return X + radius * math.cos(heading), Y + radius * math.sin(heading), z


def _wall(heading: float, width: float) -> Solid:
    return plate((X, Y, BOTTOM), _at(heading, HALF_WIDTH, RIM), width)


def _cone() -> SpatialTask:
    """Seat the tool in a conical guide, from any side. It needs two compliant axes."""
    half = math.pi / FACETS
    headings = [2 * half * index for index in range(FACETS)]

    def segment(heading: float) -> Solid:
        """One facet of the guide, for drawing. The collision plates have the same inner faces."""
        mouth = HALF_WIDTH / math.cos(half)
        section = (0.0, 0.0), (0.0, BOTTOM), (mouth, RIM), (mouth + 0.08, RIM), (0.35, 0.0)
        return hull([_at(heading + side * half, *point) for side in (-1, 1) for point in section])

    sides = np.radians([45, 225, 135, 315]).tolist()
    return SpatialTask(
        "cone",
        words="Lower the tool into the cone, let it slide to the bottom, and press there.",
        solids=[_wall(heading, 2 * HALF_WIDTH * math.tan(half)) for heading in headings],
        appearance=[segment(heading) for heading in headings],
        starts=[around(_at(side, OFF_CENTRE, START_HEIGHT), 0.03) for side in sides],
        goal=SEAT,
        zone=Region((-0.03, 0.03), (-0.03, 0.03), (-0.2, 0.03)),
        intent=_SEATING,
    )


def _valley() -> SpatialTask:
    """Lower the tool into a V-groove that points at the crane. It needs one compliant axis."""
    sides, length = (math.pi / 2, -math.pi / 2), 1.6

    def bank(side: int) -> Solid:
        section = (0, 0), (0, BOTTOM), (HALF_WIDTH, RIM), (HALF_WIDTH + 0.08, RIM), (0.35, 0)
        ends = X - length / 2, X + length / 2
        return hull([(x, Y + side * y, z) for x in ends for y, z in section])

    return SpatialTask(
        "valley",
        words="Lower the tool into the groove, let it slide to the bottom, and press there.",
        solids=[_wall(side, length) for side in sides],
        appearance=[bank(1), bank(-1)],
        starts=[around(_at(side, OFF_CENTRE, START_HEIGHT), 0.03) for side in sides],
        goal=SEAT,
        zone=Region((-0.15, 0.15), (-0.03, 0.03), (-0.2, 0.03)),
        offset_axis=(0.0, 1.0, 0.0),
        intent=_SEATING,
    )


def _socket(back: float, aside: float) -> SpatialTask:
    """Find a hidden block by its two upright faces, and seat the tool on its base.

    The seat is `back` [m] from where the tool meets the first face, and `aside` from the second.
    The faces do not meet, so one push into the corner cannot find both. The block stands near the
    column, where the slew is stiff enough to feel a touch quickly.
    """
    x, floor, top = 3.4, 0.3, 0.9
    far, left = x + 0.8, Y + 0.7
    return SpatialTask(
        "socket",
        words=(
            f"Move out until you touch, and go back {100 * back:.0f} cm. Move left until you "
            f"touch, and go back {100 * aside:.0f} cm. Then set the tool down, and press."
        ),
        solids=[
            box((far - 1.4, far), (left - 1.4, left + 0.2), (0.0, floor)),
            box((far, far + 0.2), (left - 1.4, left + 0.2), (0.0, top)),
            box((far - 1.4, far - 0.35), (left, left + 0.2), (floor, top)),
        ],
        starts=[around((x, Y, floor + RADIUS + 0.25), 0.03)],
        goal=(far - RADIUS - back, left - RADIUS - aside, floor + RADIUS),
        zone=Region((-0.05, 0.05), (-0.05, 0.05), (-0.1, 0.02)),
        landmark=(x, Y, floor),
        hidden=Region((-0.5, 0.5), (-0.4, 0.4), (-0.05, 0.05)),
        lean_limit=2.0,
        force_limit=12e3,
        time_limit=50.0,
        intent=[
            Search((1.0, 0.0, 0.0), speed=0.09),
            Move((-back, 0.0, 0.0)),
            Search((0.0, 1.0, 0.0), speed=0.12),
            Move((0.0, -aside, 0.0)),
            Touch(DOWN),
            Press(DOWN, force=PRESS),
        ],
    )


_SOCKETS = [_socket(0.35, 0.45), _socket(0.6, 0.3), _socket(0.45, 0.15)]
_REACH = ReachTask("reach3d", words="Bring the tool to the green ring, and rest there.")
TASKS = _REACH, _cone(), _valley(), replace(_SOCKETS[0], variants=_SOCKETS[1:])
