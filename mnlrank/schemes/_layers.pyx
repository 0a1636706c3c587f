"""The dynamic program of the FPTAS; `_fptas.py` has the argument.

Dimensions: n products, K segments, P columns of reservation prices, J layers.
"""

import numpy as np

cimport cython
from libc.math cimport floor
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from mnlrank._core cimport sum_blur
from mnlrank._native cimport Budget, HashTable, DynamicArray, draft_key, find_or_add, free_rows, row_at, spare_row

cdef int64_t WORK_BETWEEN_CHECKS = 16384


cdef struct Assignment:  # an assignment of products to layers. Then come J `Layer`s, its key; and J `Above`s.
    int64_t parent, choice  # the entry that it extends, and product * J + layer
    int64_t next  # in its Pareto set
    int64_t dominated

cdef struct Layer:
    int64_t has_closer
    double level  # the sum of its weights, each rounded down to whole units

cdef struct Above:  # what the page holds above a layer's closer
    int64_t count  # capped where reservation prices stop changing
    double weight  # exact


@cython.final
cdef class Layers:
    """Deals the products, heaviest first, to nested layers or to none; one product per call of `advance`."""

    cdef const double[::1] weights, remaining  # (n,) heaviest first; (n + 1,) the weight from there on
    cdef const double[::1] proportions  # (K,)
    cdef const double[:, ::1] thresholds  # (P, K)
    cdef const double[::1] highest_threshold  # (P,)
    cdef double[::1] seen, within_reach  # (K,) scratch for `appraise`
    cdef int64_t layers, depth, product, best_entry
    cdef double unit, incumbent, leeway
    cdef bint prunes
    cdef Budget budget
    cdef DynamicArray entries, live  # every entry ever admitted; and the numbers of those still to extend
    cdef HashTable pareto_sets  # from a key to the first entry of its set
    cdef readonly double best  # the highest share on rounded weights
    cdef readonly int64_t guesses, merged, pruned, states

    def __init__(self, problem, int64_t layers, double unit, Budget budget, bint prunes, bint careful):
        arrays = problem.arrays
        weights = arrays.weights[arrays.heaviest_first]
        self.weights = weights
        self.remaining = np.append(np.cumsum(weights[::-1])[::-1], 0.0)
        self.proportions = arrays.proportions
        self.thresholds = arrays.thresholds[:problem.settled]
        self.highest_threshold = arrays.highest_threshold
        self.seen, self.within_reach = np.empty((2, len(arrays.proportions)))
        self.layers, self.depth, self.unit = layers, problem.depth, unit
        self.budget, self.prunes = budget, prunes
        # A ranking adds the weights above a closer in another order than an entry does.
        self.leeway = 1.0 + (1 if careful else -1) * sum_blur(self.depth, 1.0)
        self.entries.size = sizeof(Assignment) + layers * (sizeof(Layer) + sizeof(Above))
        self.live.size = sizeof(int64_t)
        self.pareto_sets.words = layers * sizeof(Layer) // sizeof(int64_t)
        self.pareto_sets.rows.size = layers * sizeof(Layer) + sizeof(int64_t)
        self.product = -1

    def __dealloc__(self):
        self.free_all()

    def release(self):
        """Frees the states. Only the counters can be read afterwards."""
        with nogil:
            self.free_all()
        self.best_entry = 0

    cdef void free_all(self) noexcept nogil:
        free_rows(&self.entries)
        free_rows(&self.live)
        free_rows(&self.pareto_sets.rows)
        free_rows(&self.pareto_sets.index)

    @property
    def finished(self):
        return self.product == self.weights.shape[0]

    @property
    def next_work(self):
        """Roughly the words that the next `advance` will touch."""
        return int(self.live.count) * self.layers * self.layers * (4 + self.proportions.shape[0])

    def advance(self, double incumbent):
        """Offers the next product to every entry. False if the budget ran out first."""
        cdef bint complete
        self.incumbent = incumbent
        with nogil:
            complete = self.plant() if self.product < 0 else self.deal()
        self.product += complete
        return complete

    def best_steps(self):
        """The best entry so far: its products as places in heaviest-first, lightest first; and layers."""
        cdef int64_t number = self.best_entry
        choices = []
        while number > 0:
            choices.append(self.entry(number).choice)
            number = self.entry(number).parent
        return np.divmod(np.array(choices, dtype=np.int64), self.layers)

    cdef inline Assignment* entry(self, int64_t number) noexcept nogil:
        return <Assignment*>row_at(&self.entries, number)

    cdef inline Above* above(self, const Assignment* entry) noexcept nogil:
        return <Above*>(<Layer*>(entry + 1) + self.layers)

    cdef bint plant(self) noexcept nogil:
        cdef Assignment* empty = <Assignment*>spare_row(self.budget, &self.entries)
        if empty == NULL:
            return False
        memset(empty, 0, self.entries.size)
        self.guesses += 1
        return self.admit(empty)

    cdef bint deal(self) noexcept nogil:
        cdef int64_t place, layer, number, kept = 0, work = 0
        # An entry dominated during this loop is still extended: its rival has used the product already.
        for place in range(self.live.count):
            for layer in range(self.layers):
                work += self.layers * self.proportions.shape[0]
                if work >= WORK_BETWEEN_CHECKS:
                    work = 0
                    if self.budget.spent():
                        return False
                if not self.extend((<int64_t*>self.live.data)[place], layer):
                    return False
        for place in range(self.live.count):
            if (place + 1) % WORK_BETWEEN_CHECKS == 0 and self.budget.spent():
                return False
            number = (<int64_t*>self.live.data)[place]
            (<int64_t*>self.live.data)[kept] = number
            kept += not self.entry(number).dominated
        self.live.count = kept
        return True

    cdef bint extend(self, int64_t parent, int64_t layer) noexcept nogil:
        """Adds the present product to a layer of an entry. The first to join a layer is its closer."""
        cdef Assignment* child = <Assignment*>spare_row(self.budget, &self.entries)
        cdef double weight = self.weights[self.product]
        cdef int64_t later
        cdef Layer* key
        cdef Above* above
        if child == NULL:
            return False
        memcpy(child, self.entry(parent), self.entries.size)
        child.parent, child.choice, child.dominated = parent, self.product * self.layers + layer, False
        key, above = <Layer*>(child + 1), self.above(child)
        for later in range(layer if key[layer].has_closer else layer + 1, self.layers):
            above[later].count = min(above[later].count + 1, self.thresholds.shape[0])
            above[later].weight += weight
        key[layer].has_closer = True
        key[layer].level += floor(weight / self.unit)
        if not self.consistent(child):
            return True
        self.guesses += 1
        return self.admit(child)

    cdef bint consistent(self, const Assignment* entry) noexcept nogil:
        """Whether someone reaches each closer. More products cannot mend an entry that fails."""
        cdef const Layer* key = <const Layer*>(entry + 1)
        cdef const Above* above = self.above(entry)
        cdef const double* highest = &self.highest_threshold[0]
        cdef int64_t layer
        for layer in range(self.layers):
            if key[layer].has_closer and above[layer].count:
                if self.leeway * above[layer].weight >= highest[above[layer].count - 1]:
                    return False
        return True

    cdef bint admit(self, Assignment* child) noexcept nogil:
        """Keeps the spare entry unless it is dominated or pruned. False if the budget is spent."""
        cdef void* key = draft_key(self.budget, &self.pareto_sets)
        cdef int64_t* place = <int64_t*>spare_row(self.budget, &self.live)
        cdef int64_t* first
        cdef int64_t* link
        cdef Assignment* rival
        cdef double value, promise
        cdef bint added
        if key == NULL or place == NULL:
            return False
        if self.prunes:
            self.appraise(child, &value, &promise)
            if promise <= self.incumbent:
                self.pruned += 1
                return True
        memcpy(key, child + 1, self.layers * sizeof(Layer))
        link = first = <int64_t*>find_or_add(&self.pareto_sets, &added)
        if added:
            first[0] = -1
            self.states += 1
        while link[0] >= 0:
            rival = self.entry(link[0])
            if self.dominates(self.above(rival), self.above(child)):
                self.merged += 1
                return True
            if self.dominates(self.above(child), self.above(rival)):
                self.merged += 1
                rival.dominated, link[0] = True, rival.next
            else:
                link = &rival.next
        child.next = first[0]
        first[0] = place[0] = self.entries.count
        self.entries.count += 1
        self.live.count += 1
        if not self.prunes:
            self.appraise(child, &value, &promise)
        if value > self.best:
            self.best, self.best_entry = value, first[0]
        return True

    cdef inline bint dominates(self, const Above* first, const Above* second) noexcept nogil:
        cdef int64_t layer
        for layer in range(self.layers):
            if first[layer].weight > second[layer].weight or first[layer].count > second[layer].count:
                return False
        return True

    cdef void appraise(self, const Assignment* entry, double* value, double* promise) noexcept nogil:
        """The entry's share on rounded weights, and a bound on that share for all that extend it.

        A segment counts the last layer whose closer it reaches. It goes on reaching that closer only while
        the weight added above it fits under its threshold, and thresholds fall as products are added.
        Besides that, a layer that is still empty can gain a closer no heavier than the present product.
        """
        cdef const Layer* key = <const Layer*>(entry + 1)
        cdef const Above* above = self.above(entry)
        cdef int64_t layer, segment, column
        cdef double room, closer, weight_above, rounded = 0.0, left = self.remaining[self.product + 1]
        for segment in range(self.seen.shape[0]):
            self.seen[segment] = self.within_reach[segment] = 0.0
        for layer in range(self.layers):
            rounded += key[layer].level * self.unit
            column = max(above[layer].count - 1, 0)
            closer = 0.0 if key[layer].has_closer else self.weights[max(self.product, 0)]
            weight_above = self.leeway * above[layer].weight
            for segment in range(self.seen.shape[0]):
                room = self.thresholds[column, segment] - weight_above
                if room > 0.0 or above[layer].count == 0:
                    self.seen[segment] = rounded
                    self.within_reach[segment] = max(
                        self.within_reach[segment], rounded + min(left, max(room, 0.0) + closer)
                    )
        value[0] = promise[0] = 0.0
        for segment in range(self.seen.shape[0]):
            value[0] += self.proportions[segment] * share(self.seen[segment])
            promise[0] += self.proportions[segment] * share(self.within_reach[segment])


cdef inline double share(double weight) noexcept nogil:
    return weight / (1.0 + weight)
