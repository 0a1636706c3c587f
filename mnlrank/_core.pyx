"""The stopping-point scan; and for the PTAS, geometric classes and the conversion of a partition to a ranking.

Dimensions: n products, K segments, P columns of prices, B orders in a batch.
"""

import numpy as np

cimport cython
from libc.math cimport M_PI, cos, exp, log, sqrt
from libc.stdint cimport int64_t, uint64_t

from mnlrank._native cimport scramble, unit_interval

from ._native import Prepared


def first_misplaced(const int64_t[:, ::1] orders):
    """The (row, position) of the first entry that keeps a row from being a permutation, or None."""
    cdef int64_t row, position, product, n = orders.shape[1]
    cdef int64_t[::1] last_row = np.full(n, -1, dtype=np.int64)
    with nogil:
        for row in range(orders.shape[0]):
            for position in range(n):
                product = orders[row, position]
                if product < 0 or product >= n or last_row[product] == row:
                    with gil:
                        return row, position
                last_row[product] = row
    return None


cdef inline double standard_normal(uint64_t stream, int64_t product) noexcept nogil:
    """Box-Muller on a counter, so that a product has the same error in every order of a draw."""
    cdef uint64_t bits = scramble(stream + <uint64_t>product * 0x9E3779B97F4A7C15ULL)
    return sqrt(-2.0 * log(unit_interval(bits))) * cos(2.0 * M_PI * unit_interval(scramble(bits + 1)))


@cython.final
cdef class Scan:
    """Finds where each segment stops under an order. It owns scratch space: use one per thread."""

    cdef const double[::1] weights, selling_prices  # (n,)
    cdef const double[::1] proportions  # (K,)
    cdef const double[:, ::1] thresholds  # (P, K): reservation prices, less the allowance for ties
    cdef const double[::1] highest_threshold  # (P,)
    cdef const double[:, ::1] search_costs, total_costs  # (K, any): per position, and summed up to it
    cdef int objective
    cdef int64_t slots
    cdef double noise
    cdef uint64_t stream
    cdef double[::1] seen, payoffs  # (slots,): W_p, and the worth of stopping there
    cdef int64_t[::1] last_seen  # (K,): the position, from 0, at which each segment stops

    def __init__(self, arrays: Prepared, int objective, int64_t slots):
        self.weights = arrays.weights
        self.proportions = arrays.proportions
        self.thresholds = arrays.thresholds
        self.highest_threshold = arrays.highest_threshold
        if objective == REVENUE:
            self.selling_prices = arrays.selling_prices
        if objective == WELFARE:
            self.search_costs = arrays.search_costs
            self.total_costs = arrays.total_costs
        self.objective = objective
        self.slots = slots
        self.seen = np.empty(slots)
        self.payoffs = np.empty(slots)
        self.last_seen = np.empty(self.proportions.shape[0], dtype=np.int64)

    cdef int64_t accumulate(self, const int64_t* order) noexcept nogil:
        """Fills `seen` and `payoffs` as far as anyone looks, and returns that depth."""
        cdef int64_t position, last_column = self.thresholds.shape[0] - 1
        cdef double weight, seen = 0.0, takings = 0.0
        for position in range(self.slots):
            weight = self.weights[order[position]]
            if self.noise > 0.0:
                weight *= exp(self.noise * standard_normal(self.stream, order[position]))
            seen += weight
            if self.objective == REVENUE:
                takings += weight * self.selling_prices[order[position]]
            self.seen[position] = seen
            self.payoffs[position] = payoff(self.objective, seen, takings)
            if seen >= self.highest_threshold[min(position, last_column)]:
                return position + 1
        return self.slots

    cdef void find_stops(self, const int64_t* order) noexcept nogil:
        # Weight rises and prices fall, so bisection finds the first position that stops a segment.
        # All segments take each step together, which keeps many loads in flight and has no branch.
        cdef int64_t segment, probe, half, span = self.accumulate(order)
        cdef int64_t last_column = self.thresholds.shape[0] - 1
        cdef const double[:, ::1] thresholds = self.thresholds
        cdef int64_t[::1] last_seen = self.last_seen
        cdef double[::1] seen = self.seen
        for segment in range(last_seen.shape[0]):
            last_seen[segment] = 0
        while span > 1:
            half = span // 2
            for segment in range(last_seen.shape[0]):
                probe = last_seen[segment] + half - 1
                last_seen[segment] += half * (seen[probe] < thresholds[min(probe, last_column), segment])
            span -= half

    cdef double value(self, const int64_t* order) noexcept nogil:
        cdef int64_t segment, position, column
        cdef double worth, total = 0.0
        self.find_stops(order)
        for segment in range(self.last_seen.shape[0]):
            position = self.last_seen[segment]
            worth = self.payoffs[position]
            if self.objective == WELFARE:
                column = min(position, self.search_costs.shape[1] - 1)
                worth -= self.total_costs[segment, column]
                worth -= (position - column) * self.search_costs[segment, column]
            total += self.proportions[segment] * worth
        return total

    def values(self, const int64_t[:, ::1] orders, double[::1] out):
        """Writes the objective of each order (B, n) to `out` (B,)."""
        cdef int64_t row
        with nogil:
            for row in range(orders.shape[0]):
                out[row] = self.value(&orders[row, 0])

    def stopping_points(self, const int64_t[:, ::1] orders, int64_t[:, ::1] out):
        """Writes the number of products that each segment sees to `out` (B, K)."""
        cdef int64_t row, segment
        with nogil:
            for row in range(orders.shape[0]):
                self.find_stops(&orders[row, 0])
                for segment in range(out.shape[1]):
                    out[row, segment] = self.last_seen[segment] + 1

    def noisy_values(self, const int64_t[::1] order, double noise, uint64_t seed, int64_t first_draw,
                     double[::1] out):
        """Writes the objective under successive draws of log-normal error in the weights to `out`."""
        cdef int64_t draw
        with nogil:
            self.noise = noise
            for draw in range(out.shape[0]):
                self.stream = scramble(scramble(seed + 1) + <uint64_t>(first_draw + draw))
                out[draw] = self.value(&order[0])
            self.noise = 0.0


