/* ---- Sums without rounding, from which terms can be taken out again (exact_sum.rs) ---- */

enum { DIGITS = 66 };

/* Adds a term once, or takes it out if `times` is -1. No digit carries into the next, so nothing drifts. */
static void add_to_sum(struct NAME_sum *sum, double term, int64_t times) {
    const uint64_t bits = bits_of(term), fraction = bits & ((UINT64_C(1) << 52) - 1u);
    const uint32_t exponent = (uint32_t)(bits >> 52) & 0x7ffu;
    if (!isfinite(term)) {
        sum->infinite[0] += term == INFINITE ? 0 : times;
        sum->infinite[1] += term == -INFINITE ? 0 : times;
    } else if (term != 0.0) {
        const uint64_t mantissa = exponent == 0u ? fraction : fraction | UINT64_C(1) << 52;
        const uint64_t sign = (uint64_t)(term < 0.0 ? -times : times);
        const uint32_t bit = exponent == 0u ? 0u : exponent - 1u, first = bit / 32u, shift = bit % 32u;
        sum->digits[first] += sign * (uint32_t)(mantissa << shift);
        sum->digits[first + 1u] += sign * (uint32_t)(mantissa >> (32u - shift));
        sum->digits[first + 2u] += sign * (mantissa >> 32 >> (32u - shift));
        if (first < sum->lowest) sum->lowest = first;
        if (first + 3u > sum->end) sum->end = first + 3u;
    }
}

/* What a digit, which is signed, carries into the next once its low 32 bits are taken off. */
static uint64_t carried(uint64_t digit) {
    return digit >> 32 | (digit >> 63 != 0u ? UINT64_C(0xffffffff00000000) : 0u);
}

/* The double that is nearest to the sum. */
static double rounded_sum(const struct NAME_sum *sum) {
    uint64_t carry = 0u, sign, latest = 0u, leading = 0u;
    uint32_t third = 0u, next = 0u, top = 0u, shift = 0u;
    bool has_older = false, is_inexact = false;
    double size;
    if (sum->infinite[0] > 0) return sum->infinite[1] > 0 ? NO_NUMBER : -INFINITE;
    if (sum->infinite[1] > 0) return INFINITE;
    for (uint32_t place = sum->lowest; place < sum->end; place++) carry = carried(sum->digits[place] + carry);
    sign = carry >> 63 != 0u ? UINT64_MAX : 1u;
    carry = 0u;
    /* The size is read from its lowest digit up. Its three leading digits are kept, and whether more follow. */
    for (uint32_t place = sum->lowest; place <= sum->end; place++) {
        const uint64_t digit = (place < sum->end ? sign * sum->digits[place] : 0u) + carry;
        carry = carried(digit);
        has_older = has_older || third != 0u;
        third = (uint32_t)latest;
        latest = latest >> 32 | digit << 32;
        if ((uint32_t)digit != 0u) {
            leading = latest;
            next = third;
            top = place;
            is_inexact = has_older;
        }
    }
    if (leading == 0u) return 0.0;
    for (; leading >> 63 == 0u; shift++) {
        leading = leading << 1 | next >> 31;
        next <<= 1;
    }
    size = scalbn((double)(leading | (is_inexact || next != 0u)), 32 * ((int)top - 1) - (int)shift - 1074);
    return sign == 1u ? size : -size;
}

/* The double that would be nearest with one more term. */
static double rounded_with(struct NAME_sum *sum, double term) {
    const uint32_t lowest = sum->lowest, end = sum->end;
    double result;
    add_to_sum(sum, term, 1);
    result = rounded_sum(sum);
    add_to_sum(sum, term, -1);
    sum->lowest = lowest;
    sum->end = end;
    return result;
}

/* Moves what each digit holds beyond 32 bits into the next. The sum stays the same. */
static void carry_sum(struct NAME_sum *sum) {
    if (sum->end < DIGITS) sum->end++;
    for (uint32_t place = sum->lowest + 1u; place < sum->end; place++) {
        const uint64_t digit = sum->digits[place - 1u];
        const uint64_t carry = digit >> 63 != 0u ? 0u - ((0u - digit) >> 32) : digit >> 32;
        sum->digits[place - 1u] -= carry << 32;
        sum->digits[place] += carry;
    }
    if (sum->digits[sum->end - 1u] == 0u) sum->end--;
}
