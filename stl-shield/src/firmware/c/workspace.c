/* ---- One group in one tick (workspace.rs, memory.rs, diagram.rs, range.rs) ---- */

#if HAS_SEARCH
/* What a search keeps for each measure that reads an output. */
struct measure_scratch {
    uint32_t words[2][2]; /* the least and greatest word on this path: for what is required, and for a missed piece */
#if HAS_PROGRAMS
    double sides[2];        /* its two sides with every output at 0 */
    struct limit limits[2]; /* the limit that each side of a comparison puts on its one output */
    bool has_sides, has_limit[2];
#endif
#if HAS_COUPLED
    /* For each side of a plane that was missed: how large the outputs' share of the miss may be, or NaN. */
    double ceilings[2], point_ceilings[2], best_ceilings[2];
#endif
};

/* One side of one cut of a measure. A soft one belongs to a piece that is to be missed by as little as possible. */
struct literal {
    uint32_t measure, cut;
    bool is_above, is_soft;
};

/* A node at which the search chose a side, and what that choice changed. */
struct frame {
    struct limit limits[2];
    double nearest;
    uint32_t diagram, node, words[2], output;
    bool has_untried, untried;
};

#endif
#if HAS_COUPLED || HAS_PLANT
/* By how much something may be missed: the sum of two parts, which may be of very different size. */
struct level {
    double offset, above_offset;
};

#endif
#if HAS_PLANT
/* Facets of a plant that the row must meet, each with a share of its terms to spare. */
struct required_bound {
    struct slice facets;
    double margin;
    struct level level;
};

#endif
struct workspace {
    NAME_state *state;
    double *row; /* the search tries values of the outputs in it */
    uint32_t *words;
#if !HAS_ONE_GROUP
    const struct group *group;
#endif
    double request[MAX_OUTPUTS];
#if HAS_SEARCH
    struct limit reach[MAX_OUTPUTS][2]; /* the interval that its range and its rate leave each output */
    double range[MAX_OUTPUTS][2];       /* what the rules that were missed, and a plant, leave of that */
    double targets[MAX_OUTPUTS][2];
    double chosen[MAX_OUTPUTS];          /* the nearest row that meets all that has been required so far */
    struct limit limits[MAX_OUTPUTS][2]; /* the box of the present path, and its point that is nearest to the request */
    double nearest[MAX_OUTPUTS];
    double point[MAX_OUTPUTS], point_range[MAX_OUTPUTS][2]; /* the row being tried, and those that come as close */
    double best[MAX_OUTPUTS], best_range[MAX_OUTPUTS][2];
    double solution[MAX_OUTPUTS];
    struct measure_scratch measures[MAX_MEASURES];
    struct literal literals[4 * MAX_MEASURES];
    struct frame frames[MAX_FRAMES];
    uint32_t links[MAX_LINKS]; /* the diagrams that the row must satisfy; the inactive ones have not made it move */
    uint32_t listed, required, inactive;
#endif
#if HAS_COUPLED
    double cell[MAX_OUTPUTS][2], origin[MAX_OUTPUTS];
    double shift[MAX_OUTPUTS], normal[MAX_OUTPUTS], direction[MAX_OUTPUTS], coefficient[MAX_OUTPUTS];
    double basis[MAX_OUTPUTS][MAX_OUTPUTS], coordinates[MAX_OUTPUTS][MAX_OUTPUTS];
    bool has_ceilings;
#endif
#if HAS_COUPLED && HAS_PLANT
    struct required_bound bounds[MAX_BOUNDS];
    uint32_t required_bounds;
#endif
};

#if HAS_ONE_GROUP
#define GROUP (*((void)w, &groups[0]))
#else
#define GROUP (*w->group)
#endif
#define EACH_OUTPUT(index) for (uint32_t index = 0u; index < GROUP.output_count; index++)
#define FREE_MEASURES (GROUP.measure_count - GROUP.fixed_measures)

#if HAS_PROGRAMS
/* Works out the sides of a comparison, or what a sum adds, in the order in which it was written. */
static void run(NAME_state *state, uint32_t program, const double *row, double sides[3]) {
    (void)state;
    (void)row;
    sides[0] = sides[1] = sides[2] = 0.0;
    switch (program) {
$programs
    default:
        break;
    }
}

#endif
static uint32_t follow(const struct node *node, const uint32_t *words) {
    const uint32_t word = words[node->word];
    return node->next[node->bound == 0u ? word >> node->bit & 1u : word >= node->bound];
}

/* The value of a diagram, for the row that was measured last. */
static uint32_t value_of(const struct workspace *w, uint32_t link) {
    while (link < GROUP.node_count) {
        NAME_COUNT(1u);
        link = follow(&GROUP.nodes[link], w->words);
    }
    return link - LEAF(0u);
}

static bool holds(const struct workspace *w, uint32_t diagram) {
    return value_of(w, diagram) != 0u;
}

static uint32_t cuts_below(const struct workspace *w, struct slice cuts, double value) {
    uint32_t low = cuts.start, high = cuts.end;
    for (uint32_t left = 2u * (high - low) + 1u; left > 0u; left /= 2u) NAME_COUNT(1u);
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2u;
        if (GROUP.cuts[middle].above.edge <= value) low = middle + 1u;
        else high = middle;
    }
    return low - cuts.start;
}

/* The word of a measure that is a comparison. */
static uint32_t word_of(struct workspace *w, const struct measure *measure) {
    double sides[3];
    run(w->state, measure->program, w->row, sides);
    return relation_holds(measure->relation, sides) ? 0u : 1u;
}

