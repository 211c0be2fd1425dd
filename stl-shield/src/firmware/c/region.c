/* ---- The values of the outputs that one path through the diagrams allows (region.rs) ---- */

static const struct measure *measure_of(const struct workspace *w, uint32_t free_measure) {
    return &GROUP.measures[GROUP.fixed_measures + free_measure];
}

/* The greatest word of a measure. */
static uint32_t last_word(const struct measure *measure) {
    return measure->relation == CUTS ? measure->cuts.end - measure->cuts.start : 1u;
}

/* A literal is missed by this sign times `left - right`. */
static double sign_of(struct literal literal) {
    return literal.is_above ? -1.0 : 1.0;
}

/* Lists the literals of the present path that its box does not stand for: the soft ones, and those of planes. */
static void list_literals(struct workspace *w) {
    NAME_COUNT(FREE_MEASURES);
    w->listed = 0u;
    for (uint32_t measure = 0u; measure < FREE_MEASURES; measure++) {
        for (int soft = measure_of(w, measure)->shape == PLANE ? 0 : 1; soft < 2; soft++) {
            const uint32_t least = w->measures[measure].words[soft][0], greatest = w->measures[measure].words[soft][1];
            const struct literal below = {measure, greatest, false, soft == 1};
            const struct literal above = {measure, least - 1u, true, soft == 1};
            if (greatest < last_word(measure_of(w, measure))) w->literals[w->listed++] = below;
            if (least > 0u) w->literals[w->listed++] = above;
        }
    }
}

/* The factor of an output in `left - right` of a literal. */
static double factor_of(const struct workspace *w, struct literal literal, uint32_t output) {
    const struct measure *measure = measure_of(w, literal.measure);
    const double own = measure->output == output ? measure->factor : 0.0;
    const double factor = measure->shape == PLANE ? GROUP.factors[measure->output + output] : own;
    return measure->divisor == NONE ? factor : factor / w->row[measure->divisor];
}

/* The two sides of a comparison with every output at 0. */
static const double *sides_at_zero(struct workspace *w, uint32_t measure) {
    struct measure_scratch *scratch = &w->measures[measure];
    if (!scratch->has_sides) {
        double row[COLUMNS], sides[3];
        for (int column = 0; column < COLUMNS; column++) {
            row[column] = isinf(w->row[column]) ? copysign(VERY_LARGE, w->row[column]) : w->row[column];
        }
        EACH_OUTPUT(index) row[GROUP.outputs[index].signal] = 0.0;
        run(w->state, measure_of(w, measure)->program, row, sides);
        scratch->sides[0] = sides[0];
        scratch->sides[1] = sides[1];
        scratch->has_sides = true;
    }
    return scratch->sides;
}

/* `left - right` of a literal, with every output at 0. */
static double constant_of(struct workspace *w, struct literal literal) {
    const struct measure *measure = measure_of(w, literal.measure);
    const uint32_t cut = measure->cuts.start + literal.cut;
#if HAS_PROGRAMS
    if (measure->relation != CUTS) {
        const double *sides = sides_at_zero(w, literal.measure);
        return sides[0] - sides[1];
    }
#endif
    return 0.0 - (literal.is_above ? GROUP.cuts[cut].above.edge : GROUP.cuts[cut].below.edge);
}

/* Whether a literal holds as written, if its one output has this value. */
static bool holds_at(struct workspace *w, struct literal literal, const struct output *output, double value) {
    w->row[output->signal] = value;
    return isfinite(value) && word_of(w, measure_of(w, literal.measure)) == (literal.is_above ? 1u : 0u);
}

/* The limit that a comparison puts on one output. Solving for it rounds, so it is checked against the comparison. */
static struct limit moving_limit(struct workspace *w, struct literal literal, uint32_t index) {
    const struct measure *measure = measure_of(w, literal.measure);
    const struct output *output = &GROUP.outputs[index];
    const double factor = factor_of(w, literal, index), inwards = (factor > 0.0) == literal.is_above ? 1.0 : -1.0;
    const double *sides = sides_at_zero(w, literal.measure), linear = (sides[1] - sides[0]) / factor + 0.0;
    const double size = larger(fabs(linear), smaller(larger(fabs(sides[0]), fabs(sides[1])) / fabs(factor), VERY_LARGE));
    const double solved = measure->shape == SQUARED_BOUND ? copysign(sqrt(fabs(linear)), linear) : linear;
    const double request = placed(w->request[index], w->reach[index], output->is_whole);
    const double plain[4] = {0.0, output->low, output->high, w->state->released[output->signal]};
    const double start = output->is_whole ? round(solved) : solved;
    double stride = larger(size * DBL_EPSILON, output->is_whole ? 1.0 : DBL_MIN), edge = start, beyond;
    struct limit limit;
    /* The comparison may read other outputs that cancel out. They still round. */
    write_row(w, w->chosen);
    bool is_found = holds_at(w, literal, output, start);
    for (int nudge = 0; nudge < 20 && !is_found; nudge++) {
        edge = start + inwards * stride;
        is_found = holds_at(w, literal, output, edge);
        stride *= 4.0;
    }
    /* A proof often rests on one of these values being allowed, so a nudge must not jump over it. */
    for (int at = 0; at < 4; at++) {
        beyond = (edge - plain[at]) * inwards;
        if (is_found && beyond > 0.0 && beyond <= stride && holds_at(w, literal, output, plain[at])) edge = plain[at];
    }
    limit.edge = limit.target = is_found ? edge : inwards * INFINITE;
    /* Where another bound needs it, a part of the tolerance may be used. */
    if (measure->relation == NEARLY_AT_MOST && !literal.is_above && !output->is_whole && is_found) {
        const double lenient = edge - inwards * size * TOLERANCE / 4.0;
        limit.edge = holds_at(w, literal, output, lenient) ? lenient : edge;
    }
    if (!output->is_whole && (measure->relation == BELOW) != literal.is_above) {
        const double gapped = solved + inwards * STRICT_GAP * larger(fabs(solved), 1.0);
        limit.target = (gapped - limit.edge) * inwards > 0.0 ? gapped : limit.edge;
    }
    /* Rounding may let a request pass that lies a little beyond the limit. It needs no correction. */
    beyond = (limit.edge - request) * inwards;
    if (beyond > 0.0 && (beyond <= 1e-4 * size || !is_found) && holds_at(w, literal, output, request)) limit.edge = request;
    return limit;
}

