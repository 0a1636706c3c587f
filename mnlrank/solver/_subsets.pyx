"""The dynamic program over all 2^n subsets.

Branching is far quicker where the bound prunes. This is for small pages where it cannot, such as those
that amount to subset-sum: its cost is fixed, at a few dozen nanoseconds per subset.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from mnlrank._control cimport Limit
from mnlrank._core cimport payoff
from mnlrank.solver._audience cimport Audience


cdef extern from * nogil:
    int popcount "__builtin_popcountll"(uint64_t bits)
    int lowest_bit "__builtin_ctzll"(uint64_t bits)

cdef enum:
    LOW_BITS = 5  # subsets that differ only in these form a block, which vectorises
    BLOCK = 32

BYTES_PER_SUBSET = 16


def subset_sums(amounts):
    sums = np.zeros(1)
    for amount in amounts:
        sums = np.concatenate([sums, sums + amount])
    return sums


@cython.final
cdef class Subsets:
    """Bit i of a subset is the i-th lightest product.

    Attributes, after `solve`:
        optimum: The best value.
        is_fragile: A weight lay within rounding of a threshold. The order of a sum can then decide who
            stops, so `optimum` proves nothing.
    """

    cdef Audience audience
    cdef Limit limit
    cdef object products
    cdef int n
    cdef const double[::1] low_weights, low_takings, weights, takings
    cdef uint64_t pinned
    cdef const uint64_t[::1] pinned_within  # per size of subset, the pinned products that it must hold
    cdef double[::1] gains, payoffs  # per subset: the most that the rest can gain, and its own payoff
    cdef readonly double optimum
    cdef readonly bint is_fragile

    def __init__(self, page, Audience audience, Limit limit):
        self.audience, self.limit = audience, limit
        self.products = page.instance._heaviest_first[::-1]
        self.n = len(self.products)
        self.weights, self.takings = page.instance.weights[self.products], page.takings[self.products]
        self.low_weights = subset_sums(self.weights[:LOW_BITS])
        self.low_takings = subset_sums(self.takings[:LOW_BITS])
        bits = np.zeros(self.n + 1, dtype=np.uint64)
        bits[page.rules.positions + 1] = 1 << np.argsort(self.products)[page.rules.products]
        self.pinned_within, self.pinned = np.cumsum(bits), bits.sum()
        self.gains, self.payoffs = np.empty((2, 2 ** <object>self.n))

    def solve(self):
        """Returns the products that anyone sees in a best order, or None if the limit came first."""
        cdef int64_t block, subset = 0, bit, size = self.low_weights.shape[0]
        with nogil:
            for block in range(self.gains.shape[0] // size - 1, -1, -1):
                if block % 256 == 255 and self.limit.reached():
                    with gil:
                        return None
                self.solve_block(block * size, size)
        self.optimum, prefix = self.gains[0], []
        while (searching := self.searching(subset)) > 0:
            _, bit = max([(searching * self.payoffs[subset | 1LL << bit] + self.gains[subset | 1LL << bit], bit)
                          for bit in range(self.n) if not subset >> bit & 1])
            subset |= 1LL << bit
            prefix.append(self.products[bit])
        return np.array(prefix, dtype=np.int64)

    cdef inline double total(self, const double* amounts, uint64_t subset) noexcept nogil:
        cdef double total = 0.0
        while subset:
            total += amounts[lowest_bit(subset)]
            subset &= subset - 1
        return total

    cdef double searching(self, uint64_t subset) noexcept nogil:
        cdef int64_t row = self.audience.row(popcount(subset))
        cdef double seen = self.total(&self.weights[0], subset & -BLOCK) + self.low_weights[subset % BLOCK]
        if popcount(subset) >= self.audience.depth:
            return 0.0
        return self.audience.searching[row, self.audience.first_searching(row, seen)]

    cdef void solve_block(self, uint64_t base, int64_t size) noexcept nogil:
        cdef double searching[BLOCK]
        cdef double tolls[BLOCK]
        cdef double best[BLOCK]
        cdef double weight = self.total(&self.weights[0], base), takings = self.total(&self.takings[0], base)
        cdef double seen, gain
        cdef double* gains = &self.gains[base]
        cdef double* payoffs = &self.payoffs[base]
        cdef int64_t lane, placed, row, first, shift, bit, base_size = popcount(base)
        cdef uint64_t absent
        cdef bint anyone = False
        for lane in range(size):
            seen, placed = weight + self.low_weights[lane], base_size + lane_sizes[lane]
            payoffs[lane] = payoff(self.audience.objective, seen, takings + self.low_takings[lane])
            searching[lane], tolls[lane], best[lane] = 0.0, 0.0, -INFINITY
            if placed < self.audience.depth:
                row = self.audience.row(placed)
                first = self.audience.first_searching(row, seen)
                searching[lane], tolls[lane] = self.audience.searching[row, first], self.audience.toll(row, first)
                self.is_fragile |= self.audience.is_close(placed, first, seen)
                anyone |= searching[lane] > 0.0
        for bit in range(LOW_BITS, self.n if anyone else 0):
            shift = 1LL << bit
            if not base & shift:
                for lane in range(BLOCK):
                    best[lane] = max(best[lane], searching[lane] * payoffs[lane + shift] + gains[lane + shift])
        for lane in range(size - 1, -1, -1):
            gain = 0.0
            if (base + lane) & self.pinned != self.pinned_within[base_size + lane_sizes[lane]]:
                gain = -INFINITY
            elif searching[lane] > 0.0:
                gain, absent = best[lane], ~lane & (size - 1)
                while absent:
                    shift = lane + (absent & -absent)
                    gain = max(gain, searching[lane] * payoffs[shift] + gains[shift])
                    absent &= absent - 1
                gain -= searching[lane] * payoffs[lane] + tolls[lane]
            gains[lane] = gain


cdef int lane_sizes[BLOCK]
lane_sizes[:] = [popcount(lane) for lane in range(BLOCK)]
