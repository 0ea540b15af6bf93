"""A recorded motion with its contact force."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Demonstration:
    """Samples in SI units. `force` is what the tool exerts on the environment.

    Attributes:
        time: (n,) seconds, increasing.
        position: (n, 2) or (n, 3) metres.
        force: newtons, shaped like `position`.
        extras: further (n,) columns by name.
        metadata: the `# key: value` lines of the file.
    """

    time: NDArray[np.float64]
    position: NDArray[np.float64]
    force: NDArray[np.float64]
    extras: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    metadata: Mapping[str, str] = field(default_factory=dict)
