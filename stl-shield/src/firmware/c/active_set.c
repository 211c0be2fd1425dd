/* ---- The nearest point of some half-spaces, by the dual method of Goldfarb and Idnani (active_set.rs) ---- */

/* A unit normal that sticks out of the span of the active ones by less than this lies in it. */
#define DEPENDENT 1e-9

/* How the literals are turned into half-spaces. Without a level, the soft ones are left out. */
struct tightening {
    const struct level *level;
    double gap, margin;
};

static bool is_strict(const struct workspace *w, struct literal literal) {
    const enum relation relation = measure_of(w, literal.measure)->relation;
    return relation != CUTS && (relation == BELOW) != literal.is_above;
}

/* Sets the normal to that of a half-space, and `excess` to its excess at the origin. It fails if there is none.
 *
 * The first indices are the ends of the cells. The literals, the ceilings and the facets of a plant follow. */
static bool half_space(struct workspace *w, uint32_t index, struct tightening tightening, double *excess) {
    const uint32_t listed = index - 2u * GROUP.output_count;
    struct literal literal;
    double ceiling = NO_NUMBER, constant, moving, size;
    NAME_COUNT(GROUP.output_count);
    if (index < 2u * GROUP.output_count) {
        const double sign = index % 2u == 0u ? -1.0 : 1.0, end = w->cell[index / 2u][index % 2u];
        EACH_OUTPUT(at) w->normal[at] = at == index / 2u ? sign : 0.0;
        *excess = sign * (w->origin[index / 2u] - end);
        return fabs(end) < DBL_MAX;
    }
#if HAS_PLANT
    if (listed >= w->listed + ceiling_count(w)) {
        const uint32_t facet = listed - w->listed - ceiling_count(w);
        for (uint32_t at = 0u; at < w->required_bounds; at++) {
            if (w->bounds[at].facets.start <= facet && facet < w->bounds[at].facets.end) {
                *excess = facet_half_space(w, &w->bounds[at], facet, tightening.gap + tightening.margin);
                return true;
            }
        }
        return false;
    }
#endif
    if (listed < w->listed) {
        literal = w->literals[listed];
    } else {
        ceiling = ceiling_at(w, listed - w->listed, &literal);
        if (isnan(ceiling)) return false;
    }
    constant = sign_of(literal) * constant_of(w, literal);
    EACH_OUTPUT(at) w->normal[at] = sign_of(literal) * factor_of(w, literal, at);
    moving = moving_part(w, literal, w->origin, &size);
    if (!isnan(ceiling)) {
        *excess = moving - ceiling;
    } else if (literal.is_soft) {
        if (!tightening.level) return false;
        *excess = moving + (constant - tightening.level->offset) - tightening.level->above_offset;
    } else {
        const double gap = is_strict(w, literal) ? tightening.gap * larger(fabs(constant), 1.0) : 0.0;
        const double margin = tightening.margin * larger(larger(size, fabs(constant)), 1e-280);
        const bool is_equality = !literal.is_above && measure_of(w, literal.measure)->relation == NEARLY_AT_MOST;
        *excess = moving + constant + gap + (is_equality ? 0.0 : margin);
    }
    return true;
}

static double dot(const struct workspace *w, const double *one, const double *other) {
    double sum = 0.0;
    EACH_OUTPUT(index) sum += one[index] * other[index];
    return sum;
}

/* Makes the normal a unit one, and gives by how much the shifted point violates its half-space. */
static double with_unit_normal(struct workspace *w, double excess) {
    double length;
    EACH_OUTPUT(index) w->normal[index] /= GROUP.outputs[index].weight;
    length = sqrt(dot(w, w->normal, w->normal));
    EACH_OUTPUT(index) w->normal[index] /= length;
    return excess / length + dot(w, w->normal, w->shift);
}

/* The same, for the half-space with this index. It is 0 if there is none. */
static double unit_half_space(struct workspace *w, uint32_t index, struct tightening tightening) {
    double excess = 0.0;
    return half_space(w, index, tightening, &excess) ? with_unit_normal(w, excess) : 0.0;
}

static bool is_among(uint32_t index, const uint32_t *indices, uint32_t count) {
    for (uint32_t at = 0u; at < count; at++) if (indices[at] == index) return true;
    return false;
}

