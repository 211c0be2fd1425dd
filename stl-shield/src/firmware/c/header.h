#ifndef NAME_H
#define NAME_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Call NAME_step this often. */
#define NAME_PERIOD_NANOSECONDS INT64_C($period_nanos)
#define NAME_PERIOD_SECONDS $period_seconds

/* The index of each signal in `values`, and their number. */
enum {
$signals
};

#if HAS_TEXTS
/* The value that stands for each text of an input. */
enum {
$texts
};

#endif
/* The index of each rule for NAME_rule_status, and their number. */
enum {
$rules
};

/* The bits of a status. NAME_rule_status gives CORRECTED, LOST and VIOLATED, whatever the kind of the rule. */
enum {
    NAME_CORRECTED = 1,          /* an output differs from its request */
    NAME_LOST = 2,               /* a rule can no longer be met, whatever follows; its violation may come later */
    NAME_VIOLATED = 4,           /* this tick violates a rule */
    NAME_TRY_MISSED = 8,         /* this tick misses a try */
    NAME_ASSUMPTION_BROKEN = 16, /* this tick breaks an assumption, so the rules are not sure to hold */
    NAME_WAITING = 32            /* some signal has had no sample yet, so no tick has run */
};

#if HAS_SUMS
/* A sum that is never rounded: a number of 66 digits to the base 2^32, in which a digit may overflow into 64 bits. */
struct NAME_sum {
    uint64_t digits[66];
    int64_t infinite[2];
    uint32_t lowest, end;
};

#endif
/* All that the shield remembers. Its members are private. It has no pointers, so it may be copied. */
typedef struct {
    double samples[$signal_slots];
#if HAS_RELEASED
    double released[$signal_slots];
#endif
#if HAS_TERMS
    double history[$history_slots];
#endif
#if HAS_SUMS
    struct NAME_sum sums[$sum_slots];
#endif
#if HAS_TERMS || HAS_MODELS
    uint64_t ticks;
#endif
    uint32_t words[$word_slots];
    uint8_t statuses[$rule_slots];
} NAME_state;

/* Puts `state` into the state before the first tick. Call it before the first step, and to start again. */
void NAME_init(NAME_state *state);

/* Runs one tick, corrects the outputs in `values` in place, and returns the status.
 *
 * `values` has NAME_SIGNALS entries. A NaN is no sample: the signal's latest sample holds, or its model advances it,
 * and that is written in its place. Until every signal has had a sample, the status is NAME_WAITING, and each output
 * is its initial value, or the value of its range that is nearest to 0.
 *
 * A `bool` input is true unless it is 0, and an `int` input is rounded. */
int NAME_step(NAME_state *state, double *values);

/* What the last step did to one rule, try or assumption: whether it caused a correction, is lost, or was violated. */
int NAME_rule_status(const NAME_state *state, int rule);

#ifdef __cplusplus
}
#endif

#endif
