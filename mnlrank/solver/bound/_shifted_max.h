/* The inner loops of the bound, compiled once per instruction set and chosen at run time.
 *
 * A move from cell c of one row to cell c + shift of the next has the value
 *
 *     searching[c] * payoff[c + shift] - multiplier,
 *
 * and for revenue, with step = payoff[c + shift] + amount - own_payoff[c],
 *
 *     max(searching[c] * step, surely[c] * step) - multiplier.
 *
 * Both loops take its maximum over moves for BLOCK neighbouring cells, held in registers.
 * The file includes itself once for each version. */
#ifndef MNLRANK_SHIFTED_MAX_H
#define MNLRANK_SHIFTED_MAX_H

#include <stddef.h>
#include <stdint.h>

#define BLOCK 32

typedef struct {
    int64_t shift;
    double amount, multiplier;
    int64_t group;
} Move;

/* Rows are padded, so every shifted read is in range. `surely` is NULL except for revenue. */
typedef struct {
    const double *searching, *surely, *own_payoff, *before; /* at a cell of one row */
    const double *payoff, *after;                           /* at the cell of the same weight in the next */
    const Move *moves;
    int64_t count;
} Step;

typedef struct {
    const char *name;
    /* best[c] = max(best[c], value of a move out of c + after[c + shift]) */
    void (*look_ahead)(const Step *step, double *best);
    /* best[c] = max(best[c], before[c - shift] + value of a move into c). Sets useful[group] for each
     * move that, with after[c], exceeds `floor` somewhere. */
    void (*look_back)(const Step *step, double *best, double floor, uint8_t *useful);
} Kernel;

#define NAMED(name) name##_portable
#define TARGET
#define Vector double
#define LANES 1
#define LOAD(address) (*(address))
#define STORE(address, x) (*(address) = (x))
#define SPLAT(x) (x)
#define MULTIPLY_ADD(x, y, z) ((x) * (y) + (z))
#define MAX(x, y) ((x) > (y) ? (x) : (y))
#define ABOVE(x, y) ((x) > (y))
#include "_shifted_max.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define Vector __m256d
#define LANES 4
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define SPLAT _mm256_set1_pd
#define MULTIPLY_ADD _mm256_fmadd_pd
#define MAX _mm256_max_pd
#define ABOVE(x, y) _mm256_movemask_pd(_mm256_cmp_pd(x, y, _CMP_GT_OQ))
#include "_shifted_max.h"

#define NAMED(name) name##_avx512
#define TARGET __attribute__((target("avx512f")))
#define Vector __m512d
#define LANES 8
#define LOAD _mm512_loadu_pd
#define STORE _mm512_storeu_pd
#define SPLAT _mm512_set1_pd
#define MULTIPLY_ADD _mm512_fmadd_pd
#define MAX _mm512_max_pd
#define ABOVE(x, y) _mm512_cmp_pd_mask(x, y, _CMP_GT_OQ)
#include "_shifted_max.h"

#elif defined(__aarch64__)
#include <arm_neon.h>

#define NAMED(name) name##_neon
#define TARGET
#define Vector float64x2_t
#define LANES 2
#define LOAD vld1q_f64
#define STORE vst1q_f64
#define SPLAT vdupq_n_f64
#define MULTIPLY_ADD(x, y, z) vfmaq_f64(z, x, y)
#define MAX vmaxq_f64
#define Flags uint64x2_t
#define NO_FLAGS vdupq_n_u64(0)
#define ABOVE vcgtq_f64
#define ANY(flags) vmaxvq_u32(vreinterpretq_u32_u64(flags))
#include "_shifted_max.h"
#endif

/* Writes the kernels that this processor can run, fastest last, and returns their number. */
static inline int supported_kernels(Kernel kernels[3]) {
    int count = 0;
    kernels[count++] = (Kernel){"portable", look_ahead_portable, look_back_portable};
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        kernels[count++] = (Kernel){"avx2", look_ahead_avx2, look_back_avx2};
    if (__builtin_cpu_supports("avx512f"))
        kernels[count++] = (Kernel){"avx512", look_ahead_avx512, look_back_avx512};
#elif defined(__aarch64__)
    kernels[count++] = (Kernel){"neon", look_ahead_neon, look_back_neon}; /* every such processor has it */
#endif
    return count;
}

#elif defined(NAMED)

