/* ---- Numbers ---- */

/* The larger of two numbers. A NaN is left out. */
static double larger(double a, double b) {
    return a > b || isnan(b) ? a : b;
}

static double smaller(double a, double b) {
    return a < b || isnan(b) ? a : b;
}

/* Like `larger`, for numbers that are not NaN. */
static double greater(double a, double b) {
    return a > b ? a : b;
}

static double lesser(double a, double b) {
    return a < b ? a : b;
}

static double midpoint(double a, double b) {
    return fabs(a) <= DBL_MAX / 2.0 && fabs(b) <= DBL_MAX / 2.0 ? (a + b) / 2.0 : a / 2.0 + b / 2.0;
}

/* Drops the fraction. What lies beyond 64 bits becomes the nearest number that fits them. */
static double truncated(double value) {
    const double end = 9223372036854775808.0;
    /* Only NaN differs from itself. Frama-C follows this test, but not `isnan`. */
    if (value != value) return 0.0;
    return value > -end && value < end ? (double)(int64_t)value : copysign(end, value);
}

static uint64_t bits_of(double value) {
    union { double value; uint64_t bits; } both;
    both.value = value;
    return both.bits;
}

static double from_bits(uint64_t bits) {
    union { double value; uint64_t bits; } both;
    both.bits = bits;
    return both.value;
}

/* The least number above `value`. */
static double next_up(double value) {
    if (isnan(value) || value == INFINITE) return value;
    return from_bits(value == 0.0 ? 1u : value > 0.0 ? bits_of(value) + 1u : bits_of(value) - 1u);
}

static double next_down(double value) {
    return -next_up(-value);
}

/* The functions of a spec. Each is NaN outside its domain, and where an argument is. */

static double divided(double a, double b) {
    return b == 0.0 ? NO_NUMBER : a / b;
}

static double minimum(double a, double b) {
    return isnan(a) || a < b ? a : b;
}

static double maximum(double a, double b) {
    return isnan(a) || a > b ? a : b;
}

static double square(double x) {
    return x * x;
}

static double signed_square(double x) {
    return x * fabs(x);
}

static double power_of(double x, double exponent) {
    if (isnan(x) || isnan(exponent) || (x == 0.0 && exponent < 0.0)) return NO_NUMBER;
    return exponent == 2.0 ? x * x : pow(x, exponent);
}

static double logarithm(double x) {
    return x > 0.0 ? log(x) : NO_NUMBER;
}

/* Whether the two sides of a comparison are in order. The third number is the size of their largest term. */
static bool relation_holds(enum relation relation, const double sides[3]) {
    if (relation == BELOW) return sides[0] < sides[1];
    if (relation == NEARLY_AT_MOST && isfinite(sides[0]) && isfinite(sides[1])) {
        return sides[0] - sides[1] <= TOLERANCE * sides[2];
    }
    return sides[0] <= sides[1];
}
