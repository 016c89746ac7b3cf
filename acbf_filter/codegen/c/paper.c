/* ---- The paper's method: a tube around the baseline, an envelope, and the sample guard. ---- */

static double quadratic(const double *form, const double *v, int count)
{
    double total = 0.0;
    for (int i = 0; i < count; i++) total += v[i] * dot(form + i * count, v, count);
    return total;
}

static double workload(const double *y) { return y[0] * y[0] + y[1] * y[1]; }

static void move(acbf_memory *own, double assistance)
{
    deviate(TRUE_TRANSITION, TRUE_PUSH, own->true_deviation, assistance);
}

/* A signal and its first two derivatives, from a parabola with a fading memory. */
static void refit(double *fit, double gap, double value, double *y)
{
    y[0] = value;
    y[1] = y[2] = 0.0;
    if (!(SHORTEST_GAP < gap && gap < LONGEST_GAP)) {
        assign(fit, y, 3);
        return;
    }
    const double fresh = -expm1(-STICK_BANDWIDTH * gap), kept = 1 - fresh;
    const double surprise = value - fit[0] - gap * (fit[1] + gap * fit[2] / 2);
    const double bend = fresh * fresh * surprise / (gap * gap);
    y[2] = fit[2] + 1.5 * (1 + kept) * bend;
    y[1] = fit[1] += gap * y[2];
    fit[0] = value - kept * kept * kept * surprise;
    fit[2] += fresh * bend;
}

/* The paper's baseline: x = baseline + e, where the model flies the reference. */
static void move_baseline(acbf_memory *own, double *e, const tick *now)
{
    const double task[3] = {own->rho[0], own->rho[1], now->rho[0]};
    const int can_fly = now->elapsed > 0 && now->elapsed < 2;
    double x[ORDER], next[ORDER];
    assign(x, now->x_p, ORDER);
    x[PLANT_ORDER] = now->stick - D_H * (now->rho[0] - dot(C_P, x, PLANT_ORDER));
    for (int i = 0; i < ORDER; i++) {
        const double flown = dot(TRANSITION + i * ORDER, own->baseline, ORDER);
        next[i] = can_fly ? flown + dot(TASK[i], task, 3) : x[i] - e[i];
        e[i] = can_fly ? x[i] - next[i] : e[i];
    }
    assign(own->baseline, next, ORDER);
    assign(own->rho, now->rho, 3);
}

static double later_half_width(const acbf_memory *own, double heading, double kept)
{
    const double settled = (own->heading + heading) / 2;
    return settled + (own->half_width - settled) * kept;
}

/* The widest part of `within`, around zero, in which c + 2 b y_a + a y_a^2 >= 0. */
static void around_zero(interval *within, double c, double b, double a, int reason)
{
    const double discriminant = b * b - a * c;
    if (!(c > 0 && is_finite(discriminant))) {
        if (within->lower < within->upper) *within = between(0.0, 0.0, reason);
    } else if (discriminant > 0) {
        const double q = -b - copysign(sqrt(discriminant), b);
        const double roots[2] = {c / q, fabs(a) > 0 ? q / a : HUGE_VAL};
        for (int i = 0; i < 2; i++) {
            if (0 <= roots[i] && roots[i] < within->upper) {
                within->upper = roots[i];
                within->upper_reason = reason;
            }
            if (within->lower < roots[i] && roots[i] <= 0) {
                within->lower = roots[i];
                within->lower_reason = reason;
            }
        }
    }
}

/* The assistance that keeps every barrier at each checkpoint. `y` is the baseline's. */
static interval guarded(const acbf_filter *filter, const double *y, double radius)
{
    const acbf_memory *own = &filter->own;
    interval within = between(-HUGE_VAL, HUGE_VAL, ACBF_LIMIT);
    if (quadratic(GRAMIAN, own->true_deviation, ORDER) > radius * radius)
        within = between(0.0, 0.0, ACBF_DEVIATION_TUBE);
    for (int point = 0; point < CHECKPOINTS; point++) {
        const double *e = point < CONTINUOUS ? own->true_deviation : filter->deviation;
        const double (*terms)[ORDER + 1] = TERMS[point], t = TIMES[point];
        /* The pilot's command and rate will be the baseline's plus s + g y_a. */
        const double s_0 = dot(terms[1], e, ORDER), g_0 = terms[1][ORDER];
        const double s_1 = dot(terms[2], e, ORDER), g_1 = terms[2][ORDER];
        const double command = y[0] + t * (y[1] + t * y[2] / 2), rate = y[1] + t * y[2];
        const double excess = s_0 * (2 * command + s_0) + s_1 * (2 * rate + s_1);
        const double slope = g_0 * (command + s_0) + g_1 * (rate + s_1);
        const double curvature = g_0 * g_0 + g_1 * g_1;
        const double room = later_half_width(own, 0.0, KEPT_BY[point]);
        const double energy = quadratic(ENERGY[point], e, ORDER);
        const double left = SHARE[point] * (radius * radius * INSIDE - energy);
        around_zero(&within, room + excess, slope, curvature, ACBF_WORKLOAD_LOWER);
        around_zero(&within, room - excess, -slope, -curvature, ACBF_WORKLOAD_UPPER);
        around_zero(&within, left, -dot(terms[0], e, ORDER), -terms[0][ORDER], ACBF_DEVIATION_TUBE);
    }
    return within;
}

