/* For Frama-C's Eva: any number of steps, each on any doubles at all. */

#include "__fc_builtin.h"
#include "shield.c"

static double any_double(void) {
    switch (Frama_C_interval(0, 3)) {
    case 0: return NO_NUMBER;
    case 1: return INFINITE;
    case 2: return -INFINITE;
    default: return Frama_C_double_interval(-DBL_MAX, DBL_MAX);
    }
}

int main(void) {
    shield_state state;
    double values[shield_SIGNALS];
    shield_init(&state);
    for (;;) {
        for (int signal = 0; signal < shield_SIGNALS; signal++) values[signal] = any_double();
        shield_step(&state, values);
        shield_rule_status(&state, Frama_C_interval(INT32_MIN, INT32_MAX));
    }
}
