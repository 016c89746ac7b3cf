/* The filter as an FMI 2.0 co-simulation slave. One fmi2DoStep is one tick. */

#include "acbf.h"

#include <math.h>
#include <string.h>

#ifndef FMI2_OVERRIDE_FUNCTION_PREFIX
#define FMI2_FUNCTION_PREFIX acbf_
#endif
#include "fmi2Functions.h"

#define GUID "$guid"
#define STEP_TOLERANCE $step_tolerance

/* A value reference is a place among the variables of its type, whose inputs come first. */
typedef const fmi2ValueReference *places;
enum { REAL_INPUTS = ACBF_STATES + 7 };

typedef struct {
    acbf_filter filter;
    acbf_input in;
    acbf_output out;
    double unassisted_for, next_time;
    int mid_flight, is_flying;
    fmi2CallbackFunctions callbacks;
    char name[64];
} instance;

static fmi2Status refuse(fmi2Component c, const char *why)
{
    const instance *own = c;
    own->callbacks.logger(own->callbacks.componentEnvironment, own->name, fmi2Error,
                          "logStatusError", "%s", why);
    return fmi2Error;
}

static fmi2Status unknown(fmi2Component c) { return refuse(c, "there is no such variable"); }

static double *real(instance *own, fmi2ValueReference place)
{
    acbf_input *in = &own->in;
    acbf_output *out = &own->out;
    double *const others[] = {
        &in->reference[0], &in->reference[1], &in->reference[2], &in->stick, &in->request,
        &in->applied, &own->unassisted_for,
        $outputs};
    if (place < ACBF_STATES) return &in->state[place];
    place -= ACBF_STATES;
    return place < sizeof others / sizeof *others ? others[place] : NULL;
}

static int *boolean(instance *own, fmi2ValueReference place)
{
    int *const all[] = {&own->in.engaged, &own->in.has_applied, &own->mid_flight};
    return place < sizeof all / sizeof *all ? all[place] : NULL;
}

const char *fmi2GetTypesPlatform(void) { return "default"; }
const char *fmi2GetVersion(void) { return "2.0"; }

fmi2Status fmi2Reset(fmi2Component c)
{
    instance *own = c;
    memset(&own->in, 0, sizeof own->in);
    memset(&own->out, 0, sizeof own->out);
    own->out.reason = ACBF_DISENGAGED;
    own->unassisted_for = 0.0;
    own->next_time = (double)NAN;
    own->mid_flight = own->is_flying = 0;
    return fmi2OK;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging)
{
    if (!(name && guid && callbacks && callbacks->logger && callbacks->allocateMemory &&
          callbacks->freeMemory))
        return NULL;
    instance *own = callbacks->allocateMemory(1, sizeof *own);
    if (!own) return NULL;
    memset(own, 0, sizeof *own);
    memcpy(&own->callbacks, callbacks, sizeof *callbacks);
    strncpy(own->name, name, sizeof own->name - 1);
    fmi2Reset(own);
    if (type == fmi2CoSimulation && strcmp(guid, GUID) == 0) return own;
    refuse(own, "this is a co-simulation FMU, and its GUID is " GUID);
    callbacks->freeMemory(own);
    return NULL;
}

void fmi2FreeInstance(fmi2Component c)
{
    if (c) ((instance *)c)->callbacks.freeMemory(c);
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c)
{
    instance *own = c;
    if (own->is_flying) return refuse(c, "it has been initialised already");
    if (!own->mid_flight && !(fabs(own->unassisted_for) <= 0))
        return refuse(c, "unassisted_for counts only with mid_flight");
    if (own->mid_flight) acbf_restart(&own->filter, own->unassisted_for);
    else acbf_init(&own->filter);
    own->is_flying = 1;
    return fmi2OK;
}

/* The filter has no clock, so a master that keeps other times would void its bounds unseen. */
fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback)
{
    instance *own = c;
    const int is_on_time = !(fabs(time - own->next_time) > ACBF_SAMPLE_TIME / 2);
    const int fits = fabs(step - ACBF_SAMPLE_TIME) <= STEP_TOLERANCE * ACBF_SAMPLE_TIME;
    if (!own->is_flying) return refuse(c, "it has not been initialised");
    if (!(is_on_time && fits)) {
        own->out.assistance = 0.0;
        own->out.reason = fits ? ACBF_TIME_JUMP : ACBF_WRONG_STEP;
        return refuse(c, fits ? "each step must begin where the last one ended"
                              : "the communication step size must be $step s, as it was designed");
    }
    own->out = acbf_step(&own->filter, &own->in);
    own->next_time = time + step;
    return fmi2OK;
}

