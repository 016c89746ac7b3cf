/* The seconds that a step takes, over each run of ticks. A clock costs too much to read at each. */

#define _POSIX_C_SOURCE 199309L
#include "acbf.h"

#include <time.h>

static acbf_filter filter;

double flown(const acbf_input *inputs, int ticks, int is_first)
{
    struct timespec began, ended;
    if (is_first) acbf_init(&filter);
    clock_gettime(CLOCK_MONOTONIC, &began);
    for (int i = 0; i < ticks; i++) acbf_step(&filter, inputs + i);
    clock_gettime(CLOCK_MONOTONIC, &ended);
    return (difftime(ended.tv_sec, began.tv_sec) + 1e-9 * (ended.tv_nsec - began.tv_nsec)) / ticks;
}
