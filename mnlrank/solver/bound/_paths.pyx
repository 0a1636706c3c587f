"""The upper bound: a Lagrangian relaxation, solved as a longest path over (position, cell of weight).

A ranking uses each product at most once. The relaxation drops that constraint, and gives it a Lagrange
multiplier λ >= 0 for each group of products instead. What remains is a dynamic program.

Why it holds. Cell c is the closed interval [ch, (c + 1)h], where h is a power of two. A product with
floor(w / h) = s takes any weight in cell c to cell c + s or c + s + 1, in float64 too; those are its two
moves. So each ranking traces a path through the table, and:

1. The value of the path is at least that of the ranking. _cells.pyx has the argument for each objective.
2. Within the depth of the page, a ranking uses a group at most `count` times: its number of products, or that
   depth if it is smaller. Subtracting λ for each use and adding λ · count can therefore only raise its value.

Call a path's value, less λ for each use, its net value. Then optimum <= V(0, 0) + Σ λ · count, where V is the
highest net value of a path on from a cell, whether or not that path is a ranking. If no path through a cell or
a move has net value + Σ λ · count above `floor`, no ranking through it has a value above `floor`. Pruning
drops those, and the bound becomes the larger of `floor` and what is left. A finer grid splits cells and
groups, so a ranking's fine path lies within its coarse one, and pruning lasts.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t

from mnlrank._core cimport REVENUE, payoff
from mnlrank._native cimport Task

from ._moves cimport BLOCK, Slopes, between, cheapest, supported_kernels, upper_envelope

cdef int64_t TASK_WORK = 20_000  # cells times moves that repay handing a task to another thread
cdef int64_t STRIDE = 16  # blocks of the tail that threads start together
cdef int64_t FAR = 2**62
cdef int64_t LONGEST_PATH = 4096  # Python works through a path, and has no look at the clock meanwhile

cdef Kernel kernels[3]
KERNELS = [kernels[i].name.decode() for i in range(supported_kernels(kernels))]

MOVE = np.dtype([("shift", "i8"), ("amount", "f8"), ("multiplier", "f8"), ("group", "i8")])
BYTES_PER_CELL = 64
PADDING = 2 * BLOCK


cdef void solve_task(void* table, int64_t part, int worker) noexcept nogil:
    (<PathTable>table).solve_part(part, worker)


cdef void start_tail_task(void* table, int64_t part, int worker) noexcept nogil:
    (<PathTable>table).start_tail_part(part)


cdef void arrive_task(void* table, int64_t part, int worker) noexcept nogil:
    (<PathTable>table).arrive_part(part)


@cython.final
cdef class PathTable:
    """The table of a Grid. It shares the grid's `low`, `high` and `live`, and pruning narrows them."""

    def __init__(self, grid, SurvivalFunction survival, Deadline deadline, ThreadPool pool):
        self.survival, self.deadline, self.pool = survival, deadline, pool
        self.use_kernel(KERNELS[len(KERNELS) - 1])
        self.cell_width, self.cells_per_weight, self.has_tail = grid.cell_width, 1 / grid.cell_width, grid.has_tail
        self.is_revenue = survival.objective == REVENUE
        self.low, self.high, self.last_row = grid.low, grid.high, len(grid.low) - 1
        self.live, self.counts = grid.live.view(np.uint8), grid.counts
        self.multipliers, self.staying = np.zeros((2, len(grid.counts)))

        sizes = ((grid.high - grid.low) // BLOCK + 2) * BLOCK
        self.origin = np.cumsum(sizes) - sizes + BLOCK - grid.low
        cells = int(sizes.sum()) + BLOCK
        self.searching, self.payoff = np.zeros((2, cells))
        self.surely, self.promise, self.ceiling = np.zeros((3, cells if self.is_revenue else 0))
        self.leaving, self.ending, self.value = np.empty((3, cells))
        self.is_open = np.zeros(cells // BLOCK, dtype=np.uint8)
        self.arriving, self.departing = np.empty((2, max(int(sizes.max()), STRIDE * BLOCK) + BLOCK))

        moves = np.zeros(2 * len(grid.shifts), dtype=MOVE)
        moves["group"], carry = np.divmod(np.arange(len(moves)), 2)
        moves["shift"] = grid.shifts.repeat(2) + np.where(grid.carries.repeat(2), carry, 0)
        if self.is_revenue:
            self.tilt, self.margins = grid.types.tilt, grid.margins
            moves = moves[np.argsort(grid.margins.repeat(2), kind="stable")]
        self.moves = moves[np.argsort(moves["shift"], kind="stable")]
        self.menus = np.empty((pool.threads + 1, len(moves) + 4), dtype=MOVE)
        self.works = np.zeros((pool.threads, 16), dtype=np.int64)
        self.chosen = np.empty(2 * np.count_nonzero(grid.live) + 1, dtype=np.int32)
        self.first_chosen, self.end_chosen = np.zeros((2, self.last_row + 1), dtype=np.int64)
        with nogil:
            self.choose_moves()

    def use_kernel(self, name):
        self.kernel = kernels[KERNELS.index(name)]

    cdef bint choose_moves(self) noexcept nogil:
        cdef int64_t row, move, count = 0
        for row in range(self.last_row + 1 if self.has_tail else self.last_row):
            if self.deadline.reached():
                return False
            self.first_chosen[row] = count
            for move in range(self.moves.shape[0]):
                self.chosen[count] = move
                count += self.live[row, self.moves[move].group]
            self.end_chosen[row] = count
        return True

    cdef inline int64_t block_of(self, int64_t row, int64_t cell) noexcept nogil:
        return (self.origin[row] + cell) // BLOCK

    cdef void close_blocks(self, int64_t row) noexcept nogil:
        """Marks the blocks that no move leaves, and gives them their value, which no multiplier can change."""
        cdef int64_t block, index
        cdef bint is_open
        for block in range(self.block_of(row, self.low[row]), self.block_of(row, self.high[row]) + 1):
            is_open = False
            for index in range(block * BLOCK, (block + 1) * BLOCK):
                is_open |= self.leaving[index] > -INFINITY
            self.is_open[block] = is_open
            if not is_open:
                for index in range(block * BLOCK, (block + 1) * BLOCK):
                    self.value[index] = self.ending[index]

    cdef int64_t first_move_from(self, int64_t row, int64_t shift) noexcept nogil:
        cdef int64_t half, first = self.first_chosen[row], span = self.end_chosen[row] - first + 1
        if span == 1 or shift <= self.moves[self.chosen[first]].shift:
            return first
        if shift > self.moves[self.chosen[first + span - 2]].shift:
            return first + span - 1
        while span > 1:
            half = span // 2
            first += half if self.moves[self.chosen[first + half - 1]].shift < shift else 0
            span -= half
        return first

    cdef Menu list_moves(self, int64_t row, int64_t least, int64_t most, Move* room) noexcept nogil:
        """Copies the live moves of a row with shifts from `least` to `most`."""
        cdef int64_t j, first = self.first_move_from(row, least), end = self.first_move_from(row, most + 1)
        for j in range(end - first):
            room[j] = self.moves[self.chosen[first + j]]
        return Menu(room, max(end - first, 0))

    cdef void find_leading_moves(self) noexcept nogil:
        """For revenue: the moves that are the best of their shift at some slope, in whichever rows they are live."""
        cdef Move* room = &self.menus[self.pool.threads, 0]
        cdef int64_t j
        for j in range(self.moves.shape[0]):
            room[j] = self.moves[j]
        self.leading = upper_envelope(Menu(room, self.moves.shape[0]), Slopes(0.0, 1.0 + 1e-6))

    cdef Menu list_leading_moves(self, int64_t row, int64_t least, int64_t most, Slopes slopes, int worker
                                 ) noexcept nogil:
        """Like `list_moves`, but where the best moves of a shift are live in this row, it skips the many others."""
        cdef Menu of_shift, leading = between(self.leading, least, most)
        cdef int64_t j, shift, next_move = 0, count = 0
        cdef Move* room = &self.menus[worker, 0]
        cdef bint are_live
        while next_move < leading.count:
            shift, of_shift = leading.moves[next_move].shift, Menu(room + count, 0)
            while next_move < leading.count and leading.moves[next_move].shift == shift:
                of_shift.moves[of_shift.count] = leading.moves[next_move]
                of_shift.count, next_move = of_shift.count + 1, next_move + 1
            of_shift, are_live = upper_envelope(of_shift, slopes), True
            for j in range(of_shift.count):
                are_live &= self.live[row, of_shift.moves[j].group]
            if not are_live:
                of_shift = self.list_moves(row, shift, shift, room + count)
                self.works[worker, 0] += 16 * of_shift.count
                of_shift = upper_envelope(of_shift, slopes)
            count += of_shift.count
        return Menu(room, count)

    cdef Slopes slopes_in(self, int64_t first_index, int64_t end_index) noexcept nogil:
        """For revenue: the range of the proportions that a step out of these cells is paid to."""
        cdef int64_t index
        cdef double least = INFINITY, most = 0.0
        for index in range(first_index, end_index):
            if self.leaving[index] > -INFINITY:
                least, most = min(least, self.surely[index]), max(most, self.searching[index])
        return Slopes(min(least, most), most)

    cdef Menu best_for(self, Menu menu, int64_t first_index, int64_t end_index) noexcept nogil:
        """Shortlists the moves that can be the best out of any of these cells."""
        return upper_envelope(menu, self.slopes_in(first_index, end_index)) if self.is_revenue else cheapest(menu)

    cdef inline int64_t aim(self, Step* step, int64_t row, int64_t cell, Menu menu) noexcept nogil:
        """Points `step` at a cell of `row` and at these moves. Returns their number."""
        cdef int64_t here = self.origin[row] + cell, there = self.origin[min(row + 1, self.last_row)] + cell
        step.searching, step.surely = &self.searching[0] + here, NULL
        step.payoff, step.after = &self.payoff[0] + there, &self.value[0] + there
        if self.is_revenue:
            step.surely, step.own_payoff = &self.surely[0] + here, &self.payoff[0] + here
        step.moves, step.count = menu.moves, menu.count
        return menu.count

    cdef void spread(self, int64_t row, int64_t cells_of, Task task) noexcept nogil:
        """Runs `task` for the moves of `row`, on the blocks of row `cells_of`.

        Each part makes its own shortlist, so the parts must not depend on the number of threads.
        """
        cdef int64_t block, blocks = 0, work
        self.row = row
        self.first_block = self.block_of(cells_of, self.low[cells_of])
        self.end_block = self.block_of(cells_of, self.high[cells_of]) + 1
        for block in range(self.first_block, self.end_block):
            blocks += self.is_open[block]
        work = self.end_chosen[row] - self.first_chosen[row]
        if self.is_revenue and task == solve_task:
            work = min(work, 2 * self.leading.count)
        work = blocks * BLOCK * (work + 16)
        self.parts = min(work // TASK_WORK, max(blocks // 8, 4) + (work >> 22))
        self.parts = max(1, min(self.parts, self.end_block - self.first_block))
        self.pool.run(task, <void*>self, self.parts)

    cdef void solve_part(self, int64_t part, int worker) noexcept nogil:
        cdef int64_t row = self.row, blocks = self.end_block - self.first_block, origin = self.origin[row]
        cdef int64_t first = (self.first_block + blocks * part // self.parts) * BLOCK
        cdef int64_t end = (self.first_block + blocks * (part + 1) // self.parts) * BLOCK
        cdef int64_t block, cell, lane, index, low = self.low[row + 1], high = self.high[row + 1]
        cdef double best[BLOCK]
        cdef Step step
        if self.parts > 16 and self.deadline.reached():
            return
        cdef int64_t least = low - (end - 1 - origin), most = high - (first - origin)
        cdef Menu menu
        if self.is_revenue:
            menu = self.list_leading_moves(row, least, most, self.slopes_in(first, end), worker)
            self.works[worker, 0] += 16 * self.leading.count
        else:
            menu = self.list_moves(row, least, most, &self.menus[worker, 0])
            self.works[worker, 0] += 16 * menu.count
            menu = cheapest(menu)
        for block in range(first // BLOCK, end // BLOCK):
            if self.is_open[block]:
                cell = block * BLOCK - origin
                for lane in range(BLOCK):
                    best[lane] = -INFINITY
                if self.aim(&step, row, cell, between(menu, low - cell - (BLOCK - 1), high - cell)):
                    self.kernel.look_ahead(&step, best)
                for lane in range(BLOCK):
                    index = block * BLOCK + lane
                    self.value[index] = max(best[lane] + self.leaving[index], self.ending[index])
                self.works[worker, 0] += BLOCK * (step.count + 16) * (2 if self.is_revenue else 1)

    cdef void start_tail_part(self, int64_t part) noexcept nogil:
        cdef int64_t row = self.last_row, block, cell, lane
        cdef double* best
        cdef Step step
        for block in range(self.first_block, self.end_block):
            if self.is_open[block] and block % self.parts == part:
                cell, best = block * BLOCK - self.origin[row], &self.arriving[BLOCK * (block - self.first_block)]
                for lane in range(BLOCK):
                    best[lane] = -INFINITY
                if self.aim(&step, row, cell,
                            between(self.menu, (self.end_block - block) * BLOCK, self.high[row] - cell)):
                    self.kernel.look_ahead(&step, best)

    cdef bint solve_tail(self) noexcept nogil:
        """The tail's moves lead back into it, so it is solved from the top down, in three tiers.

        Moves that leave a stride are shared among threads; those that leave a block are vectorised; the
        rest go cell by cell. A move that stays in its cell is left out: `set_multipliers` takes its gain away.
        """
        cdef int64_t row = self.last_row, lowest = self.block_of(row, self.low[row])
        cdef int64_t block, index, cell, lane, j
        cdef double* best
        cdef double path_value
        cdef const Move* move
        cdef Step step
        self.first_block = self.block_of(row, self.high[row]) + 1
        self.menu = self.best_for(self.list_moves(row, 1, FAR, &self.menus[0, 0]), lowest * BLOCK,
                                  self.first_block * BLOCK)
        cdef Menu near = between(self.menu, 1, BLOCK - 1)
        while self.first_block > lowest:
            if self.deadline.reached():
                return False
            self.end_block, self.first_block = self.first_block, max(self.first_block - STRIDE, lowest)
            self.parts = max(1, min(STRIDE * BLOCK * self.menu.count // TASK_WORK, self.pool.threads, STRIDE))
            self.pool.run(start_tail_task, <void*>self, self.parts)
            for block in range(self.end_block - 1, self.first_block - 1, -1):
                if not self.is_open[block]:
                    continue
                self.work += BLOCK * (self.menu.count + 8 * near.count) * (2 if self.is_revenue else 1)
                cell, best = block * BLOCK - self.origin[row], &self.arriving[BLOCK * (block - self.first_block)]
                if self.aim(&step, row, cell, between(
                        self.menu, BLOCK, min((self.end_block - block) * BLOCK - 1, self.high[row] - cell))):
                    self.kernel.look_ahead(&step, best)
                for lane in range(BLOCK - 1, -1, -1):
                    index, path_value = block * BLOCK + lane, best[lane]
                    for j in range(near.count - 1, -1, -1):
                        move = &near.moves[j]
                        path_value = max(path_value, self.value_via(index, index + move.shift, move))
                    self.value[index] = max(path_value + self.leaving[index], self.ending[index])
        return True

    cdef void set_revenue_multiplier(self, double revenue_multiplier) noexcept nogil:
        """For revenue: sets the terms that depend on the revenue multiplier μ."""
        cdef int64_t j, row
        self.revenue_multiplier = revenue_multiplier = min(revenue_multiplier, self.max_revenue_multiplier)
        for row in range(self.last_row + 1):
            for j in range(self.origin[row] + self.low[row], self.origin[row] + self.high[row] + 1):
                self.payoff[j] = self.promise[j] - revenue_multiplier * self.ceiling[j]
        for j in range(self.moves.shape[0]):
            self.moves[j].amount = revenue_multiplier * self.added_revenue(&self.moves[j])

    cdef inline double added_revenue(self, const Move* move) noexcept nogil:
        """ΔT."""
        return self.margins[move.group] + self.tilt * (move.shift * self.cell_width)

    cdef void set_multipliers(self, const double[::1] multipliers) noexcept nogil:
        """Takes these multipliers, and adds whatever a move would gain by staying in a cell of the tail."""
        cdef int64_t j
        self.multiplier_sum = 0.0
        for j in range(multipliers.shape[0]):
            self.multipliers[j] = multipliers[j] + self.revenue_multiplier * self.staying[j]
            self.multiplier_sum += self.multipliers[j] * self.counts[j]
        for j in range(self.moves.shape[0]):
            self.moves[j].multiplier = self.multipliers[self.moves[j].group]
        # A step takes a handful of operations, each off by at most 2^-53 of the largest term.
        self.rounding = 2.0**-50 * (self.survival.depth + 1) * (self.magnitude + self.multiplier_sum)

    cdef double solve(self, const double[::1] multipliers, double revenue_multiplier) noexcept nogil:
        """Fills V. Returns the bound on what pruning has left, or NaN if the deadline came first."""
        cdef int64_t row, worker
        self.work = 0
        if self.is_revenue:
            self.set_revenue_multiplier(revenue_multiplier)
        self.set_multipliers(multipliers)
        if self.is_revenue:
            self.find_leading_moves()
        if self.has_tail and not self.solve_tail():
            return NAN
        for row in range(self.last_row - 1, -1, -1):
            self.spread(row, row, solve_task)
            if (self.parts > 1 or row % 16 == 0) and self.deadline.reached():
                return NAN
        for worker in range(self.pool.threads):
            self.work += self.works[worker, 0]
            self.works[worker, 0] = 0
        return self.value[self.origin[0]] + self.multiplier_sum + self.rounding

    def sweep(self, const double[::1] multipliers, double revenue_multiplier=0.0):
        """`solve`, for Python."""
        cdef double bound
        with nogil:
            bound = self.solve(multipliers, revenue_multiplier)
        return bound

    cdef inline double going_on(self, int64_t index, double step) noexcept nogil:
        """For revenue: those in doubt take a step only if it pays."""
        return self.searching[index] if step > 0.0 else self.surely[index]

    cdef inline double value_via(self, int64_t index, int64_t target, const Move* move) noexcept nogil:
        """With V of the target, and without `leaving`."""
        cdef double step, rest = self.value[target] - move.multiplier
        if not self.is_revenue:
            return self.searching[index] * self.payoff[target] + rest
        step = self.payoff[target] + move.amount - self.payoff[index]
        return self.going_on(index, step) * step + rest

    cdef const Move* best_move(self, int64_t row, int64_t cell) noexcept nogil:
        """The move that V takes out of a cell, or NULL if its path ends there. The next call overwrites it."""
        cdef int64_t j, index = self.origin[row] + cell, following = min(row + 1, self.last_row)
        cdef int64_t least = max(self.low[following] - cell, 1 + row - following), most = self.high[following] - cell
        cdef const Move* best_move = NULL
        cdef double path_value, best = -INFINITY
        cdef Menu menu
        if self.value[index] > self.ending[index]:
            if self.is_revenue:
                menu = self.list_leading_moves(row, least, most, self.slopes_in(index, index + 1), 0)
            else:
                menu = self.list_moves(row, least, most, &self.menus[0, 0])
            for j in range(menu.count):
                path_value = self.value_via(index, self.origin[following] + cell + menu.moves[j].shift, &menu.moves[j])
                if path_value > best:
                    best, best_move = path_value, &menu.moves[j]
        return best_move

    cdef double slopes(self, double* by_multiplier) noexcept nogil:
        """Writes the bound's slope in each multiplier, along the best path. Returns its slope in μ."""
        cdef int64_t j, index, target, row = 0, cell = 0
        cdef double step, by_revenue_multiplier = 0.0
        cdef const Move* move = self.best_move(row, cell)
        for j in range(self.counts.shape[0]):
            by_multiplier[j] = self.counts[j]
        while move != NULL:
            by_multiplier[move.group] -= 1.0
            index, row, cell = self.origin[row] + cell, min(row + 1, self.last_row), cell + move.shift
            if self.is_revenue:
                target = self.origin[row] + cell
                step = self.payoff[target] + move.amount - self.payoff[index]
                by_revenue_multiplier += self.going_on(index, step) * (
                    self.added_revenue(move) + self.ceiling[index] - self.ceiling[target])
            move = self.best_move(row, cell)
        for j in range(self.counts.shape[0]):
            by_revenue_multiplier += by_multiplier[j] * self.staying[j]
        return by_revenue_multiplier

    def best_path(self):
        """(group, weight added, proportion stopped) for each step of the best path, up to LONGEST_PATH."""
        cdef int64_t row = 0, cell = 0
        cdef const Move* move = self.best_move(row, cell)
        steps = []
        while move != NULL and len(steps) < min(self.survival.depth, LONGEST_PATH):
            searching = self.searching[self.origin[row] + cell]
            row, cell = min(row + 1, self.last_row), cell + move.shift
            stopped = searching - self.searching[self.origin[row] + cell]
            steps.append((move.group, move.shift * self.cell_width, stopped))
            move = self.best_move(row, cell)
        return steps

    def completions(self, int64_t row):
        """For market share: `completion` at its highest within each cell of a row."""
        cdef int64_t cell
        cdef double seen
        cdef double[::1] gains = np.empty(self.high[row] - self.low[row] + 1)
        for cell in range(self.low[row], self.high[row] + 1):
            seen = cell * self.cell_width
            gains[cell - self.low[row]] = self.completion_in(
                row, cell, seen, 0.0, payoff(self.survival.objective, seen, 0.0))
        return np.asarray(gains) + self.rounding

    def prune(self, double floor):
        """Drops what no path with net value + Σ λ · count above `floor` uses, at the last sweep's λ.

        If the deadline comes first, the table is of no further use.
        """
        cdef int64_t row, index
        self.pruning_floor = floor - self.multiplier_sum - self.rounding
        with nogil:
            for index in range(3 * BLOCK):
                self.departing[index] = -INFINITY
            self.departing[BLOCK] = self.leaving[self.origin[0]]
            for row in range(self.last_row):
                if self.deadline.reached():
                    break
                self.prune_row(row)
            self.choose_moves()

    cdef void arrive_part(self, int64_t part) noexcept nogil:
        cdef int64_t row = self.row, blocks = self.end_block - self.first_block, block, cell, lane
        # `departing` starts one block before the first block of its row, and so does `arriving`.
        cdef int64_t departing_origin = self.origin[row] - (self.block_of(row, self.low[row]) - 1) * BLOCK
        cdef double* best
        cdef bint is_alive
        cdef Step step
        cdef bint too_late = self.parts > 16 and self.deadline.reached()
        for block in range(self.first_block + blocks * part // self.parts,
                           self.first_block + blocks * (part + 1) // self.parts):
            best, is_alive = &self.arriving[(block - self.first_block + 1) * BLOCK], False
            for lane in range(BLOCK):
                best[lane] = -INFINITY
                is_alive |= self.value[block * BLOCK + lane] > -INFINITY
            cell = block * BLOCK - self.origin[row + 1]
            if is_alive and not too_late and self.aim(
                    &step, row, cell, between(self.menu, cell - self.high[row], cell + BLOCK - 1 - self.low[row])):
                step.before = &self.departing[0] + departing_origin + cell
                self.kernel.look_back(&step, best, self.pruning_floor, &self.live[row, 0])

    cdef void prune_row(self, int64_t row) noexcept nogil:
        """Prunes the moves of `row` and the cells of the next, and sets `departing` for that row."""
        cdef int64_t following = row + 1, origin = self.origin[following]
        cdef int64_t group, cell, index, old_start, start, low = FAR, high = -1
        cdef bint is_tail = self.has_tail and following == self.last_row
        cdef double path_value
        self.menu = self.list_moves(row, 0, FAR, &self.menus[0, 0])
        for group in range(self.live.shape[1]):
            self.live[row, group] = 0
        self.spread(row, following, arrive_task)
        old_start = (self.first_block - 1) * BLOCK
        for cell in range(self.high[following], self.low[following] - 1, -1):
            index = origin + cell
            path_value = self.arriving[index - old_start]
            if path_value + self.value[index] > self.pruning_floor:
                low, high = cell, max(high, cell)
            else:
                path_value = -INFINITY
                if not is_tail:  # paths reach the tail's cells from the tail as well
                    self.leaving[index] = self.ending[index] = self.value[index] = -INFINITY
            self.arriving[index - old_start] = path_value + self.leaving[index]
        if high < 0:
            low = high = self.low[following]
        if is_tail:
            high = self.high[following]
            for index in range(origin + self.low[following], origin + low):
                self.leaving[index] = self.ending[index] = self.value[index] = -INFINITY
        self.close_blocks(following)
        self.low[following], self.high[following] = low, high

        start = (self.block_of(following, low) - 1) * BLOCK
        for index in range(start, origin + high + BLOCK):
            self.departing[index - start] = (
                self.arriving[index - old_start] if origin + low <= index <= origin + high else -INFINITY)