/* Add the rows of the paper's QP, and return what the guard leaves. */
static interval constrain(acbf_filter *filter, const tick *now, interval *allowed, acbf_output *out)
{
    acbf_memory *own = &filter->own;
    const double *e = filter->deviation;
    double felt[3], alone[3], y[3];
    if (!COUNTERFACTUAL) move_baseline(own, filter->deviation, now);
    for (int i = 0; i < 3; i++) {
        felt[i] = dot(S[i], e, ORDER);
        alone[i] = dot(S[i], own->baseline, ORDER) + dot(FEEDTHROUGH[i], now->rho, 3);
    }
    if (COUNTERFACTUAL) refit(own->fit, now->gap, now->stick - felt[0], alone);
    for (int i = 0; i < 3; i++) y[i] = felt[i] + alone[i];

    /* M bounds Delta anywhere in the tube, and only the baseline's M moves the envelope. */
    const double bound = 2 * ETA * sqrt(larger(quadratic(P_G, alone, 3), 0.0)) + ETA * ETA * RHO_Q;
    const double delta = quadratic(FORM, y, 3) - quadratic(FORM, alone, 3), heading = bound / GAMMA;
    const double kept = now->elapsed > 1 ? pow(KEPT, now->elapsed) : KEPT;
    own->half_width = now->elapsed > 0 ? later_half_width(own, heading, kept) : heading;
    own->heading = heading;

    out->workload_lower = workload(alone) - own->half_width;
    out->workload_upper = workload(alone) + own->half_width;
    out->b1 = workload(y) - out->workload_lower;
    out->b2 = out->workload_upper - workload(y);
    out->b3 = ETA * ETA - quadratic(GRAMIAN, e, ORDER);
    const double slope = dot(y, WORKLOAD_PUSH, 3);
    add_row(allowed, bound + delta, slope, ACBF_WORKLOAD_LOWER);
    add_row(allowed, bound - delta, -slope, ACBF_WORKLOAD_UPPER);
    add_row(allowed, dot(felt, felt, 3) + GAMMA3 * out->b3, dot(e, PULL, ORDER),
            ACBF_DEVIATION_TUBE);
    if (!(COUNTERFACTUAL || smaller(out->b1, out->b2) >= -TOLERANCE * own->half_width) ||
        !(out->b3 >= -TOLERANCE * ETA * ETA))
        leave_safe_set(allowed);
    return guarded(filter, alone, now->room * ETA);
}

/* a = a b, where b may be a itself. */
static void multiply(double *a, const double *b)
{
    double product[SQUARE] = {0};
    for (int i = 0; i < SQUARE; i++)
        for (int k = 0; k < ORDER; k++)
            product[i] += a[i - i % ORDER + k] * b[k * ORDER + i % ORDER];
    assign(a, product, SQUARE);
}

/* The most that so many ticks multiply sqrt(e' W e) by, which is a largest singular value. The
 * trace of G^(2^k), to the power 2^-k, falls to the largest eigenvalue of G from above. */
static double gain_after(const double *transition, double ticks)
{
    double power[SQUARE], m[SQUARE], gain = 1.0, exponent = 0.5;
    assign(power, transition, SQUARE);
    assign(m, ROOT, SQUARE);
    for (int bit = 0; bit < 64 && ticks >= 1; bit++) {
        if (fmod(ticks, 2.0) > 0) multiply(m, power);
        multiply(power, power);
        ticks = floor(ticks / 2);
    }
    multiply(m, INVERSE_ROOT);
    for (int i = 0; i < SQUARE; i++)
        power[i] = dot(m + i - i % ORDER, m + i % ORDER * ORDER, ORDER);
    for (int k = 0; k < 40; k++) {
        double trace = 0.0;
        for (int i = 0; i < ORDER; i++) trace += power[i * ORDER + i];
        gain *= pow(trace, exponent);
        if (trace <= 0 || (k > 0 && trace > 1 - 1e-14)) break;
        for (int i = 0; i < SQUARE; i++) power[i] /= trace;
        multiply(power, power);
        exponent /= 2;
    }
    return gain;
}

/* The most that is left of any departure in the tube. Only `surely` of the ticks count in time. */
static double left_after(double ticks, double surely)
{
    return larger(gain_after(TRANSITION, ticks), gain_after(TRUE_TRANSITION, surely));
}
