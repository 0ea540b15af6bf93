"""Recognises a file's format by its first bytes, and opens it with the reader for that format."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any
from zipfile import ZipFile

from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.containers.arrays import PICKLED, REMEDY, npy_tree, npz_tree
from hydralfd_gym.demos.reading.containers.structs import (
    OBJECT_REMEDY,
    controldesk_listings,
    matlab_objects,
    plain_structs,
)
from hydralfd_gym.demos.reading.containers.takes import list_takes
from hydralfd_gym.demos.reading.limits import MAX_BYTES, MAX_INDEXED_BYTES, Budget, check_size
from hydralfd_gym.demos.reading.listing import Columns, Listing
from hydralfd_gym.demos.reading.text.delimited import open_text
from hydralfd_gym.errors import HydraLfDError, InputError, missing_extra

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".mat", ".h5", ".hdf5", ".hdf", ".npy", ".npz"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".bag", ".mcap", ".db3"),
)
_SIGNATURES = {
    b"MATLAB 5.0 MAT-file": "MATLAB file",
    b"MATLAB 7.3 MAT-file": "MATLAB 7.3 file",
    b"\x89HDF\r\n": "HDF5 file",
    b"\x93NUMPY": "NumPy array",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"#ROSBAG V": "ROS 1 bag",
    b"\x89MCAP": "MCAP file",
    b"SQLite format 3": "ROS 2 bag",
}
BAGS = ("ROS 1 bag", "ROS 2 bag", "MCAP file")
_HDF5 = ("HDF5 file", "MATLAB 7.3 file")


def is_bag_folder(path: Path) -> bool:
    """Whether `path` is the folder of a ROS 2 bag."""
    return (path / "metadata.yaml").is_file() and any(
        each.suffix in (".db3", ".mcap", ".zstd") for each in path.iterdir()
    )


def format_of(path: Path) -> str:
    """The name of the file's format, such as "text file" or "ROS 2 bag"."""
    size = path.stat().st_size
    if path.is_dir() and is_bag_folder(path):
        check_size(sum(x.stat().st_size for x in path.iterdir()), MAX_INDEXED_BYTES, "bytes")
        return "ROS 2 bag"
    if not path.is_file():
        pattern = path / "*.csv" if path.is_dir() else "demos/*.csv"
        raise InputError(f"It is not a regular file. Name the recordings, as in {pattern}.")
    if size == 0:
        raise InputError("It is empty. Record or export it again.")
    with path.open("rb") as file:
        head = file.read(520)
    kind = next((kind for mark, kind in _SIGNATURES.items() if head.startswith(mark)), "")
    kind = kind or ("HDF5 file" if head[512:].startswith(b"\x89HDF") else "")
    check_size(size, MAX_INDEXED_BYTES if kind in BAGS + _HDF5 else MAX_BYTES, "bytes")
    if head.startswith(b"PK\3\4"):
        return _archive_format(path)
    if head[:1] == b"\x80" and head[1:2] in b"\2\3\4\5":
        raise InputError(f"It holds {PICKLED}. {REMEDY}")
    binary = path.suffix.lower() == ".mat" and b"\0" in head[:128]  # `save -ascii` writes text.
    return kind or ("MATLAB file" if binary else "text file")


def open_listings(
    path: Path, reading: ReadingOptions, stack: ExitStack, continued: Sequence[Path] = ()
) -> list[Listing]:
    """Every table, sheet or take in the file. They can be fetched until `stack` is closed.

    `continued` are the further files of a bag that was split.
    """
    kind = format_of(path)
    if kind == "text file":
        return [open_text(path, reading.columns, reading.encoding)]
    with _library_errors_explained(kind):
        if kind in BAGS:
            listings = [_bags().open_bag([path, *continued], kind, reading, stack)]
        else:
            listings = _open(path, kind, reading, stack)
    if continued:
        names = ", ".join(each.name for each in continued)
        listings[0].notes.append(f"It goes on in {names} with no gap, so they were read as one.")
    return [_guarded(listing, kind) for listing in listings]


