"""What all kernels share: deadlines, thread pools, containers and the prepared arrays.

`__init__.pxd` has the C side.
"""

from ._containers import Budget
from ._control import Deadline, ThreadPool
from ._cores import available_cores
from ._limits import MAX_THREADS, DeadlineReached, cancelled_by, deadline_after, thread_count, thread_pool
from ._prepared import Prepared

__all__ = [
    "MAX_THREADS",
    "Budget",
    "Deadline",
    "DeadlineReached",
    "Prepared",
    "ThreadPool",
    "available_cores",
    "cancelled_by",
    "deadline_after",
    "thread_count",
    "thread_pool",
]
