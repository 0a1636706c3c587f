# What the kernels of other folders may cimport.

from mnlrank._native._containers cimport (
    Budget, HashTable, DynamicArray, clear_table, draft_key, find_or_add, free_rows, row_at, spare_row,
)
from mnlrank._native._control cimport ThreadPool, Deadline, Task
from mnlrank._native._random cimport scramble, unit_interval
