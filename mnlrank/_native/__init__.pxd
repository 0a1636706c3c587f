# What the kernels of other folders may cimport.

from mnlrank._native._containers cimport (
    Budget, HashTable, Rows, clear_table, draft_key, find_or_add, free_rows, row_at, spare_row,
)
from mnlrank._native._control cimport Crew, Limit, Task
from mnlrank._native._random cimport scramble, unit_interval
