"""Summing powers of the residual over cells, and ranking the cells in a window."""

from cython cimport floating
from libc.math cimport NAN


cdef enum:
    PIECE = 256  # windows at a time, so that their counts stay in cache


def add_powers(
    const floating[:, ::1] rows,
    double unit,
    const Py_ssize_t[::1] row_cells,
    const Py_ssize_t[::1] cuts,
    double[:, :, ::1] out,
):
    """Add the squares and the cubes of `rows`, over `unit`, to the two layers of `out`.

    Each row goes to the row of cells that `row_cells` names. `cuts` holds where each cell starts in it, and the end.
    """
    cdef Py_ssize_t row, cell, col
    cdef double value, squares, cubes, scale = 1 / unit
    if (row_cells.shape[0], cuts[cuts.shape[0] - 1], out.shape[2]) != (rows.shape[0], rows.shape[1], cuts.shape[0] - 1):
        raise ValueError("expected a row of cells for each row, and cuts that span it")
    with nogil:
        for row in range(rows.shape[0]):
            for cell in range(out.shape[2]):
                squares = cubes = 0
                for col in range(cuts[cell], cuts[cell + 1]):
                    value = rows[row, col] * scale
                    squares += value * value
                    cubes += value * value * value
                out[0, row_cells[row], cell] += squares
                out[1, row_cells[row], cell] += cubes


cdef void rank_piece(
    const float* values, const Py_ssize_t[::1] steps, double share, Py_ssize_t length, double* out
) noexcept nogil:
    """The quantile is the greatest value that has few enough below it. Counting those runs on vectors."""
    cdef int[PIECE] rank, below
    cdef float[PIECE] best
    cdef const float* own
    cdef const float* other
    cdef Py_ssize_t i, j, k
    for i in range(length):
        rank[i], best[i] = 0, -1
    for j in range(steps.shape[0]):
        own = values + steps[j]
        for i in range(length):
            rank[i] += own[i] >= 0
    for i in range(length):
        rank[i] = <int>(share * rank[i])
    for j in range(steps.shape[0]):
        own = values + steps[j]
        for i in range(length):
            below[i] = 0
        for k in range(steps.shape[0]):
            other = values + steps[k]
            for i in range(length):
                below[i] += other[i] < own[i]
        for i in range(length):
            best[i] = own[i] if (below[i] <= rank[i]) & (own[i] > best[i]) else best[i]
    for i in range(length):
        out[i] = best[i] if best[i] >= 0 else NAN


def fill_quantiles(const float[::1] values, const Py_ssize_t[::1] steps, double share, double[::1] out):
    """At each index, a quantile of the values that lie the ascending `steps` further on.

    No value is negative. NaN stands for none, in `out` too.
    """
    cdef Py_ssize_t piece, start, count = out.shape[0]
    if not steps.shape[0] or steps[0] < 0 or count + steps[steps.shape[0] - 1] > values.shape[0]:
        raise ValueError("every window must lie within the values")
    with nogil:
        for piece in range((count + PIECE - 1) // PIECE):
            start = piece * PIECE
            rank_piece(&values[start], steps, share, min(count - start, PIECE), &out[start])
