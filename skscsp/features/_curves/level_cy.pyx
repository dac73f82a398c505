"""What the searches for edges and ridges share: the levels over a box, the choice among them, and the points found."""

cimport cython
from libc.math cimport fabs

from .screens cimport Screen
from .vectors cimport vector

import numpy as np

#: A level is judged by its strength less so many deviations of noise, so that noise does not favour fine levels.
cdef double CAUTION = 1.5
# Two levels have the same curve if it moves by less than this between them, in sigmas.
cdef double DRIFT = 0.15  # more is the pull of a neighbour
cdef double JITTER = 6  # over the snr: some three deviations of what noise adds
cdef double MOST_DRIFT = 1
#: Far above any strength, as they are near 1. Its square is still a float32.
HIGHEST_FLOOR = 1e18


cdef enum:
    FIRST_POINTS = 4104  # no power of two, at which all columns would share a line of the cache
    COLUMNS = 14  # as `Scan.points` lists them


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
        self.plane.per_channel = 1.0 / len(layers)
        self.plane.ndim = layers.ndim - 2
        self.plane.sigma = calibration.sigma
        self.plane.gain = calibration.gain
        self.plane.clearly = calibration.clearly
        self.plane.noise = calibration.noise
        self.plane.central = layers.shape[1] == 1
        self.plane.masks = len(scales)
        self.plane.starts = &starts[0]
        self.plane.offsets = &offsets[0]
        self.plane.weights = &weights[0]
        self.plane.scales = &scales[0]


@cython.final
cdef class Scan:
    """The search of one box, level by level."""

    def __init__(self, shape, inside, pitch, cells, white, least_snr):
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
        self.least_snr = least_snr
        self.flags = np.empty(shape[last], np.uint8)
        self.rows = np.empty((COLUMNS, FIRST_POINTS))

    def aim(self, levels, int index, int count, int sign, floors, deviation):
        """Turn to level `index` of `count`. `levels` holds it between its neighbours.

        `floors` and `deviation` are strengths per cell.
        """
        self.finer, self.own, self.coarser = levels
        self.index, self.sign = index, sign
        self.is_first, self.is_last = index == 1, index == count - 2
        shape = self.white.shape[0], self.white.shape[1]
        floors = np.minimum(floors, HIGHEST_FLOOR).astype(np.float32)
        self.floors = floors.reshape(shape).take(self.cell_columns, axis=1)
        self.deviation = np.ascontiguousarray(deviation.reshape(shape))

    def points(self):
        """The fields of `Sites`."""
        rows = np.asarray(self.rows[:, : self.count])
        return rows[: self.ndim].T, rows[3 : 3 + self.ndim].T, rows[6:9], *rows[9:]

    cdef Screen screen(self) noexcept nogil:
        cdef Screen screen
        cdef int axis
        screen.width, screen.gain = self.shape[self.ndim - 1], self.sign * self.own.plane.gain
        screen.blob = screen.saddle = screen.slope = screen.near = 0
        for axis in range(3):
            screen.stride[axis], screen.per_pitch[axis] = self.own.plane.stride[axis], self.per_pitch.at[axis]
        return screen

    cdef void read_noise(self, Site* site) noexcept nogil:
        cdef Py_ssize_t row = self.cell_rows[site.pixel[0], site.pixel[1] if self.ndim == 3 else 0]
        cdef Py_ssize_t column = site.pixel[self.ndim - 1]
        site.white = self.white[row, self.cell_columns[column]]
        site.deviation = self.deviation[row, self.cell_columns[column]]
        site.floor = self.floors[row, column]

    cdef bint yields_to_finer(self, const Site* site) noexcept nogil:
        cdef double doubt = CAUTION * site.white * (self.finer.plane.noise - self.own.plane.noise)
        return not self.is_first and site.strength[0] - doubt > self.own.plane.clearly * site.strength[1]

    cdef bint yields_to_coarser(self, Site* site, double shift) noexcept nogil:
        """Only if the coarser level has the same curve, `shift` away. Else its strength is a neighbour's."""
        cdef double jitter = JITTER * site.white * self.own.plane.noise / site.strength[1]
        site.followed = fabs(shift) < self.own.plane.sigma * min(DRIFT + jitter, MOST_DRIFT)
        cdef double doubt = CAUTION * site.white * (self.coarser.plane.noise - self.own.plane.noise)
        cdef bint stronger = site.strength[2] - doubt > self.own.plane.clearly * site.strength[1]
        return site.followed and stronger and not self.is_last

    cdef int add(self, const Site* site) except -1 nogil:
        """Keep a point, if it stands out from the noise."""
        cdef double snr = site.strength[1] * site.support / site.deviation
        if not (snr >= self.least_snr and site.strength[1] * site.balance > site.floor):
            return 0
        if self.count == self.rows.shape[1]:
            with gil:
                self.rows = np.concatenate([self.rows, np.empty_like(self.rows)], axis=1)
        cdef Py_ssize_t k, point = self.count
        for k in range(3):
            self.rows[k, point] = site.pixel[k] + site.offset.at[k]
            self.rows[3 + k, point] = site.tangent.at[k]
            self.rows[6 + k, point] = site.strength[k]
        self.rows[9, point] = site.balance
        self.rows[10, point] = snr
        self.rows[11, point] = site.strength[1] * site.balance - CAUTION * site.white * self.own.plane.noise
        self.rows[12, point] = self.sign * self.index
        self.rows[13, point] = site.followed
        self.count += 1
        return 0
