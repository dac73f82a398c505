"""Reading a pyramid by linear interpolation, between its samples and between its octaves."""

cimport cython
from cython cimport floating
from libc.math cimport fabs, fmod

from ..._core.engine.buffers cimport Scratch, View


cdef enum:
    AXES = 3  # at most; fewer are padded in front with axes of one pixel
    MOST_POINTS = 256  # around one centre


cdef struct Axis:
    double first  # the index in the image of the first sample that is held
    double per_pixel  # samples
    int last  # the last sample
    Py_ssize_t stride


cdef struct Octave:
    const char* data
    Axis axes[AXES]


cdef struct Cells:  # along one axis, for each point
    int before[MOST_POINTS]  # the sample
    double share[MOST_POINTS]  # of the one after it


cdef inline void mirror(double* places, int count, double size) noexcept nogil:
    """Move the places that lie past the border to the ones that they mirror."""
    cdef int point
    for point in range(count):
        if not -0.5 <= places[point] <= size - 0.5:
            places[point] = size - 0.5 - fabs(size - fmod(fabs(places[point] + 0.5), 2 * size))


cdef inline void locate(const double* places, int count, Axis axis, Cells* cells) noexcept nogil:
    cdef double place, last = axis.last, last_cell = max(axis.last - 1, 0)
    cdef int point
    for point in range(count):
        place = min(max((places[point] - axis.first) * axis.per_pixel, 0), last)
        cells.before[point] = <int>min(place, last_cell)
        cells.share[point] = place - cells.before[point]


cdef inline double in_plane(const floating* corner, Py_ssize_t down, Py_ssize_t on, double y, double x) noexcept nogil:
    cdef double upper = corner[0], lower = corner[down]
    upper += x * (corner[on] - upper)
    lower += x * (corner[down + on] - lower)
    return upper + y * (lower - upper)


cdef void add_values(
    const floating* data, const Axis* axes, const Cells* cells, int count, double weight, double* totals
) noexcept nogil:
    cdef Py_ssize_t behind = axes[0].stride * (axes[0].last > 0)
    cdef Py_ssize_t down = axes[1].stride * (axes[1].last > 0), on = axes[2].last > 0
    cdef const floating* corner
    cdef double value, y, x
    cdef int point
    for point in range(count):
        corner = data + cells[1].before[point] * axes[1].stride + cells[2].before[point]
        y, x = cells[1].share[point], cells[2].share[point]
        if behind:
            corner += cells[0].before[point] * behind
        value = in_plane(corner, down, on, y, x)
        if behind:
            value += cells[0].share[point] * (in_plane(corner + behind, down, on, y, x) - value)
        totals[point] += weight * value


@cython.final
cdef class Sampler:
    """Reads octaves, each given as a C-ordered array and its grid per axis. Several threads may share it."""

    cdef list views
    cdef Scratch scratch
    cdef Octave* octaves
    cdef int ndim, top
    cdef bint is_double
    cdef double[AXES] sizes  # of the image
    cdef double unit

    def __cinit__(self, octaves, shape, double unit):
        cdef int number, axis, padding = AXES - len(shape)
        cdef View view
        if padding < 0 or not all(data.flags.c_contiguous and data.size for data, _ in octaves):
            raise ValueError(f"expected C-ordered octaves of at most {AXES} axes")
        self.ndim, self.top, self.unit = len(shape), len(octaves) - 1, unit
        self.views, self.scratch = [View(data) for data, _ in octaves], Scratch()
        self.octaves = <Octave*>self.scratch.take(len(octaves), sizeof(Octave))
        for axis in range(self.ndim):
            self.sizes[padding + axis] = shape[axis]
        for number, (data, grids) in enumerate(octaves):
            view = self.views[number]
            self.is_double = view.is_double
            self.octaves[number].data = view.data
            for axis in range(padding):
                self.octaves[number].axes[axis] = Axis(0, 0, 0, 0)
            for axis, grid in enumerate(grids):
                self.octaves[number].axes[padding + axis] = Axis(
                    grid.first + grid.held[0] * grid.step,
                    1.0 / grid.step,
                    data.shape[axis] - 1,
                    data.strides[axis] // data.itemsize,
                )

    def fill(
        self,
        const double[:, ::1] centres,
        const double[:, ::1] sizes,
        const double[:, ::1] offsets,
        const double[::1] octave,
        double[:, ::1] out,
    ):
        """Set `out[point, row]` to the value at `centres[row] + sizes[row] * offsets[:, point]`, at `octave[row]`."""
        cdef double[AXES][MOST_POINTS] places
        cdef double[MOST_POINTS] totals
        cdef Py_ssize_t row, rows = centres.shape[0]
        cdef int axis, point, finer, count = offsets.shape[1], padding = AXES - self.ndim
        cdef double share
        if (centres.shape[1], sizes.shape[1], offsets.shape[0]) != (self.ndim,) * 3 or count > MOST_POINTS:
            raise ValueError(f"expected a value per axis, for at most {MOST_POINTS} points")
        if (sizes.shape[0], octave.shape[0], out.shape[1], out.shape[0]) != (rows, rows, rows, count):
            raise ValueError("expected sizes, an octave and a column of results for each centre")
        with nogil:
            for row in range(rows):
                for axis in range(self.ndim):
                    for point in range(count):
                        places[padding + axis][point] = centres[row, axis] + sizes[row, axis] * offsets[axis, point]
                    mirror(places[padding + axis], count, self.sizes[padding + axis])
                for point in range(count):
                    totals[point] = 0
                finer = <int>min(max(octave[row], 0), self.top)
                share = octave[row] - finer if finer < self.top else 0
                self.add(finer, places, count, (1 - share) / self.unit, totals)
                if share > 0:
                    self.add(finer + 1, places, count, share / self.unit, totals)
                for point in range(count):
                    out[point, row] = totals[point]

    cdef void add(
        self, int number, double[AXES][MOST_POINTS] places, int count, double weight, double* totals
    ) noexcept nogil:
        """Add one octave's values at some places."""
        cdef const Octave* octave = &self.octaves[number]
        cdef Cells[AXES] cells
        cdef int axis, point
        for axis in range(AXES - self.ndim, AXES):
            locate(places[axis], count, octave.axes[axis], &cells[axis])
        if self.ndim == 1:
            for point in range(count):
                cells[1].before[point], cells[1].share[point] = 0, 0
        if self.is_double:
            add_values(<const double*>octave.data, octave.axes, cells, count, weight, totals)
        else:
            add_values(<const float*>octave.data, octave.axes, cells, count, weight, totals)
