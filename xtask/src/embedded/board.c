/* Steps a shield on the emulated board through the doubles in the file `rows`.
 *
 * It writes each corrected row to the file `results`, and after it what the step cost: instructions, or operations if
 * COUNT_OPERATIONS is defined. At the end it writes the bytes of the state and of the deepest stack. */

#include <stdint.h>

#ifdef COUNT_OPERATIONS
static uint32_t operations;
#define shield_COUNT(count) (operations += (uint32_t)(count))
#include "shield.c"
#else
#include "shield.h"
#endif

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xe000ed88u)
#define TIMER ((volatile uint32_t *)0x40000000u)
enum { CONTROL, VALUE, RELOAD };
/* The calls of Arm's semihosting, by which the board reads and writes the host's files. */
enum { OPEN = 1, WRITE = 5, READ = 6, EXIT = 0x18 };
enum { READ_BINARY = 1, WRITE_BINARY = 5, SUCCESS = 0x20026, FAILURE = 0x20023 };
enum { STACK_WORDS = 1 << 18, UNTOUCHED = 0x5ac3a53c };

static uintptr_t host(uintptr_t call, const void *arguments) {
    register uintptr_t r0 __asm__("r0") = call;
    register const void *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

#define HOST(call, a, b, c) host(call, (uintptr_t[]){(uintptr_t)(a), (uintptr_t)(b), (uintptr_t)(c)})

static void fail(void) {
    host(EXIT, (const void *)FAILURE);
}

/* The emulator lets 1024 ns pass for each instruction, and the timer counts down every 40 ns. The first reading of the
 * timer is itself an instruction. */
static uint32_t instructions_between(uint32_t start, uint32_t end) {
    return (uint32_t)(((uint64_t)(start - end) * 40u + 512u) / 1024u) - 1u;
}

static void check_timer(void) {
    uint32_t start, end;
    __asm__ volatile("ldr %0, [%2]\n .rept 1000\n nop\n .endr\n ldr %1, [%2]" : "=&r"(start), "=&r"(end) : "r"(&TIMER[VALUE]));
    if (instructions_between(start, end) != 1000u) fail();
}

static void __attribute__((noinline)) step_through_rows(void) {
    static shield_state state;
    static double row[shield_SIGNALS + 1], sizes[2];
    const uintptr_t rows = HOST(OPEN, "rows", READ_BINARY, 4), results = HOST(OPEN, "results", WRITE_BINARY, 7);
    volatile uint32_t *top, *deepest;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (deepest = top - STACK_WORDS; deepest < top; deepest++) *deepest = UNTOUCHED;
    shield_init(&state);
    while (HOST(READ, rows, row, shield_SIGNALS * sizeof row[0]) == 0u) {
#ifdef COUNT_OPERATIONS
        operations = 0u;
        shield_step(&state, row);
        row[shield_SIGNALS] = operations;
#else
        const uint32_t start = TIMER[VALUE];
        shield_step(&state, row);
        row[shield_SIGNALS] = instructions_between(start, TIMER[VALUE]);
#endif
        if (HOST(WRITE, results, row, sizeof row) != 0u) fail();
    }
    for (deepest = top - STACK_WORDS; *deepest == UNTOUCHED; deepest++) {}
    sizes[0] = sizeof state;
    sizes[1] = (top - deepest) * sizeof *top;
    if (deepest == top - STACK_WORDS || HOST(WRITE, results, sizes, sizeof sizes) != 0u) fail();
}

void reset(void) {
    /* Doubles are passed in the registers of the floating-point unit, which starts switched off. */
    COPROCESSOR_ACCESS |= 0xfu << 20;
    __asm__ volatile("dsb\n isb");
    TIMER[RELOAD] = TIMER[VALUE] = UINT32_MAX;
    TIMER[CONTROL] = 1u;
    check_timer();
    step_through_rows();
    host(EXIT, (const void *)SUCCESS);
}

extern char stack_top[];
__attribute__((section(".vectors"), used)) static const void *const vectors[] = {stack_top, reset, fail, fail};
