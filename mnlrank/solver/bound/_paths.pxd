from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

cimport cython

from mnlrank._core cimport sum_blur
from mnlrank._native cimport ThreadPool, Deadline, Task
from mnlrank.solver.run cimport SurvivalFunction

from ._moves cimport Kernel, Menu, Move, Slopes, Step


@cython.final
cdef class PathTable:
    cdef SurvivalFunction survival
    cdef Deadline deadline
    cdef ThreadPool pool
    cdef Kernel kernel

    cdef double cell_width, cells_per_weight  # powers of two
    cdef int64_t last_row
    cdef bint has_tail  # the last row stands for all later positions, instead of ending the page
    cdef bint is_revenue

    # Row p holds cells low[p]..high[p], and cell c is at index origin[p] + c of the arrays below.
    # Rows fill whole blocks, and a block of dead cells lies between two rows.
    cdef int64_t[::1] low, high, origin
    cdef double[::1] searching, payoff  # G, and the payoff at the upper edge; for revenue, Y
    cdef double[::1] leaving  # the part of a move's value that all moves share; -inf if none may leave
    cdef double[::1] ending  # 0 if a path may end here, or -inf
    cdef double[::1] value  # V; -inf in a dead cell
    cdef uint8_t[::1] is_open  # per block: whether any move may leave it
    # For revenue; see _cells.pyx.
    cdef double[::1] surely, promise, ceiling  # who goes on even at the upper edge; X; C
    cdef double tilt, max_revenue_multiplier
    cdef const double[::1] margins  # (groups,)
    cdef double[::1] staying  # (groups,) what staying in a cell of the tail can gain, per unit of μ

    cdef Move[::1] moves  # by ascending shift, and then for revenue by ascending amount
    cdef Menu leading
    cdef int32_t[::1] chosen  # row p's live moves are chosen[first_chosen[p]:end_chosen[p]]
    cdef int64_t[::1] first_chosen, end_chosen
    cdef Move[:, ::1] menus  # per worker, and one for `leading`
    cdef uint8_t[:, ::1] live  # (rows, groups)
    cdef const double[::1] counts  # (groups,)
    cdef double[::1] multipliers  # (groups,) of the last sweep
    cdef readonly double revenue_multiplier  # μ of the last sweep

    cdef double magnitude  # of the largest term, for the allowance for rounding
    cdef readonly double multiplier_sum, rounding
    cdef readonly int64_t work  # cells times moves in the last sweep

    # The loop that the thread pool is running: blocks first_block..end_block of row `row`, in `parts` parts.
    cdef int64_t row, first_block, end_block, parts
    cdef Menu menu  # of that row, where all parts share it
    cdef int64_t[:, ::1] works  # per worker, a cache line apart
    cdef double[::1] arriving, departing  # best value of a path to each cell of two rows, when pruning
    cdef double pruning_floor

    cdef int64_t block_of(self, int64_t row, int64_t cell) noexcept nogil
    cdef bint choose_moves(self) noexcept nogil
    cdef void close_blocks(self, int64_t row) noexcept nogil
    cdef int64_t first_move_from(self, int64_t row, int64_t shift) noexcept nogil
    cdef Menu list_moves(self, int64_t row, int64_t least, int64_t most, Move* room) noexcept nogil
    cdef void find_leading_moves(self) noexcept nogil
    cdef Menu list_leading_moves(self, int64_t row, int64_t least, int64_t most, Slopes slopes, int worker
                                 ) noexcept nogil
    cdef Slopes slopes_in(self, int64_t first_index, int64_t end_index) noexcept nogil
    cdef Menu best_for(self, Menu menu, int64_t first_index, int64_t end_index) noexcept nogil
    cdef int64_t aim(self, Step* step, int64_t row, int64_t cell, Menu menu) noexcept nogil
    cdef void spread(self, int64_t row, int64_t cells_of, Task task) noexcept nogil
    cdef void solve_part(self, int64_t part, int worker) noexcept nogil
    cdef void start_tail_part(self, int64_t part) noexcept nogil
    cdef bint solve_tail(self) noexcept nogil
    cdef void set_multipliers(self, const double[::1] multipliers) noexcept nogil
    cdef double solve(self, const double[::1] multipliers, double revenue_multiplier) noexcept nogil
    cdef double added_revenue(self, const Move* move) noexcept nogil
    cdef void set_revenue_multiplier(self, double revenue_multiplier) noexcept nogil
    cdef double going_on(self, int64_t index, double step) noexcept nogil
    cdef double value_via(self, int64_t index, int64_t target, const Move* move) noexcept nogil
    cdef const Move* best_move(self, int64_t row, int64_t cell) noexcept nogil
    cdef double slopes(self, double* by_multiplier) noexcept nogil
    cdef void arrive_part(self, int64_t part) noexcept nogil
    cdef void prune_row(self, int64_t row) noexcept nogil

    cdef inline double completion(self, int64_t placed, double seen, double cumulative_revenue, double held
                                  ) noexcept nogil:
        """What the rest of the page can gain after a prefix with the payoff `held`, less its products' multipliers."""
        cdef int64_t row = min(placed, self.last_row)
        # It answers for every order of the prefix's products, so it reads each cell that their sum can be in.
        cdef double gain = -INFINITY, blur = sum_blur(placed, seen), least = (seen - blur) * self.cells_per_weight
        if least > self.high[row] + 1:  # its cell may not even fit an integer
            return gain
        cdef int64_t cell, first = <int64_t>least
        if first == least:  # on an edge, it is in the cell below too
            first -= 1
        for cell in range(first, <int64_t>((seen + blur) * self.cells_per_weight) + 1):
            gain = max(gain, self.completion_in(row, cell, seen, cumulative_revenue, held))
        return gain

    cdef inline double completion_in(self, int64_t row, int64_t cell, double seen, double cumulative_revenue,
                                     double held) noexcept nogil:
        cdef int64_t index = self.origin[row] + cell
        if cell < self.low[row] or cell > self.high[row]:
            return -INFINITY
        # V counts from the payoff that the cell promises, and this prefix may have less.
        cdef double gain = self.value[index] + self.searching[index] * (self.payoff[index] - held)
        if self.is_revenue:
            gain += self.searching[index] * self.revenue_multiplier * (
                cumulative_revenue + self.tilt * ((cell + 1) * self.cell_width - seen))
        return gain
