"""Copies two adjacent fields at once between the rows and two SIMD vectors, using shuffles."""

from llvmlite import ir
from numba.core import cgutils

WORD = ir.IntType(64)
_PAIR = ir.VectorType(WORD, 2).as_pointer()


def pairs_to_columns(builder: ir.IRBuilder, pairs: list[ir.Value], columns: list[ir.Value]) -> None:
    """Load the two words at each lane's pointer in `pairs` into the two vectors at `columns`."""
    words = [builder.load(builder.bitcast(pair, _PAIR), align=8) for pair in pairs]
    halves = _joined(builder, words[::2]), _joined(builder, words[1::2])
    for column, vector in zip(columns, _transposed(builder, *halves), strict=True):
        builder.store(builder.bitcast(vector, column.type.pointee), column)


def columns_to_pairs(builder: ir.IRBuilder, pairs: list[ir.Value], columns: list[ir.Value]) -> None:
    words = ir.VectorType(WORD, len(pairs))
    halves = _transposed(builder, *(builder.bitcast(builder.load(c), words) for c in columns))
    for lane, pair in enumerate(pairs):
        half, first = halves[lane % 2], lane - lane % 2
        two = _picked(builder, half, half, [first, first + 1])
        builder.store(two, builder.bitcast(pair, _PAIR), align=8)


def _transposed(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> list[ir.Value]:
    """Each 2 × 2 tile of the two vectors, transposed."""
    width = a.type.count
    order = [tile + side for tile in range(0, width, 2) for side in (0, width)]
    return [_picked(builder, a, b, [index + shift for index in order]) for shift in (0, 1)]


def _joined(builder: ir.IRBuilder, vectors: list[ir.Value]) -> ir.Value:
    if len(vectors) == 1:
        return vectors[0]
    middle = len(vectors) // 2
    a, b = _joined(builder, vectors[:middle]), _joined(builder, vectors[middle:])
    return _picked(builder, a, b, list(range(2 * a.type.count)))


def _picked(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, indices: list[int]) -> ir.Value:
    return builder.shuffle_vector(a, b, ir.VectorType(cgutils.int32_t, len(indices))(indices))
