from libc.stdint cimport int64_t, uint64_t

from ._control cimport Deadline
from ._random cimport scramble


cdef struct DynamicArray:  # a growing array: set `size` and zero the rest. Growing may move it.
    char* data
    int64_t size, count, capacity  # bytes in a row; rows in use; rows allocated

cdef struct HashTable:  # rows that start with distinct keys, in the order of their arrival
    DynamicArray rows
    DynamicArray index  # open addressing, at most half full; a slot holds 0, or 1 + the number of a row
    int64_t words  # the length of a key


cdef class Budget:
    cdef Deadline deadline
    cdef int64_t allowed, refusals
    cdef readonly int64_t used

    # All are safe on any thread. After one has failed, its rows or table can only be freed.
    cdef bint spent(self) noexcept nogil
    cdef bint grow(self, DynamicArray* rows, int64_t capacity) noexcept nogil
    cdef bint grow_index(self, HashTable* table) noexcept nogil


cdef void free_rows(DynamicArray* rows) noexcept nogil
cdef void clear_table(HashTable* table) noexcept nogil


cdef inline void* row_at(const DynamicArray* rows, int64_t number) noexcept nogil:
    return rows.data + number * rows.size


cdef inline void* spare_row(Budget budget, DynamicArray* rows) noexcept nogil:
    """The row after the last one in use, or NULL if the budget has no room for it."""
    if rows.count == rows.capacity and not budget.grow(rows, rows.count + 1):
        return NULL
    return row_at(rows, rows.count)


cdef inline uint64_t* draft_key(Budget budget, HashTable* table) noexcept nogil:
    """Where to write a key before calling find_or_add, or NULL if the budget is spent."""
    if 2 * table.rows.count >= table.index.count and not budget.grow_index(table):
        return NULL
    return <uint64_t*>spare_row(budget, &table.rows)


cdef inline int64_t* slot_of(const HashTable* table, const uint64_t* key) noexcept nogil:
    """The slot of the index that holds `key`, or else the empty one where it belongs."""
    cdef int64_t* slots = <int64_t*>table.index.data
    cdef const uint64_t* other
    cdef uint64_t probe = 0
    cdef int64_t word
    for word in range(table.words):
        probe = scramble(probe + key[word] + 1)
    while True:
        probe &= table.index.count - 1
        if slots[probe] == 0:
            return slots + probe
        other = <const uint64_t*>row_at(&table.rows, slots[probe] - 1)
        for word in range(table.words):
            if other[word] != key[word]:
                break
        else:
            return slots + probe
        probe += 1


cdef inline void* find_or_add(HashTable* table, bint* added) noexcept nogil:
    """What follows the key in the row that has the drafted key. In a new row, that is not yet set."""
    cdef int64_t* slot = slot_of(table, <const uint64_t*>row_at(&table.rows, table.rows.count))
    added[0] = slot[0] == 0
    if added[0]:
        table.rows.count += 1
        slot[0] = table.rows.count
    return <uint64_t*>row_at(&table.rows, slot[0] - 1) + table.words
