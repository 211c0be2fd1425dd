/* ---- One tick (step.rs, model.rs) ---- */

/* Moves the counters on by the row that was measured last. */
static void advance(struct workspace *w) {
    uint32_t next[MAX_COUNTERS] = {0u}, *present = &w->words[GROUP.measure_count];
    NAME_COUNT(GROUP.counter_count);
    for (uint32_t index = 0u; index < GROUP.counter_count; index++) {
        const uint32_t update = value_of(w, GROUP.counters[index].update), mask = GROUP.counters[index].line_mask;
        if (update == DECREMENT) next[index] = present[index] - (present[index] > 0u);
        else next[index] = mask == 0u ? update : (present[index] << 1 | update) & mask;
    }
    for (uint32_t index = 0u; index < GROUP.counter_count; index++) present[index] = next[index];
}

/* Reports each state that is not where the row before should have led, and advances each that has no sample. */
static void follow_models(NAME_state *state, const double *given) {
    for (int index = 0; index < MODELS; index++) {
        const struct model *model = &models[index];
        const double measured = given[model->signal];
        double predicted = model->constant, largest = larger(fabs(measured), fabs(predicted));
        NAME_COUNT(1u + model->terms.end - model->terms.start);
        for (uint32_t at = model->terms.start; at < model->terms.end; at++) {
            const double term = dynamics[at].factor * state->released[dynamics[at].signal];
            predicted += term;
            largest = larger(largest, fabs(term));
        }
        const double from_below[3] = {predicted - model->spread, measured, largest};
        const double from_above[3] = {measured, predicted + model->spread, largest};
        if (isnan(measured)) {
            state->statuses[model->rule + 1u] = NAME_LOST | NAME_VIOLATED;
            if (!isnan(predicted)) state->samples[model->signal] = predicted;
        } else if (!(relation_holds(NEARLY_AT_MOST, from_below) && relation_holds(NEARLY_AT_MOST, from_above))) {
            state->statuses[model->rule] = NAME_LOST | NAME_VIOLATED;
        }
    }
}

/* Notes the samples in `values`, and tells whether every signal has had one. */
static bool take_samples(NAME_state *state, double *values) {
    bool is_complete = true;
$whole_inputs
    for (int signal = 0; signal < NAME_SIGNALS; signal++) {
        if (!isnan(values[signal])) state->samples[signal] = values[signal];
        else if (isnan(state->samples[signal])) is_complete = false;
    }
    return is_complete;
}

static void write_starts(double *values) {
    for (int at = 0; at < GROUPS; at++) {
        for (uint32_t index = 0u; index < groups[at].output_count; index++) {
            const struct output *output = &groups[at].outputs[index];
            values[output->signal] = smaller(larger(isnan(output->start) ? 0.0 : output->start, output->low), output->high);
        }
    }
}

/* The bits of the whole status that come from the rules. */
static int status_of_rules(const NAME_state *state) {
    int status = 0;
    for (int rule = 0; rule < NAME_RULES; rule++) {
        const int own = state->statuses[rule];
        if ((own & NAME_VIOLATED) != 0) status |= bit_if_violated[rule];
        if (bit_if_violated[rule] == NAME_VIOLATED) status |= own & NAME_LOST;
    }
    return status;
}

void NAME_init(NAME_state *state) {
    unsigned char *bytes = (unsigned char *)state;
    for (uint32_t at = 0u; at < sizeof *state; at++) bytes[at] = 0u;
    for (int signal = 0; signal < NAME_SIGNALS; signal++) {
        state->samples[signal] = NO_NUMBER;
#if HAS_RELEASED
        state->released[signal] = NO_NUMBER;
#endif
    }
#if HAS_SUMS
    for (int sum = 0; sum < SUMS; sum++) state->sums[sum].lowest = DIGITS;
#endif
    for (const struct group *group = groups; group < groups + GROUPS; group++) {
        for (uint32_t index = 0u; index < group->counter_count; index++) {
            state->words[group->first_word + group->measure_count + index] = group->counters[index].initial;
        }
#if HAS_RELEASED
        for (uint32_t index = 0u; index < group->output_count; index++) {
            state->released[group->outputs[index].signal] = group->outputs[index].start;
        }
#endif
    }
}

int NAME_step(NAME_state *state, double *values) {
    struct workspace workspace, *w = &workspace;
    int status = 0;
#if HAS_TERMS
    double row[COLUMNS] = {0.0};
#else
    double *row = values;
#endif
    for (int rule = 0; rule < NAME_RULES; rule++) state->statuses[rule] = 0u;
#if HAS_MODELS
    if (state->ticks > 0u) follow_models(state, values);
#endif
    if (!take_samples(state, values)) {
        write_starts(values);
        return NAME_WAITING;
    }
    for (int signal = 0; signal < NAME_SIGNALS; signal++) row[signal] = state->samples[signal];
    w->state = state;
    w->row = row;
    for (int index = 0; index < GROUPS; index++) {
#if !HAS_ONE_GROUP
        w->group = &groups[index];
#endif
        w->words = &state->words[GROUP.first_word];
#if HAS_TERMS
        recall(w, values);
#endif
        take_request(w);
#if HAS_CHOICES && HAS_SEARCH
        if (!choose_from_list(w)) correct(w);
#endif
#if HAS_CHOICES && !HAS_SEARCH
        /* The proof shows that some row is always allowed. */
        (void)choose_from_list(w);
#endif
#if !HAS_CHOICES && HAS_SEARCH
        correct(w);
#endif
#if HAS_TERMS
        remember(w);
#endif
        advance(w);
    }
    for (int signal = 0; signal < NAME_SIGNALS; signal++) {
        const bool is_corrected = row[signal] != state->samples[signal];
        /* Adding 0 turns a corrected -0 into 0. */
        values[signal] = is_corrected ? row[signal] + 0.0 : state->samples[signal];
        if (is_corrected) status = NAME_CORRECTED;
#if HAS_RELEASED
        state->released[signal] = values[signal];
#endif
    }
#if HAS_TERMS || HAS_MODELS
    state->ticks++;
#endif
    return status | status_of_rules(state);
}

int NAME_rule_status(const NAME_state *state, int rule) {
    return rule >= 0 && rule < NAME_RULES ? state->statuses[rule] : 0;
}
