/* ---- The nearest point of a region whose literals couple several outputs (polytope.rs) ---- */

/* The least power of ten that takes `size` to `target`, or the greatest that a double holds exactly. */
static double decimal_scale(double size, double target) {
    double power = 1.0;
    while (power < 1e22 && size * power < target) power *= 10.0;
    return power;
}

/* A request to solve from: an infinite one becomes a far one, beyond any finite end of its cell. */
static double finite_request(double request, const double cell[2]) {
    const double end = fabs(cell[request > 0.0]);
    return isfinite(request) ? request : copysign(larger(1e9, end < 1e150 ? 2.0 * end : 0.0), request);
}

static bool is_point_allowed_and_whole(struct workspace *w) {
    if (!is_point_allowed(w)) return false;
    EACH_OUTPUT(index) if (GROUP.outputs[index].is_whole && w->point[index] != round(w->point[index])) return false;
    return true;
}

/* Sets the point to the real values that are nearest to the origin. A solve from far away loses digits, so it is repeated. */
static bool solve_relaxed(struct workspace *w, struct tightening tightening) {
    for (int refinement = 0; refinement < 24; refinement++) {
        double moved = 0.0, size = 1e-9;
        if (!solve_active_set(w, tightening)) return false;
        EACH_OUTPUT(index) {
            moved = larger(moved, fabs(w->point[index] - w->origin[index]));
            size = larger(size, fabs(w->point[index]));
            w->origin[index] = w->point[index];
        }
        if (moved <= 100.0 * size) break;
    }
    return true;
}

/* Drops the noise in the last digits, so that a solution of 0.5 is not released as 0.49999999999999994. */
static bool try_rounded(struct workspace *w) {
    double size = 0.0, scale;
    EACH_OUTPUT(index) if (w->cell[index][0] < w->cell[index][1]) size = larger(size, fabs(w->point[index]));
    scale = decimal_scale(size, 1e12);
    copy_values(w, w->direction, w->point);
    EACH_OUTPUT(index) {
        const double power = GROUP.outputs[index].is_whole ? 1.0 : scale, tidy = round(w->point[index] * power) / power;
        if (w->point[index] != w->request[index]) w->point[index] = smaller(larger(tidy + 0.0, w->cell[index][0]), w->cell[index][1]);
    }
    if (is_point_allowed(w)) return true;
    copy_values(w, w->point, w->direction);
    return false;
}

/* Moves one output after another by a few doubles. */
static bool try_neighbours(struct workspace *w) {
    EACH_OUTPUT(index) {
        const double point = w->point[index];
        double below = point, above = point;
        for (int distance = 0; distance < 8 && !GROUP.outputs[index].is_whole; distance++) {
            w->point[index] = below = larger(next_down(below), w->cell[index][0]);
            if (is_point_allowed_and_whole(w)) return true;
            w->point[index] = above = smaller(next_up(above), w->cell[index][1]);
            if (is_point_allowed_and_whole(w)) return true;
        }
        w->point[index] = point;
    }
    return false;
}

/* Changes the last digits of the point until every comparison holds on it as written. */
static bool polish(struct workspace *w, struct tightening tightening) {
    static const double margins[5] = {4e-16, 1e-14, 1e-12, 1e-10, 4e-9};
    if (try_rounded(w) || is_point_allowed_and_whole(w)) return true;
    for (int at = 0; at < 5; at++) {
        tightening.margin = margins[at];
        if (solve_active_set(w, tightening) && is_point_allowed_and_whole(w)) return true;
    }
    /* A set with no interior has no room for a margin, and only some of its points have doubles. */
    copy_values(w, w->point, w->origin);
    return try_neighbours(w);
}

/* Halves the cell of each whole output until it is one number, and leaves out the halves that are too far off. */
static bool branch_on_whole_outputs(struct workspace *w, struct tightening tightening) {
    struct { double whole[2], untried[2]; uint32_t output; bool has_untried; } splits[MAX_SPLITS + 1];
    int depth = 0;
    bool is_found = false;
    for (;;) {
        EACH_OUTPUT(index) w->origin[index] = finite_request(w->request[index], w->cell[index]);
        if (solve_relaxed(w, tightening) && (!is_found || is_nearer(w, w->point, w->solution))) {
            uint32_t open = 0u;
            while (open < GROUP.output_count && !(GROUP.outputs[open].is_whole && w->cell[open][0] < w->cell[open][1])) open++;
            if (open < GROUP.output_count && depth < MAX_SPLITS) {
                double *cell = w->cell[open];
                const double middle = floor(midpoint(cell[0], cell[1])), inner_ends[2] = {middle + 1.0, middle};
                const int kept = w->point[open] > middle + 0.5;
                for (int side = 0; side < 2; side++) splits[depth].whole[side] = splits[depth].untried[side] = cell[side];
                cell[1 - kept] = inner_ends[1 - kept];
                splits[depth].untried[kept] = inner_ends[kept];
                splits[depth].output = open;
                splits[depth++].has_untried = true;
                continue;
            }
            if (polish(w, tightening)) {
                copy_values(w, w->solution, w->point);
                is_found = true;
            }
        }
        for (; depth > 0; depth--) {
            const bool has_untried = splits[depth - 1].has_untried;
            const double *cell = has_untried ? splits[depth - 1].untried : splits[depth - 1].whole;
            for (int side = 0; side < 2; side++) w->cell[splits[depth - 1].output][side] = cell[side];
            splits[depth - 1].has_untried = false;
            if (has_untried) break;
        }
        if (depth == 0) {
            if (is_found) copy_values(w, w->point, w->solution);
            return is_found;
        }
    }
}

/* Sets the point to the nearest row of the region, if it has one. The box is placed, and the literals are listed. */
static bool solve_coupled(struct workspace *w, const struct level *level) {
    /* A set that is narrower than the gap of its strict bounds gets a smaller gap. Only facets can do without one. */
    static const double gaps[3] = {STRICT_GAP, 1e-3 * STRICT_GAP, 0.0};
    int gap_count = 1;
    if (!GROUP.is_coupled) return false;
    for (uint32_t at = 0u; at < w->listed; at++) if (is_strict(w, w->literals[at])) gap_count = 2;
#if HAS_PLANT
    if (w->required_bounds > 0u) gap_count = 3;
#endif
    EACH_OUTPUT(index) {
        struct literal literal;
        bool is_read = gap_count == 3;
        for (uint32_t at = 0u; at < w->listed; at++) is_read = is_read || factor_of(w, w->literals[at], index) != 0.0;
        for (uint32_t at = 0u; at < ceiling_count(w); at++) {
            is_read = is_read || (!isnan(ceiling_at(w, at, &literal)) && factor_of(w, literal, index) != 0.0);
        }
        w->cell[index][0] = is_read ? smaller(w->limits[index][0].target, w->point[index]) : w->point[index];
        w->cell[index][1] = is_read ? larger(w->limits[index][1].target, w->point[index]) : w->point[index];
    }
    for (int at = 0; at < gap_count; at++) {
        const struct tightening tightening = {level, gaps[at], 0.0};
        if (branch_on_whole_outputs(w, tightening)) return true;
    }
    return false;
}
