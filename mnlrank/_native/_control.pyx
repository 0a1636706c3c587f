"""Stopping and spreading the work of nogil kernels."""

import threading

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t


cdef extern from "_platform.h" nogil:
    double monotonic_seconds()
    int64_t shared_read(int64_t* counter)
    void shared_write(int64_t* counter, int64_t value)
    int64_t shared_add(int64_t* counter, int64_t amount)
    bint shared_claim(int64_t* counter, int64_t ticket)
    void back_off(int64_t attempts)

cdef extern from "pythread.h" nogil:
    unsigned long PyThread_get_thread_ident()

cdef double POLL_SECONDS = 0.02


@cython.final
cdef class Deadline:
    """Tells kernels when to give up: after `seconds`, on Ctrl-C, or when `poll` returns True."""

    def __init__(self, double seconds, poll=None):
        self.end_time = monotonic_seconds() + seconds
        self.next_poll = monotonic_seconds() + POLL_SECONDS
        self.owner = PyThread_get_thread_ident()
        self.poll = poll

    cdef bint reached(self) noexcept nogil:
        cdef double now = monotonic_seconds()
        if now >= self.end_time:
            shared_write(&self.is_reached, 1)
        elif PyThread_get_thread_ident() == self.owner and now >= self.next_poll:
            self.next_poll = now + POLL_SECONDS
            with gil:
                self.run_poll()
        return shared_read(&self.is_reached)

    cdef void run_poll(self) noexcept:
        try:
            PyErr_CheckSignals()
            if self.poll is not None and self.poll():
                self.stop()
        except BaseException as error:
            # An exception cannot cross a kernel. It waits until check() is next called.
            self.error = error
            self.stop()

    def stop(self):
        shared_write(&self.is_reached, 1)

    def check(self):
        """Whether the deadline is reached. Raises what interrupted a kernel, if anything did."""
        cdef bint is_reached = self.reached()
        if self.error is not None:
            error, self.error = self.error, None
            raise error
        return is_reached


@cython.final
cdef class ThreadPool:
    """Python threads that share nogil loops. A hand-over takes about a microsecond.

    The threads start with the first loop and end with close(), so none outlives a run or a fork.
    """

    def __init__(self, int threads, Deadline deadline):
        self.threads = threads
        self.deadline = deadline
        self.workers = []

    cdef void run(self, Task task, void* context, int64_t count) noexcept nogil:
        cdef int64_t index, attempts = 0
        if self.threads == 1 or count == 1:
            for index in range(count):
                task(context, index, 0)
            return
        if not self.started:
            with gil:
                self.start()
        self.task, self.context, self.front, self.back = task, context, 0, count
        shared_write(&self.end, self.end + count)
        while shared_read(&self.finished) < self.end:
            if not self.take_task(0):
                attempts += 1
                back_off(attempts)
                if attempts > 1000:
                    self.deadline.reached()  # only this thread can notice Ctrl-C

    cdef bint take_task(self, int worker) noexcept nogil:
        cdef int64_t ticket = shared_read(&self.claimed)
        if ticket >= shared_read(&self.end):
            return False
        if shared_claim(&self.claimed, ticket):
            # Workers take tasks from opposite ends, so each tends to keep its part of the data in its cache.
            if worker % 2:
                self.task(self.context, shared_add(&self.back, -1), worker)
            else:
                self.task(self.context, shared_add(&self.front, 1) - 1, worker)
            shared_add(&self.finished, 1)
        return True

    cdef void start(self) noexcept:
        self.started = True
        try:
            for worker in range(1, self.threads):
                thread = threading.Thread(target=self.serve, args=(worker,), daemon=True)
                thread.start()
                self.workers.append(thread)
        except RuntimeError:
            pass  # the system has no more threads to give, and any number will do
        except BaseException as error:
            self.deadline.error = error
            self.deadline.stop()

    def serve(self, int worker):
        cdef int64_t attempts = 0
        with nogil:
            while not shared_read(&self.is_closed):
                attempts = 0 if self.take_task(worker) else attempts + 1
                if attempts:
                    back_off(attempts)

    def close(self):
        shared_write(&self.is_closed, 1)
        while self.workers:
            self.workers.pop().join()