/* Gives each output the whole of its range as its side of the box. It fails if one is empty. */
static bool open_box(struct workspace *w) {
    NAME_COUNT(GROUP.output_count);
    EACH_OUTPUT(index) {
        struct limit *ends = w->limits[index];
        ends[0].edge = w->range[index][0];
        ends[1].edge = w->range[index][1];
        ends[0].target = greater(ends[0].edge, w->targets[index][0]);
        ends[1].target = lesser(ends[1].edge, w->targets[index][1]);
        w->nearest[index] = placed(w->request[index], ends, GROUP.outputs[index].is_whole);
        if (!(ends[0].edge <= ends[1].edge)) return false;
    }
    return true;
}

static void place_in_box(struct workspace *w) {
    NAME_COUNT(GROUP.output_count);
    copy_values(w, w->point, w->nearest);
}

/* Narrows the box by a literal on one output. It fails if that leaves it empty. */
static bool tighten(struct workspace *w, struct literal literal, uint32_t output) {
    const struct measure *measure = measure_of(w, literal.measure);
    struct limit limit = {0.0, 0.0}, *ends = w->limits[output];
    bool is_lower = literal.is_above;
    if (measure->relation == CUTS) {
        const struct cut *cut = &GROUP.cuts[measure->cuts.start + literal.cut];
        limit = literal.is_above ? cut->above : cut->below;
#if HAS_PROGRAMS
    } else {
        struct measure_scratch *scratch = &w->measures[literal.measure];
        if (!scratch->has_limit[literal.is_above]) scratch->limits[literal.is_above] = moving_limit(w, literal, output);
        scratch->has_limit[literal.is_above] = true;
        limit = scratch->limits[literal.is_above];
        is_lower = (measure->factor > 0.0) == literal.is_above;
#endif
    }
    if (is_lower) {
        ends[0].edge = greater(ends[0].edge, limit.edge);
        ends[0].target = greater(ends[0].target, limit.target);
    } else {
        ends[1].edge = lesser(ends[1].edge, limit.edge);
        ends[1].target = lesser(ends[1].target, limit.target);
    }
    w->nearest[output] = placed(w->request[output], ends, GROUP.outputs[output].is_whole);
    return ends[0].edge <= ends[1].edge;
}

/* The outputs' share of what a literal is missed by at `values`. `size` becomes that of its largest term. */
static double moving_part(const struct workspace *w, struct literal literal, const double *values, double *size) {
    double sum = 0.0;
    *size = 0.0;
    EACH_OUTPUT(index) {
        const double term = sign_of(literal) * factor_of(w, literal, index) * values[index];
        sum += term;
        *size = larger(fabs(term), *size);
    }
    return sum;
}

static uint32_t ceiling_count(const struct workspace *w) {
    return w->has_ceilings ? 2u * FREE_MEASURES : 0u;
}

/* The ceiling with this index, or NaN. Each measure has two. `literal` becomes the one that it is for. */
static double ceiling_at(const struct workspace *w, uint32_t index, struct literal *literal) {
    const struct literal own = {index / 2u, 0u, index % 2u == 1u, true};
    *literal = own;
    return w->measures[index / 2u].ceilings[index % 2u];
}

/* Whether all that is required holds as written on the point of the outputs. */
static bool is_point_allowed(struct workspace *w) {
    write_row(w, w->point);
    NAME_COUNT(FREE_MEASURES);
#if HAS_PROGRAMS
    for (uint32_t index = 0u; index < FREE_MEASURES; index++) {
        const uint32_t *words = w->measures[index].words[0];
        const struct measure *measure = measure_of(w, index);
        if (measure->relation != CUTS && words[0] == words[1] && word_of(w, measure) != words[0]) return false;
    }
#endif
#if HAS_COUPLED
    for (uint32_t index = 0u; index < ceiling_count(w); index++) {
        struct literal literal;
        double size;
        const double ceiling = ceiling_at(w, index, &literal), moving = moving_part(w, literal, w->point, &size);
        if (!isnan(ceiling) && !(moving - ceiling <= 1e-12 * size)) return false;
    }
#endif
#if HAS_COUPLED && HAS_PLANT
    for (uint32_t index = 0u; index < w->required_bounds; index++) {
        if (!is_point_within(w, &w->bounds[index])) return false;
    }
#endif
    return true;
}
