"""The value of a path through the table, and why that is at least the value of its rankings.

A cell spans weights from `low` to `high`. Along a path, let a segment go on until `low` reaches its
threshold, which is no earlier than it really stops. G is the proportion that goes on from a cell.

Market share and welfare. The payoff rises with weight, so a segment gets at most the payoff at `high` of
the cell where it stops. Summed over segments, that is G · Δpayoff per step. The search cost is paid only
by those who would go on even at `high`, and so surely do. Paying by cell, not by product, matters: a
product's weight past its last whole cell earns nothing, so rounding errors do not add up along the path.

Revenue. The cumulative revenue R = Σ selling price · weight lies under a line in W (_envelope.py). Top it up
to the cell's upper edge at a fixed selling price t >= 0, the tilt: T = R + t · (high - W). The line then gives
each cell a ceiling C >= T. Since (C - t · (high - W)) / (1 + W) is monotone in W, it is at most X, the larger of
its values at the two edges. So for any revenue multiplier μ from 0 to 1 / (1 + the table's highest edge), a
segment that stops here earns

    R / (1 + W) <= X - μ · (C - T) = Y + μ · T,    where Y = X - μ · C depends on the cell alone.

That is 0 at the start, and a move of s cells has ΔT = w · (price - t) + t · s · h. So the right side is a sum
of steps ΔY + μ · ΔT, and no state needs to carry R. A step can lose money, so it is paid to G if it is
positive, and otherwise only to those who surely go on. Wherever a segment really stops, it is then paid at
least the sum of its steps up to there.

Any t and μ give a bound. With t near the line's slope, a path gains nothing by rounding weights one way. With
μ = 0 a path is paid the ceiling whatever it earns, which is often within 1% and needs no λ. A larger μ
makes it pay for falling short, but also rewards repeating the best product, which the multipliers λ must undo.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from mnlrank._core cimport REVENUE, payoff
from mnlrank.solver.run cimport SurvivalFunction

from ._moves cimport BLOCK
from ._paths cimport PathTable


cdef class Cells:
    """Fills a table. Cells that were dead in `coarser` stay dead."""

    cdef PathTable table, coarser
    cdef SurvivalFunction survival
    cdef int64_t refinement
    cdef double shortest_page  # the least weight at which the products can run out
    cdef double[::1] magnitudes  # per worker

    # For revenue.
    cdef const double[::1] rates
    cdef const double[:, ::1] intercepts

    cdef double ceiling(self, int64_t row, double high, int64_t* line) noexcept nogil:
        """Any line will do. The lowest gets steeper as `high` falls, so the search goes on from the last."""
        cdef double lowest = self.rates[line[0]] * high + self.intercepts[row, line[0]], following
        while line[0] + 1 < self.rates.shape[0]:
            following = self.rates[line[0] + 1] * high + self.intercepts[row, line[0] + 1]
            if following > lowest * (1 + 1e-12):
                break
            lowest, line[0] = following, line[0] + 1
        return lowest + max(self.table.tilt - self.rates[line[0]], 0.0) * self.table.cell_width

    cdef double fill_revenue(self, int64_t row, int64_t index, double low, double high, int64_t* line) noexcept nogil:
        """Sets C and X, and returns the size of the largest term."""
        cdef double topping = self.table.tilt * self.table.cell_width
        cdef double ceiling = self.ceiling(row, high, line) if row else topping
        self.table.ceiling[index] = ceiling
        self.table.promise[index] = max(ceiling / (1.0 + high), (ceiling - topping) / (1.0 + low)) if row else 0.0
        return 2 * ceiling / (1.0 + low) + self.table.max_revenue_multiplier * self.table.tilt * high

    cdef bint was_alive(self, int64_t row, int64_t cell) noexcept nogil:
        cdef int64_t index
        if self.coarser is None:
            return True
        index = self.coarser.origin[row] + cell // self.refinement
        return self.coarser.leaving[index] > -INFINITY or self.coarser.ending[index] > -INFINITY

    cdef void fill(self, int64_t row, int worker) noexcept nogil:
        cdef int objective = self.survival.objective
        cdef int64_t segments = self.survival.segments, origin = self.table.origin[row]
        cdef int64_t first_cell = self.table.low[row], last_cell = self.table.high[row]
        cdef bint is_last = row == self.table.last_row, is_tail = is_last and self.table.has_tail
        # The tail stands for many positions. Its first has the highest thresholds, and its last the lowest.
        cdef int64_t may_row = self.survival.row(row)
        cdef int64_t sure_row = self.survival.rows - 1 if is_tail else may_row
        cdef int64_t cell, index, may = segments, sure = segments, line = 0
        cdef double low, high, searching, surely, largest_term, search_cost, width = self.table.cell_width
        cdef double magnitude = 0.0
        cdef int64_t first_block = self.table.block_of(row, first_cell) if row else 0  # a dead block precedes row 0

        for index in range(first_block * BLOCK, (self.table.block_of(row, last_cell) + 2) * BLOCK):
            self.table.leaving[index] = self.table.ending[index] = self.table.value[index] = -INFINITY
            if index % 65536 == 0 and self.table.deadline.reached():
                return
        for cell in range(last_cell, first_cell - 1, -1):
            index, low = origin + cell, cell * width
            high = low + width if row else 0.0
            if index % 16384 == 0 and self.table.deadline.reached():
                return
            if not self.was_alive(row, cell):
                continue
            if objective == REVENUE:
                largest_term = self.fill_revenue(row, index, low, high, &line)
            else:
                largest_term = self.table.payoff[index] = payoff(objective, high, 0.0)
            magnitude = max(magnitude, largest_term)

            while may and self.survival.thresholds[may_row, may - 1] > low and (is_tail or not is_last):
                may -= 1
            while sure and self.survival.thresholds[sure_row, sure - 1] > high:
                sure -= 1
            searching = self.survival.searching[may_row, may]
            surely = self.survival.searching[sure_row, sure]
            if searching == 0.0 or (is_tail and high >= self.shortest_page):
                self.table.ending[index] = 0.0
            if searching == 0.0:
                continue

            search_cost = self.survival.search_cost(sure_row, sure) if may_row == sure_row else 0.0
            self.table.searching[index] = searching
            if objective == REVENUE:
                self.table.surely[index], self.table.leaving[index] = min(surely, searching), 0.0
            else:
                self.table.leaving[index] = -searching * self.table.payoff[index] - search_cost
            magnitude = max(magnitude, search_cost)
        self.magnitudes[worker] = max(self.magnitudes[worker], magnitude)
        self.table.close_blocks(row)


cdef void fill_task(void* cells, int64_t row, int worker) noexcept nogil:
    if not (<Cells>cells).table.deadline.reached():
        (<Cells>cells).fill(row, worker)


def fill_cells(PathTable table, grid, PathTable coarser, envelope):
    """Gives `table` its terms. If the deadline comes first, the table is of no use."""
    cdef Cells cells = Cells()
    cells.table, cells.coarser, cells.survival = table, coarser, table.survival
    cells.refinement = 1 if coarser is None else round(coarser.cell_width / table.cell_width)
    cells.shortest_page = grid.problem.least[grid.problem.depth]
    cells.magnitudes = magnitudes = np.zeros(table.pool.threads)
    if envelope is not None:
        cells.rates, cells.intercepts = envelope.rates, envelope.intercepts
        table.max_revenue_multiplier = 1 / (1 + (grid.high.max() + 1) * grid.cell_width)
    with nogil:
        table.pool.run(fill_task, <void*>cells, table.last_row + 1)

    table.magnitude = magnitudes.max()
    if table.has_tail and envelope is not None:  # for the other objectives, staying in a cell gains nothing
        searching = table.survival.searching[table.survival.row(table.last_row), 0]
        stays = (grid.shifts == 0) & grid.live[table.last_row]
        table.staying = np.where(stays, searching * np.maximum(grid.margins, 0.0), 0.0)
