"""Separable correlation in any number of dimensions.

A slab is what remains of an array when the index on its first axis is fixed.
Filtering along that axis makes each output slab as a weighted sum of input slabs.
A few are made at a time, and each is filtered along the remaining axes while it is still in cache.
So no intermediate image is ever held.

On a coarse grid only every step-th slab is made, and goes through the remaining axes.
The outputs are then interpolated from the last few such slabs, which a ring buffer holds.
"""

cimport cython

from ..borders_cy cimport CONSTANT, Mode, floor_divide, source_index
from .buffers cimport CACHE_LINE, MAX_DIMS, Scratch, View, load, offset_of
from .vector cimport BAND, WeightedSum, convert, new_sum, weighted_sum

cdef float[2] FLOAT_RISE = [-1, 1]
cdef double[2] DOUBLE_RISE = [-1, 1]


cdef struct Slab:
    char* data
    const Py_ssize_t* strides  # indexed by the image's axes
    bint is_double


cdef struct Axis:
    # The filter. See Taps.
    Py_ssize_t taps
    Py_ssize_t step
    const char* band
    const char* spread
    Py_ssize_t span  # coarse slabs per interpolation
    Py_ssize_t behind  # of those, before the base
    double cval  # what the earlier axes made of the constant outside

    # The slabs to filter, which are the outputs themselves if the step is 1.
    Py_ssize_t count
    Py_ssize_t low  # the index of the first one's first tap
    Py_ssize_t phase  # how far the first output lies past a coarse slab

    # Work space.
    const char** lines
    char* filtered  # a band of slabs that wait for the remaining axes
    Py_ssize_t filtered_pitch
    char* ring  # the latest coarse slabs
    char* rises  # each of those less the one before
    Py_ssize_t ring_pitch


cdef void transpose(
    const cython.floating* source, cython.floating* out, Py_ssize_t rows, Py_ssize_t cols
) noexcept nogil:
    cdef Py_ssize_t row, col
    if rows > cols:  # the inner loop is the longer one
        for col in range(cols):
            for row in range(rows):
                out[col * rows + row] = source[row * cols + col]
    else:
        for row in range(rows):
            for col in range(cols):
                out[col * rows + row] = source[row * cols + col]


