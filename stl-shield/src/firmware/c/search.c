/* ---- The nearest row that satisfies several diagrams at once (search.rs) ----
 *
 * The search walks the diagrams one after another, depth first. At a test of an output it tries both sides. It leaves a
 * region as soon as that is empty, or cannot hold a row nearer than the best so far. */

struct progress {
    uint32_t soft; /* the index of the diagram whose literals are soft */
    uint32_t depth;
    uint32_t diagram, link; /* where to go on from */
    bool has_best;
    struct shortfall best;
};

/* Makes these values the chosen ones, puts them into the row, and measures it if it has moved. */
static void choose_row(struct workspace *w, const double *values) {
    const bool has_moved = !are_equal(w, w->chosen, values);
    copy_values(w, w->chosen, values);
    write_row(w, values);
    if (has_moved) measure_from(w, GROUP.fixed_measures);
}

/* Whether the box of the present path could hold a better row. */
static bool is_promising(const struct workspace *w, const struct progress *progress) {
    NAME_COUNT(GROUP.output_count);
    return progress->soft != NONE || !progress->has_best || is_nearer(w, w->nearest, w->best);
}

/* Takes one side of the node of the top frame, and tells whether the box could still hold a better row. */
static bool take_side(struct workspace *w, const struct progress *progress, const struct node *node, bool is_above) {
    const struct frame *frame = &w->frames[progress->depth - 1u];
    const struct literal literal = {node->word - GROUP.fixed_measures, node->bound - 1u, is_above, progress->soft == frame->diagram};
    w->measures[literal.measure].words[literal.is_soft][!is_above] = is_above ? node->bound : literal.cut;
    if (frame->output == NONE) return true;
    return tighten(w, literal, frame->output) && (w->nearest[frame->output] == frame->nearest || is_promising(w, progress));
}

/* Keeps the best row of the region at the end of a path, if it beats the best so far. */
static void judge_region(struct workspace *w, struct progress *progress) {
    struct shortfall shortfall = {0.0, 0.0};
    place_in_box(w);
    if (progress->soft != NONE) {
        if (!least_shortfall(w, &shortfall)) return;
    } else if (!is_point_allowed(w)) {
        list_literals(w);
#if HAS_COUPLED
        if (!solve_coupled(w, (const struct level *)0)) return;
#else
        return;
#endif
    }
    if (progress->has_best) {
        const bool is_as_close = is_tie(w, progress->best, shortfall);
        if (is_as_close ? !is_nearer(w, w->point, w->best) : !is_less(shortfall, progress->best)) return;
    }
    progress->has_best = true;
    progress->best = shortfall;
    copy_values(w, w->best, w->point);
    if (progress->soft == NONE) return;
    EACH_OUTPUT(index) for (int side = 0; side < 2; side++) w->best_range[index][side] = w->point_range[index][side];
#if HAS_COUPLED
    for (uint32_t index = 0u; index < 2u * FREE_MEASURES; index++) {
        w->measures[index / 2u].best_ceilings[index % 2u] = w->measures[index / 2u].point_ceilings[index % 2u];
    }
#endif
}

/* Notes a choice at a node, with what is needed to undo it. */
static struct frame *push_frame(struct workspace *w, struct progress *progress, uint32_t measure) {
    struct frame *frame = &w->frames[progress->depth++];
    const bool is_soft = progress->soft == progress->diagram;
    frame->diagram = progress->diagram;
    frame->node = progress->link;
    frame->output = is_soft || measure_of(w, measure)->shape == PLANE ? NONE : measure_of(w, measure)->output;
    for (int side = 0; side < 2; side++) frame->words[side] = w->measures[measure].words[is_soft][side];
    if (frame->output != NONE) {
        for (int side = 0; side < 2; side++) frame->limits[side] = w->limits[frame->output][side];
        frame->nearest = w->nearest[frame->output];
    }
    return frame;
}

