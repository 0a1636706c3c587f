"""Arrays and hash tables that grow within a budget of memory and time."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from ._control cimport Deadline


cdef extern from "_platform.h" nogil:
    double monotonic_seconds()
    int64_t shared_read(int64_t* counter)
    int64_t shared_add(int64_t* counter, int64_t amount)

# Handing memory back to the system takes time too, and that must fit within the time limit.
cdef double SECONDS_TO_FREE_A_BYTE = 1e-10
cdef int64_t SLOTS_BETWEEN_CHECKS = 16384


@cython.final
cdef class Budget:
    """The memory and time that one enumeration may use.

    Nothing is handed back before the end, so whether memory runs out does not depend on the threads.
    """

    def __init__(self, int64_t allowed, Deadline deadline):
        self.allowed = allowed
        self.deadline = deadline

    @property
    def out_of_memory(self):
        return self.refusals > 0

    def reserve(self, int64_t size):
        """Counts bytes that the caller allocates. False if they do not fit."""
        if self.used + size > self.allowed:
            self.refusals += 1
            return False
        self.used += size
        return True

    cdef bint spent(self) noexcept nogil:
        if monotonic_seconds() + SECONDS_TO_FREE_A_BYTE * shared_read(&self.used) >= self.deadline.end_time:
            shared_add(&self.deadline.is_reached, 1)
        return self.deadline.reached() or shared_read(&self.refusals) > 0

    cdef bint grow(self, DynamicArray* rows, int64_t capacity) noexcept nogil:
        """Makes room for at least `capacity` rows."""
        cdef void* data = NULL
        cdef int64_t extra
        if capacity <= rows.capacity:
            return True
        capacity = max(capacity, rows.capacity + rows.capacity // 2)
        extra = (capacity - rows.capacity) * rows.size
        if shared_add(&self.used, extra) <= self.allowed:
            data = realloc(rows.data, capacity * rows.size)
        if data == NULL:
            shared_add(&self.used, -extra)
            shared_add(&self.refusals, 1)
            return False
        rows.data, rows.capacity = <char*>data, capacity
        return True

    cdef bint grow_index(self, HashTable* table) noexcept nogil:
        cdef int64_t number, cleared = 0, slots = max(4, 2 * table.index.count)
        table.index.size = sizeof(int64_t)
        if not self.grow(&table.index, slots):
            return False
        table.index.count = slots
        while cleared < slots:
            if cleared and self.spent():
                return False
            memset(row_at(&table.index, cleared), 0, min(slots, SLOTS_BETWEEN_CHECKS) * sizeof(int64_t))
            cleared += SLOTS_BETWEEN_CHECKS
        for number in range(table.rows.count):
            if (number + 1) % (1 + SLOTS_BETWEEN_CHECKS // table.words) == 0 and self.spent():
                return False
            slot_of(table, <const uint64_t*>row_at(&table.rows, number))[0] = number + 1
        return True


cdef void free_rows(DynamicArray* rows) noexcept nogil:
    free(rows.data)
    rows.data, rows.count, rows.capacity = NULL, 0, 0


cdef void clear_table(HashTable* table) noexcept nogil:
    if table.rows.count:
        memset(table.index.data, 0, table.index.count * sizeof(int64_t))
        table.rows.count = 0
