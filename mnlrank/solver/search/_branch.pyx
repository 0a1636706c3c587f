"""Branch and bound on the next product, one position at a time: beam search and exact search in one.

A step depends only on the set placed so far, so prefixes with the same set merge and keep the best value.
That is the dynamic program over subsets, or over count vectors where products repeat. Each prefix has a
bound: its value, plus V of its cell, plus the Lagrange multipliers of the products it has not used. A prefix that
cannot beat the incumbent is dropped, and of the rest only the `width` highest bounds go on. So no ranking has a
value above both the best found and the highest bound dropped; and if the width suffices, the best is optimal.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t

from mnlrank._core cimport payoff
from mnlrank._native cimport scramble
from mnlrank.solver.bound cimport PathTable
from mnlrank.solver.run cimport SurvivalFunction


cdef struct Prefix:
    uint64_t low_key, high_key  # the sum of its types' keys
    double value, bound, seen, cumulative_revenue
    double unspent  # the multipliers of the products that are left
    int32_t parent, product_type

cdef struct ProductType:
    uint64_t low_key, high_key
    double weight, weighted_price, multiplier
    int64_t count

cdef struct Report:  # of one task
    int64_t children, best_parent
    double best_value, peak
    bint is_fragile, is_thinned

PREFIX = np.dtype([("low_key", "u8"), ("high_key", "u8"), ("value", "f8"), ("bound", "f8"), ("seen", "f8"),
                   ("cumulative_revenue", "f8"), ("unspent", "f8"), ("parent", "i4"), ("product_type", "i4")])
PRODUCT_TYPE = np.dtype([("low_key", "u8"), ("high_key", "u8"), ("weight", "f8"), ("weighted_price", "f8"),
                         ("multiplier", "f8"), ("count", "i8")])

cdef enum:
    TASKS = 8  # in a batch. The cutoff rises only between batches, whatever the number of threads.
    BATCH_CHILDREN = 4096  # per task
    BINS = 1024

WIDEST = 2**28  # indices are 32 bits wide


def bytes_per_width(depth):
    """Two layers of prefixes, the hash table, and a link for each position."""
    return 4 * PREFIX.itemsize + 32 + 16 * depth


cdef void expand_task(void* search, int64_t task, int worker) noexcept nogil:
    (<Branching>search).expand(task, worker)


@cython.final
cdef class Branching:
    """One search. Its table must hold the sweep of `multipliers`.

    With `thin`, a prefix tries only one type of each group, which is quick but proves nothing.
    With `strict`, prefixes merge only if their float64 weights are equal too; see `is_fragile`.

    Attributes, after `run`:
        bound: No ranking that the table admits has a value above both this and the incumbent.
        is_fragile: A weight lay within rounding of a threshold, where the order of a sum can decide who stops.
        peak: The highest payoff of a prefix that it extended, times the proportion that goes on from it.
    """

    cdef PathTable table
    cdef SurvivalFunction survival
    cdef ProductType[::1] types
    cdef const int64_t[::1] members, starts, pins
    cdef int64_t width
    cdef int64_t zeros  # the free group of weight 0, or -1
    cdef int64_t without_zeros[2]  # the range of positions that can skip it
    cdef bint thin, strict

    cdef Prefix[::1] parents, children
    cdef int64_t parent_count, child_count
    cdef int32_t[::1] slots  # open addressing into `children`; -1 is empty
    cdef uint64_t slot_mask
    cdef int32_t[:, ::1] links  # (parent, type) of the prefixes of every layer
    cdef int64_t[::1] layer_starts

    cdef int64_t placed, first_parent, parents_per_task, group_count
    cdef int64_t[::1] groups  # that may come next
    cdef Prefix[:, ::1] offspring  # per task
    cdef int32_t[:, ::1] used  # per worker and type
    cdef int64_t[:, ::1] counted  # per worker: the layer and index of the prefix in `used`
    cdef Report reports[TASKS]
    cdef double cutoff, incumbent
    cdef int64_t best_layer, best_index

    cdef readonly double bound, peak
    cdef readonly bint is_fragile
    cdef readonly int64_t prefixes

    def __init__(self, PathTable table, grid, multipliers, int64_t width, bint thin, bint strict):
        self.table, self.survival = table, table.survival
        self.width, self.thin, self.strict = min(width, WIDEST), thin, strict
        members, starts, source = grid.members, grid.starts, grid.types
        if thin:  # an even sample of each group will do, as long as no prefix can use it up
            sizes = np.diff(starts)
            kept = np.minimum(sizes, self.survival.depth + 1)
            starts = np.append(0, np.cumsum(kept))
            turns = np.arange(kept.sum()) - starts[:len(kept)].repeat(kept)
            members = members[grid.starts[:len(kept)].repeat(kept) + turns * sizes.repeat(kept) // kept.repeat(kept)]
        types = np.empty(len(members), dtype=PRODUCT_TYPE)
        types["low_key"], types["high_key"] = source.keys[:, members]
        types["weight"], types["weighted_price"] = source.weights[members], source.weighted_prices[members]
        types["multiplier"], types["count"] = multipliers[grid.group_of[members]], source.counts[members]
        self.types, self.members, self.starts, self.pins = types, members, starts, grid.pins
        self.without_zeros[0], self.without_zeros[1] = grid.problem.without_zeros.start, grid.problem.without_zeros.stop
        zeros = np.flatnonzero((grid.shifts == 0) & ~grid.carries & (grid.pins < 0))
        self.zeros = zeros[0] if len(zeros) else -1

        # Pages of these arrays cost nothing until they are written.
        self.parents, self.children = np.empty((2, 2 * self.width), dtype=PREFIX)
        self.slots = np.empty(max(1 << int(4 * self.width - 1).bit_length(), 1024), dtype=np.int32)
        self.links = np.empty((2 * self.width * self.survival.depth + 1, 2), dtype=np.int32)
        self.layer_starts = np.zeros(self.survival.depth + 2, dtype=np.int64)
        self.groups = np.empty(len(multipliers), dtype=np.int64)
        self.offspring = np.empty((TASKS, max(BATCH_CHILDREN, len(multipliers if thin else members))), dtype=PREFIX)
        self.used = np.zeros((table.pool.threads, len(members) + 16), dtype=np.int32)
        self.counted = np.zeros((table.pool.threads, 16), dtype=np.int64)

    def run(self, double incumbent):
        """Returns the types of the best prefix whose value is above `incumbent`, or None."""
        cdef int64_t layer, index
        self.incumbent, self.bound, self.best_layer = incumbent, -INFINITY, -1
        self.parents[0] = Prefix(0, 0, 0.0, INFINITY, 0.0, 0.0, self.table.multiplier_sum + self.table.rounding,
                                 -1, -1)
        self.parent_count = self.layer_starts[1] = 1
        for self.placed in range(self.survival.depth + 1):
            with nogil:
                self.grow_layer()
            if not self.child_count:
                break
            self.parents, self.children, self.parent_count = self.children, self.parents, self.child_count
        if self.best_layer < 0:
            return None
        self.bound = max(self.bound, self.incumbent)
        types, index = np.empty(self.best_layer, dtype=np.int64), self.best_index
        for layer in range(self.best_layer, 0, -1):
            types[layer - 1] = self.members[self.links[self.layer_starts[layer] + index, 1]]
            index = self.links[self.layer_starts[layer] + index, 0]
        return types

    cdef int64_t choose_groups(self) noexcept nogil:
        """Lists the groups that may come next, and returns how many children a prefix can have."""
        cdef int64_t group, children = 0, row = min(self.placed, self.table.last_row), pin = -1
        cdef int64_t skipped = self.zeros if self.without_zeros[0] <= self.placed < self.without_zeros[1] else -1
        self.group_count = 0
        for group in range(self.pins.shape[0]):
            if self.pins[group] == self.placed:
                pin = self.placed
        for group in range(self.pins.shape[0]):
            if self.table.live[row, group] and self.pins[group] == pin and group != skipped:
                self.groups[self.group_count] = group
                self.group_count += 1
                children += 1 if self.thin else self.starts[group + 1] - self.starts[group]
        return max(children, 1)

    cdef void grow_layer(self) noexcept nogil:
        cdef int64_t task, tasks, index, start = self.layer_starts[self.placed + 1]
        cdef Report* report
        self.parents_per_task = max(1, BATCH_CHILDREN // self.choose_groups())
        self.cutoff, self.child_count, self.first_parent = self.incumbent, 0, 0
        self.rehash(self.parent_count)
        while self.first_parent < self.parent_count:
            if self.table.deadline.reached():
                self.bound, self.child_count = INFINITY, 0
                return
            tasks = min(<int64_t>TASKS, (self.parent_count - self.first_parent - 1) // self.parents_per_task + 1)
            self.table.pool.run(expand_task, <void*>self, tasks)
            for task in range(tasks):
                report = &self.reports[task]
                self.is_fragile |= report.is_fragile
                self.peak = max(self.peak, report.peak)
                if report.is_thinned:
                    self.bound = INFINITY
                if report.best_value > self.incumbent:
                    self.incumbent, self.cutoff = report.best_value, max(self.cutoff, report.best_value)
                    self.best_layer, self.best_index = self.placed, report.best_parent
                for index in range(report.children):
                    self.merge(&self.offspring[task, index])
            self.first_parent += tasks * self.parents_per_task
        if self.child_count > self.width:
            self.narrow()
        self.prefixes += self.child_count
        for index in range(self.child_count):
            self.links[start + index, 0] = self.children[index].parent
            self.links[start + index, 1] = self.children[index].product_type
        if self.child_count:
            self.layer_starts[self.placed + 2] = start + self.child_count

    cdef void count_types(self, int64_t index, int worker) noexcept nogil:
        """Sets a worker's counts to those of this prefix. It mostly shares its start with the last one."""
        cdef int64_t link, old_link, layer = self.placed
        cdef int64_t old_layer = self.counted[worker, 0], old_index = self.counted[worker, 1]
        self.counted[worker, 0], self.counted[worker, 1] = layer, index
        while layer > old_layer or index != old_index:
            link = self.layer_starts[layer] + index
            self.used[worker, self.links[link, 1]] += 1
            if layer == old_layer:
                old_link = self.layer_starts[layer] + old_index
                self.used[worker, self.links[old_link, 1]] -= 1
                old_layer, old_index = layer - 1, self.links[old_link, 0]
            layer, index = layer - 1, self.links[link, 0]

    cdef void expand(self, int64_t task, int worker) noexcept nogil:
        cdef Report report = Report(0, -1, -INFINITY, 0.0, False, False)
        cdef int64_t index, first, row = self.survival.row(self.placed)
        cdef int64_t start = self.first_parent + task * self.parents_per_task
        cdef double seen
        for index in range(start, min(start + self.parents_per_task, self.parent_count)):
            seen = self.parents[index].seen
            first = self.survival.first_searching(row, seen)
            report.is_fragile |= self.survival.is_close(self.placed, first, seen)
            if self.placed < self.survival.depth and self.survival.searching[row, first] > 0.0:
                self.count_types(index, worker)
                self.add_children(index, self.survival.searching[row, first], self.survival.search_cost(row, first),
                                  task, worker, &report)
            elif self.parents[index].value > report.best_value:
                report.best_value, report.best_parent = self.parents[index].value, index
        self.reports[task] = report

    cdef inline void add_children(self, int64_t index, double searching, double search_cost, int64_t task, int worker,
                                  Report* report) noexcept nogil:
        cdef Prefix parent = self.parents[index]
        cdef int objective = self.survival.objective
        cdef double held = searching * payoff(objective, parent.seen, parent.cumulative_revenue)
        cdef double base = parent.value - search_cost - held
        cdef double seen, cumulative_revenue, reached, value, bound
        cdef int64_t j, first, size, turn, member
        cdef uint64_t luck = scramble(index + (self.placed << 32)) >> 32
        cdef const ProductType* product_type
        report.peak = max(report.peak, held)
        for j in range(self.group_count):
            first = self.starts[self.groups[j]]
            size = self.starts[self.groups[j] + 1] - first
            for turn in range(size):
                member = first + turn
                if self.thin and size > 1:  # different prefixes start at different types
                    member = first + (turn + <int64_t>((luck * size) >> 32)) % size
                    report.is_thinned = True
                product_type = &self.types[member]
                if self.used[worker, member] == product_type.count:
                    continue
                seen = parent.seen + product_type.weight
                cumulative_revenue = parent.cumulative_revenue + product_type.weighted_price
                reached = payoff(objective, seen, cumulative_revenue)
                value = base + searching * reached
                bound = value + (parent.unspent - product_type.multiplier) + self.table.completion(
                    self.placed + 1, seen, cumulative_revenue, reached)
                if bound > self.cutoff:
                    self.offspring[task, report.children] = Prefix(
                        parent.low_key + product_type.low_key, parent.high_key + product_type.high_key, value, bound,
                        seen, cumulative_revenue, parent.unspent - product_type.multiplier,
                        <int32_t>index, <int32_t>member)
                    report.children += 1
                if self.thin:
                    break

    cdef inline uint64_t slot_of(self, const Prefix* prefix) noexcept nogil:
        """The slot that holds this set, or the empty one where it belongs."""
        cdef uint64_t slot = scramble(prefix.low_key + scramble(prefix.high_key)) & self.slot_mask
        cdef const Prefix* other
        while self.slots[slot] >= 0:
            other = &self.children[self.slots[slot]]
            if other.low_key == prefix.low_key and other.high_key == prefix.high_key:
                if not self.strict or other.seen == prefix.seen:
                    break
            slot = (slot + 1) & self.slot_mask
        return slot

    cdef void rehash(self, int64_t expected) noexcept nogil:
        cdef int64_t index, size = 1024
        while size < 4 * expected and size < self.slots.shape[0]:
            size *= 2
        self.slot_mask = size - 1
        for index in range(size):
            self.slots[index] = -1
        for index in range(self.child_count):
            if index % 65536 == 65535 and self.table.deadline.reached():
                return
            self.slots[self.slot_of(&self.children[index])] = index

    cdef inline void merge(self, const Prefix* prefix) noexcept nogil:
        cdef uint64_t slot
        if prefix.bound <= self.cutoff:
            return
        slot = self.slot_of(prefix)
        if self.slots[slot] >= 0:
            if prefix.value > self.children[self.slots[slot]].value:
                self.children[self.slots[slot]] = prefix[0]
            return
        self.slots[slot] = self.child_count
        self.children[self.child_count] = prefix[0]
        self.child_count += 1
        if self.child_count == 2 * self.width:
            self.narrow()
            self.rehash(self.width)
        elif 2 * self.child_count > <int64_t>self.slot_mask:
            self.rehash(self.child_count)

    cdef void narrow(self) noexcept nogil:
        """Keeps the `width` highest bounds, to within a bin of a histogram, and raises the cutoff."""
        cdef int64_t histogram[BINS]
        cdef int64_t index, level, edge = BINS, room = self.width, kept = 0
        cdef double lowest = INFINITY, highest = -INFINITY, scale
        for index in range(self.child_count):
            lowest, highest = min(lowest, self.children[index].bound), max(highest, self.children[index].bound)
        scale = (BINS - 1) / max(highest - lowest, 1e-300)
        for level in range(BINS):
            histogram[level] = 0
        for index in range(self.child_count):
            histogram[<int64_t>((self.children[index].bound - lowest) * scale)] += 1
        while room >= 0:
            edge -= 1
            room -= histogram[edge]
        room += histogram[edge]
        for index in range(self.child_count):
            level = <int64_t>((self.children[index].bound - lowest) * scale)
            if level == edge:
                room -= 1
            if level > edge or (level == edge and room >= 0):
                self.children[kept] = self.children[index]
                kept += 1
            else:
                self.cutoff = max(self.cutoff, self.children[index].bound)
        self.child_count = kept
        self.bound = max(self.bound, self.cutoff)
