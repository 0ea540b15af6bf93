"""Reads HDF5 files, including MATLAB 7.3 files, as trees. Links are not followed."""

from functools import partial, reduce
from math import prod
from operator import getitem
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.reading.containers.tree import LazyArray, MatlabObject, as_tree
from hydralfd_gym.demos.reading.limits import MAX_ARRAY_WIDTH, Budget

FieldPath = tuple[str, ...]

_LABELS = ("columns", "column_names", "names", "labels", "fields", "header")
_TEXT = 4096  # Characters. Longer text is no name or unit.


def hdf5_tree(node: h5py.Group | h5py.Dataset | None, budget: Budget, depth: int = 0) -> Any:
    """The tree below `node`. Groups become dicts, and MATLAB's cells and struct arrays lists."""
    budget.visit(depth)
    if isinstance(node, h5py.Dataset):
        return _dataset(node, budget, depth)
    if not isinstance(node, h5py.Group):
        return None
    own = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
    children = {name: node[name] for name in own if not name.startswith("#")}
    fields = {name: hdf5_tree(child, budget, depth + 1) for name, child in children.items()}
    if fields and all(map(_is_field_of_array, children.values())):
        return [dict(zip(fields, x, strict=True)) for x in zip(*fields.values(), strict=True)]
    return _attributes(node) | fields


def _dataset(node: h5py.Dataset, budget: Budget, depth: int) -> Any:
    attributes = _attributes(node)
    if node.is_virtual or node.external or not node.size or attributes.get("MATLAB_empty"):
        return ""
    if "MATLAB_object_decode" in attributes:
        return MatlabObject(attributes.get("MATLAB_class", "object"))
    load = partial(_load, node, budget)
    if h5py.check_ref_dtype(node.dtype):
        budget.visit(depth, node.size)
        return [hdf5_tree(_target(node, link), budget, depth + 1) for link in np.ravel(load())]
    if attributes.get("MATLAB_class") == "char":
        codes = np.ravel(load()) if node.size < _TEXT else np.empty(0)
        return codes.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
    if h5py.check_string_dtype(node.dtype):
        return as_tree(_decoded(load()), budget) if node.size <= MAX_ARRAY_WIDTH else ""
    if node.dtype.names:
        return _fields(node, node.dtype, node.shape, (), budget)
    if node.dtype.kind not in "fiu":
        return ""
    load = partial(_unpacked, node, budget)
    if node.size == 1:
        return load().item()
    labels = next((attributes[key] for key in _LABELS if key in attributes), ())
    labels = [x.strip() for x in labels.split(",")] if isinstance(labels, str) else labels
    unit = attributes.get("unit", attributes.get("units"))
    unit, labels = unit if isinstance(unit, str) else "", labels if isinstance(labels, list) else ()
    if "MATLAB_class" in attributes:
        return LazyArray(node.shape[::-1], lambda: load().T)
    return LazyArray(node.shape, load, unit, labels)


def _target(node: h5py.Dataset, reference: Any) -> h5py.Group | h5py.Dataset | None:
    """What a reference points to. None if it was never set, or if its target was deleted."""
    try:
        return node.file[reference]
    except (KeyError, ValueError):
        return None


def _fields(
    node: h5py.Dataset, kind: np.dtype, shape: tuple[int, ...], path: FieldPath, budget: Budget
) -> Any:
    """The tree of a compound dataset's field at `path`, whose own fields may be compound too."""
    budget.visit(len(path))
    kind, shape = kind.base, shape + kind.shape
    if kind.names:
        return {key: _fields(node, kind[key], shape, (*path, key), budget) for key in kind.names}
    return LazyArray(shape, partial(_load, node, budget, path)) if kind.kind in "fiu" else ""


def _load(node: h5py.Dataset, budget: Budget, path: FieldPath = ()) -> NDArray[Any]:
    kind = node.dtype[path[0]] if path else node.dtype
    # A chunk is unpacked whole, and a narrow number is read as a double.
    budget.unpack(max(node.size, prod(node.chunks or ())) * max(kind.itemsize, 8))
    return np.asarray(reduce(getitem, path, node) if path else node[()])


def _unpacked(node: h5py.Dataset, budget: Budget) -> NDArray[Any]:
    """The values after the attributes of the CF conventions, which netCDF files also use."""
    stored = values = _load(node, budget)
    if "scale_factor" in node.attrs or "add_offset" in node.attrs:
        scale, offset = node.attrs.get("scale_factor", 1), node.attrs.get("add_offset", 0)
        values = stored * np.asarray(scale, float) + np.asarray(offset, float)
    for key in {"_FillValue", "missing_value"} & set(node.attrs):
        values = np.where(np.isin(stored, node.attrs[key]), np.nan, values)
    return np.asarray(values)


def _attributes(node: h5py.Group | h5py.Dataset) -> dict[str, Any]:
    """The node's attributes that are one number, one text or a list of texts."""
    found = {}
    for key in node.attrs:
        try:
            value = np.asarray(node.attrs[key])
        except (OSError, TypeError):  # Of a type that h5py cannot read.
            continue
        if value.dtype.kind in "fiu" and value.size == 1:
            found[key] = value.item()
        elif value.dtype.kind in "OSU" and value.size:
            found[key] = as_tree(_decoded(value), Budget())
    return found


def _decoded(texts: NDArray[Any]) -> NDArray[np.str_]:
    items = np.ravel(texts)[:MAX_ARRAY_WIDTH].tolist()
    return np.array(
        [(x.decode(errors="replace") if isinstance(x, bytes) else str(x))[:_TEXT] for x in items]
    )


def _is_field_of_array(node: h5py.Group | h5py.Dataset) -> bool:
    """A struct array keeps each field as references, which unlike a cell array have no class."""
    references = isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype)
    return bool(references) and node.attrs.get("MATLAB_class") not in (b"cell", "cell")
