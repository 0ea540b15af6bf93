"""Finds the takes in a tree of arrays: sibling groups, numbered variables or stacked arrays."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from hydralfd_gym.demos.reading.columns.choices import Choices, by_axis
from hydralfd_gym.demos.reading.columns.groups import is_unrelated, kind_of
from hydralfd_gym.demos.reading.columns.roles import BOTH, candidates
from hydralfd_gym.demos.reading.containers.tree import (
    LazyArray,
    is_transform,
    list_tree,
    tree_columns,
)
from hydralfd_gym.demos.reading.limits import MAX_ITEMS, check_size, check_width
from hydralfd_gym.demos.reading.listing import Listing
from hydralfd_gym.errors import InputError

Tree = dict[str, Any]
Branch = tuple[str, Tree]


def list_takes(tree: Tree, choices: Choices, stack_last: bool = False) -> list[Listing]:
    """A listing for each take in the tree.

    Takes are sibling groups that each hold a position and a force. Failing that, they are siblings
    whose names differ only in a number. `stack_last` says that a 3-D array holds its takes along
    its last axis, as in MATLAB.
    """
    tree = _regrouped(tree, stack_last, alone=len(tree) == 1)
    holds = partial(_holds_take, choices=choices)
    branches = list(_branches(tree, "", lambda group: [k for k, v in group.items() if holds(k, v)]))
    if not branches and not holds("", tree):
        branches = list(_branches(tree, "", _numbered_alike))
    listings = [list_tree(branch, place) for place, branch in branches or [("", tree)]]
    if not any(listing.headings for listing in listings):
        raise InputError("It holds no numeric vectors. Save tables and objects as plain arrays.")
    return [listing for listing in listings if listing.headings]


def in_order(name: str) -> list[Any]:
    """A key that sorts demo_2 before demo_10."""
    return [int(x) if at % 2 else x for at, x in enumerate(re.split(r"([0-9]{1,18})", name))]


def _branches(tree: Tree, path: str, takes_in: Callable[[Tree], list[str]]) -> Iterator[Branch]:
    """The path and the subtree of each take, with the values that its parents share, like `dt`."""
    keys = takes_in(tree)
    keys = keys if len(keys) > 1 else []
    shared = {k: v for k, v in tree.items() if k not in keys and not isinstance(v, dict)}
    for key in sorted(tree, key=in_order):
        place, value = f"{path}/{key}" if path else key, tree[key]
        below = list(_branches(value, place, takes_in)) if isinstance(value, dict) else []
        if key in keys and not below:
            below = [(place, value if isinstance(value, dict) else {"data": value})]
        for name, branch in below:
            sizes = {leaf.heading.size for leaf in tree_columns(branch)}
            fitting = {
                k: v
                for k, v in shared.items()
                if k not in branch and (not isinstance(v, LazyArray) or set(v.sides) <= sizes)
            }
            yield name, branch | fitting


def _holds_take(key: str, value: Any, choices: Choices) -> bool:
    """Whether `value` has columns for both a position and a force."""
    if not isinstance(value, dict | LazyArray) or (is_unrelated(key) and len(key) > 1):
        return False
    names = [leaf.heading.name for leaf in tree_columns(value)]
    named = {role: c for role, c in choices.items() if not re.fullmatch(r"[\d:+-]*", str(c))}
    try:
        spelled = by_axis(named, names, BOTH)
    except InputError:
        return False
    return all(candidates(role, names, spelled) for role in ("x", "fx"))


def _numbered_alike(tree: Tree) -> list[str]:
    """The largest set of keys that differ only in their numbers."""
    fitting = [key for key, value in tree.items() if len(list(tree_columns(value))) >= 4]
    stems = {key: re.sub(r"\d+", "#", key) for key in fitting}
    commonest = [stem for stem, _ in Counter(stems.values()).most_common(1)]
    return [key for key in fitting if [stems[key]] == commonest]


def _regrouped(value: Any, stack_last: bool, name: str = "", alone: bool = False) -> Any:
    """The same tree with each take in a dict of its own, however its arrays were stacked."""
    if isinstance(value, LazyArray) and len(value.sides) == 3 and not is_transform(value):
        value = _unstacked(value, stack_last) if alone or kind_of(name) in BOTH else value
    if isinstance(value, list) and not all(isinstance(item, str) for item in value):
        return {str(at): _regrouped(item, stack_last) for at, item in enumerate(value, 1)}
    if not isinstance(value, Mapping):
        return value
    check_width(sum(isinstance(item, LazyArray) for item in value.values()))
    return _by_number(
        {key: _regrouped(item, stack_last, key, alone) for key, item in value.items()}
    )


def _unstacked(block: LazyArray, stack_last: bool) -> list[LazyArray]:
    """Split a 3-D array into one 2-D array for each take."""
    time = int(np.argmax(block.sides))
    side = 2 if time == 0 or (time == 1 and stack_last) else 0
    check_size(block.sides[side], MAX_ITEMS, "takes")
    whole = cache(lambda: np.moveaxis(np.reshape(block.load(), block.sides), side, 0))
    shape = block.sides[:side] + block.sides[side + 1 :]
    return [
        LazyArray(shape, partial(lambda at: whole()[at], at), block.unit)
        for at in range(block.sides[side])
    ]


def _by_number(tree: Tree) -> Tree:
    """Regroup `pos{1}` and `force{1}`, or `pos_1` and `force_1`, as `1/pos` and `1/force`."""
    moves: dict[str, dict[str, Any]] = {}
    moved = set()
    for key, value in tree.items():
        if isinstance(value, dict) and value and all(map(str.isdecimal, value)):
            parts = {number: (key, item) for number, item in value.items()}
        elif isinstance(value, LazyArray) and len(numbers := re.findall(r"\d+", key)) == 1:
            parts = {numbers[0]: (re.sub(r"^.*?\d+_(?=\D)|_?\d+", "", key), value)}
        else:
            continue
        moved.add(key)
        for number, (name, item) in parts.items():
            moves.setdefault(number, {})[name] = item
    whole = [
        set(BOTH)
        <= {kind_of(name) for name, item in group.items() if len(list(tree_columns(item))) > 1}
        or all(_holds_vector(group, role) for role in ("x", "fx"))
        for group in moves.values()
    ]
    if len(whole) < 2 or not all(whole):
        return tree
    rest = {key: value for key, value in tree.items() if key not in moved}
    for key, value in list(rest.items()):  # The times of a stack: a row for each take.
        if (
            isinstance(value, LazyArray)
            and len(value.sides) == 2
            and min(value.sides) == len(moves)
        ):
            del rest[key]
            for at, group in enumerate(moves.values()):
                row = partial(lambda block, at: block.rows()[:, at], value, at)
                group[key] = LazyArray((max(value.sides),), row, value.unit)
    return rest | moves


def _holds_vector(group: Tree, role: str) -> bool:
    """Whether an array of several columns fits `role` by its name, as `X` and `F` do."""
    arrays = {name: item for name, item in group.items() if len(list(tree_columns(item))) > 1}
    return bool(candidates(role, [leaf.heading.name for leaf in tree_columns(arrays)], {}))
