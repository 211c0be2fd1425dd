/* ---- What the facets of a plant ask of the outputs (facets.rs) ---- */

/* A row meets a facet if it has this share of the facet's terms to spare. That covers the rounding of a plant's step. */
#define FACET_MARGIN 1e-13
/* So many facets share an envelope. */
#define FACET_BATCH 32u

/* The entry of a facet for one output or column, or its constant. */
static double entry(const struct workspace *w, uint32_t index, uint32_t facet) {
    return GROUP.facets[index * GROUP.facet_count + facet];
}

static double column_value(const struct workspace *w, uint32_t index) {
    return lesser(greater(w->row[GROUP.columns[index]], -VERY_LARGE), VERY_LARGE);
}

/* By how much a facet is missed with every output at 0. `size` becomes the sum of the sizes of its terms. */
static double facet_constant(const struct workspace *w, uint32_t facet, double *size) {
    double sum = -entry(w, GROUP.output_count + GROUP.column_count, facet);
    NAME_COUNT(GROUP.output_count + GROUP.column_count + 1u);
    *size = fabs(sum);
    for (uint32_t index = 0u; index < GROUP.column_count; index++) {
        const double term = entry(w, GROUP.output_count + index, facet) * column_value(w, index);
        sum += term;
        *size += fabs(term);
    }
    return sum;
}

static double beyond_level(const struct required_bound *bound, double constant) {
    return (constant - bound->level.offset) - bound->level.above_offset;
}

/* No facet's gap is as large as this. */
static double largest_gap(const struct workspace *w) {
    double sum = 0.0;
    for (uint32_t index = 0u; index < GROUP.column_count; index++) sum += GROUP.largest[index] * fabs(column_value(w, index));
    return 2.0 * STRICT_GAP * (sum + GROUP.largest[GROUP.column_count]);
}

static void clip_by(struct workspace *w, const struct required_bound *bound, uint32_t facet) {
    double size;
    const double excess = beyond_level(bound, facet_constant(w, facet, &size)), factor = entry(w, 0u, facet);
    double edge = 0.0 - (excess + bound->margin * size) / factor, target = 0.0 - (excess + STRICT_GAP * size) / factor;
    if (GROUP.outputs[0].is_whole) target = edge = factor > 0.0 ? floor(edge) : ceil(edge) + 0.0;
    if (factor > 0.0) {
        w->range[0][1] = lesser(w->range[0][1], edge);
        w->targets[0][1] = lesser(w->targets[0][1], target);
    } else {
        w->range[0][0] = greater(w->range[0][0], edge);
        w->targets[0][0] = greater(w->targets[0][0], target);
    }
}

static double most_of(const double ends[2], double value) {
    return greater(ends[0] * value, ends[1] * value);
}

/* No facet of the batch with this number is missed by more, anywhere in the output's range. */
static double worst_of_envelope(const struct workspace *w, uint32_t number) {
    const double *ends = &GROUP.envelopes[2u * number * (GROUP.column_count + 2u)];
    double worst = greater(most_of(ends, w->range[0][0]), most_of(ends, w->range[0][1])) - ends[2u * (GROUP.column_count + 1u)];
    for (uint32_t index = 0u; index < GROUP.column_count; index++) worst += most_of(&ends[2u * (index + 1u)], column_value(w, index));
    return worst;
}

/* Narrows the range of the group's only output to the values that meet `bound`. Most facets hold on all of it. */
static void clip(struct workspace *w, const struct required_bound *bound) {
    const double harmless = (bound->level.offset + bound->level.above_offset) - largest_gap(w);
    NAME_COUNT((bound->facets.end - bound->facets.start) * (GROUP.column_count + 2u));
    for (uint32_t start = bound->facets.start, end; start < bound->facets.end; start = end) {
        const double low = w->range[0][0], high = w->range[0][1];
        end = (start / FACET_BATCH + 1u) * FACET_BATCH;
        if (end > bound->facets.end) end = bound->facets.end;
        if (GROUP.envelopes && end - start == FACET_BATCH && worst_of_envelope(w, start / FACET_BATCH) < harmless) continue;
        for (uint32_t facet = start; facet < end; facet++) {
            const double factor = entry(w, 0u, facet);
            double worst = greater(factor * low, factor * high) - entry(w, 1u + GROUP.column_count, facet);
            for (uint32_t index = 0u; index < GROUP.column_count; index++) {
                worst += entry(w, 1u + index, facet) * column_value(w, index);
            }
            if (worst >= harmless) clip_by(w, bound, facet);
        }
    }
}

/* Whether the point of the outputs meets `bound`. */
static bool is_point_within(const struct workspace *w, const struct required_bound *bound) {
    for (uint32_t facet = bound->facets.start; facet < bound->facets.end; facet++) {
        double size, excess = beyond_level(bound, facet_constant(w, facet, &size));
        EACH_OUTPUT(index) {
            excess += entry(w, index, facet) * w->point[index];
            size += fabs(entry(w, index, facet) * w->point[index]);
        }
        if (!(excess + bound->margin * size <= 0.0)) return false;
    }
    return true;
}

/* Like `half_space`, for a facet that is to have this share of its terms to spare beyond its margin. */
static double facet_half_space(struct workspace *w, const struct required_bound *bound, uint32_t facet, double gap) {
    double size, excess = beyond_level(bound, facet_constant(w, facet, &size));
    EACH_OUTPUT(index) {
        w->normal[index] = entry(w, index, facet);
        excess += w->normal[index] * w->origin[index];
        /* A request far outside the range must not widen the gap. */
        size += fabs(w->normal[index] * lesser(greater(w->origin[index], w->cell[index][0]), w->cell[index][1]));
    }
    return excess + (bound->margin + gap) * size;
}
