"""Reads MATLAB files up to version 7 as trees."""

import struct
import zlib
from math import prod
from pathlib import Path
from typing import Any

from scipy.io import loadmat

from hydralfd_gym.demos.reading.containers.tree import as_tree
from hydralfd_gym.demos.reading.limits import MAX_ITEMS, Budget, check_size

_MATRIX, _COMPRESSED = 14, 15
_NESTING = (1, 2, 3)  # The classes cell, struct and object.


def matlab_tree(path: Path) -> dict[str, Any]:
    """The variables, with structs as dicts, and cells and struct arrays as lists."""
    content = memoryview(path.read_bytes())
    if content[126:128] in (b"IM", b"MI"):
        _check_elements(content[128:], "<" if content[126:128] == b"IM" else ">", Budget(), 0)
    del content
    variables = loadmat(path, simplify_cells=True)
    return as_tree({k: v for k, v in variables.items() if not k.startswith("__")}, Budget())


def _check_elements(data: memoryview, order: str, budget: Budget, depth: int) -> None:
    """Check the file's sizes and nesting against the limits, since SciPy would apply none."""
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        size = 0 if kind >> 16 else size  # A small element has its data in the tag.
        body = data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind == _COMPRESSED and depth == 0:
            stated = struct.unpack(f"{order}II", zlib.decompressobj().decompress(body, 8))[1]
            budget.unpack(stated)
            unpacked = zlib.decompressobj().decompress(body, stated + 8)
            _check_elements(memoryview(unpacked), order, budget, 1)
        elif kind == _MATRIX and size >= 32:
            budget.visit(depth)
            flags, _, _, length = struct.unpack_from(f"{order}4I", body, 8)
            if flags & 0xFF in _NESTING:
                sides = struct.unpack_from(f"{order}{min(length // 4, 32)}I", body, 24)
                check_size(prod(sides), MAX_ITEMS, "cells")
                _check_elements(body, order, budget, depth + 1)
