from libc.math cimport INFINITY, exp, log, log1p, pow
from libc.stdint cimport int64_t


cdef enum:  # in the order of model.OBJECTIVES
    MARKET_SHARE, REVENUE, WELFARE


cdef inline double payoff(int objective, double weight, double takings) noexcept nogil:
    """The worth of a consideration set, before search costs. `takings` is its sum of price * weight."""
    if objective == WELFARE:
        return log1p(weight)
    return (takings if objective == REVENUE else weight) / (1.0 + weight)


cdef inline double sum_blur(int64_t terms, double total) noexcept nogil:
    """Two orders of so many weights have float64 sums less than this apart. See docs/rounding.md."""
    return total * terms * 2.0**-52


cdef inline double geometric_edge(double base, double growth, int64_t power) noexcept nogil:
    cdef double edge = base * pow(growth, <double>power)
    return edge if edge < INFINITY else exp(log(base) + power * log(growth))


cdef inline int64_t geometric_index(double value, double base, double growth) noexcept nogil:
    """The least q >= 0 with value < base · growth^q: the class of a weight, or the block of a total."""
    cdef int64_t index
    if value < base:
        return 0
    index = <int64_t>((log(value) - log(base)) / log(growth)) + 1
    # Logarithms can put a value that lies on an edge to either side of it.
    if value < geometric_edge(base, growth, index - 1):
        return index - 1
    return index + (value >= geometric_edge(base, growth, index))
