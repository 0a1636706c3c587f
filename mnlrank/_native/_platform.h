/* The clock, atomics and waiting: all that the kernels need from the operating system. */
#ifndef MNLRANK_PLATFORM_H
#define MNLRANK_PLATFORM_H

#include <sched.h>
#include <stdint.h>
#include <time.h>

static inline double monotonic_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline int64_t shared_read(int64_t *counter) { return __atomic_load_n(counter, __ATOMIC_ACQUIRE); }

static inline void shared_write(int64_t *counter, int64_t value) {
    __atomic_store_n(counter, value, __ATOMIC_RELEASE);
}

/* Returns the new total. */
static inline int64_t shared_add(int64_t *counter, int64_t amount) {
    return __atomic_add_fetch(counter, amount, __ATOMIC_ACQ_REL);
}

/* Moves the counter from `ticket` to the next number, unless another thread has done so. */
static inline int shared_claim(int64_t *counter, int64_t ticket) {
    return __atomic_compare_exchange_n(counter, &ticket, ticket + 1, 0, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED);
}

/* Spins at first, as most waits last microseconds; then yields the core; then sleeps. */
static inline void back_off(int64_t attempts) {
    static const struct timespec nap = {0, 100000};
    if (attempts > 4000) {
        nanosleep(&nap, NULL);
    } else if (attempts > 2000) {
        sched_yield();
    } else {
#if defined(__x86_64__)
        __builtin_ia32_pause();
#elif defined(__aarch64__)
        __asm__ volatile("yield");
#endif
    }
}

#endif
