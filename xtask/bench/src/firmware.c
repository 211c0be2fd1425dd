/* Times the shield of examples/steering.stl beside the same limiter written by hand, and prints rows of a table. */

#define _POSIX_C_SOURCE 200809L
#include "steering.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ROWS = 1000000, RUNS = 5, DELAY = 25 };
enum { ACTIVE = steering_signal_active, HANDS = steering_signal_hands, ASSIST = steering_signal_assist };

struct limiter {
    double last, past[DELAY];
    int oldest;
};

static double least(double a, double b) { return a < b ? a : b; }
static double most(double a, double b) { return a > b ? a : b; }
static double clamp(double value, double low, double high) { return most(low, least(value, high)); }

/* Narrows the ends to a wish, or to the end that is nearest to it. */
static void wish(double ends[2], double low, double high) {
    low = clamp(low, ends[0], ends[1]);
    ends[1] = clamp(high, ends[0], ends[1]);
    ends[0] = low;
}

/* It is a call, as the shield is. It handles no NaN, and does not tell which rule corrected. */
static __attribute__((noinline)) void limiter_step(struct limiter *it, double *values) {
    double ends[2] = {0.0, 0.0};
    if (values[ACTIVE] != 0.0) {
        ends[0] = most(most(least(it->last, 0.0) - 3.0, it->last - 7.0), -384.0);
        ends[1] = least(least(most(it->last, 0.0) + 3.0, it->last + 7.0), 384.0);
    }
    wish(ends, ceil(least(0.0, 2.0 * (values[HANDS] - 50.0) - 384.0)), floor(most(0.0, 2.0 * (values[HANDS] + 50.0) + 384.0)));
    wish(ends, it->past[it->oldest] - 112.0, it->past[it->oldest] + 112.0);
    values[ASSIST] = it->last = it->past[it->oldest] = clamp(round(values[ASSIST]), ends[0], ends[1]);
    it->oldest = (it->oldest + 1) % DELAY;
}

static double nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static double given[ROWS][steering_SIGNALS], shielded[ROWS][steering_SIGNALS], limited[ROWS][steering_SIGNALS];

/* The argument is a label for the rows on standard input. */
int main(int count, char **arguments) {
    double shield = INFINITY, hand = INFINITY, corrected = 0.0;
    if (count != 2 || fread(given, sizeof given, 1, stdin) != 1) return EXIT_FAILURE;
    for (int run = 0; run < RUNS; run++) {
        steering_state state;
        struct limiter limiter = {0};
        memcpy(shielded, given, sizeof given);
        memcpy(limited, given, sizeof given);
        steering_init(&state);
        const double start = nanoseconds();
        for (int row = 0; row < ROWS; row++) steering_step(&state, shielded[row]);
        const double middle = nanoseconds();
        for (int row = 0; row < ROWS; row++) limiter_step(&limiter, limited[row]);
        hand = least(hand, (nanoseconds() - middle) / ROWS);
        shield = least(shield, (middle - start) / ROWS);
    }
    for (int row = 0; row < ROWS; row++) {
        corrected += shielded[row][ASSIST] != given[row][ASSIST];
        if (shielded[row][ASSIST] != limited[row][ASSIST]) {
            fprintf(stderr, "row %d: the shield gives %g, and the limiter %g\n", row, shielded[row][ASSIST], limited[row][ASSIST]);
            return EXIT_FAILURE;
        }
    }
    printf("| %s | %.0f%% | %.0f | %.1f | %.0fx |\n", arguments[1], 100.0 * corrected / ROWS, shield, hand, shield / hand);
    return EXIT_SUCCESS;
}
