/* Steps a shield through the rows on standard input. After each, it writes the row, the status, the number of
 * operations and the status of each rule, all as doubles. */

#include <stdio.h>

static double operations;
#define shield_COUNT(count) (operations += (double)(count))
#include "shield.c"

int main(void) {
    static shield_state state;
    double row[shield_SIGNALS + 2 + shield_RULES];
    shield_init(&state);
    while (fread(row, sizeof row[0], shield_SIGNALS, stdin) == shield_SIGNALS) {
        operations = 0.0;
        row[shield_SIGNALS] = shield_step(&state, row);
        row[shield_SIGNALS + 1] = operations;
        for (int rule = 0; rule < shield_RULES; rule++) row[shield_SIGNALS + 2 + rule] = shield_rule_status(&state, rule);
        if (fwrite(row, sizeof row, 1, stdout) != 1) return 1;
    }
    return 0;
}
