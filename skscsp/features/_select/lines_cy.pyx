"""Work on tables that hold one line per quantity and one column per candidate, so that every loop is vectorised."""

from ..._core.engine.buffers cimport Scratch
from ..._core.engine.vector cimport BAND, WeightedSum, new_sum, weighted_sum


cdef enum:
    COLUMNS = 64  # at a time, so that all their lines stay in the nearest cache


cdef inline void order_pair(float* low, float* high, Py_ssize_t length) noexcept nogil:
    cdef float first, second
    cdef Py_ssize_t i
    for i in range(length):
        first, second = low[i], high[i]
        low[i] = first if first < second else second
        high[i] = first if first > second else second


def sort_columns(float[:, :, ::1] tables, const Py_ssize_t[:, ::1] pairs):
    """Sort each table's columns in place, by a sorting network: the pairs of lines to put in order, in turn."""
    cdef Py_ssize_t table, pair, length = tables.shape[2]
    for pair in range(pairs.shape[0]):
        if not 0 <= pairs[pair, 0] < pairs[pair, 1] < tables.shape[1]:
            raise ValueError("expected pairs of lines of the tables")
    with nogil:
        for table in range(tables.shape[0]):
            for pair in range(pairs.shape[0]):
                order_pair(&tables[table, pairs[pair, 0], 0], &tables[table, pairs[pair, 1], 0], length)


def dense(const float[:, ::1] lines, const float[:, :, ::1] weights, const float[::1] bias, float[:, ::1] out):
    """One layer of a network. `weights` is by band of outputs, input, and output in the band.

    Unlike BLAS, the filters' loop starts no threads, and gives a column the same result wherever it stands.
    """
    cdef Scratch scratch = Scratch()
    cdef WeightedSum sum = new_sum(False, False)
    cdef Py_ssize_t line, band, row, start = 0, length = lines.shape[1]
    if (weights.shape[1], weights.shape[2], out.shape[1]) != (lines.shape[0], BAND, length):
        raise ValueError("expected a weight for each line, and an output for each column")
    if not out.shape[0] == bias.shape[0] == BAND * weights.shape[0]:
        raise ValueError("expected a bias and a line for each output")
    sum.lines = <const char**>scratch.take(lines.shape[0], sizeof(char*))
    sum.count, sum.rows, sum.pitch = lines.shape[0], BAND, BAND
    with nogil:
        for line in range(lines.shape[0]):
            sum.lines[line] = <const char*>&lines[line, 0]
        while start < length:
            sum.length = min(COLUMNS, length - start)
            sum.offset = sum.out_offset = start * sizeof(float)
            for band in range(weights.shape[0]):
                sum.weights = <const char*>&weights[band, 0, 0]
                for row in range(BAND):
                    sum.out[row] = <char*>&out[band * BAND + row, 0]
                    sum.bias[row] = bias[band * BAND + row]
                weighted_sum(&sum)
            start += COLUMNS
