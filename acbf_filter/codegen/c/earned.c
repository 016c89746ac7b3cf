/* ---- The earned method: a corridor for every gauge, and a budget that opens it. ---- */

enum { N = ACBF_GAUGE_ORDER, GIVE = N, GIVE_AGAINST = N + 1 };

/* What every account gets at one tick, whatever it has saved. */
typedef struct {
    double lent, forgiven, refilled_to, cap;
} terms;

/* The most assistance that a gauge admits either way, and the largest |f| of its checkpoints. */
typedef struct {
    double down, up, size;
} extremes;

static void move(acbf_memory *own, double assistance)
{
    for (int j = 0; j < ACBF_GAUGES; j++) {
        double *z = own->gauges[j], next[N + 1] = {0};
        z[N] = assistance;
        if (DELAYED && j < ACCOUNTS) own->arrivals[own->place][j] = dot(ARRIVING[j], z, N + 1);
        for (int i = 0; i <= N; i++)
            for (int k = 0; k <= N; k++) next[k] += z[i] * MOTION[j][i][k];
        for (int k = 0; k <= N; k++) z[k] = fabs(next[k]) < TINY ? 0.0 : next[k];
    }
    own->place = (own->place + 1) % ACBF_RING;
}

/* The departure or the relief of an account's gauge, as far as it has come through the delay. */
static double arrived(const acbf_memory *own, int j)
{
    return DELAYED ? own->arrivals[own->place][j] : own->gauges[WATCHED + j][N];
}

/* Of one gauge. The checkpoints come LANES at a time, so that a compiler can use vectors. */
static extremes extremes_of(const acbf_memory *own, int j, double width, double wall)
{
    extremes found = {HUGE_VAL, HUGE_VAL, 0.0};
    double down[LANES], up[LANES], size[LANES] = {0};
    for (int k = 0; k < LANES; k++) down[k] = up[k] = HUGE_VAL;
    for (int block = FIRST_BLOCK[j]; block < FIRST_BLOCK[j + 1]; block++) {
        const double (*at)[LANES] = AHEAD[block];
        for (int k = 0; k < LANES; k++) {
            double f = 0.0;
            for (int i = 0; i < N; i++) f += own->gauges[j][i] * at[i][k];
            down[k] = smaller(smaller((width + f) * at[GIVE][k], (wall - f) * at[GIVE_AGAINST][k]),
                              down[k]);
            up[k] = smaller(smaller((width - f) * at[GIVE][k], (wall + f) * at[GIVE_AGAINST][k]),
                            up[k]);
            size[k] = larger(fabs(f), size[k]);
        }
    }
    for (int k = 0; k < LANES; k++) {
        found.down = smaller(found.down, down[k]);
        found.up = smaller(found.up, up[k]);
        found.size = larger(found.size, size[k]);
    }
    return found;
}

/* What a channel admits, and the furthest that any of its gauges will still depart. */
static interval rule(acbf_memory *own, int channel, double width, double room, double *furthest)
{
    const double steered = STEERED_TO * width;
    double down = HUGE_VAL, up = HUGE_VAL;
    *furthest = 0.0;
    for (int j = FIRST_GAUGE[channel]; j < FIRST_GAUGE[channel + 1]; j++) {
        if (SLOW[j]) { /* it may keep its swing beyond a width that has shrunk */
            const double swing = smaller(own->kept[j], extremes_of(own, j, 0.0, 0.0).size);
            own->kept[j] = larger(steered, smaller(swing, STEERED_TO * room));
        }
        const double kept = own->kept[j], departure = fabs(own->gauges[j][N]);
        const extremes found = extremes_of(own, j, larger(steered, kept), larger(room, kept));
        down = smaller(down, found.down);
        up = smaller(up, found.up);
        *furthest = larger(*furthest,
                           departure < LARGEST_SIGNAL ? larger(departure, found.size) : HUGE_VAL);
    }
    /* The proofs rest on this line. */
    if (!(*furthest <= room && width > 0)) return between(0.0, 0.0, REASONS[channel]);
    return between(down > 0 ? -down : 0.0, up > 0 ? up : 0.0, REASONS[channel]);
}

/* The widest corridor for this task, and the tank that opens it so far. */
static double full_opening(const acbf_memory *own, double *needed)
{
    const double sigma = sqrt(own->squares / own->ticks);
    const double widest = smaller(WALLS[0], WIDEST * sigma);
    *needed = ENERGY_PER_WIDTH * RESPONSE_TIME * sigma * widest;
    return widest;
}

static double refilled(const terms *given, double tank, double depth)
{
    const double level = depth * given->refilled_to;
    tank += depth * given->lent;
    return tank < level ? smaller(tank + given->forgiven, level) : tank;
}

