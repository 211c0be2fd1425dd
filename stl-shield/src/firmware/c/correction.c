/* ---- From a request to the row that is released (step.rs) ---- */

static void prepare_search(struct workspace *w) {
    EACH_OUTPUT(index) {
        w->chosen[index] = w->row[GROUP.outputs[index].signal];
        for (int side = 0; side < 2; side++) {
            w->range[index][side] = w->reach[index][side].edge;
            w->targets[index][side] = w->reach[index][side].target;
        }
    }
    for (uint32_t index = 0u; index < FREE_MEASURES; index++) {
        struct measure_scratch *scratch = &w->measures[index];
        scratch->words[0][0] = scratch->words[1][0] = 0u;
        scratch->words[0][1] = scratch->words[1][1] = last_word(measure_of(w, index));
#if HAS_PROGRAMS
        scratch->has_sides = scratch->has_limit[0] = scratch->has_limit[1] = false;
#endif
#if HAS_COUPLED
        scratch->ceilings[0] = scratch->ceilings[1] = NO_NUMBER;
#endif
    }
    w->required = w->inactive = 0u;
#if HAS_COUPLED
    w->has_ceilings = false;
#endif
#if HAS_COUPLED && HAS_PLANT
    w->required_bounds = 0u;
#endif
}

static enum outcome narrow(struct workspace *w, uint32_t diagram) {
    if (!holds(w, diagram)) return require(w, diagram) ? MOVED : IMPOSSIBLE;
    require_met(w, diagram);
    return MET;
}

/* Narrows the values to those that keep a part possible. If there are none, it is obeyed as far as it can be. */
static void keep(struct workspace *w, const struct part *part) {
    enum outcome outcome = narrow(w, part->sure);
    if (outcome == IMPOSSIBLE && part->possible != part->sure) outcome = narrow(w, part->possible);
    if (outcome == MOVED) mark(w, part->rule, NAME_CORRECTED);
    if (outcome != IMPOSSIBLE) return;
    mark(w, part->rule, NAME_LOST);
    for (uint32_t at = part->pieces.start; at < part->pursuits.end; at++) {
        outcome = narrow(w, GROUP.pieces[at]);
        if (outcome == MOVED || (outcome == IMPOSSIBLE && approach(w, GROUP.pieces[at]) && !are_equal(w, w->chosen, w->request))) {
            mark(w, part->rule, NAME_CORRECTED);
        }
    }
}

#if HAS_PLANT
/* Narrows the values by some parts, one rule after another, and tells whether a bound of the plant is missed.
 *
 * Within a rule, the bounds that can be kept come first. Otherwise the way back from one wall could break the speed
 * limit, and lead through the opposite wall. */
static bool keep_with_plant(struct workspace *w, const struct part *parts, uint32_t count) {
    bool is_outside = false;
    for (uint32_t start = 0u, end = 0u; start < count; start = end) {
        bool has_lost = false;
        for (; end < count && parts[end].rule == parts[start].rule; end++) {
            keep(w, &parts[end]);
            const struct slice bounds = bounds_of(w, &parts[end]);
            for (uint32_t at = bounds.start; at < bounds.end; at++) {
                const struct required_bound bound = {GROUP.bounds[at], FACET_MARGIN, {0.0, 0.0}};
                const enum outcome outcome = require_bound(w, bound);
                if (outcome == MOVED) mark(w, parts[end].rule, NAME_CORRECTED);
                if (outcome == IMPOSSIBLE) has_lost = true;
            }
        }
        for (uint32_t index = start; has_lost && index < end; index++) is_outside = steer(w, &parts[index]) || is_outside;
    }
    return is_outside;
}

#endif
static void judge_if_lost(struct workspace *w, const struct part *part) {
    if ((w->state->statuses[part->rule] & NAME_LOST) != 0 && violates(w, part)) mark(w, part->rule, NAME_VIOLATED);
}

/* Narrows the values by the rules, and then by each try. If no row keeps all rules, they are taken one by one. */
static void choose(struct workspace *w, bool is_allowed) {
    uint32_t rules;
    prepare_search(w);
    if (is_allowed) require_met(w, GROUP.allowed);
    else blame(w);
    rules = is_allowed || require(w, GROUP.allowed) ? 0u : GROUP.rule_count;
#if HAS_PLANT
    const bool misses_safe_set = rules == 0u && GROUP.has_plant && !require_safe_set(w);
    if (misses_safe_set) {
        rules = GROUP.rule_count;
        write_row(w, w->request);
        take_request(w);
        prepare_search(w);
    }
    bool is_outside = keep_with_plant(w, GROUP.rules, rules);
    /* A rule on the outputs that gives way to a bound on the states shows, too, that the plant is outside. */
    for (uint32_t index = 0u; misses_safe_set && index < rules; index++) {
        if ((w->state->statuses[GROUP.rules[index].rule] & NAME_LOST) != 0) is_outside = true;
    }
    if (is_outside) report_unsafe(w);
    (void)keep_with_plant(w, GROUP.tries, GROUP.try_count);
    if (GROUP.has_plant) judge_states(w);
#else
    for (uint32_t index = 0u; index < rules; index++) keep(w, &GROUP.rules[index]);
    for (uint32_t index = 0u; index < GROUP.try_count; index++) keep(w, &GROUP.tries[index]);
#endif
    for (uint32_t index = 0u; index < rules; index++) judge_if_lost(w, &GROUP.rules[index]);
    for (uint32_t index = 0u; index < GROUP.try_count; index++) judge_if_lost(w, &GROUP.tries[index]);
}

/* The first output whose request is infinite, and that nothing has bounded. */
static uint32_t first_unbounded(const struct workspace *w) {
    EACH_OUTPUT(index) {
        const double request = w->request[index], end = request > 0.0 ? GROUP.outputs[index].high : GROUP.outputs[index].low;
        const double far = GROUP.is_coupled ? 1e9 / 100.0 : VERY_LARGE / 1e20;
        if (isinf(request) && fabs(end) == DBL_MAX && (request > 0.0 ? w->chosen[index] : -w->chosen[index]) >= far) return index;
    }
    return NONE;
}

/* Leaves a request that meets everything as it is, and otherwise searches for the nearest row. */
static void correct(struct workspace *w) {
    const bool is_allowed = holds(w, GROUP.allowed);
    bool is_final = is_allowed;
#if HAS_PLANT
    is_final = is_final && !GROUP.has_plant;
#endif
    EACH_OUTPUT(index) is_final = is_final && isfinite(w->request[index]);
    for (uint32_t index = 0u; index < GROUP.try_count; index++) is_final = is_final && holds(w, GROUP.tries[index].possible);
    if (is_final) return;
    choose(w, is_allowed);
    /* An infinite request that nothing bounds is replaced by the value released last. */
    for (uint32_t round = 0u, index; round < GROUP.output_count && (index = first_unbounded(w)) != NONE; round++) {
        const double last = w->state->released[GROUP.outputs[index].signal];
        w->request[index] = isnan(last) ? 0.0 : last;
        write_row(w, w->request);
        take_request(w);
        choose(w, holds(w, GROUP.allowed));
    }
}
