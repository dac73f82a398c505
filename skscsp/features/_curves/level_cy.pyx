"""What the searches for edges and ridges share: the levels over a box, the choice among them, and the points found."""

from libc.math cimport fabs

from .vectors cimport vector

import numpy as np

#: A level is judged by its strength less so many deviations of noise, so that noise does not favour fine levels.
cdef double CAUTION = 1.5
#: A level must be so much stronger to displace its neighbour. Near a tie both stay, and linking keeps one.
cdef double CLEARLY = 1.01
# Two levels have the same curve if it moves by less than this between them, in sigmas.
cdef double DRIFT = 0.15  # more is the pull of a neighbour
cdef double JITTER = 6  # over the snr: some three deviations of what noise adds
cdef double MOST_DRIFT = 1


cdef enum:
    FIRST_ROWS = 4096  # the table of points doubles from there
    COLUMNS = 13  # as `Scan.points` lists them


cdef class Level:
    """The layers of one level, of shape (channels, layers, *space). The last layer is the smoothed image."""

    def __init__(self, layers, margin, table, calibration):
        cdef const double[::1] values = layers.reshape(-1)
        strides = np.array(layers.strides, np.intp) // layers.itemsize
        cdef const Py_ssize_t[::1] offsets = table.places @ strides[1:], starts = table.starts
        cdef const double[::1] weights = table.weights, scales = table.scales / calibration.unit
        self.arrays = [values, offsets, starts, weights, scales]

        cdef Py_ssize_t first = strides[2:] @ margin, last_layer = (layers.shape[1] - 1) * strides[1]
        self.plane.layers = &values[first]
        self.plane.smooth = &values[first + last_layer]
        self.plane.stride = [*strides[2:], 0][:3]
        self.plane.channel_stride = strides[0]
        self.plane.channels = len(layers)
        self.plane.ndim = layers.ndim - 2
        self.plane.sigma = calibration.sigma
        self.plane.gain = calibration.gain
        self.plane.noise = calibration.noise
        self.plane.masks = len(scales)
        self.plane.starts = &starts[0]
        self.plane.offsets = &offsets[0]
        self.plane.weights = &weights[0]
        self.plane.scales = &scales[0]


cdef class Scan:
    """The search of one box, level by level."""

    def __init__(self, shape, inside, pitch, cells, white):
        """`inside` is the image's extent in the box's indices. `cells` holds the noise cell of each index per axis."""
        self.ndim = len(shape)
        self.shape = [*shape, 1][:3]
        self.pitch.at = [*pitch, 1][:3]
        self.per_pitch = vector(1 / self.pitch.at[0], 1 / self.pitch.at[1], 1 / self.pitch.at[2])
        self.low.at = [*(start for start, _ in inside), 0][:3]
        self.high.at = [*(stop - 1 for _, stop in inside), 0][:3]
        last = self.ndim - 1
        rows = np.arange(white[..., 0].size).reshape(white.shape[:last])[np.ix_(*cells[:last])]
        self.cell_rows = np.ascontiguousarray(rows.reshape(shape[0], -1), np.intp)
        self.cell_columns = np.ascontiguousarray(cells[last], np.intp)
        self.white = np.ascontiguousarray(white.reshape(-1, white.shape[last]))
        self.rows = np.empty((FIRST_ROWS, COLUMNS))

    def aim(self, levels, int index, int count, int sign, floors):
        """Turn to level `index` of `count`. `levels` holds it between its neighbours, and `floors` is per cell."""
        self.finer, self.own, self.coarser = levels
        self.index, self.sign = index, sign
        self.is_first, self.is_last = index == 1, index == count - 2
        self.floors = np.ascontiguousarray(floors.reshape(-1, floors.shape[self.ndim - 1]))

    def points(self):
        """Per point: its place, tangent, three strengths, balance, support, signed level, and if it is followed."""
        rows = np.asarray(self.rows[: self.count])
        return rows[:, : self.ndim], rows[:, 3 : 3 + self.ndim], rows[:, 6:9], *rows[:, 9:].T

    cdef double white_at(self, const Site* site) noexcept nogil:
        cdef Py_ssize_t row = self.cell_rows[site.pixel[0], site.pixel[1] if self.ndim == 3 else 0]
        return self.white[row, self.cell_columns[site.pixel[self.ndim - 1]]]

    cdef double floor_at(self, const Site* site) noexcept nogil:
        cdef Py_ssize_t row = self.cell_rows[site.pixel[0], site.pixel[1] if self.ndim == 3 else 0]
        return self.floors[row, self.cell_columns[site.pixel[self.ndim - 1]]]

    cdef bint yields_to_finer(self, const Site* site, double white) noexcept nogil:
        cdef double doubt = CAUTION * white * (self.finer.plane.noise - self.own.plane.noise)
        return not self.is_first and site.strength[0] - doubt > CLEARLY * site.strength[1]

    cdef bint yields_to_coarser(self, Site* site, double white, double shift) noexcept nogil:
        """Only if the coarser level has the same curve, `shift` away. Else its strength is a neighbour's."""
        cdef double jitter = JITTER * white * self.own.plane.noise / site.strength[1]
        site.followed = fabs(shift) < self.own.plane.sigma * min(DRIFT + jitter, MOST_DRIFT)
        cdef double doubt = CAUTION * white * (self.coarser.plane.noise - self.own.plane.noise)
        return site.followed and not self.is_last and site.strength[2] - doubt > CLEARLY * site.strength[1]

    cdef int add(self, const Site* site) except -1 nogil:
        if self.count == self.rows.shape[0]:
            with gil:
                self.rows = np.concatenate([self.rows, np.empty_like(self.rows)])
        cdef double* row = &self.rows[self.count, 0]
        cdef int k
        for k in range(3):
            row[k] = site.pixel[k] + site.offset.at[k]
            row[3 + k] = site.tangent.at[k]
            row[6 + k] = site.strength[k]
        row[9] = site.balance
        row[10] = site.support
        row[11] = self.sign * self.index
        row[12] = site.followed
        self.count += 1
        return 0
