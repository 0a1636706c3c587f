from libc.stdint cimport int64_t

# One task of a parallel loop. `worker` is below ThreadPool.threads, and no two running tasks share it.
# Which worker gets a task varies, so it may select scratch space but must not affect results.
ctypedef void (*Task)(void* context, int64_t index, int worker) noexcept nogil


cdef class Deadline:
    cdef double end_time, next_poll
    cdef int64_t is_reached
    cdef unsigned long owner
    cdef object poll, error

    # Safe on any thread, and costs one clock reading. Call it at least every few milliseconds.
    cdef bint reached(self) noexcept nogil
    cdef void run_poll(self) noexcept


cdef class ThreadPool:
    cdef readonly int threads
    cdef Deadline deadline
    cdef list workers
    cdef bint started
    cdef Task task
    cdef void* context
    # Tickets number the tasks of all loops in one sequence: finished <= claimed <= end.
    cdef int64_t claimed, finished, end, is_closed
    cdef int64_t front, back  # the tasks of this loop that nobody has taken

    # Runs task(context, i, worker) for each i below `count`, and returns when all have finished.
    # Only the thread that made the pool may call it.
    cdef void run(self, Task task, void* context, int64_t count) noexcept nogil
    cdef bint take_task(self, int worker) noexcept nogil
    cdef void start(self) noexcept
