"""Linear algebra on the leading block of a record's small arrays, without allocating."""

from typing import Any

from hydralfd_gym.compiled import kernel


@kernel
def factor(matrix: Any, size: int) -> float:
    """Factor a symmetric positive definite matrix as L·D·Lᵀ in place. Returns its determinant.

    L replaces the lower triangle, which is all that is read, and 1/D the diagonal.
    """
    determinant = 1.0
    for j in range(size):
        pivot = matrix[j, j]
        determinant *= pivot
        matrix[j, j] = inverse = 1.0 / pivot
        for i in range(size - 1, j, -1):
            share = matrix[i, j] * inverse
            for k in range(j + 1, i + 1):
                matrix[i, k] -= share * matrix[k, j]
            matrix[i, j] = share
    return determinant


@kernel
def solve(factors: Any, vector: Any, size: int) -> None:
    """Replace `vector` by the solution, given a matrix that `factor` has been through."""
    for i in range(size):
        for j in range(i):
            vector[i] -= factors[i, j] * vector[j]
    for i in range(size - 1, -1, -1):
        value = vector[i] * factors[i, i]
        for j in range(i + 1, size):
            value -= factors[j, i] * vector[j]
        vector[i] = value


@kernel
def row_times(matrix: Any, row: int, vector: Any, size: int) -> float:
    """One entry of the product of a matrix and a vector."""
    total = 0.0
    for j in range(size):
        total += matrix[row, j] * vector[j]
    return total


@kernel
def column_times(matrix: Any, column: int, vector: Any) -> float:
    """One entry of the product of a transposed matrix, which has three rows, and a vector."""
    return (
        matrix[0, column] * vector[0]
        + matrix[1, column] * vector[1]
        + matrix[2, column] * vector[2]
    )
