"""The dynamic program over all 2^n subsets.

Branching is far quicker where the bound prunes. This is for small pages where it cannot, such as those
that amount to subset-sum: its cost is fixed, at a few dozen nanoseconds per subset.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from mnlrank._core cimport REVENUE, payoff
from mnlrank._native cimport ThreadPool, Deadline
from mnlrank.solver.run cimport SurvivalFunction


cdef extern from * nogil:
    int popcount "__builtin_popcountll"(uint64_t bits)
    int lowest_bit "__builtin_ctzll"(uint64_t bits)

cdef enum:
    LOW_BITS = 5  # subsets that differ only in these form a block, which vectorises
    BLOCK = 32
    CHUNK_BITS = 14  # and those that differ only in these, a task

BYTES_PER_SUBSET = 16


def subset_sums(amounts):
    sums = np.zeros(1)
    for amount in amounts:
        sums = np.concatenate([sums, sums + amount])
    return sums


cdef void chunk_task(void* subsets, int64_t index, int worker) noexcept nogil:
    (<Subsets>subsets).solve_chunk(index)


@cython.final
cdef class Subsets:
    """Bit i of a subset is the i-th lightest product.

    After `solve`, `is_fragile` says whether a weight lay within rounding of a threshold. The order of a sum
    can then decide who stops, so the order found is not proved best. For revenue, `peak` is the highest payoff
    of a prefix times the proportion that goes on from it.
    """

    cdef SurvivalFunction survival
    cdef Deadline deadline
    cdef ThreadPool pool
    cdef object products
    cdef int n
    cdef const double[::1] low_weights, low_weighted_prices, weights, weighted_prices
    cdef uint64_t pinned
    cdef const uint64_t[::1] pinned_within  # per size of subset, the pinned products that it must hold
    cdef double[::1] gains, payoffs  # per subset: the most that the rest can gain, and its own payoff
    cdef const int64_t[::1] chunks  # in hand; none is a subset of another
    cdef double[::1] peaks  # per chunk
    cdef readonly bint is_fragile

    def __init__(self, problem, SurvivalFunction survival, Deadline deadline, ThreadPool pool):
        self.survival, self.deadline, self.pool = survival, deadline, pool
        self.products = problem.arrays.heaviest_first[::-1]
        self.n = len(self.products)
        self.weights = problem.arrays.weights[self.products]
        self.weighted_prices = problem.weighted_prices[self.products]
        self.low_weights = subset_sums(self.weights[:LOW_BITS])
        self.low_weighted_prices = subset_sums(self.weighted_prices[:LOW_BITS])
        bits = np.zeros(self.n + 1, dtype=np.uint64)
        bits[problem.rules.positions + 1] = 1 << np.argsort(self.products)[problem.rules.products]
        self.pinned_within, self.pinned = np.cumsum(bits), bits.sum()
        self.gains, self.payoffs = np.empty((2, 2 ** <object>self.n))
        self.peaks = np.zeros(2 ** <object>max(self.n - CHUNK_BITS, 0))

    @property
    def peak(self):
        return float(np.max(self.peaks))

    def solve(self):
        """Returns the products that anyone sees in a best order, or None if the deadline came first."""
        cdef int64_t subset = 0, bit
        sizes = subset_sums([1] * (self.n - CHUNK_BITS))
        for size in range(int(sizes.max()), -1, -1):
            self.chunks = np.flatnonzero(sizes == size)
            with nogil:
                self.pool.run(chunk_task, <void*>self, self.chunks.shape[0])
            if self.deadline.check():
                return None
        prefix = []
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
        cdef int64_t row = self.survival.row(popcount(subset))
        cdef double seen = self.total(&self.weights[0], subset & -BLOCK) + self.low_weights[subset % BLOCK]
        if popcount(subset) >= self.survival.depth:
            return 0.0
        return self.survival.searching[row, self.survival.first_searching(row, seen)]

    cdef void solve_chunk(self, int64_t index) noexcept nogil:
        cdef int64_t block, size = self.low_weights.shape[0]
        if not self.deadline.reached():
            for block in range(min(self.gains.shape[0], 1 << CHUNK_BITS) // size - 1, -1, -1):
                self.solve_block((self.chunks[index] << CHUNK_BITS) + block * size, size)

    cdef void solve_block(self, uint64_t base, int64_t size) noexcept nogil:
        cdef double searching[BLOCK]
        cdef double search_costs[BLOCK]
        cdef double best[BLOCK]
        cdef double weight = self.total(&self.weights[0], base)
        cdef double cumulative_revenue = self.total(&self.weighted_prices[0], base)
        cdef double seen[BLOCK]
        cdef const double* thresholds[BLOCK]
        cdef int64_t first[BLOCK]
        cdef double* gains = &self.gains[base]
        cdef double* payoffs = &self.payoffs[base]
        cdef int64_t lane, placed, row, shift, half, span = self.survival.segments + 1
        cdef int64_t base_size = popcount(base)
        cdef uint64_t absent
        cdef double gain, peak = 0.0
        cdef bint anyone = False, is_fragile = False
        for lane in range(size):
            seen[lane] = weight + self.low_weights[lane]
            payoffs[lane] = payoff(
                self.survival.objective, seen[lane], cumulative_revenue + self.low_weighted_prices[lane])
            thresholds[lane] = &self.survival.thresholds[self.survival.row(base_size + lane_sizes[lane]), 0]
            searching[lane], best[lane], first[lane] = 0.0, -INFINITY, 0
        while span > 1:  # SurvivalFunction.first_searching, with all lanes taking each step together
            half = span // 2
            for lane in range(size):
                first[lane] += half if thresholds[lane][first[lane] + half - 1] <= seen[lane] else 0
            span -= half
        for lane in range(size):
            placed = base_size + lane_sizes[lane]
            if placed < self.survival.depth:
                row = self.survival.row(placed)
                searching[lane] = self.survival.searching[row, first[lane]]
                search_costs[lane] = self.survival.search_cost(row, first[lane])
                is_fragile |= self.survival.is_close(placed, first[lane], seen[lane])
                anyone |= searching[lane] > 0.0
        if is_fragile:
            self.is_fragile = True
        absent = ~base & (self.gains.shape[0] - size) if anyone else 0
        while absent:
            shift = absent & -absent
            absent -= shift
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
                gain -= searching[lane] * payoffs[lane] + search_costs[lane]
            gains[lane] = gain
        if anyone and self.survival.objective == REVENUE:
            for lane in range(size):
                peak = max(peak, searching[lane] * payoffs[lane] if gains[lane] > -INFINITY else 0.0)
            if peak > self.peaks[base >> CHUNK_BITS]:
                self.peaks[base >> CHUNK_BITS] = peak


cdef int lane_sizes[BLOCK]
lane_sizes[:] = [popcount(lane) for lane in range(BLOCK)]
