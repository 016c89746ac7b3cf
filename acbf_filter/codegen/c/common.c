/* ---- What every method uses. The names are the Python's, which says why. ---- */

/* The checks for NaN need these, and the agreement with the Python needs 64 bits. */
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "Compile this without -ffast-math, -Ofast and -ffinite-math-only"
#endif
typedef char doubles_must_have_64_bits[sizeof(1.0) >= 8 ? 1 : -1];

enum { ORDER = ACBF_ORDER, SQUARE = ORDER * ORDER };

/* An input that can be believed. */
typedef struct {
    double x_p[ORDER], rho[3], stick;
    double applied; /* in the first of the ticks since the last one. The others had none. */
    double elapsed; /* how many those are: 0 up to the first engagement */
    double gap;     /* the seconds since the last one, also before that */
    double room;    /* the share of the tube or of the corridor that may be used */
} tick;

/* The admissible assistance, with the reason for each of its ends. */
typedef struct {
    double lower, upper;
    int lower_reason, upper_reason;
} interval;

static double smaller(double a, double b) { return b < a ? b : a; }
static double larger(double a, double b) { return b > a ? b : a; }
static int is_finite(double x) { return fabs(x) < HUGE_VAL; }

static double dot(const double *left, const double *right, int count)
{
    double total = 0.0;
    for (int i = 0; i < count; i++) total += left[i] * right[i];
    return total;
}

static void assign(double *target, const double *source, int count)
{
    for (int i = 0; i < count; i++) target[i] = source[i];
}

/* de/dt = A e + B y_a, over one tick. */
static void deviate(const double *transition, const double *push, double *e, double assistance)
{
    double next[ORDER];
    for (int i = 0; i < ORDER; i++)
        next[i] = dot(transition + i * ORDER, e, ORDER) + push[i] * assistance;
    assign(e, next, ORDER);
}

static interval between(double lower, double upper, int reason)
{
    const interval bounds = {lower, upper, reason, reason};
    return bounds;
}

/* What the row offset + slope y_a >= 0 leaves. Outside the safe set that is zero alone. */
static void add_row(interval *allowed, double offset, double slope, int reason)
{
    if (!(is_finite(offset) && is_finite(slope) && offset >= 0)) {
        *allowed = between(0.0, 0.0, ACBF_OUTSIDE_SAFE_SET);
    } else if (slope > 0 && -offset / slope > allowed->lower) {
        allowed->lower = -offset / slope;
        allowed->lower_reason = reason;
    } else if (slope < 0 && -offset / slope < allowed->upper) {
        allowed->upper = -offset / slope;
        allowed->upper_reason = reason;
    }
}

static void add_bounds(interval *allowed, interval bounds)
{
    if (!(bounds.lower <= -HUGE_VAL)) add_row(allowed, -bounds.lower, 1.0, bounds.lower_reason);
    if (!(bounds.upper >= HUGE_VAL)) add_row(allowed, bounds.upper, -1.0, bounds.upper_reason);
}

static void leave_safe_set(interval *allowed)
{
    add_row(allowed, -1.0, 0.0, ACBF_OUTSIDE_SAFE_SET);
}

/* Assistance may grow only so fast. It may always drop. */
static interval rate_bounds(double growth, const tick *now)
{
    const double last = now->elapsed > 0 && now->elapsed < 2 ? now->applied : 0.0;
    return between(smaller(last, 0.0) - growth, larger(last, 0.0) + growth, ACBF_ACTUATOR_RATE);
}
