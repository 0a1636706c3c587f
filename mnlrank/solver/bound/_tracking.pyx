"""A tighter bound: the longest path that uses none of a few tracked groups too often.

Lagrange multipliers only make the best paths use each product once on average. With few segments, one path may close
two searches with the best seller while another leaves it out, and no finer grid helps. Here the state also counts the
uses of the groups with the highest multipliers, which makes those exact (Ibaraki and Nakamura's successive
sublimation). Every ranking's path is still there, so the bound holds as in _paths.pyx; and the multiplier of an unused
tracked product need not be added. The pass runs forwards and drops each state from which V shows no path to exceed
`floor`, so few combinations of counts survive, each over a short run of cells.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from ._moves cimport BLOCK, Menu, Move, Step, between
from ._paths cimport PathTable


cdef struct Strand:  # the live cells of one combination of counts
    int64_t low, high  # empty if high < low
    int64_t origin  # of cell 0 in the buffer

cdef struct Outcome:  # of working out one strand
    int64_t low, high, work
    double best_end

STRAND = np.dtype([("low", np.int64), ("high", np.int64), ("origin", np.int64)])

cdef enum:
    BATCH = 32
    MOST_TRACKED = 64

cdef int64_t FAR = 2**62


cdef void extend_task(void* tracking, int64_t task, int worker) noexcept nogil:
    (<Tracking>tracking).extend(task)


@cython.final
cdef class Tracking:
    """One pass over a swept table. A combination of counts is a number in mixed radix, called a tally."""

    cdef PathTable table
    cdef const int64_t[::1] groups, places, radices  # per tracked group
    cdef const int64_t[::1] number_of  # per group: its number among the tracked ones, or -1
    cdef Move their_moves[MOST_TRACKED][2]  # in this row, if live
    cdef Menu others
    cdef Strand[::1] strands, next_strands  # per tally
    # The path value up to a cell plus `leaving`, with a block of -inf between strands.
    cdef double[::1] buffer, next_buffer
    cdef double[:, ::1] scratch  # (batch, row)
    cdef int64_t row, following, batch_size
    cdef int64_t tallies[BATCH]
    cdef Outcome outcomes[BATCH]
    cdef double floor, best_end
    cdef int64_t work

    def __init__(self, PathTable table, groups, int64_t room):
        self.table, self.groups = table, groups
        self.radices = radices = np.asarray(table.counts)[groups].astype(np.int64) + 1
        self.places = np.cumprod(radices) // radices
        number_of = np.full(table.counts.shape[0], -1, dtype=np.int64)
        number_of[groups] = np.arange(len(groups))
        self.number_of = number_of
        self.strands, self.next_strands = strands = np.empty((2, radices.prod()), dtype=STRAND)
        widest = int(np.subtract(table.high, table.low).max()) + 2 * BLOCK
        self.scratch = np.empty((min(max(2**19 // widest, 2), BATCH), widest))
        room -= strands.nbytes + 8 * self.scratch.size
        self.buffer, self.next_buffer = np.empty(
            (2, max(min(room // 16, (widest + BLOCK) * radices.prod() + BLOCK), 3 * BLOCK)))

    def run(self, double floor, double budget):
        """(bound, work). The bound is at least `floor`, and infinite if the budget or the memory ran out."""
        cdef int64_t placed, alive = 1
        cdef double offset = self.table.multiplier_sum + self.table.rounding
        self.floor, self.best_end = floor - offset, floor - offset
        self.first_layer()
        for placed in range(self.table.survival.depth):
            self.row, self.following = min(placed, self.table.last_row), min(placed + 1, self.table.last_row)
            with nogil:
                alive = self.next_layer(budget)
            if alive <= 0:
                break
            self.strands, self.next_strands = self.next_strands, self.strands
            self.buffer, self.next_buffer = self.next_buffer, self.buffer
        if alive < 0:
            return INFINITY, self.work
        return floor if self.best_end == self.floor else max(self.best_end + offset, floor), self.work

    cdef void first_layer(self) noexcept nogil:
        cdef int64_t index
        for index in range(self.strands.shape[0]):
            self.strands[index] = Strand(0, -1, 0)
        self.strands[0] = Strand(0, 0, BLOCK)
        self.buffer[:2 * BLOCK + 1] = -INFINITY
        self.buffer[BLOCK] = self.table.leaving[self.table.origin[0]]

    cdef void sort_moves(self) noexcept nogil:
        """Sets the tracked groups' moves apart from the others."""
        cdef Menu menu = self.table.list_moves(self.row, 0, FAR, &self.table.menus[0, 0])
        cdef int64_t j, number, count = 0, origin = self.table.origin[self.row]
        cdef uint64_t met = 0
        for j in range(menu.count):
            number = self.number_of[menu.moves[j].group]
            if number < 0:
                menu.moves[count] = menu.moves[j]
                count += 1
            else:
                self.their_moves[number][met >> number & 1] = menu.moves[j]
                met |= 1ULL << number
        self.others = self.table.best_for(Menu(menu.moves, count), origin + self.table.low[self.row],
                                          origin + self.table.high[self.row] + 1)

    cdef int64_t next_layer(self, double budget) noexcept nogil:
        """Returns how much of the buffer the next layer fills, or -1 if it could not be finished."""
        cdef int64_t tally, j, filled = 0, count = self.strands.shape[0]
        self.sort_moves()
        for tally in range(count):
            self.next_strands[tally] = Strand(0, -1, 0)
        # `origin` marks the tallies that can be reached, until their strands are stored.
        for tally in range(count):
            if self.strands[tally].high >= self.strands[tally].low:
                self.next_strands[tally].origin = 1
                for j in range(self.groups.shape[0]):
                    if self.uses(tally, j) + 1 < self.radices[j] and self.table.live[self.row, self.groups[j]]:
                        self.next_strands[tally + self.places[j]].origin = 1
        self.work += 16 * count
        self.batch_size = 0
        for tally in range(count):
            if self.next_strands[tally].origin:
                self.tallies[self.batch_size] = tally
                self.batch_size += 1
            if self.batch_size == self.scratch.shape[0] or (self.batch_size and tally == count - 1):
                self.table.pool.run(extend_task, <void*>self, self.batch_size)
                filled = self.store_batch(filled)
                if filled < 0 or self.work > budget or self.table.deadline.reached():
                    return -1
        return filled

    cdef inline int64_t uses(self, int64_t tally, int64_t j) noexcept nogil:
        return <unsigned int>tally // <unsigned int>self.places[j] % <unsigned int>self.radices[j]

    cdef int64_t store_batch(self, int64_t filled) noexcept nogil:
        cdef int64_t task, cell, lane, first = self.table.low[self.following]
        cdef Outcome outcome
        for task in range(self.batch_size):
            outcome = self.outcomes[task]
            self.work += outcome.work
            self.best_end = max(self.best_end, outcome.best_end)
            if outcome.high < outcome.low:
                continue
            if filled + outcome.high - outcome.low + 1 + 2 * BLOCK > self.next_buffer.shape[0]:
                return -1
            self.next_strands[self.tallies[task]] = Strand(outcome.low, outcome.high, filled + BLOCK - outcome.low)
            for cell in range(outcome.low, outcome.high + 1):
                self.next_buffer[filled + BLOCK + cell - outcome.low] = self.scratch[task, cell - first]
            for lane in range(BLOCK):
                self.next_buffer[filled + lane] = -INFINITY
                self.next_buffer[filled + BLOCK + outcome.high - outcome.low + 1 + lane] = -INFINITY
            filled += BLOCK + outcome.high - outcome.low + 1
        self.batch_size = 0
        return filled

    cdef void extend(self, int64_t task) noexcept nogil:
        """Works out one strand of the next layer, in its row of `scratch`."""
        cdef int64_t tally = self.tallies[task], first = self.table.low[self.following]
        cdef int64_t origin = self.table.origin[self.following]
        cdef int64_t j, cell, shift, low = FAR, high = -1
        cdef Outcome outcome = Outcome(FAR, -1, 400, -INFINITY)
        cdef const Strand* sources[MOST_TRACKED]
        cdef const Strand* source = &self.strands[tally]
        cdef double path_value, unused = 0.0
        if source.high >= source.low:
            low, high = source.low, FAR
        for j in range(self.groups.shape[0]):
            unused += (self.radices[j] - 1 - self.uses(tally, j)) * self.table.multipliers[self.groups[j]]
            sources[j] = NULL
            if self.uses(tally, j) and self.table.live[self.row, self.groups[j]]:
                source = &self.strands[tally - self.places[j]]
                if source.high >= source.low:
                    sources[j], shift = source, self.their_moves[j][0].shift
                    low, high = min(low, source.low + shift), max(high, source.high + shift + 1)
        low, high = max(low, first), min(high, self.table.high[self.following])

        while low <= high and (outcome.work < 2**22 or not self.table.deadline.reached()):
            if self.arrive(tally, sources, low, &self.scratch[task, low - first], &outcome):
                for cell in range(low, min(low + BLOCK, high + 1)):
                    path_value = self.scratch[task, cell - first]
                    if path_value + self.table.value[origin + cell] > self.floor:
                        outcome.best_end = max(outcome.best_end, path_value + self.table.ending[origin + cell] - unused)
                        path_value += self.table.leaving[origin + cell]
                    else:
                        path_value = -INFINITY
                    if path_value > -INFINITY:
                        outcome.low, outcome.high = min(outcome.low, cell), cell
                    self.scratch[task, cell - first] = path_value
            low += BLOCK
        self.outcomes[task] = outcome

    cdef inline bint arrive(self, int64_t tally, const Strand** sources, int64_t cell, double* best,
                            Outcome* outcome) noexcept nogil:
        """Writes the best path value up to each cell of a block. Returns whether any move leads there."""
        cdef const Strand* source = &self.strands[tally]
        cdef int64_t j, moves = 0
        cdef Menu theirs
        cdef Step step
        for j in range(BLOCK):
            best[j] = -INFINITY
        self.table.aim(&step, self.row, cell, between(self.others, cell - source.high, cell + BLOCK - 1 - source.low))
        if source.high >= source.low and step.count > 0:
            step.before = &self.buffer[0] + source.origin + cell
            self.table.kernel.look_back(&step, best, INFINITY, &self.table.live[self.row, 0])
            moves = step.count
        for j in range(self.groups.shape[0]):
            if sources[j] != NULL:
                theirs = between(Menu(&self.their_moves[j][0], 2), cell - sources[j].high,
                                 cell + BLOCK - 1 - sources[j].low)
                if theirs.count:
                    step.moves, step.count = theirs.moves, theirs.count
                    step.before = &self.buffer[0] + sources[j].origin + cell
                    self.table.kernel.look_back(&step, best, INFINITY, &self.table.live[self.row, 0])
                    moves += 2 + theirs.count
        if self.table.is_revenue:
            moves *= 2
        outcome.work += BLOCK * (moves + (24 if moves else 8))
        return moves > 0
