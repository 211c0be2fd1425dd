/* ---- Keeping a plant's next state inside its sets, and steering it back (plant.rs) ---- */

/* The bounds that a part asks for at this tick. */
static struct slice bounds_of(const struct workspace *w, const struct part *part) {
    return part->sets.start == part->sets.end ? part->sets : GROUP.sets[part->sets.start + value_of(w, part->set)];
}

static enum outcome require_bound(struct workspace *w, struct required_bound bound) {
    const double range[2] = {w->range[0][0], w->range[0][1]}, targets[2] = {w->targets[0][0], w->targets[0][1]};
#if HAS_COUPLED
    if (GROUP.output_count > 1u) {
        w->bounds[w->required_bounds++] = bound;
        copy_values(w, w->point, w->chosen);
        if (is_point_within(w, &bound)) return MET;
        if (search(w, HOLDS, NONE)) return MOVED;
        w->required_bounds--;
        return IMPOSSIBLE;
    }
#endif
    clip(w, &bound);
    if (w->range[0][0] <= w->chosen[0] && w->chosen[0] <= w->range[0][1]) return MET;
    if (search(w, HOLDS, NONE)) return MOVED;
    for (int side = 0; side < 2; side++) {
        w->range[0][side] = range[side];
        w->targets[0][side] = targets[side];
    }
    return IMPOSSIBLE;
}

/* Whether some value that is left meets `bound`. If so the row moves there, but the bound is not listed as required. */
static bool can_meet(struct workspace *w, struct required_bound bound) {
    const bool is_met = require_bound(w, bound) != IMPOSSIBLE;
#if HAS_COUPLED
    if (is_met && GROUP.output_count > 1u) w->required_bounds--;
#endif
    return is_met;
}

/* Narrows the values to those that make the worst violation still to come as small as it can be, and gives that. */
static double approach_bound(struct workspace *w, struct slice facets) {
    struct required_bound bound = {facets, 0.0, {0.0, 0.0}};
    struct bisection search;
    double offset = 0.0, size;
    for (uint32_t facet = facets.start; facet < facets.end; facet++) offset = larger(offset, facet_constant(w, facet, &size));
    for (search = start_bisection(offset); next_level(&search);) {
        bound.level = search.level;
        *(can_meet(w, bound) ? &search.reached : &search.missed) = search.middle;
    }
    bound.level = search.level;
    (void)require_bound(w, bound);
    return offset + search.level.above_offset;
}

/* Narrows the values to those that keep the plant in the sets of all rules, and tells whether there are any. */
static bool require_safe_set(struct workspace *w) {
    for (uint32_t index = 0u; index < GROUP.rule_count; index++) {
        const struct slice bounds = bounds_of(w, &GROUP.rules[index]);
        for (uint32_t at = bounds.start; at < bounds.end; at++) {
            const struct required_bound bound = {GROUP.bounds[at], FACET_MARGIN, {0.0, 0.0}};
            const enum outcome outcome = require_bound(w, bound);
            if (outcome == IMPOSSIBLE) return false;
            if (outcome == MOVED) mark(w, GROUP.rules[index].rule, NAME_CORRECTED);
        }
    }
    return true;
}

/* Comes as close as it can to each bound that could not be kept, and tells whether one is missed by more than rounding. */
static bool steer(struct workspace *w, const struct part *part) {
    const struct slice bounds = bounds_of(w, part);
    bool is_outside = false;
    for (uint32_t at = bounds.start; at < bounds.end; at++) {
        struct required_bound bound = {GROUP.bounds[at], FACET_MARGIN, {0.0, 0.0}};
        if (can_meet(w, bound)) continue;
        /* A plant that rests on a bound can meet it, but with nothing to spare. */
        bound.margin = 0.0;
        const enum outcome outcome = require_bound(w, bound);
        if (outcome == IMPOSSIBLE && approach_bound(w, bound.facets) > largest_gap(w)) is_outside = true;
        if (outcome == MOVED || (outcome == IMPOSSIBLE && !are_equal(w, w->chosen, w->request))) mark(w, part->rule, NAME_CORRECTED);
    }
    return is_outside;
}

static void report_unsafe(struct workspace *w) {
    if (GROUP.safe_set != NONE) mark(w, GROUP.safe_set, NAME_LOST | NAME_VIOLATED);
}

/* Reports each rule and try that the measured states violate. No choice of this row can change that. */
static void judge_states(struct workspace *w) {
    for (uint32_t index = 0u; index < GROUP.rule_count + GROUP.try_count; index++) {
        const struct part *part = index < GROUP.rule_count ? &GROUP.rules[index] : &GROUP.tries[index - GROUP.rule_count];
        if (part->sets.start != part->sets.end && violates(w, part)) {
            mark(w, part->rule, NAME_LOST | NAME_VIOLATED);
            if (index < GROUP.rule_count) report_unsafe(w);
        }
    }
}
