"""What a path through the table is worth, and why that is at least the value of its rankings.

A cell spans weights from `low` to `high`. Along a path, let a segment go on until `low` reaches its
threshold, which is no earlier than it really stops. G is the proportion that goes on from a cell.

Market share and welfare. The payoff rises with weight, so a segment gets at most the payoff at `high` of
the cell where it stops. Summed over segments, that is G · Δpayoff per step. The search cost is paid only
by those who would go on even at `high`, and so surely do. Paying by cell, not by product, matters: a
product's weight past its last whole cell earns nothing, so rounding errors do not add up along the path.

Revenue. If a segment takes a step too many, the product there lowers its payoff x by at most
w · (x - price) / (1 + low). That much is added for everyone who is in doubt between `low` and `high`.
Let segment k stop with takings R = Σ price · weight. Takings have a ceiling C in each cell, and so

    R / (1 + W) <= R / (1 + low) = C / (1 + low) - D / (1 + low),    with a shortfall D = C - R >= 0.

The first term depends on the cell alone. For the second, the segment's `low` has a limit once it has gone on
from position p, so 1 / (1 + low) >= κ_kp, which rises with p. Then D / (1 + low) >= Σ_p κ_kp · ΔD, by partial
summation. So a step is worth G · Δ(C / (1 + low)) + (Σ θ_k κ_kp) · (price · weight - ΔC), and no state needs
to carry R.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from mnlrank._core cimport REVENUE, payoff
from mnlrank.solver.run cimport Audience

from ._paths cimport BLOCK, PathTable


cdef class Cells:
    """Fills a table. Cells that were dead in `coarser` stay dead."""

    cdef PathTable table, coarser
    cdef Audience audience
    cdef int64_t refinement
    cdef double shortest_page  # the least weight at which the products can run out
    cdef double largest_takings
    cdef double[::1] magnitudes, tail_doubtful, tail_discounted  # per worker

    # For revenue: see _takings.py.
    cdef const double[::1] rates
    cdef const double[:, ::1] intercepts, discounted
    cdef double best_payoff, largest_weight

    cdef double ceiling(self, int64_t row, double high) noexcept nogil:
        cdef int64_t line
        cdef double lowest = INFINITY
        for line in range(self.rates.shape[0]):
            lowest = min(lowest, self.rates[line] * high + self.intercepts[row, line])
        return lowest

    cdef bint was_alive(self, int64_t row, int64_t cell) noexcept nogil:
        cdef int64_t index
        if self.coarser is None:
            return True
        index = self.coarser.origin[row] + cell // self.refinement
        return self.coarser.leaving[index] > -INFINITY or self.coarser.ending[index] > -INFINITY

    cdef void fill(self, int64_t row, int worker) noexcept nogil:
        cdef int objective = self.audience.objective
        cdef int64_t segments = self.audience.segments, origin = self.table.origin[row]
        cdef int64_t first_cell = self.table.low[row], last_cell = self.table.high[row]
        cdef bint is_last = row == self.table.last_row, is_tail = is_last and self.table.has_tail
        # The tail stands for many positions. Its first has the highest thresholds, and its last the lowest.
        cdef int64_t may_row = self.audience.row(row)
        cdef int64_t sure_row = self.audience.rows - 1 if is_tail else may_row
        cdef int64_t cell, index, may = 0, sure = 0
        cdef double low, high, searching, surely, worth, toll, width = self.table.cell_width
        cdef double discounted = 0.0, doubtful = 0.0, ceiling = 0.0, magnitude = 0.0
        if is_last and not is_tail:
            may = sure = segments

        for index in range((self.table.block_of(row, first_cell) - (row == 0)) * BLOCK,
                           (self.table.block_of(row, last_cell) + 2) * BLOCK):
            self.table.leaving[index] = self.table.ending[index] = self.table.value[index] = -INFINITY
            if index % 65536 == 0 and self.table.limit.reached():
                return
        for cell in range(first_cell, last_cell + 1):
            index, low = origin + cell, cell * width
            high = low + width if row else 0.0
            if index % 16384 == 0 and self.table.limit.reached():
                return
            if not self.was_alive(row, cell):
                continue
            if objective == REVENUE:
                self.table.ceiling[index] = ceiling = self.ceiling(row, high)
            self.table.payoff[index] = worth = payoff(objective, low if objective == REVENUE else high, ceiling)
            magnitude = max(magnitude, worth)

            while may < segments and self.audience.thresholds[may_row, may] <= low:
                may += 1
            while sure < segments and self.audience.thresholds[sure_row, sure] <= high:
                sure += 1
            searching = self.audience.searching[may_row, may]
            surely = self.audience.searching[sure_row, sure]
            if searching == 0.0 or (is_tail and high >= self.shortest_page):
                self.table.ending[index] = 0.0
            if searching == 0.0:
                continue

            if objective == REVENUE:
                self.table.discounted[index] = discounted = self.discounted[row, may]
                doubtful = max(searching - surely, 0.0) * min(worth, self.best_payoff) / (1.0 + low)
                self.table.doubtful[index] = doubtful
            toll = self.audience.toll(sure_row, sure) if may_row == sure_row else 0.0
            self.table.searching[index] = searching
            self.table.leaving[index] = discounted * ceiling - searching * worth - toll
            magnitude = max(magnitude, toll + discounted * (ceiling + self.largest_takings)
                            + doubtful * self.largest_weight)
            if is_tail:
                self.tail_doubtful[worker] = max(self.tail_doubtful[worker], doubtful)
                self.tail_discounted[worker] = max(self.tail_discounted[worker], discounted)
        self.magnitudes[worker] = max(self.magnitudes[worker], magnitude)
        self.table.close_blocks(row)


cdef void fill_task(void* cells, int64_t row, int worker) noexcept nogil:
    if not (<Cells>cells).table.limit.reached():
        (<Cells>cells).fill(row, worker)


def fill_cells(PathTable table, grid, PathTable coarser, takings):
    """Gives `table` its terms. If the limit comes first, the table is of no use."""
    cdef Cells cells = Cells()
    cells.table, cells.coarser, cells.audience = table, coarser, table.audience
    cells.refinement = 1 if coarser is None else round(coarser.cell_width / table.cell_width)
    cells.shortest_page, cells.largest_takings = grid.problem.least[grid.problem.depth], grid.takings.max()
    extremes = np.zeros((3, table.crew.threads))
    cells.magnitudes, cells.tail_doubtful, cells.tail_discounted = extremes
    if takings is not None:
        cells.rates, cells.intercepts = takings.rates, takings.intercepts(grid)
        cells.discounted = takings.discounted(grid, table.audience)
        cells.best_payoff, cells.largest_weight = takings.best_payoff, grid.weights.max()
    with nogil:
        table.crew.run(fill_task, <void*>cells, table.last_row + 1)

    table.magnitude, doubtful, discounted = extremes.max(axis=1)
    if table.has_tail and takings is not None:  # for the other objectives, staying in a cell gains nothing
        staying = discounted * grid.takings + doubtful * grid.dilutions
        table.least_charges = np.where((grid.shifts == 0) & grid.live[table.last_row], staying, 0.0)
