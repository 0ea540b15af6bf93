"""How much a file may hold. Each limit is checked before the memory is taken."""

from hydralfd_gym.errors import InputError

MAX_ROWS = 10_000_000  # Five and a half hours at 500 Hz.
MAX_BYTES = 2 * 2**30  # Of a file, and of what is unpacked from it.
MAX_INDEXED_BYTES = 32 * 2**30  # Of bags and HDF5, whose images are passed over.
MAX_CHUNK_BYTES = 2**28  # Of a bag, unpacked. Recorders write a megabyte or so.
MAX_WORKBOOK_BYTES = 2**29  # Unpacked.
MAX_CELLS = 20_000_000  # Of a sheet, from A1 to its last row and column.
MAX_ITEMS = 100_000  # Groups, arrays, fields and cells.
MAX_ARRAY_WIDTH = 256  # Of an array. A wider one is an image or a point cloud, and is passed over.
MAX_DEPTH = 16


def check_size(count: int, limit: int, what: str) -> None:
    """Refuse a recording with more than `limit` of `what`."""
    if count > limit:
        raise InputError(
            f"It has over {limit:,} {what}, which is the limit. "
            "Cut out the part that shows the task, or log at a lower rate."
        )


class Budget:
    """Adds up what one file has asked for, since many small parts can make too much."""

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
