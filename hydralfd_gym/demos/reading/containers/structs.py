"""Unpacks the MATLAB structs that Simulink, dSPACE ControlDesk and logging loops produce."""

from collections.abc import Iterator, Mapping
from math import prod
from typing import Any

import numpy as np

from hydralfd_gym.demos.reading.containers.tree import LazyArray, MatlabObject, as_tree
from hydralfd_gym.demos.reading.limits import Budget
from hydralfd_gym.demos.reading.listing import Columns, Heading, Listing

OBJECT_REMEDY = (
    "Tables, timetables and other objects are not supported, since only MATLAB can decode them. "
    "Export a table with writetable(T, 'take.csv'), or save plain arrays, as from "
    "table2struct(T, 'ToScalar', true)."
)


def matlab_objects(value: Any, name: str = "") -> Iterator[tuple[str, MatlabObject]]:
    """The path of each object in the tree that may hold data. A `string` is only text."""
    if isinstance(value, MatlabObject) and value.kind != "string":
        yield value.name or name, value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from matlab_objects(item, f"{name}/{key}".lstrip("/"))


def plain_structs(value: Any) -> Any:
    """Replace Simulink's `signals` by labelled arrays, and a struct per sample by columns."""
    if isinstance(value, dict):
        if isinstance(value.get("values"), LazyArray) and (name := _label(value)):
            return {name: value["values"]}
        return {key: plain_structs(item) for key, item in value.items()}
    if not isinstance(value, list) or not value or not all(isinstance(x, dict) for x in value):
        return value
    if all("values" in item and _label(item) for item in value):
        return {_label(item): item["values"] for item in value}
    fields = {key: [item.get(key) for item in value] for key in value[0]}
    if len(value) > 16 and not any(_is_long(item) for item in value[0].values()):
        return {key: _stacked(items) for key, items in fields.items()}
    return [plain_structs(item) for item in value]


def controldesk_listings(tree: dict[str, Any]) -> list[Listing]:
    """A listing for each ControlDesk export in the tree.

    ControlDesk samples its signals on several time bases, which it calls rasters. All signals are
    interpolated to that of the position.
    """
    exports = {
        name: value
        for name, value in {"": tree, **tree}.items()
        if isinstance(value, dict)
        and all(isinstance(value.get(key), dict | list) for key in "XY")
        and all(isinstance(raster, dict) and "Data" in raster for raster in _listed(value["X"]))
    }
    return [
        _controldesk(_listed(value["X"]), _listed(value["Y"]), name if len(exports) > 1 else "")
        for name, value in exports.items()
    ]


def _controldesk(rasters: list[Any], traces: list[Any], place: str) -> Listing:
    def clock_of(trace: dict[str, Any]) -> LazyArray:
        return rasters[int(trace.get("XIndex", 1)) - 1]["Data"]

    traces = [
        x for x in traces if isinstance(x["Data"], LazyArray) and isinstance(clock_of(x), LazyArray)
    ]
    traces = [trace for trace in traces if trace["Data"].sides == clock_of(trace).sides]
    headings = [Heading("t", _text(rasters[0], "Unit") or "s", clock=0)]
    for trace in traces:
        path, name = _text(trace, "Path"), _text(trace, "Name")
        name = name if name.startswith(path) else f"{path}/{name}"
        headings.append(Heading(name, _text(trace, "Unit"), clock=0))

    def fetch(wanted: Mapping[int, str]) -> Columns:
        first = min((at for at in wanted if at), key=lambda at: wanted[at] != "x")
        base = clock_of(traces[first - 1])
        columns = {0: base.rows()[:, 0].astype(float)}
        for at in set(wanted) - {0}:
            clock, columns[at] = clock_of(traces[at - 1]), traces[at - 1]["Data"].rows()[:, 0] * 1.0
            if clock is not base:
                columns[at] = np.interp(columns[0], clock.rows()[:, 0], columns[at], np.nan, np.nan)
        return {at: values.astype(float) for at, values in columns.items()}

    return Listing(headings, fetch, place)


def _stacked(items: list[Any]) -> Any:
    rows = [item.load() if isinstance(item, LazyArray) else item for item in items]
    if all(isinstance(row, dict) for row in rows):
        return plain_structs(rows)
    try:
        return as_tree(np.array(rows, dtype=float), Budget())
    except (TypeError, ValueError):
        return None


def _is_long(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_is_long, value.values()))
    return isinstance(value, LazyArray) and prod(value.shape) > 16


def _label(signal: dict[str, Any]) -> str:
    return _text(signal, "label") or _text(signal, "blockName")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(fields: dict[str, Any], key: str) -> str:
    return fields[key].strip() if isinstance(fields.get(key), str) else ""
