/* ---- One tick, for any method. ---- */

/* So that a restart buys no room, only what has surely faded since then is given back. */
static void fade(acbf_filter *filter, double ticks)
{
    if (!(filter->inherited > 0 && ticks >= 1)) return;
    filter->age += floor(smaller(ticks, FOR_EVER));
    const double left = left_after(filter->age, larger(filter->age - LONGEST_HOLD, 0.0));
    filter->inherited = left > GONE ? smaller(left, 1.0) : 0.0;
}

void acbf_init(acbf_filter *filter)
{
    unsigned char *bytes = (unsigned char *)filter;
    for (unsigned long i = 0; i < sizeof *filter; i++) bytes[i] = 0;
    filter->last_time = -HUGE_VAL;
    filter->is_ready = 1;
}

void acbf_restart(acbf_filter *filter, double unassisted_for)
{
    acbf_init(filter);
    filter->inherited = 1.0;
    fade(filter, unassisted_for / STEP);
}

/* The last answer has acted since the last call, whether or not this input can be used. */
static void advance(acbf_filter *filter, const acbf_input *in)
{
    double assistance = filter->lost < 1 ? filter->applied : 0.0;
    if (in->has_applied && fabs(in->applied) < LARGEST_SIGNAL) assistance = in->applied;
    /* Assistance that was never allowed moves the flight all the same. */
    if (fabs(assistance) > 0 && is_finite(filter->last_time)) filter->has_engaged = 1;
    if (!filter->has_engaged) return;
    if (filter->lost < 1) filter->applied = assistance;
    deviate(TRANSITION, PUSH, filter->deviation, assistance);
    move(&filter->own, assistance);
}

/* Whether the input can be used. If so, `now` is filled in. */
static int admit(acbf_filter *filter, const acbf_input *in, tick *now)
{
    const double time = filter->ticks++ * STEP;
    double state[PLANT_ORDER], squares = in->stick * in->stick;
    if (READS_STATE)
        squares += dot(in->state, in->state, ACBF_STATES) + dot(in->reference, in->reference, 3);
    if (!(sqrt(squares) < LARGEST_SIGNAL)) { /* NaN fails this too */
        filter->lost++;
        return 0;
    }
    if (READS_STATE) { /* a lag that is not measured is taken to have caught up */
        for (int i = 0; i < PLANT_ORDER; i++) state[i] = in->stick + filter->applied;
        assign(state, in->state, ACBF_STATES);
        for (int i = 0; i < PLANT_ORDER; i++) now->x_p[i] = dot(FROM_USER[i], state, PLANT_ORDER);
        assign(now->rho, in->reference, 3);
    }
    now->stick = in->stick;
    now->applied = filter->applied;
    now->elapsed = filter->has_engaged ? filter->lost + 1 : 0.0;
    now->gap = time - filter->last_time;
    now->room = 1 - filter->inherited;
    filter->last_time = time;
    filter->lost = 0.0;
    if (in->engaged) filter->has_engaged = 1;
    fade(filter, 1.0);
    return 1;
}

/* The QP's solution is a clamp. */
static void choose(const interval *allowed, const acbf_input *in, acbf_output *out)
{
    if (!in->engaged || !is_finite(in->request)) {
        out->reason = in->engaged ? ACBF_INVALID_COMMAND : ACBF_DISENGAGED;
    } else if (in->request < allowed->lower || allowed->lower_reason == ACBF_OUTSIDE_SAFE_SET) {
        out->assistance = allowed->lower;
        out->reason = allowed->lower_reason;
    } else if (in->request > allowed->upper) {
        out->assistance = allowed->upper;
        out->reason = allowed->upper_reason;
    } else {
        out->assistance = in->request;
        out->reason = ACBF_PASSED;
    }
}

acbf_output acbf_step(acbf_filter *filter, const acbf_input *in)
{
    acbf_output out = NO_ANSWER;
    interval allowed = between(-LIMIT, LIMIT, ACBF_LIMIT);
    tick now = {{0}, {0}, 0, 0, 0, 0, 0};
    if (!filter->is_ready) return out;
    advance(filter, in);
    if (!admit(filter, in, &now)) {
        out.reason = in->engaged ? ACBF_INVALID_OBSERVATION : ACBF_DISENGAGED;
        return out;
    }
    const interval guard = constrain(filter, &now, &allowed, &out);
    const double authority = AUTHORITY * in->stick;
    if (PILOT_PRIORITY)
        add_bounds(&allowed,
                   between(smaller(authority, 0.0), larger(authority, 0.0), ACBF_PILOT_PRIORITY));
    add_bounds(&allowed, rate_bounds(MOST_GROWTH, &now));
    add_bounds(&allowed, guard);
    choose(&allowed, in, &out);
    out.admissible_lower = allowed.lower;
    out.admissible_upper = allowed.upper;
    filter->applied = out.assistance;
    return out;
}
