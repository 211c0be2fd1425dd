/* ---- The values in one region that come closest to a piece of a rule (closest.rs) ---- */

/* By how much a row misses a piece, as an exact sum. An input may be so large that an output adds nothing to it. */
struct shortfall {
    double large, small;
};

/* `a + b`, or none if that is negative. */
static struct shortfall shortfall_of(double a, double b) {
    const double sum = a + b, from_b = sum - a, error = (a - (sum - from_b)) + (b - from_b);
    const struct shortfall shortfall = {sum > 0.0 ? sum : 0.0, sum > 0.0 && isfinite(error) ? error : 0.0};
    return shortfall;
}

static bool is_less(struct shortfall a, struct shortfall b) {
    return a.large < b.large || (a.large == b.large && a.small < b.small);
}

/* Narrows `ends` to where `line[0] * value + line[1]` is at most `level`. It always keeps `inside`. */
static void narrow_ends(double ends[2], struct shortfall level, const double line[2], double inside, bool is_whole) {
    const double bound = ((level.large - line[1]) + level.small) / line[0] + 0.0;
    if (line[0] > 0.0) ends[1] = smaller(ends[1], larger(is_whole ? floor(bound) : bound, inside));
    else ends[0] = larger(ends[0], smaller(is_whole ? ceil(bound) : bound, inside));
}

/* Sets `line` to the slope and the constant of what a literal is missed by, if it is a soft one on `output`. */
static bool soft_line(struct workspace *w, uint32_t index, uint32_t output, double line[2]) {
    const struct literal literal = w->literals[index];
    NAME_COUNT(1u);
    line[0] = literal.is_soft ? sign_of(literal) * factor_of(w, literal, output) : 0.0;
    line[1] = line[0] != 0.0 ? sign_of(literal) * constant_of(w, literal) : 0.0;
    return line[0] != 0.0;
}

static struct shortfall shortfall_at(struct workspace *w, uint32_t output, double value) {
    struct shortfall worst = {0.0, 0.0};
    double line[2];
    for (uint32_t index = 0u; index < w->listed; index++) {
        if (soft_line(w, index, output, line) && is_less(worst, shortfall_of(line[0] * value, line[1]))) {
            worst = shortfall_of(line[0] * value, line[1]);
        }
    }
    return worst;
}

/* The value in the box at which the worst soft literal on `output` is missed by least. */
static double least_missing_value(struct workspace *w, uint32_t output) {
    double ideal = w->point[output], worst = -INFINITE, line[2], other[2], below, above;
    struct shortfall from_below, from_above;
    /* With bounds from both sides, that is where the two that conflict most are missed equally. */
    for (uint32_t first = 0u; first < w->listed; first++) {
        if (!soft_line(w, first, output, line)) continue;
        if (worst == -INFINITE) ideal = line[0] * -INFINITE;
        for (uint32_t second = 0u; second < w->listed; second++) {
            if (soft_line(w, second, output, other) && line[0] * other[0] < 0.0) {
                const double crossing = (other[1] - line[1]) / (line[0] - other[0]) + 0.0;
                if (line[0] * crossing + line[1] > worst) {
                    ideal = crossing;
                    worst = line[0] * crossing + line[1];
                }
            }
        }
    }
    if (!GROUP.outputs[output].is_whole) return placed(ideal, w->limits[output], false);
    below = placed(floor(ideal), w->limits[output], true);
    above = placed(ceil(ideal), w->limits[output], true);
    from_below = shortfall_at(w, output, below);
    from_above = shortfall_at(w, output, above);
    return is_less(from_above, from_below) || (!is_less(from_below, from_above) && w->request[output] >= above) ? above : below;
}

/* Each output has its own best value, and the one that still misses by most sets the level for the others. */
static bool closest_in_box(struct workspace *w, struct shortfall *level) {
    double line[2];
    EACH_OUTPUT(index) {
        struct shortfall own;
        w->solution[index] = least_missing_value(w, index);
        own = shortfall_at(w, index, w->solution[index]);
        if (is_less(*level, own)) *level = own;
    }
    EACH_OUTPUT(index) {
        const double best = w->solution[index];
        const bool is_whole = GROUP.outputs[index].is_whole;
        const bool sets_level = level->large > 0.0 && !is_less(shortfall_at(w, index, best), *level);
        double *ends = w->point_range[index];
        for (int side = 0; side < 2; side++) ends[side] = sets_level ? best : w->range[index][side];
        for (uint32_t at = 0u; at < w->listed; at++) {
            if (soft_line(w, at, index, line)) narrow_ends(ends, *level, line, best, is_whole);
        }
        w->point[index] = smaller(larger(placed(w->request[index], w->limits[index], is_whole), ends[0]), ends[1]);
    }
    return is_point_allowed(w);
}

#if HAS_COUPLED || HAS_PLANT
/* No row misses anything by more than this above the offset. */
#define HIGHEST_LEVEL 1e150

