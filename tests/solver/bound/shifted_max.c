/* Runs every kernel that this processor supports on random steps, beside the portable one.
 * Prints each kernel's name, its number of disagreements, and the number of moves that it found useful.
 * The numbers are short binary fractions, so fused multiply-adds must agree to the last bit. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "_shifted_max.h"

enum { REACH = 70, CELLS = BLOCK + 2 * REACH, MOVES = 24, TRIALS = 2000 };

static double number(void) { return rand() % 256 / 64.0; }

static double number_or_dead(void) { return rand() % 4 ? number() : -INFINITY; }

int main(void) {
    Kernel kernels[3];
    for (int k = 0, count = supported_kernels(kernels); k < count; k++) {
        long disagreements = 0, useful_moves = 0;
        srand(1);
        for (int trial = 0; trial < TRIALS; trial++) {
            double rows[6][CELLS], best[2][2][BLOCK];
            uint8_t useful[2][MOVES] = {{0}};
            Move moves[MOVES];
            for (int row = 0; row < 6; row++)
                for (int cell = 0; cell < CELLS; cell++) rows[row][cell] = row < 4 ? number() : number_or_dead();
            for (int j = 0; j < MOVES; j++)
                moves[j] = (Move){rand() % REACH, number(), rand() % 8 ? number() : INFINITY, j};
            Step step = {.searching = rows[0] + REACH, .payoff = rows[1] + REACH, .before = rows[4] + REACH,
                         .after = rows[5] + REACH, .moves = moves, .count = trial % MOVES};
            if (rand() % 2) step.surely = rows[2] + REACH, step.own_payoff = rows[3] + REACH; /* revenue */
            for (int cell = 0; cell < BLOCK; cell++)
                best[0][0][cell] = best[0][1][cell] = best[1][0][cell] = best[1][1][cell] = number_or_dead();

            const double floor = 8 + 4 * number();
            for (int side = 0; side < 2; side++) {
                kernels[side * k].look_ahead(&step, best[side][0]);
                kernels[side * k].look_back(&step, best[side][1], floor, useful[side]);
            }
            disagreements += memcmp(best[0], best[1], sizeof best[0]) || memcmp(useful[0], useful[1], MOVES);
            for (int j = 0; j < MOVES; j++) useful_moves += useful[1][j];
        }
        printf("%s %ld %ld\n", kernels[k].name, disagreements, useful_moves);
    }
    return 0;
}
