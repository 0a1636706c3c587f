"""A beam that keeps the prefix with the highest bound in each small bin of weight. It proves nothing.

Where searches are long and reservation prices flat, most products only fill the room under the next threshold.
Branching then drowns in orders of those, and annealing cannot change one search's last product without
upsetting all later ones. Here every order of the filling falls into one bin, and the bins are visited from the
lightest up.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from mnlrank._core cimport payoff
from mnlrank.solver.bound cimport PathTable
from mnlrank.solver.run cimport SurvivalFunction


cdef struct Bin:
    double bound, value, seen, cumulative_revenue, spent
    int32_t placed  # 0 in an empty bin
    int32_t parent, group, taken  # it adds so many products of a group to the prefix in that bin

BIN = np.dtype("f8, f8, f8, f8, f8, i4, i4, i4, i4")
BYTES_PER_BIN = BIN.itemsize

cdef enum:
    MOST_BEAMS = 16

cdef int64_t FAR = 2**60


@cython.final
cdef class Beam:
    """A prefix takes each group's products in their order, so its counts say which it holds."""

    cdef PathTable table
    cdef SurvivalFunction survival
    cdef const int64_t[::1] starts, pins  # per group
    cdef const double[::1] weights, weighted_prices  # per product, by group
    cdef const double[::1] multipliers
    cdef const int64_t[::1] low, high, origin  # the bins of each row, laid out as the table's cells are
    cdef double bins_per_weight
    cdef Bin[::1] bins
    cdef int64_t[::1] used  # per group, by the prefix in bin `counted`
    cdef int64_t counted, best

    cdef void search(self) noexcept nogil:
        cdef int64_t index
        self.extend(0)
        for index in range(1, self.bins.shape[0]):
            if index % 64 == 0 and self.table.deadline.reached():
                return
            if self.bins[index].placed:
                self.extend(index)

    cdef void count_groups(self, int64_t index) noexcept nogil:
        """Walks up from this prefix and the last one until they meet. Parents lie in earlier bins."""
        cdef int64_t old = self.counted
        self.counted = index
        while index != old:
            if index > old:
                self.used[self.bins[index].group] += self.bins[index].taken
                index = self.bins[index].parent
            else:
                self.used[self.bins[old].group] -= self.bins[old].taken
                old = self.bins[old].parent

    cdef void extend(self, int64_t index) noexcept nogil:
        cdef Bin parent = self.bins[index], child
        cdef int64_t group, member, target, pin = -1, row = self.survival.row(parent.placed)
        cdef int64_t first = self.survival.first_searching(row, parent.seen)
        cdef double searching = self.survival.searching[row, first], search_cost = self.survival.search_cost(row, first)
        cdef double reached, base = parent.value - searching * payoff(
            self.survival.objective, parent.seen, parent.cumulative_revenue)
        if parent.placed == self.survival.depth or searching == 0.0:
            if not self.best or parent.value > self.bins[self.best].value:
                self.best = index
            return
        row = min(parent.placed, self.table.last_row)
        cdef int64_t following = min(row + 1, self.table.last_row)
        self.count_groups(index)
        for group in range(self.pins.shape[0]):
            if self.pins[group] == parent.placed:
                pin = parent.placed
        for group in range(self.pins.shape[0]):
            if not self.table.live[row, group] or self.pins[group] != pin:
                continue
            child, target = parent, -FAR
            member = self.starts[group] + self.used[group]
            # In the tail, it may take several light products to leave the bin.
            while (self.origin[following] + target <= index and member < self.starts[group + 1]
                   and child.placed < self.survival.depth):
                child.seen += self.weights[member]
                child.cumulative_revenue += self.weighted_prices[member]
                child.placed, member = child.placed + 1, member + 1
                target = <int64_t>min(child.seen * self.bins_per_weight, <double>FAR)
            if not max(self.low[following], index + 1 - self.origin[following]) <= target <= self.high[following]:
                continue
            child.parent, child.group, child.taken = index, group, child.placed - parent.placed
            child.spent += child.taken * self.multipliers[group]
            reached = payoff(self.survival.objective, child.seen, child.cumulative_revenue)
            child.value = base - child.taken * search_cost + searching * reached
            child.bound = child.value - child.spent + self.table.completion(
                child.placed, child.seen, child.cumulative_revenue, reached)
            target += self.origin[following]
            if child.bound > (self.bins[target].bound if self.bins[target].placed else -INFINITY):
                self.bins[target] = child

    def best_products(self):
        """Indices into `weights`; none if no prefix reached the end of the page."""
        cdef int64_t index = self.best
        groups = []
        while index:
            groups += [self.bins[index].group] * self.bins[index].taken
            index = self.bins[index].parent
        groups = np.array(groups[::-1], dtype=np.int64)
        order = np.argsort(groups, kind="stable")
        products = np.asarray(self.starts)[groups]
        products[order] += np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
        return products


cdef void search_task(void* beams, int64_t index, int worker) noexcept nogil:
    (<Beam>(<void**>beams)[index]).search()


def binned_search(PathTable table, grid, settings):
    """Runs a beam for each (multipliers, cells in a bin). Returns the types of the best prefix that each one found."""
    cdef void* pointers[MOST_BEAMS]
    cdef int64_t count = min(len(settings), MOST_BEAMS)
    cdef Beam beam
    counts = grid.types.counts[grid.members]
    types, starts = grid.members.repeat(counts), np.append(0, np.cumsum(counts))[grid.starts]
    weights, weighted_prices, beams = grid.types.weights[types], grid.types.weighted_prices[types], []
    for multipliers, cells in settings[:count]:
        beam = Beam()
        beam.table, beam.survival, beam.starts, beam.pins = table, table.survival, starts, grid.pins
        beam.weights, beam.weighted_prices, beam.multipliers = weights, weighted_prices, multipliers
        beam.low, beam.high = low, high = (np.array([grid.low, grid.high + 1]) / cells).astype(np.int64)
        beam.origin, beam.bins_per_weight = np.cumsum(high - low + 1) - high - 1, 1 / (cells * grid.cell_width)
        beam.bins, beam.used = np.zeros((high - low + 1).sum(), dtype=BIN), np.zeros(len(multipliers), dtype=np.int64)
        pointers[len(beams)] = <void*>beam
        beams.append(beam)
    with nogil:
        table.pool.run(search_task, pointers, count)
    return [types[beam.best_products()] for beam in beams if beam.best]