def geometric_indices(const double[::1] rising, double base, double growth):
    """For each of the sorted values, the least q >= 0 with value < base · growth^q."""
    cdef int64_t[::1] indices = np.empty(rising.shape[0], dtype=np.int64)
    cdef int64_t place, index = 0
    cdef double edge = base
    with nogil:
        for place in range(rising.shape[0]):
            if rising[place] >= edge:
                index = geometric_index(rising[place], base, growth)
                edge = geometric_edge(base, growth, index)
            indices[place] = index
    return np.asarray(indices)


def partition_to_ranking(const int64_t[::1] set_of, int64_t sets, const int64_t[::1] starts):
    """Section 4.4, on products numbered lightest first. `set_of` (n,) is below `sets`; the last is S_∞.

    The sets follow one another. S_∞ goes by decreasing weight. The others go from the highest class down,
    which puts a product of that class first, and lightest first within a class.
    """
    cdef int64_t weight_class, rank, number, n = set_of.shape[0], last = sets - 1
    cdef int64_t[::1] ranking = np.empty(n, dtype=np.int64)
    cdef int64_t[::1] next_position = np.zeros(sets + 1, dtype=np.int64)
    with nogil:
        for rank in range(n):
            next_position[set_of[rank] + 1] += 1
        for number in range(sets):
            next_position[number + 1] += next_position[number]
        for weight_class in reversed(range(starts.shape[0] - 1)):
            for rank in range(starts[weight_class], starts[weight_class + 1]):
                if set_of[rank] != last:
                    ranking[next_position[set_of[rank]]] = rank
                    next_position[set_of[rank]] += 1
        for rank in reversed(range(n)):
            if set_of[rank] == last:
                ranking[next_position[last]] = rank
                next_position[last] += 1
    return np.asarray(ranking)