def bag_topics(path: Path, kind: str) -> list[str]:
    """A line for each topic of a bag."""
    with _library_errors_explained(kind):
        return _bags().described_bag(path, kind)


def bag_span(path: Path) -> tuple[float, float]:
    """When a bag's first and last messages were recorded [s]."""
    with _library_errors_explained("ROS 2 bag"):
        return _bags().time_span(path, format_of(path))


def _bags() -> ModuleType:
    try:
        return import_module("hydralfd_gym.demos.reading.ros.bag")
    except ImportError as error:
        raise missing_extra("rosbags", "ros") from error


def _open(path: Path, kind: str, reading: ReadingOptions, stack: ExitStack) -> list[Listing]:
    """Each library is imported when it is needed, since they are slow to import."""
    if kind == "workbook":
        from hydralfd_gym.demos.reading.containers.workbook import open_workbook

        return open_workbook(path, reading.columns)
    if kind == "NumPy array":
        return list_takes(npy_tree(path), reading.columns)
    if kind == "NumPy archive":
        return _open_npz(stack.enter_context(ZipFile(path)), reading)
    if kind in _HDF5:
        import h5py

        from hydralfd_gym.demos.reading.containers.hdf5 import hdf5_tree

        tree = hdf5_tree(stack.enter_context(h5py.File(path, "r")), Budget())
    else:
        from hydralfd_gym.demos.reading.containers.matlab import matlab_tree

        tree = matlab_tree(path)
    tree = tree if isinstance(tree, dict) else {"data": tree}
    if exports := controldesk_listings(tree):
        return exports
    skipped = ""
    if objects := [f"the MATLAB {x.kind} {name!r}" for name, x in matlab_objects(tree)]:
        skipped = f"It holds {', '.join(objects[:5])}. {OBJECT_REMEDY}"
    return _with_skipped(plain_structs(tree), reading, skipped, kind.startswith("MATLAB"))


def _open_npz(archive: ZipFile, reading: ReadingOptions) -> list[Listing]:
    tree, pickled = npz_tree(archive)
    skipped = f"Its arrays {', '.join(map(repr, pickled[:5]))} hold {PICKLED}. {REMEDY}"
    return _with_skipped(tree, reading, skipped * bool(pickled))


def _with_skipped(
    tree: dict[str, Any], reading: ReadingOptions, skipped: str, from_matlab: bool = False
) -> list[Listing]:
    """The tree's takes. `skipped` tells what could not be read, as a note or as the error."""
    try:
        listings = list_takes(tree, reading.columns, from_matlab)
    except InputError as error:
        raise InputError(skipped) if skipped else error from None
    listings[0].notes += [skipped] if skipped else []
    return listings


def _archive_format(path: Path) -> str:
    with _library_errors_explained("workbook or archive"), ZipFile(path) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names or "content.xml" in names:
        return "workbook"
    if any(name.endswith(".npy") for name in names):
        return "NumPy archive"
    raise InputError("It is an archive, but neither .npz, .xlsx nor .ods. Unpack it, or save CSV.")


def _guarded(listing: Listing, kind: str) -> Listing:
    """Make the listing's `fetch` report a damaged file as an `InputError` too."""
    fetch = listing.fetch

    def guarded(wanted: Mapping[int, str]) -> Columns:
        with _library_errors_explained(kind):
            return fetch(wanted)

    listing.fetch = guarded
    return listing


@contextmanager
def _library_errors_explained(kind: str) -> Iterator[None]:
    """Turn any error from a format's library into an `InputError` with a remedy."""
    try:
        yield
    except HydraLfDError:
        raise
    except Exception as error:  # A damaged file fails in many ways inside each library.
        remedy = "If its recording was cut off, reindex it." if kind in BAGS else "Save it again."
        cause = str(error).rstrip(".")[:300] or type(error).__name__
        raise InputError(f"It is not a readable {kind} ({cause}). {remedy}") from error