/* Follows one path to its end, and at each choice takes the side on which the row chosen so far lies. */
static void descend(struct workspace *w, struct progress *progress) {
    for (;;) {
        NAME_COUNT(1u);
        if (progress->link >= GROUP.node_count) {
            if (progress->link == FAILS) return;
            if (++progress->diagram > w->required) break;
            progress->link = w->links[progress->diagram];
            continue;
        }
        const struct node *node = &GROUP.nodes[progress->link];
        const uint32_t measure = node->word - GROUP.fixed_measures;
        if (measure >= FREE_MEASURES) {
            progress->link = follow(node, w->words);
            continue;
        }
        const uint32_t *words = w->measures[measure].words[progress->soft == progress->diagram];
        if (node->bound <= words[0] || words[1] < node->bound) {
            progress->link = node->next[node->bound <= words[0]];
            continue;
        }
        const bool present = w->words[node->word] >= node->bound, side = present != (node->next[present] == FAILS);
        struct frame *frame = push_frame(w, progress, measure);
        frame->untried = !side;
        frame->has_untried = node->next[!side] != FAILS;
        if (!take_side(w, progress, node, side)) return;
        progress->link = node->next[side];
    }
    judge_region(w, progress);
}

/* Undoes choices until one has a side left that is worth trying. It fails if there is none. */
static bool backtrack(struct workspace *w, struct progress *progress) {
    while (progress->depth > 0u) {
        struct frame *frame = &w->frames[progress->depth - 1u];
        const struct node *node = &GROUP.nodes[frame->node];
        uint32_t *words = w->measures[node->word - GROUP.fixed_measures].words[progress->soft == frame->diagram];
        for (int side = 0; side < 2; side++) words[side] = frame->words[side];
        if (frame->output != NONE) {
            for (int side = 0; side < 2; side++) w->limits[frame->output][side] = frame->limits[side];
            w->nearest[frame->output] = frame->nearest;
        }
        if (!frame->has_untried) {
            progress->depth--;
            continue;
        }
        frame->has_untried = false;
        if (take_side(w, progress, node, frame->untried) && is_promising(w, progress)) {
            progress->diagram = frame->diagram;
            progress->link = node->next[frame->untried];
            return true;
        }
    }
    return false;
}

static bool search_active(struct workspace *w, uint32_t soft) {
    struct progress progress = {soft, 0u, w->inactive, w->links[w->inactive], false, {0.0, 0.0}};
    for (bool has_path = open_box(w); has_path; has_path = backtrack(w, &progress)) descend(w, &progress);
    choose_row(w, progress.has_best ? w->best : w->chosen);
    return progress.has_best;
}

/* Moves to the nearest row that satisfies `diagram` and all that is required. If there is none, nothing changes.
 *
 * It searches without the inactive diagrams first. If the best row then satisfies them too, none can be better. */
static bool search(struct workspace *w, uint32_t diagram, uint32_t soft) {
    double before[MAX_OUTPUTS] = {0.0};
    uint32_t met = 0u;
    w->links[w->required] = diagram;
    copy_values(w, before, w->chosen);
    if (!search_active(w, soft)) return false;
    while (met < w->inactive && holds(w, w->links[met])) met++;
    if (met == w->inactive) return true;
    w->inactive = 0u;
    if (search_active(w, soft)) return true;
    choose_row(w, before);
    return false;
}

/* Like `search`, and requires the diagram from now on. */
static bool require(struct workspace *w, uint32_t diagram) {
    if (!search(w, diagram, NONE)) return false;
    w->required++;
    return true;
}

/* Requires a diagram that the chosen row satisfies already. */
static void require_met(struct workspace *w, uint32_t diagram) {
    if (w->inactive < w->required) w->links[w->required] = w->links[w->inactive];
    w->links[w->inactive++] = diagram;
    w->required++;
}

/* Narrows the outputs to the values that come closest to `piece`, which no row that is still allowed satisfies. */
static bool approach(struct workspace *w, uint32_t piece) {
    if (!search(w, piece, w->required)) return false;
    EACH_OUTPUT(index) for (int side = 0; side < 2; side++) w->range[index][side] = w->best_range[index][side];
#if HAS_COUPLED
    w->has_ceilings = false;
    for (uint32_t index = 0u; index < 2u * FREE_MEASURES; index++) {
        const double ceiling = w->measures[index / 2u].best_ceilings[index % 2u];
        w->measures[index / 2u].ceilings[index % 2u] = ceiling;
        w->has_ceilings = w->has_ceilings || !isnan(ceiling);
    }
#endif
    return true;
}

/* What came of narrowing the values. */
enum outcome { IMPOSSIBLE, MET, MOVED };

static bool violates(const struct workspace *w, const struct part *part) {
    for (uint32_t piece = part->pieces.start; piece < part->pieces.end; piece++) {
        if (!holds(w, GROUP.pieces[piece])) return true;
    }
    return false;
}
