"""MATLAB files and ControlDesk's exports. These are built here from their described layout."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from hydralfd_gym.errors import InputError

NAMES = ["t", "x", "y", "z", "fx", "fy", "fz"]
UNITS = ["s", "mm", "mm", "mm", "kN", "kN", "kN"]
SMALL = np.array([1, 1e3, 1e3, 1e3, 1e-3, 1e-3, 1e-3])

LAYOUTS = {
    "vectors": lambda a: dict(zip(NAMES, a.T, strict=True)) | {"rate": 200, "by": "me"},
    "matrices": lambda a: {"time": a[:, 0], "pos": a[:, 1:4], "force": a[:, 4:].T},
    "struct": lambda a: {"log": {"t": a[:, 0], "p": a[:, 1:4], "F": a[:, 4:]}},
    "wrench": lambda a: {"t": a[:, 0], "pose": a[:, 1:], "wrench": a[:, [4, 5, 6, 0, 0, 0]]},
    "units": lambda a: {"t": a[:, 0], "pos_mm": 1e3 * a[:, 1:4], "force_kN": a[:, 4:] / 1e3},
    "labelled": lambda a: {"data": a, "names": np.array(NAMES, dtype=object)},
    "simulink": lambda a: {
        "out": {
            "time": a[:, 0],
            "signals": [
                {"values": a[:, 1:4], "label": "position"},
                {"values": a[:, 4:], "label": "force"},
            ],
        }
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_usual_ways_to_save_a_workspace(read, clean, tmp_path, layout):
    savemat(tmp_path / "log.mat", LAYOUTS[layout](clean), do_compression=True)
    np.testing.assert_allclose(read(name="log.mat")[0], clean)


def records(items):
    return np.array([tuple(item.values()) for item in items], [(key, object) for key in items[0]])


def export(clean):
    """ControlDesk's X and Y. The last force is on a second raster, at twice the rate."""
    fine = np.linspace(0, clean[-1, 0], 2 * len(clean) - 1)
    rasters = [{"Data": time, "Unit": ""} for time in (clean[:, 0], fine)]
    traces = [
        {"Name": "Out1", "Path": f"Model Root/{name}", "Data": data, "Unit": unit, "XIndex": 1}
        for name, data, unit in list(zip(NAMES, (clean * SMALL).T, UNITS, strict=True))[1:]
    ]
    traces[-1] |= {"Data": np.interp(fine, clean[:, 0], traces[-1]["Data"]), "XIndex": 2}
    return rasters, traces


def test_controldesks_classic_export(read, clean, tmp_path):
    rasters, traces = export(clean)
    for trace, name in zip(traces, NAMES[1:], strict=True):
        trace.update(Name=f'"Model Root"/"{name}"/"Out1"', Path="")
    savemat(tmp_path / "exp.mat", {"exp": {"X": records(rasters), "Y": records(traces)}})
    np.testing.assert_allclose(read(name="exp.mat")[0], clean)


def write_hdf5(group, name, value):
    """As MATLAB 7.3 does: transposed, with text as uint16 and a struct array as references."""
    if isinstance(value, list):
        struct, pool = group.create_group(name), group.file.require_group("#refs#")
        for key in value[0]:
            links = [[write_hdf5(pool, str(len(pool)), item[key]).ref] for item in value]
            struct.create_dataset(key, data=np.array(links, dtype=h5py.ref_dtype))
        return struct
    if isinstance(value, str):
        codes = np.array([[ord(letter)] for letter in value], np.uint16)
        node = group.create_dataset(name, data=codes if value else np.zeros(2, np.uint64))
        node.attrs.update(MATLAB_class=np.bytes_("char"), MATLAB_empty=int(not value))
        return node
    return group.create_dataset(name, data=np.atleast_2d(value).astype(float).T)


def test_controldesks_hdf5_export(read, clean, tmp_path):
    with h5py.File(tmp_path / "rec.mat", "w", userblock_size=512) as file:
        top = file.create_group("rec")
        for name, value in zip("XY", export(clean), strict=True):
            write_hdf5(top, name, value)
    with (tmp_path / "rec.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    np.testing.assert_allclose(read(name="rec.mat")[0], clean)
    swapped, _ = read(name="rec.mat", columns={"x": "y", "y": "Model Root/x"})
    np.testing.assert_allclose(swapped[:, 1:3], clean[:, [2, 1]])


@pytest.mark.parametrize("delimiter", ",;")
def test_controldesks_csv_export(read, rows, clean, delimiter):
    top = [
        "descriptions,version,1,0,0",
        "",
        "trace_size,60,60,60,60,60,60,60",
        "path,," + ",".join(f"Model Root/{name}/Out1" for name in NAMES[1:]),
        "unit," + ",".join(UNITS),
    ]
    first, *rest = rows(scale=SMALL)
    lines = [*top, f"trace_values,{first}", *(f",{line}" for line in rest)]
    np.testing.assert_allclose(read([line.replace(",", delimiter) for line in lines])[0], clean)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"note": "none"}, "no numeric vectors"),
        ({"data": np.ones((9, 5))}, "--columns t=1,x=2,y=3,fx=4,fy=5"),
        ({"t": np.arange(8.0), "pos": np.ones((9, 2)), "f": np.ones((9, 2))}, "differ in length"),
    ],
)
def test_a_workspace_without_a_recording_is_refused(read, tmp_path, variables, message):
    savemat(tmp_path / "log.mat", variables)
    with pytest.raises(InputError, match=message):
        read(name="log.mat")
