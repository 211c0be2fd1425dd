/* ---- The nearest allowed row, where the outputs have only a few values (choices.rs) ---- */

/* The number of the row that the outputs have now. The first output counts slowest. */
static uint32_t choice(const struct workspace *w) {
    double number = 0.0;
    EACH_OUTPUT(index) {
        const struct output *output = &GROUP.outputs[index];
        number = number * (output->high - output->low + 1.0) + (w->row[output->signal] - output->low);
    }
    return number == number && number > 0.0 && number < 32.0 ? (uint32_t)number : 0u;
}

static double squared_distance(const struct workspace *w, const double *row) {
    double sum = 0.0;
    EACH_OUTPUT(index) {
        const double change = GROUP.outputs[index].weight * (row[index] - w->request[index]);
        sum += change * change;
    }
    return sum;
}

/* Moves to the nearest of the rows that have a bit in `allowed`. */
static void take_nearest(struct workspace *w, uint32_t allowed) {
    const double *nearest = &GROUP.factors[GROUP.first_choice];
    double least = INFINITE;
    bool is_moderate = true, is_first = true;
    /* Up to this size of a request, plain squared distances tell whole numbers apart. */
    EACH_OUTPUT(index) is_moderate = is_moderate && fabs(w->request[index]) <= 1e6;
    for (uint32_t number = 0u; number < GROUP.choice_count; number++) {
        if ((allowed >> number & 1u) != 0u) {
            const double *row = &GROUP.factors[GROUP.first_choice + number * GROUP.output_count];
            const double distance = is_moderate ? squared_distance(w, row) : INFINITE;
            NAME_COUNT(GROUP.output_count);
            if (is_first || (is_moderate ? distance < least : is_nearer(w, row, nearest))) {
                least = distance;
                nearest = row;
            }
            is_first = false;
        }
    }
    write_row(w, nearest);
    measure_from(w, GROUP.fixed_measures);
}

/* Corrects the row if the group lists its rows. It fails if it does not, or if none of them is allowed. */
static bool choose_from_list(struct workspace *w) {
    const uint32_t allowed = GROUP.choice_count > 0u ? value_of(w, GROUP.allowed_choices) : 0u;
    if (allowed != 0u && (allowed >> choice(w) & 1u) == 0u) {
        blame(w);
        take_nearest(w, allowed);
    }
    return allowed != 0u;
}
