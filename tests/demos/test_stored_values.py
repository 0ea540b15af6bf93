"""Formats store numbers in indirect ways. Each must read as its plain values, or be named."""

import struct

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from hydralfd_gym.errors import InputError

NAMES = ["t", "x", "y", "z", "fx", "fy", "fz"]


def accepted(reader, source):
    """The tables of a sound file, which must not be refused."""
    try:
        return reader(source)[0]
    except InputError as error:
        raise AssertionError(f"A sound file was refused: {error}") from None


def plain(file, table):
    file.update(time=table[:, 0], position=table[:, 1:4], force=table[:, 4:])


@pytest.mark.parametrize("scale", [0.001, [0.001], [0.001, 0.002, 0.001]])
def test_hdf5_packed_integers_are_scaled_and_their_fill_value_is_missing(
    takes, slide, tmp_path, scale
):
    counts = np.round((slide()[:, 4:] + 5) / scale).astype("i2")
    counts[7] = -32768
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update(time=slide()[:, 0], position=slide()[:, 1:4], force=counts)
        file["force"].attrs.update(scale_factor=scale, add_offset=-5, _FillValue=-32768)
    (table,), said = takes("a.h5")
    assert table.shape == (99, 7)
    np.testing.assert_allclose(table, np.delete(slide(), 7, axis=0), atol=0.002)
    assert "Dropped 1 row" in said


def test_hdf5_compound_fields_may_be_nested(takes, slide, tmp_path):
    vector = [(axis, "f8") for axis in "xyz"]
    kind = [("time", "f8"), ("pose", [("position", vector)]), ("wrench", [("force", "f8", 3)])]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["log"] = slide().view(kind)[:, 0]
    np.testing.assert_allclose(accepted(takes, "a.h5")[0], slide())


def test_hdf5_references_may_be_unset(takes, slide, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        plain(file, slide())
        file["gain"] = 2.0
        file.create_dataset("links", (3,), h5py.ref_dtype)[1] = file["gain"].ref
    np.testing.assert_allclose(accepted(takes, "a.h5")[0], slide())


@pytest.mark.parametrize(("parts", "kind"), [(10**9, "f8"), (10**9, "u4"), (10**6, "i8")])
def test_time_as_whole_seconds_and_their_parts(takes, slide, tmp_path, parts, kind):
    stamps = np.column_stack(np.divmod(np.round((slide()[:, 0] + 0.7) * parts), parts))
    stamps = (stamps + np.array([1_650_000_000, 0])).astype(kind)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({"pose/pose_time": stamps, "pose/position": slide()[:, 1:4]})
        file.update({"wrench/wrench_time": stamps, "wrench/force": slide()[:, 4:]})
    np.testing.assert_allclose(accepted(takes, "a.h5")[0], slide(), atol=1e-4)


def test_a_far_cell_of_a_workbook_counts_only_if_it_has_a_value(takes, slide, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    for row in [NAMES, *slide().tolist()]:
        book.active.append(row)
    book.active["ZZ100000"].number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    np.testing.assert_allclose(accepted(takes, "a.xlsx")[0], slide())
    book.active["ZZ100000"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="cells in a sheet"):
        takes("a.xlsx")


def matlab_object(name, kind):
    """A version 5 element of the opaque class, in which MATLAB saves a table."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    def flags(code):
        return element(6, struct.pack("<II", code, 0))

    handle = flags(13) + element(5, struct.pack("<ii", 6, 1)) + element(1, b"")
    handle += element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
    return element(14, flags(17) + texts + element(14, handle))


@pytest.mark.parametrize("others", [{}, {"gains": np.ones(20)}])
@pytest.mark.parametrize("kind", ["table", "timetable"])
def test_a_matlab_table_is_named_as_unsupported(takes, tmp_path, kind, others):
    savemat(tmp_path / "old.mat", others)
    with (tmp_path / "old.mat").open("ab") as file:
        file.write(matlab_object("T", kind))
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file.update(T=np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4"), **others)
        file["T"].attrs.update(MATLAB_class=np.bytes_(kind), MATLAB_object_decode=3)
    for name in ("old.mat", "new.mat"):
        with pytest.raises(InputError, match=f"MATLAB {kind} 'T'.*not supported.*writetable"):
            takes(name)


@pytest.mark.parametrize(
    ("header", "torques"),
    [("Time\thand::pos\twrist::force[6]", 3), ("t position force", 0), ("t pos[3] wrench", 3)],
)
def test_a_header_with_one_name_for_each_vector(read, slide, header, torques):
    rows = [" ".join(map(repr, row + [0.0] * torques)) for row in slide().tolist()]
    np.testing.assert_allclose(accepted(read, [header, *rows]), slide())


def test_a_header_that_cannot_be_matched_to_the_columns_is_shown(read, slide):
    rows = [" ".join(map(repr, row + [0.0] * 3)) for row in slide().tolist()]
    with pytest.raises(InputError, match="'t pose wrench', has no name for each column"):
        read(["t pose wrench", *rows])


@pytest.mark.parametrize(("tool", "base"), [("F{}_EE", "F{}_O"), ("tool_f{}", "w_f{}")])
def test_of_a_force_in_two_frames_the_bases_is_used(read, slide, tool, base):
    header = "t,x,y,z,qx,qy,qz,qw," + ",".join(f.format(a) for f in (tool, base) for a in "xyz")
    table = slide()
    columns = [table[:, :4], np.tile([1, 0, 0, 0], (100, 1)), table[:, 4:] * [1, -1, -1]]
    rows = [",".join(map(repr, row)) for row in np.hstack([*columns, table[:, 4:]]).tolist()]
    found, said = read([header, *rows])
    np.testing.assert_allclose(found, table)
    assert f"two frames. {base.format('x')!r} was used" in said
    np.testing.assert_allclose(read(force_frame="tool")[0], table)


def test_the_number_of_columns_has_a_limit(read, takes):
    names = [*NAMES, *(f"c{at}" for at in range(10_000))]
    with pytest.raises(InputError, match="over 10,000 columns"):
        read([",".join(names), *(",".join([f"0.0{row}"] * len(names)) for row in range(3))])
    with pytest.raises(InputError, match="over 10,000 columns"):
        takes(dict.fromkeys(names, np.arange(3) / 100))


def test_folders_and_wildcards_stand_for_their_files(takes, slide, tmp_path):
    (tmp_path / "demos/old").mkdir(parents=True)
    for seed, name in enumerate(["demo_2.csv", "demo_10.csv", "x[1].csv"]):
        np.savetxt(tmp_path / "demos" / name, slide(seed), header=" ".join(NAMES))
    (tmp_path / "demos/notes.txt").write_text("Recorded on Monday.")
    for source, seeds in {"": [0, 1, 2], "demo_*.csv": [0, 1], "x[1].csv": [2]}.items():
        np.testing.assert_allclose(
            accepted(takes, f"demos/{source}"), [slide(seed) for seed in seeds]
        )
    with pytest.raises(InputError, match="no file matches"):
        takes("demos/*.mat")
    with pytest.raises(InputError, match=r"has no recordings.*Name a folder in it.*demos"):
        takes(".")
