/* ---- Earlier values, sums over windows, and ages (history.rs) ---- */

/* The cell of a ring that holds its oldest value. */
static double *oldest(struct workspace *w, struct slice cells) {
    const uint32_t length = cells.end - cells.start;
    return &w->state->history[cells.start + (length <= 1u ? 0u : (uint32_t)(w->state->ticks % length))];
}

/* Fills the columns of the terms with what is known before the row is chosen. `given` has NaN for no sample. */
static void recall(struct workspace *w, const double *given) {
    const uint64_t ticks = w->state->ticks;
    for (uint32_t index = 0u; index < GROUP.term_count; index++) {
        const struct term *term = &GROUP.terms[index];
        double *column = &w->row[term->column], *first = &w->state->history[term->cells.start];
        NAME_COUNT(term->kind == SUM || term->kind == ENDLESS_SUM ? 66u : 1u);
        switch (term->kind) {
        case EARLIER:
            if (ticks >= term->cells.end - term->cells.start) *column = *oldest(w, term->cells);
            else *column = !isnan(term->value) ? term->value : ticks == 0u ? w->row[term->source] : *first;
            break;
#if HAS_SUMS
        case SUM:
        case ENDLESS_SUM:
            *column = rounded_sum(&w->state->sums[term->sum]);
            break;
#endif
        case TICKS:
            *column = smaller(term->value, (double)(ticks + 1u));
            break;
        case AGE:
            *first = isnan(given[term->source]) && ticks > 0u ? *first + 1.0 : 0.0;
            *column = *first * term->value / 1e9;
            break;
        default:
            *column = 0.0;
        }
    }
}

static void remember_sum(struct workspace *w, const struct term *term) {
    struct NAME_sum *sum = &w->state->sums[term->sum];
    double newest[3];
    run(w->state, term->source, w->row, newest);
    add_to_sum(sum, newest[0], 1);
    w->row[term->column] = rounded_sum(sum);
    if (term->cells.end > term->cells.start) {
        add_to_sum(sum, *oldest(w, term->cells), -1);
        *oldest(w, term->cells) = newest[0];
    } else if (term->kind == SUM) {
        add_to_sum(sum, newest[0], -1);
    } else if (w->state->ticks % (UINT64_C(1) << 30) == 0u) {
        /* That is long before a digit could overflow. */
        carry_sum(sum);
    }
}

/* Keeps what later ticks need to know of the row that was chosen. */
static void remember(struct workspace *w) {
    for (uint32_t index = 0u; index < GROUP.term_count; index++) {
        const struct term *term = &GROUP.terms[index];
        NAME_COUNT(term->kind == SUM || term->kind == ENDLESS_SUM ? 2u * 66u : 1u);
        if (term->kind == EARLIER) {
            /* Until now the request stood in for the first released value. A later sum may read this column. */
            if (w->state->ticks == 0u && isnan(term->value)) w->row[term->column] = w->row[term->source];
            *oldest(w, term->cells) = w->row[term->source];
        }
        if (term->kind == TRUTH) w->row[term->column] = (double)value_of(w, term->source);
#if HAS_SUMS
        if (term->kind == SUM || term->kind == ENDLESS_SUM) remember_sum(w, term);
#endif
    }
}