/* Which lanes passed a comparison. On x86 that is a bit mask; NEON keeps it in a vector until the end. */
#ifndef Flags
#define Flags int
#define NO_FLAGS 0
#define ANY(flags) (flags)
#endif

/* Four vectors at a time hide the latency of the maximum. */
#define EACH_VECTOR _Pragma("GCC unroll 4") for (int v = 0, c = first; v < 4; v++, c += LANES)

/* Inlined with a constant `is_revenue`, so that the other objectives pay nothing for it. */
#define SPECIALISED TARGET static inline __attribute__((always_inline))

SPECIALISED Vector NAMED(revenue)(Vector searching, Vector surely, Vector gain, Vector rest) {
    const Vector all_go_on = MULTIPLY_ADD(searching, gain, rest), some_stop = MULTIPLY_ADD(surely, gain, rest);
    return MAX(all_go_on, some_stop);
}

SPECIALISED void NAMED(ahead)(const Step *step, double *best, const int is_revenue) {
    for (int first = 0; first < BLOCK; first += 4 * LANES) {
        Vector searching[4], highest[4];
        EACH_VECTOR {
            searching[v] = LOAD(step->searching + c);
            highest[v] = LOAD(best + c);
        }
        for (const Move *move = step->moves, *end = move + step->count; move < end; move++) {
            const Vector amount = SPLAT(move->amount), multiplier = SPLAT(move->multiplier);
            const int64_t on = move->shift;
            EACH_VECTOR {
                const Vector payoff = LOAD(step->payoff + on + c);
                Vector path_value = LOAD(step->after + on + c) - multiplier;
                if (is_revenue)
                    path_value = NAMED(revenue)(searching[v], LOAD(step->surely + c),
                                           payoff + amount - LOAD(step->own_payoff + c), path_value);
                else
                    path_value = MULTIPLY_ADD(searching[v], payoff, path_value);
                highest[v] = MAX(highest[v], path_value);
            }
        }
        EACH_VECTOR STORE(best + c, highest[v]);
    }
}

SPECIALISED void NAMED(back)(const Step *step, double *best, double floor, uint8_t *useful,
                             const int is_revenue) {
    for (int first = 0; first < BLOCK; first += 4 * LANES) {
        Vector payoff[4], needed[4], highest[4];
        EACH_VECTOR {
            payoff[v] = LOAD(step->payoff + c);
            needed[v] = SPLAT(floor) - LOAD(step->after + c);
            highest[v] = LOAD(best + c);
        }
        for (const Move *move = step->moves, *end = move + step->count; move < end; move++) {
            const Vector amount = SPLAT(move->amount), multiplier = SPLAT(move->multiplier);
            const int64_t back = -move->shift;
            Flags passes = NO_FLAGS;
            EACH_VECTOR {
                const Vector searching = LOAD(step->searching + back + c);
                Vector path_value = LOAD(step->before + back + c) - multiplier;
                if (is_revenue)
                    path_value = NAMED(revenue)(searching, LOAD(step->surely + back + c),
                                           payoff[v] + amount - LOAD(step->own_payoff + back + c), path_value);
                else
                    path_value = MULTIPLY_ADD(searching, payoff[v], path_value);
                highest[v] = MAX(highest[v], path_value);
                passes |= ABOVE(path_value, needed[v]);
            }
            /* Other threads may set the same flag. Reading first keeps its cache line shared. */
            if (!__atomic_load_n(useful + move->group, __ATOMIC_RELAXED) && ANY(passes))
                __atomic_store_n(useful + move->group, 1, __ATOMIC_RELAXED);
        }
        EACH_VECTOR STORE(best + c, highest[v]);
    }
}

TARGET static void NAMED(look_ahead)(const Step *step, double *best) {
    step->surely ? NAMED(ahead)(step, best, 1) : NAMED(ahead)(step, best, 0);
}

TARGET static void NAMED(look_back)(const Step *step, double *best, double floor, uint8_t *useful) {
    step->surely ? NAMED(back)(step, best, floor, useful, 1) : NAMED(back)(step, best, floor, useful, 0);
}

#undef SPECIALISED
#undef EACH_VECTOR
#undef NAMED
#undef TARGET
#undef Vector
#undef LANES
#undef LOAD
#undef STORE
#undef SPLAT
#undef MULTIPLY_ADD
#undef MAX
#undef Flags
#undef NO_FLAGS
#undef ABOVE
#undef ANY
#endif
