"""MATLAB files of every version, with ControlDesk's exports among them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from hydralfd_gym.demos.reading.roles import Choices, assign_roles
from hydralfd_gym.demos.reading.table import MOST_BYTES, MOST_ROWS, Heading, Table, check_size
from hydralfd_gym.errors import InputError


class Signal(NamedTuple):
    """A named vector. `clock` holds its own timestamps, if it has any."""

    heading: Heading
    values: NDArray[np.float64]
    clock: NDArray[np.float64] | None = None


def read_matlab(path: Path, choices: Choices) -> Table:
    """The table made by the vectors, matrices and structs in a .mat file."""
    try:
        signals = list(_signals(_load(path), ""))
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in many ways inside SciPy and h5py.
        raise InputError(f"It is not a readable MATLAB file ({error}). Save it again.") from error
    if not signals:
        raise InputError("It holds no numeric vectors. Save tables and objects as plain arrays.")
    roles = assign_roles([signal.heading.name for signal in signals], choices)
    chosen = {role: signals[index] for role, index in roles.items()}
    if chosen["x"].clock is not None:  # Every raster is brought to that of the position.
        time = chosen["x"].clock
        columns = {role: _resampled(signal, time) for role, signal in chosen.items()} | {"t": time}
    else:
        columns = {role: signal.values for role, signal in chosen.items()}
    if len({len(values) for values in columns.values()}) > 1:
        sizes = ", ".join(f"{chosen[r].heading.name} {len(v)}" for r, v in columns.items())
        raise InputError(f"Its signals differ in length: {sizes}. Save them on one time base.")
    check_size(len(columns["t"]), MOST_ROWS, "rows")
    headings = {role: signal.heading for role, signal in chosen.items()}
    return Table(headings, columns, 1 + np.arange(len(columns["t"])))


def _load(path: Path) -> dict[str, Any]:
    """The variables, with structs as dicts, struct arrays as lists, and vectors flat."""
    if not h5py.is_hdf5(path):
        return loadmat(path, simplify_cells=True)
    with h5py.File(path, "r") as file:
        return dict(_from_hdf5(file))


def _from_hdf5(node: h5py.Group | h5py.Dataset) -> Any:
    if isinstance(node, h5py.Group):
        own = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
        fields = {name: _from_hdf5(node[name]) for name in own if not name.startswith("#")}
        if fields and all(_is_field_of_array(node[name]) for name in fields):
            return [dict(zip(fields, x, strict=True)) for x in zip(*fields.values(), strict=True)]
        return fields
    check_size(node.nbytes, MOST_BYTES, "bytes")
    if node.attrs.get("MATLAB_empty", 0) or node.size == 0:
        return ""
    if h5py.check_ref_dtype(node.dtype):
        return [_from_hdf5(node.file[reference]) for reference in np.ravel(node[()])]
    if node.dtype == np.uint16 and node.attrs.get("MATLAB_class", b"char") in (b"char", "char"):
        return np.ravel(node[()]).astype("<u2").tobytes().decode("utf-16-le", errors="replace")
    return np.squeeze(node[()]).T


def _is_field_of_array(node: h5py.Group | h5py.Dataset) -> bool:
    """A struct array keeps each field as references, which unlike a cell array have no class."""
    references = isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype)
    return bool(references) and node.attrs.get("MATLAB_class") not in (b"cell", "cell")


def _signals(value: Any, name: str) -> Iterator[Signal]:
    if isinstance(value, dict):
        if all(isinstance(value.get(key), dict | list) for key in "XY"):
            yield from _controldesk_signals(*(_listed(value[key]) for key in "XY"))
            return
        lists = [_labels(field) for field in value.values()]
        for key, field in value.items():
            signals = list(_signals(field, f"{name}/{key}" if name else key))
            fitting = [each for each in lists if len(each) == len(signals) > 3]
            for index, signal in enumerate(signals):  # A matrix, and a list of its columns' names.
                yield signal._replace(heading=Heading(fitting[0][index])) if fitting else signal
    elif isinstance(value, list):  # Simulink's `signals`, each with a label and values.
        for item in (item for item in value if isinstance(item, dict) and "values" in item):
            yield from _signals(item["values"], _text(item, "label") or _text(item, "blockName"))
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.size > 1:
        if value.ndim == 1:
            yield Signal(Heading(name), value.astype(float))
        elif value.ndim == 2:
            columns = value if len(value) < value.shape[1] else value.T
            labels = "xyz" if len(columns) <= 3 else range(1, len(columns) + 1)
            for label, column in zip(labels, columns, strict=False):
                yield Signal(Heading(f"{name}/{label}"), column.astype(float))


def _labels(value: Any) -> list[str]:
    texts = np.ndim(value) == 1 if isinstance(value, np.ndarray) else isinstance(value, list)
    if texts and all(isinstance(item, str) for item in value):
        return [str(item).strip() for item in value]
    return []


def _controldesk_signals(rasters: list[Any], traces: list[Any]) -> Iterator[Signal]:
    clocks = [np.ravel(raster["Data"]).astype(float) for raster in rasters]
    yield Signal(Heading("t", _text(rasters[0], "Unit") or "s"), clocks[0], clocks[0])
    for trace in traces:
        path, name = _text(trace, "Path"), _text(trace, "Name")
        heading = Heading(name if name.startswith(path) else f"{path}/{name}", _text(trace, "Unit"))
        clock = clocks[int(np.ravel(trace.get("XIndex", 1))[0]) - 1]
        if np.shape(trace["Data"]) == clock.shape:
            yield Signal(heading, np.asarray(trace["Data"], dtype=float), clock)


def _resampled(signal: Signal, time: NDArray[np.float64]) -> NDArray[np.float64]:
    if signal.clock is None or signal.clock is time:
        return signal.values
    return np.interp(time, signal.clock, signal.values, left=np.nan, right=np.nan)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _text(struct: dict[str, Any], key: str) -> str:
    return struct[key].strip() if isinstance(struct.get(key), str) else ""
