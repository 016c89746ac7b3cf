typedef struct {
    double gauges[ACBF_GAUGES][ACBF_GAUGE_ORDER + 1]; /* z, and then the departure now */
    double kept[ACBF_WALLED];                         /* the width that a slow gauge has had */
    double tanks[ACBF_TANKS], arrivals[ACBF_RING][ACBF_TANKS];
    double tank, squares, ticks, largest_variance, cushion; /* the model pilot's budget */
    double furthest, stick_square;
    int place; /* the row of the ring that has arrived */
} acbf_memory;
