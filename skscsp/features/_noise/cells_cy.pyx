"""Summing powers of the residual over cells."""

from cython cimport floating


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