fmi2Status fmi2GetReal(fmi2Component c, places at, size_t n, fmi2Real *values)
{
    for (size_t i = 0; i < n; i++) {
        if (!real(c, at[i])) return unknown(c);
        values[i] = *real(c, at[i]);
    }
    return fmi2OK;
}

fmi2Status fmi2SetReal(fmi2Component c, places at, size_t n, const fmi2Real *values)
{
    for (size_t i = 0; i < n; i++) {
        if (at[i] >= REAL_INPUTS) return unknown(c);
        *real(c, at[i]) = values[i];
    }
    return fmi2OK;
}

fmi2Status fmi2GetBoolean(fmi2Component c, places at, size_t n, fmi2Boolean *values)
{
    for (size_t i = 0; i < n; i++) {
        if (!boolean(c, at[i])) return unknown(c);
        values[i] = *boolean(c, at[i]);
    }
    return fmi2OK;
}

fmi2Status fmi2SetBoolean(fmi2Component c, places at, size_t n, const fmi2Boolean *values)
{
    for (size_t i = 0; i < n; i++) {
        if (!boolean(c, at[i])) return unknown(c);
        *boolean(c, at[i]) = values[i] != 0;
    }
    return fmi2OK;
}

fmi2Status fmi2GetInteger(fmi2Component c, places at, size_t n, fmi2Integer *values)
{
    for (size_t i = 0; i < n; i++) {
        if (at[i] != 0) return unknown(c);
        values[i] = ((instance *)c)->out.reason;
    }
    return fmi2OK;
}

/* The standard asks for all the rest, although the filter has no use for them. */
#define NOTHING_TO_DO { return fmi2OK; }
#define NO_VARIABLES { return n ? unknown(c) : fmi2OK; }
#define NOT_OFFERED { return refuse(c, "this FMU does not offer that function"); }
#define NO_STATUS { return fmi2Discard; }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String *of)
    NOTHING_TO_DO
fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
    fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) NOTHING_TO_DO
fmi2Status fmi2EnterInitializationMode(fmi2Component c) NOTHING_TO_DO
fmi2Status fmi2Terminate(fmi2Component c) NOTHING_TO_DO
fmi2Status fmi2SetInteger(fmi2Component c, places at, size_t n, const fmi2Integer *x) NO_VARIABLES
fmi2Status fmi2GetString(fmi2Component c, places at, size_t n, fmi2String *x) NO_VARIABLES
fmi2Status fmi2SetString(fmi2Component c, places at, size_t n, const fmi2String *x) NO_VARIABLES
fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) NOT_OFFERED
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) NOT_OFFERED
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) NOT_OFFERED
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *n) NOT_OFFERED
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte *bytes, size_t n)
    NOT_OFFERED
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte *bytes, size_t n,
    fmi2FMUstate *state) NOT_OFFERED
fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, places of, size_t m, places by, size_t n,
    const fmi2Real *direction, fmi2Real *x) NOT_OFFERED
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, places at, size_t n,
    const fmi2Integer *orders, const fmi2Real *x) NOT_OFFERED
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, places at, size_t n,
    const fmi2Integer *orders, fmi2Real *x) NOT_OFFERED
fmi2Status fmi2CancelStep(fmi2Component c) NOT_OFFERED
fmi2Status fmi2GetStatus(fmi2Component c, fmi2StatusKind kind, fmi2Status *x) NO_STATUS
fmi2Status fmi2GetRealStatus(fmi2Component c, fmi2StatusKind kind, fmi2Real *x) NO_STATUS
fmi2Status fmi2GetIntegerStatus(fmi2Component c, fmi2StatusKind kind, fmi2Integer *x) NO_STATUS
fmi2Status fmi2GetBooleanStatus(fmi2Component c, fmi2StatusKind kind, fmi2Boolean *x) NO_STATUS
fmi2Status fmi2GetStringStatus(fmi2Component c, fmi2StatusKind kind, fmi2String *x) NO_STATUS
