"""Memory for loops that run without the GIL: views of arrays of any dimension, and scratch space."""

from cpython.buffer cimport PyBUF_RECORDS, PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from cpython.pyport cimport PY_SSIZE_T_MAX


cdef class View:
    """A non-empty array of native float32 or float64, made of contiguous lines along its last axis.

    It refuses any other array, so that no loop can stray from its memory.
    """

    def __cinit__(self, array, bint writable=False):
        cdef int axis
        PyObject_GetBuffer(array, &self.buffer, PyBUF_RECORDS if writable else PyBUF_RECORDS_RO)
        if array.dtype.char not in "fd" or not array.dtype.isnative or not array.flags.aligned:
            raise TypeError(f"expected aligned, native float32 or float64, got {array.dtype}")
        if self.buffer.len == 0 or not 0 < self.buffer.ndim <= MAX_DIMS:
            raise ValueError(f"expected at least one axis and one element, got shape {array.shape}")

        self.data = <char*>self.buffer.buf
        self.ndim = self.buffer.ndim
        self.itemsize = self.buffer.itemsize
        self.is_double = self.itemsize == sizeof(double)
        for axis in range(self.ndim):
            self.shape[axis] = self.buffer.shape[axis]
            self.strides[axis] = self.buffer.strides[axis]

        self.width = self.shape[self.ndim - 1]
        self.line_count = self.buffer.len // self.itemsize // self.width
        if self.width > 1 and self.strides[self.ndim - 1] != self.itemsize:
            raise ValueError(f"expected a contiguous last axis, got strides {array.strides}")
        self.strides[self.ndim - 1] = self.itemsize

    def __dealloc__(self):
        PyBuffer_Release(&self.buffer)

    cdef char* line(self, Py_ssize_t number) noexcept nogil:
        return self.data + offset_of(number, self.shape, self.strides, self.ndim - 1)


cdef class Block:
    """One allocation, which tracemalloc sees."""

    cdef void* memory

    def __dealloc__(self):
        PyMem_RawFree(self.memory)


cdef class Scratch:
    """Hands out uninitialised memory that lasts as long as this object."""

    def __cinit__(self):
        self.blocks = []

    cdef void* take(self, Py_ssize_t count, Py_ssize_t itemsize) except NULL:
        """Room for `count` items, starting on a cache line."""
        cdef Block block = Block()
        if 0 <= count <= (PY_SSIZE_T_MAX - CACHE_LINE) // itemsize:
            block.memory = PyMem_RawMalloc(count * itemsize + CACHE_LINE)
        if block.memory == NULL:
            raise MemoryError(f"no room for {count} items of {itemsize} bytes")
        self.blocks.append(block)
        return <char*>block.memory + (CACHE_LINE - <size_t>block.memory % CACHE_LINE)
