"""Comparing a blob with the image around it.

The gap between dark objects, the shoulder of a step and the corner of a bright region are curved as a blob is.
But a gap or a shoulder is no brighter than most of a ring around it, and a corner no brighter than the region.
A lift is how much brighter the blob's centre is, over what a lone Gaussian blob of its size and contrast would have.
"""

from libc.math cimport INFINITY, sqrt

from .._scale.probe_cy cimport AXES, ORDERS, Jet, Probe

from itertools import product

import numpy as np

from .._scale.probe_cy import LEAST_SIGMA

cdef enum:
    PLANE_POINTS = 32  # on a wide ring in 2-D, half a sigma apart; no ring has more

cdef double NARROWEST = LEAST_SIGMA
cdef double RING_SIGMAS = 2.5  # its radius; a Gaussian blob has fallen to 4% there
cdef double RING_SMOOTHING = 0.125  # sigmas; so little that dark neighbours stay narrow, and leave the median alone
cdef double CENTRE_SMOOTHING = 0.5  # sigmas
cdef double WIDE = 3  # pixels; finer blobs crowd each other's rings, so a ring only overrules them if their snr is low
cdef double LEAST_LIFT = 0.25
cdef double CORNER_RANK = 0.75  # the quantile of the ring in a corner of the image, where mirror images crowd it
cdef double LIFT_SNR = 0.7  # of the least snr, which the lift alone must reach
cdef double SAFE_SNR = 3  # times the least snr; no ring is drawn round a fine blob above this

cdef double[3] INLAND = [4, 7, 10]  # sigmas uphill, where a region is looked for; the last is past any small cluster
cdef double LEAST_LEAN = 0.4  # heights per sigma; a corner has 0.6, a shoulder 1, and a spot in a tight cluster 0.3
cdef double HIGHEST_REGION = 1.2  # heights above the blob; a corner's or a shoulder's lies at 0.6, and a ramp climbs on

#: The sigmas from a blob at which its surroundings are read.
FARTHEST = INLAND[2]


cdef struct Blob:
    const double* place
    const double* sigmas  # per axis, in pixels
    double contrast  # in the probe's unit
    bint cornered  # whether it lies in a corner of the image


def _directions(ndim, wide):
    if ndim == 2 and wide:
        angles = np.linspace(0, 2 * np.pi, PLANE_POINTS, endpoint=False)
        return np.stack([np.sin(angles), np.cos(angles)], axis=1)
    steps = np.array([step for step in product((-1, 0, 1), repeat=ndim) if any(step)])
    return steps / np.linalg.norm(steps, axis=1, keepdims=True)


RINGS = {ndim: (_directions(ndim, False), _directions(ndim, True)) for ndim in range(1, AXES + 1)}


cdef double read_top(Probe probe, const Blob* blob, double smoothing, int orders, Jet* jet) noexcept nogil:
    """Read the centre, smoothed by so many of its sigmas. Return what a lone Gaussian blob would show there."""
    cdef double[AXES] widths
    cdef double alone = blob.contrast
    cdef int axis
    for axis in range(probe.ndim):
        widths[axis] = max(smoothing * blob.sigmas[axis], NARROWEST)
        alone *= blob.sigmas[axis] / sqrt(blob.sigmas[axis] ** 2 + widths[axis] ** 2)
    probe.read(blob.place, widths, orders, jet)
    return alone


cdef double read_beside(
    Probe probe, const Blob* blob, const double* direction, double distance, double smoothing
) noexcept nogil:
    """The value at a distance from the blob. That and the smoothing are in its sigmas."""
    cdef double[AXES] place, widths
    cdef int axis
    cdef Jet jet
    for axis in range(probe.ndim):
        place[axis] = blob.place[axis] + distance * direction[axis] * blob.sigmas[axis]
        widths[axis] = smoothing * blob.sigmas[axis]
    probe.read(place, widths, 1, &jet)
    return jet.value


cdef double lift_over_ring(Probe probe, const Blob* blob, const double[:, ::1] directions) noexcept nogil:
    """As a rule over the median of the ring, which ignores a ramp."""
    cdef double[PLANE_POINTS] ranked
    cdef double value, alone
    cdef Py_ssize_t point, slot, count = directions.shape[0]
    cdef Jet top
    for point in range(count):
        value = read_beside(probe, blob, &directions[point, 0], RING_SIGMAS, RING_SMOOTHING)
        slot = point
        while slot > 0 and ranked[slot - 1] > value:
            ranked[slot] = ranked[slot - 1]
            slot -= 1
        ranked[slot] = value
    alone = read_top(probe, blob, CENTRE_SMOOTHING, 1, &top)
    if blob.cornered:
        return (top.value - ranked[<int>(CORNER_RANK * count)]) / alone
    return (top.value - (ranked[(count - 1) // 2] + ranked[count // 2]) / 2) / alone


cdef bint is_corner(Probe probe, const Blob* blob, double least_lift) noexcept nogil:
    """Whether the blob leans on a region that is about as bright as it is, and goes on."""
    cdef double[AXES] uphill
    cdef Jet top
    cdef double lift, lean = 0, far_lift = -INFINITY, alone = read_top(probe, blob, 1, ORDERS, &top)
    cdef int axis, point
    for axis in range(probe.ndim):
        uphill[axis] = top.gradient[axis] * blob.sigmas[axis] / alone
        lean += uphill[axis] ** 2
    lean = sqrt(lean)
    if not lean > LEAST_LEAN:
        return False
    for point in range(3):
        lift = (top.value - read_beside(probe, blob, uphill, INLAND[point] / lean, 1)) / alone
        if lift >= least_lift:
            return False
        if point > 0:
            far_lift = max(far_lift, lift)
    return far_lift > -HIGHEST_REGION


def check_surround(Probe probe, subjects, shapes, double least_snr):
    """Clear `shapes.is_blob` for the subjects that do not stand out."""
    cdef const double[:, ::1] place = shapes.centre, sigmas = subjects.sizes
    cdef const double[:, ::1] fine_ring = RINGS[probe.ndim][0], wide_ring = RINGS[probe.ndim][1]
    cdef const double[::1] contrast = subjects.contrast, snr = subjects.snr
    cdef unsigned char[::1] is_blob = shapes.is_blob
    cdef const unsigned char[::1] cornered = subjects.cornered
    cdef double above_noise, widest
    cdef Py_ssize_t row
    cdef int axis
    cdef Blob blob
    with nogil:
        for row in range(place.shape[0]):
            if not is_blob[row]:
                continue
            blob = Blob(&place[row, 0], &sigmas[row, 0], contrast[row] / probe.unit, cornered[row])
            above_noise = LIFT_SNR * least_snr / snr[row]
            widest = 0
            for axis in range(probe.ndim):
                widest = max(widest, sigmas[row, axis])
            if is_corner(probe, &blob, max(above_noise, LEAST_LIFT)):
                is_blob[row] = False
            elif widest >= WIDE:
                is_blob[row] = lift_over_ring(probe, &blob, wide_ring) > max(above_noise, LEAST_LIFT)
            elif snr[row] < SAFE_SNR * least_snr:
                is_blob[row] = lift_over_ring(probe, &blob, fine_ring) > above_noise
