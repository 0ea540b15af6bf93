"""The size limits of the readers. Each is checked before the memory is allocated."""

from hydralfd_gym.errors import InputError

MAX_ROWS = 10_000_000  # Five and a half hours at 500 Hz.
# The position and the force of a joint log are computed row by row, which takes longer.
MAX_JOINT_ROWS = 1_000_000
MAX_COLUMNS = 10_000
# The size of a file, and of the data that is decompressed from it.
MAX_BYTES = 2 * 2**30
# Bags and HDF5 files may be larger, because their images are never loaded.
MAX_INDEXED_BYTES = 32 * 2**30
# One decompressed chunk of a bag. Recorders write chunks of about a megabyte.
MAX_CHUNK_BYTES = 2**28
# The decompressed size of a workbook.
MAX_WORKBOOK_BYTES = 2**29
# The cells of a sheet, from A1 to its last filled row and column.
MAX_CELLS = 20_000_000
# The groups, arrays, fields and cells in one file.
MAX_ITEMS = 100_000
# An array with more columns than this is an image or a point cloud, and is skipped.
MAX_ARRAY_WIDTH = 256
MAX_DEPTH = 16


def check_size(count: int, limit: int, what: str) -> None:
    """Refuse a recording with more than `limit` of `what`."""
    if count > limit:
        raise InputError(
            f"It has over {limit:,} {what}, which is the limit. "
            "Cut out the part that shows the task, or log at a lower rate."
        )


def check_width(count: int) -> None:
    """Refuse a table with too many columns."""
    if count > MAX_COLUMNS:
        raise InputError(
            f"It has over {MAX_COLUMNS:,} columns, which is the limit. Save only the time, the "
            "pose and the force, with a row for each sample."
        )


class Budget:
    """Adds up the items and bytes of one file, since many small parts can exceed a limit too."""

    def __init__(self) -> None:
        self._items = self._bytes = 0

    def visit(self, depth: int, count: int = 1) -> None:
        """Count items that lie `depth` levels down."""
        if depth > MAX_DEPTH:
            raise InputError(
                f"It is nested over {MAX_DEPTH} levels deep, which is the limit, or a group holds "
                "itself. Save the takes nearer the top."
            )
        self._items += count
        check_size(self._items, MAX_ITEMS, "groups, arrays and cells")

    def unpack(self, count: int) -> None:
        """Count bytes that are about to be unpacked."""
        self._bytes += count
        check_size(self._bytes, MAX_BYTES, "bytes when unpacked")
