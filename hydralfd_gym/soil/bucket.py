"""A bucket's shape, in its own frame: the edge is at 0, and the floor runs back along +x."""

import math
from dataclasses import dataclass
from itertools import pairwise

from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Vec2

MAX_PLATES = 8
# The floor is split into three plates, since a plate touches the ground only at its midpoint.
OUTLINE = (0j, 0.2 + 0j, 0.4 + 0j, 0.65 + 0j, 0.98 + 0.14j, 1.13 + 0.42j, 1.08 + 0.75j, 0.75 + 1j)


@dataclass(frozen=True)
class Bucket:
    """A backhoe's bucket, which cuts toward −x. The defaults suit a 20-tonne machine [assumed].

    Attributes:
        width: [m].
        capacity: of loose soil, heaped [m³]. With 0 it is a blade, and all that it cuts spills.
        edge_thickness: [m], averaged over the teeth and the gaps between them.
        outline: the corners x + iz [m] of the floor and the back, from the edge at 0.
        centre: where the load's weight acts, x + iz [m].
        rake: the floor's angle below the horizontal [rad] when the tool's pitch is 0.
    """

    width: float = 1.1
    capacity: float = 0.8
    edge_thickness: float = 0.005
    outline: tuple[Vec2, ...] = OUTLINE
    centre: Vec2 = 0.65 + 0.4j
    rake: float = math.pi / 2

    def __post_init__(self) -> None:
        sizes = self.width, self.capacity, self.edge_thickness
        if not (all(0 <= size < math.inf for size in sizes) and self.width > 0):
            raise InputError(
                f"A bucket's width, capacity and edge thickness are {sizes}. The width must be "
                "positive, and the others 0 or more."
            )
        lengths = [abs(end - start) for start, end in pairwise(self.outline)]
        if not (0 < len(lengths) <= MAX_PLATES and all(0 < each < math.inf for each in lengths)):
            raise InputError(f"A bucket's outline needs 2 to {MAX_PLATES + 1} distinct corners.")
        if self.outline[0] != 0:
            raise InputError(f"A bucket's outline starts at its edge, 0, not {self.outline[0]}.")
