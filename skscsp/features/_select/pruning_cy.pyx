"""Pruning balls by their overlap. A grid finds the neighbours, and each pair is judged from its larger ball."""

cimport cython
from libc.math cimport M_PI, acos, pow, sqrt

from ..._core.engine.buffers cimport MAX_DIMS

import numpy as np

cdef double TIE = 1e-12  # whole-pixel centres can share exactly `overlap`, and rounding must not make that more
cdef double CONCENTRIC = 1e-9  # of the radius: a least distance, for the direction between two centres to exist


cdef double cap(double height, int ndim) noexcept nogil:
    """The share of a unit ball that lies beyond a plane at this signed distance from its centre.

    It is an integral of (1 - x**2)**((ndim - 1) / 2). Integration by parts takes it up two dimensions at a time.
    """
    height = min(max(height, -1), 1)
    cdef double squared = 1 - height * height
    cdef double part = 1 - height if ndim % 2 else acos(height)
    cdef double whole = 2 if ndim % 2 else M_PI
    cdef double section = squared if ndim % 2 else sqrt(squared)
    cdef int dimension
    for dimension in range(2 + ndim % 2, ndim + 1, 2):
        part = ((dimension - 1) * part - height * section) / dimension
        whole *= (dimension - 1.0) / dimension
        section *= squared
    return part / whole


cdef double covered_share(double distance, double small, double large, int ndim) noexcept nogil:
    """The share of the smaller of two touching balls that lies in the larger."""
    if distance <= large - small:
        return 1
    distance = max(distance, CONCENTRIC * small)
    cdef double plane = (distance * distance + small * small - large * large) / (2 * distance)
    return cap(plane / small, ndim) + cap((distance - plane) / large, ndim) * pow(large / small, ndim)


@cython.final
cdef class Balls:
    """Balls in order of precedence, in a grid of unit cells that starts at 0 and has `counts` cells per axis."""

    cdef const double[:, ::1] centres
    cdef const double[::1] radii
    cdef const Py_ssize_t[::1] counts
    cdef int ndim
    cdef Py_ssize_t[::1] members  # the balls, cell by cell
    cdef Py_ssize_t[::1] starts  # where each cell's begin
    cdef Py_ssize_t[::1] found

    def __cinit__(self, centres, radii, counts):
        self.centres, self.radii, self.counts = centres, radii, counts
        self.ndim = len(counts)
        if centres.shape != (len(radii), self.ndim) or self.ndim > MAX_DIMS:
            raise ValueError("expected one centre per radius, and one count per axis")
        cells = np.ravel_multi_index(tuple(centres.astype(np.intp).T), counts, mode="clip")
        self.members = np.argsort(cells)
        self.starts = np.append(0, np.bincount(cells, minlength=counts.prod()).cumsum())
        self.found = np.empty(len(radii), np.intp)

    def prune(self, double overlap, double unrelated, const unsigned char[::1] genuine, const unsigned char[::1] clear):
        """Which balls stay. See pruning.prune."""
        result = np.ones(self.radii.shape[0], bool)
        cdef unsigned char[::1] keep = result.view(np.uint8)
        cdef Py_ssize_t ball, other, index, count
        cdef bint spared
        with nogil:
            for ball in range(self.radii.shape[0]):
                if not keep[ball]:  # an earlier and larger one has dropped it
                    continue
                count = self.find_covered(ball, overlap, &keep[0])
                for index in range(count):
                    other = self.found[index]
                    spared = genuine[ball] and self.radii[ball] >= unrelated * self.radii[other]
                    if other < ball and not spared:
                        keep[ball] = False
                for index in range(count):
                    other = self.found[index]
                    spared = clear[other] and self.radii[ball] >= unrelated * self.radii[other]
                    if keep[ball] and other > ball and not spared:
                        keep[other] = False
        return result

    def pairs(self, double ratio):
        """Each ball with those centred in it whose radius is at most `ratio` of its own, as an (n, 2) array."""
        result = np.empty((self.radii.shape[0], 2), np.intp)
        cdef Py_ssize_t[:, ::1] pairs = result
        cdef Py_ssize_t ball, other, index, count, total = 0
        for ball in range(self.radii.shape[0]):
            count = self.find_near(ball, self.radii[ball])
            if total + count > pairs.shape[0]:
                pairs = result = np.concatenate([result, np.empty((total + count, 2), np.intp)])
            for index in range(count):
                other = self.found[index]
                if self.radii[other] <= ratio * self.radii[ball]:
                    pairs[total, 0], pairs[total, 1] = ball, other
                    total += 1
        return result[:total]

    cdef Py_ssize_t find_covered(self, Py_ssize_t ball, double overlap, const unsigned char* keep) noexcept nogil:
        """List in `found` the kept balls, no larger than this one, of which it covers over `overlap`. Count them."""
        cdef Py_ssize_t index, other, count = 0
        for index in range(self.find_near(ball, 2 * self.radii[ball])):
            other = self.found[index]
            if keep[other] and self.covers(ball, other, overlap):
                self.found[count] = other
                count += 1
        return count

    cdef Py_ssize_t find_near(self, Py_ssize_t ball, double reach) noexcept nogil:
        """List in `found` the other balls that are centred within reach of this one's centre. Count them."""
        cdef Py_ssize_t[MAX_DIMS] low, high, cell
        cdef Py_ssize_t row, index, other, count = 0
        cdef int axis, last = self.ndim - 1
        for axis in range(self.ndim):
            high[axis] = <Py_ssize_t>min(self.centres[ball, axis] + reach, self.counts[axis] - 1)
            low[axis] = cell[axis] = min(<Py_ssize_t>max(self.centres[ball, axis] - reach, 0), high[axis])

        while True:  # over the rows of cells within reach; the members of a row lie side by side
            row = 0
            for axis in range(last):
                row = (row + cell[axis]) * self.counts[axis + 1]
            for index in range(self.starts[row + low[last]], self.starts[row + high[last] + 1]):
                other = self.members[index]
                if other != ball and self.squared_distance(ball, other) < reach * reach:
                    self.found[count] = other
                    count += 1

            axis = last - 1
            while axis >= 0 and cell[axis] == high[axis]:
                cell[axis] = low[axis]
                axis -= 1
            if axis < 0:
                return count
            cell[axis] += 1

    cdef inline double squared_distance(self, Py_ssize_t ball, Py_ssize_t other) noexcept nogil:
        cdef double squared = 0
        cdef int axis
        for axis in range(self.ndim):
            squared += (self.centres[ball, axis] - self.centres[other, axis]) ** 2
        return squared

    cdef inline bint covers(self, Py_ssize_t ball, Py_ssize_t other, double overlap) noexcept nogil:
        cdef double large = self.radii[ball], small = self.radii[other], squared = self.squared_distance(ball, other)
        if small > large or squared >= (small + large) ** 2:
            return False
        return covered_share(sqrt(squared), small, large, self.ndim) > overlap + TIE
