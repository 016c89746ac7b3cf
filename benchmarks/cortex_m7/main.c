/* A bare program that gives the filter each input of a file, and writes what each step cost.
 * The files are the host's, through semihosting. */

#include "acbf.h"

#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

#define FPU_ACCESS (*(volatile uint32_t *)0xE000ED88)
/* A timer that counts down. Under -icount its time is the number of instructions. */
#define TIMER ((volatile uint32_t *)0x40000000)
enum { CONTROL, VALUE, RELOAD };
enum { PAINT = 0x5AA5C33C, PAINTED_WORDS = 16384, ROUNDS = 100000 };

extern char stack_top[];
void initialise_monitor_handles(void);
void reset(void);

static acbf_filter filter;

static void fault(void) { _exit(1); }

/* The timer's counts for a loop of two instructions a round. */
static uint32_t calibration(void)
{
    uint32_t rounds = ROUNDS;
    const uint32_t began = TIMER[VALUE];
    __asm__ volatile("1: subs %0, #1\n bne 1b" : "+r"(rounds) : : "cc");
    return began - TIMER[VALUE];
}

/* The bytes of stack that a step uses are those that it leaves unpainted. */
static __attribute__((noinline)) void measure(const acbf_input *in, double *row)
{
    volatile uint32_t *top;
    int used = PAINTED_WORDS;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (int i = 1; i <= PAINTED_WORDS; i++) top[-i] = PAINT;
    const uint32_t began = TIMER[VALUE];
    const acbf_output out = acbf_step(&filter, in);
    const uint32_t counts = began - TIMER[VALUE];
    while (used && top[-used] == PAINT) used--;
    row[0] = out.assistance;
    row[1] = out.reason;
    row[2] = counts;
    row[3] = used < PAINTED_WORDS ? 4.0 * used : 1.0 / 0.0;
}

static __attribute__((noinline)) int fly(void)
{
    initialise_monitor_handles();
    FILE *inputs = fopen("inputs", "rb"), *outputs = fopen("outputs", "wb");
    if (!inputs || !outputs) return 1;
    TIMER[RELOAD] = TIMER[VALUE] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    const double per_instruction = calibration() / (2.0 * ROUNDS);
    acbf_input in;
    double row[4], unassisted_for;
    if (fread(&unassisted_for, sizeof unassisted_for, 1, inputs) != 1) return 1;
    if (unassisted_for >= 0) acbf_restart(&filter, unassisted_for);
    else acbf_init(&filter);
    while (fread(&in, sizeof in, 1, inputs) == 1) {
        measure(&in, row);
        row[2] /= per_instruction;
        fwrite(row, sizeof row, 1, outputs);
    }
    return fclose(outputs);
}

void reset(void)
{
    FPU_ACCESS |= 0xFu << 20;
    __asm__ volatile("dsb\n isb");
    _exit(fly());
}

static const struct {
    void *stack;
    void (*handlers[6])(void);
} vectors __attribute__((used, section(".vectors"))) = {
    stack_top, {reset, fault, fault, fault, fault, fault}};
