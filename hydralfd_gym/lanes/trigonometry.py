"""Sine and cosine as polynomials, so that they can be computed in all SIMD lanes at once.

The absolute error is within 2 ulp of 1.0 for angles under 10⁶ rad.
"""

import math

import numpy as np

from hydralfd_gym.compiled import kernel

# π/2 in two parts. The first has 33 bits, so its product with a count of quarter turns is exact.
QUARTER, QUARTER_REST = 1.5707963267341256, 6.077100506506192e-11
SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(1, 9))
COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(1, 9))


@kernel
def series(terms: tuple[float, ...], x: float) -> float:
    """Σ terms[n]·xⁿ by Estrin's scheme, whose parts the processor can evaluate in parallel."""
    square = x * x
    low = terms[0] + terms[1] * x + (terms[2] + terms[3] * x) * square
    high = terms[4] + terms[5] * x + (terms[6] + terms[7] * x) * square
    return low + high * (square * square)


@kernel
def cosine_and_sine(angle: float) -> tuple[float, float]:
    """Reduce the angle to ±π/4, apply the Taylor series, and rotate back by quarter turns."""
    quarters = np.rint(angle * (2 / math.pi))
    rest = angle - quarters * QUARTER - quarters * QUARTER_REST
    square = rest * rest
    cosine = 1.0 + square * series(COSINE, square)
    sine = rest + rest * square * series(SINE, square)
    quadrant = quarters - 4 * np.rint(0.25 * quarters)  # −2 to 2
    along = 1 - abs(quadrant)
    across = quadrant * (2 - abs(quadrant))
    return along * cosine - across * sine, along * sine + across * cosine