cdef Py_ssize_t whole_cache_lines(Py_ssize_t size) noexcept:
    return (size + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE


cdef inline Py_ssize_t slot(const Axis* axis, Py_ssize_t number) noexcept nogil:
    """Where a coarse slab lies in the ring, in bytes."""
    return number % (axis.span + BAND) * axis.ring_pitch


@cython.final
cdef class Correlation:
    """The correlation of `source`, which has two axes or more, into `out`.

    `axes` holds for each axis: its Taps, the index in `source` of the first output,
    and the index in the whole image of the source's first pixel.
    """

    cdef View source, out
    cdef Scratch scratch
    cdef list tables  # keeps them alive
    cdef Mode mode
    cdef int last  # the last axis
    cdef bint is_double  # the arithmetic, and all work space
    cdef Py_ssize_t itemsize
    cdef bint finite
    cdef Axis[MAX_DIMS] axes
    cdef Py_ssize_t[MAX_DIMS] filtered_strides, ring_strides

    # Along the last axis, lines are padded.
    cdef Py_ssize_t before, after
    cdef Py_ssize_t* padding  # the pixel that each padding pixel repeats
    cdef Py_ssize_t phase_length  # on a coarse grid, a line is split into `step` phases of this length
    cdef char* phases
    cdef char* merged

    def __cinit__(self, source, axes, Mode mode, double cval, out):
        cdef int index
        self.source = View(source)
        self.out = View(out, writable=True)
        if not 2 <= self.source.ndim == self.out.ndim == len(axes):
            raise ValueError("source, out and axes must agree in having two axes or more")
        self.scratch = Scratch()
        self.tables = []
        self.mode = mode
        self.last = self.source.ndim - 1
        self.is_double = self.source.is_double or self.out.is_double
        self.itemsize = sizeof(double) if self.is_double else sizeof(float)

        for index, (taps, start, origin) in enumerate(axes):
            self.plan_axis(index, taps, start, origin)
            self.axes[index].cval = cval
            cval *= taps.total
        self.allocate_line()
        self.allocate_slabs()

    def run(self):
        cdef Slab source = Slab(self.source.data, &self.source.strides[0], self.source.is_double)
        cdef Slab out = Slab(self.out.data, &self.out.strides[0], self.out.is_double)
        self.finite = True
        with nogil:
            self.filter(0, source, out)
        if not self.finite:
            raise FloatingPointError("a filter's result is not finite")

    cdef plan_axis(self, int index, taps, Py_ssize_t start, Py_ssize_t origin):
        cdef Axis* axis = &self.axes[index]
        cdef View band, spread
        band, spread = map(View, taps.tables[self.itemsize])
        self.tables += [band, spread]
        axis.taps = len(taps.weights)
        axis.step = taps.step
        axis.band = band.data
        axis.spread = spread.data
        axis.span = spread.shape[1]
        axis.behind = taps.behind

        axis.count = self.out.shape[index]
        axis.low = start - axis.taps // 2
        if axis.step > 1:
            axis.phase = start + origin - floor_divide(start + origin, axis.step) * axis.step
            axis.count = (axis.phase + axis.count - 1) // axis.step + axis.span
            axis.low -= axis.phase + axis.behind * axis.step
        axis.lines = <const char**>self.scratch.take(max(band.shape[0], axis.span), sizeof(char*))

    cdef allocate_line(self):
        """Make the work space of the last axis."""
        cdef Axis* axis = &self.axes[self.last]
        cdef Py_ssize_t size = self.source.width, pixel
        self.phase_length = axis.count + (axis.taps - 1) // axis.step
        self.before = max(-axis.low, 0)
        self.after = max(axis.low + self.phase_length * axis.step - size, 0)

        self.padding = <Py_ssize_t*>self.scratch.take(self.before + self.after, sizeof(Py_ssize_t))
        for pixel in range(self.before):
            self.padding[pixel] = source_index(pixel - self.before, size, self.mode)
        for pixel in range(self.after):
            self.padding[self.before + pixel] = source_index(size + pixel, size, self.mode)

        if axis.step > 1:
            axis.ring = <char*>self.scratch.take(axis.count, self.itemsize)
            axis.rises = <char*>self.scratch.take(axis.count, self.itemsize)
            self.phases = <char*>self.scratch.take((axis.step + BAND) * self.phase_length, self.itemsize)
            self.merged = <char*>self.scratch.take(axis.step * axis.count, self.itemsize)

    cdef allocate_slabs(self):
        """Make the work space of the other axes."""
        cdef Axis* axis
        cdef int index
        cdef Py_ssize_t before, after
        self.filtered_strides[self.last] = self.ring_strides[self.last] = self.itemsize
        for index in range(self.last - 1, -1, -1):
            axis = &self.axes[index]
            self.filtered_strides[index] = self.filtered_strides[index + 1] * self.source.shape[index + 1]
            self.ring_strides[index] = self.ring_strides[index + 1] * self.out.shape[index + 1]

            before = after = 0
            if index == self.last - 1:  # these slabs are lines
                before, after = whole_cache_lines(self.before * self.itemsize), self.after * self.itemsize
            axis.filtered_pitch = whole_cache_lines(before + self.filtered_strides[index] + after)
            axis.filtered = <char*>self.scratch.take(min(BAND, axis.count), axis.filtered_pitch) + before
            if axis.step > 1:
                axis.ring_pitch = whole_cache_lines(self.ring_strides[index])
                axis.ring = <char*>self.scratch.take(axis.span + BAND, axis.ring_pitch)
                axis.rises = <char*>self.scratch.take(axis.span + BAND, axis.ring_pitch)

    cdef void filter(self, int index, Slab source, Slab out) noexcept nogil:
        """Filter along one axis and all that follow it."""
        cdef Py_ssize_t done = 0
        if index == self.last:
            self.filter_line(source.data, out)
        elif self.axes[index].step > 1:
            self.filter_coarsely(index, source, out)
        else:
            while done < self.axes[index].count:
                done += self.filter_band(index, source, done, out)

    cdef int filter_band(self, int index, Slab source, Py_ssize_t first, Slab out) noexcept nogil:
        """Finish a few slabs from number `first` on, and return how many. Coarse ones go to the ring."""
        cdef Axis* axis = &self.axes[index]
        cdef WeightedSum sum = new_sum(source.is_double, self.is_double)
        cdef Py_ssize_t line, low = axis.low + first * axis.step
        cdef Slab filtered = Slab(NULL, &self.filtered_strides[0], self.is_double), target = out
        cdef int row

        if first + BAND <= axis.count and axis.taps > axis.step:  # a band pays only if its outputs share inputs
            sum.rows = BAND
        sum.lines = axis.lines
        sum.count = axis.taps + (sum.rows - 1) * axis.step
        sum.weights = axis.band
        sum.pitch = BAND
        for line in range(sum.count):
            sum.lines[line] = (
                source.data + source_index(low + line, self.source.shape[index], self.mode) * source.strides[index]
            )
        if self.mode == CONSTANT:
            self.replace_outside(&sum, low, self.source.shape[index], axis.cval)
        sum.banded = axis.taps >= BAND and sum.count == axis.taps + (BAND - 1) * axis.step
        for row in range(sum.rows):
            sum.out[row] = axis.filtered + row * axis.filtered_pitch
        self.sum_slabs(&sum, index, self.source.shape, source.strides, self.filtered_strides)

        for row in range(sum.rows):
            filtered.data = sum.out[row]
            if axis.step > 1:
                self.filter_into_ring(index, filtered, first + row)
            else:
                target.data = out.data + (first + row) * out.strides[index]
                self.filter(index + 1, filtered, target)
        return sum.rows

    cdef void replace_outside(self, WeightedSum* sum, Py_ssize_t low, Py_ssize_t size, double cval) noexcept nogil:
        """Turn the lines that lie outside an axis into a bias. The first line has index `low`."""
        cdef Py_ssize_t line, first = min(max(-low, 0), sum.count), stop = min(max(size - low, first), sum.count)
        cdef int row
        for line in range(sum.count):
            if not first <= line < stop:
                for row in range(sum.rows):
                    sum.bias[row] += cval * load(sum.weights + (line * BAND + row) * self.itemsize, self.is_double)
        sum.lines += first
        sum.weights += first * BAND * self.itemsize
        sum.count = stop - first

    cdef void filter_into_ring(self, int index, Slab filtered, Py_ssize_t number) noexcept nogil:
        """Finish a coarse slab, and take its rise from the one before."""
        cdef Axis* axis = &self.axes[index]
        cdef char* slab = axis.ring + slot(axis, number)
        cdef Py_ssize_t length = self.ring_strides[index] // self.itemsize
        self.filter(index + 1, filtered, Slab(slab, &self.ring_strides[0], self.is_double))
        if number:
            self.subtract(slab, axis.ring + slot(axis, number - 1), axis.rises + slot(axis, number), length)

    cdef void subtract(self, const char* line, const char* before, char* out, Py_ssize_t length) noexcept nogil:
        cdef WeightedSum sum = new_sum(self.is_double, self.is_double)
        cdef const char* lines[2]
        lines[0], lines[1] = before, line
        sum.lines = lines
        sum.count = 2
        sum.length = length
        sum.weights = <char*>DOUBLE_RISE if self.is_double else <char*>FLOAT_RISE
        sum.out[0] = out
        weighted_sum(&sum)

    cdef void filter_coarsely(self, int index, Slab source, Slab out) noexcept nogil:
        """Interpolate the outputs, making each coarse slab when it is first needed."""
        cdef Axis* axis = &self.axes[index]
        cdef WeightedSum sum = new_sum(self.is_double, out.is_double)
        cdef Py_ssize_t line, first, phase, done = 0, made = 0, length = self.out.shape[index]
        cdef int row
        sum.lines = axis.lines
        sum.count = axis.span
        sum.pitch = BAND

        while done < length:
            first = (axis.phase + done) // axis.step
            phase = (axis.phase + done) % axis.step
            while made < first + axis.span:
                made += self.filter_band(index, source, made, out)
            for line in range(axis.span - 1):
                sum.lines[line] = axis.rises + slot(axis, first + line + 1)
            sum.lines[axis.span - 1] = axis.ring + slot(axis, first + axis.behind)
            sum.weights = axis.spread + phase * axis.span * BAND * self.itemsize
            sum.rows = BAND if done + BAND <= length else 1
            for row in range(sum.rows):
                sum.out[row] = out.data + (done + row) * out.strides[index]
            self.sum_slabs(&sum, index, self.out.shape, self.ring_strides, out.strides)
            done += sum.rows

    cdef void sum_slabs(
        self,
        WeightedSum* sum,
        int index,
        const Py_ssize_t* shape,
        const Py_ssize_t* strides,
        const Py_ssize_t* out_strides,
    ) noexcept nogil:
        """Make a sum whose lines and outputs point to whole slabs of one axis."""
        cdef int axis, first = index + 1, inner = self.last
        cdef Py_ssize_t line, count = 1

        # Lines that follow each other in memory count as one.
        sum.length = shape[inner]
        while (
            inner > first
            and strides[inner - 1] == sum.length * strides[self.last]
            and out_strides[inner - 1] == sum.length * out_strides[self.last]
        ):
            inner -= 1
            sum.length *= shape[inner]

        for axis in range(first, inner):
            count *= shape[axis]
        for line in range(count):
            sum.offset = offset_of(line, shape + first, strides + first, inner - first)
            sum.out_offset = offset_of(line, shape + first, out_strides + first, inner - first)
            self.finite &= weighted_sum(sum)

    cdef void filter_line(self, char* line, Slab out) noexcept nogil:
        """Filter along the last axis. There is room for padding around the line."""
        cdef Axis* axis = &self.axes[self.last]
        cdef WeightedSum sum = new_sum(self.is_double, out.is_double)
        if self.is_double:
            self.pad(<double*>line)
        else:
            self.pad(<float*>line)
        line += axis.low * self.itemsize
        if axis.step > 1:
            self.decimate_line(line)
            self.interpolate_line(out)
            return

        sum.lines = <const char**>&line
        sum.shifted = True
        sum.count = axis.taps
        sum.length = axis.count
        sum.weights = axis.band
        sum.pitch = BAND
        sum.out[0] = out.data
        self.finite &= weighted_sum(&sum)

    cdef void pad(self, cython.floating* line) noexcept nogil:
        cdef Py_ssize_t number, pixel
        for number in range(self.before + self.after):
            pixel = number - self.before + (0 if number < self.before else self.source.width)
            line[pixel] = self.axes[self.last].cval if self.mode == CONSTANT else line[self.padding[number]]

    cdef void transpose(self, const char* source, char* out, Py_ssize_t rows, Py_ssize_t cols) noexcept nogil:
        if self.is_double:
            transpose(<const double*>source, <double*>out, rows, cols)
        else:
            transpose(<const float*>source, <float*>out, rows, cols)

    cdef void decimate_line(self, const char* line) noexcept nogil:
        """Filter every step-th pixel of a line into the ring.

        Split into its phases, the line offers each tap its pixels side by side, as the vector loop needs.
        """
        cdef Axis* axis = &self.axes[self.last]
        cdef WeightedSum sum = new_sum(self.is_double, self.is_double)
        cdef Py_ssize_t phase, shift, place
        self.transpose(line, self.phases, self.phase_length, axis.step)
        for phase in range(min(axis.step, axis.taps)):
            for shift in range((axis.taps - 1 - phase) // axis.step + 1):
                place = phase * self.phase_length + shift
                axis.lines[shift * axis.step + phase] = self.phases + place * self.itemsize
        sum.lines = axis.lines
        sum.count = axis.taps
        sum.length = axis.count
        sum.weights = axis.band
        sum.pitch = BAND
        sum.out[0] = axis.ring
        self.finite &= weighted_sum(&sum)

    cdef void interpolate_line(self, Slab out) noexcept nogil:
        """Make each phase of the output from the coarse line in the ring, and merge them."""
        cdef Axis* axis = &self.axes[self.last]
        cdef WeightedSum sum = new_sum(self.is_double, self.is_double)
        cdef Py_ssize_t shift, phase = 0
        cdef int row
        self.subtract(axis.ring + self.itemsize, axis.ring, axis.rises, axis.count - 1)
        for shift in range(axis.span - 1):
            axis.lines[shift] = axis.rises + shift * self.itemsize
        axis.lines[axis.span - 1] = axis.ring + axis.behind * self.itemsize
        sum.lines = axis.lines
        sum.count = axis.span
        sum.length = axis.count - axis.span + 1
        sum.pitch = sum.rows = BAND
        while phase < axis.step:
            sum.weights = axis.spread + phase * axis.span * BAND * self.itemsize
            for row in range(BAND):
                sum.out[row] = self.phases + (phase + row) * sum.length * self.itemsize
            weighted_sum(&sum)
            phase += BAND
        self.transpose(self.phases, self.merged, axis.step, sum.length)
        self.finite &= convert(
            self.merged + axis.phase * self.itemsize, self.is_double, out.data, out.is_double, self.out.width
        )
