"""The log-likelihood of a log's sessions, and its gradient.

A session lists rows j = 0, 1, ..., and W_j is the weight up to row j. The shopper sees row 0, and goes on past
row j with the chance

    G_j = tireless[p] + choosy[p] / (1 + exp(z(ln W_j) + offset[p])),

where p is the level of the next row's position, and z is a quadratic B-spline. G is 0 at the last row, and is
divided by the share that reaches the first row's level. She stops at row j with the chance q_j = G_(j-1) - G_j, so

    P(buys row c) = w_c · Σ_(j >= c) q_j / (1 + W_j)          P(buys nothing) = Σ_j q_j / (1 + W_j).

A recorded depth keeps one term of the sum. In a log of buyers, each is divided by P(buys anything).
The plain alternative is a logit in which row j weighs w_j · tireless[its level].

Dimensions: S sessions, R rows, U outcomes, n products, P levels, F attributes that vary by row.
"""

import numpy as np

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from mnlrank._native cimport ThreadPool, Deadline


cdef extern from "_elementwise.h" nogil:
    ctypedef void (*Loop)(const double* values, double* out, int64_t count) noexcept nogil

    ctypedef struct Elementwise:
        Loop exponential, logarithm, reciprocal, reciprocal_of_next, falling_logistic

    const Elementwise* best_elementwise(bint portable)


cdef enum:
    BATCH = 400  # rows, which keeps a worker's scratch in its first cache
    SCRATCH_ARRAYS = 7

cdef double TINY = 1e-200  # keeps a logarithm finite where the model rules an outcome out

cdef struct Level:
    double tireless, choosy, offset

cdef struct Points:  # at which a shopper decides whether to go on
    double* seen  # W
    double* to_nothing  # 1 / (1 + W)
    double* place  # of ln W among the spline's knots
    double* rate  # dz / dW
    double* unsatisfied  # first the offset, and then the logistic

cdef struct Span:  # of one outcome
    int64_t start, length  # its session's rows
    int64_t used  # the first rows, which alone matter
    int64_t first_point  # the first row whose G matters
    int64_t low, high  # the rows at which she may have stopped

cdef struct Sums:  # of one stripe
    double* value
    double* by_spline
    Level* by_level
    double* by_coefficient
    double* by_product  # with respect to the logarithm of its weight