/* One more tick of the model pilot's budget, and of each gauge's account. */
static void keep_accounts(acbf_memory *own, const tick *now, double error, double model)
{
    const double alone = (error + model) * (error + model), lent = ADVANCE * RESPONSE_TIME;
    const double room = BY_STICK ? now->room * LENT : now->room;
    double needed;
    own->squares = KEPT * own->squares + alone;
    own->ticks = KEPT * own->ticks + 1;
    (void)full_opening(own, &needed);
    const double variance = own->squares / own->ticks;
    if (now->elapsed < 1) {
        own->tank = room * lent * variance;
        own->largest_variance = variance;
        for (int j = 0; j < ACCOUNTS; j++) own->tanks[j] = DEPTHS[j] * own->tank;
        return;
    }
    const terms given = {room * lent * larger(variance - own->largest_variance, 0.0),
                         STEP * FORGIVEN * alone, lent * variance,
                         larger(CAP * needed, lent * variance)};
    const double saved = STEP * model * (2 * error + model);
    const double tank = refilled(&given, own->tank + smaller(saved, CREDITED * saved), 1.0);
    const double spare =
        own->cushion + CUSHIONED * larger(saved, 0.0) + larger(tank - given.cap, 0.0);
    const double cushion = smaller(spare, given.cap), drawn = smaller(larger(-tank, 0.0), cushion);
    own->tank = smaller(tank, given.cap) + drawn;
    own->cushion = cushion - drawn;
    own->largest_variance = larger(variance, own->largest_variance);

    /* The square that is charged bounds what the mixture of the gauges leaves over. */
    const double least = FLOOR * now->applied;
    const double furthest = own->furthest + LARGEST_G * fabs(now->applied);
    const double charged = BY_STICK ? model * model + least * least : furthest * furthest;
    for (int j = 0; j < ACCOUNTS; j++) {
        const double theta = arrived(own, j);
        const double charge = model * model + CHARGE * (CHARGES_OWN ? theta * theta : charged);
        const double booked = own->tanks[j] + STEP * (2 * (error + model) * theta - charge);
        own->tanks[j] = smaller(refilled(&given, booked, DEPTHS[j]), DEPTHS[j] * given.cap);
    }
}

/* As far as the poorest account allows, once the harm that is sure to come is set aside. */
static double open_width(const acbf_memory *own, double alone, double *budget_used)
{
    const double *z = own->gauges[WATCHED];
    double sure = 0.0, poorest = own->tank, needed;
    for (int i = 0; i < N; i++)
        for (int k = 0; k < N; k++) sure += z[i] * ENERGY[i][k] * z[k];
    for (int j = 0; j < ACCOUNTS; j++) poorest = smaller(poorest, own->tanks[j]);
    const double harm = CAUTION * sure - RESPONSE_TIME * alone * dot(z, MEAN_DEPARTURE_AHEAD, N);
    const double widest = full_opening(own, &needed), unspent = poorest - larger(harm, 0.0);
    const double share = unspent > 0 && needed > 0 ? smaller(unspent / needed, 1.0) : 0.0;
    *budget_used = 1 - share;
    return share * widest;
}

/* Add the bounds of every channel. Their own checkpoints cover the hold, so there is no guard. */
static interval constrain(acbf_filter *filter, const tick *now, interval *allowed, acbf_output *out)
{
    acbf_memory *own = &filter->own;
    if (DELAYED && now->elapsed > 1)
        for (int row = 0; row < ACBF_RING; row++)
            for (int j = 0; j < ACCOUNTS; j++) own->arrivals[row][j] = own->gauges[j][N];
    /* What the witness shows, and what the model pilot would have had more of it alone. */
    const double error =
        BY_STICK ? SCALE * now->stick : now->rho[0] - dot(C_P, now->x_p, PLANT_ORDER);
    const double model =
        ACCOUNTS ? arrived(own, 0) : own->gauges[0][N] - dot(IN_TRANSIT, filter->deviation, ORDER);
    keep_accounts(own, now, error, model);

    out->corridor_used = 0.0;
    for (int channel = 1; channel < CHANNELS; channel++) {
        const double room = now->room * WALLS[channel];
        double furthest;
        add_bounds(allowed, rule(own, channel, room, room, &furthest));
        out->corridor_used = larger(out->corridor_used, furthest / WALLS[channel]);
    }
    double width = open_width(own, error + model, &out->budget_used);
    if (BY_STICK) { /* only as far as the stick shows that somebody is flying */
        const double kept = exp(-STEP / RESPONSE_TIME);
        own->stick_square = kept * own->stick_square + (1 - kept) * error * error;
        const double widest = WIDTH_PER_STICK * sqrt(own->stick_square);
        const double share = widest < width ? widest / width : 1.0;
        width *= share;
        out->budget_used = 1 - share * (1 - out->budget_used);
    }
    width = smaller(width, now->room * WALLS[0]);
    const interval bounds = rule(own, 0, width, now->room * WALLS[0], &own->furthest);
    const double ratio = STEP / RESPONSE_TIME;
    const interval rate = rate_bounds(GROWTH * width / LARGEST_G * (ratio * ratio), now);
    const int reason = out->budget_used > 0 ? ACBF_HARM_BUDGET : ACBF_CORRIDOR;
    add_bounds(allowed, between(larger(bounds.lower, rate.lower), smaller(bounds.upper, rate.upper),
                                reason));
    out->corridor_used = larger(own->furthest / WALLS[0], out->corridor_used);
    out->corridor_open = width / WALLS[0];
    if (!(out->corridor_used * (1 - BULGE) <= 1)) leave_safe_set(allowed);
    return between(-HUGE_VAL, HUGE_VAL, ACBF_LIMIT);
}

/* The most that is left of any departure in the corridor. Only `surely` of the ticks count. */
static double left_after(double ticks, double surely)
{
    double most = LASTS ? 1.0 : 0.0;
    (void)ticks;
    for (int channel = 0; channel < CHANNELS; channel++) {
        const int last = FIRST_AGE[channel + 1] - 1;
        const double rest = fmod(STEP * surely, AGES[last]);
        double fading = 1.0;
        for (int i = FIRST_AGE[channel]; i <= last && AGES[i] <= rest; i++) fading = FADING[i];
        most = larger(most,
                      fading * pow(FADING[last], floor((STEP * surely - rest) / AGES[last] + 0.5)));
    }
    return most;
}