/* Sets the words of the measures from the one with index `first` on. */
static void measure_from(struct workspace *w, uint32_t first) {
    for (uint32_t index = first; index < GROUP.measure_count; index++) {
        const struct measure *measure = &GROUP.measures[index];
#if HAS_PROGRAMS
        if (measure->relation != CUTS) {
            w->words[index] = word_of(w, measure);
            continue;
        }
#endif
        w->words[index] = cuts_below(w, measure->cuts, w->row[measure->signal]);
    }
}

/* Puts a value for each output into the row. */
static void write_row(struct workspace *w, const double *values) {
    EACH_OUTPUT(index) w->row[GROUP.outputs[index].signal] = values[index];
}

static void copy_values(const struct workspace *w, double *to, const double *from) {
    EACH_OUTPUT(index) to[index] = from[index];
}

static bool are_equal(const struct workspace *w, const double *one, const double *other) {
    EACH_OUTPUT(index) if (one[index] != other[index]) return false;
    return true;
}

/* Whether the row `one` is nearer to the request than the `other`.
 *
 * It sums the differences of the squared distances, so a far request does not drown what tells the two apart. The way
 * towards an infinite request counts before all else, unless it is only the gap inside a strict bound. */
static bool is_nearer(const struct workspace *w, const double *one, const double *other) {
    double infinite = 0.0, finite = 0.0;
    EACH_OUTPUT(index) {
        const double weight = GROUP.outputs[index].weight, request = w->request[index];
        const double change = weight * (one[index] / 2.0 - other[index] / 2.0);
        if (!isinf(request)) {
            if (change != 0.0) finite += change * weight * ((one[index] / 2.0 + other[index] / 2.0) - request);
        } else if (!(fabs(one[index] - other[index]) <= 2.0 * STRICT_GAP * larger(fabs(one[index]), 1.0))) {
            infinite += request > 0.0 ? -change : change;
        }
    }
    return infinite != 0.0 ? infinite < 0.0 : finite < 0.0;
}

/* The value in an interval that is nearest to `wanted`. */
static double placed(double wanted, const struct limit ends[2], bool is_whole) {
    const int near = wanted < ends[0].edge ? 0 : 1;
    if (ends[0].edge <= wanted && wanted <= ends[1].edge) {
        const bool is_kept = !is_whole || wanted == ends[0].edge || wanted == ends[1].edge;
        return is_kept || wanted == truncated(wanted) ? wanted : round(wanted);
    }
    /* An interval that is narrower than the gap of a strict bound gives its closed end, or else its middle. */
    if (ends[0].edge <= ends[near].target && ends[near].target <= ends[1].edge) return ends[near].target;
    if (ends[0].edge <= ends[1 - near].target && ends[1 - near].target <= ends[1].edge) return ends[1 - near].target;
    return midpoint(ends[0].edge, ends[1].edge);
}

static struct limit farthest(const struct output *output, double from, double step) {
    const double reached = from + step, size = larger(fabs(from), step);
    struct limit limit = {reached, reached};
    if (!output->is_whole) {
        /* A ramp of 0.1 is to pass through 0.3, and not through 0.30000000000000004. */
        const double tidy = truncated(reached * output->step_scale + copysign(0.5, reached)) / output->step_scale;
        if (fabs(tidy - reached) <= 2.0 * DBL_EPSILON * size && isfinite(step)) limit.target = tidy;
        limit.edge = reached + TOLERANCE * size;
    }
    return limit;
}

/* Narrows `ends` to what the rate of an output allows after the value `previous`. */
static void apply_rate(const struct output *output, double previous, struct limit ends[2]) {
    if (output->step_scale != 0.0 && !isnan(previous)) {
        const struct limit lower = farthest(output, -previous, output->steps[0]);
        const struct limit upper = farthest(output, previous, output->steps[1]);
        ends[0].edge = larger(output->low, -lower.edge);
        ends[0].target = larger(output->low, 0.0 - lower.target);
        ends[1].edge = smaller(output->high, upper.edge);
        ends[1].target = smaller(output->high, upper.target);
    }
}

/* Brings the request into the ranges and the rates, and measures the row. */
static void take_request(struct workspace *w) {
    NAME_COUNT(GROUP.output_count);
    EACH_OUTPUT(index) {
        const struct output *output = &GROUP.outputs[index];
#if HAS_SEARCH
        struct limit *ends = w->reach[index];
#else
        struct limit ends[2];
#endif
        ends[0].edge = ends[0].target = output->low;
        ends[1].edge = ends[1].target = output->high;
#if HAS_RATES
        apply_rate(output, w->state->released[output->signal], ends);
#endif
        w->request[index] = w->row[output->signal];
        w->row[output->signal] = placed(w->request[index], ends, output->is_whole);
    }
    measure_from(w, 0u);
}

static void mark(struct workspace *w, uint32_t rule, int bits) {
    w->state->statuses[rule] = (uint8_t)(w->state->statuses[rule] | bits);
}

/* Marks the rules that the request would lose. */
static void blame(struct workspace *w) {
    bool is_explained = false;
    for (uint32_t index = 0u; index < GROUP.blame_count; index++) {
        if (is_explained && GROUP.blame[index].is_joint) break;
        if (!holds(w, GROUP.blame[index].keeps)) {
            mark(w, GROUP.blame[index].rule, NAME_CORRECTED);
            is_explained = true;
        }
    }
}