@cython.final
cdef class Likelihood:
    """Outcomes are summed in stripes that don't depend on the number of threads, so neither does the result."""

    cdef const int64_t[::1] starts  # (S + 1,)
    cdef const int32_t[::1] products, levels  # (R,)
    cdef const float[:, ::1] attributes  # (R, F)
    cdef const int32_t[::1] depths  # (S,): the last row viewed
    cdef const int32_t[::1] session_of, choices  # (U,): a row of the session, or -1
    cdef const int64_t[::1] stripes  # the first outcome of each, and U
    cdef bint buyers_only
    cdef ThreadPool pool
    cdef Deadline deadline
    cdef const Elementwise* loops
    cdef double[:, :, ::1] scratch  # (threads, SCRATCH_ARRAYS, room)
    cdef double[:, ::1] sums  # (stripes, any)

    # What a call evaluates.
    cdef const double[::1] weights, coefficients, spline, shares
    cdef const Level* curve
    cdef int64_t level_count
    cdef double origin, spacing, depth_trust
    cdef bint stopping, satisfied, use_depths
    cdef double* each

    def __init__(self, sessions, stripes, ThreadPool pool, Deadline deadline, bint portable=False):
        self.starts, self.products, self.levels = sessions.starts, sessions.products, sessions.levels
        self.attributes, self.buyers_only = sessions.attributes, sessions.buyers_only
        self.session_of, self.choices = sessions.session_of, sessions.choices
        self.depths = np.zeros(0, np.int32) if sessions.depths is None else sessions.depths
        self.stripes, self.pool, self.deadline, self.loops = stripes, pool, deadline, best_elementwise(portable)
        self.scratch = np.zeros((pool.threads, SCRATCH_ARRAYS, BATCH + 8 + np.diff(sessions.starts).max()))

    def evaluate(self, const double[::1] weights, const double[::1] coefficients, curve, bint stopping,
                 bint use_depths, double depth_trust, const double[::1] shares, double[::1] each=None):
        """The sum of the outcomes' log-likelihoods times their `shares` (U,), and its gradient.

        The chance of the depth, as against that of the choice given the depth, is raised to `depth_trust`.
        Returns the value, and the gradients by the curve's spline and levels, by the coefficients (F,), and by
        the log weights (n,). `each` (U,) gets the log-likelihood of each outcome that has a share. Nothing is
        valid once the limit is reached.
        """
        cdef const double[:, ::1] levels = curve.levels
        self.weights, self.coefficients, self.shares = weights, coefficients, shares
        self.curve, self.level_count = <const Level*>&levels[0, 0], levels.shape[0] - 1
        self.spline, self.origin, self.spacing = curve.spline, curve.origin, curve.spacing
        self.stopping, self.satisfied = stopping, self.spline.shape[0] > 0
        self.use_depths = use_depths and self.depths.shape[0] > 0
        self.depth_trust = depth_trust if self.use_depths else 1.0
        self.each = NULL if each is None else &each[0]
        sizes = [1, self.spline.shape[0], 3 * levels.shape[0], coefficients.shape[0], weights.shape[0]]
        sums = np.empty((self.stripes.shape[0] - 1, sum(sizes) + 8))  # the spare keeps threads' cache lines apart
        self.sums = sums
        with nogil:
            self.pool.run(sum_stripe, <void*>self, self.sums.shape[0])
        value, by_spline, by_level, by_coefficient, by_product, _ = np.split(sums.sum(axis=0), np.cumsum(sizes))
        return value.item(), by_spline, by_level.reshape(-1, 3), by_coefficient, by_product

    cdef inline Span span(self, int64_t outcome) noexcept nogil:
        cdef Span span
        cdef int64_t session = self.session_of[outcome]
        span.start = self.starts[session]
        span.length = self.starts[session + 1] - span.start
        if self.stopping and self.use_depths:
            span.low = span.high = self.depths[session]
        else:
            span.low, span.high = max(self.choices[outcome], 0), span.length - 1
        if self.buyers_only:
            span.used, span.first_point = span.length, 0
        else:
            span.used, span.first_point = span.high + 1, max(span.low - 1, 0)
        return span

    cdef void run_stripe(self, int64_t stripe, int worker) noexcept nogil:
        cdef Sums sums
        cdef int64_t end, rows, start = self.stripes[stripe]
        sums.value = &self.sums[stripe, 0]
        sums.by_spline = sums.value + 1
        sums.by_level = <Level*>(sums.by_spline + self.spline.shape[0])
        sums.by_coefficient = <double*>(sums.by_level + self.level_count + 1)
        sums.by_product = sums.by_coefficient + self.coefficients.shape[0]
        memset(sums.value, 0, self.sums.shape[1] * sizeof(double))
        while start < self.stripes[stripe + 1] and not self.deadline.reached():
            end, rows = start, 0
            while end < self.stripes[stripe + 1] and rows < BATCH:
                if self.shares[end]:
                    rows += self.span(end).used
                end += 1
            self.run_batch(start, end, rows, worker, &sums)
            start = end

    cdef void run_batch(self, int64_t start, int64_t end, int64_t rows, int worker, Sums* sums) noexcept nogil:
        """Goes down all lists, takes the logarithms and exponentials together, and goes back up each list."""
        cdef double* weights = &self.scratch[worker, 0, 0]
        cdef double* going = &self.scratch[worker, 1, 0]
        cdef Points points = Points(
            &self.scratch[worker, 2, 0], &self.scratch[worker, 3, 0], &self.scratch[worker, 4, 0],
            &self.scratch[worker, 5, 0], &self.scratch[worker, 6, 0])
        cdef int64_t outcome, row = 0, point = 0
        cdef double value
        cdef Span span
        if self.coefficients.shape[0]:
            self.attribute_factors(start, end, rows, weights)
        if self.stopping:
            for outcome in range(start, end):
                if self.shares[outcome]:
                    span = self.span(outcome)
                    self.go_down(&span, weights + row, points.seen + point, points.unsatisfied + point)
                    row, point = row + span.used, point + span.used - span.first_point
            self.loops.reciprocal_of_next(points.seen, points.to_nothing, point)
            if self.satisfied:
                self.satisfy(&points, point)
        row = point = 0
        for outcome in range(start, end):
            if self.shares[outcome]:
                span = self.span(outcome)
                if self.stopping:
                    value = self.go_up(outcome, &span, weights + row, &points, point - span.first_point, going, sums)
                else:
                    value = self.logit(outcome, &span, weights + row, sums)
                if self.coefficients.shape[0]:
                    self.credit_attributes(&span, weights + row, sums.by_coefficient)
                sums.value[0] += self.shares[outcome] * value
                if self.each != NULL:
                    self.each[outcome] = value
                row, point = row + span.used, point + span.used - span.first_point

    cdef void satisfy(self, const Points* points, int64_t count) noexcept nogil:
        cdef const double* knots
        cdef double place, past, rise, next_rise
        cdef double origin = self.origin, per_spacing = 1 / self.spacing, end = self.spline.shape[0] - 2.000001
        cdef int64_t point
        self.loops.logarithm(points.seen, points.place, count)
        self.loops.reciprocal(points.seen, points.rate, count)
        for point in range(count):
            place = (points.place[point] - origin) * per_spacing
            if not 0 < place < end:  # z is flat beyond its knots
                place, points.rate[point] = end if place > 0 else 0.0, 0.0
            knots, past = &self.spline[<int64_t>place], place - <int64_t>place
            rise, next_rise = knots[1] - knots[0], knots[2] - knots[1]
            points.place[point] = place
            points.unsatisfied[point] += knots[1] + (next_rise * past * past - rise * (1 - past) * (1 - past)) / 2
            points.rate[point] *= (rise + (next_rise - rise) * past) * per_spacing
        self.loops.falling_logistic(points.unsatisfied, points.unsatisfied, count)

    cdef void attribute_factors(self, int64_t start, int64_t end, int64_t rows, double* out) noexcept nogil:
        cdef int64_t outcome, row, attribute, filled = 0
        cdef double utility
        cdef Span span
        for outcome in range(start, end):
            if self.shares[outcome]:
                span = self.span(outcome)
                for row in range(span.start, span.start + span.used):
                    utility = 0.0
                    for attribute in range(self.coefficients.shape[0]):
                        utility += self.attributes[row, attribute] * self.coefficients[attribute]
                    out[filled] = utility
                    filled += 1
        self.loops.exponential(out, out, rows)

    cdef void credit_attributes(self, const Span* span, const double* by_row, double* out) noexcept nogil:
        cdef int64_t row, attribute
        for row in range(span.used):
            for attribute in range(self.coefficients.shape[0]):
                out[attribute] += by_row[row] * self.attributes[span.start + row, attribute]

    cdef inline int64_t next_level(self, const Span* span, int64_t row) noexcept nogil:
        return self.levels[span.start + row + 1] if row + 1 < span.length else self.level_count

    cdef inline void go_down(self, const Span* span, double* weights, double* seen, double* offset) noexcept nogil:
        cdef const int32_t* products = &self.products[span.start]
        cdef const double* weight_of = &self.weights[0]
        cdef bint has_factors = self.coefficients.shape[0] > 0
        cdef double total = 0.0
        cdef int64_t row
        for row in range(span.used):
            weights[row] = weight_of[products[row]] * weights[row] if has_factors else weight_of[products[row]]
            total += weights[row]
            seen[max(row - span.first_point, 0)] = total
        if self.satisfied:
            for row in range(span.first_point, span.used):
                offset[row - span.first_point] = self.curve[self.next_level(span, row)].offset

    cdef double go_up(self, int64_t outcome, const Span* span, double* weights, const Points* points, int64_t at,
                      double* going, Sums* sums) noexcept nogil:
        """The outcome's log-likelihood. Row j's point is `at + j`. Each weight gives way to its row's gradient."""
        cdef const int32_t* products = &self.products[span.start]
        cdef const double* to_nothing = points.to_nothing + at
        cdef const double* unsatisfied = points.unsatisfied + at
        cdef const double* seen = points.seen + at
        cdef const Level* curve = self.curve
        cdef bint satisfied = self.satisfied, buyers_only = self.buyers_only
        cdef int64_t row, level, low = span.low, high = span.high, choice = self.choices[outcome]
        cdef int64_t first_level = self.levels[span.start]
        cdef double arriving = curve[first_level].tireless + curve[first_level].choosy + TINY
        cdef double share = self.shares[outcome], chance = TINY, buying = TINY, stopping, value

        # going[j + 1] is G_j times those arriving, who cancel in the gradient and are divided out last.
        going[span.first_point] = arriving
        for row in range(span.first_point, span.used):
            level = self.next_level(span, row)
            going[row + 1] = curve[level].tireless + (curve[level].choosy * unsatisfied[row] if satisfied else 0.0)
        for row in range(low, high + 1):
            chance += (going[row] - going[row + 1]) * to_nothing[row]
        chance = max(chance, TINY)
        if buyers_only:
            for row in range(span.used):
                buying += (going[row] - going[row + 1]) * seen[row] * to_nothing[row]
            buying = max(buying, TINY)
        cdef double trust = self.depth_trust, whole = buying if buyers_only else arriving
        cdef double chosen = weights[choice] if choice >= 0 else 1.0
        cdef double given_depth = 1 / seen[high] if buyers_only else to_nothing[high]
        if trust == 1:
            value = log(chance / whole * chosen + TINY)
        else:
            value = trust * log(chance / (whole * given_depth)) + log(given_depth * chosen)

        cdef double per_chance = trust * share / chance, per_buying = trust * share / buying if buyers_only else 0.0
        cdef double by_stop, by_next_stop = 0.0, by_going, by_logit, by_seen, inside, by_weight = 0.0
        for row in range(span.used - 1, span.first_point - 1, -1):
            level, stopping = self.next_level(span, row), going[row] - going[row + 1]
            inside = per_chance if low <= row <= high else 0.0
            by_stop = (inside - per_buying * seen[row]) * to_nothing[row]
            by_going, by_next_stop = by_next_stop - by_stop, by_stop
            by_seen = -(inside + per_buying) * stopping * to_nothing[row] * to_nothing[row]
            sums.by_level[level].tireless += by_going
            if satisfied:
                by_logit = by_going * curve[level].choosy * unsatisfied[row] * (unsatisfied[row] - 1.0)
                sums.by_level[level].choosy += by_going * unsatisfied[row]
                sums.by_level[level].offset += by_logit
                credit_spline(sums.by_spline, points.place[at + row], by_logit)
                by_seen += by_logit * points.rate[at + row]
            if row == high:
                by_seen -= (1 - trust) * share * given_depth
            by_weight += by_seen
            weights[row] *= by_weight
        for row in range(span.first_point):
            weights[row] *= by_weight
        if choice >= 0:
            weights[choice] += share
        for row in range(span.used):
            sums.by_product[products[row]] += weights[row]

        cdef double by_arriving = by_next_stop - (0.0 if buyers_only else trust * share / arriving)
        sums.by_level[first_level].tireless += by_arriving
        sums.by_level[first_level].choosy += by_arriving
        return value

    cdef double logit(self, int64_t outcome, const Span* span, double* weights, Sums* sums) noexcept nogil:
        """The same for the plain logit. Its gradient by a level is with respect to the term's logarithm."""
        cdef const int32_t* products = &self.products[span.start]
        cdef const int32_t* levels = &self.levels[span.start]
        cdef const double* weight_of = &self.weights[0]
        cdef const Level* curve = self.curve
        cdef bint has_factors = self.coefficients.shape[0] > 0
        cdef int64_t row, choice = self.choices[outcome]
        cdef double weight, total = TINY if self.buyers_only else 1.0, share = self.shares[outcome]
        for row in range(span.used):
            weight = weight_of[products[row]] * curve[levels[row]].tireless
            weights[row] = weight * weights[row] if has_factors else weight
            total += weights[row]
        cdef double value = log((weights[choice] if choice >= 0 else 1.0) / total + TINY), scale = -share / total
        for row in range(span.used):
            weight = weights[row] * scale + (share if row == choice else 0.0)
            weights[row] = weight
            sums.by_product[products[row]] += weight
            sums.by_level[levels[row]].tireless += weight
        return value


cdef inline void credit_spline(double* by_spline, double place, double amount) noexcept nogil:
    cdef int64_t knot = <int64_t>place
    cdef double past = place - knot, before = amount * (1 - past) * (1 - past) / 2, after = amount * past * past / 2
    by_spline[knot] += before
    by_spline[knot + 1] += amount - before - after
    by_spline[knot + 2] += after


cdef void sum_stripe(void* likelihood, int64_t stripe, int worker) noexcept nogil:
    (<Likelihood>likelihood).run_stripe(stripe, worker)
