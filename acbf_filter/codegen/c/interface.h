#ifndef ACBF_H
#define ACBF_H

#ifdef __cplusplus
extern "C" {
#endif

#define ACBF_SAMPLE_TIME $step /* s */
#define ACBF_STATES $states

/* Why the assistance is what it is. The numbers are those of a flight's CSV file. */
enum {
$reasons
};

/* The flight at one tick. An input of zeros is a valid one. */
typedef struct {
    double state[ACBF_STATES];
    double reference[3]; /* the target, its rate and its acceleration */
    double stick;        /* the pilot's command */
    double request;      /* the assistance that the automation asks for */
    int engaged;         /* while it is 0 the assistance is zero */
    int has_applied;     /* 0 if the aircraft got the last answer as it was given, */
    double applied;      /* and otherwise what it got in its place */
} acbf_input;

/* The figures are for a record or a display. They are NaN if the input could not be used. */
typedef struct {
    double assistance; /* to be applied until the next tick */
    int reason;
$figures
} acbf_output;

/* Which design this is, and the sizes of its memory. */
#define ACBF_DESIGN $design
$sizes

$memory

/* All that changes in a flight. It can be copied, but leave its fields alone. */
typedef struct {
    acbf_memory own;
    double deviation[ACBF_ORDER]; /* e, in the sampled loop of the model pilot */
    double applied;               /* of the last answer to an input that could be used */
    double ticks, last_time, lost;
    double inherited, age; /* the share of the room that earlier assistance may still fill */
    int is_ready, has_engaged;
} acbf_filter;

/* Before a flight that nothing has assisted. In a flight it would forget what it has allowed. */
void acbf_init(acbf_filter *filter);

/* In its place after a reset, or whenever you cannot tell. The filter then leaves room for the
 * worst that earlier assistance can have done. Give the seconds since that ended, or 0. */
void acbf_restart(acbf_filter *filter, double unassisted_for);

/* One call is one tick. */
acbf_output acbf_step(acbf_filter *filter, const acbf_input *in);

#ifdef __cplusplus
}
#endif

#endif