/* A search for the least level that some row reaches. Doubles are ordered as their ranks are, so it takes 64 halvings. */
struct bisection {
    int64_t missed, reached, middle;
    struct level level;
};

#endif
static int64_t rank_of(double value) {
    return signbit(value) ? -(int64_t)bits_of(-value) : (int64_t)bits_of(value);
}

static struct bisection start_bisection(double offset) {
    const struct bisection bisection = {rank_of(next_down(-offset)), rank_of(HIGHEST_LEVEL), 0, {offset, HIGHEST_LEVEL}};
    return bisection;
}

/* Sets the level to the next one to try. If none is left, it fails, and the level is the least that was reached. */
static bool next_level(struct bisection *search) {
    const uint64_t width = (uint64_t)search->reached - (uint64_t)search->missed;
    int64_t middle = search->missed + (int64_t)(width / 2u);
    middle = width <= 1u ? search->reached : middle + (width % 2u == 1u && middle < 0);
    search->middle = middle;
    search->level.above_offset = middle < 0 ? -from_bits((uint64_t)-middle) : from_bits((uint64_t)middle);
    return width > 1u;
}

static double size_of_point(const struct workspace *w) {
    double size = 1.0;
    EACH_OUTPUT(index) size = larger(fabs(w->point[index]), size);
    return size;
}

/* Sets the point's range and ceilings to the rows that miss the soft literals by no more than `level`. */
static void keep_as_close(struct workspace *w, struct shortfall level) {
    EACH_OUTPUT(index) for (int side = 0; side < 2; side++) w->point_range[index][side] = w->range[index][side];
    for (uint32_t index = 0u; index < w->listed; index++) {
        const struct literal literal = w->literals[index];
        const struct measure *measure = measure_of(w, literal.measure);
        double line[2], size;
        if (!literal.is_soft) continue;
        line[1] = sign_of(literal) * constant_of(w, literal);
        if (measure->shape == PLANE) {
            double *ceiling = &w->measures[literal.measure].point_ceilings[literal.is_above];
            const double reached = moving_part(w, literal, w->point, &size);
            *ceiling = smaller(larger((level.large - line[1]) + level.small, reached), isnan(*ceiling) ? INFINITE : *ceiling);
        } else {
            const uint32_t output = measure->output;
            line[0] = sign_of(literal) * factor_of(w, literal, output);
            narrow_ends(w->point_range[output], level, line, w->point[output], GROUP.outputs[output].is_whole);
        }
    }
}

static bool reaches(struct workspace *w, struct level level) {
    place_in_box(w);
    return solve_coupled(w, &level);
}

/* Halves the interval of levels, and asks at each whether some row reaches it. */
static bool closest_by_bisection(struct workspace *w, struct shortfall *shortfall) {
    double offset = 0.0, noisy, power;
    struct bisection search;
    for (uint32_t index = 0u; index < w->listed; index++) {
        const struct literal literal = w->literals[index];
        if (literal.is_soft) offset = larger(offset, sign_of(literal) * constant_of(w, literal));
    }
    search = start_bisection(offset);
    if (!reaches(w, search.level)) return false;
    while (next_level(&search)) *(reaches(w, search.level) ? &search.reached : &search.missed) = search.middle;
    /* The last digits of the level are noise, which must not choose among whole numbers that come equally close. */
    noisy = search.level.above_offset;
    place_in_box(w);
    power = decimal_scale(larger(fabs(noisy), size_of_point(w)), 1e10);
    search.level.above_offset = round(noisy * power) / power;
    if (!(fabs(search.level.above_offset - noisy) * power < 0.1 && reaches(w, search.level))) {
        search.level.above_offset = noisy;
        if (!reaches(w, search.level)) return false;
    }
    *shortfall = shortfall_of(offset, search.level.above_offset);
    keep_as_close(w, *shortfall);
    return true;
}

/* Sets the point to the nearest of the closest rows, and `shortfall` to its miss. It fails if the region is empty. */
static bool least_shortfall(struct workspace *w, struct shortfall *shortfall) {
    list_literals(w);
#if HAS_COUPLED
    bool is_box = !w->has_ceilings;
#if HAS_PLANT
    is_box = is_box && w->required_bounds == 0u;
#endif
    for (uint32_t index = 0u; index < w->listed; index++) is_box = is_box && measure_of(w, w->literals[index].measure)->shape != PLANE;
    for (uint32_t index = 0u; index < 2u * FREE_MEASURES; index++) {
        w->measures[index / 2u].point_ceilings[index % 2u] = w->measures[index / 2u].ceilings[index % 2u];
    }
    if (!is_box) return closest_by_bisection(w, shortfall);
#endif
    return closest_in_box(w, shortfall);
}

/* Whether two shortfalls are equal, or differ only by the rounding of the solver of coupled bounds. */
static bool is_tie(const struct workspace *w, struct shortfall a, struct shortfall b) {
    const double difference = fabs((a.large - b.large) + (a.small - b.small));
    return (a.large == b.large && a.small == b.small) || (GROUP.is_coupled && difference <= 1e-11 * size_of_point(w));
}
