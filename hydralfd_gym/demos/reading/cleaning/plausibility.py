"""Detects a wrong unit of length or time from the implausible speed or size that it gives."""

import numpy as np

from hydralfd_gym.demos.demonstration import Demonstration, Doubt
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.cleaning.units import written_units
from hydralfd_gym.demos.reading.columns.names import name_rank
from hydralfd_gym.demos.reading.table import Table

# The greatest plausible speed [m/s]. A crane's tip is taught at a few tenths of this.
MAX_SPEED = 2.0
# The greatest plausible size of a take [m].
MAX_EXTENT = 25.0
# A fast take that lies farther than this from the origin [m] is probably in millimetres.
MAX_DISTANCE = 100.0
# A take shorter than this [s] is too short to judge.
MIN_DURATION = 0.5
# A take smaller than this [m] suggests that the given unit of length is too small.
MIN_EXTENT = 0.002


def speed_doubts(take: Demonstration, table: Table, reading: ReadingOptions) -> list[Doubt]:
    """Doubts about the take's units. `table` is the one that its position came from."""
    duration = float(np.ptp(take.time))
    if len(take.time) < 10 or (duration < MIN_DURATION and not (reading.rate or reading.time_unit)):
        return []
    clock = table.headings["t"].name
    if (
        take.time[0] == 0
        and abs(duration - 1) < 1e-9
        and not name_rank("t", clock)
        and not table.rate
    ):
        message = (
            "Its time runs from exactly 0 to 1, so it may be a share of the take and not seconds. "
            "Give the sampling rate in Hz with --rate."
        )
        return [Doubt("time", message)]
    coarse = take.averaged(max(5.0, 10 / duration))
    steps = np.linalg.norm(np.diff(coarse.position, axis=0), axis=1)
    speeds = steps / np.diff(coarse.time)
    if not steps.any():
        return []
    # The speed at which most of the path is covered, so that pauses do not count.
    speed = float(np.quantile(speeds, 0.3, weights=steps, method="inverted_cdf"))
    size = float(np.linalg.norm(np.ptp(coarse.position, axis=0)))
    far = np.abs(coarse.position).max() > MAX_DISTANCE and speed > MAX_SPEED / 2
    found = f"The tool moves at {speed:.3g} m/s, over {size:.3g} m in {duration:.3g} s."
    stated = reading.length_unit or next(iter(written_units(table, "length").values()), None)
    if speed > MAX_SPEED or size > MAX_EXTENT or far:
        return [_too_fast(found, stated, reading, size, speed, far)]
    if size < MIN_EXTENT and reading.length_unit not in (None, "m"):
        return [Doubt("unit", f"{found} That is tiny: is the length's unit really {stated}?")]
    return []


def _too_fast(
    found: str, stated: str | None, reading: ReadingOptions, size: float, speed: float, far: bool
) -> Doubt:
    timing = "--rate" if reading.rate else "--time-unit" if reading.time_unit else None
    if timing and size < 3:
        return Doubt("unit", f"{found} That suggests another unit of time: check {timing}.")
    if reading.length_unit:
        return Doubt("unit", f"{found} That suggests another unit of length than {stated}.")
    if size < 2:
        return Doubt(
            "unit", f"{found} That suggests another unit of time. Check --time-unit or --rate."
        )
    unit = "um" if size > 2e4 else "mm" if far or size > 60 or speed > 40 else "cm"
    others = " or ".join(each for each in ("mm", "cm", "in") if each != unit)
    message = f"{found} That suggests another unit: --length-unit {unit}, or else {others}."
    return Doubt("unit", message, ("--length-unit", unit))
