#include "NAME.h"

#include <float.h>
#include <math.h>

/* A comparison must round here exactly as it did when the shield was proved. */
#if defined(__FAST_MATH__) || DBL_MANT_DIG != 53 || FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0
#error "this needs IEEE 754 doubles, without -ffast-math and without excess precision"
#endif
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#else
#pragma STDC FP_CONTRACT OFF
#endif

/* Define this to be told of each operation that `stl check` counts. */
#ifndef NAME_COUNT
#define NAME_COUNT(operations) ((void)0)
#endif

#define INFINITE ((double)INFINITY)
#define NO_NUMBER ((double)NAN)
/* A strict bound is met this far inside, times the larger of 1 and the bound's size. */
#define STRICT_GAP 1e-9
/* An inexact equality, a `der`, a rate and a model hold within this share of their largest term. */
#define TOLERANCE 1e-9
/* What stands in for an infinite input in arithmetic. */
#define VERY_LARGE 1e100
/* An index that stands for none. */
#define NONE UINT32_MAX

/* The lengths of the arrays. */
enum {
$sizes
};

/* ---- The types of the tables ---- */

/* A decision diagram is a graph of tests. A link is the index of a node, or else a leaf with a value. */
#define LEAF(value) ($leaf | (value))
#define FAILS LEAF(0u)
#define HOLDS LEAF(1u)
/* The value of a leaf that tells a counter to count down, and to stop at 0. */
#define DECREMENT ($leaf - 1u)

/* Tests whether a counter is at least `bound`. With a bound of 0, it reads this `bit` of a delay line instead. */
struct node {
    $word_type word;
    uint8_t bit;
    $bound_type bound;
    $link_type next[2]; /* where to go if the test fails, and if it passes */
};

/* Some neighbouring entries of an array. */
struct slice {
    uint32_t start, end;
};

/* One end of an interval. A request may lie as far out as the edge, and a corrected value goes to the target. */
struct limit {
    double edge, target;
};

/* A constant threshold on a signal: the ends of the values on either side. */
struct cut {
    struct limit below, above;
};

/* A signal that may be corrected. */
struct output {
    double low, high, weight;
    double steps[2];   /* its largest fall and rise in a tick */
    double step_scale; /* a power of ten that makes those whole, or 0 if it has no rate */
    double start;      /* its value before the first tick, or NaN */
    uint32_t signal;
    bool is_whole;
};

enum relation { CUTS, BELOW, AT_MOST, NEARLY_AT_MOST };
enum shape { FIXED, BOUND, SQUARED_BOUND, PLANE };

/* Turns a row into a word: the number of cuts that a signal lies above, or 0 if a comparison holds and else 1. */
struct measure {
    enum relation relation;
    uint32_t signal;
    struct slice cuts;
#if HAS_SEARCH
    uint32_t program;
    enum shape shape; /* how it depends on the outputs */
    uint32_t output;  /* of a bound: its index in the group. Of a plane: the index of its first factor */
    uint32_t divisor; /* a column by which the factors are divided, as they are in a mean */
    double factor;    /* of a bound: that of its output in `left - right` */
#endif
};

/* One word of the monitor state: a counter, or up to 32 bits of a delay line. */
struct counter {
    uint32_t initial;
    uint32_t update;    /* a diagram that gives a counter's next value, or the bit that goes into the line */
    uint32_t line_mask; /* the bits that a line has, or 0 */
};

/* A reason why a request may not be allowed. A joint one is about a rule together with those before it. */
struct blame {
    uint32_t rule, keeps;
    bool is_joint;
};

#if HAS_SEARCH
/* One conjunct of a rule, a try or an assumption. */
struct part {
    uint32_t rule;
    uint32_t sure, possible; /* whether a row leaves it possible whatever the inputs do, and if they help */
    struct slice pieces;     /* what it asks of this row */
    struct slice pursuits;   /* what it will ask later of outputs that need time */
#if HAS_PLANT
    struct slice sets; /* the sets of the plant that it may ask for */
    uint32_t set;      /* a diagram that tells which applies */
#endif
};

#endif
#if HAS_TERMS
enum term_kind { EARLIER, SUM, ENDLESS_SUM, TICKS, TRUTH, AGE };

/* A value that depends on earlier ticks. It has a column of the row, after the signals. */
struct term {
    enum term_kind kind;
    uint32_t column;
    struct slice cells; /* its share of the history */
    uint32_t source;    /* the column or the signal that it reads, its program, or its diagram */
    uint32_t sum;
    double value; /* its value before the first tick, its most ticks, or the period in nanoseconds */
};

#endif
#if HAS_MODELS
struct factor {
    uint32_t signal;
    double factor;
};

/* A state of a plant. It is predicted to be within `spread` of the constant plus its terms on the row before. */
struct model {
    uint32_t signal, rule;
    struct slice terms;
    double constant, spread;
};

#endif
/* Rules that share outputs. Its diagrams read a word for each measure, and then one for each counter. */
struct group {
    uint32_t first_word, fixed_measures;
    uint32_t output_count, measure_count, counter_count, blame_count, node_count;
    const struct output *outputs;
    const struct measure *measures; /* those that read no output come first */
    const struct counter *counters;
    const struct blame *blame;
    const struct node *nodes;
    const struct cut *cuts;
    const double *factors;
#if HAS_CHOICES
    /* If its outputs have few values: a diagram with a bit for each row that is allowed, and the first of the rows. */
    uint32_t choice_count, allowed_choices, first_choice;
#endif
#if HAS_SEARCH
    uint32_t allowed; /* whether a row violates no rule, and leads to a state from which that stays possible */
    uint32_t rule_count, try_count;
    const struct part *rules, *tries;
    const uint32_t *pieces;
    bool is_coupled;
#endif
#if HAS_TERMS
    uint32_t term_count;
    const struct term *terms;
#endif
#if HAS_PLANT
    /* A facet bounds a sum of multiples of the outputs and the columns. They are stored one factor after another. */
    uint32_t facet_count, column_count, safe_set;
    const uint32_t *columns;
    const double *facets, *largest;
    const double *envelopes; /* for each whole batch of facets, the least and the greatest of each entry */
    const struct slice *bounds, *sets;
    bool has_plant;
#endif
};

/* ---- The tables ---- */

$tables
