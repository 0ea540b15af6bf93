"""A broken or ambiguous file gets a message with the file, the row and the cause."""

import contextlib
import gzip

import numpy as np
import pytest

from hydralfd_gym.demos.reading.text import encoding
from hydralfd_gym.errors import InputError

HEADER = "t,x,y,z,fx,fy,fz"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0.045,1,2,3,4,five,6", "Row 11 has 'five' in the column 'fy'"),
        ("0.045,1,2,3,4,5", "Row 11 has 6 cells"),
        ("0.045,1,2,3,4,5,6,7", "Row 11 has 8 cells"),
        ("-3,1,2,3,4,5,6", "goes back from 0.04 to -3 in row 11"),
        ('0.045,1,2,3,4,"5,500",6', "'5,500' in row 11.* unclear"),
    ],
)
def test_a_bad_row_is_named(read, rows, line, message):
    lines = rows()
    with pytest.raises(InputError, match=rf"log\.csv: .*{message}"):
        read([HEADER, *lines[:9], line, *lines[10:]])


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "1.797e308", "n/a", "#DIV/0!", "-"])
def test_a_missing_value_drops_its_row_and_says_so(read, rows, clean, cell):
    lines = rows()
    table, notes = read([HEADER, *lines[:9], f"0.045,1,2,3,{cell},5,6", *lines[10:]])
    np.testing.assert_allclose(table, np.delete(clean, 9, axis=0))
    assert "log.csv: Dropped 1 row (row 11): no finite value for 'fx'" in notes


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("", "no header.*--columns t=1,x=2,y=3,z=4,fx=5,fy=6,fz=7"),
        ("t,X,pos_x,y,fx,fy,note", "x could be 'X' .* and 'pos_x'"),
        ("t,x,y,z,fx,fy,tz", "no column for fz"),
        ("t,p1,p2,p3,f1,f2,f3", "no column for x, y, fx, fy"),
        ("t,vel/x,vel/y,vel/z,fx,fy,fz", "no column for x, y, z"),
        ("t,x [mm],y,z,fx,fy,fz", "'y' no unit"),
        ("t,x,y,z,fx [V],fy [V],fz [V]", "'V', which is not a known unit of force"),
        ("t,x,y,z,fx [mn],fy [mn],fz [mn]", "'mn', which is not a known unit"),
    ],
)
def test_a_header_that_leaves_doubt_is_refused(read, rows, header, message):
    with pytest.raises(InputError, match=message):
        read([header, *rows()])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        ([HEADER], "no row of numbers"),
        (gzip.compress(b"t,x,y"), "archive"),
        (bytes(range(256)) * 4, "neither text nor a MATLAB file"),
        (b"MATLAB 5.0 MAT-file" + bytes(200), "not a readable MATLAB file"),
        ([HEADER, "0,1,2,3,4,5,6", "0,2,2,3,4,5,6"], "time is 0 in every row"),
        ([HEADER, "0,1,2,3,4,5,6", "5,2,2,3,4,5,6"], "--time-unit"),
        ([HEADER, "0,1,2,3,,,", "1,2,2,3,,,", "2,,,,4,5,6"], "No row has both"),
        ([HEADER, "0,5,1,2,2,5,3,4,4,5,5,6,6,7"], "Decimal commas need another delimiter"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_holds_no_recording_is_refused(read, content, message):
    with pytest.raises(InputError, match=rf"log\.csv: .*{message}"):
        read(content)


def test_a_unit_that_is_only_hinted_at_is_pointed_out(read, rows):
    assert "--length-unit" in read(["Lengths in mm", HEADER, *rows()])[1]
    assert "--time-unit" in read([HEADER, *rows(scale=[100, 1, 1, 1, 1, 1, 1])])[1]
    assert "marked mm" in read([HEADER.replace(",x", ",x_mm"), *rows()], length_unit="m")[1]


def test_the_size_limits_refuse_before_any_row_is_parsed(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**31 + 1)
    with pytest.raises(InputError, match="2,147,483,648 bytes"):
        read(name="huge.csv")
    with pytest.raises(InputError, match="runs on"):
        read(b"1," * 2**22)
    monkeypatch.setattr(encoding, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="over 100 rows"):
        read(["no table at all"] * 101)


@pytest.mark.parametrize("delimiter", [",", " "])
def test_damage_at_random_never_gives_another_kind_of_error(read, rows, delimiter):
    rng = np.random.default_rng(0)
    lines = ["# task: slide", HEADER.replace(",", delimiter), *rows(delimiter)[:8]]
    junk = [bytes([code]) for code in b'\0\n\r\t ",;.:#[(/-e\xff'] + [b"", b"1e999", b"12:00:00"]
    for _ in range(300):
        content = bytearray("\n".join(lines).encode())
        for at in rng.integers(0, rng.choice([40, len(content) - 20]), rng.integers(1, 5)):
            content[at : at + rng.integers(0, 4)] = junk[rng.integers(len(junk))]
        with contextlib.suppress(InputError):
            table, _ = read(bytes(content))
            assert np.isfinite(table).all() and (np.diff(table[:, 0]) > 0).all()


@pytest.mark.parametrize(("delimiter", "mark"), [",.", ";,", " .", "\t,"])
def test_a_long_file_is_checked_as_closely_as_its_first_rows(read, delimiter, mark):
    table = np.column_stack([np.arange(7000) / 500, np.random.default_rng(0).random((7000, 4))])
    lines = [delimiter.join(map(repr, row)).replace(".", mark) for row in table.tolist()]
    lines = ["t,x,y,fx,fy".replace(",", delimiter), *lines[:2500], "", *lines[2500:]]
    np.testing.assert_array_equal(read(lines)[0], table)

    def with_row_5000(*cells):
        return read([*lines[:4999], delimiter.join(cells), *lines[5000:]])

    assert "(row 5000)" in with_row_5000("10", "nan", "0", "0", "0")[1]
    with pytest.raises(InputError, match="Row 5000 has 4 cells"):
        with_row_5000("10", "0", "0", "0")
    with pytest.raises(InputError, match="in row 5000, it is unclear"):
        with_row_5000("10", "0", "0", "0", '"1,500"' if mark == "." else "1.500")
