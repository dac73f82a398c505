"""The vector loop of vector.h, and the choice of the instruction set that it runs on."""


cdef extern from "vector.h":
    enum:
        MAX_PATHS

    ctypedef struct Path:
        const char* name
        bint (*sum)(const WeightedSum*) noexcept nogil

    int list_paths(Path* paths)


BAND_ROWS = BAND

cdef Path[MAX_PATHS] available
cdef int count = list_paths(available)
cdef int chosen = count - 1


def paths():
    """The names of the paths that this CPU can run, the fastest last."""
    return [available[index].name.decode() for index in range(count)]


def use(name):
    """Force a path on the whole process, for tests and benchmarks. Return the name of the one before."""
    global chosen
    names = paths()
    if name not in names:
        raise ValueError(f"this CPU and compiler have the paths {', '.join(names)}, got {name!r}")
    before = names[chosen]
    chosen = names.index(name)
    return before


cdef bint weighted_sum(const WeightedSum* sum) noexcept nogil:
    """Make the sum. Return whether all its outputs are finite."""
    return available[chosen].sum(sum)


cdef bint convert(const char* line, bint from_double, char* out, bint to_double, Py_ssize_t length) noexcept nogil:
    """Copy a line, changing its type if need be. Return whether the copy is finite."""
    cdef float float_one = 1
    cdef double double_one = 1
    cdef WeightedSum sum = new_sum(from_double, to_double)
    sum.lines = &line
    sum.count = 1
    sum.length = length
    sum.weights = <char*>&double_one if from_double or to_double else <char*>&float_one
    sum.out[0] = out
    return weighted_sum(&sum)