static uint32_t most_violated(struct workspace *w, struct tightening tightening, const uint32_t *actives, uint32_t active) {
    const uint32_t first_facet = 2u * GROUP.output_count + w->listed + ceiling_count(w);
    uint32_t found = NONE;
    double size = 0.0, weighted = 0.0, worst, violation;
    EACH_OUTPUT(index) {
        size = larger(size, fabs(w->shift[index]));
        weighted = larger(weighted, fabs(GROUP.outputs[index].weight * w->origin[index]));
    }
    /* Two half-spaces with one boundary differ by the rounding of the origin's terms. */
    worst = 1e-13 * size + (active == 0u ? 0.0 : 4.0 * DBL_EPSILON * weighted);
    for (uint32_t index = 0u; index < first_facet; index++) {
        const uint32_t output = index / 2u;
        if (output < GROUP.output_count) {
            violation = GROUP.outputs[output].weight * (w->origin[output] - w->cell[output][index % 2u]) + w->shift[output];
            violation = index % 2u == 0u ? -violation : violation;
        } else {
            violation = unit_half_space(w, index, tightening);
        }
        if (violation > worst && !is_among(index, actives, active)) {
            worst = violation;
            found = index;
        }
    }
#if HAS_PLANT
    for (const struct required_bound *bound = w->bounds; bound < w->bounds + w->required_bounds; bound++) {
        for (uint32_t facet = bound->facets.start; facet < bound->facets.end; facet++) {
            violation = with_unit_normal(w, facet_half_space(w, bound, facet, tightening.gap + tightening.margin));
            if (violation > worst && !is_among(first_facet + facet, actives, active)) {
                worst = violation;
                found = first_facet + facet;
            }
        }
    }
#endif
    return found;
}

/* Sets the direction to what is left of the normal beside the first vectors of the basis, and gives its length. */
static double orthogonalise(struct workspace *w, uint32_t columns) {
    NAME_COUNT(2u * GROUP.output_count * (columns + 1u));
    copy_values(w, w->direction, w->normal);
    for (uint32_t column = 0u; column < columns; column++) {
        const double along = dot(w, w->direction, w->basis[column]);
        EACH_OUTPUT(index) w->direction[index] -= along * w->basis[column][index];
        w->coefficient[column] = along;
    }
    return columns == GROUP.output_count ? 0.0 : sqrt(dot(w, w->direction, w->direction));
}

static void extend_basis(struct workspace *w, uint32_t column) {
    const double length = orthogonalise(w, column);
    EACH_OUTPUT(row) {
        w->basis[column][row] = w->direction[row] / length;
        w->coordinates[column][row] = row < column ? w->coefficient[row] : length;
    }
}

/* Writes the normal as a sum of the active normals, with a coefficient each, and a direction. Gives its length. */
static double split_normal(struct workspace *w, uint32_t active) {
    const double length = orthogonalise(w, active);
    for (uint32_t row = active; row-- > 0u;) {
        double later = 0.0;
        for (uint32_t at = row + 1u; at < active; at++) later += w->coordinates[at][row] * w->coefficient[at];
        w->coefficient[row] = (w->coefficient[row] - later) / w->coordinates[row][row];
    }
    return length;
}

/* Sets the point to the row that is nearest to the origin, and tells whether there is one. */
static bool solve_active_set(struct workspace *w, struct tightening tightening) {
    uint32_t actives[MAX_OUTPUTS] = {0u}, active = 0u, entering = NONE, half_spaces = 2u * GROUP.output_count + 4u * FREE_MEASURES;
    double multipliers[MAX_OUTPUTS] = {0.0}, multiplier = 0.0;
#if HAS_PLANT
    for (uint32_t at = 0u; at < w->required_bounds; at++) half_spaces += w->bounds[at].facets.end - w->bounds[at].facets.start;
#endif
    EACH_OUTPUT(index) w->shift[index] = 0.0;
    for (uint32_t iteration = 0u; iteration < 2u * half_spaces + 8u; iteration++) {
        uint32_t dropped = 0u;
        double violation, length, full, partial = INFINITE, step;
        if (entering == NONE) {
            entering = most_violated(w, tightening, actives, active);
            multiplier = 0.0;
        }
        if (entering == NONE) {
            EACH_OUTPUT(index) {
                const double value = w->origin[index] + w->shift[index] / GROUP.outputs[index].weight;
                w->point[index] = smaller(larger(value, w->cell[index][0]), w->cell[index][1]);
            }
            return true;
        }
        for (uint32_t column = 0u; column < active; column++) {
            (void)unit_half_space(w, actives[column], tightening);
            extend_basis(w, column);
        }
        violation = unit_half_space(w, entering, tightening);
        length = split_normal(w, active);
        full = length > DEPENDENT ? larger(violation, 0.0) / (length * length) : INFINITE;
        for (uint32_t column = 0u; column < active; column++) {
            if (w->coefficient[column] > DEPENDENT && multipliers[column] / w->coefficient[column] < partial) {
                partial = multipliers[column] / w->coefficient[column];
                dropped = column;
            }
        }
        step = smaller(full, partial);
        if (!isfinite(step)) return false;
        EACH_OUTPUT(column) {
            if (length > DEPENDENT) w->shift[column] -= step * w->direction[column];
            if (column < active) multipliers[column] -= step * w->coefficient[column];
        }
        multiplier += step;
        if (full <= partial) {
            actives[active] = entering;
            multipliers[active++] = multiplier;
            entering = NONE;
        } else {
            actives[dropped] = actives[--active];
            multipliers[dropped] = multipliers[active];
        }
    }
    return false;
}
