"""Lanes against the same kernels run by Python, on records that NumPy holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numba
import numpy as np
import pytest

from hydralfd_gym.compiled import kernel
from hydralfd_gym.lanes import ONE_LANE, in_lanes, look_ahead
from hydralfd_gym.lanes.translation import LaneError
from hydralfd_gym.plane import clip, shortened
from hydralfd_gym.records import blank

EIGHT = (0,) * 8


@dataclass
class Item:
    level: float
    hits: int


@dataclass
class Row:
    x: float
    y: float
    z: complex
    n: int
    flag: bool
    out: Annotated[Sequence[float], 12]
    items: Annotated[Sequence[Item], 6]
    ring: Annotated[Sequence[complex], 5]


@dataclass
class Shared:
    count: int
    gain: float
    steps: Annotated[Sequence[float], 6]


class Pair(NamedTuple):
    first: float
    second: complex


@kernel
def arithmetic(shared, row):
    x, y, z, out = row.x, row.y, row.z, row.out
    out[0] = (x - y) * shared.gain / (2 + y**2) - 3 * -x
    out[1] = math.copysign(math.sqrt(abs(x)), y) + min(x, y, 0.3) + max(x, 0) + np.rint(5 * y)
    out[2] = math.atan2(x, y) + math.exp(x) + 3.0**y + abs(x) ** y + abs(z)
    out[3] = row.n % 7 + 10 * (row.n // 3) + (row.n >> 2 & 3) + int(3 * x) + math.floor(y)
    product = x * y
    out[4] = 1e20 * (product - clip(product, -1e9, 1e9))  # A fused multiply-add would leave a rest.
    row.z = (1j * z * z.conjugate() - x) / (z + 9) + shortened(z, 1.0) / 2
    row.flag = (-0.5 < x <= y or not row.flag) and row.n != 2


@kernel
def sorted_pair(x, z):
    if x > 1:
        return Pair(1.0, z)
    if x > 0:
        if z.real > 0:
            return Pair(x, -z)
        z = 2 * z
    return Pair(-x, z)


@kernel
def mark(item):
    item.hits += 1
    return item.level > 0


@kernel
def branches(shared, row):
    pair = sorted_pair(row.x, row.z)
    row.out[0], row.z = pair
    row.out[1] = 1.0 if pair != Pair(1.0, pair.second) else 2.0
    row.flag = row.y > 0 and mark(row.items[0])
    row.out[2] = mark(row.items[1]) if row.n > 0 else mark(row.items[2])
    if shared.gain < 0:
        row.x = 0.0
    elif row.y > 1:
        return
    row.n += 1


@kernel
def first_over(shared, level):
    for index in range(shared.count - 1, -1, -1):
        if shared.steps[index] > level:
            return index
    return -1


@kernel
def loops(shared, row):
    total = 0.0
    for index in range(shared.count):
        item = row.items[index]
        if item.level < -0.5:
            continue
        for _ in range(3):
            total += item.level
            if total > 1:
                break
        if total > 2:
            break
        item.hits += index
    row.out[0], row.out[1] = total, first_over(shared, row.x)
    if 0 <= row.n < 5:  # The other lanes' indices are far outside the ring.
        row.ring[row.n] += row.ring[(row.n + 1) % 5]


@kernel
def circle(shared, row):
    row.z = complex(math.cos(row.x), math.sin(row.x))


class View:
    """A record's fields as Python's own numbers."""

    def __init__(self, array):
        self.__dict__["array"] = array

    def __getitem__(self, key):
        value = self.array[key]
        return View(value) if value.ndim or value.dtype.names else value.item()

    def __setitem__(self, key, value):
        self.array[key] = value

    __getattr__, __setattr__ = __getitem__, __setitem__


def compiled(function, **hints):
    block = in_lanes(function, **hints)

    @numba.njit
    def run(lanes, rows, shared, records):
        for first in range(0, len(rows), len(lanes)):
            block(lanes, rows[first : first + len(lanes)], shared, records)

    return run


def numbers_in(records):
    if not records.dtype.names:
        return records.reshape(len(records), -1).astype(complex)
    return np.hstack([numbers_in(records[name]) for name in records.dtype.names])


@pytest.fixture
def world():
    random, records, shared = np.random.default_rng(0), blank(Row, 300), blank(Shared)
    for values in (records["x"], records["y"], records["items"]["level"], shared["steps"]):
        values[:] = random.normal(size=values.shape)
    for values in (records["z"], records["ring"]):
        values[:] = random.normal(size=values.shape) + 1j * random.normal(size=values.shape)
    records["n"] = random.choice([-(10**12), -8, -1, 0, 1, 2, 3, 4, 10**12], 300)
    records["flag"] = random.random(300) < 0.5
    shared["count"], shared["gain"] = 4, 1.7
    return shared.reshape(()), records, random.permutation(300)[:251]


@pytest.mark.parametrize("lanes", [(0,) * 4, EIGHT], ids=len)
@pytest.mark.parametrize("function", [arithmetic, branches, loops])
def test_any_width_gives_the_same_bits_and_pythons_result(function, lanes, world):
    (shared, records, rows), run = world, compiled(function)
    narrow, wide, python = records.copy(), records.copy(), records.copy()
    run(ONE_LANE, rows, shared, narrow)
    run(lanes, rows, shared, wide)
    for row in rows:
        function(View(shared[()]), View(python[row]))
    assert numbers_in(narrow).tobytes() == numbers_in(wide).tobytes()
    assert np.allclose(numbers_in(wide), numbers_in(python), rtol=1e-14, atol=1e-14)
    assert not np.array_equal(wide[rows], records[rows])
    assert np.array_equal(np.delete(wide, rows), np.delete(records, rows))


@kernel
def sums(shared, row):
    for turn in range(12):
        look_ahead(turn)
        row.y += shared.gain * row.x


def test_a_known_value_is_not_read_and_an_alike_one_is_read_from_the_first_row(world):
    shared, records, rows = world
    before, run = records.copy(), compiled(sums, known={".gain": 2.0}.get, row=lambda p: p == ".x")
    run(EIGHT, np.tile(rows[:8], 2)[:8], shared, records)  # `look_ahead` reads the next eight.
    before["y"][rows[:8]] += 12 * 2.0 * before["x"][rows[0]]
    assert np.allclose(numbers_in(records), numbers_in(before))


def test_sine_and_cosine_are_as_good_as_the_c_librarys(world):
    records, random = blank(Row, 20_000), np.random.default_rng(1)
    records["x"] = random.normal(size=20_000) * 10.0 ** random.uniform(-8, 5, 20_000)
    records["x"][:18] = [math.nan, *np.arange(-8, 9) * math.pi / 4]
    compiled(circle)(EIGHT, np.arange(20_000), world[0], records)
    assert np.isnan(records["z"][0])
    assert np.abs(records["z"] - np.exp(1j * records["x"]))[1:].max() < 2 * np.finfo(float).eps


@kernel
def own_bound(shared, row):
    for _ in range(row.n):
        row.x += 1


@kernel
def shared_write(shared, row):
    shared.gain = row.x


@kernel
def new_type(shared, row):
    total = 0
    if row.flag:
        total = 0.5
    row.x = total


@kernel
def endless(shared, row):
    while row.x > 0:
        row.x -= 1


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (own_bound, "same in every lane"),
        (shared_write, "own row"),
        (new_type, "total changes its type"),
        (endless, "no While"),
    ],
)
def test_what_lanes_cannot_do_is_refused_with_its_line(function, reason, world):
    shared, records, rows = world
    with pytest.raises(LaneError, match=rf"test_translation.py, line \d+ .*{reason}"):
        compiled(function)(EIGHT, rows, shared, records)
