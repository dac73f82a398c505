"""Applying small masks, line by line."""

cimport cython

from .buffers cimport Scratch, View, offset_of
from .vector cimport WeightedSum, new_sum, weighted_sum


@cython.final
cdef class MaskReader:
    """Gives the masks of a MaskTable over the middle of a stack of layers. That middle has the given shape."""

    def __cinit__(self, layers, table, shape):
        cdef const Py_ssize_t[:, ::1] places = table.places
        cdef Py_ssize_t term, index, margin
        cdef int axis
        self.source = View(layers)
        if not self.source.ndim == places.shape[1] == len(shape) + 1:
            raise ValueError("the layers, the masks and the shape must agree in their axes")
        self.weights = table.weights
        self.scales = table.scales
        self.starts = table.starts
        self.count = len(table.scales)

        self.scratch = Scratch()
        self.lines = <const char**>self.scratch.take(len(places), sizeof(char*))
        for term in range(len(places)):
            self.lines[term] = self.source.data
        for axis in range(self.source.ndim):
            self.shape[axis] = shape[axis - 1] if axis else 1
            margin = (self.source.shape[axis] - self.shape[axis]) // 2 if axis else 0
            for term in range(len(places)):
                index = margin + places[term, axis]
                if not 0 <= index <= self.source.shape[axis] - self.shape[axis]:
                    raise ValueError("a mask reaches past the layers")
                self.lines[term] += index * self.source.strides[axis]

    cdef Py_ssize_t line_offset(self, Py_ssize_t line) noexcept nogil:
        """In bytes, from the first line of the middle."""
        return offset_of(line, self.shape, self.source.strides, self.source.ndim - 1)

    cdef bint read(
        self, Py_ssize_t mask, Py_ssize_t offset, Py_ssize_t length, char* out, bint to_double
    ) noexcept nogil:
        """Apply one mask along part of a line. Return whether the result is finite.

        The weights are double, so the layers or `out` must be.
        """
        cdef WeightedSum sum = new_sum(self.source.is_double, to_double)
        sum.lines = self.lines + self.starts[mask]
        sum.count = self.starts[mask + 1] - self.starts[mask]
        sum.length = length
        sum.offset = offset
        sum.weights = <const char*>&self.weights[self.starts[mask]]
        sum.scale = self.scales[mask]
        sum.out[0] = out
        return weighted_sum(&sum)


def apply_masks(layers, table, outs):
    """Fill one output per mask from float64 layers, which exceed the outputs by a margin on all sides."""
    cdef MaskReader reader = MaskReader(layers, table, outs[0].shape)
    cdef Scratch scratch = Scratch()
    cdef list views = [View(out, writable=True) for out in outs]
    cdef void** targets = <void**>scratch.take(len(views), sizeof(void*))
    cdef View first = views[0]
    cdef Py_ssize_t mask, line, offset
    cdef bint finite = True
    if not reader.source.is_double or len(outs) != reader.count or len({(out.shape, out.dtype) for out in outs}) > 1:
        raise ValueError("expected float64 layers, and one output per mask, all alike")
    for mask in range(reader.count):
        targets[mask] = <void*>views[mask]

    with nogil:
        for line in range(first.line_count):
            offset = reader.line_offset(line)
            for mask in range(reader.count):
                finite &= reader.read(mask, offset, first.width, (<View>targets[mask]).line(line), first.is_double)
    if not finite:
        raise FloatingPointError("a derivative is not finite")
