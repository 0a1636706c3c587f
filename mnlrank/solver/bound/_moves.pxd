# Lists of moves, and the kernels of _shifted_max.h that take them.

from libc.stdint cimport int64_t, uint8_t


cdef extern from "_shifted_max.h" nogil:
    enum: BLOCK

    ctypedef struct Move:
        int64_t shift
        double amount, multiplier
        int64_t group

    ctypedef struct Step:
        const double* searching
        const double* surely
        const double* own_payoff
        const double* before
        const double* payoff
        const double* after
        const Move* moves
        int64_t count

    ctypedef struct Kernel:
        const char* name
        void (*look_ahead)(const Step* step, double* best) noexcept nogil
        void (*look_back)(const Step* step, double* best, double floor, uint8_t* useful) noexcept nogil

    int supported_kernels(Kernel* kernels)


cdef struct Menu:  # moves by ascending shift
    Move* moves
    int64_t count


cdef struct Slopes:
    double least, most


cdef inline int64_t first_from(Menu menu, int64_t shift) noexcept nogil:
    cdef int64_t half, first = 0, span = menu.count + 1
    if span == 1 or shift <= menu.moves[0].shift:
        return 0
    if shift > menu.moves[menu.count - 1].shift:
        return menu.count
    while span > 1:
        half = span // 2
        first += half if menu.moves[first + half - 1].shift < shift else 0
        span -= half
    return first


cdef inline Menu between(Menu menu, int64_t least, int64_t most) noexcept nogil:
    """The moves with shifts from `least` to `most`."""
    cdef int64_t first = first_from(menu, least)
    return Menu(menu.moves + first, max(first_from(menu, most + 1) - first, 0))


cdef inline double gain_at(const Move* move, double slope) noexcept nogil:
    return slope * move.amount - move.multiplier


cdef inline Menu cheapest(Menu menu) noexcept nogil:
    """Keeps, in place, one move of each shift. Except for revenue, they differ only in their multiplier."""
    cdef int64_t j, kept = 0
    for j in range(menu.count):
        if kept == 0 or menu.moves[j].shift != menu.moves[kept - 1].shift:
            kept += 1
        elif menu.moves[j].multiplier >= menu.moves[kept - 1].multiplier:
            continue
        menu.moves[kept - 1] = menu.moves[j]
    return Menu(menu.moves, kept)


cdef inline Menu upper_envelope(Menu menu, Slopes slopes) noexcept nogil:
    """For revenue: drops, in place, moves that are not the best of their shift at any slope in this range.

    Moves of one shift lead to the same cell, so they differ only in the line slope · amount - multiplier. They come
    by rising amount, so each line overtakes the earlier ones from the right (Andrew's monotone chain).
    """
    cdef int64_t j, first = 0, kept = 0
    cdef Move move
    for j in range(menu.count):
        move = menu.moves[j]
        if kept and move.shift != menu.moves[kept - 1].shift:
            first = kept
        if kept > first and gain_at(&move, slopes.most) <= gain_at(&menu.moves[kept - 1], slopes.most):
            continue
        while kept > first and (gain_at(&move, slopes.least) >= gain_at(&menu.moves[kept - 1], slopes.least) or (
                kept > first + 1 and is_under(&menu.moves[kept - 1], &menu.moves[kept - 2], &move))):
            kept -= 1
        menu.moves[kept] = move
        kept += 1
    return Menu(menu.moves, kept)


cdef inline bint is_under(const Move* middle, const Move* left, const Move* right) noexcept nogil:
    """Whether the middle line is under the other two where they cross, and so under one of them everywhere."""
    cdef double crossing = (right.multiplier - left.multiplier) / (right.amount - left.amount)
    return gain_at(middle, crossing) <= gain_at(left, crossing)
