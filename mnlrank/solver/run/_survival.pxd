from libc.stdint cimport int64_t

cimport cython

from mnlrank._core cimport WELFARE, sum_blur


@cython.final
cdef class SurvivalFunction:
    cdef readonly int objective
    cdef readonly int64_t depth, rows, segments
    # Row p is the state after p products, and the last row holds for all later ones. Within a row the
    # segments are sorted by threshold, so those still searching are a suffix.
    cdef double[:, ::1] thresholds  # (rows, K), ascending
    cdef double[:, ::1] searching  # (rows, K + 1): the proportion from this segment on
    cdef double[:, ::1] search_costs  # (rows, K + 1), for welfare: the same, times the cost of position p + 1

    cdef inline int64_t row(self, int64_t placed) noexcept nogil:
        return min(placed, self.rows - 1)

    cdef inline int64_t first_searching(self, int64_t row, double seen) noexcept nogil:
        cdef int64_t half, first = 0, span = self.segments + 1
        while span > 1:
            half = span // 2
            first += half if self.thresholds[row, first + half - 1] <= seen else 0
            span -= half
        return first

    cdef inline int64_t first_searching_near(self, int64_t row, double seen, int64_t guess) noexcept nogil:
        """`first_searching`, for callers whose guess is mostly right or nearly so."""
        cdef const double* thresholds = &self.thresholds[row, 0]
        for _ in range(3):
            if guess < self.segments and thresholds[guess] <= seen:
                guess += 1
            elif guess > 0 and thresholds[guess - 1] > seen:
                guess -= 1
            else:
                return guess
        return self.first_searching(row, seen)

    cdef inline double search_cost(self, int64_t row, int64_t first) noexcept nogil:
        return self.search_costs[row, first] if self.objective == WELFARE else 0.0

    cdef inline bint is_close(self, int64_t placed, int64_t first, double seen) noexcept nogil:
        """Whether adding the same weights in another order could land on the other side of a threshold."""
        cdef int64_t row = self.row(placed)
        cdef double blur = sum_blur(placed, seen)
        return placed > 2 and (
            (seen - self.thresholds[row, max(first - 1, 0)] < blur) & (first > 0)
            | (self.thresholds[row, min(first, self.segments - 1)] - seen < blur) & (first < self.segments))
